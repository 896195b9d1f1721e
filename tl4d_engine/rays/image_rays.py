"""The rays behind a migrated trace: those that meet at an image point, at a given opening angle.

They leave the point either side of the reflector's normal. Where they reach the datum is found by
bending rays between trial stations, and moving those until the point and the angle are right.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.arrays import Array
from ..core.parallel import in_chunks
from ..core.steps import Steps
from .bending import PX, PZ, X, Y, find_paths
from .pixels import Pixels
from .segments import Segments, cut_rays
from .slabs import DEPTH_X, DEPTH_Y, Slabs
from .tracing import BentRays

PLACE, LOW, HIGH, BEARING, GAIN = slice(0, 2), 2, 3, 4, 5
"""Columns of an image table: x and y; the range of half-opening angles and their bearing, in
radians, with NaN for all bearings; and the cosine by which the trace's stretch was undone."""

_WIDEST_SINE, _CORRECTIONS, _CHUNK = np.sin(np.radians(78.0)), 2, 4096
_ONE_RAY = np.radians(13.0)  # a wider range of angles takes two


@dataclass(frozen=True, eq=False)
class ImageRays(BentRays):
    """Each is the mean of a few rays. `stations` are those of the first."""

    image: Array
    """(reflection, 6): see PLACE to GAIN."""
    every: Array
    """(reflection, ray, 2, 3): the stations of all."""
    shares: Array
    """(reflection, ray): Δτ cos θ₀ = Σ share × Δt, since Δτ = Δt / (cos θ cos α) at a dip α."""
    is_one_stack: bool
    """One stack cannot tell angles apart. All of its rays then count as vertical where they run."""

    def segments(self, pixels: Pixels, longest: float) -> Steps[Segments]:
        count = self.shares.shape[1]
        stations, reflector = self.every.reshape(-1, 2, 3), np.repeat(self.reflector, count)
        cut = yield from cut_rays(self.slabs, stations, reflector, pixels, longest)
        lengths = np.diff(cut.starts).reshape(-1, count)
        is_whole = np.repeat(lengths.all(axis=1), lengths.sum(axis=1))
        scale = np.repeat(self.shares.ravel() ** 0.25, lengths.ravel()).astype(np.float32)
        starts = np.r_[0, np.cumsum(lengths.sum(axis=1) * lengths.all(axis=1))]
        heading = (cut.heading * scale[:, None])[is_whole]
        if self.is_one_stack:
            heading = (
                np.linalg.norm(heading, axis=1, keepdims=True) * np.eye(3, dtype=np.float32)[2]
            )
        return Segments(pixels, starts, cut.pixel[is_whole], heading)


def mean_angle(low: Array, high: Array) -> Array:
    """The one with the range's mean tan²θ, in which a shift in migrated time is nearly linear."""
    width = np.maximum(high - low, 1e-4)
    return np.arctan(np.sqrt(((np.tan(low + width) - np.tan(low)) / width - 1).clip(min=0)))


def image_rays(
    slabs: Slabs, reflector: Array, image: Array, is_one_stack: bool
) -> Steps[ImageRays]:
    low, high, bearing = image[:, LOW], image[:, HIGH], image[:, BEARING]
    angles = [mean_angle(low, high)]
    if (high - low).max(initial=0) > _ONE_RAY:
        angles = [mean_angle(low, (low + high) / 2), mean_angle((low + high) / 2, high)]
    turns = (0, np.pi / 2) if np.isnan(bearing).any() else (0,)
    every, shares = [], []
    for angle, turn in product(angles, turns):
        way = np.where(np.isnan(bearing), turn, bearing)
        parts = yield from in_chunks(
            "Tracing rays", _stations, reflector.size, _CHUNK,
            slabs, reflector, image[:, PLACE], angle, way,
        )  # fmt: skip
        every.append(np.concatenate([np.empty((0, 2, 3)), *parts]))
        shares.append(image[:, GAIN] / np.cos(angle))
    flatness = _normals(slabs, reflector, image[:, PLACE])[:, 2:]
    whole = np.stack(every, axis=1).astype(np.float32)
    share = np.stack(shares, axis=1) / flatness / len(shares)
    return ImageRays(reflector, slabs, whole[:, 0], image, whole, share, is_one_stack)


