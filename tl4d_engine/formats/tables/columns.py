"""What a table is and what its columns mean: from their names, or else from their values."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from ...core.arrays import Array
from ...core.survey_grid import SurveyGrid
from ..labels import RIG, SEA, Label, read_label
from ..numbers import NULL_WORDS, without_nulls
from ..remarks import Remarks
from .cells import Table
from .roles import role_of
from .setup import AmbiguousError, Kind, Role

Columns = dict[Role, int]

_PLACES = {"x", "inline", "cdp", "rms_velocity", "interval_velocity"}
_NEEDS: dict[Kind, str] = {
    "horizon": "X and Y, or inline and crossline; and Z",
    "fault": "X and Y, or inline and crossline; and Z",
    "deviation": "measured depth with inclination and azimuth, or with X, Y and a vertical depth",
    "checkshots": "a depth and a time",
    "tops": "a name and a measured depth",
    "velocity": "a time or depth, and an RMS or interval velocity",
}


def complete(kind: Kind, columns: Columns) -> bool:
    def has(*roles: str) -> bool:
        return any(role in columns for role in roles)

    mapped = has("x") and has("y")
    placed = (mapped or (has("inline") and has("crossline"))) and has("z", "twt", "owt", "tvdss")
    traced = (mapped or (has("dx") and has("dy"))) and has("z", "tvd", "tvdss")
    return {
        "horizon": placed,
        "fault": placed,
        "deviation": has("md") and ((has("inclination") and has("azimuth")) or traced),
        "checkshots": has("md", "z", "tvd", "tvdss") and has("twt", "owt"),
        "tops": has("name") and has("md", "z", "tvd", "tvdss"),
        "velocity": has("z", "tvdss", "twt", "owt") and has("rms_velocity", "interval_velocity"),
    }[kind]


def identify(
    table: Table, decimal: str, kind: Kind | None, columns: Columns | None
) -> tuple[Kind, Columns]:
    path, chosen = table.text.path, columns is not None
    if columns is None:
        columns = named_columns(table)
        if table.header and len(columns) < 2:  # a title that happens to have as many words
            columns = {}
        if not columns:
            guess, columns = _by_values(table, decimal, kind)
            kind = kind or guess
            if not _agrees_with_headings(table, columns):
                columns = {}
    if columns and max(columns.values()) >= len(table.cells):
        raise AmbiguousError(f"{path}: it has only {len(table.cells)} columns. Choose among them.")
    kind = kind or _kind_of(table, columns)
    if kind == "tops" and "md" not in columns and "z" in columns:
        label = read_label(table.header[columns["z"]] if table.header else "")
        if chosen or label.name not in ("z", "elevation", "elev"):
            columns = {"md" if role == "z" else role: n for role, n in columns.items()}
    if kind in ("deviation", "checkshots") and "well" not in columns and _repeats(table, columns):
        columns = {"well" if role == "name" else role: n for role, n in columns.items()}
    if kind is None or not complete(kind, columns):
        shown = table.header or [column[0] for column in table.cells]
        need = f"A {kind} table needs {_NEEDS[kind]}. " if kind else ""
        raise AmbiguousError(
            f"{path}: it is not clear what the columns ({', '.join(shown)}) are. {need}Name them "
            "in a header row, or say which is which (--columns)."
        )
    return kind, columns


def named_columns(table: Table) -> Columns:
    labels = [read_label(heading) for heading in table.header or ()]
    claims = sorted(
        # A column of nulls gives way to its rivals.
        (_is_null(table.cells[n]), found[1], n, found[0])
        for n, label in enumerate(labels)
        if (found := role_of(label))
    )
    columns: Columns = {}
    for *_, n, role in claims:
        columns.setdefault(role, n)
    claimed = {n for *_, n, _ in claims}
    free = [n for n, label in enumerate(labels) if n not in claimed and not _is_remark(label.text)]
    if len(labels) == 3 and len(free) == 1 and {"x", "y"} <= columns.keys():
        columns["z"] = free[0]
    words = [n for n in free if not table.numeric[n]]
    if columns and len(words) == 1 and columns.keys() <= {"md", "z", "tvd", "tvdss", "well"}:
        columns["name"] = words[0]
    has_angles = {"z", "inclination", "azimuth"} <= columns.keys()
    if has_angles and "md" not in columns and labels[columns["z"]].name in ("depth", "dept"):
        columns["md"] = columns.pop("z")  # angles are surveyed along the hole
    return _as_remarked(columns, labels, Remarks(remarks_of(table, columns.values())))


def _as_remarked(columns: Columns, labels: list[Label], remarks: Remarks) -> Columns:
    """Where a heading leaves its kind of depth or time open, a remark may settle it."""
    is_well = bool(columns.keys() & {"md", "tvd", "well"} or not columns.keys() & _PLACES)
    settled: Columns = {}
    for role, n in columns.items():
        label, meant = labels[n], role
        if role == "twt" and not label.measure and remarks.fact("way") == "owt":
            meant = "owt"
        elif role == "z" and is_well and label.name == "depth":
            measure = remarks.fact("measure")
            meant = "md" if measure == "md" else "tvd" if measure else "z"
        if meant in ("z", "tvd") and is_well and not (role == "tvd" and "z" in columns):
            # Beside a rig floor's height, "Datum: MSL" says only what that is above.
            general = None if remarks.numbers["datum"] else remarks.fact("datum")
            datum = label.datum or remarks.fact(f"datum of {meant}") or general
            if datum == SEA:
                meant = "tvdss"
            elif (
                datum == RIG and label.name != "elevation" and columns.keys() & {"md", "twt", "owt"}
            ):
                meant = "tvd"
        settled[role if meant in columns or meant in settled else meant] = n
    return settled


def remarks_of(table: Table, used: Collection[int]) -> list[str]:
    """A column of units or datums says what a comment would."""
    remarks = list(table.remarks)
    for n, heading in enumerate(table.header or ()):
        if n not in used and _is_remark(heading):
            values = [c for c in dict.fromkeys(table.cells[n]) if c.lower() not in NULL_WORDS]
            remarks += [f"{heading}: {value}" for value in values[:20]]
    return remarks


def _is_remark(heading: str) -> bool:
    """Whether its column gives the unit or datum of others."""
    label = read_label(heading)
    return bool(
        re.search(r"(?i)(units?|uom|datum|ref(erence)?)\W*$", re.sub(r"\(.*", "", heading))
        or (label.datum == RIG and not label.measure and label.name in ("", "elevation", "elev"))
    ) and not re.search(r"(?i)strat|geol|lith|flow|rock", heading)


def _is_null(cells: tuple[str, ...]) -> bool:
    return all(c.lower() in NULL_WORDS or re.fullmatch(r"-999+([.,](25)?0*)?", c) for c in cells)


def _repeats(table: Table, columns: Columns) -> bool:
    """Whether its names are those of wells, and not of tops."""
    names = table.cells[columns["name"]] if "name" in columns else ()
    wells = table.cells[columns["well"]] if "well" in columns else names
    return (
        bool(names)
        and sum(a == b for a, b in pairwise(zip(wells, names, strict=False))) >= len(names) / 2
    )


def _agrees_with_headings(table: Table, columns: Columns) -> bool:
    """A guess from values never overrules a heading."""
    labels = [read_label(heading) for heading in table.header or ()]
    if any(re.fullmatch(r"lat(itude)?|lon(g|gitude)?", label.name) for label in labels):
        raise AmbiguousError(
            f"{table.text.path}: its positions are latitudes and longitudes. Project them to the "
            "seismic's map coordinates."
        )
    named = {n: found[0] for n, label in enumerate(labels) if (found := role_of(label))}
    alike = {"z": ("md", "tvdss"), "well": ("name",)}
    return all(
        role == named.get(n, role) or role in alike.get(named[n], ()) for role, n in columns.items()
    )


def _kind_of(table: Table, columns: Columns) -> Kind | None:
    order: list[Kind] = ["checkshots", "deviation", "velocity", "horizon", "tops"]
    if "name" in columns and "md" in columns and not _repeats(table, columns):
        order = ["tops"]
    elif "stick" in columns:
        order = ["fault"]
    elif {"md", "inclination", "azimuth"} <= columns.keys():
        order = ["deviation"]
    elif (
        "name" in columns
        and "md" not in columns
        and not columns.keys() & {"x", "twt", "owt", "inline"}
    ):
        order = ["velocity", "tops"]
    elif not columns.keys() & {"md", "well", "tvd"}:
        order = ["velocity", "horizon", "checkshots", "tops"]
        order = ["horizon", "checkshots"] if "owt" in columns else order
    return next((kind for kind in order if complete(kind, columns)), None)


def _by_values(table: Table, decimal: str, kind: Kind | None) -> tuple[Kind | None, Columns]:
    at = [n for n, numeric in enumerate(table.numeric) if numeric]
    words = [n for n, numeric in enumerate(table.numeric) if not numeric]
    values = np.array([table.numbers(n, decimal) for n in at[:5]]).T
    values = values[~(values[:, :3] == 999).all(axis=1)]
    roles: list[Role] = []
    if len(at) == 1 and words and len(table.line_numbers) > 1:
        well: Columns = {"well": words[0]} if len(words) == 2 else {}
        return "tops", {"md": at[0], "name": words[-1], **well}
    if len(at) == 2 and _rises(values[:, 0]) and _rises(values[:, 1]):
        small = np.abs(values).max(axis=0) < 15  # only seconds are told from metres by their size
        if small.sum() == 1:
            kind, roles = "checkshots", ["twt", "md"] if small[0] else ["md", "twt"]
    elif len(at) == 3 and kind in (None, "deviation") and _is_deviation(values):
        kind, roles = "deviation", ["md", "inclination", "azimuth"]
    elif len(at) == 4 and kind in (None, "deviation") and _is_track(values):
        kind, roles = "deviation", ["x", "y", "tvdss", "md"]
    elif len(at) >= 3 and len(values) and (kind or not _is_down_a_hole(values)):
        roles = _surface_roles(values)
        if len(at) == 4 and (kind == "fault" or _is_stick_number(values)):
            kind, roles = kind or "fault", [*_surface_roles(values[:, :3]), "stick"]
    columns = dict(zip(roles, at, strict=False))
    if columns and words and len(set(table.cells[words[0]])) <= len(values) / 2:
        columns["well" if kind in ("deviation", "checkshots") else "name"] = words[0]
    return kind, columns


def _surface_roles(values: Array) -> list[Role]:
    first_are_lines = _are_lines(values[:, :2])
    if values.shape[1] == 5 and np.isfinite(values[:, :4]).all():
        left, right = values[:, :2], values[:, 2:4]
        if _are_lines(right) and _maps_to(right, left):
            return ["x", "y", "inline", "crossline", "z"]
        if first_are_lines and _maps_to(left, right):
            return ["inline", "crossline", "x", "y", "z"]
    if values.shape[1] > 3 and not first_are_lines and _are_lines(values[:, 2:4]):
        return []  # whole-number Z, or line numbers of a crooked line
    z = np.abs(without_nulls(values[:, 2]))
    if values.shape[1] > 3 and 2 * (z > 4e4).sum() > np.isfinite(z).sum():
        return []  # a trace number or a distance comes first
    steps = np.diff(values[:, 2])
    counts = steps.size > 2 and steps[0] and np.allclose(steps, steps[0], 1e-6)
    if values.shape[1] > 3 and counts and not np.allclose(np.diff(values[:, 3], 2), 0):
        return []  # a CDP or shot number stands before Z
    return ["inline", "crossline", "z"] if first_are_lines else ["x", "y", "z"]


def _is_down_a_hole(values: Array) -> bool:
    """Like a well's survey or checkshots, or like velocity functions, as much as like a horizon."""
    first, second, third = values[:, :3].T
    if _rises(first) and 0 <= first[0] < 0.2 * first[-1] and first[-1] < 4e4:
        angles = (second >= 0) & (second <= 130) & (third >= 0) & (third <= 360)
        depths = _rises(second) and _rises(third) and 0 <= third[0] < 0.2 * third[-1]
        return bool(depths or (angles.all() and second[0] < 10))
    same = np.diff(first) == 0
    return bool(
        same.sum() > 0.5 * first.size
        and np.diff(second)[same].min() >= 40
        and (np.diff(third)[same] > 0).mean() > 0.9
        and 1300 < third.min() < 0.8 * third.max() < 6000
        and second.max() < 15_000
    )


