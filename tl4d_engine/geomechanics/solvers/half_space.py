"""The closed form, for a model of one stiffness under a level surface."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...core.arrays import Array
from ...core.parallel import in_chunks
from ...core.steps import Steps
from ..earth import NUDGE, Zones, bent, crossings, section_zones
from ..model import Model
from .base import FIELDS
from .polygons import add_polygon
from .prisms import add_prisms

_STEP_SHARE, _MOST_STRIPS = 0.1, 60  # a slope becomes steps of this share of the thickness
_PAIRS_IN_A_CHUNK = 400_000


@dataclass(frozen=True, eq=False)
class _Body:
    compartment: int
    source: float
    """α / (λ + 2μ)."""
    shape: Array
    """Complex corners, or boxes; depth counts from the surface."""


class HalfSpace:
    def __init__(self, model: Model) -> None:
        self._model, self._surface = model, float(model.layers[0].vertices[0, 1])
        self._bodies = []
        for n, piece in _pieces(model):
            x, z = shapely.get_coordinates(piece.point_on_surface()).T
            zones = replace(section_zones(model, x, z), compartment=np.array([n]))
            first, shear = zones.lame(model)
            if model.is_3d:
                shape = _boxes(model, n, piece) - np.repeat([0, 0, self._surface], 2)
            else:
                ring = shapely.get_coordinates(shapely.orient_polygons(piece).exterior)[:-1]
                shape = ring @ [1, 1j] - 1j * self._surface
            source = zones.coupling(model) / (first + 2 * shear)
            self._bodies.append(_Body(n, float(source[0]), shape))
        count = sum(len(body.shape) for body in self._bodies)
        self.title = (
            f"Closed form in 3D, {count:,} prism{'s' * (count != 1)}"
            if model.is_3d
            else "Closed form, plane strain"
        )

    def probe(self, points: Array) -> "_Probe":
        model, (x, y, z) = self._model, (points + NUDGE).T
        zones = section_zones(model, x, bent(model, x, y, z, back=True) if model.is_3d else z)
        points = np.c_[x, y, z - self._surface]
        if model.is_3d:
            zones.compartment[:] = -1
            for body in self._bodies:
                zones.compartment[_in_boxes(body.shape, points)] = body.compartment
        return _Probe(model, self._bodies, points, zones)

    def wireframe(self) -> None:
        return None


@dataclass(eq=False)
class _Probe:
    model: Model
    bodies: list[_Body]
    points: Array
    zones: Zones

    def fields(self, pressures: Array) -> Steps[Array]:
        out = np.zeros((len(pressures), FIELDS, len(self.points)), np.float32)
        add, poisson = add_prisms if self.model.is_3d else add_polygon, self.model.layers[0].poisson
        loaded = [b for b in self.bodies if pressures[:, b.compartment].any()]

        def work(start: int, stop: int) -> None:
            for body in loaded:
                sources = body.source * pressures[:, body.compartment]
                add(start, stop, body.shape, poisson, self.points, sources, out)

        size = _PAIRS_IN_A_CHUNK // (1 + sum(len(body.shape) for body in loaded)) + 16
        yield from in_chunks("Summing the closed form", work, len(self.points), size)
        out[..., self.zones.layer < 0] = 0
        return out


def _pieces(model: Model) -> Iterator[tuple[int, Any]]:
    """Compartments, cut by the layers if those differ in how pressure loads them."""
    uniform = len({(layer.biot, layer.net_to_gross) for layer in model.layers}) == 1
    for n, part in enumerate(model.compartments):
        if not (model.is_3d or part.in_section):
            continue
        left, _, right, _ = part.shape.bounds
        x = np.unique(np.r_[left - 1, right + 1, *(a.vertices[:, 0] for a in model.layers)])
        lines = [
            shapely.LineString(np.c_[x, top]) for top in model.tops(x)[: 0 if uniform else None]
        ]
        faces = shapely.polygonize([shapely.union_all([part.shape.exterior, *lines])]).geoms
        yield from ((n, face) for face in faces if part.shape.contains(face.point_on_surface()))


def _boxes(model: Model, n: int, piece: Any) -> Array:
    """Strips of a polygon, each as high as it is on average, drawn out along y."""
    ring = shapely.get_coordinates(piece.exterior)
    left, _, right, _ = piece.bounds
    step = _STEP_SHARE * piece.area / (right - left) / model.refinement
    knots = np.unique(ring[:, 0])
    near, far = (crossings(ring, knots[:-1] + share * np.diff(knots)) for share in (0.25, 0.75))
    rise = 2 * np.nanmax(np.abs(far - near), axis=0)
    counts = np.ceil(rise / max(step, rise.sum() / _MOST_STRIPS)).clip(min=1).astype(int)
    span = model.reach(model.compartments[n])
    y = np.array(span)
    if any(layer.relief for layer in model.layers):
        y = np.linspace(*span, int(12 * model.refinement) + 2)
        counts = np.maximum(counts, np.ceil(np.diff(knots) / (y[1] - y[0])).astype(int))
    x = np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], knots)
    middle = (x[1:] + x[:-1]) / 2
    boxes = []
    for y0, y1 in np.c_[y[:-1], y[1:]]:
        depths = bent(model, middle, np.full(middle.size, (y0 + y1) / 2), crossings(ring, middle))
        for top, base in depths.reshape(-1, 2, middle.size):
            boxes.append(np.c_[x[:-1], x[1:], 0 * top + y0, 0 * top + y1, top, base][base > top])
    return np.vstack(boxes)


def _in_boxes(boxes: Array, points: Array) -> Array:
    def within(low: Array, high: Array, among: Array) -> Array:
        return among[((points[among] >= low) & (points[among] < high)).all(axis=1)]

    near = within(boxes[:, ::2].min(axis=0), boxes[:, 1::2].max(axis=0), np.arange(len(points)))
    return np.concatenate([within(box[::2], box[1::2], near) for box in boxes])
