"""Where things are in a model, and what rock is there.

In 3D the earth is the section drawn out along y and bent to follow the layers' relief.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.memory import Memory
from ..core.tensors import lame
from ..core.units import GPA, GRAVITY, MPA
from ..rockphysics.law import Rock
from .model import Model

NUDGE = np.array([1.3e-4, 1.1e-4, 1e-3])
"""Added to a point, so that one on a boundary belongs to what is beneath, or else beyond it."""
_SAME_SURFACE = 1.0
_rocks = Memory(4)


@dataclass(frozen=True, eq=False)
class Zones:
    """What some points are in. −1 is none: above the rock, or outside every compartment."""

    layer: Array
    compartment: Array
    fault: Array
    """Counted among the weak ones."""

    def of(self, points: Array | slice) -> "Zones":
        return Zones(self.layer[points], self.compartment[points], self.fault[points])

    def spread(self, by_compartment: Array) -> Array:
        """A value at each point; 0 outside the compartments."""
        return np.r_[by_compartment, 0.0][self.compartment]

    def value(self, model: Model, name: str) -> Array:
        """A property of the layer, or of the compartment if that has its own."""
        values = np.array([getattr(layer, name) for layer in model.layers])[self.layer.clip(min=0)]
        own = np.array([*(getattr(part, name, None) for part in model.compartments), None], float)
        return np.where(np.isnan(own := own[self.compartment]), values, own)

    def moduli(self, model: Model) -> tuple[Array, Array]:
        """Static Young's modulus in Pa, and Poisson's ratio."""
        weakness = np.array([*(f.stiffness for f in model.faults if f.stiffness < 1), 1.0])
        young = GPA * self.value(model, "young_gpa") * weakness[self.fault]
        return young, self.value(model, "poisson")

    def lame(self, model: Model) -> tuple[Array, Array]:
        return lame(*self.moduli(model))

    def coupling(self, model: Model) -> Array:
        """The share of a pressure change that loads the rock."""
        return self.value(model, "biot") * self.value(model, "net_to_gross")


def section_zones(model: Model, x: Array, z: Array, y: Array | None = None) -> Zones:
    """Of points whose depth is as in the section. Without `y` they are in it."""
    layer = np.full(x.size, -1, np.int16)
    for top in model.tops(x):
        layer += z >= top
    compartment, fault = np.full((2, x.size), -1, np.int16)
    for n, part in enumerate(model.compartments):
        if y is None and not part.in_section:
            continue
        inside = _inside(part.shape, x, z)
        if y is not None:
            low, high = model.reach(part)
            inside = inside[(y[inside] >= low) & (y[inside] < high)]
        compartment[inside] = n
    for n, weak in enumerate(f for f in model.faults if f.stiffness < 1):
        fault[_inside(weak.zone, x, z)] = n
    return Zones(layer, compartment, fault)


def _inside(shape: Any, x: Array, z: Array) -> Array:
    left, top, right, base = shape.bounds
    near = np.flatnonzero((z >= top) & (z <= base))
    near = near[(x[near] >= left) & (x[near] <= right)]
    return near[shapely.intersects_xy(shape, x[near], z[near])]


def tops_at(model: Model, x: Array, y: Array) -> Array:
    """(layer, point), with the relief."""
    tops = model.tops(x)
    for top, layer in zip(tops, model.layers, strict=True):
        if layer.relief is not None:
            top += layer.relief.at(x, y)
    return np.maximum.accumulate(tops.clip(min=0), axis=0)


def bent(model: Model, x: Array, y: Array, z: Array, *, back: bool = False) -> Array:
    """The depth at (x, y) of what lies at z (..., point) in the section; or the reverse."""
    if all(layer.relief is None for layer in model.layers):
        return z
    old, new = (model.tops(x), tops_at(model, x, y))[:: -1 if back else 1]
    return depth_at(new, level_at(old, z))


def along_layers(model: Model, x: Array, through: tuple[float, float]) -> Array:
    """The depths in the section that are at the same place in the layering as a point (x, z)."""
    return depth_at(
        model.tops(x), level_at(model.tops(np.array(through[:1])), np.array(through[1:]))
    )


def level_at(tops: Array, z: Array) -> Array:
    """Layers above, plus the share of this one. Outside them all, kilometres count as layers."""
    level = (np.minimum(z - tops[0], 0) + np.maximum(z - tops[-1], 0)) / 1000
    for top, thickness in zip(tops, np.diff(tops, axis=0), strict=False):
        level = level + np.clip((z - top) / np.maximum(thickness, 1e-9), 0, 1)
    return level


def depth_at(tops: Array, level: Array) -> Array:
    """The reverse of `level_at`."""
    z = tops[0] + 1000 * (np.minimum(level, 0) + np.maximum(level - len(tops) + 1, 0))
    for n, thickness in enumerate(np.diff(tops, axis=0)):
        z = z + np.clip(level - n, 0, 1) * thickness
    return z


def crossings(polygon: Any, x: Array) -> Array:
    """(edge, x): the depths at which verticals meet an outline, rising, then NaN."""
    start = np.array(polygon, float)
    (x0, z0), (x1, z1) = start.T[..., None], np.roll(start, -1, axis=0).T[..., None]
    share = (x - x0) / np.where(x1 == x0, 1, x1 - x0)
    depths = np.sort(np.where((x0 <= x) != (x1 <= x), z0 + share * (z1 - z0), np.nan), axis=0)
    return depths[np.isfinite(depths).any(axis=1)]


def boundaries(model: Model, x: Array) -> Array:
    """(surface, x) in the section, in order: the layers' tops, and the compartments' tops and
    bases carried on sideways along the layering."""
    tops, along = model.tops(x), np.arange(x.size)
    met = [crossings(part.polygon, x) for part in model.compartments]
    found = list(tops)
    thinnest = min(
        (c.shape.area / np.ptp(c.shape.bounds[::2]) for c in model.compartments), default=0
    )
    for tier in np.sort(np.vstack([np.empty((0, x.size)), *met]), axis=0):
        if not (known := np.isfinite(tier)).any():
            break
        level = np.interp(along, along[known], level_at(tops[:, known], tier[known]))
        depth = np.maximum(depth_at(tops, level), tops[0])
        if np.abs(np.array(found) - depth).min(axis=0).max() > min(_SAME_SURFACE, 0.2 * thinnest):
            found.append(depth)
    return np.sort(found, axis=0)


def probe_levels(model: Model) -> list[float]:
    """Depths above, at and below the compartments."""
    depths = [z for part in model.compartments for _, z in part.polygon] or [model.section.z[1] / 2]
    top, base = min(depths), max(depths)
    return sorted({float(round(z)) for z in (top / 2, top, base, (base + model.section.z[1]) / 2)})


def pore_pressure(model: Model, x: Array, z: Array, zones: Zones) -> Array:
    """In Pa, before production. The water table is the sea's surface, or else the ground."""
    head = z - (0 if model.water else np.interp(x, *model.layers[0].vertices.T))
    return MPA * (model.pore_gradient_mpa_km * head / 1000 + zones.value(model, "overpressure_mpa"))


