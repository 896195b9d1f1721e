"""A first listen to a sample of the traces: their band, and whether the rays land on events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.units import FOOT
from ..core.velocity import VelocitySection
from ..rays.tracing import trace_rays
from ..seismic.depth_conversion import depth_to_time, interval_velocity_to_depth, time_to_depth
from ..seismic.filtering import envelope, normalised, resample
from .band import Band, cut_windows, design_band
from .geometry import Geometry
from .screening import screen
from .settings import TomographySettings

_TRACES, _WINDOWS = 400, 1500
_LAGS = np.arange(-75, 76) * 0.002
_LONGEST_DELAY = 0.07
# The envelope at the ray times, over its mean around them.
_CLEAR_FIT, _SOME_FIT = 1.5, 1.15


@dataclass(frozen=True, eq=False)
class Sample:
    """Envelopes of some base traces."""

    pairs: Array
    offset: Array
    envelopes: Array
    start: Array
    interval: float

    def envelope_at(self, traces: Array, time: Array) -> Array:
        """At `time` (trace, any); the record's ends are carried on."""
        at = (time - self.start[traces, None]) / self.interval
        at = at.clip(0, self.envelopes.shape[1] - 1.001)
        low, row = at.astype(int), traces[:, None]
        before, after = self.envelopes[row, low], self.envelopes[row, low + 1]
        return before + (at - low) * (after - before)

    def recorded(self, time: Array) -> Array:
        since = time - self.start[:, None]
        return (since > 0) & (since < self.envelopes.shape[1] * self.interval)

    def fit(self, time: Array) -> tuple[float, float]:
        """The best contrast of events at `time` (trace, reflector), and the delay that gives it."""
        trace, reflector = np.nonzero(self.recorded(time))
        if trace.size < 10:
            return 0.0, 0.0
        around = self.envelope_at(trace, time[trace, reflector, None] + _LAGS)
        level = around.mean(axis=1, keepdims=True)
        curve = (around / (level + 0.05 * np.median(level) + 1e-20)).mean(axis=0)
        best = np.argmax(curve * (np.abs(_LAGS) <= _LONGEST_DELAY) * (1 - np.abs(_LAGS)))
        return float(curve[best] / (curve.mean() + 1e-20)), float(_LAGS[best])


@dataclass(frozen=True, eq=False)
class Audition:
    band: Band
    delay: float
    """How much later than the rays the events are, as a wavelet's delay makes them."""
    sample: Sample
    clean_time: Array
    """(sampled trace, reflector): ray times, or NaN where the reflection is not to be trusted."""
    warnings: tuple[str, ...]


def audition(geometry: Geometry) -> Steps[Audition]:
    yield Progress("Checking that the rays fit the data")
    pairs = geometry.pairs
    chosen = spread(pairs.base.trace.size, _TRACES)
    sides = pairs.base, pairs.monitor
    interval = max(side.interval for side in sides)
    traces = [resample(normalised(s.read(chosen)), s.interval, interval) for s in sides]
    for side, samples in zip(sides, traces, strict=True):
        if not samples.any():
            raise InputError(f"{side.index.file.path}: its traces are dead. Export it again.")
    _, fate = screen(
        geometry.reflections.of(chosen), geometry.reflectors, pairs.base.ends[chosen],
        TomographySettings(), period=0.03, window=0.06,
    )  # fmt: skip
    time = geometry.reflections.time[chosen]
    start, offset = pairs.base.start[chosen], pairs.offset[chosen]
    sample = Sample(chosen, offset, envelope(traces[0]), start, interval)
    contrast, delay = sample.fit(time)
    warnings = []
    if contrast < _CLEAR_FIT or abs(delay) > 0.005 or _sampled_like_time(geometry):
        warnings = yield from _diagnose(geometry, sample, contrast, delay)
    delay *= contrast >= _CLEAR_FIT

    live = (np.any(traces[0], axis=1) & np.any(traces[1], axis=1))[:, None]
    recorded = live & sample.recorded(time)
    clean = recorded & (fate == 0)
    trace, reflector = np.nonzero(clean if clean.sum() >= 10 else recorded)
    if not trace.size:
        raise InputError(
            f"{pairs.base.index.file.path}: no reflection from the horizons arrives within its "
            "live record. Check that horizons and velocity are in metres of depth."
        )
    some = spread(trace.size, _WINDOWS)
    trace, reflector = trace[some], reflector[some]
    times = time[trace, reflector] + delay
    statics = np.zeros(trace.size), np.nan_to_num(geometry.static[chosen][trace, reflector])
    spectra = [
        cut_windows(samples, interval, trace, times + static - side.start[chosen][trace])
        for side, samples, static in zip(sides, traces, statics, strict=True)
    ]
    band = design_band(spectra[0], spectra[1], interval)
    return Audition(band, delay, sample, np.where(clean, time, np.nan), tuple(warnings))


