"""Depth migration of a project's pair, and reading its angle gathers back."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.files import writing
from ..core.steps import Progress, Steps
from ..formats.segy.index import TraceIndex
from ..formats.segy.setup import SegySetup
from ..migration.curvature import Event, residual_curvature
from ..migration.export import write_migrated
from ..migration.line import migrate_line
from ..migration.settings import MigrationSettings
from ..project.item import Item, Survey, new_id
from ..project.model import Project
from ..project.surveys import make_survey, open_survey
from ..project.vintages import SIDES
from ..seismic.anisotropy import with_anisotropy
from ..seismic.line_data import bring_onto_line
from ..seismic.pairing import pair_traces
from .migrations import Migration, marked, model_in_words, why_not_migrated
from .work import tomography_inputs, unused_path

_FORMS = {
    "angle gathers": SegySetup(domain="depth", migrated="angles"),
    "depth migrated": SegySetup(domain="depth"),
}


@dataclass(frozen=True, eq=False)
class Section:
    """The mean over angle of the base's gathers."""

    x: Array
    """Distance from the first gather."""
    z: Array
    values: Array


@dataclass(frozen=True, eq=False)
class AngleGathers:
    x: float
    number: int
    angles: Array
    z: Array
    base: Array
    """(angle, z)."""
    monitor: Array
    events: list[tuple[Event, Event]]


def migrate_pair(
    project: Project, settings: MigrationSettings, folder: Path
) -> Steps[tuple[list[Item], tuple[str, ...]]]:
    """The base's gathers and stack, then the monitor's, as new files in `folder`; and warnings."""
    if why := why_not_migrated(project):
        raise InputError(why)
    inputs = yield from tomography_inputs(project)
    choice, inline = project.choice, project.inline()
    base, monitor, model = (
        item for id in (choice.base, choice.monitor, choice.velocity) if (item := project.find(id))
    )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    yield Progress("Placing traces")
    velocity, *on_line = bring_onto_line(inputs.base, inputs.monitor, inputs.velocity, inline)
    pairs = pair_traces(
        velocity, on_line[0], on_line[1], choice.settings.distance_limit(area=False)
    )
    velocity = with_anisotropy(
        velocity, inputs.epsilon or choice.settings.epsilon, inputs.delta or choice.settings.delta
    )
    lines = inputs.base.lines[pairs.base.trace]
    about = [
        f"Kirchhoff migration by TL4D through {model_in_words(project, spelled=True)}",
        f"Angles to {settings.widest_angle:g} degrees, dips to {settings.steepest_dip:g} degrees",
    ]
    # The files appear together or not at all, and a folder that is locked is found before the work.
    with writing(folder), tempfile.TemporaryDirectory(dir=folder, prefix=".tl4d") as scratch:
        migrated = yield from migrate_line(velocity, pairs, lines[:, 1], settings)
        drafts = [[Path(scratch) / f"{side} {form}.sgy" for form in _FORMS] for side in SIDES]
        for side, item in enumerate((base, monitor)):
            cards = [f"From {item.of(Survey).path.name}", *about]
            number = int(np.sort(lines[:, 0])[len(lines) // 2])
            yield from write_migrated(migrated, side, velocity.line, number, cards, drafts[side])
        paths = [
            [
                draft.replace(unused_path(folder, f"{item.of(Survey).path.stem} {form}"))
                for draft, form in zip(own, _FORMS, strict=True)
            ]
            for own, item in zip(drafts, (base, monitor), strict=True)
        ]
    thomsen = (
        item.as_source(role)
        for role in ("epsilon", "delta")
        if (item := project.find(getattr(choice, role)))
    )
    through, items, run = (*project.velocity_sources(model), *thomsen), [], new_id()
    for side, (item, other) in enumerate(((base, monitor), (monitor, base))):
        sources = item.as_source("original"), other.as_source("partner"), *through
        for path, (form, setup) in zip(paths[side], _FORMS.items(), strict=True):
            survey = yield from make_survey(path, setup, "other", item.of(Survey).date)
            if survey.setup.migrated:
                survey = replace(survey, facts=marked(survey.facts, run, side))
            items.append(Item(f"{item.name}, {form}", survey, sources, inline))
    return items, (*velocity.warnings, *pairs.warnings)


def read_section(migration: Migration) -> Steps[Section]:
    index = yield from open_survey(migration.base.of(Survey))
    x, angles, z = _axes(index)
    values = np.empty((x.size, z.size), np.float32)
    for n in range(x.size):
        if not n % 200:
            yield Progress("Stacking", n / x.size)
        gather = _gather(index, n, angles.size)
        values[n] = gather.sum(axis=0) / np.maximum((gather != 0).sum(axis=0), 1)
    return Section(x, z, values)


def read_gathers(migration: Migration, where: float | None) -> Steps[AngleGathers]:
    """Those nearest to a distance from the first; or else the middle ones."""
    base = yield from open_survey(migration.base.of(Survey))
    monitor = yield from open_survey(migration.monitor.of(Survey))
    x, angles, z = _axes(base)
    n = x.size // 2 if where is None else int(np.abs(x - where).argmin())
    first, second = (_gather(index, n, angles.size) for index in (base, monitor))
    events = residual_curvature(first, second, angles, z)
    number = int(base.cdp[n * angles.size])
    return AngleGathers(float(x[n]), number, angles, z, first, second, events)


def _axes(index: TraceIndex) -> tuple[Array, Array, Array]:
    angles = np.unique(index.offset).astype(float)
    steps = np.hypot(*np.diff(index.midpoint[:: angles.size], axis=0).T)
    z = index.file.required_interval() * np.arange(index.file.layout.samples)
    return np.r_[0, np.cumsum(steps)], angles, z


def _gather(index: TraceIndex, n: int, count: int) -> Array:
    return index.file.sound_traces(np.arange(n * count, (n + 1) * count))
