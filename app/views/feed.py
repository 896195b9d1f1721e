"""Keeping views in step with their inputs."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Steps

from ..jobs.engine import Job, Lane
from ..state.session import Session
from ..widgets.veil import OUT_OF_DATE, veil

_NOTHING = object()
_CANCELLED = "Cancelled, and out of date. Click to work it out."


class Feed(QObject):
    """The only way by which a job's result reaches a view.

    From the moment that other inputs are asked for until their picture is on show, the views are
    veiled and cannot be exported. So are those of any feed that comes `after` this one.
    """

    changed = Signal()

    def __init__(
        self,
        session: Session,
        title: str,
        lane: Lane,
        *views: QWidget,
        after: "Feed | None" = None,
    ) -> None:
        super().__init__(views[0] if views else session)
        self._session, self._title, self._lane, self._after = session, title, lane, after
        self.views, self._exports = list(views), list[QWidget]()
        self.inputs: object = _NOTHING
        """Those that were last asked for."""
        self.job: Job | None = None
        self._why, self._is_stale = "", False
        self._retry: Callable[[], object] | None = None
        session.engine.changed.connect(self._notice_cancel)
        session.replaced.connect(self.expire)
        if after is not None:
            after.changed.connect(self._tell)

    @property
    def why(self) -> str:
        """Why the views are out of date; nothing if they are not."""
        return (self._after.why if self._after else "") or self._why

    @property
    def is_current(self) -> bool:
        return not self.why and not self._is_stale

    def set_stale(self, is_stale: bool) -> None:
        """What is drawn is a result that is itself out of date, which no redrawing mends."""
        if is_stale != self._is_stale:
            self._is_stale = is_stale
            veil(self.views, (self, "stale"), OUT_OF_DATE * is_stale)
            self._tell()

    def guard(self, *exports: QWidget) -> None:
        """These controls work only while the views are current."""
        self._exports += exports

    def ask(
        self,
        inputs: object,
        work: Callable[[], Steps[Any]],
        show: Callable[[Any], object],
        failed: Callable[[str], object] | None = None,
        *,
        interrupt: bool = True,
        lane: Lane | None = None,
    ) -> None:
        """`inputs` must differ whenever the result would. Those asked for already cost nothing.

        After a failure the views stay veiled, unless `failed` empties them and calls `clear`.
        """
        if inputs == self.inputs:
            return

        def done(value: Any) -> None:
            is_latest = self.job is job
            self.job = None if is_latest else self.job
            show(value)
            if is_latest and self.job is None:
                self._set("")
            else:  # one frame of a drag, which is nearly current
                veil(self.views, self, "")
                self._tell()

        def fail(message: str) -> None:
            if self.job is job:
                self.job = None
                self._set("Out of date: it could not be worked out")
                (failed or self._session.engine.failed.emit)(message)

        def again() -> None:
            self.ask(inputs, work, show, failed, lane=lane)

        self.inputs, self._again = inputs, again
        self.job = job = Job(self._title, work, done, fail, lane=lane or self._lane, key=self)
        self._set(f"{self._title}…")
        self._session.engine.submit(job, interrupt=interrupt)

    def expire(self) -> None:
        """The inputs have changed, and the new ones cannot be asked for yet."""
        self._drop()
        self._set(OUT_OF_DATE)

    def clear(self, *, remember: bool = False) -> None:
        """The views have been emptied. With `remember`, the same inputs are not tried again."""
        inputs = self.inputs
        self._drop()
        self.inputs = inputs if remember else _NOTHING
        self._set("")

    def _drop(self) -> None:
        self.job, self.inputs = None, _NOTHING
        self._session.engine.cancel_key(self)

    def _notice_cancel(self) -> None:
        if self.job is not None and self.job.cancelled:
            self._drop()
            self._set(_CANCELLED, self._again)

    def _set(self, why: str, retry: Callable[[], object] | None = None) -> None:
        self._why, self._retry = why, retry
        self._tell()

    def _retrying(self) -> Callable[[], object] | None:
        return self._after._retrying() if self._after and self._after.why else self._retry

    def _tell(self) -> None:
        veil(self.views, self, self.why, self._retrying(), at_once=False)
        for control in self._exports:
            control.setEnabled(self.is_current)
        self.changed.emit()
