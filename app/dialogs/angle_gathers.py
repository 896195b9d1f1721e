"""A window with the base's and the monitor's angle gathers at one place, and their curvature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QStackedWidget, QWidget

from tl4d_engine.core.arrays import Array, symmetric_limit
from tl4d_engine.core.steps import Steps
from tl4d_engine.workflows.migrations import Migration, migrations

from ..jobs.engine import Lane
from ..jobs.work import migrating
from ..state.session import Session
from ..views.charts import BLUE, GREEN, GREY, ORANGE, Chart, Charts, Series
from ..views.colours import SEISMIC, round_limit
from ..views.feed import Feed
from ..views.panel import Panel, Scale
from ..views.panels import Panels, polylines
from ..widgets.basics import ACROSS, Choices, Hint, button, column, label, row, split, tick, tip
from ..widgets.notices import Banner, EmptyState
from ..widgets.numbers import Number

if TYPE_CHECKING:
    from tl4d_engine.workflows.migrating import AngleGathers

_HINT = (
    "Click the stack to choose a place. An event that curves down, with a positive moveout, lies "
    "beneath rock that is slower than the model."
)


@dataclass(frozen=True, eq=False)
class _Picture:
    gathers: "AngleGathers"
    panels: list[Panel]
    chart: Chart


class AngleGathersWindow(QDialog):
    """It stays open beside the main window, and follows the project."""

    def __init__(self, parent: QWidget, session: Session, migrate: Callable[[], object]) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Angle gathers")
        self._session = session
        self._where: float | None = None
        self.shown: AngleGathers | None = None
        self.migration = Choices((), self._refresh, "The migration that is shown.", 44)
        self.place = Number(0, 0, "m", 0, self._typed)
        self.place.setToolTip(tip("Distance along the migrated line."))
        self.place.setMinimumWidth(100)
        self.fits = tick("Fitted curves", self._draw_fits, "Draw each event's fitted curve.", True)
        self.stack = Panels("Distance (m)", "Depth (m)", smooth=True)
        self.gathers = Panels("Reflection angle (°)", "Depth (m)", ready=2)
        self.curvature, self.banner, self.hint = Charts(), Banner(), Hint()
        self._stack_feed = Feed(session, "Reading the stack", Lane.SETTLE, self.stack)
        self._feed = Feed(session, "Reading the gathers", Lane.QUICK, self.gathers, self.curvature)
        self._build(migrate)
        self.stack.clicked.connect(lambda _panel, x, _z: self._go(x))
        self.gathers.hovered.connect(self._point)
        session.changed.connect(self._refresh)
        self.resize(parent.size() * 0.9)

    def _build(self, migrate: Callable[[], object]) -> None:
        self.hint.setText(_HINT)
        top = row(self.migration, label("at"), self.place, self.fits, None)
        views = split(ACROSS, (self.stack, 36), (self.gathers, 40), (self.curvature, 24))
        (page := QWidget()).setLayout(layout := column(top, views, self.banner, self.hint))
        layout.setStretch(1, 1)
        self.pages = QStackedWidget()
        self.pages.addWidget(
            EmptyState(
                "No angle gathers yet",
                "Depth migration makes them from the base's and the monitor's gathers.",
                button("Migrate the pair in depth…", migrate, primary=True),
            )
        )
        self.pages.addWidget(page)
        self.setLayout(column(self.pages, margin=6))

    def open_at(self, base: str | None) -> None:
        """With the migration whose base's gathers have that id, or else the one last shown."""
        self._offer()
        if base is not None:
            self.migration.show_value(base)
        self.show()
        self.raise_()
        self._refresh()

    def _offer(self) -> Migration | None:
        found = migrations(self._session.project)[::-1]
        self.migration.offer([(f"{m.base.name}  |  {m.monitor.name}", m.base.id) for m in found])
        return next((m for m in found if m.base.id == self.migration.value), None)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        migration, where = self._offer(), self._where
        self.pages.setCurrentIndex(migration is not None)
        if migration is None:
            self.shown = self._where = None
            for feed in (self._stack_feed, self._feed):
                feed.expire()
            return
        stale = self._session.project.staleness(migration.base, "Migrate the pair again.")
        self.banner.tell(stale)
        for feed in (self._stack_feed, self._feed):
            feed.set_stale(bool(stale))
        files = migration.base.content, migration.monitor.content
        self._stack_feed.ask(files, lambda: _stack(migration), self._show_stack, self.banner.fail)
        self._feed.ask(
            (files, where), lambda: _picture(migration, where), self._show, self.banner.fail
        )

    def _typed(self) -> None:
        self._go(self.place.value())

    def _go(self, x: float) -> None:
        self._where = x
        self._refresh()

    def _show_stack(self, panel: Panel) -> None:
        self.stack.show_panels([[panel]])
        with QSignalBlocker(self.place):
            self.place.setMaximum(round(panel.x[-1]))
        self.place.setSingleStep(panel.x[-1] / max(panel.x.size - 1, 1))
        self._mark_place()

    def _show(self, picture: _Picture) -> None:
        self.shown = picture.gathers
        self.gathers.show_panels([picture.panels])
        self.curvature.show_charts([picture.chart])
        self._draw_fits()
        self._mark_place()

    def _mark_place(self) -> None:
        if (shown := self.shown) is not None:
            self.place.show_value(round(shown.x))
            self.stack.draw("chosen", np.full(2, shown.x), shown.z[[0, -1]])

    def _draw_fits(self) -> None:
        events = self.shown.events if self.shown and self.fits.isChecked() else []
        for side, cell in enumerate(self.gathers.cells):
            curves = [np.c_[pair[side].angles, pair[side].curve] for pair in events]
            self.gathers.draw("used", *polylines(curves), [cell])

    def _point(self, _panel: Panel, _angle: float, depth: float, _value: float) -> None:
        events = self.shown.events if self.shown else []
        near = min(events, key=lambda pair: abs(pair[0].depth - depth), default=None)
        if near is None or abs(near[0].depth - depth) > 40:
            self.hint.setText(_HINT)
            return
        base, monitor = near
        self.hint.setText(
            f"Event at {base.depth:,.0f} m. Residual moveout at 30°: base {base.moveout:+.1f} m, "
            f"monitor {monitor.moveout:+.1f} m, change {monitor.moveout - base.moveout:+.1f} m."
        )


