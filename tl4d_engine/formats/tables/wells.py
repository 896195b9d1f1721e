"""Paths, checkshots and tops from a table."""

import re
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.units import FOOT
from ...core.well import Well, minimum_curvature
from ...core.wording import some_of
from ..csv_out import unguarded
from ..labels import METRE, RIG, SEA
from .setup import AmbiguousError, Kind, Role
from .view import DEPTHS, View, left_out

_AGREEMENT = 0.5  # m


def read_wells(view: View, kind: Kind) -> list[Well]:
    names = list(view.reading.remarks.facts["well"])
    if len(names) > 1 and not view.has("well"):
        raise InputError(
            f"{view.path}: it holds several wells ({some_of(names, 3)}). Give each its own file, "
            "or name them in a column."
        )
    _check_datums(view)
    read = {"deviation": _with_path, "checkshots": _with_checkshots, "tops": _with_tops}[kind]
    wells = []
    for name, rows in view.groups("well", names[0] if names else view.path.stem):
        well = read(view, rows, _placed(view, rows, name))
        wells.append(replace(well, warnings=left_out(rows.size - well.samples)))
    return wells


def _check_datums(view: View) -> None:
    depths = list(filter(view.has, DEPTHS))
    for role in depths:
        label, remarks = view.label(role), view.reading.remarks
        datum = label.datum or remarks.datum_of("z" if role == "tvdss" else role)
        is_general = not label.datum and (len(depths) > 1 or remarks.numbers["datum"])
        needed = RIG if role in ("md", "tvd") else SEA
        if datum in (None, needed) or (is_general and datum in (RIG, SEA)):
            continue
        view.reading.doubt(
            f"{label.text or role.upper()} is measured from {datum}, but is used as if from "
            f"{SEA if needed == SEA else 'the datum of the well'}. Shift it if they differ."
        )


def _placed(view: View, rows: Array, name: str) -> Well:
    """With the head and datum that the remarks give, or that two vertical depths imply."""
    reading, head, datum = view.reading, None, None
    east, north, height = map(reading.remarks.number, ("east", "north", "datum"))
    if east and north:
        label = view.label("x") if view.has("x", "y") else view.label("well")
        unit = east[1] or north[1] or reading.stated_unit("map", label)
        size = reading.take("head in", unit)
        head = east[0] * size, north[0] * size
    if height:
        datum = height[0] * (height[1] or view.depth_unit(view.first(*DEPTHS)) or METRE).size
    if view.has("tvd") and (subsea := _subsea_role(view)):
        tvd = _downward(view, "tvd", rows)
        gaps = [tvd - sign * view.depths(subsea)[rows] for sign in (1, -1)]
        gaps = [gap[np.isfinite(gap)] for gap in gaps]
        if gaps[0].size:
            gap = min(gaps, key=lambda g: (round(float(np.ptp(g)), 1), abs(g[0])))
            datum = _agreed(view, datum, gap, subsea)
    return Well(name, head, datum)


def _subsea_role(view: View) -> Role | None:
    return "tvdss" if view.has("tvdss") else "z" if view.has("z") else None


def _agreed(view: View, stated: float | None, heights: Array, subsea: Role) -> float | None:
    """The datum, given its height as each row implies it."""
    implied, title = round(float(np.median(heights)), 3), view.label(subsea).text or subsea
    if np.ptp(heights) > 2 * _AGREEMENT:
        view.reading.doubt(
            f"{title} and the depth below the well's datum differ by {heights.min():g} to "
            f"{heights.max():g} m, and so give no datum. Check their units."
        )
        return stated
    if stated is not None and abs(stated - implied) > _AGREEMENT:
        view.reading.doubt(
            f"Its header puts the datum {stated:g} m above sea level, but {title} puts it at "
            f"{implied:g} m, which is taken."
        )
        return implied
    return implied if stated is None else stated


def _downward(view: View, role: Role, rows: Array) -> Array:
    """A vertical depth, which may have been given as an elevation."""
    z = view.depths(role)[rows]
    along: Role | None = next((r for r in ("md", "twt", "owt") if view.has(r)), None)
    progress = np.abs(view.numbers(along)[rows]) if along else np.arange(z.size)
    known = z[np.argsort(progress, kind="stable")]
    if not (known := known[np.isfinite(known)]).size:
        return z
    # A short stretch of a level well may rise.
    descends = abs(known[-1] - known[0]) > 0.2 * np.abs(known).max()
    return -z if (known[-1] - known[0] if descends else np.median(known)) < 0 else z


def _with_path(view: View, rows: Array, well: Well) -> Well:
    md = view.whole(view.depths("md")[:, None], rows)[:, 0]
    if (back := np.flatnonzero(np.diff(md) < 0)).size:
        raise view.table.text.error(
            view.table.line_numbers[rows[back[0] + 1]],
            "measured depth decreases. Sort the rows, or name the wells in a column.",
        )
    subsea, datum = _subsea_role(view), well.datum
    vertical: Role | None = "tvd" if view.has("tvd") else subsea
    head, offsets = _head_and_offsets(view, rows, well.head, md[0])
    z = None
    if vertical:
        view.whole(view.depths(vertical)[:, None], rows)
        z = _downward(view, vertical, rows)
    if offsets is None or z is None:
        path = _from_angles(view, rows, md)
        if offsets is not None:
            path[:, 1:3] = offsets
    else:  # down to its first station a well is vertical
        path = np.c_[md, offsets, z + md[0] - z[0]]
    if z is not None and vertical is not None:
        if vertical != "tvd" and datum is None:
            datum = round(float(path[0, 3] - z[0]), 6)
            if md[0] > 500:
                view.reading.doubt(
                    f"The datum is taken as {datum:g} m above sea level, which holds only if the "
                    f"well is vertical down to its first station, at {md[0]:g} m."
                )
        elif vertical != "tvd" and md[0] < 100:
            datum = _agreed(view, datum, path[:1, 3] - z[0], vertical)
        path[:, 3] = z + (0 if vertical == "tvd" else datum or 0)
        _check_lengths(view, path)
    return replace(well, head=head, datum=datum, path=path)


