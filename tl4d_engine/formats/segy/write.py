"""Writing SEG-Y, in IEEE floats."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from segyio import BinField
from segyio import TraceField as Field

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.files import replacing
from ...core.steps import Progress, Steps
from .components import DEAD, are_other_components, select_traces
from .file import SegyFile, header_field
from .file_header import binary_header, cards_of, ensemble_size, null_of, short_count, text_header
from .index import TraceIndex, sample_index
from .layout import FILE_HEADER_BYTES, TRACE_HEADER_BYTES
from .setup import Domain, named_bytes
from .trace_headers import inherited_headers, set_depths, set_field, set_first_samples, time_scalar
from .vertical import read_vertical

_MOST_SAMPLES, _ALL = 2**16 - 1, slice(None)
_UNIT_NAMES = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where traces (trace, 2) are, in metres; `fields` sets further header values by byte."""

    midpoint: Array
    spread: Array | None = None
    fields: Mapping[int, Any] = field(default_factory=dict)
    source: tuple[TraceIndex, Array] | None = None
    """The survey and the traces whose headers give all other values."""

    @classmethod
    def of(cls, index: TraceIndex, traces: Array | slice = _ALL) -> "Geometry":
        fields: dict[int, Any] = {
            Field.INLINE_3D: index.lines[traces, 0],
            Field.CROSSLINE_3D: index.lines[traces, 1],
            Field.offset: index.offset[traces],
            Field.CoordinateUnits: index.coordinate_unit,
        }
        source = index, np.arange(index.live.size)[traces]
        return cls(index.midpoint[traces], index.spread[traces], fields, source)


