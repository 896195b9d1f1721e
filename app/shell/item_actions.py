"""What can be done with the items of a project."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from tl4d_engine.core.horizon import Surface
from tl4d_engine.core.units import is_time
from tl4d_engine.project.item import Item, LayerModel, Survey
from tl4d_engine.project.surveys import relink
from tl4d_engine.project.vintages import with_pair
from tl4d_engine.seismic.bins import BinningSettings
from tl4d_engine.tomography.result import Run
from tl4d_engine.workflows.exports import Export, export_item, exports_of

from ..dialogs.layer_model import LayerModelDialog
from ..dialogs.settings import SettingsDialog
from ..jobs.engine import Job
from ..jobs.work import compiled, work
from ..state.session import Session
from ..widgets import prompts
from ..widgets.basics import tip
from ..workspaces.exporting import export
from .importer import Importer

_ABOUT_BINNING = (
    "Puts the chosen base and monitor on one lattice of CDPs and offset classes, moves each trace "
    "to the centre of its class, and writes both as new SEG-Y files. The tomography does not need "
    "this, but it shows the fold, and stacks dense data into fewer traces."
)


class ItemActions:
    def __init__(self, window: QWidget, session: Session, importer: Importer) -> None:
        self._window, self._session, self._importer = window, session, importer

    def fill_menu(self, menu: QMenu, item: Item) -> None:
        content = item.content
        menu.setToolTipsVisible(True)
        self.fill_exports(menu.addMenu("Export"), item)
        if isinstance(content, Survey):
            menu.addAction("Import settings…", lambda: self._importer.revisit(item))
            menu.addAction("Relink…", lambda: self.relink(item))
        if isinstance(content, LayerModel):
            menu.addAction("Edit…", lambda: self.edit_velocity(item))
        if isinstance(content, Run):
            menu.addAction("Use its settings", lambda: self._use_settings(content))
        facts = content.facts if isinstance(content, Survey) and item.is_seismic else {}
        if isinstance(content, Surface) or facts.get("geometry", "").endswith(" stack"):
            in_time = (
                is_time(content.unit)
                if isinstance(content, Surface)
                else facts["domain"] != "depth"
            )
            action = menu.addAction(
                f"Convert to {'depth' if in_time else 'time'}", lambda: self.convert(item)
            )
            action.setEnabled(self._session.project.choice.velocity is not None)
            action.setToolTip(
                tip("Uses the chosen velocity." if action.isEnabled() else "This needs a velocity.")
            )

    def fill_exports(self, menu: QMenu, item: Item | None) -> None:
        menu.clear()
        if item is None:
            menu.addAction("Select something in the project tree first").setEnabled(False)
            return
        groups: dict[str, QMenu] = {"": menu}
        for how in exports_of(item, self._session.project.staleness(item)):
            group, _, title = how.title.rpartition(": ")
            if group not in groups:
                groups[group] = menu.addMenu(group)
            groups[group].addAction(f"{title}…", partial(self.export, item, how))

    def export(self, item: Item, how: Export) -> None:
        project = self._session.project
        for why in project.staleness(item, "An export would hold its old values."):
            if prompts.ask(self._window, "Out of date", why, ("Export them", "Cancel")) == "Cancel":
                return
        export(
            self._window,
            self._session,
            item.name,
            how.suffix,
            lambda path: export_item(project, item, how, path),
        )

    def convert(self, item: Item) -> None:
        project, path = self._session.project, None
        if (
            item.is_file
            and (
                path := prompts.ask_new_file(
                    self._window, "Write the converted stack", f"{item.name} converted", ".sgy"
                )
            )
            is None
        ):
            return
        self._session.engine.submit(
            Job(
                f"Converting {item.name}",
                lambda: work.convert_domain(project, item, path),
                self._converted,
            )
        )

    def offer_relink(self) -> None:
        missing = [item for item in self._session.project.items if self._session.is_missing(item)]
        if missing:
            paths = "\n".join(str(i.content.path) for i in missing if isinstance(i.content, Survey))
            text = (
                f"These files are not where they were:\n\n{paths}\n\nResults and picks are all "
                "here. Show where one file is, and the others are looked for beside it."
            )
            if prompts.ask(self._window, "Missing files", text, ("Find…", "Later")) == "Find…":
                self.relink(missing[0])

    def relink(self, item: Item) -> None:
        assert isinstance(item.content, Survey)
        project, paths = (
            self._session.project,
            prompts.ask_files(self._window, f"Where is {item.content.path.name}?"),
        )
        if paths:
            self._session.engine.submit(
                Job("Relinking", lambda: relink(project, item.id, paths[0]), self._relinked)
            )

    def edit_velocity(self, item: Item | None = None) -> None:
        model = item.content if item and isinstance(item.content, LayerModel) else None
        dialog = LayerModelDialog(self._window, self._session.project, model)

        def keep() -> None:
            if item is None:
                self._session.edit(
                    "New velocity model",
                    self._session.project.adding([Item("Layer model", dialog.model())]),
                )
            elif dialog.model() != model:
                self._session.edit(
                    f"Edit {item.name}", self._session.project.changing(item.edited(dialog.model()))
                )

        dialog.accepted.connect(keep)
        dialog.open()

    def prepare_pair(self) -> None:
        if lacking := [role for role in self._session.project.lacking() if role != "horizons"]:
            prompts.ask(
                self._window,
                "Bin the pair",
                f"This needs a {' and a '.join(lacking)}. Import them first.",
            )
            return
        dialog = SettingsDialog(
            self._window, "Bin the pair", _ABOUT_BINNING, "Choose a folder…", BinningSettings()
        )

        def start() -> None:
            project, settings = self._session.project, dialog.settings
            if (
                folder := prompts.ask_folder(self._window, "Where to write the binned surveys")
            ) is not None:
                self._session.engine.submit(
                    Job(
                        "Binning",
                        compiled(lambda: work.prepare_pair(project, settings, folder)),
                        self._binned,
                    )
                )

        dialog.accepted.connect(start)
        dialog.open()

    def _converted(self, item: Item) -> None:
        """A converted horizon is its original over again, so the tomography leaves it out."""
        project = self._session.project.adding([item]).leaving_out(item.id)
        self._session.edit(f"Make {item.name}", project)
        self._session.select(item.id)

    def _binned(self, items: list[Item]) -> None:
        project = self._session.project.adding(items)
        self._session.edit("Bin the pair", with_pair(project, items[0], items[1]))
        self._session.select(items[2].id)
        self._session.say(
            "The binned surveys are now the tomography's base and monitor. The Data tab shows "
            "their fold."
        )

    def _use_settings(self, result: Run) -> None:
        self._session.choose("Use a run's settings", settings=result.settings)

    def _relinked(self, items: list[Item]) -> None:
        project = self._session.project
        for item in items:
            old, path = project.find(item.id), Path(getattr(item.content, "path", ""))
            self._session.missing.discard(path)
            if old is not None and old.revision != item.revision:
                self._session.say(
                    f"{path} is not the file that {item.name} was; results from it are out of "
                    "date.",
                    "warning",
                )
            project = project.changing(item)
        self._session.edit("Relink", project)
        self.offer_relink()
