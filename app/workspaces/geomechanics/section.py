"""The section on which a model is drawn and edited."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer, Signal

from tl4d_engine.core.arrays import Array
from tl4d_engine.geomechanics.slices import Window

from ...views.panels import Panels

_REST_MS = 200


class _GripBox(pg.ViewBox):
    """A drag that starts on a handle moves it; any other pans."""

    def __init__(self, view: "ModelSection") -> None:
        super().__init__(enableMenu=False)
        self._view, self._held = view, False

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            start = np.array(self.mapToView(event.buttonDownPos()).toTuple())
            self._held = event.button() == Qt.MouseButton.LeftButton and self._view.grip(start)
        if not self._held:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self._view.dragged.emit(np.array(self.mapToView(event.pos()).toTuple()), event.isFinish())


class ModelSection(Panels):
    pressed = Signal(object, bool, bool)
    """The point, whether Ctrl was held, and whether it was a double click."""
    dragged = Signal(object, bool)
    """The point, and whether the button has been let go."""
    zoomed = Signal()

    def __init__(self) -> None:
        super().__init__("Distance along the line (m)", "Depth (m)", smooth=True)
        self.grip: Callable[[Array], bool] = lambda _: False
        self._whole = QRectF()
        self.handles = pg.ScatterPlotItem(
            size=7, symbol="s", pen=pg.mkPen("#20242b"), brush="#ffc400"
        )
        self.handles.setZValue(40)
        self.view().addItem(self.handles, ignoreBounds=True)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.zoomed)
        self.view().sigRangeChangedManually.connect(lambda: self._rest.start())
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def set_whole(self, window: Window) -> None:
        whole = QRectF(window[0], window[2], window[1] - window[0], window[3] - window[2])
        if whole != self._whole:
            self._whole = whole
            self.view().setRange(whole, padding=0)

    def window_in_view(self) -> Window:
        seen = self.view().viewRect().intersected(self._whole)
        seen = seen if min(seen.width(), seen.height()) > 1e-3 else self._whole
        return seen.left(), seen.right(), seen.top(), seen.bottom()

    def pixel(self) -> Array:
        """Metres in one, each way."""
        return np.array(self.view().viewPixelSize())

    def _new_view(self) -> Any:
        return _GripBox(self)

    def _fit(self) -> None:
        if not self._whole.isNull() and self.view().viewRect() != self._whole:
            self.view().setRange(self._whole, padding=0)
            self._rest.start()

    def _pressed(self, event: Any) -> None:
        view = self.view()
        if event.button() == Qt.MouseButton.LeftButton and view.sceneBoundingRect().contains(
            event.scenePos()
        ):
            control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self.pressed.emit(
                np.array(view.mapSceneToView(event.scenePos()).toTuple()), control, event.double()
            )
