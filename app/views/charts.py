"""Curves on axes, a few side by side, each with a legend that never covers the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from tl4d_engine.core.arrays import Array

from ..widgets.theme import theme
from .canvas import Canvas

PALETTE = "#3d9be9", "#f0882a", "#2fb380", "#d467c9", "#e5534b", "#b8a21f", "#7f8ff0", "#8793a5"
BLUE, ORANGE, GREEN, _, RED, _, _, GREY = range(8)
Style = Literal["line", "thin", "dash", "dots"]
_SWATCH, _GAP = 16, 10


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    """With none, it is not in the legend."""
    x: Array
    y: Array
    """NaN breaks a line."""
    colour: int = BLUE
    style: Style = "line"

    def pen(self) -> Any:
        style = Qt.PenStyle.DashLine if self.style == "dash" else Qt.PenStyle.SolidLine
        width = 2 if self.style == "line" else 1.2 if self.style == "dash" else 1
        return pg.mkPen(PALETTE[self.colour % len(PALETTE)], width=width, style=style)


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    depth_down: bool = False
    square: bool = False
    """Both axes have one scale."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    names: Sequence[str] = ()
    """In place of the numbers 0, 1, … along x."""


class _Legend(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[tuple[QPointF, Series]] = []

    def lay_out(self, series: Sequence[Series], metrics: QFontMetrics, width: float) -> float:
        """Gives the height that it needs."""
        x, y, self.entries = 0.0, 0.0, []
        for one in (s for s in series if s.name):
            size = _SWATCH + 4 + metrics.horizontalAdvance(one.name)
            if x and x + size > width:
                x, y = 0, y + metrics.height()
            self.entries.append((QPointF(x, y + metrics.height() / 2), one))
            x += size + _GAP
        self.update()
        return y + metrics.height() + 2 if self.entries else 0

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for at, one in self.entries:
            painter.setPen(pen := one.pen())
            if one.style == "dots":
                painter.setBrush(pen.color())
                painter.drawEllipse(at + QPointF(_SWATCH / 2, 0), 2, 2)
            else:
                painter.drawLine(at, at + QPointF(_SWATCH, 0))
            painter.setPen(QColor(theme()["muted"]))
            box = QRectF(at.x() + _SWATCH + 4, at.y() - 10, self.width() - at.x() - _SWATCH, 20)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, one.name)


class _Axes:
    def __init__(self, plot: Any) -> None:
        self.plot, self.legend = plot, _Legend()
        self.lines: list[Any] = []
        self.dots: list[Any] = []
        plot.layout.removeItem(plot.getAxis("top"))
        plot.layout.addItem(self.legend, 1, 1)
        plot.vb.disableAutoRange()
        plot.getAxis("bottom").setHeight(38)
        self.bounds: object = None

    def draw(self, chart: Chart) -> None:
        for pool, kind, dotted in (
            (self.lines, pg.PlotCurveItem, False),
            (self.dots, pg.ScatterPlotItem, True),
        ):
            mine = [s for s in chart.series if (s.style == "dots") == dotted]
            while len(pool) < len(mine):
                pool.append(kind())
                self.plot.addItem(pool[-1], ignoreBounds=True)
            for n, item in enumerate(pool):
                item.setVisible(n < len(mine))
            for item, one in zip(pool, mine, strict=False):
                x, y = np.asarray(one.x, float), np.asarray(one.y, float)
                if dotted:
                    known = np.isfinite(x + y)
                    item.setData(
                        x[known],
                        y[known],
                        size=6 if x.size < 60 else 3,
                        pen=None,
                        brush=one.pen().color(),
                    )
                else:
                    item.setData(x, y, pen=one.pen(), connect="finite", antialias=True)
        self.plot.invertY(chart.depth_down)
        self.plot.getAxis("bottom").name_ticks(chart.names)

    def frame(self, chart: Chart) -> None:
        spans = (
            chart.x_range or _span([s.x for s in chart.series]),
            chart.y_range or _span([s.y for s in chart.series]),
        )
        if chart.square:  # the spare room goes above, and to the right
            self.plot.layout.activate()
            size = np.maximum([self.plot.vb.width(), self.plot.vb.height()], 1)
            x, y = (
                (low, low + room)
                for (low, _), room in zip(
                    spans, size * (np.ptp(spans, axis=1) / size).max(), strict=True
                )
            )
            spans = x, y
        if spans != self.bounds:
            self.bounds = spans
            self.plot.vb.setRange(
                xRange=[*map(float, spans[0])], yRange=[*map(float, spans[1])], padding=0.03
            )


