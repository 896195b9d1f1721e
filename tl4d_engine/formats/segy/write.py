"""Writing SEG-Y, revision 1, in IEEE floats."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from segyio import TraceField as Field

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.files import replacing
from ...core.steps import Progress, Steps
from .file import SegyFile, header_field
from .index import TraceIndex

_MOST_SAMPLES, _ALL = 2**16 - 1, slice(None)


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where traces (trace, 2) are, in metres; `fields` sets further header values by byte."""

    midpoint: Array
    spread: Array | None = None
    fields: Mapping[int, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, index: TraceIndex, traces: Array | slice = _ALL) -> "Geometry":
        fields: dict[int, Any] = {
            Field.INLINE_3D: index.lines[:, 0],
            Field.CROSSLINE_3D: index.lines[:, 1],
            Field.CDP: index.cdp,
            Field.offset: index.offset,
            Field.ElevationScalar: -100,
            Field.SourceDepth: 100 * index.depths[:, 0],
            Field.ReceiverGroupElevation: -100 * index.depths[:, 1],
            Field.TraceIdentificationCode: np.where(index.live, 1, 2),
            Field.YearDataRecorded: index.year or 0,
            Field.DayOfYear: index.day,
        }
        fields = {byte: v[traces] if np.ndim(v) else v for byte, v in fields.items()}
        return cls(index.midpoint[traces], index.spread[traces], fields)


def write_segy(
    path: Path,
    chunks: Iterable[Array],
    geometry: Geometry,
    axis: Array,
    description: Sequence[str] = (),
    stage: str | None = None,
    first_sample: Array | None = None,
) -> Steps[None]:
    """Write chunks of traces (trace, sample), sampled at `axis` in ms or m.

    `first_sample` gives each trace a start of its own.
    """
    count, interval = len(geometry.midpoint), (axis[1] - axis[0]) * 1000 if axis.size > 1 else 1000
    if (
        not 0 < round(interval) < 2**15
        or abs(round(interval) - interval) > 1e-3
        or not count
        or axis.size > _MOST_SAMPLES
    ):
        raise InputError(
            f"{path}: SEG-Y cannot hold {count:,} traces of {axis.size:,} samples at an interval "
            f"of {interval / 1000:g}; it takes whole thousandths up to 32.767, and "
            f"{_MOST_SAMPLES:,} samples."
        )
    columns = _columns(geometry, axis[0] if first_sample is None else first_sample)
    columns |= {Field.TRACE_SAMPLE_COUNT: axis.size, Field.TRACE_SAMPLE_INTERVAL: interval}
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, count, axis
    lines = [*description[:37], "Inline at byte 189, crossline at 193, X at 181, Y at 185; metres"]
    card = {
        n: " ".join(line.encode("ascii", "replace").decode().split())[:76]
        for n, line in enumerate(lines, 1)
    }
    with replacing(path) as scratch:
        with segyio.create(str(scratch), spec) as file:
            file.text[0] = segyio.tools.create_text_header(card | {40: "END TEXTUAL HEADER"})
            file.bin.update(hdt=round(interval), dto=round(interval), mfeet=1, rev=1, trflag=1)
        # segyio sets a header field at a time, which takes ten times as long as the samples do.
        with scratch.open("r+b") as out:
            out.seek(3600)
            done = 0
            for chunk in chunks:
                yield Progress(stage or f"Writing {path.name}", done / count)
                records = np.zeros((len(chunk), 240 + 4 * axis.size), np.uint8)
                records[:, 240:].view(">f4")[:] = chunk
                for byte, values in columns.items():
                    mine = np.broadcast_to(values, count)[done : done + len(chunk)]
                    header_field(records, byte, ">")[:] = np.rint(mine).astype(np.int64)
                out.write(records.data)
                done += len(chunk)


def _columns(geometry: Geometry, first_sample: Array) -> dict[int, Array | float]:
    midpoint = geometry.midpoint
    spread = np.zeros_like(midpoint) if geometry.spread is None else geometry.spread
    source, receiver = midpoint - spread / 2, midpoint + spread / 2
    divisor = next((d for d in (100, 10) if np.abs([source, receiver]).max() * d < 2**31), 1)
    whole = np.allclose(first_sample, np.rint(first_sample), rtol=0, atol=1e-6)
    finer = next(
        (d for d in (1000, 100, 10) if np.abs(first_sample).max() * d < 2**15 and not whole), 1
    )
    coarser = 10 if np.abs(first_sample).max() >= 2**15 else 1
    numbers = np.arange(1, len(midpoint) + 1)
    return {
        Field.TRACE_SEQUENCE_LINE: numbers, Field.CDP: numbers, Field.INLINE_3D: 1,
        Field.CROSSLINE_3D: numbers, Field.TraceIdentificationCode: 1, Field.CoordinateUnits: 1,
        Field.offset: np.hypot(*spread.T), Field.SourceGroupScalar: -divisor,
        Field.SourceX: source[:, 0] * divisor, Field.SourceY: source[:, 1] * divisor,
        Field.GroupX: receiver[:, 0] * divisor, Field.GroupY: receiver[:, 1] * divisor,
        Field.CDP_X: midpoint[:, 0] * divisor, Field.CDP_Y: midpoint[:, 1] * divisor,
        Field.DelayRecordingTime: first_sample * finer / coarser,
        Field.ScalarTraceHeader: -finer if finer > 1 else coarser,
        **geometry.fields,
    }  # fmt: skip


@contextmanager
def writing_like(
    source: SegyFile, path: Path, about: str
) -> Iterator[Callable[[Array, Array], None]]:
    """A copy of a file's headers, in IEEE floats, and a function that puts traces in by number."""
    layout, order = source.layout, source.layout.order
    size = layout.header_bytes + 4 * layout.samples
    with source.path.open("rb") as original:
        head = bytearray(original.read(layout.start))
    if not layout.is_su:
        head[3224:3226] = np.array(5, f"{order}i2").tobytes()
        ebcdic = sum(byte > 127 or byte == 0x40 for byte in head[:3200]) > 1600
        head[:80] = f"C 1 TL4D: {about}".ljust(80)[:80].encode(
            "cp037" if ebcdic else "ascii", "replace"
        )
    with replacing(path) as scratch, scratch.open("r+b") as out:
        out.write(head)
        for chunk in source.chunks():
            records = np.zeros((chunk.size, size), np.uint8)
            records[:, : layout.header_bytes] = source.records(chunk)[:, : layout.header_bytes]
            out.write(records.data)

        def put(traces: Array, values: Array) -> None:
            for number, samples in zip(traces.tolist(), values.astype(f"{order}f4"), strict=True):
                out.seek(layout.start + number * size + layout.header_bytes)
                out.write(samples.tobytes())

        yield put
