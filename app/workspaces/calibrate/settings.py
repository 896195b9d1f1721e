"""The settings of each calibration."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tl4d_engine.calibration.cells import default_weights
from tl4d_engine.calibration.settings import CalibrationSettings, Method
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.scenario import Scenario

from ...jobs.engine import Job, Lane
from ...jobs.work import calibrating, instant
from ...state.session import Session
from ...widgets.basics import Choices, boxed, button, column, form, label, row, tip
from ...widgets.numbers import Number
from ...widgets.settings_form import SettingsForm

_ABOUT = {
    "time-strain": (
        "An ensemble smoother fits each compartment's pressure to the time strains outside the "
        "reservoir."
    ),
    "waveforms": (
        "Fits pressures to the base and monitor samples themselves, through rock physics and rays."
    ),
    "constants": (
        "Fits each layer's constants to the measured change, for the model's strain. Calibrate "
        "the pressures first."
    ),
    "laws": (
        "Click the corners of a region on the section, and double-click to close it. Every law "
        "is fitted to its q1, q3 and q5."
    ),
    "stress": (
        "Fits each layer's side load to well tests, and to the faults marked active or inactive. "
        "Double-click the section to add a test."
    ),
}


class CalibrationPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._layers = session, list[str]()
        self.about = label("", "muted", wrap=True)
        self.prior_from = Choices(
            (),
            lambda: self.change(prior_from=self.prior_from.value),
            "A model, such as a simulator's, or a scenario.",
        )
        self.held = QListWidget()
        self.held.setFixedHeight(104)
        self.held.setToolTip(tip("Ticked compartments keep their prior."))
        self.held.itemChanged.connect(self._hold)
        self.at_wells = button(
            "At wells", self._hold_at_wells, "Hold the compartments that visible wells enter."
        )
        self.weights: dict[str, Number] = {}
        self._weight_rows, self._forms = form(), list[SettingsForm]()
        self.well = Choices((), None, "Where a table's tests lie, unless it gives their x.")
        self.read = button(
            "Read tests…",
            lambda: None,
            "A table with headings: stress (MPa), and MD or depth, or x and depth.",
        )
        holding = row(label("Held fixed"), None, self.at_wells)
        prior = column(
            label("Prior", "heading"),
            self.prior_from,
            self._form("prior_mpa", "prior_percent"),
            holding,
            self.held,
        )
        parts = {
            ("time-strain", "waveforms"): prior,
            ("waveforms",): column(self._form("with_rock")),
            ("constants",): column(self._form("constants")),
            ("time-strain", "constants"): column(
                label("Data", "heading"), self._form("correlation_m", "cell_m")
            ),
            ("time-strain",): column(
                self._form("noise_percent", "members"),
                label("Weights", "heading"),
                self._weight_rows,
            ),
            ("stress",): column(
                self._form("load_mpa", "gradient_mpa_km"), row(self.well, self.read)
            ),
        }
        self._parts = {methods: boxed(layout) for methods, layout in parts.items()}
        self.setLayout(column(self.about, *self._parts.values(), None, margin=8))

    def show_method(self, method: Method, model: Model) -> None:
        project, current = self._session.project, self._session.models.item
        settings = project.choice.calibration
        self.about.setText(_ABOUT[method])
        for methods, part in self._parts.items():
            part.setVisible(method in methods)
        for each in self._forms:
            each.show_settings(settings)
        others = [(i.name, i.id) for i in project.holding(Model | Scenario) if i is not current]
        self.prior_from.offer([("The model's own pressures", None), *others])
        self.prior_from.show_value(settings.prior_from)
        self.well.offer([*((i.name, i.content) for i in project.holding(Well)), ("No well", None)])
        self.at_wells.setEnabled(bool(project.holding(Well)))
        with QSignalBlocker(self.held):
            names = [part.name for part in model.compartments]
            if names != [self.held.item(n).text() for n in range(self.held.count())]:
                self.held.clear()
                for name in names:
                    QListWidgetItem(name, self.held)
            for n, name in enumerate(names):
                self.held.item(n).setCheckState(
                    Qt.CheckState.Checked if name in settings.held else Qt.CheckState.Unchecked
                )
        if (layers := [layer.name for layer in model.layers]) != self._layers:
            self._layers, self.weights = layers, {}
            while self._weight_rows.rowCount():
                self._weight_rows.removeRow(0)
            for name in layers:
                self.weights[name] = Number(
                    0,
                    100,
                    "",
                    1,
                    partial(self._weigh, name),
                    "Noise is divided by it; 0 leaves the layer out.",
                )
                self._weight_rows.addRow(label(name[:22]), self.weights[name])
        for name, default in zip(layers, default_weights(model), strict=True):
            self.weights[name].show_value(dict(settings.weights).get(name, default))

    def change(self, **values: object) -> None:
        settings = self._session.project.choice.calibration.but(**values)
        self._session.choose("Change the calibration's settings", calibration=settings)

    def _form(self, *names: str) -> SettingsForm:
        self._forms.append(made := SettingsForm(CalibrationSettings, names))
        made.edited.connect(lambda name, value: self.change(**{name: value}))
        return made

    def _hold(self) -> None:
        entries = map(self.held.item, range(self.held.count()))
        self.change(
            held=[entry.text() for entry in entries if entry.checkState() == Qt.CheckState.Checked]
        )

    def _hold_at_wells(self) -> None:
        project, model = self._session.project, self._session.models.model
        if model is not None:
            work = instant(lambda: calibrating.compartments_at_wells(project, model))
            self._session.engine.submit(
                Job(
                    "Finding the wells",
                    work,
                    lambda names: self.change(held=names),
                    lane=Lane.QUICK,
                )
            )

    def _weigh(self, name: str) -> None:
        weights = dict(self._session.project.choice.calibration.weights) | {
            name: self.weights[name].value()
        }
        self.change(weights=list(weights.items()))
