"""Taking the sea surface's waves out of traces that hold them beside the up-going ones.

Each up-going reflection comes again as a ghost, later by a delay that the rays give. So a trace
predicts its own ghosts from its earlier part, through a short filter. That filter is the one which
leaves the least energy between the reflections of a sample of the traces.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ...core.arrays import Array, ramp
from ...core.kernel import kernel
from ...seismic.filtering import normalised
from .sample import Sample

_LAGS = np.arange(-2, 4) / 7  # of the filter's taps, in periods
_WIDE = np.sin(np.radians([65.0, 50.0]))  # beyond, a reflection is unlike its steeper ghost


@dataclass(frozen=True, eq=False)
class Ghosts:
    """Times in seconds, for some traces; NaN where there is no ray."""

    primary: Array
    """(trace, reflector)."""
    ghost: Array
    sine: Array
    """Of the primary's widest angle."""
    water: Array
    """(trace, 3): the direct wave, and its first two multiples."""

    @property
    def times(self) -> Array:
        """(trace, event): of all that the sea surface sends down."""
        return np.c_[self.ghost, self.water[:, 1:]]

    @property
    def predicted(self) -> Array:
        """Like `times`: 0 to 1, how far each can be predicted."""
        apart = np.abs(self.primary[..., None] - self.water[:, None, :2]).min(axis=2)
        share = ramp(self.sine, *_WIDE) * ramp(apart, 0.015, 0.035)
        return np.c_[share, np.zeros(len(share)), share.max(axis=1)]

    def of(self, traces: Array) -> "Ghosts":
        return Ghosts(
            self.primary[traces], self.ghost[traces], self.sine[traces], self.water[traces]
        )


@dataclass(frozen=True, eq=False)
class Deghosting:
    period: float
    parameters: Array
    """The taps; then those of `_deghost`, from the reverberation on."""

    def __call__(self, traces: Array, start: Array, interval: float, ghosts: Ghosts) -> Array:
        """`start` is the time of each trace's first sample, less any delay of its events."""
        cleaned = np.array(traces, float)
        _deghost(
            cleaned, np.ascontiguousarray(start, float), interval, ghosts.primary, ghosts.ghost,
            ghosts.sine, ghosts.water, self.period, self.parameters,
        )  # fmt: skip
        return cleaned.astype(traces.dtype)


def fit_deghosting(sample: Sample, traces: Array, ghosts: Ghosts, delay: float) -> Deghosting:
    time = (sample.start - delay)[:, None] + sample.interval * np.arange(traces.shape[1])

    late = normalised(traces * ramp(time - ghosts.water[:, :1], 0.1, 0.2))
    power = (np.abs(np.fft.rfft(late)) ** 2).sum(axis=0) + 1e-30
    period = float(1 / np.average(np.fft.rfftfreq(time.shape[1], sample.interval), weights=power))

    def gap(events: Array) -> Array:
        return np.nan_to_num(np.abs(time[..., None] - events[:, None]), nan=np.inf)

    at_ghost = (ramp(gap(ghosts.times), 1.5 * period, 0) * ghosts.predicted[:, None]).max(axis=2)
    weight = at_ghost * ramp(
        gap(np.c_[ghosts.primary, ghosts.water[:, :2]]).min(axis=2), period / 2, period
    )
    level = np.sqrt(((weight * traces) ** 2).sum(axis=1) / ((weight**2).sum(axis=1) + 1e-9))
    if (used := (weight > 0.05) & (level > 0)[:, None]).sum() < 500:
        return Deghosting(period, np.zeros(_LAGS.size + 4))
    weight, traces = weight / (level[:, None] + 1e-30), traces.astype(float)

    def left(parameters: Array) -> Array:
        cleaned = Deghosting(period, parameters)(traces, time[:, 0], sample.interval, ghosts)
        return np.r_[(weight * cleaned)[used] / np.sqrt(used.sum()), 0.03 * parameters]

    return Deghosting(
        period,
        least_squares(left, np.zeros(_LAGS.size + 4), method="lm", ftol=1e-3, max_nfev=150).x,
    )


@kernel
def _cubic(values: Array, at: float) -> float:
    k = int(at)
    if at < 1 or k > values.size - 3:
        return 0.0
    u, a, b, c, d = at - k, values[k - 1], values[k], values[k + 1], values[k + 2]
    return b + 0.5 * u * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))


@kernel
def _fade(gap: float, zero: float, one: float) -> float:
    u = min(max((gap - zero) / (one - zero), 0.0), 1.0)
    return u * u * (3 - 2 * u)


@kernel
def _deghost(
    traces: Array, start: Array, interval: float, primary: Array, ghost: Array, sine: Array,
    water: Array, period: float, parameters: Array,
) -> None:  # fmt: skip
    """In place: u(t) = d(t) − g(t), with g(t) = (t / t′)ᵏ exp(−c sin²θ) Σ aⱼ v(t′ − lagⱼ).

    t′ is the time of the reflection whose ghost is at t, and θ its angle. v = u + κ g is what
    reverberates in the water. `parameters` is the taps a, then κ, k, c, and the ratio of the direct
    wave's second multiple to its first. Times are in seconds.
    """
    taps = _LAGS.size
    reverberation, power = parameters[taps], parameters[taps + 1]
    dimming, ratio = parameters[taps + 2], parameters[taps + 3]
    source, known = np.empty(traces.shape[1]), np.empty(primary.shape[1], np.int64)
    for n in range(len(traces)):
        trace, count, knot = traces[n], 0, 0
        for m in range(primary.shape[1]):
            if ghost[n, m] - primary[n, m] > 2 * period and (
                count == 0 or ghost[n, m] > ghost[n, known[count - 1]] + period
            ):
                known[count], count = m, count + 1
        source[:] = 0.0
        for i in range(trace.size * min(count, 1)):
            t = start[n] + i * interval
            while knot < count - 1 and ghost[n, known[knot + 1]] < t:
                knot += 1
            a, b = known[knot], known[min(knot + 1, count - 1)]
            # The delay is held across each ghost's wavelet, and changes in between.
            hold = min(period, (ghost[n, b] - ghost[n, a]) / 3)
            u = _fade(t, ghost[n, a] + hold, ghost[n, b] - hold + 1e-9)
            earlier = (
                t - (1 - u) * (ghost[n, a] - primary[n, a]) - u * (ghost[n, b] - primary[n, b])
            )
            wide, predicted = (1 - u) * sine[n, a] + u * sine[n, b], 0.0
            if earlier > water[n, 0] and wide < _WIDE[0]:
                for j in range(taps):
                    at = (earlier - _LAGS[j] * period - start[n]) / interval
                    predicted += parameters[j] * _cubic(source, at)
                predicted *= np.exp(power * np.log(t / earlier) - dimming * wide * wide)
                predicted *= _fade(wide, _WIDE[0], _WIDE[1])
            trace[i] -= predicted
            near = _fade(abs(t - water[n, 2]), 1.2 * period, 0.6 * period)
            if near > 0:
                at = (t - water[n, 2] + water[n, 1] - start[n]) / interval
                trace[i] -= near * ratio * _cubic(trace, at)
            # The direct wave and its multiple have ghosts of other sizes.
            clear = _fade(t - water[n, 0], 1.5 * period, 2.5 * period)
            clear *= _fade(abs(t - water[n, 1]), 0.4 * period, period)
            source[i] = clear * (trace[i] + reverberation * predicted)
