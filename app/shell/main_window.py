"""The main window: tabs in the middle, docks around them, menus above."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.core.crash_log import explain_failure
from tl4d_engine.project.item import Item
from tl4d_engine.project.storage import project_folder

from ..jobs.engine import Job, Lane
from ..jobs.work import forget_work, get_ready, instant
from ..state.session import Cursor, Session
from ..widgets import prompts
from ..widgets.basics import boxed, column, label
from ..widgets.refusals import refusals
from ..widgets.theme import resource, theme
from ..workspaces.base import Commands, Workspace
from ..workspaces.calibrate.workspace import CalibrateWorkspace
from ..workspaces.data.workspace import DataWorkspace
from ..workspaces.field.workspace import FieldWorkspace
from ..workspaces.geomechanics.workspace import GeomechanicsWorkspace
from ..workspaces.interpret.workspace import InterpretWorkspace
from ..workspaces.qc.workspace import QcWorkspace
from ..workspaces.tomography.workspace import TomographyWorkspace
from ..workspaces.what_if.workspace import WhatIfWorkspace
from .activity import Activity
from .details import Details
from .importer import Importer
from .item_actions import ItemActions
from .menus import build_menus
from .opening import Opening
from .pair_bar import PairBar
from .project_files import OPENING, ProjectFiles
from .project_tree import ProjectTree
from .tour import Tour


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.session, self._may_close = session, False
        self._faults_told: set[str] = set()
        theme().apply("light" if session.preferences.value("theme") == "light" else "dark")
        self.setWindowIcon(QIcon(str(resource("icons", "tl4d.svg"))))
        self.importer = Importer(self, session)
        self.items = ItemActions(self, session, self.importer)
        self.files = ProjectFiles(self, session, self.items.offer_relink)
        commands = Commands(
            self.importer.choose,
            self.open_demo,
            self.items.edit_velocity,
            self.items.prepare_pair,
            self.show_tab,
        )
        self.data, self.tomography = (
            DataWorkspace(session, commands),
            TomographyWorkspace(session, commands),
        )
        self.interpret = InterpretWorkspace(session, commands)
        self.qc = QcWorkspace(session, commands)
        self.field = FieldWorkspace(session, commands)
        self.geomechanics = GeomechanicsWorkspace(session, commands)
        self.what_if = WhatIfWorkspace(session, commands)
        self.calibrate = CalibrateWorkspace(session, commands)
        self.workspaces: list[Workspace] = [
            self.data,
            self.interpret,
            self.qc,
            self.tomography,
            self.field,
            self.geomechanics,
            self.what_if,
            self.calibrate,
        ]
        self._build_panels()
        self.tour = Tour(self.show_tab)
        self.addToolBar(self.tour)
        build_menus(self)
        self.position = label("", "muted")
        self.statusBar().addPermanentWidget(self.position)
        session.pointed.connect(self._show_cursor)
        self.tabs.currentChanged.connect(self.position.clear)
        session.changed.connect(self._show_title)
        session.models.added.connect(self._show_new_model)
        session.replaced.connect(self._forget_work)
        session.replaced.connect(self.tour.hide)
        refusals().said.connect(self._tell_refusal)
        session.engine.faulted.connect(self._tell_fault)
        session.said.connect(lambda _, level: self.docks[2].show() if level == "error" else None)
        self._show_title()
        self.resize(
            self.screen()
            .availableSize()
            .boundedTo(self.size().scaled(1720, 1000, Qt.AspectRatioMode.IgnoreAspectRatio))
        )
        self.tour.hide()
        self.resizeDocks(self.docks[:2], [190, 270], Qt.Orientation.Horizontal)
        self.resizeDocks(self.docks[2:], [85], Qt.Orientation.Vertical)
        self._first_layout = self.saveState()
        for key, restore in (("geometry", self.restoreGeometry), ("layout", self.restoreState)):
            if isinstance(stored := session.preferences.value(key), QByteArray):
                restore(stored)
        self.tour.hide()  # even if it was on show when the layout was stored

    def start(self, paths: Sequence[Path] = (), demo: bool = False) -> None:
        """Once the window is up."""
        self.session.engine.submit(Job("Starting", get_ready, lane=Lane.START))
        self.files.offer_recovery(self.open_demo if demo else lambda: self.take(paths))

    def take(self, paths: Sequence[Path]) -> None:
        """Open the project among the paths, if any, and import the rest."""
        project = next(filter(None, map(project_folder, paths)), None)
        files = [path for path in paths if not project_folder(path)]
        if project is not None:
            self.files.open(project, lambda: self.importer.take(files))
        elif files:
            self.importer.take(files)

    def show_tab(self, title: str, page: str = "") -> None:
        self.tabs.setCurrentWidget(tab := next(w for w in self.workspaces if w.title == title))
        if page:
            tab.show_page(page)

    def _show_new_model(self) -> None:
        if self.workspaces.index(self.geomechanics) > self.tabs.currentIndex():
            self.tabs.setCurrentWidget(self.geomechanics)

    def _forget_work(self) -> None:
        """In the lane that owns the tomography's stages."""
        self.session.engine.submit(Job("", instant(forget_work)))

    def open_demo(self) -> None:
        self.tabs.setCurrentWidget(self.tomography)
        self.files.open_demo(self.tomography.runner.start_unasked)

    def start_tour(self) -> None:
        def begin() -> None:
            self.tomography.runner.start_unasked()
            self.tour.go(0)

        self.files.open_demo(begin, for_tour=True)

    def report_fault(self, error: BaseException) -> None:
        self.session.say(message := explain_failure(error), "error")
        if not isinstance(error, InputError):
            self._tell_fault(message)

    def _tell_refusal(self, why: str) -> None:
        self.session.say(why, "error")

    def _tell_fault(self, message: str) -> None:
        """Once, since a fault in drawing would come back with every frame."""
        if message not in self._faults_told:
            self._faults_told.add(message)
            QTimer.singleShot(
                0,
                self,
                lambda: prompts.ask(
                    self,
                    "TL4D has a fault",
                    f"{message}\n\nYour work is still open, and can be saved.",
                ),
            )

    def _build_panels(self) -> None:
        self.tabs, self._settings = QTabWidget(documentMode=True), QStackedWidget()
        self.tabs.tabBar().setDrawBase(False)
        for workspace in self.workspaces:
            self.tabs.addTab(workspace, workspace.title)
            self._settings.addWidget(workspace.settings or QWidget())
        self.pair = PairBar(self.session)
        self.setCentralWidget(boxed(middle := column(self.pair, self.tabs)))
        middle.setSpacing(0)
        self.opening = Opening(self.tabs, self.session)
        self.tree, self.details, self.activity = (
            ProjectTree(self.session, self.items.fill_menu),
            Details(self.session),
            Activity(self.session),
        )
        self.tree.opened.connect(self._show_item)
        self.tree.sets_asked_for.connect(self.importer.revisit_sets)
        self.side = QTabWidget()
        self.side.addTab(self._settings, "Settings")
        self.side.addTab(self.details, "Selection")
        self.side.setMinimumWidth(262)
        self.tree.itemClicked.connect(
            lambda: self.side.setCurrentWidget(self.details) if self.session.selection else None
        )
        self.tabs.currentChanged.connect(self._change_tab)
        self.tabs.setCurrentWidget(self.tomography)
        areas = Qt.DockWidgetArea
        self.setCorner(Qt.Corner.BottomRightCorner, areas.RightDockWidgetArea)
        self.docks = [
            self._dock("Project", self.tree, areas.LeftDockWidgetArea),
            self._dock("Properties", self.side, areas.RightDockWidgetArea),
            self._dock("Jobs and messages", self.activity, areas.BottomDockWidgetArea),
        ]

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        self.addDockWidget(area, dock)
        return dock

    def restore_layout(self) -> None:
        self.restoreState(self._first_layout)

    def set_theme(self, name: str) -> None:
        self.session.preferences.setValue("theme", name)
        theme().apply(name)

    def _change_tab(self, index: int) -> None:
        self._settings.setCurrentIndex(index)
        has_settings = self.workspaces[index].settings is not None
        self.side.setTabVisible(0, has_settings)
        self.side.setCurrentIndex(int(not has_settings))

    def _show_item(self, item: Item) -> None:
        self.session.select(item.id)
        self.tabs.setCurrentWidget(tab := next(w for w in self.workspaces[::-1] if w.shows(item)))
        tab.reveal(item)

    def _show_title(self) -> None:
        folder = self.session.folder
        self.setWindowTitle(
            f"{folder.name.replace('[*]', '[*][*]') if folder else 'Untitled'}[*] – TL4D"
        )
        self.setWindowModified(self.session.is_unsaved)

    def _show_cursor(self, cursor: Cursor) -> None:
        parts = (
            []
            if cursor.lines is None
            else ["Inline {:.0f}   Crossline {:.0f}".format(*cursor.lines)]
        )
        parts += [] if cursor.east is None else [f"X {cursor.east:.0f}   Y {cursor.north:.0f}"]
        self.position.setText("   │   ".join(filter(None, [*parts, cursor.where, cursor.value])))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            event.ignore()
            self.files.leave(self._finish)

    def _finish(self) -> None:
        """Saves that are under way end first."""
        self.session.engine.cancel_key(OPENING)
        self.session.engine.submit(
            Job("", instant(lambda: None), lambda _: self.shut_down(), lane=Lane.DISK)
        )

    def shut_down(self) -> None:
        """Close without asking."""
        if not self._may_close:
            self._may_close = True
            self.session.preferences.setValue("geometry", self.saveGeometry())
            self.session.preferences.setValue("layout", self.saveState())
            self.session.engine.shut_down()
            self.files.close()
            self.close()
