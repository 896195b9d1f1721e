"""Which of a simulation's files is which. Content decides; a name only says where to look."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..core.errors import InputError, reading
from ..core.wording import some_of
from .eclipse_records import entries, head_of, is_binary, is_formatted
from .grdecl import is_grdecl
from .text import looks_like_text, read_text

Role = Literal["grid", "init", "restart", "other"]

_SUFFIX = re.compile(r"\.(f?egrid|grdecl|f?init|f?unrst|[xf]\d{4})", re.IGNORECASE)
_NUMBERED = re.compile(r"\.[xf]\d{4}", re.IGNORECASE)
_FULL_HEADER = 67  # INTEHEAD reaches the date; summaries and index files have a short one
_TELLING: dict[Role, str] = {
    "grid": "FILEHEAD GRIDHEAD COORD ZCORN",
    "restart": "SEQNUM STARTSOL IGRP IWEL PRESSURE SWAT SGAS SOIL",
    "init": "PORV PORO NTG FIPNUM DEPTH DX PERMX TRANX",
}
_UNREAD = {
    "COORDS": "a grid in the old GRID format", "KEYWORDS": "a summary's index (SMSPEC)",
    "SEQHDR": "a summary of rates", "MINISTEP": "a summary of rates", "WELLETC": "an RFT file",
    "POINTER": "an index of another file",
}  # fmt: skip


@dataclass(frozen=True)
class Case:
    grid: Path
    init: Path | None
    restarts: tuple[Path, ...]
    warnings: tuple[str, ...]

    @property
    def files(self) -> list[Path]:
        return [self.grid, *filter(None, [self.init]), *self.restarts]


def simulator_role(path: Path) -> Role | None:
    """None if no simulator wrote it."""
    head = head_of(path, 2**18)
    if is_binary(head) or is_formatted(head):
        return _identity(path)[0]
    if looks_like_text(head[:8192]) and any(
        word in head.upper().replace(b"\0", b"") for word in (b"COORD", b"SPECGRID", b"ZCORN")
    ):
        return "grid" if is_grdecl(read_text(path)) else None
    return None


def is_text_grid(path: Path) -> bool:
    return not (is_binary(head := head_of(path)) or is_formatted(head))


def find_case(path: Path) -> Case:
    """The file, and those of its name beside it. Of rivals, those most like it are taken."""
    own, warnings = simulator_role(path) or "grid", list[str]()
    found: dict[Role, list[Path]] = {"grid": [], "init": [], "restart": [], "other": []}
    found[own].append(path)
    for other in _beside(path):
        if (role := simulator_role(other)) in (None, "other") and other.suffix.lower() != ".grdecl":
            list(entries(other))  # refuses it, if it is damaged
        found[role or "other"].append(other)
    if own == "other":
        list(entries(path))
        if not found["grid"]:
            raise InputError(
                f"{path}: this is {_identity(path)[1]}, which is not read. Give the run's EGRID, "
                "INIT and restart files."
            )
    if not found["grid"]:
        raise InputError(
            f"{path}: its grid is not beside it. Put {path.stem}.EGRID in that folder."
        )
    warnings += [
        f"{file.name} is {_identity(file)[1]}, and is not read."
        for file in found["other"]
        if not is_text_grid(file)
    ]
    restarts = found["restart"][:1]
    if restarts and _NUMBERED.fullmatch(suffix := restarts[0].suffix.lower()):
        series = (p for p in found["restart"] if _NUMBERED.fullmatch(p.suffix))
        restarts = sorted(
            (p for p in series if p.suffix.lower()[1] == suffix[1]), key=lambda p: p.suffix[2:]
        )
    rivals = [*found["init"][1:], *(p for p in found["restart"] if p not in restarts)]
    if rivals:
        warnings.append(
            f"Left out, as other files beside them serve: {some_of([p.name for p in rivals], 3)}. "
            "Open one of those to read them instead."
        )
    return Case(found["grid"][0], next(iter(found["init"]), None), tuple(restarts), tuple(warnings))


def _beside(path: Path) -> list[Path]:
    """Binary before formatted, unless the file is formatted; and unified restarts first."""
    with reading(path.parent):
        near = [
            p
            for p in path.parent.iterdir()
            if p.stem.lower() == path.stem.lower() and _SUFFIX.fullmatch(p.suffix) and p.is_file()
        ]
    # Two runs may differ only in the case of their names.
    if any(p.stem == path.stem and p.suffix.lower().endswith(("egrid", "grdecl")) for p in near):
        own = {p.suffix.lower() for p in near if p.stem == path.stem}
        near = [p for p in near if p.stem == path.stem or p.suffix.lower() not in own]
    formatted = is_formatted(head_of(path))

    def rank(other: Path) -> tuple[bool, bool, bool, bool, str]:
        suffix = other.suffix.lower()
        unlike = suffix.startswith(".f") != formatted
        numbered = bool(_NUMBERED.fullmatch(suffix))
        return suffix == ".grdecl", unlike, numbered, other.stem != path.stem, suffix

    return sorted((p for p in near if p.name != path.name), key=rank)


def _identity(path: Path) -> tuple[Role, str]:
    """By the first array that only one kind of file has; and what to call one that is not read."""
    is_whole_header = True
    with suppress(InputError):
        for entry in entries(path):
            if entry.name in _UNREAD:
                return "other", _UNREAD[entry.name]
            if entry.name == "INTEHEAD":
                is_whole_header = entry.size >= _FULL_HEADER
            for role, names in _TELLING.items():
                if entry.name in names.split() and is_whole_header:
                    return role, ""
    return "other", "a simulator's file with no grid, properties or pressures"
