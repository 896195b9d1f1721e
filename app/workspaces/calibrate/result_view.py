"""A calibration's sections, charts and tables, and the region that is drawn on them."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QTabWidget, QWidget

from tl4d_engine.calibration.result import Calibration
from tl4d_engine.calibration.settings import Method
from tl4d_engine.geomechanics import Model, edits
from tl4d_engine.project.item import Item

from ...jobs.engine import Lane
from ...state.session import Session
from ...views.charts import Charts
from ...views.curves import PolarPlot
from ...views.feed import Feed
from ...views.panels import Panels, polylines
from ...widgets.basics import ACROSS, DOWN, button, column, split
from ...widgets.text_table import TextTable
from ..part_table import PartTable
from .figures import Figures, figures, polar_series


class ResultView(QWidget):
    outlined = Signal(list)
    """With the corners of a new region."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._method = session, ""
        self._found: Calibration | None = None
        self._corners = list[tuple[float, float]]()
        self.sections, self.charts = Panels("Distance (m)", "Depth (m)", ready=3), Charts()
        self.correlation, self.polar, self.table = Panels("", ""), PolarPlot(), TextTable(())
        self.estimates = self.charts, self.correlation, self.polar, self.table
        self.feed = Feed(session, "Drawing", Lane.MODEL, self.sections, *self.estimates)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setWordWrap(False)
        self.table.itemSelectionChanged.connect(self._show_polar)
        self.tests, self.faults = (PartTable(session.models, k) for k in ("measurements", "faults"))
        self.sheets = QTabWidget(tabBarAutoHide=True)
        pages = {"Estimates": self.table, "Well tests": self.tests, "Faults": self.faults}
        for title, page in pages.items():
            self.sheets.addTab(page, title)
        self.remove = button("Remove test", self._remove_tests, "Remove the selected well tests.")
        self.sheets.setCornerWidget(self.remove)
        self.sheets.currentChanged.connect(lambda n: self.remove.setVisible(n == 1))
        self.remove.hide()
        self.sections.clicked.connect(self._click)
        lowest = split(ACROSS, (self.sheets, 68), (self.correlation, 32), (self.polar, 32))
        self.setLayout(column(split(DOWN, (self.sections, 32), (self.charts, 35), (lowest, 33))))

    def show_result(
        self, method: Method, model: Model, run: Item | None, found: Calibration | None
    ) -> None:
        if method != self._method:
            self._method, self._corners = method, []
        for n, table in enumerate((self.tests, self.faults), 1):
            table.show_model(model)
            self.sheets.setTabVisible(n, method == "stress")
        self.sheets.tabBar().setVisible(method == "stress")
        inputs = method, model, self._session.models.date, run, found
        steps = partial(figures, self._session.project, *inputs)
        self.feed.ask(inputs, steps, partial(self._show, found), interrupt=False)
        self._draw_region()

    def show_tests(self) -> None:
        self.sheets.setCurrentWidget(self.tests)

    def _show(self, found: Calibration | None, drawn: Figures) -> None:
        self._found = found
        self.sections.show_panels(drawn.sections)
        for pen in ("horizon", "compartment", "fault", "well"):
            self.sections.draw(pen, *polylines(drawn.lines.get(pen, [])))
        self.sections.show_names(drawn.names)
        self._draw_region()
        self.charts.show_charts(drawn.charts)
        self.correlation.show_panels([[drawn.correlation]] if drawn.correlation else [])
        self.correlation.name_ticks(drawn.correlated)
        self.correlation.setVisible(drawn.correlation is not None)
        header, rows = found.table() if found else (["Press Run to see the estimates"], [])
        order = [0, len(header) - 1, *range(1, len(header) - 1)][: len(header)]
        self.table.set_header([header[n] for n in order])
        self.table.show_rows([[cells[n] for n in order] for cells in rows])
        self._show_polar()

    def _show_polar(self) -> None:
        found = self._found if self._found and self._found.method == "laws" else None
        self.polar.setVisible(found is not None)
        if found is not None:
            n = min(max(self.table.currentRow(), 0), len(found.names) - 1)
            title, widest = found.names[n].partition(" (R")[0], float(found.fit["widest"][0])
            self.polar.show_series(title, polar_series(found, n), widest)

    def _draw_region(self) -> None:
        shown = self._method == "laws" and not self._corners
        region = self._session.project.choice.calibration.region if shown else ()
        self.sections.draw("chosen", *np.array([*region, *region[:1]]).reshape(-1, 2).T)
        self.sections.draw("draft", *np.array(self._corners).reshape(-1, 2).T)
        self.sections.mark(self._corners[-1] if self._corners else None)

    def _click(self, _: object, x: float, z: float) -> None:
        if self._method == "stress" and self.sections.double_clicked:
            self._session.models.edit("Add a well test", lambda m: edits.with_measurement(m, x, z))
            self.show_tests()
            self.tests.selectRow(self.tests.cells.rowCount() - 1)
            self._session.say(
                "A well test was added, with a guess at its stress. Type the measured one.",
                "warning",
            )
        elif self._method == "laws" and not self.sections.double_clicked:
            self._corners.append((round(x), round(z)))
        elif self._method == "laws":
            corners, self._corners = self._corners, []
            if len(corners) == 2:
                (left, top), (right, base) = corners
                corners = [(left, top), (right, top), (right, base), (left, base)]
            if len(corners) > 2:
                self.outlined.emit(corners)
        self._draw_region()

    def _remove_tests(self) -> None:
        rows = self.tests.chosen_rows()
        self._session.models.edit(
            "Remove well tests", lambda model: edits.without(model, "measurements", rows)
        )
