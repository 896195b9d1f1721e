"""The drawing tools' buttons and keys."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from ...widgets.basics import column, tool
from .drawing import TOOLS, Drawing
from .section import ModelSection


class Toolbox(QWidget):
    def __init__(self, section: ModelSection, drawing: Drawing) -> None:
        super().__init__()
        self._section, self._drawing = section, drawing
        self.buttons = {
            name: tool(picture, partial(self._use, name), f"{title} ({n})", checkable=True)
            for n, (name, (picture, title, _)) in enumerate(TOOLS.items(), 1)
        }
        keys = {str(n): partial(self._use, name) for n, name in enumerate(TOOLS, 1)}
        others = {
            "Return": drawing.finish,
            "Enter": drawing.finish,
            "Esc": drawing.cancel,
            "Backspace": drawing.take_back,
            "Del": drawing.remove_chosen,
        }
        for key, action in (keys | others).items():
            section.addAction("", QKeySequence(key), action).setShortcutContext(
                Qt.ShortcutContext.WidgetWithChildrenShortcut
            )
        self.setLayout(column(*self.buttons.values(), None))
        drawing.changed.connect(self._follow_drawing)
        self._follow_drawing()

    def _use(self, name: str) -> None:
        self._drawing.use(name)
        self._section.setFocus()

    def _follow_drawing(self) -> None:
        for name, widget in self.buttons.items():
            widget.setChecked(name == self._drawing.tool)
