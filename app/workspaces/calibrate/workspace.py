"""The Calibrate tab: from 4D data to pressure, stress and rock physics, with error bars."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.calibration.in_situ import read_tests
from tl4d_engine.calibration.result import Calibration
from tl4d_engine.calibration.settings import METHODS, Method
from tl4d_engine.formats.csv_out import write_csv
from tl4d_engine.geomechanics import Model, edits
from tl4d_engine.project.model import Item
from tl4d_engine.tomography import TomographyResult

from ...jobs.engine import Job, Lane
from ...jobs.work import calibrating, compiled, instant
from ...views.charts import Charts
from ...views.curves import PolarPlot
from ...views.panels import Panels, polylines
from ...widgets import prompts
from ...widgets.basics import Choices, boxed, button, column, label, row, split, tab_bar, tip, tool
from ...widgets.notices import Banner, EmptyState
from ...widgets.text_table import TextTable
from ..base import LateWorkspace
from ..exporting import export
from ..pairing import Pairing
from ..part_table import PartTable
from ..running import Running, run_button
from .figures import Figures, figures, polar_series
from .settings import CalibrationPanel

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_MOST_NAMES = 24


class CalibrateWorkspace(LateWorkspace):
    title = "Calibrate"

    def build(self) -> QWidget:
        session = self.session
        self.runner = Running(session)
        self.runner.changed.connect(self._refresh_if_seen)
        self.found: Calibration | None = None
        self._corners = list[tuple[float, float]]()
        self._asked: Any = None
        self._selected: str | None = None
        self.panel, self.banner, self.note = (
            CalibrationPanel(session),
            Banner(),
            label("", "muted", wrap=True),
        )
        self.methods, self.pairing = (
            tab_bar(METHODS.values(), self._change_method),
            Pairing(session, self.refresh, "No run"),
        )
        body = column(self.methods, self._build_bar(), self.banner, self._build_views(), self.note)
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
        self.panel.read.clicked.connect(self._read_tests)
        session.models.changed.connect(self._refresh_if_seen)
        session.models.refused.connect(lambda why: self.banner.tell([why], "error"))
        return self.panel

    def _build_bar(self) -> Any:
        self.run = run_button(self.start)
        self.stop = tool("stop", self.runner.cancel, "Cancel the calibration")
        self.results = Choices(
            (), self.refresh, "The result on show. Each is also a scenario in the What-if tab."
        )
        self.results.setMinimumContentsLength(14)
        self.apply = button(
            "Apply", self._apply, "Give the model these values. Undo takes them back."
        )
        self.save = tool("table-arrow-right", self._export, "Export the estimates as CSV")
        return row(
            self.run, self.stop, *self.pairing.widgets, None, self.results, self.apply, self.save
        )

    def _build_views(self) -> QWidget:
        self.sections, self.charts = Panels("Distance (m)", "Depth (m)", ready=3), Charts()
        self.correlation, self.polar, self.table = (
            Panels("Row of the table", "Row"),
            PolarPlot(),
            TextTable(()),
        )
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setWordWrap(False)
        self.table.itemSelectionChanged.connect(self._show_polar)
        self.parts = [PartTable(self.session.models, kind) for kind in ("measurements", "faults")]
        self.sheets = QTabWidget(tabBarAutoHide=True)
        for title, page in zip(
            ("Estimates", "Well tests", "Faults"), (self.table, *self.parts), strict=True
        ):
            self.sheets.addTab(page, title)
        self.remove = button("Remove test", self._remove_tests, "Remove the selected well tests.")
        self.sheets.setCornerWidget(self.remove)
        self.sheets.currentChanged.connect(lambda n: self.remove.setVisible(n == 1))
        self.remove.hide()
        self.sections.clicked.connect(self._click)
        return split(
            _DOWN, (self.sections, 32), (self.charts, 35),
            (split(_ACROSS, (self.sheets, 68), (self.correlation, 32), (self.polar, 32)), 33),
        )  # fmt: skip

    @property
    def method(self) -> Method:
        return list(METHODS)[self.methods.currentIndex()]

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Calibration)

    def refresh(self) -> None:
        project, models, selected = (
            self.session.project,
            self.session.models,
            self.session.selection,
        )
        item, model = models.item, models.model
        self.pages.setCurrentIndex(model is not None)
        self.panel.setVisible(model is not None)
        if item is None or model is None:
            return
        chosen = (
            selected
            if selected and selected.id != self._selected and self.shows(selected)
            else None
        )
        self._selected = selected.id if selected else None
        if chosen is not None:
            self.methods.setCurrentIndex(list(METHODS).index(chosen.of(Calibration).method))  # type: ignore[arg-type]
        method, data = (
            self.method,
            self.pairing.refresh(with_stacks=self.method in ("time-strain", "constants")),
        )
        own = [
            i
            for i in project.scenarios_of(item)
            if self.shows(i) and i.of(Calibration).method == method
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
        for n, table in enumerate(self.parts, 1):
            table.show_model(model)
            self.sheets.setTabVisible(n, method == "stress")
        self.sheets.tabBar().setVisible(method == "stress")
        self._show_controls(data, result if live is None else None)
        stale = (
            [f"Out of date: {'; '.join(why)}." for why in [project.out_of_date(result)] if why]
            if result
            else []
        )
        warnings = [
            *stale,
            *(found.warnings if found else ()),
            *(self.pairing.warnings() if method != "stress" else ()),
        ]
        self.banner.tell(
            [self.runner.failure] if self.runner.failure else warnings,
            "error" if self.runner.failure else "warning",
        )
        self.note.setText(found.note if found else "")
        source = project.find(result.sources[0].id) if result and result.sources else data
        run = source.content if source and isinstance(source.content, TomographyResult) else None
        if (key := (method, model, models.date, run, found)) != self._asked:
            self._asked = key
            job = Job(
                "Drawing",
                partial(figures, method, model, models.date, run, found),
                partial(self._show, found),
                lane=Lane.MODEL,
                key=self.sections,
            )
            self.session.engine.submit(job, interrupt=False)
        self._draw_region()

    def start(self) -> None:
        session, method, data = self.session, self.method, self.pairing.run
        project, item, date = session.project, session.models.item, session.models.date
        if item is not None:
            self.runner.submit(
                METHODS[method],
                compiled(lambda: calibrating.calibrate(project, method, item, date, data)),
                self._keep,
            )

    def _show_controls(self, data: Item | None, result: Item | None) -> None:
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
        for control in (self.apply, self.save, self.results):
            control.setEnabled(result is not None)

    def _show(self, found: Calibration | None, drawn: Figures) -> None:
        self.sections.show_panels(drawn.sections)
        for pen in ("horizon", "compartment", "fault", "well"):
            self.sections.draw(pen, *polylines(drawn.lines.get(pen, [])))
        self.sections.show_names(drawn.names * (len(drawn.names) <= _MOST_NAMES))
        self._draw_region()
        self.charts.show_charts(drawn.charts)
        self.correlation.show_panels([[drawn.correlation]] if drawn.correlation else [])
        self.correlation.setVisible(drawn.correlation is not None)
        header, rows = found.table() if found else (["Press Run to see the estimates"], [])
        order = [0, len(header) - 1, *range(1, len(header) - 1)][: len(header)]
        self.table.set_header([header[n] for n in order])
        self.table.show_rows([[_shown(cells[n]) for n in order] for cells in rows])
        self._show_polar()

    def _show_polar(self) -> None:
        found = self.found if self.found and self.found.method == "laws" else None
        self.polar.setVisible(found is not None)
        if found is not None:
            n = min(max(self.table.currentRow(), 0), len(found.names) - 1)
            self.polar.show_series(
                found.names[n].partition(" (R")[0],
                polar_series(found, n),
                float(found.fit["widest"][0]),
            )

    def _draw_region(self) -> None:
        region = self.session.project.choice.calibration.region * (self.method == "laws")
        self.sections.draw(
            "chosen", *np.array([*region, *region[:1]] * (not self._corners)).reshape(-1, 2).T
        )
        self.sections.draw("draft", *np.array(self._corners).reshape(-1, 2).T)
        self.sections.mark(self._corners[-1] if self._corners else None)

    def _click(self, _: object, x: float, z: float) -> None:
        if self.method == "stress" and self.sections.double_clicked:
            self.session.models.edit(
                "Add a well test", lambda model: edits.with_measurement(model, x, z)
            )
            self.sheets.setCurrentIndex(1)
        elif self.method == "laws" and not self.sections.double_clicked:
            self._corners.append((round(x), round(z)))
        elif self.method == "laws":
            corners, self._corners = self._corners, []
            if len(corners) == 2:
                (left, top), (right, base) = corners
                corners = [(left, top), (right, top), (right, base), (left, base)]
            if len(corners) > 2:
                self.panel.change(region=corners)
        self._draw_region()

    def _change_method(self) -> None:
        self.runner.failure, self._corners = "", []
        self.refresh()

    def _keep(self, item: Item) -> None:
        self.session.edit(item.name, self.session.project.adding([item]))
        self.session.say(f"{item.name}: {item.of(Calibration).note}")
        self.results.show_value(item.id)
        self._refresh_if_seen()

    def _apply(self) -> None:
        if (found := self.found) is not None and self.session.models.edit(
            f"Apply {self.results.currentText()}", found.applied
        ):
            self.session.say(f"The model now has the values of {self.results.currentText()}.")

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
            self.sheets.setCurrentIndex(1)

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

    def _remove_tests(self) -> None:
        self.session.models.edit(
            "Remove well tests",
            lambda model: edits.without(model, "measurements", self.parts[0].chosen_rows()),
        )


def _shown(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return (
        "–"
        if np.isnan(value)
        else f"{value:.2f}"
        if abs(value) < 100
        else f"{value:,.0f}"
        if abs(value) < 1e6
        else f"{value:.1e}"
    )
