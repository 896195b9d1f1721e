"""Reading any file, recognised by its content."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..core import errors
from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from ..core.steps import Steps
from . import charisma, cps3, esri, gocad, gxf, iesx, irap, las, rms_well, surfer, zmap
from .reading import Content, Contents, Reading
from .segy.file import SegyFile, open_segy
from .segy.index import TraceIndex, index_traces
from .segy.layout import NotSeismicError
from .segy.setup import SegySetup
from .tables.cells import Table, find_table
from .tables.contents import read_table
from .tables.setup import TableSetup
from .text import Text, looks_like_text, read_text
from .unread import binary_refusal, refuse_other_text


class _Format(NamedTuple):
    name: str
    recognises: Callable[[Text], bool]
    read: Callable[[Text, Reading], Sequence[Content]]
    remarks: Callable[[Text], list[str]] = Text.comments


_FORMATS = (
    _Format("LAS", las.is_las, las.read_las, lambda text: []),
    _Format("GOCAD", gocad.is_gocad, gocad.read_gocad),
    _Format("IRAP ASCII", irap.is_irap_ascii, irap.read_irap_ascii),
    _Format("ZMAP+", zmap.is_zmap, zmap.read_zmap),
    _Format("CPS-3", cps3.is_cps3, cps3.read_cps3),
    _Format("GXF", gxf.is_gxf, gxf.read_gxf, gxf.gxf_remarks),
    _Format("Surfer", surfer.is_surfer, surfer.read_surfer),
    _Format("ESRI ASCII", esri.is_esri, esri.read_esri),
    _Format("IESX", iesx.is_iesx, iesx.read_iesx),
    _Format("Charisma", charisma.is_charisma, charisma.read_charisma),
    _Format("RMS well", rms_well.is_rms_well, rms_well.read_rms_well),
)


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
    return not (looks_like_text(head) or irap.is_irap_binary(head) or _refusal(path, head))


def open_seismic(path: Path, setup: SegySetup | None) -> SegyFile:
    if refusal := _refusal(path, _head(path)):
        raise NotSeismicError(refusal)
    return open_segy(path, setup)


def read_survey(path: Path, setup: SegySetup | None) -> Steps[TraceIndex]:
    if not is_seismic(path):
        if not irap.is_irap_binary(_head(path)):
            refuse_other_text(open_text(path, None))
        raise InputError(f"{path}: this is not seismic. Are the files swapped? Give SEG-Y or SU.")
    return (yield from index_traces(open_seismic(path, setup)))


def read_contents(path: Path, setup: TableSetup) -> Contents:
    found = contents_or_table(path, setup)
    return found if isinstance(found, Contents) else read_table(found, setup)


def contents_or_table(path: Path, setup: TableSetup) -> Contents | Table:
    """A table, if the file is in no format with a layout of its own."""
    if irap.is_irap_binary(_head(path)):
        reading = Reading(path, setup, ())
        return _finished("IRAP binary", [reading.surface(irap.read_irap_binary(path))], reading)
    text = open_text(path, setup.encoding)
    for form in _FORMATS:
        if form.recognises(text):
            reading = Reading(path, setup, form.remarks(text), text.warnings)
            return _finished(form.name, form.read(text, reading), reading)
    refuse_other_text(text)
    return find_table(text)


def open_text(path: Path, encoding: str | None) -> Text:
    if refusal := _refusal(path, _head(path)):
        raise InputError(refusal)
    text = read_text(path, encoding)
    if not any(line.strip() for line in text.lines):
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    return text


def _finished(form: str, contents: Sequence[Content], reading: Reading) -> Contents:
    def as_chosen(c: Content) -> Content:
        if reading.setup.kind != "fault" or not isinstance(c, Horizon):
            return c
        shared = c.name, c.points, c.unit, c.lines, c.triangles, c.warnings
        return Fault(*shared, counts_down=c.counts_down)

    return reading.finished(form, map(as_chosen, contents))


def _refusal(path: Path, head: bytes) -> str | None:
    if irap.is_irap_binary(head):
        return None
    return binary_refusal(path, head, is_text=looks_like_text(head))


def _head(path: Path) -> bytes:
    with errors.reading(path), path.open("rb") as file:
        return file.read(8192)
