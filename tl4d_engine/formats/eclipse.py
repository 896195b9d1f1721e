"""A flow simulation: its grid, its properties, and its pressures and saturations at each date."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.wording import some_of
from .corner_point import (
    LENGTHS,
    CornerPointGrid,
    Keywords,
    checked_size,
    corner_point_grid,
    length_unit,
)
from .eclipse_case import Case, find_case, is_text_grid, simulator_role
from .eclipse_records import Entry, entries
from .eclipse_restarts import SATURATIONS, Header, Step, System, report_steps, run_phases
from .grdecl import LOCAL_GRIDS, grdecl_keywords, unread_grid
from .text import read_text

__all__ = ["Simulation", "describe_simulation", "read_simulation", "simulator_role"]

_PROPERTIES = "NTG", "PORO", "FIPNUM"
_OF_THE_GRID = {
    "FILEHEAD", "GRIDHEAD", "GRIDUNIT", "MAPUNITS", "MAPAXES", "GDORIENT", "COORD", "ZCORN",
    "ACTNUM", *_PROPERTIES,
}  # fmt: skip
_HARMLESS = "ENDGRID", "NNC", "NNA", "COORDSYS", "BOXORIG", "LGR"
_DUAL_IN_FILEHEAD, _DUAL_IN_LOGIHEAD, _RADIAL_IN_GRIDHEAD = 5, 14, 26


@dataclass(frozen=True, eq=False)
class _Cells:
    """Arrays are stored for the active cells, for those that ACTNUM lists, or for all."""

    active: Array
    listed: Array

    def which(self, path: Path, name: str, size: int) -> Array | slice:
        if size == self.active.sum():
            return slice(None)
        if size == self.active.size:
            return self.active
        if size == self.listed.sum() and self.listed[self.active].all():
            return self.active[self.listed]
        raise InputError(
            f"{path}: {name} has {size:,} values, and the grid has {self.active.sum():,} active "
            "cells. Put the EGRID and INIT of the same run beside it."
        )

    def take(self, path: Path, name: str, values: Array) -> Array:
        values = values[self.which(path, name, values.size)].astype(float)
        if not np.isfinite(values).all():
            raise InputError(f"{path}: {name} holds values that are not numbers. Write it again.")
        return values


@dataclass(frozen=True, eq=False)
class Simulation:
    """Arrays have a value for each active cell."""

    path: Path
    """The file that was asked for."""
    case: Case
    grid: CornerPointGrid
    net_to_gross: Array
    porosity: Array | None
    region: Array
    sources: dict[str, str]
    """The name of the file that each property is from."""
    system: System | None
    phases: tuple[str, ...]
    steps: tuple[Step, ...]
    cells: _Cells
    unit_choices: tuple[str, ...]
    """If the files leave the grid's unit in doubt, what it may be."""
    filler_choices: tuple[str, ...]
    """If they store one saturation and name no phases, what the other phase may be."""
    warnings: tuple[str, ...]

    @property
    def dates(self) -> tuple[str, ...]:
        return tuple(step.header.date for step in self.steps)

    @property
    def units(self) -> str:
        return self.system.name if self.system else self.grid.unit.lower()

    def array(self, step: int, name: str) -> Array:
        """Any of a step's arrays, in the run's own units."""
        entry = self.steps[step].arrays[name]
        return self.cells.take(entry.path, name, entry.read())

    def solution(self, step: int) -> dict[str, Array]:
        """PRESSURE in Pa, SWAT and SGAS. A phase that the run lacks is 0; one whose saturation
        cannot be known at that date is left out."""
        at = self.steps[step]
        pressure = self.array(step, "PRESSURE") * at.header.system.pascals
        known = {phase: self._saturation(step, phase) for phase in at.stored(self.phases)}
        if not at.unknown(self.phases):
            rest = (1 - sum(known.values(), 0 * pressure)).clip(min=0)
            known = dict.fromkeys(self.phases, rest) | known
        if self.phases:
            known |= {phase: 0 * pressure for phase in SATURATIONS if phase not in self.phases}
        return {"PRESSURE": pressure} | {
            SATURATIONS[phase]: known[phase] for phase in ("water", "gas") if phase in known
        }

    def _saturation(self, step: int, phase: str) -> Array:
        values = self.array(step, name := SATURATIONS[phase])
        if values.min() < -0.1 or values.max() > 1.1:
            raise _no_fraction(self.steps[step].header.path, name, values)
        return values.clip(0, 1)


