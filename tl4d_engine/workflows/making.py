"""New surveys for a project: synthetic ones, and processed ones."""

import tempfile
from pathlib import Path

from ..core.errors import InputError
from ..core.files import writing
from ..core.steps import Steps
from ..formats.reader import read_survey
from ..formats.segy.setup import SegySetup
from ..project.item import Item, Role, Survey
from ..project.model import Project
from ..project.surveys import make_survey, open_survey
from ..seismic.migration import write_migrated
from ..seismic.processing import Processing
from ..seismic.stacking import write_stack
from ..seismic.volume import Volume
from ..synthetics.scenario import NAMES, plan_shooting, write_pair
from ..synthetics.settings import Shooting
from .bridging import open_quality
from .interpretation import chosen_velocity
from .work import unused_path

_ROLES: tuple[Role, ...] = "base", "monitor", "velocity"


def preview_shooting(item: Item, how: Shooting) -> tuple[str, tuple[str, ...]]:
    plan = plan_shooting(item.as_model, how)
    return plan.note, plan.warnings


def synthetic_pair(item: Item, date: int, how: Shooting, folder: Path) -> Steps[list[Item]]:
    """From a model or a scenario: base, monitor and velocity, all or none, then the reflectors."""
    with writing(folder), tempfile.TemporaryDirectory(dir=folder, prefix=".tl4d") as scratch:
        horizons = yield from write_pair(Path(scratch), item.as_model, date, how)
        paths = [
            (Path(scratch) / f"{name}.sgy").replace(unused_path(folder, f"synthetic {name}"))
            for name in NAMES
        ]
    items = []
    for role, path in zip(_ROLES, paths, strict=True):
        items.append(
            Item(
                f"Synthetic {role}",
                (yield from make_survey(path, SegySetup(), role)),
                (item.as_source("model"),),
            )
        )
    return [*items, *(Item(horizon.name, horizon) for horizon in horizons)]


def processed(project: Project, item: Item, how: Processing, folder: Path) -> Steps[Item]:
    survey, field = item.of(Survey), (yield from chosen_velocity(project))
    if item.is_shifts or (yield from open_quality(item)) is not None:
        raise InputError(f"{item.name} holds shifts or strains. Process the surveys themselves.")
    index = yield from open_survey(survey)
    if index.migrated:
        raise InputError(f"{item.name} is migrated already. Interpret and 4D QC show its stack.")
    if field is None and (how.result != "stack" or not survey.setup.nmo_corrected):
        raise InputError("This needs a velocity. Import one, or make a layer model under Tools.")
    if not index.is_prestack and how.result != "migrated":
        raise InputError(f"{item.name} is a stack already. It can only be migrated.")
    offsets = abs(index.offset)
    if (
        index.is_prestack
        and not (kept := (offsets >= how.nearest) & (offsets <= how.farthest)).any()
    ):
        raise InputError(f"{item.name} has no offsets from {how.nearest:g} to {how.farthest:g} m.")
    what = {"stack": "stack", "migrated": "migrated", "gathers": "NMO"}[how.result]
    what += (
        f" {offsets[kept].min():.0f}-{offsets[kept].max():.0f} m"
        if index.is_prestack and not kept.all()
        else ""
    )
    path, setup = (
        unused_path(folder, f"{survey.path.stem} {what}"),
        SegySetup(domain="time", nmo_corrected=how.result == "gathers"),
    )
    if how.result != "migrated":
        yield from write_stack(index, field, path, how)
    else:
        with writing(folder), tempfile.TemporaryDirectory(dir=folder, prefix=".tl4d") as scratch:
            if index.is_prestack:
                yield from write_stack(index, field, Path(scratch) / "stack.sgy", how)
                index = yield from read_survey(Path(scratch) / "stack.sgy", None)
            else:
                setup = survey.setup.but(sample_format=None)
            assert field is not None
            yield from write_migrated(Volume(index), field, path)
    velocity = project.find(project.choice.velocity)
    sources = item.as_source("original"), *(project.velocity_sources(velocity) if velocity else ())
    return Item(
        f"{item.name}, {what}", (yield from make_survey(path, setup, "other", survey.date)), sources
    )
