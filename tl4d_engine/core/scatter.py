"""Linear interpolation between scattered map positions, be they an area, a line or one point."""

from functools import cached_property

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from .arrays import Array, spread
from .line import Line, walk_order

_NEIGHBOURS = 12


class Scatter:
    def __init__(self, positions: Array) -> None:
        self._positions = positions
        self._tree = scipy.spatial.KDTree(positions, balanced_tree=False)

    @cached_property
    def spacing(self) -> float:
        """The distance within which nine positions in ten have a neighbour."""
        apart = self._tree.query(self._positions[spread(len(self._positions), 500)], k=[2])[0]
        apart = apart[np.isfinite(apart) & (apart > 0)]
        return float(np.percentile(apart, 90)) if apart.size else 0.0

    @cached_property
    def wide_spacing(self) -> float:
        """For a lattice of oblong cells, their long side; else much the same as `spacing`."""
        some = self._positions[spread(len(self._positions), 500)]
        if len(self._positions) <= _NEIGHBOURS:
            return self.spacing
        apart, index = self._tree.query(some, k=range(2, _NEIGHBOURS + 1))
        way = (self._positions[index] - some[:, None]) / apart[..., None].clip(min=1e-9)
        across = np.abs((way * way[:, :1]).sum(axis=2)) < 0.7
        nearest = float(np.median(np.where(across, apart, np.inf).min(axis=1)))
        return max(self.spacing, nearest if np.isfinite(nearest) else 0.0)

    @cached_property
    def _mesh(self) -> "scipy.spatial.Delaunay":
        return scipy.spatial.Delaunay(self._positions - self._positions[0])

    def distance(self, points: Array) -> Array:
        return self._tree.query(points)[0]

    def nearest(self, points: Array) -> Array:
        return self._tree.query(points)[1]

    def around(self, points: Array) -> Array:
        """The indices of the positions that are among the nearest to any of the points."""
        return np.unique(self._tree.query(points, k=min(_NEIGHBOURS, len(self._positions)))[1])

    def weights(self, points: Array) -> tuple[Array, Array]:
        """Indices and weights, both (point, 3). Outside, the nearest position stands alone."""
        index = np.repeat(self.nearest(points)[:, None], 3, axis=1)
        weight = np.tile([1.0, 0.0, 0.0], (len(points), 1))
        local = (
            self.around(points) if len(self._positions) > 5000 else np.arange(len(self._positions))
        )
        origin = self._positions[local[0]]
        known, wanted = self._positions[local] - origin, points - origin
        if not known.any():
            return index, weight
        order = walk_order(known)
        if order is not None:
            line = Line.through(known[order])
            along, first = np.unique(line.project(known)[0], return_index=True)
            at = np.interp(line.project(wanted)[0], along, np.arange(along.size))
            low = at.astype(int).clip(max=along.size - 2)
            index[:, 0], index[:, 1] = local[first[low]], local[first[low + 1]]
            weight[:, 0], weight[:, 1] = 1 - (at - low), at - low
            return index, weight
        try:
            mesh = (
                self._mesh if local.size == len(self._positions) else scipy.spatial.Delaunay(known)
            )
        except scipy.spatial.QhullError:
            return index, weight
        cell = mesh.find_simplex(wanted, tol=1e-9)
        inside, frame = cell >= 0, mesh.transform[cell[cell >= 0]]
        two = np.einsum("nij,nj->ni", frame[:, :2], wanted[inside] - frame[:, 2])
        index[inside], weight[inside] = (
            local[mesh.simplices[cell[inside]]],
            np.c_[two, 1 - two.sum(1)],
        )
        return index, weight

    def triangles(self) -> Array | None:
        """Delaunay's, less the long ones across holes and bays; None for a line."""
        known = self._positions - self._positions[0]
        if len(known) < 3 or walk_order(known) is not None:
            return None
        try:
            triangles = self._mesh.simplices
        except scipy.spatial.QhullError:
            return None
        longest = np.linalg.norm(
            known[triangles] - known[np.roll(triangles, 1, axis=1)], axis=2
        ).max(axis=1)
        return triangles[longest <= 3 * np.median(longest)]

    def interpolate(self, values: Array, points: Array) -> Array:
        index, weight = self.weights(points)
        return (values[index] * weight).sum(axis=1)
