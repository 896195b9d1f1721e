"""Reflection rays, whichever tracer finds them.

Fans serve a line whose stations are near the datum, where they are several times faster. Bending
serves everything else: areas, the sea bed, and land with topography.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.nodes import Nodes
from ..core.parallel import in_chunks
from ..core.steps import Progress, Steps
from ..core.velocity import Velocity, VelocitySection
from .bending import TIME, Arrivals, X, Z, find_arrivals, find_paths
from .fans import shoot_fans
from .medium import build_medium, lateral_nodes
from .pixels import Pixels
from .reflections import Reflections, ray_path, reflect
from .segments import Segments, cut_rays
from .sensitivity import Sensitivity, build_sensitivity
from .slabs import Slabs, build_slabs

NEAR_DATUM = 30.0
"""Fans allow for stations up to this many metres from the datum, to first order."""
_CHUNK = 1024


@dataclass(frozen=True, eq=False)
class Rays(ABC):
    """A list of reflections. Tomography, prediction and calibration know rays only as this."""

    reflector: Array

    @property
    @abstractmethod
    def nodes(self) -> Nodes: ...

    @property
    @abstractmethod
    def reflectors(self) -> Array:
        """(reflector, node): depths."""

    @abstractmethod
    def velocity_between(self, top: Array, base: Array) -> Array:
        """Interval velocity at each node between two surfaces (..., node)."""

    @abstractmethod
    def sensitivity(self, pixels: Pixels, longest: float) -> Steps[Sensitivity]:
        """On a line: the map from q in pixels to shifts. Segments run up to `longest` m aside."""

    @abstractmethod
    def path(self, n: int) -> Array:
        """Points (point, 3) of the nth, from source to receiver."""


@dataclass(frozen=True, eq=False)
class FanRays(Rays):
    reflections: Reflections
    trace: Array

    @property
    def nodes(self) -> Nodes:
        return Nodes.of(self.reflections.fans.medium.x)

    @property
    def reflectors(self) -> Array:
        return self.reflections.fans.medium.reflectors

    def velocity_between(self, top: Array, base: Array) -> Array:
        return self.reflections.fans.medium.velocity_between(top, base)

    def sensitivity(self, pixels: Pixels, longest: float) -> Steps[Sensitivity]:
        yield Progress("Building the equations")
        return build_sensitivity(self.reflections, self.trace, self.reflector, pixels, longest)

    def path(self, n: int) -> Array:
        return np.insert(ray_path(self.reflections, self.trace[n], self.reflector[n]), 1, 0, axis=1)


@dataclass(frozen=True, eq=False)
class BentRays(Rays):
    slabs: Slabs
    stations: Array
    """(reflection, 2, 3)."""

    @property
    def nodes(self) -> Nodes:
        return self.slabs.nodes

    @cached_property
    def reflectors(self) -> Array:
        return self.slabs.depths[self.slabs.surface].astype(float)

    def velocity_between(self, top: Array, base: Array) -> Array:
        return self.slabs.times.velocity_between(top, base)

    def segments(self, pixels: Pixels, longest: float) -> Steps[Segments]:
        return cut_rays(self.slabs, self.stations, self.reflector, pixels, longest)

    def sensitivity(self, pixels: Pixels, longest: float) -> Steps[Sensitivity]:
        cut = yield from self.segments(pixels, longest)
        (x, _, z), size = cut.heading.T, np.einsum("sk,sk->s", cut.heading, cut.heading)
        return Sensitivity(
            pixels,
            sparse.eye_array(self.reflector.size, format="csr"),
            np.c_[cut.starts[:-1], cut.starts[1:]].astype(np.int32),
            cut.pixel,
            np.c_[size * size, x * x / size, x * z / size],
        )

    def path(self, n: int) -> Array:
        (joints,), (count,) = find_paths(self.slabs, self.stations[[n]], self.reflector[[n]])
        points = joints[:count, X : Z + 1] + [self.nodes.start, 0, 0]
        return np.c_[points[:, :2], np.abs(points[:, 2])] if self.slabs.is_marine else points

    def times(self, slabs: Slabs) -> Steps[Array]:
        """Through other rock; NaN where there is no ray."""

        def trace(start: int, stop: int) -> Array:
            joints, counts = find_paths(
                slabs, self.stations[start:stop], self.reflector[start:stop]
            )
            return np.where(counts > 0, joints[..., TIME].sum(axis=1), np.nan)

        parts = yield from in_chunks("Tracing rays", trace, self.reflector.size, _CHUNK)
        return np.concatenate(parts)


def suits_fans(velocity: Velocity, *stations: Array) -> bool:
    return isinstance(velocity, VelocitySection) and all(
        np.abs(some[..., 2]).max() <= NEAR_DATUM for some in stations
    )


def fan_arrivals(found: Reflections, repositioning: Array) -> Arrivals:
    place = np.stack([found.x, np.zeros_like(found.x)], axis=-1)
    return Arrivals(found.time, place, found.sine, found.slowness, repositioning)


def bent_arrivals(slabs: Slabs, base: Array, monitor: Array) -> Steps[Arrivals]:
    """For two surveys' stations (trace, 2, 3)."""
    parts = yield from in_chunks(
        "Tracing rays", find_arrivals, len(base), _CHUNK, slabs, base, monitor
    )
    return Arrivals.of(np.concatenate(parts, axis=1))


def trace_all(
    velocity: Velocity, places: Array, surfaces: Array, stations: Array, highest: float = 0.0
) -> Steps[tuple[Arrivals, Rays]]:
    """Arrivals (trace, reflector) off `surfaces` (reflector, node); and the rays, in that order.

    `highest` is the depth of the highest ground, if that is above the datum.
    """
    trace, reflector = np.divmod(np.arange(len(stations) * len(surfaces)), len(surfaces))
    if isinstance(velocity, VelocitySection) and suits_fans(velocity, stations):
        found = yield from trace_rays(
            velocity, places, surfaces, stations[..., 0], stations[..., 2]
        )
        return fan_arrivals(found, 0 * found.time), FanRays(reflector, found, trace)
    slabs = build_slabs(velocity, places, surfaces, highest)
    arrivals = yield from bent_arrivals(slabs, stations, stations)
    return arrivals, BentRays(reflector, slabs, stations[trace])


def trace_rays(
    velocity: VelocitySection, x: Array, surfaces: Array, ends: Array, depths: Array
) -> Steps[Reflections]:
    """By fans, off `surfaces` (reflector, x), shooting only as widely as `ends` call for."""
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
