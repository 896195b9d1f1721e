"""From a table with known columns to horizons, faults, wells or velocity picks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.horizon import Fault, Horizon
from ...core.units import is_time
from ...core.velocity import VelocityPicks
from ..labels import SEA, UNITS
from ..reading import NO_LABEL, Content, Contents
from .cells import Table
from .columns import identify
from .setup import AmbiguousError, Role, TableSetup
from .view import View, left_out
from .wells import read_wells

_FORMS = {
    "deviation": "a well's path",
    "velocity": "velocities",
    "horizon": "points",
    "fault": "points",
}


def read_table(table: Table, setup: TableSetup) -> Contents:
    decimal = setup.decimal or table.decimal()
    kind, columns = identify(table, decimal, setup.kind, setup.columns)
    view = View(table, columns, decimal, setup)
    contents: Sequence[Content]
    if kind in ("horizon", "fault"):
        contents = list(_surfaces(view, kind == "fault", sure=setup.kind is not None))
    else:
        contents = [_velocity(view)] if kind == "velocity" else read_wells(view, kind)
    view.account()
    return view.reading.finished(f"table of {_FORMS.get(kind, kind)}", contents)


def _surfaces(view: View, is_fault: bool, sure: bool) -> Iterator[Horizon | Fault]:
    role, reading = (
        _vertical(view, ("z", "tvdss"), in_time=is_time(view.setup.z_unit)),
        view.reading,
    )
    z, label = view.numbers(role), view.label(role)
    if role == "owt" or (role == "twt" and view.setup.columns):
        label = replace(label, measure=role)
    lines = view.pair("inline", "crossline")[0] if view.has("inline", "crossline") else None
    where, across = view.pair("x", "y") if view.has("x", "y") else (lines, NO_LABEL)
    assert where is not None
    ends = (where == 999).all(axis=1) & (z == 999)  # how RMS ends a polygon
    points = np.c_[where if view.has("x", "y") else where * np.nan, reading.without_nulls(z)]
    defined = ~ends & np.isfinite(points[:, 2]) & (np.abs(where) < 1e9).all(axis=1)
    part = np.cumsum(ends)
    is_fault |= not sure and np.unique(part[defined]).size > 1
    if view.has("stick"):
        part = np.unique(view.cells("stick"), return_inverse=True)[1]
    if not defined.any():
        raise InputError(f"{view.path}: no row has a position and a Z. Export it again.")
    size = np.abs(points[:, 2])
    deep = size[defined & (size > 0)]
    if not is_fault and deep.size and deep.min() > 0.25 * np.median(deep):
        defined &= size > 0  # far from every other pick, a zero is a null
    warnings = left_out(int((~defined & ~ends).sum()))
    for name, rows in view.groups("name", reading.remarks.fact("horizon") or view.path.stem):
        rows = rows[defined[rows]]
        if not (sure or is_fault or view.setup.columns) and _is_stacked(where[rows], z[rows]):
            raise AmbiguousError(
                f"{view.path}: it has several Z at each position, so it is no horizon. "
                "Say what it is and what its columns are (--columns)."
            )
        if rows.size:
            shared = (
                name,
                points[rows],
                None,
                None if lines is None else lines[rows],
                None,
                warnings,
            )
            surface = Fault(*shared, part=part[rows]) if is_fault else Horizon(*shared)
            yield reading.surface(surface, across, label, is_time=role in ("twt", "owt"))


def _vertical(view: View, depths: tuple[Role, ...], *, in_time: bool) -> Role:
    times: tuple[Role, ...] = "twt", "owt"
    role = view.first(*(times + depths if in_time else depths + times))
    others = [r for r in (depths if role in times else times) if view.has(r)]
    if others and not (view.setup.columns or view.setup.z_unit):
        view.reading.warnings.append(
            f'It has both depths and times; "{view.label(role).text}" is read, and not '
            f'"{view.label(others[0]).text}".'
        )
    return role


def _is_stacked(where: Array, z: Array) -> bool:
    repeated = (np.diff(where, axis=0) == 0).all(axis=1) & (np.diff(z) != 0)
    return bool(repeated.sum() > 0.55 * z.size)


def _velocity(view: View) -> VelocityPicks:
    role, reading = view.first("interval_velocity", "rms_velocity"), view.reading
    vertical = _vertical(view, ("z", "tvdss"), in_time=True)
    in_time = (
        vertical in ("twt", "owt")
        or is_time(view.setup.z_unit)
        or (
            view.label(vertical).name == "z"
            and not view.label(vertical).unit
            and bool(reading.remarks.fact("domain"))
        )
    )
    z = view.seconds(vertical) if in_time else np.abs(view.depths(vertical))
    if (datum := view.label(vertical).datum or reading.remarks.datum_of("z")) not in (None, SEA):
        reading.doubt(f"It is measured from {datum}, but is used as if from sea level.")
    velocity = _speeds(view, role, in_feet=not in_time and _is_feet(view, vertical))
    keyed_by: Literal["map", "lines", "cdp", "nothing"] = "nothing"
    where = np.zeros((z.size, 2))
    if view.has("x", "y"):
        keyed_by, where = "map", view.map_positions()
    elif view.has("inline", "crossline"):
        keyed_by, where = "lines", view.pair("inline", "crossline")[0]
    elif view.has("cdp"):
        keyed_by, where = "cdp", view.pair("cdp", "cdp")[0]
    rows, is_rms = np.flatnonzero(np.isfinite(z + velocity)), role == "rms_velocity"
    if not rows.size or (is_rms and not in_time):
        raise AmbiguousError(
            f"{view.path}: RMS velocities need times, and interval velocities times or depths. "
            "Check the columns."
        )
    picks = view.whole(where, rows), keyed_by, z[rows], velocity[rows], in_time, is_rms
    return VelocityPicks(view.path.stem, *picks, warnings=left_out(z.size - rows.size))


def _is_feet(view: View, role: Role) -> bool:
    unit = view.depth_unit(role)
    return unit is not None and unit.name.endswith("ft")


def _speeds(view: View, role: Role, *, in_feet: bool) -> Array:
    reading = view.reading
    values = reading.without_nulls(view.numbers(role))
    unit, assumed = reading.stated_unit("velocity", view.label(role)), "m/s"
    in_feet |= any(u.name.endswith("ft") for u in reading.remarks.units["length"])
    if unit is None and in_feet:
        assumed = "ft/s" if (values > 30).any() else "kft/s"
        reading.doubt(
            f"Velocities have no unit, and are taken as {assumed}, as lengths are in feet."
        )
    elif not (values > 30).any():
        assumed = "km/s"
    values = values * reading.take("velocity in", unit, UNITS[assumed])
    if (known := values[np.isfinite(values)]).size and (known.max() > 8500 or known.min() > 4800):
        reading.doubt(
            f"Velocities run from {known.min():,.0f} to {known.max():,.0f} m/s. If they are in "
            "ft/s, put that in the heading."
        )
    return values
