"""An axis and a title that stay legible, and quick to draw, however small their plot is."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from ..widgets.theme import theme

TITLE_HEIGHT = 20


class Axis(pg.AxisItem):
    """One level of round ticks, never so close that their labels touch."""

    def __init__(self, side: str, least_step: float = 0.0) -> None:
        super().__init__(side, maxTickLength=4)
        self._least_step = least_step
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=12)

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        span = abs(maxVal - minVal)
        if not 0 < span < math.inf:
            return []
        digits = len(f"{max(abs(minVal), abs(maxVal)):.0f}")
        room = 6 + 8 * digits if self.orientation in ("top", "bottom") else 32
        wanted = max(span * room / max(size, room), self._least_step)
        power = 10 ** math.floor(math.log10(wanted))
        return [(next(n * power for n in (1, 2, 5, 10) if n * power >= wanted), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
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
