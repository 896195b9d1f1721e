"""Strong reflections that lie between the picked horizons.

Rays to the picks alone say almost nothing about where inside a layer a change is. A clear event
that runs parallel to the layer does, so it is added as one more reflector.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ...core.arrays import Array
from ...core.steps import Steps
from ...core.velocity import Velocity
from ...rays.tracing import trace_all
from ...seismic.depth_conversion import depth_to_time, time_to_depth
from ...seismic.reflectors import Reflectors
from .geometry import Geometry
from .tie import Tie

_FRACTIONS = np.linspace(0, 1, 201)
_STRENGTH = 0.5  # of the picks on either side; multiples are weaker
_CLEARANCE = 2.2  # periods to any other reflector
_MOST_REFLECTORS = 30
_THICK_LAYER = 450.0
_RUNGS = 10

Guides = list[tuple[int, float]]
"""The reflector under each event, and its fraction of the vertical time down that layer."""


def find_guides(geometry: Geometry, tie: Tie) -> Steps[Guides]:
    found = []
    for layer, thickness in enumerate(
        np.diff(np.median(geometry.reflectors.depth, axis=1), prepend=0)
    ):
        if is_thick(thickness, from_datum=not layer):
            curve, span = yield from _through_thick(layer, geometry, tie)
        elif layer:
            curve, span = _through_thin(layer, tie)
        else:
            continue
        clearance = _CLEARANCE * tie.band.period / span
        found += [(strength, layer, fraction) for fraction, strength in _peaks(curve, clearance)]
    room = max(0, _MOST_REFLECTORS - len(geometry.reflectors.names))
    return [(layer, fraction) for _, layer, fraction in sorted(found, reverse=True)[:room]]


def is_thick(thickness: float, *, from_datum: bool) -> bool:
    return bool(thickness > _THICK_LAYER * (1.5 if from_datum else 1))


def with_guides(reflectors: Reflectors, velocity: Velocity, found: Guides) -> Reflectors:
    x, picked, names = reflectors.places, reflectors.picked, reflectors.names
    times = _vertical_times(reflectors, velocity)
    rows = [
        (n, 0.0, name, reflectors.depth[n], picked[n]) for n, name in enumerate(reflectors.names)
    ]
    for n, fraction in found:
        depth = time_to_depth(
            *velocity.profiles(x), times[n] + fraction * (times[n + 1] - times[n])
        )
        name = f"{fraction:.0%} from {names[n - 1] if n else 'the datum'} to {names[n]}"
        rows.append((n - 1, fraction, name, depth, picked[max(n - 1, 0)] & picked[n]))
    _, fractions, names, depths, known = zip(*sorted(rows, key=lambda row: row[:2]), strict=True)
    return replace(
        reflectors, names=names, depth=np.maximum.accumulate(np.array(depths)),
        picked=np.array(known), is_guide=np.array(fractions) > 0,
    )  # fmt: skip


def _vertical_times(reflectors: Reflectors, velocity: Velocity) -> Array:
    """(surface, x), with the datum first."""
    times = depth_to_time(*velocity.profiles(reflectors.places), reflectors.depth.T).T
    return np.pad(times, ((1, 0), (0, 0)))


def _through_thin(layer: int, tie: Tie) -> tuple[Array, float]:
    """The envelope at each fraction, over that of the picks; and the layer's span in seconds."""
    sample = tie.sample
    traces = np.flatnonzero(np.isfinite(tie.clean_time[:, layer - 1 : layer + 1]).all(axis=1))
    if traces.size < 30:
        return np.zeros(_FRACTIONS.size), 1.0
    top, base = tie.clean_time[traces, layer - 1 : layer + 1].T + tie.delay
    around = sample.envelope_at(traces, top[:, None] + _FRACTIONS * (base - top)[:, None])
    around /= around[:, [0, -1]].mean(axis=1, keepdims=True) + 1e-20
    return _at_all_offsets(around, sample.offset[traces]), float(np.median(base - top))


def _through_thick(layer: int, geometry: Geometry, tie: Tie) -> Steps[tuple[Array, float]]:
    """Here an event does not keep its fraction as the offset grows, so rays are traced inside."""
    sample, velocity, x = tie.sample, geometry.velocity, geometry.reflectors.places
    top, base = _vertical_times(geometry.reflectors, velocity)[layer : layer + 2]
    times = top + np.linspace(0, 1, _RUNGS + 1)[:, None] * (base - top)
    rungs, side = time_to_depth(*velocity.profiles(x), times.T).T.clip(min=20), geometry.pairs.base
    time, _ = yield from trace_all(
        velocity, x, rungs, side.stations[sample.pairs], geometry.highest
    )
    curve, offset = np.zeros(_FRACTIONS.size), np.abs(sample.offset)
    for n, mine in enumerate(np.array_split(np.arange(_FRACTIONS.size), _RUNGS)):
        above, below = time[:, n : n + 2].T + tie.delay
        traces = np.flatnonzero(np.isfinite(above + below) & (offset < 1.5 * np.median(rungs[n])))
        if traces.size >= 30:
            at = above[:, None] + (_FRACTIONS[mine] * _RUNGS - n) * (below - above)[:, None]
            curve[mine] = _at_all_offsets(sample.envelope_at(traces, at[traces]), offset[traces])
    level = curve[[0, -1]].mean() if curve[0] else curve[-1]
    return curve / (level or np.inf), float(np.median(base - top))


def _at_all_offsets(around: Array, offset: Array) -> Array:
    """A multiple has another moveout, so it does not hold its place from near offsets to far."""
    thirds = np.array_split(np.argsort(offset), 3)
    return np.min([np.median(around[third], axis=0) for third in thirds], axis=0)


def _peaks(curve: Array, clearance: float) -> list[tuple[float, float]]:
    """Each event's fraction and strength."""
    # A peak is the highest point within its clearance, and stands well above the lowest.
    span = 2 * max(1, round(clearance / _FRACTIONS[1] / 2)) + 1
    highest, lowest = maximum_filter1d(curve, span), minimum_filter1d(curve, span)
    peaks = (curve == highest) & (curve > _STRENGTH) & (curve - lowest > _STRENGTH / 2)
    found: list[tuple[float, float]] = []
    for n in sorted(np.flatnonzero(peaks), key=lambda n: -curve[n]):
        if all(abs(_FRACTIONS[n] - other) > clearance for other in (0, 1, *(f for f, _ in found))):
            found.append((float(_FRACTIONS[n]), float(curve[n])))
    return found
