"""A line's equations, which couple only neighbours along it, and so are factored exactly."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Array
from ...core.steps import Steps
from ...rays.sensitivity import Sensitivity
from ...rays.tracing import Rays
from ..observe.observations import Observations
from .cells import Cells
from .fronts import Fronts
from .normal import Bundles
from .prior import Prior, first_prior
from .system import Equations, System


@dataclass(frozen=True, eq=False)
class _Entries:
    """Of the prior's precision, in both triangles."""

    i: Array
    j: Array
    group: Array
    terms: Array
    """(2, entry): damping and roughness."""

    @classmethod
    def of(cls, prior: Prior) -> "_Entries":
        # As one complex matrix, the two terms share a list of entries.
        both = sparse.eye_array(prior.spectrum.size) + 1j * prior.roughness
        within = (sparse.csr_array(np.kron(s, np.eye(prior.parameters))) for s in prior.squares)
        parts = [sparse.kron(both, square, "coo") for square in within]
        i, j, data = (
            np.concatenate([getattr(p, n) for p in parts]) for n in ("row", "col", "data")
        )
        group = np.repeat(np.arange(len(parts)), [part.nnz for part in parts])
        return cls(i, j, group, np.array([data.real, data.imag]))


@dataclass(frozen=True, eq=False)
class LineSystem(System):
    sensitivity: Sensitivity
    bundles: Bundles
    fronts: Fronts
    normal: Array
    entries: _Entries
    prior_at: Array
    """Where the prior's entries are in a matrix on the fronts."""
    local_at: Array
    """(column, row, tap, parameter, parameter): the same for a cell and the next along its row."""

    @property
    def tolerance(self) -> float:
        """No value, and no average of values, would then move by more than its error bar."""
        return 1.0

    def shifts(self, model: Array) -> Array:
        return self.sensitivity.shifts(self.cells.to_pixels(model))

    def back_project(self, values: Array) -> Array:
        return self.cells.from_pixels(self.sensitivity.back_project(values))

    def reweighted(self, by: Array) -> Steps[System]:
        normal = self.normal.copy()  # few weights change, so taking theirs out beats starting again
        lost = self.observed.curvature * (1 - by)
        yield from self.bundles.add_normal(self.fronts, lost, -1.0, normal)
        return replace(self, observed=self.observed.reweighted(by), normal=normal)

    def equations(self) -> Equations:
        return _Factored(self)


class _Factored(Equations):
    def __init__(self, system: LineSystem) -> None:
        self._system, self._prior = system, system.prior
        self._factor = np.empty_like(system.normal)

    def prepare(self, system: System, trust: float, prior: Prior) -> Steps[None]:
        assert isinstance(system, LineSystem)
        self._system, self._prior, entries = system, prior, system.entries
        np.multiply(system.normal, trust, out=self._factor)
        lower = entries.i >= entries.j
        values = (prior.scales()[:, entries.group] * entries.terms).sum(axis=0)
        np.add.at(self._factor, system.prior_at[lower], values[lower])
        yield from system.fronts.factor(self._factor)

    def precondition(self, right: Array) -> Array:
        return self._system.fronts.solve(self._factor, right)

    def solve(self, right: Array) -> Steps[Array]:
        yield from ()
        return self.precondition(right)

    def freedom(self) -> Steps[Array]:
        system, prior = self._system, self._prior
        yield from system.fronts.invert(self._factor)
        covariance, entries = self._factor[system.prior_at], system.entries
        blur = np.array([np.bincount(entries.group, term * covariance) for term in entries.terms])
        return prior.shares() - prior.scales() * blur

    def errors(self, right: Array) -> Steps[tuple[Array, Array]]:
        """The covariance is at the system's `local_at`."""
        solution = self.precondition(right)
        yield from self._system.fronts.invert(self._factor)
        return self._factor[self._system.local_at], solution


def line_system(rays: Rays, observed: Observations, cells: Cells) -> Steps[LineSystem]:
    sensitivity = yield from rays.sensitivity(cells.pixels, cells.width / 3)
    entries = _Entries.of(prior := first_prior(cells))
    number = np.arange(cells.size).reshape(cells.shape)
    beside = (np.arange(len(number))[:, None] + np.arange(cells.degree + 1)).clip(
        max=len(number) - 1
    )
    here, there = np.broadcast_arrays(
        number[:, :, None, :, None], number[beside].transpose(0, 2, 1, 3)[:, :, :, None, :]
    )
    i, j = np.r_[entries.i, here.ravel()], np.r_[entries.j, there.ravel()]
    bundles = Bundles(observed, sensitivity, cells)
    fronts = bundles.fronts((i, j))
    normal = np.zeros(fronts.storage)
    yield from bundles.add_normal(fronts, observed.curvature, 1.0, normal)
    prior_at, local_at = np.split(fronts.positions(i, j), [entries.i.size])
    return LineSystem(
        observed, rays, cells, prior, sensitivity, bundles, fronts, normal, entries, prior_at,
        local_at.reshape(here.shape),
    )  # fmt: skip
