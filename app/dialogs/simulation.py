"""Taking a flow simulation as a model's load."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.core.wording import listed
from tl4d_engine.formats.eclipse import Simulation, read_simulation
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.panels import Panelling, model_around, passes_over, with_simulation
from tl4d_engine.project.item import Item

from ..jobs.work import compiled
from ..state.session import Session
from ..widgets.basics import Choices, column, form, label, row
from ..widgets.settings_form import RecordForm
from ..widgets.text_table import TextTable
from .base import Dialog


class SimulationDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, run: Simulation) -> None:
        super().__init__(parent, f"Import {run.path.stem}", "Import")
        self._session, self._run = session, run
        self.model: Model | None = None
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
            targets, self._update, "Where the pressure and saturation changes go."
        )
        self.base = Choices(
            [(d, n) for n, d in enumerate(run.dates)], self._update, "The date of the base survey."
        )
        self.unit = Choices(
            (("Metres", "METRES"), ("Feet", "FEET")), self._update, "Its files do not say."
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
        if any("no length unit" in warning for warning in run.warnings):
            rows.addRow(label("Lengths are in"), self.unit)
        if len(run.dates) > 1:
            rows.addRow(label("Base date"), self.base)
            rows.addRow(label("Monitor dates"), self.monitors)
        size = "{} × {} × {}".format(*run.grid.size)
        facts = label(
            f"{size} cells, {len(run.region):,} of them active. Units: {run.units}.", "muted"
        )
        self.set_body(column(facts, row(column(rows, self.panelling, None), self.table), self.note))
        self.resize(820, 480)
        self.accepted.connect(self._keep)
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
        monitors, panelling, unit = (
            ticked * (len(run.dates) > 1),
            self.panelling.value,
            self.unit.value,
        )
        self.panelling.setEnabled(target != "fill")
        for n in range(len(run.dates)):
            self.monitors.item(n).setHidden(n <= base and n not in ticked)
        if len(run.dates) > 1 and (not monitors or monitors[0] <= base):
            self._session.engine.cancel_key(self)
            self.judge("Tick one or more monitor dates, all after the base date.")
            return

        def work() -> Steps[tuple[Model, str]]:
            yield Progress("Cutting the grid")
            read = run if unit == "METRES" else read_simulation(run.path, unit)
            model = (
                current
                if current and target in ("fill", "panels")
                else model_around(read, target == "solid")
            )
            return with_simulation(
                model, read, base, monitors, None if target == "fill" else panelling
            )

        self.table.show_rows([])
        self.note.clear()
        self.preview(self._session.engine, compiled(work), self._show)

    def _show(self, found: tuple[Model, str]) -> None:
        self.model, note = model, _ = found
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
        self.note.setText(note * (len(self._run.dates) > 1))
        old, warnings = self._session.models.model, self._run.warnings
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
        session.say(f"Imported {self._run.path.stem}. {self.note.text()}")
