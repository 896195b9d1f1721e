"""A box for a date. What is typed is understood whole, or refused with the reason."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit

from tl4d_engine.core.errors import InputError
from tl4d_engine.formats.dates import read_date

from .basics import tip
from .refusals import refuse, withdraw

_UNKNOWN = "Not known"
_OF_SURVEY = "When the survey was recorded. Surveys of one date are one vintage."


class DateBox(QLineEdit):
    """Its value is YYYY-MM-DD, or None."""

    changed = Signal()

    def __init__(self, date: str | None, title: str = "Date", about: str = _OF_SURVEY) -> None:
        super().__init__(placeholderText=_UNKNOWN)
        self.setAccessibleName(title)
        self.setToolTip(tip(f"{about}\nType YYYY-MM-DD, or only the year."))
        self.show_value(date)
        self.textEdited.connect(lambda: withdraw(self))
        self.editingFinished.connect(self._take)

    def show_value(self, date: str | None) -> None:
        self.value = date
        self.setText(date or "")
        withdraw(self)

    def _take(self) -> None:
        if (text := self.text().strip()) == (self.value or ""):
            return
        try:
            date = None if text.lower() in ("", _UNKNOWN.lower()) else read_date(text)
        except InputError as error:
            self.setText(self.value or "")
            refuse(self, self.value or f'"{_UNKNOWN}"', error)
            return
        was = self.value
        self.show_value(date)
        if date != was:
            self.changed.emit()
