"""ZMAP+ grids. Values run down each column from the north, and the columns run from the west."""

import re
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.files import replacing
from ..core.horizon import Horizon, MapGrid
from .grids import grid_horizon, on_grid, require_room
from .numbers import to_floats
from .text import Text

_NULL, _WIDTH, _PER_LINE = -99999.0, 15, 5


def is_zmap(text: Text) -> bool:
    return bool(re.match(r"@.*,\s*GRID\s*,", text.first_line(), re.IGNORECASE))


def read_zmap(text: Text) -> list[Horizon]:
    lines = [line for line in text.lines if line.strip() and line.lstrip()[0] not in "!#"]
    try:
        end = next(n for n, line in enumerate(lines) if n and line.lstrip().startswith("@"))
        width, null, null_text, decimals = (cell.strip() for cell in lines[1].split(",")[:4])
        sizes = [float(word) for word in " ".join(lines[2:end]).replace(",", " ").split()[:6]]
        rows, columns, (west, east, south, north) = int(sizes[0]), int(sizes[1]), sizes[2:]
        missing, field = float(null or null_text or "1e30"), max(int(width), 1)
        implied = 10.0 ** -int(decimals or 0)
    except (StopIteration, ValueError, IndexError, OverflowError):
        raise InputError(f"{text.path}: its ZMAP+ header is incomplete. Export it again.") from None
    body = [line for line in lines[end + 1 :] if not re.match(r"\s*\+\s*([A-Za-z].*)?$", line)]
    words = " ".join(body).split()
    if len(words) < rows * columns:  # full fields have no blank between them
        words = [
            line[n : n + field].strip()
            for line in body
            for n in range(0, len(line.rstrip()), field)
        ]
    require_room(text.path, columns, rows, len(words))
    try:
        values = to_floats(words)
    except ValueError as error:
        raise InputError(
            f'{text.path}: "{words[error.args[0]]}" is not a number. Export it again.'
        ) from None
    if values.size != rows * columns:
        raise InputError(
            f"{text.path}: it has {values.size:,} values for {columns:,} × {rows:,} nodes. The "
            "header is wrong; export it again."
        )
    undefined = np.isclose(values, missing, rtol=1e-7, atol=0)
    if not any("." in word for word in words):
        values *= implied
    z = np.where(undefined, np.nan, values).reshape(columns, rows)[:, ::-1]
    steps = (east - west) / max(columns - 1, 1) or 1.0, (north - south) / max(rows - 1, 1) or 1.0
    return [grid_horizon(text.path, MapGrid(west, south, *steps, columns, rows), z)]


def write_zmap(path: Path, horizon: Horizon) -> None:
    grid, z = on_grid(horizon, unrotated=True)
    east, north = grid.nodes()[-1, -1]
    name = re.sub(r"[^\w .-]", "_", horizon.name, flags=re.ASCII)
    lines = [
        "! Written by TL4D",
        f"@{name} HEADER, GRID, {_PER_LINE}",
        f"{_WIDTH}, {_NULL:.4f}, , 4, 1",
        f"{grid.rows}, {grid.columns}, {grid.east:.4f}, {east:.4f}, {grid.north:.4f}, {north:.4f}",
        "0.0, 0.0, 0.0",
        "@",
    ]
    for column in np.nan_to_num(z[:, ::-1], nan=_NULL):
        cells = [f"{value:{_WIDTH}.4f}" for value in column]
        lines += ["".join(cells[n : n + _PER_LINE]) for n in range(0, len(cells), _PER_LINE)]
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "ascii")
