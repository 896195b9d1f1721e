"""Interval velocity in depth along a line."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .line import Line


@dataclass(frozen=True, eq=False)
class VelocitySection:
    """Velocity (x, z) in m/s at increasing distances `x` and depths `z`, linear in between."""

    name: str
    line: Line
    x: Array
    z: Array
    values: Array
    cdp: Array | None = None
    """The CDP number at each x, which places seismic that has no coordinates."""
    doubtful_interval: float | None = None
    """The file's sample interval, if nothing but our assumption says that it is a depth."""
    warnings: tuple[str, ...] = ()

    def resampled(self, x: Array, z: Array) -> Array:
        """Velocity on the grid x by z. Past an edge the edge's values go on."""
        return _along(_along(self.values, self.z, z, axis=1), self.x, x, axis=0)


def _along(values: Array, old: Array, new: Array, axis: int) -> Array:
    at = np.interp(new, old, np.arange(old.size))
    low = at.astype(int)
    part = np.expand_dims(at - low, 1 - axis)
    below, above = values.take(low, axis), values.take(np.minimum(low + 1, old.size - 1), axis)
    return below + part * (above - below)
