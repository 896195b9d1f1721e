"""The demo field as a project."""

import hashlib
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError
from ..core.files import writing
from ..core.folders import data_folder
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..formats.reader import read_contents
from ..formats.segy.setup import SegySetup
from ..formats.tables.setup import TableSetup
from ..synthetics.demo import Recipe, demo_recipe, write_field
from .importing import with_contents
from .model import Item, Project, Role
from .storage import MANIFEST, load_project, save_project
from .surveys import make_survey

_SURVEYS: tuple[tuple[Role, str, str | None], ...] = (
    ("base", "Base 2009", "2009-06-15"),
    ("monitor", "Monitor 2024", "2024-06-15"),
    ("velocity", "Interval velocity", None),
)


def write_demo(folder: Path, recipe: Recipe | None = None) -> Steps[Project]:
    """Write the demo's files and its project into a new or empty folder, all or nothing."""
    folder, recipe = folder.absolute(), recipe or demo_recipe()
    with writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: it exists and is not empty. Choose a new folder.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".tl4d") as scratch:
            (made := Path(scratch) / "demo").mkdir()
            yield from write_field(made, recipe)
            folder.mkdir(exist_ok=True)
            for path in made.iterdir():
                shutil.move(path, folder)
    project = Project()
    for role, name, date in _SURVEYS:
        survey = yield from make_survey(folder / f"{role}.sgy", SegySetup(), role, date)
        project = project.adding([Item(name, survey)])
    for name in recipe["horizons"]:
        project = with_contents(
            project, tuple(read_contents(folder / "horizons" / f"{name}.xyz", TableSetup()))
        )
    for item in project.holding(Horizon):
        project = project.changing(replace(item, visible=item.name in recipe["shown_horizons"]))
    yield from save_project(project, folder)
    return project


def demo_folder() -> Path:
    """Named for the recipe, so that projects saved from an earlier demo keep their files."""
    return data_folder("demo") / hashlib.sha256(repr(demo_recipe()).encode()).hexdigest()[:8]


def open_demo() -> Steps[Project]:
    """The user's own copy, made on first use."""
    folder = demo_folder()
    if all(
        (folder / name).is_file() for name in (MANIFEST, *(f"{role}.sgy" for role, *_ in _SURVEYS))
    ):
        return (yield from load_project(folder))
    shutil.rmtree(folder, ignore_errors=True)
    return (yield from write_demo(folder))