def read_simulation(path: Path, unit: str | None = None, filler: str | None = None) -> Simulation:
    """`unit` and `filler` settle what the files leave in doubt, from the run's choices."""
    case = find_case(path)
    keywords, warnings = _grid_keywords(case.grid)
    size = checked_size(case.grid, keywords)
    init = _main_grid(case.init)[0] if case.init else {}
    steps, doubts = report_steps(case.restarts)
    headers = [step.header for step in steps]
    if case.init and "INTEHEAD" in init:
        headers.append(Header(case.init, init["INTEHEAD"].read()))
    for arrays in [init, *(step.arrays for step in steps[:1])]:
        if (flags := arrays.get("LOGIHEAD")) and flags.read()[_DUAL_IN_LOGIHEAD:][:1].any():
            raise InputError(f"{flags.path}: {unread_grid('dual')}")
    for header in headers:
        if header.size != size:
            raise InputError(
                f"{header.path}: it is of another grid than {case.grid.name}. Keep one run's files "
                "under that name."
            )
    system = headers[0].system if headers else None
    if system and (last := headers[-1]).system != system:
        doubts.append(
            f"{last.path.name} is in {last.system.name} units and the restarts in {system.name}, "
            "which are taken. They may be of two runs."
        )
    cells = _active_cells(keywords, size, init, steps)
    for step in steps:
        cells.which(step.header.path, "PRESSURE", step.arrays["PRESSURE"].size)
    unit, unit_choices, unit_doubts = _grid_unit(case.grid, keywords, system, init, cells, unit)
    grid = corner_point_grid(case.grid, keywords, cells.active, unit)
    stored = {name: (case.grid, keywords[name]) for name in _PROPERTIES if name in keywords}
    stored |= {name: (init[name].path, init[name].read()) for name in _PROPERTIES if name in init}
    values = {name: cells.take(source, name, v) for name, (source, v) in stored.items()}
    for name in {"NTG", "PORO"} & set(values):
        if values[name].min() < 0 or (values[name] > 1.5).sum() > 0.5 * (values[name] > 0).sum():
            raise _no_fraction(stored[name][0], name, values[name])
        if over := int((values[name] > 1.001).sum()):
            doubts.append(f"{name} is over 1 in {over:,} cells, and is taken as 1 there.")
        values[name] = values[name].clip(max=1)
    stated = next((header.phases for header in headers if header.phases), ())
    phases, filler_choices, phase_doubts = run_phases(steps, stated, filler)
    warnings += [*case.warnings, *unit_doubts, *grid.warnings, *doubts, *phase_doubts]
    if len(steps) < 2:
        warnings.append(
            f"There are no restarts of two dates beside it ({path.stem}.UNRST, or .X0000 and on), "
            "so no pressure change."
        )
    if not (case.init or is_text_grid(case.grid) or "NTG" in values):
        warnings.append(f"There is no {path.stem}.INIT beside it, so net-to-gross is taken as 1.")
    ones = np.ones(len(grid.corners))
    return Simulation(
        path, case, grid, values.get("NTG", ones), values.get("PORO"),
        values.get("FIPNUM", ones).astype(int), {name: stored[name][0].name for name in stored},
        system, phases, tuple(steps), cells, unit_choices, filler_choices, tuple(warnings),
    )  # fmt: skip


def describe_simulation(run: Simulation) -> dict[str, Any]:
    low, high = run.grid.corners.min(axis=(0, 1)), run.grid.corners.max(axis=(0, 1))
    properties = {"NTG": run.net_to_gross, "PORO": run.porosity, "FIPNUM": run.region}
    return {
        "kind": "simulation", "files": [file.name for file in run.case.files],
        "dimensions": list(run.grid.size), "active": len(run.grid.corners),
        "units": run.units, "length_unit": run.grid.unit.lower(),
        "pressure_unit": run.system.pressure if run.system else None,
        "placement": run.grid.placement,
        "datum": "z is depth below the run's own datum, taken as depth zero. x, y and z are in m",
        "phases": list(run.phases), "dates": list(run.dates),
        **{name: [float(a), float(b)] for name, a, b in zip("xyz", low, high, strict=True)},
        "properties": {
            name: f"{values.min():.3g} to {values.max():.3g}, from {run.sources[name]}"
            if name in run.sources else "1, as no file has it"
            for name, values in properties.items() if values is not None
        },
        "warnings": list(run.warnings),
    }  # fmt: skip


