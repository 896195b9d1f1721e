"""Why the rays miss the events: the usual mistakes in the inputs, each tried against the data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.hints import worded
from ...core.steps import Steps
from ...core.units import FOOT
from ...core.velocity import Velocity
from ...formats.segy.index import water_depths
from ...rays.tracing import NEAR_DATUM, trace_all
from ...seismic.depth_conversion import depth_to_time, interval_velocity_to_depth, time_to_depth
from ...seismic.stations import midpoints
from ..result import FORCED
from .geometry import Geometry
from .sample import CLEAR_FIT, SOME_FIT, Sample
from .wavefield import FAR_FROM_DATUM

_PROOF = 1.65  # one of several tries can reach a merely clear fit by luck
_OFF_DATUM, SMALL_ERROR, _NO_DELAY = 15.0, (0.007, 0.035), 0.009
_DEPTH_STEP = 100.0  # a fit's delay takes up half of it
_DIRECT = 0.1  # seconds after the direct wave that it may still ring
_ANOTHER_EVENT = 0.03  # seconds by which a window must miss to be on something else


def diagnose(
    geometry: Geometry,
    sample: Sample,
    time: Array,
    contrast: float,
    delay: float,
    force_velocity: bool,
    may_scale: bool = False,
) -> Steps[list[str]]:
    """Try the usual mistakes. One that explains the data far better is named, and stops the run."""
    velocity, base, reflectors = geometry.velocity, geometry.pairs.base, geometry.reflectors
    stations = base.stations[sample.pairs]
    depths = stations[..., 2]

    def fit(
        velocity: Velocity, surfaces: Array, depths: Array, after: Array | float = 0.0
    ) -> Steps[tuple[float, float]]:
        moved = np.dstack([stations[..., :2], depths])
        arrivals, _ = yield from trace_all(
            velocity, reflectors.places, surfaces, moved, geometry.highest
        )
        return sample.fit(np.where(arrivals.time > after, arrivals.time, np.nan))

    doubt = velocity.doubtful_interval
    off_datum = _OFF_DATUM < np.abs(depths).max() <= FAR_FROM_DATUM
    scale, scaled, miss, lag = _best_scale(sample, time, delay)
    doubtful = abs(delay) > 0.005 or miss > _ANOTHER_EVENT / 2 or _sampled_like_time(geometry)
    if contrast >= CLEAR_FIT and not (doubtful or off_datum or geometry.highest < -FAR_FROM_DATUM):
        return []
    in_time = (
        f"{velocity.name}: this velocity seems to be in time, not depth: {{}}. Set its domain "
        "(--velocity-domain): time to have it converted, or depth if it is right."
    )
    better = "read as time, it puts the horizons on the events, and read as depth it does so less"
    node, candidates = reflectors.nodes.nearest(midpoints(stations)), []
    # Horizons that are made too shallow run beside the direct wave, and would seem to fit it.
    direct = sample.offset[:, None] / velocity.profiles(reflectors.places[node])[1][:, :1]
    for message, other, surfaces in _mistakes(geometry, in_time.format(better)):
        if contrast >= CLEAR_FIT and not doubtful and geometry.is_area:
            break  # each takes a while here, and only the datum is in question
        # A small error in a true depth model can pass for a velocity in time.
        margin = 1.03 if other is not velocity and _sampled_like_time(geometry) else 2.0
        candidates.append(
            ((yield from fit(other, surfaces, depths, direct + _DIRECT))[0], margin, message)
        )
    flat = depth_to_time(*velocity.profiles(reflectors.places[node]), reflectors.depth[:, node].T)
    message = (
        f"{base.file.path}: its gathers are flat, so they are NMO-corrected. Say so "
        "(--nmo-corrected), or give gathers with their moveout."
    )
    candidates.append((sample.fit(flat)[0], 2.0, message))
    if off_datum:
        message = (
            f"{base.file.path}: its headers put sources or receivers up to "
            f"{np.abs(depths).max():,.0f} m from the datum, but its events fit rays that start at "
            "the datum. If the data were moved there, say so (--at-datum)."
        )
        score, own = yield from fit(velocity, reflectors.depth, 0 * depths)
        candidates.append((score, 0.97 if abs(own) < abs(delay) - 0.01 else 1.1, message))
    rescaled = scaled > CLEAR_FIT and scaled - 1 > 1.1 * (contrast - 1)
    is_lost = contrast < CLEAR_FIT or (rescaled and miss > _ANOTHER_EVENT)
    for message, tried, margin in _wrong_depths(geometry, sample, is_lost):
        candidates.append(((yield from fit(velocity, reflectors.depth, tried))[0], margin, message))
    too = (
        f"{velocity.name}: the horizons land on the events only with a velocity "
        f"{abs(scale - 1):.0%} {'faster' if scale > 1 else 'slower'}, or as much "
        f"{'less' if scale > 1 else 'more'} depth. Is it the interval velocity, not the RMS, that "
        "the horizons were converted with?"
    )
    clear = [c for c in candidates if c[0] > _PROOF and c[0] - 1 > c[1] * (contrast - 1)]
    # A free scale fits a little better than the true cause can, so it has to win clearly.
    if clear and 1.1 * (max(clear)[0] - 1) > scaled - 1:
        if (finding := max(clear)[2]) == in_time.format(better):
            return doubted(finding, force_velocity)
        raise InputError(finding)
    if rescaled and miss > _ANOTHER_EVENT and not may_scale:
        return doubted(too, force_velocity)
    if doubt == base.interval * 1000 and velocity.z.size == base.file.layout.samples:
        why = "it has the seismic's sample interval and length"
        return doubted(in_time.format(why), force_velocity)
    if contrast < CLEAR_FIT and doubt == base.interval * 1000:
        why = f"it is sampled every {doubt:g} like the seismic, and its ray times miss the events"
        return doubted(in_time.format(why), force_velocity)
    if contrast < CLEAR_FIT and not rescaled:
        return [
            f"The horizons' ray times {'do not' if contrast < SOME_FIT else 'barely'} land on "
            "events in the base. Look at a gather: the velocity or the horizons may be in time, "
            "in feet or from another datum, or the traces' positions or offsets may be wrong."
        ]
    if rescaled and abs(scale - 1) > 0.015 and abs(lag) < abs(delay) + _NO_DELAY:
        return [too]
    if abs(delay) > 0.012:
        return [
            f"Events come {abs(delay) * 1000:.0f} ms {'after' if delay > 0 else 'before'} the ray "
            "times. A wavelet's delay does that; so does a wrong velocity or datum, which may put "
            "the change in the wrong layer. Check on a gather that each horizon is on its event."
        ]
    if _sampled_like_time(geometry) and candidates[0][0] > 0.98 * contrast:
        return [
            f"{velocity.name} is read as depth, but is sampled every {doubt:g} as a velocity in "
            "time would be, and fits the data as well either way. Set its domain to be sure."
        ]
    return []


def doubted(finding: str, force_velocity: bool) -> list[str]:
    """A finding about the velocity stops the run; or if that is forced, it is a warning."""
    if not force_velocity:
        remedy = "To run anyway, use a velocity that fails the check (--force-velocity)."
        raise InputError(f"{finding} {remedy}")
    return [
        f"{FORCED} and was used all the same, so the change may be in the wrong layer and of the "
        f"wrong size, whatever its error bars say. {worded(finding)}"
    ]


def small_velocity_error(sample: Sample, time: Array, contrast: float, delay: float) -> float:
    """The factor that mends a velocity which is clearly off, but by too little to be a mistake."""
    scale, scaled, _, lag = _best_scale(sample, time, delay)
    # A scale that needs a delay to go with it has only found other events.
    clear = abs(lag) < _NO_DELAY and scaled > CLEAR_FIT and scaled - 1 > 1.04 * (contrast - 1)
    return scale if clear and SMALL_ERROR[0] < abs(scale - 1) < SMALL_ERROR[1] else 1.0


def _best_scale(sample: Sample, time: Array, delay: float) -> tuple[float, float, float, float]:
    """The best factor on the velocity, its contrast, how far it moves windows, and its delay."""
    scale, contrast, lag = sample.best_scale(time)
    time = np.where(np.arange(len(time))[:, None] % 3 == 0, time, np.nan)
    moved = np.abs(time / scale + lag - time - delay)[sample.recorded(time)]
    return float(scale), contrast, float(np.percentile(moved, 90)) if moved.size else 0.0, lag


def _sampled_like_time(geometry: Geometry) -> bool:
    return geometry.velocity.doubtful_interval in (geometry.pairs.base.interval * 1000, 2, 4, 8)


def _wrong_depths(
    geometry: Geometry, sample: Sample, is_lost: bool
) -> Iterator[tuple[str, Array, float]]:
    """Other depths (trace, 2) that the stations may really have, each with its proof's margin."""
    side = geometry.pairs.base
    source, receiver = side.depths[sample.pairs].T
    water, path = water_depths(side.file, side.trace[sample.pairs]), side.file.path
    on_the_bed = (
        f"{path}: its events fit receivers on the sea bed, {{}} m down, but its headers put them "
        f"at {np.median(receiver):,.0f} m. {{}}"
    )
    if np.median(water - np.abs(receiver)) > NEAR_DATUM:
        advice = "Take their depth from the water's, at byte 65 (--receiver-depth-byte 65)."
        for way in (1, -1):
            yield (
                on_the_bed.format(f"{np.median(water):,.0f}", advice),
                np.c_[source, way * water],
                1.3,
            )
    elif geometry.highest < -NEAR_DATUM and np.median(receiver) < -NEAR_DATUM:
        advice = (
            "Byte 41 may hold a depth, not an elevation; if so, say so (--receiver-depth-byte 41)."
        )
        yield (
            on_the_bed.format(f"{-np.median(receiver):,.0f}", advice),
            np.c_[source, -receiver],
            1.1,
        )
    elif is_lost and not receiver.any():
        advice = "Give their depth, or its byte (--receiver-depth, --receiver-depth-byte)."
        deepest = float(np.median(geometry.reflectors.depth[0]))
        for depth in np.arange(_DEPTH_STEP, deepest, max(_DEPTH_STEP, deepest / 12)):
            yield (
                on_the_bed.format(f"roughly {depth:,.0f}", advice),
                np.c_[source, 0 * source + depth],
                1.3,
            )


def _mistakes(geometry: Geometry, in_time: str) -> Iterator[tuple[str, Velocity, Array]]:
    velocity, reflectors = geometry.velocity, geometry.reflectors
    if velocity.doubtful_interval is not None:
        z, values = interval_velocity_to_depth(velocity.z / 1000, velocity.values)
        yield in_time, replace(velocity, z=z, values=values), reflectors.depth
    advice = (
        f"{reflectors.names[0]} and the other horizons seem to be in {{}}: only read so do they "
    )
    advice += "land on the events. Give horizons in metres of depth, or set their unit."
    converted = time_to_depth(*velocity.profiles(reflectors.places), reflectors.depth.T / 1000).T
    yield advice.format("time (ms)"), velocity, converted
    yield advice.format("feet"), velocity, reflectors.depth * FOOT
