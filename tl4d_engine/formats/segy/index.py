"""Where each trace of a file was recorded."""

from dataclasses import dataclass

import numpy as np
from segyio import TraceField as Field

from ...core.arrays import Array
from ...core.steps import Steps
from .file import SegyFile

_DEAD_CODES = (2, 3)  # dead and dummy
_ANGULAR_UNITS = (2, 3, 4)


@dataclass(frozen=True, eq=False)
class TraceIndex:
    """One row for each trace. Lengths are in metres; positions are (easting, northing)."""

    file: SegyFile
    inline: Array
    crossline: Array
    cdp: Array
    midpoint: Array
    """All zeros if the file has no coordinates."""
    spread: Array
    """The vector from source to receiver; zeros where the file does not give both."""
    offset: Array
    """Signed as in the header where only the header gives it."""
    source_depth: Array
    receiver_depth: Array
    first_sample: Array
    """In ms or the file's length unit."""
    live: Array
    year: int | None
    warnings: tuple[str, ...]

    @property
    def has_positions(self) -> bool:
        return bool(self.midpoint.any())


def index_traces(file: SegyFile) -> Steps[TraceIndex]:
    setup, unit = file.setup, file.metres_per_unit
    inline, crossline = setup.inline_byte or 189, setup.crossline_byte or 193
    x, y, offset_byte = setup.x_byte or 181, setup.y_byte or 185, setup.offset_byte or 37
    header = yield from file.fields({inline, crossline, x, y, offset_byte, *_STANDARD_FIELDS})
    warnings = list(file.warnings)

    scalar = header[Field.SourceGroupScalar]
    if setup.coordinate_scalar is not None:
        scalar = np.full_like(scalar, setup.coordinate_scalar)
    scale = (_factor(scalar) * unit)[:, None]
    source = np.c_[header[Field.SourceX], header[Field.SourceY]] * scale
    receiver = np.c_[header[Field.GroupX], header[Field.GroupY]] * scale
    # SU keeps floats of its own from byte 181 on.
    centre = np.c_[header[x], header[y]] * scale * (not file.layout.is_su or bool(setup.x_byte))
    offset = header[offset_byte] * unit
    spread = receiver - source
    if receiver.any() and _spread_is_real(source, receiver, offset):
        distance = np.hypot(*spread.T)
        if offset.any() and np.median(np.abs(distance - np.abs(offset))) > 2 + 0.02 * distance.mean():
            warnings.append(
                f"Offsets at byte {offset_byte} (up to {np.abs(offset).max():,.0f} m) disagree with "
                f"the coordinates (up to {distance.max():,.0f} m). Check the coordinate scalar."
            )
        offset = offset if setup.offset_byte else distance
        midpoint = centre if setup.x_byte else (source + receiver) / 2
    else:
        midpoint, spread = (centre if centre.any() else source), np.zeros_like(spread)
    if np.isin(header[Field.CoordinateUnits], _ANGULAR_UNITS).all() and midpoint.any():
        warnings.append("The header says that coordinates are angles; they are read as lengths.")

    depth_scale = _factor(header[Field.ElevationScalar]) * unit
    first = header[Field.DelayRecordingTime].astype(float)
    if not file.layout.is_su:
        time_scalar = header[Field.ScalarTraceHeader]
        first *= _factor(time_scalar * np.isin(np.abs(time_scalar), (10, 100, 1000, 10000)))
    years = header[Field.YearDataRecorded]
    years = years[(years > 1950) & (years < 2200)]
    return TraceIndex(
        file=file,
        inline=header[inline],
        crossline=header[crossline],
        cdp=header[Field.CDP],
        midpoint=midpoint,
        spread=spread,
        offset=offset,
        source_depth=(header[Field.SourceDepth] - header[Field.SourceSurfaceElevation])
        * depth_scale,
        receiver_depth=-header[Field.ReceiverGroupElevation] * depth_scale,
        first_sample=first if setup.first_sample is None else np.full_like(first, setup.first_sample),
        live=~np.isin(header[Field.TraceIdentificationCode], _DEAD_CODES),
        year=int(np.median(years)) if years.size else None,
        warnings=tuple(warnings),
    )


_STANDARD_FIELDS = (
    Field.CDP, Field.TraceIdentificationCode, Field.SourceGroupScalar, Field.CoordinateUnits,
    Field.SourceX, Field.SourceY, Field.GroupX, Field.GroupY, Field.ElevationScalar,
    Field.SourceDepth, Field.SourceSurfaceElevation, Field.ReceiverGroupElevation,
    Field.DelayRecordingTime, Field.ScalarTraceHeader, Field.YearDataRecorded,
)  # fmt: skip


def _spread_is_real(source: Array, receiver: Array, offset: Array) -> bool:
    """Binned data often has the bin's position in both fields, or leaves one of them empty."""
    half_given = (source.any(axis=0) != receiver.any(axis=0)).any()
    if half_given:  # a lone shot at the origin also looks like this, but then the offsets agree
        return bool(np.allclose(np.hypot(*(receiver - source).T), np.abs(offset), atol=2))
    return bool((source != receiver).any())


def _factor(scalar: Array) -> Array:
    """SEG-Y's scalars multiply when positive, divide when negative, and mean 1 when zero."""
    size = np.maximum(np.abs(scalar), 1.0)
    return np.where(scalar < 0, 1 / size, size)
