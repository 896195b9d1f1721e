"""The Calibrate tab: from 4D data to pressure, stress and rock physics, with error bars."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QStackedWidget, QWidget

from tl4d_engine.calibration.in_situ import read_tests
from tl4d_engine.calibration.result import Calibration
from tl4d_engine.calibration.settings import METHODS, Method
from tl4d_engine.core.wording import some_of
from tl4d_engine.formats.csv_out import write_csv
from tl4d_engine.geomechanics import Model
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.field import FieldResult
from tl4d_engine.tomography.result import Run

from ...jobs.engine import Job, Lane
from ...jobs.work import calibrating, compiled, instant
from ...widgets import prompts
from ...widgets.basics import (
    Choices,
    boxed,
    button,
    column,
    label,
    row,
    tab_bar,
    tip,
    tool,
    turn_to,
)
from ...widgets.notices import Banner, EmptyState
from ...widgets.veil import OUT_OF_DATE, veil
from ..base import LateWorkspace
from ..exporting import export
from ..pairing import Pairing
from ..running import Running, run_button
from .result_view import ResultView
from .settings import CalibrationPanel


class CalibrateWorkspace(LateWorkspace):
    title = "Calibrate"

    def build(self) -> QWidget:
        session = self.session
        self.runner = Running(session)
        self.runner.changed.connect(self._refresh_if_seen)
        self.found: Calibration | None = None
        self.view = ResultView(session)
        self.panel, self.banner, self.note = (
            CalibrationPanel(session),
            Banner(),
            label("", "muted", wrap=True),
        )
        self.methods, self.pairing = (
            tab_bar(METHODS.values(), self._change_method),
            Pairing(session, self.refresh, "No run"),
        )
        body = column(self.methods, self._build_bar(), self.banner, self.view, self.note)
        body.setStretch(3, 1)
        self.pages = QStackedWidget()
        go = button(
            "Go to Geomechanics", lambda: self.commands.show_tab("Geomechanics"), primary=True
        )
        about = "This needs a geomechanical model, and 4D data or well tests to fit it to."
        self.pages.addWidget(
            EmptyState(
                "Fit a model to the data",
                about,
                go,
                button("Open the demo field", self.commands.open_demo),
            )
        )
        self.pages.addWidget(boxed(body))
        self.setLayout(column(self.pages, margin=4))
        self.view.outlined.connect(lambda corners: self.panel.change(region=corners))
        self.panel.read.clicked.connect(self._read_tests)
        session.models.changed.connect(self._refresh_if_seen)
        session.models.refused.connect(self.banner.fail)
        return self.panel

    def _build_bar(self) -> Any:
        self.run = run_button(self.start)
        self.stop = tool("stop", self.runner.cancel, "Cancel the calibration")
        self.results = Choices(
            (), self.refresh, "The result on show. Each is also a scenario in the What-if tab."
        )
        self.results.setMinimumContentsLength(20)
        self.apply = button("Apply", self._apply)
        self.save = tool("table-arrow-right", self._export, "Export the estimates as CSV")
        return row(
            self.run, self.stop, *self.pairing.widgets, None, self.results, self.apply, self.save
        )

    @property
    def method(self) -> Method:
        return list(METHODS)[self.methods.currentIndex()]

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Calibration)

    def show_page(self, title: str) -> None:
        turn_to(self.methods, title)

    def refresh(self) -> None:
        project, models = self.session.project, self.session.models
        item, model = models.item, models.model
        self.pages.setCurrentIndex(model is not None)
        self.panel.setVisible(model is not None)
        if item is None or model is None:
            return
        chosen = self.newly_selected()
        if chosen is not None:
            self.methods.setCurrentIndex(list(METHODS).index(chosen.of(Calibration).method))  # type: ignore[arg-type]
            if (date := chosen.of(Calibration).date) in model.dates:
                models.choose(date=date)
        method, data = (
            self.method,
            self.pairing.refresh(with_stacks=self.method in ("time-strain", "constants")),
        )
        own = [
            i
            for i in project.scenarios_of(item)
            if isinstance(made := i.content, Calibration)
            and made.method == method
            and (made.date == model.dates[models.date] or made.date not in model.dates)
        ]
        self.results.offer([(i.name, i.id) for i in own[::-1]] or [("No results", None)])
        if chosen is not None:
            self.results.show_value(chosen.id)
        result, live = (
            project.find(self.results.value),
            self.runner.preview
            if self.runner.preview and self.runner.preview.method == method
            else None,
        )
        self.found = found = live or (result.of(Calibration) if result else None)
        self.panel.show_method(method, model)
        for choices in self.pairing.widgets[1:]:
            choices.setVisible(method != "stress")
        lacking = self._show_controls(data, result if live is None else None, model)
        stale = project.staleness(None if live else result, "Run again.")
        veil((self.view.sections, *self.view.estimates), self, OUT_OF_DATE * bool(stale))
        self.save.setEnabled(result is not None and not live and not stale)
        warnings = [*stale, *(found.warnings if found else ())]
        warnings += [] if method == "stress" else self.pairing.warnings()
        self.runner.tell(self.banner, list(dict.fromkeys(warnings)))
        self.note.setText(found.note if found else lacking)
        source = project.find(result.sources[0].id) if result and result.sources else data
        run = source if source and isinstance(source.content, Run | FieldResult) else None
        self.view.show_result(method, model, run, found)

    def start(self) -> None:
        session, method, data = self.session, self.method, self.pairing.run
        project, item, date = session.project, session.models.item, session.models.date
        if item is not None:
            self.runner.submit(
                METHODS[method],
                compiled(lambda: calibrating.calibrate(project, method, item, date, data)),
                self._keep,
            )

    def _show_controls(self, data: Item | None, result: Item | None, model: Model) -> str:
        """Gives the reason why Run is off, if it is."""
        project, method = self.session.project, self.method
        needs = {
            "A calibration is under way.": self.runner.job is not None,
            "This needs a tomography run of the chosen date.": data is None
            and method != "stress"
            and (method != "waveforms" or bool(project.lacking())),
            "Draw a region on the section first.": method == "laws"
            and not project.choice.calibration.region,
        }
        why = next((text for text, lacking in needs.items() if lacking), "")
        self.run.setEnabled(not why)
        self.run.setToolTip(tip(why or "Run this calibration (F5)"))
        self.stop.setEnabled(self.runner.job is not None)
        self.results.setEnabled(result is not None)
        is_new = result is not None and result.of(Calibration).estimates_in(model) != model
        self.apply.setEnabled(is_new)
        self.apply.setToolTip(
            tip(
                "Give the model these values. Undo takes them back."
                if is_new
                else "There is nothing that the model does not have already."
            )
        )
        return why

    def _change_method(self) -> None:
        self.runner.failure = ""
        self.refresh()

    def _keep(self, item: Item) -> None:
        self.session.edit(item.name, self.session.project.adding([item]))
        self.session.say(f"{item.name}: {item.of(Calibration).note}")
        self.results.show_value(item.id)
        self._refresh_if_seen()

    def _apply(self) -> None:
        session, found, name = self.session, self.found, self.results.currentText()
        if (
            found
            and (model := session.models.model)
            and session.models.edit(f"Apply {name}", found.estimates_in)
        ):
            session.say(f"The model now has the values of {name}.")
            if strangers := found.strangers(model):
                session.say(
                    f"{name} has no values for {some_of(strangers)}, which keep theirs.", "warning"
                )

    def _export(self) -> None:
        if (found := self.found) is not None:
            export(
                self,
                self.session,
                self.results.currentText(),
                ".csv",
                lambda path: write_csv(path, *found.table()),
            )

    def _read_tests(self) -> None:
        models, well = self.session.models, self.panel.well.value

        def keep(read: Model) -> None:
            models.edit("Read well tests", lambda model: model.but(measurements=read.measurements))
            self.view.show_tests()

        if (model := models.model) is not None:
            for path in prompts.ask_files(self, "Leak-off tests")[:1]:
                self.session.engine.submit(
                    Job(
                        "Reading tests",
                        instant(partial(read_tests, path, model, well)),
                        keep,
                        self.runner.fail,
                        lane=Lane.QUICK,
                    )
                )
