"""Strong reflections that lie between the picked horizons.

Rays to the picks alone say almost nothing about where inside a layer a change is. A clear event
that runs parallel to the layer does, so it is added as one more reflector.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..core.velocity import VelocitySection
from ..seismic.depth_conversion import depth_to_time, time_to_depth
from ..seismic.reflectors import Reflectors
from .audition import Audition

_FRACTIONS = np.linspace(0, 1, 201)
_STRENGTH = 0.5  # of the picks on either side; multiples are weaker
_CLEARANCE = 2.2  # periods to any other reflector
_MOST_REFLECTORS = 30


def with_guides(reflectors: Reflectors, velocity: VelocitySection, heard: Audition) -> Reflectors:
    """The reflectors with any such events among them; the same object if there are none."""
    found = [
        (strength, layer, fraction)
        for layer in range(1, len(reflectors.names))
        for fraction, strength in _events_in(layer, heard)
    ]
    found = sorted(found, reverse=True)[: max(0, _MOST_REFLECTORS - len(reflectors.names))]
    if not found:
        return reflectors
    x, picked = reflectors.x, reflectors.picked
    times = depth_to_time(*velocity.profiles(x), reflectors.depth.T).T
    rows = [
        (n, 0.0, name, reflectors.depth[n], picked[n]) for n, name in enumerate(reflectors.names)
    ]
    for _, n, fraction in found:
        depth = time_to_depth(
            *velocity.profiles(x), times[n - 1] + fraction * (times[n] - times[n - 1])
        )
        name = f"{fraction:.0%} from {reflectors.names[n - 1]} to {reflectors.names[n]}"
        rows.append((n - 1, fraction, name, depth, picked[n - 1] & picked[n]))
    _, fractions, names, depths, known = zip(*sorted(rows, key=lambda row: row[:2]), strict=True)
    return replace(
        reflectors, names=names, depth=np.maximum.accumulate(np.array(depths)),
        picked=np.array(known), is_guide=np.array(fractions) > 0,
    )  # fmt: skip


def _events_in(layer: int, heard: Audition) -> list[tuple[float, float]]:
    """Each event's fraction of the way down the layer in time, and its strength."""
    sample = heard.sample
    traces = np.flatnonzero(np.isfinite(heard.clean_time[:, layer - 1 : layer + 1]).all(axis=1))
    if traces.size < 30:
        return []
    top, base = heard.clean_time[traces, layer - 1 : layer + 1].T + heard.delay
    around = sample.envelope_at(traces, top[:, None] + _FRACTIONS * (base - top)[:, None])
    around /= around[:, [0, -1]].mean(axis=1, keepdims=True) + 1e-20
    # A multiple has another moveout, so it does not hold its place from near offsets to far.
    thirds = np.array_split(np.argsort(sample.offset[traces]), 3)
    curve = np.min([np.median(around[third], axis=0) for third in thirds], axis=0)
    clearance = _CLEARANCE * heard.band.period / np.median(base - top)
    # A peak is the highest point within its clearance, and stands well above the lowest.
    span = 2 * max(1, round(clearance / _FRACTIONS[1] / 2)) + 1
    highest, lowest = maximum_filter1d(curve, span), minimum_filter1d(curve, span)
    peaks = (curve == highest) & (curve > _STRENGTH) & (curve - lowest > _STRENGTH / 2)
    found: list[tuple[float, float]] = []
    for n in sorted(np.flatnonzero(peaks), key=lambda n: -curve[n]):
        if all(abs(_FRACTIONS[n] - other) > clearance for other in (0, 1, *(f for f, _ in found))):
            found.append((float(_FRACTIONS[n]), float(curve[n])))
    return found
