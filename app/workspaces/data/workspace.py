"""The Data tab: the selected item as it was read, beside the map."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QStackedWidget

from tl4d_engine.core.horizon import AttributeMap, Surface
from tl4d_engine.core.velocity import VelocitySection
from tl4d_engine.core.well import Well
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.seismic.bins import Binning
from tl4d_engine.workflows.browsing import Page, read_page
from tl4d_engine.workflows.plan import Plan, draw_plan

from ...jobs.engine import Lane
from ...jobs.work import work
from ...state.session import Cursor, Session
from ...views.colours import SEISMIC, UNSIGNED
from ...views.curves import WellPlot
from ...views.feed import Feed
from ...views.map_view import MapView
from ...views.panel import Panel, Scale
from ...views.panels import Panels
from ...widgets.basics import ACROSS, boxed, button, column, split, tip
from ...widgets.notices import Banner, EmptyState
from ..base import Commands, Workspace


class DataWorkspace(Workspace):
    title = "Data"

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.map, self.picture, self.well, self.banner = (
            MapView(),
            Panels("", "", smooth=True),
            WellPlot(),
            Banner(),
        )
        self.page: Page | None = None
        self.plan: Plan | None = None
        self._shown: Item | None = None
        self.maps = Feed(session, "Drawing the map", Lane.QUICK, self.map)
        self.pictures = Feed(session, "Reading", Lane.QUICK, self.picture)
        self.pager = QSlider(Qt.Orientation.Horizontal)
        self.pager.setPageStep(1)
        self.pager.setToolTip(tip("Move through the file."))
        self.pager.valueChanged.connect(self._turn_to)
        self.picture.hovered.connect(self._hover)
        self.map.hovered.connect(self._hover_map)
        self.views = QStackedWidget()
        self.views.addWidget(boxed(column(self.picture, self.pager)))
        self.views.addWidget(self.well)
        self.pages = QStackedWidget()
        self.pages.addWidget(
            EmptyState(
                "Bring your data",
                "Drop SEG-Y, horizons, faults, wells or velocity tables on this window.",
                button("Import files…", commands.import_files, primary=True),
                button("Open the demo field", commands.open_demo),
            )
        )
        self.pages.addWidget(split(ACROSS, (self.views, 6), (self.map, 4)))
        layout = column(self.banner, self.pages, margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        session.replaced.connect(self._forget)

    def shows(self, item: Item) -> bool:
        return True

    def refresh(self) -> None:
        project = self.session.project
        item = self.session.selection or next(iter(project.items), None)
        self.pages.setCurrentIndex(item is not None)
        stale = project.staleness(item)
        self.banner.tell([*stale, *item.warnings] if item else ())
        self.pictures.set_stale(bool(stale))
        self.maps.set_stale(
            bool(stale and item and isinstance(item.content, AttributeMap | Surface))
        )
        if item is None:
            self._shown = None
            return
        inputs = item.id, project.state()
        self.maps.ask(inputs, lambda: draw_plan(project, item), self._show_plan, self.banner.fail)
        if self._shown is not None and item.content is self._shown.content and not item.is_velocity:
            return
        self._shown, self.page, content = item, None, item.content
        self.views.setVisible(
            item.is_file or item.is_velocity or isinstance(content, Well | Binning)
        )
        self.views.setCurrentIndex(isinstance(content, Well))
        self.map.setVisible(not isinstance(content, Well | Binning))
        self.pager.hide()
        self.picture.show_panels([])
        self.pictures.clear()
        if item.is_velocity:
            self.pictures.ask(
                inputs,
                lambda: work.velocity_section(project, item),
                self._show_velocity,
                self.banner.fail,
            )
        elif isinstance(content, Survey):
            self._turn_to(0)
        elif isinstance(content, Well):
            self.well.show_well(content)
        elif isinstance(content, Binning):
            scale = Scale("Fold (traces)", (0, max(1, int(content.fold.max()))), UNSIGNED)
            self.picture.labels = "Distance along the line (m)", "Offset (m)"
            folds = zip(("Fold of the base", "Fold of the monitor"), content.fold, strict=True)
            self.picture.show_panels(
                [
                    [Panel(name, content.x, content.offsets, np.where(f > 0, f, np.nan), scale)]
                    for name, f in folds
                ]
            )

    def _forget(self) -> None:
        self._shown = None

    def _turn_to(self, number: int) -> None:
        if self._shown is not None and isinstance(survey := self._shown.content, Survey):
            self.pictures.ask(
                (survey, number),
                lambda: read_page(survey, number),
                self._show_page,
                self.banner.fail,
            )

    def _show_page(self, page: Page) -> None:
        limit = (self.page or page).limit  # one gain for the whole file
        self.page = replace(page, limit=limit)
        unit = "ft" if page.index.file.metres_per_unit != 1 else "m"
        self.picture.labels = (
            page.x_label,
            f"Depth ({unit})" if page.index.file.domain == "depth" else "Time (ms)",
        )
        self.picture.show_panels(
            [
                [
                    Panel(
                        page.title,
                        page.x,
                        page.z,
                        page.values,
                        Scale(page.quantity, (-limit, limit), SEISMIC),
                    )
                ]
            ]
        )
        self.pager.setVisible(page.pages > 1)
        if not self.pager.isSliderDown():
            with QSignalBlocker(self.pager):
                self.pager.setRange(0, page.pages - 1)
                self.pager.setValue(page.number)

    def _show_velocity(self, section: VelocitySection) -> None:
        low, high = float(section.values.min()), float(section.values.max())
        scale = Scale("Interval velocity (m/s)", (low, max(high, low + 1)), UNSIGNED)
        self.picture.labels = "Distance along the line (m)", "Depth (m)"
        self.picture.show_panels(
            [[Panel("As the tomography will use it", section.x, section.z, section.values, scale)]]
        )
        self.banner.tell(section.warnings)

    def _show_plan(self, plan: Plan) -> None:
        self.plan = plan
        self.map.show_plan(plan)

    def _hover(self, panel: Panel, x: float, y: float, value: float) -> None:
        where, shown = (
            f"{self.picture.labels[1]} {y:,.0f}",
            "no data" if np.isnan(value) else f"{value:.5g}",
        )
        cursor = Cursor(where=where, value=f"{panel.scale.label}: {shown}")
        if (
            self.page is not None
            and (trace := self.page.traces[np.abs(self.page.x - x).argmin()]) >= 0
        ):
            index = self.page.index
            where = f"Offset {index.offset[trace]:,.0f} m   " * index.is_prestack + where
            east, north = index.midpoint[trace]
            cursor = Cursor(east, north, index.lines[trace], where, cursor.value)
        self.session.pointed.emit(cursor)

    def _hover_map(self, east: float, north: float) -> None:
        raster = self.plan and self.plan.raster
        value = raster.at(east, north) if raster else np.nan
        self.session.pointed.emit(
            Cursor(
                east,
                north,
                value=f"{raster.label}: {value:.1f}" if raster and np.isfinite(value) else "",
            )
        )
