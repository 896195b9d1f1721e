"""From a velocity section and surfaces to two-point rays, in one call."""

import numpy as np

from ..core.arrays import Array
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from .fans import shoot_fans
from .medium import build_medium, lateral_nodes
from .reflections import Reflections, reflect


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
