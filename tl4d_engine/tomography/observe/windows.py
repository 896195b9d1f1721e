"""The windows of a batch of pairs: traced, screened, compared and, in dense surveys, stacked."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...core.arrays import Array, ramp
from ...core.steps import Steps
from ...seismic.filtering import normalised
from ...seismic.pairing import Side
from .geometry import Geometry
from .phase import TURN
from .screening import LEAST_WEIGHT, Mute, Screen
from .tie import Tie
from .warping import Warping, compare_windows

_PROMINENCE = 0.3, 1.0  # from no trust to full trust


@dataclass(frozen=True, eq=False)
class Windows:
    """Arrays have one value for each reflection in use; or for each stack of them."""

    pair: Array
    """Of a stack, its first."""
    reflector: Array
    stations: Array
    """(reflection, 2, 3): the base's. Of a stack, their weighted mean."""
    time: Array
    """Of the window's middle."""
    prominence: Array
    weight: Array
    fold: Array
    """How many reflections are stacked."""
    tables: tuple[Warping, ...]
    """One; or, if reflections may change phase, three with the base turned by −TURN, 0 and TURN."""

    @property
    def warping(self) -> Warping:
        return self.tables[len(self.tables) // 2]

    def of(self, some: Array) -> "Windows":
        arrays: dict[str, Any] = {name: getattr(self, name)[some] for name in _ARRAYS}
        return Windows(**arrays, tables=tuple(table.of(some) for table in self.tables))

    @staticmethod
    def joined(parts: list["Windows"]) -> "Windows":
        if len(parts) == 1:
            return parts[0]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        tables = map(Warping.joined, zip(*(part.tables for part in parts), strict=True))
        return Windows(**arrays, tables=tuple(tables))


_ARRAYS = [field.name for field in fields(Windows) if field.name != "tables"]


def measure_windows(
    geometry: Geometry, tie: Tie, screen: Screen, batch: Array, earlier: Windows | None
) -> Steps[tuple[Windows, Array]]:
    """For a sorted `batch` of pairs; and why each reflection (pair, reflector) is left out.

    Windows that an edit has left where they were in `earlier` keep their misfits.
    """
    pairs, settings, count = geometry.pairs, screen.settings, len(geometry.reflectors.names)
    arrivals = yield from geometry.arrivals(batch)
    ghosts = yield from screen.ghosts(pairs.base.stations[batch], arrivals)
    weights, mute = screen.weights(pairs.base.stations[batch], arrivals, ghosts)
    row, reflector = np.nonzero(mute == Mute.USED)
    pair, time = batch[row], arrivals.time[row, reflector] + tie.delay
    repositioning = arrivals.repositioning[row, reflector]

    def read(side: Side, some: Array) -> Array:
        samples = normalised(side.read(some))
        if ghosts is None or tie.deghosting is None:
            return samples
        own = ghosts.of(np.searchsorted(batch, some))
        deghost = tie.deghosting[side is pairs.monitor]
        cleaned = deghost(samples, side.start[some] - tie.delay, side.interval, own)
        return cleaned * (samples != 0)  # a mute stays one

    def compare(some: Array | slice, turn: float) -> Steps[tuple[Warping, Array]]:
        reach, turn = settings.max_shift_ms / 1000, tie.rotation + turn
        return compare_windows(
            pairs,
            read,
            tie.band,
            pair[some],
            time[some],
            repositioning[some],
            screen.window,
            reach,
            turn,
        )

    if earlier is None:
        warping, prominence = yield from compare(slice(None), 0.0)
    else:
        keys, ours = earlier.pair * count + earlier.reflector, pair * count + reflector
        old = np.searchsorted(keys, ours).clip(max=keys.size - 1)
        known = (keys[old] == ours) & (np.abs(earlier.time[old] - time) < 1e-4)
        warping, prominence = earlier.warping.of(old), earlier.prominence[old]
        new, prominence[~known] = yield from compare(np.flatnonzero(~known), 0.0)
        warping.correlation[~known], warping.origin[~known] = new.correlation, new.origin
        time = np.where(known, earlier.time[old], time)
    weight = weights[row, reflector] * ramp(prominence, *_PROMINENCE)
    stations, fold = pairs.base.stations.astype(np.float32)[pair], np.ones(pair.size, np.int32)
    windows = Windows(pair, reflector, stations, time, prominence, weight, fold, (warping,))
    if not (live := weight >= LEAST_WEIGHT).all():
        lost = np.where(np.isnan(prominence), Mute.SILENT, Mute.MASKED)
        mute[row[~live], reflector[~live]] = lost[~live]
        windows = windows.of(live)
    if settings.phase_changes:
        (less, _), (more, _) = (yield from compare(live, -TURN)), (yield from compare(live, TURN))
        windows = replace(windows, tables=(less, windows.warping, more))
    return windows, mute
