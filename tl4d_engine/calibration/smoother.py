"""The ensemble smoother with multiple data assimilation (Emerick and Reynolds, 2013).

The first ensemble has exactly the prior's mean and covariance, and each update is a square root
rather than a draw of noise. A linear problem therefore ends at exactly its Gaussian posterior.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..core.arrays import Array

_STEPS = 7
_SPARE_MEMBERS = 20


def first_ensemble(mean: Array, sigma: Array, members: int, seed: int = 0) -> Array:
    """(member, parameter)."""
    members = max(members, mean.size + _SPARE_MEMBERS)
    draws = np.random.default_rng(seed).standard_normal((members, mean.size))
    u, _, v = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return mean + np.sqrt(members - 1) * (u @ v) * sigma


def assimilate(ensemble: Array, misfits: Callable[[Array], Array]) -> Iterator[tuple[Array, Array]]:
    """Each ensemble, with its predicted less measured data (member, datum) in white noise of 1."""
    found, scale = misfits(ensemble), np.sqrt(len(ensemble) - 1)
    yield ensemble, found
    # The data comes in gently, while the ensemble is still wide and the laws' kinks still matter.
    first = max(((found - found.mean(axis=0)) ** 2).sum() / scale**2, 1.0)
    shares = np.geomspace(1 / first, 1, _STEPS)
    for share in shares / shares.sum():
        spread = np.sqrt(share) * (found - found.mean(axis=0)) / scale
        squares, axes = np.linalg.eigh(spread @ spread.T)
        squares, apart = squares.clip(min=0), ensemble - ensemble.mean(axis=0)
        pull = (
            axes @ (axes.T @ (spread @ found.mean(axis=0)) / (1 + squares)) * np.sqrt(share) / scale
        )
        ensemble = (
            ensemble.mean(axis=0) - pull @ apart + (axes / np.sqrt(1 + squares)) @ (axes.T @ apart)
        )
        yield ensemble, (found := misfits(ensemble))
