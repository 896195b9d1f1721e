"""Where a reflection's waveform differs between the surveys by more than noise explains.

That is the mark of two events in one window which have moved differently, as a multiple and a
primary do, or of a reflection that production has changed. Either pulls the window's shift.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from ...core.arrays import Array
from .bins import Bins

_BLOCK, _SPREAD = 100.0, (1.2, 1.2, 0.6, 0)  # metres of midpoint and offset; blocks
_NOISE_QUANTILE, _NOISE_RANGE = 0.25, 1.5
_SHARED = 10.0  # windows that share such an error, so that it does not average away


def coherent_mismatch(unlike: Array, bins: Bins, weight: Array) -> Array:
    """For each window: the 1 − ρ around it, less that of its reflector and offset elsewhere."""
    block, shape = bins.of_size(_BLOCK, _BLOCK)

    def summed(values: Array) -> Array:
        return np.bincount(block, values, int(np.prod(shape))).reshape(shape)

    total, logs = (gaussian_filter(summed(v), _SPREAD) for v in (weight, weight * np.log(unlike)))
    filled = summed(weight) > 0
    level = np.where(filled, np.exp(logs / (total + 1e-30)), np.nan)
    rank = (_NOISE_QUANTILE * filled.sum(axis=(0, 1))).astype(int)
    noise = np.take_along_axis(np.sort(level.reshape(-1, *shape[2:]), axis=0), rank[None], 0)
    return np.nan_to_num(level - _NOISE_RANGE * noise).clip(min=0).ravel()[block]


def trust_despite(mismatch: Array, unlike: Array) -> Array:
    """A weight up to 1: the share of a window's error that is its own noise."""
    return 1 / (1 + _SHARED * mismatch / unlike)
