"""The model's tie to a sample of the traces: their band, and whether rays land on events."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, spread
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...rays.tracing import NEAR_DATUM
from ...seismic.depth_conversion import depth_to_time
from ...seismic.filtering import envelope, normalised, resample
from ...seismic.stations import midpoints, offsets
from ..result import FoundEvent
from .band import Band, cut_windows, design_band
from .diagnosis import diagnose, small_velocity_error
from .geometry import Geometry
from .ghosts import Deghosting, fit_deghosting
from .layout import Layout
from .migrated.traces import ImageSide
from .rotation import REVERSED, common_lag, common_rotation, usual_mismatch
from .sample import CLEAR_FIT, SOME_FIT, Sample
from .screening import Screen
from .wavefield import Wavefield

_TRACES, _WINDOWS = 400, 1500
_OFF_THE_EVENTS = (
    "The horizons do not lie on events of the migrated base, so do not rely on the result. Is the "
    "seismic in time or in depth, as it was read? Are the horizons? Is the velocity that of "
    "the migration?"
)


@dataclass(frozen=True, eq=False)
class Tie:
    band: Band
    wavefield: Wavefield
    delay: float
    """How much later than the rays the events are, as a wavelet's delay makes them."""
    warnings: tuple[str, ...]
    velocity_factor: float = 1.0
    """By which the given velocity was multiplied."""
    rotation: float = 0.0
    """Of the monitor's phase, in radians."""
    deghosting: tuple[Deghosting, Deghosting] | None = None
    """Of base and monitor. They are the same if they can be, so that they add no difference."""
    jitter: float = 0.0
    """Seconds of error in a shift that does not average away along a reflector.

    Migration spreads its noise that way. It is √(2 (1 − ρ)) / 2ω, as for any intruding event."""
    events: tuple[FoundEvent, ...] = ()


def scan_velocity(geometry: Geometry, sample: Sample, force: bool) -> Steps[float]:
    """The factor on the velocity that puts the rays on the events, if a small one does."""
    time = (yield from geometry.arrivals(sample.pairs)).time
    if (factor := small_velocity_error(sample, time, *(fit := sample.fit(time)))) != 1:
        # It must hide no mistake.
        yield from diagnose(geometry, sample, time, *fit, force, may_scale=True)
    return factor


def sampled(layout: Layout) -> tuple[Sample, list[Array]]:
    """With the base's and the monitor's traces."""
    pairs = layout.pairs
    chosen, sides = spread(pairs.base.trace.size, _TRACES), (pairs.base, pairs.monitor)
    interval = max(side.interval for side in sides)
    traces = [resample(normalised(s.read(chosen)), s.interval, interval) for s in sides]
    for side, samples in zip(sides, traces, strict=True):
        if not samples.any():
            raise InputError(f"{side.file.path}: its traces are dead. Export it again.")
    stations, reflectors = pairs.base.stations[chosen], layout.reflectors
    places = reflectors.places[reflectors.nodes.nearest(midpoints(stations))]
    down = np.ptp(depth_to_time(*layout.velocity.profiles(places), stations[..., 2]), axis=1) / 2
    apart = np.ptp(stations[..., 2], axis=1)
    direct = down * np.hypot(1, offsets(stations) / np.where(apart > NEAR_DATUM, apart, np.nan))
    start = pairs.base.start[chosen]
    return Sample(chosen, offsets(stations), envelope(traces[0]), start, interval, direct), traces


def tie_to_data(
    geometry: Geometry,
    wavefield: Wavefield,
    sample: Sample,
    traces: list[Array],
    velocity_factor: float = 1.0,
    force_velocity: bool = False,
) -> Steps[Tie]:
    """Reflectors that came from the data itself, or are only a frame, can check nothing."""
    yield Progress("Checking that the rays fit the data")
    pairs = geometry.pairs
    chosen, interval, sides = sample.pairs, sample.interval, (pairs.base, pairs.monitor)
    arrivals, stations = (yield from geometry.arrivals(chosen)), pairs.base.stations[chosen]
    screen = Screen.usual(geometry, wavefield)
    ghosts = yield from screen.ghosts(stations, arrivals)
    time, (_, mute) = arrivals.time, screen.weights(stations, arrivals, ghosts)
    (contrast, delay), deghosting = sample.fit(time), None
    if ghosts is not None:
        first = second = fit_deghosting(sample, traces[0], ghosts, delay)
        if wavefield.differs:
            later = replace(sample, start=pairs.monitor.start[chosen])
            second = fit_deghosting(later, traces[1], ghosts, delay)
        deghosting = first, second
        traces = [
            own(samples, side.start[chosen] - delay, interval, ghosts)
            for own, side, samples in zip(deghosting, sides, traces, strict=True)
        ]
        sample = replace(sample, envelopes=envelope(traces[0]))
        contrast, delay = sample.fit(time)
    warnings = list(wavefield.warnings)
    if geometry.has_picks and geometry.is_migrated:
        warnings += [_OFF_THE_EVENTS] * (sample.contrast(time) < SOME_FIT)
    elif geometry.has_picks:
        warnings += yield from diagnose(geometry, sample, time, contrast, delay, force_velocity)
    if velocity_factor != 1:
        gain = "puts the horizons on the events" if geometry.has_picks else "flattens the gathers"
        warnings.append(
            f"{geometry.velocity.name} was made {abs(velocity_factor - 1):.1%} "
            f"{'faster' if velocity_factor > 1 else 'slower'}, which {gain}."
        )
    delay *= geometry.has_picks and not geometry.is_migrated and contrast >= CLEAR_FIT

    live = (np.any(traces[0], axis=1) & np.any(traces[1], axis=1))[:, None]
    recorded = live & sample.recorded(time)
    clean = recorded & (mute == 0)
    trace, reflector = np.nonzero(clean if clean.sum() >= 10 else recorded)
    if not trace.size:
        raise InputError(
            f"{pairs.base.file.path}: no reflection from the horizons arrives within its "
            "live record. Check that horizons and velocity are in metres of depth."
        )
    some = spread(trace.size, _WINDOWS)
    trace, reflector = trace[some], reflector[some]
    times = time[trace, reflector] + delay
    moved = times + np.nan_to_num(arrivals.repositioning[trace, reflector])

    def cut(n: int, middle: Array) -> Array:
        return cut_windows(traces[n], interval, trace, middle - sides[n].start[chosen][trace])

    # A taper that is off the event's middle would turn its phase.
    spectra = [first_windows := cut(0, times), cut(1, moved)]
    if abs(lag := common_lag(first_windows, spectra[1]) * interval) > interval:
        spectra[1] = cut(1, moved + lag)
    if rotation := common_rotation(spectra[0], spectra[1], reflector):
        polarity = ", so its polarity is reversed" if abs(rotation) > REVERSED else ""
        warnings.append(
            f"The monitor's phase is rotated by {np.degrees(rotation):+.0f}° from the base's"
            f"{polarity}. That was taken out."
        )
    band = design_band(spectra[0] * np.exp(1j * rotation), spectra[1], interval)
    jitter = 0.0
    if isinstance(side := pairs.base, ImageSide):
        shared = usual_mismatch(*spectra) / len(side.names)
        jitter = np.sqrt(2 * shared) * band.sharp_period / (4 * np.pi)
    told = tuple(warnings)
    return Tie(band, wavefield, delay, told, velocity_factor, rotation, deghosting, float(jitter))
