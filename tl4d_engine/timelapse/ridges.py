"""One lag for each trace: the ridge of a long window's correlation, followed from trace to trace.

Lags and lengths are in samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, ramp
from .nodes import Nodes
from .pins import SLACK
from .signals import recorded, smoothed
from .warping import cheapest_through, correlations
from .zones import TRACES, bridged, brightening

_EVIDENCE, _PRICE, _MARGIN, _ANCHOR = 0.5, 3.0, 2.0, 10.0
"""As logarithms of odds: a period of one trace that matches; a period of change from trace to
trace; the lead that a ridge needs over any on another cycle; and leaving a known lag."""
_STEEPEST = 0.3
"""In periods a trace."""
_LIKELY, _SURE = 2.5, 3.0
"""Times what chance gives: to a mean along the ridge, and to one trace."""
STRONG = 0.7
"""A correlation that will do where layers repeat, and other cycles match too."""


@dataclass(frozen=True, eq=False)
class Ridge:
    """Each (inline, crossline)."""

    lag: Array
    """Bridged where it is not `found`."""
    match: Array
    gain: Array
    """The evidence for it, less that for no lag."""
    found: Array
    sure: Array
    """It leads every other cycle, and is well beyond chance."""
    strong: Array
    """It leads, and matches well, but so may other cycles."""


class Ridges:
    """A pair's correlations at every lag, from which any window's can be summed."""

    def __init__(self, base: Array, monitor: Array, reach: float, period: float) -> None:
        self.period, self.across = period, 2 if min(base.shape[:2]) > 3 else 1
        self.nodes = Nodes(base.shape, (self.across, self.across, max(round(period), 4)))
        self.map = Nodes((*base.shape[:2], 1), (self.across, self.across, 1))
        self.cube, self.fine = correlations(base, monitor, self.nodes, reach, period)
        self.lags = (np.arange(self.cube.shape[-1]) - self.cube.shape[-1] // 2) / self.fine
        self.weight = _mean(self.nodes, _worth(base, monitor, period))

    def follow(self, top: Array, periods: float, known: Array) -> Ridge:
        """In a window that many periods long. It passes through the lags `known`, where not NaN."""
        step, blur = self.nodes.steps[2], (1 / self.across, 1 / self.across)
        down = step * np.arange(self.nodes.shape[2]) - self._at_nodes(top)[..., None]
        weight = self.weight * (down / step).clip(0, 1) * (down < periods * self.period)
        total, squares = (
            ndimage.gaussian_filter(w.sum(axis=-1), blur) for w in (weight, weight**2)
        )
        match = np.matmul(weight[:, :, None].astype(np.float32), self.cube)[:, :, 0]
        match = ndimage.gaussian_filter(match, (*blur, 0)) / (total[..., None] + 1e-3)
        count = _EVIDENCE * self.across * total**2 / (squares + 1e-3)
        evidence = count[..., None] * match * np.abs(match)
        best, leads, held = self._best(-evidence, known)

        middle = self.lags.size // 2
        along = np.take_along_axis(
            match, (best[..., None] + np.arange(self.lags.size) - middle) % self.lags.size, -1
        )
        a, b, c = (along[..., middle + n] for n in (-1, 0, 1))
        part = (0.5 * (c - a) / np.maximum(2 * b - a - c, 1e-3)).clip(-1, 1)
        lag = self.lags[best] + part / self.fine
        # Beside the ridge, other lags show what chance does: much, where all the traces are alike.
        width = 2 * TRACES // self.across | 1
        beside = along[..., np.abs(self.lags) > 0.75 * self.period]
        peak = ndimage.uniform_filter(b, width)
        to_one = ndimage.uniform_filter((beside**2).mean(axis=-1), width).clip(min=0)
        to_many = (ndimage.uniform_filter(beside, (2 * width + 1,) * 2 + (1,)) ** 2).mean(axis=-1)
        sure, strong = leads & (peak > _SURE * np.sqrt(to_one)), leads & (peak > STRONG)
        found = held | sure | strong
        # A fainter ridge is taken only if it goes the way that the clear one set out.
        onward = lag * np.sign(lag[found].sum()) > 0
        found |= leads & onward & (peak > _LIKELY * np.sqrt(to_many))
        gain = np.take_along_axis(evidence, best[..., None], -1)[..., 0] - evidence[..., middle]
        return Ridge(
            self._on_traces(ndimage.gaussian_filter(bridged(lag, found), blur, mode="nearest")),
            self._on_traces(peak),
            self._on_traces(gain),
            *(self._on_traces(mask) > 0.5 for mask in (found, sure, strong)),
        )

    def _best(self, cost: Array, known: Array) -> tuple[Array, Array, Array]:
        """At each node: the lag's index, whether it leads every other cycle, and whether known."""
        share = self._at_nodes(np.isfinite(known))
        held, wanted = share > 0, self._at_nodes(np.nan_to_num(known)) / share.clip(min=1e-6)
        off = np.abs(self.lags - wanted[held][:, None]) / self.period
        cost[held] += _ANCHOR * ramp(off, SLACK / 2, 2 * SLACK)
        cycle = self.period * self.fine
        most = max(round(_STEEPEST * cycle * self.across), 1)
        axes = [axis for axis in (0, 1) if cost.shape[axis] > 1] or [1]
        cost = np.sum([cheapest_through(cost, axis, _PRICE / cycle, most) for axis in axes], axis=0)
        best = cost.argmin(axis=-1)
        other = np.abs(self.lags - self.lags[best][..., None]) > self.period / 2
        return best, np.where(other, cost, np.inf).min(-1) - cost.min(-1) > _MARGIN, held

    def _at_nodes(self, values: Array) -> Array:
        return _mean(self.map, values[..., None])[..., 0]

    def _on_traces(self, values: Array) -> Array:
        return self.map.spread(values[..., None].astype(np.float32))[..., 0]


def _worth(base: Array, monitor: Array, period: float) -> Array:
    """More on the base's stronger reflections, and less where the monitor has new, bright ones."""
    power = smoothed(base * base, period, TRACES / 2).clip(min=0)
    strength = (power / smoothed(power, 8 * period).clip(min=1e-20)).clip(max=2)
    return recorded(base, monitor) * np.sqrt(strength) / brightening(base, monitor, period).clip(1)


def _mean(nodes: Nodes, values: Array) -> Array:
    return nodes.gather(values.astype(np.float32)) / nodes.gather(np.ones(nodes.block, np.float32))
