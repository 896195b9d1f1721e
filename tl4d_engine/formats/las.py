"""LAS well logs, through lasio."""

import io
import logging
import re
import warnings
from typing import Any

import lasio
import numpy as np

from ..core.errors import InputError
from ..core.units import FOOT
from ..core.well import Log, Well
from .text import Text

logging.getLogger("lasio").addHandler(logging.NullHandler())  # the engine does not print

_METRES = {"m": 1.0, "cm": 0.01, "ft": FOOT, "f": FOOT, "feet": FOOT, ".1in": FOOT / 120}
_DEPTH_NAMES = ("DEPT", "DEPTH", "MD")


def is_las(text: Text) -> bool:
    return any(re.match(r"\s*~[VW]", line, re.IGNORECASE) for line in text.lines[:50])


def read_las(text: Text) -> list[Well]:
    try:
        with warnings.catch_warnings(action="ignore"):
            las = lasio.read(
                io.StringIO("\n".join(text.lines)),
                null_policy="none",
                engine="normal",
                ignore_header_errors=True,
            )
    except Exception as error:  # lasio raises whatever its parsing runs into
        cause = str(error).strip().rpartition("\n")[2]
        raise InputError(
            f"{text.path}: this LAS file is damaged or cut short ({cause}). Export it again."
        ) from None
    numeric = [curve for curve in las.curves if curve.data.dtype.kind == "f" and curve.data.size]
    if not numeric:
        raise InputError(f"{text.path}: this LAS file has no rows of numbers. Export it again.")
    depth = next((c for c in numeric if c.original_mnemonic.upper() in _DEPTH_NAMES), numeric[0])
    notes = list(text.warnings)
    notes += [
        f"{c.mnemonic} holds text, and is left out." for c in las.curves if c.data.dtype.kind != "f"
    ]
    unit = (depth.unit or (las.well["STRT"].unit if "STRT" in las.well else "")).lower()
    if unit in ("s", "ms", "sec"):
        raise InputError(
            f"{text.path}: its logs are indexed by time ({unit}). Export them against depth."
        )
    scale = _METRES.get(unit, 1.0)
    if unit not in _METRES and not unit.startswith("met"):
        notes.append(f'The depth unit "{unit}" is not known; metres are assumed.')
    null, logs, md = _number(las, "NULL"), [], depth.data * scale
    for curve in (c for c in numeric if c is not depth):
        if null != -999.25 and (curve.data == -999.25).any():
            notes.append(
                f"{curve.mnemonic} holds -999.25, which the file does not declare as its null."
            )
        logs.append(
            Log(curve.mnemonic, curve.unit, md, np.where(curve.data == null, np.nan, curve.data))
        )
    if not logs:
        raise InputError(f"{text.path}: this LAS file has depths but no logs. Export it again.")
    name = str(las.well["WELL"].value).strip() if "WELL" in las.well else ""
    datum = _length(las, scale, "EKB", "KB", "EREF", "ELEV", "EDF")
    return [
        Well(
            name or text.path.stem,
            _head(las, scale),
            datum,
            logs=tuple(logs),
            warnings=tuple(notes),
        )
    ]


def _item(las: lasio.LASFile, name: str) -> Any:
    return next((section[name] for section in (las.well, las.params) if name in section), None)


def _number(las: lasio.LASFile, name: str) -> float | None:
    try:
        return float(str(_item(las, name).value).replace(",", "."))
    except (AttributeError, ValueError):
        return None


def _length(las: lasio.LASFile, scale: float, *names: str) -> float | None:
    for name in names:
        value = _number(las, name)
        if (
            value is not None
            and np.isfinite(value)
            and value not in (-999.25, _number(las, "NULL"))
        ):
            return value * _METRES.get(_item(las, name).unit.lower(), scale)
    return None


def _head(las: lasio.LASFile, scale: float) -> tuple[float, float] | None:
    east, north = (_length(las, scale, f"{a}COORD", f"{a}WELL", a) for a in "XY")
    if east is not None and north is not None:
        return east, north
    place = str(las.well["LOC"].value) if "LOC" in las.well else ""
    found = re.search(r"X\s*=\s*(-?\d+\.?\d*)\s*,?\s*Y\s*=\s*(-?\d+\.?\d*)", place)
    return (float(found[1]), float(found[2])) if found else None
