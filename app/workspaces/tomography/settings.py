"""The Tomography tab's inputs and settings."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pydantic import ValidationError
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSlider, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.settings import explain
from tl4d_engine.geomechanics import Model
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Survey
from tl4d_engine.project.vintages import SIDES
from tl4d_engine.tomography import TomographySettings
from tl4d_engine.tomography.settings import AreaSettings

from ...state.session import Session
from ...widgets.basics import Choices, Hint, button, column, folded, form, label, tip, titled
from ...widgets.numbers import Number
from ...widgets.scheduler import SchedulerBox
from ...widgets.settings_form import SettingsForm
from ..base import Commands
from .found_events import FoundEvents

_VELOCITY = "The base's velocity. Anything but interval velocity in depth is converted."
_OPTIONAL = {
    "epsilon": ("ε volume", "SEG-Y in depth, in place of the one value above."),
    "delta": ("δ volume", "SEG-Y in depth, in place of the one value above."),
    "movement": (
        "Movement",
        "A model or scenario. Its stretching of the rays is shown apart from the change of "
        "velocity.",
    ),
}
_SMOOTHING = np.round(np.geomspace(100, 20_000, 41), -1)


class SettingsPanel(QWidget):
    smoothed = Signal()

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session, self._chosen = session, dict[str, float]()
        self._inputs = form()
        self.gathers = {side: Hint() for side in SIDES}
        for side, name in self.gathers.items():
            self._inputs.addRow(side.capitalize(), name)
        self.velocity = Choices((), partial(self._pick, "velocity"), _VELOCITY)
        self._inputs.addRow("Velocity", self.velocity)
        self.extent = Choices(
            (("A line", False), ("An area, in 3D", True)),
            self._pick_extent,
            "One line, or a 3D survey at once, in all its azimuths.",
        )
        self._inputs.addRow("Invert", self.extent)
        self.area = SettingsForm(AreaSettings, tuple(AreaSettings.model_fields))
        self.area.edited.connect(self._edit_area)
        self.scheduler = SchedulerBox(session.preferences)
        self._limits = folded(
            "Area and patches", column(self.area, titled({"Scheduler": self.scheduler}))
        )
        self.inline = Number(
            0, 1, "", 0, self._pick_inline, "The inline of the 3D survey to invert."
        )
        self._inputs.addRow("Inline", self.inline)
        self.horizons = QListWidget()
        self.horizons.setFixedHeight(96)
        self.horizons.setToolTip(
            tip("The horizons whose reflections are used. They also bound the layers.")
        )
        self.horizons.itemChanged.connect(self._pick_horizons)
        self.events = FoundEvents(session)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_SMOOTHING.size - 1)
        self.slider.setTracking(False)
        self.slider.setPageStep(4)
        self.slider.setToolTip(
            tip("Smoothing. The run on show is solved again as soon as you let go.")
        )
        self.slider.valueChanged.connect(lambda n: self.edit("smoothing", float(_SMOOTHING[n])))
        groups = (
            ("symmetry", "cells", "smoothing"),
            ("min_offset", "max_offset", "max_angle", "window_ms", "wavefield"),
            (
                "max_shift_ms",
                "max_distance",
                "cell_width",
                "cell_height",
                "max_iterations",
            ),
            ("epsilon", "delta", "velocity_error", "pick_error", "force_velocity"),
            ("statics", "phase_changes", "second_pass"),
            ("find_events",),
        )
        self.forms = [SettingsForm(TomographySettings, names) for names in groups]
        for part in self.forms:
            part.edited.connect(self.edit)
        binning = button(
            "Bin the pair…",
            commands.prepare_pair,
            "Put both surveys on one lattice of CDPs and offsets, and see the fold.",
        )
        defaults = button(
            "Restore the defaults",
            lambda: self._session.choose("Default settings", settings=TomographySettings()),
        )
        self.optional = {
            role: Choices((), partial(self._pick, role), about)
            for role, (_, about) in _OPTIONAL.items()
        }
        volumes, movement = (
            titled({_OPTIONAL[role][0]: self.optional[role] for role in roles})
            for roles in (("epsilon", "delta"), ("movement",))
        )
        rare = folded("More settings", column(self.forms[2], binning, defaults))
        self.setLayout(
            column(
                label("Inputs", "heading"),
                self._inputs,
                self.horizons,
                self.forms[5],
                self.events,
                label("Model", "heading"),
                self.forms[0],
                self.slider,
                label("Reflections", "heading"),
                self.forms[1],
                self._limits,
                folded("Base model", column(self.forms[3], volumes)),
                folded("Corrections", column(self.forms[4], movement)),
                rare,
                None,
                margin=8,
            )
        )

    def refresh(self, chosen: Mapping[str, float]) -> None:
        project, self._chosen = self._session.project, dict(chosen)
        choice = project.choice
        for side, name in self.gathers.items():
            item, stacks = project.find(getattr(choice, side)), len(project.other_stacks()) + 1
            name.setText(item.name if item else "(none)")
            if item and stacks > 1:
                name.setText(f"{item.of(Survey).stack_set}, {stacks} stacks")
            name.setToolTip(tip(f"The gathers or stacks of the {side} chosen above the tabs."))
        velocities = [(item.name, item.id) for item in project.items if item.is_velocity]
        self.velocity.offer([("(none)", None), *velocities])
        self.velocity.show_value(choice.velocity)
        for role, choices in self.optional.items():
            fitting = (
                project.holding(Model | Scenario)
                if role == "movement"
                else [i for i in project.items if i.is_seismic and not i.is_prestack]
            )
            choices.offer([("(none)", None), *((item.name, item.id) for item in fitting)])
            choices.show_value(getattr(choice, role))
        self.extent.show_value(choice.over_area)
        self._limits.setVisible(choice.over_area)
        self.area.show_settings(choice.area, self._outline())
        inlines = None if choice.over_area else project.inline_range()
        self._inputs.setRowVisible(self.inline, inlines is not None)
        if inlines is not None:
            with QSignalBlocker(self.inline):
                self.inline.setRange(*inlines)
            self.inline.setToolTip(
                tip(f"The inline of the 3D survey to invert, from {inlines[0]} to {inlines[1]}.")
            )
            self.inline.show_value(project.inline() or 0)
        horizons = project.holding(Horizon)
        self.horizons.setVisible(bool(horizons))
        with QSignalBlocker(self.horizons):
            while self.horizons.count() > len(horizons):
                self.horizons.takeItem(0)
            for n, item in enumerate(horizons):
                entry = self.horizons.item(n) or QListWidgetItem(self.horizons)
                entry.setText(item.name)
                entry.setCheckState(
                    Qt.CheckState.Unchecked if item.id in choice.left_out else Qt.CheckState.Checked
                )
        for part in self.forms:
            part.show_settings(choice.settings, chosen)
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                length = choice.settings.smoothing or chosen.get("smoothing", 1500)
                self.slider.setValue(int(np.abs(_SMOOTHING - length).argmin()))

    def _pick(self, role: str) -> None:
        choices = self.optional.get(role, self.velocity)
        self._session.choose(f"Choose the {role}", **{role: choices.value})

    def _pick_extent(self) -> None:
        """Settings that only the other can take go back to their defaults."""
        settings, over_area = self._session.project.choice.settings, self.extent.value
        if over_area:
            settings = settings.but(cells="layers")
        elif settings.symmetry == "azimuthal":
            settings = settings.but(symmetry="vti")
            self._session.say(
                "A line has one azimuth, so Symmetry is now Vertical axis.", "warning"
            )
        self._session.choose("Choose a line or an area", over_area=over_area, settings=settings)

    def _outline(self) -> dict[str, float]:
        """What the area's limits come to when they are left open."""
        base = self._session.project.find(self._session.project.choice.base)
        if not (outline := getattr(base and base.content, "outline", ())):
            return {}
        (west, south), (east, north) = np.floor(np.min(outline, 0)), np.ceil(np.max(outline, 0))
        size = max(east - west, north - south, 1000)
        return {"west": west, "east": east, "south": south, "north": north, "patch_size": size}

    def _edit_area(self, name: str, value: object) -> None:
        try:
            area = self._session.project.choice.area.but(**{name: value})
        except InputError as error:
            self._session.say(str(error), "error")
            self.refresh(self._chosen)
            return
        self._session.choose("Choose the area", area=area)

    def _pick_inline(self) -> None:
        self._session.choose("Choose the inline", inline=int(self.inline.value()))

    def _pick_horizons(self) -> None:
        items = enumerate(self._session.project.holding(Horizon))
        unticked = (
            i.id for n, i in items if self.horizons.item(n).checkState() == Qt.CheckState.Unchecked
        )
        self._session.choose("Choose horizons", left_out=tuple(unticked))

    def edit(self, name: str, value: object) -> None:
        try:
            settings = TomographySettings(
                **self._session.project.choice.settings.model_dump() | {name: value}
            )
        except ValidationError as error:
            self._session.say(explain(error), "error")
            self.refresh(self._chosen)
            return
        self._session.choose(
            f"Set {(TomographySettings.model_fields[name].title or name).lower()}",
            settings=settings,
        )
        if name == "smoothing":
            self.smoothed.emit()
