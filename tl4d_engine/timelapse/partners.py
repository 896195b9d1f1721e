"""Which monitor trace goes with each base trace, and how far apart the two lie."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from ..core.arrays import Array
from ..core.scatter import Scatter
from ..formats.segy.index import TraceIndex
from ..seismic.stacking import find_cdps
from ..seismic.volume import Volume

ROUNDING = 0.75
"""In metres. Headers in whole metres put one place this far from itself."""
_REACH = 0.6  # of the step between traces: any place among them, and no hole
_WIDEST_STEP, _COARSER = 60.0, 2.2  # a dip is not followed over more metres, or more base bins
_MOST_CLASSES, _TURNED = 240, 10.0


class Arrangement:
    """A survey's traces by bin, and within a bin by level: the offset in gathers, and otherwise
    the order in the file."""

    def __init__(self, index: TraceIndex) -> None:
        self.is_prestack = index.is_prestack
        if self.is_prestack:
            cdps, lines = find_cdps(index), index.lines.copy()
            lines[cdps.traces] = np.repeat(cdps.lines, np.diff(cdps.starts), axis=0)
            index = replace(index, lines=np.where(index.live[:, None], lines, cdps.lines[0]))
        self.index = index
        self.level = np.abs(index.offset) if self.is_prestack else ranks(index.lines)

    @cached_property
    def volume(self) -> Volume:
        return Volume(self.index)

    @cached_property
    def spacing(self) -> float:
        """Between bins, the narrower way."""
        places = self.volume.positions[self.volume.trace.ravel() >= 0]
        return Scatter(places).spacing or self.volume.spacing

    @cached_property
    def offset_step(self) -> float:
        """Between the traces of one gather; 0 for a stack."""
        gaps = np.diff(self._sorted[1])[np.diff(self._node[self._sorted[0]]) == 0]
        gaps = gaps[gaps > ROUNDING]
        return float(np.percentile(gaps, 75)) if gaps.size and self.is_prestack else 0.0

    def classes(self) -> Array:
        """For each trace, a number that no other of its bin has, and that like offsets share."""
        if not self.is_prestack:
            return self.level
        offset = self.index.offset
        gaps = np.diff(np.unique(offset.round()))
        width = max(np.median(gaps) if gaps.size else 1, np.ptp(offset) / _MOST_CLASSES)
        origin = offset.min()
        if width < self.offset_step / 2.5:  # each gather has offsets of its own
            width = self.offset_step
            origin = width * np.angle(np.exp(2j * np.pi * offset / width).sum()) / (2 * np.pi)
        kind = np.floor((offset - origin) / width + 0.499).astype(np.int64)
        return kind * 2**24 + ranks(np.c_[self.index.lines, kind, self.index.live])

    def in_gather(self, traces: Array, each_way: int) -> Array:
        """(trace, 2 × each_way): those of the next smaller and larger offsets, or −1."""
        order, keys = self._sorted
        at = np.searchsorted(keys, self._key(self._node[traces], self.level[traces]))
        at = at[:, None] + np.r_[-each_way:0, 1 : each_way + 1]
        found = order[at.clip(0, order.size - 1)]
        same = (at >= 0) & (at < order.size) & (self._node[found] == self._node[traces, None])
        return np.where(same & (found != traces[:, None]), found, -1)

    def beside(self, traces: Array, rows: Array | int, columns: Array | int) -> Array:
        """The trace of like level that lies so many bins away, or −1."""
        (height, width), (order, keys) = self.volume.shape, self._sorted
        i, j = self._node[traces] // width + rows, self._node[traces] % width + columns
        wanted = self._key(i * width + j, self.level[traces])
        at = (np.searchsorted(keys, wanted) - np.array([[1], [0]])).clip(0, order.size - 1)
        miss = np.abs(keys[at] - wanted)
        found = order[np.where(miss[0] < miss[1], at[0], at[1])]
        good = (i >= 0) & (i < height) & (j >= 0) & (j < width)
        good &= miss.min(axis=0) <= max(_REACH * self.offset_step, ROUNDING)
        # Where a line jumps, the next number is no neighbour.
        apart = np.hypot(*(self.index.midpoint[found] - self.index.midpoint[traces]).T)
        good &= apart < (np.hypot(rows, columns) + 1) * self.volume.spacing
        return np.where(good, found, -1)

    def steps(self, traces: Array, widest: float) -> Array:
        """(trace, 2, 2): the map vectors to the next row and column of bins. One is zero where no
        neighbour within `widest` metres shows the dip that way."""
        volume, found = self.volume, np.zeros((traces.size, 2, 2))
        if volume.is_3d:
            found[:] = volume.steps
        elif volume.trace.size > 1:
            along = median_filter(np.gradient(volume.positions, axis=0), (9, 1), mode="mirror")
            found[:, np.argmax(volume.shape)] = along[self._node[traces]]
        for axis, way in enumerate(np.eye(2, dtype=int)):
            alone = np.all([self.beside(traces, *(n * way)) < 0 for n in (-2, -1, 1, 2)], axis=0)
            found[alone | (np.hypot(*found[:, axis].T) > widest), axis] = 0
        return found

    @cached_property
    def _node(self) -> Array:
        return self.volume.nodes_numbered(self.index.lines)

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        live = np.flatnonzero(self.index.live)
        keys = self._key(self._node[live], self.level[live])
        return live[order := np.argsort(keys, kind="stable")], keys[order]

    @staticmethod
    def _key(node: Array, level: Array) -> Array:
        return 1e6 * node + level


@dataclass(frozen=True, eq=False)
class Partners:
    base: Arrangement
    monitor: Arrangement

    @cached_property
    def is_placed(self) -> bool:
        """Without coordinates in both, line numbers stand in."""
        return all(np.ptp(side.index.midpoint, axis=0).any() for side in (self.base, self.monitor))

    def find(self) -> Array:
        """For each base trace, the monitor's that can be brought to its place; or −1."""
        base, monitor = self.base.index, self.monitor.index
        names = ("midpoint", "lines", *("offset", "spread") * self.base.is_prestack)
        if all(np.array_equal(getattr(base, name), getattr(monitor, name)) for name in names):
            return np.where(base.live & monitor.live, np.arange(base.live.size), -1)
        ours, live = np.flatnonzero(base.live), np.flatnonzero(monitor.live)
        tree = KDTree(self._keys(self.monitor)[live], balanced_tree=False)
        theirs = live[tree.query(self._keys(self.base)[ours])[1]]
        gap = np.abs(self.base.level[ours] - self.monitor.level[theirs])
        good = gap <= ROUNDING
        if self.base.is_prestack and not good.all():
            has_moveout = (self.monitor.in_gather(theirs, 2) >= 0).any(axis=1)
            good |= has_moveout & (gap <= _REACH * self.monitor.offset_step)
        if self.is_placed:
            _, fractions, aside = self.moves(ours, theirs)
            good &= (np.abs(fractions) <= _REACH).all(axis=1)
            good &= aside <= _REACH * self.base.spacing
        else:
            good &= (base.lines[ours] == monitor.lines[theirs]).all(axis=1)
        found = np.full(base.live.size, -1)
        found[ours[good]] = theirs[good]
        return found

    def apart(self, ours: Array, theirs: Array) -> Array:
        """(pair, 2): from the monitor's midpoint to the base's; zero if that is only rounding."""
        apart = self.base.index.midpoint[ours] - self.monitor.index.midpoint[theirs]
        least = min(ROUNDING, 0.1 * self.base.spacing)
        return apart * (np.hypot(*apart.T) > least)[:, None] * self.is_placed

    def offset_gap(self, ours: Array, theirs: Array) -> Array:
        gap = self.base.level[ours] - self.monitor.level[theirs]
        return gap * (np.abs(gap) > ROUNDING) * self.base.is_prestack

    def moves(self, ours: Array, theirs: Array) -> tuple[Array, Array, Array]:
        """What turns a map vector into the monitor's rows and columns (pair, 2, 2); the move to
        the base in those; and the metres left over, in a direction whose dip is not known."""
        apart, inverse = self.apart(ours, theirs), np.zeros((ours.size, 2, 2))
        steps, moved = inverse.copy(), apart.any(axis=1)
        if moved.any():
            widest = max(_WIDEST_STEP, _COARSER * self.base.volume.spacing)
            steps[moved] = self.monitor.steps(theirs[moved], widest)
            inverse[moved] = np.linalg.pinv(steps[moved], 1e-4)
        fractions = np.einsum("nx,nxa->na", apart, inverse)
        return inverse, fractions, np.hypot(*(apart - np.einsum("na,nax->nx", fractions, steps)).T)

    def notes(self, ours: Array, theirs: Array) -> list[str]:
        """How far apart partners are, and what is done about it."""
        apart, aside = np.hypot(*self.apart(ours, theirs).T), self.moves(ours, theirs)[2]
        gap, notes = np.abs(self.offset_gap(ours, theirs)), []

        def told(metres: Array, what: str) -> str:
            metres = metres[metres > 0]
            usual, most = (f"{value:.3g} m" for value in np.percentile(metres, [50, 100]).round(1))
            size = usual + f" (at most {most})" * (most != usual)
            return f"{metres.size:,} of {ours.size:,} pairs of traces {what.format(size)}"

        if (apart > aside + 0.1).any():
            notes.append(
                f"{told(apart, 'lie {} apart')}. The monitor is interpolated to the base's "
                "positions, along the dip of its reflections."
            )
        if (aside := aside * (aside > ROUNDING)).any():
            notes.append(
                f"{told(aside, 'lie {} apart sideways')}, where the monitor has no traces to show "
                f"the dip. A dip of 10° that way reads as a shift of about {aside.max() / 7:.1f} "
                "ms. Regrid the surveys to the same positions, if that matters."
            )
        if gap.any():
            notes.append(
                f"{told(gap, 'differ in offset by {}')}. The monitor is moved to the base's "
                "offsets, along the moveout of its gathers."
            )
        if self.base.is_prestack:
            a, b = (
                self.base.index.spread[ours] @ [1, 1j],
                self.monitor.index.spread[theirs] @ [1, 1j],
            )
            if (turn := np.median(np.abs(np.angle((a * b.conj()) ** 2, deg=True))) / 2) > _TURNED:
                notes.append(
                    f"Partners' azimuths differ by {turn:.0f}°, so dip and anisotropy read as "
                    "shifts. Compare traces of like azimuth."
                )
        return notes

    def _keys(self, side: Arrangement) -> Array:
        """Partners are nearest in these. The small terms settle ties."""
        index = side.index
        place = index.midpoint / self.base.spacing if self.is_placed else 10.0 * index.lines
        if not side.is_prestack:
            return np.c_[place, 1e3 * side.level, 1e-6 * index.lines]
        step = max(self.monitor.offset_step, ROUNDING)
        if self.base.index.spread.any() and self.monitor.index.spread.any():
            way = np.exp(1j * np.angle(index.spread @ [1, 1j]))
        else:
            way = np.where(index.offset < 0, -1.0, 1.0) + 0j
        # By reciprocity a reversed trace is as good, so it is the axis that counts.
        turn = np.c_[0.3 * way**2, 0.01 * way].view(float)
        again = ranks(np.c_[index.midpoint, index.offset, index.spread])
        return np.c_[place, side.level / step, turn, 1e-3 * again]


def ranks(keys: Array) -> Array:
    """How many earlier rows equal each."""
    order = np.lexsort(keys.T)
    first = np.r_[True, np.diff(keys[order], axis=0).any(axis=1)]
    found = np.empty(order.size, np.int64)
    found[order] = np.arange(order.size) - np.maximum.accumulate(first * np.arange(order.size))
    return found
