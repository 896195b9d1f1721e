"""A model's parts as a table that takes typing, and a paste from a spreadsheet."""

import csv
import io
import re
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from ..core.settings import limits_of, unit_of
from ..formats.csv_out import unguarded
from ..formats.measures import convert_unit, read_number, split_heading
from .edits import with_parts
from .model import CHANGES, Kind, Model, Part
from .parts import Compartment, FaultZone, Layer, Measurement

_PARTS: dict[Kind, type[Part]] = {
    "layers": Layer,
    "compartments": Compartment,
    "faults": FaultZone,
    "measurements": Measurement,
}
_CHANGE_COLUMNS = {
    "pressure_change_mpa": ("Δp", "MPa", "Pressure change. Depletion is negative.", (-300, 300)),
    "water_change": ("ΔSw", "", "Change of water saturation.", (-1, 1)),
    "gas_change": ("ΔSg", "", "Change of gas saturation.", (-1, 1)),
}
_ALIASES = {
    "name": "layer compartment fault formation unit zone", "young_gpa": "e young ym estatic",
    "poisson": "ν nu pr poissonratio", "density": "rho rhob ρ", "biot": "alpha α biotcoefficient",
    "net_to_gross": "ntg ng", "epsilon": "ε eps", "delta": "δ", "gamma": "γ", "porosity": "phi φ",
    "pressure_change_mpa": "dp δp pressurechange", "friction_degrees": "friction", "top": "depth",
}  # fmt: skip


@dataclass(frozen=True)
class Column:
    field: str
    title: str
    unit: str = ""
    about: str = ""
    limits: tuple[float, float] | None = None
    """None for text."""
    slot: int | None = None
    """The date, or the end of a span."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def columns(model: Model, kind: Kind) -> list[Column]:
    found = [Column("name", "Name")]

    def changes(*fields: str) -> list[Column]:
        return [
            Column(field, f"{title} {date}", unit, about, limits, n)
            for field in fields
            for title, unit, about, limits in [_CHANGE_COLUMNS[field]]
            for n, date in enumerate(model.dates)
        ]

    if kind == "compartments":
        found += changes(CHANGES[0])
        about = "Across the line; positive is to its left."
        ends = enumerate(("From y", "To y") * (model.is_3d or any(c.y for c in model.compartments)))
        found += [Column("y", title, "m", about, (-1e6, 1e6), n) for n, title in ends]
    for name, info in _PARTS[kind].model_fields.items():
        if info.title:
            about = (info.description or "") + " Empty takes the layer's." * (info.default is None)
            found.append(Column(name, info.title, unit_of(info), about, limits_of(info)))
    if kind == "layers":
        about = "Mean depth of the top. Typing moves all of it."
        found.append(Column("top", "Top", "m", about, (0, 20_000)))
    return found + (changes(*CHANGES[1:]) if kind == "compartments" else [])


def cell(model: Model, part: Part, column: Column) -> str | float | None:
    if isinstance(part, Layer) and column.field == "top":
        return round(float(part.vertices[:, 1].mean()), 2)
    if isinstance(part, Compartment) and column.slot is not None:
        span = part.y or model.section.y or (-1e6, 1e6)
        return (
            span[column.slot]
            if span and column.field == "y"
            else part.at(column.field, column.slot)
        )
    return getattr(part, column.field)


def pasted(model: Model, kind: Kind, row: int, column: int, text: str) -> Model:
    """Cells from that corner on, all or none. Headings choose columns, and known names rows."""
    table = list(csv.reader(io.StringIO(text.lstrip("\ufeff").rstrip("\r\n")), "excel-tab")) or [
        [""]
    ]
    known, names = columns(model, kind), [part.name for part in getattr(model, kind)]
    headed = [_headed(known, heading) for heading in table[0]]
    targets: list[tuple[Column, str] | None]
    if len(table) > 1 and any(h and h[0].limits for h in headed):
        for heading, target in zip(table[0], headed, strict=True):
            if heading.strip() and target is None:
                raise InputError(f'There is no column "{heading}". Rename it, or leave it out.')
        targets, table = headed, table[1:]
        row = 0 if len(table) == len(names) else row
    else:
        targets = [(c, "") for c in known[column:]]
    rows = [(n, cells) for n, cells in enumerate(table, row) if len(table) == 1 or any(cells)]
    if any(c.strip() for _, cells in rows for c in cells[len(targets) :]):
        raise InputError("The paste is wider than the table from this cell on.")
    at = next((n for n, t in enumerate(targets) if t and t[0].field == "name"), None)
    given = [
        unguarded(cells[at].strip()) for _, cells in rows if at is not None and at < len(cells)
    ]
    if max(len(cells) for _, cells in rows or [(0, [])]) > 1 and any(
        name in names for name in given
    ):
        if strangers := [name for name in given if name not in names] or [""] * (
            len(given) < len(rows)
        ):
            raise InputError(f'None of the {kind} is named "{strangers[0]}", though others match.')
        rows = [(names.index(name), cells) for name, (_, cells) in zip(given, rows, strict=True)]
    if rows and max(n for n, _ in rows) >= len(names):
        raise InputError(
            f"The paste has {len(rows)} rows, and {len(names) - row} {kind} are left from here."
        )
    entries = [(n, *t, c) for n, cells in rows for t, c in zip(targets, cells, strict=False) if t]
    return _entered(model, kind, entries)


def typed(model: Model, kind: Kind, row: int, column: int, text: str) -> Model:
    return _entered(model, kind, [(row, columns(model, kind)[column], "", text)])


def _entered(model: Model, kind: Kind, entries: list[tuple[int, Column, str, str]]) -> Model:
    """A row is checked once it is whole, as Vp may be right only beside the new Vs."""
    parts, changes = list(getattr(model, kind)), dict[int, dict[str, Any]]()
    for n, column, unit, text in entries:
        part, mine = parts[n], changes.setdefault(n, {})
        try:
            value = _value(part, column, unit, text.strip())
        except InputError as error:
            raise InputError(f"{part.name}, {column.title}: {error}") from None
        if column.slot is not None:
            slots = range(2 if column.field == "y" else len(model.dates))
            old = [cell(model, part, Column(column.field, "", slot=slot)) for slot in slots]
            mine.setdefault(column.field, old)[column.slot] = value
        elif column.field == "top" and isinstance(part.top, tuple):
            move = value - cell(model, part, column)
            mine["top"] = tuple((x, round(z + move, 2)) for x, z in part.top)
        else:
            mine[column.field] = value
    for n, mine in changes.items():
        try:
            parts[n] = parts[n].but(**mine)
        except InputError as error:
            raise InputError(f"{parts[n].name}: {error}") from None
    return with_parts(model, kind, parts)


def _value(part: Part, column: Column, unit: str, text: str) -> Any:
    if column.limits is None:
        return unguarded(text) if column.field == "name" else text.lower()
    if not text and column.slot is None and type(part).model_fields[column.field].default is None:
        return None
    factor = convert_unit(unit, column.unit) if unit else 1.0
    return read_number(text, column.limits, column.unit, factor)


def _headed(known: list[Column], heading: str) -> tuple[Column, str] | None:
    def key(text: str) -> str:
        return re.sub(r"[\W_]", "", text.lower())

    title, unit = split_heading(heading)
    for column in known:
        names = key(column.title), key(column.field), *_ALIASES.get(column.field, "").split()
        single = sum(c.field == column.field for c in known) == 1
        if key(title) in names[: None if single else 1]:
            return column, unit
    return None
