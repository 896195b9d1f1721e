"""The open project, and all that the views share about it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tl4d_engine.core.arrays import Array
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.project.model import Project

from ..jobs.engine import Engine, Lane
from .current_model import CurrentModel

Level = Literal["note", "warning", "error"]


@dataclass(frozen=True)
class Cursor:
    """What is under the mouse. Each view fills in what it knows."""

    east: float | None = None
    north: float | None = None
    lines: Array | None = None
    where: str = ""
    value: str = ""


class Session(QObject):
    changed = Signal()
    replaced = Signal()
    """Another project is open. `changed` follows."""
    selected = Signal()
    pointed = Signal(object)
    said = Signal(str, str)

    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences, self.engine, self.history = preferences, Engine(), QUndoStack(self)
        self.project = Project()
        self._saved = self.project.state()
        self.folder: Path | None = None
        self.missing: set[Path] = set()
        self._selection: str | None = None
        self.models = CurrentModel(self)
        self.engine.failed.connect(lambda message: self.say(message, "error"))

    @property
    def is_unsaved(self) -> bool:
        return self.project.state() != self._saved

    @property
    def selection(self) -> Item | None:
        return self.project.find(self._selection)

    def select(self, id: str | None) -> None:
        if id != self._selection:
            self._selection = id
            self.selected.emit()

    def edit(self, title: str, project: Project) -> None:
        self.history.push(_Edit(self, title, project))

    def choose(self, title: str, **changes: object) -> None:
        """Edit the project's `Choice`, unless it is so already."""
        if (project := self.project.choosing(**changes)).choice != self.project.choice:
            self.edit(title, project)

    def open(self, project: Project, folder: Path | None, *, saved: bool = True) -> None:
        self.engine.cancel_lanes(
            *set(Lane) - {Lane.DISK, Lane.START, Lane.PICTURES, Lane.MARKS, Lane.SCENE}
        )
        self.history.clear()
        self.project, self.folder, self._saved = project, folder, project.state() if saved else None
        self._selection = None
        self.replaced.emit()
        self.changed.emit()

    def mark_saved(self, project: Project, folder: Path | None) -> None:
        self._saved, self.folder = project.state(), folder
        self.changed.emit()

    def is_missing(self, item: Item) -> bool:
        return isinstance(item.content, Survey) and item.content.path in self.missing

    def say(self, message: str, level: Level = "note") -> None:
        self.said.emit(message, level)


class _Edit(QUndoCommand):
    def __init__(self, session: Session, title: str, after: Project) -> None:
        super().__init__(title.replace("&", "&&"))
        self._session, self._before, self._after = session, session.project, after

    def redo(self) -> None:
        self._set(self._after)

    def undo(self) -> None:
        self._set(self._before)

    def _set(self, project: Project) -> None:
        self._session.project = project
        self._session.changed.emit()
