"""Surfer 6 text grids. Rows run from the south, and the limits are those of the nodes."""

from ..core.horizon import Horizon
from .grids import grid_between, grid_horizon, grid_values, header_numbers
from .reading import Reading
from .text import Text


def is_surfer(text: Text) -> bool:
    return text.first_line().upper().split()[:1] == ["DSAA"]


def read_surfer(text: Text, reading: Reading) -> list[Horizon]:
    words = " ".join(text.uncommented()).split()
    columns, rows, *limits = header_numbers(text.path, "Surfer", words[1:9], 8)[:6]
    grid = grid_between(limits, int(columns), int(rows))
    z = grid_values(text.path, words[9:], *grid.shape, 1.70141e38)
    return [reading.surface(grid_horizon(text.path, grid, z.reshape(grid.rows, grid.columns).T))]
