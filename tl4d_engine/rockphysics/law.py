"""What every rock-physics law is: parameters that describe themselves, and a new stiffness."""

import pkgutil
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np

from ..core.anisotropy import elliptical
from ..core.arrays import Array
from ..core.settings import Record, limits_of
from ..core.tensors import hooke
from . import laws
from .stiffness import from_thomsen, q_operator


@dataclass(frozen=True)
class Rock:
    """A layer as seismic waves saw it at the base survey, in SI units."""

    vp: float
    vs: float
    density: float
    epsilon: float = 0.0
    delta: float = 0.0
    gamma: float = 0.0
    effective_stress: float = 20e6
    """The mean, compression positive."""

    @cached_property
    def stiffness(self) -> Array:
        return from_thomsen(self.vp, self.vs, self.density, self.epsilon, self.delta, self.gamma)

    @cached_property
    def to_q(self) -> Array:
        """(36, 5), for a flattened change of stiffness."""
        return q_operator(self.stiffness).reshape(36, 5)

    @property
    def shear(self) -> float:
        return self.density * self.vs**2

    @property
    def bulk(self) -> float:
        return self.density * self.vp**2 - 4 / 3 * self.shear

    @property
    def poisson(self) -> float:
        return (self.vp**2 - 2 * self.vs**2) / (2 * (self.vp**2 - self.vs**2))

    @property
    def young(self) -> float:
        return 2 * self.shear * (1 + self.poisson)


@dataclass(frozen=True, eq=False)
class Change:
    """Strain (6, n), extension positive, with the static moduli (n,) of the same points."""

    strain: Array
    young: Array | float
    poisson: Array | float

    @cached_property
    def stress(self) -> Array:
        """The change of effective stress, tension positive."""
        return hooke(self.strain, self.young, self.poisson)


class Law(Record):
    """A subclass names itself in `model`, and gives `stiffness`. Density does not change."""

    title: ClassVar[str] = ""
    about: ClassVar[str] = ""
    """What users see for the values of choices."""
    fitted: ClassVar[tuple[str, ...]] = ()
    """The parameters that seismic can tell something about."""
    is_slow: ClassVar[bool] = False
    """If so, it is evaluated at fewer points while a slider moves."""

    model: str

    def stiffness(self, rock: Rock, change: Change) -> Array:
        """(n, 6, 6) at the monitor survey."""
        raise NotImplementedError

    def q(self, rock: Rock, change: Change) -> Array:
        """(n, 5), to first order in the change of stiffness."""
        return (self.stiffness(rock, change) - rock.stiffness).reshape(-1, 36) @ rock.to_q

    def turned(self, degrees: float) -> Self:
        """The same rock, in axes turned about the vertical."""
        return self

    def remarks(self, rock: Rock) -> str:
        """Figures that follow from the parameters, for the user."""
        return ""

    @classmethod
    def numbers(cls) -> dict[str, tuple[float, float]]:
        """The numeric parameters, with their limits."""
        found = {name: limits_of(info) for name, info in cls.model_fields.items()}
        return {name: limits for name, limits in found.items() if limits}


class VelocityLaw(Law):
    """A law that gives velocities. The change between vertical and horizontal is elliptical."""

    def fractions(self, rock: Rock, change: Change) -> tuple[Array, Array, Array]:
        """dv/v of the vertical and the horizontal P wave, and of the shear waves."""
        raise NotImplementedError

    def q(self, rock: Rock, change: Change) -> Array:
        vertical, horizontal, _ = self.fractions(rock, change)
        return elliptical(horizontal, vertical)

    def stiffness(self, rock: Rock, change: Change) -> Array:
        # The sign is kept, so that a velocity driven below zero shows as instability.
        z, x, s = ((1 + f) * np.abs(1 + f) for f in self.fractions(rock, change))
        base = rock.stiffness
        c = base * np.asarray(s, float)[:, None, None]
        c[:, 0, 0] = c[:, 1, 1] = base[0, 0] * x
        c[:, 2, 2] = base[2, 2] * z
        c[:, 0, 1] = c[:, 1, 0] = c[:, 0, 0] - 2 * c[:, 5, 5]
        spans = (c[:, 0, 0] - c[:, 4, 4]) * (c[:, 2, 2] - c[:, 4, 4])
        before = (base[0, 0] - base[4, 4]) * (base[2, 2] - base[4, 4])
        c13 = (base[0, 2] + base[4, 4]) * np.sqrt(np.abs(spans / before)) - c[:, 4, 4]
        c[:, :2, 2] = c[:, 2, :2] = c13[:, None]
        return c


@cache
def known_laws() -> dict[str, type[Law]]:
    """By the name that model files use."""
    found = {}
    for module in pkgutil.iter_modules(laws.__path__, f"{laws.__name__}."):
        for kind in vars(import_module(module.name)).values():
            if isinstance(kind, type) and issubclass(kind, Law) and kind.__module__ == module.name:
                found[kind.model_fields["model"].default] = kind
    return found


def as_law(value: Any) -> Any:
    """A table of a model file as the law that it names."""
    if not isinstance(value, dict):
        return value
    if not isinstance(name := value.get("model"), str) or name not in known_laws():
        raise ValueError(f"model must be one of {', '.join(known_laws())}, and is {name!r}")
    return known_laws()[name].model_validate(value)
