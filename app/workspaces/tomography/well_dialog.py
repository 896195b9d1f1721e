"""A run's change along a well, in the well's own direction."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.well import Well
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.probing import WellProfile, along_well
from tl4d_engine.tomography.result import Run

from ...dialogs.base import Dialog
from ...jobs.engine import Lane
from ...jobs.work import instant
from ...state.session import Session
from ...views.charts import BLUE, GREEN, ORANGE, Chart, Charts, Series
from ...views.feed import Feed
from ...widgets.basics import Choices, button, column, label, row
from ..exporting import export_columns

_ABOUT = "It is what a repeated sonic log would show. The thin lines are one standard deviation."


class WellDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, run: Item) -> None:
        super().__init__(parent, f"{run.name} along a well", "Close")
        self.cancel.hide()
        self._session, self._run = session, run
        self.profile: WellProfile | None = None
        wells = [(item.name, item.id) for item in session.project.holding(Well)]
        self.well, self.charts = Choices(wells, self._ask, "The well."), Charts()
        self.note, self.save = label(_ABOUT, "muted", wrap=True), button("Export…", self._export)
        self.feed = Feed(session, "Following the well", Lane.QUICK, self.charts)
        body = column(row(self.well, None), self.charts, self.note)
        body.setStretch(1, 1)
        self.set_body(body, self.save)
        self.resize(720, 600)
        self._ask()

    def _ask(self) -> None:
        self._fail("")
        if (item := self._session.project.find(self.well.value)) is not None:
            work = instant(partial(along_well, self._run.of(Run), item.of(Well)))
            self.feed.ask(item, work, self._show, self._fail)

    def _fail(self, message: str) -> None:
        self.profile = None
        self.feed.clear()
        self.charts.show_charts([])
        self.note.setText(message)
        self.save.setEnabled(False)

    def _show(self, profile: WellProfile) -> None:
        self.profile, md, value = profile, profile.md, 100 * profile.value
        change = [
            Series("Along the well", value, md, BLUE),
            *(Series("", value + way * 100 * profile.sigma, md, BLUE, "thin") for way in (-1, 1)),
            Series("Vertical", 100 * profile.vertical, md, ORANGE, "dash"),
        ]
        depth, angle = "Measured depth (m)", [Series("", profile.angle, md, GREEN)]
        self.charts.show_charts(
            [
                Chart("Velocity change", "dv/v (%)", depth, change, depth_down=True),
                Chart("Inclination", "Degrees", depth, angle, depth_down=True, x_range=(0, 95)),
            ]
        )
        self.note.setText(_ABOUT)
        self.save.setEnabled(True)

    def _export(self) -> None:
        if (found := self.profile) is not None:
            columns = {
                "md (m)": found.md,
                **dict(zip(("x (m)", "y (m)", "z (m)"), found.points.T, strict=True)),
                "angle (deg)": found.angle,
                "azimuth (deg)": found.azimuth,
                "dv/v along the well (%)": 100 * found.value,
                "sigma (%)": 100 * found.sigma,
                "dv/v vertically (%)": 100 * found.vertical,
            }
            rounded = {name: np.round(values.astype(float), 3) for name, values in columns.items()}
            stem = f"{self._run.name} along {self.well.currentText()}"
            export_columns(self, self._session, stem, rounded)
