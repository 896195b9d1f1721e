"""A rough depth image of the base, in which to look for reflections that nobody picked.

Rays are traced to a ladder of surfaces that follow the picks, and each sample of some traces is put
where a reflection parallel to those would have come from. Near, middle and far offsets are stacked
apart: a primary is at one level in all three, and a multiple is not.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.arrays import Array, spread
from ...core.kernel import kernel
from ...core.nodes import Nodes
from ...core.parallel import in_chunks
from ...core.steps import Progress, Steps
from ...rays.vertical import VerticalTimes
from ...seismic.filtering import analytic, normalised
from ...seismic.stations import offsets
from .geometry import Geometry
from .screening import Screen
from .tie import Tie

_RUNG = 150.0  # metres; over this, times are linear in depth to about a millisecond
_CLEAR_OF_STATIONS, _BENEATH_PICKS = 40.0, 450.0
_LINE_BIN, _AREA_BIN, _FOLD = 75.0, 150.0, 24
_LEVELS_PER_PERIOD = 8
_LEAST_COSINE = 0.68  # a wider angle stretches the wavelet too far
_OF_THE_NEAREST, _FAINT = 0.88, 0.2  # cosines; of a migrated trace's mean amplitude
_CHUNK, _SCANNED = 1024, 150  # traces; bins


@dataclass(frozen=True, eq=False)
class Image:
    bins: Nodes
    rungs: Array
    """(rung, node): depths, on the reflectors' nodes."""
    levels: Array
    """Each level's fractional rung. They are about `step` seconds of vertical time apart."""
    step: float
    stack: Array
    """(bin, third, level): the sum of the analytic traces in a third of the offsets."""
    power: Array
    """(bin, level): the sum of their squares."""
    fold: Array
    """(bin, third, level)."""

    def depth(self, level: Array) -> Array:
        """Of a fractional level at each node."""
        rung = np.interp(level, np.arange(self.levels.size), self.levels)
        low, node = rung.astype(int).clip(max=len(self.rungs) - 2), np.arange(level.size)
        above, below = self.rungs[low, node], self.rungs[low + 1, node]
        return above + (rung - low) * (below - above)

    def level_of(self, depth: Array) -> float:
        """Of a surface that the rungs follow."""
        rung = np.interp(depth.mean(), self.rungs.mean(axis=1), np.arange(len(self.rungs)))
        return float(np.interp(rung, self.levels, np.arange(self.levels.size)))


def image_base(geometry: Geometry, tie: Tie, beneath: bool) -> Steps[Image | None]:
    """Down to the deepest pick, or a way `beneath` it. None if there is no room for any rungs."""
    images = yield from _images(geometry, tie, beneath, np.ones(1))
    return images[0] if images else None


def flatness(geometry: Geometry, tie: Tie, factors: Array) -> Steps[Array]:
    """For each factor on the velocity: the share of some gathers' energy that their stacks keep."""
    images = yield from _images(geometry, tie, False, factors, _SCANNED)
    shares = np.zeros(factors.size)
    for n, image in enumerate(images):
        fold = image.fold.sum(axis=1)
        kept = (np.abs(image.stack.sum(axis=1)) ** 2 - image.power) / (fold - 1).clip(min=1)
        full = (image.fold > 0).all(axis=1)
        shares[n] = kept[full].sum() / (image.power[full].sum() + 1e-20)
    return shares


