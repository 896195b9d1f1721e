"""One HTML file that holds a project's inputs, results and warnings, and needs nothing else."""

from collections.abc import Iterator
from datetime import date
from importlib import metadata
from pathlib import Path

import numpy as np

from ..calibration.result import Calibration
from ..core.errors import InputError
from ..core.horizon import AttributeMap
from ..core.steps import Progress, Steps
from ..formats.html_out import Page
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..tomography.export import result_figure
from ..tomography.field import FieldResult
from ..tomography.result import TomographyResult
from . import predicting, report_figures
from .inputs import date_of_run
from .item import Item, Survey
from .model import Project
from .surveys import refuse_overwriting_data


def write_report(project: Project, path: Path, title: str, notes: str = "") -> Steps[None]:
    refuse_overwriting_data(project, path)
    page = Page(title)
    page.text(
        f"Written by TL4D {metadata.version('tl4d')} on {date.today():%Y-%m-%d}. A change is "
        "monitor minus base; a positive shift is later."
    )
    page.text(notes)
    page.heading("Warnings")
    page.warnings(list(_warnings(project)), "There are none.")
    page.heading("Inputs")
    surveys = [(item.name, item.of(Survey)) for item in project.holding(Survey)]
    page.table(
        ("Name", "Role", "Date", "Kind", "Traces", "File"),
        [
            (
                name,
                s.role,
                s.date or "",
                s.facts.get("geometry", ""),
                s.facts.get("traces", ""),
                s.path,
            )
            for name, s in surveys
        ],
    )
    for n, item in enumerate(project.items):
        yield Progress("Writing the report", n / len(project.items))
        if isinstance(
            content := item.content,
            TomographyResult | FieldResult | AttributeMap | Calibration | Model,
        ):
            page.heading(item.name)
            page.text(_made_from(item))
        if isinstance(content, TomographyResult):
            _run(page, content)
        elif isinstance(content, FieldResult):
            page.text(content.summary())
            for monitor, name in enumerate(content.monitors):
                page.figure(
                    report_figures.field_map(content, monitor),
                    f"The largest vertical change under each point, {name}",
                )
            page.settings(content.settings, {})
        elif isinstance(content, AttributeMap):
            page.figure(report_figures.point_map(content.points, content.label), content.label)
        elif isinstance(content, Calibration):
            page.text(content.note)
            page.table(*content.table())
            page.figure(report_figures.convergence(content), "Convergence")
        elif isinstance(content, Model):
            yield from _model(page, project, item)
    page.write(path)


def _warnings(project: Project) -> Iterator[str]:
    for item in project.items:
        if not item.is_velocity:
            yield from project.staleness(item)
    for item in reversed(project.items):
        yield from (f"{item.name}: {text}" for text in item.warnings)


def _made_from(item: Item) -> str:
    names = ", ".join(dict.fromkeys(source.name for source in item.sources))
    return f"Made from {names}." * bool(names) + f" Inline {item.inline}." * (
        item.inline is not None
    )


def _run(page: Page, result: TomographyResult) -> None:
    page.text(result.summary())
    page.figure(result_figure(result), "The change of velocity, and the misfit at each iteration")
    x, z = result.strongest_point()
    at = np.abs(result.x - x).argmin(), np.abs(result.z - z).argmin()
    page.text(f"The change is greatest {x:,.0f} m along the line, {z:,.0f} m deep:")
    page.table(
        ("", "Change (%)", "Standard deviation (%)"),
        [
            (q, *(100 * float(result.field(name)[at]) for name in (q, f"sigma_{q}")))
            for q in result.solved
        ],
    )
    page.settings(result.settings, result.chosen)


def _model(page: Page, project: Project, item: Item) -> Steps[None]:
    model = item.of(Model)
    page.figure(report_figures.model_section(model), "The model's layers, compartments and faults")
    page.table(
        ("Layer", "Young's modulus (GPa)", "Poisson's ratio", "Vp (m/s)", "Rock physics"),
        [(a.name, a.young_gpa, a.poisson, a.vp, a.rock_physics.model) for a in model.layers],
    )
    changes = [model.changes(n).tolist() for n in range(len(model.dates))]
    page.table(
        ("Pressure change (MPa)", *model.dates),
        list(zip((part.name for part in model.compartments), *changes, strict=True)),
    )
    if not (scenarios := project.scenarios_of(item)):
        return
    runs = project.holding(TomographyResult)
    run = next(
        (
            run
            for run in reversed(runs)
            if len(model.dates) == 1 or date_of_run(project, run, model) is not None
        ),
        None,
    )
    when = len(model.dates) - 1 if run is None else date_of_run(project, run, model) or 0
    page.heading(f"Scenarios of {item.name}")
    try:
        forecaster = yield from predicting.forecaster(project, model, run, project.choice.design)
        ranked = yield from predicting.rank_scenarios(forecaster, scenarios, model, when)
    except InputError as error:
        page.warnings([f"They could not be ranked: {error}"], "")
        return
    page.text(
        f"For {model.dates[when]}"
        + (
            f", ranked against {run.name}."
            if run
            else ". No run is of one of the model's dates, so there is no misfit."
        )
    )
    header = (
        "Scenario",
        "Misfit (ms)",
        "Peak shift (ms)",
        *(f"{part.name} (MPa)" for part in model.compartments),
    )
    page.table(
        header,
        [
            (
                each.name,
                1000 * misfit,
                1000 * peak,
                *each.of(Scenario).applied(model).changes(when).tolist(),
            )
            for each, misfit, peak in ranked
        ],
    )
