"""The linear map from a velocity change q to the time shifts of reflections: Δt = −∫ dv/v(θ) dt.

It is kept in two factors. Fan rays are cut into segments, each in one pixel, whose running sum is
the shift of a one-way leg to each reflector; a sparse matrix then mixes eight legs into each
reflection. That is some thirty times smaller, and faster, than a row for each reflection.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import WORKERS, split
from .fans import STATION_STEP, TIME, X, Z
from .medium import EPSILON, NODE_STEP, SLAB, Medium
from .pixels import Pixels
from .reflections import Reflections

_STRAIGHT_WITHIN = 0.03  # change of sine that ends a segment


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """A leg is a fan ray as far as one reflector, numbered fan ray × reflectors + reflector."""

    pixels: Pixels
    mixing: sparse.csr_array
    """(reflection, leg)."""
    bounds: Array
    """(fan ray, reflector + 1): the first segment of a ray, then the end of each of its legs."""
    pixel: Array
    """(segment,)."""
    geometry: Array
    """(segment, 3): time spent, sin²θ and sinθ cosθ."""

    def shifts(self, q: Array) -> Array:
        """Shift in seconds of each reflection for q (pixel, 5)."""
        legs = np.empty((len(self.bounds), self.bounds.shape[1] - 1))
        q = np.ascontiguousarray(q, float)
        split(_integrate, len(legs), self.bounds, self.pixel, self.geometry, q, legs)
        return self.mixing @ legs.ravel()

    def back_project(self, values: Array) -> Array:
        """The transpose of `shifts`."""
        arguments = self.bounds, self.pixel, self.geometry, self._on_legs(values), self.pixels.count
        return np.sum(split(_spread, len(self.bounds), *arguments), axis=0)

    def coverage(self, fold: Array) -> tuple[Array, Array]:
        """For each pixel, the time that all rays spend in it, and the widest angle's sine."""
        use = self._on_legs(fold.astype(float))
        time, sine2 = np.zeros(self.pixels.count), np.zeros(self.pixels.count)
        _cover(self.bounds, self.pixel, self.geometry, use, time, sine2)
        return time, np.sqrt(sine2)

    def _on_legs(self, values: Array) -> Array:
        return (self.mixing.T @ values).reshape(len(self.bounds), -1)


