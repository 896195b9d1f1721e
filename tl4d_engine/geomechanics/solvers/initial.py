"""Stress before production, in the section: gravity and pore pressure, plus side loads.

Under gravity both ends are on rollers and the base is fixed, so the line's direction plays no part.
Side loads push on the far end, with the near end and the base on rollers (Mastio's thesis, 3.2.2).
"""

import numpy as np
from skfem import ElementTriP2, FacetBasis

from ...core.arrays import Array
from ...core.memory import Memory
from ...core.tensors import hooke, plus_diagonal
from ...core.units import GRAVITY, MPA
from ..earth import NUDGE, Zones, overburden, pore_pressure, section_zones
from ..model import Model
from .plane_strain import Elements, read_fields

_COARSER = 0.6  # no compartment is loaded here, so there is less to resolve
_kept = Memory(2)


class InitialStress:
    """The cases are gravity, then 1 MPa on each layer, then 1 MPa/km on each."""

    def __init__(self, model: Model) -> None:
        self._model = model
        coarse = model.model_copy(update={"refinement": _COARSER * model.refinement})
        self._elements = elements = Elements(coarse, padded=False)
        left, right, bottom = elements.sides()
        loads, solved = self._on_sides(), []
        loads[..., 0] += self._within()
        for held, cases in (
            (np.c_[left | right | bottom, bottom], loads[..., :1]),
            (np.c_[left, bottom], loads[..., 1:]),
        ):
            free = (cases * ~held[..., None]).reshape(elements.unknowns, -1)
            solved.append(elements.factorise(model, held).solve(free))
        self._displacements = np.hstack(solved)

    def cases(self, points: Array) -> tuple[Array, Array, Zones]:
        """Total stress (case, 6, point), tension positive; pore pressure; and the zones."""
        model = self._model
        zones, reader = self._elements.reader(points)
        moduli, pressure = (
            zones.moduli(model),
            pore_pressure(model, points[:, 0], points[:, 2], zones),
        )
        stress = np.array([hooke(f[3:], *moduli) for f in read_fields(reader, self._displacements)])
        stress[0] = plus_diagonal(stress[0], -zones.value(model, "biot") * pressure)
        x, z = points[:, 0], points[:, 2]
        outside = (x != x.clip(*model.section.x)) | (z > model.section.z[1]) | (zones.layer < 0)
        stress[..., outside] = np.nan
        return stress, pressure, zones

    def _within(self) -> Array:
        model, elements = self._model, self._elements
        basis, zones = elements.basis, elements.triangles.zones
        x, depth = np.asarray(basis.global_coordinates()).swapaxes(1, 2)
        borne = (zones.value(model, "biot") * pore_pressure(model, x, depth, zones)).T
        local = np.einsum("eq,eqfd->efd", borne * basis.dx, elements.slopes)
        weight = GRAVITY * zones.value(model, "density")[:, None] * basis.dx
        local[..., 1] += np.einsum("eq,feq->ef", weight, [np.asarray(f[0]) for f in basis.basis])
        np.add.at(loads := np.zeros((basis.N, 2)), elements.nodes, local)
        return loads

    def _on_sides(self) -> Array:
        """(node, dimension, case). The sea presses on its floor."""
        model, count = self._model, len(self._model.layers)
        sides = FacetBasis(self._elements.mesh, ElementTriP2(), intorder=4)
        x, z = np.asarray(sides.global_coordinates()).reshape(2, -1)
        end, base = model.section.x[1], model.section.z[1]
        far = x > end - 0.011
        zones = section_zones(model, x - NUDGE[0], z)
        tops = np.r_[model.tops(np.array([end], float))[:, 0].clip(max=base), base]
        own = far[:, None] & (zones.layer[:, None] == np.arange(count))
        weight = overburden(model, x, z)
        ramp = (z[:, None] - (tops[1:] + tops[:-1]) / 2) / 1000
        pushes = np.c_[weight, MPA * own, MPA * own * ramp].reshape(*sides.dx.shape, -1)
        values = [np.asarray(f[0]) for f in sides.basis]
        local = np.einsum(
            "eq,feq,deq,eqc->efdc",
            sides.dx,
            values,
            -np.asarray(sides.normals),
            pushes,
            optimize=True,
        )
        np.add.at(loads := np.zeros((sides.N, 2, 1 + 2 * count)), sides.element_dofs.T, local)
        return loads


def initial_cases(model: Model) -> InitialStress:
    weights = tuple((layer.density, layer.overpressure_mpa) for layer in model.layers)
    key = model.mechanics(), weights, model.water, model.pore_gradient_mpa_km
    return _kept.get(key, lambda: InitialStress(model))


def initial_stress(model: Model, points: Array) -> tuple[Array, Array]:
    """Total stress (6, point) and pore pressure, in Pa; NaN outside the section."""
    cases, pressure, _ = initial_cases(model).cases(points)
    loads = [
        getattr(a, name) for name in ("side_load_mpa", "side_gradient_mpa_km") for a in model.layers
    ]
    return np.tensordot([1.0, *loads], cases, 1), pressure
