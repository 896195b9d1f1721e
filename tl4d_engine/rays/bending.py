"""Two-point reflection rays in 3D, between stations at any depth, by bending.

A ray is a chain of straight segments, one in each slab that it crosses. Its joints slide on their
surfaces until the time is least (Fermat's principle). Each joint feels only its two neighbours, so
a Newton step solves a tridiagonal system of 2 × 2 blocks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from .slabs import DELTA, DEPTH, DEPTH_X, DEPTH_Y, EPSILON, SLOWNESS, Slabs

_SETTLED = 3e-5  # seconds that the last step may gain; what it leaves is some ten times less
_MOST_STEPS, _LONGEST_STEP = 40, 400.0
_CLEARANCE = 10.0  # metres from a station down to the first surface that bends its ray
_WIDEST_SINE = np.sin(np.radians(82.0))
_NEIGHBOUR = 400.0  # a trace this near the one before starts from that one's ray

# Of a joint: where it is, and its surface's slopes; then the time and slowness vector to the next.
X, Y, Z, _SLOPE_X, _SLOPE_Y, TIME, PX, PY, PZ = range(9)
# Of a joint's equations: gradient, diagonal block, the block to the next joint, and the step.
_GX, _GY, _XX, _XY, _YY, _NEXT, _DX, _DY = 0, 1, 2, 3, 4, 5, 9, 10


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Arrays are (trace, reflector), and NaN where there is no ray."""

    time: Array
    place: Array
    """(trace, reflector, 2): of the reflection point."""
    sine: Array
    """Of the widest angle from the vertical on either leg."""
    slowness: Array
    """Along the reflector: times the velocity beneath, it is 1 at the critical angle."""
    repositioning: Array
    """How much later the monitor is merely for standing somewhere else."""

    @classmethod
    def of(cls, found: Array) -> "Arrivals":
        return cls(found[0], np.moveaxis(found[1:3], 0, -1), found[3], found[4], found[5])


def find_arrivals(start: int, stop: int, slabs: Slabs, base: Array, monitor: Array) -> Array:
    """What `Arrivals.of` takes, for a range of the stations (trace, 2, 3) of two surveys."""
    found = np.full((6, stop - start, slabs.surface.size), np.nan)
    stations = np.ascontiguousarray(np.stack([base[start:stop], monitor[start:stop]], 1), float)
    _arrive(*_model(slabs), stations - [slabs.nodes.start, 0, 0], found)
    found[1] += slabs.nodes.start
    return found


def find_paths(slabs: Slabs, stations: Array, reflector: Array) -> tuple[Array, Array]:
    """Joints (ray, joint, 9) from source to receiver, and how many each ray has; 0 for no ray.

    x counts from the first node.
    """
    joints = np.zeros((len(stations), 2 * len(slabs.table) + 1, 9))
    counts = np.zeros(len(stations), np.int64)
    ends = np.ascontiguousarray(stations - np.array([slabs.nodes.start, 0, 0]))
    _paths(*_model(slabs), ends, np.ascontiguousarray(reflector, np.int64), joints, counts)
    return joints, counts


def _model(slabs: Slabs) -> tuple[Array, float, Array, Array, tuple[float, float, bool]]:
    times = slabs.times
    vertical = times.table.reshape(*times.nodes.shape, -1)
    levels = times.top, times.step, slabs.is_marine
    return slabs.table, float(slabs.nodes.step), slabs.surface, vertical, levels


@kernel
def _cell(table: Array, step: float, x: float, y: float) -> tuple[Any, Any, Any, Any]:
    a = min(max(x / step, 0.0), table.shape[1] - 1.000001)
    b = min(max(y / step, 0.0), table.shape[2] - 1.000001)
    i, j = np.uint32(a), np.uint32(b)
    return i, j, a - i, b - j


@kernel
def _linear(table: Array, k: int, i: int, j: int, u: float, v: float, field: int) -> float:
    near = table[k, i, j, field] + v * (table[k, i, j + 1, field] - table[k, i, j, field])
    far = table[k, i + 1, j, field] + v * (
        table[k, i + 1, j + 1, field] - table[k, i + 1, j, field]
    )
    return near + u * (far - near)


