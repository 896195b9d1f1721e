"""Descent on the waveform misfit: conjugate gradients, steered by the normal equations."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, dot
from ...core.steps import Progress, Steps
from ...rays.image_rays import ImageRays
from .noise import local_trust, noise_scales
from .prior import Prior
from .system import System

_LEARNING_ROUNDS = 3
FIRST_TRUST = 0.1
"""Until the noise has been measured."""


@dataclass(frozen=True, eq=False)
class State:
    system: System
    """With the weights that the noise calls for."""
    model: Array
    shift: Array
    prior: Prior
    scale: float
    """Multiplies the cost to make it a negative log-likelihood."""
    trust: float
    """Multiplies the normal matrix to make it that likelihood's curvature."""
    misfit: tuple[float, ...]
    converged: bool = False
    covariance: Array | None = None
    """As `Equations.errors` gives it."""
    drift: Array | None = None
    """How far the model would move under the wide prior that the covariance assumes."""


class Solver:
    """`show` turns each iteration's state into what a watcher sees."""

    def __init__(self, system: System, limit: int, show: Callable[[State], object]) -> None:
        self._system, self._limit, self._show = system, limit, show
        self._equations = system.equations()

    def start(self, earlier: State | None) -> Steps[State]:
        """One linear step toward the seeded shifts, from nothing or from an `earlier` answer."""
        system, observed = self._system, self._system.observed
        state = State(
            system,
            np.zeros(system.cells.size),
            np.zeros_like(observed.start),
            system.prior,
            FIRST_TRUST,
            FIRST_TRUST,
            (),
        )
        state = yield from self._record(state, show=earlier is None)
        if earlier is not None:
            state = yield from self._record(
                replace(state, model=earlier.model, shift=system.shifts(earlier.model))
            )
        # The first prior is so wide that what it leaves unexplained is noise.
        yield from self._factorise(state)
        pull = system.back_project(
            state.trust * observed.curvature * (observed.start - state.shift)
        )
        pull -= state.prior.times(state.model)
        model = state.model + (yield from self._equations.solve(pull))
        return (yield from self._record(replace(state, model=model, shift=system.shifts(model))))

    def solve(self, earlier: State | None) -> Steps[State]:
        """Choose the noise level and the prior on the way, or start from an `earlier` answer's."""
        system, observed = self._system, self._system.observed
        if earlier is not None and not system.cells.is_like(earlier.system.cells):
            earlier = None
        state = yield from self.start(earlier)
        # A migrated window stands for many traces, so its noise is measured first. Until the prior
        # has been learned too, a misfit that neighbours share may be signal still to be fitted.
        rays, judged = system.rays, 0
        if isinstance(rays, ImageRays):
            judged = -1 if rays.is_one_stack else int(earlier is None)
        if earlier is None and isinstance(rays, ImageRays):
            state = yield from self._descend(state, 1)
            scale, trust = noise_scales(observed, state.shift)
            yield from self._factorise(state := replace(state, scale=scale, trust=trust))
        rounds = _LEARNING_ROUNDS if earlier is None else 1
        for turn in range(rounds):
            if len(state.misfit) > self._limit:  # before the noise and the prior are known
                return replace(state, converged=False)
            state = yield from self._descend(state, system.steps_per_round)
            prior = (
                earlier.prior
                if earlier
                else (yield from self._learned(state, with_length=turn > 0))
            )
            if turn == judged:
                state = replace(
                    state, system=(yield from system.reweighted(local_trust(observed, state.shift)))
                )
            if turn == rounds - 1 and (unproven := prior.unproven()).size:
                kept = ~np.isin(observed.reflector, unproven)
                state = replace(state, system=(yield from state.system.reweighted(kept)))
            if turn < 2:
                scale, trust = noise_scales(state.system.observed, state.shift)
                state = replace(state, scale=scale, trust=trust)
            yield from self._factorise(state := replace(state, prior=prior))
        return (yield from self._descend(state, self._limit))

    def _learned(self, state: State, with_length: bool) -> Steps[Prior]:
        """The sizes must be about right before the length can be judged."""
        prior = state.prior.learned(state.model, (yield from self._equations.freedom()))
        return prior if with_length else replace(prior, length=state.prior.length)

    def with_length(self, state: State, length: float) -> Steps[State]:
        """Solve again with another smoothing length."""
        state = replace(state, prior=replace(state.prior, length=length), converged=False)
        yield from self._factorise(state)
        return (yield from self._descend(state, self._limit))

    def with_errors(self, state: State) -> Steps[State]:
        wide = state.prior.widened()
        yield from self._factorise(replace(state, prior=wide))
        held_back = state.prior.times(state.model) - wide.times(state.model)
        covariance, drift = yield from self._equations.errors(held_back)
        return replace(state, covariance=covariance, drift=drift)

    def _factorise(self, state: State) -> Steps[None]:
        return self._equations.prepare(state.system, state.trust, state.prior)

    def _descend(self, state: State, steps: int) -> Steps[State]:
        system = self._system
        cost, slope = state.system.observed.cost(state.shift)
        direction = previous = np.zeros_like(state.model)
        previous_length = np.inf
        for _ in range(steps):
            gradient = state.scale * system.back_project(slope) + state.prior.times(state.model)
            newton = -(yield from self._equations.solve(gradient))
            length = -dot(gradient, newton)
            if length < system.tolerance:
                return replace(state, converged=True)
            if len(state.misfit) > self._limit:
                break
            keep = max(0.0, (length + dot(gradient, previous)) / previous_length)  # Polak-Ribière
            direction = newton + keep * direction
            if dot(gradient, direction) > -0.1 * length:
                direction = newton
            previous, previous_length = newton, length
            found = self._search(state, direction, cost, dot(gradient, direction))
            if found is None:
                break
            state, cost, slope = found
            state = yield from self._record(state)
        return replace(state, converged=False)

    def _search(
        self, state: State, direction: Array, cost: float, fall: float
    ) -> tuple[State, float, Array] | None:
        """A step along `direction` that lowers the objective and nearly levels it, by secants."""
        moved, stiff = self._system.shifts(direction), state.prior.times(direction)
        linear, quadratic = dot(state.model, stiff), dot(direction, stiff)
        step, best, lowest = 1.0, None, 0.0
        for _ in range(12):
            shift = state.shift + step * moved
            new_cost, slope = state.system.observed.cost(shift)
            change = state.scale * (new_cost - cost) + step * (linear + step * quadratic / 2)
            rise = state.scale * dot(slope, moved) + linear + step * quadratic
            if change < min(lowest, 1e-4 * step * fall):
                model, lowest = state.model + step * direction, change
                best = replace(state, model=model, shift=shift), new_cost, slope
                if abs(rise) < 0.2 * -fall:
                    break
                step *= float(np.clip(fall / min(fall - rise, 1e-9 * fall), 0.2, 3.0))
            elif best is not None:
                break
            else:
                step *= 0.3
        return best

    def _record(self, state: State, show: bool = True) -> Steps[State]:
        state = replace(state, misfit=(*state.misfit, self._system.observed.nrms(state.shift)))
        yield Progress(
            f"Iteration {len(state.misfit) - 1}", preview=self._show(state) if show else None
        )
        return state
