"""An area's equations, which are too large to factor, and so are solved by conjugate gradients.

What the line reads from its inverse is measured here by trial: random earths are drawn from the
prior, put through the rays, and inverted, all in one pass. What fails to come back is the error.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter

from ...core.arrays import Array
from ...core.lanes import LANES, lanes_array
from ...core.nodes import Nodes
from ...core.steps import Progress, Steps
from ...rays.segments import Segments
from ...rays.tracing import BentRays, Rays
from ..observe.observations import Observations
from .area_operator import AreaOperator
from .cells import Cells
from .column_blocks import Preconditioner, column_blocks
from .prior import Prior, first_prior
from .system import Equations, System

_SOLVE_STEPS, _FREEDOM_STEPS, _ERROR_STEPS = 25, 15, 80
_LONGEST = 0.8  # of a segment, in cells
_POOLING = 1.0  # cells over which the trials' errors are pooled
_SETTLED = 0.05  # standard deviations


@dataclass(frozen=True, eq=False)
class AreaSystem(System):
    segments: Segments
    operator: AreaOperator
    blocks: Array
    steps_per_round: ClassVar[int] = 1

    @property
    def tolerance(self) -> float:
        """The unknowns would then move by a twentieth of their error bars, in the mean."""
        return _SETTLED**2 * self.cells.size

    @property
    def corners(self) -> Nodes:
        """Of the cells. Errors and coverage are given there."""
        along, across = self.cells.lattice
        return Nodes(0.0, self.cells.width, (along - 1, across - 1))

    def shifts(self, model: Array) -> Array:
        return self.operator.shifts(_in_a_lane(model))[:, 0].astype(float)

    def back_project(self, values: Array) -> Array:
        return self.operator.back_project(_in_a_lane(values))[:, 0].astype(float)

    def reweighted(self, by: Array) -> Steps[System]:
        yield Progress("Building the equations")
        observed = self.observed.reweighted(by)
        blocks = column_blocks(self.segments, self.cells, observed.curvature)
        return replace(self, observed=observed, blocks=blocks)

    def equations(self) -> Equations:
        return _Iterated()


class _Iterated(Equations):
    def prepare(self, system: System, trust: float, prior: Prior) -> Steps[None]:
        assert isinstance(system, AreaSystem)
        yield Progress("Building the equations")
        self._system, self._prior = system, prior
        self._weight = (trust * system.observed.curvature).astype(np.float32)
        self._preconditioner = Preconditioner(system.blocks, trust, prior, system.cells)

    def precondition(self, right: Array) -> Array:
        return self._preconditioner(_in_a_lane(right))[:, 0].astype(float)

    def solve(self, right: Array) -> Steps[Array]:
        found = yield from self._iterate(_in_a_lane(right), _SOLVE_STEPS, "Solving")
        return found[:, 0].astype(float)

    def freedom(self) -> Steps[Array]:
        """The trace of the resolution matrix, by the share of random earths that comes back."""
        prior, operator = self._prior, self._system.operator
        earths = prior.draws(LANES, np.random.default_rng(1))
        right = operator.normal(earths, self._weight)
        found = yield from self._iterate(right, _FREEDOM_STEPS, "Choosing the smoothing")
        return prior.scales() * prior.energies(earths, found) / LANES

    def errors(self, right: Array) -> Steps[tuple[Array, Array]]:
        """The covariance is (corner, row, parameter, parameter).

        Whatever the iterations have not reached counts as error, so stopping early is safe.
        """
        system, rng = self._system, np.random.default_rng(2)
        earths, root = self._prior.draws(LANES, rng), np.sqrt(self._weight)[:, None]
        data = system.operator.shifts(earths)
        data *= root
        data += rng.standard_normal(data.shape, np.float32)
        data *= root
        sides = system.operator.back_project(data)
        del data
        sides[:, 0] = right
        found = yield from self._iterate(sides, _ERROR_STEPS, "Estimating errors")
        missed = (found - earths)[:, 1:].reshape(*system.cells.shape, -1)
        at_corners = system.cells.on_nodes(missed, system.corners)
        return _pooled(at_corners, system.corners), found[:, 0].astype(float)

    def _iterate(self, right: Array, steps: int, stage: str) -> Steps[Array]:
        """Preconditioned conjugate gradients from zero, in each lane on its own."""
        operator, residual = self._system.operator, right.copy()
        found, direction, before = (
            np.zeros_like(right),
            np.zeros_like(right),
            np.ones(LANES, np.float32),
        )
        for step in range(steps):
            yield Progress(stage, step / steps)
            steered = self._preconditioner(residual)
            energy = _dots(residual, steered)
            direction *= energy / before
            direction += steered
            pushed = operator.normal(direction, self._weight)
            pushed += self._prior.times(direction)
            length, before = energy / _dots(direction, pushed), energy
            found += length * direction
            pushed *= length
            residual -= pushed
        return found


def area_system(rays: Rays, observed: Observations, cells: Cells) -> Steps[AreaSystem]:
    assert isinstance(rays, BentRays)
    segments = yield from rays.segments(cells.pixels, _LONGEST * cells.width)
    if (lost := np.diff(segments.starts) == 0).any():  # no ray between a stack's mean stations
        observed = observed.reweighted(~lost)
    yield Progress("Building the equations")
    operator = AreaOperator(segments, cells)
    yield Progress("Building the equations", 0.5)
    blocks = column_blocks(segments, cells, observed.curvature)
    return AreaSystem(observed, rays, cells, first_prior(cells), segments, operator, blocks)


def _in_a_lane(values: Array) -> Array:
    lanes = lanes_array(values.size)
    lanes[:, 0] = values
    return lanes


def _dots(a: Array, b: Array) -> Array:
    """Of each lane. An empty lane gets a tiny one, so that it can divide."""
    return np.einsum("ul,ul->l", a, b, dtype=float).astype(np.float32) + np.float32(1e-30)


def _pooled(errors: Array, nodes: Nodes) -> Array:
    """The covariance of trials (node, row, parameter, trial), steadied by its neighbours'.

    Variances differ by orders of magnitude across the edge of the coverage, so their logarithms
    are pooled, and the correlations apart from them.
    """

    def pool(values: Array) -> Array:
        grid = values.reshape(*nodes.shape, -1)
        return gaussian_filter(grid, (_POOLING, _POOLING, 0), mode="nearest").reshape(values.shape)

    trials = errors.shape[-1]
    sigma = np.sqrt(np.mean(errors**2, axis=-1))
    unit = errors / sigma[..., None]
    # The logarithm of a sample's deviation is low by 1 / (2 × trials), in the mean.
    sigma = np.exp(pool(np.log(sigma)) + 0.5 / trials)
    return pool(unit @ unit.swapaxes(2, 3) / trials) * sigma[..., None] * sigma[..., None, :]