@kernel
def _smooth(
    table: Array, step: float, k: int, x: float, y: float, field: int
) -> tuple[float, float, float]:
    """A field and its two slopes. Bilinear, mended by the slopes so that parabolas are exact."""
    i, j, u, v = _cell(table, step, x, y)
    bulge_x = table[k, i + 1, j, field + 1] - table[k, i, j, field + 1]
    bulge_y = table[k, i, j + 1, field + 2] - table[k, i, j, field + 2]
    sag = 0.5 * step * (u * (1 - u) * bulge_x + v * (1 - v) * bulge_y)
    return (
        _linear(table, k, i, j, u, v, field) - sag,
        _linear(table, k, i, j, u, v, field + 1),
        _linear(table, k, i, j, u, v, field + 2),
    )


@kernel
def _vertical_time(
    vertical: Array, levels: tuple[float, float, bool], step: float, x: float, y: float, z: float
) -> float:
    """One-way seconds from the datum to a point; negative above it."""
    top, level_step, is_marine = levels
    mirrored = is_marine and z < 0
    at = ((-z if mirrored else z) - top) / level_step
    k = min(max(int(at), 0), vertical.shape[2] - 2)
    a = min(max(x / step, 0.0), vertical.shape[0] - 1.0)
    b = min(max(y / step, 0.0), vertical.shape[1] - 1.0)
    time = 0.0
    for corner in range(4):
        i, j = int(a) + corner // 2, int(b) + corner % 2
        column = vertical[min(i, vertical.shape[0] - 1), min(j, vertical.shape[1] - 1)]
        share = (1 - abs(a - i)) * (1 - abs(b - j))
        time += share * (column[k] + (at - k) * (column[k + 1] - column[k]))
    return -time if mirrored else time


@kernel
def _first_surface(
    table: Array, step: float, vertical: Array, levels: tuple[float, float, bool], station: Array
) -> tuple[int, float]:
    """The first surface clear beneath a station, and the mean slowness down to it."""
    x, y, z = station[0], station[1], station[2]
    k, depth = 0, 0.0
    while k < len(table):
        depth = _smooth(table, step, k, x, y, DEPTH)[0]
        if depth > z + _CLEARANCE:
            break
        k += 1
    below = _vertical_time(vertical, levels, step, x, y, depth)
    return k, (below - _vertical_time(vertical, levels, step, x, y, z)) / (depth - z)


@kernel
def _length(across2: float, down2: float, epsilon: float, delta: float) -> tuple[float, ...]:
    """L = time / vertical slowness of a straight segment, and a and c in ∂L/∂d = (ax, ay, cz) / L.

    In VTI rock, by the anelliptic group velocity of Fomel (2004), with Q = 1 + 2η:
    L² = [(1 + 2Q) E + √(E² + 4 (Q² − 1) H z²)] / (2 + 2Q), H = (x² + y²) / (1 + 2ε), E = H + z².
    """
    if epsilon == 0 and delta == 0:
        return np.sqrt(across2 + down2), 1.0, 1.0
    squeeze, q = 1 / (1 + 2 * epsilon), (1 + 2 * epsilon) / (1 + 2 * delta)
    h, bend = squeeze * across2, 2 * (q * q - 1)
    root = np.sqrt((h + down2) ** 2 + 2 * bend * h * down2)
    a = squeeze * (1 + 2 * q + (h + down2 + bend * down2) / root) / (2 + 2 * q)
    c = (1 + 2 * q + (h + down2 + bend * h) / root) / (2 + 2 * q)
    return np.sqrt(a * across2 + c * down2), a, c


