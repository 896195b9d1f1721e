"""Migrating the pair from the Tools menu, and opening its angle gathers."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from tl4d_engine.migration.settings import MigrationSettings
from tl4d_engine.project.item import Item
from tl4d_engine.workflows.migrations import model_in_words, why_not_migrated

from ..dialogs.angle_gathers import AngleGathersWindow
from ..dialogs.settings import SettingsDialog
from ..jobs.engine import Job
from ..jobs.work import compiled, migrating
from ..state.session import Session
from ..widgets import prompts

_TITLE = "Migrate the pair in depth"


class MigrationActions(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._settings = MigrationSettings()
        self._gathers: AngleGathersWindow | None = None

    def migrate(self) -> None:
        project = self._session.project
        if why := why_not_migrated(project):
            prompts.ask(self._window, _TITLE, why)
            return
        line = "" if (inline := project.inline()) is None else f"inline {inline} of "
        about = (
            f"Migrates {line}the base and the monitor, and writes the angle gathers and the stack "
            f"of each as new SEG-Y files.\n\nBoth go through {model_in_words(project)}. The "
            f"{'inline and the model are' if line else 'model is'} chosen in the Tomography tab."
        )
        dialog = SettingsDialog(self._window, _TITLE, about, "Choose a folder…", self._settings)

        def start() -> None:
            project = self._session.project
            self._settings = settings = dialog.settings
            folder = prompts.ask_folder(self._window, "Where to write the migrated surveys")
            if folder is not None:
                work = compiled(lambda: migrating.migrate_pair(project, settings, folder))
                self._session.engine.submit(Job("Depth migration", work, self._migrated))

        dialog.accepted.connect(start)
        dialog.open()

    def show_gathers(self, base: str | None = None) -> None:
        if self._gathers is None:
            self._gathers = AngleGathersWindow(self._window, self._session, self.migrate)
        self._gathers.open_at(base)

    def _migrated(self, found: tuple[list[Item], tuple[str, ...]]) -> None:
        items, warnings = found
        self._session.edit("Migrate the pair", project := self._session.project.adding(items))
        for warning in warnings:
            self._session.say(warning, "warning")
        stack = project.find(items[1].id) or items[1]
        self._session.say(f"To pick in depth, choose “{stack.name}” in the Interpret tab.")
        self.show_gathers(items[0].id)
