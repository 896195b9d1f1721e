"""Charisma interpretation lines and fault sticks, as Petrel writes them."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from .reading import Reading
from .text import Text

_LINES = re.compile(
    r"\s*INLINE\s*:\s*(\S+?)\s*XLINE\s*:\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s*", re.IGNORECASE
)
_STICKS = re.compile(r"\s*[A-Z]{2,}-\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S.*?)\s+(\d+)\s*")


def is_charisma(text: Text) -> bool:
    return any(form.fullmatch(text.first_line()) for form in (_LINES, _STICKS))


def read_charisma(text: Text, reading: Reading) -> list[Horizon | Fault]:
    form = _LINES if _LINES.fullmatch(text.first_line()) else _STICKS
    found: dict[str, list[list[float]]] = {}
    for n, line in enumerate(text.lines):
        if line.strip() and line.lstrip()[0] not in "#!":
            try:
                cells = list(form.fullmatch(line).groups())  # type: ignore[union-attr]
                name = cells.pop(5) if form is _STICKS else text.path.stem
                found.setdefault(name, []).append([float(cell.replace(",", ".")) for cell in cells])
            except (AttributeError, ValueError):
                raise text.error(n, "this is not a Charisma point. Correct or remove it.") from None
    surfaces: list[Horizon | Fault] = []
    for name, listed in found.items():
        rows = np.array(listed)
        rows = rows[np.isfinite(reading.without_nulls(rows[:, 4]))]
        if len(rows) and form is _LINES:
            surfaces.append(Horizon(name, rows[:, 2:5], lines=rows[:, :2]))
        elif len(rows):  # sticks picked off the lines have 2147483647 for their numbers
            surfaces.append(Fault(name, rows[:, 2:5], part=rows[:, 5].astype(int)))
    if not surfaces:
        raise InputError(f"{text.path}: none of its points has a Z. Export it again.")
    return [reading.surface(surface) for surface in surfaces]
