"""One HTML file that holds a project's inputs, results and warnings, and needs nothing else."""

from datetime import date
from importlib import metadata
from pathlib import Path

import numpy as np

from ..calibration.result import Calibration
from ..core.horizon import AttributeMap, Horizon
from ..core.steps import Progress, Steps
from ..core.wording import listed
from ..formats.html_out import Page
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import check_files, refuse_overwriting_data
from ..tomography.area_export import area_figure
from ..tomography.area_result import AreaResult
from ..tomography.export import result_figure
from ..tomography.field import FieldResult
from ..tomography.result import QUANTITIES, TomographyResult
from . import report_figures
from .report_models import describe_calibration, describe_model

_SECTIONS = TomographyResult, AreaResult, FieldResult, AttributeMap, Model, Calibration


def write_report(project: Project, path: Path, title: str, notes: str = "") -> Steps[None]:
    refuse_overwriting_data(project, path)
    checked = yield from check_files(project)
    project, body = checked.project, Page()
    warnings = [*checked.notes, *(f"{missing} is missing." for missing in checked.missing)]
    warnings += [text for i in project.items if not i.is_velocity for text in project.staleness(i)]
    _inputs(body, project)
    items = [item for kind in _SECTIONS for item in project.holding(kind)]
    for n, item in enumerate(items):
        yield Progress("Writing the report", n / len(items))
        warnings += yield from _section(body, project, item)
    warnings += [f"{item.name}: {text}" for item in project.items[::-1] for text in item.warnings]
    if (pinned := project.holding(Scenario)) and not project.holding(Model):
        warnings.append(f"There is no model to rank {listed([i.name for i in pinned])} on.")

    page = Page()
    page.text(
        f"Written by TL4D {metadata.version('tl4d')} on {date.today():%Y-%m-%d}. A change is "
        "monitor minus base; a positive shift is later."
    )
    page.text(notes)
    page.heading("Warnings")
    page.warnings(warnings) if warnings else page.text("There are none.")
    page.extend(body)
    page.write(path, title)


def _inputs(page: Page, project: Project) -> None:
    page.heading("Inputs")
    surveys = [(item.name, item.of(Survey)) for item in project.holding(Survey)]
    rows = [
        (name, s.role, s.date or "", _kind(s), s.facts.get("traces", ""), s.path)
        for name, s in surveys
    ]
    page.table(("Name", "Role", "Date", "Kind", "Traces", "File"), rows)
    page.text("" if rows else "The project has no seismic.")
    if horizons := project.holding(Horizon):
        page.text(f"Horizons: {listed([item.name for item in horizons])}.")


def _kind(survey: Survey) -> str:
    angles, migrated = survey.setup.angle_range, survey.facts.get("migrated")
    more = f", {angles}°" if angles else f", migrated, by {migrated}" if migrated else ""
    return survey.facts.get("geometry", "") + more


def _section(page: Page, project: Project, item: Item) -> Steps[list[str]]:
    """Gives any warnings that the item does not hold itself."""
    content = item.content
    page.heading(item.name)
    page.warnings([*project.staleness(item), *item.warnings])
    page.text(_made_from(project, item))
    if isinstance(content, Model):
        return (yield from describe_model(page, project, item))
    if isinstance(content, TomographyResult):
        _run(page, content)
    elif isinstance(content, AreaResult):
        page.text(content.summary())
        page.figure(area_figure(content), "The vertical change of velocity in each layer")
        page.settings(content.settings, content.chosen)
    elif isinstance(content, FieldResult):
        page.text(content.summary())
        for monitor, name in enumerate(content.monitors):
            caption = f"The largest vertical change under each point, {name}"
            page.figure(report_figures.field_map(content, monitor), caption)
        page.settings(content.settings)
    elif isinstance(content, AttributeMap):
        caption = f"{content.label}. Grey is where nothing was measured."
        page.figure(report_figures.point_map(content.points, content.label), caption)
    elif isinstance(content, Calibration):
        describe_calibration(page, content)
    return []


def _made_from(project: Project, item: Item) -> str:
    names = [(project.find(source.id) or source).name for source in item.sources]
    if isinstance(item.content, Calibration) and (model := project.find(item.content.of)):
        names.insert(0, model.name)
    where = "" if item.inline is None else f", on inline {item.inline}"
    return f"Made from {listed(list(dict.fromkeys(names)))}{where}." if names else ""


def _run(page: Page, result: TomographyResult) -> None:
    page.text(result.summary())
    page.figure(result_figure(result), "The change of velocity, and the misfit at each iteration")
    rows: list[tuple[object, ...]] = []
    for name in result.solved:
        values = np.where(result.poorly_constrained(name), 0, result.field(name))
        for way, sign in (("fastest", 1), ("slowest", -1)):
            i, j = np.unravel_index((sign * values).argmax(), values.shape)
            if sign * values[i, j] > 2 * (error := result.field(f"sigma_{name}")[i, j]):
                depth = result.z[result.section.row[i] == result.section.row[i, j]].mean()
                title = f"{QUANTITIES[name].title}: {way}"
                rows.append((title, 100 * values[i, j], 100 * error, result.x[i], depth))
    page.table(("Extremes", "Change (%)", "σ (%)", "Distance (m)", "Depth (m)"), rows)
    page.text("" if rows else "No change is more than twice its error.")
    page.settings(result.settings, result.chosen)
