"""Where each trace of a file was recorded."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from segyio import TraceField as Field

from ...core.arrays import Array, spread
from ...core.errors import InputError
from ...core.hints import worded
from ...core.steps import Steps
from ...core.survey_grid import SurveyGrid
from .components import Selection, are_comparable, select_traces
from .coordinates import ANGULAR_UNITS, position_bytes, read_positions, scalar_factor
from .file import SegyFile, header_field
from .fold import are_gathers, offsets_vary
from .index_cache import cached_fields
from .numbering import find_line_bytes
from .setup import SegySetup, named_bytes

_ANGLE_GATHERS = re.compile(r"angle[ -](domain )?(gather|cig)|adcig", re.IGNORECASE)
_OVER_TIME_SCALAR = 213  # four bytes from here cover byte 215
_BY_CDP = "one line, numbered by the CDP at byte 21"
_COUNTED = "one line, whose traces are counted, since no header numbers them"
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
    """Seismic of the chosen component, and not marked dead."""
    year: int | None
    day: int
    """Of that year, from 1; 0 if the file does not say."""
    is_prestack: bool
    selection: Selection
    unplaced: Array
    """Auxiliary traces, and dead ones with blank headers. Each has a live neighbour's values."""
    coordinate_unit: int
    """As at byte 89: 1 for lengths."""
    origins: Mapping[str, str]
    """Where the geometry, lines, position and offset were taken from, in words."""
    warnings: tuple[str, ...]

    @property
    def has_positions(self) -> bool:
        return bool(self.midpoint.any())

    @cached_property
    def migrated(self) -> str | None:
        """Of migrated gathers, what their offset field holds: as set, or by the text header."""
        is_said = self.is_prestack and _ANGLE_GATHERS.search(self.file.text)
        is_angles = is_said and np.abs(self.offset).max() <= 90 * self.file.metres_per_unit
        return self.file.setup.migrated or ("angles" if is_angles else None)

    @property
    def is_flat(self) -> bool:
        """Whether its gathers have no moveout left."""
        return bool(self.file.setup.nmo_corrected or self.migrated)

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
        columns = [*self.lines.T]
        if self.is_prestack:  # a split spread has each offset twice, and a bin several midpoints
            columns += [self.offset, *self.midpoint.T, *self.spread.T]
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
    """Raises InputError if the user has yet to say which of the traces to read."""
    index = yield from provisional_index(file)
    if index.selection.problem:
        raise InputError(f"{file.path}: {index.selection.problem}")
    return index


def require_same_component(base: TraceIndex, monitor: TraceIndex) -> None:
    first, second = base.selection.component, monitor.selection.component
    if not are_comparable(first, second):
        raise InputError(
            f"{base.file.path.name} is the {first} component, and {monitor.file.path.name} the "
            f"{second}. Give the same of both; or if a code is wrong, have it ignored when "
            "importing (--component any)."
        )


def provisional_index(file: SegyFile) -> Steps[TraceIndex]:
    """Of the first component, if none is chosen."""
    some, _ = sample_index(file)
    header = yield from cached_fields(file, {*_fields(file), *(some.line_bytes or ())})
    return _interpret(file, header, some.line_bytes)


