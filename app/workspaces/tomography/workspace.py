"""The Tomography tab: run, watch, inspect and compare."""

from typing import Any

from PySide6.QtWidgets import QStackedWidget

from tl4d_engine.core.well import Well
from tl4d_engine.core.wording import listed
from tl4d_engine.project.inputs import differs_only_in_smoothing
from tl4d_engine.project.item import Item
from tl4d_engine.project.vintages import other_pair, span_of
from tl4d_engine.tomography import TomographyResult
from tl4d_engine.tomography.area_result import AreaResult
from tl4d_engine.tomography.result import Run

from ...state.session import Session
from ...widgets.basics import (
    ACROSS,
    DOWN,
    Choices,
    Hint,
    button,
    column,
    label,
    row,
    scrolling,
    split,
    tab_bar,
    tip,
    tool,
    turn_to,
)
from ...widgets.notices import Banner, EmptyState
from ...widgets.veil import OUT_OF_DATE, veil
from ..base import Commands, Workspace
from ..running import run_button
from . import area_pictures
from .area_view import AreaView
from .pictures import DISPLAYS, displays
from .resolution import ResolutionDialog
from .result_view import ResultViews
from .runner import Runner
from .settings import SettingsPanel
from .well_dialog import WellDialog

_NEEDS = {
    "base": "a base survey (gathers or migrated stacks)", "monitor": "a monitor survey",
    "velocity": "a velocity", "horizons": "at least one horizon",
}  # fmt: skip


