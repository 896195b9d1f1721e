"""Third-order elasticity with an isotropic sixth-rank tensor, on an isotropic or VTI rock."""

from functools import lru_cache
from typing import Literal, Self

import numpy as np

from ...core.arrays import Array
from ...core.settings import setting
from ...core.tensors import matrices
from ...core.units import GPA
from ..law import Change, Law, Rock
from ..stiffness import voigt

_LIMIT = 200_000


class ThirdOrder(Law):
    title = "Third-order elasticity"
    about = "Stiffness is linear in the whole strain tensor. The change is always elliptical."
    fitted = "c111_gpa", "c112_gpa"

    model: Literal["third-order"] = "third-order"
    c111_gpa: float = setting(
        -150.0, "c111", "GPa", "Change of a stiffness with the strain along it. Cores give "
        "thousands; field time shifts suggest a hundred times less.", 1, ge=-_LIMIT, le=_LIMIT,
    )  # fmt: skip
    c112_gpa: float = setting(
        0.0, "c112", "GPa", "The same with the strain across it.", 1, ge=-_LIMIT, le=_LIMIT
    )
    c123_gpa: float = setting(
        0.0,
        "c123",
        "GPa",
        "In isotropic rock it acts on shear waves alone.",
        1,
        ge=-_LIMIT,
        le=_LIMIT,
    )

    @classmethod
    def from_murnaghan(cls, l: float, m: float, n: float) -> Self:  # noqa: E741
        """From constants in GPa."""
        return cls(c111_gpa=2 * l + 4 * m, c112_gpa=2 * l, c123_gpa=2 * l - 2 * m + n)

    def murnaghan(self) -> tuple[float, float, float]:
        m = (self.c111_gpa - self.c112_gpa) / 4
        return self.c112_gpa / 2, m, self.c123_gpa - self.c112_gpa + 2 * m

    def landau(self) -> tuple[float, float, float]:
        first, m, n = self.murnaghan()
        return n, m - n / 2, first - m + n / 2

    def r_factors(self, rock: Rock, sideways: float = -0.5) -> tuple[float, float]:
        """R_V and R_H: −dv/v down and along, for each unit of a vertical strain that comes with
        `sideways` times as much horizontal strain. The default keeps the volume."""
        strain = np.array([[sideways, sideways, 1, 0, 0, 0]], float).T
        q = self.q(rock, Change(strain, rock.young, rock.poisson))[0]
        return -float(q[0]), -float(q[4])

    def remarks(self, rock: Rock) -> str:
        return (
            "R_V {:.3g}, R_H {:.3g} at constant volume; {:.3g} and {:.3g} in uniaxial strain. "
            "Murnaghan l, m, n: {:.5g}, {:.5g}, {:.5g}. Landau A, B, C: {:.5g}, {:.5g}, {:.5g} GPa."
        ).format(
            *np.round([*self.r_factors(rock), *self.r_factors(rock, 0)], 6) + 0,
            *self.murnaghan(),
            *self.landau(),
        )

    def stiffness(self, rock: Rock, change: Change) -> Array:
        return rock.stiffness + (change.strain.T @ _sixth_rank(self)).reshape(-1, 6, 6)

    def q(self, rock: Rock, change: Change) -> Array:
        return change.strain.T @ (_sixth_rank(self) @ rock.to_q).astype(change.strain.dtype)


@lru_cache(maxsize=64)
def _sixth_rank(law: ThirdOrder) -> Array:
    """(6, 36): the change of stiffness for a unit of each strain component."""
    c144 = (law.c112_gpa - law.c123_gpa) / 2
    c456 = ((law.c111_gpa - law.c112_gpa) / 4 - c144) / 2
    strain, one = matrices(np.eye(6)), np.eye(3)
    volume = np.einsum("sii,jk->sjk", strain, one)

    def terms(tensor: Array, *patterns: str) -> Array:
        return np.sum([np.einsum(f"{p[:2]},s{p[2:]}->sijkl", one, tensor) for p in patterns], 0)

    change = (
        law.c123_gpa * terms(volume, "ijkl")
        + c144 * (2 * terms(strain, "ijkl", "klij") + terms(volume, "ikjl", "iljk"))
        + 2 * c456 * terms(strain, "ikjl", "iljk", "jkil", "jlik")
    )
    return GPA * voigt(change).reshape(6, 36)
