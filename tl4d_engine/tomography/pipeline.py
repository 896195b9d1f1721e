"""The stages of a tomography, each remembered so that a change redoes only what depends on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..core.steps import Progress, Steps
from .appraise.reporting import Reporter
from .observe.geometry import (
    Geometry,
    Layout,
    LineInputs,
    lay_out,
    retrace_geometry,
    share_geometry,
    trace_geometry,
)
from .observe.guides import Guides, find_guides, with_guides
from .observe.observations import Observations, observe
from .observe.tie import Tie, sampled, scan_velocity, tie_to_data
from .result import TomographyResult
from .settings import TomographySettings
from .solve.second_pass import second_order_shifts
from .solve.solver import FIRST_TRUST, Solver, State
from .solve.statics import find_statics
from .solve.system import System, build_system

T = TypeVar("T")
Surveyed = tuple[Geometry, Tie, Guides]


@dataclass(frozen=True, eq=False)
class _Earlier:
    """A finished run, from which one with edited horizons can start."""

    geometry: Geometry
    tie: Tie
    guides: Guides
    observed: Observations
    state: State


@dataclass(frozen=True, eq=False)
class Solved:
    """A run before its error bars."""

    settings: TomographySettings
    reporter: Reporter
    state: State


class Pipeline:
    """For one thread at a time. It keeps the stages of the latest run only."""

    def __init__(self, share_rays: bool = False) -> None:
        """With `share_rays`, a run that differs only in its monitor keeps the last one's rays."""
        self._stages: list[tuple[Any, Any]] = []
        self._share_rays = share_rays

    def clear(self) -> None:
        self._stages.clear()

    def run(self, inputs: LineInputs, settings: TomographySettings) -> Steps[TomographyResult]:
        """Progress carries a preview of the result after each iteration."""
        solved = yield from self.solved(inputs, settings)
        state = yield from _solver(solved.state.system, solved.reporter, settings).with_errors(
            solved.state
        )
        return solved.reporter.result(state, settings)

    def solved(self, inputs: LineInputs, settings: TomographySettings) -> Steps[Solved]:
        keys, earlier, geometry, tie, observed = yield from self._observed(inputs, settings)

        def equations() -> Steps[tuple[System, Reporter]]:
            system = yield from build_system(geometry, observed, settings, tie.band.period)
            return system, Reporter(geometry, tie, system)

        system, reporter = yield from self._stage(2, keys, equations)
        state = yield from self._stage(
            3,
            keys,
            lambda: _solve(
                geometry, system, reporter, settings, earlier.state if earlier else None
            ),
        )
        if settings.smoothing is not None:
            state = yield from _solver(state.system, reporter, settings).with_length(
                state, settings.smoothing
            )
        return Solved(settings, reporter, state)

    def observations(
        self, inputs: LineInputs, settings: TomographySettings
    ) -> Steps[tuple[Geometry, Observations]]:
        """The rays and their waveform misfits, for solving for something else than q."""
        _, _, geometry, _, observed = yield from self._observed(inputs, settings)
        return geometry, observed

    def _observed(
        self, inputs: LineInputs, settings: TomographySettings
    ) -> Steps[tuple[list[Any], _Earlier | None, Geometry, Tie, Observations]]:
        def some(*names: str) -> dict[str, Any]:
            return settings.model_dump(include=set(names))

        keys = [
            (inputs, some("find_events", "epsilon", "delta")),
            some(
                "min_offset",
                "max_offset",
                "max_angle",
                "window_ms",
                "max_shift_ms",
                "phase_changes",
            ),
            some("symmetry", "cells", "cell_width", "cell_height"),
            some("max_iterations", "statics", "second_pass"),
        ]
        earlier, sibling = self._before_an_edit(keys), self._for_another_monitor(keys)
        geometry, tie, _ = yield from self._stage(
            0, keys, lambda: _survey(inputs, settings, earlier, sibling)
        )
        earlier = earlier if earlier and earlier.tie is tie else None
        observed = yield from self._stage(
            1, keys, lambda: observe(geometry, tie, settings, earlier.observed if earlier else None)
        )
        return keys, earlier, geometry, tie, observed

    def _stage(self, number: int, keys: list[Any], make: Callable[[], Steps[T]]) -> Steps[T]:
        if len(self._stages) <= number or self._stages[number][0] != keys[number]:
            del self._stages[number:]
            value = yield from make()
            self._stages.append((keys[number], value))
        return self._stages[number][1]

    def _for_another_monitor(self, keys: list[Any]) -> Surveyed | None:
        if not (self._share_rays and self._stages):
            return None
        ((old, options), found), (new, new_options) = self._stages[0], keys[0]
        return found if (replace(old, monitor=new.monitor), options) == (new, new_options) else None

    def _before_an_edit(self, keys: list[Any]) -> _Earlier | None:
        """The last run, if it differs from this one only in the content of one horizon."""
        old_keys, values = [key for key, _ in self._stages], [value for _, value in self._stages]
        if old_keys[1:] != keys[1:]:
            return None
        (old, old_events), (new, new_events) = old_keys[0], keys[0]
        if (replace(old, horizons=new.horizons), old_events) != (new, new_events):
            return None
        edited = [horizon not in old.horizons for horizon in new.horizons]
        one = len(old.horizons) == len(new.horizons) and sum(edited) == 1
        geometry, tie, guides = values[0]
        return _Earlier(geometry, tie, guides, values[1], values[3]) if one else None


