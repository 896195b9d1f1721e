"""Boxes for a number or a date. What is typed is understood whole, or refused with the reason."""

import math
from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QDate, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import QDateEdit, QDoubleSpinBox, QToolTip

from tl4d_engine.core.errors import InputError
from tl4d_engine.formats.measures import read_number

from .basics import tip

_KEPT_DECIMALS = 8
_NO_DATE = QDate(1950, 1, 1)


class _Refusals(QObject):
    said = Signal(str)


@cache
def refusals() -> _Refusals:
    """Where every box reports what it did not take."""
    return _Refusals()


class Number(QDoubleSpinBox):
    """Only the user's own, finished changes call `edited`. Scrolling past does not change it.

    It shows `decimals` places, and more where a value needs them. With neither places nor a unit,
    it takes whole numbers.
    """

    def __init__(
        self,
        low: float,
        high: float,
        unit: str = "",
        decimals: int = 0,
        edited: Callable[[], object] | None = None,
        about: str = "",
    ) -> None:
        super().__init__()
        self.places, self.is_whole, self.refusal = decimals, not (decimals or unit), ""
        self.set_unit(unit)
        self.setDecimals(_KEPT_DECIMALS)
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(60)
        self.setToolTip(tip(f"{about}\nFrom {low:g} to {high:g}{self.suffix()}.".strip()))
        self.lineEdit().textEdited.connect(lambda: self.set_refusal(""))
        self.valueChanged.connect(lambda: self.set_refusal(""))
        if edited:
            self.valueChanged.connect(lambda: edited())

    def set_unit(self, unit: str, *, shown: bool = True) -> None:
        self.unit = unit
        self.setSuffix((unit if unit in ("", "°") else f" {unit}") * shown)

    def show_value(self, value: float) -> None:
        """To its places, or to three figures if that is finer."""
        if abs(value - self.value()) >= 10.0**-_KEPT_DECIMALS:
            figures = 2 - math.floor(math.log10(abs(value))) if value and not self.is_whole else 0
            with QSignalBlocker(self):
                self.setValue(round(value, max(self.places, figures)))

    def set_refusal(self, why: str) -> None:
        was, self.refusal = self.refusal, why
        if bool(was) != bool(why):
            self.setProperty("refused", bool(why))
            self.style().polish(self)

    def textFromValue(self, value: float) -> str:
        whole, _, part = f"{value + 0.0:.{_KEPT_DECIMALS}f}".partition(".")
        return f"{whole}.{part.rstrip('0').ljust(self.places, '0')}".rstrip(".")

    def valueFromText(self, text: str) -> float:
        try:
            return self._read(text)
        except InputError:
            return self.value()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        """No key is dropped: that is how "-1,5" would become −15."""
        try:
            self._read(text)
        except InputError:
            return QValidator.State.Intermediate, text, position
        return QValidator.State.Acceptable, text, position

    def fixup(self, text: str) -> str:
        """Called when typing ends on what cannot be read. The old value comes back."""
        kept = self.textFromValue(self.value()) + self.suffix()
        try:
            self._read(text)
        except InputError as error:
            why = f"{self.accessibleName() or 'The value'} stays at {kept}: {error}"
            if why != self.refusal:
                self.set_refusal(why)
                QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tip(why))
                refusals().said.emit(why)
        return kept

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()

    def _read(self, text: str) -> float:
        typed = text.removesuffix(self.suffix()).strip()
        if typed and typed.lower() == self.specialValueText().lower():
            return self.minimum()
        if typed == self.textFromValue(self.value()):
            return self.value()
        value = read_number(typed, (self.minimum(), self.maximum()), self.unit)
        if self.is_whole and value % 1:
            raise InputError(f"it must be a whole number, and {value:g} is not.")
        return value


class DateBox(QDateEdit):
    """A survey's date, as YYYY-MM-DD or None."""

    def __init__(self, date: str | None) -> None:
        super().__init__(QDate.fromString(date, "yyyy-MM-dd") if date else _NO_DATE)
        self.setCalendarPopup(True)
        self.setKeyboardTracking(False)
        self.setDisplayFormat("yyyy-MM-dd")
        self.setMinimumDate(_NO_DATE)
        self.setSpecialValueText("Not known")
        self.setToolTip(tip("When the survey was recorded. Surveys of one date are one vintage."))

    @property
    def value(self) -> str | None:
        return None if self.date() == _NO_DATE else self.date().toString("yyyy-MM-dd")

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()
