"""LAS well logs, through lasio."""

import io
import logging
import re
import warnings
from typing import Any

import lasio
import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.well import Log, Well
from .labels import METRE, RIG, SEA, Label, Unit, read_label
from .las_text import header_value, plain_las
from .reading import Reading
from .text import Text

logging.getLogger("lasio").addHandler(logging.NullHandler())  # the engine does not print

_DEPTH_NAMES = ("DEPT", "DEPTH", "MD")
_HEIGHTS = {
    "KB": ("EKB", "KB", "RKB"),
    "DF": ("EDF", "DF"),
    "RT": ("ERT", "RT"),
    "GL": ("EGL", "GL"),
}
_HEADS = (
    ("XCOORD", "YCOORD"), ("XWELL", "YWELL"), ("X", "Y"), ("XCRD", "YCRD"), ("XLOC", "YLOC"),
    ("EAST", "NORTH"), ("EASTING", "NORTHING"),
)  # fmt: skip
_QUANTITY = r"(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\s*([A-Za-z ]*?)\s*"


def is_las(text: Text) -> bool:
    return any(re.match(r"\s*~[VW]", line, re.IGNORECASE) for line in text.uncommented(500)[:50])


def read_las(text: Text, reading: Reading) -> list[Well]:
    plain = plain_las(text, reading)
    try:
        with warnings.catch_warnings(action="ignore"):
            las = lasio.read(
                io.StringIO(plain), null_policy="none", engine="normal", ignore_header_errors=True
            )
    except Exception as error:  # lasio raises whatever its parsing runs into
        cause = str(error).strip().rpartition("\n")[2]
        raise InputError(
            f"{text.path}: this LAS file is damaged or cut short ({cause}). Export it again."
        ) from None
    numeric = [curve for curve in las.curves if curve.data.dtype.kind == "f" and curve.data.size]
    if not numeric:
        raise InputError(f"{text.path}: this LAS file has no rows of numbers. Export it again.")
    depth = next((c for c in las.curves if c.original_mnemonic.upper() in _DEPTH_NAMES), numeric[0])
    if depth.data.dtype.kind != "f" or not np.isfinite(depth.data).all():
        raise InputError(f"{text.path}: a depth in {depth.mnemonic} is not a number. Correct it.")
    reading.warnings += [
        f"{c.mnemonic} holds text, and is left out." for c in las.curves if c.data.dtype.kind != "f"
    ]
    unit = _depth_unit(las, depth, reading)
    md = depth.data * reading.depth_size("MD in", unit)
    logs = tuple(_log(las, curve, md, reading) for curve in numeric if curve is not depth)
    if not logs:
        raise InputError(f"{text.path}: this LAS file has depths but no logs. Export it again.")
    _check_end(las, depth, reading)
    reading.taken["columns"] = f"{depth.mnemonic} as md, the others as logs"
    name = header_value(
        plain.partition("\n~P")[0].split("\n"), "WELL", after_colon="VERS. 1.2" in plain[:20]
    )
    datum = _datum(las, unit or METRE, reading)
    return [Well(name or text.path.stem, _head(las, unit, reading), datum, logs=logs)]


def _depth_unit(las: lasio.LASFile, depth: Any, reading: Reading) -> Unit | None:
    name, start = read_label(depth.original_mnemonic), _item(las, "STRT")
    # In "DEPT..1IN" lasio leaves the unit's point with the name.
    own, other = (
        read_label(re.sub(r"(?i)^1in", ".1in", u))
        for u in (depth.unit, start.unit if start is not None else "")
    )
    label = own if own.text else other
    if (
        (label.unit and label.unit.dimension == "time")
        or name.measure in ("twt", "owt")
        or "tim" in name.name
    ):
        raise InputError(
            f"{reading.path}: its logs are indexed by time ({depth.mnemonic}). Export them against "
            "depth."
        )
    if "tvd" in (name.measure, label.measure) or SEA in (name.datum, label.datum):
        reading.doubt(
            f"Its logs are indexed by vertical depth ({depth.mnemonic}), which is used as if it "
            "were measured depth. Export them against MD unless the two are alike."
        )
    elif name.measure != "md" and name.name not in ("dept", "depth"):
        reading.doubt(f"No curve is named DEPT or MD; {depth.mnemonic} is taken as the depth.")
    unit = reading.stated_unit("depth", label)
    if unit is None:
        reading.doubt(f'The depth unit "{label.text.lower()}" is not known; metres are assumed.')
    elif label.names or label.datum not in (None, RIG, SEA):
        reading.not_understood([f"{depth.mnemonic}.{label.text}"])
    if own.unit and other.unit and abs(own.unit.size / other.unit.size - 1) > 1e-4:
        reading.doubt(
            f"STRT is in {other.text}, but {depth.mnemonic} in {own.text}, which is followed."
        )
    return unit


