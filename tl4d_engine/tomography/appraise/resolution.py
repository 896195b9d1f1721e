"""What a survey can resolve: known changes put through its own rays, and the L-curve."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.steps import Progress, Steps
from ..pipeline import Solved
from ..result import TomographyResult
from ..solve.cells import Cells
from ..solve.linear import fit_shifts

Changed = Literal["all", "q1", "q3", "q5"]
_SIZE, _SQUARE, _LENGTHS = 0.02, 5, 125.0 * 2 ** np.arange(8)


@dataclass(frozen=True, eq=False)
class LCurve:
    length: Array
    roughness: Array
    """RMS curvature of q along the layers, in percent per km²."""
    misfit: Array
    """Weighted RMS of the residual shifts, in ms."""


def recovered(
    solved: Solved, changed: Changed, point: tuple[float, float] | None
) -> Steps[tuple[TomographyResult, TomographyResult]]:
    """A checkerboard, or a spike at `point`; and what comes back, with no noise.

    The smoothing is the run's. Every layer is allowed to change, as it would be if it did.
    """
    state, cells = solved.state, solved.state.system.cells
    q = np.array(
        [1, 0, 1, 0, 1]
        if changed == "all" or cells.shape[2] == 1
        else np.eye(5)[int(changed[1]) - 1]
    )
    true = (_SIZE * _pattern(cells, point)[..., None] * q[cells.mixture.argmax(axis=1)]).ravel()
    found, _ = yield from fit_shifts(
        state.system,
        state.trust,
        state.prior.split_freely().widened(),
        state.system.shifts(true),
        "Inverting the test",
    )
    first, second = (
        solved.reporter.result(replace(state, model=model), solved.settings)
        for model in (true, found)
    )
    assert isinstance(first, TomographyResult) and isinstance(second, TomographyResult)
    return first, second


def l_curve(solved: Solved) -> Steps[LCurve]:
    state, system, points = solved.state, solved.state.system, []
    for n, length in enumerate(_LENGTHS):
        yield Progress("Trying other smoothings", n / _LENGTHS.size)
        model, _ = yield from fit_shifts(
            system,
            state.trust,
            replace(state.prior, length=length),
            system.observed.start,
            "Trying other smoothings",
        )
        bends = (
            np.diff(model.reshape(system.cells.shape), 2, axis=0) / (system.cells.width / 1000) ** 2
        )
        misfit = np.average(
            (system.observed.start - system.shifts(model)) ** 2, weights=system.observed.curvature
        )
        points.append((100 * np.sqrt(np.mean(bends**2)), 1000 * np.sqrt(misfit)))
    return LCurve(_LENGTHS, *np.array(points).T)


def _pattern(cells: Cells, point: tuple[float, float] | None) -> Array:
    """(column, row). On the grid a layer is three rows."""
    columns, rows, _ = cells.shape
    layer = np.arange(rows) // 3 if cells.layer is None else cells.layer
    layer = layer - np.searchsorted(cells.joints, layer)  # either side of a joint is one body
    if point is None:
        return (-1.0) ** np.add.outer(np.arange(columns) // _SQUARE, layer)
    pixels = cells.pixels
    node = round(np.interp(point[0], pixels.x[[0, -1]], [0, pixels.surfaces.shape[1] - 1]))
    row = min(int(np.searchsorted(pixels.surfaces[1:, node], point[1])), rows - 1)
    middle = cells.splines(np.array([point[0]])).toarray().argmax()
    return np.outer(np.abs(np.arange(columns) - middle) <= 1, layer == layer[row])
