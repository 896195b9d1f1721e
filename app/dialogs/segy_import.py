"""Looking at a SEG-Y file, and saying how to read it, before it is loaded."""

from typing import Any

import numpy as np
from pydantic import ValidationError
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from tl4d_engine.core.angle_ranges import FULL_STACK
from tl4d_engine.core.arrays import symmetric_limit
from tl4d_engine.core.settings import explain
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.segy.samples import SAMPLE_FORMATS
from tl4d_engine.project.item import Role
from tl4d_engine.workflows.importing import look_at
from tl4d_engine.workflows.seismic_look import SeismicLook

from ..jobs.engine import Engine
from ..views.colours import SEISMIC, UNSIGNED
from ..views.map_view import MapView
from ..views.panel import Panel, Scale
from ..views.panels import Panels
from ..widgets.basics import (
    ACROSS,
    Choices,
    boxed,
    button,
    column,
    folded,
    form,
    label,
    row,
    scrolling,
    split,
    tip,
    titled,
)
from ..widgets.dates import DateBox
from ..widgets.numbers import Number
from ..widgets.text_table import TextTable
from .base import Dialog

_ROLES = (
    ("Base survey", "base"),
    ("Monitor survey", "monitor"),
    ("Velocity", "velocity"),
    ("Other seismic", "other"),
    ("Time shifts (ms, later is positive)", "shifts"),
)
_NO_NULL = 'Give the null value as a number, such as -999.25, or as "none".'
_COMPONENTS = {
    "pressure": "Pressure",
    "vertical": "Vertical",
    "crossline": "Crossline",
    "inline": "Inline",
    "rotated-vertical": "Vertical, rotated",
    "transverse": "Transverse",
    "radial": "Radial",
    "unlabelled": "Unlabelled seismic",
    "any": "Any: ignore the codes",
}
_BYTES = {
    "inline_byte": "Inline",
    "crossline_byte": "Crossline",
    "x_byte": "X",
    "y_byte": "Y",
    "offset_byte": "Offset",
}
_STATIONS = {
    "source_x_byte": "Source X byte",
    "source_y_byte": "Source Y byte",
    "receiver_x_byte": "Receiver X byte",
    "receiver_y_byte": "Receiver Y byte",
    "source_depth_byte": "Source depth byte",
    "receiver_depth_byte": "Receiver depth byte",
    "source_depth": "Source depth",
    "receiver_depth": "Receiver depth",
}


class SegyImportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        engine: Engine,
        look: SeismicLook,
        role: Role,
        date: str | None,
        note: str = "",
    ) -> None:
        super().__init__(parent, f"Import {look.path.name}", "Import")
        self._engine, self.look, self._note = engine, look, note
        self.role = Choices(_ROLES, self._edited, "What the file is for.")
        self.role.show_value(role)
        self.date = DateBox(date)
        self.fields = self._fields()
        self._form = form()
        titles = {
            "domain": "Vertical axis",
            "component": "Component",
            "geometry": "Traces are",
            "migrated": "Migration",
            "angle_range": "Angles (°)",
            "rms_velocity": "Velocity type",
            "dix_smoothing": "Dix smoothing",
            **{name: f"{title} byte" for name, title in _BYTES.items()},
            "coordinate_scalar": "Coordinate scalar",
            "coordinate_format": "Coordinate format",
            "length_unit": "Lengths",
            "sample_format": "Sample format",
            "sample_interval": "Sample interval",
            "first_sample": "First sample",
            "null_value": "Null value",
        }
        self._form.addRow("Use as", self.role)
        self._form.addRow("Date", self.date)
        for name, field in self.fields.items():
            if name in titles:
                self._form.addRow(titles[name], field)
            elif name not in _STATIONS:
                self._form.addRow(field)
        stations = titled({title: self.fields[name] for name, title in _STATIONS.items()})
        self.summary = label(wrap=True)
        self.picture, self.map = Panels("Trace", "Time or depth", smooth=True), MapView()
        self.text = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.headers = TextTable(["Byte", "Usual meaning", "First", "Least", "Greatest"])
        self.tabs = QTabWidget()
        self.tabs.addTab(split(ACROSS, (self.picture, 11), (self.map, 9)), "Picture and map")
        self.tabs.addTab(self.headers, "Trace headers")
        self.tabs.addTab(self.text, "Text header")
        left = scrolling(boxed(column(self._form, folded("Sources and receivers", stations), None)))
        left.setFixedWidth(290)
        self.set_body(
            row(left, column(self.summary, self.tabs)),
            button("As the file says", self._reset, "Drop all overrides."),
        )
        self.resize(1080, 630)
        self._fill(look.setup)
        self._show(look)

    def _fields(self) -> dict[str, Any]:
        def number(low: float, high: float, decimals: int, about: str, unit: str = "") -> Number:
            field = Number(low, high, unit, decimals, self._edited, about)
            field.setSpecialValueText("Auto")
            return field

        def box(text: str, about: str) -> QCheckBox:
            field = QCheckBox(text)
            field.setToolTip(tip(about))
            field.toggled.connect(lambda: self._edited())
            return field

        def choices(about: str, *options: tuple[str, Any]) -> Choices:
            return Choices(options, self._edited, about)

        auto, null = ("Auto", None), QLineEdit()
        null.setToolTip(tip('The sample that stands for no data, or "none". NaN always does.'))
        null.editingFinished.connect(lambda: self._edited() if null.isModified() else None)
        angles = QLineEdit(placeholderText=f"A full stack ({FULL_STACK})")
        angles.setToolTip(tip("Of a migrated stack: 8-16, or 8-16@45 with an azimuth from north."))
        angles.editingFinished.connect(lambda: self._edited() if angles.isModified() else None)
        return {
            "domain": choices(
                "Auto: as the text header says; else seismic in time, and velocity in depth.",
                auto,
                ("Time", "time"),
                ("Depth", "depth"),
            ),
            "component": choices(
                "By the trace code at byte 29. Components are never mixed.",
                auto,
                *((title, name) for name, title in _COMPONENTS.items()),
            ),
            "geometry": choices(
                "Auto: gathers if a bin holds several offsets.",
                auto,
                ("A stack", "stack"),
                ("Gathers", "gathers"),
            ),
            "migrated": choices(
                "Auto: as recorded, unless the text header speaks of angle gathers.",
                auto,
                ("Migrated, by angle", "angles"),
                ("Migrated, by offset", "offsets"),
            ),
            "angle_range": angles,
            "rms_velocity": choices(
                "RMS velocities are converted by Dix's relation.",
                ("Interval", False),
                ("RMS", True),
            ),
            "dix_smoothing": Number(
                20,
                3000,
                "ms",
                0,
                self._edited,
                "Wiggles shorter than this are taken for picking noise.",
            ),
            "nmo_corrected": box(
                "Gathers are NMO-corrected", "The moveout is put back with the project's velocity."
            ),
            "at_datum": box(
                "Traces are at the datum", "Elevations and depths in the headers are ignored."
            ),
            **{
                name: number(0, 237, 0, f"Where the {title} value starts in each trace header.")
                for name, title in _BYTES.items()
            },
            **{
                name: number(
                    0, 237, 0, "Where it starts in a trace header. The water's depth is at 65."
                )
                if name.endswith("byte")
                else number(-9000, 12_000, 1, "One depth below the datum for all traces.", "m")
                for name in _STATIONS
            },
            "coordinate_scalar": choices(
                "Overrides byte 71.",
                auto,
                *((f"÷ {n}", -n) for n in (10000, 1000, 100, 10)),
                *((f"× {n}", n) for n in (1, 10, 100)),
            ),
            "coordinate_format": choices(
                "The standard has integers. Auto takes floats where integers are off the Earth.",
                auto,
                ("Integer", "integer"),
                ("IBM float", "ibm"),
                ("IEEE float", "ieee"),
            ),
            "length_unit": choices(
                "Of coordinates, offsets, depths and velocities.",
                auto,
                ("Metres", "m"),
                ("Feet", "ft"),
            ),
            "sample_format": choices(
                "The picture shows what each gives.",
                auto,
                *((name, code) for code, (*_, name) in SAMPLE_FORMATS.items()),
            ),
            "sample_interval": number(0, 1000, 3, "In time, or in depth.", "ms"),
            "first_sample": number(-20_000, 50_000, 1, "In time, or in depth.", "ms"),
            "null_value": null,
            "whole_traces": box(
                "Read only the whole traces",
                "The file is cut short. What is there can still be used.",
            ),
        }

    def _fill(self, setup: SegySetup) -> None:
        for name, field in self.fields.items():
            value = getattr(setup, name)
            if isinstance(field, QCheckBox):
                with QSignalBlocker(field):
                    field.setChecked(value)
            elif isinstance(field, QLineEdit):
                field.setText(f"{value:.9g}" if isinstance(value, float) else value or "")
            else:
                field.show_value(
                    field.minimum() if value is None and isinstance(field, Number) else value
                )

    def _setup(self) -> SegySetup:
        values: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, Number):
                values[name] = (
                    None
                    if field.specialValueText() and field.value() == field.minimum()
                    else field.value()
                )
            elif isinstance(field, QLineEdit):
                values[name] = field.text().strip().lower().replace("−", "-") or None
                field.setModified(False)
            else:
                values[name] = field.isChecked() if isinstance(field, QCheckBox) else field.value
        is_velocity = self.role.value == "velocity"
        values["nmo_corrected" if is_velocity else "rms_velocity"] = False
        return SegySetup(**values)

    def _reset(self) -> None:
        self._note = ""
        self._fill(SegySetup())
        self._edited()

    def _edited(self) -> None:
        try:
            setup = self._setup()
        except ValidationError as error:
            self._engine.cancel_key(self)
            is_null = error.errors()[0]["loc"][0] == "null_value"
            self.judge(_NO_NULL if is_null else explain(error))
            return
        path = self.look.path
        self.preview(self._engine, lambda: look_at(path, setup), self._show)

    def _show(self, look: SeismicLook) -> None:
        self.look, index, is_velocity = look, look.index, self.role.value == "velocity"
        shown = {
            "rms_velocity": is_velocity, "dix_smoothing": is_velocity and look.setup.rms_velocity,
            "at_datum": index is not None and index.is_prestack,
            "migrated": bool(look.setup.migrated or (index and index.is_prestack)),
            "angle_range": bool(look.setup.angle_range) or not (is_velocity or look.has_offsets),
            "component": look.has_components, "geometry": look.has_offsets,
            "nmo_corrected": not is_velocity, "whole_traces": look.is_truncated,
        }  # fmt: skip
        for name, visible in shown.items():
            self._form.setRowVisible(self.fields[name], visible)
        self._form.setRowVisible(self.date, not is_velocity)
        warnings = [self._note] * bool(self._note) + list(index.warnings if index else ())
        if index is not None and look.is_velocity != is_velocity:
            warnings.insert(
                0,
                "Its samples look like "
                f"{'a velocity' if look.is_velocity else 'seismic, not a velocity'}.",
            )
        self.judge(look.problem, tuple(warnings))
        self.headers.show_rows([[*map(str, field)] for field in look.fields])
        self.text.setPlainText(index.file.text or "An SU file has no text header." if index else "")
        self.summary.setText(look.summary())
        self.map.dots.setData(pos=index.midpoint if index and index.has_positions else [])
        self.map.set_title(
            self.map.plot,
            "A sample of the midpoints" if index and index.has_positions else "No coordinates",
        )
        if index is not None:
            self.map.frame(index.midpoint)
        unit = _vertical_unit(look, is_velocity)
        for name in ("sample_interval", "first_sample"):
            if self.fields[name].unit != unit:
                self.fields[name].set_unit(unit)
        if index is None or look.picture is None:
            self.picture.show_panels([])
            return
        file, (count, samples) = index.file, look.picture.shape
        self.fields["null_value"].setPlaceholderText(
            f"Auto ({', '.join(file.nulls_seen[:2]) or 'none'})"
        )
        proposed = dict(zip(_BYTES, index.line_bytes or ("none", "none"), strict=False)) | {
            "offset_byte": 37,
            "sample_interval": file.interval and f"{file.interval:g} {unit}",
            "first_sample": f"{index.first_sample[0]:g} {unit}",
        }
        for name, value in proposed.items():
            if getattr(look.setup, name) is None:
                self.fields[name].setSpecialValueText(
                    "Not known" if value is None else f"Auto ({value})"
                )
        limit, finite = symmetric_limit(look.picture, 98), look.picture[np.isfinite(look.picture)]
        scale = Scale("Amplitude", (-limit, limit), SEISMIC)
        if look.is_velocity:
            scale = Scale(
                "Velocity, as stored",
                (float(finite[finite > 0].min()), 1.01 * symmetric_limit(finite, 99.9)),
                UNSIGNED,
            )
        self.picture.labels = "Trace", f"{'Time' if unit == 'ms' else 'Depth'} ({unit})"
        x = np.linspace(*look.picture_span, count)
        z = index.first_sample[0] + (file.interval or 1) * np.arange(samples)
        self.picture.show_panels(
            [[Panel("From the middle of the file", x, z, look.picture, scale)]]
        )


def _vertical_unit(look: SeismicLook, is_velocity: bool) -> str:
    file, setup = look.index.file if look.index else None, look.setup
    usual = "depth" if is_velocity and not setup.rms_velocity else "time"
    if ((file.domain if file else setup.domain) or usual) == "time":
        return "ms"
    return "ft" if (file.metres_per_unit != 1 if file else setup.length_unit == "ft") else "m"