def write_segy(
    path: Path,
    chunks: Iterable[Array],
    geometry: Geometry,
    axis: Array,
    description: Sequence[str] = (),
    stage: str | None = None,
    first_sample: Array | None = None,
    domain: Domain | None = None,
) -> Steps[None]:
    """Write chunks of traces (trace, sample), sampled at `axis` in ms or m.

    `first_sample` gives each trace a start of its own. With no `domain`, it is that of the
    geometry's source, or else what the description says.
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
    starts = np.broadcast_to(axis[0] if first_sample is None else first_sample, count)
    scalar = _start_scalar(path, starts, interval / 1000)
    source = geometry.source and geometry.source[0].file
    if domain is None:
        domain = source.domain if source else read_vertical("\n".join(description), None).domain
    null, columns = null_of(source) if source else None, _columns(geometry)
    sampling = {Field.TRACE_SAMPLE_COUNT: axis.size, Field.TRACE_SAMPLE_INTERVAL: interval}
    unit = _UNIT_NAMES.get(int(np.max(columns[Field.CoordinateUnits])), "metres")
    layout = f"Inline at byte 189, crossline at 193, X at 181, Y at 185; {unit}"
    binary = {BinField.MeasurementSystem: 1, BinField.IntervalOriginal: round(interval)}
    binary[BinField.Traces], binary[BinField.AuxTraces] = _ensemble(geometry, columns)
    with replacing(path) as scratch, scratch.open("wb") as out:
        out.write(text_header([*description[:1], layout, *description[1:]], domain, null))
        out.write(binary_header(axis.size, round(interval), binary))
        done = 0
        for chunk in chunks:
            yield Progress(stage or f"Writing {path.name}", done / count)
            rows = slice(done, done := done + len(chunk))
            records = np.zeros((len(chunk), TRACE_HEADER_BYTES + 4 * axis.size), np.uint8)
            samples = records[:, TRACE_HEADER_BYTES:].view(">f4")
            samples[:] = chunk
            if isinstance(null, float):
                samples[np.isnan(samples)] = null
            records[:, :TRACE_HEADER_BYTES] = _headers(geometry, columns, rows, domain)
            for byte, value in sampling.items():
                set_field(records, byte, value)
            set_first_samples(records, starts[rows], scalar)
            out.write(records.data)


def _start_scalar(path: Path, starts: Array, step: float) -> int:
    scalar, miss = time_scalar(starts)
    if miss > 0.02 * step:
        raise InputError(
            f"{path}: SEG-Y cannot hold a first sample at {np.abs(starts).max():g}, which has "
            "over five digits. Round the first sample when importing (--first-sample)."
        )
    return scalar


def _headers(
    geometry: Geometry, columns: Mapping[int, Any], rows: slice, domain: Domain | None
) -> Array:
    headers = np.zeros((rows.stop - rows.start, TRACE_HEADER_BYTES), np.uint8)
    if geometry.source is not None:
        index, traces = geometry.source[0], geometry.source[1][rows]
        headers = inherited_headers(index.file, traces, domain)
    inherited = headers.copy()
    for byte, values in columns.items():
        set_field(headers, byte, np.broadcast_to(values, len(geometry.midpoint))[rows])
    if geometry.source is None:
        return headers
    setup, offset = index.file.setup, header_field(headers, Field.offset, ">")
    if not setup.offset_byte:  # the side of the spread, which a distance lacks
        offset[(header_field(inherited, Field.offset, ">") < 0) & (offset > 0)] *= -1
    told = setup.source_depth, setup.receiver_depth, setup.source_depth_byte
    if setup.at_datum or setup.receiver_depth_byte or any(value is not None for value in told):
        set_depths(headers, index.depths[traces])
    if setup.component == "any":
        header_field(headers, Field.TraceIdentificationCode, ">")[index.live[traces]] = 1
    headers[index.unplaced[traces]] = inherited[index.unplaced[traces]]
    return headers


def _columns(geometry: Geometry) -> dict[int, Any]:
    midpoint, numbers = geometry.midpoint, np.arange(1, len(geometry.midpoint) + 1)
    spread = np.zeros_like(midpoint) if geometry.spread is None else geometry.spread
    source, receiver = midpoint - spread / 2, midpoint + spread / 2
    are_angles = np.max(geometry.fields.get(Field.CoordinateUnits, 1)) > 1
    divisors = (10000, 1000, 100, 10) if are_angles else (100, 10)
    divisor = next((d for d in divisors if np.abs([source, receiver]).max() * d < 2**31 - 1), 1)
    new = {Field.TRACE_SEQUENCE_LINE: numbers, Field.CDP: numbers, Field.TraceIdentificationCode: 1}
    return {
        **({} if geometry.source else new),
        Field.INLINE_3D: 1, Field.CROSSLINE_3D: numbers, Field.CoordinateUnits: 1,
        Field.offset: np.hypot(*spread.T), Field.SourceGroupScalar: -divisor,
        Field.SourceX: source[:, 0] * divisor, Field.SourceY: source[:, 1] * divisor,
        Field.GroupX: receiver[:, 0] * divisor, Field.GroupY: receiver[:, 1] * divisor,
        Field.CDP_X: midpoint[:, 0] * divisor, Field.CDP_Y: midpoint[:, 1] * divisor,
        **geometry.fields,
    }  # fmt: skip


def _ensemble(geometry: Geometry, columns: Mapping[int, Any]) -> tuple[int, int]:
    """Data and auxiliary traces to an ensemble: the source's, or else the largest bin's."""
    count = len(geometry.midpoint)
    inline, crossline = (
        np.broadcast_to(columns[byte], count).astype(np.int64)
        for byte in (Field.INLINE_3D, Field.CROSSLINE_3D)
    )
    bins = inline * 2**32 + crossline
    if geometry.source is not None:
        index, traces = geometry.source
        if np.array_equal(traces, np.arange(index.live.size)) and (
            own := ensemble_size(index.file)
        ):
            return own
        bins = bins[~index.unplaced[traces]]
    return min(int(np.unique(bins, return_counts=True)[1].max(initial=1)), 2**15 - 1), 0


@contextmanager
def writing_like(
    source: SegyFile, path: Path, about: str
) -> Iterator[Callable[[Array, Array], None]]:
    """A file with another's trace headers, and a function that puts traces in by number.

    It is sampled as the source was read, whatever that file's own headers say.
    """
    layout, order, some = source.layout, source.layout.order, sample_index(source)[0]
    size, interval = TRACE_HEADER_BYTES + 4 * layout.samples, source.required_interval() * 1000
    binary = {BinField.MeasurementSystem: 1 if source.metres_per_unit == 1 else 2}
    binary[BinField.Traces], binary[BinField.AuxTraces] = ensemble_size(source) or (
        0 if some.is_prestack else 1,
        0,
    )
    with replacing(path) as scratch, scratch.open("r+b") as out:
        out.write(text_header([f"TL4D: {about}", *cards_of(source)], source.domain, "none"))
        out.write(binary_header(layout.samples, interval, binary, order, source.head))
        for chunk in source.chunks():
            records = np.zeros((chunk.size, size), np.uint8)
            records[:, :TRACE_HEADER_BYTES] = source.records(chunk)[:, :TRACE_HEADER_BYTES]
            _correct_headers(records, some, path)
            out.write(records.data)

        def put(traces: Array, values: Array) -> None:
            for number, samples in zip(traces.tolist(), values.astype(f"{order}f4"), strict=True):
                out.seek(FILE_HEADER_BYTES + number * size + TRACE_HEADER_BYTES)
                out.write(samples.tobytes())

        yield put


def _correct_headers(records: Array, some: TraceIndex, path: Path) -> None:
    """Make copied headers say what was read, by the index of some of their file's traces."""
    file = some.file
    setup, order, step = file.setup, file.layout.order, file.required_interval()
    if file.layout.is_su:
        named = {*(some.line_bytes or ()), *named_bytes(setup)}
        for byte in {Field.CDP_X, Field.CDP_Y, Field.ScalarTraceHeader} - named:
            set_field(records, byte, 0, order)
    set_field(records, Field.TRACE_SAMPLE_COUNT, short_count(file.layout.samples), order)
    set_field(records, Field.TRACE_SAMPLE_INTERVAL, short_count(round(1000 * step)), order)
    if setup.first_sample is not None:
        starts = np.full(len(records), setup.first_sample)
        set_first_samples(records, starts, _start_scalar(path, starts, step), order)
    if setup.coordinate_scalar is not None:
        set_field(records, Field.SourceGroupScalar, setup.coordinate_scalar, order)
    codes = header_field(records, Field.TraceIdentificationCode, order)
    if setup.component == "any":
        codes[select_traces(codes, "any").live] = 1
    elif setup.component:
        codes[are_other_components(codes, setup.component)] = DEAD
