"""A horizon on a volume's lattice, which is the form in which it is edited."""

from dataclasses import dataclass, fields

import numpy as np
import scipy

from ..core.arrays import Array
from ..core.horizon import Horizon, Picking
from ..core.scatter import Scatter
from ..core.units import TO_SI
from ..seismic.volume import Volume

# How a node came by its pick. Seeds are snapped and tracked from; drawn picks stay as they are.
NONE, TRACKED, DRAWN, SEED = range(4)


@dataclass(frozen=True, eq=False)
class Picks:
    """One value for each node. Treat as immutable: `put` makes a changed copy."""

    z: Array
    """In the volume's unit; NaN where there is no pick."""
    origin: Array
    confidence: Array
    parent: Array
    """The node that it was tracked from, or −1."""
    locked: Array

    @classmethod
    def drawn(cls, z: Array) -> "Picks":
        picked = np.isfinite(z)
        origin, parent = (picked * DRAWN).astype(np.uint8), np.full(z.size, -1, np.int32)
        return cls(
            z.astype(float), origin, picked.astype(np.float32), parent, np.zeros(z.size, bool)
        )

    @classmethod
    def empty(cls, volume: Volume) -> "Picks":
        return cls.drawn(np.full(volume.trace.size, np.nan))

    @property
    def picked(self) -> Array:
        return self.origin != NONE

    def arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    def put(
        self,
        nodes: Array,
        z: Array | float,
        origin: Array | int,
        confidence: Array | float = 1.0,
        parent: Array | int = -1,
    ) -> "Picks":
        """Locked nodes stay as they are. A NaN erases."""
        arrays, free = [values.copy() for values in self.arrays()], ~self.locked[nodes]
        for array, values in zip(arrays, (z, origin, confidence, parent), strict=False):
            array[nodes[free]] = np.broadcast_to(values, nodes.shape)[free]
        new = Picks(*arrays)
        gone = np.isnan(new.z)
        new.origin[gone], new.confidence[gone] = NONE, 0
        new.parent[gone | gone[new.parent]] = -1
        return new

    def horizon(self, name: str, volume: Volume, event: str = "") -> Horizon:
        nodes, place = np.flatnonzero(self.picked), np.cumsum(self.picked, dtype=np.int32) - 1
        parent = np.where(self.parent[nodes] >= 0, place[self.parent[nodes]], -1)
        picking = Picking(
            self.origin[nodes], self.confidence[nodes], parent, self.locked[nodes], event
        )
        points = np.c_[volume.positions[nodes], self.z[nodes]]
        return Horizon(
            name, points, volume.unit, volume.numbers.reshape(-1, 2)[nodes], picking=picking
        )


def own_picks(horizon: Horizon, volume: Volume) -> Picks | None:
    """The horizon as picks, if nothing would be lost: each point has a node of its own."""
    if horizon.unit != volume.unit or horizon.is_elevation or not horizon.is_placed:
        return None
    nodes = volume.nodes_at(horizon.points[:, :2], reach=0.05)
    z = np.full(volume.trace.size, np.nan)
    z[nodes] = horizon.points[:, 2]
    if (nodes < 0).any() or np.isfinite(z).sum() < nodes.size:
        return None
    picks, kept = Picks.drawn(z), horizon.picking
    if kept is not None:
        picks.origin[nodes], picks.confidence[nodes], picks.locked[nodes] = (
            kept.origin,
            kept.confidence,
            kept.locked,
        )
        picks.parent[nodes] = np.where(kept.parent >= 0, nodes[kept.parent], -1)
    return picks


def resampled(horizon: Horizon, volume: Volume) -> Array:
    """A placed horizon at each node, positive down in its unit; NaN where no point is near."""
    z, positions = np.full(volume.trace.size, np.nan), volume.positions
    down = horizon.down / TO_SI[horizon.unit or "m"]
    if not down.size:
        return z
    if (grid := horizon.grid) is not None:
        values = np.full((grid.columns, grid.rows), np.nan)
        values[grid.place(horizon.points)] = down
        at = grid.fractions(positions)
        total, share = (
            scipy.ndimage.map_coordinates(v, at, order=1, mode="grid-constant")
            for v in (np.nan_to_num(values), 1.0 * np.isfinite(values))
        )
        return np.where(share > 0.5, total / share.clip(min=0.5), np.nan)
    scatter = Scatter(horizon.points[:, :2])
    distance = scatter.distance(positions)
    on, near = (
        distance < 0.05 * volume.spacing,
        distance <= 0.75 * max(scatter.wide_spacing, volume.spacing),
    )
    z[on] = down[scatter.nearest(positions[on])]
    if (near & ~on).any():
        z[near & ~on] = scatter.interpolate(down, positions[near & ~on])
    return z


@dataclass(frozen=True, eq=False)
class Change:
    """The difference between two sets of picks, which is all that undo has to keep."""

    nodes: Array
    before: list[Array]
    after: list[Array]

    @classmethod
    def between(cls, old: Picks, new: Picks) -> "Change":
        pairs = zip(old.arrays(), new.arrays(), strict=True)
        nodes = np.flatnonzero(np.any([(a != b) & ((a == a) | (b == b)) for a, b in pairs], axis=0))
        return cls(
            nodes.astype(np.int32), *([a[nodes] for a in picks.arrays()] for picks in (old, new))
        )

    def applied(self, picks: Picks, forward: bool) -> Picks:
        arrays = [values.copy() for values in picks.arrays()]
        for array, values in zip(arrays, self.after if forward else self.before, strict=True):
            array[self.nodes] = values
        return Picks(*arrays)
