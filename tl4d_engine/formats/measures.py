"""Single numbers that people type or paste, and the units in their headings."""

import re
import unicodedata
from contextlib import suppress

import numpy as np

from ..core.errors import InputError
from ..core.units import FOOT, GRAVITY, PSI
from .numbers import is_number, to_floats

_PPG = 119.826427  # kg/m³ in a pound per US gallon
_FAMILIES = (
    {
        "pa": 1,
        "kpa": 1e3,
        "mpa": 1e6,
        "gpa": 1e9,
        "bar": 1e5,
        "bars": 1e5,
        "atm": 101_325,
        "kgf/cm2": 1e4 * GRAVITY,
        "psi": PSI,
        "kpsi": 1e3 * PSI,
        "ksi": 1e3 * PSI,
        "mpsi": 1e6 * PSI,
    },
    {"kg/m3": 1, "g/cm3": 1e3, "g/cc": 1e3, "g/c3": 1e3, "k/m3": 1, "sg": 1e3, "ppg": _PPG},
    {"m/s": 1, "km/s": 1e3, "ft/s": FOOT},
    {"m": 1, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": FOOT, "feet": FOOT, "metres": 1, "meters": 1},
    {"ms": 1, "msec": 1, "s": 1e3, "sec": 1e3, "us": 1e-3, "\u03bcs": 1e-3},
    {"hz": 1},
    {"°": 1, "deg": 1, "degrees": 1},
    {"": 1, "-": 1, "ratio": 1, "fraction": 1, "frac": 1, "v/v": 1, "%": 0.01},
    {
        "mpa/km": 1,
        "kpa/m": 1,
        "mpa/m": 1e3,
        "bar/m": 100,
        "bar/10m": 10,
        "bar/km": 0.1,
        "psi/ft": PSI / FOOT / 1e3,
        "psi/m": PSI / 1e3,
        # A mud weight stands for the gradient of its column.
        "sg": GRAVITY,
        "g/cc": GRAVITY,
        "g/cm3": GRAVITY,
        "ppg": _PPG * GRAVITY / 1e3,
    },
)
_DASHES = str.maketrans("−–", "--")
_UNIT = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]\s*", re.DOTALL)
_MEASURE = re.compile(r"([-+]?[\d.,'’ ]*\d\.?(?:[eEdD][-+]?\d+)?)\s*([^-+\d\s.,].*)")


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
    """A value in `unit`. One typed with a unit is converted; any other is multiplied by `factor`.

    Either mark may be the decimal one, if only one reading of "2,300" is within the limits.
    """
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).strip()
    if unit and text.endswith(unit) and is_number(text.removesuffix(unit).strip()):
        text, factor = text.removesuffix(unit).strip(), 1
    elif not is_number(text) and (measure := _MEASURE.fullmatch(text)):
        text, factor = measure[1], convert_unit(measure[2], unit.partition(" ")[0])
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
