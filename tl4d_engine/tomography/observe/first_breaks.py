"""Times of the direct wave, and of the first diving or head wave."""

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.nodes import Nodes
from ...rays.vertical import VerticalTimes
from ...seismic.stations import midpoints, offsets

_SLAB, _EVERY, _NODE_STEP = 10.0, 3, 200.0


class FirstBreaks:
    """As if the earth were layered like the ground beneath each midpoint."""

    def __init__(self, times: VerticalTimes, top_epsilon: Array, is_marine: bool) -> None:
        self._times, self._epsilon, self._is_marine = times, top_epsilon, is_marine
        nodes, every = times.nodes, round(_NODE_STEP / times.nodes.step)
        some = np.arange(len(times.table)).reshape(nodes.shape)[::every, ::every]
        self._coarse = Nodes(nodes.start, every * nodes.step, (len(some), some.shape[1]))
        z = np.arange(0, times.top + times.step * times.table.shape[1] - 80, _SLAB)
        slowness = np.diff(times.at(z, some.reshape(-1, 1))) / _SLAB
        self._p = np.ascontiguousarray(np.minimum.accumulate(slowness, axis=1)[:, ::_EVERY])
        self._tau = np.zeros_like(self._p)
        for level, p in enumerate(self._p.T):
            above = slowness[:, : level * _EVERY] ** 2 - p[:, None] ** 2
            self._tau[:, level] = 2 * _SLAB * np.sqrt(above.clip(min=0)).sum(axis=1)

    def direct(self, stations: Array, bounces: int = 0) -> Array:
        """Straight from one station to the other; or with that many round trips in the water."""
        node, depth = self._times.nodes.nearest(midpoints(stations)), self._depths(stations)
        top, base = depth.min(axis=1), depth.max(axis=1)
        across = offsets(stations) / np.sqrt(1 + 2 * self._epsilon[node])
        speed = self._times.velocity_between(top, np.maximum(base, top + _SLAB), node)
        return np.hypot(across, base - top + 2 * bounces * base) / speed

    def refracted(self, stations: Array) -> Array:
        middle, depth = midpoints(stations), np.ascontiguousarray(stations[..., 2])
        fine = self._times.nodes.nearest(middle)[:, None]
        own = self._depths(stations)
        slowness = 1 / self._times.velocity_between(own.clip(max=0), own.clip(min=0), fine)
        time = np.empty(len(stations))
        node = self._coarse.nearest(middle)
        _earliest(self._p, self._tau, node, offsets(stations), depth, slowness, time)
        return time

    def _depths(self, stations: Array) -> Array:
        return np.abs(stations[..., 2]) if self._is_marine else stations[..., 2]


@kernel
def _earliest(
    p: Array, tau: Array, node: Array, offset: Array, depth: Array, slowness: Array, time: Array
) -> None:
    """t = τ(p) + p x − Σ z √(s² − p²), least over the levels (node, level) beneath both stations.

    τ is two-way from the datum; z is a station's depth, and s the mean slowness down to it.
    """
    for n in range(time.size):
        first = max(int(max(depth[n, 0], depth[n, 1]) / (_SLAB * _EVERY) + 0.5), 0)
        best = np.inf
        for level in range(first, p.shape[1]):
            own = p[node[n], level]
            arrival = tau[node[n], level] + own * offset[n]
            for end in range(2):
                arrival -= depth[n, end] * np.sqrt(max(slowness[n, end] ** 2 - own * own, 0.0))
            best = min(best, arrival)
        time[n] = best
