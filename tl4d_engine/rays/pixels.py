"""The small cells in which rays meet a velocity change."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array


@dataclass(frozen=True, eq=False)
class Pixels:
    """Rows between surfaces, cut into narrow columns: `columns` in x, times `across` in y.

    Pixel number = (row × columns + column in x) × across + column in y. y starts at zero.
    """

    surfaces: Array
    """(row + 1, node): depths on the rays' nodes, from the top down."""
    start: float
    width: float
    columns: int
    across: int = 1

    @property
    def rows(self) -> int:
        return len(self.surfaces) - 1

    @property
    def count(self) -> int:
        return self.rows * self.columns * self.across

    @property
    def x(self) -> Array:
        return self.start + (np.arange(self.columns) + 0.5) * self.width

    @property
    def y(self) -> Array:
        return (np.arange(self.across) + 0.5) * self.width
