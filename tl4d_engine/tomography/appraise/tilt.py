"""The axis about which a velocity change is most nearly symmetric."""

import numpy as np

from ...core.arrays import Array

_TILTS = np.radians(np.arange(-45, 45.1, 0.5))
# Amplitudes of cos 2θ, sin 2θ, cos 4θ and sin 4θ in the change, from q1 to q5.
HARMONICS = np.array([[4, 0, 0, 0, -4], [0, 2, 0, 2, 0], [1, 0, -2, 0, 1], [0, 1, 0, -1, 0]]) / 8


def about_own_axis(q: Array) -> tuple[Array, Array, Array]:
    """For q (..., 5): the axis nearest the vertical, in degrees; and Δε and Δδ about it."""
    a2, b2, a4, b4 = np.moveaxis(q @ HARMONICS.T, -1, 0)
    two, four, least, tilt = (
        a2 + 1j * b2,
        a4 + 1j * b4,
        np.full(a2.shape, np.inf),
        np.zeros(a2.shape),
    )
    for trial in _TILTS[np.argsort(np.abs(_TILTS))]:  # of equally good axes, the first is kept
        odd = (two * np.exp(-2j * trial)).imag ** 2 + (four * np.exp(-4j * trial)).imag ** 2
        tilt, least = np.where(odd < least - 1e-12, trial, tilt), np.minimum(odd, least)
    two, four = (two * np.exp(-2j * tilt)).real, (four * np.exp(-4j * tilt)).real
    return np.degrees(tilt), -2 * two, -2 * two - 8 * four
