"""The model and the monitor date that the tabs share."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from tl4d_engine.core import InputError
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.project.item import Item

if TYPE_CHECKING:
    from .session import Session


class CurrentModel(QObject):
    changed = Signal()
    """Another model or date is chosen."""
    added = Signal()
    refused = Signal(str)

    def __init__(self, session: "Session") -> None:
        super().__init__(session)
        self._session = session
        self._id: str | None = None
        self._date: str | None = None
        session.selected.connect(self._follow)

    @property
    def subject(self) -> Item | None:
        """A model, or another code's result."""
        return self._among(self._session.project.holding(Model | ImportedResult))

    @property
    def item(self) -> Item | None:
        return self._among(self._session.project.holding(Model))

    @property
    def model(self) -> Model | None:
        item = self.item
        return item.content if item and isinstance(item.content, Model) else None

    @property
    def date(self) -> int:
        dates = self.model.dates if self.model else ("",)
        return dates.index(self._date) if self._date in dates else len(dates) - 1

    def choose(self, id: str | None = None, date: str | None = None) -> None:
        self._id, self._date = id or self._id, date or self._date
        self.changed.emit()

    def add(self, title: str, item: Item) -> None:
        self._id = item.id
        self._session.edit(title, self._session.project.adding([item]))
        self.added.emit()

    def edit(self, title: str, change: Callable[[Model], Model]) -> bool:
        """One step of undo; or a refusal, with its reason."""
        item, model = self.item, self.model
        if item is None or model is None:
            return False
        try:
            changed = change(model)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        if changed != model:
            self._session.edit(title, self._session.project.with_model(item, changed))
        return True

    def _among(self, items: list[Item]) -> Item | None:
        return next((item for item in items if item.id == self._id), items[-1] if items else None)

    def _follow(self) -> None:
        item = self._session.selection
        if item is not None and isinstance(item.content, Model | ImportedResult):
            self._id = item.id
