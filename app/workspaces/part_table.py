"""The tables of a model's layers, compartments and faults."""

import csv
import io
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableView, QToolTip

from tl4d_engine.core import InputError
from tl4d_engine.formats.csv_out import guarded
from tl4d_engine.geomechanics import Model, sheet
from tl4d_engine.geomechanics.model import Kind

from ..state.current_model import CurrentModel
from ..widgets.basics import tip
from ..widgets.numbers import shortened
from ..widgets.refusals import refusals
from ..widgets.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_Role, _TOP = Qt.ItemDataRole, QModelIndex()


class _Cells(QAbstractTableModel):
    def __init__(self, kind: Kind, typed: Callable[[int, int, str], bool]) -> None:
        super().__init__()
        self._kind, self._typed = kind, typed
        self.shown: Model | None = None
        self.columns: list[sheet.Column] = []

    def show(self, model: Model) -> bool:
        """Whether the table's shape has changed."""
        columns = sheet.columns(model, self._kind)
        reshaped = (columns, len(getattr(model, self._kind))) != (self.columns, self.rowCount())
        if reshaped:
            self.beginResetModel()
        self.shown, self.columns = model, columns
        if reshaped:
            self.endResetModel()
        elif self.rowCount():
            self.dataChanged.emit(
                self.index(0, 0), self.index(self.rowCount() - 1, len(columns) - 1)
            )
        return reshaped

    def text(self, row: int, column: int, *, short: bool = False) -> str:
        assert self.shown is not None
        value = sheet.cell(self.shown, getattr(self.shown, self._kind)[row], self.columns[column])
        if value is None or isinstance(value, str):
            return value or ""
        return shortened(value) if short else f"{value:.8g}"

    def rowCount(self, parent: _Index = _TOP) -> int:
        return len(getattr(self.shown, self._kind, ()))

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(self.columns)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole:
            return self.text(index.row(), index.column(), short=True) or "layer's"
        if role == _Role.EditRole:
            return self.text(index.row(), index.column())
        if role == _Role.ForegroundRole and not self.text(index.row(), index.column()):
            return QColor(theme()["muted"])
        if role == _Role.TextAlignmentRole and self.columns[index.column()].limits:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return self.text(section, 0) if role == _Role.DisplayRole else None
        column = self.columns[section]
        if role == _Role.ToolTipRole:
            span = "From {:g} to {:g}.".format(*column.limits) if column.limits else ""
            return tip(f"{column.about}\n{span}".strip())
        return f"{column.title}\n{column.unit}" if role == _Role.DisplayRole else None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        row, column = index.row(), index.column()
        return value == self.text(row, column) or self._typed(row, column, str(value))


class PartTable(QTableView):
    picked = Signal(str, int)

    def __init__(self, models: CurrentModel, kind: Kind) -> None:
        super().__init__()
        self._models, self.kind, self.cells = models, kind, _Cells(kind, self._typed)
        self.setModel(self.cells)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(12)
        # The names stay in sight once their column has scrolled away.
        self.horizontalScrollBar().valueChanged.connect(
            lambda at: self.verticalHeader().setVisible(at > 0)
        )
        self.clicked.connect(lambda index: self.picked.emit(kind, index.row()))

    def show_model(self, model: Model) -> None:
        if model is not self.cells.shown:
            self.resizeColumnsToContents() if self.cells.show(
                model
            ) else self.resizeColumnToContents(0)

    def chosen_rows(self) -> list[int]:
        return sorted({index.row() for index in self.selectedIndexes()})

    def paste(self) -> None:
        at, text = (
            min(self.selectedIndexes(), default=self.cells.index(0, 0)),
            QApplication.clipboard().text(),
        )
        row, column = max(at.row(), 0), max(at.column(), 0)
        self._edit("Paste", at, lambda model: sheet.pasted(model, self.kind, row, column, text))

    def copy(self) -> None:
        """Whole rows go with their headings."""
        cells, rows = self.cells, self.chosen_rows()
        columns = sorted({index.column() for index in self.selectedIndexes()})
        table = [
            [
                cells.text(r, c) if cells.columns[c].limits else guarded(cells.text(r, c))
                for c in columns
            ]
            for r in rows
        ]
        headings = [[column.heading for column in cells.columns]] * (
            len(columns) == len(cells.columns)
        )
        csv.writer(text := io.StringIO(), "excel-tab").writerows(headings + table)
        QApplication.clipboard().setText(text.getvalue())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def _typed(self, row: int, column: int, text: str) -> bool:
        title = f"Set {self.cells.columns[column].title} of {self.cells.text(row, 0)}"
        at = self.cells.index(row, column)
        is_taken = self._edit(title, at, lambda m: sheet.typed(m, self.kind, row, column, text))
        self.setColumnWidth(column, max(self.columnWidth(column), self.sizeHintForColumn(column)))
        return is_taken

    def _edit(self, title: str, at: _Index, change: Callable[[Model], Model]) -> bool:
        """A refusal is told as a box's is, since a banner would move the rows."""
        if (model := self._models.model) is None:
            return False
        try:
            changed = change(model)
        except InputError as error:
            place = self.viewport().mapToGlobal(self.visualRect(at).bottomLeft())
            QToolTip.showText(place, tip(str(error)), self)
            refusals().said.emit(str(error))
            return False
        return self._models.edit(title, lambda _: changed)
