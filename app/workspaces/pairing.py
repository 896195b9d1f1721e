"""Choosing a model, a monitor date, and the tomography run of that date."""

from collections.abc import Callable

from tl4d_engine.geomechanics import Model
from tl4d_engine.project.baseline import baseline
from tl4d_engine.project.inputs import date_doubts, date_of_run, measured_changes
from tl4d_engine.project.item import Item
from tl4d_engine.project.vintages import other_pair
from tl4d_engine.tomography.field import FieldResult
from tl4d_engine.tomography.result import Run

from ..state.session import Session
from ..widgets.basics import Choices


class Pairing:
    """The run follows the date and the date the run, wherever the monitor's own date tells how."""

    def __init__(self, session: Session, changed: Callable[[], object], no_run: str) -> None:
        self._session, self._changed, self._no_run, models = (
            session,
            changed,
            no_run,
            session.models,
        )
        self._known: object = None
        self.models = Choices(
            (), lambda: models.choose(self.models.value), "The geomechanical model."
        )
        self.dates = Choices((), lambda: models.choose(date=self.dates.value), "The monitor date.")
        self.runs = Choices(
            (), self._choose_run, "The tomography run whose rays and shifts are used."
        )
        self.widgets = self.models, self.dates, self.runs
        for choices, length in zip(self.widgets, (13, 8, 9), strict=True):
            choices.setMinimumContentsLength(length)

    @property
    def run(self) -> Item | None:
        return self._session.project.find(self.runs.value)

    def refresh(self, *, with_stacks: bool = False) -> Item | None:
        project, models = self._session.project, self._session.models
        item, model, runs = (
            models.item,
            models.model,
            measured_changes(project) if with_stacks else project.holding(Run | FieldResult),
        )
        assert item is not None and model is not None
        self.models.offer([(i.name, i.id) for i in project.holding(Model)])
        self.models.show_value(item.id)
        self.dates.offer([(date, date) for date in model.dates])
        self.dates.show_value(model.dates[models.date])
        self.runs.offer([*((run.name, run.id) for run in runs), (self._no_run, None)])
        if (known := (self.dates.value, [run.id for run in runs])) != self._known:
            same_runs = isinstance(self._known, tuple) and self._known[1] == known[1]
            self._known = known
            fitting = [
                run.id for run in runs if date_of_run(project, run, model) in (models.date, None)
            ]
            if not (same_runs and self.runs.value in fitting):
                tomographies = [
                    id for id in fitting if id in {run.id for run in project.holding(Run)}
                ]
                self.runs.show_value((tomographies or fitting)[-1] if fitting else None)
        return self.run

    def warnings(self) -> list[str]:
        project, models, run = self._session.project, self._session.models, self.run
        if run is None or models.model is None:
            return []
        found = project.staleness(run)
        found += [f"{run.name} did not converge."] * (not getattr(run.content, "converged", True))
        found += date_doubts(project, run, models.model, models.date) + other_pair(project, run)
        start = baseline(project, run, models.model, models.date)
        return [*filter(None, [start.refusal]), *found, *start.doubts]

    def _choose_run(self) -> None:
        model, run = self._session.models.model, self.run
        date = date_of_run(self._session.project, run, model) if run and model else None
        self._session.models.choose(
            date=model.dates[date]
        ) if model and date is not None else self._changed()
