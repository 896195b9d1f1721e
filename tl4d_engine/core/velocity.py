"""Velocities: as users give them, and in depth beneath a line or an area."""

from dataclasses import dataclass
from typing import Literal

from .arrays import Array, interpolated
from .horizon import Horizon, MapGrid
from .line import Line
from .nodes import Nodes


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
    thomsen: "tuple[VelocitySection, VelocitySection] | None" = None
    """ε and δ, each on a grid of its own. `values` are then vertical velocities."""

    def profiles(self, x: Array) -> tuple[Array, Array]:
        """Depths, and the velocity (x, depth) at the given distances."""
        return self.z, interpolated(self.values, self.x, x, axis=0)

    def resampled(self, x: Array, z: Array) -> Array:
        """Velocity on the grid x by z. Past an edge the edge's values go on."""
        return interpolated(interpolated(self.values, self.z, z, axis=1), self.x, x, axis=0)


@dataclass(frozen=True, eq=False)
class VelocityCube:
    """Velocity (node, z) in m/s on a grid, linear in between. Places are in the grid's axes."""

    name: str
    grid: MapGrid
    z: Array
    values: Array
    doubtful_interval: float | None = None
    warnings: tuple[str, ...] = ()
    thomsen: "tuple[VelocityCube, VelocityCube] | None" = None

    def profiles(self, places: Array) -> tuple[Array, Array]:
        """Depths, and the velocity (place, depth) at places (n, 2)."""
        nodes = Nodes(0.0, self.grid.column_step, self.grid.shape)
        return self.z, nodes.interpolation(places) @ self.values

    def resampled(self, places: Array, z: Array) -> Array:
        return interpolated(self.profiles(places)[1], self.z, z, axis=1)


Velocity = VelocitySection | VelocityCube


@dataclass(frozen=True, eq=False)
class VelocityPicks:
    """Velocity functions from a table: one row for each pick, in metres, seconds and m/s."""

    name: str
    where: Array
    """(n, 2): easting and northing; inline and crossline; or the CDP number twice."""
    keyed_by: Literal["map", "lines", "cdp", "nothing"]
    z: Array
    velocity: Array
    in_time: bool
    is_rms: bool
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class VelocityLayer:
    """v = velocity + gradient × (depth below the layer's top). The top is a depth or a horizon."""

    top: float | Horizon
    velocity: float
    gradient: float


@dataclass(frozen=True, eq=False)
class LayerVelocity:
    """A model for those who have none. The first layer starts at the surface."""

    name: str
    layers: tuple[VelocityLayer, ...]
