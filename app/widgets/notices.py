"""Telling the user what is wrong, or what is still needed."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from ..state.session import Level
from .basics import column, label, row, tip

_MOST_LINES = 2


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(100)
        self.setLayout(row(self.text, margin=6))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def tell(self, messages: Sequence[str], level: Level = "warning") -> None:
        """With no messages, it hides."""
        more = len(messages) - _MOST_LINES
        shown = "\n".join(messages[:_MOST_LINES])
        self.text.setText(
            shown + (f"  (+{more} more: point here to read them)" if more > 0 else "")
        )
        self.setToolTip(tip("\n\n".join(messages)) if more > 0 else "")
        if messages and self.property("level") != level:
            self.setProperty("level", level)
            self.style().polish(self)
        self.setVisible(bool(messages))

    def fail(self, why: str) -> None:
        self.tell([why], "error")


class EmptyState(QWidget):
    def __init__(self, title: str, about: str, *parts: QWidget) -> None:
        super().__init__()
        self.title, self.about = label(title, "title"), label(about, "muted", wrap=True)
        for text in (self.title, self.about):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(
            None, self.title, self.about, *(row(None, p, None) for p in parts), None, margin=24
        )
        layout.setSpacing(12)
        self.setLayout(layout)