def _head_and_offsets(
    view: View, rows: Array, head: tuple[float, float] | None, start: float
) -> tuple[tuple[float, float] | None, Array | None]:
    reading = view.reading
    roles: tuple[Role, Role] = ("x", "y") if view.has("x", "y") else ("dx", "dy")
    if not view.has(*roles):
        return head, None
    values, label = view.pair(*roles)
    places = view.whole(values, rows)
    # Distances from the head are often headed East and North too.
    at_origin = np.hypot(*places[0]) <= 1 + 0.1 * start
    far_from_head = head is not None and np.hypot(*places[0]) < start < 0.1 * np.hypot(*head)
    if roles[0] == "dx" or at_origin or far_from_head:
        unit = (
            reading.stated_unit("offset", label)
            or reading.stated_unit("map")
            or view.depth_unit("md")
        )
        return head, places * reading.take("offsets in", unit)
    places = view.map_positions()[rows]
    head = head or (float(places[0, 0]), float(places[0, 1]))
    if not np.ptp(places, axis=0).any() and view.has("inclination", "azimuth"):
        return head, None  # the head, repeated on every row
    if np.hypot(*(places[0] - head)) > start + 10:
        reading.doubt(
            f"Its first station lies {np.hypot(*(places[0] - head)):,.0f} m from the head that "
            "its header gives. Check their units."
        )
    return head, places - head


def _from_angles(view: View, rows: Array, md: Array) -> Array:
    inclination, azimuth = view.degrees("inclination"), view.degrees("azimuth")
    # A vertical hole has no azimuth.
    azimuth = np.where((inclination == 0) & np.isnan(azimuth), 0, azimuth)
    inclination, azimuth = view.whole(np.c_[inclination, azimuth], rows).T
    for row in rows[(inclination < 0) | (inclination > 180) | (np.abs(azimuth) > 720)]:
        raise view.table.text.error(
            view.table.line_numbers[row],
            "the inclination must be 0° to 180° from straight down, and the azimuth an angle. "
            "Check the order of the columns.",
        )
    north = view.label("azimuth").north or view.reading.remarks.fact("north")
    view.reading.taken["azimuth_from"] = "grid north" + " (not stated)" * (north != "grid")
    if north not in (None, "grid"):
        view.reading.warnings.append(
            f"Azimuths are from {north} north, but are used as if from grid north."
        )
    return minimum_curvature(md, inclination, azimuth)


def _check_lengths(view: View, path: Array) -> None:
    """The hole is as long as its measured depth, unless a unit is wrong."""
    steps = np.diff(path, axis=0)
    along, length = steps[:, 0].sum(), np.linalg.norm(steps[:, 1:], axis=1).sum()
    if abs(length - along) > (0.01 if length > along or len(path) > 10 else 0.15) * along + 1:
        view.reading.doubt(
            f"The path is {length:,.0f} m long, but its measured depth spans {along:,.0f} m. "
            "Check the units of X, Y and the depths."
        )


def _with_checkshots(view: View, rows: Array, well: Well) -> Well:
    reading, role, time = (
        view.reading,
        view.first("md", "tvdss", "tvd", "z"),
        view.first("twt", "owt"),
    )
    pairs = np.c_[_downward(view, role, rows), view.seconds(time)[rows]]
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if not len(pairs):
        raise InputError(f"{view.path}: no row has a depth and a time. Export it again.")
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    if role in ("z", "tvdss"):
        reading.taken["measured_from"] = SEA + " (not stated)" * (role == "z")
    if not view.setup.columns:
        if view.label(role).name == "depth" and not (
            view.label(role).measure or reading.remarks.fact("measure")
        ):
            datum = "the well's datum" if role == "tvd" else SEA
            reading.doubt(f'"{view.label(role).text}" is taken as vertical depth below {datum}.')
        label = view.label(time)
        if label.name and not (label.measure or "twt" in label.name or reading.remarks.fact("way")):
            reading.doubt(f'"{label.text}" is taken as two-way time.')
    says_so = any(re.search(r"(?i)check.?shot|\bvsp\b", line) for line in reading.remarks.lines)
    if view.has("md", "x", "y") and not (view.setup.kind or says_so):
        reading.doubt("It has times, and is read as checkshots. It could be read as a path too.")
    depth, seconds = pairs[-1]
    if depth > 300 and seconds and not 1400 < (speed := 2 * depth / seconds) < 6000:
        hint = "in feet" if 1400 < speed * FOOT < 4500 else "in other units"
        reading.doubt(
            f"Its average velocity would be {speed:,.0f} m/s. Are the depths {hint}, or the times "
            "one-way?"
        )
    return replace(well, checkshots=pairs, checkshot_depth="tvdss" if role == "z" else role)


def _with_tops(view: View, rows: Array, well: Well) -> Well:
    role = view.first(*DEPTHS)
    names, md = view.cells("name"), view.depths(role)
    if role != "md" or (md[rows] < 0).sum() > rows.size / 2:
        raise AmbiguousError(
            f"{view.path}: tops need measured depths, and {view.label(role).text or 'its depth'} "
            "seems to be a vertical depth or an elevation. Export MD, or say which column it is "
            "(--columns)."
        )
    tops = tuple((unguarded(names[n]), float(md[n])) for n in rows if np.isfinite(md[n]))
    return replace(well, tops=tops)