def _images(
    geometry: Geometry, tie: Tie, beneath: bool, factors: Array, most_bins: int | None = None
) -> Steps[list[Image]]:
    """One factor on all velocities leaves the rays' paths as they are, and divides their times."""
    yield Progress("Looking for reflections")
    pairs, nodes, band = geometry.pairs, geometry.reflectors.nodes, tie.band
    if len(rungs := _ladder(geometry, beneath)) < 2:
        return []
    size = _AREA_BIN if nodes.is_area else _LINE_BIN
    shape = [int((count - 1) * nodes.step / size) + 1 for count in nodes.shape]
    bins = Nodes(nodes.start, size, (shape[0], shape[1]))
    chosen = _some_pairs(bins.nearest(pairs.midpoint), pairs.offset)
    if most_bins is not None:  # in one block, since rays to dipping surfaces stray from their bins
        middle = np.hypot(*(pairs.midpoint[chosen] - np.median(pairs.midpoint, axis=0)).T)
        chosen = np.sort(chosen[np.argsort(middle)[: most_bins * _FOLD]])
    stations, places = pairs.base.stations[chosen], geometry.reflectors.places
    time, place = yield from geometry.off_surfaces(chosen, rungs)
    upright = VerticalTimes.through(geometry.velocity, places, float(rungs.max()))
    spans = 2 * np.diff(upright.at(rungs), axis=0)
    step = band.sharp_period / _LEVELS_PER_PERIOD
    counts = np.rint(np.median(spans, axis=1) / step).clip(min=1)
    levels = np.concatenate([n + np.arange(count) / count for n, count in enumerate(counts)])
    span = spans[np.arange(len(spans)), nodes.nearest(place[:, 1:])]
    cosine = np.diff(time, axis=1) / span
    usable = cosine > _LEAST_COSINE
    if geometry.is_migrated:  # its near angles are clean enough alone, and the sharpest
        usable = cosine > _OF_THE_NEAREST * cosine.max(axis=0)
    third = _thirds(offsets(stations), usable)
    late = tie.delay - pairs.base.start[chosen, None]
    place = (place - [bins.start, 0]) / size
    quiet = yield from _ghost_times(geometry, tie, chosen)
    count, interval = shape[0] * shape[1], 2 * band.lag_step
    stack = np.zeros((factors.size, count, 3, levels.size), np.complex64)
    fold, power = np.zeros(stack.shape, np.float32), np.zeros(stack[:, :, 0].shape, np.float32)

    def filtered(start: int, stop: int) -> Array:
        traces = normalised(pairs.base.read(chosen[start:stop]))
        return analytic(band.base(traces, pairs.base.interval)).astype(np.complex64)

    for first in range(0, chosen.size, 8 * _CHUNK):
        some = slice(first, min(first + 8 * _CHUNK, chosen.size))
        parts = yield from in_chunks(
            "Looking for reflections",
            lambda start, stop, first=first: filtered(first + start, first + stop),
            some.stop - first,
            _CHUNK,
        )
        traces = np.concatenate(parts)
        for factor, *sums in zip(factors, stack, power, fold, strict=True):
            _add_traces(
                traces, (time[some] / factor + late[some]) / interval, place[some], third[some],
                levels, quiet[some] / interval, 0.8 * band.period / interval, shape[1], *sums,
            )  # fmt: skip
    found = zip(stack, power, fold, strict=True)
    return [
        Image(bins, rungs, levels, step, *(_as_of_full_fold(*s) if geometry.is_migrated else s))
        for s in found
    ]


def _as_of_full_fold(stack: Array, power: Array, fold: Array) -> tuple[Array, Array, Array]:
    """A few migrated stacks stand for many traces, and for any empty third of the angles."""
    total = fold.sum(axis=1, keepdims=True)
    mean = np.where(fold > 0, stack, stack.sum(axis=1, keepdims=True)) / np.where(
        fold > 0, fold, total.clip(min=1)
    )
    # A migration's own faint swings are as coherent as any reflection.
    mean *= np.abs(mean).max(axis=1, keepdims=True) > _FAINT
    each = np.float32(_FOLD / 3) * (total > 0)
    return mean * each, power * _FOLD / total[:, 0].clip(min=1), each + 0 * fold


