"""The sliders: every compartment's pressure, and a layer's moduli and rock physics."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.earth import rocks
from tl4d_engine.geomechanics.parts import Layer
from tl4d_engine.rockphysics.law import Law, known_laws

from ...views.colours import round_limit
from ...widgets.basics import Choices, boxed, button, column, folded, label, scrolling
from ...widgets.numbers import Number
from ...widgets.settings_form import SettingsForm
from ...widgets.sliders import Slider

_MODULI = {"young_gpa": 0.2, "poisson": 10.0}  # with the knees of their sliders
_LEAST_REACH, _PRESSURES_IN_SIGHT = 20.0, 9


class Controls(QWidget):
    moved = Signal(str, object, bool)
    """A title for undo, a function from the model to the changed one, and whether it is final."""
    layer_chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._model: Model | None = None
        self._date, self._reach, self._rises = 0, 0.0, False
        self._names: list[str] = []
        self._kind: type[Law] | None = None
        self._earlier: dict[tuple[str, str], Law] = {}
        self.pressures: list[Slider] = []
        self.parameters: dict[str, Slider] = {}
        self.options: SettingsForm | None = None
        self._pressure_rows, self._law_rows = column(), column()
        self._pressure_rows.setSpacing(2)
        self.layer = Choices(
            (), self._choose_layer, "The layer whose rock the sliders below change."
        )
        self.law = Choices(
            [(kind.title, name) for name, kind in known_laws().items()], self._choose_law
        )
        self.moduli = {
            name: Slider.of(Layer.model_fields[name], partial(self._move_modulus, name), knee)
            for name, knee in _MODULI.items()
        }
        self.about = label("", "muted", wrap=True)
        self.spread = button(
            "Use this law in all layers", self._spread_law, "Undo brings their own back."
        )
        rock = column(
            self.layer,
            *self.moduli.values(),
            label("Rock physics", "heading"),
            self.law,
            self._law_rows,
            self.about,
            self.spread,
        )
        self._pressure_list = scrolling(boxed(self._pressure_rows))
        self.setLayout(
            column(
                folded("Pressure change (MPa)", column(self._pressure_list), shown=True),
                folded("Rock", rock, shown=True), None, margin=8,
            )
        )  # fmt: skip

    def show_model(self, model: Model, date: int) -> None:
        self._model, self._date, values = model, date, model.changes(date)
        if (names := [part.name for part in model.compartments]) != self._names:
            self._names, self._reach, self._rises = names, 0.0, False
            self.pressures = [self._pressure_slider(n, name) for n, name in enumerate(names)]
            _refill(
                self._pressure_rows,
                self.pressures or [label("The model has no compartments.", "muted")],
            )
            width = min(max((s.title.sizeHint().width() for s in self.pressures), default=0), 84)
            for slider in self.pressures:
                slider.title.setFixedWidth(width)
            # A long list scrolls by itself, so that the rock's sliders stay in sight.
            line = (self.pressures[0] if names else self.layer).sizeHint().height() + 2
            self._pressure_list.setFixedHeight(line * min(max(len(names), 1), _PRESSURES_IN_SIGHT))
        # The range holds still under ordinary changes, and comes back after a wild value.
        most = float(abs(values).max(initial=0))
        fitting = min(max(round_limit(1.5 * most), _LEAST_REACH), 300)
        if most >= self._reach or fitting < self._reach / 2:
            self._reach = fitting
        highest = values.max(initial=0)
        self._rises = bool(highest >= self._reach / 4 or (self._rises and highest > 0))
        for slider, value in zip(self.pressures, values, strict=True):
            slider.set_span(-self._reach, self._reach if self._rises else self._reach / 4)
            slider.show_value(value)
        self.layer.offer([(layer.name, n) for n, layer in enumerate(model.layers)])
        self._show_layer()

    def _pressure_slider(self, n: int, name: str) -> Slider:
        def move(value: float, final: bool) -> None:
            date = self._date
            self.moved.emit(
                f"Set the pressure of {name}", lambda m: m.with_changes(date, {n: value}), final
            )

        number = Number(-300, 300, "MPa", 2, None, f"In {name}. Depletion is negative.")
        number.set_unit("MPa", shown=False)
        return Slider(name.removeprefix("Compartment "), number, move)

    def _show_layer(self) -> None:
        assert self._model is not None
        layer = self._model.layers[self.layer.value]
        law = layer.rock_physics
        for name, slider in self.moduli.items():
            slider.show_value(getattr(layer, name))
        self.law.show_value(law.model)
        if type(law) is not self._kind:
            self._kind, fields = type(law), type(law).model_fields
            self.parameters = {
                name: Slider.of(fields[name], partial(self._move_parameter, name))
                for name in law.numbers()
            }
            self.options = SettingsForm(
                type(law),
                [n for n in fields if fields[n].title and n not in self.parameters],
            )
            self.options.edited.connect(lambda name, value: self._move_parameter(name, value, True))
            _refill(self._law_rows, [self.options, *self.parameters.values()])
        assert self.options is not None
        self.options.show_settings(law)
        for name, slider in self.parameters.items():
            slider.show_value(getattr(law, name))
        self.about.setText(f"{law.about} {law.remarks(rocks(self._model)[self.layer.value])}")

    def _choose_layer(self) -> None:
        self._show_layer()
        self.layer_chosen.emit()

    def _choose_law(self) -> None:
        """A law that the layer had before comes back with its values."""
        assert self._model is not None
        layer, name = self._model.layers[self.layer.value], self.law.value
        self._earlier[layer.name, layer.rock_physics.model] = layer.rock_physics
        law = self._earlier.get((layer.name, name)) or known_laws()[name].model_validate({})
        self._change_layer("rock physics", lambda _: {"rock_physics": law}, True)

    def _move_modulus(self, name: str, value: float, final: bool) -> None:
        self._change_layer("moduli", lambda _: {name: value}, final)

    def _move_parameter(self, name: str, value: object, final: bool) -> None:
        self._change_layer(
            "rock physics", lambda a: {"rock_physics": a.rock_physics.but(**{name: value})}, final
        )

    def _change_layer(
        self, what: str, values: Callable[[Layer], dict[str, object]], final: bool
    ) -> None:
        n = self.layer.value
        self.moved.emit(
            f"Set the {what} of {self.layer.currentText()}",
            lambda m: m.with_layer_values(n, **values(m.layers[n])),
            final,
        )

    def _spread_law(self) -> None:
        n = self.layer.value
        self.moved.emit(
            "Use one law in all layers",
            lambda m: m.but(
                layers=tuple(a.but(rock_physics=m.layers[n].rock_physics) for a in m.layers)
            ),
            True,
        )


def _refill(layout: QBoxLayout, widgets: Sequence[QWidget]) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
    for widget in widgets:
        layout.addWidget(widget)