def sample_index(file: SegyFile) -> tuple[TraceIndex, Array]:
    """The index, and the raw headers, of some traces from all over the file."""
    count = max(2, min(_SAMPLED_TRACES, 2**25 // file.layout.trace_bytes))
    headers = file.records(spread(file.layout.traces, count))[:, :240].copy()
    header = {byte: file.field(headers, byte) for byte in _fields(file)}
    line_bytes, setup = None, file.setup
    if setup.inline_byte or setup.crossline_byte:
        line_bytes = setup.inline_byte or 189, setup.crossline_byte or 193
    elif len(headers):
        bare = _interpret(file, header, None)
        used = bare.live if bare.live.any() else slice(None)
        line_bytes = find_line_bytes(file, headers[used], bare.midpoint[used])
    header |= {byte: file.field(headers, byte) for byte in line_bytes or ()}
    return _interpret(file, header, line_bytes), headers


def _fields(file: SegyFile) -> set[int]:
    setup = file.setup
    return {
        *sum(position_bytes(setup), ()), setup.offset_byte or 37,
        *filter(None, (setup.source_depth_byte, setup.receiver_depth_byte)), *_STANDARD_FIELDS,
    }  # fmt: skip


def water_depths(file: SegyFile, traces: Array) -> Array:
    """At the receivers of some traces, in metres; 0 where the header does not say."""
    records, order = file.records(traces), file.layout.order
    scale = (
        scalar_factor(header_field(records, Field.ElevationScalar, order)) * file.metres_per_unit
    )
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
    depths *= (scalar_factor(header[Field.ElevationScalar]) * file.metres_per_unit)[:, None]
    for end, depth in enumerate((setup.source_depth, setup.receiver_depth)):
        if depth is not None:
            depths[:, end] = depth
    return depths.astype(np.float32)


def _interpret(
    file: SegyFile, header: Mapping[int, Array], line_bytes: tuple[int, int] | None
) -> TraceIndex:
    setup = file.setup
    selection = select_traces(header[Field.TraceIdentificationCode], setup.component)
    live, delay = selection.live, _first_samples(file, header)
    unplaced = selection.auxiliary | (~live & _is_blank(header, setup, line_bytes))
    if live.any() and not live.all():
        neighbour = np.flatnonzero(live)[(np.cumsum(live) - 1).clip(min=0)]
        delay = delay[neighbour]
        if unplaced.any():
            header = {byte: np.where(unplaced, v[neighbour], v) for byte, v in header.items()}
    else:
        unplaced[:] = False
    cdp, positions = header[Field.CDP].astype(np.int32), read_positions(file, header, line_bytes)
    lines, numbering, notes = _numbers(setup, header, line_bytes)
    share = live.size / max(file.layout.traces, 1)
    is_prestack, why = (
        (setup.geometry == "gathers", "you said so")
        if setup.geometry
        else are_gathers(lines, positions, live, share, numbering != _COUNTED)
    )
    midpoint, vector, origins = positions.midpoint, positions.spread, positions.origins
    if not is_prestack and offsets_vary(positions.offset[live]):
        # What is left of one source and receiver of the many that were stacked means nothing.
        if vector.any() and positions.centre is not midpoint:
            origins = origins | {"position": "bytes {} and {}".format(*position_bytes(setup)[0])}
        midpoint, vector = positions.centre, np.zeros_like(vector)
        if not setup.geometry and positions.spread.any():
            notes.append(
                f"It is read as a stack: {why}. If these are gathers, say so when importing "
                "(--geometry gathers)."
            )
    warnings = *selection.warnings, *file.warnings, *file.doubts, *positions.warnings, *notes
    return TraceIndex(
        file, line_bytes, lines, cdp, midpoint, vector, positions.offset, _depths(file, header),
        delay, live, *_date(header), is_prestack=is_prestack, selection=selection,
        unplaced=unplaced, coordinate_unit=_coordinate_unit(header),
        origins={"geometry": why, "lines": numbering, **origins},
        warnings=tuple(worded(warning, file.path) for warning in warnings),
    )  # fmt: skip


def _is_blank(
    header: Mapping[int, Array], setup: SegySetup, line_bytes: tuple[int, int] | None
) -> Array:
    """Traces without the numbers, or without the coordinates, that others have."""
    blank = np.zeros(header[Field.CDP].size, bool)
    for fields in (line_bytes or (Field.CDP,), sum(position_bytes(setup), ())):
        filled = np.logical_or.reduce([header[byte] != 0 for byte in fields])
        blank |= ~filled & filled.any()
    return blank


def _numbers(
    setup: SegySetup, header: Mapping[int, Array], line_bytes: tuple[int, int] | None
) -> tuple[Array, str, list[str]]:
    """Inlines and crosslines, where they were read, and warnings."""
    if line_bytes is None:
        cdp = header[Field.CDP].astype(np.int32)
        numbered = cdp.size and np.ptp(cdp.astype(float)) and np.abs(cdp.astype(float)).max() < 1e8
        crossline = cdp if numbered else np.arange(1, cdp.size + 1, dtype=np.int32)
        return np.c_[np.ones_like(cdp), crossline], _BY_CDP if numbered else _COUNTED, []
    lines = np.c_[header[line_bytes[0]], header[line_bytes[1]]].astype(np.int32)
    where = "bytes {} and {}".format(*line_bytes)
    if setup.inline_byte or setup.crossline_byte:
        return lines, f"{where}, as you said", []
    if line_bytes == (189, 193):
        return lines, f"{where}, as in the standard", []
    note = f"Bytes 189 and 193 hold no line numbers; {where} fit the coordinates, and are used."
    return lines, f"{where}, which fit the coordinates", [note]


def _first_samples(file: SegyFile, header: Mapping[int, Array]) -> Array:
    first = header[Field.DelayRecordingTime].astype(float)
    if file.setup.first_sample is not None:
        first[:] = file.setup.first_sample
    elif not file.layout.is_su and _OVER_TIME_SCALAR not in named_bytes(file.setup):
        first *= time_factor(header[Field.ScalarTraceHeader])
    return first


def time_factor(scalar: Array) -> Array:
    """Of byte 215, which older files use for other things."""
    return scalar_factor(scalar * np.isin(np.abs(scalar), (10, 100, 1000, 10000)))


def _date(header: Mapping[int, Array]) -> tuple[int | None, int]:
    years, days = header[Field.YearDataRecorded].astype(int), header[Field.DayOfYear]
    dates = (1000 * years + days * ((days > 0) & (days <= 366)))[(years > 1950) & (years < 2200)]
    return divmod(int(np.quantile(dates, 0.5, method="lower")), 1000) if dates.size else (None, 0)


def _coordinate_unit(header: Mapping[int, Array]) -> int:
    codes = header[Field.CoordinateUnits]
    return int(codes[0]) if codes.size and np.isin(codes, list(ANGULAR_UNITS)).all() else 1
