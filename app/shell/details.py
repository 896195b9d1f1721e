"""What there is to know about the selected item, and the little of it that can be changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import BaseModel
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QScrollArea, QWidget

from tl4d_engine.core.horizon import AttributeMap, Fault, Horizon, Surface
from tl4d_engine.core.settings import unit_of
from tl4d_engine.core.velocity import VelocityPicks
from tl4d_engine.core.well import Well
from tl4d_engine.formats.describe import describe_contents
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Item, LayerModel, Survey
from tl4d_engine.project.vintages import span_of
from tl4d_engine.seismic.bins import Binning
from tl4d_engine.tomography.field import FieldResult
from tl4d_engine.tomography.result import Run
from tl4d_engine.workflows.foreign import describe_model

from ..dialogs.table_import import Z_UNITS
from ..state.session import Session
from ..widgets.basics import Choices, boxed, column, form, label, tip
from ..widgets.dates import DateBox
from ..widgets.numbers import Number

_UNSHOWN = {"kind", "names", "warnings", "middle_inline", "z_unit", "head", "datum"}
_TITLES = {
    "x": "Easting (m)",
    "y": "Northing (m)",
    "offset": "Offset (m)",
    "z_min": "Least Z",
    "z_max": "Greatest Z",
    "md": "MD (m)",
    "tvd": "TVD (m)",
    "tvdss": "TVDSS (m)",
    "twt_ms": "TWT (ms)",
    "checkshot_depth": "Checkshots (m)",
    "velocity": "Velocity (m/s)",
    "interval": "Sample interval",
}


class Details(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._session = session
        self.editors: dict[str, Any] = {}
        # Queued, since an editor in here may be what made the change.
        session.changed.connect(self.refresh, Qt.ConnectionType.QueuedConnection)
        session.selected.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        item, self.editors = self._session.selection, {}
        parts: list[Any] = [label("Select something in the project tree.", "muted", wrap=True)]
        if item is not None:
            stale = [f"Out of date: {why}." for why in self._session.project.out_of_date(item)]
            parts = [
                _text(item.name, "heading"),
                *map(_text, filter(None, [span_of(self._session.project, item)])),
                *(_text(note, "warning") for note in (*stale, *item.warnings)),
                self._editors(item),
            ]
            for heading, facts in _facts(item):
                rows = form()
                rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
                for key, value in facts.items():
                    if key not in _UNSHOWN and value is not None:
                        rows.addRow(
                            label(
                                _TITLES.get(key, key[:1].upper() + key[1:].replace("_", " ")),
                                "muted",
                            ),
                            _text(_shown(key, value)),
                        )
                parts += [label(heading, "heading"), rows] if heading else [rows]
        self.setWidget(boxed(column(*parts, None, margin=8)))

    def _editors(self, item: Item) -> QFormLayout:
        content: Any = item.content
        rows = form()

        def change(what: str, **changes: Any) -> None:
            edited = item.edited(replace(content, **changes))
            self._session.edit(
                f"Set the {what} of {item.name}", self._session.project.changing(edited)
            )

        if isinstance(content, Surface):
            unit = Choices(
                (("Not stated (m)", None), *Z_UNITS),
                lambda: change("unit", unit=unit.value),
                "What the Z values are. They are not converted.",
            )
            unit.show_value(content.unit)
            self.editors["Z is"] = unit
            if isinstance(content, Horizon):
                self.editors["Picked on"] = self._picked_on(item)
        elif isinstance(content, Survey) and item.is_recorded:
            self.editors["Date"] = self._date(item)
        elif isinstance(content, Well):
            east, north = (
                Number(
                    -1e8,
                    1e8,
                    "m",
                    2,
                    lambda: change("head", head=(east.value(), north.value())),
                    "The well head on the map.",
                )
                for _ in "xy"
            )
            datum = Number(
                -1000,
                9000,
                "m",
                2,
                lambda: change("datum", datum=datum.value()),
                "Height above sea level from which depths are measured.",
            )
            for field, value in zip(
                (east, north, datum), (*(content.head or (0, 0)), content.datum or 0), strict=True
            ):
                field.show_value(value)
            self.editors = {"Head X": east, "Head Y": north, "Datum": datum}
            if content.head is None:
                rows.addRow(
                    _text("No file gave its position; type it to see the well on the map.", "muted")
                )
        for title, editor in self.editors.items():
            rows.addRow(label(title, "muted"), editor)
        return rows

    def _picked_on(self, horizon: Item) -> Choices:
        project = self._session.project
        options: dict[tuple[str, ...], str] = {
            (item.id,): item.name for item in project.items if item.is_seismic
        }
        if horizon.picked_on not in (*options, ()):
            own = project.picked_on(horizon)
            options[horizon.picked_on] = " − ".join(i.name for i in own) if own else "(removed)"

        def change() -> None:
            changed = self._session.project.changing(replace(horizon, picked_on=choices.value))
            self._session.edit(f"Set the survey of {horizon.name}", changed)

        choices = Choices(
            [("Not stated", ()), *((name, ids) for ids, name in options.items())],
            change,
            "Tracking follows the events of this survey, whichever is on show.",
        )
        choices.show_value(horizon.picked_on)
        return choices

    def _date(self, item: Item) -> DateBox:
        box = DateBox((survey := item.of(Survey)).date)

        def change() -> None:
            changed = self._session.project.with_survey(item, replace(survey, date=box.value))
            self._session.edit(f"Set the date of {item.name}", changed)

        box.changed.connect(change)
        return box


def _text(text: str, tone: str = "") -> QWidget:
    widget = label(text.replace("/", "/\u200b") if len(text) > 24 else text, tone, wrap=True)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setMinimumWidth(60)
    widget.setToolTip(tip(text))
    return widget


def _shown(key: str, value: Any) -> str:
    if key == "tops":
        return "\n".join(f"{name}: {md:g} m" for name, md in value)
    if value is None:
        return "none"
    if isinstance(value, list | tuple):
        joints = {"line_bytes": " and ", "logs": "\n", "drop_events": ", ", "keep_events": ", "}
        return joints.get(key, " to ").join(dict.fromkeys(_shown(key, part) for part in value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            f"{value:.8g}"
            if abs(value) < 100 and value == round(value, 3)
            else f"{value:.1f}".removesuffix(".0")
        )
    return (
        f"{value:,}"
        if isinstance(value, int) and key not in ("inline", "crossline")
        else str(value)
    )


def _facts(item: Item) -> Iterator[tuple[str, dict[str, Any]]]:
    content = item.content
    if isinstance(content, Survey):
        yield (
            "",
            {
                "role": content.role,
                "date": None if item.is_recorded else content.date,
                "file": str(content.path),
            }
            | {
                key: value
                for key, value in content.facts.items()
                if key not in ("recipe", "migration")
            },
        )
        if overrides := content.setup.model_dump(exclude_defaults=True):
            yield "Your overrides", overrides
    elif isinstance(content, AttributeMap):
        values = content.points[:, 2]
        yield "", {"points": values.size, "values": [float(values.min()), float(values.max())]}
    elif isinstance(content, Horizon | Fault | Well | VelocityPicks):
        yield "", describe_contents([content])
    elif isinstance(content, LayerModel):
        yield (
            "",
            {
                f"layer {n}": f"{a.velocity:g} m/s + {a.gradient:g} per m"
                for n, a in enumerate(content.layers, 1)
            },
        )
    elif isinstance(content, Model):
        yield "", describe_model(content) | {"dates": ", ".join(content.dates)}
    elif isinstance(content, Scenario):
        yield "", {"note": content.note or None}
        for n, date in enumerate(content.model.dates):
            yield (
                f"Δp at {date}",
                {
                    c.name: f"{c.at('pressure_change_mpa', n):g} MPa"
                    for c in content.model.compartments
                },
            )
    elif isinstance(content, ImportedResult):
        yield "", {"file": content.file, "cells": len(content.cells)}
        yield "Read as", content.setup.arrays | content.setup.model_dump(exclude={"arrays"})
    elif isinstance(content, Binning):
        yield "", {"CDP spacing": _step(content.x), "offset class": _step(content.offsets)}
        yield "Traces", {key: count for key, count in content.counts.items() if count}
    elif isinstance(content, FieldResult):
        yield "", {"outcome": content.summary()}
        yield "Settings", content.settings.model_dump(exclude_defaults=True)
    elif isinstance(content, Run):
        yield "", {"outcome": content.summary(), "inline": item.inline}
        yield "Reflections", {key: count for key, count in content.ray_counts.items() if count}
        yield "Traces", {key: count for key, count in content.trace_counts.items() if count}
        yield "Settings", dict(_settings(content.settings, content.chosen))
    if item.sources:
        roles = dict.fromkeys(source.role for source in item.sources)
        yield (
            "Made from",
            {role: ", ".join(s.name for s in item.sources if s.role == role) for role in roles},
        )


def _step(axis: Any) -> str | None:
    return f"{axis[1] - axis[0]:.4g} m" if axis.size > 1 else None


def _settings(settings: BaseModel, chosen: dict[str, float]) -> Iterator[tuple[str, str]]:
    for name, info in type(settings).model_fields.items():
        if (value := getattr(settings, name)) == ():
            continue
        unit = unit_of(info)
        text = (
            (f"{chosen[name]:.0f} {unit} (auto)" if name in chosen else "auto")
            if value is None
            else f"{_shown(name, value)} {unit}"
        )
        yield info.title or name, text.strip()
