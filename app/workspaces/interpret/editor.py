"""Applies edits to the active horizon in turn, off the window's thread, one undo step each."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand

from tl4d_engine.core.errors import InputError
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.wording import fresh_name
from tl4d_engine.picking.picks import Change, Picks, own_picks
from tl4d_engine.project.item import Content, Item
from tl4d_engine.project.model import Project
from tl4d_engine.seismic.volume import Volume

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, interpretation
from ...state.session import Session

Following = Callable[[Picks, Volume], Picks | Steps[Picks]]
"""An edit that is given the seismic."""


@dataclass(frozen=True)
class _Request:
    title: str
    edit: Following
    volume: Volume
    horizon: str | None
    shown: tuple[Item, ...] = ()
    """The seismic on show; none if the edit does not depend on it."""
    by_eye: bool = False


class Editor(QObject):
    changed = Signal()
    """The active horizon, or the picks growing on it."""
    refused = Signal(str)
    started = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._queue: deque[_Request] = deque()
        self._active: str | None = None
        self.snaps_to: Callable[[], str] = str
        self.job: Job | None = None
        self.growing: Callable[[], Picks] | None = None
        session.engine.changed.connect(self._notice_cancel)

    @property
    def active(self) -> Item | None:
        return self._session.project.find(self._active)

    def activate(self, id: str | None) -> None:
        self._active = id
        self.changed.emit()

    def apply(self, title: str, volume: Volume, edit: Callable[[Picks], Picks]) -> None:
        """An edit of the picks alone."""
        self._ask(_Request(title, lambda picks, _: edit(picks), volume, self._active))

    def follow(self, title: str, volume: Volume, shown: tuple[Item, ...], edit: Following) -> None:
        """On the survey that the horizon was picked on; if there is none, on that on show."""
        self._ask(_Request(title, edit, volume, self._active, shown))

    def pick(self, title: str, volume: Volume, shown: tuple[Item, ...], edit: Following) -> None:
        """On the survey on show, which must be the horizon's. With no horizon, this starts one."""
        self._ask(_Request(title, edit, volume, self._active, shown, by_eye=True))

    def _ask(self, request: _Request) -> None:
        self.started.emit()
        self._queue.append(request)
        if self.job is None:
            self._next()

    def cancel(self) -> None:
        if self.job is not None:
            self._session.engine.cancel(self.job)

    def _next(self) -> None:
        self.job = self.growing = None
        if not self._queue:
            self.changed.emit()
            return
        request, project, event = self._queue.popleft(), self._session.project, self.snaps_to()
        title, volume = request.title, request.volume
        item = project.find(request.horizon) or self.active

        def work() -> Steps[tuple[Change, Horizon, bool, tuple[str, ...]]]:
            old, own = (
                (yield from interpretation.picks_of(project, item, volume))
                if item
                else (Picks.empty(volume), False)
            )
            if item is not None and not own and not old.picked.any():
                raise InputError(
                    f"{item.name} does not reach this survey. Press N to start another."
                )
            surveys, values = _surveys_for(project, item if own else None, request), volume
            if surveys:
                values = yield from interpretation.values_of(project, surveys, volume)
            new = request.edit(old, values)
            new = new if isinstance(new, Picks) else (yield from new)
            if not (change := Change.between(old, new)).nodes.size:
                raise InputError(
                    "Nothing changed." + " The picks are locked." * bool(old.locked.any())
                )
            picked_on = ids_of(surveys) or (item.picked_on if item else ())
            return change, new.horizon(item.name if item else "", volume, event), own, picked_on

        self.job = Job(
            title,
            compiled(work),
            lambda done: self._keep(title, item, volume, *done),
            self._refuse,
            self._grow,
            Lane.EDIT,
        )
        self._session.engine.submit(self.job)

    def _keep(
        self,
        title: str,
        item: Item | None,
        volume: Volume,
        change: Change,
        horizon: Horizon,
        own: bool,
        picked_on: tuple[str, ...],
    ) -> None:
        session, project = self._session, self._session.project
        now = project.find(item.id) if item else None
        if item is not None and (now is None or now.revision != item.revision):
            self._refuse(f"{item.name} changed meanwhile, so this edit was dropped.")
            return
        if now is not None and own:
            after = replace(now.edited(horizon), picked_on=picked_on)
            session.history.push(
                _PickEdit(session, f"{title} on {now.name}", now, after, volume, change)
            )
        else:
            # A horizon from elsewhere holds more than this lattice does, so a copy is edited.
            name = f"{now.name}, edited" if now else fresh_name("Horizon", project.items)
            new = Item(name, horizon, picked_on=picked_on)
            if now is not None:
                idle = new if now.id in project.choice.left_out else now
                project = project.changing(replace(now, visible=False)).leaving_out(idle.id)
                session.say(
                    f"{now.name} is not on this survey's traces. It is kept as it is, and "
                    f"{new.name} takes its place."
                )
            self._queue = deque(
                replace(later, horizon=new.id) if later.horizon == (now and now.id) else later
                for later in self._queue
            )
            self._active = new.id
            session.edit(title, project.adding([new]))
        self._next()

    def _grow(self, make: Any) -> None:
        self.growing = make
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.refused.emit(message)
        self._next()

    def _notice_cancel(self) -> None:
        if self.job is not None and self.job.cancelled:
            self._queue.clear()
            self._next()


