"""What the main window needs of a tab."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from tl4d_engine.project.item import Item

from ..state.session import Session
from ..widgets.basics import scrolling


@dataclass(frozen=True)
class Commands:
    """What an empty tab can offer."""

    import_files: Callable[[], object]
    open_demo: Callable[[], object]
    new_velocity: Callable[[], object]
    prepare_pair: Callable[[], object]
    show_tab: Callable[[str], object]


class Workspace(QWidget):
    title = ""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.settings: QWidget | None = None
        self._selected: str | None = None
        session.changed.connect(self._refresh_if_seen)
        session.selected.connect(self._refresh_if_seen)

    def refresh(self) -> None:
        """Bring the views up to date with the session. A hidden tab does no work."""

    def shows(self, item: Item) -> bool:
        """Whether double-clicking the item leads here."""
        return False

    def reveal(self, item: Item) -> None:
        """What double-clicking an item does here, beyond selecting it."""

    def show_page(self, title: str) -> None:
        """In a tab that has pages."""

    def newly_selected(self) -> Item | None:
        """An item that it shows, the first time that it is asked after that is selected."""
        item, before = self.session.selection, self._selected
        self._selected = item.id if item else None
        return item if item and item.id != before and self.shows(item) else None

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_seen(self) -> None:
        if self.isVisible():
            self.refresh()


class LateWorkspace(Workspace):
    """A tab that is built when it is first shown, which keeps the window's start short."""

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.commands, self._is_built = commands, False
        self.settings = self._holder = scrolling(QWidget())

    def build(self) -> QWidget:
        """Lay the tab out, and give its settings panel."""
        raise NotImplementedError

    def setVisible(self, visible: bool) -> None:
        if visible and not self._is_built:
            self._is_built = True
            self._holder.setWidget(self.build())
        super().setVisible(visible)
