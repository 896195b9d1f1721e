"""A simulation's report steps: their dates, units and phases, and where their arrays are."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.units import PSI
from ..core.wording import listed, some_of
from .eclipse_records import Entry, damaged, entries


class System(NamedTuple):
    name: str
    pressure: str
    pascals: float
    length: str


SATURATIONS = {"oil": "SOIL", "water": "SWAT", "gas": "SGAS"}
"""In the order of the bits of INTEHEAD's phase code."""
_SYSTEMS = {
    1: System("metric", "bar", 1e5, "METRES"),
    2: System("field", "psi", PSI, "FEET"),
    3: System("lab", "atm", 101325, "CM"),
    4: System("PVT-M", "atm", 101325, "METRES"),
}
_COMPOSITIONAL = 300, 500  # ECLIPSE 300 keeps its count of tracers where others keep the phases
_UNREAD = {"TEMP": "temperature", "SSOL": "solvent", "SSOLID": "solid saturation"}


@dataclass(frozen=True, eq=False)
class Header:
    """INTEHEAD, of an INIT file or of a step."""

    path: Path
    values: Array

    def __post_init__(self) -> None:
        if self.values.size < 67:
            raise damaged(self.path)

    @property
    def size(self) -> tuple[int, ...]:
        return tuple(self.values[8:11].tolist())

    @property
    def system(self) -> System:
        if (code := int(self.values[2])) not in _SYSTEMS:
            raise InputError(
                f"{self.path}: its unit system, number {code}, is not known. Write the run again "
                "in metric or field units."
            )
        return _SYSTEMS[code]

    @property
    def phases(self) -> tuple[str, ...]:
        """Empty if it does not say."""
        code = int(self.values[14])
        if not 1 <= code <= 7 or (self.values.size > 94 and self.values[94] in _COMPOSITIONAL):
            return ()
        return tuple(phase for bit, phase in enumerate(SATURATIONS) if code >> bit & 1)

    @property
    def date(self) -> str:
        try:
            return datetime.date(*(int(n) for n in self.values[66:63:-1])).isoformat()
        except ValueError:
            raise InputError(
                f"{self.path}: a restart has no valid date. Copy the run again."
            ) from None


@dataclass(frozen=True, eq=False)
class Step:
    header: Header
    arrays: Mapping[str, Entry]
    """All of the main grid's."""

    def stored(self, phases: Sequence[str]) -> list[str]:
        return [phase for phase in phases if SATURATIONS[phase] in self.arrays]

    def unknown(self, phases: Sequence[str]) -> list[str]:
        """Those whose saturation is neither stored nor what the others leave."""
        absent = [phase for phase in phases if phase not in self.stored(phases)]
        return absent if len(absent) > 1 else []


def report_steps(paths: Sequence[Path]) -> tuple[list[Step], list[str]]:
    """Those that have pressures, by date; and warnings."""
    steps, bare, warnings = list[Step](), list[str](), list[str]()
    for step in (step for path in paths for step in _steps_in(path)):
        if "STARTSOL" in step.arrays and "ENDSOL" not in step.arrays:
            warnings.append(
                f"{step.header.path.name} is cut short at {step.header.date}, which is left out."
            )
        elif "PRESSURE" in step.arrays:
            steps.append(step)
        else:
            bare.append(step.header.date)
    if bare:
        warnings.append(f"There is no PRESSURE at {some_of(bare, 3)}, so that is left out.")
    for before, after in pairwise(step.header for step in steps):
        if before.system != after.system:
            raise InputError(
                f"{after.path}: {after.date} is in {after.system.name} units, and {before.date} "
                f"in {before.system.name}. Keep one run's restarts in the folder."
            )
        if after.date < before.date:
            warnings.append(
                f"{after.path.name} goes back from {before.date} to {after.date}. Restarts of two "
                "runs may be mixed."
            )
    steps.sort(key=lambda step: step.header.date)
    for name, what in _UNREAD.items():
        held = [step.arrays[name] for step in steps if name in step.arrays]
        if held and held[0].read().tobytes() != held[-1].read().tobytes():
            warnings.append(f"Its {what} ({name}) changes, and is not read.")
    return steps, warnings


def run_phases(
    steps: Sequence[Step], stated: tuple[str, ...], filler: str | None
) -> tuple[tuple[str, ...], tuple[str, ...], list[str]]:
    """The phases; those that might fill what a lone saturation leaves, if unknown; and warnings."""

    def is_present(phase: str) -> bool:
        held = [step.arrays[SATURATIONS[phase]] for step in steps if step.stored([phase])]
        return any(entry.read().any() for entry in held[:1] + held[-1:])

    stored = [phase for phase in SATURATIONS if any(step.stored([phase]) for step in steps)]
    found, warnings, choices = {*stated}, [], tuple[str, ...]()
    if stated and (extra := [p for p in stored if p not in stated and is_present(p)]):
        found |= {*extra}
        warnings.append(
            f"Its header lists only {listed(stated)}, but it stores {listed(extra)} too, which "
            "is taken."
        )
    elif not stated and len(stored) == 1:
        choices = tuple(phase for phase in SATURATIONS if phase not in stored)
        found = {*stored, (filler := filler if filler in choices else choices[0])}
        warnings.append(
            f"It does not say what its phases are. What is not {stored[0]} is taken as {filler}."
        )
    elif not stated and stored:
        found = {*SATURATIONS}
    phases = tuple(phase for phase in SATURATIONS if phase in found)
    if phases == ("oil", "gas"):
        warnings.append(
            "It has oil and gas, and no water. If its oil stands for brine, as in CO₂ storage, "
            "give the model's oil the properties of brine."
        )
    lacking: dict[str, list[str]] = {}
    for step in steps:
        if unknown := step.unknown(phases or tuple(SATURATIONS)):
            what = f"of {listed(unknown)} " * (len(unknown) < len(phases))
            lacking.setdefault(what, []).append(step.header.date)
    warnings += [
        f"There is no saturation {what}at {some_of(dates, 3)}, so no such change to or from then."
        for what, dates in lacking.items()
    ]
    return phases, choices, warnings


def _steps_in(path: Path) -> Iterator[Step]:
    groups, local = list[dict[str, Entry]](), False
    for entry in entries(path):
        local = (local or entry.name == "LGR") and entry.name not in ("ENDLGR", "SEQNUM")
        if entry.name == "INTEHEAD" and not local:
            groups.append({})
        if groups and not local:
            groups[-1].setdefault(entry.name, entry)
    if not groups:
        raise damaged(path)
    return (Step(Header(path, arrays["INTEHEAD"].read()), arrays) for arrays in groups)
