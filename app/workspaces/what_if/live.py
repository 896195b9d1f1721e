"""Keeps a prediction in step with the model: rays once, then a frame for each change."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from tl4d_engine.core.steps import Steps
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.settings import Design
from tl4d_engine.project.baseline import Baseline, baseline
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.tomography.field import FieldResult

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, measured, predicting, work
from ...state.session import Session
from ...views.feed import Feed
from .frames import PredictionFrame, Stage, View, make_frame
from .panels import LinkedPanels

if TYPE_CHECKING:
    from tl4d_engine.tomography.appraise.gather import Gather


class Live(QObject):
    staged = Signal()
    """The rays are traced."""
    gathered = Signal()
    framed = Signal(object, object)
    """With the frame and its view."""
    failed = Signal(str)

    def __init__(self, session: Session, view: Callable[[], View], panels: LinkedPanels) -> None:
        super().__init__()
        self._session, self._view = session, view
        self.stage: Stage | None = None
        self.frame: PredictionFrame | None = None
        self._gather: Gather | None = None
        self.rays = Feed(session, "Tracing rays", Lane.SETTLE)
        self.frames = Feed(session, "Predicting", Lane.SETTLE, *panels.pictures, after=self.rays)
        self.gathers = Feed(session, "Reading the gather", Lane.QUICK, panels.gathers)

    def follow(self, model: Model, run: Item | None, *, with_gather: bool) -> None:
        """The exact frame, and then the unit responses that make the next drag live."""
        session, project, design = (
            self._session,
            self._session.project,
            self._session.project.choice.design,
        )
        date, is_field = (
            session.models.date,
            run is not None and isinstance(run.content, FieldResult),
        )
        rays = (
            (run.revision, project.out_of_date(run), model.section.line, is_field and date)
            if run
            else (design, [(a.name, a.vp) for a in model.layers])
        )
        start = baseline(project, run, model, date) if run else Baseline()
        inputs = rays, model.geometry(), model.water, start.date, start.refusal
        if inputs != self.rays.inputs:
            self.stage = None
            self.frames.expire()
            steps = compiled(partial(_stage, project, model, run, design, date, start))
            self.rays.ask(inputs, steps, self._keep_stage, self._fail_rays)
        if (stage := self.stage) is None:
            return
        view = self._view()
        if run is None or is_field or not with_gather:
            self._gather = None
            self.gathers.clear()
        else:
            fetch = compiled(lambda: work.gather_at(project, _place(stage, view.x), run))
            warn = partial(session.say, level="warning")
            self.gathers.ask((stage, view.x), fetch, self._keep_gather, warn)
        self._ask_frame(stage, model, at_rest=True)
        forecaster, key = stage.forecaster, (self, model.mechanics())
        if not forecaster.has_units(model) and not any(
            job.key == key for job in session.engine.jobs
        ):
            session.engine.cancel_lanes(Lane.UNITS)
            units = partial(forecaster.prepare_units, model)
            session.engine.submit(
                Job("Preparing the sliders", units, failed=lambda _: None, lane=Lane.UNITS, key=key)
            )

    def preview(self, draft: Model) -> None:
        """A quick frame, while a slider is held."""
        if (stage := self.stage) is not None:
            # Without its unit responses, a 3D model takes seconds for each value.
            if draft.is_3d and not stage.forecaster.has_units(draft):
                self.frames.expire()
                return
            if self.frames.job is not None and self.frames.job.lane is Lane.SETTLE:
                self.frames.expire()
            self._ask_frame(stage, draft, at_rest=False)

    def waiting_for(self) -> str:
        """The slow work that is under way, if any."""
        for job in self._session.engine.jobs:
            if "3D" in job.progress.stage:
                return f"{job.progress.stage}…"
            if job.lane == Lane.UNITS or job is self.rays.job:
                return f"{job.title}…"
        return ""

    def forget(self) -> None:
        self.stage = self.frame = self._gather = None

    def _ask_frame(self, stage: Stage, model: Model, *, at_rest: bool) -> None:
        view = self._view()
        inputs = stage, model, self._session.models.date, view, self._gather, at_rest
        self.frames.ask(
            inputs,
            partial(make_frame, *inputs),
            partial(self._keep_frame, view),
            self._fail,
            interrupt=at_rest,
            lane=None if at_rest else Lane.SLIDERS,
        )

    def _keep_stage(self, stage: Stage) -> None:
        self.stage = stage
        self.frame = self._gather = None
        self.staged.emit()

    def _keep_gather(self, gather: "Gather") -> None:
        self._gather = gather
        self.gathered.emit()

    def _keep_frame(self, view: View, frame: PredictionFrame) -> None:
        self.frame = frame
        self.framed.emit(frame, view)

    def _fail_rays(self, message: str) -> None:
        self.rays.clear(remember=True)
        self._fail(message)

    def _fail(self, message: str) -> None:
        self.frame = None
        self.frames.clear(remember=True)
        self.failed.emit(message)


def _stage(
    project: Project, model: Model, run: Item | None, design: Design, date: int, start: Baseline
) -> Steps[Stage]:
    since = start.since()
    forecaster = yield from predicting.forecaster(project, model, run, design, date)
    return Stage(forecaster, measured.section_of(project, run, model, date) if run else None, since)


def _place(stage: Stage, x: float) -> float | tuple[float, float]:
    """Over an area a gather is found by its map position."""
    traverse = stage.forecaster.traverse
    if traverse.grid is None or traverse.line is None:
        return x
    east, north = traverse.line.position(np.array([x]))[0].tolist()
    return east, north