def _log(las: lasio.LASFile, curve: Any, md: Array, reading: Reading) -> Log:
    null = _number(las, "NULL")
    if null != -999.25 and (curve.data == -999.25).any():
        reading.warnings.append(
            f"{curve.mnemonic} holds -999.25, which the file does not declare as its null."
        )
    return Log(curve.mnemonic, curve.unit, md, np.where(curve.data == null, np.nan, curve.data))


def _check_end(las: lasio.LASFile, depth: Any, reading: Reading) -> None:
    stop, (first, last) = _number(las, "STOP"), depth.data[[0, -1]]
    step = (last - first) / max(depth.data.size - 1, 1)
    if stop is not None and stop != _number(las, "NULL") and step and (stop - last) / step > 2.5:
        reading.warnings.append(f"Its rows end at {last:g}, but STOP is {stop:g}. Is it cut short?")


def _item(las: lasio.LASFile, name: str) -> Any:
    return next((section[name] for section in (las.well, las.params) if name in section), None)


def _number(las: lasio.LASFile, name: str) -> float | None:
    try:
        return float(str(_item(las, name).value).replace(",", "."))
    except (AttributeError, ValueError):
        return None


def _length(las: lasio.LASFile, name: str, reading: Reading) -> tuple[float, Unit | None] | None:
    """None if it is absent or null; or, with a warning, if it is no length that is understood."""
    item = _item(las, name)
    if item is None or not re.search(r"\d", said := str(item.value).strip()):
        return None
    found = re.fullmatch(_QUANTITY, said)
    value = float(found[1].replace(",", ".")) if found else None
    if value is not None and value in (-999.25, _number(las, "NULL")):
        return None
    label = read_label(item.unit or (found[2] if found else ""))
    if value is None or (label.text and not (label.unit and label.unit.dimension == "length")):
        reading.not_understood([f"{name}.{item.unit} {said}"])
        return None
    return value, label.unit


def _datum(las: lasio.LASFile, depth_unit: Unit, reading: Reading) -> float | None:
    """The height of what the logs are measured from. With no unit, it has the depths'."""

    def height(*names: str) -> float | None:
        found = next(filter(None, (_length(las, name, reading) for name in names)), None)
        return found and found[0] * (found[1] or depth_unit).size

    origin = next((_item(las, n) for n in ("LMF", "DREF") if _item(las, n) is not None), None)
    said = str(origin.value).strip() if origin is not None else ""
    datum = read_label(said.replace(".", "")).datum
    if datum == SEA:
        return 0.0
    if datum == "the ground":
        return height(*_HEIGHTS["GL"])
    if said and datum != RIG:
        reading.not_understood([f"Logs measured from {said}"])
    found = height(*_HEIGHTS.get(said.replace(".", "").upper(), ())) or height(
        *_HEIGHTS["KB"], "EREF", "ELEV", "EDF", "DF"
    )
    if found is None and (above := height("APD", "APDAT")):
        permanent = height("EPD", "EPDAT")
        return None if permanent is None else permanent + above
    return found


def _head(
    las: lasio.LASFile, depth_unit: Unit | None, reading: Reading
) -> tuple[float, float] | None:
    pairs = [[_length(las, name, reading) for name in names] for names in _HEADS]
    place = str(las.well["LOC"].value) if "LOC" in las.well else ""
    if found := re.search(rf"X\s*=\s*{_QUANTITY}[,;]?\s*Y\s*=\s*{_QUANTITY}$", place):
        pairs.append(
            [(float(found[n].replace(",", ".")), read_label(found[n + 1]).unit) for n in (1, 3)]
        )
    for east, north in pairs:
        if east and north and (east[0] or north[0]):  # zeros stand for no position
            unit = reading.stated_unit("map", Label("its wellhead", unit=east[1] or north[1]))
            if unit is None and depth_unit not in (None, METRE):
                reading.doubt(
                    "The wellhead's X and Y have no unit, and are taken as metres, though depths "
                    "are not. Set their unit if the map is in feet."
                )
            size = reading.take("head in", unit)
            return east[0] * size, north[0] * size
    return None
