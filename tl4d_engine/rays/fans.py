"""Fans of downgoing rays from evenly spaced stations on the surface.

Every reflection is later pieced together from these, so the cost of shooting does not grow with
the number of traces. Depth is the variable of integration: a ray that turns is of no use here.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import in_chunks
from ..core.steps import Steps
from .medium import DELTA, EPSILON, FINE, GRADIENT, NODE_STEP, SLAB, SMOOTH, TRUE, Medium

STATION_STEP = 2 * NODE_STEP
_WIDEST_SINE = np.sin(np.radians(82.0))
_ANGLE_STEP = np.radians(2.0)
_C55 = 0.25  # over c33. P waves hardly depend on it, so shear waves are taken to be half as fast
_RUN_IN, _SMEAR = 2 * SLAB, 0.75 * SLAB

# What is kept where a ray meets a reflector. SLOPE is the derivative of TIME along the reflector
# with respect to x, and SINE that of the widest angle from the vertical so far.
X, Z, TIME, SLOPE, SINE = range(5)


@dataclass(frozen=True, eq=False)
class Fans:
    """Station n stands on node 2n of the medium. Lateral positions count from the station."""

    medium: Medium
    reach: float
    takeoff: Array
    """(ray,): horizontal over vertical slowness at the surface; the sine, if that is isotropic."""
    paths: Array
    """(station, ray, slab + 1, 2): x and time at the top of each slab, as far as the ray got."""
    hits: Array
    """(station, ray, reflector, 5): X to SINE; NaN where the ray ends first."""


def shoot_fans(medium: Medium, reach: float, *, mark_ends: bool = False) -> Steps[Fans]:
    """Shoot rays to the deepest reflector, or until they are `reach` metres from their station.

    With `mark_ends`, a path is NaN beyond its end.
    """
    takeoff, stations = _takeoff_sines(medium), (medium.x.size + 1) // 2
    paths = np.empty((stations, takeoff.size, len(medium.slabs) + 1, 2), np.float32)
    if mark_ends:
        paths[:] = np.nan
    hits = np.empty((stations, takeoff.size, len(medium.reflectors), 5), np.float32)
    return (yield from _shoot_from(Fans(medium, reach, takeoff, paths, hits), 0, stations))


def shoot_again(fans: Fans, reflectors: Array, span: tuple[float, float]) -> Steps[Fans]:
    """With other reflectors, from the stations within a span of distance. `fans` is overwritten."""
    first, last = (
        np.clip((np.array(span) - fans.medium.x[0]) / STATION_STEP + [0, 2], 0, len(fans.hits))
    ).astype(int)
    return _shoot_from(
        replace(fans, medium=replace(fans.medium, reflectors=reflectors)), int(first), int(last)
    )


def _shoot_from(fans: Fans, first: int, last: int) -> Steps[Fans]:
    medium = fans.medium
    model = (
        medium.slabs,
        medium.vertical_time,
        medium.reflectors,
        np.gradient(medium.reflectors, NODE_STEP, axis=1),
    )

    def shoot(start: int, stop: int) -> None:
        fans.hits[first + start : first + stop] = np.nan
        _shoot(first + start, first + stop, *model, fans.takeoff, fans.reach, fans.paths, fans.hits)

    yield from in_chunks("Tracing rays", shoot, last - first, 32)
    return fans


def _takeoff_sines(medium: Medium) -> Array:
    """Sines so spaced that neighbours stay about _ANGLE_STEP apart at every depth they reach."""
    slowness = medium.slabs[:, :, SMOOTH]
    speed_up = np.percentile(
        slowness[0] / slowness * np.sqrt(1 + 2 * medium.slabs[:, :, EPSILON]), 90, axis=1
    )
    speed_up = np.maximum.accumulate(speed_up[: int(medium.reflectors.max() / SLAB) + 1])
    sines = [0.0]
    while sines[-1] * speed_up[0] < _WIDEST_SINE:
        alive = speed_up[speed_up * sines[-1] < _WIDEST_SINE]
        steps = np.sqrt(1 - (alive * sines[-1]) ** 2) / alive
        sines.append(sines[-1] + _ANGLE_STEP * max(steps.min(), 0.25 / alive.max()))
    half = np.array(sines[:-1])
    return np.r_[-half[:0:-1], half]


@kernel
def _between(values: Array, at: float) -> float:
    """Linearly at a fractional index; level past the ends."""
    node = min(max(int(at), 0), values.size - 2)
    return values[node] + min(max(at - node, 0.0), 1.0) * (values[node + 1] - values[node])


@kernel
def _vertical_time(table: Array, at: float, top: float, base: float) -> float:
    """Seconds between two depths in metres, beneath a fractional node of `table` (node, level)."""
    node = min(max(int(at), 0), table.shape[0] - 2)
    left, right, a, b = table[node], table[node + 1], top * FINE / SLAB, base * FINE / SLAB
    near, far = _between(left, b) - _between(left, a), _between(right, b) - _between(right, a)
    return near + min(max(at - node, 0.0), 1.0) * (far - near)


@kernel
def _heading(sine: float, epsilon: float, delta: float) -> tuple[float, float]:
    """For a P wave in VTI rock: its vertical slowness, and the ray's dx/dz.

    Both slownesses are over that of a vertical wave: a sine and a cosine, in isotropic rock.
    """
    p2 = sine * sine
    if epsilon == 0 and delta == 0:
        cosine = np.sqrt(max(1 - p2, 1e-4))
        return cosine, sine / cosine
    # Christoffel's equation, over c33: (c11 p² + c55 q² − 1)(c55 p² + q² − 1) = k p²q².
    c11, k = 1 + 2 * epsilon, (1 - _C55) * (1 - _C55 + 2 * delta)
    b, c = c11 * p2 - 1 + _C55 * (_C55 * p2 - 1) - k * p2, (c11 * p2 - 1) * (_C55 * p2 - 1)
    q2 = max((-b - np.sqrt(max(b * b - 4 * _C55 * c, 0.0))) / (2 * _C55), 1e-4)
    across = c11 * (_C55 * p2 + q2 - 1) + _C55 * (c11 * p2 + _C55 * q2 - 1) - k * q2
    return np.sqrt(q2), sine / np.sqrt(q2) * across / (2 * _C55 * q2 + b)


@kernel
def _shoot(
    start: int, stop: int, slabs: Array, vertical_time: Array, reflectors: Array, dips: Array,
    takeoff: Array, reach: float, paths: Array, hits: Array,
) -> None:  # fmt: skip
    """Step each ray down: dx/dz = tan θ, dp/dz = (∂s/∂x) / cos θ and dt/dz = s / cos θ.

    p is the horizontal slowness and s the slowness, in s/m; in VTI rock `_heading` gives the
    ray's slope. The first four arrays are a `Medium`'s, with `dips` the reflectors' dz/dx. It fills
    `paths` and `hits` of `Fans` for the stations from `start` to `stop`.
    """
    last = slabs.shape[1] - 1.000001
    for station in range(start, stop):
        origin = 2.0 * station
        for ray in range(takeoff.size):
            path, hit = paths[station, ray], hits[station, ray]
            p = takeoff[ray] * slabs[0, 2 * station, SMOOTH]
            cosine, tangent = _heading(
                takeoff[ray], slabs[0, 2 * station, EPSILON], slabs[0, 2 * station, DELTA]
            )
            x = time = turn = 0.0
            sine, s, target = takeoff[ray], slabs[0, 2 * station, SMOOTH], 0
            secant, widest = cosine + sine * tangent, abs(tangent)
            path[0, 0] = path[0, 1] = 0.0
            for k in range(slabs.shape[0] - 3):
                z, here = k * SLAB, origin + x / NODE_STEP
                # The last metres are run straight: the slab that holds a reflector also holds the
                # rock beneath it, which would bend or turn a ray that never enters it.
                while target < reflectors.shape[0]:
                    gap = _between(reflectors[target], here) - z
                    if gap > _RUN_IN * (1 + abs(tangent)):
                        break
                    closing = max(1 - _between(dips[target], here) * tangent, 0.1)
                    down = gap / closing
                    if down > _RUN_IN:
                        break
                    there = here + down * tangent / NODE_STEP
                    down += (_between(reflectors[target], there) - z - down) / closing
                    down = min(max(down, 0.0), _RUN_IN + SLAB)
                    there = here + down * tangent / NODE_STEP
                    # Sampling smears a step at the reflector upward, so its foot is timed from
                    # above.
                    middle, clear = 0.5 * (here + there), max(z + down - _SMEAR, 1.0)
                    foot = _vertical_time(vertical_time, middle, clear - 1, clear) * (
                        z + down - clear
                    )
                    vertical = _vertical_time(vertical_time, middle, z, clear) + foot
                    hit[target, X], hit[target, Z] = x + down * tangent, z + down
                    hit[target, TIME], hit[target, SINE] = (
                        time + vertical * secant,
                        widest / np.hypot(1, widest),
                    )
                    lean = _between(dips[target], there) * s * cosine
                    hit[target, SLOPE] = p + turn * down / SLAB + lean
                    target += 1
                at = min(max(here + 0.5 * SLAB * tangent / NODE_STEP, 0.0), last)
                node, part = int(at), at - int(at)
                true = slabs[k, node, TRUE] + part * (
                    slabs[k, node + 1, TRUE] - slabs[k, node, TRUE]
                )
                s = slabs[k, node, SMOOTH] + part * (
                    slabs[k, node + 1, SMOOTH] - slabs[k, node, SMOOTH]
                )
                ds = slabs[k, node, GRADIENT] + part * (
                    slabs[k, node + 1, GRADIENT] - slabs[k, node, GRADIENT]
                )
                epsilon = slabs[k, node, EPSILON] + part * (
                    slabs[k, node + 1, EPSILON] - slabs[k, node, EPSILON]
                )
                delta = slabs[k, node, DELTA] + part * (
                    slabs[k, node + 1, DELTA] - slabs[k, node, DELTA]
                )
                upright, sideways = _heading(p / s, epsilon, delta)
                turn = SLAB * ds * (upright + p / s * sideways)
                sine = (p + 0.5 * turn) / s
                turned = (1 + 2 * epsilon) * max(sine**2, (p / s) ** 2) > _WIDEST_SINE**2
                if target == reflectors.shape[0] or abs(x) > reach or turned:
                    for more in range(1, 4):
                        path[k + more, 0] = x + more * SLAB * tangent
                        path[k + more, 1] = time + more * SLAB * true * secant
                    break
                cosine, tangent = _heading(sine, epsilon, delta)
                secant, widest = cosine + sine * tangent, max(widest, abs(tangent))
                x, time, p = x + SLAB * tangent, time + SLAB * true * secant, p + turn
                path[k + 1, 0], path[k + 1, 1] = x, time
