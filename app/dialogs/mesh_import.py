"""Confirming how another code's result is to be read."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from tl4d_engine.formats.vtu import MeshFile, read_vtu
from tl4d_engine.geomechanics.imported import ImportedResult, evidence, import_result
from tl4d_engine.geomechanics.mesh_setup import ROLES, fitting_arrays, likely_setup
from tl4d_engine.project.item import Item

from ..jobs.work import instant
from ..state.session import Session
from ..widgets import prompts
from ..widgets.basics import Choices, column, form, label, row
from ..widgets.settings_form import RecordForm
from .base import Dialog


class MeshImportDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, mesh: MeshFile) -> None:
        super().__init__(parent, f"Import {mesh.path.name}", "These are right: import")
        self._session, self._mesh = session, mesh
        self._before: Path | None = None
        self.found: ImportedResult | None = None
        setup = likely_setup(mesh)
        self.arrays, rows = dict[str, Choices](), form()
        for role, (title, _) in ROLES.items():
            options = [("None", None), *((name, name) for name in fitting_arrays(mesh, role))]
            self.arrays[role] = choices = Choices(
                options, self._update, f"The array that holds the {title.lower()}."
            )
            choices.show_value(setup.arrays.get(role))
            rows.addRow(label(title), choices)
        states = [("The change since base", False), ("The monitor state…", True)]
        self.holds = Choices(
            states, self._choose_base, "For a state, the base state's file is taken from it."
        )
        rows.addRow(label("This file holds"), self.holds)
        self.conventions, self.evidence = RecordForm(setup), label("", wrap=True)
        self.conventions.changed.connect(self._update)
        about = label(
            "A VTU file does not state its conventions. These are guesses: check each one.",
            "muted",
            wrap=True,
        )
        self.set_body(column(about, row(column(rows, self.evidence, None), self.conventions)))
        self.evidence.setFixedWidth(340)
        self.setMinimumWidth(700)
        self.accepted.connect(self._keep)
        self._update()

    def _choose_base(self) -> None:
        paths = prompts.ask_files(self, "The base state's VTU") if self.holds.value else []
        self._before = paths[0] if paths else None
        self.holds.show_value(bool(paths))
        self._update()

    def _update(self) -> None:
        arrays = {role: choices.value for role, choices in self.arrays.items() if choices.value}
        mesh, setup, before = self._mesh, self.conventions.value.but(arrays=arrays), self._before

        def work() -> tuple[ImportedResult, str]:
            result = import_result(mesh, setup, read_vtu(before) if before else None)
            return result, evidence(result)

        self.preview(self._session.engine, instant(work), self._show)

    def _show(self, found: tuple[ImportedResult, str]) -> None:
        self.found = found[0]
        self.evidence.setText(found[1])
        self.judge(None, found[0].warnings)

    def _keep(self) -> None:
        assert self.found is not None
        self._session.models.add(
            f"Import {self._mesh.path.name}", Item(self._mesh.path.stem, self.found)
        )
