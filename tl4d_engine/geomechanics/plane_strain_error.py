"""How wrong a section is for compartments that end not far from its line.

A nucleus of strain at depth d lowers the surface of a half-space in proportion to d / r³ (Geertsma,
1973). Summed across the line from y = a to b, at a distance ρ from it in the section, that is
d / ρ² [y / √(ρ² + y²)] between a and b. Plane strain takes the bracket as 2.
"""

from dataclasses import replace

import numpy as np

from .earth import crossings, section_zones
from .model import Model

TOLERATED = 1.15
"""An error of 10%, and the 5% by which this estimate overstates it on real fields."""
_MOST_STRIPS, _MOST_PLACES = 200, 200


def overstatement(model: Model, date: int) -> float:
    """The section's greatest subsidence over that of the compartments' own spans."""
    parts = [(n, part) for n, part in enumerate(model.compartments) if part.in_section]
    if model.is_3d or not any(part.y for _, part in parts):
        return 1.0
    strips = []
    for n, part in parts:
        left, top, right, _ = part.shape.bounds
        count = int(np.clip(4 * (right - left) / top, 4, _MOST_STRIPS))
        x = left + (np.arange(count) + 0.5) * (right - left) / count
        for roof, floor in crossings(part.polygon, x).reshape(-1, 2, count):
            area = (floor - roof) * (right - left) / count
            rows = np.c_[
                x, (roof + floor) / 2, area, np.tile([n, *(part.y or (-1e9, 1e9))], (count, 1))
            ]
            strips.append(rows[np.isfinite(area)])
    x, z, area, owner, low, high = np.vstack(strips).T
    zones = replace(section_zones(model, x, z), compartment=owner.astype(int))
    first, shear = zones.lame(model)
    change = zones.spread(model.changes(date))
    source = area * zones.coupling(model) / (first + 2 * shear) * (change if change.any() else 1)
    depth = z - np.interp(x, *model.layers[0].vertices.T)
    squared = (np.linspace(x.min(), x.max(), _MOST_PLACES)[:, None] - x) ** 2 + depth**2
    bracket = high / np.sqrt(squared + high**2) - low / np.sqrt(squared + low**2)
    endless, bounded = (np.abs((share * depth / squared) @ source).max() for share in (2, bracket))
    return float(endless / bounded) if bounded else 1.0


def plane_strain_doubts(model: Model, date: int) -> list[str]:
    if 1 / TOLERATED <= (ratio := overstatement(model, date)) <= TOLERATED:
        return []
    width = np.median([np.ptp(c.y) for c in model.compartments if c.y and c.in_section])
    error = f"{ratio:.2g} times" if ratio >= 1.95 else f"{abs(ratio - 1):.0%}"
    return [
        "A section takes the field as endless across its line, but its load is about "
        f"{round(width, -1):,.0f} m wide. Subsidence is likely {error} too "
        f"{'large' if ratio > 1 else 'small'}, and the strains and time shifts around it are wrong "
        "too. Use a 3D model."
    ]
