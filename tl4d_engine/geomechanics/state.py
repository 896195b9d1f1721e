"""What production has done at some points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.steps import Progress, Steps
from ..core.tensors import hooke, plus_diagonal
from .earth import Zones, bent
from .model import Model
from .solvers.choice import solve


class State:
    """Changes since the base survey in SI units, tension positive; NaN where there is no rock."""

    displacement: Array
    """(3, point)."""
    strain: Array
    """(6, point)."""
    effective: Array
    """Biot's effective stress, which is what strains the rock."""
    stress: Array
    """Total."""
    pressure: Array

    def rock(self, name: str) -> Array:
        """A property, by the name that layers give it."""
        raise NotImplementedError

    @property
    def initial(self) -> tuple[Array, Array]:
        """Total stress and pore pressure before production."""
        raise NotImplementedError

    @property
    def driving_pressure(self) -> Array:
        """What stress paths are measured against: the pressure change here, or else the largest."""
        raise NotImplementedError

    @property
    def net_stress(self) -> Array:
        """The change of total stress in the beds whose pressure changes, where not all do."""
        return self.stress

    def terzaghi(self, after: bool) -> Array:
        """The stress that decides failure: total, less the whole pore pressure."""
        stress, pressure = self.initial
        if after:
            stress, pressure = stress + self.net_stress, pressure + self.pressure
        return plus_diagonal(stress, pressure)


@dataclass(eq=False)
class ModelState(State):
    model: Model
    date: int
    points: Array
    zones: Zones
    fields: Array

    def __post_init__(self) -> None:
        self._blank = np.where(self.zones.layer < 0, np.float32(np.nan), np.float32(0))
        fields = self.fields + self._blank
        self.displacement, self.strain = fields[:3], fields[3:]
        self.pressure = self.zones.spread(self.model.pressures(self.date)) + self._blank

    @cached_property
    def effective(self) -> Array:  # type: ignore[override]
        return hooke(self.strain, *self.zones.moduli(self.model))

    @cached_property
    def stress(self) -> Array:  # type: ignore[override]
        return plus_diagonal(self.effective, -self.zones.coupling(self.model) * self.pressure)

    @property
    def net_stress(self) -> Array:
        """Thin beds share vertical stress and horizontal strain, so the rest is uniaxial."""
        biot, net, poisson = (self.rock(name) for name in ("biot", "net_to_gross", "poisson"))
        relief = biot * (1 - net) * self.pressure * (1 - 2 * poisson) / (1 - poisson)
        return self.stress - np.outer([1, 1, 0, 0, 0, 0], relief)

    def rock(self, name: str) -> Array:
        if name == "young_gpa":
            return self.zones.moduli(self.model)[0] / 1e9 + self._blank
        return self.zones.value(self.model, name) + self._blank

    @cached_property
    def initial(self) -> tuple[Array, Array]:
        from .solvers.initial import initial_stress  # scikit-fem is slow to load

        x, y, z = self.points.T
        depth = bent(self.model, x, y, z, back=True) if self.model.is_3d else z
        return initial_stress(self.model, np.c_[x, 0 * y, depth])

    @property
    def driving_pressure(self) -> Array:
        largest = max(self.model.pressures(self.date), key=abs, default=0.0)
        return np.where(self.pressure != 0, self.pressure, largest or np.nan)


def state_at(model: Model, date: int, points: Array) -> Steps[ModelState]:
    """At points (n, 3) of x, y and z."""
    yield Progress("Solving")
    probe = solve(model).probe(points)
    (fields,) = yield from probe.fields(model.pressures(date)[None])
    return ModelState(model, date, points, probe.zones, fields)


def grid_points(x: Array, z: Array) -> Array:
    """(x × z, 3), in the section."""
    return np.c_[np.repeat(x, z.size), np.zeros(x.size * z.size), np.tile(z, x.size)]
