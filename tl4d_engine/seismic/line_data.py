"""A pair of surveys and a velocity, brought onto one line."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from .placing import on_inline, survey_line
from .velocity_field import VelocitySource, looks_like_velocity, velocity_field

_CORRIDOR = 250.0  # how far a midpoint may stray from the line
_OVERHANG = 30.0


@dataclass(frozen=True, eq=False)
class OnLine:
    """The traces of one survey that lie on the line."""

    index: TraceIndex
    trace: Array
    along: Array
    aside: Array
    offset: Array
    """Positive if the receiver is further along the line than the source."""

    def counts(self, role: str) -> dict[str, int]:
        live = int(self.index.live.sum())
        return {
            f"{role}: marked dead": self.index.live.size - live,
            f"{role}: off the line": live - self.trace.size,
        }


def bring_onto_line(
    base: TraceIndex, monitor: TraceIndex, velocity: VelocitySource, inline: int | None
) -> tuple[VelocitySection, OnLine, OnLine]:
    """The line is the velocity section's own if it has one, else the base's."""
    field = velocity_field(velocity, base)
    for index in (base, monitor):
        _require_prestack(index)
    if base.file.path.samefile(monitor.file.path):
        raise InputError(f"{base.file.path}: this is both base and monitor. Give two surveys.")
    section = field.own_section() or field.section(survey_line(base, inline))
    return section, _place(base, section, inline), _place(monitor, section, inline)


def _require_prestack(index: TraceIndex) -> None:
    file = index.file
    if not index.live.any():
        raise InputError(f"{file.path}: it has no live traces. Export it again.")
    if not index.is_prestack and looks_like_velocity(file):
        raise InputError(
            f"{file.path}: its samples are all positive, like a velocity's, not seismic. Are the "
            "files swapped? Base and monitor must be prestack gathers."
        )
    if not index.is_prestack:
        raise InputError(
            f"{file.path}: this is stacked data: every trace has the same offset "
            f"({abs(index.offset[0]):g} m). Tomography needs prestack gathers; if these are, set "
            "the offset byte when importing."
        )
    if file.setup.domain == "depth":
        raise InputError(f"{file.path}: it is in depth. Tomography needs gathers in time.")
    file.required_interval()


def _place(index: TraceIndex, velocity: VelocitySection, inline: int | None) -> OnLine:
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
            "shares, so they cannot be placed. Set the X and Y bytes when importing."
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
    traces, along, aside = traces[near], along[near], aside[near]
    offset, vector = index.offset[traces], index.spread[traces]
    if vector.any():
        heading = line.position(along + 1) - line.position(along)
        offset = np.copysign(offset, (vector * heading).sum(axis=1))
    return OnLine(index, traces, along, aside, offset)
