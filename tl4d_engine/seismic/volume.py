"""A stack as a lattice of traces. A 2D line is a lattice one node wide."""

from functools import cached_property

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.scatter import Scatter
from ..core.steps import Progress, Steps
from ..core.units import ZUnit
from ..formats.segy.index import TraceIndex

_MOST_NODES, _NOMINAL_SPACING = 30_000_000, 25.0
_READ_BYTES = 16 * 2**20


class Volume:
    """A node is a flat index into `shape`. Z is in `unit`, ms or m."""

    def __init__(self, index: TraceIndex, note: str = "") -> None:
        self.index, self.note, file = index, note, index.file
        live = np.flatnonzero(index.live)
        if not live.size:
            raise InputError(f"{file.path}: it has no live traces. Export it again.")
        self.unit: ZUnit = "m" if file.domain == "depth" else "ms"
        scale = file.metres_per_unit if self.unit == "m" else 1.0
        self.step, first = file.required_interval() * scale, index.first_sample * scale
        self._skip = np.rint((first - first[live].min()) / self.step).astype(np.int32).clip(min=0)
        self.z = first[live].min() + self.step * np.arange(
            file.layout.samples + self._skip[live].max()
        )
        axes = [_axis(numbers) for numbers in index.lines.T]
        if min(map(len, axes)) > 2 and len(index.lines) < 1.5 * max(map(len, axes)):
            self.numbers, self.trace = (
                index.lines[None],
                np.arange(len(index.lines))[None],
            )  # a diagonal
        elif len(axes[0]) * len(axes[1]) > _MOST_NODES:
            raise InputError(
                f"{file.path}: its numbers span {len(axes[0]):,} × {len(axes[1]):,} lines. Check "
                "the inline and crossline bytes."
            )
        else:
            self.numbers = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).astype(np.int32)
            self.trace = np.full(self.numbers.shape[:2], -1, np.int32)
            place = tuple(
                (index.lines[live, n] - axis.start) // axis.step for n, axis in enumerate(axes)
            )
            self.trace[place[0][::-1], place[1][::-1]] = live[::-1]  # of duplicates, the first
        self.shape: tuple[int, int] = self.trace.shape[0], self.trace.shape[1]
        self.is_3d = min(self.shape) > 1
        self._slab = 0, np.empty((*self.shape, 0), np.float32)

    @cached_property
    def positions(self) -> Array:
        """(node, 2). With no coordinates, the line numbers stand in."""
        index, numbers, trace = self.index, self.numbers.reshape(-1, 2), self.trace.ravel()
        if index.grid is None or not np.ptp(index.midpoint, axis=0).any():
            return _NOMINAL_SPACING * numbers[:, ::-1]
        if self.is_3d:
            return index.grid.position(numbers)
        known = np.flatnonzero(trace >= 0)
        return np.stack(
            [np.interp(np.arange(trace.size), known, c) for c in index.midpoint[trace[known]].T],
            axis=1,
        )

    @cached_property
    def spacing(self) -> float:
        """Metres between neighbours, the wider way."""
        places = self.positions.reshape(*self.shape, 2)
        steps = [np.diff(line, axis=0) for line in (places[0], places[:, 0]) if len(line) > 1]
        return max((float(np.median(np.hypot(*s.T))) for s in steps), default=0) or _NOMINAL_SPACING

    @property
    def steps(self) -> Array:
        """(2, 2): in 3D, the map vectors to the next inline and to the next crossline."""
        return self.positions[[self.shape[1], 1]] - self.positions[0]

    def fractions(self, points: Array) -> Array:
        """In 3D, the fractional inline and crossline index of each map position."""
        return (points - self.positions[0]) @ np.linalg.pinv(self.steps)

    def nodes_at(self, points: Array, reach: float = 0.75) -> Array:
        """The node nearest to each map position; −1 if that is over `reach` spacings away."""
        if self.is_3d:
            (i, j), (rows, columns) = np.rint(self.fractions(points)).T, self.shape
            nodes = (i.clip(0, rows - 1) * columns + j.clip(0, columns - 1)).astype(int)
        else:
            nodes = self._scatter.nearest(points)
        return np.where(
            np.hypot(*(self.positions[nodes] - points).T) <= reach * self.spacing, nodes, -1
        )

    def nodes_numbered(self, lines: Array) -> Array:
        """The node of each (inline, crossline), or −1."""
        keys, wanted = (
            np.rint(a.reshape(-1, 2)).astype(np.int64) @ [2**32, 1] for a in (self.numbers, lines)
        )
        order = np.argsort(keys, kind="stable")
        nodes = order[np.searchsorted(keys[order], wanted).clip(max=keys.size - 1)]
        return np.where(keys[nodes] == wanted, nodes, -1)

    def line_nodes(self, axis: int, index: int) -> Array:
        """Of an inline (axis 0) or a crossline."""
        return np.asarray(np.arange(self.trace.size).reshape(self.shape).take(index, axis))

    def sample(self, z: Array | float) -> Array:
        """As a fractional index."""
        return (z - self.z[0]) / self.step

    def read(self, nodes: Array, samples: slice = slice(None)) -> Array:
        """(node, sample); NaN where there is no live trace, or a null."""
        traces = np.where(nodes >= 0, self.trace.ravel()[nodes], -1)
        live = (traces >= 0) & self.index.live[traces]
        if self.z.size == self.index.file.layout.samples:
            found = self.index.file.traces(traces[live], samples)
        else:
            found, own = (
                np.zeros((live.sum(), self.z.size), np.float32),
                self.index.file.traces(traces[live]),
            )
            np.put_along_axis(
                found, self._skip[traces[live], None] + np.arange(own.shape[1]), own, 1
            )
            found = found[:, samples]
        if live.all():
            return found
        values = np.full((nodes.size, found.shape[1]), np.nan, np.float32)
        values[live] = found
        return values

    def slab(self, first: int, last: int) -> Steps[tuple[int, Array]]:
        """At least these samples of all traces, zero where none is, and the first one's index."""
        first, last = max(first, 0), min(last, self.z.size)
        start, values = self._slab
        if first < start or last > start + values.shape[2]:
            self._slab = 0, values[..., :0].copy()
            del values
            start, values = first, np.empty((self.trace.size, last - first), np.float32)
            size = max(1, _READ_BYTES // self.index.file.layout.trace_bytes)
            for done in range(0, len(values), size):
                yield Progress(f"Reading {self.index.file.path.name}", done / len(values))
                part = self.read(np.arange(done, min(done + size, len(values))), slice(first, last))
                part[np.isnan(part)] = 0
                values[done : done + size] = part
            self._slab = start, (values := values.reshape(*self.shape, -1))
        return start, values

    @cached_property
    def sizes(self) -> Array:
        """Percentiles 0 to 100, in tenths, of a sample's absolute values that are not zero."""
        values = np.abs(self.read(spread(self.trace.size, max(10, 300_000 // self.z.size))))
        values = values[values > 0]
        return np.percentile(values, np.linspace(0, 100, 1001)) if values.size else np.ones(1001)

    @cached_property
    def _scatter(self) -> Scatter:
        return Scatter(self.positions)


def _axis(numbers: Array) -> range:
    known = np.unique(numbers).astype(np.int64)
    return range(known[0], known[-1] + 1, int(np.gcd.reduce(np.diff(known))) or 1)
