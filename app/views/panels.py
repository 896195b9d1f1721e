"""A grid of images that share their axes, their zoom, a cursor and a colour bar."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal

from tl4d_engine.core.arrays import Array

from .canvas import Canvas
from .colour_bar import WIDTH as BAR_WIDTH
from .colour_bar import ColourBar
from .panel import Panel
from .plot_parts import Picture

_AXIS_WIDTH, _AXIS_HEIGHT, _GAP = 54, 38, 3
# Overlays are drawn on the image, so their colours do not follow the theme.
PENS: dict[str, dict[str, Any]] = {
    "horizon": {"color": "#20242b"},
    "guide": {"color": "#20242b", "style": Qt.PenStyle.DotLine},
    "ray": {"color": "#1fa35cb0"},
    "used": {"color": "#ffd23f"},
    "compartment": {"color": "#0b7d4b", "width": 1.6},
    "fault": {"color": "#b0179b", "width": 1.6},
    "well": {"color": "#e07000", "width": 2},
    "chosen": {"color": "#ffc400", "width": 2.5},
    "draft": {"color": "#ffc400", "width": 1.5, "style": Qt.PenStyle.DashLine},
    "mesh": {"color": "#30343b70"},
    "squeeze": {"color": "#101318", "width": 1.4},
    "pull": {"color": "#00a05a", "width": 1.4},
    "dropped": {"color": "#ff5fd2", "style": Qt.PenStyle.DashLine},
}


def polylines(lines: Sequence[Array]) -> tuple[Array, Array]:
    """Lines of points (n, 2) as one x and one y, with NaN between them."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([part for line in lines for part in (line, gap)] or [gap]).T
    return x, y


class Cell:
    def __init__(self, plot: Any, smooth: bool) -> None:
        self.plot, self.image = plot, Picture(smooth=smooth, hatched=True)
        self.panel: Panel | None = None
        self.curves: dict[str, Any] = {}
        self.names: list[Any] = []
        self.hairs = [pg.InfiniteLine(angle=a, pen=pg.mkPen("#8793a5a0")) for a in (90, 0)]
        self.mark = pg.ScatterPlotItem(symbol="+", size=14, pen=pg.mkPen("k"), brush="#ffd23f")
        for depth, item in enumerate((self.image, *self.hairs, self.mark)):
            item.setZValue(10 * depth)
            plot.addItem(item, ignoreBounds=True)
        for hair in self.hairs:
            hair.hide()
        plot.vb.disableAutoRange()
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        plot.getAxis("bottom").setHeight(_AXIS_HEIGHT)


