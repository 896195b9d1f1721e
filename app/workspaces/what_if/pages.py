"""What the side pages of the What-if tab have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model
from tl4d_engine.project.item import Item

from ...jobs.engine import Lane
from ...jobs.work import compiled
from ...state.session import Session
from ...views.feed import Feed
from ...widgets.basics import label
from .frames import Stage


@dataclass(frozen=True, eq=False)
class Context:
    item: Item
    model: Model
    date: int
    layer: int
    stage: Stage | None


class Page(QWidget):
    """It works only while it is seen, and only once the sliders rest."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.note = session, label("", "muted", wrap=True)
        self.context: Context | None = None
        self.feed = Feed(session, "Working", Lane.SETTLE)

    def follow(self, context: Context) -> None:
        self.context = context
        self.refresh()

    def refresh(self) -> None:
        if self.context is not None and self.isVisible():
            self.update_for(self.context)

    def update_for(self, context: Context) -> None:
        raise NotImplementedError

    def ask(
        self, key: object, work: Callable[[], Steps[Any]], show: Callable[[Any], object]
    ) -> None:
        self.feed.ask(key, compiled(work), show, self.failed)

    def failed(self, message: str) -> None:
        self.note.setText(message)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
