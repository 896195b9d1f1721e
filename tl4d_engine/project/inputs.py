"""Which of a project's items each kind of work takes."""

import re

from ..core.errors import InputError
from ..geomechanics.model import Model
from ..tomography.field import FieldResult
from ..tomography.result import Run
from .item import Item, Survey
from .model import Project


def field_monitors(project: Project) -> list[Item]:
    """Those of a run of many lines, by date."""
    choice = project.choice
    ticked = [i for i in project.items if i.id in choice.lines.monitors and i.id != choice.base]
    items = ticked or filter(None, [project.find(choice.monitor)])
    return sorted(items, key=lambda item: item.of(Survey).date or "")


def measured_changes(project: Project) -> list[Item]:
    """What time strains can be read from."""
    return [i for i in project.items if isinstance(i.content, Run | FieldResult) or i.is_shifts]


def field_monitor(project: Project, item: Item, model: Model, date: int) -> int:
    """Which monitor of a run of many lines is of that date of the model."""
    monitors = [project.find(s.id) for s in item.sources if s.role == "monitor"]
    dates = [date_of(monitor, model) for monitor in monitors]
    if date in dates or len(dates) == 1:
        return dates.index(date) if date in dates else 0
    raise InputError(
        f"No monitor of {item.name} is of {model.dates[date]}. Name the model's dates for the "
        "monitors' years."
    )


def differs_only_in_smoothing(project: Project, run: Item) -> bool:
    """Whether running now would repeat `run`, but for the smoothing."""
    used, chosen = (
        {(s.role, s.id) for s in sources if s.role != "layer top"}
        for sources in (run.sources, project.tomography_sources())
    )
    then, now = (
        settings.model_dump(exclude={"smoothing"})
        for settings in (run.of(Run).settings, project.choice.settings)
    )
    choice, area = project.choice, getattr(run.content, "area", None)
    where = (choice.area, None) if choice.over_area else (None, project.inline())
    same = (used, then, (area, run.inline)) == (chosen, now, where)
    return same and not project.out_of_date(run)


def date_of(monitor: Item | None, model: Model) -> int | None:
    """The model's date that is named for the monitor's day, name or year."""
    date = getattr(monitor.content, "date", None) if monitor else None
    for clue in filter(None, (date, monitor.name if monitor else None, date and date[:4])):
        if len(found := [n for n, name in enumerate(model.dates) if clue in name]) == 1:
            return found[0]
    return None


def date_of_run(project: Project, run: Item, model: Model) -> int | None:
    return None if _has_many_monitors(run) else date_of(_monitor_of(project, run), model)


def date_doubts(project: Project, run: Item, model: Model, date: int) -> list[str]:
    """Reasons to think that a run is not of that date of the model."""
    if _has_many_monitors(run):  # the one of that date is taken, or the run is refused
        return []
    name, monitor = model.dates[date], _monitor_of(project, run)
    if (own := date_of(monitor, model)) is not None:
        return [] if own == date else [f"{run.name} is of {model.dates[own]}, not of {name}."]
    recorded = monitor and monitor.of(Survey).date
    if recorded and re.search(r"\d{4}", name):
        return [f"The monitor of {run.name} is of {recorded[:4]}, and the model's date is {name}."]
    if len(model.dates) > 1:
        return [f"Check that {run.name} is of {name}: no date is named for its monitor's year."]
    return []


def _monitor_of(project: Project, run: Item) -> Item | None:
    return project.find(next((s.id for s in run.sources if s.role == "monitor"), None))


def _has_many_monitors(run: Item) -> bool:
    return sum(source.role == "monitor" for source in run.sources) > 1
