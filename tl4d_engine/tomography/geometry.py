"""From a line's inputs to the base model's rays for every pair of traces."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from ..formats.segy.index import TraceIndex
from ..rays.medium import lateral_nodes
from ..rays.reflections import Reflections, reflect
from ..rays.tracing import trace_rays
from ..seismic.line_data import bring_onto_line
from ..seismic.pairing import Pairs, pair_traces
from ..seismic.placing import placed
from ..seismic.reflectors import Reflectors, build_reflectors
from ..seismic.velocity_field import VelocitySource


@dataclass(frozen=True)
class LineInputs:
    """Equal when made of the very same objects, which is what stages are cached on."""

    base: TraceIndex
    monitor: TraceIndex
    velocity: VelocitySource
    horizons: tuple[Horizon, ...]
    inline: int | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    """The inputs on their line."""

    velocity: VelocitySection
    pairs: Pairs
    reflectors: Reflectors


@dataclass(frozen=True, eq=False)
class Geometry(Layout):
    reflections: Reflections
    """Between the base's sources and receivers."""
    static: Array
    """(pair, reflector): how much later the monitor is merely for standing somewhere else."""


def lay_out(inputs: LineInputs) -> Layout:
    velocity, *surveys = bring_onto_line(
        inputs.base, inputs.monitor, inputs.velocity, inputs.inline
    )
    pairs = pair_traces(velocity, *surveys)
    ends = np.r_[pairs.base.ends, pairs.monitor.ends]
    horizons = [placed(horizon, inputs.base) for horizon in inputs.horizons]
    return Layout(
        velocity, pairs, build_reflectors(horizons, velocity, lateral_nodes(ends.min(), ends.max()))
    )


def trace_geometry(layout: Layout) -> Steps[Geometry]:
    velocity, pairs, reflectors = layout.velocity, layout.pairs, layout.reflectors
    base, monitor = pairs.base, pairs.monitor
    reflections = yield from trace_rays(
        velocity, reflectors.x, reflectors.depth, base.ends, base.depths
    )
    static = np.zeros_like(reflections.time)
    if np.abs([monitor.ends - base.ends, monitor.depths - base.depths]).max() > 0.01:
        moved = yield from reflect(reflections.fans, monitor.ends, monitor.depths)
        static = moved.time - reflections.time
    return Geometry(velocity, pairs, reflectors, reflections, static)
