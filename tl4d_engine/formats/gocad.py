"""GOCAD triangulated surfaces (TSurf) and polylines (PLine)."""

import re
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from .labels import Label, read_label
from .reading import Reading
from .text import Text

STEEP = "The surface is steep, and may be a fault; the file does not say."


def is_gocad(text: Text) -> bool:
    return text.first_line().upper().startswith("GOCAD ")


def read_gocad(text: Text, reading: Reading) -> list[Horizon | Fault]:
    starts = [n for n, line in enumerate(text.lines) if line.upper().split()[:1] == ["GOCAD"]]
    spans = zip(starts, [*starts[1:], len(text.lines)], strict=True)
    wanted = [
        (a, b) for a, b in spans if text.lines[a].lower().split()[1:2] in (["tsurf"], ["pline"])
    ]
    if not wanted:
        raise InputError(f"{text.path}: this is a {text.first_line()}. Export a TSurf or a PLine.")
    for n in set(starts) - {a for a, _ in wanted}:
        reading.warnings.append(f"Line {n + 1}: a {text.lines[n].strip()} is left out.")
    return [_read_object(text, a, b, reading) for a, b in wanted]


def _read_object(text: Text, start: int, stop: int, reading: Reading) -> Horizon | Fault:
    name, axes, ended, lines = text.path.stem, dict[str, str](), False, 0
    is_polyline = "pline" in text.lines[start].lower()
    is_fault, index = is_polyline, dict[str, int]()
    points: list[list[float]] = []
    parts, triangles = [], []
    for n in range(start + 1, stop):
        key, *words = text.lines[n].split() or [""]
        key = key.upper()
        try:
            if key in ("VRTX", "PVRTX"):
                index[words[0]] = len(points)
                points.append([float(words[k].replace(",", ".")) for k in (1, 2, 3)])
                parts.append(lines)
            elif key in ("ATOM", "PATOM"):
                index[words[0]] = index[words[1]]
            elif key == "TRGL":
                triangles.append([index[words[k]] for k in range(3)])
        except (KeyError, IndexError, ValueError):
            cause = "a number is missing, or names no vertex. Correct or remove the line."
            raise text.error(n, cause) from None
        if re.match(r"(HEADER\s*\{|HDR)?\s*name\s*:", text.lines[n].strip(), re.IGNORECASE):
            name = text.lines[n].partition(":")[2].strip(" }") or name
        if key in ("AXIS_UNIT", "AXIS_NAME", "ZPOSITIVE"):
            axes[key] = " ".join(words)
        is_fault |= key == "GEOLOGICAL_TYPE" and "fault" in " ".join(words).lower()
        lines, ended = lines + (key == "ILINE"), ended or key == "END"
    if not points or not ended or not np.isfinite(points).all():
        raise InputError(
            f"{text.path}: {name} has no vertices or no END; it is cut short or damaged. Export "
            "it again."
        )
    shared = (
        name,
        np.array(points),
        None,
        None,
        np.array(triangles, np.int32) if triangles else None,
    )
    kind, labels = reading.setup.kind, _axis_labels(axes, reading)
    if is_fault if kind is None else kind == "fault":
        return reading.surface(
            Fault(*shared, part=np.array(parts) if is_polyline else None), *labels
        )
    horizon = reading.surface(Horizon(*shared), *labels)
    if kind is None and is_steep(horizon):
        return replace(horizon, warnings=(*horizon.warnings, STEEP))
    return horizon


def _axis_labels(axes: dict[str, str], reading: Reading) -> tuple[Label, Label]:
    """For X and Y, and for Z."""
    units, names = (
        [read_label(word) for word in re.findall(r'"[^"]*"|\S+', axes.get(key, ""))]
        for key in ("AXIS_UNIT", "AXIS_NAME")
    )
    known = len(units) == 3 and all(u.unit for u in units) and units[0].unit == units[1].unit
    is_up = {"elevation": True, "depth": False}.get(axes.get("ZPOSITIVE", "").strip('"').lower())
    understood = {
        "AXIS_UNIT": known,
        "AXIS_NAME": not names or names[0].name not in ("y", "north", "northing"),
        "ZPOSITIVE": is_up is not None,
    }
    reading.not_understood(f"{key} {said}" for key, said in axes.items() if not understood[key])
    across, _, down = units if len(units) == 3 else [Label()] * 3
    return across, replace(down, is_up=is_up)


def is_steep(surface: Horizon) -> bool:
    """Whether its triangles face sideways more than up."""
    if surface.triangles is None:
        return False
    a, b, c = surface.points[surface.triangles.T]
    normal = np.cross(b - a, c - a)
    return bool(np.hypot(normal[:, 0], normal[:, 1]).sum() > 0.7 * np.abs(normal[:, 2]).sum())
