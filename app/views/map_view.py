"""The map: survey outlines, faults, wells, and one coloured surface."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from tl4d_engine.core.arrays import Array
from tl4d_engine.workflows.plan import Plan, Raster

from .canvas import Canvas
from .colour_bar import ColourBar
from .colours import UNSIGNED, coloured
from .panel import Scale
from .panels import polylines
from .plot_parts import Picture


class MapView(Canvas):
    hovered = Signal(float, float)
    clicked = Signal(float, float)

    def __init__(self, view: Any = None) -> None:
        super().__init__()
        self.plot = self.new_plot(view=view)
        self.plot.getAxis("left").setWidth(80)
        self.plot.setAspectLocked()
        self.set_labels(self.plot, left="Northing (m)", bottom="Easting (m)")
        self.image, self._names = Picture(), list[Any]()
        self.dots = pg.ScatterPlotItem(size=3, pen=None, brush="#3d9be9")
        self.outlines = pg.PlotCurveItem(pen=pg.mkPen("#3d9be9"), connect="finite", antialias=True)
        self.faults = pg.PlotCurveItem(pen=pg.mkPen("#e5534b"), connect="finite", antialias=True)
        self.wells = pg.PlotCurveItem(
            pen=pg.mkPen("#f0882a", width=2), connect="finite", antialias=True
        )
        self.heads = pg.ScatterPlotItem(size=8, pen=None, brush="#f0882a")
        for item in (self.image, self.dots, self.outlines, self.faults, self.wells, self.heads):
            self.plot.addItem(item, ignoreBounds=True)
        self.bar, self._frame = ColourBar(), QRectF()
        self.plot.vb.disableAutoRange()
        self._raster: Raster | None = None
        self.bar.dragged.connect(self._colour)
        self.scene().sigMouseMoved.connect(self._moved)
        self.scene().sigMouseClicked.connect(self._pressed)
        self.restyle()

    def show_plan(self, plan: Plan) -> None:
        self.show_lines(plan)
        self.show_raster(plan.raster)
        self.frame(plan.focus)

    def show_lines(self, plan: Plan) -> None:
        for curve, lines in (
            (self.outlines, plan.outlines),
            (self.faults, plan.faults),
            (self.wells, list(plan.wells.values())),
        ):
            curve.setData(*polylines(lines), connect="finite") if lines else curve.clear()
        self.heads.setData(pos=[path[0] for path in plan.wells.values()])
        for text in self._names:
            self.plot.removeItem(text)
        heads: dict[tuple[float, ...], list[str]] = {}  # wells of one platform share a label
        for name, path in plan.wells.items():
            heads.setdefault(tuple(path[0].round(-1)), []).append(name)
        self._names = [
            pg.TextItem(", ".join(names), "#f4f6f9", anchor=(0, 1), fill="#20242ba0")
            for names in heads.values()
        ]
        for text, head in zip(self._names, heads, strict=True):
            text.setPos(*head)
            self.plot.addItem(text, ignoreBounds=True)

    def frame(self, points: Array) -> None:
        """Zoom to the points, unless they are the ones that it was last zoomed to."""
        if len(points):
            low, high = points.min(axis=0) - 10, points.max(axis=0) + 10
            if (frame := QRectF(*low, *(high - low))) != self._frame:
                self._frame = frame
                self.reset_view()

    def reset_view(self) -> None:
        if not self._frame.isNull():
            self.plot.vb.setRange(self._frame, padding=0.06)

    def show_raster(self, raster: Raster | None, colours: str = UNSIGNED + "_r") -> None:
        self._raster = raster
        self.image.setVisible(raster is not None)
        if (raster is not None) != (self.bar in self.ci.items):
            self.addItem(self.bar, 0, 1) if raster is not None else self.removeItem(self.bar)
        if raster is not None:
            if raster.label != self.bar.scale.label or raster.levels != self.bar.scale.levels:
                self.bar.reset()
            self.bar.offer(Scale(raster.label, raster.levels, colours))
            self._colour()

    def _colour(self) -> None:
        if self._raster is not None:
            values, veil = self._raster.values.T, self._raster.veil
            pixels = coloured(
                values, self.bar.scale.colours, self.bar.levels, veil if veil is None else veil.T
            )
            self.image.show_pixels(pixels, QRectF(*self._raster.frame))

    def _moved(self, position: QPointF) -> None:
        if self.plot.vb.sceneBoundingRect().contains(position):
            self.hovered.emit(*self.plot.vb.mapSceneToView(position).toTuple())

    def _pressed(self, event: Any) -> None:
        if (
            event.button() == Qt.MouseButton.LeftButton
            and self.plot.vb.sceneBoundingRect().contains(event.scenePos())
        ):
            self.clicked.emit(*self.plot.vb.mapSceneToView(event.scenePos()).toTuple())
