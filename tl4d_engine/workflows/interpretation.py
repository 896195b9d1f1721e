"""A project's items as they lie in one volume: on its lattice, and on its vertical axis."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.files import writing
from ..core.folders import cache_folder, prune_cache
from ..core.horizon import AttributeMap, Horizon
from ..core.memory import Memory
from ..core.steps import Progress, Steps
from ..core.units import TO_SI, is_time
from ..formats.segy.setup import SegySetup
from ..picking.attributes import along_horizon
from ..picking.picks import Picks, own_picks, resampled
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import indexed, on_map, open_survey
from ..seismic.depth_conversion import depth_to_time, time_to_depth
from ..seismic.overlay import Overlay, read_beside
from ..seismic.stacking import find_cdps, write_stack
from ..seismic.velocity_field import VelocityField
from ..seismic.volume import Volume
from ..tomography.area_export import shown
from ..tomography.area_result import AreaResult
from ..tomography.result import QUANTITIES, TomographyResult
from .work import open_velocity

_MOST_STACKS, _MOST_KEPT, _CHUNK = 30, 48, 2000
_BESIDE_A_RUN = 60.0
_volume, cdps_of = lru_cache(maxsize=4)(Volume), lru_cache(maxsize=2)(find_cdps)
_remembered = Memory(_MOST_KEPT).steps


def chosen_velocity(project: Project) -> Steps[VelocityField | None]:
    item = project.find(project.choice.velocity)
    return (
        (yield from _remembered(project.velocity_revisions(), lambda: open_velocity(project, item)))
        if item
        else None
    )


def open_volume(project: Project, item: Item) -> Steps[Volume]:
    """Gathers are stacked with the chosen velocity, once, into the user's cache."""
    survey = item.content
    assert isinstance(survey, Survey)
    index = yield from open_survey(survey)
    if not index.is_prestack:
        return _volume(index)
    field = None if index.is_flat else (yield from chosen_velocity(project))
    key = repr((survey.digest, survey.setup, field and project.velocity_revisions()))
    path = cache_folder("stacks") / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.sgy"
    if not path.exists():
        with writing(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            prune_cache(path.parent, "*.sgy", _MOST_STACKS)
        yield from write_stack(index, field, path)
    stacked = field is not None or index.is_flat
    note = "stacked here" if stacked else "nearest offsets; add a velocity to stack"
    return _volume((yield from indexed(path, SegySetup(domain=index.file.domain or "time"))), note)


def values_of(project: Project, surveys: Sequence[Item], lattice: Volume) -> Steps[Volume]:
    """One survey, or one less another, at the nodes and samples of a lattice."""
    volumes = []
    for survey in surveys:
        volumes.append((yield from open_volume(project, survey)))
    last = lattice if volumes[-1] is lattice else Overlay(lattice, volumes[-1])
    return Overlay(last, volumes[0], difference=True) if len(volumes) > 1 else last


def read_gather(
    item: Item, position: Array, numbers: Array, z: Array
) -> Steps[tuple[Array, Array]]:
    """Offsets, and traces at `z` in ms, of the CDP nearest to a position."""
    assert isinstance(item.content, Survey)
    index = yield from open_survey(item.content)
    if not index.is_prestack:
        raise InputError(f"{item.name} is a stack, and has no gathers.")
    cdps = cdps_of(index)
    apart = cdps.positions - position if index.has_positions else cdps.lines - numbers
    n = int(np.hypot(*apart.T).argmin())
    traces = cdps.traces[cdps.starts[n] : cdps.starts[n + 1]]
    at = (z - index.first_sample[traces, None]) / index.file.required_interval()
    return np.abs(index.offset[traces]), sampled_at(index.file.sound_traces(traces), at)


def to_axis(
    project: Project, volume: Volume, positions: Array, z: Array, unit: str | None
) -> Steps[Array]:
    """Z, positive down in `unit`, in the volume's unit. With no unit and no velocity, as it is."""
    if is_time(unit) == is_time(volume.unit):
        return z * TO_SI[unit or "m"] / TO_SI[volume.unit]
    if (field := (yield from chosen_velocity(project))) is None:
        if unit is None:
            return z
        raise InputError("Time and depth cannot be shown together without a velocity.")
    convert, known = (
        time_to_depth if is_time(unit) else depth_to_time,
        np.flatnonzero(np.isfinite(z)),
    )
    found = np.full(z.size, np.nan)
    for start in range(0, known.size, _CHUNK):
        yield Progress("Converting", start / known.size)
        rows = known[start : start + _CHUNK]
        found[rows] = convert(*field.profiles(positions[rows]), z[rows] * TO_SI[unit or "m"])
    return found / TO_SI[volume.unit]


def picks_of(project: Project, item: Item, volume: Volume) -> Steps[tuple[Picks, bool]]:
    """A horizon on the lattice, and whether that is all of it, so it can be edited in place."""
    horizon = item.content
    assert isinstance(horizon, Horizon)

    def make() -> Steps[tuple[Picks, bool]]:
        if (own := own_picks(horizon, volume)) is not None:
            return own, True
        z = resampled((yield from on_map(project, horizon)), volume)
        return Picks.drawn(
            (yield from to_axis(project, volume, volume.positions, z, horizon.unit))
        ), False

    return (yield from _remembered((item.revision, volume, project.velocity_revisions()), make))


def read_property(
    project: Project, item: Item, name: str, volume: Volume, nodes: Array, samples: slice
) -> Steps[Array]:
    """(node, sample) of a survey, a velocity or a run's quantity; NaN where it has none."""
    if item.is_seismic:
        return read_beside((yield from open_volume(project, item)), volume, nodes, samples)
    positions, result = volume.positions[nodes], item.content
    axis, found = (
        volume.z[samples],
        np.full((nodes.size, volume.z[samples].size), np.nan, np.float32),
    )
    field = yield from (
        _remembered(item.revision, lambda: open_velocity(project, item))
        if item.is_velocity
        else chosen_velocity(project)
    )
    near = np.arange(nodes.size)
    if isinstance(result, TomographyResult):
        along, aside = result.section.line.project(positions)
        near = np.flatnonzero(
            (aside < _BESIDE_A_RUN) & (along > result.x[0] - 13) & (along < result.x[-1] + 13)
        )
        values = np.where(
            result.field("ray_density") > 0, QUANTITIES[name].scale * result.field(name), np.nan
        )
    if isinstance(result, AreaResult):
        local = result.grid.local(positions)
        near = np.flatnonzero(((local >= 0) & (local <= result.grid.size)).all(axis=1))
        if name not in result.quantities:
            raise InputError(f"{item.name} has no {name}: over an area it differs with azimuth.")
        values = shown(result, name).reshape(-1, result.layer.size)
    if field is None and is_time(volume.unit):
        raise InputError(f"{item.name} is in depth, and needs a velocity to be shown in time.")
    for start in range(0, near.size, _CHUNK):
        yield Progress(f"Reading {item.name}", start / near.size)
        rows = near[start : start + _CHUNK]
        depth = np.broadcast_to(axis, (rows.size, axis.size))
        if field is not None:
            z, speeds = field.profiles(positions[rows])
            depth = time_to_depth(z, speeds, depth / 1000) if is_time(volume.unit) else depth
        if isinstance(result, AreaResult):
            node = result.nodes.nearest(local[rows])
            bases = result.surfaces[1:].reshape(result.layer.size, -1)[:, node, None]
            beneath = np.pad(values[node], ((0, 0), (0, 1)), constant_values=np.nan)
            found[rows] = np.take_along_axis(beneath, (depth > bases).sum(axis=0), 1)
            continue
        if isinstance(result, TomographyResult):
            z, speeds = result.z, values[np.abs(result.x - along[rows, None]).argmin(axis=1)]
        found[rows] = sampled_at(speeds, np.interp(depth, z, np.arange(z.size), -1, z.size))
    return found


def attribute_map(
    project: Project,
    horizon: Item,
    surveys: Sequence[Item],
    volume: Volume,
    window: float | None,
    other: Item | None,
) -> Steps[Item]:
    """Thickness down to `other` if given; else the RMS in a window, or with none the amplitude.

    The values are of one survey, or of one less another, on the lattice of `volume`.
    """
    picks, _ = yield from picks_of(project, horizon, volume)
    nodes = np.flatnonzero(picks.picked)
    if other is not None:
        values = (yield from picks_of(project, other, volume))[0].z[nodes] - picks.z[nodes]
        label = f"Thickness to {other.name} ({volume.unit})"
        sources = [other.as_source("base horizon")]
    else:
        shown = yield from values_of(project, surveys, volume)
        values = yield from along_horizon(shown, nodes, picks.z[nodes], window)
        label = f"RMS amplitude in {window:g} {volume.unit}" if window else "Amplitude"
        label += " of " + " − ".join(survey.name for survey in surveys)
        sources = [survey.as_source("seismic") for survey in surveys]
    if not np.isfinite(values).any():
        raise InputError(f"{horizon.name} has no picks where this can be measured.")
    points = np.c_[volume.positions[nodes], values][np.isfinite(values)]
    return Item(
        f"{horizon.name}: {label}",
        AttributeMap(label, points),
        (horizon.as_source("horizon"), *sources),
    )
