"""From strain at points of a model to velocity change, by each layer's own law."""

from collections.abc import Iterator

import numpy as np

from ..core.anisotropy import elliptical
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.tensors import XX, XZ, ZZ
from ..core.units import GPA
from ..geomechanics.earth import Zones, rocks
from ..geomechanics.model import Model
from ..rockphysics.gassmann import substitute
from ..rockphysics.law import Change, Rock
from ..rockphysics.stiffness import is_stable, vti

LARGE, UNSTABLE = 1, 2
LARGEST_LINEAR = 0.1
"""Beyond this dv/v, first-order theory is off by more than a tenth of itself."""
_DRAFT_POINTS = 5000
_BULK = vti(1, 1, 1, 0, 0)


class Petrophysics:
    """For fixed points, moduli and zones. Laws, velocities and saturations may change."""

    def __init__(self, model: Model, zones: Zones) -> None:
        self.zones = zones
        self.young, self.poisson = (v.astype(np.float32) for v in zones.moduli(model))
        self._groups = [np.flatnonzero(zones.layer == n) for n in range(len(model.layers))]
        self._loaded = [np.unique(zones.compartment[mine]) for mine in self._groups]
        self._net = zones.value(model, "net_to_gross")

    def layers(
        self, model: Model, strain: Array, every: int = 1
    ) -> Iterator[tuple[int, Array, Rock, Change]]:
        """Each layer's number, points, rock and change; of a slow law, only `every` so many."""
        for n, (mine, rock) in enumerate(zip(self._groups, rocks(model), strict=True)):
            if mine.size:
                some = mine[:: every if model.layers[n].rock_physics.is_slow else 1]
                yield (
                    n,
                    mine,
                    rock,
                    Change(strain.take(some, axis=1), self.young[some], self.poisson[some]),
                )

    def q(self, model: Model, date: int, strain: Array, *, draft: bool = False) -> Array:
        """(point, 5), with the fluids."""
        return self.strain_q(model, strain, draft=draft) + self.fluid_q(model, date)

    def strain_q(self, model: Model, strain: Array, *, draft: bool = False) -> Array:
        slow = sum(
            g.size
            for g, a in zip(self._groups, model.layers, strict=True)
            if a.rock_physics.is_slow
        )
        q, every = np.zeros((strain.shape[1], 5), np.float32), 1 + draft * slow // _DRAFT_POINTS
        for n, mine, rock, change in self.layers(model, strain, every):
            found = model.layers[n].rock_physics.q(rock, change)
            q[mine] = (
                found if len(found) == mine.size else np.repeat(found, every, axis=0)[: mine.size]
            )
        return q

    def fluid_q(self, model: Model, date: int) -> Array | float:
        q: Array | float = 0.0
        for mine, rock, bulk, density in self._fluids(model, date):
            q = q if isinstance(q, np.ndarray) else np.zeros((self.young.size, 5), np.float32)
            q[mine] = bulk * _BULK.ravel() @ rock.to_q - density / (2 * rock.density) * np.array(
                [1, 0, 1, 0, 1]
            )
        return q

    def stiffness(self, model: Model, date: int, strain: Array) -> tuple[Array, Array]:
        """(point, 6, 6) and density at the monitor date; NaN where there is no rock."""
        c, density = np.full((self.young.size, 6, 6), np.nan), np.full(self.young.size, np.nan)
        for n, mine, rock, change in self.layers(model, strain):
            c[mine], density[mine] = (
                model.layers[n].rock_physics.stiffness(rock, change),
                rock.density,
            )
        for mine, _, bulk, added in self._fluids(model, date):
            c[mine] += bulk[..., None] * _BULK
            density[mine] += added[:, 0]
        return c, density

    def base(self, model: Model) -> tuple[Array, Array]:
        """The same at the base survey."""
        each = rocks(model)
        c = np.array([*(rock.stiffness for rock in each), np.full((6, 6), np.nan)])
        return c[self.zones.layer], np.array([*(rock.density for rock in each), np.nan])[
            self.zones.layer
        ]

    def flags(self, model: Model, date: int, strain: Array, q: Array) -> Array:
        """LARGE, UNSTABLE or 0 at each point."""
        flags = LARGE * ~(np.abs(q[:, ::2]).max(axis=1) <= LARGEST_LINEAR)
        stable = is_stable(self.stiffness(model, date, strain)[0]) | (self.zones.layer < 0)
        return np.where(stable, flags, UNSTABLE).astype(np.uint8)

    @staticmethod
    def doubts(model: Model, layer: Array, flags: Array) -> list[str]:
        causes = {
            UNSTABLE: "the stiffness is not positive definite, so the law does not hold",
            LARGE: f"velocity changes by over {LARGEST_LINEAR:.0%}, too much for first order",
        }
        found = {flag: np.unique(layer[flags == flag]) for flag in causes}
        return [
            f"In part of {', '.join(model.layers[n].name for n in layers)}, {causes[flag]}."
            for flag, layers in found.items()
            if layers.size
        ]

    def _fluids(self, model: Model, date: int) -> Iterator[tuple[Array, Rock, Array, Array]]:
        """Points whose saturation changes, with their changes of bulk modulus and density."""
        water, gas = (
            np.r_[model.changes(date, what), 0] for what in ("water_change", "gas_change")
        )
        for n, layer in enumerate(model.layers if water.any() or gas.any() else ()):
            if not (water[self._loaded[n]].any() or gas[self._loaded[n]].any()):
                continue
            mine, rock = (
                self._groups[n][self.zones.compartment[self._groups[n]] >= 0],
                rocks(model)[n],
            )
            own, zones = self.zones.compartment[mine], self.zones.of(mine)
            start = np.array(
                [zones.value(model, f"{phase}_saturation") for phase in ("water", "gas")]
            )
            after = start + np.array([water[own], gas[own]])
            try:
                if after.min() < -0.02 or after.sum(axis=0).max() > 1.02:
                    raise InputError("its saturations would leave the range 0 to 1")
                after = after.clip(min=0) / after.clip(min=0).sum(axis=0).clip(min=1)
                before = model.fluids.mixed(*start)
                changes = substitute(
                    rock,
                    zones.value(model, "porosity"),
                    GPA * layer.mineral_gpa,
                    before,
                    model.fluids.mixed(*after),
                )
            except InputError as error:
                raise InputError(
                    f"Fluids cannot be substituted in {layer.name}: {error}. Check its porosity, "
                    "mineral and base saturations."
                ) from None
            bulk, density = ((self._net[mine] * change)[:, None] for change in changes)
            yield mine, rock, bulk, density


def stretch_q(strain: Array) -> Array:
    """The geometric part, as the velocity change that would delay a ray as much.

    By Fermat's principle a ray may be taken to deform with the rock, and so lengthens by n·e·n.
    """
    return -elliptical(strain[XX], strain[ZZ], strain[XZ])


def seen_along(model: Model, degrees: float) -> Model:
    """With each law as it appears in axes turned that far from the model's line."""
    laws = [layer.rock_physics.turned(degrees) for layer in model.layers]
    layers = (
        a.model_copy(update={"rock_physics": law})
        for a, law in zip(model.layers, laws, strict=True)
    )
    return model.model_copy(update={"layers": tuple(layers)})
