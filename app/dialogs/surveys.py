"""Making new surveys: attribute volumes, synthetic gathers, and stacks."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.vintages import compared, comparing_gathers, with_pair
from tl4d_engine.seismic.processing import Processing
from tl4d_engine.synthetics.settings import Shooting
from tl4d_engine.timelapse.attributes import ATTRIBUTES

from ..jobs.engine import Job
from ..jobs.work import comparing, compiled, instant, making
from ..state.session import Session
from ..widgets import prompts
from ..widgets.basics import Choices, column, form, label, tick
from ..widgets.settings_form import RecordForm
from .base import Dialog

Made = tuple[Sequence[Item], Sequence[str]]
"""New items, and warnings."""


def _comparing(project: Project, items: Sequence[Item]) -> Project:
    """A new pair is the one to look at. Horizons that the project has already are left out."""
    names, pair = (
        {item.name for item in project.holding(Horizon)},
        [item.id for item in items if item.is_recorded],
    )
    project = project.adding(item for item in items if item.is_file or item.name not in names)
    return with_pair(project, *map(project.find, pair)) if len(pair) == 2 else project


class _Maker(Dialog):
    """Asks for a folder, works in a job, and adds what it made to the project."""

    def __init__(self, parent: QWidget, session: Session, title: str) -> None:
        super().__init__(parent, title, "Choose a folder…")
        self.session = session
        self.setMinimumWidth(440)

    def work(self, folder: Path) -> Callable[[], Steps[Made]]:
        """It must not touch the dialog, which is gone by then."""
        raise NotImplementedError

    def accept(self) -> None:
        session, title = self.session, self.windowTitle()

        def keep(made: Made) -> None:
            session.edit(title, _comparing(session.project, made[0]))
            session.say(
                f"Added {', '.join(item.name for item in made[0] if item.is_file)}. The files are "
                f"in {folder}."
            )
            for warning in made[1]:
                session.say(warning, "warning")

        if (folder := prompts.ask_folder(self, "Where to write the SEG-Y files")) is not None:
            session.engine.submit(Job(title, compiled(self.work(folder)), keep))
            super().accept()


class WholeVolumeDialog(_Maker):
    def __init__(self, parent: QWidget, session: Session, shown: str) -> None:
        super().__init__(parent, session, "Run on the whole volume")
        grid, usual = (
            QGridLayout(),
            {shown, *(("shift", "quality") if ATTRIBUTES[shown].needs_shifts else ())},
        )
        self.ticks = {
            name: tick(a.title, self._check, "", name in usual)
            for name, a in ATTRIBUTES.items()
            if name != "base"
        }
        for n, box in enumerate(self.ticks.values()):
            grid.addWidget(box, n % 7, n // 7)
        about = (
            "Each is written as SEG-Y with the base's headers, and added to the project. Once "
            "the time shift is there, sections and maps read it."
        )
        self.set_body(column(label(about, "muted", wrap=True), grid))
        self._check()

    def _check(self) -> None:
        self.judge(
            None if any(box.isChecked() for box in self.ticks.values()) else "Tick what to write."
        )

    def work(self, folder: Path) -> Callable[[], Steps[Made]]:
        project, names = (
            self.session.project,
            [name for name, box in self.ticks.items() if box.isChecked()],
        )
        return lambda: comparing.run_whole(project, names, folder)


class SyntheticDialog(_Maker):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Make synthetic seismic")
        subjects = [(item.name, item) for item in session.project.holding(Model | Scenario)]
        self.subject, self.date = (
            Choices(subjects, self._check, "A model, or a pinned scenario."),
            Choices((), None, "The monitor's date."),
        )
        self.subject.show_value(session.models.item)
        self.shooting = RecordForm(Shooting())
        self.shooting.changed.connect(self._check)
        self.plan, rows = label("", "muted", wrap=True), form()
        self.plan.setMinimumHeight(3 * self.fontMetrics().height())
        rows.addRow(label("From"), self.subject)
        rows.addRow(label("Date"), self.date)
        self.set_body(column(rows, self.shooting, self.plan))
        self._check()
        self.date.show_value(session.models.date)

    def _check(self) -> None:
        item, how = self.subject.value, self.shooting.value
        self.date.offer([(date, n) for n, date in enumerate(item.as_model.dates)])
        self.shooting.fields["shear"].setEnabled(how.engine == "elastic")
        self.plan.clear()
        self.preview(
            self.session.engine,
            instant(lambda: making.preview_shooting(item, how)),
            self._show_plan,
        )

    def _show_plan(self, plan: Any) -> None:
        self.plan.setText(plan[0])
        self.judge(None, plan[1])

    def work(self, folder: Path) -> Callable[[], Steps[Made]]:
        item, date, how = self.subject.value, self.date.value, self.shooting.value

        def steps() -> Steps[Made]:
            return (yield from making.synthetic_pair(item, date, how, folder)), ()

        return steps


class ProcessingDialog(_Maker):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Process surveys")
        project = session.project
        pair = [item for item in compared(comparing_gathers(project)) if item]
        singles = [(i.name, [i]) for i in project.items if i.is_recorded]
        self.surveys = Choices(
            [(" and ".join(item.name for item in pair), pair), *singles],
            None,
            "Give both vintages the same processing.",
        )
        self.processing = RecordForm(Processing())
        self.processing.changed.connect(
            lambda: self.judge(
                "The farthest offset must be beyond the nearest."
                * (self.processing.value.farthest <= self.processing.value.nearest)
            )
        )
        rows = form()
        rows.addRow(label("Surveys"), self.surveys)
        self.set_body(
            column(
                label("The velocity is the one chosen in the Tomography tab.", "muted", wrap=True),
                rows,
                self.processing,
            )
        )

    def work(self, folder: Path) -> Callable[[], Steps[Made]]:
        project, items, how = self.session.project, self.surveys.value, self.processing.value

        def steps() -> Steps[Made]:
            made = []
            for item in items:
                made.append((yield from making.processed(project, item, how, folder)))
            return made, ()

        return steps
