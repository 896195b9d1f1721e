"""A polar plot of the change in every direction at one point."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen

from tl4d_engine.core.arrays import Array

from ..widgets.basics import tip
from ..widgets.theme import theme
from .canvas import Painted

WIDEST, _SIZE = 60.0, 121
_EAST, _NORTH = np.meshgrid(
    np.linspace(-WIDEST, WIDEST, _SIZE), np.linspace(WIDEST, -WIDEST, _SIZE)
)
ANGLE, AZIMUTH = np.hypot(_EAST, _NORTH), np.degrees(np.arctan2(_EAST, _NORTH))
"""Of each pixel, in degrees from the vertical and from north."""


@dataclass(frozen=True, eq=False)
class Disc:
    title: str
    pixels: Array
    """(row, column, 4) bytes."""
    caption: str


class DirectionDisc(Painted):
    def __init__(self) -> None:
        super().__init__()
        self.disc: Disc | None = None
        self.setMinimumSize(150, 130)
        self.setToolTip(
            tip(
                "Velocity change in every direction, seen from above: vertical in the middle, and "
                "further from it outward. Red is faster. Grey is poorly constrained."
            )
        )

    def show_disc(self, disc: Disc | None) -> None:
        self.disc = disc
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = theme(), self.fontMetrics().height()
        radius = min(self.width() / 2 - line - 4, (self.height() - 3.6 * line) / 2)
        centre = QPointF(self.width() / 2, self.height() / 2 + 0.4 * line)

        def write(x: float, y: float, text: str, colour: str) -> None:
            painter.setPen(QColor(colour))
            box = QRectF(x - self.width() / 2, y - line / 2, self.width(), line)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.fillRect(self.rect(), QColor(colours["plot"]))
            if self.disc is None:
                return
            x, y, pixels = centre.x(), centre.y(), np.ascontiguousarray(self.disc.pixels)
            image = QImage(pixels.data, _SIZE, _SIZE, QImage.Format.Format_RGBA8888)
            painter.drawImage(QRectF(x - radius, y - radius, 2 * radius, 2 * radius), image)
            for angle in (20, 40, 60):
                ring = radius * angle / WIDEST
                painter.setPen(QPen(QColor("#8020242b"), 1))
                painter.drawEllipse(centre, ring, ring)
                if radius > 3 * line and angle < WIDEST:
                    painter.fillRect(
                        QRectF(x - line, y + ring - line / 2, 2 * line, line), QColor("#b0ffffff")
                    )
                    write(x, y + ring, f"{angle}°", "#20242b")
            write(x, y - radius - line / 2, "N", colours["muted"])
            write(x + radius + line / 2, y, "E", colours["muted"])
            write(x, self.height() - 0.6 * line, self.disc.caption, colours["muted"])
            write(x, 0.7 * line, self.disc.title, colours["text"])
