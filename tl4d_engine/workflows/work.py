"""What can be computed from a project's items. Each result says what it was made from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.files import writing
from ..core.horizon import Fault, Horizon
from ..core.memory import forget_all
from ..core.steps import Progress, Steps
from ..core.units import is_time
from ..core.velocity import (
    LayerVelocity,
    VelocityCube,
    VelocityLayer,
    VelocityPicks,
    VelocitySection,
)
from ..core.wording import listed
from ..formats.segy.index import TraceIndex
from ..formats.segy.setup import SegySetup
from ..project.baseline import baseline
from ..project.inputs import date_of_run
from ..project.item import Item, LayerModel, Source, Survey
from ..project.model import Choice, Project
from ..project.surveys import (
    make_survey,
    on_map,
    open_survey,
    reference_survey,
    refuse_overwriting_data,
)
from ..project.vintages import SIDES, require_order
from ..rays.image_rays import GAIN
from ..seismic.binning import bin_pair
from ..seismic.bins import BinningSettings
from ..seismic.domain_change import convert_stack, convert_surface
from ..seismic.line_data import bring_onto_line
from ..seismic.placing import survey_line
from ..seismic.velocity_field import VelocityField, VelocitySource, velocity_field
from ..tomography.appraise.gather import Gather, open_gather
from ..tomography.appraise.resolution import Changed, LCurve, l_curve, recovered
from ..tomography.area_result import AreaResult
from ..tomography.observe.geometry import Geometry
from ..tomography.observe.layout import Inputs, lay_out
from ..tomography.observe.observations import Observations
from ..tomography.pipeline import Pipeline, Solved
from ..tomography.result import Run, TomographyResult
from ..tomography.settings import AreaSettings, TomographySettings
from .areas import invert
from .bridging import write_with_quality
from .movement import with_movement

_pipeline = Pipeline(first_look=True)
_layout = lru_cache(maxsize=2)(lay_out)


def run_tomography(project: Project, scheduler: str | None = None) -> Steps[Item]:
    """Only one thread may be in here at a time: it keeps its stages for the next run."""
    inputs, choice = (yield from tomography_inputs(project)), project.choice
    scenario = project.find(choice.movement)
    if scenario is not None and choice.over_area:
        raise InputError(
            "Reflector movement is shown apart only on lines. Set Movement to none; What-if and "
            "Calibrate allow for it over an area."
        )
    result = yield from invert(_pipeline, inputs, choice.settings, scheduler)
    assert isinstance(result, TomographyResult | AreaResult)
    result = replace(result, warnings=(*_stacks_left_out(project), *result.warnings))
    run = Item("Run", result, project.tomography_sources(), inputs.inline)
    if scenario is None or isinstance(result, AreaResult):
        return run
    model = scenario.as_model
    if (date := date_of_run(project, run, model)) is None and len(model.dates) > 1:
        raise InputError(
            f"{scenario.name} has no date that is named for the monitor's year, so its reflector "
            "movement is not known."
        )
    start = baseline(project, replace(run, name="this run"), model, date or 0)
    result = yield from with_movement(result, model, date or 0, start.since())
    doubts = (f"Reflector movement: {doubt}" for doubt in start.doubts)
    return replace(run, content=replace(result, warnings=(*result.warnings, *doubts)))


def _stacks_left_out(project: Project) -> list[str]:
    ours, theirs = (project.set_of(_chosen(project, side)) for side in SIDES)
    lone = [
        f"{i.name} ({key}°)"
        for key, i in (ours | theirs).items()
        if (key in ours) != (key in theirs)
    ]
    why = "Not used, since the other vintage has no stack of the same angles"
    return [f"{why}: {listed(lone)}."] * bool(lone)


def resolution_test(
    project: Project, run: Item, changed: Changed, point: tuple[float, float] | None
) -> Steps[tuple[TomographyResult, TomographyResult]]:
    """Like the next, for the thread of `run_tomography`."""
    return (yield from recovered((yield from _solved(project, run)), changed, point))


def smoothing_curve(project: Project, run: Item) -> Steps[LCurve]:
    return (yield from l_curve((yield from _solved(project, run))))


def _solved(project: Project, run: Item) -> Steps[Solved]:
    project = _as_for(project, run)
    return (
        yield from _pipeline.solved(
            (yield from tomography_inputs(project)), project.choice.settings
        )
    )


def forget_stages() -> None:
    _pipeline.clear()
    _layout.cache_clear()
    forget_all()


def gather_at(
    project: Project, where: float | tuple[float, float] | None, run: Item | None
) -> Steps[Gather]:
    """At a distance along a line, or a map position in an area; or else in the middle.

    It is from the inputs of `run`, or else the chosen ones.
    """
    result = run.content if run and isinstance(run.content, Run) else None
    if run is not None:
        project, result = _as_for(project, run), None if project.out_of_date(run) else result
    used = project.choice.settings.model_dump(include={"epsilon", "delta", "max_distance"})
    layout = _layout((yield from tomography_inputs(project)), TomographySettings(**used))
    if isinstance(velocity := layout.velocity, VelocityCube):
        is_given = isinstance(where, tuple)
        place = velocity.grid.local(np.array([where]))[0] if is_given else velocity.grid.size / 2
    else:
        place = np.array([where if isinstance(where, float | int) else velocity.line.length / 2, 0])
    return (yield from open_gather(layout, place, result))


def observations(project: Project, run: Item | None) -> Steps[tuple[Geometry, Observations]]:
    """With the inputs and settings of `run`, or else the chosen ones. See `run_tomography`."""
    project = project if run is None else _as_for(project, run)
    geometry, observed = yield from _pipeline.observations(
        (yield from tomography_inputs(project)), project.choice.settings
    )
    if run is not None and np.array_equal(
        (rays := run.of(Run).rays).base_trace, geometry.pairs.base.trace[observed.pair]
    ):
        gain = 1.0 if rays.image is None else rays.image[:, GAIN]
        if rays.static is not None:
            observed = observed.less("static", gain * rays.static)
        if rays.second_order is not None:
            observed = observed.less("second_order", gain * rays.second_order)
    return geometry, observed


def _as_for(project: Project, run: Item) -> Project:
    ids = {source.role: source.id for source in run.sources}
    used = {source.id for source in run.sources if source.role == "horizon"}
    left_out = tuple(item.id for item in project.holding(Horizon) if item.id not in used)
    settings, area = run.of(Run).settings, getattr(run.content, "area", None)
    return replace(
        project,
        choice=Choice(
            ids["base"],
            ids["monitor"],
            ids["velocity"],
            left_out,
            run.inline,
            settings,
            epsilon=ids.get("epsilon"),
            delta=ids.get("delta"),
            over_area=area is not None,
            area=area or AreaSettings(),
        ),
    )


def prepare_pair(project: Project, settings: BinningSettings, folder: Path) -> Steps[list[Item]]:
    """The binned base and monitor, as new files in `folder`, and the report of the binning."""
    base, monitor, velocity = yield from _pair_and_velocity(project)
    yield Progress("Placing traces")
    on_line = bring_onto_line(base, monitor, velocity, project.inline())
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    originals = [_chosen(project, role) for role in SIDES]
    first, second = (
        unused_path(folder, f"{i.file.path.stem} binned {role}")
        for i, role in ((base, "base"), (monitor, "monitor"))
    )
    report = yield from bin_pair(*on_line, settings, (first, second))
    items, sources = [], _pair_sources(project)
    for item, path, role in zip(originals, (first, second), SIDES, strict=True):
        survey = yield from make_survey(
            path, SegySetup(domain="time"), role, getattr(item.content, "date", None)
        )
        items.append(Item(f"{item.name}, binned", survey, sources, project.inline()))
    return [
        *items,
        Item(
            f"Fold of {originals[0].name} and {originals[1].name}",
            report,
            sources,
            project.inline(),
        ),
    ]


def convert_domain(project: Project, item: Item, path: Path | None) -> Steps[Item]:
    """A surface, or a stack (written to `path`), from time to depth or the reverse."""
    velocity, content = _chosen(project, "velocity"), item.content
    field = yield from open_velocity(project, velocity)
    sources = item.as_source("original"), *project.velocity_sources(velocity)
    if isinstance(content, Horizon | Fault):
        converted = yield from convert_surface((yield from on_map(project, content)), field)
        return Item(
            f"{item.name} in {'time' if is_time(converted.unit) else 'depth'}", converted, sources
        )
    assert isinstance(content, Survey) and path is not None
    refuse_overwriting_data(project, path)
    index = yield from open_survey(content)
    yield from write_with_quality(
        content, path, lambda given, to, cards: convert_stack(given, field, to, cards)
    )
    setup = SegySetup(domain="time" if index.file.domain == "depth" else "depth")
    return Item(
        f"{item.name} in {setup.domain}",
        (yield from make_survey(path, setup, "other", content.date)),
        sources,
    )


def open_velocity(project: Project, item: Item) -> Steps[VelocityField]:
    return velocity_field(
        (yield from _velocity_source(project, item)), (yield from reference_survey(project))
    )


def velocity_section(project: Project, item: Item) -> Steps[VelocitySection]:
    """Along its own line, or else that of the base, or else its own middle inline."""
    field = yield from open_velocity(project, item)
    if (section := field.own_section()) is not None:
        return section
    survey, inline = (yield from reference_survey(project)), project.inline()
    if survey is None and isinstance(item.content, Survey):
        survey, inline = (yield from open_survey(item.content)), None
    if survey is None:
        raise InputError(f"{item.name}: there is no line to show it along. Import a survey first.")
    middle = int(survey.inlines[survey.inlines.size // 2])
    return field.section(survey_line(survey, middle if inline is None else inline))


def tomography_inputs(project: Project) -> Steps[Inputs]:
    base, monitor, velocity = yield from _pair_and_velocity(project)
    horizons = tuple(i.content for i in project.chosen_horizons() if isinstance(i.content, Horizon))
    thomsen = []
    for item in map(project.find, (project.choice.epsilon, project.choice.delta)):
        thomsen.append(None if item is None else (yield from open_survey(item.of(Survey))))
    area = project.choice.area if project.choice.over_area else None
    inline = project.inline() if area is None else None
    stacks = []
    for first, second in project.other_stacks():
        ours = yield from open_survey(first.of(Survey))
        stacks.append((ours, (yield from open_survey(second.of(Survey)))))
    epsilon, delta = thomsen
    return Inputs(base, monitor, velocity, horizons, inline, epsilon, delta, area, tuple(stacks))


def _pair_and_velocity(project: Project) -> Steps[tuple[TraceIndex, TraceIndex, VelocitySource]]:
    indexes, pair = [], [_chosen(project, side) for side in SIDES]
    require_order(*pair)
    for item in pair:
        indexes.append((yield from open_survey(item.of(Survey))))
    return (
        indexes[0],
        indexes[1],
        (yield from _velocity_source(project, _chosen(project, "velocity"))),
    )


def _chosen(project: Project, role: str) -> Item:
    if (item := project.find(getattr(project.choice, role))) is None:
        raise InputError(f"There is no {role}. Import one, and choose it.")
    return item


def _velocity_source(project: Project, item: Item) -> Steps[VelocitySource]:
    content = item.content
    if isinstance(content, Survey):
        return (yield from open_survey(content))
    if isinstance(content, VelocityPicks):
        return content
    assert isinstance(content, LayerModel)
    tops = [project.find(layer.top_horizon) for layer in content.layers]
    if any(
        layer.top_horizon and top is None for layer, top in zip(content.layers, tops, strict=True)
    ):
        raise InputError(
            f"{item.name}: the horizon on top of one of its layers has been removed. Edit the "
            "model."
        )
    return _layer_velocity(item.name, content, tuple(top and top.content for top in tops))


@lru_cache(maxsize=2)
def _layer_velocity(name: str, model: LayerModel, tops: Sequence[Horizon | None]) -> LayerVelocity:
    pairs = zip(model.layers, tops, strict=True)
    return LayerVelocity(
        name, tuple(VelocityLayer(top or a.top_depth, a.velocity, a.gradient) for a, top in pairs)
    )


def _pair_sources(project: Project) -> tuple[Source, ...]:
    pair = (_chosen(project, role).as_source(role) for role in SIDES)
    return *pair, *project.velocity_sources(_chosen(project, "velocity"))


def unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}.sgy", *(f"{stem} {n}.sgy" for n in range(2, 10_000)))
    return next(folder / name for name in names if not (folder / name).exists())
