"""Stiffnesses as Voigt matrices (..., 6, 6) in Pa, and what seismic waves make of them."""

import numpy as np

from ..core.anisotropy import angle_basis
from ..core.arrays import Array
from ..core.tensors import COLUMN, ROW, TWICE_SHEAR, VOIGT

Values = Array | float

_NORM = np.outer(TWICE_SHEAR, TWICE_SHEAR)  # how often each entry occurs in the tensor


def vti(c11: Values, c33: Values, c13: Values, c44: Values, c66: Values) -> Array:
    c = np.zeros((*np.shape(c11), 6, 6))
    for n, value in enumerate((c11, c11, c33, c44, c44, c66)):
        c[..., n, n] = value
    c[..., 0, 1] = c[..., 1, 0] = c11 - 2 * c66
    c[..., :2, 2] = c[..., 2, :2] = np.asarray(c13)[..., None]
    return c


def from_thomsen(
    vp: Values, vs: Values, density: Values, epsilon: float = 0, delta: float = 0, gamma: float = 0
) -> Array:
    """NaN if no stiffness has so negative a δ."""
    c33, c44 = density * vp**2, density * vs**2
    square = (c33 - c44) * (c33 - c44 + 2 * delta * c33)
    c13 = np.sqrt(np.where(square >= 0, square, np.nan)) - c44
    return vti(c33 * (1 + 2 * epsilon), c33, c13, c44, c44 * (1 + 2 * gamma))


def full(c: Array) -> Array:
    """(..., 3, 3, 3, 3)."""
    return c[..., VOIGT[:, :, None, None], VOIGT]


def voigt(tensor: Array) -> Array:
    return tensor[..., ROW[:, None], COLUMN[:, None], ROW, COLUMN]


def directions(angle: Array, azimuth: float = 0.0) -> Array:
    """(angle, 3) unit vectors, from the vertical and from x."""
    sine = np.sin(angle)
    return np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(angle)], axis=-1)


def christoffel(c: Array, normals: Array) -> Array:
    """(..., direction, 3, 3)."""
    return np.einsum("...ijkl,dj,dl->...dik", full(c), normals, normals, optimize=True)


def q_operator(base: Array) -> Array:
    """(6, 6, 5): from a change of stiffness, at constant density, to q at first order.

    Exact for an isotropic base. Otherwise exact at 0°, ±45° and 90°, and fitted in between.
    """
    degrees = np.arange(-75, 91, 15)
    normals = directions(np.radians(degrees))
    moduli, polarisations = np.linalg.eigh(christoffel(base, normals))
    pair = np.einsum("di,dj->dij", polarisations[..., 2], normals)
    strain = (pair + pair.swapaxes(1, 2))[:, ROW, COLUMN] * TWICE_SHEAR / 2
    change = np.einsum("da,db->dab", strain, strain) / (2 * moduli[:, 2, None, None])
    weight = np.where(degrees % 45, 1.0, 1e4)
    fit = np.linalg.pinv(angle_basis(np.radians(degrees)) * weight[:, None]) * weight
    return np.einsum("qd,dab->abq", fit, change)


def thomsen(c: Array) -> dict[str, Array]:
    """ε, δ, γ and η in the x-z plane, by their exact definitions."""
    c11, c33, c13, c55 = c[..., 0, 0], c[..., 2, 2], c[..., 0, 2], c[..., 4, 4]
    with np.errstate(divide="ignore", invalid="ignore"):
        epsilon = (c11 - c33) / (2 * c33)
        delta = ((c13 + c55) ** 2 - (c33 - c55) ** 2) / (2 * c33 * (c33 - c55))
        gamma = (c[..., 5, 5] - c[..., 3, 3]) / (2 * c[..., 3, 3])
        eta = (epsilon - delta) / (1 + 2 * delta)
    return {"epsilon": epsilon, "delta": delta, "gamma": gamma, "eta": eta}


def nearest_vti(c: Array) -> Array:
    """In the norm of the fourth-rank tensor."""
    basis = np.array([vti(*unit) for unit in np.eye(5)]).reshape(5, 36)
    weighted = basis * _NORM.ravel()
    projection = weighted.T @ np.linalg.solve(weighted @ basis.T, basis)
    return (c.reshape(*c.shape[:-2], 36) @ projection).reshape(c.shape)


def axis_tilt(c: Array) -> Array:
    """Degrees from the vertical, toward +x, of the symmetry axis that is nearest to it.

    The axes are those of the tensor C_ijkj in the x-z plane. NaN where it is isotropic.
    """
    xx, zz = c[..., 0, 0] + c[..., 5, 5], c[..., 2, 2] + c[..., 3, 3]
    xz = c[..., 0, 4] + c[..., 2, 4] + c[..., 3, 5]
    tilt = (np.degrees(np.arctan2(2 * xz, zz - xx)) / 2 + 45) % 90 - 45
    return np.where(np.hypot(2 * xz, zz - xx) > 1e-6 * np.abs(zz), tilt, np.nan)


def splitting(c: Array) -> Array:
    """(fast − slow) / mean of the two vertical shear waves."""
    mean = (c[..., 3, 3] + c[..., 4, 4]) / 2
    half = np.hypot((c[..., 3, 3] - c[..., 4, 4]) / 2, c[..., 3, 4])
    fast, slow = (np.sqrt(np.where(mean > half, mean + s * half, np.nan)) for s in (1, -1))
    return 2 * (fast - slow) / (fast + slow)


def is_stable(c: Array) -> Array:
    """Whether it is positive definite: all pivots of Gaussian elimination are positive."""
    rest, stable = np.moveaxis(c, (-2, -1), (0, 1)), np.ones(c.shape[:-2], bool)
    with np.errstate(all="ignore"):
        for _ in range(6):
            stable &= rest[0, 0] > 0
            rest = rest[1:, 1:] - rest[1:, :1] * (rest[:1, 1:] / rest[0, 0])
    return stable
