"""The angle-dependent velocity change q, where measurement and prediction meet."""

import numpy as np

from .arrays import Array

Q_NAMES = ("q1", "q2", "q3", "q4", "q5")
# In 3D a term is one of the five functions of angle, times a wave of order m in the bearing.
_TERMS = (
    (0, 0, np.cos), (1, 1, np.cos), (2, 0, np.cos), (3, 1, np.cos), (4, 0, np.cos),
    (1, 1, np.sin), (3, 1, np.sin),
    (2, 2, np.cos), (2, 2, np.sin), (4, 2, np.cos), (4, 2, np.sin),
    (3, 3, np.cos), (3, 3, np.sin), (4, 4, np.cos), (4, 4, np.sin),
)  # fmt: skip
TERM_NAMES = tuple(Q_NAMES[q] + (f"_{wave.__name__}{m}" if m else "") for q, m, wave in _TERMS)


def angle_basis(angle: Array) -> Array:
    """The five functions (..., 5) that q multiplies to give dv/v at `angle` from the vertical."""
    c, s = np.cos(angle), np.sin(angle)
    return np.stack([c**4, c**3 * s, 2 * c**2 * s**2, c * s**3, s**4], axis=-1)


def elliptical(xx: Array, zz: Array, xz: Array | float = 0.0) -> Array:
    """The q (..., 5) of dv/v = zz cos²θ + 2 xz sinθ cosθ + xx sin²θ."""
    return np.stack(np.broadcast_arrays(zz, 2 * xz, (xx + zz) / 2, 2 * xz, xx), axis=-1)


def direction_basis(angle: Array, bearing: Array) -> Array:
    """The fifteen functions (..., 15) of dv/v in 3D, in the order of TERM_NAMES.

    `angle` is from the vertical and `bearing` from x toward y, in radians. At bearing zero the
    first five are those of `angle_basis`, so a line's q is the start of an area's.
    """
    angle, bearing = np.broadcast_arrays(angle, bearing)
    plane = angle_basis(angle)
    return np.stack([plane[..., q] * wave(m * bearing) for q, m, wave in _TERMS], axis=-1)


def in_plane(bearing: Array | float) -> Array:
    """(..., 15, 5): what takes fifteen terms to q1 to q5 in the vertical plane of that bearing."""
    waves = np.stack([wave(m * np.asarray(bearing)) for _, m, wave in _TERMS], axis=-1)
    return waves[..., None] * np.eye(5)[[q for q, _, _ in _TERMS]]


def mixture_of(symmetry: str, *, area: bool) -> Array:
    """(unknown, term): each unknown's share in the five terms of a line or an area's fifteen."""
    terms = np.eye(len(_TERMS))
    if symmetry == "general":
        return terms if area else np.eye(5)
    vti = terms[0:5:2]
    # sin²θ = ½ (2 cos²θ sin²θ) + sin⁴θ, times cos 2φ and sin 2φ.
    unknowns = {
        "isotropic": vti.sum(axis=0, keepdims=True),
        "vti": vti,
        "azimuthal": np.vstack([vti, terms[7:9] / 2 + terms[9:11]]),
    }
    return unknowns[symmetry][:, : None if area else 5]


def from_slowness(loss: Array, mixture: Array) -> Array:
    """The unknowns (..., unknown) of dv/v = p / (1 − p), from those of the slowness lost, p.

    It is fitted over directions, with most weight near the vertical, where rays run.
    """
    angle, bearing = np.meshgrid(np.radians([0, 15, 30, 45, 60, 90]), np.arange(9) * 2 * np.pi / 9)
    if mixture.shape[1] == 5:
        angle, bearing = angle[:2], np.pi * np.arange(2)[:, None]
    basis = direction_basis(angle, bearing).reshape(-1, len(_TERMS))[:, : mixture.shape[1]]
    basis, weight = basis @ mixture.T, 0.05 + np.cos(angle.ravel()) ** 4
    fit = (np.linalg.pinv(basis * weight[:, None]) * weight).astype(np.float32)
    p = (loss.astype(np.float32) @ basis.T.astype(np.float32)).clip(-0.5, 0.3)
    return loss + (p * p / (1 - p)) @ fit.T
