"""A tide, or a change of the water's velocity, that all of the monitor shares.

    delay = a cos θ + b / cos θ

θ is the ray's angle in the water. A higher sea gives a, and slower water b. They are fitted to the
shallowest reflection, by medians across the survey, so that a local change of rock is left alone.
"""

import numpy as np

from ...core.arrays import Array
from ..observe.observations import Observations

_WATER, _WIDEST_SINE = 1490.0, 0.9
_BLOCK = 450.0, 150.0  # metres of midpoint and offset
_NOTICED, _FEWEST_PLACES = 1.5e-4, 4  # seconds
_EVEN_SPLIT = 0.01  # how much a = b counts, where the angles are too few to tell them apart


def find_water(observed: Observations) -> Array | None:
    """Seconds for each reflection. None unless the shallowest is late, or early, everywhere."""
    return _common_delay(observed, np.ones(observed.pair.size, bool), _cosines(observed))


def find_bulk_shifts(observed: Observations, file: Array, cosine: Array) -> Array | None:
    """The same of migrated data. Each `file` may have been given a shift of its own."""
    total = np.zeros(file.size)
    for mine in (file == n for n in np.unique(file)):
        if (delay := _common_delay(observed, mine, cosine)) is not None:
            total += delay * mine
    return total if total.any() else None


def _common_delay(observed: Observations, some: Array, cosine: Array) -> Array | None:
    weights = np.bincount(observed.reflector, observed.curvature * some)
    first = observed.reflector == np.argmax(weights > 0.2 * np.median(weights[weights > 0]))
    block, shape = observed.bins.of_size(*_BLOCK)
    weight = observed.curvature * first * some

    def summed(values: Array) -> Array:
        """(place, offset)."""
        sums = np.bincount(block, weight * values, int(np.prod(shape)))
        return sums.reshape(-1, *shape[2:]).sum(axis=2)

    total, shifts = summed(np.ones(cosine.size)), summed(observed.start)
    if (places := total.any(axis=1)).sum() < _FEWEST_PLACES:
        return None
    low, usual, high = np.percentile(shifts[places].sum(1) / total[places].sum(1), [15, 50, 85])
    if abs(usual) < _NOTICED or min(low / usual, high / usual) < 0.4:
        return None
    lit = total.any(axis=0)
    filled = np.where(total > 0, total, np.nan)[:, lit]
    shift, angle = (np.nanmedian(v[:, lit] / filled, axis=0) for v in (shifts, summed(cosine)))
    share = np.sqrt(total.sum(axis=0)[lit] / total.sum())
    rows = np.r_[np.c_[angle, 1 / angle] * share[:, None], [[_EVEN_SPLIT, -_EVEN_SPLIT]]]
    tide, slower = np.linalg.lstsq(rows, np.r_[shift * share, 0], rcond=None)[0]
    return tide * cosine + slower / cosine


def _cosines(observed: Observations) -> Array:
    """From the slope of each reflector's own hyperbola, t² = t₀² + x² / v²."""
    time, offset, reflector = observed.windows.time, observed.bins.offset, observed.reflector

    def centred(values: Array) -> Array:
        return values - (np.bincount(reflector, values) / np.bincount(reflector).clip(1))[reflector]

    x, t = centred(offset.astype(float) ** 2), centred(time**2)
    slowness = np.bincount(reflector, x * t) / (np.bincount(reflector, x * x) + 1.0)
    return np.sqrt(1 - (_WATER * slowness[reflector] * offset / time).clip(0, _WIDEST_SINE) ** 2)
