"""From a table with known columns to horizons, faults, wells or velocity picks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.horizon import Fault, Horizon
from ...core.units import FOOT, TO_SI, ZUnit, is_time
from ...core.velocity import VelocityPicks
from ...core.well import Well, minimum_curvature
from ..csv_out import unguarded
from ..numbers import without_nulls
from .cells import Table
from .columns import Columns, identify, unit_in
from .setup import AmbiguousError, Role, TableSetup

Content = Horizon | Fault | Well | VelocityPicks


def read_table(table: Table, setup: TableSetup) -> list[Content]:
    decimal = setup.decimal or table.decimal()
    kind, columns = identify(table, decimal, setup.kind, setup.columns)
    view = _View(table, columns, decimal, setup)
    if kind in ("horizon", "fault"):
        return list(_surfaces(view, kind == "fault", sure=setup.kind is not None))
    if kind == "velocity":
        return [_velocity(view)]
    read = {"deviation": _deviation, "checkshots": _checkshots, "tops": _tops}[kind]
    name = view.stated(r"WELL ?NAME\s*:\s*(\S.*)") or table.text.path.stem
    return [_well(label, view, rows, read(view, rows)) for label, rows in view.groups("well", name)]


def _well(name: str, view: "_View", rows: Array, parts: dict[str, Any]) -> Well:
    well = Well(name, **parts)
    return replace(well, warnings=view.warnings + _left_out(rows.size - well.samples))


@dataclass(frozen=True, eq=False)
class _View:
    table: Table
    columns: Columns
    decimal: str
    setup: TableSetup

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.table.header or self.setup.columns or len(self.columns) >= len(self.table.cells):
            return self.table.warnings
        used = ", ".join(
            f"{n + 1} as {role}" for role, n in sorted(self.columns.items(), key=lambda c: c[1])
        )
        return *self.table.warnings, f"The columns have no names; read are {used}."

    def first(self, *roles: Role) -> Role:
        return next(role for role in roles if role in self.columns)

    def has(self, *roles: Role) -> bool:
        return all(role in self.columns for role in roles)

    def numbers(self, *roles: Role) -> Array:
        """(row, role)."""
        values = np.array([self.table.numbers(self.columns[r], self.decimal) for r in roles]).T
        labels = [self.table.header[self.columns[r]] if self.table.header else "" for r in roles]
        in_km = np.array([bool(re.search(r"[\W_]km[)\]]?$", s.lower())) for s in labels])
        return np.where(in_km & np.isfinite(without_nulls(values)), 1000 * values, values)

    def unit(self, role: Role) -> ZUnit | None:
        return unit_in(self.table.header[self.columns[role]]) if self.table.header else None

    def stated(self, pattern: str) -> str | None:
        """What the lines above the table say."""
        found = re.search(pattern, "\n".join(self.table.preamble), re.IGNORECASE)
        return found[1].strip(" \t,;") if found else None

    def stated_unit(self, pattern: str) -> ZUnit | None:
        return unit_in(f"in {self.stated(pattern) or ''}")

    def map_positions(self) -> Array:
        stated = self.stated_unit(
            r"(?:Unit in X and Y direction|XY_Unit|X-COORDINATE)[^a-z]*([a-z]+)"
        )
        return self.numbers("x", "y") * (
            FOOT if (self.setup.xy_unit or self.unit("x") or stated) == "ft" else 1
        )

    def lengths(self, role: Role) -> Array:
        chosen = None if is_time(self.setup.z_unit) else self.setup.z_unit
        unit = chosen or self.unit(role) or self.stated_unit(r"DEPTH .* GIVEN IN (\w+)-UNITS")
        return without_nulls(self.numbers(role)[:, 0]) * (FOOT if unit == "ft" else 1)

    def seconds(self, role: Role) -> Array:
        """Two-way. No survey is 20 s long or 20 ms short, so size tells an unnamed unit."""
        values = np.abs(without_nulls(self.numbers(role)[:, 0]))
        unit = self.setup.z_unit if is_time(self.setup.z_unit) else self.unit(role)
        scale = TO_SI[unit] if unit and is_time(unit) else 1e-3 if (values > 20).any() else 1.0
        return values * scale * (2 if role == "owt" else 1)

    def groups(self, role: Role, default: str) -> Iterator[tuple[str, Array]]:
        """Each name in the role's column, in order of appearance, with its rows."""
        if role not in self.columns:
            yield default, np.arange(len(self.table.line_numbers))
            return
        cells = self.table.cells[self.columns[role]]
        number = {name: n for n, name in enumerate(dict.fromkeys(cells))}
        codes = np.array([number[name] for name in cells])
        for name, n in number.items():
            yield unguarded(name) or default, np.flatnonzero(codes == n)

    def whole(self, values: Array, rows: Array) -> Array:
        """The rows' values (row, any), none of which may be missing."""
        missing = rows[~np.isfinite(values[rows]).all(axis=1)]
        if missing.size:
            raise self.table.text.error(
                self.table.line_numbers[missing[0]],
                "a value is missing. Fill it or remove the row.",
            )
        return values[rows]


