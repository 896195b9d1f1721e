"""Matching each base trace with the monitor trace whose source and receiver stood nearest."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.parallel import WORKERS
from ..core.survey_grid import SurveyGrid
from ..core.velocity import Velocity
from ..formats.segy.file import SegyFile
from ..formats.segy.index import TraceIndex
from .moveout import Moveout
from .stations import Placed, midpoints, offset_vectors, offsets

_DEPTH_SHARE = 0.25  # tracing both removes a difference of depth best, so it counts for less


@dataclass(frozen=True, eq=False)
class Side:
    """One survey's half of every pair. It needs no index, so a part of it can go to a worker."""

    file: SegyFile
    trace: Array
    stations: Array
    """(pair, 2, 3): x, y and depth of source and receiver, where their rays start."""
    start: Array
    """Time of each trace's first sample, in seconds."""
    moveout: Moveout | None
    """Set if the file is NMO-corrected, to undo that."""
    grid: SurveyGrid | None

    @property
    def interval(self) -> float:
        """In seconds."""
        return self.file.required_interval() / 1000

    @property
    def vertical_end(self) -> float:
        """The two-way time, in seconds, down to which it can show reflections."""
        return float(np.median(self.start) + self.file.layout.samples * self.interval)

    @property
    def ends(self) -> Array:
        """(pair, 2): on a line, the distances of source and receiver along it."""
        return self.stations[..., 0]

    @property
    def depths(self) -> Array:
        return self.stations[..., 2]

    def of(self, pairs: Array) -> "Side":
        return replace(
            self, trace=self.trace[pairs], stations=self.stations[pairs], start=self.start[pairs]
        )

    def read(self, pairs: Array) -> Array:
        """Samples of the listed pairs, with their moveout."""
        samples = self.file.sound_traces(self.trace[pairs])
        if self.moveout is None:
            return samples
        start, stations = self.start[pairs], self.stations[pairs]
        offset, times = offsets(stations), self.interval * np.arange(samples.shape[1])
        return self.moveout.move(
            samples,
            start,
            self.interval,
            midpoints(stations),
            (0 * offset, offset),
            start[:, None] + times,
        )


@dataclass(frozen=True, eq=False)
class Pairs:
    """In the order of the base file, which is the order that reads fastest."""

    base: Side
    monitor: Side
    distance: Array
    """How far the source moved on the map between the surveys, plus how far the receiver did."""
    counts: dict[str, int]
    warnings: tuple[str, ...]

    @property
    def size(self) -> int:
        return self.distance.size

    @property
    def midpoint(self) -> Array:
        """(pair, 2)."""
        return midpoints(self.base.stations)

    @property
    def offset(self) -> Array:
        return offsets(self.base.stations)

    def of(self, pairs: Array) -> "Pairs":
        return replace(
            self,
            base=self.base.of(pairs),
            monitor=self.monitor.of(pairs),
            distance=self.distance[pairs],
        )

    def with_depths(self, factors: Array) -> "Pairs":
        """With the sources' and the receivers' depths multiplied: by −1 to mirror them."""
        scale = np.c_[np.ones((2, 2)), factors]
        base, monitor = (replace(s, stations=s.stations * scale) for s in (self.base, self.monitor))
        return replace(self, base=base, monitor=monitor)


def pair_traces(velocity: Velocity, first: Placed, second: Placed, farthest: float) -> Pairs:
    """Partners' source and receiver may together have moved by `farthest` metres."""
    base, monitor = first.index, second.index
    warnings = [f"{i.file.path.name}: {note}" for i in (base, monitor) for note in i.warnings]
    warnings += swapped_vintages(base, monitor)
    ours, theirs = first.stations, second.stations
    if not (base.spread.any() and monitor.spread.any()):  # one of them has no azimuths to compare
        ours, theirs = (
            s.traced + midpoints(s.stations)[:, None, 1:] * [0, 1, 0] for s in (first, second)
        )
    paired, partner, turned, distance = _partners(ours, theirs, farthest)
    if not paired.size:
        raise InputError(
            f"{base.file.path} and {monitor.file.path} have no traces in common: "
            f"{_why_unpaired(ours, theirs, farthest)}"
        )
    counts, sides = {"paired": paired.size}, []
    for role, survey, chosen in (("base", first, paired), ("monitor", second, partner)):
        index, trace, stations = survey.index, survey.trace[chosen], survey.traced[chosen]
        counts |= survey.counts(role) | {f"{role}: no partner": survey.trace.size - paired.size}
        if role == "monitor":
            stations[turned] = stations[turned, ::-1]
        file = index.file
        end = (index.first_sample.max() + file.layout.samples * file.required_interval()) / 1000
        moveout = Moveout.through(velocity, end) if file.setup.nmo_corrected else None
        start = index.first_sample[trace] / 1000
        sides.append(Side(file, trace, stations, start, moveout, index.grid))
    if not base.is_3d and (lost := counts.get("base: off the line", 0) / base.live.sum()) > 0.1:
        warnings.append(
            f"{lost:.0%} of the base's traces lie beyond or beside {velocity.name}, which sets the "
            "line, and are not used."
        )
    if paired.size < 0.5 * min(len(ours), len(theirs)):
        lone = np.setdiff1d(np.arange(len(ours)), paired)
        warnings.append(
            f"Only {paired.size:,} of {len(ours):,} base traces have a partner. Of the others, "
            f"{_why_unpaired(ours[lone], theirs, farthest)}"
        )
    return Pairs(sides[0], sides[1], distance.astype(np.float32), counts, tuple(warnings))


