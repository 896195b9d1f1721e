"""The project's items, by kind."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QMenu, QTreeWidget, QTreeWidgetItem

from tl4d_engine.core.horizon import Fault, Horizon
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.tomography.field import FieldResult
from tl4d_engine.tomography.result import Run

from ..state.session import Session
from ..widgets.basics import tip
from ..widgets.theme import icon

_ID = Qt.ItemDataRole.UserRole
_GROUPS: dict[str, tuple[str, Callable[[Item], bool]]] = {
    "Surveys": ("waveform", lambda item: item.is_seismic),
    "Velocity": ("speedometer", lambda item: item.is_velocity),
    "Horizons": ("layers-outline", lambda item: isinstance(item.content, Horizon)),
    "Faults": ("slash-forward", lambda item: isinstance(item.content, Fault)),
    "Wells": ("transmission-tower", lambda item: isinstance(item.content, Well)),
    "Runs": (
        "chart-bell-curve-cumulative",
        lambda item: isinstance(item.content, Run | FieldResult),
    ),
    "Models": ("terrain", lambda item: isinstance(item.content, Model | ImportedResult)),
    "Scenarios": ("pin-outline", lambda item: isinstance(item.content, Scenario)),
    "Other results": ("grid", lambda item: True),
}


class ProjectTree(QTreeWidget):
    opened = Signal(object)
    """An item was double-clicked."""
    sets_asked_for = Signal()
    """For the table of angle stacks."""

    def __init__(self, session: Session, fill_menu: Callable[[QMenu, Item], None]) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self._session, self._fill_menu = session, fill_menu
        self.rows: dict[str, QTreeWidgetItem] = {}
        self.sets: dict[str, QTreeWidgetItem] = {}
        """Each set of angle stacks is one row, which opens."""
        self._groups = {name: QTreeWidgetItem(self, [name]) for name in _GROUPS}
        self._icons = {
            "missing": icon("link-variant-off", "#e5534b"),
            "doubt": icon("alert-outline", "#d99a1b"),
            "stale": icon("history", "#d99a1b"),
        }
        for name, group in self._groups.items():
            group.setIcon(0, icon(_GROUPS[name][0]))
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setExpanded(True)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.EditKeyPressed)
        self._remove = self.addAction(
            "Remove", QKeySequence(QKeySequence.StandardKey.Delete), self._remove_selected
        )
        self._remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.itemChanged.connect(self._edited)
        self.currentItemChanged.connect(lambda row: session.select(row and row.data(0, _ID)))
        self.itemDoubleClicked.connect(
            lambda row: self.opened.emit(item) if (item := self._item(row)) else None
        )
        self.customContextMenuRequested.connect(self._show_menu)
        session.changed.connect(self.refresh)
        session.selected.connect(self._follow_selection)
        self.refresh()

    def refresh(self) -> None:
        project = self._session.project
        with QSignalBlocker(self):
            homes = {item.id: self._home(item) for item in project.items}
            for key, row in list(self.rows.items()):
                if (group := row.parent()) is not None and group is not homes.get(key):
                    group.removeChild(self.rows.pop(key))
            counts = Counter[int]()
            for item in project.items:
                home = homes[item.id]
                if item.id not in self.rows:
                    self.rows[item.id] = row = QTreeWidgetItem()
                    row.setData(0, _ID, item.id)
                    row.setFlags(row.flags() | Qt.ItemFlag.ItemIsEditable)
                    home.insertChild(counts[id(home)], row)
                counts[id(home)] += 1
                self._describe(self.rows[item.id], item)
            for name in ("Scenarios", "Other results"):
                self._groups[name].setHidden(not self._groups[name].childCount())
            for name, row in list(self.sets.items()):
                row.setText(0, f"{name}, {row.childCount()} stacks")
                if not row.childCount():
                    self._groups["Surveys"].removeChild(self.sets.pop(name))
        self._follow_selection()

    def _home(self, item: Item) -> QTreeWidgetItem:
        group = self._groups[next(name for name, (_, fits) in _GROUPS.items() if fits(item))]
        if not (item.is_seismic and (name := item.of(Survey).stack_set)):
            return group
        if name not in self.sets:
            self.sets[name] = row = QTreeWidgetItem(group)
            row.setIcon(0, icon("layers-triple-outline"))
            row.setToolTip(0, tip("A tomography takes all of these angle stacks together."))
        return self.sets[name]

    def menu_for(self, item: Item) -> QMenu:
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.addAction("Show", lambda: self.opened.emit(item))
        self._fill_menu(menu, item)
        menu.addSeparator()
        menu.addAction("Rename\tF2", lambda: self.editItem(self.rows[item.id]))
        menu.addAction(self._remove)
        return menu

    def menu_for_set(self) -> QMenu:
        menu = QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.addAction("Vintages and angles…", self.sets_asked_for.emit)
        menu.addAction(self._remove)
        return menu

    def _describe(self, row: QTreeWidgetItem, item: Item) -> None:
        stale = self._session.project.out_of_date(item)
        state, about = "", ""
        if self._session.is_missing(item):
            state, about = "missing", "The file is missing. Right-click to relink it."
        elif stale:
            state, about = "stale", f"Out of date: {'; '.join(stale)}."
        elif item.warnings:
            state, about = "doubt", "\n".join(item.warnings)
        row.setText(0, item.name)
        row.setToolTip(0, tip(f"{item.name}\n{about}".strip()))
        row.setData(0, Qt.ItemDataRole.DecorationRole, self._icons.get(state))
        if item.is_file or isinstance(item.content, Horizon | Fault | Well):
            row.setCheckState(0, Qt.CheckState.Checked if item.visible else Qt.CheckState.Unchecked)

    def _item(self, row: QTreeWidgetItem | None) -> Item | None:
        return self._session.project.find(row.data(0, _ID)) if row else None

    def _follow_selection(self) -> None:
        item = self._session.selection
        if (
            item is not None
            and item.id in self.rows
            and self.currentItem() is not self.rows[item.id]
        ):
            with QSignalBlocker(self):
                self.setCurrentItem(self.rows[item.id])

    def _edited(self, row: QTreeWidgetItem) -> None:
        project, item, name = self._session.project, self._item(row), row.text(0).strip()
        if item is None:
            return
        if name and name != item.name:
            self._session.edit(
                f"Rename {item.name}", project.changing(item.renamed(project.unused_name(name)))
            )
        elif (
            row.data(0, Qt.ItemDataRole.CheckStateRole) is not None
            and (row.checkState(0) == Qt.CheckState.Checked) != item.visible
        ):
            self._session.edit(
                f"{'Hide' if item.visible else 'Show'} {item.name}",
                project.changing(replace(item, visible=not item.visible)),
            )
        else:
            self.refresh()

    def _remove_selected(self) -> None:
        rows = [
            r
            for row in self.selectedItems()
            for r in (row, *map(row.child, range(row.childCount())))
        ]
        if items := list(dict.fromkeys(filter(None, map(self._item, rows)))):
            title = f"Remove {items[0].name if len(items) == 1 else f'{len(items)} items'}"
            self._session.edit(title, self._session.project.removing(item.id for item in items))

    def _show_menu(self, position: QPoint) -> None:
        row = self.itemAt(position)
        if (item := self._item(row)) is not None:
            self.menu_for(item).popup(self.viewport().mapToGlobal(position))
        elif any(row is own for own in self.sets.values()):
            self.menu_for_set().popup(self.viewport().mapToGlobal(position))
