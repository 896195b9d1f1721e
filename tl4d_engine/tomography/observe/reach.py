"""How far the offsets of a migration reached, from where its wide angles go silent at depth."""

from dataclasses import replace

import numpy as np

from ...core.arrays import spread
from ...rays.image_rays import offset_of
from .geometry import ImageGeometry

_TRACES, _SOME = 2000, 0.02


def with_reach(geometry: ImageGeometry) -> ImageGeometry:
    """A stack is silent once its least angle needs more than the farthest offset."""
    pairs, count = geometry.pairs, len(geometry.reflectors.names)
    if geometry.side.openings.by_offset or np.isfinite(geometry.side.reach[1]):
        return geometry
    chosen = spread(pairs.size, _TRACES)
    side, place = geometry.side.of(chosen), pairs.midpoint[chosen]
    time = geometry.vertical_times(place, geometry.reflectors.depth)
    traces, at = geometry.side.read_upright(chosen), (time / side.interval).astype(int)
    is_recorded = (time < 0.95 * side.duration) & traces.any(axis=1, keepdims=True)
    last = traces.shape[1] - (traces[:, ::-1] != 0).argmax(axis=1)
    # The nearest angle's end is the record's, not a mute.
    is_recorded &= at < np.median(last[side.openings.group == side.openings.group.min()])
    node, reflector = geometry.slabs.nodes.nearest(place), np.tile(np.arange(count), chosen.size)
    least = np.repeat(side.openings.low, count)
    needed = offset_of(geometry.slabs, reflector, np.repeat(node, count), least)[0]
    needed, is_silent = needed[is_recorded.ravel()], (at >= last[:, None])[is_recorded]
    if is_silent.mean() < _SOME:
        return geometry
    # The one offset that divides the live from the silent best.
    order = np.argsort(needed)
    farthest = float(needed[order][np.cumsum(1 - 2 * is_silent[order]).argmax()])
    reach = side.reach[0], farthest
    base, monitor = (replace(own, reach=reach) for own in (pairs.base, pairs.monitor))  # type: ignore[call-arg]
    return replace(geometry, pairs=replace(pairs, base=base, monitor=monitor))
