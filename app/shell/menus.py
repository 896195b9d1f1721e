"""The menu bar."""

from functools import partial
from importlib import metadata
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from ..dialogs.report import ReportDialog
from ..views.canvas import save_picture
from ..widgets import prompts
from ..widgets.theme import icon
from .migration_actions import MigrationActions
from .project_files import ProjectFiles

if TYPE_CHECKING:
    from .main_window import MainWindow

_Keys = QKeySequence.StandardKey


def build_menus(window: "MainWindow") -> None:
    _file_menu(window)
    history = window.session.history
    menu = window.menuBar().addMenu("&Edit")
    for action, keys in (
        (history.createUndoAction(window), _Keys.Undo),
        (history.createRedoAction(window), _Keys.Redo),
    ):
        action.setShortcuts(keys)
        menu.addAction(action)
    menu = window.menuBar().addMenu("&Tools")
    menu.addAction("New layer &velocity model…", lambda: window.items.edit_velocity())
    menu.addAction("&Bin the pair…", window.items.prepare_pair)
    migration = MigrationActions(window, window.session)
    menu.addAction("&Migrate the pair in depth…", migration.migrate)
    menu.addAction("&Angle gathers…", lambda: migration.show_gathers())

    menu = window.menuBar().addMenu("&View")
    for name in ("dark", "light"):
        menu.addAction(f"{name.capitalize()} theme", partial(window.set_theme, name))
    menu.addSeparator()
    menu.addActions([dock.toggleViewAction() for dock in window.docks])
    menu.addAction("Restore the layout", window.restore_layout)
    about = (
        f"TL4D {metadata.version('tl4d')}\nTime-lapse seismic interpretation. MIT "
        "licence.\n\nRight-click items and pictures for more."
    )
    menu = window.menuBar().addMenu("&Help")
    menu.addAction("Take the &tour of the demo", window.start_tour)
    menu.addAction("&About", lambda: prompts.ask(window, "About TL4D", about))


def _file_menu(window: "MainWindow") -> None:
    files = window.files
    menu = window.menuBar().addMenu("&File")
    menu.addAction("&New project", _Keys.New, files.new)
    menu.addAction(icon("folder-open-outline"), "&Open project…", _Keys.Open, files.choose_and_open)
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_fill_recent, recent, files))
    menu.addAction("Open the &demo field", window.open_demo)
    menu.addSeparator()
    menu.addAction(icon("content-save-outline"), "&Save", _Keys.Save, lambda: files.save())
    menu.addAction("Save &as…", QKeySequence("Ctrl+Shift+S"), lambda: files.save_as())
    menu.addSeparator()
    menu.addAction(
        icon("import"), "&Import files…", QKeySequence("Ctrl+I"), lambda: window.importer.choose()
    )
    menu.addAction("Import with &options…", lambda: window.importer.choose(always_ask=True))
    export = menu.addMenu(icon("export"), "&Export")
    export.aboutToShow.connect(
        lambda: window.items.fill_exports(
            export, window.session.selection or window.tomography.shown_run()
        )
    )
    menu.addAction(
        icon("camera-outline"),
        "Save a &picture of this tab…",
        lambda: save_picture(window.tabs.currentWidget()),
    )
    menu.addAction(
        icon("file-document-outline"),
        "&Write a report…",
        lambda: ReportDialog(window, window.session).open(),
    )
    menu.addSeparator()
    menu.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)


def _fill_recent(menu: QMenu, files: ProjectFiles) -> None:
    menu.clear()
    for folder in files.recent():
        menu.addAction(str(folder).replace("&", "&&"), partial(files.open, folder, None))
    if menu.isEmpty():
        menu.addAction("No projects yet").setEnabled(False)