def swapped_vintages(base: TraceIndex, monitor: TraceIndex) -> list[str]:
    """The samples cannot tell which came first; only dates and names can."""
    names = base.file.path.stem.lower(), monitor.file.path.stem.lower()
    if base.year and monitor.year and base.year > monitor.year:
        clue = f"the base was recorded in {base.year} and the monitor in {monitor.year}"
    elif re.search("(?<![a-z])mon", names[0]) and "base" in names[1] and "base" not in names[0]:
        clue = f"the base is {base.file.path.name} and the monitor is {monitor.file.path.name}"
    else:
        return []
    return [f"Base and monitor look swapped: {clue}. If so, every change has the wrong sign."]


def _partners(ours: Array, theirs: Array, farthest: float) -> tuple[Array, Array, Array, Array]:
    """Which of our traces pair, with which of theirs, whether it is reversed, and how far off.

    Each takes its nearest, unless another is nearer to that one. By reciprocity, a trace with its
    source at our receiver and its receiver at our source is as good a partner.
    """
    scale = np.array([1, 1, _DEPTH_SHARE])
    tree = KDTree((theirs * scale).reshape(-1, 6), balanced_tree=False)

    def nearest(stations: Array) -> tuple[Array, Array]:
        keys = (stations * scale).reshape(-1, 6)
        return tree.query(keys, distance_upper_bound=farthest + 1e-6, workers=WORKERS)

    (apart, partner), (other_way, other) = nearest(ours), nearest(ours[:, ::-1])
    turned = other_way < apart - 1e-6
    apart, partner = np.where(turned, other_way, apart), np.where(turned, other, partner)
    # Where both surveys were shot both ways, a trace shot the same way comes first.
    order = np.argsort(apart + 1e-3 * turned, kind="stable")
    order = order[np.isfinite(apart[order])]
    paired = np.sort(order[np.unique(partner[order], return_index=True)[1]])
    partner, turned = partner[paired], turned[paired]
    moved = np.where(turned[:, None, None], theirs[partner, ::-1], theirs[partner]) - ours[paired]
    distance = np.hypot(moved[..., 0], moved[..., 1]).sum(axis=1)
    near = distance <= farthest + 1e-6
    return paired[near], partner[near], turned[near], distance[near]


def _why_unpaired(ours: Array, theirs: Array, farthest: float) -> str:
    """What differs most between the two sets of stations, as the end of a sentence."""
    depths = [np.sort(np.median(s[..., 2], axis=0)) for s in (ours, theirs)]
    if _DEPTH_SHARE * np.abs(depths[0] - depths[1]).max() > farthest / 2:
        return (
            "the base's sources and receivers are {:,.0f} and {:,.0f} m deep, and the monitor's "
            "{:,.0f} and {:,.0f} m. Their rays differ too much to compare. If a depth is wrong, "
            "set it when importing (--source-depth, --receiver-depth)."
        ).format(*depths[0], *depths[1])
    axes = [np.exp(2j * np.arctan2(*offset_vectors(s).T)).mean() for s in (ours, theirs)]
    turn = abs(np.degrees(np.angle(axes[1] * axes[0].conjugate()))) / 2
    if min(map(abs, axes)) > 0.5 and turn > 5:
        return (
            f"the monitor was shot at {turn:.0f}° to the base's azimuth, so their rays cross other "
            "rock in other directions. Only surveys of like azimuths can be compared."
        )
    first, second = (
        "offsets from {:,.0f} to {:,.0f} m".format(*np.percentile(offsets(s), [0, 100]))
        for s in (ours, theirs)
    )
    return (
        f"the base has {first}, the monitor {second}, and no source and receiver together come "
        f"within {farthest:.0f} m of the other survey's. Check that both cover the same ground, "
        "and their coordinate scalars; or raise the largest distance (--max-distance)."
    )