class Panels(Canvas):
    hovered = Signal(object, float, float, float)
    """The panel, x, y and the value there."""
    clicked = Signal(object, float, float)

    # pyqtgraph resizes before __init__ is through.
    cells, bars = list[Cell](), dict[str, ColourBar]()

    def __init__(self, x_label: str, y_label: str, *, ready: int = 1, smooth: bool = False) -> None:
        """`ready` plots are made now: making one takes longer than a frame."""
        super().__init__()
        self.labels, self._smooth = (x_label, y_label), smooth
        self._pool, self._bar_pool = list[Cell](), [self._new_bar(), self._new_bar()]
        self._rows: Sequence[Sequence[Panel]] = ()
        self._arrangement: object = None
        self._extent, self._following, self.control_held = QRectF(), False, False
        self.double_clicked = False
        self._grow(ready)
        self.scene().sigMouseMoved.connect(self._moved)
        self.scene().sigMouseClicked.connect(self._pressed)

    def show_panels(self, rows: Sequence[Sequence[Panel]], *, keep_view: bool = False) -> None:
        """Panels whose scales have one label share a bar. A bar that the user has dragged stays."""
        panels, self._rows = [panel for row in rows for panel in row], rows
        arrangement = [[[s.label for s in p.scales] for p in row] for row in rows], self.labels
        if arrangement != self._arrangement:
            self._arrangement = arrangement
            self._arrange(panels)
        for cell, panel in zip(self.cells, panels, strict=True):
            cell.panel = panel
            for scale in panel.scales:
                self.bars[scale.label].offer(scale)
            self.set_title(cell.plot, panel.title)
        self._colour()
        if panels and panels[0].frame != self._extent:
            unseen = self._extent.isNull() or not self.view().viewRect().intersects(panels[0].frame)
            self._extent = panels[0].frame
            if unseen or not keep_view:
                self._fit()

    def view(self) -> Any:
        """The first plot's, which the others follow."""
        return self._pool[0].plot.vb

    def draw(self, style: str, x: Array, y: Array, cells: Sequence[Cell] | None = None) -> None:
        """Set the overlay of one of the PENS; NaN breaks the line."""
        for cell in self.cells if cells is None else cells:
            if style not in cell.curves:
                cell.curves[style] = curve = pg.PlotCurveItem(
                    pen=pg.mkPen(**PENS[style]), antialias=style != "mesh"
                )
                curve.setZValue(2)
                cell.plot.addItem(curve, ignoreBounds=True)
            cell.curves[style].setData(x, y, connect="finite")

    def show_names(
        self, names: Sequence[tuple[str, float, float]], *, hanging: bool = False
    ) -> None:
        """Labels on, or hanging from, points of every image."""
        for cell in self._pool:
            while len(cell.names) < len(names):
                cell.names.append(text := pg.TextItem(color="#101318", fill="#ffffffb0"))
                text.setZValue(5)
                cell.plot.addItem(text, ignoreBounds=True)
            for n, text in enumerate(cell.names):
                text.setVisible(n < len(names))
            for text, (name, x, z) in zip(cell.names, names, strict=False):
                text.setPlainText(name)
                text.setAnchor((0.5, 0 if hanging else 0.5))
                text.setPos(x, z)

    def name_ticks(self, names: Sequence[str]) -> None:
        """For a matrix: the names of its rows and columns."""
        for cell in self.cells:
            for side in ("left", "bottom"):
                cell.plot.getAxis(side).name_ticks(names)

    def mark(self, point: tuple[float, float] | None) -> None:
        for cell in self.cells:
            cell.mark.setData(pos=[point] if point else [])

    def point_at(self, x: float | None, y: float | None) -> None:
        """Move the cross-hairs; None hides one."""
        for cell in self.cells:
            for hair, value in zip(cell.hairs, (x, y), strict=True):
                hair.setVisible(value is not None)
                hair.setValue(value or 0)

    def reset_view(self) -> None:
        for bar in self.bars.values():
            bar.reset()
        self._colour()
        self._fit()

    def leaveEvent(self, event: QEvent) -> None:
        self.point_at(None, None)
        super().leaveEvent(event)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.cells:
            self._place()

    def _new_view(self) -> Any:
        return None

    def _new_bar(self) -> ColourBar:
        self.scene().addItem(bar := ColourBar())
        bar.dragged.connect(self._colour)
        bar.hide()
        return bar

    def _grow(self, count: int) -> None:
        while len(self._pool) < count:
            self._pool.append(
                cell := Cell(
                    self.new_plot(None, depth_down=True, view=self._new_view()), self._smooth
                )
            )
            cell.plot.vb.setRange(self.view().viewRect(), padding=0)
            cell.plot.vb.sigRangeChanged.connect(self._follow)
            cell.plot.hide()

    def _arrange(self, panels: list[Panel]) -> None:
        labels = list(dict.fromkeys(scale.label for panel in panels for scale in panel.scales))
        self._grow(len(panels))
        self._bar_pool += [self._new_bar() for _ in labels[len(self._bar_pool) :]]
        self.cells, self.bars = (
            self._pool[: len(panels)],
            dict(zip(labels, self._bar_pool, strict=False)),
        )
        for n, bar in enumerate(self._bar_pool):
            bar.setVisible(n < len(labels))
            bar.reset()
        for n, cell in enumerate(self._pool):
            cell.plot.setVisible(n < len(panels))
            cell.panel = None
        for n, cell in enumerate(self.cells):
            columns = len(self._rows[0])
            self.set_labels(cell.plot, left=self.labels[1], bottom=self.labels[0])
            cell.plot.showAxis("left", n % columns == 0)
            # A number that overhangs its image would run into the next one's.
            cell.plot.getAxis("bottom").setStyle(hideOverlappingLabels=1 if columns > 1 else 12)
            cell.plot.showAxis("bottom", n >= len(panels) - columns)
            self.set_title(cell.plot, "")
        if panels:
            self._place()

    def _place(self) -> None:
        """The panels with axes get that much more room, so that all images are one size."""
        rows, columns = len(self._rows), len(self._rows[0])
        width = (self.width() - _AXIS_WIDTH - BAR_WIDTH - 2) / columns - _GAP
        height = (self.height() - _AXIS_HEIGHT - 2) / rows - _GAP
        for n, cell in enumerate(self.cells):
            r, c = divmod(n, columns)
            left = 2 + c * (width + _GAP) + _AXIS_WIDTH * (c > 0)
            size = width + _AXIS_WIDTH * (c == 0), height + _AXIS_HEIGHT * (r == rows - 1)
            cell.plot.setGeometry(QRectF(left, 2 + r * (height + _GAP), *size))
        for n, row in enumerate(self._rows):
            scales = row[0].scales
            mine = [
                r for r, other in enumerate(self._rows) if other[0].scale.label == scales[0].label
            ]
            top, whole = 2 + n * (height + _GAP), len(mine) * (height + _GAP) - _GAP
            # What is blended over seismic is the subject, and gets the longer bar.
            shares = (0.32, 0.68) if len(scales) > 1 else (1.0,)
            for scale, share in zip(scales if n == mine[0] else (), shares, strict=False):
                box = QRectF(self.width() - BAR_WIDTH, top, BAR_WIDTH, share * whole)
                self.bars[scale.label].setGeometry(box)
                top += share * whole

    def _colour(self) -> None:
        for cell in self.cells:
            if (panel := cell.panel) is not None:
                levels = [self.bars[scale.label].levels for scale in panel.scales]
                as_made = levels == [scale.levels for scale in panel.scales]
                if as_made and cell.image.pixels is panel.pixels:
                    continue
                cell.image.show_pixels(
                    panel.pixels if as_made else panel.coloured(*levels), panel.frame
                )

    def _fit(self) -> None:
        if not self._extent.isNull():
            self.view().setRange(self._extent, padding=0)

    def _follow(self, source: Any) -> None:
        if not self._following:
            self._following = True
            for view in (cell.plot.vb for cell in self._pool if cell.plot.vb is not source):
                view.setRange(source.viewRect(), padding=0)
            self._following = False

    def _under(self, position: QPointF) -> tuple[Panel, float, float] | None:
        for cell in self.cells:
            if cell.panel is not None and cell.plot.vb.sceneBoundingRect().contains(position):
                point = cell.plot.vb.mapSceneToView(position)
                return (
                    (cell.panel, point.x(), point.y()) if cell.panel.frame.contains(point) else None
                )
        return None

    def _moved(self, position: QPointF) -> None:
        found = self._under(position)
        self.point_at(*found[1:] if found else (None, None))
        if found:
            panel, x, y = found
            self.hovered.emit(panel, x, y, float(panel.values[panel.index_at(x, y)]))

    def _pressed(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (found := self._under(event.scenePos())):
            self.control_held = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self.double_clicked = event.double()
            self.clicked.emit(*found)
