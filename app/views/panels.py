"""A grid of images that share their axes, their zoom, a cursor and a colour bar."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal

from tl4d_engine.core.arrays import Array

from .canvas import SIGNED, Canvas, colour_map

_AXIS_WIDTH, _AXIS_HEIGHT, _BAR_WIDTH = 54, 38, 72
_VEIL = np.array([[0, 0, 0, 0], [128, 128, 128, 190]], np.uint8)
# Overlays are drawn on the image, so their colours do not follow the theme.
PENS = {
    "horizon": {"color": "#20242b", "width": 1},
    "guide": {"color": "#20242b", "width": 1, "style": Qt.PenStyle.DotLine},
    "ray": {"color": "#1fa35cb0", "width": 1},
    "used": {"color": "#ffd23f", "width": 1},
    "dropped": {"color": "#ff5fd2", "width": 1, "style": Qt.PenStyle.DashLine},
}


@dataclass(frozen=True, eq=False)
class Scale:
    label: str
    levels: tuple[float, float]
    colours: str = SIGNED


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    x: Array
    y: Array
    values: Array
    """(x, y), NaN where there is no data. Only the ends of x and y place the image."""
    scale: Scale
    veil: Array | None = None


def polylines(lines: Sequence[Array]) -> tuple[Array, Array]:
    """Lines of points (n, 2) as one x and one y, with NaN between them."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([part for line in lines for part in (line, gap)] or [gap]).T
    return x, y


class _Cell:
    def __init__(self, plot: Any) -> None:
        self.plot, self.image, self.veil = plot, pg.ImageItem(), pg.ImageItem()
        self.panel: Panel | None = None
        self.curves: dict[str, Any] = {}
        self.hairs = [pg.InfiniteLine(angle=a, pen=pg.mkPen("#8793a5a0")) for a in (90, 0)]
        self.mark = pg.ScatterPlotItem(symbol="+", size=14, pen=pg.mkPen("k"), brush="#ffd23f")
        self.veil.setLookupTable(_VEIL)
        plot.addItem(self.image)
        for n, item in enumerate((self.veil, *self.hairs, self.mark)):
            item.setZValue(1 + 2 * bool(n))
            plot.addItem(item, ignoreBounds=True)
        for hair in self.hairs:
            hair.hide()
        plot.vb.setDefaultPadding(0)