def overburden(model: Model, x: Array, z: Array) -> Array:
    """The weight in Pa of what is above points of the section."""
    tops = model.tops(x)
    thickness = np.diff(np.vstack([np.minimum(tops, z), z]), axis=0)
    water = model.water.density * np.minimum(tops[0], z) if model.water else 0.0
    return GRAVITY * (water + np.array([layer.density for layer in model.layers]) @ thickness)


def at_rest(model: Model, x: Array, z: Array, zones: Zones) -> Array:
    """The horizontal compression in Pa of level layers that cannot spread."""
    borne = zones.value(model, "biot") * pore_pressure(model, x, z, zones)
    poisson = zones.value(model, "poisson")
    return borne + poisson / (1 - poisson) * (overburden(model, x, z) - borne)


def rocks(model: Model) -> list[Rock]:
    """Each layer as rock physics sees it, with the stress at its mean depth."""
    key = model.layers, model.section, model.water, model.pore_gradient_mpa_km
    return _rocks.get(key, lambda: _make_rocks(model))


def _make_rocks(model: Model) -> list[Rock]:
    x = np.linspace(*model.section.x, 21)
    tops = model.tops(x)
    z = ((tops + np.vstack([tops[1:], np.maximum(tops[-1], model.section.z[1])])) / 2).ravel()
    x, none = np.tile(x, len(tops)), np.full(z.size, -1)
    zones = Zones(np.repeat(np.arange(len(tops)), tops.shape[1]), none, none)
    mean = (overburden(model, x, z) + 2 * at_rest(model, x, z, zones)) / 3
    stresses = (mean - pore_pressure(model, x, z, zones)).reshape(tops.shape).mean(axis=1)
    return [
        Rock(a.vp, a.vs, a.density, a.epsilon, a.delta, a.gamma, max(float(stress), 0.0))
        for a, stress in zip(model.layers, stresses, strict=True)
    ]


def to_map(model: Model, x: Array, y: Array) -> Array:
    """(point, 2) of easting and northing."""
    along = _heading(model, x)
    return model.line.position(x) + y[:, None] * np.c_[-along[:, 1], along[:, 0]]


def from_map(model: Model, positions: Array) -> tuple[Array, Array]:
    x = model.line.project(positions)[0]
    along, aside = _heading(model, x), positions - model.line.position(x)
    return x, along[:, 0] * aside[:, 1] - along[:, 1] * aside[:, 0]


def _heading(model: Model, x: Array) -> Array:
    step = model.line.position(x + 0.01) - model.line.position(x - 0.01)
    return step / np.hypot(*step.T)[:, None]
