"""Finite elements in 3D. Each load is solved once, when it is first asked for."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Array
from ...core.child import in_child
from ...core.steps import Progress, Steps
from ..earth import NUDGE, Zones
from ..model import Model
from .base import FIELDS, Wireframe
from .bricks import lay_bricks


def _solve(*arguments: Any) -> Steps[tuple[Array, Array]]:
    from .multigrid import solve_bricks  # only the child process needs pyamg

    return solve_bricks(*arguments)


class Solid:
    def __init__(self, model: Model) -> None:
        self._model, self.bricks = model, lay_bricks(model)
        self.title = f"Finite elements in 3D, {3 * self.bricks.z.size:,} unknowns"
        nodes, bricks = self.bricks.z.size, self.bricks.zones.layer.size
        self._solved: tuple[Array, ...] = (
            np.empty((0, len(model.compartments))),
            np.empty((0, 3, nodes), np.float32),
            np.empty((0, 6, bricks), np.float32),
        )

    def mixture(self, pressures: Array) -> Steps[tuple[Array, Array, Array]]:
        """Weights (case, solved load), and those loads' displacements and strains."""
        new = known = self._solved[0]
        for case in pressures:
            miss = case - np.linalg.lstsq(new.T, case)[0] @ new
            if np.abs(miss).sum() > 1e-9 * np.abs(case).sum():
                new = np.vstack([new, case / np.abs(case).max()])
        if len(new := new[len(known) :]):
            before = self._solved
            found = yield from in_child("Solving in 3D", _solve, self._model, self.bricks, new)
            self._solved = tuple(map(np.concatenate, zip(before, (new, *found), strict=True)))
        loads, displacements, strains = self._solved
        return np.linalg.lstsq(loads.T, pressures.T)[0].T, displacements, strains

    def probe(self, points: Array) -> "_Probe":
        """Strain is interpolated between the centres of bricks, but never across a boundary."""
        bricks, points = self.bricks, points + NUDGE
        place, last = bricks.place(points), np.array(bricks.shape)[:, None] - 1
        cell = np.clip(place.astype(int), 0, last)
        own, rock = np.ravel_multi_index(tuple(cell), bricks.shape), place[2] >= 0
        zones = bricks.zones.of(own)
        for values in (zones.layer, zones.compartment, zones.fault):
            values[~rock] = -1
        kinds = np.array([bricks.zones.layer, bricks.zones.compartment, bricks.zones.fault])
        kind = np.unique(kinds, axis=1, return_inverse=True)[1].reshape(bricks.shape)
        sizes = np.diff(bricks.x), np.diff(bricks.y), np.diff(bricks.flat.mean(axis=0))
        part, beside, share = place - cell, cell.copy(), np.zeros_like(place)
        for axis, size in enumerate(sizes):
            way = np.where(part[axis] < 0.5, -1, 1)
            for step in (-way, way):  # with no like neighbour that way, the other extrapolates
                other = cell.copy()
                other[axis] = np.clip(cell[axis] + step, 0, last[axis])
                like = (other[axis] != cell[axis]) & (kind[tuple(other)] == kind[tuple(cell)])
                reach = 2 * size[cell[axis]] / (size[cell[axis]] + size[other[axis]])
                beside[axis, like] = other[axis, like]
                share[axis, like] = ((part[axis] - 0.5) * step * reach)[like]
        nodes, centres = [], []
        for corner in product((False, True), repeat=3):
            far = np.array(corner)[:, None]
            node = np.ravel_multi_index(tuple(cell + far), bricks.z.shape)
            nodes.append((node, np.where(far, part, 1 - part).prod(axis=0) * rock))
            other = np.ravel_multi_index(tuple(np.where(far, beside, cell)), bricks.shape)
            other = np.where(kind.flat[other] == kind.flat[own], other, own)
            centres.append((other, np.where(far, share, 1 - share).prod(axis=0) * rock))
        return _Probe(self, zones, _weights(nodes, bricks.z.size), _weights(centres, kind.size))

    def wireframe(self) -> Wireframe:
        x, z = np.broadcast_arrays(self.bricks.x[:, None], self.bricks.flat)
        number = np.arange(z.size).reshape(z.shape)
        pairs = (number[1:], number[:-1]), (number[:, 1:], number[:, :-1])
        edges = np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in pairs])
        return Wireframe(np.c_[x.ravel(), np.zeros(z.size), z.ravel()], edges)


def _weights(corners: list[tuple[Array, Array]], count: int) -> Any:
    columns, weights = (np.stack(values, axis=1) for values in zip(*corners, strict=True))
    entries = weights.ravel().astype(np.float32), columns.ravel(), np.arange(0, columns.size + 1, 8)
    return sparse.csr_array(entries, (len(columns), count))


@dataclass(eq=False)
class _Probe:
    solution: Solid
    zones: Zones
    from_nodes: Any
    from_bricks: Any

    def fields(self, pressures: Array) -> Steps[Array]:
        weights, displacements, strains = yield from self.solution.mixture(pressures)
        out = np.empty((len(pressures), FIELDS, self.zones.layer.size), np.float32)
        for n, mix in enumerate(weights.astype(np.float32)):
            yield Progress("Reading the strain", n / len(weights))
            out[n, :3] = (self.from_nodes @ np.tensordot(mix, displacements, 1).T).T
            out[n, 3:] = (self.from_bricks @ np.tensordot(mix, strains, 1).T).T
        return out
