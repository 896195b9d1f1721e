"""The angle-dependent velocity change q, where measurement and prediction meet."""

import numpy as np

from .arrays import Array

Q_NAMES = ("q1", "q2", "q3", "q4", "q5")


def angle_basis(angle: Array) -> Array:
    """The five functions (..., 5) that q multiplies to give dv/v at `angle` from the vertical."""
    c, s = np.cos(angle), np.sin(angle)
    return np.stack([c**4, c**3 * s, 2 * c**2 * s**2, c * s**3, s**4], axis=-1)
