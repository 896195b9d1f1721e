"""RMS ASCII wells: a header, then X, Y, depth below sea level and the logs at each point."""

import re

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.well import Log, Well
from .numbers import is_number, to_floats
from .reading import Reading
from .text import Text

_HEAD = re.compile(r"\s*(\S.*?)\s+([-+.,\deE]+)\s+([-+.,\deE]+)(?:\s+([-+.,\deE]+))?\s*")
_MEASURED = re.compile(r"(m_|q_)?(md|mdepth|measured_?depth)", re.IGNORECASE)
_NULL = -999.0


def is_rms_well(text: Text) -> bool:
    start = [line.strip() for line in text.uncommented(50)[:4]]
    return (
        len(start) == 4
        and bool(re.fullmatch(r"1([.,]\d+)?", start[0]) and _HEAD.fullmatch(start[2]))
        and not is_number(start[1].split()[0])
        and start[3].isdecimal()
    )


def read_rms_well(text: Text, reading: Reading) -> list[Well]:
    lines = text.uncommented()
    stated, count = _HEAD.fullmatch(lines[2]), int(lines[3])
    assert stated is not None
    names = [line.split()[0] for line in lines[4 : 4 + count]]
    rows = [line.split() for line in lines[4 + count :]]
    try:
        if not rows or any(len(row) != 3 + count for row in rows):
            raise ValueError
        values = to_floats([word for row in rows for word in row], ".,").reshape(len(rows), -1)
        east, north, *height = to_floats([w for w in stated.groups()[1:] if w], ".,").tolist()
        if not np.isfinite([east, north, *height, *values[:, :3].ravel()]).all():
            raise ValueError
    except ValueError:
        raise InputError(
            f"{text.path}: each row of this RMS well should have X, Y, Z and {count} logs, as "
            "numbers. It is cut short or damaged; export it again."
        ) from None
    across = reading.take("X and Y in", reading.stated_unit("map"))
    down = reading.depth_size("depths in", reading.stated_unit("depth"))
    head, points = (east * across, north * across), values[:, :3] * [across, across, down]
    logs = dict(zip(names, np.where(values == _NULL, np.nan, values)[:, 3:].T, strict=True))
    datum = height[0] * down if height and height[0] != _NULL else None
    measured = next((n for n in names if _MEASURED.fullmatch(n) and np.isfinite(logs[n]).all()), "")
    if measured:
        md = logs.pop(measured) * down
        if not datum and np.hypot(*(points[0, :2] - head)) < 1:  # vertical so far
            datum = float(md[0] - points[0, 2])
    else:
        md = _along(np.array([*head, -(datum or 0)]), points)
        reading.warnings.append(
            "It has no log of measured depth, which is worked out from the path."
        )
    if (np.diff(md) < 0).any():
        raise InputError(f"{text.path}: its {measured} decreases. Export it again.")
    reading.taken["columns"] = f"X, Y, Z below sea level{f', {measured} as md' * bool(measured)}"
    return [
        Well(
            stated[1].strip('"'),
            head,
            datum,
            np.c_[md, points - [*head, -(datum or 0)]],
            logs=tuple(Log(name, "", md, log) for name, log in logs.items()),
        )
    ]


def _along(start: Array, points: Array) -> Array:
    return np.cumsum(np.linalg.norm(np.diff(np.vstack([start, points]), axis=0), axis=1))
