"""Beside the section: Mohr circles, the surface, a fault, and a well."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import Model, checks
from tl4d_engine.geomechanics.checks import Curves, Mohr

from ...jobs.engine import Lane
from ...jobs.work import compiled
from ...state.session import Session
from ...views.charts import BLUE, ORANGE, RED, Chart, Charts, Series
from ...views.feed import Feed
from ...widgets.basics import Choices, column, label, row, tab_bar, tool
from ..exporting import export_columns

PAGES = "Mohr", "Surface", "Fault", "Well"


class Inspector(QWidget):
    def __init__(self, session: Session, solved: Feed) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[Model, int, tuple[float, float], float] | None = None
        self.curves: Curves | None = None
        self.pages = tab_bar(PAGES, self.refresh)
        self.which = Choices((), self.refresh, "What this page shows.")
        self.save = tool("table-arrow-right", self._export, "Export these values as CSV")
        self.charts, self.note = Charts(), label("", "muted", wrap=True)
        self.feed = Feed(session, "Inspecting", Lane.MODEL, self.charts, self.note, after=solved)
        self.feed.guard(self.save)
        choice = row(self.which, self.save)
        choice.setStretch(0, 1)
        layout = column(self.pages, choice, self.charts, self.note)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    @property
    def page(self) -> str:
        return PAGES[self.pages.currentIndex()]

    def show_page(self, page: str, which: object = None) -> None:
        self.pages.setCurrentIndex(PAGES.index(page))
        self.which.show_value(which)
        self.refresh()

    def follow(self, model: Model, date: int, point: tuple[float, float], y: float) -> None:
        self._shown = model, date, point, y
        self.refresh()

    def refresh(self) -> None:
        if self._shown is None:
            return
        (model, date, point, y), page = self._shown, self.page
        wells = [(item.name, item.content) for item in self._session.project.holding(Well)]
        offers: dict[str, list[tuple[str, Any]]] = {
            "Well": [*wells, ("A vertical well at the clicked point", "vertical")],
            "Fault": [(fault.name, n) for n, fault in enumerate(model.faults)],
            "Surface": [("Along the section", None)],
        }
        options = offers.get(page, [])
        self.which.offer(options)
        for control in (self.which, self.save):
            control.setVisible(bool(options))
        which = self.which.value

        def ask(work: Callable[[], Steps[Any]], show: Callable[[Any], object]) -> None:
            self.feed.ask((self._shown, page, which), compiled(work), show, self.clear)

        if page == "Mohr":
            ask(
                lambda: checks.mohr_at(model, date, *point, y),
                lambda found: self._show_mohr(found, point),
            )
        elif page == "Surface":
            ask(lambda: checks.settlement_along(model, date, y), self._show_curves)
        elif page == "Well":
            well = (point[0], y) if which == "vertical" else which
            ask(lambda: checks.along_well(model, date, well), self._show_curves)
        elif which is not None:
            ask(lambda: checks.fault_slip(model, date, which, y), self._show_curves)
        else:
            self.clear("Draw a fault to see how near it is to slipping.")

    def clear(self, message: str) -> None:
        self.feed.clear()
        self.curves = None
        self.charts.show_charts([])
        self.note.setText(message)

    def _show_mohr(self, found: Mohr | None, point: tuple[float, float]) -> None:
        if found is None:
            self.clear("Click a point in the rock to see its stress.")
            return
        self.curves = None
        self.charts.show_charts(
            [mohr_chart(found, f"At {point[0]:,.0f} m, {point[1]:,.0f} m deep")]
        )
        text = "Shear capacity used: {:.0%} before, {:.0%} after.".format(*found.capacity)
        self.note.setText(
            text
            + checks.UNCALIBRATED * (found.capacity[0] > 1)
            + " The rock is in tension." * bool(found.after[2] < 0)
        )

    def _show_curves(self, curves: Curves) -> None:
        self.curves = curves
        self.charts.show_charts(curve_charts(curves))
        self.note.setText(curves.note)

    def _export(self) -> None:
        if self.curves is not None:
            export_columns(
                self, self._session, f"{self.page} {self.which.currentText()}", self.curves.columns
            )


def mohr_chart(found: Mohr, title: str) -> Chart:
    def circles(values: Array, pairs: list[tuple[int, int]]) -> tuple[Array, Array]:
        turn = np.r_[np.linspace(0, np.pi, 60), np.nan]
        centre, radius = np.array(
            [((values[a] + values[b]) / 2, (values[a] - values[b]) / 2) for a, b in pairs]
        ).T[..., None]
        return (centre + radius * np.cos(turn)).ravel(), (radius * np.sin(turn)).ravel()

    series = []
    for name, values, colour in (("Before", found.before, BLUE), ("After", found.after, ORANGE)):
        series += [
            Series(name, *circles(values, [(0, 2)]), colour),
            Series("", *circles(values, [(0, 1), (1, 2)]), colour, "thin"),
        ]
    slope, most = (
        np.tan(np.radians(found.friction_degrees)),
        1.05 * max(found.before[0], found.after[0], 1),
    )
    normal = np.array([-found.cohesion / slope, 2 * most])
    series.append(Series("Failure", normal, found.cohesion + slope * normal, RED))
    span = min(found.before[2], found.after[2], 0), most
    return Chart(
        title,
        "Effective compression (MPa)",
        "Shear stress (MPa)",
        series,
        square=True,
        x_range=span,
        y_range=(0, 0.6 * most),
    )


def curve_charts(curves: Curves) -> list[Chart]:
    """One for each unit. Depths run down."""
    (axis, along), *rest = curves.columns.items()
    groups: dict[str, list[tuple[str, Array]]] = {}
    for heading, values in rest:
        name, _, unit = heading[:-1].rpartition(" (")
        groups.setdefault(unit, []).append((name, values))
    down, charts = "epth" in axis, []
    for unit, members in groups.items():
        stem = members[0][0].removesuffix(" before") if members[0][0].endswith(" before") else ""
        series = [
            Series(
                name.removeprefix(stem).strip().split()[0].capitalize(),
                *((v, along) if down else (along, v)),
                n if n < 2 else RED,
                "line" if n < 2 else "dash",
            )
            for n, (name, v) in enumerate(members)
        ]
        title = stem or ("Strain" if down else "")
        charts.append(
            Chart(title, unit, axis, series, True)
            if down
            else Chart(title, axis, f"Downward ({unit})", series, True)
        )
    return charts
