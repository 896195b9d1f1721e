"""What a text file holds, in plain values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import extent
from ..core.horizon import Fault, Surface
from ..core.velocity import VelocityPicks
from ..core.well import Well
from .reading import Content, Contents


def describe_contents(contents: Sequence[Content]) -> dict[str, Any]:
    """Totals over all that one file holds."""
    surfaces = [c for c in contents if isinstance(c, Surface)]
    facts: dict[str, Any] = {"kind": "well", "names": [content.name for content in contents]}
    if surfaces:
        points = np.concatenate([surface.points for surface in surfaces])
        z_min, z_max = extent(points[:, 2])
        facts |= {
            "kind": "fault" if isinstance(surfaces[0], Fault) else "horizon",
            "points": len(points), "z_min": z_min, "z_max": z_max, "z_unit": surfaces[0].unit,
        }  # fmt: skip
        if surfaces[0].is_placed:
            facts |= {"x": extent(points[:, 0]), "y": extent(points[:, 1])}
        if lines := [surface.lines for surface in surfaces if surface.lines is not None]:
            inline, crossline = np.concatenate(lines).T
            facts |= {"inline": extent(inline), "crossline": extent(crossline)}
        if meshes := [len(s.triangles) for s in surfaces if s.triangles is not None]:
            facts["triangles"] = sum(meshes)
        if parts := sum(len(s.polylines()) for s in surfaces if isinstance(s, Fault)):
            facts["polylines"] = parts
    elif isinstance(picks := contents[0], VelocityPicks):
        facts |= {
            "kind": "velocity",
            "picks": picks.z.size,
            "velocity": extent(picks.velocity),
            "functions": len(np.unique(picks.where, axis=0)),
            "type": (
                f"{'RMS' if picks.is_rms else 'interval'} in {'time' if picks.in_time else 'depth'}"
            ),
        }
    else:
        wells = [c for c in contents if isinstance(c, Well)]
        facts |= {"samples": sum(well.samples for well in wells)} | _describe_well(wells[0])
    if isinstance(contents, Contents):
        facts |= contents.taken
    return facts | {"warnings": list(dict.fromkeys(w for c in contents for w in c.warnings))}


def _describe_well(well: Well) -> dict[str, Any]:
    facts: dict[str, Any] = {"head": well.head, "datum": well.datum}
    if well.logs:
        facts |= {
            "logs": [f"{log.name} [{log.unit}]" for log in well.logs],
            "md": extent(well.logs[0].md),
        }
    if well.path is not None:
        facts |= {"md": extent(well.path[:, 0]), "tvd": extent(well.path[:, 3])}
        if well.datum is not None:
            facts["tvdss"] = extent(well.path[:, 3] - well.datum)
    if well.checkshots is not None:
        facts |= {
            "checkshot_depth": extent(well.checkshots[:, 0]),
            "twt_ms": extent(well.checkshots[:, 1] * 1000),
        }
    if well.tops:
        facts["tops"] = [list(top) for top in well.tops]
    return facts