def build_sensitivity(
    reflections: Reflections, trace: Array, reflector: Array, pixels: Pixels, longest: float
) -> Sensitivity:
    """The map for the listed reflections. No segment runs more than about `longest` m sideways."""
    fans = reflections.fans
    stations, rays, count, _ = fans.hits.shape
    columns, weights = np.empty((trace.size, 8), np.int32), np.empty((trace.size, 8))
    deepest = np.full(stations * rays, -1, np.int32)
    _mix(
        reflections.station, reflections.fan_ray, trace, reflector, rays, columns, weights, deepest
    )
    starts = np.arange(0, columns.size + 1, 8, dtype=np.int32)
    shape = trace.size, deepest.size * count
    mixing = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape)

    bounds = np.empty((deepest.size, count + 1), np.int32)
    frame = pixels.surfaces, pixels.start - fans.medium.x[0], pixels.width, pixels.columns

    def cut(start: int, stop: int) -> tuple[int, int, Array, Array]:
        room = (stop - start) * (fans.paths.shape[2] + 2 * pixels.rows + count)
        pixel, geometry = np.empty(room, np.int32), np.empty((room, 3), np.float32)
        used = _cut(
            start, stop, fans.paths, fans.hits, deepest, *frame, longest, bounds, pixel, geometry
        )
        return start, stop, pixel[:used].copy(), geometry[:used].copy()

    parts, before = split(cut, deepest.size, pieces=WORKERS * (1 + deepest.size // 4096)), 0
    for start, stop, pixel, _ in parts:
        bounds[start:stop] += before
        before += pixel.size
    pixel, geometry = (np.concatenate([part[n] for part in parts]) for n in (2, 3))
    if fans.medium.slabs[..., EPSILON:].any():
        geometry[:, 1:] = _phase_angles(geometry, _thomsen_in(pixels, fans.medium)[pixel])
    return Sensitivity(pixels, mixing, bounds, pixel, geometry)


def _thomsen_in(pixels: Pixels, medium: Medium) -> Array:
    node = np.rint((pixels.x - medium.x[0]) / NODE_STEP).astype(int).clip(0, medium.x.size - 1)
    top, base = pixels.surfaces[:-1, node], pixels.surfaces[1:, node]
    return np.mean(
        [medium.thomsen_at(node, top + u * (base - top)) for u in (0.2, 0.5, 0.8)],
        axis=0,
        dtype=np.float32,
    ).reshape(-1, 2)


def _phase_angles(geometry: Array, thomsen: Array) -> Array:
    """sin²θ and sinθ cosθ of the wavefront's normal, which is what q is a function of."""
    (epsilon, delta), s2 = thomsen.T, geometry[:, 1]
    ray = tangent = geometry[:, 2] / np.maximum(1 - s2, 1e-4)
    for _ in range(4):
        sine2 = s2 / (1 + 2 * s2 * (delta + (epsilon - delta) * s2))
        tangent = ray * (1 - 2 * (epsilon - delta) * sine2) ** 2 / (1 + 2 * delta)
        s2 = tangent**2 / (1 + tangent**2)
    return np.c_[s2, tangent / (1 + tangent**2)]


@kernel
def _mix(
    station: Array, fan_ray: Array, trace: Array, reflector: Array, rays: int,
    columns: Array, weights: Array, deepest: Array,
) -> None:  # fmt: skip
    """Each reflection's eight legs: for either end, two stations times two neighbouring rays."""
    for row in range(trace.size):
        n = reflector[row]
        for leg in range(2):
            left = int(station[trace[row], leg])
            part = station[trace[row], leg] - left
            for side in range(2):
                place = fan_ray[trace[row], n, leg, side]
                ray = min(int(place), rays - 2)
                for step in range(2):
                    fan, slot = (left + side) * rays + ray + step, 4 * leg + 2 * side + step
                    columns[row, slot] = fan * fan_ray.shape[1] + n
                    share = place - ray if step else 1 - (place - ray)
                    weights[row, slot] = share * (part if side else 1 - part)
                    deepest[fan] = max(deepest[fan], n)


@kernel
def _depth(surfaces: Array, row: int, x: float) -> float:
    at = min(max(x / NODE_STEP, 0.0), surfaces.shape[1] - 1.000001)
    node = int(at)
    return surfaces[row, node] + (at - node) * (surfaces[row, node + 1] - surfaces[row, node])


@kernel
def _cut(
    start: int, stop: int, paths: Array, hits: Array, deepest: Array, surfaces: Array,
    left: float, width: float, columns: int, longest: float,
    bounds: Array, pixel: Array, geometry: Array,
) -> int:  # fmt: skip
    """Walk each fan ray; end a segment at a row's base, a reflector, a bend, or when it is long."""
    used, rays, last_row = 0, paths.shape[1], surfaces.shape[0] - 2
    for fan in range(start, stop):
        path, hit = paths[fan // rays, fan % rays], hits[fan // rays, fan % rays]
        origin = (fan // rays) * STATION_STEP
        bounds[fan, 0] = used
        row = k = target = 0
        x = z = time = open_x = open_z = open_time = 0.0  # where we are; where the segment began
        while target <= deepest[fan]:
            at_reflector = hit[target, Z] <= (k + 1) * SLAB
            if at_reflector:
                to_x, to_z, to_time = hit[target, X], hit[target, Z], hit[target, TIME]
            else:
                to_x, to_z, to_time = path[k + 1, 0], (k + 1) * SLAB, path[k + 1, 1]
            below = to_z - _depth(surfaces, row + 1, origin + to_x) if row < last_row else -1.0
            leaves_row = below > 0.05
            if leaves_row:
                above = max(_depth(surfaces, row + 1, origin + x) - z, 0.0)
                u = above / (above + below)
                to_x, to_z = x + u * (to_x - x), z + u * (to_z - z)
                to_time = time + u * (to_time - time)
            run, drop = to_x - open_x, to_z - open_z
            length2 = run * run + drop * drop
            bend = (run * (to_z - z) - drop * (to_x - x)) ** 2
            bent = bend > _STRAIGHT_WITHIN**2 * length2 * ((to_x - x) ** 2 + (to_z - z) ** 2)
            x, z, time = to_x, to_z, to_time
            if (leaves_row or at_reflector or bent or abs(run) > longest) and drop > 0.1:
                column = int((origin + x - 0.5 * run - left) / width)
                pixel[used] = row * columns + min(max(column, 0), columns - 1)
                geometry[used, 0] = time - open_time
                geometry[used, 1], geometry[used, 2] = run * run / length2, run * drop / length2
                used += 1
                open_x, open_z, open_time = x, z, time
            if leaves_row:
                row += 1
            elif at_reflector:
                target += 1
                bounds[fan, target] = used
            else:
                k += 1
        for n in range(target + 1, bounds.shape[1]):
            bounds[fan, n] = used
    return used


@kernel
def _integrate(
    start: int, stop: int, bounds: Array, pixel: Array, geometry: Array, q: Array, legs: Array
) -> None:
    """legs[fan, n] = −Σ time × dv/v(θ) in seconds, down to reflector n, for q (pixel, 5)."""
    for fan in range(start, stop):
        total = 0.0
        for n in range(legs.shape[1]):
            for k in range(np.uint32(bounds[fan, n]), np.uint32(bounds[fan, n + 1])):
                at, s2, sc = np.uint32(pixel[k]), geometry[k, 1], geometry[k, 2]
                c2 = 1.0 - s2
                total -= geometry[k, 0] * (
                    c2 * (c2 * q[at, 0] + sc * q[at, 1] + 2 * s2 * q[at, 2])
                    + s2 * (sc * q[at, 3] + s2 * q[at, 4])
                )
            legs[fan, n] = total


@kernel
def _spread(
    start: int, stop: int, bounds: Array, pixel: Array, geometry: Array, legs: Array, count: int
) -> Array:
    """The transpose of `_integrate`: q (pixel, 5) from values on the legs."""
    q = np.zeros((count, 5))
    for fan in range(start, stop):
        total = 0.0
        for n in range(legs.shape[1] - 1, -1, -1):
            total -= legs[fan, n]
            for k in range(np.uint32(bounds[fan, n]), np.uint32(bounds[fan, n + 1])):
                at, s2, sc = np.uint32(pixel[k]), geometry[k, 1], geometry[k, 2]
                c2, value = 1.0 - s2, total * geometry[k, 0]
                q[at, 0] += value * c2 * c2
                q[at, 1] += value * c2 * sc
                q[at, 2] += value * 2 * c2 * s2
                q[at, 3] += value * s2 * sc
                q[at, 4] += value * s2 * s2
    return q


@kernel
def _cover(
    bounds: Array, pixel: Array, geometry: Array, use: Array, time: Array, sine2: Array
) -> None:
    """For each pixel: Σ use × seconds of the legs that cross it, and their largest sin²θ."""
    for fan in range(bounds.shape[0]):
        total = 0.0
        for n in range(use.shape[1] - 1, -1, -1):
            total += use[fan, n]
            if total > 0.01:
                for k in range(bounds[fan, n], bounds[fan, n + 1]):
                    time[pixel[k]] += total * geometry[k, 0]
                    sine2[pixel[k]] = max(sine2[pixel[k]], geometry[k, 1])
