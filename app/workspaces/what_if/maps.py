"""Maps of the predicted zero-offset shift and time strain."""

import numpy as np

from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics.earth import probe_levels
from tl4d_engine.geomechanics.slices import MapSlice
from tl4d_engine.workflows.plan import Plan

from ...jobs.work import areal
from ...state.session import Session
from ...views.panel import Scale
from ...views.slice_map import SliceMap, plan_of
from ...widgets.basics import Choices, column, row, tool
from ..exporting import export_columns
from .pages import Context, Page


class MapPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.found: MapSlice | None = None
        self.what = Choices(
            (("Shift down to", False), ("Time strain in", True)),
            self.refresh,
            "At zero offset.",
        )
        self.layer, self.map = Choices((), self.refresh, "A layer of the model."), SliceMap(session)
        self.save = tool("table-arrow-right", self._export, "Export the map as CSV")
        self.feed.views.append(self.map)
        self.feed.guard(self.save)
        layout = column(row(self.what, self.layer, self.save), self.map, self.note)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def update_for(self, context: Context) -> None:
        model, project = context.model, self.session.project
        strain, levels = self.what.value, probe_levels(model)
        options = [(a.name, n) for n, a in enumerate(model.layers) if strain or a.top != 0][::-1]
        self.layer.offer([*options, *((f"{z:,.0f} m", z) for z in levels if not strain)])
        layer = self.layer.value

        def work() -> Steps[tuple[MapSlice, Plan, Scale]]:
            found = yield from areal.shift_map(model, context.date, layer, strain)
            return found, *(
                yield from plan_of(project, found, model.line.position(np.array(model.section.x)))
            )

        self.note.setText(
            f"From {model.reference_date or 'the reference state'} to {model.dates[context.date]}."
            + " A 2D model is carried across its line along the layers." * (not model.is_3d)
        )
        self.ask(
            (model, context.date, layer, strain, project.holdings()),
            work,
            self._show,
        )

    def _show(self, drawn: tuple[MapSlice, Plan, Scale]) -> None:
        self.found, plan, scale = drawn
        self.map.show_slice(plan, scale, "")

    def _export(self) -> None:
        if self.found is not None:
            export_columns(
                self,
                self.session,
                f"{self.what.currentText()} {self.layer.currentText()}",
                self.found.columns(),
            )
