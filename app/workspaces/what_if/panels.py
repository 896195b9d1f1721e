"""The What-if tab's linked pictures."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...state.session import Cursor, Session
from ...views.charts import Charts
from ...views.model_lines import compartment_names
from ...views.panel import Panel
from ...views.panels import Panels, polylines
from .frames import PredictionFrame, Stage, View, on_line, outlines
from .trail import Trail

_ALONG = "Distance (m)"


class LinkedPanels(QObject):
    clicked = Signal(float, float)
    """Distance, and depth or else NaN."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._following = session, False
        self._outlined: tuple[Stage, int, float, list[str]] | None = None
        self.cause, self.qs = Panels(_ALONG, "Depth (m)"), Panels(_ALONG, "Depth (m)", ready=2)
        self.shifts = Panels("Midpoint (m)", "Offset (m)", ready=3)
        self.gathers = Panels("Offset (m)", "Time (ms)", ready=2, smooth=True)
        self.charts, self.trail = Charts(), Trail()
        self._along = self.cause, self.qs, self.shifts
        self.pictures = *self._along, self.gathers, self.charts, self.trail
        for view in self._along:
            view.hovered.connect(partial(self._hover, view))
            view.view().sigXRangeChanged.connect(partial(self._follow, view))
        self.cause.clicked.connect(lambda _, x, z: self.clicked.emit(x, z))
        self.qs.clicked.connect(lambda _, x, z: self.clicked.emit(x, z))
        self.shifts.clicked.connect(lambda _, x, __: self.clicked.emit(x, np.nan))
        self.charts.clicked.connect(lambda n, x, _: None if n else self.clicked.emit(x, np.nan))

    def show_frame(self, frame: PredictionFrame, view: View) -> None:
        self._following = True
        across = "{} ({})".format(*frame.stage.forecaster.traverse.across)
        by_shot = frame.shifts[0].y[0] < 0
        self.shifts.labels = "Shot (m)" if by_shot else "Midpoint (m)", across
        self.gathers.labels = across, "Time (ms)"
        if frame.cause is not None:
            self.cause.show_panels([[frame.cause]])
        self.qs.show_panels([frame.qs])
        self.shifts.show_panels([frame.shifts])
        self._following = False
        self.charts.show_charts(frame.charts)
        self.gathers.show_panels([frame.gathers] if frame.gathers else [])
        self.trail.add(frame.misfit)
        if (
            key := (
                frame.stage,
                view.reflector,
                view.x,
                [c.name for c in frame.prediction.model.compartments],
            )
        ) != self._outlined:
            first = self._outlined is None or self._outlined[0] is not frame.stage
            self._outlined, traverse = key, frame.stage.forecaster.traverse
            depth = float(np.interp(view.x, traverse.x, traverse.depths[view.reflector]))
            for panels in (self.cause, self.qs):
                panels.mark((view.x, depth))
                for pen, lines in outlines(
                    frame.stage, frame.prediction.model, view.reflector
                ).items():
                    panels.draw({"compartment": "horizon"}.get(pen, "ray"), *polylines(lines))
            names = compartment_names(frame.prediction.model, beneath=True)
            placed = [(name, on_line(frame.stage, x), z) for name, x, z in names]
            self.cause.show_names(placed, hanging=True)
            if first:
                self.shifts.view().setXRange(
                    float(traverse.midpoint.min()) - 25,
                    float(traverse.midpoint.max()) + 25,
                    padding=0,
                )
                self._follow(self.shifts)

    def clear(self) -> None:
        for panels in (*self._along, self.gathers):
            panels.show_panels([])
        self.charts.show_charts([])
        self.trail.restart(0)
        self._outlined = None

    def _follow(self, source: Panels, *_: Any) -> None:
        if not self._following:
            self._following = True
            for other in (view for view in self._along if view is not source):
                other.view().setXRange(*source.view().viewRange()[0], padding=0)
            self._following = False

    def _hover(self, source: Panels, panel: Panel, x: float, y: float, value: float) -> None:
        for other in (view for view in self._along if view is not source):
            other.point_at(x, y if self.shifts not in (source, other) else None)
        shown = (
            "no data"
            if np.isnan(value)
            else f"{value:.3g} {panel.scale.label.rpartition('(')[2].rstrip(') ')}"
        )
        where = f"Distance {x:,.0f} m   {source.labels[1][:-4]} {y:,.0f} m"
        self._session.pointed.emit(Cursor(where=where, value=f"{panel.title}: {shown}"))