def ids_of(surveys: tuple[Item, ...]) -> tuple[str, ...]:
    return tuple(survey.id for survey in surveys)


def _surveys_for(project: Project, horizon: Item | None, request: _Request) -> tuple[Item, ...]:
    """The seismic that an edit follows, so that one horizon never mixes the events of two."""
    if not request.shown or horizon is None or not horizon.picked_on:
        return request.shown
    if (own := project.picked_on(horizon)) is None:
        raise InputError(
            f"The survey that {horizon.name} was picked on has been removed. Name another under "
            "Selection."
        )
    if request.by_eye and ids_of(request.shown) != horizon.picked_on:
        raise InputError(
            f"{horizon.name} was picked on {' − '.join(survey.name for survey in own)}, which is "
            "not on show. Show that, or press N to start another horizon."
        )
    return own


def event_of(item: Item | None) -> str:
    picking = getattr(item.content, "picking", None) if item else None
    return picking.event if picking else ""


class _PickEdit(QUndoCommand):
    """Keeps only the picks that changed, so that undo can be unlimited on a large horizon."""

    def __init__(
        self,
        session: Session,
        title: str,
        before: Item,
        after: Item,
        volume: Volume,
        change: Change,
    ) -> None:
        super().__init__(title.replace("&", "&&"))
        self._session, self._id, self._volume, self._change = session, before.id, volume, change
        self._revisions = before.revision, after.revision
        self._events = event_of(before), event_of(after)
        self._picked_on = before.picked_on, after.picked_on
        self._ready: dict[bool, Content] = {True: after.content}
        # An imported horizon comes back as the very object that it was, grid and all.
        self._imported = None if getattr(before.content, "picking", None) else before.content

    def redo(self) -> None:
        self._set(True)

    def undo(self) -> None:
        self._set(False)

    def _set(self, forward: bool) -> None:
        item = self._session.project.find(self._id)
        assert item is not None and isinstance(item.content, Horizon)
        content = self._ready.pop(forward, None) or (None if forward else self._imported)
        if content is None:
            picks = own_picks(item.content, self._volume)
            assert picks is not None
            content = self._change.applied(picks, forward).horizon(
                item.name, self._volume, self._events[forward]
            )
        changed = replace(
            item,
            content=content,
            revision=self._revisions[forward],
            picked_on=self._picked_on[forward],
        ).renamed(item.name)
        self._session.project = self._session.project.changing(changed)
        self._session.changed.emit()
