"""An area's run: a map of one layer, a section, the scene, and what holds at a chosen point."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.core.arrays import Array
from tl4d_engine.formats import xyz
from tl4d_engine.formats.irap import write_irap
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.area_export import map_as_surface
from tl4d_engine.tomography.area_result import SURVEY_MAPS

from ...jobs.engine import Lane
from ...state.session import Cursor, Session
from ...views.charts import Charts
from ...views.curves import MisfitPlot
from ...views.direction_disc import DirectionDisc
from ...views.feed import Feed
from ...views.panel import Panel
from ...views.panels import PENS, Panels, polylines
from ...views.scene.view import SceneView
from ...views.slice_map import SliceMap
from ...widgets.basics import ACROSS, DOWN, Choices, boxed, column, label, menu_button, row, split
from ...widgets.numbers import Number
from ...widgets.veil import is_veiled
from ..exporting import export
from .area_pictures import AreaPictures, Look, Runs, draw_area
from .gathers import GatherView
from .pictures import horizon_lines


class AreaView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._look = session, Look("q1")
        self._runs: Runs = []
        self._run: Item | None = None
        self.pictures: AreaPictures | None = None
        self.map, self.scene = SliceMap(session), SceneView(session.engine)
        self.ticks = pg.PlotCurveItem(pen=pg.mkPen("#101318", width=1.6), antialias=True)
        self.mark = pg.ScatterPlotItem(symbol="+", size=14, pen=pg.mkPen("k"), brush="#ffd23f")
        self.map.outlines.setPen(pg.mkPen(**PENS["draft"]))
        for item in (self.ticks, self.mark):
            self.map.plot.addItem(item, ignoreBounds=True)
        self.section = Panels("Distance along the section (m)", "Depth (m)")
        self.disc, self.misfit, self.shifts = DirectionDisc(), MisfitPlot(), Charts()
        self.shifts.setToolTip("Near the marked point. Dots are measured; lines are the result's.")
        self.gathers = GatherView(session)
        self.results = self.map, self.scene, self.section, self.disc, self.misfit, self.shifts
        self.feed = Feed(session, "Drawing", Lane.PICTURES, *self.results)
        self.layer = Choices(
            (), lambda: self._change(row=self.layer.value), "The layer on the map."
        )
        self.layer.setMinimumContentsLength(20)
        self.azimuth = Number(
            0, 360, "°", 0, lambda: self._change(azimuth=self.azimuth.value()),
            "The section's azimuth, clockwise from north. It runs through the marked point.",
        )  # fmt: skip
        self.azimuth.setSingleStep(15)
        self.azimuth.setWrapping(True)
        self.main, self.details = QStackedWidget(), QTabWidget()
        for page in (self.map, self.scene):
            self.main.addWidget(page)
        self.details.addTab(split(ACROSS, (self.disc, 1), (self.misfit, 1)), "Directions")
        self.details.addTab(self.shifts, "Shifts")
        self.details.addTab(self.gathers, "Gather")
        self.export = menu_button("Export map", self._fill_exports)
        left = column(row(self.layer, None, self.export), self.main)
        right = column(
            row(label("Section at", "muted"), self.azimuth, None),
            split(DOWN, (self.section, 46), (self.details, 54)),
        )
        for layout in (left, right):
            layout.setStretch(1, 1)
        self.setLayout(column(split(ACROSS, (boxed(left), 52), (boxed(right), 48))))
        self.map.clicked.connect(lambda east, north: self._inspect(np.array([east, north])))
        self.scene.picked.connect(self._inspect)
        self.section.clicked.connect(lambda _, x, z: self._inspect(self._on_section(x, z)))
        self.section.hovered.connect(self._hover)
        self.details.currentChanged.connect(self._follow_gather)

    def show_runs(self, runs: Runs, run: Item | None, name: str) -> None:
        """`run` is the item of the first, unless that is still a preview."""
        self._runs, self._run = runs, run
        self._change(name=name)

    def forget(self) -> None:
        self._look, self._runs, self.pictures = Look("q1"), [], None

    def _change(self, **changes: object) -> None:
        self._look = look = replace(self._look, **changes)  # type: ignore[arg-type]
        project, runs = self._session.project, self._runs
        if runs:
            inputs = runs, look, project.holdings()
            steps = partial(draw_area, project, runs, look)
            self.feed.ask(inputs, steps, self._show, interrupt=False)

    def _show(self, pictures: AreaPictures) -> None:
        self.pictures, look, runs = pictures, pictures.look, pictures.runs
        self.layer.offer([(name, n) for n, name in enumerate(runs[0][1].row_names)])
        self.layer.show_value(look.row)
        self.azimuth.show_value(look.azimuth or 0)
        self.map.show_slice(pictures.plan, pictures.scale, pictures.title)
        self.ticks.setData(*pictures.ticks.reshape(-1, 2).T, connect="pairs")
        self.mark.setData(pos=[look.place])
        self.section.show_panels(pictures.panels)
        for style, guides in (("horizon", False), ("guide", True)):
            self.section.draw(style, *polylines(horizon_lines(pictures.section, guides)))
        self.section.mark(pictures.mark)
        self.disc.show_disc(pictures.disc)
        self.shifts.show_charts(pictures.shifts)
        self.misfit.show_misfits([result.misfit for _, result in runs], [name for name, _ in runs])
        self.scene.show_scene(lambda: pictures.scene)
        self._follow_gather()

    def _follow_gather(self) -> None:
        if self.details.currentWidget() is self.gathers and self.pictures and self._run:
            self.gathers.follow(self._run, self.pictures.look.place)

    def _inspect(self, position: Array) -> None:
        """A map position keeps the layer; one with a depth chooses it too."""
        if self.pictures is None:
            return
        result, layer = self.pictures.runs[0][1], self.pictures.look.row
        local = result.grid.local(position[None])[0]
        if (local < -1).any() or (local > result.grid.size + 1).any():
            return
        if position.size == 3 and (found := int(result.rows_at(position[None])[0])) >= 0:
            layer = found
        self._change(place=(float(position[0]), float(position[1])), row=layer)

    def _on_section(self, x: float, z: float) -> Array:
        assert self.pictures is not None
        return np.r_[self.pictures.line.position(np.array([x]))[0], z]

    def _hover(self, panel: Panel, x: float, z: float, value: float) -> None:
        if self.pictures is not None:
            east, north, _ = self._on_section(x, z)
            shown = (
                "no data" if np.isnan(value) else f"{value:.2f}{' %' * ('%' in panel.scale.label)}"
            )
            self._session.pointed.emit(
                Cursor(east, north, None, f"Depth {z:,.0f} m", f"{panel.title}: {shown}")
            )

    def _fill_exports(self, menu: QMenu) -> None:
        pictures = self.pictures
        if pictures is None or pictures.runs[0][1].errors is None:
            menu.addAction("The run has not finished").setEnabled(False)
            return
        if is_veiled(self.map):
            menu.addAction("The map is out of date").setEnabled(False)
            return
        (run, result), name, layer = pictures.runs[0], pictures.look.name, pictures.look.row or 0
        unit = (result.quantities | SURVEY_MAPS)[name].unit
        where = "" if name in SURVEY_MAPS else f", {result.row_names[layer]}"
        writers = {
            ("XYZ points…", ".xyz"): xyz.write_xyz,
            ("CSV table…", ".csv"): partial(xyz.write_surface_csv, value=f"{name}{where} ({unit})"),
            ("IRAP grid…", ".irap"): partial(write_irap, binary=False),
        }
        for (title, suffix), write in writers.items():

            def save(path: Path, write: object = write) -> None:
                write(path, map_as_surface(result, name, layer))  # type: ignore[operator]

            stem = f"{run} {name} layer {layer + 1}"
            menu.addAction(title, partial(export, self, self._session, stem, suffix, save))
