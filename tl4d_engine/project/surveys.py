"""The seismic files that a project refers to."""

import hashlib
from collections import OrderedDict
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import spread
from ..core.errors import InputError, reading
from ..core.files import fingerprint, refuse_project_part
from ..core.steps import Progress, Steps
from ..formats.reader import open_seismic
from ..formats.segy.describe import describe_index
from ..formats.segy.index import TraceIndex, index_traces
from ..formats.segy.setup import SegySetup
from ..seismic.placing import S, placed
from ..timelapse.marks import quality_path
from .item import Item, Role, Survey
from .model import Project

_PIECES, _PIECE_BYTES, _INDEXES_KEPT = 32, 4096, 8
_indexes: OrderedDict[tuple[Path, tuple[int, int], SegySetup], TraceIndex] = OrderedDict()
_guard = Lock()


def digest(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        size = path.stat().st_size
        total = hashlib.sha256(str(size).encode())
        for start in np.linspace(0, max(size - _PIECE_BYTES, 0), _PIECES):
            file.seek(int(start))
            total.update(file.read(_PIECE_BYTES))
    return total.hexdigest()[:32]


def make_survey(path: Path, setup: SegySetup, role: Role, date: str | None = None) -> Steps[Survey]:
    path = path.absolute()
    index = yield from indexed(path, setup)
    facts = describe_index(index)
    facts["warnings"] += index.duplicates()
    facts["domain"] = index.file.domain
    facts |= {"migrated": index.migrated} if index.migrated else {}
    facts["middle_inline"] = (
        int(np.sort(index.lines[:, 0])[len(index.lines) // 2]) if len(index.lines) else None
    )
    return Survey(path, setup, role, digest(path), facts, _outline(index), date)


def open_survey(survey: Survey) -> Steps[TraceIndex]:
    """The same object for as long as the file stays as it is, so that cached stages hold."""
    if not survey.path.is_file():
        raise InputError(
            f"{survey.path}: the file is missing. In the window, right-click it in the project "
            "tree and choose Relink."
        )
    if digest(survey.path) != survey.digest:
        raise InputError(
            f"{survey.path}: the file has changed since it was imported. In the window, "
            "right-click it in the project tree and choose Import settings to read it again."
        )
    return (yield from indexed(survey.path, survey.setup))


@dataclass(frozen=True)
class Checked:
    project: Project
    notes: tuple[str, ...]
    missing: tuple[Path, ...]


def check_files(project: Project) -> Steps[Checked]:
    """Find the files that are gone, and read again those that have changed."""
    notes, missing = [], []
    for item in project.holding(Survey):
        yield Progress("Checking files")
        survey = item.content
        assert isinstance(survey, Survey)
        try:
            if not survey.path.is_file():
                missing.append(survey.path)
            elif digest(survey.path) != survey.digest:
                project = project.changing((yield from _pointed_at(item, survey.path)))
                notes.append(
                    f"{survey.path} has changed since the project was saved; results from it are "
                    "out of date."
                )
        except InputError as error:
            notes.append(str(error))
    return Checked(project, tuple(notes), tuple(missing))


def relink(project: Project, id: str, path: Path) -> Steps[list[Item]]:
    """The item pointed at `path`, and any other missing ones that turn out to lie beside it."""
    items, found = [], digest(path)
    owners = [
        item.id
        for item in project.holding(Survey)
        if isinstance(s := item.content, Survey) and s.digest == found and not s.path.is_file()
    ]
    id = id if id in owners or not owners else owners[0]  # it may be another missing item's file
    for item in project.holding(Survey):
        survey = item.content
        assert isinstance(survey, Survey)
        beside = path.with_name(survey.path.name)
        if item.id == id:
            items.append((yield from _pointed_at(item, path)))
        elif not survey.path.is_file() and beside.is_file() and digest(beside) == survey.digest:
            items.append((yield from _pointed_at(item, beside)))
    return items


def refuse_overwriting_data(project: Project, path: Path) -> None:
    refuse_project_part(path)
    for item in project.items:
        used = getattr(item.content, "path", None)
        if not isinstance(used, Path) or not path.exists():
            continue
        for what, own in (("file", used), ("quality file", quality_path(used))):
            if own.exists() and path.samefile(own):
                raise InputError(
                    f"{path}: this is the {what} of {item.name}, which TL4D never changes. Choose "
                    "another name."
                )


def on_map(project: Project, surface: S) -> Steps[S]:
    return surface if surface.is_placed else placed(surface, (yield from reference_survey(project)))


def reference_survey(project: Project) -> Steps[TraceIndex | None]:
    """The survey whose numbering places what has no coordinates: the base, or else the first."""
    for item in (project.find(project.choice.base), *project.items):
        if (
            item is not None
            and item.is_seismic
            and isinstance(item.content, Survey)
            and item.content.outline
        ):
            return (yield from open_survey(item.content))
    return None


def _pointed_at(item: Item, path: Path) -> Steps[Item]:
    old = item.content
    assert isinstance(old, Survey)
    if digest(path) == old.digest:
        return replace(item, content=replace(old, path=path.absolute()))
    new = yield from make_survey(path, old.setup, old.role, old.date)
    return item.edited(replace(new, stack_set=old.stack_set))


def indexed(path: Path, setup: SegySetup) -> Steps[TraceIndex]:
    with reading(path):
        key = path, fingerprint(path), setup
    with _guard:
        if key in _indexes:
            _indexes.move_to_end(key)
            return _indexes[key]
    index = yield from index_traces(open_seismic(path, setup))
    with _guard:
        index = _indexes.setdefault(key, index)
        # A run opens all the stacks of two sets at once, and each has a gather's share of traces.
        if sum(0.1 if key[2].angle_range else 1 for key in _indexes) > _INDEXES_KEPT:
            _indexes.popitem(last=False)
    return index


def _outline(index: TraceIndex) -> tuple[tuple[float, float], ...]:
    points = index.midpoint[index.midpoint.any(axis=1)]
    if not len(points):
        return ()
    ends = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    points = np.vstack([ends, points[spread(len(points), 20_000)]])
    try:
        corners = points[scipy.spatial.ConvexHull(points).vertices]
    except scipy.spatial.QhullError:
        corners = ends
    return tuple((float(east), float(north)) for east, north in corners)
