"""One set of cracks whose density follows the strain."""

from functools import lru_cache
from typing import ClassVar, Literal, Self

import numpy as np

from ...core.arrays import Array
from ...core.settings import setting
from ...core.tensors import ZZ, second_invariant
from ...core.units import GPA
from ..cracks import across, all_normals, crack_compliance, level_normals
from ..law import Change, Law, Rock


class CrackSet(Law):
    title = "Crack set"
    about = "Cracks of one family open with strain. Thin wet ones slow the wave most near 45°."
    labels: ClassVar = {
        "horizontal": "Horizontal", "vertical": "Vertical, aligned",
        "vertical-random": "Vertical, any azimuth", "random": "Random",
        "dry": "Dry", "fluid": "Fluid-filled",
        "normal": "Strain across them", "stretch": "Vertical stretch", "shear": "Shear strain",
    }  # fmt: skip
    fitted = ("growth",)

    model: Literal["cracks"] = "cracks"
    orientation: Literal["horizontal", "vertical", "vertical-random", "random"] = setting(
        "horizontal", "Cracks", "", "How the planes of the cracks lie."
    )
    fill: Literal["dry", "fluid"] = setting("dry", "Fill", "", "Fluid cannot leave them.")
    opens_with: Literal["normal", "stretch", "shear"] = setting(
        "normal", "Opened by", "", "The strain that the crack density follows."
    )
    growth: float = setting(
        2.0, "Growth", "", "Added crack density for each unit of that strain.", 2, ge=0, le=2000
    )
    density: float = setting(
        0.02, "Density at base", "", "No more than this can close.", 3, ge=0, le=0.2
    )
    aspect_ratio: float = setting(
        0.001, "Aspect ratio", "", "It matters only with fluid.", 4, ge=0.0001, le=0.1
    )
    fluid_gpa: float = setting(
        2.25, "Fluid modulus", "GPa", "Brine is about 2.25.", 2, ge=0.01, le=5
    )
    azimuth: float = setting(
        0.0, "Azimuth", "°", "Of an aligned set's normal, from the line.", ge=-90, le=90
    )

    def stiffness(self, rock: Rock, change: Change) -> Array:
        return self.cracked(rock, self._added(rock, change))

    def q(self, rock: Rock, change: Change) -> Array:
        return self.cracked_q(rock, self._added(rock, change))

    def turned(self, degrees: float) -> Self:
        return self.model_copy(update={"azimuth": (self.azimuth - degrees + 90) % 180 - 90})

    def cracked(self, rock: Rock, added: Array) -> Array:
        """(n, 6, 6) with this much more crack density."""
        rates, modes, _ = _modes(self, rock)
        return rock.stiffness + (_softening(added, rates) @ modes).reshape(-1, 6, 6)

    def cracked_q(self, rock: Rock, added: Array) -> Array:
        rates, modes, _ = _modes(self, rock)
        return _softening(added, rates) @ (modes @ rock.to_q).astype(added.dtype)

    def _added(self, rock: Rock, change: Change) -> Array:
        if self.opens_with == "normal":
            strain = _modes(self, rock)[2].astype(change.strain.dtype) @ change.strain
        elif self.opens_with == "stretch":
            strain = change.strain[ZZ]
        else:
            strain = second_invariant(change.strain)
        return np.maximum(self.growth * strain, -self.density)


def _softening(added: Array, rates: Array) -> Array:
    return 1 / (1 + np.outer(added, rates.astype(added.dtype))) - 1


@lru_cache(maxsize=64)
def _modes(law: CrackSet, rock: Rock) -> tuple[Array, Array, Array]:
    """With Z v = r S v, the stiffness (S + ρ Z)⁻¹ is Σ v vᵀ / (1 + ρ r): no inverse at a point."""
    normals, weights = {
        "horizontal": (np.array([[0, 0, 1.0]]), np.ones(1)),
        "vertical": (level_normals(np.radians([law.azimuth])), np.ones(1)),
        "vertical-random": (level_normals(np.arange(6) * np.pi / 6), np.full(6, 1 / 6)),
        "random": all_normals(),
    }[law.orientation]
    fluid = law.fluid_gpa * GPA * (law.fill == "fluid")
    excess = np.tensordot(weights, crack_compliance(rock, normals, law.aspect_ratio, fluid), 1)
    root = np.linalg.cholesky(rock.stiffness)
    rates, vectors = np.linalg.eigh(root.T @ excess @ root)
    vectors = root @ vectors
    return (
        rates,
        np.einsum("am,bm->mab", vectors, vectors).reshape(6, 36),
        weights @ across(normals),
    )
