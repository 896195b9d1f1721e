"""How a box says that it did not take what was typed."""

from functools import cache

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QToolTip, QWidget

from .basics import tip


class _Refusals(QObject):
    said = Signal(str)
    withdrawn = Signal()


@cache
def refusals() -> _Refusals:
    """Where every box reports what it did not take."""
    return _Refusals()


def refusal_of(box: QWidget) -> str:
    return str(box.property("refusal") or "")


def refuse(box: QWidget, kept: str, error: Exception) -> None:
    """It stays red until `withdraw`."""
    if (why := f"{_title(box)} stays at {kept}: {error}") != refusal_of(box):
        _mark(box, why)
        QToolTip.showText(box.mapToGlobal(box.rect().bottomLeft()), tip(why))
        refusals().said.emit(why)


def withdraw(box: QWidget) -> None:
    if refusal_of(box):
        _mark(box, "")
        refusals().withdrawn.emit()


def _mark(box: QWidget, why: str) -> None:
    box.setProperty("refusal", why)
    box.setProperty("refused", bool(why))
    box.style().polish(box)


def _title(box: QWidget) -> str:
    labels = (form.labelForField(box) for form in box.window().findChildren(QFormLayout))
    beside = (label.text() for label in labels if isinstance(label, QLabel))
    return box.accessibleName() or next(beside, "The value")
