"""Where in the survey the 4D QC tab looks."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from ...widgets.basics import Choices, label, row
from .sheet import Place


class Navigator(QWidget):
    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.place: Place | None = None
        self._changed = changed
        self.way = Choices(
            [("Inlines", 0), ("Crosslines", 1)], changed, "Which way the section runs."
        )
        self.way.setMinimumContentsLength(9)
        self.sliders, self._names = (
            [QSlider(Qt.Orientation.Horizontal) for _ in range(2)],
            [label(), label()],
        )
        for axis, (slider, name) in enumerate(zip(self.sliders, self._names, strict=True)):
            slider.valueChanged.connect(lambda index, axis=axis: self.go(axis, index))
            name.setMinimumWidth(self.fontMetrics().horizontalAdvance("Crossline 0000"))
            name.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(
            row(self.way, self._names[0], self.sliders[0], self._names[1], self.sliders[1])
        )

    def show_place(self, place: Place) -> None:
        self.place, shape = place, place.volume.shape
        self.way.setVisible(1 not in shape)
        for axis, (slider, name) in enumerate(zip(self.sliders, self._names, strict=True)):
            with QSignalBlocker(slider):
                slider.setRange(0, shape[axis] - 1)
                slider.setValue(place.at[axis])
            numbers, title = place.along(1 - axis)
            name.setText(f"{title} {numbers[place.at[axis]]}")
            slider.setAccessibleName(title)
            for widget in (slider, name):
                widget.setVisible(shape[axis] > 1)

    def go(self, axis: int, index: int) -> None:
        if (place := self.place) is not None:
            self.show_place(
                Place(place.volume, (index, place.at[1]) if axis == 0 else (place.at[0], index))
            )
            self._changed()
