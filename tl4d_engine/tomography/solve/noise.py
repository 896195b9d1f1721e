"""The noise, measured from what a model leaves unexplained.

Neighbouring reflections share much of their error (an interfering event, a multiple), and shared
error does not average away. So the cost's slopes are summed in blocks before they are squared.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from ...core.arrays import Array
from ..observe.observations import Observations

_BLOCKS = ((150.0, 150.0), (450.0, 150.0), (450.0, 450.0))  # midpoint and offset, in metres
_LEAST_ERROR = 2e-6  # seconds, of a block's mean shift
_UNSEEN = 20.0
"""Shared error runs on through some five blocks, and the model absorbs three quarters of it."""
_SPREAD = (1, 1, 1.5, 0)  # blocks over which the misfit is averaged


def noise_scales(observed: Observations, shift: Array) -> tuple[float, float]:
    """Factors that make the cost a negative log-likelihood, and the normal matrix its curvature."""
    nudge = observed.warping.step / 8
    slope, later, earlier = (observed.cost(shift + d)[1] for d in (0, nudge, -nudge))
    nominal = observed.curvature.sum()
    actual = max((later - earlier).sum() / (2 * nudge), 0.05 * nominal)
    scatter = 0.0
    for along, across in _BLOCKS:
        blocks = observed.bins.of_size(along, across)[0]
        least = ((_LEAST_ERROR * np.bincount(blocks, observed.curvature)) ** 2).sum()
        scatter = max(scatter, (np.bincount(blocks, slope) ** 2).sum() + least)
    return actual / scatter, actual**2 / scatter / nominal


def local_trust(observed: Observations, shift: Array) -> Array:
    """A weight up to 1 for each reflection: less where its neighbourhood misfits in common."""
    block, shape = observed.bins.of_size(*_BLOCKS[1])

    def summed(values: Array) -> Array:
        return np.bincount(block, values, int(np.prod(shape))).reshape(shape)

    slope, weight = observed.cost(shift)[1], summed(observed.curvature)
    filled = weight > 0
    scatter = summed(slope) ** 2 / np.where(filled, weight, 1) + _LEAST_ERROR**2 * weight
    local = gaussian_filter(scatter, _SPREAD) / (gaussian_filter(filled * 1.0, _SPREAD) + 1e-9)
    excess = (local / np.median(local[filled]) - 1.5).clip(min=0)
    return (1 / (1 + _UNSEEN * excess)).ravel()[block]
