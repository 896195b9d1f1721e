"""A 3D mesh of bricks that follows the layers, is finest at the compartments, and is padded."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.arrays import Array, interpolated
from ...core.errors import InputError
from ..earth import Zones, bent, boundaries, section_zones
from ..model import Model

_PADDING = 4.0
"""In sizes of the loaded part. Displacement fades as 1/r² in 3D."""
_GROWTH, _FAR_GROWTH = 0.12, 0.4
_USUAL_NODES, _MOST_NODES = 50_000, 410_000
_THINNEST = 0.5


@dataclass(frozen=True, eq=False)
class Bricks:
    x: Array
    y: Array
    flat: Array
    """(x, level): depths of the nodes in the section."""
    z: Array
    """(x, y, level)."""
    zones: Zones
    """Of the bricks, in that same order."""
    share: Array
    """(compartment,): its true volume over that of its bricks."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(n - 1 for n in self.z.shape)

    def points(self) -> Array:
        x, y, z = np.broadcast_arrays(self.x[:, None, None], self.y[:, None], self.z)
        return np.c_[x.ravel(), y.ravel(), z.ravel()]

    def place(self, points: Array) -> Array:
        """(3, point): fractional node numbers along each axis; the level is −1 above the rock."""
        u, v = (
            np.interp(p, a, np.arange(a.size))
            for p, a in zip(points.T[:2], (self.x, self.y), strict=True)
        )
        i, j = (
            np.minimum(u.astype(int), self.x.size - 2),
            np.minimum(v.astype(int), self.y.size - 2),
        )
        a, b, z = u - i, v - j, points[:, 2]

        def depth(k: Array) -> Array:
            near = self.z[i, j, k] + a * (self.z[i + 1, j, k] - self.z[i, j, k])
            far = self.z[i, j + 1, k] + a * (self.z[i + 1, j + 1, k] - self.z[i, j + 1, k])
            return near + b * (far - near)

        low, high = np.zeros_like(i), np.full_like(i, self.z.shape[2] - 1)
        for _ in range(self.z.shape[2].bit_length()):
            middle = (low + high) // 2
            under = z >= depth(middle)
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        top = depth(low)
        level = low + np.minimum((z - top) / (depth(low + 1) - top), 1)
        return np.array([u, v, np.where(z < top, -1, level)])


def lay_bricks(model: Model) -> Bricks:
    assert model.section.y is not None
    parts = model.compartments
    bounds = np.array([part.shape.bounds for part in parts] or [[0, 100, 1000, 200]])
    spans = np.array([part.y or model.section.y for part in parts] or [model.section.y])
    thickness = np.median(
        [p.shape.area / np.ptp(np.array(p.polygon)[:, 0]) for p in parts] or [100]
    )
    size = max(min(np.ptp(bounds[:, ::2]), np.ptp(spans)), bounds[:, 3].max())
    reach, budget = _PADDING * size, _USUAL_NODES * model.refinement**3
    if budget > _MOST_NODES:
        raise InputError(
            "That mesh would not fit in memory. In 3D, the refinement can be 2 at most."
        )
    # Coarsen evenly until the mesh is within its budget.
    for scale in 1.07 ** np.arange(-20, 30):
        finest = 0.7 * thickness * scale
        x = _axis(bounds[:, ::2].ravel(), model.section.x, finest, reach, scale)
        y = _axis(np.r_[spans.ravel()], model.section.y, finest, reach, scale)
        flat = _levels(model, x, bounds[:, 1::2], finest / 2.5, reach, scale)
        if x.size * y.size * flat.shape[1] <= budget:
            break
    east, north = (a.ravel() for a in np.meshgrid(x, y, indexing="ij"))
    z = bent(model, east, north, np.repeat(flat.T, y.size, axis=1))
    rise = _THINNEST * np.arange(len(z))[:, None]
    z = (np.maximum.accumulate(z - rise, axis=0) + rise).T.reshape(x.size, y.size, -1)
    centre = _between(_between(flat).T).T
    cx, cy, cz = np.broadcast_arrays(
        _between(x)[:, None, None], _between(y)[:, None], centre[:, None]
    )
    zones = section_zones(model, cx.ravel(), cz.ravel(), cy.ravel())
    height = _between(np.diff(flat, axis=1))
    volume = (np.outer(np.diff(x), np.diff(y))[..., None] * height[:, None]).ravel()
    meshed = np.bincount(zones.compartment + 1, volume, len(parts) + 1)[1:]
    for n in np.flatnonzero(meshed == 0):
        raise InputError(
            f"Compartment {parts[n].name} is smaller than the 3D mesh's cells. Raise the "
            "refinement, or join it to a neighbour."
        )
    true = np.array([part.shape.area for part in parts]) * np.ptp(spans, axis=1)[: len(parts)]
    return Bricks(x, y, flat, z, zones, true / meshed)


