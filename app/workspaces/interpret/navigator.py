"""The bar above the section: which survey, which cut through it, and which vintage."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.vintages import compared, pair_around

from ...widgets.basics import Choices, row, tip
from ...widgets.numbers import Number
from .frames import Sources
from .outlook import Mode, Outlook, Vintage

_VINTAGES: tuple[Vintage, ...] = "base", "monitor", "difference"
_FLIPS = "F flips between them without moving the view."
_ALONE = "To compare this survey, choose it above the tabs, with another of its kind."


class Navigator(QWidget):
    """Holds the outlook, and keeps it within the survey."""

    moved = Signal()
    chose_survey = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.outlook = Outlook()
        self._sources: Sources | None = None
        self._pair: tuple[str | None, ...] = None, None
        self._wanted: Vintage | None = None  # once the survey is open
        self.survey = Choices((), self.chose_survey.emit, "The survey to interpret.")
        self.mode = Choices(
            (), lambda: self.go(mode=self.mode.value), "The cut through the survey."
        )
        self.place = Number(0, 1, edited=self._typed, about="Its position. Arrow keys step it.")
        self.vintage = Choices((), lambda: self.go(vintage=self.vintage.value))
        for field in (self.survey, self.mode, self.vintage):
            field.setMinimumContentsLength(10)
        self.place.setMinimumWidth(90)
        self.place.setEnabled(False)
        self.setLayout(row(self.survey, self.mode, self.place, self.vintage))

    def offer_surveys(self, project: Project) -> None:
        """Another base or monitor is shown as soon as it is chosen."""
        self.survey.offer([(item.name, item.id) for item in project.items if item.is_seismic])
        ids = tuple(item.id if item else None for item in compared(project))
        if ids != self._pair and self._sources and self._sources.pair:
            self._wanted = self.outlook.vintage
        if ids[0] and (ids[0] != self._pair[0] or (ids != self._pair and self._wanted)):
            self.survey.show_value(ids[0])
        self._pair = ids

    def turn_to(self, project: Project, surveys: tuple[Item, ...]) -> None:
        """Show one survey, or the difference of two."""
        for survey in filter(None, (project.find(self.survey.value), surveys[-1])):
            pair = pair_around(project, survey) or (survey,)
            for vintage, shown in zip(_VINTAGES, (pair[:1], pair[1:], pair[::-1]), strict=True):
                if shown == surveys:
                    self.survey.show_value(survey.id)
                    if self._sources and self._sources.survey.id == survey.id:
                        self.go(vintage=vintage)
                    else:
                        self._wanted = vintage
                    return

    def open(self, sources: Sources) -> None:
        old, self._sources, volume = self._sources, sources, sources.volume
        if old is None or (old.volume.shape, old.volume.z.size) != (volume.shape, volume.z.size):
            i, j, k = (n // 2 for n in (*volume.shape, volume.z.size))
            self.outlook = Outlook("inline", i, j, k, display=self.outlook.display)
        self.vintage.offer(
            [(name.capitalize(), name) for name in _VINTAGES]
            if sources.pair
            else [("Not in the pair", "base")]
        )
        self.vintage.setEnabled(bool(sources.pair))
        self.vintage.setToolTip(tip(_FLIPS if sources.pair else _ALONE))
        same = old is not None and old.survey.id == sources.survey.id and old.pair
        vintage, self._wanted = (
            self._wanted or (self.outlook.vintage if same else sources.own),
            None,
        )
        self.go(vintage=vintage)

    def go(self, **changes: Any) -> None:
        if self._sources is None:
            return
        volume, new = self._sources.volume, replace(self.outlook, **changes)
        modes: dict[Mode, str] = (
            {
                "inline": "Inline",
                "crossline": "Crossline",
                "slice": "Time slice" if volume.unit == "ms" else "Depth slice",
            }
            if volume.is_3d
            else {"inline": "Line"}
        )
        if len(new.path) > 1:
            modes["path"] = "Arbitrary line"
        if volume.note:
            modes["gather"] = "Gather"
        i, j, k = np.clip(
            [new.i, new.j, new.k], 0, [volume.shape[0] - 1, volume.shape[1] - 1, volume.z.size - 1]
        ).tolist()
        mode, vintage = (
            new.mode if new.mode in modes else self.outlook.mode,
            new.vintage if self._sources.pair else "base",
        )
        self.outlook = replace(
            new, i=i, j=j, k=k, mode=mode if mode in modes else "inline", vintage=vintage
        )
        self.mode.offer([(title, name) for name, title in modes.items()])
        self.mode.show_value(self.outlook.mode)
        self.vintage.show_value(vintage)
        name, values = self._axis()
        self.place.setVisible(volume.is_3d or self.outlook.mode == "gather")
        self.place.setEnabled(self.outlook.mode != "path")
        with QSignalBlocker(self.place):
            self.place.is_whole = name != "k"
            self.place.setRange(values.min(), values.max())
            self.place.setSingleStep(abs(values[1] - values[0]) if values.size > 1 else 1)
            self.place.set_unit(volume.unit * (name == "k"))
            self.place.setValue(values[getattr(self.outlook, name)])
        self.moved.emit()

    def step(self, by: int) -> None:
        if self._sources is not None:
            name, _ = self._axis()
            self.go(**{name: getattr(self.outlook, name) + by})

    def flip(self) -> None:
        self.go(vintage=_VINTAGES[(_VINTAGES.index(self.outlook.vintage) + 1) % len(_VINTAGES)])

    def go_to(self, east: float, north: float, z: float | None = None) -> None:
        if self._sources is not None:
            volume = self._sources.volume
            i, j = divmod(
                int(volume.nodes_at(np.array([[east, north]]), np.inf)[0]), volume.shape[1]
            )
            mode = "inline" if self.outlook.mode == "path" else self.outlook.mode
            self.go(
                mode=mode,
                i=i,
                j=j,
                k=self.outlook.k if z is None else round(float(volume.sample(z))),
            )

    def _axis(self) -> tuple[str, Any]:
        """The index that stepping changes, and the number that users know each value by."""
        assert self._sources is not None
        volume, mode = self._sources.volume, self.outlook.mode
        if mode == "slice":
            return "k", volume.z
        if mode in ("crossline", "gather") and volume.shape[1] > 1:
            return "j", volume.numbers[0, :, 1]
        return "i", volume.numbers[:, 0, 0]

    def _typed(self) -> None:
        if self._sources is not None:
            name, values = self._axis()
            self.go(**{name: int(np.abs(values - self.place.value()).argmin())})
