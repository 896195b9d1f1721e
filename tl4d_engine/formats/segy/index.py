"""Where each trace of a file was recorded."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from segyio import TraceField as Field

from ...core.arrays import Array, spread
from ...core.steps import Steps
from ...core.survey_grid import SurveyGrid
from .file import SegyFile, header_field
from .index_cache import cached_fields
from .numbering import find_line_bytes
from .setup import SegySetup

_DEAD_CODES = (2, 3)  # dead and dummy
_ANGULAR_UNITS = (2, 3, 4)
_SAMPLED_TRACES, _AREA_CELL = 1000, 300.0
_STANDARD_FIELDS = (
    Field.CDP, Field.TraceIdentificationCode, Field.SourceGroupScalar, Field.CoordinateUnits,
    Field.ElevationScalar, Field.SourceDepth, Field.SourceSurfaceElevation,
    Field.ReceiverGroupElevation,
    Field.DelayRecordingTime, Field.ScalarTraceHeader, Field.YearDataRecorded,
    Field.SourceDatumElevation, Field.ReceiverDatumElevation, Field.DayOfYear,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """One row for each trace. Lengths are in metres; positions are (easting, northing)."""

    file: SegyFile
    line_bytes: tuple[int, int] | None
    """None for a 2D line, whose inline is 1 and whose crosslines are CDP or trace numbers."""
    lines: Array
    """(trace, 2): inline and crossline."""
    cdp: Array
    midpoint: Array
    """All zeros if the file has no coordinates."""
    spread: Array
    """The vector from source to receiver; zeros where the file does not give both."""
    offset: Array
    """Signed as in the header where only the header gives it."""
    depths: Array
    """(trace, 2): of source and receiver below the datum."""
    first_sample: Array
    """In ms or the file's length unit."""
    live: Array
    year: int | None
    day: int
    """Of that year, from 1; 0 if the file does not say."""
    warnings: tuple[str, ...]

    @property
    def has_positions(self) -> bool:
        return bool(self.midpoint.any())

    @property
    def is_prestack(self) -> bool:
        return bool(self.offset.size and np.ptp(np.abs(self.offset)) > 0.5)

    @cached_property
    def inlines(self) -> Array:
        return np.unique(self.lines[:, 0])

    @cached_property
    def is_3d(self) -> bool:
        return self.inlines.size > 1 and bool(np.ptp(self.lines[:, 1]))

    @cached_property
    def covers_an_area(self) -> bool:
        """Whether many of its midpoints have others on all sides, as those of no line do."""
        cells = np.rint(self.midpoint[spread(self.live.size, 50_000)] / _AREA_CELL) @ [1, 1j]
        cells, around = np.unique(cells), np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()
        return bool(np.isin(cells[:, None] + around, cells).all(axis=1).mean() > 0.25)

    @cached_property
    def grid(self) -> SurveyGrid | None:
        placed = self.midpoint.any(axis=1) | self.live
        return (
            SurveyGrid.fit(self.lines[placed], self.midpoint[placed])
            if self.has_positions
            else None
        )

    def duplicates(self) -> list[str]:
        """A warning that names the positions which more than one live trace claims."""
        columns = [*self.lines.T, self.offset]
        if self.is_prestack:  # a split spread has each offset twice, and a bin several midpoints
            columns += [*self.midpoint.T, *self.spread.T]
        keys = np.zeros(int(self.live.sum()), np.uint64)
        for column in columns:
            keys = keys * np.uint64(0x9E3779B97F4A7C15) + np.rint(10.0 * column[self.live]).astype(
                np.int64
            ).view(np.uint64)
        order = np.argsort(keys)
        repeats = np.flatnonzero(self.live)[order[1:][keys[order[1:]] == keys[order[:-1]]]]
        again = np.c_[self.lines[repeats], self.offset[repeats]]
        if not len(again):
            return []
        named = [
            f"({il:.0f}, {xl:.0f}, {abs(h):g} m)"
            for il, xl, h in np.unique(again[:, :3], axis=0)[:5]
        ]
        return [
            f"{len(again):,} traces repeat another's inline, crossline and offset, first at "
            f"{', '.join(named)}. Check the byte positions."
        ]


