"""ESRI ASCII grids. Rows run from the north, and each value belongs to its cell's centre."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from .grids import grid_horizon, grid_values, header_null, header_numbers
from .reading import Reading
from .text import Text

_KEYS = re.compile(r"ncols|nrows|[xy]ll(corner|center)|cellsize|d[xy]")


def is_esri(text: Text) -> bool:
    return bool(re.match(r"n(cols|rows)\s+\d+$", text.first_line(), re.IGNORECASE))


def read_esri(text: Text, reading: Reading) -> list[Horizon]:
    lines, header = text.uncommented(), dict[str, float]()
    while lines and re.match(r"\s*(?!nan\b)[a-z]", lines[0], re.IGNORECASE):
        key, *words = (line := lines.pop(0)).lower().replace("centre", "center").split()
        if key == "nodata_value":
            header[key] = header_null(text.path, "ESRI", words)
        elif _KEYS.fullmatch(key):
            sizes = header_numbers(text.path, "ESRI", words, 2 if len(words) == 2 else 1)
            header |= {"dx": sizes[0], "dy": sizes[-1]} if key == "cellsize" else {key: sizes[0]}
        else:
            reading.not_understood([line])
    try:
        columns, rows, steps = (
            int(header["ncols"]),
            int(header["nrows"]),
            (header["dx"], header["dy"]),
        )
        west, south = (
            header[f"{a}llcenter"]
            if f"{a}llcenter" in header
            else header[f"{a}llcorner"] + step / 2
            for a, step in zip("xy", steps, strict=True)
        )
    except (KeyError, ValueError):
        raise InputError(f"{text.path}: its ESRI header is incomplete. Export it again.") from None
    z = grid_values(text.path, lines, columns, rows, header.get("nodata_value", np.nan))
    grid = MapGrid(west, south, *steps, columns, rows)
    return [reading.surface(grid_horizon(text.path, grid, z.reshape(rows, columns)[::-1].T))]