def _left_out(count: int) -> tuple[str, ...]:
    return (f"Rows with a null or missing value are left out: {count:,}.",) * bool(count)


def _surfaces(view: _View, is_fault: bool, sure: bool) -> Iterator[Horizon | Fault]:
    role = view.first("z", "tvdss", "twt")
    z, mapped = view.numbers(role)[:, 0], view.has("x", "y")
    lines = view.numbers("inline", "crossline") if view.has("inline", "crossline") else None
    where = view.numbers("x", "y") if mapped else view.numbers("inline", "crossline")
    ends = (where == 999).all(axis=1) & (z == 999)  # how RMS ends a polygon
    points = np.c_[
        view.map_positions() if mapped else np.full((z.size, 2), np.nan), without_nulls(z)
    ]
    defined = ~ends & np.isfinite(points[:, 2]) & (np.abs(where) < 1e9).all(axis=1)
    part = np.cumsum(ends)
    is_fault |= not sure and np.unique(part[defined]).size > 1
    if view.has("stick"):
        part = np.unique(view.table.cells[view.columns["stick"]], return_inverse=True)[1]
    unit = (
        view.setup.z_unit
        or view.unit(role)
        or view.stated_unit(
            r"(?:Unit in (?:depth|time|Z)|\b(?:Z|depth|time)[ _]units?)\s*[:=]\s*(\w+)"
        )
    )
    if unit is None and (role == "twt" or view.stated(r"Horizon_type_is_(TIME)")):
        unit = "ms" if (np.abs(points[defined, 2]) > 20).any() else "s"
    if not defined.any():
        raise InputError(f"{view.table.text.path}: no row has a position and a Z. Export it again.")
    size = np.abs(points[:, 2])
    deep = size[defined & (size > 0)]
    if not is_fault and deep.size and deep.min() > 0.25 * np.median(deep):
        defined &= size > 0  # far from every other pick, a zero is a null
    warnings = view.warnings + _left_out(int((~defined & ~ends).sum()))
    default = view.stated(r"Horizon_name_*->\s*(\S.*)") or view.table.text.path.stem
    for name, rows in view.groups("name", default):
        rows = rows[defined[rows]]
        if not (sure or is_fault or view.setup.columns) and _is_stacked(where[rows], z[rows]):
            raise AmbiguousError(
                f"{view.table.text.path}: it has several Z at each position, so it is no horizon. "
                "Say what it is and what its columns are (--columns)."
            )
        if rows.size:
            shared = (
                name,
                points[rows],
                unit,
                None if lines is None else lines[rows],
                None,
                warnings,
            )
            yield Fault(*shared, part=part[rows]) if is_fault else Horizon(*shared)


def _is_stacked(where: Array, z: Array) -> bool:
    repeated = (np.diff(where, axis=0) == 0).all(axis=1) & (np.diff(z) != 0)
    return bool(repeated.sum() > 0.55 * z.size)