def _scale(values: Array) -> Scale:
    limit = float(f"{symmetric_limit(values, 99):.2g}")
    return Scale("Amplitude", (-limit, limit), SEISMIC)


def _stack(migration: Migration) -> Steps[Panel]:
    section = yield from migrating.read_section(migration)
    return Panel("Stack of the base", section.x, section.z, section.values, _scale(section.values))


def _picture(migration: Migration, where: float | None) -> Steps[_Picture]:
    found = yield from migrating.read_gathers(migration, where)
    scale = _scale(found.base)
    panels = [
        Panel(f"{title}, CDP {found.number}", found.angles, found.z, values, scale)
        for title, values in (("Base", found.base), ("Monitor", found.monitor))
    ]
    depth = np.array([base.depth for base, _ in found.events])
    base, monitor = np.array([[e.moveout for e in pair] for pair in found.events]).reshape(-1, 2).T
    limit = round_limit(1.1 * np.abs(np.r_[base, monitor, monitor - base, 2]).max())
    chart = Chart(
        "Residual curvature" if found.events else "No coherent events",
        "Moveout at 30° (m)",
        "Depth (m)",
        [
            Series("", np.zeros(2), found.z[[0, -1]], GREY, "thin"),
            Series("Base", base, depth, BLUE, "dots"),
            Series("Monitor", monitor, depth, ORANGE, "dots"),
            Series("Change", monitor - base, depth, GREEN),
        ],
        depth_down=True,
        x_range=(-limit, limit),
        y_range=(found.z[0], found.z[-1]),
    )
    return _Picture(found, panels, chart)
