"""What the dialogs share."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QFormLayout, QLayout, QWidget

from tl4d_engine.core.steps import Steps

from ..jobs.engine import Engine, Job, Lane
from ..widgets.basics import button, column, row, tip
from ..widgets.notices import Banner
from ..widgets.numbers import Number


class Dialog(QDialog):
    """A body above a banner and two buttons."""

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.banner = Banner()
        self.go, self.cancel = (
            button(action, self._go, primary=True),
            button("Cancel", self.reject),
        )

    def set_body(self, body: QWidget | QLayout, *extras: QWidget) -> None:
        layout = column(body, self.banner, row(*extras, None, self.cancel, self.go), margin=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def _go(self) -> None:
        """A value that was refused as the button was pressed is not passed over."""
        refused = [box for box in self.findChildren(Number) if box.refusal]
        if not refused:
            self.accept()
            return
        self.banner.tell([box.refusal for box in refused], "error")
        for box in refused:
            box.set_refusal("")

    def showEvent(self, event: QShowEvent) -> None:
        """Forms that stand one above another line their fields up."""
        super().showEvent(event)
        columns: dict[int, list[QWidget]] = {}
        for form in self.findChildren(QFormLayout):
            for n in range(form.rowCount()):
                item = form.itemAt(n, QFormLayout.ItemRole.LabelRole)
                if item and (title := item.widget()) and title.isVisibleTo(self):
                    columns.setdefault(title.mapTo(self, QPoint()).x(), []).append(title)
        for titles in columns.values():
            widest = max(title.sizeHint().width() for title in titles)
            for title in titles:
                title.setMinimumWidth(widest)

    def preview(
        self, engine: Engine, work: Callable[[], Steps[Any]], show: Callable[[Any], object]
    ) -> None:
        """The action waits until `show` has judged the result. A newer preview replaces this."""
        self.go.setEnabled(False)
        job = Job("Preview", work, show, self.judge, lane=Lane.QUICK, key=self)
        job.dismissed = lambda: self.judge("The preview was cancelled. Change a setting to retry.")
        engine.submit(job)

    def judge(self, problem: str | None, warnings: tuple[str, ...] = ()) -> None:
        """A problem blocks the action; warnings do not."""
        self.banner.tell([problem] if problem else warnings, "error" if problem else "warning")
        self.go.setEnabled(not problem)
        self.go.setToolTip(tip(problem or ""))
