"""A project's base and monitor as stacks, compared."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.horizon import AttributeMap, Horizon
from ..core.memory import Memory
from ..core.scatter import Scatter
from ..core.steps import Progress, Steps
from ..formats.segy.setup import SegySetup
from ..geomechanics.model import Model
from ..project.item import PIN, Item, Source, Survey
from ..project.model import Project
from ..project.surveys import make_survey
from ..project.vintages import compared_items
from ..seismic.overlay import read_beside
from ..seismic.volume import Volume
from ..timelapse.attributes import ATTRIBUTES, Compared
from ..timelapse.matching import Matching, design_matching, phase_doubts
from ..timelapse.pair import Pair, Tile, pair_up
from ..timelapse.volumes import Stored, compare, doubts, map_attribute, tally, write_attributes
from .bridging import measured_only, open_quality
from .interpretation import open_volume, picks_of
from .modelling import samples_at_depth
from .pinning import pinned_in_project, pinning_horizons
from .work import unused_path

_BESIDE, _MOST_SAMPLES = 4, 2_500_000
_pairs, _matchings, _phases, _sections = Memory(2), Memory(4), Memory(4), Memory(6)


@dataclass(frozen=True, eq=False)
class SectionView:
    """One line of a pair."""

    pair: Pair
    compared: Compared
    horizons: dict[str, Array]
    is_stored: bool
    """Whether the shifts are from a run on the whole volume."""
    warnings: list[str]


def open_pair(project: Project) -> Steps[Pair]:
    """As stacks, and not yet matched."""
    volumes = []
    for item in compared_items(project):
        volumes.append((yield from open_volume(project, item)))
    return _pairs.get(tuple(volumes), lambda: pair_up(volumes[0].index, volumes[1].index)[0])


def matching_of(project: Project) -> Steps[Matching]:
    pair, settings = (yield from open_pair(project)), project.choice.qc.matching
    return _matchings.get((pair, settings), lambda: design_matching(pair, settings))


def matched_pair(project: Project) -> Steps[Pair]:
    pair = yield from open_pair(project)
    return (
        replace(pair, matching=(yield from matching_of(project)).response)
        if project.choice.qc.matching.is_on
        else pair
    )


def pinned_pair(project: Project, with_shifts: bool) -> Steps[Pair]:
    """Matched; and pinned, if shifts are wanted and horizons are chosen for that."""
    pair = yield from matched_pair(project)
    if not with_shifts:
        return pair
    advance = 0.0 if pair.matching is None else (yield from matching_of(project)).advance
    return (yield from pinned_in_project(project, pair, advance))


def section(project: Project, axis: int, index: int, with_shifts: bool) -> Steps[SectionView]:
    """The line at that index of that axis. Its shifts are helped by a few lines to either side."""
    pair, settings = (yield from pinned_pair(project, with_shifts)), project.choice.qc
    shape, stored = pair.volume.shape, (yield from _stored_shifts(project, pair))
    index = int(np.clip(index, 0, shape[axis] - 1))
    beside = min(_BESIDE, _MOST_SAMPLES // (2 * shape[1 - axis] * pair.z.size)) * (
        with_shifts and stored is None
    )
    cut = slice(max(index - beside, 0), index + beside + 1)
    tile: Tile = (cut, slice(None)) if axis == 0 else (slice(None), cut)
    horizons, layers = yield from _horizons(project, pair.volume)
    key = (
        (yield from open_pair(project)),
        axis,
        index,
        with_shifts,
        stored is None,
        _recipe(project),
    )

    def make() -> Steps[Compared]:
        found = yield from compare(pair, tile, settings, with_shifts, layers, stored)
        names = ("base", "monitor", "shift", "quality")[: 4 if with_shifts else 2]
        return replace(
            found, **{name: getattr(found, name).take(index - cut.start, axis) for name in names}
        )

    found, nodes = (
        (yield from _sections.steps(key, make)),
        pair.volume.line_nodes(axis, index),
    )
    pin = pair.pin and pair.pin.within((index, slice(None)) if axis == 0 else (slice(None), index))
    warnings = doubts(tally(found, np.s_[:, :], pin), settings, pair) if with_shifts else []
    warnings += _phases.get((key[0], settings.matching), lambda: phase_doubts(pair)) * with_shifts
    return SectionView(
        pair,
        replace(found, settings=settings),
        {name: z[nodes] for name, z in horizons.items()},
        stored is not None,
        warnings,
    )


def run_whole(
    project: Project, names: Sequence[str], folder: Path
) -> Steps[tuple[list[Item], list[str]]]:
    """New surveys in `folder`, one for each attribute; and warnings."""
    pair = yield from pinned_pair(project, any(ATTRIBUTES[name].needs_shifts for name in names))
    monitor = compared_items(project)[1]
    stem = monitor.of(Survey).path.stem
    paths = {name: unused_path(folder, f"{stem} {name.replace('_', ' ')}") for name in names}
    warnings = yield from write_attributes(
        [pair], project.choice.qc, paths, (yield from _horizons(project, pair.volume))[1]
    )
    items, source = [], pair.volume.index.file.setup
    for name, path in paths.items():
        setup = source.model_copy(
            update={key: getattr(SegySetup(), key) for key in ("sample_format", "whole_traces")}
        )
        survey = yield from make_survey(
            path, setup, "shifts" if name == "shift" else "other", monitor.of(Survey).date
        )
        survey.facts["recipe"] = _recipe(project)
        survey.facts["warnings"] += warnings * ATTRIBUTES[name].is_from_shift
        attribute = ATTRIBUTES[name]
        title = f"{attribute.title}, {_span(project)}{pair.pinned_by * attribute.needs_shifts}"
        items.append(Item(title, survey, _sources(project, attribute.needs_shifts)))
    return items, warnings


def make_map(
    project: Project, name: str, top: Item | None, base: Item | None, at: float
) -> Steps[Item]:
    """Between two horizons; or in the attribute window around one, or around the time `at`."""
    pair = yield from pinned_pair(project, ATTRIBUTES[name].needs_shifts)
    settings, surfaces = project.choice.qc, []
    for horizon in filter(None, (top, base)):
        surfaces.append(
            (yield from picks_of(project, horizon, pair.volume))[0].z.reshape(pair.volume.shape)
        )
    middle, half = (
        surfaces[0] if surfaces else np.full(pair.volume.shape, at),
        settings.window_ms / 2,
    )
    upper, lower = (
        np.sort(surfaces, axis=0) if len(surfaces) == 2 else (middle - half, middle + half)
    )
    layers, stored = (
        (yield from _horizons(project, pair.volume))[1],
        (yield from _stored_shifts(project, pair)),
    )
    grid, warnings = yield from map_attribute(pair, settings, name, upper, lower, layers, stored)
    if not np.isfinite(values := grid.ravel()).any():
        raise InputError(
            " ".join(
                ["There is nothing to map: no live, matching traces lie in that window.", *warnings]
            )
        )
    attribute, horizons = ATTRIBUTES[name], [item for item in (top, base) if item]
    where = " to ".join(item.name for item in horizons) or f"{at:g} {pair.volume.unit}"
    found = AttributeMap(
        attribute.label(pair.volume.unit),
        np.c_[pair.volume.positions, values][np.isfinite(values)],
        tuple(warnings[::-1]),
    )
    return Item(
        f"{where}: {attribute.title}, {_span(project)}{', matched' * settings.matching.is_on}"
        + pair.pinned_by,
        found,
        (
            *_sources(project, attribute.needs_shifts),
            *(item.as_source("horizon") for item in horizons),
        ),
    )


def time_strain_beneath(
    project: Project, shifts: Item, model: Model, x: Array, z: Array
) -> Steps[Array]:
    """(x, z) in the model's section, as a fraction; NaN where it was not measured."""
    volume, where = (yield from open_volume(project, shifts)), model.line.position(x)
    if (
        model.section.line is None
        or volume.unit != "ms"
        or ((nodes := volume.nodes_at(where, 1.5)) < 0).all()
    ):
        raise InputError(f"{shifts.name} is not a volume in time that lies along the model's line.")
    at = yield from samples_at_depth(project, model, volume, where, z)
    assert at is not None
    measured = yield from measured_only(shifts, volume, nodes)
    return sampled_at(np.gradient(measured, volume.step, axis=1), at)


