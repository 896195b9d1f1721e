"""A read-only table of text and numbers."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from tl4d_engine.core.wording import as_text, is_number


class TextTable(QTableWidget):
    def __init__(self, header: Sequence[str]) -> None:
        super().__init__(0, len(header))
        self._widths: list[int] = []
        self.setHorizontalHeaderLabels(list(header))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    def set_header(self, header: Sequence[str]) -> None:
        self.setColumnCount(len(header))
        self.setHorizontalHeaderLabels(list(header))

    def show_rows(self, rows: Sequence[Sequence[object]]) -> None:
        self.setRowCount(len(rows))
        for r, cells in enumerate(rows):
            for c, cell in enumerate(cells):
                self.setItem(r, c, item := QTableWidgetItem(as_text(cell)))
                if is_number(cell):
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
        self.resizeColumnsToContents()
        self._widths = [self.columnWidth(c) for c in range(self.columnCount())]
        self._spread()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._spread()

    def _spread(self) -> None:
        """Spare room is shared among the columns."""
        spare = max(self.viewport().width() - sum(self._widths), 0)
        for c, width in enumerate(self._widths):
            self.setColumnWidth(c, width + spare // len(self._widths))
