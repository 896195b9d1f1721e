"""Matching each base trace with the monitor trace recorded nearest to it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from .line_data import OnLine
from .moveout import Moveout

_MISMATCH = 30.0  # between partners, in midpoint and offset together
_DEEPEST_END = 100.0  # beyond this a source or receiver is not "at the surface"


@dataclass(frozen=True, eq=False)
class Side:
    """One survey's half of every pair."""

    index: TraceIndex
    trace: Array
    ends: Array
    """(pair, 2): distance of source and receiver along the line."""
    depths: Array
    moveout: Moveout | None
    """Set if the file is NMO-corrected, to undo that."""

    @property
    def interval(self) -> float:
        """In seconds."""
        return self.index.file.required_interval() / 1000

    @property
    def start(self) -> Array:
        """Time of each trace's first sample, in seconds."""
        return self.index.first_sample[self.trace] / 1000

    def read(self, pairs: Array) -> Array:
        """Samples of the listed pairs, with their moveout."""
        samples = self.index.file.sound_traces(self.trace[pairs])
        if self.moveout is None:
            return samples
        start, ends = self.start[pairs], self.ends[pairs]
        offset, times = np.abs(ends[:, 1] - ends[:, 0]), self.interval * np.arange(samples.shape[1])
        return self.moveout.move(
            samples,
            start,
            self.interval,
            ends.mean(axis=1),
            (0 * offset, offset),
            start[:, None] + times,
        )


@dataclass(frozen=True, eq=False)
class Pairs:
    """In the order of the base file, which is the order that reads fastest."""

    base: Side
    monitor: Side
    counts: dict[str, int]
    warnings: tuple[str, ...]

    @cached_property
    def midpoint(self) -> Array:
        return self.base.ends.mean(axis=1)

    @cached_property
    def offset(self) -> Array:
        return np.abs(self.base.ends[:, 1] - self.base.ends[:, 0])


def pair_traces(velocity: VelocitySection, first: OnLine, second: OnLine) -> Pairs:
    base, monitor = first.index, second.index
    warnings = [f"{i.file.path.name}: {note}" for i in (base, monitor) for note in i.warnings]
    warnings += _swapped_vintages(base, monitor)
    base_keys, monitor_keys = (np.c_[s.along, s.aside, s.offset] for s in (first, second))
    partner = _nearest_once(base_keys, monitor_keys)
    # By reciprocity a trace shot the other way is as good a partner.
    lone, free = np.flatnonzero(partner < 0), np.setdiff1d(np.arange(len(monitor_keys)), partner)
    monitor_keys[free, 2] *= -1
    turned = _nearest_once(base_keys[lone], monitor_keys[free])
    partner[lone[turned >= 0]] = free[turned[turned >= 0]]
    paired = np.flatnonzero(partner >= 0)
    if not paired.size:
        raise InputError(
            f"{base.file.path} and {monitor.file.path} have no traces in common: the base has "
            f"{_extent(base_keys)}, the monitor {_extent(monitor_keys)}, and none lie within "
            f"{_MISMATCH:.0f} m. Check that both cover one line, and their coordinate scalars."
        )
    counts = {"paired": paired.size}
    sides = []
    for role, survey, keys, chosen in (
        ("base", first, base_keys, paired),
        ("monitor", second, monitor_keys, partner[paired]),
    ):
        index, traces = survey.index, survey.trace
        counts |= survey.counts(role) | {f"{role}: no partner": traces.size - paired.size}
        depths = index.depths[traces[chosen]].astype(float)
        if np.abs(depths).max() > _DEEPEST_END:
            warnings.append(
                f"{index.file.path.name}: headers put sources or receivers up to "
                f"{np.abs(depths).max():,.0f} m from the datum. Rays start at the datum, so the "
                "data must have been moved to it."
            )
            depths[:] = 0
        ends = keys[chosen, :1] + keys[chosen, 2:] * [-0.5, 0.5]
        file = index.file
        end = (index.first_sample.max() + file.layout.samples * file.required_interval()) / 1000
        moveout = Moveout.through(velocity, end) if file.setup.nmo_corrected else None
        sides.append(Side(index, traces[chosen], ends, depths, moveout))
    if not base.is_3d and (lost := counts["base: off the line"] / base.live.sum()) > 0.1:
        warnings.append(
            f"{lost:.0%} of the base's traces lie beyond or beside {velocity.name}, which sets the "
            "line, and are not used."
        )
    if paired.size < 0.5 * min(len(base_keys), len(monitor_keys)):
        warnings.append(f"Only {paired.size:,} of {len(base_keys):,} base traces have a partner.")
    return Pairs(sides[0], sides[1], counts, tuple(warnings))


def _swapped_vintages(base: TraceIndex, monitor: TraceIndex) -> list[str]:
    """The samples cannot tell which came first; only dates and names can."""
    names = base.file.path.stem.lower(), monitor.file.path.stem.lower()
    if base.year and monitor.year and base.year > monitor.year:
        clue = f"the base was recorded in {base.year} and the monitor in {monitor.year}"
    elif re.search("(?<![a-z])mon", names[0]) and "base" in names[1] and "base" not in names[0]:
        clue = f"the base is {base.file.path.name} and the monitor is {monitor.file.path.name}"
    else:
        return []
    return [f"Base and monitor look swapped: {clue}. If so, every change has the wrong sign."]


def _nearest_once(ours: Array, theirs: Array) -> Array:
    """For each of our keys the nearest of theirs; −1 if none is near or another is nearer."""
    if not len(ours) or not len(theirs):
        return np.full(len(ours), -1)
    tree = KDTree(theirs, balanced_tree=False)
    distance, nearest = tree.query(ours, distance_upper_bound=_MISMATCH)
    order = np.argsort(distance, kind="stable")
    order = order[np.isfinite(distance[order])]
    winners = order[np.unique(nearest[order], return_index=True)[1]]
    partner = np.full(len(ours), -1)
    partner[winners] = nearest[winners]
    return partner


def _extent(keys: Array) -> str:
    offset = np.abs(keys[:, 2])
    return (
        f"midpoints from {keys[:, 0].min():,.0f} to {keys[:, 0].max():,.0f} m along the line with "
        f"offsets from {offset.min():,.0f} to {offset.max():,.0f} m"
    )
