"""The demo field as a project."""

import hashlib
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError
from ..core.files import MANIFEST, writing
from ..core.folders import data_folder
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..formats.segy.setup import SegySetup
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..project.item import Item, Role
from ..project.model import Project
from ..project.storage import load_project, save_project
from ..project.surveys import make_survey
from ..synthetics.demo import file_of, write_field
from ..synthetics.demo_earth import DemoEarth, Recipe, demo_recipe
from .importing import with_contents


def _surveys(recipe: Recipe) -> list[tuple[Role, str, str, str | None]]:
    """Role, name, file and date. The latest monitor comes first, and so is the one chosen."""
    base, dates = recipe["base_date"], [monitor["date"] for monitor in recipe["monitors"][::-1]]
    return [
        ("base", f"Base {base[:4]}", file_of(base, recipe), base),
        *(("monitor", f"Monitor {d[:4]}", file_of(d, recipe), d) for d in dates),
        ("velocity", "Interval velocity", "velocity.sgy", None),
        *(("other", f"Stack {d[:4]}", file_of(d, recipe, True), d) for d in (base, dates[0])),
    ]


def write_demo(folder: Path, recipe: Recipe | None = None) -> Steps[Project]:
    """Write the demo's files and its project into a new or empty folder, all or nothing."""
    folder, recipe = folder.absolute(), recipe or demo_recipe()
    earth = DemoEarth(recipe)
    true, start = earth.models()
    with writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: it exists and is not empty. Choose a new folder.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".tl4d") as scratch:
            (made := Path(scratch) / "demo").mkdir()
            yield from write_field(made, earth, true, start)
            folder.mkdir(exist_ok=True)
            for path in made.iterdir():
                shutil.move(path, folder)
    project = Project()
    for role, name, file, date in _surveys(recipe):
        survey = yield from make_survey(folder / file, SegySetup(), role, date)
        project = project.adding([Item(name, survey)])
    project = with_contents(project, (*earth.horizons(), *earth.faults(), *earth.wells(start)))
    for item in project.holding(Horizon):
        project = project.changing(replace(item, visible=item.name in recipe["shown_horizons"]))
    sources = tuple(item.as_source("horizon") for item in project.holding(Horizon))
    project = project.adding([Item("Chalk field", start, sources)])
    yield from save_project(project, folder)
    return project


def with_simulator_pinned(project: Project) -> Project:
    """Its pressures are a scenario, and the prior however the model is then changed."""
    model = project.holding(Model)[0]
    pinned = Item("Simulator", Scenario(model.id, model.of(Model), also=()))
    settings = project.choice.calibration.but(prior_from=pinned.id)
    return project.adding([pinned]).choosing(calibration=settings)


def demo_folder() -> Path:
    """Named for the recipe, so that projects saved from an earlier demo keep their files."""
    return data_folder("demo") / hashlib.sha256(repr(demo_recipe()).encode()).hexdigest()[:8]


def open_demo() -> Steps[Project]:
    """The user's own copy, made on first use."""
    folder = demo_folder()
    if all(
        (folder / name).is_file()
        for name in (MANIFEST, *(file for _, _, file, _ in _surveys(demo_recipe())))
    ):
        return (yield from load_project(folder))
    for unfinished in (folder, *folder.parent.glob(".tl4d*")):
        shutil.rmtree(unfinished, ignore_errors=True)
    return (yield from write_demo(folder))
