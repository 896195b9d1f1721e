"""Changing a model's shapes. Each edit gives a new model, or an InputError that says why not."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import shapely
from pydantic import ValidationError
from shapely.ops import split

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.settings import Record, explain
from ..core.units import MPA
from ..core.wording import fresh_name
from .conforming import carried, conformed, largest_piece, traced
from .earth import at_rest, section_zones
from .model import CHANGES, Kind, Model, Part
from .parts import Compartment, FaultZone, Frame, Layer, Measurement, Water

R = TypeVar("R", bound=Record)

FIRST_DEPLETION = -5.0
_SHALE = {"young_gpa": 2.0, "poisson": 0.3, "density": 2200, "vp": 2400, "vs": 1100}
_SHARED = 0.05  # metres; vertices this close move together


def made(kind: type[R], **values: Any) -> R:
    try:
        return kind(**values)
    except ValidationError as error:
        raise InputError(explain(error, kind)) from None


def as_points(points: Array | Sequence[Sequence[float]]) -> tuple[tuple[float, float], ...]:
    return tuple((x, z) for x, z in np.round(np.asarray(points, float), 2).tolist())


def blank_model(section: Frame) -> Model:
    return made(Model, section=section, layers=(made(Layer, name="Overburden", top=0, **_SHALE),))


def vertices(model: Model, kind: Kind, n: int) -> Array:
    part = getattr(model, kind)[n]
    if isinstance(part, Layer) and len(part.vertices) == 1:
        return np.array([(x, part.vertices[0, 1]) for x in model.section.x])
    return np.array(getattr(part, _outline(part)))


def _outline(part: Part) -> str:
    return {Layer: "top", Compartment: "polygon", FaultZone: "points"}[type(part)]


def with_layer(model: Model, points: Array, name: str | None = None) -> Model:
    """A new top, in its place by depth. It starts as the rock that it is drawn in."""
    points = points[::-1] if points[0, 0] > points[-1, 0] else points
    x = np.linspace(points[0, 0], points[-1, 0], 50)
    above = int((model.tops(x).mean(axis=1) <= np.interp(x, *points.T).mean()).sum())
    layer = model.layers[max(above - 1, 0)].but(
        name=name or fresh_name("Layer", model.layers),
        top=as_points(points) if len(points) > 1 else round(float(points[0, 1]), 2),
        relief=None,
    )
    return model.but(layers=(*model.layers[:above], layer, *model.layers[above:]))


def with_compartment(model: Model, points: Array, reach: float | None = 0.0) -> Model:
    """Corners in one layer are joined along it, and go onto its top or base from within `reach`
    metres. With no `reach` the outline stays as drawn."""
    if len(points) == 2 and reach is not None:
        return with_slab(model, points)
    _compartment(model, points, "auto")  # refuses a crossed outline where it was drawn
    if reach is not None and (outline := conformed(model, points, reach)) is not None:
        return _with_body(model, outline)
    return _giving_way(model, _compartment(model, points, "nothing" if reach is None else "auto"))


def _compartment(model: Model, points: Array, follows: str) -> Compartment:
    return made(
        Compartment,
        name=fresh_name("Compartment", model.compartments),
        polygon=as_points(points),
        pressure_change_mpa=FIRST_DEPLETION,
        follows=follows,
    )


def _with_body(model: Model, outline: Array) -> Model:
    if not shapely.Polygon(outline.round(2) if len(outline) > 2 else None).is_valid:
        outline = shapely.get_coordinates(largest_piece(outline.round(2)))[:-1]
    return _giving_way(model, _compartment(model, outline, "layers"))


def _giving_way(model: Model, part: Compartment) -> Model:
    """Where it laps a neighbour's edge."""
    others = shapely.union_all([c.shape for c in model.compartments if c.in_section])
    rest = part.shape.difference(others)
    if (
        rest.geom_type == "Polygon"
        and not rest.interiors
        and 0.5 < rest.area / part.shape.area < 0.9999
    ):
        part = part.but(polygon=as_points(rest.exterior.coords[:-1]))
    return model.but(compartments=(*model.compartments, part))


def with_slab(model: Model, ends: Array) -> Model:
    """The layer under the first of two points becomes a compartment between them."""
    layer, (left, right) = section_zones(model, *ends[:1].T).layer[0], np.sort(ends[:, 0])
    if not 0 <= layer < len(model.layers) - 1:
        raise InputError("Click inside a layer that has a base: draw another top beneath it first.")
    if right - left < 1:
        raise InputError("Click at each end of the compartment, some way apart.")
    corners = np.c_[[left, right, right, left], layer + np.array([0, 0, 1, 1])]
    return _with_body(model, traced(model, corners, [False] * 4))


