"""A tab's one long job: its preview while it runs, and why it failed."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QPushButton

from tl4d_engine.core.steps import Steps

from ..jobs.engine import Job
from ..state.session import Session
from ..widgets.basics import button
from ..widgets.notices import Banner
from ..widgets.theme import icon


def run_button(start: Callable[[], object]) -> QPushButton:
    run = button("Run", start, primary=True)
    run.setIcon(icon("play", "#ffffff"))
    run.setShortcut("F5")
    return run


class Running(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.job: Job | None = None
        self.preview: Any = None
        self.failure = ""
        session.engine.changed.connect(self._notice_cancel)
        session.replaced.connect(self._forget)

    def submit(
        self, title: str, work: Callable[[], Steps[Any]], keep: Callable[[Any], object]
    ) -> None:
        def done(result: Any) -> None:
            self.job = self.preview = None
            keep(result)

        self.failure, self.job = (
            "",
            Job(title, work, done, self.fail, self._show, key=self),
        )
        self._session.engine.submit(self.job)
        self.changed.emit()

    def cancel(self) -> None:
        self._session.engine.cancel_key(self)

    def fail(self, message: str) -> None:
        self.job, self.preview, self.failure = None, None, message
        self._session.say(message, "error")
        self.changed.emit()

    def tell(self, banner: Banner, warnings: Sequence[str]) -> None:
        """A failure stands in place of the warnings."""
        banner.fail(self.failure) if self.failure else banner.tell(warnings)

    def _show(self, preview: Any) -> None:
        self.preview = preview
        self.changed.emit()

    def _notice_cancel(self) -> None:
        if self.job is not None and self.job.cancelled:
            self._session.say("The run was cancelled.")
            self._forget()

    def _forget(self) -> None:
        self.job, self.preview, self.failure = None, None, ""
        self.changed.emit()
