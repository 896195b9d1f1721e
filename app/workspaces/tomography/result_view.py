"""One or two runs as sections and in 3D, with their misfit and the change at a chosen point."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QObject, Signal

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.units import is_time
from tl4d_engine.tomography import TomographyResult

from ...jobs.engine import Lane
from ...jobs.work import instant
from ...state.session import Cursor, Session
from ...views.curves import MisfitPlot, PolarPlot
from ...views.feed import Feed
from ...views.panel import Panel
from ...views.panels import Panels, polylines
from ...views.scene.model import Mesh
from ...views.scene.view import SceneView
from ...widgets.basics import Choices
from .gathers import GatherView
from .pictures import horizon_lines, section_panels, section_scene

Runs = Sequence[tuple[str, TomographyResult]]


class ResultViews(QObject):
    inspected = Signal()
    """Another point has been clicked."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.point: tuple[float, float] | None = None
        self._runs: Runs = []
        self._rows: list[list[Panel]] = []
        self._in_scene: object = None
        self.sections = Panels("Distance along the line (m)", "Depth (m)", ready=3)
        self.scene = SceneView(session.engine)
        self.gathers, self.misfit, self.polar = GatherView(session), MisfitPlot(), PolarPlot()
        self.results = self.sections, self.scene, self.misfit, self.polar
        self.feed = Feed(session, "Drawing", Lane.PICTURES, *self.results)
        self.in_scene = Choices((), self._draw_scene, "The section that the 3D view shows.", 22)
        self.scene.controls.insertWidget(1, self.in_scene)
        self.sections.clicked.connect(lambda _, x, z: self._inspect(x, z))
        self.sections.hovered.connect(self._hover)
        self.scene.picked.connect(self._inspect_position)
        self.gathers.changed.connect(self._draw_rays)

    def show_runs(self, runs: Runs, display: str) -> None:
        steps = instant(lambda: (runs, section_panels(display, runs) if runs else []))
        self.feed.ask((runs, display), steps, self._show_sections, interrupt=False)
        self._draw_scene()

    def _show_sections(self, drawn: tuple[Runs, list[list[Panel]]]) -> None:
        runs, self._rows = drawn
        self._runs = runs
        self.misfit.show_misfits([result.misfit for _, result in runs], [name for name, _ in runs])
        self.sections.show_panels(self._rows)
        for n, (_, result) in enumerate(runs):
            cells = self.sections.cells[n :: len(runs)]
            for style, guides in (("horizon", False), ("guide", True)):
                self.sections.draw(style, *polylines(horizon_lines(result, guides)), cells)
        self.in_scene.offer([(panels[0].title, n) for n, panels in enumerate(self._rows)])
        self._draw_scene()
        self._draw_point()

    def _draw_scene(self) -> None:
        visible = tuple(i.content for i in self._session.project.holding(Horizon) if i.visible)
        if self._rows and (key := (self._rows[self.in_scene.value][0], visible)) != self._in_scene:
            self._in_scene, result = key, self._runs[0][1]
            self.scene.show_scene(lambda: section_scene(result, key[0], _surfaces(visible)))

    def _draw_point(self) -> None:
        runs = self._runs
        self.sections.mark(self.point)
        self._draw_rays()
        if self.point is None or not runs:
            self.polar.show_series("Change against angle", (), 90)
            return
        series = [
            tuple(100 * v for v in result.against_angle(*self.point, PolarPlot.ANGLES))
            for _, result in runs
        ]
        widest = runs[0][1].widest_angle(*self.point)
        self.polar.show_series((f"dv/v at {self.point[1]:,.0f} m deep"), series, widest)  # type: ignore[arg-type]

    def _draw_rays(self) -> None:
        gather = self.gathers.gather
        self.sections.draw(
            "ray", *polylines(gather.paths_below(self.point[1]) if gather and self.point else ())
        )

    def _inspect(self, x: float, z: float) -> None:
        self.point = x, z
        self._draw_point()
        self.inspected.emit()

    def _inspect_position(self, position: Array) -> None:
        for _, result in self._runs[:1]:
            x = result.section.line.project(position[None, :2])[0][0]
            self._inspect(float(np.clip(x, *result.x[[0, -1]])), float(position[2]))

    def _hover(self, panel: Panel, x: float, z: float, value: float) -> None:
        for _, result in self._runs[:1]:
            east, north = result.section.line.position(np.array([x]))[0]
            shown = (
                "no data" if np.isnan(value) else f"{value:.2f}{' %' * ('%' in panel.scale.label)}"
            )
            gather = self.gathers.gather
            lines = gather.grid.lines(np.array([east, north])) if gather and gather.grid else None
            self._session.pointed.emit(
                Cursor(
                    east,
                    north,
                    lines,
                    f"Distance {x:,.0f} m   Depth {z:,.0f} m",
                    f"{panel.title}: {shown}",
                )
            )


@lru_cache(maxsize=1)
def _surfaces(horizons: tuple[Horizon, ...]) -> dict[str, Mesh]:
    """The visible depth horizons that cover an area."""
    meshes = {h: h.mesh() for h in horizons if h.is_placed and not is_time(h.unit)}
    return {
        f"surface {h.name}": Mesh(
            np.c_[h.points[:, :2], h.down], "#8fb8d8", triangles, opacity=0.35
        )
        for h, triangles in meshes.items()
        if triangles is not None
    }
