"""The misfit, as one large figure with the trail of its earlier values."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from ...widgets.basics import tip
from ...widgets.theme import theme

_KEPT = 160


class Trail(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values: list[float] = []
        self.floor = 0.0
        self.setFixedHeight(54)
        self.setToolTip(
            tip(
                "The RMS of measured less predicted shifts, over all reflections. The dashed "
                "line is "
                "what the tomography itself leaves, which no model can much improve on."
            )
        )

    def restart(self, floor: float) -> None:
        self.values, self.floor = [], 1000 * floor
        self.update()

    def add(self, misfit: float) -> None:
        if np.isfinite(misfit) and [1000 * misfit] != self.values[-1:]:
            self.values = [*self.values[-_KEPT:], 1000 * misfit]
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, left = theme(), 118
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours["plot"]))
            painter.setPen(QColor(colours["muted"]))
            painter.drawText(QPointF(8, 16), "Misfit")
            if not self.values:
                return
            box = QRectF(left, 6, self.width() - left - 56, self.height() - 12)
            low, high = min(*self.values, self.floor), max(*self.values, 1.05 * self.floor, 1e-6)
            y = np.interp(
                [self.floor, *self.values], (low, high), (box.bottom(), box.top())
            ).tolist()
            x = (
                box.left()
                + box.width() * np.arange(len(self.values)) / max(len(self.values) - 1, 24)
            ).tolist()
            painter.setPen(QPen(QColor(colours["muted"]), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(box.left(), y[0]), QPointF(box.right(), y[0]))
            painter.drawText(
                QRectF(box.right(), 0, 50, self.height() - 3),
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
                f"noise\n{self.floor:.2f}",
            )
            painter.setPen(QPen(QColor(colours["accent"]), 1.5))
            painter.drawPolyline(QPolygonF(list(map(QPointF, x, y[1:]))))
            painter.setBrush(QColor(colours["accent"]))
            painter.drawEllipse(QPointF(x[-1], y[-1]), 3, 3)
            font = painter.font()
            font.setPointSize(17)
            painter.setFont(font)
            painter.setPen(QColor(colours["text"]))
            painter.drawText(QPointF(8, 43), f"{self.values[-1]:.2f} ms")
