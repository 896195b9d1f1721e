"""The base model as the bending tracer needs it: slabs that follow the reflectors."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter

from ..core.arrays import Array, sampled_at
from ..core.nodes import Nodes
from ..core.velocity import Velocity
from .vertical import VerticalTimes

DEPTH, DEPTH_X, DEPTH_Y, SLOWNESS, SLOWNESS_X, SLOWNESS_Y, EPSILON, DELTA = range(8)

_THICKEST, _THINNEST = 160.0, 1.0
_SMOOTHING = 40.0  # metres sideways; a dipping step on a grid is a staircase


@dataclass(frozen=True, eq=False)
class Slabs:
    """Surface 0 is the datum. A ray is straight between one surface and the next."""

    times: VerticalTimes
    table: Array
    """(surface, x, y, 8): DEPTH to DELTA of a surface and the slab beneath it, with slopes per m.

    A line has two equal y's."""
    surface: Array
    """(reflector,): which surface it is."""
    is_marine: bool
    """Whether a station above the datum is a mirror image in the sea surface, and not on a hill."""

    @property
    def nodes(self) -> Nodes:
        return self.times.nodes

    @property
    def depths(self) -> Array:
        """(surface, node)."""
        return self.table[:, :, : self.nodes.shape[1], DEPTH].reshape(len(self.table), -1)

    @property
    def rock(self) -> Array:
        """(3, surface, node): vertical slowness, ε and δ of the slab beneath."""
        own = self.table[:, :, : self.nodes.shape[1]].reshape(len(self.table), -1, 8)
        return np.moveaxis(own[..., [SLOWNESS, EPSILON, DELTA]], -1, 0)

    def with_rock(self, rock: Array) -> "Slabs":
        return replace(self, table=_table(self.nodes, self.depths, rock))


def build_slabs(velocity: Velocity, places: Array, reflectors: Array, highest: float) -> Slabs:
    """For `reflectors` (reflector, node), and stations no higher than the depth `highest`."""
    times = VerticalTimes.through(velocity, places, float(reflectors.max()), highest)
    bounds = np.vstack([np.zeros(len(places)), reflectors])
    apart = _THINNEST * np.arange(len(bounds))[:, None]
    bounds = np.maximum.accumulate(bounds - apart) + apart
    counts = np.ceil(np.percentile(np.diff(bounds, axis=0), 80, axis=1) / _THICKEST).astype(int)
    inner = [
        np.linspace(top, base, count, endpoint=False)
        for (top, base), count in zip(pairwise(bounds), counts, strict=True)
    ]
    surfaces = np.vstack([*inner, bounds[-1]])
    bases = np.vstack([surfaces[1:], surfaces[-1] + 20])
    rock = np.zeros((3, *surfaces.shape))
    rock[0] = 1 / times.velocity_between(surfaces, bases)
    for n, mean in enumerate(rock[1:] if velocity.thomsen else ()):
        assert velocity.thomsen is not None
        z, values = velocity.thomsen[n].profiles(places)
        for share in np.arange(0.1, 1, 0.2):
            level = np.interp(surfaces + share * (bases - surfaces), z, np.arange(z.size))
            mean += sampled_at(values, level.T).T / 5
    width = _SMOOTHING / times.nodes.step
    smooth = gaussian_filter(
        rock.reshape(3, -1, *times.nodes.shape), (0, 0, width, width), mode="nearest"
    )
    table = _table(times.nodes, surfaces, smooth.reshape(rock.shape))
    return Slabs(times, table, np.cumsum(counts), highest >= 0)


def _table(nodes: Nodes, surfaces: Array, rock: Array) -> Array:
    table = np.empty((len(surfaces), nodes.shape[0], max(nodes.shape[1], 2), 8), np.float32)
    for field, values in zip((DEPTH, SLOWNESS, EPSILON, DELTA), (surfaces, *rock), strict=True):
        table[..., field] = values.reshape(-1, *nodes.shape)
    for field in (DEPTH, SLOWNESS):
        slopes = np.gradient(table[..., field], nodes.step, axis=(1, 2))
        table[..., field + 1], table[..., field + 2] = slopes
    return table
