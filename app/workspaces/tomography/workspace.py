"""The Tomography tab: run, watch, inspect and compare."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabBar

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.units import is_time
from tl4d_engine.project.model import Item
from tl4d_engine.tomography import TomographyResult

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, instant, work
from ...state.session import Cursor, Session
from ...views.curves import MisfitPlot, PolarPlot
from ...views.panel import Panel
from ...views.panels import Panels, polylines
from ...views.scene.model import Mesh
from ...views.scene.view import SceneView
from ...widgets.basics import (
    Choices,
    button,
    column,
    label,
    row,
    scrolling,
    split,
    tip,
    tool,
)
from ...widgets.notices import Banner, EmptyState
from ..base import Commands, Workspace
from ..running import run_button
from .gathers import GatherView
from .pictures import DISPLAYS, displays, horizon_lines, section_panels, section_scene
from .resolution import ResolutionDialog
from .runner import Runner
from .settings import SettingsPanel

if TYPE_CHECKING:
    from tl4d_engine.tomography.gather import Gather

_NEEDS = {
    "base": "a base survey (prestack SEG-Y)", "monitor": "a monitor survey (prestack SEG-Y)",
    "velocity": "a velocity", "horizons": "at least one horizon",
}  # fmt: skip


class TomographyWorkspace(Workspace):
    title = "Tomography"

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.runner, self.panel = Runner(session), SettingsPanel(session, commands)
        self.settings = scrolling(self.panel)
        self.point: tuple[float, float] | None = None
        self._shown_id: str | None = None
        self._selected_id: str | None = None
        self._runs: list[tuple[str, TomographyResult]] = []
        self._rows: list[list[Panel]] = []
        self._asked: object = None
        self._in_scene: object = None
        self._gather_key: object = None
        self._build(commands)
        self.runner.changed.connect(self.refresh)
        self.runner.finished.connect(self._show_run)
        self.panel.smoothed.connect(self._smooth_again)
        session.engine.changed.connect(self._refresh_controls)
        session.replaced.connect(self._forget)

    def _build(self, commands: Commands) -> None:
        self.run = run_button(self.runner.start)
        self.pause = tool("pause", self._pause, "Pause or resume the run", checkable=True)
        self.stop = tool("stop", self.runner.cancel, "Cancel the run")
        self.test = button(
            "Test…", self._test, "Checkerboard, point spread and L-curve, on this run's own rays."
        )
        self.shown = Choices(
            (), lambda: self._show_run(self.shown.value, refresh=True), "The run on show."
        )
        self.beside = Choices((), self.refresh, "Another run to show beside it, on the same scale.")
        self.display = Choices(DISPLAYS, self.refresh, "What the sections show.")
        self.display.setMinimumContentsLength(15)
        self.mode = QTabBar(drawBase=False)
        for name in ("Sections", "3D"):
            self.mode.addTab(name)
        self.mode.currentChanged.connect(lambda: self.refresh())
        self.banner, self.summary = Banner(), label("", "muted")
        self.summary.setMinimumWidth(100)

        self.sections, self.scene = (
            Panels("Distance along the line (m)", "Depth (m)", ready=3),
            SceneView(self.session.engine),
        )
        self.in_scene = Choices((), self.refresh, "The section that the 3D view shows.")
        self.in_scene.setMinimumContentsLength(22)
        self.scene.layout().insertWidget(2, self.in_scene)  # type: ignore[union-attr]
        self.sections.clicked.connect(lambda _, x, z: self._inspect(x, z))
        self.sections.hovered.connect(self._hover)
        self.scene.picked.connect(self._inspect_position)
        self.ready = EmptyState(
            "Ready",
            "Press Run. The gather beside this shows whether the velocity and the horizons fit "
            "the data.",
        )
        self.main = QStackedWidget()
        for page in (self.sections, self.scene, self.ready):
            self.main.addWidget(page)
        self.gathers, self.misfit, self.polar = GatherView(self.session), MisfitPlot(), PolarPlot()
        side = split(
            Qt.Orientation.Vertical,
            (self.gathers, 68),
            (split(Qt.Orientation.Horizontal, (self.misfit, 1), (self.polar, 1)), 32),
        )
        self.velocity_button = button("Make a simple velocity model…", commands.new_velocity)
        self.empty = EmptyState(
            "Measure the change in velocity",
            "",
            button("Import files…", commands.import_files, primary=True),
            self.velocity_button,
            button("Open the demo field", commands.open_demo),
        )
        self.pages = QStackedWidget()
        self.pages.addWidget(self.empty)
        self.pages.addWidget(split(Qt.Orientation.Horizontal, (self.main, 54), (side, 46)))
        bar = row(
            self.run,
            self.pause,
            self.stop,
            self.test,
            None,
            self.shown,
            label("beside", "muted"),
            self.beside,
            self.display,
            self.mode,
        )
        layout = column(bar, self.banner, self.pages, self.summary, margin=4)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, TomographyResult)

    def shown_run(self) -> Item | None:
        runs = self.session.project.holding(TomographyResult)
        return next((run for run in runs if run.id == self._shown_id), runs[-1] if runs else None)

    def refresh(self) -> None:
        project, selected = self.session.project, self.session.selection
        if selected is not None and selected.id != self._selected_id and self.shows(selected):
            self._shown_id = selected.id
        self._selected_id = selected.id if selected else None
        run, preview = self.shown_run(), self.runner.preview
        options = [(item.name, item.id) for item in project.holding(TomographyResult)]
        self.shown.offer(options or [("No runs", None)])
        self.shown.show_value(run and run.id)
        self.beside.offer(
            [("nothing", None), *(o for o in options if preview or run is None or o[1] != run.id)]
        )
        runs = [
            (i.name, i.content)
            for i in (run, project.find(self.beside.value))
            if i and isinstance(i.content, TomographyResult)
        ]
        if preview is not None:
            runs[:1] = [("Running", preview)]
        else:
            self.panel.refresh(runs[0][1].chosen if runs else {})
        self.display.offer(displays([result for _, result in runs]))
        self.test.setEnabled(run is not None and preview is None)
        lacking = project.lacking()
        self.empty.about.setText(
            f"This needs {_listed(lacking)}.\nDrop the files on this window, all at once if you "
            "like."
        )
        self.velocity_button.setVisible("velocity" in lacking)
        self.pages.setCurrentIndex(int(bool(runs) or not lacking))
        self.main.setCurrentIndex(self.mode.currentIndex() if runs else 2)
        for control in (self.shown, self.beside, self.display, self.mode):
            control.setEnabled(bool(runs))
        self._refresh_controls()
        self._tell(run if preview is None else None, runs[0][1] if runs else None)
        self._draw(runs)
        if self.point is None and runs and preview is None:
            self.point = runs[0][1].strongest_point()
        if preview is None:
            self._fetch_gather(run)

    def _refresh_controls(self) -> None:
        job, lacking = self.runner.job, self.session.project.lacking()
        self.run.setEnabled(job is None and not lacking)
        why = f"This still needs {_listed(lacking)}." if lacking else "A run is under way."
        self.run.setToolTip(tip("Run the tomography (F5)" if self.run.isEnabled() else why))
        for control in (self.pause, self.stop):
            control.setEnabled(job is not None)
        self.pause.setChecked(job is not None and job.paused)
        self.ready.title.setText(
            "Ready" if job is None else "Paused" if job.paused else job.progress.stage + "…"
        )
        self.ready.about.setVisible(job is None)

    def _tell(self, run: Item | None, result: TomographyResult | None) -> None:
        stale = self.session.project.out_of_date(run) if run else []
        warnings = [f"Out of date: {'; '.join(stale)}. Run again."] * bool(stale) + list(
            result.warnings if result and run else ()
        )
        failure = self.runner.failure
        self.banner.tell([failure] if failure else warnings, "error" if failure else "warning")
        if result is None:
            self.summary.setText("")
            return
        counts = result.ray_counts
        dropped = sum(count for what, count in counts.items() if not what.startswith("used"))
        state = (
            result.summary()
            if run
            else f"Iteration {result.misfit.size - 1}: NRMS {result.misfit[-1]:.1%}."
        )
        self.summary.setText(
            f"{state}  {counts['used']:,} reflections used, {dropped:,} dropped."
            + "  Grey is poorly constrained." * bool(run)
        )
        self.summary.setToolTip(
            tip("\n".join(f"{count:,} {what}" for what, count in counts.items() if count))
        )

    def _draw(self, runs: list[tuple[str, TomographyResult]]) -> None:
        display = self.display.value
        if (runs, display) != self._asked:
            self._asked = runs, display
            steps = instant(lambda: (runs, section_panels(display, runs) if runs else []))
            self.session.engine.submit(
                Job("Drawing", steps, self._show_sections, lane=Lane.PICTURES, key=self.sections),
                interrupt=False,
            )
        self._draw_scene()

    def _show_sections(
        self, drawn: tuple[list[tuple[str, TomographyResult]], list[list[Panel]]]
    ) -> None:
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
        visible = tuple(i.content for i in self.session.project.holding(Horizon) if i.visible)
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

    def _fetch_gather(self, run: Item | None) -> None:
        project, x = self.session.project, self.point and self.point[0]
        choice = project.choice
        inputs = [
            (i.id, i.revision, getattr(i.content, "path", None) if i.is_file else None)
            for i in project.items
            if not self.shows(i)
        ]
        key = (
            x,
            inputs,
            run.revision
            if run
            else (choice.base, choice.monitor, choice.velocity, choice.left_out, choice.inline),
        )
        if key == self._gather_key:
            return
        self._gather_key = key
        if run is None and project.lacking():
            self._show_gather(None)
            return

        def failed(message: str) -> None:
            self._show_gather(None, "No gather")
            if self.runner.job is None:
                self.banner.tell([message], "error")

        self.session.engine.submit(
            Job(
                "Gather",
                compiled(lambda: work.gather_at(project, x, run), only_tomography=True),
                self._show_gather,
                failed,
                lane=Lane.QUICK,
                key=self,
            )
        )

    def _show_gather(self, gather: "Gather | None", problem: str = "") -> None:
        self.gathers.show_gather(gather, problem)
        self._draw_rays()

    def _inspect(self, x: float, z: float) -> None:
        self.point = x, z
        self._draw_point()
        self.refresh()

    def _inspect_position(self, position: Array) -> None:
        if (result := self._result()) is not None:
            x = result.section.line.project(position[None, :2])[0][0]
            self._inspect(float(np.clip(x, *result.x[[0, -1]])), float(position[2]))

    def _hover(self, panel: Panel, x: float, z: float, value: float) -> None:
        if (result := self._result()) is not None:
            east, north = result.section.line.position(np.array([x]))[0]
            shown = (
                "no data" if np.isnan(value) else f"{value:.2f}{' %' * ('%' in panel.scale.label)}"
            )
            gather = self.gathers.gather
            lines = gather.grid.lines(np.array([east, north])) if gather and gather.grid else None
            self.session.pointed.emit(
                Cursor(
                    east,
                    north,
                    lines,
                    f"Distance {x:,.0f} m   Depth {z:,.0f} m",
                    f"{panel.title}: {shown}",
                )
            )

    def _result(self) -> TomographyResult | None:
        run = self.shown_run()
        return self.runner.preview or (
            run.content if run and isinstance(run.content, TomographyResult) else None
        )

    def _show_run(self, id: str | None, *, refresh: bool = False) -> None:
        self._shown_id = id
        if refresh:
            self.refresh()

    def _smooth_again(self) -> None:
        run, project = self.shown_run(), self.session.project
        if run is not None and project.differs_only_in_smoothing(run):
            self.runner.start(instead_of=run)
        elif run is not None:
            self.session.say(f"{run.name} has other inputs or settings. Press Run to apply these.")

    def _test(self) -> None:
        if (run := self.shown_run()) is not None:
            point = self.point or run.of(TomographyResult).strongest_point()
            ResolutionDialog(
                self, self.session, run, point, lambda length: self.panel.edit("smoothing", length)
            ).open()

    def _pause(self) -> None:
        if self.runner.job is not None:
            self.session.engine.pause(self.runner.job, not self.runner.job.paused)

    def _forget(self) -> None:
        self.point = self._shown_id = self._gather_key = None


def _listed(roles: list[str]) -> str:
    needs = [_NEEDS[role] for role in roles]
    return " and ".join(filter(None, [", ".join(needs[:-1]), *needs[-1:]]))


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
