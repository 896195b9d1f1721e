"""Picked surfaces."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .arrays import Array
from .scatter import Scatter
from .units import TO_SI, ZUnit


@dataclass(frozen=True)
class MapGrid:
    """Nodes (column, row). Columns advance `rotation` degrees anticlockwise from east."""

    east: float
    north: float
    column_step: float
    row_step: float
    columns: int
    rows: int
    rotation: float = 0.0

    def nodes(self) -> Array:
        """(column, row, 2)."""
        return self.position(np.moveaxis(np.indices(self.shape), 0, -1) * self.steps)

    @property
    def shape(self) -> tuple[int, int]:
        return self.columns, self.rows

    @property
    def steps(self) -> Array:
        return np.array([self.column_step, self.row_step])

    @property
    def size(self) -> Array:
        """Metres from the first node to the last, along each axis."""
        return self.steps * (np.array(self.shape) - 1)

    def position(self, local: Array) -> Array:
        """On the map, from metres (..., 2) along the grid's axes from its first node."""
        u, v = local[..., 0].astype(float), local[..., 1].astype(float)
        c, s = np.cos(np.radians(self.rotation)), np.sin(np.radians(self.rotation))
        return np.stack([self.east + u * c - v * s, self.north + u * s + v * c], axis=-1)

    def local(self, points: Array) -> Array:
        """The reverse of `position`, for points (n, 2)."""
        return self.fractions(points).T * self.steps

    def bearing(self, azimuth: Array) -> Array:
        """Radians from the columns' axis toward the rows', of degrees clockwise from north."""
        return np.radians(90 - self.rotation - azimuth)

    def azimuth(self, bearing: Array) -> Array:
        """The reverse of `bearing`."""
        return (90 - self.rotation - np.degrees(bearing)) % 360

    def fractions(self, points: Array) -> Array:
        """(2, point): the fractional column and row of each map position."""
        dx, dy = points[:, 0] - self.east, points[:, 1] - self.north
        c, s = np.cos(np.radians(self.rotation)), np.sin(np.radians(self.rotation))
        return np.array([(dx * c + dy * s) / self.column_step, (dy * c - dx * s) / self.row_step])

    def place(self, points: Array) -> tuple[Array, ...]:
        """The column and row nearest to each map position."""
        return tuple(np.rint(self.fractions(points)).astype(int))


@dataclass(frozen=True, eq=False)
class Picking:
    """How each point of a horizon came to be."""

    origin: Array
    """1 tracked or filled, 2 drawn, 3 a seed."""
    confidence: Array
    parent: Array
    """The point that it was tracked from, or −1."""
    locked: Array
    event: str = ""
    """The part of the waveform that it was picked on, if that is known."""


@dataclass(frozen=True, eq=False)
class AttributeMap:
    label: str
    points: Array
    """(n, 3): easting, northing and value."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Surface:
    """What horizons and faults share."""

    name: str
    points: Array
    """(n, 3): easting and northing in metres, NaN if only `lines` are known; Z as in the file."""
    unit: ZUnit | None = None
    """Of Z. None if nothing says; it is then taken as metres."""
    lines: Array | None = None
    """(n, 2): inline and crossline."""
    triangles: Array | None = None
    warnings: tuple[str, ...] = ()
    counts_down: bool = field(default=False, kw_only=True)
    """Set for one that lies above the datum, whose negative Z would pass for elevations."""

    @property
    def is_placed(self) -> bool:
        return not np.isnan(self.points[:, :2]).any()

    @property
    def is_elevation(self) -> bool:
        """Some programs count Z upward, in time too."""
        return not self.counts_down and bool(2 * (self.points[:, 2] < 0).sum() > len(self.points))

    @property
    def down(self) -> Array:
        """Z in metres or seconds, positive down."""
        return self.points[:, 2] * TO_SI[self.unit or "m"] * (-1 if self.is_elevation else 1)


@dataclass(frozen=True, eq=False)
class Horizon(Surface):
    grid: MapGrid | None = None
    """Set if the points are nodes of one."""
    picking: Picking | None = None

    @classmethod
    def from_grid(cls, name: str, grid: MapGrid, z: Array, unit: ZUnit | None = None) -> "Horizon":
        """From Z (column, row) with NaN where undefined."""
        defined = np.isfinite(z)
        return cls(name, np.c_[grid.nodes()[defined], z[defined]], unit, grid=grid)

    def mesh(self) -> Array | None:
        """Triangles (n, 3) over the points that bridge no holes; None for picks along a line."""
        if self.triangles is not None:
            return self.triangles
        if len(self.points) < 3:
            return None
        if self.grid is None:
            return Scatter(self.points[:, :2]).triangles()
        number = np.full((self.grid.columns, self.grid.rows), -1)
        number[self.grid.place(self.points)] = np.arange(len(self.points))
        return lattice_triangles(number)


def lattice_triangles(number: Array) -> Array:
    """Triangles (n, 3) over a lattice of point numbers, in which −1 is a hole."""
    a, b, c, d = (
        v.ravel() for v in (number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:])
    )
    triangles = np.r_[np.c_[a, b, c], np.c_[a, c, d]]
    return triangles[(triangles >= 0).all(axis=1)]


@dataclass(frozen=True, eq=False)
class Fault(Surface):
    part: Array | None = None
    """(n,): the stick or polygon that each point is on."""

    def polylines(self) -> list[Array]:
        """The indices of the points of each stick or polygon."""
        if self.part is None:
            return []
        order = np.argsort(self.part, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.part[order])) + 1)

    def mesh(self) -> Array | None:
        """Its own triangles (n, 3), or else those of a surface ruled between its sticks."""
        if self.triangles is not None:
            return self.triangles
        triangles = []
        for a, b in pairwise(self._sticks()):
            # Both sticks are walked down together, by the share of their points.
            shares = np.r_[np.arange(1, a.size) / a.size, np.arange(1, b.size) / b.size]
            on_b = np.argsort(shares, kind="stable") >= a.size - 1
            i, j = np.cumsum(~on_b), np.cumsum(on_b)
            triangles.append(np.c_[a[i - ~on_b], b[j - on_b], np.where(on_b, b[j], a[i])])
        return np.vstack(triangles) if triangles else None

    def _sticks(self) -> list[Array]:
        """Each from top to bottom, in order along the strike. Empty unless there are several."""
        lines, down = [line for line in self.polylines() if line.size > 1], self.down
        steps = [np.diff(down[line]) for line in lines]
        if (
            len(lines) < 2
            or not self.is_placed
            or not all((s > 0).all() or (s < 0).all() for s in steps)
        ):
            return []
        middles = np.array([self.points[line, :2].mean(axis=0) for line in lines])
        strike = np.linalg.svd(middles - middles.mean(axis=0), full_matrices=False)[2][0]
        return [lines[n][np.argsort(down[lines[n]])] for n in np.argsort(middles @ strike)]

    def outlines(self) -> list[Array]:
        """What to draw on a map: the polylines, or the free edges of the triangles."""
        if self.triangles is None:
            sticks = self._sticks()
            rails = [np.array([stick[end] for stick in sticks]) for end in (0, -1) if sticks]
            return self.polylines() + rails or [
                np.array([n, n]) for n in range(min(len(self.points), 5000))
            ]
        edges = np.sort(
            np.c_[self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()], axis=1
        )
        edges, count = np.unique(edges, axis=0, return_counts=True)
        return list(edges[count == 1])