def _between(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _counted(knots: Array, dense: Array, size: Array) -> tuple[Array, Array]:
    """Nodes that take in the knots and have about the given spacing; and the knots' numbers."""
    measure = np.r_[0, np.cumsum(np.diff(dense) / _between(size))]
    at = np.interp(knots, dense, measure)
    numbers = np.r_[0, np.cumsum(np.rint(np.diff(at)).clip(min=1))].astype(int)
    return np.interp(np.interp(np.arange(numbers[-1] + 1), numbers, at), measure, dense), numbers


def _spacing(dense: Array, edges: Array, core: Array, finest: float, scale: float) -> Array:
    outside = np.abs(dense - dense.clip(*core))
    apart = np.abs(dense[:, None] - edges).min(axis=1)
    return finest + min(scale, 2) * (_GROWTH * apart + (_FAR_GROWTH - _GROWTH) * outside)


def _axis(
    edges: Array, shown: tuple[float, float], finest: float, reach: float, scale: float
) -> Array:
    knots = [edges.min()]
    for edge in np.unique(edges)[1:]:
        knots += [edge] * bool(edge - knots[-1] > finest / 4)
    ends = (
        min(edges.min() - reach, shown[0] - reach / 2),
        max(edges.max() + reach, shown[1] + reach / 2),
    )
    dense = np.linspace(*ends, 4000)
    core = np.array([edges.min(), edges.max()]) + np.array([-1, 1]) * reach / _PADDING
    size = _spacing(dense, np.array(knots), core, finest, scale)
    return _counted(np.r_[ends[0], knots, ends[1]], dense, size)[0]


def _levels(
    model: Model, x: Array, depths: Array, finest: float, reach: float, scale: float
) -> Array:
    """(x, level), graded by the boundaries' depths over the compartments."""
    inner = np.clip(x, x[0] + 1, x[-1] - 1)
    # Nodes stand on the compartments' ends, where a vertical could miss the outline.
    fine = np.unique(np.r_[inner - 0.01, inner + 0.01])
    surfaces = interpolated(boundaries(model, fine), fine, x, axis=1)
    floor = max(surfaces.max(), model.section.z[1]) + reach
    surfaces = np.vstack([surfaces, np.full(x.size, floor)])
    over = [p for part in model.compartments for p, _ in part.polygon] or [0.0]
    knots = interpolated(surfaces, x, np.array(over), axis=1).mean(axis=1)
    knots += 1e-3 * np.arange(knots.size)
    near = knots[(knots > depths.min() - 1) & (knots < depths.max() + 1)]
    edges, dense = near if near.size else depths.ravel(), np.linspace(knots[0], knots[-1], 4000)
    size = _spacing(dense, edges, np.array([0, 1.5 * edges.max()]), finest, scale)
    nodes, numbers = _counted(knots, dense, size)
    levels = [
        top + (nodes[a:b, None] - nodes[a]) / (nodes[b] - nodes[a]) * (base - top)
        for (a, b), (top, base) in zip(pairwise(numbers), pairwise(surfaces), strict=True)
    ]
    return np.vstack([*levels, surfaces[-1]]).T