def offset_of(slabs: Slabs, reflector: Array, node: Array, angle: Array) -> tuple[Array, Array]:
    """Beneath nodes, as if the layers were level: the offset, and the widest sine on the way."""
    run, widest = _climb(slabs, reflector, node, np.sin(angle) / _speed(slabs, reflector, node))
    return 2 * run, widest


def angle_of(slabs: Slabs, reflector: Array, node: Array, offset: Array) -> Array:
    """The reverse of `offset_of`, by bisection."""
    low, high = np.zeros(node.size), np.full(node.size, np.pi / 2)
    for _ in range(12):
        is_short = offset_of(slabs, reflector, node, middle := (low + high) / 2)[0] < offset
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return (low + high) / 2


def _speed(slabs: Slabs, reflector: Array, node: Array) -> Array:
    """Just above the reflector, where a migration measures its angle."""
    depth = slabs.depths[slabs.surface[reflector], node].astype(float)
    return slabs.times.velocity_between(depth - 25, depth - 5, node)


def _climb(slabs: Slabs, reflector: Array, node: Array, slowness: Array) -> tuple[Array, Array]:
    """Σ Δz tan θ up to the datum, for a horizontal slowness; and the widest sin θ."""
    depths, own = slabs.depths[:, node], slabs.rock[0][:-1, node]
    is_above = np.arange(len(own))[:, None] < slabs.surface[reflector]
    sine = np.minimum(slowness / own * is_above, _WIDEST_SINE)
    return (np.diff(depths, axis=0) * sine / np.sqrt(1 - sine**2)).sum(axis=0), sine.max(axis=0)


def _normals(slabs: Slabs, reflector: Array, place: Array) -> Array:
    """(reflection, 3), pointing down."""
    i, j = np.divmod(slabs.nodes.nearest(place), slabs.nodes.shape[1])
    slopes = slabs.table[slabs.surface[reflector], i, j, DEPTH_X : DEPTH_Y + 1]
    normal = np.c_[-slopes, np.ones(len(slopes))]
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def _stations(
    start: int, stop: int, slabs: Slabs, reflector: Array, place: Array, angle: Array, way: Array
) -> Array:
    reflector, place, angle, way = (v[start:stop] for v in (reflector, place, angle, way))
    node, normal = slabs.nodes.nearest(place), _normals(slabs, reflector, place)
    along = np.c_[np.cos(way), np.sin(way), np.zeros(way.size)]
    along[:, 2] = -(along * normal).sum(axis=1) / normal[:, 2]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    own = slabs.rock[0][slabs.surface[reflector] - 1, node]
    sine = (np.sin(angle) / _speed(slabs, reflector, node) / own).clip(max=_WIDEST_SINE)[:, None]

    def reached(point: Array, down: Array) -> Array:
        """Where a leg that comes `down` to a point would start, through level layers."""
        size = np.hypot(down[:, 0], down[:, 1]) + 1e-12
        slowness = own * size / np.hypot(size, down[:, 2])
        return point - down[:, :2] * (_climb(slabs, reflector, node, slowness)[0] / size)[:, None]

    legs = (np.sqrt(1 - sine**2) * normal + side * sine * along for side in (1, -1))
    wanted = np.stack([reached(place, leg) for leg in legs], axis=1)
    stations, rows = np.dstack([wanted, np.zeros((way.size, 2))]), np.arange(way.size)
    for _ in range(_CORRECTIONS):
        joints, counts = find_paths(slabs, stations, reflector)
        before, turn = (joints[rows, (counts // 2 - n).clip(min=0)] for n in (1, 0))
        point, slowness = turn[:, X : Y + 1] + [slabs.nodes.start, 0], np.s_[:, PX : PZ + 1]
        found = np.stack([reached(point, before[slowness]), reached(point, -turn[slowness])], 1)
        stations[..., :2] += (wanted - found) * (counts > 0)[:, None, None]
    return stations
