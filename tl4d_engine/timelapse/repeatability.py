"""How alike two surveys are (Kragh and Christie, 2002), in windows of any shape."""

from collections.abc import Callable

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import Array

Mean = Callable[[Array], Array]
"""From a value at each sample to its mean in each window."""


def sliding(samples: float) -> Mean:
    return lambda values: scipy.ndimage.uniform_filter1d(
        values.astype(float), 2 * int(samples / 2) + 1, -1
    )


def weighted(window: Array) -> Mean:
    """One window in each trace, given as weights for the samples."""
    return lambda values: (
        (values * window).sum(axis=-1, dtype=float) / np.maximum(window.sum(axis=-1), 1e-9)
    )


def _rms(values: Array, mean: Mean) -> Array:
    return np.sqrt(mean(values.astype(float) ** 2).clip(min=0))


def _over(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 1e-6 * bottom.max(initial=0), bottom, np.nan)


def nrms(base: Array, monitor: Array, mean: Mean) -> Array:
    """In percent; NaN where both are silent."""
    return _over(200 * _rms(monitor - base, mean), _rms(base, mean) + _rms(monitor, mean))


def rms_ratio(base: Array, monitor: Array, mean: Mean) -> Array:
    return _over(_rms(monitor, mean), _rms(base, mean))


def predictability(base: Array, monitor: Array, mean: Mean, lags: int) -> Array:
    """In percent, over that many lags each way. Gain and small shifts do not count."""
    a, b, cross, own = (
        base / (np.abs(base).max() or 1),
        monitor / (np.abs(monitor).max() or 1),
        0.0,
        0.0,
    )
    for lag in range(-lags, lags + 1):
        later_a, later_b = np.roll(a, lag, -1), np.roll(b, lag, -1)
        cross, own = cross + mean(a * later_b) ** 2, own + mean(a * later_a) * mean(b * later_b)
    return 100 * (cross / np.where(np.greater(own, 0), own, np.nan)).clip(max=1)
