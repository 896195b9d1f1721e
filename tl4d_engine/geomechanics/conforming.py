"""Outlines that follow the layers: as they are drawn, and when a top moves afterwards.

A point's place in the layering is its x and its level: the layers above it, plus its share of the
one that it is in.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.errors import InputError
from .earth import depth_at, level_at
from .model import Model
from .parts import Compartment, Layer

_ON = 0.03  # metres; outlines are rounded to a centimetre
_STRAIGHT = 0.01
_FAR = 1e5


def conformed(model: Model, corners: Array, reach: float) -> Array | None:
    """The outline through corners in one layer, or all on tops; else None.

    A corner within `reach` metres of the layer's top or base goes onto it.
    """
    if len(model.layers) < 2:
        return None
    x, z = corners.T
    tops, level = model.tops(x), level_at(model.tops(x), z)
    floors = np.vstack([tops[1:], np.full(x.size, np.inf)])
    n = int(np.clip(level.mean(), 0, len(tops) - 1))
    nearest = np.abs(z - tops).argmin(axis=0)
    if ((z >= tops[n] - reach) & (z <= floors[n] + reach)).all():
        near = np.minimum(reach, (floors[n] - tops[n]) / 3)
        inside = level.clip(n, n + 1 if n < len(tops) - 1 else None)
        snapped = np.where(z <= tops[n] + near, n, np.where(z >= floors[n] - near, n + 1, inside))
        snapped = np.where((snapped == 0) | (np.ptp(snapped) == 0), inside, snapped)
    elif (np.abs(z - tops).min(axis=0) <= reach).all() and nearest.min() > 0:
        snapped = nearest.astype(float)
    else:
        return None
    taken = {corner for part in model.compartments for corner in part.polygon}
    level = np.where([(a, b) in taken for a, b in corners.tolist()], level, snapped)
    if np.ptp(level) == 0:
        return None
    straight = [_is_end(model, *edge) for edge in pairwise(_closed(np.c_[x, level]))]
    return traced(model, np.c_[x, level], straight)


def traced(model: Model, places: Array, straight: Sequence[bool]) -> Array:
    """Points (x, z) round corners (x, level). Edges keep to the layering, unless `straight`."""
    x, level = _with_knots(places, straight, _kinks(model)).T
    ring = _closed(np.c_[x, depth_at(model.tops(x), level)])
    return shapely.get_coordinates(shapely.LineString(ring).simplify(_STRAIGHT))[:-1]


def largest_piece(outline: Array) -> Any:
    """A layer that pinches out leaves lines, and perhaps several bodies."""
    whole = shapely.make_valid(shapely.Polygon(_closed(_closed(outline))))
    return max(shapely.get_parts(shapely.get_parts(whole)), key=shapely.area)


def carried(model: Model, layers: Sequence[Layer]) -> tuple[Compartment, ...]:
    """Its compartments, once its layers have become these. Tops are matched by name."""
    both = {layer.name for layer in layers} & {layer.name for layer in model.layers}
    old, new = (
        model.model_copy(update={"layers": tuple(a for a in each if a.name in both)})
        for each in (model.layers, layers)
    )
    if not both or [a.name for a in old.layers] != [a.name for a in new.layers]:
        return model.compartments
    return tuple(
        _carried(part, old, new) if _follows(part, model) else part for part in model.compartments
    )


def _follows(part: Compartment, model: Model) -> bool:
    if part.follows != "auto":
        return part.follows == "layers"
    ring = _closed(np.array(part.polygon))
    x, z = np.vstack([ring[:-1], ring[1:], (ring[:-1] + ring[1:]) / 2]).T
    on = (np.abs(model.tops(x) - z) < _ON).reshape(len(model.layers), 3, -1)
    return bool((on.all(axis=1) & (np.abs(np.diff(ring[:, 0])) > 1)).any())


def _carried(part: Compartment, old: Model, new: Model) -> Compartment:
    corners, knots = np.array(part.polygon), np.r_[_kinks(old), _kinks(new)]
    x, z = _with_knots(corners, _along_faults(old, corners), knots).T
    tops = old.tops(x)
    level = level_at(tops, z)
    on_top = np.abs(depth_at(tops, level.round()) - z) < _ON
    level = np.where(on_top, level.round(), level)
    if np.abs(depth_at(new.tops(x), level) - z).max() < _ON:
        return part
    # Only the corners that the layering does not explain, so that one can slide past the others.
    flat = np.c_[x, level * np.ptp(z)]
    kept = shapely.get_coordinates(shapely.Polygon(flat).simplify(_ON))[:-1]
    places = kept / [1, np.ptp(z)]
    before = np.c_[places[:, 0], depth_at(old.tops(places[:, 0]), places[:, 1])]
    for fault in old.faults:
        for n in np.flatnonzero(shapely.distance(fault.trace, shapely.points(before)) < _ON):
            places[n, 0] = _crossing(new, np.array(fault.points), *places[n])
    outline = traced(new, places, _along_faults(old, before)).round(2)
    if (piece := largest_piece(outline)).area < max(0.98 * shapely.Polygon(outline).area, 1):
        raise InputError(f"That would pinch {part.name} out, or in two. Reshape it first.")
    if not shapely.Polygon(outline).is_valid:
        outline = shapely.get_coordinates(piece.exterior)[:-1]
    return part.but(polygon=tuple(map(tuple, outline.tolist())))


def _along_faults(model: Model, corners: Array) -> list[bool]:
    on = shapely.distance([[f.trace] for f in model.faults] or [[None]], shapely.points(corners))
    return ((on < _ON) & (np.roll(on, -1, axis=1) < _ON)).any(axis=0).tolist()


def _crossing(model: Model, fault: Array, x: float, level: float) -> float:
    """Where a level meets the fault, prolonged if need be, nearest to x."""
    ends = fault[[0, -1]] - fault[[1, -2]]
    ends = fault[[0, -1]] + _FAR * ends / np.hypot(*ends.T)[:, None]
    along = np.unique(np.r_[_kinks(model), x - _FAR, x + _FAR])
    met = shapely.LineString([ends[0], *fault, ends[1]]).intersection(
        shapely.LineString(np.c_[along, depth_at(model.tops(along), np.array(level))])
    )
    return float(min(shapely.get_coordinates(met)[:, 0], key=lambda at: abs(at - x), default=x))


def _is_end(model: Model, start: Array, stop: Array) -> bool:
    """Whether an edge goes from one top to another, and can do so straight."""
    if start[1] == stop[1] or start[1] % 1 or stop[1] % 1:
        return False
    x, level = np.linspace(start, stop, 20).T
    tops = model.tops(x)
    depth = depth_at(tops, level)
    found = level_at(tops, np.linspace(depth[0], depth[-1], x.size))
    return bool(np.abs(found - level).max() < 0.25)


def _with_knots(corners: Array, straight: Sequence[bool], knots: Array) -> Array:
    """With a point added at each knot that an edge passes."""
    found, knots = [], np.unique(knots)
    for (start, stop), is_straight in zip(pairwise(_closed(corners)), straight, strict=True):
        found.append(start[None])
        low, high = sorted((start[0], stop[0]))
        x = knots[(knots > low) & (knots < high)][:: 1 if stop[0] > start[0] else -1]
        if x.size and not is_straight:
            found.append(start + np.outer((x - start[0]) / (stop[0] - start[0]), stop - start))
    return np.vstack(found)


def _kinks(model: Model) -> Array:
    """Each x at which a top bends, or is cut off by another."""
    x = np.unique(np.concatenate([layer.vertices[:, 0] for layer in model.layers]))
    depths = np.array([np.interp(x, *layer.vertices.T) for layer in model.layers])
    gaps = (depths[:, None] - depths).reshape(-1, x.size)
    pair, n = np.nonzero(gaps[:, :-1] * gaps[:, 1:] < 0)
    return np.r_[x, x[n] + np.diff(x)[n] * gaps[pair, n] / (gaps[pair, n] - gaps[pair, n + 1])]


def _closed(points: Array) -> Array:
    return np.vstack([points, points[:1]])
