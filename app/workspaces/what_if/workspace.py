"""The What-if tab: drag a pressure, and see at once whether the seismic agrees."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.model import Item
from tl4d_engine.tomography.result import TomographyResult

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, predicting, work
from ...widgets.basics import Choices, boxed, button, column, label, row, split
from ...widgets.notices import Banner, EmptyState
from ..base import LateWorkspace
from ..pairing import Pairing
from .controls import Controls
from .exports import fill_exports
from .feasibility import FeasibilityPage
from .frames import CAUSES, CURVES, Frame, Stage, View, make_frame
from .lab import LabPage
from .maps import MapPage
from .pages import Context
from .panels import LinkedPanels
from .scenarios import ScenarioPage

if TYPE_CHECKING:
    from tl4d_engine.prediction.forecast import Forecaster
    from tl4d_engine.tomography.gather import Gather

_QS = (
    ("Vertical, q1", "q1"),
    ("45°, q3", "q3"),
    ("Horizontal, q5", "q5"),
    ("Tilt, q2", "q2"),
    ("Tilt, q4", "q4"),
)
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class WhatIfWorkspace(LateWorkspace):
    title = "What-if"

    def build(self) -> QWidget:
        session = self.session
        self.stage: Stage | None = None
        self.frame: Frame | None = None
        self.gather: Gather | None = None
        self.place: float | None = None
        self._serials, self._dragging = count(1), False
        self._staged: Any = None
        self._settled: Any = None
        self._gathered: Any = None
        self.controls, self.views, self.banner = Controls(), LinkedPanels(session), Banner()
        self.pairing = Pairing(session, self.refresh, "No monitor")
        self.empty = EmptyState(
            "Compare a model with the seismic",
            "This needs a geomechanical model. With a tomography run it shows the misfit; without "
            "one, whether a survey would see the change.",
            button(
                "Go to Geomechanics", lambda: self.commands.show_tab("Geomechanics"), primary=True
            ),
            button("Open the demo field", self.commands.open_demo),
        )
        body = column(self._build_bar(), self.banner, self._build_views())
        body.setStretch(2, 1)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.empty)
        self.pages.addWidget(boxed(body))
        self.setLayout(column(self.pages, margin=4))
        self.controls.moved.connect(self._move)
        self.controls.layer_chosen.connect(self.refresh)
        self.views.clicked.connect(self._inspect)
        session.models.changed.connect(self._refresh_if_seen)
        session.models.refused.connect(lambda why: self.banner.tell([why], "error"))
        session.replaced.connect(self._forget)
        session.engine.changed.connect(self._show_progress)
        return self.controls

    def _build_bar(self) -> Any:
        self.reflector = Choices((), self.refresh, "The reflector whose shifts are shown.")
        self.reflector.setMinimumContentsLength(11)
        self.status, export, self.export_menu = (
            label("", "muted"),
            QPushButton("Export"),
            QMenu(self),
        )
        self.status.setMinimumWidth(10)
        export.setMenu(self.export_menu)
        self.export_menu.aboutToShow.connect(
            lambda: fill_exports(self.export_menu, self, self.session, self.frame)
        )
        bar = row(*self.pairing.widgets, self.reflector, self.status, export)
        bar.setStretch(bar.count() - 2, 1)
        return bar

    def _build_views(self) -> QWidget:
        views, session = self.views, self.session
        self.q = Choices(_QS, self.refresh, "The term of the velocity change.")
        self.form = Choices(
            (("By midpoint", False), ("By shot", True)), self.refresh, "How the shifts are sorted."
        )
        self.curves = Choices(
            CURVES,
            self.refresh,
            "What the right-hand chart shows. Parts are worked out once the sliders rest.",
        )
        self.cause = Choices(
            [(title, name) for name, (title, _) in CAUSES.items()],
            self.refresh,
            "Colours are stretched for the surroundings of the compartments.",
        )
        self.scenarios, self.lab, self.feasibility, self.map = (
            ScenarioPage(session),
            LabPage(session),
            FeasibilityPage(session),
            MapPage(session),
        )
        self.side = QTabWidget()
        self.side.tabBar().setStyleSheet("QTabBar::tab { padding: 6px 6px; }")
        pages: dict[str, QWidget] = {
            "Gather": views.gathers,
            "Scenarios": self.scenarios,
            "Lab": self.lab,
            "Feasibility": self.feasibility,
            "Map": self.map,
        }
        for title, page in pages.items():
            self.side.addTab(page, title)
        self.side.currentChanged.connect(lambda: self.refresh())
        left = column(
            row(self.q, self.form, self.curves),
            split(_DOWN, (views.qs, 35), (views.shifts, 30), (views.charts, 35)),
        )
        right = column(
            self.cause, split(_DOWN, (views.cause, 35), (boxed(column(views.trail, self.side)), 65))
        )
        self._halves = split(_ACROSS, (boxed(left), 63), (boxed(right), 37))
        return self._halves

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Scenario)

    def refresh(self) -> None:
        project, models = self.session.project, self.session.models
        item, model = models.item, models.model
        self.pages.setCurrentIndex(model is not None)
        self.controls.setVisible(model is not None)
        if item is None or model is None or self._dragging:
            return
        run, design = self.pairing.refresh(), project.choice.design
        self.controls.show_model(model, models.date)
        self.side.setTabVisible(0, run is not None)
        if self.views.trail.isHidden() != (run is None):  # one of each picture needs less room
            self.views.trail.setVisible(run is not None)
            self._halves.setSizes([630, 370] if run else [520, 480])
        key = (
            run and (run.revision, project.out_of_date(run)),
            run or (design, [(a.name, a.vp) for a in model.layers]),
            model.geometry(),
            model.water,
        )
        if key != self._staged:
            self._staged, self.stage = key, None
            steps = compiled(lambda: predicting.forecaster(project, model, run, design))
            self._submit("Tracing rays", steps, partial(self._set_stage, run), "stage")
        if self.stage is not None:
            self._fetch_gather(run)
            self._settle(self.stage, model)
        context = Context(item, model, models.date, self.controls.layer.value, self.stage)
        for page in (self.scenarios, self.lab, self.feasibility, self.map):
            page.follow(context)

    def _set_stage(self, run: Item | None, forecaster: "Forecaster") -> None:
        result = run.content if run and isinstance(run.content, TomographyResult) else None
        traverse, model, before = (
            forecaster.traverse,
            self.session.models.model,
            self.reflector.currentText(),
        )
        self.stage, self.frame, self.gather, self._gathered = (
            Stage(forecaster, result),
            None,
            None,
            None,
        )
        self.views.trail.restart(traverse.noise)
        lit = [n for n in range(len(traverse.names)) if (traverse.reflector == n).any()]
        self.reflector.offer([(traverse.names[n], n) for n in lit])
        centres = np.array(
            [c.shape.centroid.coords[0] for c in model.compartments] if model else []
        ).reshape(-1, 2)
        if (
            self.place is None
            or not traverse.midpoint.min() <= self.place <= traverse.midpoint.max()
        ):
            x = np.median(centres[:, 0]) if len(centres) else np.median(forecaster.places[0])
            self.place = float(
                np.clip(
                    forecaster.x[np.abs(forecaster.places[0] - x).argmin()],
                    traverse.midpoint.min(),
                    traverse.midpoint.max(),
                )
            )
        if before in traverse.names:
            self.reflector.show_value(traverse.names.index(before))
        else:
            tops = [z for part in (model.compartments if model else ()) for _, z in part.polygon]
            self._reflector_below(min(tops, default=np.inf) - 20)
        self._refresh_if_seen()

    def _view(self) -> View:
        return View(
            self.cause.value,
            self.q.value,
            self.reflector.value,
            self.form.value,
            self.curves.value,
            self.place or 0.0,
        )

    def _frame_job(
        self, stage: Stage, model: Model, at_rest: bool
    ) -> tuple[Callable[[], Steps[Frame]], Callable[[Frame], None]]:
        view, gather = self._view(), self.gather if self.views.gathers.isVisible() else None
        return partial(
            make_frame,
            next(self._serials),
            stage,
            model,
            self.session.models.date,
            view,
            gather,
            at_rest,
        ), partial(self._show, view)

    def _settle(self, stage: Stage, model: Model) -> None:
        """The exact frame, and then the unit responses that make the next drag live."""
        key = (
            stage,
            model,
            self.session.models.date,
            self._view(),
            self.gather,
            self.side.currentIndex() == 0,
        )
        if key != self._settled:
            self._settled = key
            self._submit("Predicting", *self._frame_job(stage, model, True), "frame")
        if not stage.forecaster.curtain.has_units(model) and not any(
            j.key == (self, model.mechanics()) for j in self.session.engine.jobs
        ):
            self.session.engine.cancel_lanes(Lane.UNITS)
            units = partial(stage.forecaster.curtain.units, model)
            self.session.engine.submit(
                Job(
                    "Preparing the sliders",
                    units,
                    failed=lambda _: None,
                    lane=Lane.UNITS,
                    key=(self, model.mechanics()),
                )
            )

    def _move(self, title: str, change: Callable[[Model], Model], final: bool) -> None:
        models, engine, stage = self.session.models, self.session.engine, self.stage
        self._dragging, self._settled = not final, None
        if final:
            models.edit(title, change)
            self.refresh()
            return
        engine.cancel_lanes(Lane.SETTLE) if stage is not None else None
        try:
            draft = change(models.model) if models.model else None
        except InputError as error:
            self.banner.tell([str(error)], "error")
            return
        # Without its unit responses, a 3D model takes seconds for each value.
        if (
            stage is not None
            and draft is not None
            and (not draft.is_3d or stage.forecaster.curtain.has_units(draft))
        ):
            steps, show = self._frame_job(stage, draft, False)
            engine.submit(
                Job("", steps, show, self._failed, lane=Lane.SLIDERS, key=self), interrupt=False
            )

    def _show(self, view: View, frame: Frame) -> None:
        if frame.stage is self.stage and (self.frame is None or frame.serial > self.frame.serial):
            self.frame = frame
            self.views.show_frame(frame, view)
            if frame.at_rest:
                self.banner.tell([*self.pairing.warnings(), *frame.warnings])

    def _submit(
        self, title: str, steps: Callable[[], Steps[Any]], done: Callable[[Any], object], key: str
    ) -> None:
        self.session.engine.submit(
            Job(title, steps, done, self._failed, lane=Lane.SETTLE, key=(self, key))
        )

    def _failed(self, message: str) -> None:
        self.frame = None
        self.views.clear()
        self.banner.tell([message], "error")

    def _fetch_gather(self, run: Item | None) -> None:
        project, x = self.session.project, self.place
        if (
            run is not None
            and self.views.gathers.isVisible()
            and (key := (run.revision, x)) != self._gathered
        ):
            self._gathered = key
            steps = compiled(lambda: work.gather_at(project, x, run))
            failed = partial(self.session.say, level="warning")
            self.session.engine.submit(
                Job(
                    "Gather",
                    steps,
                    self._take_gather,
                    failed,
                    lane=Lane.QUICK,
                    key=(self, "gather"),
                )
            )

    def _take_gather(self, gather: "Gather") -> None:
        self.gather = gather
        self._refresh_if_seen()

    def _inspect(self, x: float, z: float) -> None:
        if self.stage is not None:
            midpoint = self.stage.forecaster.traverse.midpoint
            self.place = float(midpoint[np.abs(midpoint - x).argmin()])
            if np.isfinite(z):
                self._reflector_below(z)
                self._choose_layer(z)
            self.refresh()

    def _reflector_below(self, z: float) -> None:
        assert self.stage is not None and self.place is not None
        traverse = self.stage.forecaster.traverse
        lit = np.unique(traverse.reflector)
        depths = traverse.depths[lit, np.abs(traverse.x - self.place).argmin()]
        self.reflector.show_value(int(lit[np.searchsorted(depths, z).clip(max=lit.size - 1)]))

    def _choose_layer(self, z: float) -> None:
        if (
            (model := self.session.models.model) is not None
            and self.stage is not None
            and self.place is not None
        ):
            x = np.interp([self.place], self.stage.forecaster.x, self.stage.forecaster.places[0])
            self.controls.layer.show_value(max(int((model.tops(x) <= z).sum()) - 1, 0))

    def _show_progress(self) -> None:
        slow = [
            j
            for j in self.session.engine.jobs
            if j.lane == Lane.UNITS or j.key == (self, "stage") or "3D" in j.progress.stage
        ]
        text = (
            ""
            if not slow
            else slow[0].progress.stage
            if "3D" in slow[0].progress.stage
            else slow[0].title
        )
        self.status.setText(text and f"{text}…")

    def _forget(self) -> None:
        self.stage = self.frame = self.gather = self.place = self._staged = self._settled = None
        self._dragging = False
        self.views.clear()
