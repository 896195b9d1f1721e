"""The angle-dependent velocity change q, where measurement and prediction meet."""

import numpy as np

from .arrays import Array

Q_NAMES = ("q1", "q2", "q3", "q4", "q5")


def angle_basis(angle: Array) -> Array:
    """The five functions (..., 5) that q multiplies to give dv/v at `angle` from the vertical."""
    c, s = np.cos(angle), np.sin(angle)
    return np.stack([c**4, c**3 * s, 2 * c**2 * s**2, c * s**3, s**4], axis=-1)


def elliptical(xx: Array, zz: Array, xz: Array | float = 0.0) -> Array:
    """The q (..., 5) of dv/v = zz cos²θ + 2 xz sinθ cosθ + xx sin²θ."""
    return np.stack(np.broadcast_arrays(zz, 2 * xz, (xx + zz) / 2, 2 * xz, xx), axis=-1)
