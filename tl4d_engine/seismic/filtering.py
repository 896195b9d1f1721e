"""Filtering and resampling traces in the frequency domain."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import fft

from ..core.arrays import Array

_GUARD = 0.15  # seconds of zeros, so that a short filter does not wrap around


def resample(
    traces: Array,
    interval: float,
    new_interval: float,
    gain: Callable[[Array], Array] | None = None,
) -> Array:
    """Band-limited resampling, through a zero-phase filter `gain` of frequency in Hz if given."""
    ratio = Fraction(interval / new_interval).limit_denominator(4000)
    blocks = int((traces.shape[1] + _GUARD / interval) / ratio.denominator) + 1
    blocks = fft.next_fast_len(blocks, real=True)
    old, new = blocks * ratio.denominator, blocks * ratio.numerator
    spectrum = fft.rfft(traces, old)
    weight = gain(fft.rfftfreq(old, interval)) if gain else np.ones(spectrum.shape[1])
    spectrum *= (weight * new / old).astype(np.float32)
    return fft.irfft(spectrum, new)[:, : int((traces.shape[1] - 1) * ratio) + 1]


def rotated(traces: Array, angle: float) -> Array:
    """With every frequency's phase advanced by `angle` radians."""
    if not angle:
        return traces
    count = fft.next_fast_len(traces.shape[1] + 32, real=True)
    spectrum = fft.rfft(traces, count) * np.complex64(np.exp(1j * angle))
    return fft.irfft(spectrum, count)[:, : traces.shape[1]]


def analytic(traces: Array) -> Array:
    count = fft.next_fast_len(traces.shape[1] + 32)
    return 2 * fft.ifft(fft.rfft(traces, count), count)[:, : traces.shape[1]]


def envelope(traces: Array) -> Array:
    return np.abs(analytic(traces))


def normalised(traces: Array) -> Array:
    """Each trace over its largest sample, so that squares stay within float32."""
    peak = np.abs(traces).max(axis=1, keepdims=True)
    return traces / np.where(peak > 0, peak, 1)