def index_traces(file: SegyFile) -> Steps[TraceIndex]:
    some, _ = sample_index(file)
    header = yield from cached_fields(file, {*_fields(file), *(some.line_bytes or ())})
    return _interpret(file, header, some.line_bytes)


def sample_index(file: SegyFile) -> tuple[TraceIndex, Array]:
    """The index, and the raw headers, of some traces from all over the file."""
    count = max(2, min(_SAMPLED_TRACES, 2**25 // file.layout.trace_bytes))
    headers, order = (
        file.records(spread(file.layout.traces, count))[:, :240].copy(),
        file.layout.order,
    )
    header = {byte: header_field(headers, byte, order) for byte in _fields(file)}
    line_bytes, setup = None, file.setup
    if setup.inline_byte or setup.crossline_byte:
        line_bytes = setup.inline_byte or 189, setup.crossline_byte or 193
    elif len(headers):
        line_bytes = find_line_bytes(headers, order, _interpret(file, header, None).midpoint)
    header |= {byte: header_field(headers, byte, order) for byte in line_bytes or ()}
    return _interpret(file, header, line_bytes), headers


def _fields(file: SegyFile) -> set[int]:
    setup = file.setup
    return {
        setup.x_byte or 181, setup.y_byte or 185, setup.offset_byte or 37, *_station_bytes(setup),
        *filter(None, (setup.source_depth_byte, setup.receiver_depth_byte)), *_STANDARD_FIELDS,
    }  # fmt: skip


def _station_bytes(setup: SegySetup) -> tuple[int, int, int, int]:
    return (
        setup.source_x_byte or Field.SourceX,
        setup.source_y_byte or Field.SourceY,
        setup.receiver_x_byte or Field.GroupX,
        setup.receiver_y_byte or Field.GroupY,
    )


def water_depths(file: SegyFile, traces: Array) -> Array:
    """At the receivers of some traces, in metres; 0 where the header does not say."""
    records, order = file.records(traces), file.layout.order
    scale = _factor(header_field(records, Field.ElevationScalar, order)) * file.metres_per_unit
    return header_field(records, Field.GroupWaterDepth, order) * scale


def _depths(file: SegyFile, header: Mapping[int, Array]) -> Array:
    setup = file.setup
    buried = header[Field.SourceDepth] - header[Field.SourceSurfaceElevation].astype(float)
    depths = np.c_[buried, -1.0 * header[Field.ReceiverGroupElevation]]
    depths += np.c_[header[Field.SourceDatumElevation], header[Field.ReceiverDatumElevation]]
    for end, byte in enumerate((setup.source_depth_byte, setup.receiver_depth_byte)):
        if byte is not None:
            depths[:, end] = header[byte]
    depths *= not setup.at_datum
    depths *= (_factor(header[Field.ElevationScalar]) * file.metres_per_unit)[:, None]
    for end, depth in enumerate((setup.source_depth, setup.receiver_depth)):
        if depth is not None:
            depths[:, end] = depth
    return depths.astype(np.float32)


def _interpret(
    file: SegyFile, header: Mapping[int, Array], line_bytes: tuple[int, int] | None
) -> TraceIndex:
    setup, cdp, warnings = file.setup, header[Field.CDP].astype(np.int32), list(file.warnings)
    midpoint, vector, offset = _positions(file, header, line_bytes, warnings)
    if line_bytes is None:
        numbered = cdp.size and np.ptp(cdp.astype(float)) and np.abs(cdp.astype(float)).max() < 1e8
        lines = np.c_[
            np.ones_like(cdp), cdp if numbered else np.arange(1, cdp.size + 1, dtype=np.int32)
        ]
    else:
        lines = np.c_[header[line_bytes[0]], header[line_bytes[1]]].astype(np.int32)
        if line_bytes != (189, 193) and not (setup.inline_byte or setup.crossline_byte):
            warnings.append(
                (
                    "Bytes 189 and 193 hold no line numbers; bytes {} and {} fit the "
                    "coordinates, and are used."
                ).format(*line_bytes)
            )
    first = header[Field.DelayRecordingTime].astype(float)
    if setup.first_sample is not None:
        first[:] = setup.first_sample
    elif not file.layout.is_su:
        scalar = header[Field.ScalarTraceHeader]
        first *= _factor(scalar * np.isin(np.abs(scalar), (10, 100, 1000, 10000)))
    years, days = header[Field.YearDataRecorded].astype(int), header[Field.DayOfYear]
    dates = (1000 * years + days * ((days > 0) & (days <= 366)))[(years > 1950) & (years < 2200)]
    year, day = (
        divmod(int(np.quantile(dates, 0.5, method="lower")), 1000) if dates.size else (None, 0)
    )
    return TraceIndex(
        file, line_bytes, lines, cdp, midpoint, vector, offset, _depths(file, header), first,
        live=~np.isin(header[Field.TraceIdentificationCode], _DEAD_CODES),
        year=year, day=day, warnings=tuple(warnings),
    )  # fmt: skip


def _positions(
    file: SegyFile,
    header: Mapping[int, Array],
    line_bytes: tuple[int, int] | None,
    warnings: list[str],
) -> tuple[Array, Array, Array]:
    """Midpoints, source-to-receiver vectors and offsets."""
    setup, unit = file.setup, file.metres_per_unit
    x, y, offset_byte = setup.x_byte or 181, setup.y_byte or 185, setup.offset_byte or 37
    scalar = header[Field.SourceGroupScalar]
    if setup.coordinate_scalar is not None:
        scalar = np.full(scalar.size, setup.coordinate_scalar)
    scale = (_factor(scalar) * unit)[:, None]
    ends = [header[byte] for byte in _station_bytes(setup)]
    source, receiver = np.c_[ends[0], ends[1]] * scale, np.c_[ends[2], ends[3]] * scale
    centre, offset = np.c_[header[x], header[y]] * scale, header[offset_byte] * unit
    chosen = bool(setup.x_byte or setup.y_byte)
    if not chosen and (file.layout.is_su or x in (line_bytes or ())):  # SU keeps floats there
        centre[:] = 0
    if np.isin(header[Field.CoordinateUnits], _ANGULAR_UNITS).all() and (
        source.any() or centre.any()
    ):
        warnings.append("The header says that coordinates are angles; they are read as lengths.")
    vector = receiver - source
    if not (receiver.any() and _spread_is_real(source, receiver, offset)):
        if source.any() and not (centre.any() or receiver.any()) and np.ptp(offset):
            warnings.append(
                "Only the sources have coordinates, and these are taken for midpoints. If they "
                "are shot positions, every trace is misplaced by half its offset."
            )
        return centre if centre.any() else source, np.zeros_like(vector), offset
    distance = np.hypot(*vector.T)
    if offset.any() and np.median(np.abs(distance - np.abs(offset))) > 2 + 0.02 * distance.mean():
        warnings.append(
            f"Offsets at byte {offset_byte} (up to {np.abs(offset).max():,.0f} m) disagree with "
            f"the coordinates (up to {distance.max():,.0f} m). Check the coordinate scalar."
        )
    return (
        centre if chosen else (source + receiver) / 2,
        vector,
        np.abs(offset) if setup.offset_byte else distance,
    )


def _spread_is_real(source: Array, receiver: Array, offset: Array) -> bool:
    """Binned data often has the bin's position in both fields, or leaves one of them empty."""
    half_given = (source.any(axis=0) != receiver.any(axis=0)).any()
    if half_given:  # a lone shot at the origin also looks like this, but then the offsets agree
        return bool(np.allclose(np.hypot(*(receiver - source).T), np.abs(offset), atol=2))
    return bool((source != receiver).any())


def _factor(scalar: Array) -> Array:
    """SEG-Y's scalars multiply when positive, divide when negative, and mean 1 when zero."""
    size = np.maximum(np.abs(scalar.astype(float)), 1.0)
    return np.where(scalar < 0, 1 / size, size)
