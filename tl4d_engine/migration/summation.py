"""Kirchhoff summation of traces into classes of reflection angle."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import WORKERS, split
from ..rays.fans import STATION_STEP
from ..rays.medium import SLAB
from .settings import CLASS_WIDTH
from .tables import ANGLE, COSINE, SLOWNESS, TIME, Tables

DIP_TAPER = np.radians(15.0)
_CLASS = np.radians(CLASS_WIDTH)
_FLAT = np.radians(20.0)  # the fold counts what would image dips up to this
_GRAZING, _GRAZING_TAPER = np.radians(81.0), np.radians(10.0)  # fans end at 82°
_FAR_EDGE, _NEAR_EDGE = 0.35, 0.2  # shares of fold, between a class and those beyond it
_LEAST_FOLD, _THIN_FOLD = 1.0, 3.0  # traces; too few to cancel each other's smiles
_FINER, _GUARD = 4, 0.3  # the half-derivative has a long tail, which must not wrap around


@dataclass(frozen=True)
class Operator:
    depth_step: float
    steepest_dip: float
    """In radians."""
    aperture: float
    """The farthest that a midpoint may be from an image point, in metres."""
    trace_spacing: float
    """Metres between midpoints of like offset."""


@dataclass(frozen=True, eq=False)
class Traces:
    samples: Array
    """(trace, sample)."""
    start: Array
    interval: float
    """Like `start`, in seconds."""
    ends: Array
    """(trace, 2): distances of source and receiver along the line."""
    lead: Array
    """(trace, 2): the vertical time from the datum down to each."""


def add_traces(traces: Traces, tables: Tables, how: Operator, image: Array, fold: Array) -> None:
    """To `image` (column, class, depth) and `fold` (column, class, slab)."""
    split(
        _sum, tables.columns.size,
        np.concatenate(split(_prepared, len(traces.samples), traces)),
        np.ascontiguousarray(traces.start, float), traces.interval / _FINER,
        np.ascontiguousarray(traces.ends - tables.first_station, float),
        np.ascontiguousarray(traces.lead, float),
        tables.columns - tables.first_station, tables.legs,
        how.depth_step, how.steepest_dip, how.aperture, how.trace_spacing, image, fold,
        pieces=4 * WORKERS,
    )  # fmt: skip


def normalised(image: Array, fold: Array, z: Array, slowness: Array) -> tuple[Array, Array]:
    """Gathers (column, class, depth) and their stack, with the amplitudes of the traces.

    The last class of `image` and `fold` is dropped: it only tells if the one before it is full.
    `slowness` (column, slab) is the mean vertical one.
    """
    gathers, stack = image[:, :-1], np.empty((len(image), z.size), np.float32)
    slab = (z / SLAB).astype(int)
    # Where few traces arrive, as at the line's ends, dividing by their number would raise noise.
    usual = fold.sum(axis=0) / np.maximum((fold > 0).sum(axis=0), 1)
    least = np.maximum(0.5 * usual[:-1, slab], _THIN_FOLD)
    # Refraction spreads the dips, and thins the fold, by v / v_rms. Left in, a step in velocity
    # would be a step in amplitude, and would move the peak of a wavelet that lies on it.
    spreading = np.sqrt(np.cumsum(slowness, axis=1) / np.cumsum(1 / slowness, axis=1)) / slowness
    for column in range(len(image)):
        own = fold[column][:, slab]
        count, wider = own[:-1], np.cumsum(own[::-1], axis=0)[::-1][1:]
        # A class that the offsets only just enter has a cut Fresnel zone, and so a wrong phase.
        # Its mute is sharp: a taper would move a wavelet, and could not be told from the file.
        live = (wider > _FAR_EDGE * count) & (count > np.maximum(_NEAR_EDGE * own[1:], _LEAST_FOLD))
        gathers[column] *= live / (np.maximum(count, least) * spreading[column, slab])
        stack[column] = gathers[column].sum(axis=0) / np.maximum(live.sum(axis=0), 1)
    return gathers, stack


def _prepared(first: int, last: int, traces: Traces) -> Array:
    """√(t / 2π) √(−iω) times each trace, more finely sampled, and then summed twice along it.

    Summing across a reflection turns its phase by 45° and weighs it by 1 / √ω, which the
    half-derivative undoes. The double sum makes a triangle filter of any width cost three samples.
    """
    samples, interval = traces.samples[first:last], traces.interval
    count = fft.next_fast_len(samples.shape[1] + int(_GUARD / interval), real=True)
    half_derivative = np.sqrt(-2j * np.pi * fft.rfftfreq(count, interval)).astype(np.complex64)
    fine = fft.irfft(fft.rfft(samples, count) * half_derivative, _FINER * count)
    fine = fine[:, : _FINER * samples.shape[1]]
    time = traces.start[first:last, None] + interval / _FINER * np.arange(fine.shape[1])
    # By stationary phase, this over the fold gives back the amplitude of a level reflection.
    gain = _FINER * 16 / 15 * _FLAT * np.sqrt(time.clip(min=0) / (2 * np.pi))
    return np.cumsum(np.cumsum(fine * gain, axis=1), axis=1)


@kernel
def _taper(share: float) -> float:
    """A smooth step from 0 at 0 to 1 at 1."""
    u = min(max(share, 0.0), 1.0)
    return u * u * (3 - 2 * u)


@kernel
def _leg(legs: Array, x: float, lead: float, out: Array) -> None:
    """TIME, ANGLE and SLOWNESS at each level of a column, for a station between two of the table.

    ∂t/∂x = −p at the station makes the time a cubic. One that is `lead` seconds beneath the datum
    is reached earlier by lead × COSINE.
    """
    station = int(x / STATION_STEP)
    u, a, b = x / STATION_STEP - station, legs[station], legs[station + 1]
    share, from_a, from_b = (
        _taper(u),
        STATION_STEP * u * (1 - u) ** 2,
        STATION_STEP * u * u * (1 - u),
    )
    for k in range(out.shape[1]):
        out[TIME, k] = (
            a[TIME, k] + share * (b[TIME, k] - a[TIME, k])
            - from_a * a[SLOWNESS, k] + from_b * b[SLOWNESS, k]
            - lead * (a[COSINE, k] + u * (b[COSINE, k] - a[COSINE, k]))
        )  # fmt: skip
        out[ANGLE, k] = a[ANGLE, k] + u * (b[ANGLE, k] - a[ANGLE, k])
        out[SLOWNESS, k] = a[SLOWNESS, k] + u * (b[SLOWNESS, k] - a[SLOWNESS, k])


@kernel
def _sum(
    first: int, last: int, sums: Array, start: Array, step: float, ends: Array, lead: Array,
    columns: Array, legs: Array, depth_step: float, steepest: float, aperture: float,
    spacing: float, image: Array, fold: Array,
) -> None:  # fmt: skip
    """image(x, θ, z) += w(α) u(ts + tr), with θ = |θs − θr| / 2 and dip α = (θs + θr) / 2.

    t and θ of source and receiver are from `legs` of `Tables`, and each sample is shared between
    the two nearest classes. u is `sums` (trace, sample) of `_prepared`, `step` seconds apart, under
    a triangle of half-width |ps + pr| × `spacing`, which takes out what would alias.
    Distances are in metres from the first station, and angles in radians.
    """
    levels, classes, depths = legs.shape[3], image.shape[1], image.shape[2]
    down, up = np.empty((3, levels)), np.empty((3, levels))
    beneath = np.minimum(np.ceil(np.arange(levels) * SLAB / depth_step), depths).astype(np.int64)
    for column in range(first, last):
        for n in range(len(sums)):
            away = abs(0.5 * (ends[n, 0] + ends[n, 1]) - columns[column])
            if away >= aperture:
                continue
            edge, trace = _taper(5 * (1 - away / aperture)), sums[n]
            _leg(legs[column], ends[n, 0], lead[n, 0], down)
            _leg(legs[column], ends[n, 1], lead[n, 1], up)
            for k in range(levels - 1):
                # A level's angles are those in the slab above it.
                dip = 0.5 * abs(down[ANGLE, k + 1] + up[ANGLE, k + 1])
                angle = 0.5 * abs(down[ANGLE, k + 1] - up[ANGLE, k + 1])
                place = max(angle / _CLASS - 0.5, 0.0)
                if not (dip < steepest + DIP_TAPER and place < classes - 1):
                    continue
                top = (down[TIME, k] + up[TIME, k] - start[n]) / step
                base = (down[TIME, k + 1] + up[TIME, k + 1] - start[n]) / step
                if np.isnan(top + base):
                    continue
                weight = edge * _taper(1 + (steepest - dip) / DIP_TAPER)
                weight *= _taper((_GRAZING - dip - angle) / _GRAZING_TAPER)
                lower = int(place)
                more = weight * (place - lower)
                less = weight - more
                if dip < _FLAT:
                    flat = (1 - (dip / _FLAT) ** 2) ** 2
                    fold[column, lower, k] += less * flat
                    fold[column, lower + 1, k] += more * flat
                half = max(int(abs(down[SLOWNESS, k] + up[SLOWNESS, k]) * spacing / step + 0.5), 1)
                if min(top, base) < half + 1 or max(top, base) >= trace.size - half - 1:
                    continue
                scale, rate = 1 / (half * half), (base - top) / SLAB
                for j in range(beneath[k], beneath[k + 1]):
                    # The second difference of a double sum is centred one sample late.
                    at = top + rate * (j * depth_step - k * SLAB) - 1
                    i = int(at)
                    here = trace[i - half] - 2 * trace[i] + trace[i + half]
                    after = trace[i + 1 - half] - 2 * trace[i + 1] + trace[i + 1 + half]
                    value = scale * (here + (at - i) * (after - here))
                    image[column, lower, j] += less * value
                    image[column, lower + 1, j] += more * value
