"""Reflection of a P wave at a level boundary between anisotropic rocks: exact, and linearised."""

import numpy as np

from ..core.arrays import Array
from .stiffness import full, thomsen

_LOSS = 1e-9  # a trace of it tells which way an evanescent wave goes


def exact_coefficients(
    above: Array, densities: tuple[Array | float, Array | float], below: Array, slowness: Array
) -> tuple[Array, Array]:
    """P-P and P-SV, complex, for stiffnesses (..., 6, 6) and a horizontal slowness along x.

    The signs are those of Aki and Richards.
    """
    shape = np.broadcast_shapes(above.shape[:-2], below.shape[:-2], np.shape(slowness))
    scale, speed = above[..., 2, 2], np.sqrt(above[..., 2, 2] / densities[0])
    p = np.broadcast_to(np.maximum(slowness * speed, 1e-4), shape)
    (down, up), (onward, _) = (
        _waves(c / scale[..., None, None], np.divide(d, densities[0]), p)
        for c, d in zip((above, below), densities, strict=True)
    )
    amplitudes = np.linalg.solve(np.concatenate([-up, onward], axis=-1), down[..., :1])[..., 0]
    # Where the two shear waves have one speed, any mixture of them is a wave; so add them up.
    shear = (up[..., :3, 1:] @ amplitudes[..., 1:3, None])[..., 0]
    return amplitudes[..., 0], np.sqrt(shear[..., 0] ** 2 + shear[..., 2] ** 2) * np.where(
        shear[..., 0].real < 0, -1, 1
    )


def _waves(c: Array, density: Array, p: Array) -> tuple[Array, Array]:
    """Displacement and traction (..., 6, wave) of the down and up waves, P first (Stroh)."""
    tensor, p = np.broadcast_to(full(c), (*p.shape, 3, 3, 3, 3)), p[..., None, None]
    inverse, mixed = np.linalg.inv(tensor[..., :, 2, :, 2]), tensor[..., :, 0, :, 2]
    turned, mass = (
        mixed.swapaxes(-1, -2),
        (np.asarray(density) * (1 + 1j * _LOSS))[..., None, None] * np.eye(3),
    )
    system = np.block(
        [
            [-p * inverse @ turned + 0j, inverse + 0j],
            [
                p**2 * (mixed @ inverse @ turned - tensor[..., :, 0, :, 0]) + mass,
                -p * mixed @ inverse + 0j,
            ],
        ]
    )
    vertical, vectors = np.linalg.eig(system)
    found = []
    for way in (1, -1):
        mine = np.argsort(-way * vertical.imag, axis=-1)[..., :3]
        mine = np.take_along_axis(
            mine, np.argsort((np.take_along_axis(vertical, mine, -1) ** 2).real, axis=-1), -1
        )
        waves = np.take_along_axis(vectors, mine[..., None, :], -1)
        waves[..., 0] /= np.sqrt((waves[..., :3, 0] ** 2).sum(axis=-1))[..., None]
        along = (
            waves[..., 0, 0] * p[..., 0, 0]
            + waves[..., 2, 0] * np.take_along_axis(vertical, mine[..., :1], -1)[..., 0]
        )
        waves[..., 0] *= np.where(along.real < 0, -1, 1)[..., None]
        found.append(waves)
    return found[0], found[1]


def rueger(
    above: Array,
    densities: tuple[Array | float, Array | float],
    below: Array,
    angle: Array,
    azimuth: float | None = None,
) -> Array:
    """Rüger's (1997, 1998) weak-contrast P-P: VTI; or, given the azimuth from its axis x, HTI."""
    sides = []
    for c, density in zip((above, below), densities, strict=True):
        shear, found = c[..., 3, 3], thomsen(c)
        splitting = (c[..., 3, 3] - c[..., 4, 4]) / (2 * c[..., 4, 4])
        sides.append(
            [
                np.sqrt(c[..., 2, 2] / density),
                np.sqrt(c[..., 2, 2] * density),
                shear,
                np.sqrt(shear / density),
                found["delta"],
                found["epsilon"],
                splitting,
            ]
        )
    mean, step = np.mean(sides, axis=0), np.subtract(sides[1], sides[0])
    (vp, impedance, shear), (delta, epsilon, gamma), ratio = (
        step[:3] / mean[:3],
        step[4:],
        (2 * mean[3] / mean[0]) ** 2,
    )
    c2, s2 = (1.0, 0.0) if azimuth is None else (np.cos(azimuth) ** 2, np.sin(azimuth) ** 2)
    gradient = vp - ratio * shear + (delta + (0 if azimuth is None else 2 * ratio * gamma)) * c2
    curvature = vp + epsilon * c2**2 + delta * s2 * c2
    return (impedance + np.sin(angle) ** 2 * (gradient + curvature * np.tan(angle) ** 2)) / 2
