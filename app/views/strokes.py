"""A plot's view in which Ctrl+drag draws a stroke instead of panning."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from tl4d_engine.core.arrays import Array

BRUSH_PIXELS = 10


class StrokeBox(pg.ViewBox):
    stroked = Signal(object)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self._points: list[tuple[float, float]] = []
        pen = pg.mkPen("#ff404070", width=2 * BRUSH_PIXELS)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        self._trail = pg.PlotCurveItem(pen=pen)
        self._trail.setZValue(50)
        self.addItem(self._trail, ignoreBounds=True)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if (
            event.isStart()
            and event.button() == Qt.MouseButton.LeftButton
            and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            self._points = [self.mapToView(event.buttonDownPos()).toTuple()]
        if not self._points:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self._points.append(self.mapToView(event.pos()).toTuple())
        stroke = np.array(self._points)
        self._trail.setData(*stroke.T)
        if event.isFinish():
            self._points = []
            self._trail.clear()
            self.stroked.emit(stroke)


def under_brush(stroke: Array, points: Array, pixel: tuple[float, float]) -> Array:
    """Which points are within the brush of a stroke; `pixel` is a pixel's size in their units."""
    stroke, points = stroke / pixel, points / pixel
    found = np.zeros(len(points), bool)
    near = np.flatnonzero(
        (
            (points >= stroke.min(axis=0) - BRUSH_PIXELS)
            & (points <= stroke.max(axis=0) + BRUSH_PIXELS)
        ).all(axis=1)
    )
    for a, b in zip(stroke, np.r_[stroke[1:], stroke[-1:]], strict=True):
        share = ((points[near] - a) @ (b - a) / max((b - a) @ (b - a), 1e-9)).clip(0, 1)
        found[near] |= np.hypot(*(points[near] - a - np.outer(share, b - a)).T) <= BRUSH_PIXELS
    return found
