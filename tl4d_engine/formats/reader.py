"""Reading any file, recognised by its content."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..core.errors import InputError, reading
from ..core.horizon import Fault, Horizon, Surface
from ..core.steps import Steps
from ..core.units import FOOT
from . import charisma, gocad, iesx, irap, las, zmap
from .segy.file import SegyFile, open_segy
from .segy.index import TraceIndex, index_traces
from .segy.layout import NotSeismicError
from .segy.setup import SegySetup
from .tables.cells import find_table
from .tables.contents import Content, read_table
from .tables.setup import TableSetup
from .text import Text, looks_like_text, read_text

_ARCHIVES = {
    b"PK\x03\x04": "a ZIP archive or an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
}


def read_file(
    path: str | PathLike[str], setup: SegySetup | TableSetup | None = None
) -> list[SegyFile] | list[Content]:
    """What a file holds: one SegyFile, or horizons, faults, wells or velocity picks."""
    path = Path(path)
    if is_seismic(path):
        return [open_seismic(path, setup if isinstance(setup, SegySetup) else None)]
    return read_contents(path, setup if isinstance(setup, TableSetup) else TableSetup())


def is_seismic(path: Path) -> bool:
    """Whether it can be nothing else."""
    head = _head(path)
    return not (looks_like_text(head) or irap.is_irap_binary(head))


def open_seismic(path: Path, setup: SegySetup | None) -> SegyFile:
    try:
        return open_segy(path, setup)
    except NotSeismicError:
        for mark, what in _ARCHIVES.items():
            if _head(path).startswith(mark):
                raise NotSeismicError(
                    f"{path}: this is {what}. Unpack it, or save it as CSV."
                ) from None
        raise


def read_survey(path: Path, setup: SegySetup | None) -> Steps[TraceIndex]:
    if not is_seismic(path):
        raise InputError(f"{path}: this is not seismic. Are the files swapped? Give SEG-Y or SU.")
    return (yield from index_traces(open_seismic(path, setup)))


def read_contents(path: Path, setup: TableSetup) -> list[Content]:
    if irap.is_irap_binary(_head(path)):
        return _overridden(irap.read_irap_binary(path), setup)
    text = read_text(path, setup.encoding)
    if not any(line.strip() for line in text.lines):
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    found = read_known_format(text, setup)
    return read_table(find_table(text), setup) if found is None else found


def read_known_format(text: Text, setup: TableSetup) -> list[Content] | None:
    """None if the text is in no format with a layout of its own."""
    found = _parsed(text, setup)
    return None if found is None else _overridden(found, setup)


def _parsed(text: Text, setup: TableSetup) -> Sequence[Content] | None:
    if text.first_line().lower().startswith(("*heading", "*node", "*part")):
        raise InputError(
            f"{text.path}: this is an Abaqus input deck, which holds a mesh but no results. Run "
            "it, "
            "and export the stress and strain as VTU."
        )
    if las.is_las(text):
        return las.read_las(text)
    if gocad.is_gocad(text):
        return gocad.read_gocad(text, None if setup.kind is None else setup.kind == "fault")
    if irap.is_irap_ascii(text):
        return irap.read_irap_ascii(text)
    if zmap.is_zmap(text):
        return zmap.read_zmap(text)
    if iesx.is_iesx(text):
        return iesx.read_iesx(text)
    return charisma.read_charisma(text) if charisma.is_charisma(text) else None


def _overridden(contents: Sequence[Content], setup: TableSetup) -> list[Content]:
    def change(content: Content) -> Content:
        if not isinstance(content, Surface):
            return content
        content = replace(content, unit=setup.z_unit or content.unit)
        if setup.xy_unit == "ft":
            content = replace(content, points=content.points * [FOOT, FOOT, 1])
            content = replace(content, grid=None) if isinstance(content, Horizon) else content
        if setup.kind == "fault" and isinstance(content, Horizon):
            return Fault(
                content.name,
                content.points,
                content.unit,
                content.lines,
                content.triangles,
                content.warnings,
            )
        return content

    return [change(content) for content in contents]


def _head(path: Path) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(8192)
