"""The zero-phase filters through which base and monitor are compared.

Each frequency is weighted by how well it repeats (the maximum-likelihood weight of Knapp and
Carter). That shortens the wavelet, so neighbouring events disturb each other less, and it gives
both surveys one amplitude spectrum.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from ...core.arrays import Array, ramp
from ...seismic.filtering import resample

_WINDOW = 0.256
_SELF_NOISE = 0.1  # of the signal's power at each frequency: events disturb their neighbours
_LEAST_NOISE = 0.01  # of the signal's peak power: the limit on boosting


@dataclass(frozen=True, eq=False)
class Band:
    frequency: Array
    base_gain: Array
    monitor_gain: Array
    period: float
    """The dominant one as recorded, in seconds."""
    sharp_period: float
    """The dominant one after filtering."""

    @property
    def lag_step(self) -> float:
        """A power of two in ms that samples a filtered period at least ten times."""
        return 2 ** np.floor(np.log2(self.sharp_period * 100)) / 1000

    def base(self, traces: Array, interval: float) -> Array:
        """Filtered, at twice the lag step."""
        return self._filtered(traces, interval, 2 * self.lag_step, self.base_gain)

    def monitor(self, traces: Array, interval: float) -> Array:
        """Filtered, at the lag step."""
        return self._filtered(traces, interval, self.lag_step, self.monitor_gain)

    def _filtered(self, traces: Array, interval: float, step: float, gain: Array) -> Array:
        nyquist = 0.25 / self.lag_step

        def taper(f: Array) -> Array:
            return np.interp(f, self.frequency, gain, right=0) * ramp(f, nyquist, 0.8 * nyquist)

        return resample(traces, interval, step, taper)


def cut_windows(traces: Array, interval: float, trace: Array, time: Array) -> Array:
    """Spectra of unit energy, around `time` after the start of each listed trace."""
    count = round(_WINDOW / interval)
    first = np.rint(time / interval - count / 2).astype(int)
    at = first[:, None] + np.arange(count)
    inside = (at >= 0) & (at < traces.shape[1])
    windows = traces[trace[:, None], at.clip(0, traces.shape[1] - 1)] * inside * np.hanning(count)
    windows /= np.sqrt((windows**2).sum(axis=1, keepdims=True)) + 1e-30
    return fft.rfft(windows, 2 * count)


def design_band(base: Array, monitor: Array, interval: float) -> Band:
    """From the spectra (window, frequency) of matching windows, sampled at `interval`."""
    count = 2 * (base.shape[1] - 1)
    frequency = fft.rfftfreq(count, interval)
    cross = (base.conj() * monitor).astype(np.complex64)
    # Each window's own shift is taken out first, or it would pass for noise.
    correlation = fft.irfft(cross, 8 * count)
    lag = np.abs(correlation).argmax(axis=1)
    sign = np.sign(correlation[np.arange(lag.size), lag])[:, None]
    turn = np.exp(2j * np.pi * np.outer(lag / (8 * count), np.arange(frequency.size)))
    powers = np.array([np.mean(np.abs(s) ** 2, axis=0) for s in (base, monitor)])
    powers += 1e-9 * powers.max()
    power = np.sqrt(powers[0] * powers[1])
    signal = np.minimum(np.abs((cross * turn * sign).mean(axis=0)), power)
    noise = power - signal + _SELF_NOISE * signal + _LEAST_NOISE * signal.max()
    weight = signal / (noise * (2 * signal + noise)) * ramp(signal / power, 0.15, 0.5)
    period = signal.sum() / (signal * frequency).sum()
    gains = np.sqrt(weight * power / powers) * ramp(frequency, 0, 0.3 / period)
    # Smooth gains make short filters.
    gains = gaussian_filter1d(gains, 0.1 / period / frequency[1], axis=1, mode="nearest")
    if not gains.any():  # nothing repeats; the inversion will say so
        gains += 1
    passed = signal * gains[0] * gains[1]
    sharp_period = np.sqrt(passed.sum() / (passed * frequency**2).sum())
    gains /= gains.max()
    return Band(frequency, gains[0], gains[1], float(period), float(sharp_period))