def _main_grid(path: Path) -> tuple[dict[str, Entry], bool]:
    """The arrays that come before any refinement's, and whether there is one."""
    found, refined = dict[str, Entry](), False
    for entry in entries(path):
        if not (refined := refined or entry.name == "LGR"):
            found.setdefault(entry.name, entry)
    return found, refined


def _grid_keywords(path: Path) -> tuple[dict[str, Array], list[str]]:
    if is_text_grid(path):
        return grdecl_keywords(read_text(path))
    found, refined = _main_grid(path)
    keywords = {name: entry.read() for name, entry in found.items() if name in _OF_THE_GRID}
    for kind, name, n in (
        ("dual", "FILEHEAD", _DUAL_IN_FILEHEAD),
        ("radial", "GRIDHEAD", _RADIAL_IN_GRIDHEAD),
    ):
        if name in keywords and keywords[name][n : n + 1].any():
            raise InputError(f"{path}: {unread_grid(kind)}")
    unread = [name for name in found if name not in keywords and not name.startswith(_HARMLESS)]
    warnings = [f"Not understood in {path.name}, and not applied: {some_of(unread)}."]
    return keywords, warnings * bool(unread) + [LOCAL_GRIDS] * refined


def _active_cells(
    keywords: Keywords, size: tuple[int, ...], init: dict[str, Entry], steps: list[Step]
) -> _Cells:
    """A simulator drops cells of little pore volume, and INTERSECT leaves them in ACTNUM."""
    listed = keywords.get("ACTNUM", np.ones(np.prod(size))) > 0
    porous = init["PORV"].read() > 0 if "PORV" in init else listed
    if porous.size == listed.sum() != listed.size:
        porous = np.isin(np.arange(listed.size), np.flatnonzero(listed)[porous])
    if porous.size != listed.size or not porous.any():
        return _Cells(listed, listed)
    arrays = [*(step.arrays["PRESSURE"] for step in steps), *map(init.get, _PROPERTIES)]
    is_theirs = any(entry and entry.size == porous.sum() for entry in arrays)
    return _Cells(porous if is_theirs else porous & listed, listed)


def _grid_unit(
    path: Path,
    keywords: Keywords,
    system: System | None,
    init: dict[str, Entry],
    cells: _Cells,
    chosen: str | None,
) -> tuple[str, tuple[str, ...], list[str]]:
    """The unit of its corners; what else it may be, if that is in doubt; and warnings."""
    own = length_unit(path, keywords, "GRIDUNIT")
    if not own and not system:
        unit = chosen or "METRES"
        return (
            unit,
            ("METRES", "FEET"),
            [f"It names no length unit, and is read as {unit.lower()}."],
        )
    if not system or own in ("", system.length):
        return system.length if system else own, (), []
    conflict = (
        f"The files disagree: {path.name} says {own.lower()} (GRIDUNIT), and the run is in "
        f"{system.name} units. The grid is read in "
    )
    if depth := init.get("DEPTH"):
        metres = cells.take(depth.path, "DEPTH", depth.read()).mean() * LENGTHS[system.length]
        z = corner_point_grid(path, keywords, cells.active, "METRES").corners[..., 2].mean()
        for unit in (own, system.length):
            if abs(z * LENGTHS[unit] - metres) < 0.1 * metres:
                return unit, (), [f"{conflict}{unit.lower()}, as DEPTH in the INIT bears out."]
    # Some writers put METRES in every EGRID. Any other word was meant.
    unit = chosen or (system.length if own == "METRES" and not is_text_grid(path) else own)
    return unit, (own, system.length), [f"{conflict}{unit.lower()}: check its depth."]


def _no_fraction(path: Path, name: str, values: Array) -> InputError:
    return InputError(
        f"{path}: {name} runs from {values.min():.4g} to {values.max():.4g} in active cells, and "
        "must be from 0 to 1. Export it as a fraction, with no null values."
    )
