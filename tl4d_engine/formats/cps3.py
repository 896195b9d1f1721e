"""CPS-3 ASCII grids. Values run down each column from the north, and the columns from the west."""

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Horizon
from .grids import grid_between, grid_horizon, grid_values, header_null, header_numbers
from .reading import Reading
from .text import Text

_KEYS = "FSASCI", "FSATTR", "FSLIMI", "FSNROW", "FSXINC"


def is_cps3(text: Text) -> bool:
    return text.first_line().upper().startswith("FSASCI")


def read_cps3(text: Text, reading: Reading) -> list[Horizon]:
    header, body = dict[str, list[str]](), list[str]()
    for line in text.uncommented():
        key, *words = line.upper().split()
        if key in _KEYS:
            header[key] = words
        elif key.startswith("FS"):
            reading.not_understood([line])
        elif not key.startswith("->"):
            body.append(line)

    def numbers(key: str, count: int) -> list[float]:
        return header_numbers(text.path, "CPS-3", header.get(key, [])[:count], count)

    rows, columns = map(int, numbers("FSNROW", 2))
    grid = grid_between(numbers("FSLIMI", 4), columns, rows)
    null = header_null(text.path, "CPS-3", header.get("FSASCI", []))
    z = grid_values(text.path, body, columns, rows, null)
    if "FSXINC" in header and not np.allclose(numbers("FSXINC", 2), grid.steps, rtol=1e-3):
        raise InputError(
            f"{text.path}: its spacing (FSXINC) does not fit its limits (FSLIMI) and node counts "
            "(FSNROW). Export it again, unrotated or as IRAP."
        )
    return [reading.surface(grid_horizon(text.path, grid, z.reshape(columns, rows)[:, ::-1]))]
