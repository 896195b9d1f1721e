"""Writing the project's report."""

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from ..jobs.engine import Job
from ..jobs.work import compiled, report
from ..state.session import Session
from ..widgets import prompts
from ..widgets.basics import column, label, titled
from .base import Dialog


class ReportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Write a report", "Write…")
        self._session = session
        self.title, self.notes = (
            QLineEdit(session.folder.stem if session.folder else "TL4D report"),
            QPlainTextEdit(),
        )
        about = (
            "One HTML file with the inputs, warnings, runs, maps, models, calibrations and "
            "ranked scenarios."
        )
        self.set_body(
            column(
                label(about, "muted", wrap=True), titled({"Title": self.title, "Notes": self.notes})
            )
        )
        self.resize(520, 320)

    def accept(self) -> None:
        session, project, title, notes = (
            self._session,
            self._session.project,
            self.title.text(),
            self.notes.toPlainText(),
        )
        if (path := prompts.ask_new_file(self, "Write a report", title, ".html")) is not None:
            work = compiled(lambda: report.write_report(project, path, title, notes))
            session.engine.submit(Job("Report", work, lambda _: session.say(f"Wrote {path}")))
            super().accept()
