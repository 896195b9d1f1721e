"""The linear part of the problem, which no choice of smoothing changes."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.steps import Progress, Steps
from ...rays.sensitivity import Sensitivity, build_sensitivity
from ..observe.geometry import Geometry
from ..observe.observations import Observations
from ..settings import TomographySettings
from .cells import Cells, lay_cells
from .fronts import Fronts
from .normal import Bundles
from .prior import Prior, first_prior


@dataclass(frozen=True, eq=False)
class System:
    observed: Observations
    cells: Cells
    sensitivity: Sensitivity
    bundles: Bundles
    fronts: Fronts
    normal: Array
    prior: Prior
    prior_at: Array
    """Where the prior's entries are in a matrix on the fronts."""
    local_at: Array
    """(column, row, tap, parameter, parameter): the same for a cell and the next along its row."""

    def shifts(self, model: Array) -> Array:
        return self.sensitivity.shifts(self.cells.to_pixels(model))

    def back_project(self, values: Array) -> Array:
        return self.cells.from_pixels(self.sensitivity.back_project(values))

    def reweighted(self, by: Array) -> Steps["System"]:
        observed = replace(
            self.observed, weight=self.observed.weight * by, curvature=self.observed.curvature * by
        )
        normal = self.normal.copy()  # few weights change, so taking theirs out beats starting again
        yield from self.bundles.add_normal(
            self.fronts, self.observed.curvature * (1 - by), -1.0, normal
        )
        return replace(self, observed=observed, normal=normal)

    def factor(self, trust: float, prior: Prior, into: Array) -> Steps[None]:
        """Factorise trust × normal + prior."""
        np.multiply(self.normal, trust, out=into)
        lower = prior.i >= prior.j
        np.add.at(into, self.prior_at[lower], prior.values()[lower])
        yield from self.fronts.factor(into)


def build_system(
    geometry: Geometry, observed: Observations, settings: TomographySettings, period: float
) -> Steps[System]:
    yield Progress("Building the equations")
    cells = lay_cells(geometry.reflections.fans.medium, settings, period)
    sensitivity = build_sensitivity(
        geometry.reflections, observed.pair, observed.reflector, cells.pixels, cells.width / 3
    )
    prior = first_prior(cells)
    number = np.arange(cells.size).reshape(cells.shape)
    beside = (np.arange(len(number))[:, None] + np.arange(cells.degree + 1)).clip(
        max=len(number) - 1
    )
    here, there = np.broadcast_arrays(
        number[:, :, None, :, None], number[beside].transpose(0, 2, 1, 3)[:, :, :, None, :]
    )
    i, j = np.r_[prior.i, here.ravel()], np.r_[prior.j, there.ravel()]
    bundles = Bundles(observed, sensitivity, cells)
    fronts = bundles.fronts((i, j))
    normal = np.zeros(fronts.storage)
    yield from bundles.add_normal(fronts, observed.curvature, 1.0, normal)
    prior_at, local_at = np.split(fronts.positions(i, j), [prior.i.size])
    return System(
        observed,
        cells,
        sensitivity,
        bundles,
        fronts,
        normal,
        prior,
        prior_at,
        local_at.reshape(here.shape),
    )
