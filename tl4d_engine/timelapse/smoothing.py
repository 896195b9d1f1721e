"""Least squares on the nodes with a penalty on curvature, which also bridges gaps."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..core.arrays import Array, dot
from ..core.parallel import WORKERS
from .nodes import Nodes


@dataclass(frozen=True, eq=False)
class Fit:
    """The misfit to second order, on the nodes: Σ weight × shift² / 2 − pull × shift."""

    weight: Array
    pull: Array


def curvature_penalty(nodes: Nodes, period: float, lengths: tuple[float, float]) -> Array:
    """Its eigenvalues in the cosine transform, over the mean weight.

    The lengths are across in traces, and down in periods.
    """
    k = [
        (2 * np.sin(np.pi * np.arange(n) / (2 * n)) / step) ** 2
        for n, step in zip(nodes.shape, nodes.steps, strict=True)
    ]
    side, down = (
        lengths[0] ** 2 * np.add.outer(k[0], k[1])[..., None],
        (lengths[1] * period) ** 2 * k[2],
    )
    return (side**2 + down**2 + 0.02 * (side + down)).astype(np.float32)


def smooth_fit(fit: Fit, penalty: Array, start: Array, tolerance: float = 2e-3) -> Array:
    """Conjugate gradients, preconditioned by the same problem with a level weight."""

    def times(values: Array, factors: Array) -> Array:
        return fft.idctn(
            fft.dctn(values, workers=WORKERS, norm="ortho") * factors, workers=WORKERS, norm="ortho"
        )

    mean = np.float32((fit.weight**2).sum() / fit.weight.sum())
    weight, level = fit.weight / mean, np.float32(0.3)
    values, inverse = start.astype(np.float32), 1 / (level + penalty)
    residual = fit.pull / mean - weight * values - times(values, penalty)
    direction = bent = np.zeros_like(values)
    energy = first = np.inf
    for _ in range(150):
        step = times(residual, inverse)
        energy, before = dot(residual, step), energy
        first = energy if np.isinf(first) else first
        if energy <= tolerance**2 * first or energy < 1e-12 * values.size:
            break
        # The penalty times the step follows from how the step was made.
        direction, bent = (
            step + energy / before * direction,
            residual - level * step + energy / before * bent,
        )
        pushed = weight * direction + bent
        length = energy / dot(direction, pushed)
        values, residual = values + length * direction, residual - length * pushed
    return values
