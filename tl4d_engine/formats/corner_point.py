"""Corner-point grids, as Eclipse and OPM describe them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.units import FOOT

Keywords = Mapping[str, Array]

LENGTHS = {"METRES": 1.0, "FEET": FOOT, "CM": 0.01}
_SPELLINGS = {"METERS": "METRES", "METRE": "METRES", "METER": "METRES", "M": "METRES", "FT": "FEET"}


@dataclass(frozen=True, eq=False)
class CornerPointGrid:
    size: tuple[int, int, int]
    active: Array
    """(cell,), with I running fastest."""
    corners: Array
    """(active cell, 8, 3): easting, northing and depth in metres; round the top, then the base."""
    unit: str
    is_placed: bool
    """Whether the file says where it is on the map."""
    placement: str
    """How, in words."""
    warnings: tuple[str, ...]


def checked_size(path: Path, keywords: Keywords) -> tuple[int, int, int]:
    """The cells each way, which the arrays must agree with."""
    size = keywords.get(
        "SPECGRID", keywords.get("DIMENS", keywords.get("GRIDHEAD", np.ones(1))[1:])
    )
    if len(size) < 3 or not all(1 <= n < 1e6 and n == int(n) for n in size[:3]):
        raise InputError(f"{path}: it does not give the grid's size. Export it again.")
    nx, ny, nz = (int(n) for n in size[:3])
    counts = {
        "COORD": 6 * (nx + 1) * (ny + 1),
        "ZCORN": 8 * nx * ny * nz,
        "ACTNUM": nx * ny * nz,
        "MAPAXES": 6,
    }
    for name, count in counts.items():
        if name not in keywords and name in ("COORD", "ZCORN"):
            raise InputError(
                f"{path}: it has no {name}. Export the whole corner-point grid as one file."
            )
        if name in keywords and (
            keywords[name].size != count or not np.isfinite(keywords[name]).all()
        ):
            raise InputError(
                f"{path}: {name} has {np.isfinite(keywords[name]).sum():,} values, and a grid of "
                f"{nx} × {ny} × {nz} needs {count:,}. It may be cut short; export it again."
            )
    return nx, ny, nz


def corner_point_grid(path: Path, keywords: Keywords, active: Array, unit: str) -> CornerPointGrid:
    """`unit` is that of COORD and ZCORN."""
    nx, ny, nz = checked_size(path, keywords)
    if not active.any():
        raise InputError(f"{path}: none of its cells is active.")
    k, j, i = (n[:, None] for n in np.unravel_index(np.flatnonzero(active), (nz, ny, nx)))
    di, dj, dk = np.array([0, 1, 1, 0] * 2), np.array([0, 0, 1, 1] * 2), np.repeat([0, 1], 4)
    z = keywords["ZCORN"].reshape(nz, 2, ny, 2, nx, 2)[k, dk, j, dj, i, di].astype(float)
    top, base = keywords["COORD"].astype(float).reshape(ny + 1, nx + 1, 2, 3).transpose(2, 0, 1, 3)
    height = base[..., 2:] - top[..., 2:]
    lean = (base - top)[..., :2] / np.where(height == 0, np.inf, height)
    top, lean = top[j + dj, i + di], lean[j + dj, i + di]
    xy = LENGTHS[unit] * (top[..., :2] + (z - top[..., 2])[..., None] * lean)
    xy, placement, warnings = _on_map(path, keywords, xy, unit)
    if word(keywords, "GDORIENT", 3) == "UP":
        warnings.append("GDORIENT says that z points up. It is not applied: z is read as depth.")
    elif z.max() <= 0:
        warnings.append("Every z is negative, as elevations are, yet z is read as depth.")
    return CornerPointGrid(
        (nx, ny, nz), active, np.dstack([xy, LENGTHS[unit] * z]), unit, bool(placement),
        placement or "not on the map: its own x and y are taken as east and north", tuple(warnings),
    )  # fmt: skip


def length_unit(path: Path, keywords: Keywords, name: str) -> str:
    """What GRIDUNIT or MAPUNITS says, as a key of LENGTHS; empty if it is not there."""
    unit = word(keywords, name)
    if (unit := _SPELLINGS.get(unit, unit)) and unit not in LENGTHS:
        raise InputError(f"{path}: its {name}, {unit}, is not METRES, FEET or CM. Mend that word.")
    return unit


def word(keywords: Keywords, name: str, n: int = 0) -> str:
    value = keywords[name][n] if name in keywords and len(keywords[name]) > n else ""
    return (
        (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip("'\" ").upper()
    )


def _on_map(path: Path, keywords: Keywords, xy: Array, unit: str) -> tuple[Array, str, list[str]]:
    """Positions in metres, how they were placed if they were, and warnings."""
    stated, relative = length_unit(path, keywords, "MAPUNITS"), word(keywords, "GRIDUNIT", 1)
    if relative == "MAP":
        return xy, f"its own x and y are on the map, in {unit.lower()} (GRIDUNIT MAP)", []
    warnings = [f"{relative} in GRIDUNIT is not understood, and is not applied."] * bool(relative)
    if not keywords.get("MAPAXES", np.zeros(6)).any():
        return xy, "", warnings
    on_y, origin, on_x = keywords["MAPAXES"].astype(float).reshape(3, 2)
    axes = np.array([on_x - origin, on_y - origin])
    if abs(np.linalg.det(axes)) <= 1e-9 * np.hypot(*axes.T).prod():
        return xy, "", [*warnings, "MAPAXES gives no two directions, and is not applied."]
    axes /= np.hypot(*axes.T)[:, None]
    if abs(axes[0] @ axes[1]) > 0.02:
        warnings.append("The axes of MAPAXES are not at right angles, so the grid is sheared.")
    if not stated and unit != "METRES" and origin.any():
        warnings.append(
            f"MAPAXES has no MAPUNITS, so its origin is read in metres, though the grid is in "
            f"{unit.lower()}."
        )
    east, north = origin = LENGTHS[stated or "METRES"] * origin
    placement = (
        f"by MAPAXES in {(stated or 'metres').lower()}: origin at {east:,.1f} m east, "
        f"{north:,.1f} m north; x {np.degrees(np.arctan2(axes[0, 1], axes[0, 0])) + 0:.1f} "
        "degrees anticlockwise from east"
    )
    return origin + xy @ axes, placement, warnings
