"""Shows a sheet: whichever of sections, map, charts and table it has."""

from PySide6.QtWidgets import QWidget

from ...state.session import Session
from ...views.charts import Charts
from ...views.panels import Panels, polylines
from ...views.slice_map import SliceMap
from ...widgets.basics import ACROSS, DOWN, column, split
from ...widgets.text_table import TextTable
from .sheet import Sheet


class SheetView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.sheet = Sheet()
        self.panels, self.map = Panels("", "", ready=3), SliceMap(session)
        self.charts, self.table = Charts(), TextTable(())
        self._pictures = split(ACROSS, (self.panels, 66), (self.map, 62), (self.charts, 44))
        self.setLayout(column(split(DOWN, (self._pictures, 78), (self.table, 22))))
        self.show_sheet(self.sheet)

    def show_sheet(self, sheet: Sheet) -> None:
        same_axes, self.sheet = sheet.labels == self.sheet.labels, sheet
        for widget, content in (
            (self.panels, sheet.panels),
            (self.map, sheet.plan),
            (self.charts, sheet.charts),
            (self.table, sheet.table),
        ):
            widget.setVisible(bool(content))
        self._pictures.setOrientation(DOWN if len(sheet.charts) > 3 else ACROSS)
        self.panels.labels = sheet.labels
        self.panels.show_panels(sheet.panels, keep_view=same_axes)
        if not same_axes:
            self.panels.reset_view()
        for pen in ("horizon", "used", "chosen"):
            self.panels.draw(pen, *polylines(sheet.lines.get(pen, [])))
        if sheet.plan:
            self.map.show_slice(*sheet.plan)
        self.charts.show_charts(sheet.charts)
        self.table.set_header(list(sheet.table))
        self.table.show_rows(list(zip(*sheet.table.values(), strict=True)))
