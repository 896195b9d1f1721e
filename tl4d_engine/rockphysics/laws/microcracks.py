"""Microcracks in all directions, each closed by the stress across it (Tod, 2002)."""

from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Array
from ...core.settings import setting
from ...core.units import GPA, MPA
from ..cracks import across, all_normals, crack_compliance
from ..law import Change, Law, Rock

_BRINE = 2.25 * GPA
_MOST_GROWTH = 10.0  # in the exponent; the law has been flagged long before


class Microcracks(Law):
    title = "Stress-dependent microcracks"
    about = "Crack density falls exponentially with the effective stress across each crack."
    labels: ClassVar = {"dry": "Dry", "fluid": "Brine-filled"}
    fitted = ("density",)
    is_slow = True

    model: Literal["microcracks"] = "microcracks"
    density: float = setting(
        0.05, "Density at base", "", "The crack density before production.", 3, ge=0, le=0.5
    )
    aspect_ratio: float = setting(
        0.005, "Aspect ratio", "", "Thinner cracks close sooner.", 4, ge=0.0001, le=0.1
    )
    fill: Literal["dry", "fluid"] = setting("dry", "Fill", "", "Fluid cannot leave them.")

    def closing_stress(self, rock: Rock) -> float:
        """The compression that leaves 1/e of the cracks open."""
        return np.pi * rock.shear * self.aspect_ratio / (2 * (1 - rock.poisson))

    def remarks(self, rock: Rock) -> str:
        return f"{self.closing_stress(rock) / MPA:.3g} MPa more closes 63% of the cracks."

    def stiffness(self, rock: Rock, change: Change) -> Array:
        normals, weights = all_normals()
        each = crack_compliance(rock, normals, self.aspect_ratio, _BRINE * (self.fill == "fluid"))
        tension = change.stress.T @ across(normals).T / self.closing_stress(rock)
        added = np.expm1(np.minimum(tension, _MOST_GROWTH)) * (self.density * weights)
        excess = (added @ each.reshape(-1, 36)).reshape(-1, 6, 6)
        return np.linalg.inv(np.linalg.inv(rock.stiffness) + excess)
