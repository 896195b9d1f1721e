"""A phase rotation of the whole monitor, which would pass for a change in the first layer."""

import numpy as np
from scipy import fft

from ...core.arrays import Array

_LEAST, REVERSED = np.radians([3.0, 150.0])
_FEWEST_WINDOWS, _FEWEST_REFLECTORS, _FINER = 10, 3, 16


def common_lag(base: Array, monitor: Array) -> float:
    """In samples: the median lag of the correlation's envelope, for spectra (window, frequency)."""
    count = 2 * (base.shape[1] - 1)
    peak = np.abs(fft.ifft(base.conj() * monitor, count)).argmax(axis=1)
    return float(np.median((peak + count // 2) % count - count // 2))


def usual_mismatch(base: Array, monitor: Array) -> float:
    """The median 1 − ρ of such windows, each at its own best lag and phase."""
    count = 2 * (base.shape[1] - 1)
    peak = np.abs(fft.ifft(base.conj() * monitor, 4 * count)).max(axis=1) * 4 * count
    energy = np.sqrt((np.abs(base) ** 2).sum(axis=1) * (np.abs(monitor) ** 2).sum(axis=1))
    return float(np.median(1 - peak / (energy + 1e-30)).clip(min=0))


def common_rotation(base: Array, monitor: Array, reflector: Array) -> float:
    """In radians, from matching windows' spectra; 0 unless the reflectors agree on one.

    A shift moves the envelope of the correlation, and a rotation is its phase at the peak.
    """
    cross = (base.conj() * monitor).astype(np.complex64)
    analytic = fft.ifft(cross, fft.next_fast_len(_FINER * cross.shape[1]))
    peak = analytic[np.arange(len(cross)), np.abs(analytic).argmax(axis=1)]
    peak *= np.abs(peak) ** 3  # the windows that match best count for most
    counted = np.flatnonzero(np.bincount(reflector) >= _FEWEST_WINDOWS)
    angles = np.angle([peak[reflector == n].sum() for n in counted])
    if counted.size < _FEWEST_REFLECTORS:
        return np.pi * bool(counted.size and (np.abs(angles) > REVERSED).all())
    about = np.angle(np.exp(1j * angles).sum())
    angles = about + np.angle(np.exp(1j * (angles - about)))
    middle = float(np.median(angles))
    scatter = 1.5 * np.median(np.abs(angles - middle))
    return middle if max(_LEAST, 3 * scatter) < abs(middle) else 0.0
