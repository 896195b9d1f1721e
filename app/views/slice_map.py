"""A map of one computed slice, with the section's line and the project's faults and wells."""

from dataclasses import replace

import numpy as np

from tl4d_engine.core.arrays import Array, symmetric_limit
from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics.slices import MapSlice
from tl4d_engine.project.model import Project
from tl4d_engine.workflows.plan import Plan, Raster, draw_plan

from ..state.session import Cursor, Session
from .colours import SIGNED, UNSIGNED, round_limit
from .map_view import MapView
from .panel import Scale


def value_range(values: Array) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = (
        float(f"{v:.3g}") for v in (np.percentile(known, [0.2, 99.8]) if known.size else (0, 1))
    )
    return (
        (low, high) if high > low else (low - 0.1 * abs(low) - 0.01, high + 0.1 * abs(high) + 0.01)
    )


def map_scale(found: MapSlice) -> Scale:
    if found.signed:
        limit = round_limit(symmetric_limit(found.values, 100))
        return Scale(found.label, (-limit, limit), SIGNED)
    return Scale(found.label, value_range(found.values), UNSIGNED)


def plan_of(project: Project, found: MapSlice, line: Array) -> Steps[tuple[Plan, Scale]]:
    scale, where = map_scale(found), found.points[..., :2].reshape(-1, 2)
    raster = Raster.smooth(where, found.values.ravel(), scale.label, scale.levels)
    plan = yield from draw_plan(project, None)
    return replace(
        plan, outlines=[line], raster=raster, focus=np.array([where.min(axis=0), where.max(axis=0)])
    ), scale


class SliceMap(MapView):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.hovered.connect(self._point)

    def _point(self, east: float, north: float) -> None:
        value = self._raster.at(east, north) if self._raster else np.nan
        shown = f"{self.bar.scale.label}: {value:.4g}" if np.isfinite(value) else ""
        self._session.pointed.emit(Cursor(east, north, value=shown))

    def show_slice(self, plan: Plan, scale: Scale, title: str) -> None:
        self.show_lines(plan)
        self.show_raster(plan.raster, scale.colours)
        self.frame(plan.focus)
        self.set_title(self.plot, title)
