"""The jobs that are running, and the messages so far."""

import time
from datetime import datetime

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QProgressBar, QWidget

from ..jobs.engine import Engine, Job, Lane
from ..state.session import Session
from ..widgets.basics import ACROSS, boxed, column, label, row, scrolling, split, tool
from ..widgets.theme import icon

_MOST_MESSAGES = 500
_AT_ONCE = Lane.LONG, Lane.EDIT, Lane.DISK, Lane.START
_PATIENCE = 0.8  # seconds, after which any other work is shown too


class _JobRow(QWidget):
    def __init__(self, engine: Engine, job: Job) -> None:
        super().__init__()
        self.text, self.bar = label(), QProgressBar(textVisible=False)
        self.text.setMinimumWidth(50)
        self.pause = tool(
            "pause", lambda: engine.pause(job, not job.paused), "Pause or resume", checkable=True
        )
        self.cancel = tool("close", lambda: engine.dismiss(job), "Cancel")
        layout = row(column(self.text, self.bar), self.pause, self.cancel)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.pause.setVisible(job.lane in (Lane.LONG, Lane.EDIT))
        # Untitled work on the disk keeps recovery copies, or closes the window.
        self.cancel.setVisible(bool(job.title) or job.lane is not Lane.DISK)

    def show_job(self, job: Job) -> None:
        stage = "Paused" if job.paused else job.progress.stage
        self.text.setText(stage if stage.startswith(job.title) else f"{job.title}: {stage}")
        self.pause.setChecked(job.paused)
        if job.progress.fraction is not None:
            self.bar.setMaximum(100)
            self.bar.setValue(round(100 * job.progress.fraction))
        elif self.bar.value() <= 0:
            self.bar.setMaximum(100 * job.paused)  # with no range it shows only that it is busy


class Activity(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._engine = session.engine
        self.rows: dict[Job, _JobRow] = {}
        self._idle = label("Nothing is running.", "muted")
        self._jobs = column(self._idle, None, margin=4)
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._icons = {
            "note": icon("information-outline"),
            "warning": icon("alert-outline", "#d99a1b"),
            "error": icon("alert-circle", "#e5534b"),
        }
        self.setLayout(row(split(ACROSS, (scrolling(boxed(self._jobs)), 3), (self.messages, 7))))
        self.setMinimumHeight(50)
        self._later = QTimer(self, singleShot=True, interval=150)
        self._later.timeout.connect(self._show_jobs)
        session.engine.changed.connect(self._show_jobs)
        session.said.connect(self._add_message)

    def _show_jobs(self) -> None:
        overdue = time.monotonic() - _PATIENCE
        jobs = [
            job
            for job in self._engine.jobs
            if job.asked_at < overdue or (job.title and job.lane in _AT_ONCE)
        ]
        if len(jobs) < len(self._engine.jobs) and not self._later.isActive():
            self._later.start()
        for job in self.rows.keys() - set(jobs):
            self.rows[job].hide()
            self.rows.pop(job).deleteLater()
        for job in jobs:
            if job not in self.rows:
                self.rows[job] = _JobRow(self._engine, job)
                self._jobs.insertWidget(self._jobs.count() - 1, self.rows[job])
            self.rows[job].show_job(job)
        self._idle.setVisible(not jobs)

    def _add_message(self, message: str, level: str) -> None:
        self.messages.addItem(
            QListWidgetItem(self._icons[level], f"{datetime.now():%H:%M:%S}  {message}")
        )
        if self.messages.count() > _MOST_MESSAGES:
            self.messages.takeItem(0)
        self.messages.scrollToBottom()
