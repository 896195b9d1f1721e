"""What a table is and what its columns mean: from their names, or else from their values."""

import re

import numpy as np

from ...core.arrays import Array
from ...core.survey_grid import SurveyGrid
from ...core.units import ZUnit
from ..numbers import without_nulls
from .cells import Table
from .setup import AmbiguousError, Kind, Role

Columns = dict[Role, int]

_NAMES: dict[Role, str] = {
    "x": "x|xcoord(inate)?|east(ing)?|utm[xe]|cdpx|xpos(ition)?|worldx|xutm",
    "y": "y|ycoord(inate)?|north(ing)?|utm[yn]|cdpy|ypos(ition)?|worldy|yutm",
    "inline": "inline(no|number)?|iline|inl|il",
    "crossline": "crossline(no|number)?|xline|crl|xl",
    "cdp": "cdp|cmp|cdpno",
    "md": "md(rkb|kb)?|measureddepth|depthmd",
    "tvdss": "tvdss|tvdmsl|ztvdss|subsea(depth)?",
    "tvd": "tvd(rkb|kb)?|trueverticaldepth",
    "z": "z|depth|dept|elevation|zvalue|zcoord(inate)?",
    "twt": "twt|twtt|time|t|t0|twowaytime|twt(picked|auto)",
    "owt": "owt|onewaytime",
    "inclination": "inc|incl|inclination|dev|devi|deviation",
    "azimuth": "azimgn|azi|azim|azimuth|az|azm|hazi|azimtn",
    "rms_velocity": "vrms|rmsvelocity|rms|vnmo|vstack|stackingvelocity",
    "interval_velocity": "vint|intervalvelocity|vp",
    "stick": "stick(index|id|no|number)?|poly(gon)?(id)?|segment(id)?",
    "well": "well(name|id|bore)?|uwi",
    "name": "name|horizon(name)?|surface|marker(name)?|top(name)?|formation|fault(name)?|pick",
}
_UNITS: dict[ZUnit, str] = {
    "ms": "ms|msec|milliseconds?",
    "s": "s|sec|seconds?",
    "ft": "ft|feet|foot|usft|ftus",
    "m": "m|met(re|er)s?",
}
_NEEDS: dict[Kind, str] = {
    "horizon": "X and Y, or inline and crossline; and Z",
    "fault": "X and Y, or inline and crossline; and Z",
    "deviation": "measured depth with inclination and azimuth, or with X, Y and a vertical depth",
    "checkshots": "a depth and a time",
    "tops": "a name and a measured depth",
    "velocity": "a time or depth, and an RMS or interval velocity",
}


def unit_in(label: str) -> ZUnit | None:
    """The unit that ends a label such as "TWT (ms)" or "depth_ft"."""
    words = re.findall(r"[a-z]+", label.lower())
    return next(
        (u for u, forms in _UNITS.items() if len(words) > 1 and re.fullmatch(forms, words[-1])),
        None,
    )


def complete(kind: Kind, columns: Columns) -> bool:
    def has(*roles: str) -> bool:
        return any(role in columns for role in roles)

    mapped = has("x") and has("y")
    placed = (mapped or (has("inline") and has("crossline"))) and has("z", "twt", "tvdss")
    return {
        "horizon": placed,
        "fault": placed,
        "deviation": has("md")
        and ((has("inclination") and has("azimuth")) or (mapped and has("z", "tvd", "tvdss"))),
        "checkshots": has("md", "z", "tvd", "tvdss") and has("twt", "owt"),
        "tops": has("name") and has("md", "z"),
        "velocity": has("z", "twt") and has("rms_velocity", "interval_velocity"),
    }[kind]


def identify(
    table: Table, decimal: str, kind: Kind | None, columns: Columns | None
) -> tuple[Kind, Columns]:
    path = table.text.path
    if columns is None:
        columns = named_columns(table)
        if table.header and len(columns) < 2:  # a title that happens to have as many words
            columns = {}
        if not columns:
            guess, columns = _by_values(table, decimal, kind)
            kind = kind or guess
    if columns and max(columns.values()) >= len(table.cells):
        raise AmbiguousError(f"{path}: it has only {len(table.cells)} columns. Choose among them.")
    kind = kind or _kind_of(columns)
    if kind is None or not complete(kind, columns):
        shown = table.header or [column[0] for column in table.cells]
        need = f"A {kind} table needs {_NEEDS[kind]}. " if kind else ""
        raise AmbiguousError(
            f"{path}: it is not clear what the columns ({', '.join(shown)}) are. {need}Name them "
            "in a header row, or say which is which (--columns)."
        )
    return kind, columns


def named_columns(table: Table) -> Columns:
    columns: Columns = {}
    keys = [re.sub(r"[(\[].*|[\W_]", "", name.lower()) for name in table.header or ()]
    for n, name in enumerate(table.header or ()):
        if unit_in(name) and not re.search(r"[(\[]", name):
            keys[n] = "".join(re.findall(r"[a-z0-9]+", name.lower())[:-1])
    for role, forms in _NAMES.items():
        for form in re.split(r"\|(?![^(]*\))", forms):  # in order of preference
            found = [n for n, key in enumerate(keys) if re.fullmatch(form, key)]
            if found:
                columns.setdefault(role, found[0])
    free = [n for n in range(len(keys)) if n not in columns.values()]
    if len(keys) == 3 and len(free) == 1 and {"x", "y"} <= columns.keys():
        columns["z"] = free[0]
    words = [n for n in free if not table.numeric[n]]
    if columns and len(words) == 1 and columns.keys() <= {"md", "z", "tvd", "tvdss", "well"}:
        columns["name"] = words[0]
    return columns


def _kind_of(columns: Columns) -> Kind | None:
    order: list[Kind] = ["deviation", "checkshots", "velocity", "horizon", "tops"]
    if "name" in columns and "md" in columns:
        order = ["tops"]
    elif "stick" in columns:
        order = ["fault"]
    elif not columns.keys() & {"md", "well", "tvd", "owt"}:
        order = ["velocity", "horizon", "checkshots", "tops"]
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
    if values.shape[1] > 3 and np.nanmedian(np.abs(without_nulls(values[:, 2]))) > 4e4:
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
    if not _are_lines(values[:, 3:4]) or not 0.45 < same.mean() < 1:
        return False
    steps = np.abs(np.diff(np.c_[values[:, :2], without_nulls(values[:, 2])], axis=0))[same]
    return bool(np.nansum(steps[:, 2]) > 0.4 * np.hypot(steps[:, 0], steps[:, 1]).sum() > 0)
