"""A read-only table of text and numbers."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from tl4d_engine.core.wording import as_text, is_number


class TextTable(QTableWidget):
    def __init__(self, header: Sequence[str], give_way: int | None = None) -> None:
        """The column `give_way` is shortened if that keeps the others in sight."""
        super().__init__(0, len(header))
        self._give_way = give_way
        self.setWordWrap(give_way is None)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._widths: list[int] = []
        self.setHorizontalHeaderLabels(list(header))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setHighlightSections(False)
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
        spare = self.viewport().width() - sum(self._widths)
        for c, width in enumerate(self._widths):
            if spare < 0 and c == self._give_way:
                self.setColumnWidth(c, max(width + spare, 70))
            else:
                self.setColumnWidth(c, width + max(spare, 0) // len(self._widths))
