"""Picks, however dense or sparse, on the nodes of an area."""

import numpy as np
from scipy import sparse
from scipy.ndimage import distance_transform_edt, gaussian_filter
from scipy.spatial import Delaunay, KDTree, QhullError

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from ..core.nodes import Nodes

_NEAR = 100.0  # a pick this close to a node always speaks for it
_WIDEST_GAP, _MARGIN = 400.0, 1000.0


class Gridder:
    """Horizons on one lattice share a triangulation, which is most of the cost."""

    def __init__(self, grid: MapGrid, nodes: Nodes) -> None:
        self._grid, self._nodes = grid, nodes
        self._last: tuple[Array, sparse.csr_array, Array] | None = None

    def on_nodes(self, horizon: Horizon) -> Array:
        """Metres or seconds down at each node, or NaN where no pick is near."""
        step, size = self._nodes.step, self._nodes.step * np.array(self._nodes.shape)
        local = self._grid.local(horizon.points)
        near = ((local > -_MARGIN) & (local < size + _MARGIN)).all(axis=1)
        # The mean of the picks in a cell lies on the surface, as far as that is plane.
        cell = np.rint((local[near] + _MARGIN) / step).astype(int)
        _, slot, count = np.unique(cell @ [1 << 24, 1], return_inverse=True, return_counts=True)
        x, y, down = (np.bincount(slot, v) / count for v in (*local[near].T, horizon.down[near]))
        points = np.c_[x, y]
        if self._last is None or not np.array_equal(self._last[0], points):
            self._last = points, *self._weights(points)
        _, weights, covered = self._last
        if covered.sum() < 9:
            east, north = np.median(horizon.points[:, :2], axis=0)
            middle = self._grid.position(size / 2)
            raise InputError(
                f"{horizon.name}: its picks cover none of the survey's area. They are around "
                f"({east:,.0f}, {north:,.0f}), and the survey is around ({middle[0]:,.0f}, "
                f"{middle[1]:,.0f}). An area needs surfaces, not picks along one line; check its "
                "columns, units and map projection, or leave it out."
            )
        return np.where(covered, weights @ down, np.nan)

    def bridged(self, z: Array, reach: float) -> Array:
        """Without NaN: each slope runs on from the picks, and levels off over `reach` metres."""
        z, step = z.reshape(self._nodes.shape), self._nodes.step
        if not (unknown := np.isnan(z)).any():
            return z.ravel()
        far, nearest = distance_transform_edt(unknown, return_indices=True)
        filled, run = z[tuple(nearest)], (np.indices(z.shape) - nearest) * step
        for axis, slope in enumerate(np.gradient(z, step)):
            total, weight = (
                gaussian_filter(v, 2.0) for v in (np.nan_to_num(slope), np.isfinite(slope) * 1.0)
            )
            share = np.tanh(far * step / reach) / (far * step / reach + 1e-9)
            filled += (total / (weight + 1e-9))[tuple(nearest)] * run[axis] * share
        # Where two sides' slopes meet in a hole, they leave a step.
        blend = ((far - 1) / 3).clip(0, 1)
        return (filled + blend * (gaussian_filter(filled, 3.0, mode="nearest") - filled)).ravel()

    def _weights(self, points: Array) -> tuple[sparse.csr_array, Array]:
        """Linear interpolation (node, point), and the nodes for which it holds."""
        places = self._nodes.places
        try:
            mesh = Delaunay(points)
        except (QhullError, ValueError):
            return sparse.csr_array((len(places), len(points))), np.zeros(len(places), bool)
        triangle = mesh.find_simplex(places, tol=1e-9)
        frame, inside = mesh.transform[triangle], triangle >= 0
        two = np.nan_to_num(np.einsum("nij,nj->ni", frame[:, :2], places - frame[:, 2]))
        shares, starts = np.c_[two, 1 - two.sum(axis=1)], np.arange(0, 3 * len(places) + 1, 3)
        weights = sparse.csr_array(
            (shares.ravel(), mesh.simplices[triangle].ravel(), starts), (len(places), len(points))
        )
        # Picks on every tenth line speak for the ground between them; a hole's edge does not.
        far = KDTree(points).query(places)[0]
        usual = np.median(far[inside]) if inside.any() else 0.0
        return weights, inside & (far <= np.clip(2.5 * usual, _NEAR, _WIDEST_GAP))
