"""IESX horizons, as GeoFrame, Petrel and OpendTect write them."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.units import FOOT, ZUnit
from .numbers import without_nulls
from .tables.columns import unit_in
from .text import Text

_PROFILE = re.compile(r"PROFILE\s+(.*?)\s*TYPE\s")
# OpendTect starts each point after the first with the previous one's EOD.
_POINT = re.compile(
    r"(?:EOD)?\s*(\S+E[-+]\d+)\s+(\S+E[-+]\d+)\s+\d+\s+\d+\s*(-?[\d.]+(?:E[-+]\d+)?)", re.IGNORECASE
)


def is_iesx(text: Text) -> bool:
    return bool(_PROFILE.match(text.first_line()))


def read_iesx(text: Text) -> list[Horizon]:
    found: dict[tuple[str, ZUnit | None], list[list[float]]] = {}
    points: list[list[float]] = []
    scale = 1.0
    for n, line in enumerate(text.lines):
        try:
            if profile := _PROFILE.match(line.strip()):
                across, down = (
                    unit_in(f"in {w}") if w.isalpha() else None for w in line.split()[-2:]
                )
                scale = FOOT if across == "ft" else 1.0
                points = found.setdefault((profile[1] or text.path.stem, down), [])
            elif point := _POINT.match(line):
                points.append([float(point[1]) * scale, float(point[2]) * scale, float(point[3])])
            elif not re.fullmatch(r"(EOD|SNAPPING.*|[#!].*|)", line.strip()):
                if not line.startswith("\t"):
                    raise ValueError
                points[-1][2] = float(line.split()[0])  # OpendTect repeats Z with all its digits
        except (ValueError, IndexError):
            raise text.error(n, "this is not an IESX point. Correct or remove the line.") from None
    horizons = []
    for (name, unit), rows in found.items():
        xyz = np.array(rows).reshape(-1, 3)
        if (defined := np.isfinite(without_nulls(xyz[:, 2]))).any():
            horizons.append(Horizon(name, xyz[defined], unit, warnings=text.warnings))
    if not horizons:
        raise InputError(f"{text.path}: this IESX file has no points. Export it again.")
    return horizons
