"""Edits that need no seismic. None changes a locked pick."""

from dataclasses import replace

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import Array
from .picks import DRAWN, TRACKED, Picks

Shape = tuple[int, int]


def erased(picks: Picks, nodes: Array) -> Picks:
    return picks.put(nodes, np.nan, 0)


def without_branch(picks: Picks, node: int) -> Picks:
    """Erase a pick and all that were tracked from it."""
    child = np.flatnonzero(picks.parent >= 0)
    child = child[child != node]
    links = scipy.sparse.coo_array(
        (np.ones(child.size), (child, picks.parent[child])), (picks.z.size,) * 2
    )
    family = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    return erased(picks, np.flatnonzero(family == family[node]))


def untracked(picks: Picks) -> Picks:
    """Only the seeds, and what was drawn or is locked."""
    return erased(picks, np.flatnonzero(picks.origin == TRACKED))


def locked(picks: Picks, lock: bool) -> Picks:
    return replace(picks, locked=picks.picked & lock)


def shifted(picks: Picks, by: float) -> Picks:
    return replace(picks, z=picks.z + by * ~picks.locked)


def smoothed(picks: Picks, shape: Shape) -> Picks:
    """The mean of the mirrored pairs of neighbours, so that edges and slopes keep their place."""
    z, total, count = (
        np.pad(picks.z.reshape(shape), 2, constant_values=np.nan),
        np.zeros(shape),
        np.zeros(shape),
    )
    for i, j in np.ndindex(5, 5):
        pair = (
            z[i : i + shape[0], j : j + shape[1]]
            + z[4 - i : 4 - i + shape[0], 4 - j : 4 - j + shape[1]]
        )
        weight = np.exp(-((i - 2) ** 2 + (j - 2) ** 2) / 3) * np.isfinite(pair)
        total, count = total + weight * np.nan_to_num(pair) / 2, count + weight
    free = picks.picked & ~picks.locked
    return replace(picks, z=np.where(free, (total / count.clip(min=1e-9)).ravel(), picks.z))


def filled(picks: Picks, shape: Shape) -> Picks:
    """Stretch a membrane over the holes that picks surround. Filled nodes have no confidence."""
    picked = np.squeeze(picks.picked.reshape(shape))
    holes = (scipy.ndimage.binary_fill_holes(picked) & ~picked).ravel()
    if not holes.any():
        return picks
    ways = [scipy.sparse.eye(n - 1, n, k=1) - scipy.sparse.eye(n - 1, n) for n in picked.shape]
    laplacian = [way.T @ way for way in ways]
    rows = scipy.sparse.csr_array(
        laplacian[0] if len(ways) == 1 else scipy.sparse.kronsum(*laplacian[::-1])
    )[holes]
    z = scipy.sparse.linalg.spsolve(rows[:, holes].tocsc(), -(rows @ np.nan_to_num(picks.z)))
    return picks.put(np.flatnonzero(holes), z, TRACKED, 0.0)


def drawn_between(picks: Picks, nodes: Array, z: Array) -> Picks:
    """Picks that a user has placed; seeds among them stay."""
    free = picks.origin[nodes] <= DRAWN
    return picks.put(nodes[free], z[free], DRAWN)


def crossings(a: Array, b: Array) -> Array:
    """The nodes at which two horizons are in the opposite order to their usual one."""
    above, below = a < b, a > b
    return np.flatnonzero(above if above.sum() < below.sum() else below)


def inside(polygon: Array, points: Array) -> Array:
    """By the even-odd rule. A point with a NaN is outside."""
    found, (x, y) = np.zeros(len(points), bool), points.T
    for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        if y0 != y1:
            found ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return found
