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
from ..prediction.traverse import Traverse, of_run, planned
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import open_survey
from ..seismic.anisotropy import with_anisotropy
from ..tomography.result import TomographyResult
from .work import open_velocity

_PLANNED_MIDPOINTS, _WIDEST = 240, 65.0
_traverses, _forecasters, _figures = Memory(2), Memory(2), Memory(200)


def forecaster(
    project: Project, model: Model, run: Item | None, design: Design
) -> Steps[Forecaster]:
    """With no run, for a survey of that design. The same object for as long as it would do."""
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

    def make() -> Steps[Forecaster]:
        trace = (
            (lambda: _planned(model, design)) if run is None else (lambda: _of_run(project, run))
        )
        return Forecaster(model, (yield from _traverses.steps(key, trace)))

    return _forecasters.steps((key, model.geometry(), model.water is None), make)


def rank_scenarios(
    forecaster: Forecaster, items: list[Item], model: Model, date: int
) -> Steps[list[tuple[Item, float, float]]]:
    """Each with its misfit and its largest shift in seconds, on today's shapes; the best first."""

    def figures(applied: Model) -> Steps[tuple[float, float]]:
        shift = (yield from forecaster.predict(applied, date)).shift
        return misfit(forecaster.traverse, shift), float(shift[np.abs(shift).argmax()])

    ranked = []
    for item in items:
        yield Progress("Ranking the scenarios")
        assert isinstance(item.content, Scenario)
        applied = item.content.applied(model)
        key = weakref.ref(forecaster), applied, date
        ranked.append((item, *(yield from _figures.steps(key, partial(figures, applied)))))
    return sorted(ranked, key=lambda entry: np.nan_to_num(entry[1]))


def _of_run(project: Project, run: Item) -> Steps[Traverse]:
    result, source = run.content, next(s for s in run.sources if s.role == "velocity")
    assert isinstance(result, TomographyResult)
    if (velocity := project.find(source.id)) is None:
        raise InputError(
            f"The rays of {run.name} need its velocity, {source.name}, which has been removed."
        )
    field = yield from open_velocity(project, velocity)
    section, thomsen = field.own_section() or field.section(result.section.line), []
    for role in ("epsilon", "delta"):
        volume = project.find(next((s.id for s in run.sources if s.role == role), None))
        thomsen.append(
            getattr(result.settings, role)
            if volume is None
            else (yield from open_survey(volume.of(Survey)))
        )
    section = with_anisotropy(section, *thomsen)
    return (
        yield from of_run(
            result,
            replace(section, values=section.values * result.chosen.get("velocity_factor", 1.0)),
        )
    )


def _planned(model: Model, design: Design) -> Steps[Traverse]:
    left, right = model.section.x
    midpoints = np.arange(left, right + 1, 25 * np.ceil((right - left) / 25 / _PLANNED_MIDPOINTS))
    return (
        yield from planned(model, midpoints, design.offsets(), planned_reflectors(model), _WIDEST)
    )[0]
