"""Traces from arrivals."""

import numpy as np
from scipy import fft

from ..core.arrays import Array

_FINER = 4


def ricker_traces(
    shape: tuple[int, int],
    step: float,
    peak_hz: float,
    arrivals: tuple[Array, Array, Array],
    noise: Array | None = None,
) -> Array:
    """From each arrival's trace, time and amplitude. White `noise` gets the same spectrum."""
    count = fft.next_fast_len(shape[1] + int(3 / (peak_hz * step)) + 20, real=True)
    f = fft.rfftfreq(count, step) / peak_hz
    trace, time, amplitude = (
        v[(arrivals[1] >= 0) & (arrivals[1] < shape[1] * step)] for v in arrivals
    )
    low, part = np.divmod(time / step * _FINER, 1)
    at, weights = (
        trace * count * _FINER + low.astype(int),
        np.r_[amplitude * (1 - part), amplitude * part],
    )
    spikes = np.bincount(np.r_[at, at + 1], weights, shape[0] * count * _FINER)
    spectrum = fft.rfft(spikes.astype(np.float32).reshape(shape[0], -1))[:, : f.size]
    if noise is not None:
        spectrum += fft.rfft(noise, count)
    wavelet = f**2 * np.exp(-(f**2))
    wavelet /= fft.irfft(wavelet, count)[0]
    return fft.irfft(spectrum * wavelet.astype(np.float32), count)[:, : shape[1]]
