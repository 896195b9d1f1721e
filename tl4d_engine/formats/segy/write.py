"""Writing SEG-Y, revision 1, in IEEE floats."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import segyio
from segyio import TraceField as Field

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.files import replacing


def write_segy(
    path: Path,
    traces: Array,
    *,
    interval: float,
    midpoint: Array,
    spread: Array | None = None,
    first_sample: float = 0.0,
    fields: Mapping[int, Array] | None = None,
    description: Sequence[str] = (),
) -> None:
    """Write traces (trace, sample). `interval` and `first_sample` are in ms or m.

    `midpoint` and `spread` (source to receiver) are (trace, 2) in metres. `fields` sets further
    header values by byte position.
    """
    count, samples = traces.shape
    stored_interval = round(interval * 1000)
    if not 0 < stored_interval < 2**15 or abs(stored_interval - interval * 1000) > 1e-3:
        raise InputError(
            f"{path}: SEG-Y cannot hold a sample interval of {interval:g}; it stores whole "
            "thousandths up to 32.767. Export in another format."
        )
    spread = np.zeros_like(midpoint) if spread is None else spread
    source, receiver = midpoint - spread / 2, midpoint + spread / 2
    divisor = next(d for d in (100, 10, 1) if np.abs([source, receiver]).max() * d < 2**31)
    time_divisor = next((d for d in (1000, 100, 10) if abs(first_sample) * d < 2**15), 1)
    if first_sample == round(first_sample):
        time_divisor = 1
    numbers = np.arange(1, count + 1)
    columns = {
        Field.TRACE_SEQUENCE_LINE: numbers, Field.CDP: numbers, Field.INLINE_3D: 1,
        Field.CROSSLINE_3D: numbers, Field.TraceIdentificationCode: 1, Field.CoordinateUnits: 1,
        Field.offset: np.hypot(*spread.T), Field.SourceGroupScalar: -divisor,
        Field.SourceX: source[:, 0] * divisor, Field.SourceY: source[:, 1] * divisor,
        Field.GroupX: receiver[:, 0] * divisor, Field.GroupY: receiver[:, 1] * divisor,
        Field.CDP_X: midpoint[:, 0] * divisor, Field.CDP_Y: midpoint[:, 1] * divisor,
        Field.DelayRecordingTime: first_sample * time_divisor,
        Field.ScalarTraceHeader: -time_divisor if time_divisor > 1 else 0,
        Field.TRACE_SAMPLE_COUNT: samples, Field.TRACE_SAMPLE_INTERVAL: stored_interval,
        **(fields or {}),
    }  # fmt: skip
    rows = np.rint([np.broadcast_to(values, count) for values in columns.values()]).astype(int).T
    spec = segyio.spec()
    spec.format, spec.tracecount = 5, count
    spec.samples = first_sample + np.arange(samples) * interval
    lines = [*description, "Inline at byte 189, crossline at 193, X at 181, Y at 185, in metres"]
    card = {n: line.encode("ascii", "replace").decode()[:76] for n, line in enumerate(lines[:38], 1)}
    with replacing(path) as scratch, segyio.create(str(scratch), spec) as file:
        file.text[0] = segyio.tools.create_text_header(card | {40: "END TEXTUAL HEADER"})
        file.bin.update(hdt=stored_interval, dto=stored_interval, mfeet=1, rev=1, trflag=1)
        for n, row in enumerate(rows):
            file.header[n] = dict(zip(columns, row.tolist(), strict=True))
            file.trace[n] = np.ascontiguousarray(traces[n], np.float32)
