"""The stages of a tomography, each remembered so that a change redoes only what depends on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..core.steps import Progress, Steps
from .audition import Audition, audition
from .geometry import Geometry, Layout, LineInputs, lay_out, retrace_geometry, trace_geometry
from .guides import Guides, find_guides, with_guides
from .observations import Observations, observe
from .reporting import Reporter
from .result import TomographyResult
from .settings import TomographySettings
from .solver import Solver, State
from .system import System, build_system

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class _Earlier:
    """A finished run, from which one with edited horizons can start."""

    geometry: Geometry
    heard: Audition
    guides: Guides
    seen: Observations
    state: State


class Pipeline:
    """For one thread at a time. It keeps the stages of the latest run only."""

    def __init__(self) -> None:
        self._stages: list[tuple[Any, Any]] = []

    def clear(self) -> None:
        self._stages.clear()

    def run(self, inputs: LineInputs, settings: TomographySettings) -> Steps[TomographyResult]:
        """Progress carries a preview of the result after each iteration."""
        keys, earlier, geometry, heard, seen = yield from self._observed(inputs, settings)

        def equations() -> Steps[tuple[System, Reporter]]:
            system = yield from build_system(geometry, seen, settings, heard.band.period)
            return system, Reporter(geometry, heard, system)

        system, reporter = yield from self._stage(2, keys, equations)
        solver = Solver(system, settings.max_iterations, lambda s: reporter.result(s, settings))
        state = yield from self._stage(
            3, keys, lambda: solver.solve(earlier.state if earlier else None)
        )
        if settings.smoothing is not None:
            state = yield from solver.with_length(state, settings.smoothing)
        return reporter.result((yield from solver.with_errors(state)), settings)

    def observations(
        self, inputs: LineInputs, settings: TomographySettings
    ) -> Steps[tuple[Geometry, Observations]]:
        """The rays and their waveform misfits, for solving for something else than q."""
        _, _, geometry, _, seen = yield from self._observed(inputs, settings)
        return geometry, seen

    def _observed(
        self, inputs: LineInputs, settings: TomographySettings
    ) -> Steps[tuple[list[Any], _Earlier | None, Geometry, Audition, Observations]]:
        def some(*names: str) -> dict[str, Any]:
            return settings.model_dump(include=set(names))

        keys = [
            (inputs, settings.find_events),
            some("min_offset", "max_offset", "max_angle", "window_ms", "max_shift_ms"),
            some("symmetry", "cells", "cell_width", "cell_height"),
            settings.max_iterations,
        ]
        earlier = self._before_an_edit(keys)
        geometry, heard, _ = yield from self._stage(
            0, keys, lambda: _survey(inputs, settings.find_events, earlier)
        )
        earlier = earlier if earlier and earlier.heard is heard else None
        seen = yield from self._stage(
            1, keys, lambda: observe(geometry, heard, settings, earlier.seen if earlier else None)
        )
        return keys, earlier, geometry, heard, seen

    def _stage(self, number: int, keys: list[Any], make: Callable[[], Steps[T]]) -> Steps[T]:
        if len(self._stages) <= number or self._stages[number][0] != keys[number]:
            del self._stages[number:]
            value = yield from make()
            self._stages.append((keys[number], value))
        return self._stages[number][1]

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
        geometry, heard, guides = values[0]
        return _Earlier(geometry, heard, guides, values[1], values[3]) if one else None


def _survey(
    inputs: LineInputs, find_events: bool, earlier: _Earlier | None
) -> Steps[tuple[Geometry, Audition, Guides]]:
    yield Progress("Pairing traces")
    layout = lay_out(inputs)

    def guided(guides: Guides) -> Layout:
        return replace(layout, reflectors=with_guides(layout.reflectors, layout.velocity, guides))

    if earlier is not None:
        edited = yield from retrace_geometry(earlier.geometry, guided(earlier.guides))
        if edited is not None:
            return edited, earlier.heard, earlier.guides
    geometry = yield from trace_geometry(layout)
    heard = yield from audition(geometry)
    guides = (yield from find_guides(geometry, heard)) if find_events else []
    if guides:
        del geometry  # its fans are large
        geometry = yield from trace_geometry(guided(guides))
    return geometry, heard, guides
