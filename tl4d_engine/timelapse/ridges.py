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
        self.period, self.nodes = period, Nodes(base.shape, (1, 1, max(round(period), 4)))
        self.cube, self.fine = correlations(base, monitor, self.nodes, reach, period)
        self.lags = (np.arange(self.cube.shape[-1]) - self.cube.shape[-1] // 2) / self.fine
        size = self.nodes.gather(np.ones(base.shape, np.float32))
        self.weight = self.nodes.gather(_worth(base, monitor, period)) / size

    def follow(self, top: Array, periods: float, known: Array) -> Ridge:
        """In a window that many periods long. It passes through the lags `known`, where not NaN."""
        step = self.nodes.steps[2]
        down = step * np.arange(self.nodes.shape[2]) - top[..., None]
        inside = (down / step).clip(0, 1) * (down < periods * self.period)
        weight = (self.weight * inside).astype(np.float32)
        total, squares = (_blurred(w.sum(axis=-1, keepdims=True)) for w in (weight, weight**2))
        match = _blurred(np.matmul(weight[:, :, None], self.cube)[:, :, 0]) / (total + 1e-3)
        evidence = _EVIDENCE * total**2 / (squares + 1e-3) * match * np.abs(match)
        best, leads = self._best(-evidence, known)

        count, middle = self.lags.size, self.lags.size // 2
        along = np.take_along_axis(match, (best[..., None] + np.arange(count) - middle) % count, -1)
        a, b, c = (along[..., middle + n] for n in (-1, 0, 1))
        part = (0.5 * (c - a) / np.maximum(2 * b - a - c, 1e-3)).clip(-1, 1)
        lag = self.lags[best] + part / self.fine
        # Beside the ridge, other lags show what chance does: much, where all the traces are alike.
        width, beside = 2 * TRACES + 1, along[..., np.abs(self.lags) > 0.75 * self.period]
        peak = ndimage.uniform_filter(b, width)
        to_one = ndimage.uniform_filter((beside**2).mean(axis=-1), width).clip(min=0)
        to_many = (ndimage.uniform_filter(beside, (2 * width + 1,) * 2 + (1,)) ** 2).mean(axis=-1)
        sure, strong = leads & (peak > _SURE * np.sqrt(to_one)), leads & (peak > STRONG)
        # Of many stretches tried, one passes by chance. It must join a known or a strong one.
        roots = np.isfinite(known) | strong
        found = ndimage.binary_propagation(roots, mask=roots | sure)
        sure &= found
        # A fainter ridge is taken only if it goes the way that the clear one set out.
        onward = lag * np.sign(lag[found].sum()) > 0
        found |= leads & onward & (peak > _LIKELY * np.sqrt(to_many))
        gain = np.take_along_axis(evidence, best[..., None], -1)[..., 0] - evidence[..., middle]
        return Ridge(_blurred(bridged(lag, found)), peak, gain, found, sure, strong)

    def _best(self, cost: Array, known: Array) -> tuple[Array, Array]:
        """On each trace: the lag's index, and whether it leads every other cycle."""
        held, cycle = np.isfinite(known), self.period * self.fine
        off = np.abs(self.lags - known[held][:, None]) / self.period
        cost[held] += _ANCHOR * ramp(off, SLACK / 2, 2 * SLACK)
        most = max(round(_STEEPEST * cycle), 1)
        axes = [axis for axis in (0, 1) if cost.shape[axis] > 1] or [1]
        cost = np.sum([cheapest_through(cost, axis, _PRICE / cycle, most) for axis in axes], axis=0)
        best = cost.argmin(axis=-1)
        other = np.abs(self.lags - self.lags[best][..., None]) > self.period / 2
        return best, np.where(other, cost, np.inf).min(-1) - cost.min(-1) > _MARGIN


def _worth(base: Array, monitor: Array, period: float) -> Array:
    """More on the base's stronger reflections, and less where the monitor has new, bright ones."""
    power = smoothed(base * base, period, TRACES / 2).clip(min=0)
    strength = (power / smoothed(power, 8 * period).clip(min=1e-20)).clip(max=2)
    return recorded(base, monitor) * np.sqrt(strength) / brightening(base, monitor, period).clip(1)


def _blurred(values: Array) -> Array:
    """With each trace's next neighbours."""
    return ndimage.gaussian_filter(values, (1, 1, 0)[: values.ndim], mode="nearest")
