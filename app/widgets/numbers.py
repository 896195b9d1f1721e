"""A box for a number. What is typed is understood whole, or refused with the reason."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox

from tl4d_engine.core.errors import InputError
from tl4d_engine.formats.measures import read_number

from .basics import tip
from .refusals import refuse, withdraw

_KEPT_DECIMALS = 8


def shortened(value: float, places: int = 0) -> str:
    """To five figures, or two decimals if that is finer: a converted value would overflow."""
    needed = 4 - math.floor(math.log10(abs(value))) if value else 0
    whole, _, part = f"{value + 0.0:.{min(max(needed, places, 2), _KEPT_DECIMALS)}f}".partition(".")
    return f"{whole}.{part.rstrip('0').ljust(places, '0')}".rstrip(".")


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
        self.places, self.is_whole = decimals, not (decimals or unit)
        self.set_unit(unit)
        self.setDecimals(_KEPT_DECIMALS)
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(60)
        self.setToolTip(tip(f"{about}\nFrom {low:g} to {high:g}{self.suffix()}.".strip()))
        self.lineEdit().textEdited.connect(lambda: withdraw(self))
        self.valueChanged.connect(lambda: withdraw(self))
        if edited:
            self.valueChanged.connect(lambda: edited())

    def set_unit(self, unit: str, *, shown: bool = True) -> None:
        self.unit = unit
        self.setSuffix((unit if unit in ("", "°") else f" {unit}") * shown)

    def show_value(self, value: float) -> None:
        """To its places, or to three figures if that is finer."""
        withdraw(self)
        if abs(value - self.value()) >= 10.0**-_KEPT_DECIMALS:
            figures = 2 - math.floor(math.log10(abs(value))) if value and not self.is_whole else 0
            with QSignalBlocker(self):
                self.setValue(round(value, max(self.places, figures)))

    def textFromValue(self, value: float) -> str:
        return shortened(value, self.places)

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
        if self.value() == self.minimum():
            kept = self.specialValueText() or kept
        try:
            self._read(text)
        except InputError as error:
            refuse(self, kept, error)
        return kept

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()

    def _read(self, text: str) -> float:
        typed = text.removesuffix(self.suffix()).strip()
        special = self.specialValueText().lower()
        if typed and typed.lower() in (special, special.partition(" (")[0]):
            return self.minimum()
        if typed == self.textFromValue(self.value()):
            return self.value()
        value = read_number(typed, (self.minimum(), self.maximum()), self.unit)
        if self.is_whole and value % 1:
            raise InputError(f"it must be a whole number, and {value:g} is not.")
        return value
