"""Warnings that name the reflections, and the places, at which a result is least sure."""

import numpy as np
from scipy.ndimage import label

from ...core.arrays import Array
from ...core.velocity import VelocityCube
from ...core.wording import listed
from ..observe.geometry import Geometry
from ..observe.migrated.pairing import nominal_angle
from ..observe.migrated.traces import ImageSide
from ..observe.observations import Observations
from ..observe.screening import Mute
from .placing import WHOLE, Intervals
from .support import Support

_MASKED = 0.3
_NOTABLE = 0.003  # of velocity
_DISTRUSTED, _UNLIKE = 0.35, 0.01  # of a window's weight; 1 − ρ beyond noise
_SOME_WINDOWS, _FEWEST_WINDOWS = 0.02, 30
_MOST_NAMED, _SAME = 4, 10.0  # metres of offset


def lost_reflections(geometry: Geometry, observed: Observations, support: Support) -> list[str]:
    reflectors, mute, warnings = geometry.reflectors, observed.mute, []
    names, used = np.array(reflectors.names), (mute == Mute.USED).sum(axis=0)
    lost = (used < 0.2 * (mute == Mute.CROWDED).sum(axis=0)) & ~reflectors.is_guide
    for joint in reflectors.joints:
        lost[joint - 1 : joint + 2] = False
        warnings.append(
            f"{names[joint]}: these reflections overlap, and are used there as one. The change "
            "between them is known only from how far it shifts the reflections beneath."
        )
    if lost.any():
        warnings.append(
            f"{listed(names[lost].tolist())}: reflections overlap others, so few or none are used."
        )
    if (weak := (support.masked.max(axis=0) > _MASKED) & ~reflectors.is_guide).any():
        warnings.append(
            f"{listed(names[weak].tolist())}: the reflection is weak beside a much stronger one, "
            "so the change may be wrongly shared between the layers above and below it."
        )
    return warnings


def interference(geometry: Geometry, observed: Observations, error: Array) -> list[str]:
    """Where windows were weighted down. `error` (node, reflector) is what that leaves beside each.

    A multiple crosses a reflection at some offsets; a neighbour, or a change, is there at all.
    """
    reflectors, offsets = geometry.reflectors, observed.bins.offset
    node = reflectors.nodes.nearest(observed.bins.midpoint)
    distrusted = observed.weight < _DISTRUSTED * observed.windows.weight
    crossed, altered = [], []
    for n in np.argsort(-error.max(axis=0)):
        mine = observed.reflector == n
        bad = mine & distrusted & (observed.mismatch > _UNLIKE)
        there = (np.bincount(node[bad], minlength=len(error)) > 0) & (
            error[:, n] >= 0.5 * error[:, n].max()
        )
        if bad.sum() < max(_SOME_WINDOWS * mine.sum(), _FEWEST_WINDOWS) or not there.any():
            continue
        named, nearby = f"{reflectors.names[n]}, {_place(geometry, there)}", mine & there[node]
        first, last = np.percentile(offsets[bad & nearby], [10, 90]).round(-1)
        if last - first + _SAME < 0.5 * np.ptp(np.percentile(offsets[nearby], [10, 90])):
            crossed.append(f"{named}, {_span(geometry, first, last)}")
        elif error[:, n].max() > _NOTABLE:
            altered.append(named)
    treated = "Those windows were weighted down, and the layers beside them have wider errors."
    return [
        f"{finding} {_some_of(names)}. {treated}"
        for finding, names in (
            ("Another event runs with these reflections, or they have changed:", altered),
            ("A multiple, or another event, crosses", crossed),
        )
        if names
    ]


def _span(geometry: Geometry, first: float, last: float) -> str:
    side = geometry.pairs.base
    if isinstance(side, ImageSide) and not side.openings.by_offset:
        angles = dict.fromkeys(f"{angle:.0f}" for angle in nominal_angle(np.array([first, last])))
        return f"at about {' to '.join(angles)}°"
    return f"at offsets of {first:,.0f} to {last:,.0f} m"


def _some_of(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + f"; and {more} more" * (more > 0)


def thick_layers(geometry: Geometry, intervals: Intervals, change: Array, node: Array) -> list[str]:
    """`node` gives the reflectors' node for each of those of `intervals` and `change`."""
    doubtful = (intervals.wavelengths > 2 * WHOLE) & (np.abs(change) > _NOTABLE / 2)
    warnings = {}
    for row in np.flatnonzero(doubtful.any(axis=0)):
        at = np.argmax(np.abs(change[:, row]) * doubtful[:, row])
        there = np.zeros(geometry.reflectors.depth.shape[1], bool)
        there[node[doubtful[:, row]]] = True
        warnings[intervals.above[at, row]] = (
            f"No reflection is used between {intervals.top[at, row]:,.0f} and "
            f"{intervals.base[at, row]:,.0f} m, {_place(geometry, there)}. The change there is a "
            "mean; a thin body inside may have changed far more, or the other way. A horizon "
            "in that layer would place it."
            + " If it is a tide, set Statics to Always."
            * int(intervals.above[at, row] == 0)
        )
    return list(warnings.values())


def _place(geometry: Geometry, there: Array) -> str:
    """Of a mask of nodes."""
    nodes, velocity = geometry.reflectors.nodes, geometry.velocity
    if not isinstance(velocity, VelocityCube):
        first, last = nodes.places[there][[0, -1]].round(-1).clip(min=0)
        span = f"from {first:,.0f} to {last:,.0f}" if last > first else f"at {first:,.0f}"
        return f"{span} m along the line"
    patch = label(there.reshape(nodes.shape), np.ones((3, 3)))[0].ravel()
    largest = patch == np.bincount(patch[there]).argmax()
    east, north = velocity.grid.position(nodes.places[largest].mean(axis=0)).round(-1)
    return f"mostly around ({east:,.0f}, {north:,.0f})"
