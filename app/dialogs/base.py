"""What the dialogs share."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QFormLayout, QLayout, QWidget

from tl4d_engine.core.steps import Steps

from ..jobs.engine import Engine, Job, Lane
from ..widgets.basics import button, column, row, tip
from ..widgets.notices import Banner
from ..widgets.refusals import refusal_of, refusals


class Dialog(QDialog):
    """A body above a banner and two buttons."""

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.banner, self.refused = Banner(), Banner()
        self._is_held_back, self._just_refused = False, QTimer(self, singleShot=True, interval=0)
        self.go, self.cancel = (
            button(action, self._go, primary=True),
            button("Cancel", self.reject),
        )
        self.go.pressed.connect(self._press)
        refusals().said.connect(self._notice_refusal)
        refusals().withdrawn.connect(self._list_refusals)

    def set_body(self, body: QWidget | QLayout, *extras: QWidget) -> None:
        layout = column(
            body, self.banner, self.refused, row(*extras, None, self.cancel, self.go), margin=10
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def _go(self) -> None:
        """A refusal that this very press caused has not been seen yet, so the action waits."""
        if not self._is_held_back:
            self.accept()

    def _press(self) -> None:
        self._is_held_back = self._just_refused.isActive()

    def _notice_refusal(self) -> None:
        self._list_refusals()
        if not self.refused.isHidden():
            self._just_refused.start()

    def _list_refusals(self) -> None:
        self.refused.tell([*filter(None, map(refusal_of, self.findChildren(QWidget)))], "error")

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