class TomographyWorkspace(Workspace):
    title = "Tomography"

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.runner, self.panel = Runner(session), SettingsPanel(session, commands)
        self.settings = scrolling(self.panel)
        self.views = ResultViews(session)
        self._area_view: AreaView | None = None
        self._shown_id: str | None = None
        self._build(commands)
        self.runner.changed.connect(self.refresh)
        self.runner.finished.connect(self._show_run)
        self.panel.smoothed.connect(self._smooth_again)
        self.views.inspected.connect(self.refresh)
        self.views.gathers.failed.connect(self._gather_failed)
        session.engine.changed.connect(self._refresh_controls)
        session.replaced.connect(self._forget)

    def _build(self, commands: Commands) -> None:
        self.run = run_button(self.runner.start)
        self.pause = tool("pause", self._pause, "Pause or resume the run", checkable=True)
        self.stop = tool("stop", self.runner.cancel, "Cancel the run")
        self.test = button("Test…", self._test)
        self.well = button("Well…", self._along_well)
        self.shown = Choices(
            (), lambda: self._show_run(self.shown.value, refresh=True), "The run on show."
        )
        self.beside = Choices((), self.refresh, "Another run to show beside it, on the same scale.")
        self.display = Choices(DISPLAYS, self.refresh, "What the sections show.")
        self.display.setMinimumContentsLength(15)
        self.mode = tab_bar(("Sections", "3D"), self.refresh)
        self.banner, self.summary = Banner(), Hint()

        views = self.views
        self.ready = EmptyState(
            "Ready",
            "Press Run. The gather beside this shows whether the velocity and the horizons fit "
            "the data.",
        )
        self.main = QStackedWidget()
        for page in (views.sections, views.scene, self.ready):
            self.main.addWidget(page)
        side = split(
            DOWN,
            (views.gathers, 68),
            (split(ACROSS, (views.misfit, 1), (views.polar, 1)), 32),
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
        self.pages.addWidget(split(ACROSS, (self.main, 54), (side, 46)))
        bar = row(
            self.run,
            self.pause,
            self.stop,
            self.test,
            self.well,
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

    @property
    def area_view(self) -> AreaView:
        """Made when first needed, since its plots would slow the window's start."""
        if self._area_view is None:
            self._area_view = AreaView(self.session)
            self.pages.addWidget(self._area_view)
        return self._area_view

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Run)

    def shown_run(self) -> Item | None:
        runs = self.session.project.holding(Run)
        return next((run for run in runs if run.id == self._shown_id), runs[-1] if runs else None)

    def show_page(self, title: str) -> None:
        self.display.setCurrentIndex(0)
        turn_to(self.mode, self.mode.tabText(0) if title == "Sections" else title)

    def refresh(self) -> None:
        project, views = self.session.project, self.views
        if chosen := self.newly_selected():
            self._shown_id = chosen.id
        run, preview = self.shown_run(), self.runner.preview
        options: list[tuple[str, Any]] = [(item.name, item.id) for item in project.holding(Run)]
        options = [("Running", run and run.id)] if preview else options
        self.shown.offer(options or [("No runs", None)])
        self.shown.show_value(run and run.id)
        first = preview or (run and run.content)
        alike = [i for i in project.holding(type(first)) if preview or i is not run]
        self.beside.offer([("nothing", None), *((item.name, item.id) for item in alike)])
        runs: list[tuple[str, Any]] = [
            (i.name, i.content) for i in (run, project.find(self.beside.value)) if i
        ]
        if preview is not None:
            runs[: run is not None] = [("Running", preview)]
        else:
            self.panel.refresh(runs[0][1].chosen if runs else {})
        self.panel.events.show_events(runs[0][1].events if runs else ())
        over_area = isinstance(first, AreaResult)
        self.display.offer(
            area_pictures.displays(runs[0][1])
            if over_area
            else displays([result for _, result in runs])
        )
        self.mode.setTabText(0, "Map" if over_area else "Sections")
        self._offer_tools(run if preview is None else None)
        lacking = project.lacking()
        self.empty.about.setText(
            f"This needs {_needs(lacking)}.\nDrop the files on this window, all at once if you "
            "like."
        )
        self.velocity_button.setVisible("velocity" in lacking)
        page = self.pages.indexOf(self.area_view) if over_area else int(bool(runs) or not lacking)
        self.pages.setCurrentIndex(page)
        self.main.setCurrentIndex(self.mode.currentIndex() if runs else 2)
        for control in (self.shown, self.beside, self.display, self.mode):
            control.setEnabled(bool(runs))
        self._refresh_controls()
        self._tell(run if preview is None else None, runs[0][1] if runs else None)
        if over_area:
            self.area_view.main.setCurrentIndex(self.mode.currentIndex())
            self.area_view.show_runs(runs, run if preview is None else None, self.display.value)
            return
        views.show_runs(runs, self.display.value)
        if preview is None:
            if views.point is None and runs:
                views.point = runs[0][1].strongest_point()
            views.gathers.follow(run, views.point and views.point[0])

    def _offer_tools(self, run: Item | None) -> None:
        needs = "" if run else "This needs a finished run."
        is_area = run is not None and isinstance(run.content, AreaResult)
        for_lines = "This is for lines. An area's error bars come from such tests of its own rays."
        no_well = "" if self.session.project.holding(Well) else "Import a well first."
        tools = {
            self.test: (
                needs or (for_lines if is_area else ""),
                "Checkerboard, point spread and L-curve, on this run's own rays.",
            ),
            self.well: (needs or no_well, "The change along a well, in the well's own direction."),
        }
        for control, (why, about) in tools.items():
            control.setEnabled(not why)
            control.setToolTip(tip(why or about))

    def _along_well(self) -> None:
        if (run := self.shown_run()) is not None:
            WellDialog(self, self.session, run).open()

    def _gather_failed(self, message: str) -> None:
        if self.runner.job is None:
            self.banner.fail(message)

    def _refresh_controls(self) -> None:
        job, lacking = self.runner.job, self.session.project.lacking()
        self.run.setEnabled(job is None and not lacking)
        why = f"This still needs {_needs(lacking)}." if lacking else "A run is under way."
        self.run.setToolTip(tip("Run the tomography (F5)" if self.run.isEnabled() else why))
        for control in (self.pause, self.stop):
            control.setEnabled(job is not None)
        self.pause.setChecked(job is not None and job.paused)
        self.ready.title.setText(
            "Ready" if job is None else "Paused" if job.paused else job.progress.stage + "…"
        )
        self.ready.about.setVisible(job is None)

    def _tell(self, run: Item | None, result: Run | None) -> None:
        project = self.session.project
        stale = project.staleness(run, "Run again.")
        area = self._area_view.results if self._area_view else ()
        veil((*self.views.results, *area), self, OUT_OF_DATE * bool(stale))
        self.runner.tell(
            self.banner, [*stale, *other_pair(project, run), *run.warnings] if run else stale
        )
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
            (f"{span_of(project, run)}.  Grey is poorly constrained.  " if run else "")
            + f"{state}  {counts['used']:,} reflections used, {dropped:,} dropped."
        )
        self.summary.setToolTip(
            tip(
                "\n".join(
                    [self.summary.text(), *(f"{n:,} {what}" for what, n in counts.items() if n)]
                )
            )
        )

    def _show_run(self, id: str | None, *, refresh: bool = False) -> None:
        self._shown_id = id
        if refresh:
            self.refresh()

    def _smooth_again(self) -> None:
        run, project = self.shown_run(), self.session.project
        if run is not None and differs_only_in_smoothing(project, run):
            self.runner.start(instead_of=run)
        elif run is not None:
            self.session.say(f"{run.name} has other inputs or settings. Press Run to apply these.")

    def _test(self) -> None:
        if (run := self.shown_run()) is not None:
            point = self.views.point or run.of(TomographyResult).strongest_point()
            ResolutionDialog(
                self, self.session, run, point, lambda length: self.panel.edit("smoothing", length)
            ).open()

    def _pause(self) -> None:
        if self.runner.job is not None:
            self.session.engine.pause(self.runner.job, not self.runner.job.paused)

    def _forget(self) -> None:
        self.views.point = self._shown_id = None
        if self._area_view is not None:
            self._area_view.forget()


def _needs(roles: list[str]) -> str:
    return listed([_NEEDS[role] for role in roles])
