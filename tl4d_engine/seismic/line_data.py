"""A pair of surveys and a velocity, brought onto one line."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from .placing import on_inline, survey_line
from .stations import ENDS, Placed, require_pair, stations_from
from .velocity_field import VelocityField, VelocitySource, velocity_field

_CORRIDOR = 250.0  # how far a midpoint may stray from the line
_OVERHANG = 30.0
_ASKEW = np.tan(np.radians(25.0))


@dataclass(frozen=True, eq=False)
class OnLine(Placed):
    """The traces of one survey that lie on the line. y is to the left of it."""

    along: Array
    offset: Array
    """Positive if the receiver is further along the line than the source."""

    @property
    def traced(self) -> Array:
        """In the line's plane, at their whole offset."""
        ends = self.along[:, None] + self.offset[:, None] * ENDS
        return np.dstack([ends, 0 * ends, self.stations[..., 2]])


def bring_onto_line(
    base: TraceIndex, monitor: TraceIndex, velocity: VelocitySource, inline: int | None
) -> tuple[VelocitySection, OnLine, OnLine]:
    field = velocity_field(velocity, base)
    require_pair(base, monitor)
    section = velocity_along(base, field, inline)
    return section, place_on_line(base, section, inline), place_on_line(monitor, section, inline)


def velocity_along(base: TraceIndex, field: VelocityField, inline: int | None) -> VelocitySection:
    """The line is the velocity section's own if it has one, else the base's."""
    own = field.own_section()
    if own is None and not base.is_3d and base.covers_an_area:
        raise InputError(
            f"{base.file.path}: its midpoints cover an area, not a line. It has no inline "
            "numbers to choose one by, so invert it as an area (--3d)."
        )
    return own or field.section(survey_line(base, inline))


def place_on_line(index: TraceIndex, velocity: VelocitySection, inline: int | None) -> OnLine:
    line, path = velocity.line, index.file.path
    traces = np.flatnonzero(on_inline(index, inline))
    if index.has_positions:
        along, aside = line.project(index.midpoint[traces])
    elif velocity.cdp is not None and np.ptp(index.cdp):
        order = np.argsort(velocity.cdp)
        along = np.interp(
            index.cdp[traces], velocity.cdp[order], velocity.x[order], -np.inf, np.inf
        )
        aside = np.zeros_like(along)
    else:
        raise InputError(
            f"{path}: its traces have neither coordinates nor CDP numbers that {velocity.name} "
            "shares, so they cannot be placed. Set the X and Y bytes when importing "
            "(--x-byte, --y-byte)."
        )
    near = (along > -_OVERHANG) & (along < line.length + _OVERHANG) & (aside < _CORRIDOR)
    if not near.any():
        east, north = np.median(index.midpoint, axis=0)
        raise InputError(
            f"{path}: none of its traces lie on the line of {velocity.name}, so there are no "
            f"traces in common. They are around ({east:,.0f}, {north:,.0f}), and the line starts "
            f"at ({line.corners[0, 0]:,.0f}, {line.corners[0, 1]:,.0f}). Check that the files "
            "belong together, and their coordinate scalars."
        )
    if inline is None and index.is_3d and index.grid is not None and np.ptp(aside[near]) > 10:
        # Of several inlines beside a 2D velocity, the nearest is meant.
        numbers, slot = np.unique(index.lines[traces[near], 0], return_inverse=True)
        count = np.bincount(slot)
        if count.max() < 0.9 * count.sum() and np.ptp(
            along[near][slot == count.argmax()]
        ) > 0.3 * np.ptp(along[near]):
            near &= (
                index.lines[traces, 0] == numbers[(np.bincount(slot, aside[near]) / count).argmin()]
            )
    traces, along = traces[near], along[near]
    offset, on_line = index.offset[traces], line.position(along)
    heading = line.position(along + 1) - on_line
    left = heading[:, ::-1] * [-1, 1]
    aside = ((index.midpoint[traces] - on_line) * left).sum(axis=1) * index.has_positions
    vector = np.c_[offset, 0 * offset]
    if index.spread[traces].any():
        vector = np.c_[tuple((index.spread[traces] * way).sum(axis=1) for way in (heading, left))]
        offset = np.copysign(offset, vector[:, 0])
    # Rays that leave the line's plane say nothing of the rock beneath it.
    kept = np.abs(vector[:, 1]) <= np.maximum(2 * _CORRIDOR, _ASKEW * np.abs(vector[:, 0]))
    if kept.mean() < 0.5 and inline is None:
        turn = np.degrees(np.median(np.arctan2(*np.abs(vector).T[::-1])))
        raise InputError(
            f"{path}: its traces were shot at about {turn:.0f}° to the line's azimuth, so their "
            "rays do not run beneath it. Check that the files belong together. A survey of many "
            "azimuths is inverted as a whole (--3d)."
        )
    stations = stations_from(np.c_[along, aside], vector, index.depths[traces])
    left_out = {
        "off the line": int(index.live.sum()) - traces.size,
        "across the line": int((~kept).sum()),
    }
    return OnLine(index, traces[kept], stations[kept], left_out, along[kept], offset[kept])
