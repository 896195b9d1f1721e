"""The stages of a tomography, each remembered so that a change redoes only what depends on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Array, spread
from ..core.steps import Progress, Steps, relayed
from .appraise.area_report import AreaReporter
from .appraise.line_report import LineReporter
from .appraise.reporting import Reporter
from .observe.geometry import BentGeometry, Geometry
from .observe.layout import Inputs
from .observe.migrated.traces import ImageSide
from .observe.observations import Observations, TooFewReflections, observe
from .observe.surveying import Surveyed, survey
from .observe.tie import Tie
from .result import Run
from .settings import TomographySettings
from .solve.area_system import area_system
from .solve.cells import CellSizes, lay_cells, size_cells
from .solve.line_system import line_system
from .solve.second_pass import second_order_shifts
from .solve.solver import FIRST_TRUST, Solver, State
from .solve.statics import find_statics
from .solve.system import System
from .solve.water import find_bulk_shifts, find_water

T = TypeVar("T")

_FIRST_LOOK = 6000  # pairs
_LONG_LINE, _LINE_STACK = (
    100_000,
    50.0,
)  # pairs, beyond which a line's bent rays are stacked; metres


@dataclass(frozen=True, eq=False)
class _Earlier:
    """A finished run, from which one with edited horizons can start."""

    surveyed: Surveyed
    observed: Observations
    state: State


@dataclass(frozen=True, eq=False)
class Solved:
    """A run before its error bars."""

    settings: TomographySettings
    reporter: Reporter
    state: State

    def with_errors(self) -> Steps[Run]:
        solver = _solver(self.state.system, self.reporter, self.settings)
        return self.reporter.result((yield from solver.with_errors(self.state)), self.settings)


class Pipeline:
    """For one thread at a time. It keeps the stages of the latest run only."""

    def __init__(self, share_rays: bool = False, first_look: bool = False) -> None:
        """With `share_rays`, a run that differs only in its monitor keeps the last one's rays.

        With `first_look`, a large area is first previewed from a few of its traces.
        """
        self._stages: list[tuple[Any, Any]] = []
        self._share_rays, self._first_look = share_rays, first_look

    def clear(self) -> None:
        self._stages.clear()

    def run(self, inputs: Inputs, settings: TomographySettings) -> Steps[Run]:
        """Progress carries a preview of the result after each iteration."""
        return (yield from (yield from self.solved(inputs, settings)).with_errors())

    def solved(self, inputs: Inputs, settings: TomographySettings) -> Steps[Solved]:
        keys, earlier, geometry, tie, observed = yield from self._observed(inputs, settings)
        sizes = cell_sizes(geometry, tie, settings)
        system, reporter = yield from self._stage(
            2, keys, lambda: _equations(geometry, tie, observed, settings, sizes)
        )
        before = earlier.state if earlier else None
        state = yield from self._stage(
            3, keys, lambda: _solve(geometry, system, reporter, settings, before)
        )
        return (yield from _smoothed(Solved(settings, reporter, state)))

    def surveyed(self, inputs: Inputs, settings: TomographySettings) -> Steps[tuple[Geometry, Tie]]:
        """The pairs and their earth, tied to the data; no further."""
        _, _, geometry, tie = yield from self._surveyed(inputs, settings)
        return geometry, tie

    def look(self, geometry: Geometry, tie: Tie, settings: TomographySettings) -> Steps[None]:
        """A preview of a large area, by one linear step on a sample of its traces."""
        if not (self._first_look and geometry.is_area and geometry.pairs.size > 5 * _FIRST_LOOK):
            return

        def step() -> Steps[Run]:
            few = replace(
                geometry, pairs=geometry.pairs.of(spread(geometry.pairs.size, _FIRST_LOOK))
            )
            plain = settings.but(symmetry="isotropic", phase_changes=False)
            sizes = cell_sizes(geometry, tie, settings)
            observed = yield from observe(few, tie, plain, sizes.width)
            system, reporter = yield from _equations(few, tie, observed, plain, sizes)
            return reporter.result((yield from _solver(system, reporter, plain).start(None)), plain)

        with suppress(TooFewReflections):  # all of the traces may yet be enough
            preview = yield from relayed(step(), "A first look", 0, 1)
            yield Progress("A first look", preview=preview)

    def observations(
        self, inputs: Inputs, settings: TomographySettings
    ) -> Steps[tuple[Geometry, Observations]]:
        """The rays and their waveform misfits, for solving for something else than q."""
        _, _, geometry, _, observed = yield from self._observed(inputs, settings)
        return geometry, observed

    def _surveyed(
        self, inputs: Inputs, settings: TomographySettings
    ) -> Steps[tuple[list[Any], _Earlier | None, Geometry, Tie]]:
        def some(*names: str) -> dict[str, Any]:
            return settings.model_dump(include=set(names))

        settings.require_fit(area=inputs.area is not None)
        events = "find_events", "keep_events", "drop_events"
        earth = "epsilon", "delta", "force_velocity"
        reach = ("min_offset", "max_offset") * inputs.is_migrated
        windows = "min_offset", "max_offset", "max_angle", "window_ms", "max_shift_ms"
        stacks = (settings.cell_width, settings.statics == "none") if inputs.area else None
        keys = [
            (inputs, some(*events, *earth, *reach, "wavefield", "max_distance")),
            (some(*windows, "phase_changes"), stacks),
            some("symmetry", "cells", "cell_width", "cell_height"),
            some("max_iterations", "statics", "second_pass"),
        ]
        earlier, sibling = self._before_an_edit(keys), self._for_another_monitor(keys)
        geometry, tie, _ = yield from self._stage(
            0,
            keys,
            lambda: survey(inputs, settings, earlier.surveyed if earlier else None, sibling),
        )
        return keys, earlier if earlier and earlier.surveyed.tie is tie else None, geometry, tie

    def _observed(
        self, inputs: Inputs, settings: TomographySettings
    ) -> Steps[tuple[list[Any], _Earlier | None, Geometry, Tie, Observations]]:
        keys, earlier, geometry, tie = yield from self._surveyed(inputs, settings)

        def make() -> Steps[Observations]:
            sizes = cell_sizes(geometry, tie, settings)
            yield from self.look(geometry, tie, settings)
            before = earlier.observed if earlier else None
            return (yield from observe(geometry, tie, settings, _stack(geometry, sizes), before))

        return keys, earlier, geometry, tie, (yield from self._stage(1, keys, make))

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
        return _Earlier(values[0], values[1], values[3]) if one else None


def cell_sizes(geometry: Geometry, tie: Tie, settings: TomographySettings) -> CellSizes:
    none = np.empty(0, int)
    return size_cells(geometry.rays(none, none, none), settings, tie.band.period)


def solve_once(
    geometry: Geometry, tie: Tie, settings: TomographySettings, sizes: CellSizes
) -> Steps[Solved]:
    """The stages that follow `Pipeline.surveyed`, with nothing remembered."""
    observed = yield from observe(geometry, tie, settings, _stack(geometry, sizes))
    system, reporter = yield from _equations(geometry, tie, observed, settings, sizes)
    state = yield from _solve(geometry, system, reporter, settings, None)
    return (yield from _smoothed(Solved(settings, reporter, state)))


def _stack(geometry: Geometry, sizes: CellSizes) -> float:
    if geometry.is_area:
        return sizes.width
    return _LINE_STACK * (isinstance(geometry, BentGeometry) and geometry.pairs.size > _LONG_LINE)


def _equations(
    geometry: Geometry,
    tie: Tie,
    observed: Observations,
    settings: TomographySettings,
    sizes: CellSizes,
) -> Steps[tuple[System, Reporter]]:
    rays = yield from geometry.traced(observed.pair, observed.reflector, observed.stations)
    cells = lay_cells(rays, settings, sizes, geometry.reflectors)
    if geometry.is_area:
        area = yield from area_system(rays, observed, cells)
        return area, AreaReporter(geometry, tie, area)
    line = yield from line_system(rays, observed, cells)
    return line, LineReporter(geometry, tie, line)


def _smoothed(solved: Solved) -> Steps[Solved]:
    """With the settings' smoothing, if they have one."""
    if (length := solved.settings.smoothing) is None:
        return solved
    solver = _solver(solved.state.system, solved.reporter, solved.settings)
    return replace(solved, state=(yield from solver.with_length(solved.state, length)))


def _solver(system: System, reporter: Reporter, settings: TomographySettings) -> Solver:
    return Solver(system, settings.max_iterations, lambda state: reporter.result(state, settings))


def _common_delay(geometry: Geometry, system: System) -> Array | None:
    side, observed = geometry.pairs.base, system.observed
    if not isinstance(side, ImageSide):
        return find_water(observed)
    openings = side.openings.of(observed.pair)
    return find_bulk_shifts(observed, openings.group * (len(side.files) > 1), openings.cosine)


def _solve(
    geometry: Geometry,
    system: System,
    reporter: Reporter,
    settings: TomographySettings,
    earlier: State | None,
) -> Steps[State]:
    """With statics and the second pass taken out of the data, as the answer comes to tell them."""
    system = reporter.doubted(system)
    if settings.statics != "none" and (water := _common_delay(geometry, system)) is not None:
        system = replace(system, observed=system.observed.less("water", water))
    statics = (
        None
        if settings.statics == "none" or geometry.is_migrated
        else find_statics(system.observed, geometry.pairs, settings.statics == "solve")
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
