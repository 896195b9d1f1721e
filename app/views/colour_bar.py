"""A labelled colour bar. Dragging it stretches the scale; a double click puts it back."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter

from ..widgets.theme import theme
from .colours import colour_table
from .panel import Scale
from .plot_parts import TITLE_HEIGHT, round_step

WIDTH = 68


class ColourBar(pg.GraphicsWidget):
    dragged = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.scale = Scale("", (0, 1))
        self._own: tuple[float, float] | None = None
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setToolTip("Drag to change the range. Double-click to put it back.")
        self.setMinimumWidth(WIDTH)
        self.setMaximumWidth(WIDTH)

    @property
    def levels(self) -> tuple[float, float]:
        return self._own or self.scale.levels

    def offer(self, scale: Scale) -> None:
        if scale != self.scale:
            self.scale = scale
            self.update()

    def reset(self) -> None:
        self._own = None
        self.update()

    def mouseDragEvent(self, event: Any) -> None:
        """The end that is nearer moves. A scale about zero, or from zero, keeps its zero."""
        event.accept()
        (low, high), strip = self.levels, self._strip()
        upper = event.buttonDownPos().y() < strip.center().y()
        stretch = float(np.exp(3 * (event.pos().y() - event.lastPos().y()) / strip.height()))
        if low == -high or low == 0:
            factor = stretch if upper or low == 0 else 1 / stretch
            self._own = low * factor, high * factor
        else:
            self._own = (
                (low, low + (high - low) * stretch)
                if upper
                else (high - (high - low) / stretch, high)
            )
        self.update()
        self.dragged.emit()

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        if event.double():
            self.reset()
            self.dragged.emit()

    def paint(self, painter: QPainter, *_: Any) -> None:
        strip, (low, high) = self._strip(), self.levels
        table = colour_table(self.scale.colours)[::-1].copy()
        painter.drawImage(strip, QImage(table.data, 1, len(table), QImage.Format.Format_RGBA8888))
        painter.setPen(QColor(theme()["muted"]))
        if 0 < high - low < np.inf:
            step = round_step((high - low) * 30 / max(strip.height(), 60))
            step = high if low == -high and step > high else step
            for value in (
                np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) * step
            ):
                y = strip.bottom() - (value - low) / (high - low) * strip.height()
                # Inside the strip, since beside the number a tick reads as a minus.
                painter.drawLine(QPointF(strip.right() - 4, y), QPointF(strip.right(), y))
                text = f"{value / 1000:.3g}k" if 1e4 <= abs(value) < 1e6 else f"{value + 0.0:.4g}"
                painter.drawText(QPointF(strip.right() + 5, y + 4), text)
        painter.translate(WIDTH - 16, self.height())
        painter.rotate(-90)
        text = painter.fontMetrics().elidedText(
            self._fitting(painter), Qt.TextElideMode.ElideMiddle, int(self.height())
        )
        painter.drawText(QRectF(0, 0, self.height(), 16), Qt.AlignmentFlag.AlignCenter, text)

    def _fitting(self, painter: QPainter) -> str:
        """Where there is no room, the label loses what follows its semicolon."""
        text = self.scale.label
        fits = painter.fontMetrics().horizontalAdvance(text) <= self.height()
        return text if fits else text.partition(";")[0]

    def _strip(self) -> QRectF:
        return QRectF(3, TITLE_HEIGHT, 11, max(self.height() - TITLE_HEIGHT - 6, 1))
