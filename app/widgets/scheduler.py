"""Where work is sent. It is the user's own: a project from someone else must not say."""

from PySide6.QtCore import QSettings
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit

from .basics import tip


def scheduler_of(preferences: QSettings) -> str | None:
    return str(preferences.value("scheduler", "")).strip() or None


class SchedulerBox(QLineEdit):
    def __init__(self, preferences: QSettings) -> None:
        super().__init__(scheduler_of(preferences) or "", placeholderText="This machine")
        self._preferences = preferences
        self.setToolTip(
            tip(
                "A dask scheduler on a trusted network, such as tcp://host:8786. Its workers "
                "must see the surveys at the same paths."
            )
        )
        self.textEdited.connect(lambda text: preferences.setValue("scheduler", text))

    def showEvent(self, event: QShowEvent) -> None:
        self.setText(scheduler_of(self._preferences) or "")  # another tab's box may have set it
        super().showEvent(event)
