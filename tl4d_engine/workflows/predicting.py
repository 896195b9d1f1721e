"""Predictions from a project's models, along its runs' rays or a planned survey's."""

import weakref
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.errors import InputError
from ..core.memory import Memory
from ..core.steps import Progress, Steps
from ..geomechanics.model import Model
from ..prediction.comparison import misfit
from ..prediction.feasibility import planned_reflectors
from ..prediction.forecast import Forecaster
from ..prediction.scenario import Scenario
from ..prediction.settings import Design
from ..prediction.traverse import Traverse, of_area, of_run, planned
from ..project.inputs import field_monitor
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import open_survey
from ..seismic.anisotropy import with_anisotropy
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult
from ..tomography.result import TomographyResult
from .measured import section_of
from .work import open_velocity

_PLANNED_MIDPOINTS, _WIDEST = 240, 65.0
_traverses, _forecasters, _figures = Memory(2), Memory(2), Memory(200)


def forecaster(
    project: Project, model: Model, run: Item | None, design: Design, date: int = 0
) -> Steps[Forecaster]:
    """With no run, for a survey of that design. The same object for as long as it would do.

    `date` chooses among the monitors of a run of many lines.
    """
    if run is None:
        speeds = tuple((layer.name, layer.vp, layer.epsilon, layer.delta) for layer in model.layers)
        key: object = (
            model.geometry(),
            speeds,
            model.water,
            design.nearest,
            design.farthest,
            design.fold,
        )
    else:
        key = run.revision, tuple(i.revision for s in run.sources if (i := project.find(s.id)))
        if not isinstance(run.content, TomographyResult):  # the model says where its line runs
            many = isinstance(run.content, FieldResult)
            key = key, model.section.line, many and field_monitor(project, run, model, date)

    def make() -> Steps[Forecaster]:
        trace = (
            (lambda: _planned(model, design))
            if run is None
            else (lambda: _of_run(project, run, model, date))
        )
        return Forecaster(model, (yield from _traverses.steps(key, trace)))

    return _forecasters.steps((key, model.geometry(), model.water is None), make)


def rank_scenarios(
    forecaster: Forecaster, items: list[Item], model: Model, date: int, since: int | None
) -> Steps[list[tuple[Item, float, float]]]:
    """Each with its misfit and its largest shift in seconds, on today's shapes; the best first."""

    def figures(applied: Model) -> Steps[tuple[float, float]]:
        shift = (yield from forecaster.predict(applied, date, since)).shift
        return misfit(forecaster.traverse, shift), float(shift[np.abs(shift).argmax()])

    ranked = []
    for item in items:
        yield Progress("Ranking the scenarios")
        assert isinstance(item.content, Scenario)
        applied = item.content.applied(model)
        key = weakref.ref(forecaster), applied, date, since
        ranked.append((item, *(yield from _figures.steps(key, partial(figures, applied)))))
    return sorted(ranked, key=lambda entry: np.nan_to_num(entry[1]))


def _of_run(project: Project, run: Item, model: Model, date: int) -> Steps[Traverse]:
    source = next(s for s in run.sources if s.role == "velocity")
    result = (
        run.content
        if isinstance(run.content, AreaResult)
        else section_of(project, run, model, date)
    )
    if (velocity := project.find(source.id)) is None:
        raise InputError(
            f"The rays of {run.name} need its velocity, {source.name}, which has been removed."
        )
    field = yield from open_velocity(project, velocity)
    thomsen = []
    for role in ("epsilon", "delta"):
        volume = project.find(next((s.id for s in run.sources if s.role == role), None))
        thomsen.append(
            getattr(result.settings, role)
            if volume is None
            else (yield from open_survey(volume.of(Survey)))
        )
    factor = result.chosen.get("velocity_factor", 1.0)
    if isinstance(result, AreaResult):
        grid, step = result.grid, 2 * result.grid.column_step
        grid = replace(
            grid,
            column_step=step,
            row_step=step,
            columns=grid.columns // 2 + 1,
            rows=grid.rows // 2 + 1,
        )
        cube = with_anisotropy(field.cube(grid), *thomsen)
        return of_area(model, result, replace(cube, values=cube.values * factor))
    section = with_anisotropy(field.own_section() or field.section(result.section.line), *thomsen)
    return (yield from of_run(result, replace(section, values=section.values * factor)))


def _planned(model: Model, design: Design) -> Steps[Traverse]:
    left, right = model.section.x
    midpoints = np.arange(left, right + 1, 25 * np.ceil((right - left) / 25 / _PLANNED_MIDPOINTS))
    return (
        yield from planned(model, midpoints, design.offsets(), planned_reflectors(model), _WIDEST)
    )[0]
