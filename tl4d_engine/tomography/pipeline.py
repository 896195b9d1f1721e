"""The stages of a tomography, each remembered so that a change redoes only what depends on it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ..core.steps import Progress, Steps
from .audition import Audition, audition
from .geometry import Geometry, LineInputs, lay_out, trace_geometry
from .guides import with_guides
from .observations import observe
from .reporting import Reporter
from .result import TomographyResult
from .settings import TomographySettings
from .solver import Solver
from .system import System, build_system

T = TypeVar("T")


class Pipeline:
    """For one thread at a time. It keeps the stages of the latest run only."""

    def __init__(self) -> None:
        self._stages: list[tuple[object, Any]] = []

    def clear(self) -> None:
        self._stages.clear()

    def run(self, inputs: LineInputs, settings: TomographySettings) -> Steps[TomographyResult]:
        """Progress carries a preview of the result after each iteration."""

        def some(*names: str) -> dict[str, Any]:
            return settings.model_dump(include=set(names))

        geometry, heard = yield from self._stage(
            0, (inputs, settings.find_events), lambda: _survey(inputs, settings.find_events)
        )
        key = some("min_offset", "max_offset", "max_angle", "window_ms", "max_shift_ms")
        seen = yield from self._stage(1, key, lambda: observe(geometry, heard, settings))

        def equations() -> Steps[tuple[System, Reporter]]:
            system = yield from build_system(geometry, seen, settings, heard.band.period)
            return system, Reporter(geometry, heard, system)

        key = some("symmetry", "cells", "cell_width", "cell_height")
        system, reporter = yield from self._stage(2, key, equations)
        solver = Solver(system, settings.max_iterations, lambda s: reporter.result(s, settings))
        state = yield from self._stage(3, settings.max_iterations, solver.from_scratch)
        if settings.smoothing is not None:
            state = yield from solver.with_length(state, settings.smoothing)
        return reporter.result((yield from solver.with_errors(state)), settings)

    def _stage(self, number: int, key: object, make: Callable[[], Steps[T]]) -> Steps[T]:
        if len(self._stages) <= number or self._stages[number][0] != key:
            del self._stages[number:]
            value = yield from make()
            self._stages.append((key, value))
        return self._stages[number][1]


def _survey(inputs: LineInputs, find_events: bool) -> Steps[tuple[Geometry, Audition]]:
    yield Progress("Pairing traces")
    layout = lay_out(inputs)
    geometry = yield from trace_geometry(layout)
    heard = yield from audition(geometry)
    if find_events:
        reflectors = with_guides(layout.reflectors, layout.velocity, heard)
        if reflectors is not layout.reflectors:
            del geometry  # its fans are large
            geometry = yield from trace_geometry(replace(layout, reflectors=reflectors))
    return geometry, heard
