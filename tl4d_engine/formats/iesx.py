"""IESX horizons, as GeoFrame, Petrel and OpendTect write them."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Horizon
from .labels import Label, read_label
from .reading import Reading
from .text import Text

_PROFILE = re.compile(r"PROFILE\s+(.*?)\s*TYPE\s")
# OpendTect starts each point after the first with the previous one's EOD.
_POINT = re.compile(
    r"(?:EOD)?\s*(\S+E[-+]\d+)\s+(\S+E[-+]\d+)\s+\d+\s+\d+\s*(-?[\d.]+(?:E[-+]\d+)?)", re.IGNORECASE
)


def is_iesx(text: Text) -> bool:
    return bool(_PROFILE.match(text.first_line()))


def read_iesx(text: Text, reading: Reading) -> list[Horizon]:
    found: dict[tuple[str, Label, Label], list[list[float]]] = {}
    points: list[list[float]] = []
    for n, line in enumerate(text.lines):
        try:
            if profile := _PROFILE.match(line.strip()):
                across, down = _units(line, reading)
                points = found.setdefault((profile[1] or text.path.stem, across, down), [])
            elif point := _POINT.match(line):
                points.append([float(word) for word in point.groups()])
            elif not re.fullmatch(r"(EOD|SNAPPING.*|[#!].*|)", line.strip()):
                if not line.startswith("\t"):
                    raise ValueError
                points[-1][2] = float(line.split()[0])  # OpendTect repeats Z with all its digits
        except (ValueError, IndexError):
            raise text.error(n, "this is not an IESX point. Correct or remove the line.") from None
    horizons = []
    for (name, across, down), rows in found.items():
        xyz = np.array(rows).reshape(-1, 3)
        if (defined := np.isfinite(reading.without_nulls(xyz[:, 2]))).any():
            horizons.append(reading.surface(Horizon(name, xyz[defined]), across, down))
    if not horizons:
        raise InputError(f"{text.path}: this IESX file has no points. Export it again.")
    return horizons


def _units(profile: str, reading: Reading) -> tuple[Label, Label]:
    """Of X and Y, and of Z. They follow the name of the layout's file."""
    words = profile.partition(".ifdf")[2].split() if ".ifdf" in profile else profile.split()[-2:]
    labels = [read_label(word) for word in words if word.isalpha()]
    reading.not_understood(label.text for label in labels if not label.unit)
    *_, across, down = Label(), Label(), *labels[:2]
    return across, down
