"""Single numbers that people type or paste, and the units in their headings."""

import re
from contextlib import suppress

import numpy as np

from ..core.errors import InputError
from ..core.units import FOOT, PSI
from .numbers import to_floats

_FAMILIES = (
    {
        "pa": 1,
        "kpa": 1e3,
        "mpa": 1e6,
        "gpa": 1e9,
        "bar": 1e5,
        "psi": PSI,
        "ksi": 1e3 * PSI,
        "mpsi": 1e6 * PSI,
    },
    {"kg/m3": 1, "g/cm3": 1e3, "g/cc": 1e3, "g/c3": 1e3, "k/m3": 1, "sg": 1e3},
    {"m/s": 1, "km/s": 1e3, "ft/s": FOOT},
    {"m": 1, "km": 1e3, "ft": FOOT},
    {"°": 1, "deg": 1, "degrees": 1},
    {"": 1, "-": 1, "ratio": 1, "fraction": 1, "frac": 1, "v/v": 1, "%": 0.01},
    {"mpa/km": 1, "kpa/m": 1, "bar/m": 100, "psi/ft": PSI / FOOT / 1e3},
)
_UNIT = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]\s*", re.DOTALL)


def split_heading(heading: str) -> tuple[str, str]:
    """A title, and the unit in its brackets or after its last blank or underscore."""
    if bracketed := _UNIT.fullmatch(heading):
        return bracketed[1].strip(), bracketed[2].strip()
    title, _, last = heading.strip().replace("_", " ").rpartition(" ")
    known = title and last.lower() != "ratio" and any(_key(last) in family for family in _FAMILIES)
    return (title.rstrip(" ,"), last) if known else (heading.strip(), "")


def convert_unit(given: str, wanted: str) -> float:
    for family in _FAMILIES:
        if _key(given) in family and _key(wanted) in family:
            return float(family[_key(given)] / family[_key(wanted)])
    raise InputError(f"{given} cannot be converted to {wanted or 'a plain number'}.")


def read_number(text: str, limits: tuple[float, float], unit: str = "", factor: float = 1) -> float:
    """Either mark may be the decimal one, if only one reading of "2,300" is within the limits."""
    text = text.replace("−", "-").replace("\u00a0", " ").replace("\u202f", " ").strip()
    if text.endswith("%") and not unit:
        text, factor = text[:-1].strip(), 0.01
    readings = []
    for mark in ".,":
        with suppress(ValueError):
            readings += [
                float(f"{v * factor:.12g}") for v in to_floats([text], mark) if np.isfinite(v)
            ]
    if not readings:
        raise InputError(f'"{text}" is not a number.' if text else "it cannot be empty.")
    possible = [value for value in readings if limits[0] <= value <= limits[1]]
    if not possible:
        span = f"{limits[0]:g} to {limits[1]:g} {unit}".strip()
        raise InputError(f"it must be from {span}, and {readings[0]:g} is not.")
    if len(set(possible)) > 1 and "," in text:
        raise InputError(
            f'"{text}" could be {possible[0]:g} or {possible[1]:g}. Type the one meant.'
        )
    return possible[0]


def _key(unit: str) -> str:
    return unit.lower().replace("³", "3").replace("^", "").replace(" ", "")
