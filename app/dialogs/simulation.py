"""Taking a flow simulation as a model's load."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.core.wording import listed, some_of
from tl4d_engine.formats.eclipse import Simulation, read_simulation
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.panels import Panelling, model_around, passes_over, with_simulation
from tl4d_engine.geomechanics.plane_strain_error import plane_strain_doubts
from tl4d_engine.project.item import Item

from ..jobs.work import compiled
from ..state.session import Session
from ..widgets.basics import Choices, column, form, label, row
from ..widgets.settings_form import RecordForm
from ..widgets.text_table import TextTable
from .base import Dialog

_Preview = tuple[Simulation, str, Model, str]
"""The run as it was read, where it went, the model, and a note."""


class SimulationDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, run: Simulation) -> None:
        super().__init__(parent, f"Import {run.path.stem}", "Import")
        self._session, self._run = session, run
        self.model: Model | None = None
        self._is_target_chosen, self._warnings = False, tuple[str, ...]()
        item, model = session.models.item, session.models.model
        targets = [("A new section through it", "section"), ("A new 3D model around it", "solid")]
        if item and model and passes_over(model, run):
            own = [(f"New compartments in {item.name}", "panels")]
            targets = (
                [(f"The compartments of {item.name}", "fill")] * bool(model.compartments)
                + own
                + targets
            )
        self.target = Choices(
            targets, self._choose_target, "Where the pressure and saturation changes go."
        )
        self.base = Choices(
            [(d, n) for n, d in enumerate(run.dates)], self._update, "The date of the base survey."
        )
        self.unit = Choices(
            [(unit.capitalize(), unit) for unit in run.unit_choices],
            self._update,
            "Its files do not say, or disagree.",
        )
        self.unit.show_value(run.grid.unit)
        self.filler = Choices(
            [(phase.capitalize(), phase) for phase in run.filler_choices],
            self._update,
            "It stores one saturation, and does not say what fills the rest of the pores.",
        )
        self.monitors = QListWidget()
        for n, date in enumerate(run.dates):
            entry = QListWidgetItem(date, self.monitors)
            entry.setCheckState(
                Qt.CheckState.Checked if n == len(run.dates) - 1 else Qt.CheckState.Unchecked
            )
        self.monitors.scrollToBottom()
        self.monitors.itemChanged.connect(lambda: self._update())
        self.panelling, self.table, self.note = (
            RecordForm(Panelling().no_finer_than(run)),
            TextTable(()),
            label("", "muted", wrap=True),
        )
        self.panelling.changed.connect(self._update)
        rows = form()
        rows.addRow(label("Into"), self.target)
        if run.unit_choices:
            rows.addRow(label("Lengths are in"), self.unit)
        if run.filler_choices:
            rows.addRow(label("The other phase is"), self.filler)
        if len(run.dates) > 1:
            rows.addRow(label("Base date"), self.base)
            rows.addRow(label("Monitor dates"), self.monitors)
        self.facts = label(_facts(run), "muted", wrap=True)
        body = column(self.facts, row(column(rows, self.panelling, None), self.table), self.note)
        body.setStretch(1, 1)
        self.set_body(body)
        self.resize(820, 520)
        self.accepted.connect(self._keep)
        self._update()

    def _choose_target(self) -> None:
        self._is_target_chosen = True
        self._update()

    def _update(self) -> None:
        run, target, base, current = (
            self._run,
            self.target.value,
            self.base.value or 0,
            self._session.models.model,
        )
        ticked = [
            n
            for n in range(len(run.dates))
            if self.monitors.item(n).checkState() == Qt.CheckState.Checked
        ]
        monitors, panelling = ticked * (len(run.dates) > 1), self.panelling.value
        unit, filler, may_switch = self.unit.value, self.filler.value, not self._is_target_chosen
        self.panelling.setEnabled(target != "fill")
        for n in range(len(run.dates)):
            self.monitors.item(n).setHidden(n <= base and n not in ticked)
        if len(run.dates) > 1 and (not monitors or monitors[0] <= base):
            self._session.engine.cancel_key(self)
            self.judge("Tick one or more monitor dates, all after the base date.")
            return

        def work() -> Steps[_Preview]:
            yield Progress("Cutting the grid")
            read = read_simulation(run.path, unit, filler) if unit or filler else run

            def loaded(into: str) -> _Preview:
                own = current if into in ("fill", "panels") else None
                model = own or model_around(read, into == "solid")
                cuts = None if into == "fill" else panelling
                return read, into, *with_simulation(model, read, base, monitors, cuts)

            found = loaded(target)
            model = found[2]
            if may_switch and plane_strain_doubts(model, len(model.dates) - 1):
                yield Progress("Cutting the grid in 3D")
                return loaded("solid")
            return found

        self.table.show_rows([])
        self.note.clear()
        self.preview(self._session.engine, compiled(work), self._show)

    def _show(self, found: _Preview) -> None:
        run, target, model, note = found
        self.model, why = model, ""
        if target != self.target.value:
            self._is_target_chosen, why = True, " The field is too narrow for a section."
            self.target.show_value(target)
            self.panelling.setEnabled(True)
        self.facts.setText(_facts(run))
        self.table.set_header(
            ["Compartment", *(f"Δp {d} (MPa)" for d in model.dates), "Net-to-gross"]
        )
        self.table.show_rows(
            [
                [
                    part.name,
                    *(f"{part.at('pressure_change_mpa', n):.2f}" for n in range(len(model.dates))),
                    f"{part.net_to_gross:.2f}" if part.net_to_gross is not None else "",
                ]
                for part in model.compartments
            ]
        )
        self.note.setText(note * (len(run.dates) > 1) + why)
        old = self._session.models.model
        warnings = (*plane_strain_doubts(model, len(model.dates) - 1), *run.warnings)
        self._warnings = warnings
        if old and old.compartments and self.target.value in ("fill", "panels"):
            lost = listed([date for date in old.dates if date not in model.dates])
            gone = (
                f"The model's {'compartments and ' * (self.target.value == 'panels')}pressures "
                "are replaced"
            )
            warnings = (gone + (f", and it loses {lost}." if lost else "."), *warnings)
        self.judge(None, warnings)

    def _keep(self) -> None:
        session, model, title = self._session, self.model, f"Import {self._run.path.stem}"
        assert model is not None
        if self.target.value in ("fill", "panels"):
            session.models.edit(title, lambda _: model)
            session.models.added.emit()
        else:
            session.models.add(title, Item(self._run.path.stem, model))
            session.say(
                "The new model's rock is one soft shale. Draw its layers and fill in the table.",
                "warning",
            )
        for warning in self._warnings:
            session.say(f"{self._run.path.stem}: {warning}", "warning")
        session.say(f"Imported {self._run.path.stem}. {self.note.text()}")


def _facts(run: Simulation) -> str:
    depth = run.grid.corners[..., 2]
    return (
        "{} × {} × {} cells, ".format(*run.grid.size)
        + f"{len(run.region):,} of them active, from {depth.min():,.0f} to {depth.max():,.0f} m "
        f"deep. Units: {run.units}. "
        + f"Phases: {listed(run.phases)}. " * bool(run.phases)
        + f"Read from {some_of([file.name for file in run.case.files], 4)}."
    )
