"""The Geomechanics tab's map and 3D view."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model, slices
from tl4d_engine.geomechanics.quantities import QUANTITIES
from tl4d_engine.geomechanics.slices import MapSlice, Subject
from tl4d_engine.workflows.plan import Plan

from ...jobs.engine import Lane
from ...jobs.work import compiled
from ...state.session import Session
from ...views.feed import Feed
from ...views.panel import Scale
from ...views.scene.model import Scene
from ...views.scene.view import SceneView
from ...views.slice_map import SliceMap, plan_of
from ...widgets.basics import Choices, column, label, row, tool
from ..exporting import export_columns
from .pictures import Look, Picture, section_scene


class ArealViews(QWidget):
    moved = Signal(float)
    """The map was clicked at this y."""

    def __init__(self, session: Session, solved: Feed) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[Subject, Look, Picture, tuple[float, float]] | None = None
        self._heading: float | None = None
        self.found: MapSlice | None = None
        self.which, self.note = Choices((), self.refresh, "What the map shows."), label("", "muted")
        self.which.setMinimumContentsLength(24)
        self.note.setMinimumWidth(50)
        self.map, self.scene, self.views = (
            SliceMap(session),
            SceneView(session.engine),
            QStackedWidget(),
        )
        self.views.addWidget(self.map)
        self.views.addWidget(self.scene)
        self.map.clicked.connect(self._move_section)
        self.save = tool("table-arrow-right", self._export, "Export the map as CSV")
        self.feed = Feed(session, "Mapping", Lane.MODEL, self.map, self.scene, after=solved)
        self.feed.guard(self.save)
        bar = row(self.which, self.save, self.note)
        bar.setStretch(2, 1)
        self.setLayout(column(self.views, bar))

    def follow(
        self, subject: Subject, look: Look, picture: Picture, point: tuple[float, float]
    ) -> None:
        self._shown = subject, look, picture, point
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self._shown is None:
            return
        if not self.isVisible():
            self.feed.expire()
            return
        (subject, look, picture, point), project = self._shown, self._session.project
        surface = [
            (title, name)
            for name, title in slices.SURFACE_MAPS.items()
            if isinstance(subject, Model)
        ]
        self.which.offer([*surface, ("The quantity, at the clicked level", "level")])
        name = look.quantity if self.which.value == "level" else self.which.value

        def work() -> Steps[tuple[MapSlice, Plan, Scale]]:
            found = yield from slices.map_of(subject, look.date, name, point)
            return found, *(yield from plan_of(project, found, picture.section.positions))

        def show(drawn: tuple[MapSlice, Plan, Scale]) -> None:
            self.found, plan, scale = drawn
            east, north = np.diff(picture.section.positions[[0, -1]], axis=0)[0]
            self.map.show_slice(
                plan,
                scale,
                f"{QUANTITIES[name].title}, through {point[1]:,.0f} m deep"
                if name in QUANTITIES
                else "",
            )
            if (heading := round(np.degrees(np.arctan2(east, north)))) != self._heading:
                self._heading = heading
                self.scene.face(heading)
            self.scene.show_scene(lambda: section_scene(project, subject, picture, drawn[0]))
            flat = not subject.is_3d if isinstance(subject, Model) else subject.is_flat
            self.note.setText(
                "A 2D model is alike across its line."
                if flat
                else "Click the map to move the section."
            )

        self.feed.ask((picture, point, name), compiled(work), show, self.note.setText)

    def clear(self) -> None:
        self.feed.clear()
        self._shown = self.found = None
        self.map.show_raster(None)
        self.scene.show_scene(lambda: Scene({}))

    def _move_section(self, east: float, north: float) -> None:
        if self._shown is not None:
            section = self._shown[2].section
            along, to = (
                section.positions[-1] - section.positions[0],
                [east, north] - section.positions[0],
            )
            self.moved.emit(
                section.y + float(along[0] * to[1] - along[1] * to[0]) / np.hypot(*along)
            )

    def _export(self) -> None:
        if self.found is not None:
            export_columns(self, self._session, "Map", self.found.columns())
