"""What a file holds, in plain values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.horizon import Fault, Surface
from ..core.steps import Progress, Steps
from ..core.velocity import VelocityPicks
from ..core.well import Well
from .segy.file import SegyFile
from .segy.index import TraceIndex, index_traces
from .segy.samples import SAMPLE_FORMATS
from .segy.setup import AREAL_PRESTACK
from .tables.contents import Content


def describe_seismic(file: SegyFile) -> Steps[dict[str, Any]]:
    """With a checksum, for which every trace is read."""
    index = yield from index_traces(file)
    total, silent, broken = 0.0, 0, 0
    for chunk in file.chunks():
        yield Progress(f"Reading {file.path.name}", chunk[0] / file.layout.traces)
        size = np.abs(file.traces(chunk))
        finite = np.isfinite(size)
        total += float(size.sum(dtype=float, where=finite))
        silent, broken = silent + int((~size.any(axis=1)).sum()), broken + int((~finite).sum())
    facts: dict[str, Any] = describe_index(index) | {"sum_abs": total, "zero_traces": silent}
    facts["warnings"] = facts.pop("warnings") + index.duplicates()
    if broken:
        facts["warnings"].append(
            f"{broken:,} samples are NaN or infinite; the sum leaves them out."
        )
    return facts


def describe_index(index: TraceIndex) -> dict[str, Any]:
    file, layout = index.file, index.file.layout
    facts: dict[str, Any] = {
        "kind": "seismic",
        "format": "SU" if layout.is_su else "SEG-Y",
        "sample_format": SAMPLE_FORMATS[layout.sample_format][2],
        "byte_order": "big" if layout.order == ">" else "little",
        "traces": layout.traces,
        "samples": layout.samples,
        "interval": file.interval,
    }
    if layout.traces:
        facts |= {
            "first_sample": float(index.first_sample[0]),
            "geometry": _geometry(index),
            **_station_depths(index),
            "line_bytes": index.line_bytes,
            "inline": _range(index.lines[:, 0]),
            "crossline": _range(index.lines[:, 1]),
            "offset": _range(index.offset),
            "x": _range(index.midpoint[:, 0]) if index.has_positions else None,
            "y": _range(index.midpoint[:, 1]) if index.has_positions else None,
            "dead_traces": int((~index.live).sum()),
        }
    return facts | {"warnings": list(index.warnings)}


def describe_contents(contents: Sequence[Content]) -> dict[str, Any]:
    """Totals over all that one file holds."""
    surfaces = [c for c in contents if isinstance(c, Surface)]
    facts: dict[str, Any] = {"kind": "well", "names": [content.name for content in contents]}
    if surfaces:
        points = np.concatenate([surface.points for surface in surfaces])
        z_min, z_max = _range(points[:, 2])
        facts |= {
            "kind": "fault" if isinstance(surfaces[0], Fault) else "horizon",
            "points": len(points), "z_min": z_min, "z_max": z_max, "z_unit": surfaces[0].unit,
        }  # fmt: skip
        if surfaces[0].is_placed:
            facts |= {"x": _range(points[:, 0]), "y": _range(points[:, 1])}
        if lines := [surface.lines for surface in surfaces if surface.lines is not None]:
            inline, crossline = np.concatenate(lines).T
            facts |= {"inline": _range(inline), "crossline": _range(crossline)}
        if meshes := [len(s.triangles) for s in surfaces if s.triangles is not None]:
            facts["triangles"] = sum(meshes)
        if parts := sum(len(s.polylines()) for s in surfaces if isinstance(s, Fault)):
            facts["polylines"] = parts
    elif isinstance(picks := contents[0], VelocityPicks):
        facts |= {
            "kind": "velocity",
            "picks": picks.z.size,
            "velocity": _range(picks.velocity),
            "functions": len(np.unique(picks.where, axis=0)),
            "type": (
                f"{'RMS' if picks.is_rms else 'interval'} in {'time' if picks.in_time else 'depth'}"
            ),
        }
    else:
        wells = [c for c in contents if isinstance(c, Well)]
        facts |= {"samples": sum(well.samples for well in wells)} | _describe_well(wells[0])
    return facts | {"warnings": list(dict.fromkeys(w for c in contents for w in c.warnings))}


def _describe_well(well: Well) -> dict[str, Any]:
    facts: dict[str, Any] = {"head": well.head, "datum": well.datum}
    if well.logs:
        facts |= {
            "logs": [f"{log.name} [{log.unit}]" for log in well.logs],
            "md": _range(well.logs[0].md),
        }
    if well.path is not None:
        facts |= {"md": _range(well.path[:, 0]), "tvd": _range(well.path[:, 3])}
    if well.checkshots is not None:
        facts |= {
            "checkshot_depth": _range(well.checkshots[:, 0]),
            "twt_ms": _range(well.checkshots[:, 1] * 1000),
        }
    if well.tops:
        facts["tops"] = [list(top) for top in well.tops]
    return facts


def _geometry(index: TraceIndex) -> str:
    if index.is_prestack and not index.is_3d and index.covers_an_area:
        return AREAL_PRESTACK
    return f"{'3D' if index.is_3d else '2D'} {'prestack' if index.is_prestack else 'stack'}"


def _station_depths(index: TraceIndex) -> dict[str, Any]:
    if not (index.is_prestack and index.depths.any()):
        return {}
    spans = np.round(np.percentile(index.depths.astype(float), [0, 100], axis=0), 1).T.tolist()
    return {"source_depth": spans[0], "receiver_depth": spans[1]}


def _range(values: Array) -> list[Any]:
    values = values[np.isfinite(values)]
    return [values.min().item(), values.max().item()] if values.size else [None, None]
