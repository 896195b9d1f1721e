"""Two-point reflection rays, pieced together from the fans.

One-way times from each station are tabulated along each reflector. A reflection is where the sum
of the source's and the receiver's times is least; times and their known derivatives are joined by
cubic Hermite interpolation, along the reflector and between stations.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import in_chunks, split
from ..core.steps import Steps
from .fans import SINE, SLOPE, STATION_STEP, TIME, Fans, X, Z
from .medium import NODE_STEP, SLAB, SMOOTH


@dataclass(frozen=True, eq=False)
class Reflections:
    """Arrays are (trace, reflector) unless noted, and NaN where there is no ray."""

    fans: Fans
    station: Array
    """(trace, 2): where the source and the receiver stand, as fractional station numbers."""
    time: Array
    x: Array
    """Distance of the reflection point along the line."""
    sine: Array
    """Of the widest angle from the vertical on either leg."""
    slowness: Array
    """Along the reflector: times the velocity beneath, it is 1 at the critical angle."""
    fan_ray: Array
    """(trace, reflector, leg, side): the fractional ray from the station on either side."""

    def of(self, traces: Array) -> "Reflections":
        return Reflections(self.fans, *(values[traces] for values in self._arrays()))

    def updated(self, traces: Array, new: "Reflections") -> "Reflections":
        """With `new` in place of some traces. These arrays are overwritten."""
        for ours, theirs in zip(self._arrays(), new._arrays(), strict=True):
            ours[traces] = theirs
        return Reflections(new.fans, *self._arrays())

    def _arrays(self) -> tuple[Array, ...]:
        return self.station, self.time, self.x, self.sine, self.slowness, self.fan_ray


def reflect(fans: Fans, ends: Array, depths: Array | None = None) -> Steps[Reflections]:
    """Rays between `ends` (trace, 2), the distances of source and receiver along the line.

    `depths` (trace, 2) buries the ends by a few metres, to first order.
    """
    medium, (stations, _, count, _) = fans.medium, fans.hits.shape
    half = int(fans.reach / NODE_STEP) + 1
    tables = np.full((stations, count, 3, 2 * half + 1), np.nan, np.float32)
    split(_tabulate, stations, fans.hits, tables)
    station = (ends - medium.x[0]) / STATION_STEP
    depths = np.zeros_like(ends) if depths is None else np.ascontiguousarray(depths, float)
    found = np.full((4, len(ends), count), np.nan)
    fan_ray = np.full((len(ends), count, 2, 2), np.nan, np.float32)
    surface = np.ascontiguousarray(medium.slabs[0, ::2, SMOOTH])
    yield from in_chunks(
        "Finding reflections", _join, len(ends), 2048,
        tables, fans.hits, fans.takeoff, surface, station, depths, found, fan_ray,
    )  # fmt: skip
    time, node, sine, slope = found
    x = medium.x[0] + node * NODE_STEP
    for n, dip in enumerate(np.gradient(medium.reflectors, NODE_STEP, axis=1)):
        slope[:, n] /= np.interp(x[:, n], medium.x, np.hypot(1, dip))
    return Reflections(fans, station, time, x, sine, slope, fan_ray)


def ray_path(reflections: Reflections, trace: int, reflector: int) -> Array:
    """Points (n, 2) of distance and depth, from the source down and up to the receiver."""
    fans, legs = reflections.fans, []
    x = reflections.x[trace, reflector]
    bottom = np.interp(x, fans.medium.x, fans.medium.reflectors[reflector])
    for station, places in zip(
        reflections.station[trace], reflections.fan_ray[trace, reflector], strict=True
    ):
        side = int(station % 1 > 0.5)
        at, ray = int(station) + side, min(int(places[side]), fans.takeoff.size - 2)
        hit = fans.hits[at, ray, reflector]
        slabs = np.arange(int(min(hit[Z], bottom) / SLAB))
        z, run = np.r_[slabs * SLAB, bottom], np.r_[fans.paths[at, ray, slabs, 0], hit[X]]
        # The nearest fan ray, leant to meet both ends.
        start = fans.medium.x[0] + station * STATION_STEP
        legs.append(np.c_[start + run + (x - start - run[-1]) * z / bottom, z])
    return np.vstack([legs[0], legs[1][::-1]])


@kernel
def _hermite(a: float, b: float, slope_a: float, slope_b: float, u: float) -> float:
    """The cubic through a and b with the given rises over the unit interval."""
    rise = b - a
    return a + u * rise + u * (1 - u) * ((1 - u) * (slope_a - rise) - u * (slope_b - rise))


@kernel
def _tabulate(start: int, stop: int, hits: Array, tables: Array) -> None:
    """Fill the earliest time, its slope and its fractional ray at the nodes near a station."""
    half = tables.shape[3] // 2
    for station in range(start, stop):
        for n in range(hits.shape[2]):
            table = tables[station, n]
            for ray in range(hits.shape[1] - 1):
                a, b = hits[station, ray, n], hits[station, ray + 1, n]
                run = b[X] - a[X]
                # Neighbours that part widely have a shadow between them.
                if not 0 < abs(run) < 100 + 0.3 * np.hypot(a[X], a[Z]):
                    continue
                first = max(int(np.ceil(min(a[X], b[X]) / NODE_STEP)), -half)
                for node in range(first, min(int(np.floor(max(a[X], b[X]) / NODE_STEP)), half) + 1):
                    u = (node * NODE_STEP - a[X]) / run
                    time = _hermite(a[TIME], b[TIME], a[SLOPE] * run, b[SLOPE] * run, u)
                    if not table[0, node + half] <= time:
                        table[0, node + half] = time
                        table[1, node + half] = a[SLOPE] + u * (b[SLOPE] - a[SLOPE])
                        table[2, node + half] = ray + u


@kernel
def _join(
    start: int, stop: int, tables: Array, hits: Array, takeoff: Array, surface: Array,
    station: Array, depths: Array, found: Array, fan_ray: Array,
) -> None:  # fmt: skip
    """Find each reflection, where d(T_source + T_receiver)/dx rises through zero.

    `tables` (station, reflector, 3, node) hold one-way T in s, dT/dx in s/m and the fractional
    ray. A station at depth z gains z × its vertical slowness. `found` (4, trace, reflector) gets
    the earliest time, its fractional node, the widest sine and the slope.
    """
    half = tables.shape[3] // 2
    total = np.empty(tables.shape[3], np.float32)
    rays, times, rises = np.empty((2, 2)), np.empty(2), np.empty(2)
    for trace in range(start, stop):
        source, receiver = int(np.floor(station[trace, 0])), int(np.floor(station[trace, 1]))
        if min(source, receiver) < 0 or max(source, receiver) > tables.shape[0] - 2:
            continue
        first = 2 * max(source, receiver) + 2 - half
        count = 2 * min(source, receiver) + half + 1 - first
        for n in range(tables.shape[1]):
            total[:] = 0
            for leg in range(2):
                left = source if leg == 0 else receiver
                part = np.float32(station[trace, leg] - left)
                near = tables[left, n, 1, first - 2 * left + half :]
                far = tables[left + 1, n, 1, first - 2 * left - 2 + half :]
                for k in range(count):
                    total[k] += near[k] + part * (far[k] - near[k])
            for k in range(count - 1):
                if not (total[k] <= 0 and total[k + 1] > 0):
                    continue
                u = total[k] / (total[k] - total[k + 1])
                time = sine = slope = 0.0
                for leg in range(2):
                    left = source if leg == 0 else receiver
                    part, leg_sine, vertical = station[trace, leg] - left, 0.0, 0.0
                    for side in range(2):
                        at, share = left + side, part if side else 1 - part
                        table, m = tables[at, n], first + k - 2 * at + half
                        rise_a, rise_b = table[1, m] * NODE_STEP, table[1, m + 1] * NODE_STEP
                        times[side] = _hermite(table[0, m], table[0, m + 1], rise_a, rise_b, u)
                        place = table[2, m] + u * (table[2, m + 1] - table[2, m])
                        ray = min(int(place), takeoff.size - 2)
                        a, b, v = hits[at, ray, n], hits[at, ray + 1, n], place - ray
                        # Two nodes on different branches have no ray between them.
                        miss = a[X] + v * (b[X] - a[X]) - (m - half + u) * NODE_STEP
                        if not abs(miss) < NODE_STEP:
                            time = np.nan
                        up = takeoff[ray] + v * (takeoff[ray + 1] - takeoff[ray])
                        rays[leg, side], rises[side] = place, -up * surface[at] * STATION_STEP
                        leg_sine += share * (a[SINE] + v * (b[SINE] - a[SINE]))
                        slope += share * abs(rise_a + u * (rise_b - rise_a)) / (2 * NODE_STEP)
                        vertical += share * surface[at] * np.sqrt(1 - up * up)
                    time += _hermite(times[0], times[1], rises[0], rises[1], part)
                    time -= vertical * depths[trace, leg]
                    sine = max(sine, leg_sine)
                if time > 0 and not found[0, trace, n] <= time:
                    found[0, trace, n], found[1, trace, n] = time, first + k + u
                    found[2, trace, n], found[3, trace, n] = sine, slope
                    for leg in range(2):
                        for side in range(2):
                            fan_ray[trace, n, leg, side] = rays[leg, side]
