"""Horizons, along a line or over an area, made fit to reflect rays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.ndimage import correlate1d, maximum_filter

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.line import Line
from ..core.nodes import Nodes
from ..core.scatter import Scatter
from ..core.units import is_time
from ..core.velocity import Velocity, VelocityCube
from .depth_conversion import time_to_depth
from .gridding import Gridder

_NEAR = 100.0  # a pick this close to a point of the line always speaks for it
_SMOOTHING = 150.0  # either side; picks are rough on scales that a wave does not see
_ROUGHEST = 12.0  # metres by which smoothing may move a pick before it counts as a fault


@dataclass(frozen=True, eq=False)
class Reflectors:
    """Smooth, ordered surfaces (reflector, node) that never cross, shallowest first."""

    names: tuple[str, ...]
    places: Array
    """Of the nodes: distances along a line, or (node, 2) over an area."""
    depth: Array
    picked: Array
    """False where the depth only bridges a gap, a fault or an end."""
    is_guide: Array
    """(reflector,): added by the run, not picked by the user."""
    warnings: tuple[str, ...]
    joints: tuple[int, ...] = ()
    """Those that stand for the picks on either side, where these are too close to tell apart."""

    def only(self, some: Array) -> "Reflectors":
        """By a mask. Joints become ordinary reflectors."""
        names = tuple(name for name, kept in zip(self.names, some, strict=True) if kept)
        depth, picked, is_guide = self.depth[some], self.picked[some], self.is_guide[some]
        return Reflectors(names, self.places, depth, picked, is_guide, self.warnings)

    @property
    def nodes(self) -> Nodes:
        return Nodes.of(self.places)


def horizon_on_line(horizon: Horizon, line: Line, x: Array) -> Array:
    """Metres or seconds down at the distances `x`, or NaN where no pick is near."""
    points, down = horizon.points[:, :2], horizon.down
    scatter, nodes = Scatter(points), line.position(x)
    near = scatter.distance(nodes) <= max(_NEAR, 1.5 * scatter.spacing)
    z = np.full(x.size, np.nan)
    if not near.any():
        return z
    local = scatter.around(nodes[near])
    along, aside = line.project(points[local])
    on_line = aside <= aside.min() + 10
    if on_line.mean() < 0.7:  # a surface, not picks along this line
        z[near] = scatter.interpolate(down, nodes[near])
        return z
    if aside.min() > _NEAR:
        return z
    at, slot = np.unique(along[on_line].round(1), return_inverse=True)
    if at.size > 1:
        mean = np.bincount(slot, down[local[on_line]]) / np.bincount(slot)
        z = Akima1DInterpolator(at, mean, method="makima")(x.clip(at[0], at[-1]))
    return np.where(near & (x > at[0] - 12.5) & (x < at[-1] + 12.5), z, np.nan)


def build_reflectors(horizons: Sequence[Horizon], velocity: Velocity, x: Array) -> Reflectors:
    """On the places `x` of some `Nodes`."""
    warnings = [f"{h.name}: {note}" for h in horizons for note in h.warnings]
    found, nodes = [], Nodes.of(x)
    gridder = Gridder(velocity.grid, nodes) if isinstance(velocity, VelocityCube) else None
    for horizon in horizons:
        if isinstance(velocity, VelocityCube):
            assert gridder is not None
            z = gridder.on_nodes(horizon)
        else:
            z = horizon_on_line(horizon, velocity.line, x)
            if np.isfinite(z[(x >= 0) & (x <= velocity.line.length)]).sum() < 2:
                raise InputError(_off_line(horizon, velocity.line))
        if is_time(horizon.unit):
            z = time_to_depth(*velocity.profiles(x), z)
        if horizon.is_elevation:
            warnings.append(f"{horizon.name}: Z is negative, and is read as elevation.")
        if np.nanmax(z) < 20 or np.nanmax(z) > 15_000:
            raise InputError(
                f"{horizon.name}: Z runs from {np.nanmin(z):g} to {np.nanmax(z):g}, which is no "
                "reflector's depth in metres. Is it a time in seconds? Set its unit."
            )
        filled = _bridged(x, z) if gridder is None else gridder.bridged(z, 2 * _SMOOTHING)
        smooth, unbroken = _smoothed(nodes, filled)
        found.append((horizon.name, smooth, np.isfinite(z) & unbroken))
    found.sort(key=lambda item: float(item[1].mean()))
    names = tuple(item[0] for item in found)
    depth, picked = np.array([item[1] for item in found]), np.array([item[2] for item in found])
    for a, b in pairwise(range(len(names))):
        both, gap = picked[a] & picked[b], depth[b] - depth[a]
        if both.any() and np.abs(gap[both]).max() < 1:
            raise InputError(f"{names[a]} and {names[b]} are the same surface. Leave one out.")
        if (crossed := both & (gap < -1)).any():
            where = (
                f"over {crossed.sum() * nodes.step**2 / 1e6:.2g} km²"
                if nodes.is_area
                else f"between {x[crossed].min():,.0f} and {x[crossed].max():,.0f} m"
            )
            warnings.append(f"{names[a]} and {names[b]} cross {where}; neither is used there.")
            picked[[a, b]] &= ~crossed
        # A bridge gives way to a pick.
        depth[a] = np.where(picked[b] & ~picked[a], np.minimum(depth[a], depth[b]), depth[a])
    ordered = np.maximum.accumulate(depth.clip(min=1.0), axis=0)
    picked &= ordered - depth < 1
    return Reflectors(names, x, ordered, picked, np.zeros(len(names), bool), tuple(warnings))


def _bridged(x: Array, z: Array) -> Array:
    """Straight across gaps, and levelling off past the ends."""
    known, step = np.flatnonzero(np.isfinite(z)), x[1] - x[0]
    filled = np.interp(x, x[known], z[known])
    for end, inward in ((known[0], 1), (known[-1], -1)):
        beyond = ((x[end] - x) * inward).clip(min=0)
        rise = (filled[end] - filled[np.clip(end + 3 * inward, 0, x.size - 1)]) / (3 * step)
        filled += rise * 2 * _SMOOTHING * np.tanh(beyond / (2 * _SMOOTHING))
    return filled


def _smoothed(nodes: Nodes, z: Array) -> tuple[Array, Array]:
    """By local parabolas, which keep curvature; and where that has not bridged a fault."""
    half = max(2, round(_SMOOTHING / nodes.step))
    parabola = np.linalg.pinv(np.vander(np.arange(-half, half + 1), 3))[-1]
    smooth = given = z.reshape(nodes.shape)
    for axis in range(1 + nodes.is_area):
        smooth = correlate1d(smooth, parabola, axis, mode="nearest")
    broken = maximum_filter(np.abs(smooth - given) > _ROUGHEST, 2 * half + 1)
    return smooth.ravel(), ~broken.ravel()


def _off_line(horizon: Horizon, line: Line) -> str:
    along, aside = line.project(horizon.points[:, :2])
    gap = np.hypot(aside, along - along.clip(0, line.length))
    east, north = horizon.points[gap.argmin(), :2]
    return (
        f"{horizon.name}: the horizon is off the line: its nearest point ({east:,.0f}, "
        f"{north:,.0f}) is {gap.min():,.0f} m from the velocity section, which starts at "
        f"({line.corners[0, 0]:,.0f}, {line.corners[0, 1]:,.0f}). Check its columns, units and "
        "map projection, or leave it out."
    )
