"""A flow simulation's grid, properties and restarts: EGRID or GRDECL, INIT and UNRST."""

import datetime
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError, reading
from ..core.units import PSI
from .corner_point import CornerPointGrid, corner_point_grid, grdecl_keywords, is_grdecl
from .text import looks_like_text, read_text

_SYSTEMS = {
    1: ("metric", 1e5, "METRES"),
    2: ("field", PSI, "FEET"),
    3: ("lab", 101325, "CM"),
    4: ("PVT-M", 101325, "METRES"),
}
_ROLES = {b"FILEHEAD": "grid", b"INTEHEAD": "init", b"SEQNUM  ": "restart"}
_SUFFIXES = {"grid": (".egrid", ".grdecl"), "init": (".init",), "restart": (".unrst",)}
_SOLUTION = "PRESSURE", "SWAT", "SGAS"


@dataclass(frozen=True, eq=False)
class Simulation:
    """Arrays have a value for each active cell."""

    path: Path
    """Of the grid."""
    grid: CornerPointGrid
    net_to_gross: Array
    porosity: Array | None
    region: Array
    restart: Path | None
    dates: tuple[str, ...]
    units: str
    warnings: tuple[str, ...]

    def solution(self, step: int) -> dict[str, Array]:
        """PRESSURE in Pa, SWAT and SGAS. A phase that the run lacks is 0."""
        assert self.restart is not None
        head, found = next(s for n, s in enumerate(_steps(self.restart, step)) if n == step)
        values = {name: _on_active(self.restart, name, v, self.grid) for name, v in found.items()}
        values["PRESSURE"] = values["PRESSURE"] * _system(self.restart, head)[1]
        return {name: values.get(name, 0 * values["PRESSURE"]) for name in _SOLUTION}


def simulator_role(path: Path) -> str | None:
    """ "grid", "init" or "restart", by content."""
    with reading(path), path.open("rb") as file:
        head = file.read(2**18)
    if head[:4] == b"\0\0\0\x10" == head[20:24]:
        return _ROLES.get(head[4:12])
    if looks_like_text(head[:8192]) and any(
        word in head.upper().replace(b"\0", b"") for word in (b"COORD", b"SPECGRID")
    ):
        return "grid" if is_grdecl(read_text(path)) else None
    return None


def case_files(path: Path) -> dict[str, Path]:
    """The file under its role, and those of the same name beside it."""
    beside = {
        p.suffix.lower(): p for p in path.parent.iterdir() if p.stem.lower() == path.stem.lower()
    }
    found = {
        role: beside[s]
        for role, suffixes in _SUFFIXES.items()
        for s in suffixes[::-1]
        if s in beside
    }
    return found | {simulator_role(path) or "grid": path}


def read_simulation(path: Path, unit: str | None = None) -> Simulation:
    """`unit` is that of a grid whose files name none."""
    files, warnings = case_files(path), list[str]()
    if "grid" not in files:
        raise InputError(
            f"{path}: its grid is not beside it. Put {path.stem}.EGRID in that folder."
        )
    with reading(files["grid"]), files["grid"].open("rb") as file:
        binary = file.read(4) == b"\0\0\0\x10"
    if binary:
        keywords = _first_of_each(files["grid"])
        size = keywords["GRIDHEAD"][1:4] if "GRIDHEAD" in keywords else None
        warnings += ["Local refinements are left out; their host cells stand in."] * (
            "LGR" in keywords
        )
    else:
        keywords, warnings = grdecl_keywords(read_text(files["grid"]))
        size = keywords.get("SPECGRID", keywords.get("DIMENS"))
    if size is None or len(size) < 3 or not np.all((size >= 1) & (size < 1e6)):
        raise InputError(f"{files['grid']}: it does not give the grid's size. Export it again.")
    restart = files.get("restart")
    heads = [head for head, _ in _steps(restart, None)] if restart else []
    system = _system(restart, heads[0]) if restart and heads else None
    if not ("GRIDUNIT" in keywords or system or unit):
        warnings.append("It names no length unit, and is read as metres.")
    grid = corner_point_grid(
        files["grid"], size, keywords, system[2] if system else unit or "METRES"
    )
    sources = [(files["grid"], keywords)] + (
        [(files["init"], _first_of_each(files["init"]))] if "init" in files else []
    )
    values = {
        name: _on_active(source, name, found[name], grid)
        for source, found in sources
        for name in ("NTG", "PORO", "FIPNUM")
        if name in found
    }
    if restart and heads and tuple(heads[0][8:11]) != grid.size:
        raise InputError(f"{restart}: it is of another grid than {files['grid'].name}.")
    if len(heads) < 2:
        warnings.append(
            f"There is no {path.stem}.UNRST with two dates beside it, so no pressure change."
        )
    if binary and "init" not in files:
        warnings.append(f"There is no {path.stem}.INIT beside it, so net-to-gross is taken as 1.")
    ones = np.ones(len(grid.corners))
    return Simulation(
        files["grid"], grid, values.get("NTG", ones).clip(0, 1), values.get("PORO"),
        values.get("FIPNUM", ones).astype(int), restart, tuple(_date(path, head) for head in heads),
        system[0] if system else grid.unit.lower(), tuple(warnings),
    )  # fmt: skip


