"""GOCAD triangulated surfaces (TSurf) and polylines (PLine)."""

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from ..core.units import FOOT
from .tables.columns import unit_in
from .text import Text

STEEP = "The surface is steep, and may be a fault; the file does not say."


def is_gocad(text: Text) -> bool:
    return text.first_line().upper().startswith("GOCAD ")


def read_gocad(text: Text, as_fault: bool | None) -> list[Horizon | Fault]:
    starts = [n for n, line in enumerate(text.lines) if line.upper().split()[:1] == ["GOCAD"]]
    spans = zip(starts, [*starts[1:], len(text.lines)], strict=True)
    wanted = [
        (a, b) for a, b in spans if text.lines[a].lower().split()[1:2] in (["tsurf"], ["pline"])
    ]
    if not wanted:
        raise InputError(f"{text.path}: this is a {text.first_line()}. Export a TSurf or a PLine.")
    return [_read_object(text, a, b, as_fault) for a, b in wanted]


def _read_object(text: Text, start: int, stop: int, as_fault: bool | None) -> Horizon | Fault:
    name, units, ended, lines = text.path.stem, ["m", "m", ""], False, 0
    is_polyline = "pline" in text.lines[start].lower()
    is_fault, index = is_polyline, dict[str, int]()
    points: list[list[float]] = []
    parts, triangles = [], []
    for n in range(start + 1, stop):
        key, *words = text.lines[n].split() or [""]
        try:
            if key in ("VRTX", "PVRTX"):
                index[words[0]] = len(points)
                points.append([float(words[k]) for k in (1, 2, 3)])
                parts.append(lines)
            elif key in ("ATOM", "PATOM"):
                index[words[0]] = index[words[1]]
            elif key == "TRGL":
                triangles.append([index[words[k]] for k in range(3)])
        except (KeyError, IndexError, ValueError):
            cause = "a number is missing, or names no vertex. Correct or remove the line."
            raise text.error(n, cause) from None
        if key.startswith("name:"):
            name = text.lines[n].partition(":")[2].strip(" }") or name
        units = words if key == "AXIS_UNIT" and len(words) == 3 else units
        is_fault |= key == "GEOLOGICAL_TYPE" and "fault" in " ".join(words).lower()
        lines, ended = lines + (key == "ILINE"), ended or key == "END"
    if not points or not ended or not np.isfinite(points).all():
        raise InputError(
            f"{text.path}: {name} has no vertices or no END; it is cut short or damaged. Export "
            "it again."
        )
    across = FOOT if unit_in(f"in {units[0]}") == "ft" else 1.0
    mesh = np.array(triangles, np.int32) if triangles else None
    shared = (
        name,
        np.array(points) * [across, across, 1],
        unit_in(f"in {units[2]}"),
        None,
        mesh,
        text.warnings,
    )
    if is_fault if as_fault is None else as_fault:
        return Fault(*shared, part=np.array(parts) if is_polyline else None)
    horizon = Horizon(*shared)
    if as_fault is None and is_steep(horizon):
        return replace(horizon, warnings=(*horizon.warnings, STEEP))
    return horizon


def is_steep(surface: Horizon) -> bool:
    """Whether its triangles face sideways more than up."""
    if surface.triangles is None:
        return False
    a, b, c = surface.points[surface.triangles.T]
    normal = np.cross(b - a, c - a)
    return bool(np.hypot(normal[:, 0], normal[:, 1]).sum() > 0.7 * np.abs(normal[:, 2]).sum())
