"""The base model's rays for every pair of traces."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.steps import Progress, Steps, finish
from ...core.velocity import VelocitySection
from ...rays.bending import Arrivals
from ...rays.fans import shoot_again
from ...rays.image_rays import angle_of, image_rays, mean_angle, offset_of
from ...rays.reflections import Reflections, reflect
from ...rays.slabs import Slabs, build_slabs
from ...rays.tracing import (
    BentRays,
    FanRays,
    Rays,
    bent_arrivals,
    fan_arrivals,
    suits_fans,
    trace_all,
    trace_rays,
)
from ...rays.vertical import VerticalTimes
from ...seismic.pairing import Pairs
from ...seismic.stations import midpoints, offsets, station_cells
from .layout import Layout
from .migrated.traces import ImageSide, Openings

_SMALL_EDIT = 150.0
_LEAST_REACHED = 0.25  # of a stack's range of angles


@dataclass(frozen=True, eq=False)
class Geometry(Layout, ABC):
    @abstractmethod
    def arrivals(self, pairs: Array) -> Steps[Arrivals]:
        """Of the listed pairs, from every reflector."""

    @abstractmethod
    def rays(self, pair: Array, reflector: Array, stations: Array) -> Rays:
        """Of some reflections. `stations` are the pairs' own, or the middles of their stacks."""

    def traced(self, pair: Array, reflector: Array, stations: Array) -> Steps[Rays]:
        """The same, with progress where it takes long."""
        yield from ()
        return self.rays(pair, reflector, stations)

    def off_surfaces(self, pairs: Array, surfaces: Array) -> Steps[tuple[Array, Array]]:
        """The times (pair, surface) and the places of reflections from other surfaces."""
        stations, places = self.pairs.base.stations[pairs], self.reflectors.places
        found, _ = yield from trace_all(self.velocity, places, surfaces, stations, self.highest)
        return found.time, found.place

    def stacks(self, size: float) -> Array:
        """A number that pairs share if their sources share a cell, and their receivers do."""
        source, receiver = station_cells(self.pairs.base.stations, size)
        return source * (receiver.max() + 1) + receiver


@dataclass(frozen=True, eq=False)
class FanGeometry(Geometry):
    """All traced at once, and kept."""

    reflections: Reflections
    repositioning: Array

    def arrivals(self, pairs: Array) -> Steps[Arrivals]:
        yield Progress("Screening reflections")
        if pairs.size == self.pairs.size:
            return fan_arrivals(self.reflections, self.repositioning)
        return fan_arrivals(self.reflections.of(pairs), self.repositioning[pairs])

    def rays(self, pair: Array, reflector: Array, stations: Array) -> Rays:
        return FanRays(reflector, self.reflections, pair)


@dataclass(frozen=True, eq=False)
class BentGeometry(Geometry):
    """Traced as they are asked for, so that they take no memory."""

    slabs: Slabs

    def arrivals(self, pairs: Array) -> Steps[Arrivals]:
        base, monitor = self.pairs.base, self.pairs.monitor
        return bent_arrivals(self.slabs, base.stations[pairs], monitor.stations[pairs])

    def rays(self, pair: Array, reflector: Array, stations: Array) -> Rays:
        return BentRays(reflector, self.slabs, stations)


