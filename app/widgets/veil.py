"""Greying a view whose picture no longer follows from its inputs."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from .theme import theme

OUT_OF_DATE = "Out of date"
_GRACE_MS = 300  # pictures that follow one another faster than this do not flicker
_OPACITY = 165

Retry = Callable[[], object] | None


class Veil(QWidget):
    """It lies over one view for as long as anyone gives a reason."""

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self.reasons: dict[object, tuple[str, Retry]] = {}
        self._view, self._grace = view, QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._cover)
        self.hide()

    def set_reason(self, owner: object, why: str, retry: Retry, *, at_once: bool) -> None:
        self.reasons.pop(owner, None)
        if why:
            self.reasons[owner] = why, retry
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, not self._retry())
        if not self.reasons:
            self._grace.stop()
            self._view.removeEventFilter(self)
            self.hide()
        elif (why and at_once) or not self.isHidden():
            self._cover()
        elif not self._grace.isActive():
            self._grace.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._view.rect())
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if retry := self._retry():
            retry()

    def paintEvent(self, event: QPaintEvent) -> None:
        shade, flags = QColor(theme()["plot"]), Qt.AlignmentFlag.AlignCenter
        text = next((why for why, _ in reversed(self.reasons.values())), "")
        text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width() - 24)
        plate = self.fontMetrics().boundingRect(text).adjusted(-10, -5, 10, 5)
        plate.moveCenter(self.rect().center())
        plate.moveTop(min(28, plate.top()))
        shade.setAlpha(_OPACITY)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), shade)
            painter.fillRect(plate, QColor(theme()["warning_back"]))
            painter.setPen(QColor(theme()["text"]))
            painter.drawText(plate, flags, text)

    def _retry(self) -> Retry:
        return next((retry for _, retry in self.reasons.values() if retry), None)

    def _cover(self) -> None:
        self._view.installEventFilter(self)
        self.setGeometry(self._view.rect())
        self.raise_()
        self.show()
        self.update()


def veil(
    views: Iterable[QWidget], owner: object, why: str, retry: Retry = None, *, at_once: bool = True
) -> None:
    """With no reason, the owner's veil is lifted. A click on it calls `retry`."""
    for view in views:
        if (own := _veil_of(view)) or why:
            (own or Veil(view)).set_reason(owner, why, retry, at_once=at_once)


def is_veiled(view: QWidget | None) -> bool:
    """Whether it, or what it is part of, is out of date."""
    if view is None:
        return False
    own = _veil_of(view)
    return bool(own and own.reasons) or (not view.isWindow() and is_veiled(view.parentWidget()))


def _veil_of(view: QWidget) -> Veil | None:
    return view.findChild(Veil, options=Qt.FindChildOption.FindDirectChildrenOnly)
