"""From a line's inputs to the base model's rays for every pair of traces."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from ..rays.fans import shoot_fans
from ..rays.medium import build_medium, lateral_nodes
from ..rays.reflections import Reflections, reflect
from ..seismic.pairing import Pairs, pair_traces
from ..seismic.reflectors import Reflectors, build_reflectors


@dataclass(frozen=True)
class LineInputs:
    """Equal when made of the very same objects, which is what stages are cached on."""

    base: TraceIndex
    monitor: TraceIndex
    velocity: VelocitySection
    horizons: tuple[Horizon, ...]


@dataclass(frozen=True, eq=False)
class Geometry:
    velocity: VelocitySection
    pairs: Pairs
    reflectors: Reflectors
    reflections: Reflections
    """Between the base's sources and receivers."""
    static: Array
    """(pair, reflector): how much later the monitor is merely for standing somewhere else."""


def lay_out(inputs: LineInputs) -> tuple[Pairs, Reflectors]:
    pairs = pair_traces(inputs.base, inputs.monitor, inputs.velocity)
    ends = np.r_[pairs.base.ends, pairs.monitor.ends]
    x = lateral_nodes(ends.min(), ends.max())
    return pairs, build_reflectors(inputs.horizons, inputs.velocity.line, x)


def trace_geometry(velocity: VelocitySection, pairs: Pairs, reflectors: Reflectors) -> Steps[Geometry]:
    base, monitor = pairs.base, pairs.monitor
    reflections = yield from trace_rays(
        velocity, reflectors.x, reflectors.depth, base.ends, base.depths
    )
    static = np.zeros_like(reflections.time)
    if np.abs([monitor.ends - base.ends, monitor.depths - base.depths]).max() > 0.01:
        moved = yield from reflect(reflections.fans, monitor.ends, monitor.depths)
        static = moved.time - reflections.time
    return Geometry(velocity, pairs, reflectors, reflections, static)


def trace_rays(
    velocity: VelocitySection, x: Array, surfaces: Array, ends: Array, depths: Array
) -> Steps[Reflections]:
    """Reflections off `surfaces` (reflector, x), shooting only as widely as `ends` call for."""
    half_offset = np.abs(ends[:, 1] - ends[:, 0]).max() / 2
    dip = np.percentile(np.abs(np.gradient(surfaces, x, axis=1)), 99, axis=1).clip(max=1)
    # Dip moves a reflection point up the slope, and more so at long offset.
    depth = surfaces.max(axis=1)
    drift = np.minimum(1.5 * dip * (depth + half_offset**2 / depth), half_offset + depth * dip)
    reach = float(1.1 * half_offset + drift.max() + 300)
    nodes = lateral_nodes(ends.min() - drift.max(), ends.max() + drift.max())
    used = (x >= nodes[0]) & (x <= nodes[-1])
    fans = yield from shoot_fans(build_medium(velocity, x[used], surfaces[:, used]), reach)
    return (yield from reflect(fans, ends, depths))
