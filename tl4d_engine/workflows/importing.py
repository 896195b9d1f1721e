"""Looking at a file before it is imported: what it seems to be, and what is unclear."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from ..core.errors import InputError
from ..core.horizon import Fault
from ..core.steps import Progress, Steps
from ..core.well import Well
from ..formats.describe import describe_contents
from ..formats.eclipse import Simulation, read_simulation, simulator_role
from ..formats.gocad import STEEP
from ..formats.reader import contents_or_table, is_seismic
from ..formats.reading import Content, Contents
from ..formats.segy.setup import SegySetup
from ..formats.tables.columns import identify, named_columns
from ..formats.tables.contents import read_table
from ..formats.tables.setup import AmbiguousError, TableSetup
from ..formats.vtu import MeshFile, read_vtu
from ..geomechanics.model import Model
from ..geomechanics.model_file import read_model
from ..project.item import Item
from ..project.model import Project
from .foreign import foreign_kind
from .seismic_look import SeismicLook, look_at_seismic

_SHOWN_ROWS = 40
_MOST_FILES = 500


@dataclass(frozen=True, eq=False)
class TextLook:
    path: Path
    setup: TableSetup
    """With the kind and columns that were worked out filled in."""
    problem: str | None = None
    contents: tuple[Content, ...] = ()
    header: list[str] = field(default_factory=list)
    rows: list[tuple[str, ...]] = field(default_factory=list)
    """Empty unless the file is a table."""
    needs_asking: bool = False
    taken: dict[str, str] = field(default_factory=dict)
    """The format, columns, units and datum, in words."""

    def summary(self) -> str:
        if not self.contents:
            return ""
        facts = describe_contents(self.contents)
        names = ", ".join(facts["names"][:5]) + ", …" * (len(facts["names"]) > 5)
        if "points" in facts:
            size = (
                f"{facts['points']:,} points, Z from {facts['z_min']:g} to {facts['z_max']:g} "
                f"{facts['z_unit'] or ''}"
            )
        else:
            size = f"{facts.get('samples') or facts.get('picks', 0):,} rows"
            size += f", to MD {facts['md'][1]:g} m" if "md" in facts else ""
        return f"{facts['kind']} {names}; {size.strip()}."

    def how_read(self) -> str:
        return "\n".join(
            f"{key.replace('_', ' ').capitalize()}: {said}" for key, said in self.taken.items()
        )


def files_in(paths: Sequence[Path]) -> list[Path]:
    """The files given, and those in the folders given; seismic first, as it places the rest."""
    files = []
    for path in paths:
        inside = (
            p
            for p in path.rglob("*")
            if p.is_file() and not any(part.startswith(".") for part in p.relative_to(path).parts)
        )
        files += sorted(islice(inside, _MOST_FILES + 1)) if path.is_dir() else [path]
    if len(files) > _MOST_FILES:
        raise InputError(f"That is more than {_MOST_FILES} files. Choose fewer at a time.")

    def is_text(path: Path) -> bool:
        with suppress(InputError):
            return bool(foreign_kind(path)) or not is_seismic(path)
        return True

    def case(path: Path) -> object:
        """A simulation's files are read together."""
        with suppress(InputError):
            if simulator_role(path):
                return path.parent, path.stem.lower()
        return path

    return sorted({case(path): path for path in files}.values(), key=is_text)


def look_at(
    path: Path, setup: SegySetup | TableSetup | None = None
) -> Steps[SeismicLook | TextLook | Model | Simulation | MeshFile]:
    yield Progress(f"Reading {path.name}")
    if (kind := foreign_kind(path)) is not None:
        readers = {"model": read_model, "simulation": read_simulation, "mesh": read_vtu}
        return readers[kind](path)  # type: ignore[operator]
    if is_seismic(path):
        return look_at_seismic(path, setup if isinstance(setup, SegySetup) else SegySetup())
    return _look_at_text(path, setup if isinstance(setup, TableSetup) else TableSetup())


def _look_at_text(path: Path, setup: TableSetup) -> TextLook:
    table = contents_or_table(path, setup)
    if isinstance(table, Contents):
        if any(STEEP in content.warnings for content in table):
            return replace(_look_at_text(path, setup.but(kind="fault")), needs_asking=True)
        return TextLook(
            path, setup, contents=tuple(table), needs_asking=table.is_doubtful, taken=table.taken
        )
    rows = list(zip(*(column[:_SHOWN_ROWS] for column in table.cells), strict=True))
    look = TextLook(path, setup, header=table.header or [], rows=rows)
    try:
        kind, columns = identify(table, setup.decimal or table.decimal(), setup.kind, setup.columns)
        look = replace(look, setup=setup.but(kind=kind, columns=columns))
        contents = read_table(table, setup)
    except InputError as error:
        known = look.setup.columns or named_columns(table)
        problem = str(error)
        if setup == TableSetup() and not isinstance(error, AmbiguousError):
            raise
        return replace(
            look,
            setup=look.setup.but(columns=known),
            problem=problem,
            needs_asking=True,
        )
    guessed = not table.header and (len(columns) < len(table.cells) or kind != "horizon")
    kind = "fault" if kind == "horizon" and isinstance(contents[0], Fault) else kind
    return replace(
        look,
        setup=look.setup.but(kind=kind),
        contents=tuple(contents),
        needs_asking=guessed or contents.is_doubtful,
        taken=contents.taken,
    )


def likely_well(project: Project, well: Well) -> Item | None:
    """The well that this file tells more of: "F02-1_markers" belongs to "F02-1"."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]+", " ", name.lower()).strip() + " "

    mine = [
        i
        for i in project.holding(Well)
        if key(well.name).startswith(key(i.name)) or key(i.name).startswith(key(well.name))
    ]
    return max(
        mine, key=lambda item: (key(item.name) == key(well.name), len(item.name)), default=None
    )


def with_contents(
    project: Project, contents: tuple[Content, ...], into: Item | None = None
) -> Project:
    """Add what a text file holds. A well joins `into`, or else one of the same name."""
    for content in contents:
        wells = project.holding(Well)
        same = next((i for i in wells if i.name.casefold() == content.name.casefold()), None)
        target = project.find(into.id) if into and len(contents) == 1 else same
        if isinstance(content, Well) and target is not None and isinstance(target.content, Well):
            project = project.changing(target.edited(target.content.merged(content)))
        else:
            project = project.adding([Item(content.name, content)])
    return project
