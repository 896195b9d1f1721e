"""The compliance of penny-shaped cracks that do not interact (Sayers and Kachanov, 1995)."""

import numpy as np

from ..core.arrays import Array
from ..core.tensors import COLUMN, ROW, TWICE_SHEAR
from .law import Rock
from .stiffness import voigt


def crack_compliance(rock: Rock, normals: Array, aspect: float, fluid: float) -> Array:
    """(normal, 6, 6) in Voigt form, for a unit crack density. `fluid` is a bulk modulus, or 0."""
    young, poisson = rock.young, rock.poisson
    sliding = 32 * (1 - poisson**2) / (3 * young * (2 - poisson))
    opening = (1 - poisson / 2) * sliding
    if fluid > 0:
        softer = max(1 / fluid - 1 / rock.bulk, 0.0)
        coupling = np.pi * young * aspect * softer / (4 * (1 - poisson**2))
        opening *= coupling / (1 + coupling)
    pair, one = np.einsum("ni,nj->nij", normals, normals), np.eye(3)
    patterns = "ik,njl", "il,njk", "jk,nil", "jl,nik"
    alpha = np.sum([np.einsum(f"{p}->nijkl", one, pair) for p in patterns], axis=0) / 4
    beta = np.einsum("nij,nkl->nijkl", pair, pair)
    return voigt(sliding * alpha + (opening - sliding) * beta) * np.outer(TWICE_SHEAR, TWICE_SHEAR)


def across(normals: Array) -> Array:
    """(normal, 6): what multiplies a tensor to give its component along each normal."""
    return normals[:, ROW] * normals[:, COLUMN] * TWICE_SHEAR


def level_normals(azimuth: Array) -> Array:
    return np.c_[np.cos(azimuth), np.sin(azimuth), 0 * azimuth]


def all_normals() -> tuple[Array, Array]:
    """Directions and weights that average any even polynomial up to degree 10 over the sphere."""
    cosine, weight = (half[3:] for half in np.polynomial.legendre.leggauss(6))
    ring = level_normals((np.arange(12) + 0.5) * np.pi / 6)
    normals = np.vstack([ring * np.sqrt(1 - c**2) + [0, 0, c] for c in cosine])
    return normals, np.repeat(weight, 12) / 12