def _horizons(project: Project, volume: Volume) -> Steps[tuple[dict[str, Array], Array]]:
    """The ticked ones that lie in it, by node; and the same as samples, with their gaps filled."""
    found, layers = {}, [np.empty((0, *volume.shape))]
    for item in (item for item in project.holding(Horizon) if item.visible):
        yield Progress("Placing the horizons")
        try:
            z = (yield from picks_of(project, item, volume))[0].z
        except InputError:
            continue
        if (known := np.isfinite(z)).any():
            found[item.name] = z
            if project.choice.qc.shifts.by_layer:
                whole = z[known][Scatter(volume.positions[known]).nearest(volume.positions)]
                layers.append(volume.sample(whole).reshape(1, *volume.shape))
    return found, np.concatenate(layers)


def _recipe(project: Project) -> str:
    """Equal whenever the shifts would be."""
    settings, horizons = (
        project.choice.qc,
        [i.revision for i in project.holding(Horizon) if i.visible],
    )
    revisions = [source.revision for source in _sources(project, True)]
    revisions += horizons * settings.shifts.by_layer
    return " ".join(
        [
            *revisions,
            settings.shifts.model_dump_json(),
            settings.matching.model_dump_json() * settings.matching.is_on,
        ]
    )


def _span(project: Project) -> str:
    return " to ".join(item.name for item in compared_items(project))


def _sources(project: Project, with_shifts: bool) -> tuple[Source, ...]:
    (base, monitor), velocity = compared_items(project), project.find(project.choice.velocity)
    stacked = base.is_prestack or monitor.is_prestack
    return (
        base.as_source("base"),
        monitor.as_source("monitor"),
        *(project.velocity_sources(velocity) if velocity and stacked else ()),
        *(item.as_source(PIN) for item in pinning_horizons(project) * with_shifts),
    )


def _stored_shifts(project: Project, pair: Pair) -> Steps[Stored | None]:
    """Those of a run on the whole volume, if they and their quality are still there."""
    for item in project.items:
        if (
            item.is_shifts
            and (survey := item.of(Survey)).facts.get("recipe") == _recipe(project)
            and survey.path.is_file()
        ):
            with suppress(InputError):
                if (quality := (yield from open_quality(item))) is not None:
                    volumes = (yield from open_volume(project, item)), quality
                    return partial(_read_stored, pair, volumes)
    return None


def _read_stored(pair: Pair, volumes: tuple[Volume, Volume], tile: Tile) -> tuple[Array, Array]:
    nodes = np.arange(pair.volume.trace.size).reshape(pair.volume.shape)[tile]
    shift, quality = (
        np.nan_to_num(read_beside(volume, pair.volume, nodes.ravel())).reshape(*nodes.shape, -1)
        for volume in volumes
    )
    return shift, quality
