"""Colours, for widgets and for plots."""

import tomllib
from functools import cache
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import qtawesome
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

_ROLES = {
    "Window": "window",
    "Base": "field",
    "AlternateBase": "panel",
    "Button": "panel",
    "ToolTipBase": "panel",
    "WindowText": "text",
    "Text": "text",
    "ButtonText": "text",
    "ToolTipText": "text",
    "PlaceholderText": "muted",
    "Highlight": "accent",
    "Accent": "accent",
    "HighlightedText": "on_accent",
    "Link": "accent",
    "Mid": "border",
    "Dark": "border",
    "Light": "border",
}


def resource(*parts: str) -> Any:
    return resources.files("tl4d_resources").joinpath(*parts)


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.name, self._colours = "", dict[str, str]()

    def __getitem__(self, name: str) -> str:
        return self._colours[name]

    def apply(self, name: str) -> None:
        application = QApplication.instance()
        if name == self.name or not isinstance(application, QApplication):
            return
        self.name, self._colours = (
            name,
            tomllib.loads(resource("themes", f"{name}.toml").read_text("utf-8")),
        )
        palette = QPalette(QColor(self["panel"]), QColor(self["window"]))
        for role, colour in _ROLES.items():
            palette.setColor(QPalette.ColorRole[role], QColor(self[colour]))
        faded = QColor(self["muted"])
        faded.setAlpha(170)
        for role in ("WindowText", "Text", "ButtonText"):
            palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], faded)
        application.setStyleSheet("")
        application.setStyle("Fusion")
        application.setPalette(palette)
        application.setStyleSheet(
            Template(resource("themes", "style.qss").read_text("utf-8")).substitute(
                self._colours, tick=Path(str(resource("icons", "tick.svg"))).as_posix()
            )
        )
        self.changed.emit()


@cache
def theme() -> Theme:
    return Theme()


def icon(name: str, colour: str = "#8793a5") -> QIcon:
    """The default grey reads on both themes."""
    return qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled="#508793a5")
