"""Confirming which vintage, angles and azimuth each of several stacks holds."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from tl4d_engine.core import InputError
from tl4d_engine.formats.dates import read_date
from tl4d_engine.workflows.stack_sets import StackFile, require_sets, set_doubts

from ..widgets.basics import Choices, boxed, button, column, label, row, tip
from .base import Dialog

FILE, VINTAGE, DATE, ANGLES, AZIMUTH, CLUE = range(6)
_COLUMNS = {
    "File": "",
    "Vintage": "Stacks with the same name here are one set.",
    "Date": "YYYY-MM-DD, or only the year. The earliest vintage becomes the base.",
    "Angles (°)": "The least and greatest angle of incidence, such as 8-16.",
    "Azimuth (°)": "Of a sector's middle, clockwise from north. Empty for all azimuths.",
    "Angles are from": "",
}


class StackImportDialog(Dialog):
    def __init__(self, parent: QWidget, guessed: Sequence[StackFile], *, are_new: bool) -> None:
        super().__init__(parent, "Angle stacks", "Import" if are_new else "Apply")
        self.stacks, self.one_by_one = list(guessed), False
        self.table = QTableWidget(len(guessed), len(_COLUMNS))
        self.table.verticalHeader().hide()
        for n, (title, about) in enumerate(_COLUMNS.items()):
            self.table.setHorizontalHeaderItem(n, heading := QTableWidgetItem(title))
            heading.setToolTip(tip(about))
        for r, stack in enumerate(guessed):
            cells = (
                stack.path.name,
                stack.vintage,
                stack.date,
                stack.angles,
                stack.azimuth,
                stack.clue,
            )
            for c, text in enumerate(cells):
                self.table.setItem(r, c, cell := QTableWidgetItem(text or ""))
                if c in (FILE, CLUE):
                    cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
                    cell.setToolTip(tip(str(stack.path)))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(FILE, QHeaderView.ResizeMode.ResizeToContents)
        self.table.itemChanged.connect(self._edited)
        self.domain = Choices(
            (("As the files say", None), ("Time", "time"), ("Depth", "depth")),
            lambda: None,
            "Files that do not say are taken to be in time.",
            18,
        )
        self.separately = button("One by one…", self._separately, "They are not sets of stacks.")
        about = (
            "These look like migrated angle stacks. " * are_new + "Double-click a cell to edit it."
        )
        axis = boxed(row(label("Vertical axis"), self.domain, None))
        self.set_body(column(label(about), self.table, axis), self.separately)
        self.table.setColumnHidden(CLUE, not are_new)
        for part in (axis, self.separately):
            part.setVisible(are_new)
        self.resize(860, min(260 + 30 * len(guessed), 640))
        self._check()

    def _text(self, r: int, c: int) -> str:
        return cell.text().strip() if (cell := self.table.item(r, c)) else ""

    def _set(self, r: int, c: int, text: str) -> None:
        if cell := self.table.item(r, c):
            cell.setText(text)

    def _edited(self, cell: QTableWidgetItem) -> None:
        """A date is that of a whole vintage. Like stacks of other vintages follow an angle."""
        edited, column, was = cell.row(), cell.column(), self.stacks[cell.row()]
        with QSignalBlocker(self.table):
            for r, stack in enumerate(self.stacks) if column in (DATE, ANGLES) else ():
                is_kin = stack.vintage == was.vintage
                is_like = (stack.angles, stack.azimuth) == (was.angles, was.azimuth) and not is_kin
                if is_kin if column == DATE else r == edited or (is_like and "guess" in stack.clue):
                    self._set(r, column, cell.text())
                    if column == ANGLES:
                        self._set(r, CLUE, "you")
        self._check()

    def _check(self) -> None:
        try:
            self.stacks = [
                replace(
                    stack,
                    vintage=self._text(r, VINTAGE),
                    date=read_date(date) if (date := self._text(r, DATE)) else None,
                    angles=self._text(r, ANGLES),
                    azimuth=self._text(r, AZIMUTH),
                    clue=self._text(r, CLUE),
                )
                for r, stack in enumerate(self.stacks)
            ]
            require_sets(self.stacks)
        except InputError as error:
            self.judge(str(error))
            return
        self.judge(None, tuple(set_doubts(self.stacks)))

    def _separately(self) -> None:
        self.one_by_one = True
        self.reject()
