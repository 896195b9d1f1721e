"""Corner-point grids, as Eclipse and OPM describe them, and their text form, GRDECL."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.units import FOOT
from .text import Text

Keywords = Mapping[str, Array]

LENGTHS = {"METRES": 1.0, "METERS": 1.0, "FEET": FOOT, "CM": 0.01}
_KEYWORD = re.compile(r"\s*(COORD|ZCORN|SPECGRID)\s*(--.*)?$", re.IGNORECASE)
_NUMERIC = {"SPECGRID", "DIMENS", "COORD", "ZCORN", "ACTNUM", "MAPAXES", "NTG", "PORO", "FIPNUM"}
_EDITS = {"INCLUDE", "BOX", "EQUALS", "MULTIPLY", "ADD", "COPY", "ADDZCORN", "EQUALREG", "OPERATE"}
_TOKEN = re.compile(r"'[^']*'|/|[^\s/]+")


@dataclass(frozen=True, eq=False)
class CornerPointGrid:
    size: tuple[int, int, int]
    active: Array
    """(cell,), with I running fastest."""
    corners: Array
    """(active cell, 8, 3): easting, northing and depth in metres; round the top, then the base."""
    unit: str
    is_placed: bool
    """Whether the file says where it is on the map."""


def corner_point_grid(path: Path, size: Array, keywords: Keywords, unit: str) -> CornerPointGrid:
    """`unit` is used if the keywords name none."""
    nx, ny, nz = (int(n) for n in size[:3])
    counts = {
        "COORD": 6 * (nx + 1) * (ny + 1),
        "ZCORN": 8 * nx * ny * nz,
        "ACTNUM": nx * ny * nz,
        "MAPAXES": 6,
    }
    for name, count in counts.items():
        if name not in keywords and name in ("COORD", "ZCORN"):
            raise InputError(
                f"{path}: it has no {name}. Export the whole corner-point grid as one file."
            )
        if name in keywords and (
            keywords[name].size != count or not np.isfinite(keywords[name]).all()
        ):
            raise InputError(
                f"{path}: {name} has {np.isfinite(keywords[name]).sum():,} values, and a grid of "
                f"{nx} × {ny} × {nz} needs {count:,}. It may be cut short; export it again."
            )
    unit = word(keywords, "GRIDUNIT") or unit
    for name in (unit, word(keywords, "MAPUNITS") or unit):
        if name not in LENGTHS:
            raise InputError(f"{path}: its length unit, {name}, is not METRES, FEET or CM.")
    active = keywords["ACTNUM"] > 0 if "ACTNUM" in keywords else np.ones(nx * ny * nz, bool)
    if not active.any():
        raise InputError(f"{path}: none of its cells is active.")
    k, j, i = (n[:, None] for n in np.unravel_index(np.flatnonzero(active), (nz, ny, nx)))
    di, dj, dk = np.array([0, 1, 1, 0] * 2), np.array([0, 0, 1, 1] * 2), np.repeat([0, 1], 4)
    z = keywords["ZCORN"].reshape(nz, 2, ny, 2, nx, 2)[k, dk, j, dj, i, di].astype(float)
    top, base = keywords["COORD"].astype(float).reshape(ny + 1, nx + 1, 2, 3).transpose(2, 0, 1, 3)
    height = base[..., 2:] - top[..., 2:]
    lean = (base - top)[..., :2] / np.where(height == 0, np.inf, height)
    top, lean = top[j + dj, i + di], lean[j + dj, i + di]
    xy = LENGTHS[unit] * (top[..., :2] + (z - top[..., 2])[..., None] * lean)
    placed = word(keywords, "GRIDUNIT", 1) == "MAP"
    if "MAPAXES" in keywords and not placed:
        on_y, origin, on_x = keywords["MAPAXES"].astype(float).reshape(3, 2)
        axes = np.array([on_x - origin, on_y - origin])
        if placed := abs(np.linalg.det(axes)) > 0:
            axes /= np.hypot(*axes.T)[:, None]
            xy = LENGTHS[word(keywords, "MAPUNITS") or unit] * origin + xy @ axes
    return CornerPointGrid(
        (nx, ny, nz), active, np.dstack([xy, LENGTHS[unit] * z]), unit, bool(placed)
    )


def word(keywords: Keywords, name: str, n: int = 0) -> str:
    value = keywords[name][n] if name in keywords and len(keywords[name]) > n else ""
    return (
        (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("'\" ").upper()
    )


def is_grdecl(text: Text) -> bool:
    return any(map(_KEYWORD.match, text.lines[:3000]))


def grdecl_keywords(text: Text) -> tuple[dict[str, Array], list[str]]:
    """Those that we use, and warnings."""
    found, ignored, name, start = dict[str, Array](), set[str](), "", 0
    tokens: list[str] = []
    for n, line in enumerate(text.lines):
        line = line.partition("--")[0]
        words = _TOKEN.findall(line) if "/" in line or "'" in line else line.split()
        if not name and words:
            first = words.pop(0).upper()
            ignored |= {first} & _EDITS
            if first not in _NUMERIC | {"GRIDUNIT", "MAPUNITS"}:
                continue
            name, start, tokens = first, n, []
        ended = "/" in words
        tokens += words[: words.index("/")] if ended else words
        if ended:
            tokens = tokens[:3] if name in ("SPECGRID", "DIMENS") else tokens
            found[name] = (
                _numbers(text, start, name, tokens) if name in _NUMERIC else np.array(tokens)
            )
            name = ""
    if name:
        raise text.error(start, f"{name} has no closing slash. The file may be cut short.")
    if "BOX" in ignored:
        raise InputError(f"{text.path}: it sets values in a BOX. Export whole arrays, or an EGRID.")
    return found, [f"{', '.join(sorted(ignored))} in it is not applied."] * bool(ignored)


def _numbers(text: Text, line: int, name: str, tokens: list[str]) -> Array:
    counts, values = np.ones(len(tokens), np.int64), np.empty(len(tokens))
    for n, token in enumerate(tokens):
        try:
            if "*" in token:
                repeat, _, token = token.partition("*")
                counts[n] = int(repeat)
            values[n] = float(token.upper().replace("D", "E").replace("_", "?"))
        except (ValueError, OverflowError):
            raise text.error(
                line, f'{name} holds "{tokens[n][:30]}", which is not a number.'
            ) from None
    if counts.min(initial=1) < 1 or counts.sum(dtype=float) > 1e9:
        raise text.error(line, f"{name} has a repeat count that cannot be right.")
    return np.repeat(values, counts)
