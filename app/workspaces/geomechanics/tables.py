"""The model's layers, compartments and faults as tables, and what acts on their rows."""

from collections.abc import Callable
from functools import reduce

from PySide6.QtWidgets import QTabWidget

from tl4d_engine.geomechanics import Model, edits
from tl4d_engine.geomechanics.model import Kind

from ...state.current_model import CurrentModel
from ...widgets.basics import boxed, button, row
from ..part_table import PartTable
from .drawing import Drawing

_KINDS: tuple[Kind, ...] = "layers", "compartments", "faults"


class ModelTables(QTabWidget):
    def __init__(
        self, models: CurrentModel, drawing: Drawing, fill: Callable[[list[int]], object]
    ) -> None:
        super().__init__()
        self._models, self._drawing = models, drawing
        self.tables = {kind: PartTable(models, kind) for kind in _KINDS}
        for kind, table in self.tables.items():
            self.addTab(table, kind.capitalize())
            table.picked.connect(lambda kind, n: drawing.choose((kind, n)))
        self.fill = button(
            "Fill…",
            lambda: fill(self.tables["layers"].chosen_rows()),
            "Fill layers from the velocity, a well or the rock library.",
        )
        self.paste = button(
            "Paste",
            lambda: self._table().paste(),
            "From a spreadsheet, at the selected cell. A row of headings chooses the columns.",
        )
        self.cut = button("Split", self._split, "Split the compartments by the selected faults.")
        self.remove = button("Remove", self._remove_rows, "Remove the selected rows.")
        self.setCornerWidget(boxed(row(self.fill, self.cut, self.paste, self.remove)))
        self.currentChanged.connect(self._follow_sheet)
        drawing.changed.connect(self._follow_drawing)
        self._follow_sheet()

    def show_model(self, model: Model) -> None:
        for table in self.tables.values():
            table.show_model(model)

    def _follow_drawing(self) -> None:
        if self._drawing.chosen is not None:
            kind, n = self._drawing.chosen
            self.setCurrentWidget(table := self.tables[kind])
            if n not in table.chosen_rows():
                table.selectRow(n)

    def _table(self) -> PartTable:
        return self.tables[_KINDS[self.currentIndex()]]

    def _follow_sheet(self) -> None:
        self.fill.setEnabled(self._table().kind == "layers")
        self.cut.setEnabled(self._table().kind == "faults")

    def _remove_rows(self) -> None:
        table, self._drawing.chosen = self._table(), None
        self._models.edit(
            f"Remove {table.kind}", lambda m: edits.without(m, table.kind, table.chosen_rows())
        )

    def _split(self) -> None:
        rows = self.tables["faults"].chosen_rows()
        self._models.edit(
            "Split compartments", lambda m: reduce(edits.split_by, rows or range(len(m.faults)), m)
        )