def _survey(
    inputs: LineInputs,
    settings: TomographySettings,
    earlier: _Earlier | None,
    sibling: Surveyed | None,
) -> Steps[Surveyed]:
    yield Progress("Pairing traces")
    layout = lay_out(inputs, settings.epsilon, settings.delta)

    def guided(guides: Guides, factor: float) -> Layout:
        own = layout.faster(factor)
        return replace(own, reflectors=with_guides(own.reflectors, own.velocity, guides))

    if earlier is not None:
        edited = yield from retrace_geometry(
            earlier.geometry, guided(earlier.guides, earlier.tie.velocity_factor)
        )
        if edited is not None:
            return edited, earlier.tie, earlier.guides
    sample, traces = sampled(layout.pairs)
    if sibling is not None and (shared := (yield from share_geometry(sibling[0], layout.pairs))):
        return (
            shared,
            (yield from tie_to_data(shared, sample, traces, sibling[1].velocity_factor)),
            sibling[2],
        )
    geometry = yield from trace_geometry(layout)
    if (factor := (yield from scan_velocity(geometry, sample))) != 1:
        del geometry  # its fans are large
        geometry = yield from trace_geometry(layout.faster(factor))
    tie = yield from tie_to_data(geometry, sample, traces, factor)
    guides = (yield from find_guides(geometry, tie)) if settings.find_events else []
    if guides:
        del geometry
        geometry = yield from trace_geometry(guided(guides, factor))
    return geometry, tie, guides


def _solver(system: System, reporter: Reporter, settings: TomographySettings) -> Solver:
    return Solver(system, settings.max_iterations, lambda state: reporter.result(state, settings))


def _solve(
    geometry: Geometry,
    system: System,
    reporter: Reporter,
    settings: TomographySettings,
    earlier: State | None,
) -> Steps[State]:
    """With statics and the second pass taken out of the data, as the answer comes to tell them."""
    statics = (
        None
        if settings.statics == "none"
        else find_statics(system.observed, geometry.pairs.monitor.ends, settings.statics == "solve")
    )
    if statics is not None:
        system = replace(
            system,
            observed=system.observed.less(
                "static", (yield from statics.fitted(system, FIRST_TRUST, system.prior))
            ),
        )
    state = yield from _solver(system, reporter, settings).solve(earlier)
    if statics is None and not settings.second_pass:
        return state
    observed, unwarped = system.observed, state.misfit[0]
    if statics is not None:
        observed = observed.less(
            "static", (yield from statics.fitted(state.system, state.trust, state.prior))
        )
    if settings.second_pass:
        observed = observed.less("second_order", (yield from second_order_shifts(geometry, state)))
    state = yield from _solver(replace(system, observed=observed), reporter, settings).solve(state)
    return replace(state, misfit=(unwarped, *state.misfit[1:]))