@kernel
def _equations(
    table: Array, step: float, ray: Array, count: int, first: int, turn: int,
    slowness: tuple[float, float], terms: Array,
) -> float:  # fmt: skip
    """A ray's time T = Σ s L, with its gradient and Hessian in the joints' x and y, into `terms`.

    Joint 1 is on surface `first`, and joint `turn` on the reflector. `slowness` is that of the two
    end segments. Of the curvatures only the reflector's is in the Hessian.
    """
    deepest, total = first + turn - 1, 0.0
    for n in range(1, count - 1):
        ray[n, Z], ray[n, _SLOPE_X], ray[n, _SLOPE_Y] = _smooth(
            table, step, deepest - abs(n - turn), ray[n, X], ray[n, Y], DEPTH
        )
    gx = gy = xx = xy = yy = 0.0  # what the segment before adds to a joint
    for n in range(count - 1):
        dx, dy, dz = ray[n + 1, X] - ray[n, X], ray[n + 1, Y] - ray[n, Y], ray[n + 1, Z] - ray[n, Z]
        x, y = ray[n, X] + 0.5 * dx, ray[n, Y] + 0.5 * dy
        k = max(deepest - (turn - n if n < turn else n + 1 - turn), 0)
        if n == 0 or n == count - 2:
            s, sx, sy = slowness[1] if n else slowness[0], 0.0, 0.0
        else:
            s, sx, sy = _smooth(table, step, k, x, y, SLOWNESS)
        i, j, u, v = _cell(table, step, x, y)
        epsilon, delta = (
            _linear(table, k, i, j, u, v, EPSILON),
            _linear(table, k, i, j, u, v, DELTA),
        )
        length, a, c = _length(dx * dx + dy * dy + 1e-6, dz * dz, epsilon, delta)
        ux, uy, uz, stiff = a * dx / length, a * dy / length, c * dz / length, s / length
        total += s * length
        ray[n, TIME], ray[n, PX], ray[n, PY], ray[n, PZ] = s * length, s * ux, s * uy, s * uz
        # Slopes of the surfaces at the segment's two joints, and ∂L along each surface.
        ex, ey = ray[n, _SLOPE_X], ray[n, _SLOPE_Y]
        fx, fy = ray[n + 1, _SLOPE_X], ray[n + 1, _SLOPE_Y]
        ax, ay, bx, by = ux + ex * uz, uy + ey * uz, ux + fx * uz, uy + fy * uz
        terms[n, _GX] = gx - s * ax + 0.5 * length * sx
        terms[n, _GY] = gy - s * ay + 0.5 * length * sy
        terms[n, _XX] = xx + stiff * (a + c * ex * ex - ax * ax)
        terms[n, _XY] = xy + stiff * (c * ex * ey - ax * ay)
        terms[n, _YY] = yy + stiff * (a + c * ey * ey - ay * ay)
        terms[n, _NEXT] = -stiff * (a + c * ex * fx - ax * bx)
        terms[n, _NEXT + 1] = -stiff * (c * ex * fy - ax * by)
        terms[n, _NEXT + 2] = -stiff * (c * ey * fx - ay * bx)
        terms[n, _NEXT + 3] = -stiff * (a + c * ey * fy - ay * by)
        gx, gy = s * bx + 0.5 * length * sx, s * by + 0.5 * length * sy
        xx, yy = stiff * (a + c * fx * fx - bx * bx), stiff * (a + c * fy * fy - by * by)
        xy = stiff * (c * fx * fy - bx * by)
    # A crest stiffens the reflection point; a trough is left out, which keeps the Hessian positive.
    i, j, _, _ = _cell(table, step, ray[turn, X], ray[turn, Y])
    push, here = (ray[turn - 1, PZ] - ray[turn, PZ]) / step, table[deepest, i, j]
    terms[turn, _XX] += max(push * (table[deepest, i + 1, j, DEPTH_X] - here[DEPTH_X]), 0.0)
    terms[turn, _YY] += max(push * (table[deepest, i, j + 1, DEPTH_Y] - here[DEPTH_Y]), 0.0)
    return total


@kernel
def _newton_step(terms: Array, count: int) -> float:
    """Solve H d = −g by block elimination. Returns the time that the step should gain, −g·d / 2."""
    gain = 0.0
    for n in range(1, count - 1):
        t = terms[n]
        over = 1 / (t[_XX] * t[_YY] - t[_XY] * t[_XY])
        xx, xy, yy = t[_YY] * over, -t[_XY] * over, t[_XX] * over
        t[_DX], t[_DY] = -(xx * t[_GX] + xy * t[_GY]), -(xy * t[_GX] + yy * t[_GY])
        gain -= 0.5 * (t[_GX] * t[_DX] + t[_GY] * t[_DY])
        a, b, c, d = t[_NEXT], t[_NEXT + 1], t[_NEXT + 2], t[_NEXT + 3]
        e, f, g, h = xx * a + xy * c, xx * b + xy * d, xy * a + yy * c, xy * b + yy * d
        t[_NEXT], t[_NEXT + 1], t[_NEXT + 2], t[_NEXT + 3] = e, f, g, h
        terms[n + 1, _XX] -= a * e + c * g
        terms[n + 1, _XY] -= a * f + c * h
        terms[n + 1, _YY] -= b * f + d * h
        terms[n + 1, _GX] += a * t[_DX] + c * t[_DY]
        terms[n + 1, _GY] += b * t[_DX] + d * t[_DY]
    for n in range(count - 3, 0, -1):
        t, dx, dy = terms[n], terms[n + 1, _DX], terms[n + 1, _DY]
        t[_DX] -= t[_NEXT] * dx + t[_NEXT + 1] * dy
        t[_DY] -= t[_NEXT + 2] * dx + t[_NEXT + 3] * dy
    return gain