class Panels(Canvas):
    hovered = Signal(object, float, float, float)
    """The panel, x, y and the value there."""
    _shape, cells = (0, 0), list[_Cell]()  # pyqtgraph resizes before __init__ is through
    clicked = Signal(object, float, float)

    def __init__(self, x_label: str, y_label: str, *, with_bar: bool = True) -> None:
        super().__init__()
        self.labels, self._with_bar = (x_label, y_label), with_bar
        self.bars: dict[str, Any] = {}
        self._arrangement: object = None
        self._offered: dict[str, tuple[float, float]] = {}
        self._dragged: set[str] = set()
        self._following = False
        self._extent: tuple[float, ...] = ()
        self.scene().sigMouseMoved.connect(self._moved)
        self.scene().sigMouseClicked.connect(self._pressed)

    def show_panels(self, rows: Sequence[Sequence[Panel]]) -> None:
        """Panels whose scales have one label share a bar. A bar that the user has dragged stays."""
        panels = [panel for row in rows for panel in row]
        arrangement = [[(p.scale.label, p.scale.colours) for p in row] for row in rows], self.labels
        if arrangement != self._arrangement:
            self._arrangement = arrangement
            self._arrange(rows)
        for cell, panel in zip(self.cells, panels, strict=True):
            cell.panel, scale = panel, panel.scale
            bar = self.bars.get(scale.label)
            if (
                bar is not None
                and scale.label not in self._dragged
                and self._offered.get(scale.label) != scale.levels
            ):
                self._offered[scale.label] = scale.levels
                bar.rounding = 10.0 ** np.floor(
                    np.log10((scale.levels[1] - scale.levels[0] or 1) / 100)
                )
                bar.setLevels(scale.levels)
            cell.image.setImage(panel.values, levels=bar.levels() if bar else scale.levels)
            cell.image.setRect(_frame(panel))
            cell.veil.setVisible(panel.veil is not None)
            if panel.veil is not None:
                cell.veil.setImage(panel.veil.view(np.uint8), levels=(0, 1))
                cell.veil.setRect(_frame(panel))
            self.set_title(cell.plot, panel.title)
        extent = _frame(panels[0]).getCoords() if panels else ()
        if extent != self._extent:
            self._extent = extent  # type: ignore[assignment]
            self._fit()

    def draw(self, style: str, x: Array, y: Array, cells: Sequence[_Cell] | None = None) -> None:
        """Set the overlay of one of the PENS; NaN breaks the line."""
        for cell in self.cells if cells is None else cells:
            if style not in cell.curves:
                cell.curves[style] = curve = pg.PlotCurveItem(
                    pen=pg.mkPen(**PENS[style]), antialias=True
                )
                curve.setZValue(2)
                cell.plot.addItem(curve, ignoreBounds=True)
            cell.curves[style].setData(x, y, connect="finite")

    def mark(self, point: tuple[float, float] | None) -> None:
        for cell in self.cells:
            cell.mark.setData(pos=[point] if point else [])

    def reset_view(self) -> None:
        self._dragged.clear()
        for label, bar in self.bars.items():
            bar.setLevels(self._offered[label])
        self._fit()

    def leaveEvent(self, event: QEvent) -> None:
        self._point(None)
        super().leaveEvent(event)

    def _fit(self) -> None:
        if self.cells and self.cells[0].panel is not None:
            self.cells[0].plot.vb.setRange(_frame(self.cells[0].panel), padding=0)

    def _arrange(self, rows: Sequence[Sequence[Panel]]) -> None:
        zoom = self.cells[0].plot.vb.viewRect() if self.cells else None
        for plot in list(self.plots()):
            self.removeItem(plot)
            plot.deleteLater()
        self.cells, self.bars, self._offered, self._dragged = [], {}, {}, set()
        for r, row in enumerate(rows):
            for c, panel in enumerate(row):
                self.cells.append(cell := _Cell(self.new_plot(r, c, depth_down=True)))
                cell.image.setColorMap(colour_map(panel.scale.colours))
                cell.plot.showAxis("left", c == 0)
                cell.plot.getAxis("left").setWidth(_AXIS_WIDTH)
                cell.plot.showAxis("bottom", r == len(rows) - 1)
                self.set_labels(cell.plot, left=self.labels[1], bottom=self.labels[0])
                cell.plot.getAxis("bottom").setHeight(_AXIS_HEIGHT)
                cell.plot.vb.disableAutoRange()
                cell.plot.vb.sigRangeChanged.connect(self._follow)
        scales = {p.scale.label: p.scale for row in rows for p in row} if self._with_bar else {}
        panels = [(r, p) for r, row in enumerate(rows) for p in row]
        for label, scale in scales.items():
            mine = [n for n, (_, p) in enumerate(panels) if p.scale.label == label]
            bar = self.new_bar(scale.levels, scale.colours)
            bar.setImageItem([self.cells[n].image for n in mine])
            self.set_labels(bar, right=label)
            bar.sigLevelsChanged.connect(self._bar_moved)
            self.addItem(
                bar, panels[mine[0]][0], len(rows[0]), panels[mine[-1]][0] - panels[mine[0]][0] + 1
            )
            self.bars[label] = bar
        self._shape = len(rows), len(rows[0]) if rows else 0
        self._even_out()
        if zoom is not None and self.cells:
            self.cells[0].plot.vb.setRange(zoom, padding=0)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._even_out()

    def _even_out(self) -> None:
        """The panels with axes get that much more room, so that all images are one size."""
        rows, columns = self._shape
        for n, cell in enumerate(self.cells):
            width = (self.width() - _AXIS_WIDTH - _BAR_WIDTH * bool(self.bars) - 8) / columns - 3
            height = (self.height() - _AXIS_HEIGHT - 4) / rows - 3
            size = (
                width + _AXIS_WIDTH * (n % columns == 0),
                height + _AXIS_HEIGHT * (n // columns == rows - 1),
            )
            cell.plot.setMinimumSize(*size)
            cell.plot.setMaximumSize(*size)
        if self.cells:
            self.ci.layout.activate()
            self.ci.resize(self.width(), self.height())

    def _follow(self, source: Any) -> None:
        for view in (cell.plot.vb for cell in self.cells):
            if view.viewRange() != source.viewRange() and not self._following:
                self._following = True
                view.setRange(source.viewRect(), padding=0)
                self._following = False

    def _bar_moved(self, bar: Any) -> None:
        label = next(name for name, known in self.bars.items() if known is bar)
        self._dragged.add(label)
        (low, high), offered = bar.levels(), self._offered[label]
        if offered[0] == -offered[1] and low != -high:  # zero stays in the middle
            before = max(abs(v) for v in (bar.lo_prv, bar.hi_prv))
            limit = max(abs(low), abs(high), key=lambda value: abs(value - before)) or before
            bar.values = -limit, limit
            bar._update_items()

    def _under(self, position: QPointF) -> tuple[Panel, float, float] | None:
        for cell in self.cells:
            if cell.panel is not None and cell.plot.vb.sceneBoundingRect().contains(position):
                point = cell.plot.vb.mapSceneToView(position)
                return (
                    (cell.panel, point.x(), point.y())
                    if _frame(cell.panel).contains(point)
                    else None
                )
        return None

    def _moved(self, position: QPointF) -> None:
        found = self._under(position)
        self._point(found and found[1:])
        if found:
            panel, x, y = found
            frame, shape = _frame(panel), panel.values.shape
            i = min(int((x - frame.left()) / frame.width() * shape[0]), shape[0] - 1)
            j = min(int((y - frame.top()) / frame.height() * shape[1]), shape[1] - 1)
            self.hovered.emit(panel, x, y, float(panel.values[i, j]))

    def _point(self, point: tuple[float, float] | None) -> None:
        for cell in self.cells:
            for n, hair in enumerate(cell.hairs):
                hair.setVisible(point is not None)
                if point is not None:
                    hair.setValue(point[n])

    def _pressed(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (found := self._under(event.scenePos())):
            self.clicked.emit(*found)


def _frame(panel: Panel) -> QRectF:
    """Samples are at the centres of their pixels."""
    (left, width), (top, height) = (
        (
            axis[0] - (step := (axis[-1] - axis[0]) / (count - 1) if count > 1 else 1.0) / 2,
            step * count,
        )
        for axis, count in zip((panel.x, panel.y), panel.values.shape, strict=True)
    )
    return QRectF(float(left), float(top), float(width), float(height))