@dataclass(frozen=True, eq=False)
class ImageGeometry(Geometry):
    """A reflection lies at its horizon's vertical time, so none needs a ray to be found."""

    slabs: Slabs
    times: VerticalTimes
    """As deep as the velocity goes."""

    @property
    def side(self) -> ImageSide:
        assert isinstance(self.pairs.base, ImageSide)
        return self.pairs.base

    def arrivals(self, pairs: Array) -> Steps[Arrivals]:
        """Times are NaN where the offsets do not reach the angle."""
        yield Progress("Screening reflections")
        side, count = self.side.of(pairs), len(self.reflectors.names)
        place = midpoints(side.stations)
        # Neighbours in one group, beneath one node, have the same angles.
        node, size = self.slabs.nodes.nearest(place), np.rint(offsets(side.stations) / 10)
        _, first, same = np.unique(
            node + 1j * (side.openings.group * 1e4 + size), return_index=True, return_inverse=True
        )
        row, reflector = np.repeat(first, count), np.tile(np.arange(count), first.size)
        low, high = self._reached(side.openings.of(row), reflector, side.stations[row])
        angle = mean_angle(low, high)
        widest = offset_of(self.slabs, reflector, node[row], np.nan_to_num(angle))[1]
        depth = self.reflectors.depth[reflector, node[row]]
        slowness = np.sin(angle) / self.slabs.times.velocity_between(depth - 30, depth, node[row])
        widest, slowness = (v.reshape(-1, count)[same] for v in (widest, slowness))
        time, everywhere = yield from self.off_surfaces(pairs, self.reflectors.depth)
        return Arrivals(time + 0 * slowness, everywhere, widest, slowness, np.zeros(time.shape))

    def off_surfaces(self, pairs: Array, surfaces: Array) -> Steps[tuple[Array, Array]]:
        yield from ()
        side = self.side.of(pairs)
        place = midpoints(side.stations)
        time = side.openings.unstretched(self.vertical_times(place, surfaces))
        return time, np.repeat(place[:, None], len(surfaces), axis=1)

    def vertical_times(self, place: Array, surfaces: Array) -> Array:
        """(place, surface): two-way."""
        depth = self.slabs.nodes.interpolation(place) @ surfaces.T
        return 2 * self.times.at(depth.T, self.times.nodes.nearest(place)).T

    def rays(self, pair: Array, reflector: Array, stations: Array) -> Rays:
        return finish(self.traced(pair, reflector, stations))

    def traced(self, pair: Array, reflector: Array, stations: Array) -> Steps[Rays]:
        stations, openings = stations.reshape(-1, 2, 3), self.side.openings.of(pair)
        place, bearing = midpoints(stations), openings.bearing
        low, high = np.nan_to_num(self._reached(openings, reflector, stations))
        vertical = self.vertical_times(place, self.reflectors.depth)
        gain = openings.squeeze(np.take_along_axis(vertical, reflector[:, None], 1))
        image = np.c_[place, low, high, bearing if self.is_area else 0 * low, gain]
        return (yield from image_rays(self.slabs, reflector, image, self.side.is_one_stack))

    def stacks(self, size: float) -> Array:
        """By image point, in half cells, within each group."""
        cell = np.rint(self.pairs.midpoint / (size / 2)).astype(np.int64) @ [1 << 20, 1]
        return cell * len(self.side.names) + self.side.openings.group

    def _reached(self, openings: Openings, reflector: Array, stations: Array) -> Array:
        """(2, reflection): the range of angles that the offsets reach; NaN if too little is."""
        node = self.slabs.nodes.nearest(midpoints(stations))
        nearest, farthest = self.side.reach
        if openings.by_offset:
            offset = offsets(stations)
            angle = angle_of(self.slabs, reflector, node, offset)
            return np.where((offset >= nearest) & (offset <= farthest), [angle, angle], np.nan)
        low, high = openings.low, openings.high
        if nearest > 0:
            low = np.maximum(low, angle_of(self.slabs, reflector, node, 0 * low + nearest))
        if np.isfinite(farthest):
            high = np.minimum(high, angle_of(self.slabs, reflector, node, 0 * low + farthest))
        is_enough = high - low >= _LEAST_REACHED * (openings.high - openings.low)
        return np.where(is_enough | self.side.is_one_stack, [low, np.maximum(high, low)], np.nan)


