"""Finite elements in plane strain. Quadratic triangles, which do not lock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from skfem import Basis, ElementTriP2, MeshTri

from ...core.arrays import Array
from ...core.parallel import split
from ...core.steps import Progress, Steps
from ..earth import NUDGE, Zones
from ..model import Model
from .assembly import Pattern, gradients, local_stiffness, pressure_loads
from .base import FIELDS, Wireframe
from .factors import Factors
from .triangles import triangulate

_PLANE_FIELDS = [0, 2, 3, 5, 7]  # ux, uz, exx, ezz, exz
_CASES_AT_ONCE = 16


class Elements:
    """What depends on a model's geometry alone."""

    def __init__(self, model: Model, padded: bool = True) -> None:
        self.triangles = found = triangulate(model, padded)
        self.mesh = MeshTri(np.ascontiguousarray(found.points.T), np.sort(found.corners).T.copy())
        self.basis = Basis(self.mesh, ElementTriP2(), intorder=2)
        self.nodes, self.slopes = self.basis.element_dofs.T, gradients(self.basis)
        self.unknowns = 2 * int(self.basis.N)
        self._readers: list[tuple[Array, tuple[Zones, Any]]] = []

    def sides(self) -> tuple[Array, Array, Array]:
        """Which nodes are on the left, the right and the bottom."""
        x, z = self.basis.doflocs
        return x < x.min() + 1e-6, x > x.max() - 1e-6, z > z.max() - 1e-6

    def factorise(self, model: Model, held: Array) -> Factors:
        pattern = Pattern(self.nodes, 2)
        moduli = self.triangles.zones.lame(model)
        pattern.add(slice(None), local_stiffness(self.slopes, self.basis.dx, *moduli))
        return Factors(pattern.matrix(held).tocsr().T)

    def reader(self, points: Array) -> tuple[Zones, Any]:
        """The zones of points (n, 3), and the matrix from unknowns to their _PLANE_FIELDS."""
        for known, found in self._readers:
            if np.array_equal(known, points):
                return found
        self._readers = [(points, self._reader((points + NUDGE)[:, ::2])), *self._readers[:3]]
        return self._readers[0][1]

    def _reader(self, points: Array) -> tuple[Zones, Any]:
        points = points.clip(self.mesh.p.min(axis=1) - [0, 1e9], self.mesh.p.max(axis=1) - 1e-4)
        cell = self.triangles.locate(points)
        zones, rock = self.triangles.zones.of(cell), cell >= 0
        for values in (zones.layer, zones.compartment, zones.fault):
            values[~rock] = -1
        mapping = self.basis.mapping
        inverse = mapping.invA[:, :, cell]
        local = np.einsum("ijn,jn->in", inverse, points.T - mapping.b[:, cell]) * rock
        shapes = [self.basis.elem.lbasis(local, n) for n in range(6)]
        value = np.array([phi for phi, _ in shapes]).T
        dx, dz = np.einsum("fin,ijn->jnf", np.array([slope for _, slope in shapes]), inverse)
        ux = 2 * self.nodes[cell].astype(np.int32)
        weights = np.concatenate([value, value, dx, dz, np.c_[dz, dx].reshape(-1, 6) / 2])
        columns = np.concatenate([ux, ux + 1, ux, ux + 1, np.c_[ux, ux + 1].reshape(-1, 6)])
        weights *= np.r_[np.tile(rock, 4), np.repeat(rock, 2)][:, None]
        starts = np.r_[0 : 24 * cell.size : 6, 24 * cell.size : 36 * cell.size + 1 : 12]
        entries = weights.ravel(), columns.ravel(), starts.astype(np.int32)
        return zones, sparse.csr_array(entries, (5 * cell.size, self.unknowns))


def read_fields(reader: Any, displacements: Array) -> Array:
    """(case, FIELDS, point) from (unknown, case)."""
    cases, count = displacements.shape[1], reader.shape[0] // 5
    out = np.zeros((cases, FIELDS, count), np.float32)
    out[:, _PLANE_FIELDS] = (reader @ displacements).T.reshape(cases, 5, count)
    return out


class PlaneStrain:
    """One factorisation, which serves every load."""

    def __init__(self, model: Model, elements: Elements) -> None:
        self.elements, zones = elements, elements.triangles.zones
        self.title = f"Finite elements, plane strain, {elements.unknowns:,} unknowns"
        held = np.repeat(np.any(elements.sides(), axis=0)[:, None], 2, axis=1)
        self._factors = elements.factorise(model, held)
        swelling = np.einsum(
            "e,eq,eqfd->efd", zones.coupling(model), elements.basis.dx, elements.slopes
        )
        self._loads = pressure_loads(
            elements.nodes, swelling, zones.compartment, len(model.compartments), elements.unknowns
        )

    def displacements(self, pressures: Array) -> Array:
        """(unknown, case)."""
        if len(pressures) > 2 or "units" in vars(self):
            return self.units @ pressures.T
        return self._factors.solve(self._loads @ pressures.T)

    @cached_property
    def units(self) -> Array:
        """(unknown, compartment), for 1 Pa in each."""
        loads = self._loads.toarray()
        parts = split(lambda a, b: self._factors.solve(loads[:, a:b]), loads.shape[1])
        return np.hstack(parts)

    def probe(self, points: Array) -> "_Probe":
        return _Probe(self, *self.elements.reader(points))

    def wireframe(self) -> Wireframe:
        x, z = self.elements.mesh.p
        return Wireframe(np.c_[x, 0 * x, z], self.elements.mesh.facets.T)


@dataclass(eq=False)
class _Probe:
    solution: PlaneStrain
    zones: Zones
    reader: Any

    def fields(self, pressures: Array) -> Steps[Array]:
        displacements = self.solution.displacements(pressures)
        out = np.empty((len(pressures), FIELDS, self.zones.layer.size), np.float32)
        for start in range(0, len(pressures), _CASES_AT_ONCE):
            yield Progress("Reading the strain", start / len(pressures))
            some = slice(start, start + _CASES_AT_ONCE)
            out[some] = read_fields(self.reader, displacements[:, some])
        return out
