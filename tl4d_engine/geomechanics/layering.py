"""A model's layers and faults from surfaces that were picked on the map."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from ..core.scatter import Scatter
from ..core.units import is_time
from ..seismic.depth_conversion import time_to_depth
from ..seismic.reflectors import horizon_on_line
from ..seismic.velocity_field import VelocityField
from .earth import from_map, to_map
from .edits import as_points, made, with_parts
from .model import Model
from .parts import Layer, Relief

_STEP, _TOLERANCE, _MOST_VERTICES = 25.0, 1.5, 60
_RELIEF_SHAPE = 25, 13
_ON_THE_LINE = 100.0


def with_horizons(
    model: Model, horizons: Sequence[Horizon], velocity: VelocityField | None
) -> tuple[Model, list[str]]:
    """Each tops the layer of its name, which keeps its properties if it exists; and warnings."""
    x = np.linspace(*model.section.x, int(np.ptp(model.section.x) / _STEP) + 2)
    layers, warnings = {layer.name: layer for layer in model.layers}, []
    for horizon in horizons:
        z = horizon_on_line(horizon, model.line, x)
        if (known := np.isfinite(z)).sum() < 2:
            warnings.append(
                f"{horizon.name} is not picked along the model's line, and is left out."
            )
            continue
        z = _in_depth(horizon, model.line.position(x[known]), z[known], velocity).clip(min=0)
        if known.mean() < 0.9:
            warnings.append(
                f"{horizon.name} covers {known.mean():.0%} of the line; the rest is bridged."
            )
        like = (
            layers.get(horizon.name)
            or model.layers[max((model.tops(x).mean(axis=1) <= z.mean()).sum() - 1, 0)]
        )
        layers[horizon.name] = like.but(
            name=horizon.name,
            top=_simplified(np.c_[x[known], z]),
            relief=_relief(model, horizon, velocity),
        )

    def depth(layer: Layer) -> float:
        return float(np.interp(x, *layer.vertices.T).mean())

    kept: list[Layer] = []
    for layer in sorted(layers.values(), key=depth):
        if (
            kept
            and (
                np.interp(x, *layer.vertices.T)
                <= model.model_copy(update={"layers": kept}).tops(x)[-1] + 2
            ).all()
        ):
            warnings.append(f"{layer.name} is nowhere beneath {kept[-1].name}, and is left out.")
        else:
            kept.append(layer)
    deepest = max(layer.vertices[:, 1].max() for layer in kept)
    section = model.section.but(
        z=(model.section.z[0], max(model.section.z[1], round(1.25 * deepest + 50, -2)))
    )
    try:
        return with_parts(model.but(section=section), "layers", kept), warnings
    except InputError as error:
        warnings.append(f"The compartments stay where they were, and cannot follow: {error}")
        return model.but(section=section, layers=tuple(kept)), warnings


def fault_trace(model: Model, fault: Fault, velocity: VelocityField | None) -> Array | None:
    """Points (n, 2) from the top down, where it crosses the section; None if it does not."""
    x, y = from_map(model, fault.points[:, :2])
    points = np.c_[x, fault.down]
    if (triangles := fault.mesh()) is not None and y.min() < 0 <= y.max():
        a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        a, b = a[(y[a] < 0) != (y[b] < 0)], b[(y[a] < 0) != (y[b] < 0)]
        points = points[a] + (y[a] / (y[a] - y[b]))[:, None] * (points[b] - points[a])
    else:
        sticks = fault.polylines() or [np.arange(x.size)]
        nearest = min(sticks, key=lambda stick: np.abs(y[stick]).mean())
        points = points[nearest[np.abs(y[nearest]) < _ON_THE_LINE]]
    points = points[(points[:, 0] >= model.section.x[0]) & (points[:, 0] <= model.section.x[1])]
    if len(points) < 2:
        return None
    z = _in_depth(fault, model.line.position(points[:, 0]), points[:, 1], velocity)
    z, first = np.unique(z.round(1), return_index=True)
    return np.array(_simplified(np.c_[points[first, 0], z])) if np.ptp(z) > 10 else None


def _in_depth(
    surface: Horizon | Fault, positions: Array, z: Array, velocity: VelocityField | None
) -> Array:
    if not is_time(surface.unit):
        return z
    if velocity is None:
        raise InputError(
            f"{surface.name} is in time, and a model is in depth. Add a velocity first."
        )
    return time_to_depth(*velocity.profiles(positions), z)


def _simplified(points: Array) -> tuple[tuple[float, float], ...]:
    """Few enough vertices to drag."""
    line, tolerance = shapely.LineString(points), _TOLERANCE
    while len(simple := line.simplify(tolerance).coords) > _MOST_VERTICES:
        tolerance *= 1.3
    return as_points(np.round(simple, 1))


def _relief(model: Model, horizon: Horizon, velocity: VelocityField | None) -> Relief | None:
    aside = from_map(model, horizon.points[:, :2])[1]
    if np.ptp(aside) < 4 * _ON_THE_LINE:
        return None
    span = round(min(aside.min(), 0)), round(max(aside.max(), 0))
    along, across = (
        np.linspace(*ends, n)
        for ends, n in zip((model.section.x, span), _RELIEF_SHAPE, strict=True)
    )
    where = to_map(model, np.repeat(along, across.size), np.tile(across, along.size))
    z = _in_depth(
        horizon, where, Scatter(horizon.points[:, :2]).interpolate(horizon.down, where), velocity
    )
    rows = z.reshape(_RELIEF_SHAPE)
    rows = rows - np.array([np.interp(0, across, row) for row in rows])[:, None]
    return made(Relief, x=model.section.x, y=span, rows=rows.round(1).tolist())