def trace_geometry(layout: Layout) -> Steps[Geometry]:
    velocity, pairs, reflectors = layout.velocity, layout.pairs, layout.reflectors
    base, given = pairs.base, (velocity, pairs, reflectors, layout.highest)
    if layout.is_migrated:
        yield Progress("Tracing rays")
        slabs = build_slabs(velocity, reflectors.places, reflectors.depth, 0.0)
        deepest = float(max(velocity.z[-1], reflectors.depth.max()))
        return ImageGeometry(
            *given, slabs, VerticalTimes.through(velocity, reflectors.places, deepest)
        )
    if not (
        isinstance(velocity, VelocitySection)
        and suits_fans(velocity, base.stations, pairs.monitor.stations)
    ):
        yield Progress("Tracing rays")
        slabs = build_slabs(velocity, reflectors.places, reflectors.depth, layout.highest)
        return BentGeometry(*given, slabs)
    reflections = yield from trace_rays(
        velocity, reflectors.places, reflectors.depth, base.ends, base.depths
    )
    repositioning = yield from _repositioning(pairs, reflections, np.arange(pairs.size))
    return FanGeometry(*given, reflections, repositioning)


def retrace_geometry(old: Geometry, layout: Layout) -> Steps[Geometry | None]:
    """After an edit of the reflectors, trace only the rays that can feel it. `old` is used up.

    None if the edit is too large for that: a reflector comes, goes or moves far.
    """
    before, after = old.reflectors, layout.reflectors
    if (
        before.depth.shape != after.depth.shape
        or np.abs(after.depth - before.depth).max() > _SMALL_EDIT
    ):
        return None
    if not isinstance(old, FanGeometry):
        return (yield from trace_geometry(layout))
    medium = old.reflections.fans.medium
    nodes = np.searchsorted(after.places, medium.x - 1e-6)
    if after.depth.max() > medium.deepest:
        return None
    moved = after.places[(np.abs(after.depth - before.depth) > 0.01).any(axis=0)]
    reflections, repositioning, pairs = old.reflections, old.repositioning, layout.pairs
    if moved.size:
        span = moved.min() - reflections.fans.reach, moved.max() + reflections.fans.reach
        fans = yield from shoot_again(
            reflections.fans, np.ascontiguousarray(after.depth[:, nodes]), span
        )
        along = pairs.midpoint[:, 0]
        near = np.flatnonzero((along >= span[0]) & (along <= span[1]))
        new = yield from reflect(fans, pairs.base.ends[near], pairs.base.depths[near])
        reflections = reflections.updated(near, new)
        repositioning[near] = yield from _repositioning(pairs, new, near)
    return FanGeometry(layout.velocity, pairs, after, layout.highest, reflections, repositioning)


def share_geometry(old: Geometry, pairs: Pairs) -> Steps[Geometry | None]:
    """For another monitor of the same base. None if its traces reach beyond the old rays."""
    if not (isinstance(old, FanGeometry) and suits_fans(old.velocity, pairs.monitor.stations)):
        return None
    fans, ends, theirs = old.reflections.fans, pairs.base.ends, old.pairs.base
    every = np.r_[ends, pairs.monitor.ends]
    if (
        every.min() < fans.medium.x[0]
        or every.max() > fans.medium.x[-3]
        or pairs.offset.max() > old.pairs.offset.max() + 100
    ):
        return None
    same = np.searchsorted(theirs.trace, pairs.base.trace).clip(max=theirs.trace.size - 1)
    new = np.flatnonzero(
        (theirs.trace[same] != pairs.base.trace) | (theirs.ends[same] != ends).any(axis=1)
    )
    reflections = old.reflections.of(same).updated(
        new, (yield from reflect(fans, ends[new], pairs.base.depths[new]))
    )
    repositioning = yield from _repositioning(pairs, reflections, np.arange(len(ends)))
    return replace(old, pairs=pairs, reflections=reflections, repositioning=repositioning)


def _repositioning(pairs: Pairs, rays: Reflections, which: Array) -> Steps[Array]:
    base, monitor = pairs.base.stations[which], pairs.monitor.stations[which]
    if np.abs(monitor - base).max(initial=0) <= 0.01:
        return np.zeros_like(rays.time)
    return (yield from reflect(rays.fans, monitor[..., 0], monitor[..., 2])).time - rays.time
