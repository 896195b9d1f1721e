"""A velocity model of layers with gradients, for those who have none."""

from PySide6.QtWidgets import QHeaderView, QWidget

from tl4d_engine.core.horizon import Horizon
from tl4d_engine.project.item import Layer, LayerModel
from tl4d_engine.project.model import Project

from ..widgets.basics import Choices, button, column, label
from ..widgets.numbers import Number
from ..widgets.text_table import TextTable
from .base import Dialog

_FIRST = LayerModel((Layer(1600.0, 0.5),))


class LayerModelDialog(Dialog):
    def __init__(self, parent: QWidget, project: Project, model: LayerModel | None = None) -> None:
        super().__init__(parent, "Layer velocity model", "Keep")
        self._tops = [
            ("A flat depth", None),
            *((item.name, item.id) for item in project.holding(Horizon)),
        ]
        self.rows: list[tuple[Choices, Number, Number, Number]] = []
        self.table = TextTable(["Top", "Depth of top", "Velocity at top", "Gradient"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        about = label(
            "From the top down. In each layer the velocity grows steadily with depth below its "
            "top. The ray times on the gathers show how well it fits.",
            "muted",
            wrap=True,
        )
        self._remove = button("Remove the last", self._remove_last, "The first layer stays.")
        self.set_body(
            column(about, self.table), button("Add a layer", self.add_layer), self._remove
        )
        self.resize(640, 360)
        for layer in (model or _FIRST).layers:
            self.add_layer(layer)

    def model(self) -> LayerModel:
        return LayerModel(
            tuple(
                Layer(v.value(), k.value(), depth.value(), top.value)
                for top, depth, v, k in self.rows
            )
        )

    def add_layer(self, layer: Layer | None = None) -> None:
        if layer is None:
            last = self.model().layers[-1]
            layer = Layer(last.velocity + 500 * last.gradient, last.gradient, last.top_depth + 500)
        fields = (
            Choices(
                self._tops if self.rows else [("The surface", None)],
                self._check,
                "A horizon, in time or depth, or a flat top.",
            ),
            Number(0, 15_000, "m", 0, self._check, "Used if the top is flat."),
            Number(300, 8000, "m/s", 0, self._check, "Interval velocity just below the top."),
            Number(-1, 5, "m/s per m", 2, self._check, "How fast velocity grows with depth."),
        )
        fields[3].setSingleStep(0.05)
        self.table.insertRow(len(self.rows))
        values = layer.top_horizon, layer.top_depth, layer.velocity, layer.gradient
        for n, (field, value) in enumerate(zip(fields, values, strict=True)):
            field.show_value(value)  # type: ignore[attr-defined]
            self.table.setCellWidget(len(self.rows), n, field)
        self.rows.append(fields)
        self._check()

    def _remove_last(self) -> None:
        self.rows.pop()
        self.table.removeRow(len(self.rows))
        self._check()

    def _check(self) -> None:
        for n, (top, depth, *_) in enumerate(self.rows):
            depth.setEnabled(n > 0 and top.value is None)
        self._remove.setEnabled(len(self.rows) > 1)
        flat = [layer.top_depth for layer in self.model().layers if layer.top_horizon is None]
        self.judge(
            None
            if flat == sorted(set(flat))
            else "Each flat top must be deeper than the one above it."
        )
