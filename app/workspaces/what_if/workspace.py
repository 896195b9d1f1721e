"""The What-if tab: drag a pressure, and see at once whether the seismic agrees."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtWidgets import QMenu, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Item

from ...widgets.basics import (
    ACROSS,
    DOWN,
    Choices,
    Hint,
    boxed,
    button,
    column,
    menu_button,
    row,
    split,
    turn_to,
)
from ...widgets.notices import Banner, EmptyState
from ..base import LateWorkspace
from ..pairing import Pairing
from .controls import Controls
from .exports import fill_exports
from .feasibility import FeasibilityPage
from .frames import CAUSES, CURVES, PredictionFrame, View
from .lab import LabPage
from .live import Live
from .maps import MapPage
from .pages import Context
from .panels import LinkedPanels
from .scenarios import ScenarioPage

_QS = (
    ("Vertical, q1", "q1"),
    ("45°, q3", "q3"),
    ("Horizontal, q5", "q5"),
    ("Tilt, q2", "q2"),
    ("Tilt, q4", "q4"),
)


class WhatIfWorkspace(LateWorkspace):
    title = "What-if"

    def build(self) -> QWidget:
        session = self.session
        self.place: float | None = None
        self._doubts: list[str] = []
        self.controls, self.views, self.banner = Controls(), LinkedPanels(session), Banner()
        self.live, self._dragging = Live(session, self._view, self.views), False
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
        session.models.refused.connect(self.banner.fail)
        session.replaced.connect(self._forget)
        session.engine.changed.connect(self._show_progress)
        self.live.staged.connect(self._start_on_stage)
        self.live.gathered.connect(self._refresh_if_seen)
        self.live.framed.connect(self._show)
        self.live.failed.connect(self._failed)
        return self.controls

    def _build_bar(self) -> Any:
        self.reflector = Choices((), self.refresh, "The reflector whose shifts are shown.")
        self.reflector.setMinimumContentsLength(11)
        self.status = Hint()
        self.export = menu_button("Export", self._fill_exports)
        bar = row(*self.pairing.widgets, self.reflector, self.status, self.export)
        bar.setStretch(bar.count() - 2, 1)
        return bar

    def _fill_exports(self, menu: QMenu) -> None:
        frame = self.live.frame if self.live.frames.is_current else None
        fill_exports(menu, self, self.session, frame)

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
            split(DOWN, (views.qs, 35), (views.shifts, 30), (views.charts, 35)),
        )
        right = column(
            self.cause, split(DOWN, (views.cause, 35), (boxed(column(views.trail, self.side)), 65))
        )
        self._halves = split(ACROSS, (boxed(left), 63), (boxed(right), 37))
        return self._halves

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Scenario)

    def reveal(self, item: Item) -> None:
        self.side.setCurrentWidget(self.scenarios)
        self.scenarios.flip_to(item)

    def show_page(self, title: str) -> None:
        turn_to(self.side.tabBar(), title)

    def refresh(self) -> None:
        models = self.session.models
        item, model = models.item, models.model
        self.pages.setCurrentIndex(model is not None)
        self.controls.setVisible(model is not None)
        if item is None or model is None or self._dragging:
            return
        run = self.pairing.refresh()
        self.controls.show_model(model, models.date)
        self.side.setTabVisible(0, run is not None)
        if self.views.trail.isHidden() != (run is None):  # one of each picture needs less room
            self.views.trail.setVisible(run is not None)
            self._halves.setSizes([630, 370] if run else [520, 480])
        self.live.follow(model, run, with_gather=self.views.gathers.isVisible())
        for feed in (self.live.frames, self.scenarios.feed):
            feed.set_stale(run is not None and bool(self.session.project.out_of_date(run)))
        if self.live.frame is not None and self.pairing.warnings() != self._doubts:
            self._warn(self.live.frame)
        context = Context(item, model, models.date, self.controls.layer.value, self.live.stage)
        for page in (self.scenarios, self.lab, self.feasibility, self.map):
            page.follow(context)

    def _start_on_stage(self) -> None:
        """Keep the place and the reflector if the new rays reach them; else go to the reservoir."""
        assert self.live.stage is not None
        forecaster, model = self.live.stage.forecaster, self.session.models.model
        traverse, before = forecaster.traverse, self.reflector.currentText()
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

    def _move(self, title: str, change: Callable[[Model], Model], final: bool) -> None:
        models, self._dragging = self.session.models, not final
        if final:
            models.edit(title, change)
            self.refresh()
        elif models.model is not None:
            for page in (self.scenarios, self.lab, self.feasibility, self.map):
                page.feed.expire()
            try:
                self.live.preview(change(models.model))
            except InputError as error:
                self.banner.fail(str(error))

    def _show(self, frame: PredictionFrame, view: View) -> None:
        self.views.show_frame(frame, view)
        if frame.at_rest:
            self._warn(frame)

    def _warn(self, frame: PredictionFrame) -> None:
        self._doubts = self.pairing.warnings()
        self.banner.tell([*self._doubts, *frame.warnings])

    def _failed(self, message: str) -> None:
        self.views.clear()
        self.banner.fail(message)

    def _inspect(self, x: float, z: float) -> None:
        if self.live.stage is not None:
            midpoint = self.live.stage.forecaster.traverse.midpoint
            self.place = float(midpoint[np.abs(midpoint - x).argmin()])
            if np.isfinite(z):
                self._reflector_below(z)
                self._choose_layer(z)
            self.refresh()

    def _reflector_below(self, z: float) -> None:
        assert self.live.stage is not None and self.place is not None
        traverse = self.live.stage.forecaster.traverse
        lit = np.unique(traverse.reflector)
        depths = traverse.depths[lit, np.abs(traverse.x - self.place).argmin()]
        self.reflector.show_value(int(lit[np.searchsorted(depths, z).clip(max=lit.size - 1)]))

    def _choose_layer(self, z: float) -> None:
        if (
            (model := self.session.models.model) is not None
            and self.live.stage is not None
            and self.place is not None
        ):
            x = np.interp(
                [self.place], self.live.stage.forecaster.x, self.live.stage.forecaster.places[0]
            )
            self.controls.layer.show_value(max(int((model.tops(x) <= z).sum()) - 1, 0))

    def _show_progress(self) -> None:
        self.status.setText(self.live.waiting_for())

    def _forget(self) -> None:
        self.place, self._dragging = None, False
        self.live.forget()
        self.views.clear()
