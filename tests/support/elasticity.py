"""Exact answers for a stiffness, against which the first-order ones are checked."""

import numpy as np

from tl4d_engine.rockphysics.stiffness import full, voigt


def rotated(c, axes):
    """In new axes, given as the rows of (3, 3)."""
    return voigt(np.einsum("ai,bj,ck,dl,...ijkl->...abcd", *[axes] * 4, full(c), optimize=True))


def phase_velocities(c, density, normals):
    """(direction, 3): the slow shear, the fast shear and the P wave."""
    christoffel = np.einsum("...ijkl,dj,dl->...dik", full(c), normals, normals)
    return np.sqrt(np.linalg.eigvalsh(christoffel) / density)
