"""What the dialogs share."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLayout, QWidget

from tl4d_engine.core.steps import Steps

from ..jobs.engine import Engine, Job, Lane
from ..widgets.basics import button, column, row, tip
from ..widgets.notices import Banner


class Dialog(QDialog):
    """A body above a banner and two buttons."""

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.banner = Banner()
        self.go, self.cancel = (
            button(action, self.accept, primary=True),
            button("Cancel", self.reject),
        )

    def set_body(self, body: QWidget | QLayout, *extras: QWidget) -> None:
        layout = column(body, self.banner, row(*extras, None, self.cancel, self.go), margin=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def preview(
        self, engine: Engine, work: Callable[[], Steps[Any]], show: Callable[[Any], object]
    ) -> None:
        """The action waits until `show` has judged the result. A newer preview replaces this."""
        self.go.setEnabled(False)
        engine.submit(Job("Preview", work, show, self.judge, lane=Lane.QUICK, key=self))

    def judge(self, problem: str | None, warnings: tuple[str, ...] = ()) -> None:
        """A problem blocks the action; warnings do not."""
        self.banner.tell([problem] if problem else warnings, "error" if problem else "warning")
        self.go.setEnabled(not problem)
        self.go.setToolTip(tip(problem or ""))
