"""Showing a text file's columns, and asking what they are."""

from PySide6.QtWidgets import QWidget

from tl4d_engine.core.well import Well
from tl4d_engine.formats import TableSetup
from tl4d_engine.project.model import Project
from tl4d_engine.workflows.importing import TextLook, likely_well, look_at

from ..jobs.engine import Engine
from ..widgets.basics import Choices, column, form, label, row
from ..widgets.text_table import TextTable
from .base import Dialog

_KINDS = (
    ("Auto", None),
    ("Horizon", "horizon"),
    ("Fault sticks or polygons", "fault"),
    ("Well path", "deviation"),
    ("Checkshots", "checkshots"),
    ("Well tops", "tops"),
    ("Velocity picks", "velocity"),
)
_ROLES = (
    ("(skip)", None),
    ("X", "x"),
    ("Y", "y"),
    ("Z", "z"),
    ("Inline", "inline"),
    ("Crossline", "crossline"),
    ("CDP", "cdp"),
    ("Name", "name"),
    ("Stick number", "stick"),
    ("Well", "well"),
    ("Measured depth", "md"),
    ("TVD", "tvd"),
    ("TVD below sea", "tvdss"),
    ("East of the head", "dx"),
    ("North of the head", "dy"),
    ("Inclination", "inclination"),
    ("Azimuth", "azimuth"),
    ("Two-way time", "twt"),
    ("One-way time", "owt"),
    ("RMS velocity", "rms_velocity"),
    ("Interval velocity", "interval_velocity"),
)
Z_UNITS = (("Depth in m", "m"), ("Depth in ft", "ft"), ("Time in ms", "ms"), ("Time in s", "s"))
_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp850", "gb18030", "shift_jis", "mac_roman")


class TableImportDialog(Dialog):
    def __init__(self, parent: QWidget, engine: Engine, look: TextLook, project: Project) -> None:
        super().__init__(parent, f"Import {look.path.name}", "Import")
        self._engine, self._project, self.look = engine, project, look
        auto = "Auto", None
        self.fields = {
            "kind": Choices(_KINDS, self._edited, "What the file describes."),
            "z_unit": Choices(
                (auto, *Z_UNITS), self._edited, "Auto is what the file says, or else metres."
            ),
            "xy_unit": Choices(
                (auto, ("Metres", "m"), ("Feet", "ft")), self._edited, "The unit of X and Y."
            ),
            "decimal": Choices(
                (auto, ("Point: 1,234.5", "."), ("Comma: 1.234,5", ",")),
                self._reread,
                "The decimal mark.",
            ),
            "encoding": Choices(
                (auto, *((name, name) for name in _ENCODINGS)),
                self._reread,
                "Change it if names look wrong.",
            ),
        }
        wells = [(item.name, item.id) for item in project.holding(Well)]
        self.well = Choices(
            [("A new well", None), *wells], about="The well that this file tells more of."
        )
        left, self._right = form(), form()
        titles = "The file holds", "Z or depth is", "X and Y are in", "Decimal mark", "Encoding"
        for n, (title, field) in enumerate(zip(titles, self.fields.values(), strict=True)):
            (left if n < 3 else self._right).addRow(title, field)
        self._right.addRow("Add to", self.well)
        self.table, self.summary = TextTable([]), label(wrap=True)
        self.how_read = label("", "muted", wrap=True)
        self.roles: list[Choices] = []
        self.set_body(column(row(left, self._right), self.table, self.summary, self.how_read))
        self.resize(820, 600 if look.rows else 280)
        self._show(look)

    def _reread(self) -> None:
        self._edited(guess=not any(role.value for role in self.roles))

    def _edited(self, guess: bool = False) -> None:
        chosen = [(role.value, n) for n, role in enumerate(self.roles) if role.value]
        if len(dict(chosen)) < len(chosen):
            self._engine.cancel_key(self)
            self.judge("Two columns have the same meaning. Skip one of them.")
            return
        values = {name: field.value for name, field in self.fields.items()}
        setup, path = (
            TableSetup(**values, columns=dict(chosen) if chosen and not guess else None),
            self.look.path,
        )
        self.preview(self._engine, lambda: look_at(path, setup), self._show)

    def _show(self, look: TextLook) -> None:
        self.look, width = look, len(look.rows[0]) if look.rows else 0
        self.fields["kind"].show_value(look.setup.kind)
        self.table.setVisible(bool(width))
        self.table.setColumnCount(width)
        self.table.setHorizontalHeaderLabels(
            look.header or [f"Column {n + 1}" for n in range(width)]
        )
        self.table.show_rows([[""] * width, *look.rows])
        if len(self.roles) != width:
            self.roles = [
                Choices(_ROLES, self._edited, "What this column is.") for _ in range(width)
            ]
        meaning = {n: role for role, n in (look.setup.columns or {}).items()}
        for n, role in enumerate(self.roles):
            role.show_value(meaning.get(n))
            if self.table.cellWidget(0, n) is not role:
                self.table.setCellWidget(0, n, role)
            self.table.setColumnWidth(n, max(125, self.table.columnWidth(n)))
        well = (
            look.contents[0]
            if len(look.contents) == 1 and isinstance(look.contents[0], Well)
            else None
        )
        self._right.setRowVisible(self.well, well is not None)
        if (
            well is not None
            and self.well.value is None
            and (likely := likely_well(self._project, well))
        ):
            self.well.show_value(likely.id)
        self.summary.setText(look.summary())
        self.how_read.setText(look.how_read())
        notes = dict.fromkeys(w for content in look.contents for w in content.warnings)
        self.judge(look.problem, tuple(notes))
