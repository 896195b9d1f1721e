"""Making, filling and exporting models."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from tl4d_engine.core.files import write_arrays
from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model, write_model
from tl4d_engine.geomechanics.quantities import QUANTITIES
from tl4d_engine.geomechanics.slices import Section
from tl4d_engine.prediction.forward import forward_arrays
from tl4d_engine.project.item import Item

from ...dialogs.fill import FillDialog
from ...dialogs.volumes import VolumeDialog
from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, modelling
from ...state.session import Session
from ..exporting import export


class ModelActions:
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session

    def new(self, from_picks: bool) -> None:
        project = self._session.project
        self._run(
            "Building the model",
            lambda: modelling.new_model(project, from_picks),
            partial(self._session.models.add, "New model"),
        )

    def duplicate(self) -> None:
        if (item := self._session.models.item) is not None:
            self._session.models.add("Copy the model", Item(item.name, item.content, item.sources))

    def follow_picks(self) -> None:
        session, project, item = self._session, self._session.project, self._session.models.item

        def keep(updated: Item) -> None:
            if (
                item is not None
                and (now := session.project.find(item.id))
                and now.revision == item.revision
            ):
                session.edit("Update the layers", session.project.changing(updated))

        if item is not None:
            self._run("Updating the layers", lambda: modelling.following_picks(project, item), keep)

    def fill(self, rows: list[int]) -> None:
        if (model := self._session.models.model) is not None:
            FillDialog(self._parent, self._session, model, rows).open()

    def fill_menu(self, import_files: Callable[[], object], menu: QMenu) -> None:
        menu.addAction("New, from the horizons", lambda: self.new(True))
        menu.addAction("New, empty", lambda: self.new(False))
        if (item := self._session.models.subject) and isinstance(item.content, Model):
            menu.addAction("Copy this one", self.duplicate)
            menu.addAction("Update layers and faults from the picks", self.follow_picks)
        menu.addAction("Import TOML, Eclipse or VTU…", lambda: import_files())

    def fill_exports(self, menu: QMenu, quantity: str, section: Section | None) -> None:
        item, date = self._session.models.subject, self._session.models.date
        if item is None:
            return
        save = partial(export, self._parent, self._session, item.name)
        if isinstance(model := item.content, Model):

            def arrays(path: Path) -> Steps[None]:
                write_arrays(path, (yield from forward_arrays(model, date)))

            menu.addAction(
                "The model, TOML…", lambda: save(".toml", lambda path: write_model(path, model))
            )
            menu.addAction("All results at this date, NumPy…", lambda: save(".npz", arrays))
        if section is not None:
            menu.addAction(
                "This section, for ParaView…",
                lambda: save(".vts", lambda path: _write_for_paraview(path, section)),
            )
        menu.addAction(
            "This quantity as a SEG-Y volume…",
            lambda: VolumeDialog(self._parent, self._session, item, quantity).open(),
        )
        menu.addAction(
            "Base and monitor VTI volumes…",
            lambda: VolumeDialog(self._parent, self._session, item, None).open(),
        )

    def _run(
        self,
        title: str,
        work: Callable[[], Steps[tuple[Item, list[str]]]],
        keep: Callable[[Item], object],
    ) -> None:
        def done(found: tuple[Item, list[str]]) -> None:
            keep(found[0])
            for warning in found[1]:
                self._session.say(warning, "warning")

        self._session.engine.submit(Job(title, compiled(work), done, lane=Lane.EDIT))


def _write_for_paraview(path: Path, section: Section) -> None:
    from tl4d_engine.formats.paraview import write_vertical_section  # VTK is slow to load

    fields = {
        f"{name} ({q.unit.partition(';')[0].replace('³', '3')})": section.values(name)
        for name, q in QUANTITIES.items()
    }
    write_vertical_section(path, section.positions, section.z, fields)