def _deviation(view: _View, rows: Array) -> dict[str, Any]:
    md = view.lengths("md")
    if (back := np.flatnonzero(np.diff(md[rows]) < 0)).size:
        line = view.table.line_numbers[rows[back[0] + 1]]
        raise view.table.text.error(
            line, "measured depth decreases. Sort the rows, or name the wells in a column."
        )
    stated = [
        view.stated(rf"{words}[^:\n]*:\s*(-?[\d.]+\s*\(?\w*)")
        for words in ("HEAD X", "HEAD Y", "WELL DATUM")
    ]
    east, north, datum = (
        s and float(re.split(r"[^-\d.]", s)[0]) * (FOOT if "ft" in s else 1) for s in stated
    )
    head = (east, north) if isinstance(east, float) and isinstance(north, float) else None
    depths: tuple[Role, ...] = "tvd", "tvdss", "z"
    vertical = [role for role in depths if view.has(role)]
    if not (view.has("x", "y") and vertical):
        survey = view.whole(np.c_[md, view.numbers("inclination", "azimuth")], rows)
        return {"head": head, "datum": datum, "path": minimum_curvature(*survey.T)}
    path = view.whole(np.c_[md, view.map_positions(), view.lengths(vertical[0])], rows)
    if path[-1, 3] < path[0, 3]:  # elevations
        path[:, 3] *= -1
    if vertical[0] != "tvd":
        # Down to its first station a well is vertical, which fixes the datum.
        datum = float(path[0, 0] - path[0, 3]) if datum is None else datum
        path[:, 3] += datum
    head = head or (float(path[0, 1]), float(path[0, 2]))
    path[:, 1:3] -= head
    return {"head": head, "datum": datum, "path": path}


def _checkshots(view: _View, rows: Array) -> dict[str, Any]:
    role = view.first("md", "tvdss", "tvd", "z")
    pairs = np.c_[view.lengths(role), view.seconds(view.first("twt", "owt"))][rows]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not len(pairs):
        raise InputError(f"{view.table.text.path}: no row has a depth and a time. Export it again.")
    pairs[:, 0] *= -1 if np.median(pairs[:, 0]) < 0 else 1
    return {
        "checkshots": pairs[np.argsort(pairs[:, 0], kind="stable")],
        "checkshot_depth": "tvdss" if role == "z" else role,
    }


def _tops(view: _View, rows: Array) -> dict[str, Any]:
    names, md = view.table.cells[view.columns["name"]], view.lengths(view.first("md", "z"))
    return {"tops": tuple((unguarded(names[n]), float(md[n])) for n in rows if np.isfinite(md[n]))}


def _velocity(view: _View) -> VelocityPicks:
    role, vertical = view.first("interval_velocity", "rms_velocity"), view.first("twt", "z")
    in_time = vertical == "twt" or is_time(view.setup.z_unit or view.unit("z"))
    z = view.seconds(vertical) if in_time else np.abs(view.lengths("z"))
    label = view.table.header[view.columns[role]].lower() if view.table.header else ""
    velocity = without_nulls(view.numbers(role)[:, 0]) * (FOOT if "ft" in label else 1)
    velocity *= 1 if (velocity > 30).any() else 1000
    keyed_by: Literal["map", "lines", "cdp", "nothing"] = "nothing"
    where = np.zeros((z.size, 2))
    if view.has("x", "y"):
        keyed_by, where = "map", view.map_positions()
    elif view.has("inline", "crossline"):
        keyed_by, where = "lines", view.numbers("inline", "crossline")
    elif view.has("cdp"):
        keyed_by, where = "cdp", view.numbers("cdp", "cdp")
    rows, path = np.flatnonzero(np.isfinite(z + velocity)), view.table.text.path
    if not rows.size or (role == "rms_velocity" and not in_time):
        raise AmbiguousError(
            f"{path}: RMS velocities need times, and interval velocities times or depths. Check "
            "the columns."
        )
    picks = VelocityPicks(
        path.stem,
        view.whole(where, rows),
        keyed_by,
        z[rows],
        velocity[rows],
        in_time,
        role == "rms_velocity",
    )
    return replace(picks, warnings=view.warnings + _left_out(z.size - rows.size))
