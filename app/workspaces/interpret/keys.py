"""The overlay that lists every key."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from ...widgets.basics import label

MOUSE = (
    ("Click", "Use the tool; at first, add a seed"),
    ("Ctrl+click", "Remove a seed, a pick or a stick"),
    ("Ctrl+drag", "Erase, on the section or the map"),
    ("Drag, scroll", "Pan, zoom"),
    ("Click on the map or in 3D", "Move the section there"),
    ("Ctrl+drag in 3D", "Push a slice"),
    ("Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"),
)


class KeyHelp(QFrame):
    def __init__(self, parent: QWidget, keys: Sequence[tuple[str, str]]) -> None:
        super().__init__(parent)
        self.setProperty("level", "note")
        grid, entries = QGridLayout(self), [*MOUSE, *keys]
        grid.setContentsMargins(16, 12, 16, 12)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(0)
        for n, (key, action) in enumerate(entries):
            side, line = divmod(n, -(-len(entries) // 2))
            grid.addWidget(
                label(key, "heading"),
                line,
                2 * side,
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
            )
            grid.addWidget(label(action), line, 2 * side + 1, Qt.AlignmentFlag.AlignBottom)
        self.hide()

    def toggle(self) -> None:
        self.adjustSize()
        if (parent := self.parentWidget()) is not None:
            self.move(parent.rect().center() - self.rect().center())
        self.setVisible(not self.isVisible())
        self.raise_()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
