"""The settings of the 4D QC tab, each shown on the pages that heed it."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from tl4d_engine.core.horizon import Horizon
from tl4d_engine.timelapse.attributes import ATTRIBUTES
from tl4d_engine.timelapse.settings import MatchSettings, QcSettings, ShiftSettings

from ...state.session import Session
from ...widgets.basics import Choices, boxed, button, column, label, tick, titled
from ...widgets.numbers import Number
from ...widgets.settings_form import RecordForm

_PINS = "With the same one picked on the other survey, it tells Combined which cycle to take."


class QcPanel(QWidget):
    def __init__(
        self, session: Session, changed: Callable[[], object], forget_events: Callable[[], object]
    ) -> None:
        super().__init__()
        self._session, titles = session, [(a.title, name) for name, a in ATTRIBUTES.items()]
        self.above, self.below = (
            Choices(titles, changed, "What the section shows.") for _ in range(2)
        )
        self.mapped = Choices(titles, None, "What is mapped.")
        self.top = Choices((), changed, "The map follows this horizon, or one time.")
        self.bottom = Choices((), None, "The window ends at this horizon.")
        self.level = Number(-1000, 20_000, "ms", 0, None, "The middle of the window.")
        self.make = button(
            "Make map",
            lambda: None,
            "Measure it all over the survey, and keep it in the project.",
            primary=True,
        )
        self.maps, self.horizon = (
            Choices((), changed, "The map on show."),
            Choices((), changed, "The reflection that is fitted."),
        )
        self.pins = [
            Choices((), self._pin, f"A reflection as picked on the {side}. {_PINS}")
            for side in ("base", "monitor")
        ]
        self.vti = tick(
            "Layers are VTI", changed, "Fits η too, which needs offsets well beyond the depth."
        )
        for choices, name in (
            (self.above, "difference"),
            (self.below, "shift"),
            (self.mapped, "nrms"),
        ):
            choices.show_value(name)
        self.level.show_value(1000)
        self.shifts, self.matching = (
            RecordForm(ShiftSettings()),
            RecordForm(MatchSettings()),
        )
        self.rest = RecordForm(QcSettings())
        self.shifts.changed.connect(lambda: self.change(shifts=self.shifts.value))
        self.matching.changed.connect(lambda: self.change(matching=self.matching.value))
        self.rest.edited.connect(lambda name, value: self.change(**{name: value}))
        shown, avo = (
            titled({"Above": self.above, "Below": self.below}),
            titled({"Horizon": self.horizon}),
        )
        self._mapping = titled(
            {
                "Attribute": self.mapped,
                "Along": self.top,
                "At": self.level,
                "Down to": self.bottom,
                "": self.make,
                "Show": self.maps,
            }
        )
        parts = {
            ("Sections",): shown,
            ("Maps",): self._mapping,
            ("AVO",): avo,
            ("τ-p",): column(
                self.vti,
                button(
                    "Use the horizons as events",
                    forget_events,
                    "Forget the events that were clicked.",
                ),
            ),
            ("Sections", "Maps", "Offsets"): column(label("Time shifts", "heading"), self.shifts),
            ("Maps", "Sections"): column(
                label("Pin by a horizon", "heading"),
                titled({"On the base": self.pins[0], "On the monitor": self.pins[1]}),
                label("Attributes", "heading"),
                self.rest,
            ),
            ("Sections", "Repeatability", "Maps", "Offsets", "τ-p", "AVO"): column(
                label("Match the monitor", "heading"), self.matching
            ),
        }
        self._parts = {pages: boxed(layout) for pages, layout in parts.items()}
        self.setLayout(column(*self._parts.values(), None, margin=8))

    def show_page(self, page: str) -> None:
        project = self._session.project
        settings, horizons = project.choice.qc, project.holding(Horizon)
        for pages, part in self._parts.items():
            part.setVisible(page in pages)
        for each, value in (
            (self.shifts, settings.shifts),
            (self.matching, settings.matching),
            (self.rest, settings),
        ):
            each.show_record(value)
        for name in ("amplitude_term", "by_layer"):
            self.shifts.fields[name].setEnabled(settings.shifts.method in ("combined", "inversion"))
        self.shifts.fields["max_strain"].setEnabled(
            settings.shifts.method in ("combined", "warping")
        )
        named = [(item.name, item.id) for item in horizons]
        for choices, id in zip(self.pins, settings.pins, strict=True):
            gone = [("(removed)", id)] if id and project.find(id) is None else []
            choices.offer([("None", None), *named, *gone])
            choices.show_value(id)
            choices.setEnabled(settings.shifts.method == "combined")
        self.top.offer([("One time", None), *named])
        self.bottom.offer([("(the attribute window)", None), *named])
        self.horizon.offer(
            [(item.name, item.name) for item in sorted(horizons, key=lambda item: not item.visible)]
        )
        self._mapping.setRowVisible(self.level, self.top.value is None)
        self._mapping.setRowVisible(self.bottom, self.top.value is not None)

    def change(self, **values: object) -> None:
        settings = self._session.project.choice.qc.but(**values)
        self._session.choose("Change the 4D QC settings", qc=settings)

    def _pin(self) -> None:
        self.change(pins=tuple(choices.value for choices in self.pins))
