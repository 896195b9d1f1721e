"""ZMAP+ grids. Values run down each column from the north, and the columns run from the west."""

import re
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.files import replacing
from ..core.horizon import Horizon
from .grids import grid_between, grid_horizon, grid_values, on_grid
from .reading import Reading
from .text import Text

_NULL, _WIDTH, _PER_LINE = -99999.0, 15, 5


def is_zmap(text: Text) -> bool:
    return bool(re.match(r"@.*,\s*GRID\s*,", text.first_line(), re.IGNORECASE))


def read_zmap(text: Text, reading: Reading) -> list[Horizon]:
    lines = text.uncommented()
    try:
        end = next(n for n, line in enumerate(lines) if n and line.lstrip().startswith("@"))
        width, null, null_text, decimals = (cell.strip() for cell in lines[1].split(",")[:4])
        sizes = [float(word) for word in " ".join(lines[2:end]).replace(",", " ").split()]
        rows, columns = int(sizes[0]), int(sizes[1])
        grid = grid_between(sizes[2:6], columns, rows)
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
    z = grid_values(text.path, words, columns, rows, missing)
    if not any("." in word or "," in word for word in words):
        z *= implied
    if any(sizes[7:]):  # the first of the three is only the gridding's reach
        reading.not_understood([lines[end - 1]])
    return [reading.surface(grid_horizon(text.path, grid, z.reshape(columns, rows)[:, ::-1]))]


def write_zmap(path: Path, horizon: Horizon) -> None:
    grid, z = on_grid(horizon, unrotated=True)
    east, north = grid.nodes()[-1, -1]
    name = re.sub(r"[^\w .-]", "_", horizon.name, flags=re.ASCII)
    lines = [
        "! Written by TL4D",
        *[f"! Z unit: {horizon.unit}"] * bool(horizon.unit),
        *["! Z positive down"] * horizon.counts_down,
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
