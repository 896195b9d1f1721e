"""An axis, a title and an image that are quick to draw, and legible in a small plot."""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from tl4d_engine.core.arrays import Array

from ..widgets.theme import theme

TITLE_HEIGHT = 20


def round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(n * power for n in (1, 2, 5, 10, 20) if n * power >= at_least)


class Axis(pg.AxisItem):
    """One level of round ticks, never so close that their labels touch."""

    def __init__(self, side: str, least_step: float = 0.0) -> None:
        super().__init__(side, maxTickLength=4)
        self._least_step = least_step
        self._names: Sequence[str] = ()
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=12)

    def name_ticks(self, names: Sequence[str]) -> None:
        """In place of the numbers 0, 1, …; none brings the numbers back."""
        if (short := [n if len(n) <= 7 else f"{n[:6]}…" for n in names]) != list(self._names):
            self._names, self.picture = short, None
            self.update()

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        span = abs(maxVal - minVal)
        if not 0 < span < math.inf:
            return []
        if self._names:
            room = 10 + 7 * max(map(len, self._names)) if self.orientation == "bottom" else 13
            return [(math.ceil(span * room / max(size, room)), 0)]
        digits = len(f"{max(abs(minVal), abs(maxVal)):.0f}")
        digits += (minVal < -span / 10) + (span < 8) + max(0, -math.floor(math.log10(span / 8)))
        room = 6 + 8 * digits if self.orientation in ("top", "bottom") else 32 if size > 160 else 20
        wanted = max(span * room / max(size, room), self._least_step)
        return [(round_step(wanted), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._names:
            named = dict(enumerate(self._names))
            return [named.get(round(value), "") for value in values]
        if not 1e-4 <= spacing < 1e7:
            return [f"{value:.3g}" for value in values]
        return [f"{value + 0.0:.{max(0, -math.floor(math.log10(spacing)))}f}" for value in values]


class Title(pg.GraphicsWidget):
    """Plain text, shortened in the middle if it must be."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.setMinimumSize(0, TITLE_HEIGHT)
        self.setMaximumHeight(TITLE_HEIGHT)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setPen(QColor(theme()["text"]))
        text = painter.fontMetrics().elidedText(
            self.text, Qt.TextElideMode.ElideMiddle, int(self.width())
        )
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)


class Picture(pg.GraphicsObject):
    """Ready-made pixels in a rectangle of the plot."""

    def __init__(self, *, smooth: bool = False, hatched: bool = False) -> None:
        """A hatch shows where there is no data, which paper white or black would pass for."""
        super().__init__()
        self._hatched = hatched
        self._frame, self._image, self._smooth = QRectF(), QImage(), smooth
        self.pixels: Array | None = None

    def show_pixels(self, pixels: Array, frame: QRectF) -> None:
        """`pixels` is (row, column, 4), premultiplied."""
        self.prepareGeometryChange()
        rows, columns, _ = pixels.shape
        self.pixels, self._frame = pixels, frame
        self._image = QImage(
            pixels.data, columns, rows, QImage.Format.Format_RGBA8888_Premultiplied
        )
        self.update()

    def boundingRect(self) -> QRectF:
        return self._frame

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self._hatched:
            painter.save()
            box = painter.transform().mapRect(self._frame).intersected(QRectF(painter.viewport()))
            painter.resetTransform()
            painter.fillRect(box, QBrush(QColor(theme()["hatch"]), Qt.BrushStyle.BDiagPattern))
            painter.restore()
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._smooth)
        painter.drawImage(self._frame, self._image)
