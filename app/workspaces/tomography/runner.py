"""Starting, watching and keeping runs."""

import time
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from tl4d_engine.project.model import Item
from tl4d_engine.tomography import TomographyResult

from ...jobs.engine import Job
from ...jobs.work import compiled, work
from ...state.session import Session


class Runner(QObject):
    changed = Signal()
    finished = Signal(str)
    """With the run's id."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._began = session, 0.0
        self.job: Job | None = None
        self.preview: TomographyResult | None = None
        self.failure: str | None = None
        session.engine.changed.connect(self._notice_cancel)
        session.replaced.connect(self._forget)

    def start(self, instead_of: Item | None = None) -> None:
        """The result is a new run, or takes the place of `instead_of`."""
        project = self._session.project
        self.failure, self._began = None, time.monotonic()
        self.job = Job(
            "Tomography",
            compiled(lambda: work.run_tomography(project)),
            lambda run: self._keep(run, instead_of),
            self._failed,
            self._show,
            key=self,
        )
        self._session.engine.submit(self.job)
        self.changed.emit()

    def _show(self, preview: TomographyResult) -> None:
        self.preview = preview
        self.changed.emit()

    def _keep(self, run: Item, instead_of: Item | None) -> None:
        session, result = self._session, run.content
        assert isinstance(result, TomographyResult)
        project, self.job, self.preview = session.project, None, None
        if instead_of is not None and (old := project.find(instead_of.id)) is not None:
            run = replace(run, id=old.id, name=old.name)
            project = project.changing(run)
        else:
            names = {item.name for item in project.items}
            run = run.renamed(
                next(name for n in range(1, len(names) + 2) if (name := f"Run {n}") not in names)
            )
            project = project.adding([run])
        self.finished.emit(run.id)
        session.edit(run.name, project)
        session.say(f"{run.name} ({time.monotonic() - self._began:.1f} s): {result.summary()}")
        for warning in result.warnings:
            session.say(f"{run.name}: {warning}", "warning")

    def _failed(self, message: str) -> None:
        self.job, self.preview, self.failure = None, None, message
        self._session.say(message, "error")
        self.changed.emit()

    def _notice_cancel(self) -> None:
        if self.job is not None and self.job.cancelled:
            self._session.say("The run was cancelled.")
            self._forget()

    def _forget(self) -> None:
        self.job = self.preview = self.failure = None
        self.changed.emit()
