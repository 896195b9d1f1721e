"""Filling layers' properties from the velocity, from a well or from the rock library."""

from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import Model, filling

from ..jobs.work import modelling
from ..state.session import Session
from ..widgets.basics import Choices, column, form, label
from ..widgets.settings_form import RecordForm
from ..widgets.text_table import TextTable
from .base import Dialog

_SHOWN = {
    "vp": "Vp (m/s)",
    "vs": "Vs (m/s)",
    "density": "Density (kg/m³)",
    "young_gpa": "Young (GPa)",
    "poisson": "Poisson",
}


class FillDialog(Dialog):
    def __init__(
        self, parent: QWidget, session: Session, model: Model, selected: list[int]
    ) -> None:
        super().__init__(parent, "Fill the layers", "Fill")
        self._session, self._model, self._filled = session, model, model
        wells = [i for i in session.project.holding(Well) if getattr(i.content, "logs", ())]
        sources = [("The project's velocity", ("velocity", None))] * bool(
            session.project.choice.velocity
        )
        sources += [(f"Logs of {item.name}", ("well", item.content)) for item in wells]  # type: ignore[misc]
        sources += [(f"Library: {name}", ("library", name)) for name in filling.rock_library()]  # type: ignore[misc]
        self.source = Choices(sources, self._update, "Where the dynamic values come from.")
        names = ", ".join(model.layers[n].name for n in selected)
        options = [(names, selected)] * bool(selected) + [
            ("All layers", list(range(len(model.layers))))
        ]
        self.layers = Choices(options, self._update, "Select rows of the table to fill only those.")
        self.ratios, self.note = RecordForm(filling.Ratios()), label("", "muted", wrap=True)
        self.ratios.changed.connect(self._update)
        self.table, rows = TextTable(["Layer", *_SHOWN.values()]), form()
        rows.addRow(label("From"), self.source)
        rows.addRow(label("Into"), self.layers)
        self.set_body(column(rows, self.ratios, self.table, self.note))
        self.resize(620, 520)
        self.accepted.connect(
            lambda: session.models.edit("Fill the layers", lambda _: self._filled)
        )
        self._update()

    def _update(self) -> None:
        (kind, source), model, project = self.source.value, self._model, self._session.project
        layers, ratios = self.layers.value, self.ratios.value

        def work() -> Steps[tuple[Model, list[int], str]]:
            yield Progress("Averaging")
            if kind == "velocity":
                found = yield from modelling.layer_velocities(project, model)
                note = "Vs is from the mudrock line, and density from Gardner's relation."
            elif kind == "well":
                found, note = filling.from_well(model, source)
            else:
                found, note = (
                    filling.from_library(source, layers),
                    f"{filling.rock_library()[source]['source']}.",
                )
            found = {n: values for n, values in found.items() if n in layers}
            return filling.filled(model, found, ratios), sorted(found), note

        self.table.show_rows([])
        self.preview(self._session.engine, work, self._show)

    def _show(self, found: tuple[Model, list[int], str]) -> None:
        self._filled, numbers, note = found
        layers = [self._filled.layers[n] for n in numbers]
        self.table.show_rows(
            [[a.name, *(f"{getattr(a, name):g}" for name in _SHOWN)] for a in layers]
        )
        self.note.setText(note)
        self.judge(None if layers else "That source does not reach those layers.")