def _are_lines(pair: Array) -> bool:
    return bool((pair == np.rint(pair)).all() and np.abs(pair).max() < 100_000)


def _maps_to(lines: Array, positions: Array) -> bool:
    grid = SurveyGrid.fit(lines, positions)
    extent = np.ptp(positions, axis=0).max()
    return bool(np.abs(grid.steps).max() > 1.5 and grid.misfit < 0.01 * extent)


def _rises(values: Array) -> bool:
    return bool(values.size > 1 and (np.diff(values) >= 0).all() and values[-1] > values[0])


def _is_deviation(values: Array) -> bool:
    md, inclination, azimuth = values.T
    angles = (inclination >= 0) & (inclination <= 130) & (azimuth >= 0) & (azimuth <= 360)
    return _rises(md) and bool(
        angles.all()
        and np.ptp(inclination) > 0
        and np.diff(md).min() > 0
        and md[-1] < 5e4
        and not _are_lines(values[:, :2])
    )


def _is_track(values: Array) -> bool:
    chords = np.linalg.norm(np.diff(values[:, :3], axis=0), axis=1)
    return _rises(values[:, 3]) and bool(
        np.allclose(chords, np.diff(values[:, 3]), rtol=0.1, atol=0.5)
        and np.ptp(values[:, 2]) > 0.2 * chords.sum()
    )


def _is_stick_number(values: Array) -> bool:
    """A counter that stays the same along steep runs of points."""
    same = np.diff(values[:, 3]) == 0
    if not same.size or not _are_lines(values[:, 3:4]) or not 0.45 < same.mean() < 1:
        return False
    steps = np.abs(np.diff(np.c_[values[:, :2], without_nulls(values[:, 2])], axis=0))[same]
    return bool(np.nansum(steps[:, 2]) > 0.4 * np.hypot(steps[:, 0], steps[:, 1]).sum() > 0)
