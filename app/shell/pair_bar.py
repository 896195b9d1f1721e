"""The bar above the tabs in which the base and monitor are chosen."""

from functools import partial

from PySide6.QtWidgets import QWidget

from tl4d_engine.project.item import Survey
from tl4d_engine.project.vintages import (
    SIDES,
    Side,
    compared,
    dated,
    pair_doubt,
    with_pair,
    with_side,
)

from ..state.session import Session
from ..widgets.basics import Choices, Hint, label, row, tool

_ABOUT = {"base": "The earlier survey, in every tab.", "monitor": "The later survey, in every tab."}


class PairBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.sides = {s: Choices((), partial(self._pick, s), _ABOUT[s], 24) for s in SIDES}
        self.swap = tool("swap-horizontal", self._swap, "Swap the base and the monitor")
        self.doubt = Hint()
        self.doubt.setProperty("tone", "warning")
        base, monitor = self.sides.values()
        layout = row(label("Base"), base, self.swap, label("Monitor"), monitor, self.doubt)
        layout.setContentsMargins(6, 3, 4, 1)
        layout.setStretch(5, 1)
        self.setLayout(layout)
        session.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        project = self._session.project
        surveys = sorted(
            (item for item in project.items if item.is_recorded),
            key=lambda item: item.of(Survey).date or "9",
        )
        for choices, item in zip(self.sides.values(), compared(project), strict=True):
            choices.offer([("(none)", None)] * (not item) + [(dated(i), i.id) for i in surveys])
            choices.show_value(item and item.id)
        self.doubt.setText(pair_doubt(project))
        self.setVisible(bool(surveys))

    def _pick(self, side: Side) -> None:
        project = self._session.project
        item = project.find(self.sides[side].value)
        self._session.edit(f"Choose the {side}", with_side(project, side, item))

    def _swap(self) -> None:
        project = self._session.project
        self._session.edit("Swap base and monitor", with_pair(project, *compared(project)[::-1]))
