"""Cross-equalisation: one filter that makes the monitor most like the base in a design window."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar
from scipy.signal.windows import tukey

from ..core.arrays import Array, spread
from ..core.errors import InputError
from .pair import Pair
from .repeatability import nrms, predictability, rms_ratio, weighted
from .settings import MatchSettings
from .signals import filtered, period_of, recorded, smoothed

_TRACES, _WATER_LEVEL = 600, 1e-4


@dataclass(frozen=True, eq=False)
class Matching:
    response: Array | None
    window: tuple[float, float]
    gain: float
    shift: float
    """By which the monitor was later, in ms."""
    phase: float
    """By which it was rotated, in degrees."""
    frequency: Array
    spectra: dict[str, Array]
    """In dB below the base's peak."""
    figures: dict[str, Array]
    """Each (2, trace): before and after."""

    @property
    def advance(self) -> float:
        """By which matching makes a reflection's peak earlier, in ms."""
        if self.response is None:
            return 0.0
        count = 16 * (self.response.size - 1)
        peak = fft.irfft(self.response * 10 ** (self.spectra["Base"] / 10), count).argmax()
        return float(-fft.fftfreq(count)[peak] * 1000 / self.frequency[1])


def design_matching(pair: Pair, settings: MatchSettings) -> Matching:
    z, numbers = pair.z, pair.traces[:, (pair.traces >= 0).all(axis=0)]
    base, monitor = pair.read_traces(numbers[:, spread(numbers.shape[1], _TRACES)])
    if not (live := recorded(base, monitor)).any():
        raise InputError("The two surveys have no live samples in the same place.")
    span = z[live.sum(axis=0) >= 0.5 * live.sum(axis=0).max()]
    base, monitor = (block[live.any(axis=1)] for block in (base * live, monitor * live))
    top, bottom = (
        span[int(share * span.size)] if given is None else given
        for given, share in ((settings.top_ms, 0.1), (settings.base_ms, 0.4))
    )
    bottom = bottom if settings.base_ms is not None else max(bottom, top + 24 * pair.volume.step)
    if (inside := (z >= top) & (z <= bottom)).sum() < 16:
        raise InputError(
            f"The design window, {top:g} to {bottom:g}, holds fewer than 16 samples. Widen it."
        )
    if not (base[:, inside].any() and monitor[:, inside].any()):
        raise InputError(
            f"The design window, {top:g} to {bottom:g}, is silent. Type another, or tick Auto."
        )
    count, taper, period = (
        2 * fft.next_fast_len(int(inside.sum())),
        tukey(int(inside.sum()), 0.3),
        period_of(base[:, inside]),
    )
    f = fft.rfftfreq(count)

    def spectrum(traces: Array) -> Array:
        return fft.rfft(traces[:, inside] * taper, count)

    a, b, delay, turn = spectrum(base), spectrum(monitor), 0.0, 0.0
    response, own = np.ones(f.size, complex), (np.abs(a) ** 2).mean(axis=0)
    # A shift moves events past the taper, so the estimate is refined once they are nearly aligned.
    for _ in range(2):
        cross = (b * a.conj()).mean(axis=0)

        def match(lag: float, cross: Array = cross) -> complex:
            return complex((cross * np.exp(2j * np.pi * f * lag)).sum())

        def score(lag: float) -> float:
            return -(abs(match(lag)) if settings.phase else match(lag).real)

        lag = 0.0
        if settings.shift:
            lag = min(np.arange(-count / 6, count / 6, 0.25), key=score)
            lag = minimize_scalar(score, bounds=(lag - 0.25, lag + 0.25)).x
        delay, turn = delay + lag, turn + settings.phase * np.angle(match(lag))
        response = np.exp(2j * np.pi * f * delay - 1j * turn)
        b = spectrum(filtered(monitor, response))
    theirs = (np.abs(b) ** 2).mean(axis=0)
    gain = float(np.sqrt(own.sum() / theirs.sum()))
    response *= gain if settings.gain or settings.filter else 1
    if settings.filter:
        # The ratio of amplitudes: a least-squares filter would also scale the monitor down for its
        # noise.
        cross, width, floor = (
            (a * b.conj()).mean(axis=0),
            max(f.size * 0.15 / period, 2),
            _WATER_LEVEL * own.max(),
        )
        level = (smoothed(own, width) + floor) / (gain**2 * smoothed(theirs, width) + floor)
        response *= np.sqrt(level) * np.exp(
            1j * np.arctan2(smoothed(cross.imag, width), smoothed(cross.real, width) + floor / gain)
        )
    after, mean = filtered(monitor, response), weighted(inside)
    powers = {
        "Base": own,
        "Monitor": (np.abs(spectrum(monitor)) ** 2).mean(axis=0),
        "Matched": (np.abs(spectrum(after)) ** 2).mean(axis=0),
    }
    return Matching(
        response if settings.is_on else None,
        (float(top), float(bottom)),
        gain,
        delay * pair.volume.step,
        float(np.degrees(turn)),
        1000 * f / pair.volume.step,
        {
            name: 10 * np.log10(p / own.max() + 1e-8)
            for name, p in list(powers.items())[: 2 + settings.is_on]
        },
        {
            "NRMS (%)": np.array([nrms(base, m, mean) for m in (monitor, after)]),
            "Predictability (%)": np.array(
                [
                    predictability(base, m, mean, round(min(period, inside.sum() / 10)))
                    for m in (monitor, after)
                ]
            ),
            "RMS ratio": np.array([rms_ratio(base, m, mean) for m in (monitor, after)]),
        },
    )


def phase_doubts(pair: Pair) -> list[str]:
    """A rotation of phase reads as a shift."""
    try:
        found = design_matching(pair, MatchSettings(shift=True, phase=True))
    except InputError:
        return []
    if (
        abs(found.phase) < 25
        or not np.median(np.nan_to_num(found.figures["Predictability (%)"][1])) > 60
    ):
        return []
    cause = (
        "polarity seems to be reversed"
        if abs(found.phase) > 150
        else f"phase seems to be rotated by {found.phase:.0f}°"
    )
    return [f"The monitor's {cause}, which biases every shift. Match its phase first."]
