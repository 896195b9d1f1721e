"""The Interpret tab's settings: the horizon, the map and the display."""

from collections.abc import Callable

from PySide6.QtWidgets import QGridLayout, QWidget

from tl4d_engine.core.horizon import AttributeMap, Horizon
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.tomography.result import QUANTITIES, Run

from ...widgets.basics import Choices, button, column, folded, form, label, row, tip
from ...widgets.numbers import Number
from ...widgets.settings_form import SettingsForm
from .actions import Actions
from .outlook import Display
from .tools import Desk


class SettingsPanel(QWidget):
    def __init__(self, desk: Desk, actions: Actions, redraw: Callable[[], object]) -> None:
        super().__init__()
        self._desk, self._redraw = desk, redraw
        self.horizon = Choices(
            (),
            lambda: desk.editor.activate(self.horizon.value),
            "The horizon that clicks and commands change.",
        )
        self.tracking = SettingsForm(TrackSettings, list(TrackSettings.model_fields))
        self.tracking.edited.connect(self._set_tracking)
        self.by = Number(
            -5000, 5000, "", 1, about="How far Shift moves the horizon; positive is down."
        )
        self.buttons = {
            "Track": button(
                "Track",
                actions.track,
                "Grow from all picks, through the whole survey (K).",
                primary=True,
            ),
            "Section": button(
                "This section", actions.track_section, "Grow along this section only (T)."
            ),
            "Retrack": button(
                "Retrack",
                actions.retrack,
                "Drop the tracked picks and grow again from the seeds (Shift+K).",
            ),
            "Lock": button(
                "Lock", actions.lock, "Protect the present picks from all edits, or free them (L)."
            ),
            "Fill": button("Fill holes", actions.fill, "Interpolate where picks surround a gap."),
            "Smooth": button("Smooth", actions.smooth, "Average each pick with its neighbours."),
            "Shift": button(
                "Shift by", lambda: actions.shift(self.by.value()), "Move the whole horizon."
            ),
        }
        grid = QGridLayout()
        grid.setSpacing(4)
        for n, widget in enumerate((*self.buttons.values(), self.by)):
            grid.addWidget(widget, *divmod(n, 2))
        self.propose = button(
            "Propose reflectors",
            actions.propose,
            "Find and track the strong, continuous reflectors of this section, for the tomography.",
        )

        self.colouring = Choices((), redraw, "What colours the horizon on the map.")
        self.window_length = Number(1, 2000, "ms", 0, about="The window, centred on the horizon.")
        self.window_length.show_value(24)
        self.other = Choices(about="The horizon at the base of the interval.")

        def make(window: bool, thickness: bool) -> Callable[[], None]:
            return lambda: actions.attribute(
                self.window_length.value() if window else None,
                desk.session.project.find(self.other.value) if thickness else None,
                self._colour_by,
            )

        self.buttons |= {
            "Amplitude": button(
                "Amplitude", make(False, False), "Map the amplitude at the horizon."
            ),
            "RMS": button("RMS in", make(True, False), "Map the RMS amplitude in a window."),
            "Thickness": button(
                "Thickness to", make(False, True), "Map the interval down to another horizon."
            ),
        }
        self._about = {name: widget.toolTip() for name, widget in self.buttons.items()}
        maps, looks = form(), form()
        maps.addRow("Colour by", self.colouring)
        maps.addRow(self.buttons["Amplitude"])
        maps.addRow(self.buttons["RMS"], self.window_length)
        maps.addRow(self.buttons["Thickness"], self.other)
        self.blend = Choices((), redraw, "A second property to blend over the seismic.")
        looks.addRow("Blend", self.blend)
        self.display = SettingsForm(Display, list(Display.model_fields))
        self.setLayout(
            column(
                row(label("Horizon", "heading"), self.horizon),
                self.tracking,
                grid,
                self.propose,
                folded("Display", column(looks, self.display), shown=True),
                folded("Maps", maps),
                None,
                margin=8,
            )
        )

    def refresh(self, display: Display) -> None:
        desk, project, active = self._desk, self._desk.session.project, self._desk.editor.active
        horizons = [(item.name, item.id) for item in project.holding(Horizon)]
        self.horizon.offer([("New horizon (N)", None), *horizons])
        self.horizon.show_value(active and active.id)
        self.other.offer([option for option in horizons if option[1] != self.horizon.value])
        maps = [
            (i.content.label, i.id)
            for i in project.items
            if isinstance(i.content, AttributeMap) and i.sources[0].id == self.horizon.value
        ]
        self.colouring.offer([("Time or depth", "z"), ("Confidence", "confidence"), *maps])
        blends: list[tuple[str, object]] = [("Nothing", None)]
        for item in project.items:
            if isinstance(item.content, Run):
                blends += [
                    (f"{item.name}: {QUANTITIES[name].title}", (item.id, name))
                    for name in item.content.solved
                    if name in getattr(item.content, "quantities", ())
                ]
            elif item.is_velocity or item.is_seismic:
                blends.append((item.name, (item.id, "")))
        self.blend.offer(blends)
        self.tracking.show_settings(desk.tracking)
        self.display.show_settings(display)
        for field in (self.by, self.window_length):
            field.set_unit(desk.sources.volume.unit if desk.sources else "")
        self.propose.setEnabled(desk.sources is not None)
        for name, widget in self.buttons.items():
            why = (
                "Click on an event to start a horizon, or choose one."
                if active is None or desk.sources is None
                else ""
            )
            why = why or (
                "This needs a second horizon."
                if name == "Thickness" and self.other.value is None
                else ""
            )
            widget.setEnabled(not why)
            widget.setToolTip(tip(why) or self._about[name])
        mark = desk.marks.horizons.get(self.horizon.value)
        frozen = (
            mark is not None
            and mark.picks.locked.any()
            and mark.picks.locked[mark.picks.picked].all()
        )
        self.buttons["Lock"].setText("Unlock" if frozen else "Lock")

    def _set_tracking(self, name: str, value: object) -> None:
        self._desk.tracking = self._desk.tracking.but(**{name: value})

    def _colour_by(self, id: str) -> None:
        self.colouring.show_value(id)
        self._redraw()
