"""Sliders that tell a drag from its end."""

from collections.abc import Callable

import numpy as np
from pydantic.fields import FieldInfo
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from tl4d_engine.core.settings import decimals_of, limits_of, unit_of

from .basics import column, label, row, tip
from .numbers import Number

_TICKS = 400

Moved = Callable[[float, bool], object]
"""Given the value, and whether it is final."""


class _Track(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class Slider(QWidget):
    def __init__(self, title: str, number: Number, moved: Moved, *, stacked: bool = False) -> None:
        """The number's own range may be wider than the slider's."""
        super().__init__()
        self.number, self._moved, self.title = number, moved, label(title)
        self._span, self._knee = (number.minimum(), number.maximum()), np.inf
        self.track = _Track(Qt.Orientation.Horizontal)
        self.track.setMaximum(_TICKS)
        self.track.setSingleStep(2)
        self.track.setPageStep(20)
        self.track.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.track.setToolTip(number.toolTip())
        for part in (self.track, number):
            part.setAccessibleName(title)
        self.title.setToolTip(tip(title))
        self.track.valueChanged.connect(self._slide)
        self.track.sliderReleased.connect(lambda: moved(number.value(), True))
        number.valueChanged.connect(lambda value: moved(value, True))
        number.setButtonSymbols(Number.ButtonSymbols.NoButtons)
        number.setFixedWidth(104 if stacked else 60)
        self.title.setMinimumWidth(20)
        if stacked:
            layout = column(top := row(self.title, number), self.track)
            layout.setSpacing(0)
            top.setStretch(0, 1)
        else:
            layout = row(self.title, self.track, number)
        self.setLayout(layout)

    @classmethod
    def of(cls, info: FieldInfo, moved: Moved, knee: float | None = None) -> "Slider":
        """For a setting. A range far wider than its default is spread logarithmically."""
        limits = limits_of(info)
        assert limits is not None
        number = Number(*limits, unit_of(info), decimals_of(info), None, info.description or "")
        number.is_whole = info.annotation is int
        slider = cls(info.title or "", number, moved, stacked=True)
        if knee is None:
            knee = (
                max(abs(info.default) / 2, (limits[1] - limits[0]) / 5000)
                if info.default
                else max(limits[1] / 2000, 1)
            )
        slider.set_span(*limits, knee)
        return slider

    def set_span(self, low: float, high: float, knee: float = np.inf) -> None:
        """Even up to about `knee`, and logarithmic beyond."""
        self._span, self._knee = (low, high), min(knee, 100 * (high - low))

    def show_value(self, value: float) -> None:
        if not self.track.isSliderDown():
            self.number.show_value(value)
            with QSignalBlocker(self.track):
                self.track.setValue(
                    round(
                        float(np.interp(np.arcsinh(value / self._knee), self._ends(), (0, _TICKS)))
                    )
                )

    def _ends(self) -> list[float]:
        return [float(np.arcsinh(end / self._knee)) for end in self._span]

    def _slide(self, tick: int) -> None:
        value = float(self._knee * np.sinh(np.interp(tick, (0, _TICKS), self._ends())))
        self.number.show_value(round(value, self.number.places))
        self._moved(self.number.value(), not self.track.isSliderDown())