@kernel
def _bend(
    table: Array, step: float, ray: Array, count: int, first: int, turn: int,
    slowness: tuple[float, float], terms: Array,
) -> float:  # fmt: skip
    """Move the joints to the least time, and return it in seconds; NaN if they do not settle."""
    best, share = np.inf, 0.0
    for _ in range(_MOST_STEPS):
        time = _equations(table, step, ray, count, first, turn, slowness, terms)
        if time > best + _SETTLED:  # overshot: take back half of the step
            share *= 0.5
            move, gain = -share, np.inf
        else:
            best, gain, longest = time, _newton_step(terms, count), 0.0
            for n in range(1, count - 1):
                longest = max(longest, abs(terms[n, _DX]), abs(terms[n, _DY]))
            move = share = min(1.0, _LONGEST_STEP / (longest + 1e-9))
        if not gain >= -_SETTLED:
            break
        for n in range(1, count - 1):
            ray[n, X] += move * terms[n, _DX]
            ray[n, Y] += move * terms[n, _DY]
        if gain < _SETTLED:
            return time - gain
    return np.nan


@kernel
def _lay_straight(
    table: Array, step: float, ray: Array, count: int, first: int, turn: int, ends: Array
) -> None:
    """A first guess: straight legs to where a flat reflector would have its reflection point."""
    deepest = first + turn - 1
    x, y = 0.5 * (ends[0, X] + ends[1, X]), 0.5 * (ends[0, Y] + ends[1, Y])
    for _ in range(2):
        depth = _smooth(table, step, deepest, x, y, DEPTH)[0]
        down, up = max(depth - ends[0, Z], 1.0), max(depth - ends[1, Z], 1.0)
        x = (up * ends[0, X] + down * ends[1, X]) / (down + up)
        y = (up * ends[0, Y] + down * ends[1, Y]) / (down + up)
    depth = _smooth(table, step, deepest, x, y, DEPTH)[0]
    ray[0, :3], ray[count - 1, :3], ray[turn, X], ray[turn, Y] = ends[0], ends[1], x, y
    for away in range(1, count):
        for leg in range(2):
            n = turn + away if leg else turn - away
            if 0 < n < count - 1:
                end, beneath = ends[leg], ray[n - 1 if leg else n + 1]
                ray[n, X], ray[n, Y] = beneath[X], beneath[Y]
                z = _smooth(table, step, deepest - away, ray[n, X], ray[n, Y], DEPTH)[0]
                share = min(max((z - end[Z]) / max(depth - end[Z], 1.0), 0.0), 1.0)
                ray[n, X], ray[n, Y] = end[X] + share * (x - end[X]), end[Y] + share * (y - end[Y])


@kernel
def _move_ends(ray: Array, count: int, ends: Array) -> None:
    """A guess from a nearby ray: each joint follows the two ends by its share of the time."""
    total = gone = 0.0
    for n in range(count - 1):
        total += ray[n, TIME]
    for n in range(1, count - 1):
        gone += ray[n - 1, TIME] / total
        for axis in range(2):
            source, receiver = ends[0, axis] - ray[0, axis], ends[1, axis] - ray[count - 1, axis]
            ray[n, axis] += source + gone * (receiver - source)
    for axis in range(3):
        ray[0, axis], ray[count - 1, axis] = ends[0, axis], ends[1, axis]


@kernel
def _widest_sine(ray: Array, count: int) -> float:
    widest = 0.0
    for n in range(count - 1):
        across = ray[n, PX] ** 2 + ray[n, PY] ** 2
        widest = max(widest, across / (across + ray[n, PZ] ** 2))
    return np.sqrt(widest)


