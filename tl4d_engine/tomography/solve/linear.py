"""Least squares on given shifts, with the weights and the prior of a state."""

import numpy as np
from scipy import sparse

from ...core.arrays import Array, dot
from ...core.steps import Progress, Steps
from .prior import Prior
from .system import System

_MOST_STEPS, _STRICTER = 200, 0.05  # than the solver, by the same measure


def fit_shifts(
    system: System,
    trust: float,
    prior: Prior,
    shifts: Array,
    stage: str,
    others: sparse.csr_array | None = None,
) -> Steps[tuple[Array, Array]]:
    """The model; and unknowns of unit variance, whose shifts are the columns of `others`."""
    weight, size = trust * system.observed.curvature, system.cells.size
    others = sparse.csr_array((shifts.size, 0)) if others is None else others
    equations, diagonal = system.equations(), 1 + others.power(2).T @ weight
    yield from equations.prepare(system, trust, prior)

    def back(values: Array) -> Array:
        return np.r_[system.back_project(weight * values), others.T @ (weight * values)]

    residual, energy = back(shifts), np.inf
    found = direction = np.zeros_like(residual)
    for _ in range(_MOST_STEPS):
        yield Progress(stage)
        step = np.r_[equations.precondition(residual[:size]), residual[size:] / diagonal]
        energy, before = dot(residual, step), energy
        if energy < _STRICTER * system.tolerance:
            break
        direction = step + energy / before * direction
        model, rest = direction[:size], direction[size:]
        pushed = back(system.shifts(model) + others @ rest) + np.r_[prior.times(model), rest]
        length = energy / dot(direction, pushed)
        found, residual = found + length * direction, residual - length * pushed
    return found[:size], found[size:]
