"""What a seismic file holds, in plain values."""

from typing import Any

import numpy as np

from ...core.arrays import extent
from ...core.steps import Progress, Steps
from .file import SegyFile
from .index import TraceIndex, index_traces
from .samples import SAMPLE_FORMATS
from .setup import AREAL_PRESTACK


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
            "inline": extent(index.lines[:, 0]),
            "crossline": extent(index.lines[:, 1]),
            "offset": extent(index.offset),
            "x": extent(index.midpoint[:, 0]) if index.has_positions else None,
            "y": extent(index.midpoint[:, 1]) if index.has_positions else None,
            "dead_traces": int((~index.live).sum()),
        }
    return facts | {"warnings": list(index.warnings)}


def _geometry(index: TraceIndex) -> str:
    if index.is_prestack and not index.is_3d and index.covers_an_area:
        return AREAL_PRESTACK
    return f"{'3D' if index.is_3d else '2D'} {'prestack' if index.is_prestack else 'stack'}"


def _station_depths(index: TraceIndex) -> dict[str, Any]:
    if not (index.is_prestack and index.depths.any()):
        return {}
    spans = np.round(np.percentile(index.depths.astype(float), [0, 100], axis=0), 1).T.tolist()
    return {"source_depth": spans[0], "receiver_depth": spans[1]}
