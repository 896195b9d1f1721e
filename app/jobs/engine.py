"""Runs the engine's generators off the window's thread."""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

from tl4d_engine.core import InputError
from tl4d_engine.core.crash_log import explain_failure
from tl4d_engine.core.steps import Progress, Steps

_PROGRESS_INTERVAL = 0.1


class Lane(Enum):
    """Each is a thread. Jobs in one lane run in turn."""

    LONG = auto()
    QUICK = auto()
    DISK = auto()  # so that a paused run never holds up a save
    EDIT = auto()
    PICTURES = auto()
    MARKS = auto()
    SCENE = auto()
    START = auto()
    MODEL = auto()
    SLIDERS = auto()  # nothing slow may ever wait in this one
    SETTLE = auto()
    UNITS = auto()


@dataclass(eq=False)
class Job:
    """The callbacks run on the window's thread, and none does once the job is cancelled."""

    title: str
    work: Callable[[], Steps[Any]]
    done: Callable[[Any], object] | None = None
    failed: Callable[[str], object] | None = None
    """Without it, the failure becomes a message."""
    preview: Callable[[Any], object] | None = None
    lane: Lane = Lane.LONG
    key: Hashable | None = None
    """A job replaces any other with the same key. If that is a widget, the job ends with it."""
    dismissed: Callable[[], object] | None = None
    """Called if the user cancels it."""
    asked_at: float = field(default_factory=time.monotonic, init=False)
    progress: Progress = field(default=Progress("Waiting"), init=False)
    cancelled: bool = field(default=False, init=False)
    going: threading.Event = field(default_factory=threading.Event, init=False)

    @property
    def paused(self) -> bool:
        return not self.going.is_set()


class Engine(QObject):
    changed = Signal()
    failed = Signal(str)
    faulted = Signal(str)
    """Beside a job's failure, if that is no fault of its input."""
    closing = Signal()
    _reported = Signal(object, str, object)

    def __init__(self) -> None:
        super().__init__()
        self.jobs: list[Job] = []
        self._queues: dict[Lane, deque[Job]] = {}
        self._threads: list[threading.Thread] = []
        self._wake, self._closing = threading.Condition(), False
        self._reported.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(self, job: Job, *, interrupt: bool = True) -> Job:
        """With `interrupt` off, a running job of that key ends first, so a drag shows frames."""
        with self._wake:
            waiting = self._queues.get(job.lane, ())
            for old in [j for j in self.jobs if job.key is not None and j.key == job.key]:
                if interrupt or old in waiting:
                    self.cancel(old)
            if self._closing:
                return job
            job.going.set()
            self.jobs.append(job)
            if job.lane not in self._queues:
                self._queues[job.lane] = deque()
                self._threads.append(
                    threading.Thread(
                        target=self._serve, args=(job.lane,), name=f"tl4d-{job.lane.name.lower()}"
                    )
                )
                self._threads[-1].start()
            self._queues[job.lane].append(job)
            self._wake.notify_all()
        self.changed.emit()
        return job

    def pause(self, job: Job, paused: bool) -> None:
        (job.going.clear if paused and not job.cancelled else job.going.set)()
        self.changed.emit()

    def cancel(self, job: Job) -> None:
        job.cancelled = True
        job.going.set()
        if job in self.jobs:
            self.jobs.remove(job)
            self.changed.emit()

    def dismiss(self, job: Job) -> None:
        """The user's own Cancel."""
        if job in self.jobs:
            self.cancel(job)
            if job.dismissed:
                job.dismissed()

    def cancel_key(self, key: Hashable) -> None:
        for job in [job for job in self.jobs if job.key == key]:
            self.cancel(job)

    def cancel_lanes(self, *lanes: Lane) -> None:
        for job in [job for job in self.jobs if job.lane in lanes]:
            self.cancel(job)

    def shut_down(self) -> None:
        """Cancel everything and wait: a thread inside a kernel at exit aborts the process."""
        self.cancel_lanes(*Lane)
        with self._wake:
            self._closing = True
            self._wake.notify_all()
        for thread in self._threads:
            thread.join()
        self.closing.emit()

    def _serve(self, lane: Lane) -> None:
        queue = self._queues[lane]
        while True:
            with self._wake:
                self._wake.wait_for(lambda: queue or self._closing)
                if self._closing:
                    return
                job = queue.popleft()
            if not job.cancelled:
                self._run(job)
            del job

    def _run(self, job: Job) -> None:
        told = 0.0
        try:
            steps = job.work()
            try:
                while job.going.wait() and not job.cancelled:
                    step = next(steps)
                    if step.preview is not None or time.monotonic() - told > _PROGRESS_INTERVAL:
                        told = time.monotonic()
                        self._reported.emit(job, "progress", step)
            finally:
                steps.close()
        except StopIteration as end:
            self._reported.emit(job, "done", (end.value,))  # in a tuple, Qt leaves the value be
        except Exception as error:
            self._reported.emit(job, "failed", message := explain_failure(error))
            if not isinstance(error, InputError | MemoryError):
                self.faulted.emit(message)

    def _deliver(self, job: Job, what: str, value: Any) -> None:
        if isinstance(job.key, QObject) and not isValid(job.key):
            self.cancel(job)
        if job.cancelled:
            return
        if what == "progress":
            job.progress = value
            if value.preview is not None and job.preview:
                job.preview(value.preview)
        else:
            self.jobs.remove(job)
            if what == "failed":
                (job.failed or self.failed.emit)(value)
            elif job.done:
                job.done(value[0])
        self.changed.emit()