def _diagnose(
    geometry: Geometry, sample: Sample, contrast: float, delay: float
) -> Steps[list[str]]:
    """Try the usual mistakes. One that explains the data far better is named, and stops the run."""
    velocity, base, x = geometry.velocity, geometry.pairs.base, geometry.reflectors.x
    ends, depths = base.ends[sample.pairs], base.depths[sample.pairs]
    doubt = velocity.doubtful_interval
    in_time = (
        f"{velocity.name}: this velocity seems to be in time, not depth: {{}}. Set its domain "
        "(--velocity-domain): time to have it converted, or depth if it is right."
    )
    better = "read as time, it puts the horizons on the events, and read as depth it does so less"
    candidates = []
    for message, other, surfaces in _mistakes(geometry, in_time.format(better)):
        rays = yield from trace_rays(other, x, surfaces, ends, depths)
        # A small error in a true depth model can pass for a velocity in time.
        margin = 1.03 if other is not velocity and _sampled_like_time(geometry) else 2.0
        candidates.append((sample.fit(rays.time)[0], margin, message))
    under = np.array([np.interp(ends.mean(axis=1), x, d) for d in geometry.reflectors.depth]).T
    flat = depth_to_time(*velocity.profiles(ends.mean(axis=1)), under)
    message = (
        f"{base.index.file.path}: its gathers are flat, so they are NMO-corrected. Say so "
        "(--nmo-corrected), or give gathers with their moveout."
    )
    candidates.append((sample.fit(flat)[0], 2.0, message))
    score, margin, message = max(candidates)
    if score > _CLEAR_FIT and score - 1 > margin * (contrast - 1):
        raise InputError(message)
    if doubt == base.interval * 1000 and velocity.z.size == base.index.file.layout.samples:
        raise InputError(in_time.format("it has the seismic's sample interval and length"))
    if contrast < _CLEAR_FIT and doubt == base.interval * 1000:
        why = f"it is sampled every {doubt:g} like the seismic, and its ray times miss the events"
        raise InputError(in_time.format(why))
    if contrast < _SOME_FIT:
        return [
            "The horizons' ray times do not land on events in the base. Look at a gather: the "
            "velocity or the horizons may be in time, in feet, or from another datum."
        ]
    if abs(delay) > 0.012:
        return [
            f"Events come {abs(delay) * 1000:.0f} ms {'after' if delay > 0 else 'before'} the ray "
            "times. A wavelet's delay does that; so does a wrong velocity, or one in time."
        ]
    if _sampled_like_time(geometry) and candidates[0][0] > 0.98 * contrast:
        return [
            f"{velocity.name} is read as depth, but is sampled every {doubt:g} as a velocity in "
            "time "
            "would be, and fits the data as well either way. Set its domain to be sure."
        ]
    return []


def _sampled_like_time(geometry: Geometry) -> bool:
    return geometry.velocity.doubtful_interval in (geometry.pairs.base.interval * 1000, 2, 4, 8)


def _mistakes(geometry: Geometry, in_time: str) -> Iterator[tuple[str, VelocitySection, Array]]:
    velocity, reflectors = geometry.velocity, geometry.reflectors
    if velocity.doubtful_interval is not None:
        z, values = interval_velocity_to_depth(velocity.z / 1000, velocity.values)
        yield in_time, replace(velocity, z=z, values=values), reflectors.depth
    advice = (
        f"{reflectors.names[0]} and the other horizons seem to be in {{}}: only read so do they "
    )
    advice += "land on the events. Give horizons in metres of depth, or set their unit."
    converted = time_to_depth(*velocity.profiles(reflectors.x), reflectors.depth.T / 1000).T
    yield advice.format("time (ms)"), velocity, converted
    yield advice.format("feet"), velocity, reflectors.depth * FOOT
