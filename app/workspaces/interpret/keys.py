"""The tab's keys, and the overlay that lists them."""

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from ...widgets.basics import label

Key = tuple[str, str, Callable[[], object]]
"""Its name, what it is for, and what it does."""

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
    def __init__(self, parent: QWidget, views: QWidget, keys: Sequence[Key]) -> None:
        super().__init__(parent)
        for key, _, action in keys:
            shortcut = QShortcut(QKeySequence(key), views)
            # Letters work wherever the focus is. Keys that fields need work only over the views.
            if not re.fullmatch(r"(Shift\+)?[A-Z]|F1", key):
                shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            shortcut.activated.connect(action)
        self.setProperty("level", "note")
        grid, entries = QGridLayout(self), [*MOUSE, *(key[:2] for key in keys)]
        grid.setContentsMargins(16, 12, 16, 12)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(0)
        for n, (key, about) in enumerate(entries):
            side, line = divmod(n, -(-len(entries) // 2))
            grid.addWidget(
                label(key, "heading"),
                line,
                2 * side,
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
            )
            grid.addWidget(label(about), line, 2 * side + 1, Qt.AlignmentFlag.AlignBottom)
        self.hide()

    def toggle(self) -> None:
        self.adjustSize()
        if (parent := self.parentWidget()) is not None:
            self.move(parent.rect().center() - self.rect().center())
        self.setVisible(not self.isVisible())
        self.raise_()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