def with_fault(model: Model, points: Array, name: str | None = None) -> Model:
    """It splits every compartment that it cuts right through."""
    fault = made(
        FaultZone, name=name or fresh_name("Fault", model.faults), points=as_points(points)
    )
    return split_by(model.but(faults=(*model.faults, fault)), len(model.faults))


def split_by(model: Model, n: int) -> Model:
    parts, taken = [], [part.name for part in model.compartments]
    for part in model.compartments:
        pieces = sorted(split(part.shape, model.faults[n].trace).geoms, key=lambda p: p.centroid.x)
        if len(pieces) < 2 or min(piece.area for piece in pieces) < 25:
            parts.append(part)
            continue
        stem = re.sub(r" \d+$", "", part.name)
        for k, piece in enumerate(pieces):
            taken.append(
                fresh_name(stem, [*taken, f"{stem} 1"] if stem == part.name else taken)
                if k
                else part.name
            )
            parts.append(part.but(name=taken[-1], polygon=as_points(piece.exterior.coords[:-1])))
    return model.but(compartments=tuple(parts))


def with_parts(model: Model, kind: Kind, parts: Sequence[Part]) -> Model:
    """All of one kind, changed. Compartments go with the layers that they follow."""
    if kind == "layers":
        layers = [part for part in parts if isinstance(part, Layer)]
        return model.but(layers=tuple(layers), compartments=carried(model, layers))
    return model.but(**{kind: tuple(parts)})


def with_outline(model: Model, kind: Kind, n: int, points: Array) -> Model:
    parts = list(getattr(model, kind))
    parts[n] = parts[n].but(**{_outline(parts[n]): as_points(points)})
    return with_parts(model, kind, parts)


def with_vertex_moved(model: Model, start: Array, end: Array) -> Model:
    """Every shape that has a vertex at `start` follows, so that neighbours stay joined."""

    def moved(kind: Kind) -> list[Any]:
        parts = list(getattr(model, kind))
        for n, part in enumerate(parts):
            points = vertices(model, kind, n)
            if (hit := np.hypot(*(points - start).T) < _SHARED).any():
                points[hit] = end
                parts[n] = part.but(**{_outline(part): as_points(points)})
        return parts

    if (layers := moved("layers")) != list(model.layers):
        return with_parts(model, "layers", layers).but(faults=tuple(moved("faults")))
    return model.but(compartments=tuple(moved("compartments")), faults=tuple(moved("faults")))


def without(model: Model, kind: Kind, numbers: Iterable[int]) -> Model:
    gone = set(numbers)
    parts = tuple(part for n, part in enumerate(getattr(model, kind)) if n not in gone)
    if kind == "layers" and not parts:
        raise InputError("A model needs at least one layer.")
    if kind == "layers" and 0 in gone:  # the ground stays where it is
        parts = (parts[0].but(top=model.layers[0].top, relief=model.layers[0].relief), *parts[1:])
    return model.but(**{kind: parts})


def with_measurement(model: Model, x: float, z: float) -> Model:
    """It starts as the stress of level layers at rest, to be typed over."""
    point = np.array([x]), np.array([z])
    stress = round(float(at_rest(model, *point, section_zones(model, *point))[0]) / MPA, 1)
    added = made(
        Measurement,
        name=fresh_name("Test", model.measurements),
        x=round(x),
        z=round(z),
        stress_mpa=stress,
    )
    return model.but(measurements=(*model.measurements, added))


def with_water(model: Model, wanted: bool) -> Model:
    """If the rock starts at depth zero, its first layer becomes the sea, or else its top 100 m."""
    if not wanted:
        return model.but(water=None)
    if model.layers[0].vertices[:, 1].max() > 0:
        return model.but(water=Water())
    if len(model.layers) > 1 and model.layers[0].vp < 1600:
        return model.but(water=Water(), layers=model.layers[1:])
    second = model.layers[1].vertices[:, 1].min() if len(model.layers) > 1 else np.inf
    return model.with_part("layers", 0, top=float(min(100, second / 2))).but(water=Water())


def with_dates(model: Model, dates: Sequence[str], old: Sequence[int]) -> Model:
    """New monitor dates, each with the changes of the `old` date beside it."""
    parts = tuple(
        part.but(**{what: tuple(part.at(what, n) for n in old) for what in CHANGES})
        for part in model.compartments
    )
    return model.but(dates=tuple(dates), compartments=parts)


def with_extent(model: Model, y: tuple[float, float] | None) -> Model:
    """3D over that range, or plane strain. Compartments with no extent take its middle half."""
    parts = tuple(
        part.but(y=(y[0] / 2, max(y[1] / 2, 1))) if y and part.y is None else part
        for part in model.compartments
    )
    return model.but(section=model.section.but(y=y), compartments=parts)
