"""Taking files in, one after another, and asking only where that is needed."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Steps
from tl4d_engine.core.well import Well
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.eclipse import Simulation
from tl4d_engine.formats.vtu import MeshFile
from tl4d_engine.geomechanics import Model
from tl4d_engine.project.item import Item, Role, Survey
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.workflows.importing import (
    TextLook,
    files_in,
    likely_well,
    look_at,
    with_contents,
)  # fmt: skip
from tl4d_engine.workflows.seismic_look import SeismicLook, likely_date, likely_role
from tl4d_engine.workflows.stack_sets import (
    StackFile,
    find_stacks,
    read_sets,
    stacks_in,
    with_stacks,
)

from ..dialogs.base import Dialog
from ..dialogs.mesh_import import MeshImportDialog
from ..dialogs.segy_import import SegyImportDialog
from ..dialogs.simulation import SimulationDialog
from ..dialogs.stack_import import StackImportDialog
from ..dialogs.table_import import TableImportDialog
from ..jobs.engine import Job, Lane
from ..state.session import Session
from ..widgets import prompts


class Importer(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._queue: deque[tuple[Path | list[StackFile], bool]] = deque()
        self._busy, self._pending_roles, self._refused = False, list[Role](), list[str]()
        self.dialog: Dialog | None = None
        session.replaced.connect(self._abandon)

    def choose(self, *, always_ask: bool = False) -> None:
        self.take(prompts.ask_files(self._window, "Import files"), always_ask=always_ask)

    def take(self, paths: Iterable[Path], *, always_ask: bool = False) -> None:
        """Files, or folders of them."""

        def find() -> Steps[tuple[list[Path], list[StackFile]]]:
            files = files_in(listed)
            return files, (yield from find_stacks(files))

        def queue(found: tuple[list[Path], list[StackFile]]) -> None:
            files, stacks = found
            in_sets = {stack.path for stack in stacks}
            self._queue += [(stacks, always_ask)] * bool(stacks)
            self._queue += ((path, always_ask) for path in files if path not in in_sets)
            if not self._busy:
                self._next()

        listed = list(paths)
        self._session.engine.submit(Job("Finding files", find, queue, lane=Lane.QUICK))

    def revisit(self, item: Item) -> None:
        """Change how a survey is read."""
        survey = item.content
        assert isinstance(survey, Survey)
        self._look(
            survey.path,
            survey.setup,
            lambda look: self._ask_seismic(look, survey.role, survey.date, "", item),
        )

    def revisit_sets(self) -> None:
        """Change the vintages, dates and angles of the project's angle stacks."""
        session = self._session
        held = stacks_in(session.project)
        dialog = StackImportDialog(self._window, list(held.values()), are_new=False)

        def accepted() -> None:
            edited = dict(zip(held, dialog.stacks, strict=True))
            session.edit("Edit the angle stacks", with_stacks(session.project, edited))

        dialog.accepted.connect(accepted)
        dialog.open()

    def _next(self) -> None:
        self._busy, self.dialog = bool(self._queue), None
        if self._queue:
            path, always_ask = self._queue.popleft()
            if isinstance(path, list):
                self._ask_stacks(path)
            else:
                self._look(path, None, lambda look: self._take(path, look, always_ask))
        elif self._refused:
            refused, self._refused = self._refused, []
            more = f"\n\n{len(refused) - 4} more are listed under Messages." * (len(refused) > 4)
            prompts.ask(self._window, "Not imported", "\n\n".join(refused[:4]) + more)

    def _take(self, path: Path, look: object, always_ask: bool) -> None:
        session = self._session
        if isinstance(look, SeismicLook):
            self._seismic(look)
        elif isinstance(look, TextLook):
            self._text(look, always_ask)
        elif isinstance(look, Simulation):
            self._open(SimulationDialog(self._window, session, look))
        elif isinstance(look, MeshFile):
            self._open(MeshImportDialog(self._window, session, look))
        elif isinstance(look, Model):
            session.models.add(f"Import {path.name}", Item(path.stem, look))
            session.say(f"Imported {path.name}.")
            self._next()

    def _look(self, path: Path, setup: SegySetup | None, then: Callable[[Any], object]) -> None:
        self._busy = True
        self._session.engine.submit(
            Job(
                f"Reading {path.name}",
                lambda: look_at(path, setup),
                then,
                self._refuse,
                lane=Lane.QUICK,
                dismissed=self._next,
            )
        )

    def _refuse(self, message: str) -> None:
        self._session.say(message, "error")
        self._refused.append(message)
        self._next()

    def _abandon(self) -> None:
        self._queue.clear()
        self._busy, self._pending_roles = False, []

    def _ask_stacks(self, guessed: list[StackFile]) -> None:
        session, dialog = self._session, StackImportDialog(self._window, guessed, are_new=True)

        def add(items: list[Item]) -> None:
            session.edit("Import angle stacks", session.project.adding(items))
            session.say(f"Imported {len(items)} angle stacks.")
            for item in items:
                for warning in item.warnings:
                    session.say(f"{item.name}: {warning}", "warning")

        def accepted() -> None:
            given = session.project, dialog.stacks, dialog.domain.value
            session.engine.submit(Job("Importing angle stacks", lambda: read_sets(*given), add))

        def rejected() -> None:
            if dialog.one_by_one:
                self._queue.extendleft((stack.path, False) for stack in reversed(guessed))

        dialog.accepted.connect(accepted)
        dialog.rejected.connect(rejected)
        self._open(dialog)

    def _seismic(self, look: SeismicLook) -> None:
        role, date = (
            likely_role(self._session.project, look, tuple(self._pending_roles)),
            likely_date(look),
        )
        with suppress(ValidationError, ValueError):
            name, _, stored = str(
                self._session.preferences.value(f"setups/{look.layout_key}", "")
            ).partition("\n")
            if (setup := SegySetup.model_validate_json(stored)) != SegySetup():
                note = (
                    f"The set-up that you gave {name} is applied, as its headers are laid out "
                    "alike."
                )
                self._look(
                    look.path,
                    setup,
                    lambda again: self._ask_seismic(again, role, date, note, key=look.layout_key),
                )
                return
        self._ask_seismic(look, role, date, "")

    def _ask_seismic(
        self,
        look: SeismicLook,
        role: Role,
        date: str | None,
        note: str,
        instead_of: Item | None = None,
        key: str = "",
    ) -> None:
        dialog = SegyImportDialog(self._window, self._session.engine, look, role, date, note)

        def accepted() -> None:
            path, setup, role, date = (
                look.path,
                dialog.look.setup,
                dialog.role.value,
                dialog.date.value,
            )
            remembered = setup.but(whole_traces=False, angle_range=None).model_dump_json()
            self._session.preferences.setValue(
                f"setups/{key or look.layout_key}", f"{path.name}\n{remembered}"
            )
            self._pending_roles.append(role)
            work = Job(
                f"Importing {path.name}",
                lambda: make_survey(path, setup, role, date),
                lambda s: self._add_survey(s, instead_of),
                dismissed=lambda: self._pending_roles.remove(role),
            )
            self._session.engine.submit(work)

        dialog.accepted.connect(accepted)
        self._open(dialog)

    def _add_survey(self, survey: Survey, instead_of: Item | None) -> None:
        session, project = self._session, self._session.project
        self._pending_roles.remove(survey.role)
        if instead_of is not None and (old := project.find(instead_of.id)) is not None:
            item, project = old, project.with_survey(old, survey)
        else:
            item = Item(survey.path.stem, survey)
            project = project.adding([item])
        session.edit(f"Import {survey.path.name}", project)
        session.select(item.id)
        session.say(f"Imported {survey.path.name}: {survey.facts['traces']:,} traces.")
        for warning in survey.facts["warnings"]:
            session.say(f"{survey.path.name}: {warning}", "warning")

    def _text(self, look: TextLook, always_ask: bool) -> None:
        project, first = self._session.project, look.contents[0] if look.contents else None
        likely = (
            likely_well(project, first)
            if isinstance(first, Well) and len(look.contents) == 1
            else None
        )
        unsure = isinstance(first, Well) and likely is not None and likely.name != first.name
        if not (always_ask or look.needs_asking or unsure):
            self._add_contents(look, None)
            self._next()
            return
        dialog = TableImportDialog(self._window, self._session.engine, look, project)
        dialog.accepted.connect(
            lambda: self._add_contents(dialog.look, project.find(dialog.well.value))
        )
        self._open(dialog)

    def _add_contents(self, look: TextLook, into: Item | None) -> None:
        session = self._session
        session.edit(
            f"Import {look.path.name}", with_contents(session.project, look.contents, into)
        )
        session.say(f"Imported {look.path.name}: {look.summary()}")
        for warning in dict.fromkeys(w for content in look.contents for w in content.warnings):
            session.say(f"{look.path.name}: {warning}", "warning")

    def _open(self, dialog: Dialog) -> None:
        self.dialog = dialog
        dialog.accepted.connect(self._next)
        dialog.rejected.connect(self._next)
        if self._queue:
            dialog.cancel.setText("Skip")
        dialog.open()
