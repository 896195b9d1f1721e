"""A starting point on the right cycle.

Descent from zero finds the wrong cycle once a shift passes half a period. So correlations are
stacked in bins, and the smoothest ridge through them is found by dynamic programming along
midpoint, offset and depth at once (semi-global matching). This only starts the inversion.
"""

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel
from .bins import Bins
from .warping import Warping

_MIDPOINT_BIN, _OFFSET_BIN = 100.0, 200.0
# What a jump of one period costs between neighbours, in units of correlation.
_ALONG, _ACROSS, _DOWN = 2.0, 2.0, 0.5


def seed_shifts(warping: Warping, bins: Bins, weight: Array, period: float) -> Array:
    """A rough shift in seconds for each reflection."""
    (bin_of, shape), lags = bins.of_size(_MIDPOINT_BIN, _OFFSET_BIN), warping.correlation.shape[1]
    stack = np.zeros((int(np.prod(shape)), lags), np.float32)
    _stack(warping.correlation, bin_of, weight, stack)
    fold = np.bincount(bin_of, weight, len(stack))
    stack /= np.maximum(fold, np.median(fold[fold > 0]))[:, None]
    shifts = (np.arange(lags) - lags // 2) * warping.step
    cost = -stack.reshape(*shape, lags)
    cost[..., 0, :] += 0.3 * np.abs(shifts) / period  # shifts build up from nothing at the surface
    total = np.zeros_like(cost)
    for axis, jump in enumerate((_ALONG, _ALONG, _ACROSS, _DOWN)):
        if axis == 1 and shape[1] == 1:  # a line
            continue
        view = int(np.prod(shape[:axis])), shape[axis], -1, lags
        _sweep(cost.reshape(view), jump * warping.step / period, total.reshape(view))
    return shifts[total.reshape(-1, lags).argmin(axis=1)][bin_of]


@kernel
def _stack(correlation: Array, bin_of: Array, weight: Array, stack: Array) -> None:
    """stack[bin] += weight × ρ, for tables (window, lag)."""
    for row in range(bin_of.size):
        into, share = stack[bin_of[row]], np.float32(weight[row])
        for k in range(into.size):
            into[k] += share * correlation[row, k]


@kernel
def _sweep(cost: Array, penalty: float, total: Array) -> None:
    """Add the cheapest path to each lag along axis 1, from both ends."""
    count, lags = cost.shape[1], cost.shape[3]
    path = np.empty(lags)
    for a in range(cost.shape[0]):
        for b in range(cost.shape[2]):
            for backward in range(2):
                path[:] = 0.0
                for step in range(count):
                    n = count - 1 - step if backward else step
                    for k in range(1, lags):
                        path[k] = min(path[k], path[k - 1] + penalty)
                    least = path[lags - 1]
                    for k in range(lags - 2, -1, -1):
                        path[k] = min(path[k], path[k + 1] + penalty)
                        least = min(least, path[k])
                    for k in range(lags):
                        path[k] += cost[a, n, b, k] - least
                        total[a, n, b, k] += path[k]
