"""Geosoft's GXF grids. Whichever corner the values start at, the origin is the bottom left."""

import re

from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from .grids import grid_horizon, grid_values, header_null, header_numbers
from .labels import UNITS, Label, read_label
from .reading import Reading
from .text import Text

# Labels are told apart by their first four letters.
_KNOWN = "POIN ROWS PTSE RWSE XORI YORI ROTA SENS TRAN DUMM GTYP UNIT TITL ZMIN ZMAX MAP_"
# For each sense: whether a stored row runs along Y, and the directions of X and Y.
_SENSES = {
    1: (False, 1, 1), -1: (True, 1, 1), 2: (True, 1, -1), -2: (False, 1, -1),
    3: (False, -1, -1), -3: (True, -1, -1), 4: (True, -1, 1), -4: (False, -1, 1),
}  # fmt: skip


def is_gxf(text: Text) -> bool:
    labels = {line.strip().upper() for line in text.lines[:300]}
    return {"#POINTS", "#ROWS"} <= labels


def gxf_remarks(text: Text) -> list[str]:
    """Its title, and the free text before its first label."""
    first = next(n for n, line in enumerate(text.lines) if line.lstrip().startswith("#"))
    return text.lines[:first] + _sections(text).get("TITL", [])[1:]


def read_gxf(text: Text, reading: Reading) -> list[Horizon]:
    sections = _sections(text)

    def cells(key: str) -> list[str]:
        return re.findall(r'[^\s,"]+', "".join(sections.get(key, [])[1:2]))

    def numbers(key: str, *defaults: float) -> list[float]:
        count = len(defaults) or 1
        if key not in sections and defaults:
            return list(defaults)
        return header_numbers(text.path, "GXF", cells(key)[:count], count)

    reading.not_understood(
        " ".join(lines[:2])
        for key, lines in sections.items()
        if key not in f"{_KNOWN} GRID".split()
    )
    if numbers("GTYP", 0) != [0]:
        raise InputError(f"{text.path}: this GXF grid is compressed. Export it uncompressed.")
    if (sense := numbers("SENS", 1)[0]) not in _SENSES:
        raise InputError(f"{text.path}: its #SENSE, {sense:g}, is not ±1 to ±4. Export it again.")
    points, rows = (int(numbers(key)[0]) for key in ("POIN", "ROWS"))
    null = header_null(text.path, "GXF", cells("DUMM"))
    body = sections.get("GRID", [])[1:]
    z = grid_values(text.path, body, points, rows, null).reshape(rows, points)
    scale, offset = numbers("TRAN", 1, 0)
    steps = *numbers("PTSE", 1), *numbers("RWSE", 1)
    along_y, east, north = _SENSES[int(sense)]
    z, steps = (z, steps[::-1]) if along_y else (z.T, steps)
    (west,), (south,), (turn,) = (numbers(key, 0) for key in ("XORI", "YORI", "ROTA"))
    grid = MapGrid(west, south, steps[0], steps[1], z.shape[0], z.shape[1], turn)
    horizon = grid_horizon(text.path, grid, z[::east, ::north] * scale + offset)
    xy, down = (
        read_label(" ".join(cells("UNIT")[:-1] or cells("UNIT"))),
        read_label(" ".join(cells("TRAN")[2:])),
    )
    if xy.unit is None and len(cells("UNIT")) > 1:
        (size,) = header_numbers(text.path, "GXF", cells("UNIT")[-1:], 1)
        xy = Label(xy.text, unit=UNITS["m"]._replace(name=xy.text, size=size))
    for key, label in (("UNIT", xy), ("TRAN", down)):
        if label.text and label.unit is None:
            reading.not_understood([" ".join(sections[key][:2])])
    return [reading.surface(horizon, xy, down)]


def _sections(text: Text) -> dict[str, list[str]]:
    """Each label's line, and those that follow it."""
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, text.lines)):
        if line.startswith("#"):
            sections[line[1:5].upper()] = lines = []
        lines.append(line)
    return sections