def _ladder(geometry: Geometry, beneath: bool) -> Array:
    """Rungs through every pick, from beneath the stations."""
    picks, velocity = geometry.reflectors.depth, geometry.velocity
    bounds = [0 * picks[0], *picks]
    if beneath and (room := min(velocity.z[-1] - picks.max(), _BENEATH_PICKS)) > _RUNG / 3:
        bounds.append(picks[-1] + room)
    rungs = [
        np.linspace(top, base, max(int(np.ceil(np.mean(base - top) / _RUNG)), 1) + 1)[1:]
        for top, base in pairwise(bounds)
        if np.mean(base - top) > 1
    ]
    every, deepest = np.vstack(rungs), np.percentile(geometry.pairs.base.depths, 98, axis=0).max()
    is_pick = np.isin(every.mean(axis=1), picks.mean(axis=1))
    return every[is_pick | (every.min(axis=1) > deepest + _CLEAR_OF_STATIONS)]


def _some_pairs(bin_of: Array, offset: Array) -> Array:
    """Up to _FOLD in each bin, evenly among its offsets, with the nearer half twice as dense."""
    order = np.lexsort((offset, bin_of))
    starts = np.flatnonzero(np.diff(bin_of[order], prepend=-1))
    counts = np.diff(starts, append=order.size)
    share = ((np.arange(_FOLD) + 0.5) / _FOLD) ** 1.4
    return np.unique(order[starts[:, None] + (share * counts[:, None]).astype(int)])


def _thirds(offset: Array, usable: Array) -> Array:
    """(trace, rung): 0 to 2 among the offsets that are usable beneath that rung; else −1."""
    third = np.full(usable.shape, -1, np.int8)
    for n, some in enumerate(usable.T):
        if some.any():
            edges = np.percentile(offset[some][spread(some.sum(), 5000)], [33, 67])
            third[some, n] = np.searchsorted(edges, offset[some])
    return third


def _ghost_times(geometry: Geometry, tie: Tie, chosen: Array) -> Steps[Array]:
    """(trace, event): seconds into each trace of the picks' ghosts, which would pass for events."""
    side = geometry.pairs.base
    if tie.wavefield.kind != "both":
        return np.empty((chosen.size, 0))
    screen = Screen.usual(geometry, tie.wavefield)
    ghosts = yield from screen.ghosts(side.stations[chosen], (yield from geometry.arrivals(chosen)))
    assert ghosts is not None
    return ghosts.times + tie.delay - side.start[chosen, None]


@kernel
def _add_traces(
    traces: Array, time: Array, place: Array, third: Array, levels: Array, quiet: Array,
    reach: float, across: int, stack: Array, power: Array, fold: Array,
) -> None:  # fmt: skip
    """stack[bin, third, level] += z(t) / mean |z|, with t and the bin linear between two rungs.

    `time` (trace, rung) and `quiet` (trace, event) are in samples, and `place` (trace, rung, 2) in
    bins. Samples within `reach` of a quiet time add only to `power` and `fold`.
    """
    values, along = np.empty(levels.size, np.complex64), len(stack) // across
    is_heard = np.empty(levels.size, np.bool_)
    for n in range(len(traces)):
        total, count = 0.0, 0
        for level in range(levels.size):
            k = int(levels[level])
            at = time[n, k] + (levels[level] - k) * (time[n, k + 1] - time[n, k])
            values[level] = np.nan
            if third[n, k] >= 0 and 0 <= at < traces.shape[1] - 1:
                i = int(at)
                values[level] = traces[n, i] + (at - i) * (traces[n, i + 1] - traces[n, i])
                total, count = total + abs(values[level]), count + 1
                is_heard[level] = True
                for ghost in quiet[n]:
                    is_heard[level] &= abs(at - ghost) >= reach or np.isnan(ghost)
        for level in range(levels.size if total > 0 else 0):
            if not np.isnan(values[level].real):
                k, value = int(levels[level]), values[level] * (count / total)
                u = levels[level] - k
                i = int(place[n, k, 0] + u * (place[n, k + 1, 0] - place[n, k, 0]) + 0.5)
                j = int(place[n, k, 1] + u * (place[n, k + 1, 1] - place[n, k, 1]) + 0.5)
                cell = min(max(i, 0), along - 1) * across + min(max(j, 0), across - 1)
                stack[cell, third[n, k], level] += value * is_heard[level]
                fold[cell, third[n, k], level] += 1
                power[cell, level] += value.real**2 + value.imag**2