@kernel
def _arrive(
    table: Array, step: float, surface: Array, vertical: Array, levels: tuple[float, float, bool],
    stations: Array, found: Array,
) -> None:  # fmt: skip
    """Trace each pair (trace, survey, 2, 3) to every reflector; `found` is as in `Arrivals.of`."""
    rays = np.zeros((surface.size, 2 * len(table) + 1, 9))
    other, terms = np.zeros(rays.shape[1:]), np.zeros((rays.shape[1], 11))
    had = np.zeros((surface.size, 2), np.int64)  # the first surfaces of the rays kept, plus one
    first, slowness = np.empty((2, 2), np.int64), np.empty((2, 2))
    for trace in range(len(stations)):
        base, monitor = stations[trace, 0], stations[trace, 1]
        stepped = moved = 0.0
        for end in range(2):
            for survey in range(2):
                first[survey, end], slowness[survey, end] = _first_surface(
                    table, step, vertical, levels, stations[trace, survey, end]
                )
            for axis in range(3):
                stepped = max(stepped, abs(base[end, axis] - stations[trace - 1, 0, end, axis]))
                moved = max(moved, abs(base[end, axis] - monitor[end, axis]))
        down, up = first[0, 0], first[0, 1]
        for n in range(surface.size):
            ray, turn = rays[n], surface[n] - down + 1
            count = turn + surface[n] - up + 2
            is_warm = stepped < _NEIGHBOUR and had[n, 0] == down + 1 and had[n, 1] == up + 1
            had[n, 0] = 0
            if first.max() > surface[n]:
                continue
            if is_warm:
                _move_ends(ray, count, base)
            else:
                _lay_straight(table, step, ray, count, down, turn, base)
            time = _bend(
                table, step, ray, count, down, turn, (slowness[0, 0], slowness[0, 1]), terms
            )
            sine = _widest_sine(ray, count)
            if not (time > 0 and sine < _WIDEST_SINE):
                continue
            had[n, 0], had[n, 1] = down + 1, up + 1
            point, before = ray[turn], ray[turn - 1]
            normal = before[PZ] - before[PX] * point[_SLOPE_X] - before[PY] * point[_SLOPE_Y]
            along = before[PX] ** 2 + before[PY] ** 2 + before[PZ] ** 2
            along -= normal**2 / (1 + point[_SLOPE_X] ** 2 + point[_SLOPE_Y] ** 2)
            found[0, trace, n], found[1, trace, n], found[2, trace, n] = time, point[X], point[Y]
            found[3, trace, n], found[4, trace, n] = sine, np.sqrt(max(along, 0.0))
            found[5, trace, n] = 0.0
            if moved < 0.01:
                continue
            if first[1, 0] == down and first[1, 1] == up:
                for joint in range(count):
                    other[joint, X], other[joint, Y] = ray[joint, X], ray[joint, Y]
                    other[joint, TIME] = ray[joint, TIME]
                _move_ends(other, count, monitor)
            else:
                turn = surface[n] - first[1, 0] + 1
                count = turn + surface[n] - first[1, 1] + 2
                _lay_straight(table, step, other, count, first[1, 0], turn, monitor)
            ends = slowness[1, 0], slowness[1, 1]
            later = _bend(table, step, other, count, first[1, 0], turn, ends, terms)
            found[5, trace, n] = later - time


@kernel
def _paths(
    table: Array, step: float, surface: Array, vertical: Array, levels: tuple[float, float, bool],
    stations: Array, reflector: Array, joints: Array, counts: Array,
) -> None:  # fmt: skip
    terms = np.zeros((joints.shape[1], 11))
    for n in range(len(stations)):
        down, source = _first_surface(table, step, vertical, levels, stations[n, 0])
        up, receiver = _first_surface(table, step, vertical, levels, stations[n, 1])
        deepest, ray = surface[reflector[n]], joints[n]
        if max(down, up) <= deepest:
            turn, count = deepest - down + 1, 2 * deepest - down - up + 3
            _lay_straight(table, step, ray, count, down, turn, stations[n])
            if _bend(table, step, ray, count, down, turn, (source, receiver), terms) > 0:
                _equations(table, step, ray, count, down, turn, (source, receiver), terms)
                counts[n] = count
