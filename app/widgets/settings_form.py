"""A form built from settings that describe themselves."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from tl4d_engine.core.settings import Record, decimals_of, limits_of, unit_of

from .basics import Choices, boxed, form, label, row, tip
from .numbers import Number


class SettingsForm(QWidget):
    edited = Signal(str, object)

    def __init__(self, model: type[Record], names: Sequence[str]) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self.automatic: dict[str, QCheckBox] = {}
        self.setLayout(layout := form())
        layout.setRowWrapPolicy(layout.RowWrapPolicy.WrapLongRows)
        for name in names:
            info = model.model_fields[name]
            title = label(info.title or name)
            title.setToolTip(tip(info.description or ""))
            editor = self._editor(name, info, model.labels)
            layout.addRow(editor) if info.annotation is bool else layout.addRow(title, editor)

    def show_settings(self, settings: Record, chosen: Mapping[str, float] | None = None) -> None:
        """`chosen` is what Auto came to."""
        for name, field in self.fields.items():
            value = getattr(settings, name)
            if isinstance(field, QCheckBox):
                with QSignalBlocker(field):
                    field.setChecked(value)
                continue
            if name in self.automatic:
                with QSignalBlocker(self.automatic[name]):
                    self.automatic[name].setChecked(value is None)
                field.setEnabled(value is not None)
                known = (chosen or {}).get(name) if value is None else value
                field.setSpecialValueText("–" if known is None else "")
                value = field.minimum() if known is None else known
            field.show_value(value)

    def _editor(self, name: str, info: FieldInfo, labels: Mapping[str, str]) -> QWidget:
        about, kind = info.description or "", info.annotation

        def tell() -> None:
            self.edited.emit(name, self._value(name, kind))

        if get_origin(kind) is Literal:
            self.fields[name] = Choices(
                [(labels.get(v, v), v) for v in get_args(kind)], tell, about
            )
        elif kind is bool:
            self.fields[name] = box = QCheckBox(info.title or name)
            box.setToolTip(tip(about))
            box.toggled.connect(lambda: tell())
        else:
            limits, decimals = limits_of(info), decimals_of(info)
            assert limits is not None
            self.fields[name] = Number(*limits, unit_of(info), decimals, tell, about)
            self.fields[name].is_whole = int in (kind, *get_args(kind))
            self.fields[name].setAccessibleName(info.title or name)
            self.fields[name].setSingleStep(10.0**-decimals if limits[1] <= 1000 else 25)
            if type(None) in get_args(kind):
                self.automatic[name] = box = QCheckBox("Auto")
                box.setToolTip(tip("Chosen from the data. Untick it to type a value."))
                box.toggled.connect(lambda: tell())
                layout = row(self.fields[name], box)
                layout.setStretch(0, 1)
                return boxed(layout)
        return self.fields[name]

    def _value(self, name: str, kind: Any) -> Any:
        field = self.fields[name]
        if isinstance(field, QCheckBox):
            return field.isChecked()
        if isinstance(field, Choices):
            return field.value
        if name in self.automatic and self.automatic[name].isChecked():
            return None
        if field.specialValueText() and name.startswith(
            "max"
        ):  # nothing known yet: exclude nothing
            return field.maximum()
        return int(field.value()) if kind is int else field.value()


class RecordForm(SettingsForm):
    """Holds its own value."""

    changed = Signal()

    def __init__(self, value: Record, names: Sequence[str] = ()) -> None:
        fields = type(value).model_fields
        super().__init__(type(value), names or [n for n in fields if fields[n].title])
        self.value: Any = value
        self.show_settings(value)
        self.edited.connect(self._take)

    def show_record(self, value: Record) -> None:
        self.value = value
        self.show_settings(value)

    def _take(self, name: str, value: object) -> None:
        self.show_record(self.value.but(**{name: value}))
        self.changed.emit()
