"""Opening a saved project, and finding things in it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.steps import Progress, finish
from .console import warn

if TYPE_CHECKING:
    from ..project.item import Item
    from ..project.model import Project


def open_saved(project: Path, watch: Callable[[Progress], object]) -> "Project":
    """With any seismic file that has changed read again, as the window does."""
    from ..project.storage import load_project, project_folder
    from ..project.surveys import check_files

    stored = finish(load_project(project_folder(project) or project), watch)
    checked = finish(check_files(stored), watch)
    warn(checked.notes)
    return checked.project


def named(project: Path, items: "list[Item]", name: str | None, what: str) -> "Item | None":
    found = [item for item in items if name in (None, item.name)]
    if name is not None and not found:
        raise InputError(
            f"{project}: it has no {what} named {name}. It has: "
            f"{', '.join(i.name for i in items) or 'none'}."
        )
    return found[-1] if found else None
