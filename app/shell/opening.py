"""What covers the empty tabs while a project opens."""

from PySide6.QtWidgets import QWidget

from ..state.session import Session
from ..widgets.basics import column
from ..widgets.notices import EmptyState
from .project_files import OPENING


class Opening(EmptyState):
    def __init__(self, tabs: QWidget, session: Session) -> None:
        super().__init__("", "")
        self._session = session
        self.setAutoFillBackground(True)
        tabs.setLayout(column(self))
        self.hide()
        session.engine.changed.connect(self._follow)

    def _follow(self) -> None:
        job = next((job for job in self._session.engine.jobs if job.key == OPENING), None)
        self.setVisible(job is not None and not self._session.project.items)
        if job is not None:
            self.title.setText(f"{job.title}…")
            self.about.setText(job.progress.stage)
            self.raise_()
