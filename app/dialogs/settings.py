"""Asking for settings that describe themselves."""

from typing import Any

from PySide6.QtWidgets import QWidget

from tl4d_engine.core import InputError
from tl4d_engine.core.settings import Record

from ..widgets.basics import column, label
from ..widgets.settings_form import SettingsForm
from .base import Dialog


class SettingsDialog(Dialog):
    def __init__(
        self, parent: QWidget, title: str, about: str, action: str, settings: Record
    ) -> None:
        super().__init__(parent, title, action)
        self.settings: Any = settings
        self.form = SettingsForm(type(settings), list(type(settings).model_fields))
        self.form.show_settings(settings)
        self.form.edited.connect(self._edit)
        self.set_body(column(label(about, "muted", wrap=True), self.form, None))
        self.setMinimumWidth(420)

    def _edit(self, name: str, value: object) -> None:
        try:
            self.settings = self.settings.but(**{name: value})
        except InputError as error:
            self.banner.fail(str(error))
        else:
            self.banner.tell([])
        self.form.show_settings(self.settings)
