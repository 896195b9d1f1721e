"""Reflections in bins of midpoint and offset, for whatever pools neighbours."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array


@dataclass(frozen=True, eq=False)
class Bins:
    """Arrays have one value for each reflection."""

    midpoint: Array
    """(reflection, 2); y is zero on a line."""
    offset: Array
    reflector: Array
    finest: float = 0.0
    """The cell in which stations were stacked. Bins much smaller would be left empty."""
    _made: dict[tuple[float, float], tuple[Array, tuple[int, ...]]] = field(default_factory=dict)

    def of_size(self, midpoint_step: float, offset_step: float) -> tuple[Array, tuple[int, ...]]:
        """Each reflection's bin, as a flat index; and the shape (x, y, offset, reflector)."""
        steps = max(midpoint_step, self.finest / 2), max(offset_step, self.finest)
        if steps not in self._made:
            place = (
                *(((v - v.min()) / steps[0]).astype(int) for v in self.midpoint.T),
                ((self.offset - self.offset.min()) / steps[1] + 1e-6).astype(int),
                self.reflector,
            )
            shape = tuple(int(p.max()) + 1 for p in place)
            self._made[steps] = np.ravel_multi_index(place, shape), shape
        return self._made[steps]
