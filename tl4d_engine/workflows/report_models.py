"""A report's sections on a model: its rock and loads, its calibrations, and its scenarios."""

from collections.abc import Iterator

from ..calibration.result import Calibration
from ..calibration.settings import SETTINGS_OF
from ..core.errors import InputError
from ..core.settings import with_unit
from ..core.steps import Steps
from ..core.wording import some_of
from ..formats.html_out import Page
from ..geomechanics import checks
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..project.baseline import Baseline, baseline
from ..project.inputs import date_of_run
from ..project.item import Item
from ..project.model import Project
from ..project.vintages import span_of
from ..rockphysics.law import Law
from ..tomography.result import Run
from . import predicting, report_figures


def describe_model(page: Page, project: Project, item: Item) -> Steps[list[str]]:
    """Gives the warnings that its predictions raise."""
    model, warnings = item.of(Model), list[str]()
    page.figure(report_figures.model_section(model), "The model's layers, compartments and faults")
    page.table(
        ("Layer", "Young's modulus (GPa)", "Poisson's ratio", "Vp (m/s)", "Rock physics"),
        [(a.name, a.young_gpa, a.poisson, a.vp, _law(a.rock_physics)) for a in model.layers],
    )
    changes = [model.changes(n).tolist() for n in range(len(model.dates))]
    page.table(
        ("Pressure change (MPa)", *model.dates),
        list(zip((part.name for part in model.compartments), *changes, strict=True)),
    )
    runs = dict(_runs_by_date(project, model))
    for date, name in enumerate(model.dates):
        found = checks.doubts(model, date)
        if date in runs or (not runs and name == model.dates[-1] and project.scenarios_of(item)):
            page.heading(f"{item.name}, {name}", 3)
            try:
                found = yield from _compare(page, project, item, date, runs.get(date))
            except InputError as error:
                found.append(f"Its shifts could not be predicted. {error}")
            page.warnings(found)
        warnings += [f"{item.name}, {name}: {text}" for text in found]
    return warnings


def describe_calibration(page: Page, found: Calibration) -> None:
    page.text(found.note)
    page.table(*found.table())
    page.figure(report_figures.convergence(found), "Convergence")
    if (settings := found.settings) is not None:
        page.settings(settings, names=SETTINGS_OF[found.method])
        if found.method == "time-strain":
            page.table(("Layer", "Weight"), settings.weights)


def _runs_by_date(project: Project, model: Model) -> Iterator[tuple[int, Item]]:
    for run in project.holding(Run):
        if (date := date_of_run(project, run, model)) is not None or len(model.dates) == 1:
            yield date or 0, run


def _compare(
    page: Page, project: Project, item: Item, date: int, run: Item | None
) -> Steps[list[str]]:
    model = item.of(Model)
    start = baseline(project, run, model, date) if run else Baseline()
    since = start.since()
    forecaster = yield from predicting.forecaster(project, model, run, project.choice.design, date)
    found = yield from forecaster.predict(model, date, since)
    if run is None:
        page.text("No run is of one of the model's dates, so there is no misfit.")
    else:
        page.text(f"Compared with {run.name}: {span_of(project, run)}.")
        page.figure(
            report_figures.shifts(forecaster.traverse, found.shift),
            "The model as it is now, at the reflector whose measured shifts are largest",
        )
    scenarios = project.scenarios_of(item)
    now = Item("(the model as it is now)", Scenario(item.id, model))
    ranked = yield from predicting.rank_scenarios(forecaster, [*scenarios, now], model, date, since)
    rows = []
    for each, misfit, peak in ranked:
        theirs = each.of(Scenario).applied(model)
        rock = [b.name for a, b in zip(model.layers, theirs.layers, strict=True) if a != b]
        pressures = theirs.changes(date).tolist()
        rows.append((each.name, 1000 * misfit, 1000 * peak, *pressures, some_of(rock)))
    names = (f"{part.name} (MPa)" for part in model.compartments)
    page.table(("Scenario", "Misfit (ms)", "Peak shift (ms)", *names, "Has other rock in"), rows)
    return [*start.doubts, *forecaster.review(found)[1]]


def _law(law: Law) -> str:
    fields = type(law).model_fields
    values = (
        f"{fields[name].title} {with_unit(getattr(law, name), fields[name])}"
        for name in law.numbers()
    )
    return f"{law.title}: {', '.join(values)}"