def describe_simulation(run: Simulation) -> dict[str, Any]:
    low, high = run.grid.corners.min(axis=(0, 1)), run.grid.corners.max(axis=(0, 1))
    return {
        "kind": "simulation", "dimensions": list(run.grid.size), "active": len(run.grid.corners),
        "units": run.units, "dates": list(run.dates),
        **{name: [float(a), float(b)] for name, a, b in zip("xyz", low, high, strict=True)},
        "warnings": list(run.warnings),
    }  # fmt: skip


def _entries(path: Path, wanted: Any) -> Iterator[tuple[str, Array | None]]:
    """Every keyword, with its array if `wanted(keyword)`."""
    import resfo

    try:
        with reading(path), path.open("rb") as file:
            for entry in resfo.lazy_read(file, resfo.Format.UNFORMATTED):
                name = entry.read_keyword().strip()
                yield name, np.asarray(entry.read_array()) if wanted(name) else None
            file.seek(-4, 2)
            (last,) = struct.unpack(">i", file.read(4))
            file.seek(-8 - last, 2)
            if file.read(4) != struct.pack(">i", last):
                raise ValueError
    except InputError as error:
        if "Invalid argument" not in str(error):
            raise
        raise InputError(f"{path}: it is cut short or damaged. Copy it again.") from None
    except (resfo.ResfoParsingError, ValueError, struct.error):
        raise InputError(f"{path}: it is cut short or damaged. Copy it again.") from None


def _first_of_each(path: Path) -> dict[str, Array]:
    """Of the main grid, which comes before any refinement."""
    used = {
        "GRIDHEAD",
        "GRIDUNIT",
        "MAPUNITS",
        "MAPAXES",
        "COORD",
        "ZCORN",
        "ACTNUM",
        "NTG",
        "PORO",
        "FIPNUM",
    }
    found: dict[str, Array] = {}
    for name, values in _entries(path, lambda name: name in used and "LGR" not in found):
        if values is not None or name == "LGR":
            found.setdefault(name, np.empty(0) if values is None else values)
    return found


def _steps(path: Path, read: int | None) -> list[tuple[Array, dict[str, Array]]]:
    """The header of each step that has pressures, and the solution of the one numbered `read`."""
    steps, head, found, local = list[Any](), None, dict[str, Array](), False

    def wanted(name: str) -> bool:
        return not local and (name == "INTEHEAD" or (name in _SOLUTION and len(steps) == read))

    has_pressure = False
    for name, values in _entries(path, wanted):
        local = (local or name == "LGR") and name not in ("ENDLGR", "SEQNUM")
        if local:
            continue
        if name == "INTEHEAD":
            head, found, has_pressure = values, {}, False
        elif values is not None:
            found[name] = values
        has_pressure |= name == "PRESSURE"
        if name == "ENDSOL" and has_pressure and head is not None and head.size > 66:
            steps.append((head, found))
    return steps


def _system(path: Path, head: Array) -> tuple[str, float, str]:
    if int(head[2]) not in _SYSTEMS:
        raise InputError(f"{path}: its unit system, number {head[2]}, is not known.")
    return _SYSTEMS[int(head[2])]


def _date(path: Path, head: Array) -> str:
    try:
        return datetime.date(*(int(n) for n in head[66:63:-1])).isoformat()
    except ValueError:
        raise InputError(f"{path}: a restart has no valid date. Copy the run again.") from None


def _on_active(path: Path, name: str, values: Array, grid: CornerPointGrid) -> Array:
    if values.size not in (len(grid.corners), grid.active.size):
        raise InputError(
            f"{path}: {name} has {values.size:,} values, and the grid has {len(grid.corners):,} "
            "active cells. Use the EGRID of the same run; dual porosity is not read."
        )
    values = (values if values.size == len(grid.corners) else values[grid.active]).astype(float)
    if not np.isfinite(values).all():
        raise InputError(f"{path}: {name} holds values that are not numbers.")
    return values
