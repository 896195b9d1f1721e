"""A short walk through the demo, in a strip above the tabs."""

from collections.abc import Callable

from PySide6.QtWidgets import QToolBar

from ..widgets.basics import boxed, button, label, row

STEPS = (
    ("Tomography", "Sections",
     "This chalk field has produced for 15 years. Its reservoir, at 1,400 m, has become faster "
     "(red), but for one stretch. Click that, and look at its gather."),
    ("4D QC", "Sections",
     "The stacks agree. Shifts build up above the depleted blocks, with a gap between them."),
    ("What-if", "Scenarios",
     "The simulator depletes all five compartments, A to E, and the residual shows where that is "
     "wrong. Its pressures are pinned as a scenario."),
    ("What-if", "Scenarios",
     "Now drag the pressures until the misfit is least. One compartment is sealed. Pin that too, "
     "and click each scenario to compare."),
    ("Calibrate", "Pressure from time strains",
     "Press Run to have the pressures estimated, with error bars. It starts from the simulator's, "
     "not from yours. Does it find the same compartment?"),
    ("Calibrate", "Pressure from time strains",
     "File ▸ Write a report keeps the run, the scenarios and the estimates as one page."),
)  # fmt: skip


class Tour(QToolBar):
    def __init__(self, show_tab: Callable[[str, str], object]) -> None:
        super().__init__("Tour", movable=False)
        self.setObjectName("Tour")
        self._show_tab, self.step = show_tab, 0
        self.count, self.text = label("", "muted"), label(wrap=True)
        self.back, self.onward = (
            button("Back", lambda: self.go(self.step - 1)),
            button("Next", lambda: self.go(self.step + 1), primary=True),
        )
        layout = row(
            self.count, self.text, self.back, self.onward, button("Close", self.hide), margin=4
        )
        layout.setStretch(1, 1)
        self.addWidget(strip := boxed(layout))
        strip.setMaximumHeight(2 * self.fontMetrics().height() + 10)
        self.toggleViewAction().setVisible(False)

    def go(self, step: int) -> None:
        self.setVisible(step < len(STEPS))
        if step < len(STEPS):
            self.step, (tab, page, text) = step, STEPS[step]
            self.count.setText(f"Tour {step + 1}/{len(STEPS)} ")
            self.text.setText(text)
            self.back.setEnabled(step > 0)
            self.onward.setText("Next" if step < len(STEPS) - 1 else "Finish")
            self._show_tab(tab, page)
