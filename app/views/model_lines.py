"""A model's shapes, as lines to draw over a section."""

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.earth import bent

_MOST_NAMES = 12


def model_lines(model: Model, y: float = 0.0) -> dict[str, list[Array]]:
    """Points (n, 2) of x and z by the name of their pen, for the section at `y`."""
    x = np.concatenate(
        [
            np.linspace(*model.section.x, 2 if y == 0 else 60),
            *(a.vertices[:, 0] for a in model.layers),
        ]
    )
    x = np.unique(x.clip(*model.section.x))
    cut = [
        c
        for c in model.compartments
        if (span := c.y or model.section.y) is None or span[0] <= y < span[1]
    ]
    lines = {
        "horizon": [np.c_[x, top] for top in model.tops(x) if top.any()],
        "compartment": [np.array([*part.polygon, part.polygon[0]]) for part in cut],
        "fault": [np.array(fault.points) for fault in model.faults]
        + [np.array(f.zone.exterior.coords) for f in model.faults if f.stiffness < 1],
    }
    if y == 0:
        return lines
    return {
        pen: [np.c_[p[:, 0], bent(model, p[:, 0], np.full(len(p), y), p[:, 1])] for p in some]
        for pen, some in lines.items()
    }


def compartment_names(model: Model, *, beneath: bool = False) -> list[tuple[str, float, float]]:
    """Each at a point inside it, or at its base; none if they would hide the picture."""
    parts = [part for part in model.compartments if part.in_section]
    if len(parts) > _MOST_NAMES:
        return []
    inside = [part.shape.point_on_surface() for part in parts]
    return [
        (short_name(c.name), p.x, c.shape.bounds[3] if beneath else p.y)
        for c, p in zip(parts, inside, strict=True)
    ]


def short_name(name: str) -> str:
    return name.removeprefix("Compartment ").removeprefix("Panel ")