def _span(values: Sequence[Array]) -> tuple[float, float]:
    known = np.concatenate([[], *values])
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    return (low, high) if high - low > 1e-9 * abs(high) else (low - 1, high + 1)


def _axis_width(chart: Chart) -> int:
    """Wider where the numbers are long, so that they stay clear of the axis's title."""
    low, high = chart.y_range or _span([s.y for s in chart.series])
    return 68 if high - low < 0.03 or max(-10 * low, high) >= 1e4 else 54


def bars(x: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Upright strokes, as the x and y of one broken line."""
    return np.repeat(x, 3), np.c_[low, high, np.full(len(x), np.nan)].ravel()


class Charts(Canvas):
    clicked = Signal(int, float, float)

    # pyqtgraph resizes before __init__ is through.
    charts: Sequence[Chart] = ()

    def __init__(self) -> None:
        super().__init__()
        self._axes: list[_Axes] = []
        self.scene().sigMouseClicked.connect(self._pressed)

    def show_charts(self, charts: Sequence[Chart]) -> None:
        """Charts that run down one axis share it."""
        self.charts = charts
        while len(self._axes) < len(charts):
            self._axes.append(_Axes(self.new_plot(None)))
        for n, axes in enumerate(self._axes):
            axes.plot.setVisible(n < len(charts))
        for n, (axes, chart) in enumerate(zip(self._axes, charts, strict=False)):
            self.set_title(axes.plot, chart.title)
            self.set_labels(axes.plot, left=chart.y_label, bottom=chart.x_label)
            axes.plot.showAxis("left", not self._shares_axis(n))
            axes.draw(chart)
        self._place()

    def reset_view(self) -> None:
        for axes in self._axes:
            axes.bounds = None
        self.show_charts(self.charts)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.charts:
            self._place()

    def _shares_axis(self, n: int) -> bool:
        return (
            n > 0 and self.charts[n].depth_down and self.charts[n].y_label == self.charts[0].y_label
        )

    def _place(self) -> None:
        rooms = [0 if self._shares_axis(n) else _axis_width(c) for n, c in enumerate(self.charts)]
        width, left = (self.width() - 10 - sum(rooms)) / max(len(rooms), 1), 2.0
        pairs = list(zip(self._axes, self.charts, strict=False))
        heights = [a.legend.lay_out(c.series, self.fontMetrics(), width - 8) for a, c in pairs]
        heights = heights if all(rooms) else [max(heights)] * len(heights)
        for (axes, chart), room, height in zip(pairs, rooms, heights, strict=True):
            axes.plot.getAxis("left").setWidth(room)
            if axes.legend.maximumHeight() != height:
                axes.legend.setMinimumHeight(0)
                axes.legend.setMaximumHeight(height)
                axes.plot.layout.setRowFixedHeight(1, height)
            axes.plot.setGeometry(QRectF(left, 2, width + room - 8, self.height() - 4))
            axes.frame(chart)
            left += width + room

    def _pressed(self, event: Any) -> None:
        for n, axes in enumerate(self._axes[: len(self.charts)]):
            if axes.plot.vb.sceneBoundingRect().contains(event.scenePos()):
                self.clicked.emit(n, *axes.plot.vb.mapSceneToView(event.scenePos()).toTuple())
