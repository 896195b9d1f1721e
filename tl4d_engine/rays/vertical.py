"""Times straight down through a velocity, beneath the nodes of a line or an area."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, interpolated
from ..core.nodes import Nodes
from ..core.velocity import Velocity

_STEP, _BELOW, _CHUNK = 5.0, 200.0, 4096


@dataclass(frozen=True, eq=False)
class VerticalTimes:
    nodes: Nodes
    top: float
    step: float
    table: Array
    """(node, level): one-way seconds from depth zero to top + level × step."""

    @classmethod
    def through(
        cls, velocity: Velocity, places: Array, deepest: float, highest: float = 0.0
    ) -> "VerticalTimes":
        step = _STEP * places.ndim  # an area has many more nodes
        above = int(np.ceil(max(-highest, 0) / step))
        z = step * np.arange(-above, (deepest + _BELOW) // step + 1)
        table = np.empty((len(places), z.size), np.float32)
        for start in range(0, len(places), _CHUNK):
            own, values = velocity.profiles(places[start : start + _CHUNK])
            own = np.r_[min(own[0], z[0]) - 1, own, max(own[-1], z[-1]) + 1]
            slowness = 1 / np.pad(values, ((0, 0), (1, 1)), "edge")
            time = np.zeros(slowness.shape)
            np.cumsum((slowness[:, 1:] + slowness[:, :-1]) * np.diff(own) / 2, 1, out=time[:, 1:])
            time = interpolated(time, own, z, axis=1)
            table[start : start + _CHUNK] = time - time[:, [above]]
        return cls(Nodes.of(places), float(z[0]), step, table)

    def at(self, z: Array, node: Array | None = None) -> Array:
        """To depths (..., node), or beneath the listed nodes. The end slownesses go on."""
        node = np.arange(len(self.table)) if node is None else node
        level = (z - self.top) / self.step
        low = level.astype(int).clip(0, self.table.shape[1] - 2)
        before = self.table[node, low]
        return before + (level - low) * (self.table[node, low + 1] - before)

    def velocity_between(self, top: Array, base: Array, node: Array | None = None) -> Array:
        """Interval velocity between two depths, over at least a metre."""
        base = np.maximum(base, top + 1)
        return (base - top) / (self.at(base, node) - self.at(top, node))
