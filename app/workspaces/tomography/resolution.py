"""Tests of a run: checkerboard, point spread, L-curve, and exact beside first-order shifts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtWidgets import QStackedWidget, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.tomography import TomographyResult

from ...dialogs.base import Dialog
from ...jobs.engine import Lane
from ...jobs.work import compiled, work
from ...state.session import Session
from ...views.charts import BLUE, ORANGE, Chart, Charts, Series
from ...views.feed import Feed
from ...views.panel import Panel
from ...views.panels import Panels, polylines
from ...widgets.basics import Choices, column, label, row, tab_bar
from .pictures import horizon_lines, section_panels

if TYPE_CHECKING:
    from tl4d_engine.tomography.appraise.resolution import Changed, LCurve

_PAGES = {
    "Checkerboard": (
        "A change of ±2% is put through this run's rays, weights and smoothing, with no noise. "
        "What leaks into another q would do so in the data too."
    ),
    "Point spread": "The same for one small body. Click a section to move it.",
    "L-curve": (
        "Longer smoothing is to the left. The corner balances roughness against misfit. Click a "
        "point to use its smoothing."
    ),
    "Exact and first order": (
        "Shifts through the monitor itself, beside those along the base's rays, where the change "
        "is greatest."
    ),
}


class ResolutionDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        run: Item,
        point: tuple[float, float],
        smooth: Callable[[float], object],
    ) -> None:
        super().__init__(parent, f"Tests of {run.name}", "Close")
        self._project, self._run, self._point, self._smooth = session.project, run, point, smooth
        self.curve: LCurve | None = None
        self.tabs, self.about = tab_bar(_PAGES, self._start), label("", "muted", wrap=True)
        solved = run.of(TomographyResult).solved
        self.changed = Choices(
            [
                ("All directions", "all"),
                *((f"{q} alone", q) for q in ("q1", "q3", "q5") if len(solved) > 1),
            ],
            self._start,
            "What changes in the test.",
        )
        self.changed.setMinimumContentsLength(12)
        self.sections, self.charts, self.views = (
            Panels("Distance along the line (m)", "Depth (m)"),
            Charts(),
            QStackedWidget(),
        )
        for view in (self.sections, self.charts):
            self.views.addWidget(view)
        self.feed = Feed(session, "Testing the run", Lane.LONG, self.sections, self.charts)
        body = column(row(self.tabs, None, self.changed), self.views, self.about)
        body.setStretch(1, 1)
        self.set_body(body)
        self.cancel.hide()
        self.resize(parent.window().size() * 0.85)
        self.sections.clicked.connect(self._move)
        self.charts.clicked.connect(self._choose)
        self._start()

    def _start(self) -> None:
        page, project, run = self.tabs.currentIndex(), self._project, self._run
        self.changed.setVisible(page < 2)
        self.views.setCurrentIndex(page >= 2)
        self.charts.show_charts([])
        self.about.clear()
        self.banner.tell([])
        steps: list[tuple[Callable[[], Steps[Any]], Callable[[Any], object]]] = [
            *(
                (partial(_recovered, project, run, self.changed.value, at), self._show_test)
                for at in (None, self._point)
            ),
            (lambda: work.smoothing_curve(project, run), self._show_curve),
            (partial(_orders, run.of(TomographyResult)), self._show_charts),
        ]
        make, show = steps[page]
        self.feed.expire()
        self.feed.ask(page, compiled(make), show, self._failed)

    def _failed(self, message: str) -> None:
        self.about.clear()
        self.banner.fail(message)

    def _show_test(self, rows: list[list[Panel]]) -> None:
        self.sections.show_panels(rows)
        self.sections.draw(
            "horizon", *polylines(horizon_lines(self._run.of(TomographyResult), False))
        )
        self.about.setText(_PAGES[self.tabs.tabText(self.tabs.currentIndex())])

    def _show_charts(self, charts: list[Chart]) -> None:
        self.charts.show_charts(charts)
        self.about.setText(_PAGES[self.tabs.tabText(self.tabs.currentIndex())])

    def _show_curve(self, curve: "LCurve") -> None:
        self.curve, x = curve, np.log10(curve.roughness)
        points = [
            Series(f"{length:,.0f} m", x[n : n + 1], curve.misfit[n : n + 1], n, "dots")
            for n, length in enumerate(curve.length)
        ]
        self._show_charts(
            [
                Chart(
                    "L-curve",
                    "log₁₀ of roughness (% / km²)",
                    "RMS residual shift (ms)",
                    [Series("", x, curve.misfit, 7, "thin"), *points[::-1]],
                )
            ]
        )

    def _move(self, _: object, x: float, z: float) -> None:
        if self.tabs.currentIndex() == 1:
            self._point = x, z
            self._start()

    def _choose(self, _: int, x: float, y: float) -> None:
        if self.tabs.currentIndex() == 2 and (curve := self.curve) is not None:
            points = np.c_[np.log10(curve.roughness), curve.misfit]
            self._smooth(
                float(
                    curve.length[
                        np.hypot(*((points - [x, y]) / (np.ptp(points, axis=0) + 1e-12)).T).argmin()
                    ]
                )
            )
            self.accept()


def _recovered(
    project: Project, run: Item, changed: "Changed", point: tuple[float, float] | None
) -> Steps[list[list[Panel]]]:
    true, found = yield from work.resolution_test(project, run, changed, point)
    return section_panels("change", [("Put in", true), ("Recovered", found)], 2.0)


def _orders(result: TomographyResult) -> Steps[list[Chart]]:
    yield Progress("Drawing")
    if (more := (rays := result.rays).second_order) is None:
        raise InputError("This needs a run with Retrace through the monitor, under Corrections.")
    best = int(np.abs(more).argmax())
    mine = np.flatnonzero(
        (rays.horizon == rays.horizon[best]) & (np.abs(rays.midpoint - rays.midpoint[best]) < 20)
    )
    mine = mine[np.argsort(rays.offset[mine])]
    series = [
        Series(name, rays.offset[mine], 1000 * shift[mine], colour)
        for name, shift, colour in (
            ("Exact", rays.shift + more, BLUE),
            ("First order", rays.shift, ORANGE),
        )
    ]
    return [
        Chart(
            f"{result.section.horizon_names[rays.horizon[best]]} at {rays.midpoint[best]:,.0f} m",
            "Offset (m)",
            "Shift (ms)",
            series,
        )
    ]
