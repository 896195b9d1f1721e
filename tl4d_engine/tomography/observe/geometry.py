"""The base model's rays for every pair of traces."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.steps import Progress, Steps
from ...core.velocity import VelocitySection
from ...rays.bending import Arrivals
from ...rays.fans import shoot_again
from ...rays.reflections import Reflections, reflect
from ...rays.slabs import Slabs, build_slabs
from ...rays.tracing import (
    BentRays,
    FanRays,
    Rays,
    bent_arrivals,
    fan_arrivals,
    suits_fans,
    trace_rays,
)
from ...seismic.pairing import Pairs
from .layout import Layout

_SMALL_EDIT = 150.0


@dataclass(frozen=True, eq=False)
class Geometry(Layout, ABC):
    @abstractmethod
    def arrivals(self, pairs: Array) -> Steps[Arrivals]:
        """Of the listed pairs, from every reflector."""

    @abstractmethod
    def rays(self, pair: Array, reflector: Array, stations: Array) -> Rays:
        """Of some reflections. `stations` are the pairs' own, or the middles of their stacks."""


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


def trace_geometry(layout: Layout) -> Steps[Geometry]:
    velocity, pairs, reflectors = layout.velocity, layout.pairs, layout.reflectors
    base, given = pairs.base, (velocity, pairs, reflectors, layout.highest)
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
