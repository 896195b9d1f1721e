"""Symmetric tensors as (6, ...) arrays: xx, yy, zz, yz, xz, xy, with tensor shear throughout."""

import numpy as np

from .arrays import Array

COMPONENTS = ("xx", "yy", "zz", "yz", "xz", "xy")
XX, YY, ZZ, YZ, XZ, XY = range(6)
VOIGT = np.array([[XX, XY, XZ], [XY, YY, YZ], [XZ, YZ, ZZ]])
ROW, COLUMN = np.array([0, 1, 2, 1, 0, 0]), np.array([0, 1, 2, 2, 2, 1])
TWICE_SHEAR = np.array([1, 1, 1, 2, 2, 2.0])


def matrices(tensor: Array) -> Array:
    """(..., 3, 3)."""
    return np.moveaxis(tensor[VOIGT], (0, 1), (-2, -1))


def trace(tensor: Array) -> Array:
    return tensor[XX] + tensor[YY] + tensor[ZZ]


def plus_diagonal(tensor: Array, value: Array | float) -> Array:
    return np.concatenate([tensor[:3] + value, tensor[3:]])


def deviator(tensor: Array) -> Array:
    return plus_diagonal(tensor, -trace(tensor) / 3)


def second_invariant(tensor: Array) -> Array:
    """√J2 of the deviator."""
    return np.sqrt(np.tensordot(TWICE_SHEAR / 2, deviator(tensor) ** 2, 1))


def contracted(tensor: Array, a: Array, b: Array) -> Array:
    """a · T · b, for vectors (3, ...)."""
    return sum(tensor[VOIGT[i, j]] * a[i] * b[j] for i in range(3) for j in range(3))  # type: ignore[return-value]


def turned(tensor: Array, angle: Array | float) -> Array:
    """In axes turned about the vertical, from x toward y, by `angle` radians."""
    c, s = np.cos(angle), np.sin(angle)
    xx, yy, zz, yz, xz, xy = tensor
    return np.array(
        [
            c * c * xx + 2 * c * s * xy + s * s * yy,
            s * s * xx - 2 * c * s * xy + c * c * yy,
            zz,
            c * yz - s * xz,
            c * xz + s * yz,
            c * s * (yy - xx) + (c * c - s * s) * xy,
        ],
        tensor.dtype,
    )


def lame(young: Array | float, poisson: Array | float) -> tuple[Array, Array]:
    """λ and μ."""
    shear = np.divide(young, 2 * (1 + poisson))
    return 2 * shear * poisson / (1 - 2 * poisson), shear


def hooke(strain: Array, young: Array | float, poisson: Array | float) -> Array:
    first, shear = lame(young, poisson)
    return plus_diagonal(2 * shear * strain, first * trace(strain))


def strain_under(stress: Array, young: Array | float, poisson: Array | float) -> Array:
    """The inverse of `hooke`."""
    return plus_diagonal((1 + poisson) * stress, -poisson * trace(stress)) / young
