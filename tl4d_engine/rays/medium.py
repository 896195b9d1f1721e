"""The base model as the ray tracer needs it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..core.arrays import Array
from ..core.velocity import VelocitySection

NODE_STEP = 25.0
"""Metres between the lateral nodes on which velocity and reflectors are sampled."""
SLAB = 10.0
"""Metres of depth that a ray crosses in one step."""
FINE = 10
"""Samples of vertical time in one slab."""
TRUE, SMOOTH, GRADIENT, EPSILON, DELTA = range(5)
"""The fields of `Medium.slabs`."""

# A dipping step on a grid is a staircase, which would scatter rays. They are steered by a model
# smoothed sideways, and timed in the true one; by Fermat's principle the error is second order.
_STEERING_WIDTH = 60.0


@dataclass(frozen=True, eq=False)
class Medium:
    """Slowness and reflectors on nodes `x`, a multiple of NODE_STEP apart, from depth zero."""

    x: Array
    slabs: Array
    """(slab, node, 5): mean vertical slowness, the same smoothed, its x derivative, ε and δ."""
    vertical_time: Array
    """(node, depth): one-way time straight down, every SLAB / FINE metres."""
    reflectors: Array
    """(reflector, node): depths, shallowest first."""

    @property
    def deepest(self) -> float:
        """How deep a reflector may be."""
        return (len(self.slabs) - 5) * SLAB

    def slowness_at(self, node: Array, z: Array) -> Array:
        level = np.clip((z * FINE / SLAB).astype(int), 0, self.vertical_time.shape[1] - 2)
        return (self.vertical_time[node, level + 1] - self.vertical_time[node, level]) * FINE / SLAB

    def thomsen_at(self, node: Array, z: Array) -> Array:
        """ε and δ, in the last axis."""
        return self.slabs[(z / SLAB).astype(int).clip(0, len(self.slabs) - 1), node, EPSILON:]

    def velocity_between(self, top: Array, base: Array) -> Array:
        """Interval velocity at each node between two surfaces (..., node)."""
        last, nodes = self.vertical_time.shape[1] - 1, np.arange(self.x.size)
        a = np.clip(np.rint(top * FINE / SLAB).astype(int), 0, last - 1)
        b = np.clip(np.rint(base * FINE / SLAB).astype(int), a + 1, last)
        return (b - a) * SLAB / FINE / (self.vertical_time[nodes, b] - self.vertical_time[nodes, a])


def lateral_nodes(first: float, last: float) -> Array:
    """Nodes that cover a range with a margin, starting on an even multiple of NODE_STEP."""
    start = 2 * (np.floor(first / (2 * NODE_STEP)) - 1)
    return np.arange(start, np.ceil(last / NODE_STEP) + 5) * NODE_STEP


def build_medium(velocity: VelocitySection, x: Array, reflectors: Array) -> Medium:
    count = int(reflectors.max() / SLAB) + 12
    depths = (np.arange(count * FINE) + 0.5) * SLAB / FINE
    slowness = 1 / velocity.resampled(x, depths).astype(float)
    vertical_time = np.zeros((x.size, depths.size + 1))
    np.cumsum(slowness * (SLAB / FINE), axis=1, out=vertical_time[:, 1:])
    mean = np.diff(vertical_time[:, ::FINE]).T / SLAB
    smooth = gaussian_filter1d(mean, _STEERING_WIDTH / NODE_STEP, axis=1, mode="nearest")
    thomsen = [
        part.resampled(x, depths).reshape(x.size, -1, FINE).mean(axis=2).T
        for part in velocity.thomsen or ()
    ]
    slabs = np.stack(
        [mean, smooth, np.gradient(smooth, NODE_STEP, axis=1), *(thomsen or [0 * mean] * 2)],
        axis=-1,
    )
    return Medium(x, np.ascontiguousarray(slabs), vertical_time, np.ascontiguousarray(reflectors))
