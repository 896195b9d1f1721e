"""Exporting a quantity, or the base and monitor VTI models, on a seismic grid."""

from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.geomechanics.quantities import QUANTITIES
from tl4d_engine.geomechanics.slices import extent
from tl4d_engine.prediction.settings import Dynamics, Gridding
from tl4d_engine.project.item import Item
from tl4d_engine.project.surveys import refuse_overwriting_data
from tl4d_engine.rockphysics.laws.third_order import ThirdOrder

from ..jobs.engine import Job
from ..jobs.work import compiled, modelling, volumes
from ..state.session import Session
from ..views.colours import round_limit
from ..widgets import prompts
from ..widgets.basics import Choices, column, form, label
from ..widgets.settings_form import RecordForm
from .base import Dialog

_ABOUT_VTI = (
    "Writes Vz, ε, δ and η in depth for the base and the monitor. The monitor is the VTI medium "
    "nearest to the strained stiffness."
)


class VolumeDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, item: Item, quantity: str | None) -> None:
        """With no quantity, the VTI models."""
        super().__init__(parent, "Export SEG-Y volumes", "Export…")
        assert isinstance(item.content, Model | ImportedResult)
        self._owner, self._session, self._name = parent, session, item.name
        self._subject, self._quantity = item.content, quantity
        surveys = [(f"The traces of {i.name}", i) for i in session.project.items if i.is_seismic]
        self.grid = Choices(
            [("A regular grid over the model", None), *surveys],
            self._update,
            "Where the traces are.",
        )
        (left, right, _, base), _ = extent(self._subject)
        gridding = Gridding(
            spacing=min(max(round_limit((right - left) / 200), 0.1), 1000),
            step=min(max(round_limit(base / 300), 0.1), 20),
        )
        self.gridding, self.dynamics, self.law = (
            RecordForm(gridding),
            RecordForm(Dynamics()),
            RecordForm(ThirdOrder()),
        )
        rows = form()
        rows.addRow(label("Grid"), self.grid)
        about = f"Writes {QUANTITIES[quantity].title} in depth." if quantity else _ABOUT_VTI
        extras = (self.dynamics, self.law) * (
            quantity is None and not isinstance(self._subject, Model)
        )
        self.set_body(column(label(about, "muted", wrap=True), rows, self.gridding, *extras, None))
        self.setMinimumWidth(440)
        self.accepted.connect(self._export)

    def _update(self) -> None:
        self.gridding.fields["spacing"].setEnabled(self.grid.value is None)

    def _export(self) -> None:
        session, subject, quantity = self._session, self._subject, self._quantity
        project, date, survey, gridding = (
            session.project,
            session.models.date,
            self.grid.value,
            self.gridding.value,
        )
        dynamics, law = self.dynamics.value, self.law.value
        if quantity is None:
            path = prompts.ask_folder(self._owner, "Where to write the eight volumes")
        else:
            path = prompts.ask_new_file(
                self._owner, "Export a volume", f"{self._name} {quantity}", ".sgy"
            )

        def work() -> Steps[str]:
            assert path is not None
            refuse_overwriting_data(project, path)
            grid = yield from modelling.export_lattice(
                project, subject, survey, gridding.spacing, gridding.step
            )
            if quantity is None:
                return (yield from volumes.write_vti(path, subject, date, grid, dynamics, law))
            return (yield from volumes.write_quantity(path, subject, date, grid, quantity))

        if path is not None:
            session.engine.submit(Job("Exporting volumes", compiled(work), session.say))
