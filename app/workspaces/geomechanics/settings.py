"""The Geomechanics tab's settings: the model's own, and how it is shown."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from tl4d_engine.geomechanics import Model, edits
from tl4d_engine.rockphysics.gassmann import Fluids

from ...state.current_model import CurrentModel
from ...widgets.basics import Choices, boxed, column, folded, form, label, row, tick, tip, tool
from ...widgets.dates import DateBox
from ...widgets.numbers import Number
from ...widgets.settings_form import SettingsForm
from .pictures import GLYPHS


class ModelSettings(QWidget):
    looked = Signal()
    """How the model is shown has changed."""

    def __init__(self, models: CurrentModel) -> None:
        super().__init__()
        self._models, look = models, self.looked.emit
        self.glyphs = Choices(
            GLYPHS,
            look,
            "Principal directions in the section, at true angles. Black is compression, green "
            "tension.",
        )
        self.seismic = Number(0, 100, "%", 0, look, "How strongly the base's stack shows through.")
        self.seismic.setSingleStep(10)
        self.seismic.show_value(25)
        self.across = Number(
            -1e6, 1e6, "m", 0, look, "To the left of the line. Shapes are edited at 0."
        )
        self.across.setSingleStep(100)
        self.mesh = tick(
            "Deformed mesh",
            look,
            "The solver's mesh, or a grid, moved by many times the displacement.",
        )
        self.surroundings = tick(
            "Colours for the surroundings", look, "The compartments then saturate the scale.", True
        )
        self.rows = form()
        for title, field in (
            ("Directions", self.glyphs),
            ("Seismic", self.seismic),
            ("Section at y", self.across),
        ):
            self.rows.addRow(label(title), field)

        self.form = SettingsForm(Model, ("solver", "refinement", "pore_gradient_mpa_km"))
        self.form.edited.connect(
            lambda name, value: self._edit(
                "Change the model's settings", lambda m: m.but(**{name: value})
            )
        )
        self.water = tick(
            "Water above the first layer", self._set_water, "Its weight loads the sea floor."
        )
        self.solid = tick(
            "3D", self._set_solid, "Each compartment then has an extent across the line."
        )
        self.spans = {
            axis: [
                Number(-2e7, 2e7, "m", 0, self._set_frame, f"The section's range of {axis}.")
                for _ in "ab"
            ]
            for axis in "xzy"
        }
        self.step = Number(0.1, 1000, "m", 1, self._set_frame, "Of the grids in a NumPy export.")
        frame = form()
        for axis, ends in self.spans.items():
            frame.addRow(label(axis), row(*ends))
        frame.addRow(label("Step"), self.step)
        self.date = QLineEdit()
        self.date.setToolTip(tip("The name of the monitor date on show."))
        self.date.editingFinished.connect(self._rename_date)
        self.reference = DateBox(None, "Reference date", "The pressure changes count from then.")
        self.reference.changed.connect(
            lambda: self._edit(
                "Set the reference date", lambda m: m.but(reference_date=self.reference.value)
            )
        )
        self.add_date, self.drop_date = (
            tool("plus", self._add_date, "Add a monitor date"),
            tool("minus", self._drop_date, "Remove this date"),
        )
        self.fluids = SettingsForm(Fluids, list(Fluids.model_fields))
        self.fluids.edited.connect(
            lambda name, value: self._edit(
                "Change the fluids", lambda m: m.but(fluids=m.fluids.but(**{name: value}))
            )
        )
        self.own = boxed(
            column(
                label("Model", "heading"), self.form, self.water, self.solid,
                row(label("Since"), self.reference),
                row(label("Date"), self.date, self.add_date, self.drop_date),
                folded("Extent", frame), folded("Fluids", column(self.fluids)),
            )
        )  # fmt: skip
        self.setLayout(
            column(
                label("Display", "heading"),
                self.rows,
                self.mesh,
                self.surroundings,
                self.own,
                None,
                margin=8,
            )
        )

    def show_model(self, model: Model | None, across: tuple[float, float] | None) -> None:
        """`across` is how far the section may be moved."""
        self.own.setVisible(model is not None)
        self.mesh.setVisible(model is not None)
        self.rows.setRowVisible(self.across, across is not None)
        with QSignalBlocker(self.across):
            self.across.setRange(*(across or (0, 0)))
        if model is None:
            return
        self.form.show_settings(model)
        self.fluids.show_settings(model.fluids)
        for box, state in ((self.water, model.water is not None), (self.solid, model.is_3d)):
            _show_tick(box, state)
        for axis, ends in self.spans.items():
            for field, value in zip(ends, getattr(model.section, axis) or (0, 0), strict=True):
                field.show_value(value)
                field.setEnabled(axis != "y" or model.is_3d)
        self.step.show_value(model.section.step)
        self.date.setText(model.dates[self._models.date])
        self.reference.show_value(model.reference_date)
        self.drop_date.setEnabled(len(model.dates) > 1)

    def _edit(self, title: str, change: Callable[[Model], Model]) -> None:
        if not self._models.edit(title, change) and (model := self._models.model):
            self.show_model(model, model.section.y)

    def _set_water(self) -> None:
        self._edit("Change the water layer", lambda m: edits.with_water(m, self.water.isChecked()))

    def _set_solid(self) -> None:
        def change(model: Model) -> Model:
            half = round((model.section.x[1] - model.section.x[0]) / 3, -1)
            span = next((a.relief.y for a in model.layers if a.relief), (-half, half))
            return edits.with_extent(model, span if self.solid.isChecked() else None)

        self._edit("Switch between 2D and 3D", change)

    def _set_frame(self) -> None:
        spans = {
            axis: (a.value(), b.value()) for axis, (a, b) in self.spans.items() if a.isEnabled()
        }
        self._edit(
            "Change the extent",
            lambda m: m.but(section=m.section.but(step=self.step.value(), **spans)),
        )

    def _rename_date(self) -> None:
        name, n = self.date.text().strip(), self._models.date
        self._edit("Rename a date", lambda m: m.but(dates=(*m.dates[:n], name, *m.dates[n + 1 :])))
        self._models.choose(date=name)

    def _add_date(self) -> None:
        if (model := self._models.model) is not None:
            name, old = (
                edits.fresh_name("Monitor", [*model.dates, "Monitor 1"]),
                [*range(len(model.dates)), self._models.date],
            )
            self._edit("Add a date", lambda m: edits.with_dates(m, (*m.dates, name), old))
            self._models.choose(date=name)

    def _drop_date(self) -> None:
        if (model := self._models.model) is not None:
            kept = [n for n in range(len(model.dates)) if n != self._models.date]
            self._edit(
                "Remove a date", lambda m: edits.with_dates(m, [m.dates[n] for n in kept], kept)
            )


def _show_tick(box: QCheckBox, state: bool) -> None:
    with QSignalBlocker(box):
        box.setChecked(state)
