"""The Field tab: tomography of many inlines and monitors, seen as a volume."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QSlider, QStackedWidget, QWidget

from tl4d_engine.project.item import Item
from tl4d_engine.project.vintages import span_of
from tl4d_engine.tomography.field import NAMES, FieldResult, write_volume
from tl4d_engine.tomography.result import QUANTITIES

from ...jobs.engine import Lane
from ...jobs.work import compiled, field
from ...state.session import Cursor
from ...views.feed import Feed
from ...views.panel import Panel
from ...views.panels import Panels, polylines
from ...views.scene.view import SceneView
from ...views.slice_map import SliceMap
from ...widgets.basics import ACROSS, DOWN, Choices, boxed, column, label, row, split, tip, tool
from ...widgets.notices import Banner, EmptyState
from ...widgets.veil import OUT_OF_DATE, veil
from ..base import LateWorkspace
from ..exporting import export
from ..running import Running, run_button
from . import pictures
from .settings import FieldPanel

_FRAME_MS = 900


class FieldWorkspace(LateWorkspace):
    title = "Field"

    def build(self) -> QWidget:
        session = self.session
        self.runner = Running(session)
        self.runner.changed.connect(self._refresh_if_seen)
        self.view: pictures.View | None = None
        self._depth: float | None = None
        self._inlines = list[int]()
        self.panel, self.banner, self.note = (
            FieldPanel(session),
            Banner(),
            label("", "muted", wrap=True),
        )
        self.run = run_button(self.start)
        self.stop = tool("stop", self.runner.cancel, "Stop. Finished lines are kept.")
        self.results, self.quantity, self.monitor = (
            Choices((), self.refresh, about)
            for about in ("The result on show.", "What is drawn.", "The monitor on show.")
        )
        for choices, length in ((self.results, 15), (self.quantity, 22), (self.monitor, 12)):
            choices.setMinimumContentsLength(length)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(
            lambda: self.monitor.setCurrentIndex(
                (self.monitor.currentIndex() + 1) % max(self.monitor.count(), 1)
            )
        )
        self.play = tool(
            "animation-play-outline",
            lambda: self._timer.start() if self.play.isChecked() else self._timer.stop(),
            "Play through the monitor dates",
            checkable=True,
        )
        self.save = tool("export", self._export, "Export this volume as SEG-Y")
        self.line, self.line_name = QSlider(ACROSS), label()
        self.line.valueChanged.connect(lambda: self.refresh())
        self.section, self.map, self.scene = (
            Panels("Distance along the line (m)", "Depth (m)"),
            SliceMap(session),
            SceneView(session.engine),
        )
        self.feed = Feed(session, "Drawing", Lane.PICTURES, self.section, self.map)
        self.section.clicked.connect(self._choose_depth)
        self.section.hovered.connect(self._point)
        self.empty, self.pages = EmptyState("Invert many lines", ""), QStackedWidget()
        self.pages.addWidget(self.empty)
        lower = boxed(column(row(self.line_name, self.line), self.section))
        self.pages.addWidget(
            split(DOWN, (split(ACROSS, (self.scene, 1), (self.map, 1)), 56), (lower, 44))
        )
        layout = column(
            row(
                self.run,
                self.stop,
                None,
                self.results,
                self.quantity,
                self.monitor,
                self.play,
                self.save,
            ),
            self.banner,
            self.pages,
            self.note,
            margin=4,
        )
        layout.setStretch(2, 1)
        self.setLayout(layout)
        return self.panel

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, FieldResult)

    def refresh(self) -> None:
        project = self.session.project
        self.panel.refresh()
        self.results.offer(
            [(i.name, i.id) for i in project.holding(FieldResult)[::-1]] or [("No results", None)]
        )
        if chosen := self.newly_selected():
            self.results.show_value(chosen.id)
        item = project.find(self.results.value)
        result = next(
            (
                r
                for r in (self.runner.preview, item and item.of(FieldResult))
                if r and any(o.found for o in r.outcomes)
            ),
            None,
        )
        lacks = "This needs the inputs of a tomography, with a 3D survey as the base." * bool(
            project.lacking(needs_picks=True) or not project.inline_range()
        )
        self.empty.about.setText(
            lacks
            or (
                "Each line appears here as it is finished."
                if self.runner.job
                else "Choose the inlines and the monitors, and press Run."
            )
        )
        self.run.setEnabled(not lacks and self.runner.job is None)
        self.run.setToolTip(tip(lacks or "Invert the chosen lines (F5)"))
        self.stop.setEnabled(self.runner.job is not None)
        for control in (self.results, self.quantity, self.monitor, self.play):
            control.setEnabled(result is not None)
        self.pages.setCurrentIndex(result is not None)
        stale = project.staleness(None if self.runner.preview else item, "Run again.")
        veil((self.section, self.map, self.scene), self, OUT_OF_DATE * bool(stale))
        self.save.setEnabled(result is not None and not stale)
        self.runner.tell(self.banner, [*stale, *(result.warnings if result else ())])
        span = span_of(project, item) if item and not self.runner.preview else ""
        self.note.setText(
            f"{span}. "
            * bool(span)
            + f"{result.summary()} Click the section to set the map's depth. Grey is "
            "poorly constrained, and left off the map."
            if result
            else ""
        )
        if result is not None:
            self._draw(result)

    def start(self) -> None:
        project, scheduler = self.session.project, self.panel.scheduler.text().strip()
        self.runner.submit(
            "Many lines", compiled(lambda: field.run_field(project, scheduler)), self._keep
        )

    def hideEvent(self, event: QHideEvent) -> None:
        if self._is_built:
            self.play.setChecked(False)
            self._timer.stop()

    def _draw(self, result: FieldResult) -> None:
        solved = (
            *result.settings.solved,
            *("delta_epsilon", "delta_delta") * (len(result.settings.solved) > 1),
        )
        self.quantity.offer(
            [
                (QUANTITIES[name].title, name)
                for name in NAMES
                if name.removeprefix("sigma_") in solved
            ]
        )
        self.monitor.offer([(name, n) for n, name in enumerate(result.monitors)])
        self._inlines = sorted({outcome.inline for outcome in result.outcomes})
        with QSignalBlocker(self.line):
            self.line.setMaximum(len(self._inlines) - 1)
        view = pictures.View(
            result,
            self.quantity.value,
            self.monitor.value,
            self._inlines[self.line.value()],
            self._depth,
        )
        self.line_name.setText(f"Inline {view.inline}")
        before, self.view, project = self.view, view, self.session.project
        inputs = view, project.holdings()
        self.feed.ask(inputs, partial(pictures.draw, project, view), self._show, interrupt=False)
        volume = result, view.name, view.monitor
        if before is None or (before.result, before.name, before.monitor) != volume:
            self.scene.show_scene(partial(pictures.scene, view))

    def _show(self, drawn: pictures.Drawn | None) -> None:
        self.section.show_panels([[drawn.section]] if drawn else [], keep_view=True)
        if drawn is None:
            self.line_name.setText(f"{self.line_name.text()}: no result")
            self.map.show_raster(None)
            return
        self._depth = drawn.depth
        self.section.draw("horizon", *polylines(drawn.horizons))
        self.section.draw("draft", drawn.section.x[[0, -1]], 0 * drawn.section.x[:2] + drawn.depth)
        self.map.show_slice(drawn.plan, drawn.section.scale, f"At {drawn.depth:,.0f} m")

    def _choose_depth(self, _: object, __: float, z: float) -> None:
        self._depth = z
        self.refresh()

    def _point(self, _: Panel, x: float, z: float, value: float) -> None:
        self.session.pointed.emit(
            Cursor(
                where=f"Distance {x:,.0f} m   Depth {z:,.0f} m",
                value=f"{value:.2f} %" if value == value else "no data",
            )
        )

    def _keep(self, item: Item) -> None:
        self.session.edit(item.name, self.session.project.adding([item]))
        self.session.say(f"{item.name}: {item.of(FieldResult).summary()}")
        for warning in item.warnings:
            self.session.say(warning, "warning")
        self.session.select(item.id)

    def _export(self) -> None:
        if (view := self.view) is not None:
            export(
                self,
                self.session,
                f"{view.name} {self.monitor.currentText()}",
                ".sgy",
                lambda path: write_volume(path, view.result, view.name, view.monitor),
            )
