"""A table's columns by role, in metres, seconds and degrees."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.wording import some_of
from ..csv_out import unguarded
from ..labels import METRE, UNITS, Label, Unit, read_label
from ..reading import NO_LABEL, Reading
from .cells import Table
from .columns import Columns, remarks_of
from .header import resembles_headings
from .roles import role_of
from .setup import Role, TableSetup

DEPTHS: tuple[Role, ...] = "md", "tvd", "tvdss", "z"


class View:
    """It keeps account of the columns that were used."""

    def __init__(self, table: Table, columns: Columns, decimal: str, setup: TableSetup) -> None:
        self.table, self.columns, self.decimal, self.setup = table, columns, decimal, setup
        self.path = table.text.path
        remarks = remarks_of(table, columns.values())
        self.reading = Reading(self.path, setup, remarks, table.warnings)
        self._used: dict[Role, Array | None] = {}

    def first(self, *roles: Role) -> Role:
        return next(role for role in roles if role in self.columns)

    def has(self, *roles: Role) -> bool:
        return all(role in self.columns for role in roles)

    def label(self, role: Role) -> Label:
        header = self.table.header
        return read_label(header[self.columns[role]]) if header and self.has(role) else NO_LABEL

    def cells(self, role: Role) -> tuple[str, ...]:
        self._used.setdefault(role, None)
        return self.table.cells[self.columns[role]]

    def numbers(self, role: Role) -> Array:
        """As in the file."""
        if (values := self._used.get(role)) is None:
            values = self._used[role] = self.table.numbers(self.columns[role], self.decimal)
        return values

    def pair(self, first: Role, second: Role) -> tuple[Array, Label]:
        """Two columns (row, 2), both in the unit of the label."""
        values, a, b = (
            np.c_[self.numbers(first), self.numbers(second)],
            self.label(first),
            self.label(second),
        )
        if a.unit and b.unit and not self.setup.xy_unit:
            values[:, 1] *= b.unit.size / a.unit.size
        return values, a if a.unit else b

    def map_positions(self) -> Array:
        values, label = self.pair("x", "y")
        return values * self.reading.take("X and Y in", self.reading.stated_unit("map", label))

    def depth_unit(self, role: Role) -> Unit | None:
        """A depth with no unit has that of the others."""
        others = {self.label(r).unit for r in DEPTHS} - {None}
        shared = [unit for unit in others if unit and unit.dimension == "length"]
        unit = self.reading.stated_unit("depth", self.label(role))
        if unit is None and len(shared) > 1:
            self.reading.doubt(f'"{self.label(role).text}" has no unit, and is taken as metres.')
        return unit or (shared[0] if len(shared) == 1 else None)

    def depths(self, role: Role) -> Array:
        size = self.reading.depth_size(f"{role.upper()} in", self.depth_unit(role))
        return self.reading.without_nulls(self.numbers(role)) * size

    def degrees(self, role: Role) -> Array:
        label = self.label(role)
        other = self.label("azimuth" if role == "inclination" else "inclination")
        unit = self.reading.stated_unit("angle", label) or other.unit
        size = self.reading.take("angles in", unit, UNITS["degrees"])
        return self.reading.without_nulls(self.numbers(role)) * size

    def seconds(self, role: Role) -> Array:
        """Two-way."""
        values, label = np.abs(self.reading.without_nulls(self.numbers(role))), self.label(role)
        one_way = role == "owt"
        what = f"{'one' if one_way else 'two'}-way time in"
        return (
            values * self.reading.take(what, *self.reading.time_unit(values, label)) * (1 + one_way)
        )

    def groups(self, role: Role, default: str) -> Iterator[tuple[str, Array]]:
        """Each name in the role's column, in order of appearance, with its rows."""
        if role not in self.columns:
            yield default, np.arange(len(self.table.line_numbers))
            return
        cells = list(self.cells(role))
        if cells[0] and not all(cells):  # as merged cells are saved
            self.reading.warnings.append("Rows with no name take that of the row above.")
            for n, cell in enumerate(cells):
                cells[n] = cell or cells[n - 1]
        counts, spellings = Counter(cells), dict[str, list[str]]()
        for name in counts:
            spellings.setdefault(_name_key(name), []).append(name)
        number = {name: n for n, alike in enumerate(spellings.values()) for name in alike}
        codes = np.array([number[name] for name in cells])
        for n, alike in enumerate(spellings.values()):
            if len(alike) > 1:
                self.reading.warnings.append(f"{some_of(alike)} are taken as one name.")
            yield (
                unguarded(max(alike, key=counts.__getitem__)) or default,
                np.flatnonzero(codes == n),
            )

    def whole(self, values: Array, rows: Array) -> Array:
        """The rows' values (row, any), none of which may be missing."""
        missing = rows[~np.isfinite(values[rows]).all(axis=1)]
        if missing.size:
            raise self.table.text.error(
                self.table.line_numbers[missing[0]],
                "a value is missing. Fill it or remove the row.",
            )
        return values[rows]

    def account(self) -> None:
        """Note which columns were used, and doubt those whose headings leave room for it."""
        header, reading = self.table.header, self.reading
        used = sorted((self.columns[role], role) for role in self._used)
        names = header or [str(n + 1) for n in range(len(self.table.cells))]
        listed = reading.taken["columns"] = ", ".join(f"{names[n]} as {role}" for n, role in used)
        if unused := [name for n, name in enumerate(names) if n not in dict(used)]:
            reading.taken["columns_not_used"] = ", ".join(unused)
        if not (header or self.setup.columns) and unused:
            reading.warnings.append(f"The columns have no names; read are {listed}.")
        for line in () if header or self.setup.columns else reading.remarks.lines:
            if resembles_headings(line):
                reading.doubt(
                    f'"{line[:90]}" does not fit the {len(names)} columns; read are {listed}.'
                )
        measured = [role for _, role in used if header and self._used[role] is not None]
        strange = [] if self.setup.columns else [r for r in measured if not role_of(self.label(r))]
        if strange:
            guesses = some_of([f'"{self.label(role).text}" as {role}' for role in strange])
            reading.doubt(f"Headings that are not understood are read by their place: {guesses}.")
        reading.not_understood(self.label(r).text for r in measured if self.label(r).unknown)
        for role in () if self.setup.columns else measured:
            if rivals := [f'"{name}"' for n, name in enumerate(names) if self._is_rival(role, n)]:
                reading.doubt(
                    f'"{self.label(role).text}" is read as {role}, and not {some_of(rivals)}, '
                    "which differs."
                )

    def _is_rival(self, role: Role, column: int) -> bool:
        assert self.table.header is not None
        ours, theirs = self.label(role), read_label(self.table.header[column])
        claim = role_of(theirs)
        if column in self.columns.values() or claim is None or claim[0] != role:
            return False
        if (ours.north == "grid" != theirs.north) or (
            ours.datum and theirs.datum not in (None, ours.datum)
        ):
            return False  # the headings say how they differ
        with suppress(InputError):
            a, b = (
                np.abs(self.reading.without_nulls(values)) * (label.unit or ours.unit or METRE).size
                for values, label in (
                    (self.numbers(role), ours),
                    (self.table.numbers(column, self.decimal), theirs),
                )
            )
            return bool((np.abs(a - b) > 0.1 * (ours.unit or METRE).size + 3e-6 * a).any())
        return False


def _name_key(name: str) -> str:
    """The same however the name was typed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def left_out(count: int) -> tuple[str, ...]:
    return (f"Rows with a null or missing value are left out: {count:,}.",) * bool(count)
