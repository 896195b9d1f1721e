"""What a seismic file holds, in plain values."""

from typing import Any

import numpy as np

from ...core.arrays import extent
from ...core.hints import worded
from ...core.steps import Progress, Steps
from .file import SegyFile
from .index import TraceIndex, provisional_index
from .nulls import null_names, null_warning
from .samples import SAMPLE_FORMATS
from .setup import AREAL_PRESTACK, Domain


def describe_seismic(file: SegyFile) -> Steps[dict[str, Any]]:
    """With a checksum, for which every trace is read; and what was taken, and why."""
    index = yield from provisional_index(file)
    total, silent, null_count, nulls = 0.0, 0, 0, dict[str, None]()
    for chunk in file.chunks():
        yield Progress(f"Reading {file.path.name}", chunk[0] / file.layout.traces)
        samples = file.stored_traces(chunk)
        silent += int((~samples.any(axis=1)).sum())
        if (mask := file.nulls.find(samples)) is not None:
            nulls |= dict.fromkeys(null_names(samples[mask]))
            null_count, samples[mask] = null_count + int(mask.sum()), 0
        total += float(np.abs(samples).sum(dtype=float))
    facts: dict[str, Any] = describe_index(index) | {"sum_abs": total, "zero_traces": silent}
    warnings = facts.pop("warnings") + index.duplicates()
    if null_count:
        facts |= {"null_values": list(nulls), "null_samples": null_count}
        warnings += [] if file.nulls_seen else [worded(null_warning(list(nulls)), file.path)]
        warnings.append(f"{null_count:,} samples are null; the sum leaves them out.")
    return facts | _taken(index) | {"warnings": warnings}


def taken_domain(file: SegyFile) -> tuple[Domain, str]:
    """As the file is read when nothing says what it is for; and why."""
    why = file.vertical.why
    if file.domain:
        return file.domain, why
    if file.setup.rms_velocity:
        return "time", f"{why}, and an RMS velocity is taken to be in time"
    if file.looks_like_velocity:
        return "depth", f"{why}, and a velocity is taken to be in depth"
    return "time", f"{why}, and seismic is taken to be in time"


def _taken(index: TraceIndex) -> dict[str, Any]:
    file, selection, told = index.file, index.selection, "you said so"
    setup, length = file.setup, "m" if file.metres_per_unit == 1 else "ft"
    domain, why = taken_domain(file)
    by_header = "byte 3255 says so" if file.stated_unit else "byte 3255 does not say"
    by_code = "none is chosen yet" if selection.problem else "the trace codes at byte 29"
    return {
        "domain": domain,
        "z_unit": "ms" if domain == "time" else length,
        "length_unit": length,
        "component": selection.component,
        "components": selection.counts,
        "why": {
            "domain": why,
            "length_unit": told if setup.length_unit else by_header,
            "component": told
            if setup.component and setup.component == selection.component
            else by_code,
            **index.origins,
        },
    }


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
            "offset": extent(index.offset[index.live] if index.live.any() else index.offset),
            "x": extent(index.midpoint[:, 0]) if index.has_positions else None,
            "y": extent(index.midpoint[:, 1]) if index.has_positions else None,
            **{f"{reason}_traces": count for reason, count in index.selection.left_out.items()},
        }
        if index.selection.component not in (None, "unlabelled"):
            facts["component"] = index.selection.component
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
