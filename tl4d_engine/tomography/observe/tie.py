"""A first listen to a sample of the traces: their band, and whether the rays land on events."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, spread
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...seismic.filtering import envelope, normalised, resample
from ...seismic.pairing import Pairs
from ..settings import TomographySettings
from .band import Band, cut_windows, design_band
from .diagnosis import diagnose, small_velocity_error
from .geometry import Geometry
from .rotation import common_rotation
from .sample import CLEAR_FIT, Sample
from .screening import screen

_TRACES, _WINDOWS = 400, 1500


@dataclass(frozen=True, eq=False)
class Tie:
    band: Band
    delay: float
    """How much later than the rays the events are, as a wavelet's delay makes them."""
    sample: Sample
    clean_time: Array
    """(sampled trace, reflector): ray times, or NaN where the reflection is not to be trusted."""
    warnings: tuple[str, ...]
    velocity_factor: float = 1.0
    """By which the given velocity was multiplied."""
    rotation: float = 0.0
    """Of the monitor's phase, in radians."""


def scan_velocity(geometry: Geometry, sample: Sample) -> Steps[float]:
    """The factor on the velocity that puts the rays on the events, if a small one does."""
    time = geometry.reflections.time[sample.pairs]
    if (factor := small_velocity_error(sample, time, *(fit := sample.fit(time)))) != 1:
        yield from diagnose(geometry, sample, time, *fit, may_scale=True)  # it must hide no mistake
    return factor


def sampled(pairs: Pairs) -> tuple[Sample, list[Array]]:
    """With the base's and the monitor's traces."""
    chosen, sides = spread(pairs.base.trace.size, _TRACES), (pairs.base, pairs.monitor)
    interval = max(side.interval for side in sides)
    traces = [resample(normalised(s.read(chosen)), s.interval, interval) for s in sides]
    for side, samples in zip(sides, traces, strict=True):
        if not samples.any():
            raise InputError(f"{side.index.file.path}: its traces are dead. Export it again.")
    return Sample(
        chosen, pairs.offset[chosen], envelope(traces[0]), pairs.base.start[chosen], interval
    ), traces


def tie_to_data(
    geometry: Geometry, sample: Sample, traces: list[Array], velocity_factor: float = 1.0
) -> Steps[Tie]:
    yield Progress("Checking that the rays fit the data")
    pairs = geometry.pairs
    chosen, interval, sides = sample.pairs, sample.interval, (pairs.base, pairs.monitor)
    _, mute = screen(
        geometry.reflections.of(chosen), geometry.reflectors, pairs.base.ends[chosen],
        TomographySettings(), period=0.03, window=0.06,
    )  # fmt: skip
    time = geometry.reflections.time[chosen]
    contrast, delay = sample.fit(time)
    warnings = yield from diagnose(geometry, sample, time, contrast, delay)
    if velocity_factor != 1:
        warnings.append(
            f"{geometry.velocity.name} was made {abs(velocity_factor - 1):.1%} "
            f"{'faster' if velocity_factor > 1 else 'slower'}, which puts the horizons on the "
            "events."
        )
    delay *= contrast >= CLEAR_FIT

    live = (np.any(traces[0], axis=1) & np.any(traces[1], axis=1))[:, None]
    recorded = live & sample.recorded(time)
    clean = recorded & (mute == 0)
    trace, reflector = np.nonzero(clean if clean.sum() >= 10 else recorded)
    if not trace.size:
        raise InputError(
            f"{pairs.base.index.file.path}: no reflection from the horizons arrives within its "
            "live record. Check that horizons and velocity are in metres of depth."
        )
    some = spread(trace.size, _WINDOWS)
    trace, reflector = trace[some], reflector[some]
    times = time[trace, reflector] + delay
    statics = np.zeros(trace.size), np.nan_to_num(geometry.repositioning[chosen][trace, reflector])
    spectra = [
        cut_windows(samples, interval, trace, times + static - side.start[chosen][trace])
        for side, samples, static in zip(sides, traces, statics, strict=True)
    ]
    if rotation := common_rotation(spectra[0], spectra[1], reflector):
        warnings.append(
            f"The monitor's phase is rotated by {np.degrees(rotation):+.0f}° from the base's. That "
            "was taken out."
        )
    band = design_band(spectra[0] * np.exp(1j * rotation), spectra[1], interval)
    return Tie(
        band,
        delay,
        sample,
        np.where(clean, time, np.nan),
        tuple(warnings),
        velocity_factor,
        rotation,
    )
