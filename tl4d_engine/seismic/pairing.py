"""Matching each base trace with the monitor trace recorded nearest to it."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from .velocity_section import looks_like_velocity

_CORRIDOR = 250.0  # how far a midpoint may stray from the line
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

    @property
    def interval(self) -> float:
        """In seconds."""
        return self.index.file.required_interval() / 1000

    @property
    def start(self) -> Array:
        """Time of each trace's first sample, in seconds."""
        return self.index.first_sample[self.trace] / 1000

    def read(self, pairs: Array) -> Array:
        """Samples of the listed pairs. A trace that holds NaN or infinity comes back dead."""
        wanted = self.trace[pairs]
        order = np.argsort(wanted)
        samples = self.index.file.traces(wanted[order])[np.argsort(order)]
        samples[~np.isfinite(samples).all(axis=1)] = 0
        return samples


@dataclass(frozen=True, eq=False)
class Pairs:
    """In the order of the base file, which is the order that reads fastest."""

    base: Side
    monitor: Side
    counts: dict[str, int]
    warnings: tuple[str, ...]

    @property
    def midpoint(self) -> Array:
        return self.base.ends.mean(axis=1)

    @property
    def offset(self) -> Array:
        return np.abs(self.base.ends[:, 1] - self.base.ends[:, 0])


def pair_traces(base: TraceIndex, monitor: TraceIndex, velocity: VelocitySection) -> Pairs:
    for index in (base, monitor):
        _require_prestack(index)
    if base.file.path.samefile(monitor.file.path):
        raise InputError(f"{base.file.path}: this is both base and monitor. Give two surveys.")
    warnings = [f"{i.file.path.name}: {note}" for i in (base, monitor) for note in i.warnings]
    warnings += _swapped_vintages(base, monitor)
    (base_traces, base_keys), (monitor_traces, monitor_keys) = (
        _place(index, velocity) for index in (base, monitor)
    )
    partner = _nearest_once(base_keys, monitor_keys)
    # By reciprocity a trace shot the other way is as good a partner.
    lone, free = np.flatnonzero(partner < 0), np.setdiff1d(np.arange(len(monitor_keys)), partner)
    monitor_keys[free, 2] *= -1
    second = _nearest_once(base_keys[lone], monitor_keys[free])
    partner[lone[second >= 0]] = free[second[second >= 0]]
    paired = np.flatnonzero(partner >= 0)
    if not paired.size:
        raise InputError(
            f"{base.file.path} and {monitor.file.path} have no traces in common: the base has "
            f"{_extent(base_keys)}, the monitor {_extent(monitor_keys)}, and none lie within "
            f"{_MISMATCH:.0f} m. Check that both cover one line, and their coordinate scalars."
        )
    counts = {"paired": paired.size}
    sides = []
    for role, index, traces, keys, chosen in (
        ("base", base, base_traces, base_keys, paired),
        ("monitor", monitor, monitor_traces, monitor_keys, partner[paired]),
    ):
        counts[f"{role}: marked dead"] = int((~index.live).sum())
        counts[f"{role}: off the line"] = int(index.live.sum()) - traces.size
        counts[f"{role}: no partner"] = traces.size - paired.size
        depths = np.c_[index.source_depth, index.receiver_depth][traces[chosen]]
        if np.abs(depths).max() > _DEEPEST_END:
            warnings.append(
                f"{index.file.path.name}: headers put sources or receivers up to "
                f"{np.abs(depths).max():,.0f} m from the datum. Rays start at the datum, so the "
                "data must have been moved to it."
            )
            depths[:] = 0
        ends = keys[chosen, :1] + keys[chosen, 2:] * [-0.5, 0.5]
        sides.append(Side(index, traces[chosen], ends, depths))
    if paired.size < 0.5 * min(base_traces.size, monitor_traces.size):
        warnings.append(f"Only {paired.size:,} of {base_traces.size:,} base traces have a partner.")
    return Pairs(sides[0], sides[1], counts, tuple(warnings))


def _require_prestack(index: TraceIndex) -> None:
    file = index.file
    if not index.live.any():
        raise InputError(f"{file.path}: it has no live traces. Export it again.")
    if looks_like_velocity(file):
        raise InputError(
            f"{file.path}: its samples are all positive, like a velocity's, not seismic. Are the "
            "files swapped? Base and monitor must be prestack gathers."
        )
    if np.ptp(np.abs(index.offset[index.live])) < 10:
        raise InputError(
            f"{file.path}: this is stacked data: every trace has the same offset "
            f"({abs(index.offset[0]):g} m). Tomography needs prestack gathers; if these are, set "
            "the offset byte when importing."
        )
    if file.setup.domain == "depth":
        raise InputError(f"{file.path}: it is in depth. Tomography needs gathers in time.")
    file.required_interval()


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


def _place(index: TraceIndex, velocity: VelocitySection) -> tuple[Array, Array]:
    """The live traces on the line, and their distance along it, aside from it, and signed offset."""
    line, path = velocity.line, index.file.path
    if index.has_positions:
        along, aside = line.project(index.midpoint)
    elif velocity.cdp is not None and np.ptp(index.cdp):
        order = np.argsort(velocity.cdp)
        along = np.interp(index.cdp, velocity.cdp[order], velocity.x[order], -np.inf, np.inf)
        aside = np.zeros_like(along)
    else:
        raise InputError(
            f"{path}: its traces have neither coordinates nor CDP numbers that {velocity.name} "
            "shares, so they cannot be placed. Set the X and Y bytes when importing."
        )
    inside = (along > -_MISMATCH) & (along < line.length + _MISMATCH)
    traces = np.flatnonzero(index.live & inside & (aside < _CORRIDOR))
    if not traces.size:
        east, north = np.median(index.midpoint, axis=0)
        raise InputError(
            f"{path}: none of its traces lie on the line of {velocity.name}, so there are no "
            f"traces in common. They are around ({east:,.0f}, {north:,.0f}), and the line starts "
            f"at ({line.corners[0, 0]:,.0f}, {line.corners[0, 1]:,.0f}). Check that the files "
            "belong together, and their coordinate scalars."
        )
    along, offset, vector = along[traces], index.offset[traces], index.spread[traces]
    if vector.any():
        heading = line.position(along + 1) - line.position(along)
        offset = np.copysign(offset, (vector * heading).sum(axis=1))
    return traces, np.c_[along, aside[traces], offset]


def _nearest_once(ours: Array, theirs: Array) -> Array:
    """For each of our keys the nearest of theirs, or −1 if none is near or a nearer key takes it."""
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
