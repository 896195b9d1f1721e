"""A horizon picked on both surveys, from a project or from files, as a pin on a pair's shifts."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..core.units import TO_SI, is_time
from ..formats.reader import is_seismic, read_contents
from ..formats.tables.setup import TableSetup
from ..picking.picks import resampled
from ..project.item import Item
from ..project.model import Project
from ..project.vintages import SIDES, compared_items, same_vintage
from ..seismic.volume import Volume
from ..timelapse.pair import Pair
from ..timelapse.pins import Pin
from ..timelapse.quality import AT_THE_LIMIT
from ..timelapse.settings import ShiftSettings
from .interpretation import picks_of

_STRAYS = 0.1
"""The share of picks that may lie beyond the search, and be left out."""


def pinning_horizons(project: Project) -> list[Item]:
    """The base's and the monitor's, if both are chosen and the method heeds them."""
    settings = project.choice.qc
    if None in settings.pins or settings.shifts.method != "combined":
        return []
    return [item for id in settings.pins if (item := project.find(id))]


def pinned_in_project(project: Project, pair: Pair, advance: float) -> Steps[Pair]:
    """Matching has made the monitor earlier by `advance` than it was when it was picked."""
    settings = project.choice.qc
    if not any(settings.pins) or settings.shifts.method != "combined":
        return pair
    if None in settings.pins:
        side = SIDES[settings.pins.index(None)]
        note = f"Nothing is pinned until a horizon is chosen on the {side} too."
        return replace(pair, warnings=(*pair.warnings, note))
    if len(horizons := pinning_horizons(project)) < 2:
        raise InputError("A horizon that pinned the shift is gone. Choose another, or None.")
    if horizons[0] is horizons[1]:
        raise InputError(
            f"{horizons[0].name} is chosen on both surveys. A pin needs two horizons: the same "
            "reflection, picked once on each."
        )
    picks = []
    for item, side in zip(horizons, SIDES, strict=True):
        _require_survey(project, item, side)
        # With a velocity, the project takes a horizon of no unit to be in depth.
        unit = item.of(Horizon).unit or ("m" if project.choice.velocity else None)
        _require_domain(item.name, unit, pair.volume)
        picks.append((yield from picks_of(project, item, pair.volume))[0].z)
    return _pinned(pair, [item.name for item in horizons], picks, settings.shifts, advance)


def pinned_by_files(
    pair: Pair, paths: list[Path], setup: TableSetup, settings: ShiftSettings
) -> Pair:
    """The base's file, then the monitor's. A horizon of no unit is taken to be in the surveys'."""
    picks, notes = [], list[str]()
    if pair.base.is_prestack:
        raise InputError("Horizons pin the shifts of stacks, and these are gathers. Give stacks.")
    for path in paths:
        found = [] if is_seismic(path) else list(read_contents(path, setup))
        if len(horizons := [item for item in found if isinstance(item, Horizon)]) != 1:
            raise InputError(
                f"{path}: it holds {len(horizons) or 'no'} horizons. Give a file of one."
            )
        _require_domain(path.name, horizons[0].unit, pair.volume)
        picks.append(_on_nodes(horizons[0], pair.volume))
        notes += [f"{path.name}: {note}" for note in horizons[0].warnings]
    pair = replace(pair, warnings=(*pair.warnings, *notes))
    return _pinned(pair, [path.name for path in paths], picks, settings, 0)


def _require_survey(project: Project, horizon: Item, side: str) -> None:
    """One whose survey is not stated is taken to be on the side that it was chosen for."""
    ours, other = compared_items(project)[:: 1 if side == "base" else -1]
    if (own := project.picked_on(horizon)) is None:
        raise InputError(
            f"The survey that {horizon.name} was picked on has been removed. Name another under "
            "Selection."
        )
    if own and (len(own) > 1 or own[0] is other or not same_vintage(project, own[0], ours)):
        raise InputError(
            f"{horizon.name} was picked on {' − '.join(survey.name for survey in own)}, and not on "
            f"the {side}, {ours.name}. Choose a horizon that was."
        )


def _require_domain(name: str, unit: str | None, volume: Volume) -> None:
    if unit is not None and is_time(unit) != is_time(volume.unit):
        its, theirs = ("time", "depth") if is_time(unit) else ("depth", "time")
        raise InputError(
            f"{name} is in {its} and the surveys are in {theirs}, so it cannot pin their shift. "
            "Pick it on the survey itself."
        )


def _on_nodes(horizon: Horizon, volume: Volume) -> Array:
    unit = TO_SI[horizon.unit or "m"]
    scale = 1 if horizon.unit is None else unit / TO_SI[volume.unit]
    has_places = horizon.is_placed and np.ptp(volume.index.midpoint, axis=0).any()
    if has_places or horizon.lines is None:
        return resampled(horizon, volume) * scale
    z, nodes = np.full(volume.trace.size, np.nan), volume.nodes_numbered(horizon.lines)
    z[nodes[nodes >= 0]] = horizon.down[nodes >= 0] / unit
    return z * scale


def _pinned(
    pair: Pair, names: list[str], picks: list[Array], settings: ShiftSettings, advance: float
) -> Pair:
    """`picks` are the base's and the monitor's at each node, in the pair's unit."""
    volume, both = pair.volume, " and ".join(names)
    picks, live = [z.reshape(volume.shape) for z in picks], (pair.traces >= 0).all(axis=0)
    for name, z in zip(names, picks, strict=True):
        if not np.isfinite(z[live]).any():
            raise InputError(
                f"{name} has no picks on these surveys' traces. Check its coordinates."
            )
        if not _inside(z, pair)[live].any():
            raise InputError(
                f"{name} lies outside the record, which is from {pair.z[0]:g} to {pair.z[-1]:g} "
                f"{volume.unit}. Check its unit."
            )
    if not (common := live & _inside(picks[0], pair) & _inside(picks[1], pair)).any():
        raise InputError(f"{both} are not picked on any of the same traces. Extend one of them.")
    if np.array_equal(picks[0][common], picks[1][common]):
        raise InputError(f"{both} hold the same picks. Pick the reflection on each survey.")
    lag = picks[1] - picks[0] - advance
    beyond = common & (np.abs(lag) >= AT_THE_LIMIT * settings.max_shift_ms)
    if beyond.sum() > _STRAYS * common.sum():
        raise InputError(
            f"{both} are up to {np.abs(lag[common]).max():.0f} {volume.unit} apart, and "
            f"{settings.max_shift_ms:g} are searched. If they are one reflection, raise the "
            "largest shift (--max-shift)."
        )
    notes = [
        f"{both} are further apart than the largest shift on {beyond.sum():,} traces, which "
        "are not pinned."
    ]
    pin = Pin(volume.sample(picks[0]), lag / volume.step, both).only(common & ~beyond)
    return replace(pair, pin=pin, warnings=(*pair.warnings, *notes * bool(beyond.any())))


def _inside(z: Array, pair: Pair) -> Array:
    return (z >= pair.z[0]) & (z <= pair.z[-1])
