"""From a line's inputs to the base model's rays for every pair of traces."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.horizon import Horizon
from ...core.steps import Steps
from ...core.velocity import VelocitySection
from ...formats.segy.index import TraceIndex
from ...rays.fans import shoot_again
from ...rays.medium import lateral_nodes
from ...rays.reflections import Reflections, reflect
from ...rays.tracing import trace_rays
from ...seismic.anisotropy import with_anisotropy
from ...seismic.line_data import bring_onto_line
from ...seismic.pairing import Pairs, pair_traces
from ...seismic.placing import placed
from ...seismic.reflectors import Reflectors, build_reflectors
from ...seismic.velocity_field import VelocitySource

_SMALL_EDIT = 150.0


@dataclass(frozen=True)
class LineInputs:
    """Equal when made of the very same objects, which is what stages are cached on."""

    base: TraceIndex
    monitor: TraceIndex
    velocity: VelocitySource
    horizons: tuple[Horizon, ...]
    inline: int | None = None
    epsilon: TraceIndex | None = None
    """In place of the settings' one value."""
    delta: TraceIndex | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    """The inputs on their line."""

    velocity: VelocitySection
    pairs: Pairs
    reflectors: Reflectors

    def faster(self, factor: float) -> "Layout":
        return Layout(
            replace(self.velocity, values=self.velocity.values * factor),
            self.pairs,
            self.reflectors,
        )


@dataclass(frozen=True, eq=False)
class Geometry(Layout):
    reflections: Reflections
    """Between the base's sources and receivers."""
    repositioning: Array
    """(pair, reflector): how much later the monitor is merely for standing somewhere else."""


def lay_out(inputs: LineInputs, epsilon: float = 0.0, delta: float = 0.0) -> Layout:
    velocity, *surveys = bring_onto_line(
        inputs.base, inputs.monitor, inputs.velocity, inputs.inline
    )
    velocity = with_anisotropy(velocity, inputs.epsilon or epsilon, inputs.delta or delta)
    pairs = pair_traces(velocity, *surveys)
    ends = np.r_[pairs.base.ends, pairs.monitor.ends]
    horizons = [placed(horizon, inputs.base) for horizon in inputs.horizons]
    return Layout(
        velocity, pairs, build_reflectors(horizons, velocity, lateral_nodes(ends.min(), ends.max()))
    )


def trace_geometry(layout: Layout) -> Steps[Geometry]:
    velocity, pairs, reflectors = layout.velocity, layout.pairs, layout.reflectors
    base = pairs.base
    reflections = yield from trace_rays(
        velocity, reflectors.x, reflectors.depth, base.ends, base.depths
    )
    repositioning = yield from _repositioning(pairs, reflections, np.arange(len(base.ends)))
    return Geometry(velocity, pairs, reflectors, reflections, repositioning)


def retrace_geometry(old: Geometry, layout: Layout) -> Steps[Geometry | None]:
    """After an edit of the reflectors, trace only the rays that can feel it. `old` is used up.

    None if the edit is too large for that: a reflector comes, goes or moves far.
    """
    before, after, medium = old.reflectors, layout.reflectors, old.reflections.fans.medium
    if (
        before.depth.shape != after.depth.shape
        or np.abs(after.depth - before.depth).max() > _SMALL_EDIT
    ):
        return None
    nodes = np.searchsorted(after.x, medium.x - 1e-6)
    if after.depth.max() > medium.deepest:
        return None
    moved = after.x[(np.abs(after.depth - before.depth) > 0.01).any(axis=0)]
    reflections, repositioning, pairs = old.reflections, old.repositioning, layout.pairs
    if moved.size:
        span = moved.min() - reflections.fans.reach, moved.max() + reflections.fans.reach
        fans = yield from shoot_again(
            reflections.fans, np.ascontiguousarray(after.depth[:, nodes]), span
        )
        near = np.flatnonzero((pairs.midpoint >= span[0]) & (pairs.midpoint <= span[1]))
        new = yield from reflect(fans, pairs.base.ends[near], pairs.base.depths[near])
        reflections = reflections.updated(near, new)
        repositioning[near] = yield from _repositioning(pairs, new, near)
    return Geometry(layout.velocity, pairs, after, reflections, repositioning)


def share_geometry(old: Geometry, pairs: Pairs) -> Steps[Geometry | None]:
    """For another monitor of the same base. None if its traces reach beyond the old rays."""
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
    return Geometry(old.velocity, pairs, old.reflectors, reflections, repositioning)


def _repositioning(pairs: Pairs, rays: Reflections, which: Array) -> Steps[Array]:
    base, ends, depths = pairs.base, pairs.monitor.ends[which], pairs.monitor.depths[which]
    if np.abs([ends - base.ends[which], depths - base.depths[which]]).max(initial=0) <= 0.01:
        return np.zeros_like(rays.time)
    return (yield from reflect(rays.fans, ends, depths)).time - rays.time
