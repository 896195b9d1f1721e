"""The row above the section: which model, date and quantity it shows."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.geomechanics.quantities import FAILURE, QUANTITIES, Quantity
from tl4d_engine.project.item import Item

from ...state.session import Session
from ...widgets.basics import Choices, row


class ModelBar(QWidget):
    changed = Signal()

    def __init__(self, session: Session, *menus: QWidget) -> None:
        super().__init__()
        self._session, models = session, session.models
        self.subjects = Choices(
            (),
            lambda: models.choose(self.subjects.value),
            "The model or imported result on show.",
            13,
        )
        self.dates = Choices(
            (), lambda: models.choose(date=self.dates.value), "The monitor date.", 8
        )
        self.group = Choices((), self.changed.emit, "The kind of quantity on show.", 12)
        self.quantity = Choices((), self.changed.emit, "What the section shows.", 17)
        self.setLayout(row(self.subjects, self.dates, self.group, self.quantity, None, *menus))

    def show_subject(self, item: Item, is_3d: bool) -> None:
        project = self._session.project
        model = item.content if isinstance(item.content, Model) else None
        self.subjects.offer([(i.name, i.id) for i in project.holding(Model | ImportedResult)])
        self.subjects.show_value(item.id)
        self.dates.offer([(date, date) for date in (model.dates if model else ())])
        self.dates.show_value(model and model.dates[self._session.models.date])
        self.dates.setVisible(model is not None)
        groups = dict.fromkeys(q.group for q in QUANTITIES.values() if model or q.group != FAILURE)
        self.group.offer((group, group) for group in groups)
        self.quantity.offer(
            (_within_group(q), name)
            for name, q in QUANTITIES.items()
            if q.group == self.group.value and (is_3d or not q.off_section)
        )


def _within_group(quantity: Quantity) -> str:
    rest = quantity.title.removeprefix(f"{quantity.group}, ")
    return rest[0].upper() + rest[1:]
