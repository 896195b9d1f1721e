"""The 3D view's widget: it keeps the camera and shows the latest frame."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)  # fmt: skip
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.arrays import Array

from ...jobs.engine import Engine, Job, Lane
from ...jobs.work import instant
from ...widgets.basics import label, row
from ...widgets.numbers import Number
from ...widgets.theme import theme
from ...widgets.veil import veil
from ..canvas import view_menu
from .link import Renderer
from .model import Camera, Mesh, Rendering, Scene, Shot
from .overlay import draw_axes, draw_bar, draw_north

_REST_MS = 180


class SceneView(QWidget):
    picked = Signal(object)
    """A click on something: its easting, northing and depth."""
    grabbed = Signal(object)
    """A Ctrl+press on something. A receiver may set `pushing` to follow the mouse."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine, self._renderer = engine, Renderer()
        self.camera, self.notice = Camera(), "Starting the 3D view…"
        self.frame: Rendering | None = None
        self.pushing: Callable[[QPointF], object] | None = None
        self._make: Callable[[], Scene] = lambda: Scene({})
        self._made: tuple[object, Scene] = None, Scene({})
        self.scene = Scene({})
        self._pressed = self._last = QPointF()
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._request)
        self.exaggeration = Number(0.1, 100, "×", 1, self._stretch, "Vertical exaggeration.")
        self.exaggeration.show_value(self.camera.exaggeration)
        self.controls = row(None, label("Vertical", "muted"), self.exaggeration, margin=6)
        self.controls.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(self.controls)
        self.setMinimumSize(200, 150)
        self._home = Camera.azimuth
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setStatusTip(
            "Drag to turn, Shift+drag or middle-drag to move, scroll to zoom, click to pick"
        )
        theme().changed.connect(self._request)
        engine.closing.connect(self._renderer.close)

    def show_scene(self, make: Callable[[], Scene]) -> None:
        """`make` is called off the window's thread, and only if the view is visible."""
        self._make = make
        veil([self], self, "Drawing…", at_once=False)
        self._request()

    def face(self, heading: float) -> None:
        """Look obliquely at lines that run this many degrees from north, and across them."""
        self._home = heading + 120
        self.reset_view()

    def reset_view(self) -> None:
        self.camera = Camera(self._home, exaggeration=self.camera.exaggeration)
        self._request()

    def position_at(self, point: QPointF) -> Array | None:
        """What is drawn at a point of the widget."""
        if (
            self.frame is None
            or self.frame.depth is None
            or not self.rect().contains(point.toPoint())
        ):
            return None
        u, v, (rows, columns) = (
            point.x() / self.width(),
            point.y() / self.height(),
            self.frame.depth.shape,
        )
        depth = self.frame.depth[min(int(v * rows), rows - 1), min(int(u * columns), columns - 1)]
        found = np.linalg.solve(self.frame.to_clip, [2 * u - 1, 1 - 2 * v, depth, 1])
        return found[:3] / found[3] if depth < 1 else None

    def on_screen(self, position: Array) -> QPointF:
        assert self.frame is not None
        x, y, _, w = self.frame.to_clip @ [*position, 1]
        return QPointF((1 + x / w) * self.width() / 2, (1 - y / w) * self.height() / 2)

    def _request(self, moving: bool = False) -> None:
        if not self.isVisible():
            return
        if moving:
            self._rest.start()
        scale, make = self.devicePixelRatioF(), self._make
        size = round(self.width() * scale), round(self.height() * scale)
        shot = Shot(self.camera, size, theme()["plot"], moving)

        def draw() -> tuple[Rendering, Scene]:
            if self._made[0] is not make:
                self._made = make, make()
            return self._renderer.draw(self._made[1], shot), self._made[1]

        self._engine.submit(
            Job(
                "3D view",
                instant(draw),
                partial(self._drawn, make),
                self._failed,
                lane=Lane.SCENE,
                key=self,
                dismissed=lambda: self._failed("Cancelled. Drag to draw it again."),
            ),
            interrupt=False,
        )

    def _drawn(self, make: object, drawn: tuple[Rendering, Scene]) -> None:
        veil([self], self, "")
        veil([self], self, "Drawing…" * (make is not self._make), at_once=False)
        (self.frame, self.scene), self.notice = drawn, ""
        self.update()

    def _failed(self, message: str) -> None:
        self.frame, self.notice = None, message
        veil([self], self, "")
        self.update()

    def _stretch(self) -> None:
        self.camera = replace(self.camera, exaggeration=self.exaggeration.value())
        self._request()

    def showEvent(self, event: QShowEvent) -> None:
        self._request()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._request(moving=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self.pushing = None
        if (
            event.modifiers() & Qt.KeyboardModifier.ControlModifier
            and (found := self.position_at(event.position())) is not None
        ):
            self.grabbed.emit(found)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.pushing is not None:
            self.pushing(event.position() - self._pressed)
            return
        step, self._last, camera = event.position() - self._last, event.position(), self.camera
        if (
            event.buttons() & Qt.MouseButton.MiddleButton
            or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            pan = camera.pan[0] + step.x() / self.height(), camera.pan[1] - step.y() / self.height()
            self.camera = replace(camera, pan=pan)
        elif event.buttons() & Qt.MouseButton.LeftButton:
            elevation = float(np.clip(camera.elevation + 0.3 * step.y(), -85, 89))
            self.camera = replace(
                camera, azimuth=camera.azimuth + 0.3 * step.x(), elevation=elevation
            )
        self._request(moving=True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        still = (event.position() - self._pressed).manhattanLength() < 4
        if (
            still
            and event.button() == Qt.MouseButton.LeftButton
            and (found := self.position_at(event.position())) is not None
        ):
            self.picked.emit(found)

    def wheelEvent(self, event: QWheelEvent) -> None:
        camera = self.camera
        zoom = float(np.clip(camera.zoom * 1.0015 ** event.angleDelta().y(), 0.2, 60))
        self.camera = replace(
            camera,
            zoom=zoom,
            pan=(camera.pan[0] * zoom / camera.zoom, camera.pan[1] * zoom / camera.zoom),
        )
        self._request(moving=True)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        view_menu(self).popup(event.globalPos())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme()["plot"]))
            painter.setPen(QColor(theme()["muted"]))
            if self.frame is None:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(30, 0, -30, 0), flags, self.notice)
                return
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            rows, columns, _ = self.frame.pixels.shape
            painter.drawImage(
                self.rect(),
                QImage(
                    self.frame.pixels.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888
                ),
            )
            draw_axes(painter, self.on_screen, self.frame.bounds, self.scene.vertical)
            draw_north(painter, self.camera, QPointF(40, self.height() - 36))
            for n, bar in enumerate(self.scene.bars, 1):
                draw_bar(
                    painter, bar, QRectF(self.width() - 165, self.height() + 20 - 52 * n, 150, 10)
                )
            for part in self.scene.parts.values():
                if isinstance(part, Mesh) and part.label:
                    painter.drawText(self.on_screen(part.points[0]) + QPointF(4, -4), part.label)
