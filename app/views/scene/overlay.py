"""What is painted over the 3D picture, so that its text is as sharp as the window's."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPolygonF

from tl4d_engine.core.arrays import Array

from ...widgets.theme import theme
from ..plot_parts import round_step
from .model import Bar, Camera

OnScreen = Callable[[Array], QPointF]


def draw_axes(painter: QPainter, on_screen: OnScreen, bounds: Array, vertical: str) -> None:
    """Scales along the two nearest edges of the floor, and up its leftmost corner."""
    (west, south, top), (east, north, bottom) = bounds
    floor = np.array(
        [[west, south, bottom], [east, south, bottom], [east, north, bottom], [west, north, bottom]]
    )
    seen, centre = [on_screen(corner) for corner in floor], on_screen(bounds.mean(axis=0))
    edges = list(pairwise([0, 1, 2, 3, 0]))
    for axis, title in enumerate(("Easting (km)", "Northing (km)")):
        a, b = max(edges[axis::2], key=lambda edge: seen[edge[0]].y() + seen[edge[1]].y())
        _draw_scale(painter, on_screen, floor[a], floor[b], axis, title, 1e-3, centre)
    corner = floor[min(range(4), key=lambda n: seen[n].x())]
    _draw_scale(painter, on_screen, np.r_[corner[:2], top], corner, 2, vertical, 1, centre)


def _draw_scale(
    painter: QPainter,
    on_screen: OnScreen,
    start: Array,
    end: Array,
    axis: int,
    title: str,
    unit: float,
    centre: QPointF,
) -> None:
    a, b = on_screen(start), on_screen(end)
    length, (low, high) = float(np.hypot(*(b - a).toTuple())), sorted((start[axis], end[axis]))
    if not 30 < length < 1e5 or high <= low:
        return
    painter.drawLine(a, b)
    out = QPointF(b.y() - a.y(), a.x() - b.x()) / length
    out *= 1 if QPointF.dotProduct(out, (a + b) / 2 - centre) > 0 else -1
    wanted = (high - low) * (28 + 40 * abs(out.y())) / length
    step = round_step(wanted)
    reach, lowest = 0.0, max(a.y(), b.y())
    for value in np.arange(np.ceil(low / step), np.floor(high / step) + 1)[:200] * step:
        at = on_screen(np.where(np.arange(3) == axis, value, start))
        painter.drawLine(at, at + out * 4)
        box = _write_beside(painter, at + out * 6, out, f"{value * unit + 0.0:.8g}")
        reach, lowest = max(reach, _extent(box, out)), max(lowest, box.bottom())
    at, width = (a + b) / 2 + out * (8 + reach), painter.fontMetrics().horizontalAdvance(title)
    if axis == 2:
        _write_beside(painter, a + QPointF(0, -10), QPointF(0, -1), title)
    elif 0 < at.x() + out.x() * width < painter.window().width():
        _write_beside(painter, at, out, title)
    else:  # with no room beside the numbers, it goes under them
        _write_beside(painter, QPointF(at.x(), lowest + 2), QPointF(0, 1), title)


def _extent(box: QRectF, direction: QPointF) -> float:
    return abs(direction.x()) * box.width() + abs(direction.y()) * box.height()


def _write_beside(painter: QPainter, at: QPointF, direction: QPointF, text: str) -> QRectF:
    """Wholly beyond the line through `at` that is square to `direction`."""
    box = QRectF(
        0, 0, painter.fontMetrics().horizontalAdvance(text) + 2, painter.fontMetrics().height()
    )
    box.moveCenter(at + direction * _extent(box, direction) / 2)
    if -box.width() < box.left() < painter.window().width():  # slide in what the edge would cut
        box.moveLeft(min(max(box.left(), 0), painter.window().width() - box.width()))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box


def draw_north(painter: QPainter, camera: Camera, centre: QPointF) -> None:
    turn, tilt = np.radians([camera.azimuth, camera.elevation])
    squash = np.copysign(max(0.35, abs(np.sin(tilt))), tilt)
    north, east = (
        QPointF(np.sin(turn), np.cos(turn) * squash),
        QPointF(-np.cos(turn), np.sin(turn) * squash),
    )
    painter.setBrush(QColor(theme()["accent"]))
    tail = centre - north * 12
    painter.drawPolygon(
        QPolygonF([centre + north * 20, tail + east * 9, centre - north * 6, tail - east * 9])
    )
    _write_beside(painter, centre + north * 23, north / north.manhattanLength(), "N")


def draw_bar(painter: QPainter, bar: Bar, box: QRectF) -> None:
    painter.drawImage(
        box, QImage(bar.colours.data, len(bar.colours), 1, QImage.Format.Format_RGBA8888)
    )
    painter.drawText(box.adjusted(-200, -18, 0, -10), Qt.AlignmentFlag.AlignRight, bar.label)
    for level, side in zip(
        bar.levels, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True
    ):
        painter.drawText(box.adjusted(0, 12, 0, 18), side, f"{level:.4g}")
