"""The traces of the base and monitor at one place: recorded, migrated, or from angle stacks."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.angle_ranges import parse_range
from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..formats.segy.index import TraceIndex
from ..prediction.comparison import mean_of_known
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import open_survey
from ..seismic.depth_conversion import depth_to_time, rms_velocity, time_to_depth
from ..seismic.filtering import resample
from ..seismic.moveout import move_traces, rms_slowness
from ..timelapse.pair import Pair
from ..timelapse.partners import Arrangement, Partners
from .comparing import compared_items, matched_pair
from .interpretation import cdps_of, chosen_velocity, picks_of

_LEAST_FOLD, _POOLED, _OF_EACH_STACK = 12, 60.0, 5


@dataclass(frozen=True, eq=False)
class Gathers:
    """Base and monitor (2, trace, sample) at one place, by rising offset, with their moveout."""

    position: Array
    offset: Array
    azimuth: Array
    time: Array
    traces: Array
    events: dict[str, float]
    """The horizons' vertical times."""
    velocity: tuple[Array, Array] | None
    """Depths and one profile."""
    project: Project
    migrated: str | None = None
    """As `TraceIndex.migrated`. Events are then flat, and with "angles" `offset` is in degrees."""
    are_stacks: bool = False

    @property
    def across(self) -> tuple[str, str]:
        """The name and unit of `offset`."""
        return ("Angle", "°") if self.migrated == "angles" else ("Offset", "m")

    def pooled(self, curves: dict[str, Array]) -> tuple[Array, dict[str, Array]]:
        """Values of each trace, against `offset`. Migrated traces of one angle are averaged."""
        if self.migrated != "angles":
            return self.offset, curves
        angles = np.unique(self.offset)
        is_mine = self.offset == angles[:, None]
        means = (mean_of_known(np.where(is_mine, v, np.nan), 1) for v in curves.values())
        return angles, dict(zip(curves, means, strict=True))

    def arrivals(self, vertical: float) -> tuple[Array, Array]:
        """An event's times and angles of incidence, along a hyperbola."""
        if self.migrated == "angles":
            return np.full(self.offset.size, vertical), np.radians(self.offset)
        if self.velocity is None:
            raise InputError("This needs a velocity, to follow a horizon along the offsets.")
        axis = np.linspace(0, vertical, 200)
        rms, depth = (
            rms_velocity(*self.velocity, axis)[0, -1],
            time_to_depth(*self.velocity, np.array([vertical]))[0],
        )
        time = np.hypot(vertical, self.offset / rms)
        sine = (
            np.interp(depth - 15, self.velocity[0], self.velocity[1][0])
            * self.offset
            / (rms**2 * time)
        )
        return 0 * time + vertical if self.migrated else time, np.arcsin(
            np.where(sine < 1, sine, np.nan)
        )


@lru_cache(maxsize=2)
def _partners(base: TraceIndex, monitor: TraceIndex) -> Partners:
    return Partners(Arrangement(base), Arrangement(monitor))


def gathers_at(project: Project, node: int) -> Steps[Gathers]:
    """At a node of the stacked pair. Where the fold is low, near midpoints are pooled."""
    pair, indexes = (yield from matched_pair(project)), []
    position, field = pair.volume.positions[node], (yield from chosen_velocity(project))
    velocity = None if field is None else field.profiles(position[None])
    if stacks := _like_stacks(project):
        gathers = yield from _of_stacks(project, pair, node, stacks, velocity)
        return (yield from _with_events(gathers, pair, node))
    for item in compared_items(project):
        indexes.append(index := (yield from open_survey(item.of(Survey))))
        if not index.is_prestack:
            raise InputError(
                f"{item.name} is a stack. Choose gathers, or a set of angle stacks, above the tabs."
            )
    ours, theirs = (
        _near(index, position, pair.volume.numbers.reshape(-1, 2)[node]) for index in indexes
    )
    spreads = [
        np.c_[i.midpoint[t], np.abs(i.offset[t]), 0.3 * np.abs(i.spread[t])]
        for i, t in zip(indexes, (ours, theirs), strict=True)
    ]
    apart = np.linalg.norm(spreads[0][:, None] - spreads[1], axis=2)
    migrated = indexes[0].migrated
    paired = apart.min(axis=1) < (1 if migrated == "angles" else 30)
    if paired.sum() < 4:
        raise InputError("Fewer than four traces here are in both surveys. Click elsewhere.")
    numbers = np.array([ours, theirs[apart.argmin(axis=1)]])[:, paired]
    both = replace(
        pair,
        base=indexes[0],
        monitor=indexes[1],
        partners=None if migrated else _partners(*indexes),
    )
    traces, time, offset = (
        np.array(both.read_traces(numbers)),
        both.z / 1000,
        np.abs(indexes[0].offset[numbers[0]]),
    )
    for n in np.flatnonzero([index.is_flat and not migrated for index in indexes]):
        if velocity is None:
            raise InputError("These gathers are NMO-corrected; undoing that needs a velocity.")
        slowness = np.repeat(rms_slowness(*velocity, time[-1])[1], offset.size, axis=0)
        traces[n] = move_traces(
            traces[n], 0 * offset + time[0], time[1] - time[0], slowness, (0 * offset, offset), time
        )
    azimuth = np.arctan2(*indexes[0].spread[numbers[0]].T)
    offset /= indexes[0].file.metres_per_unit if migrated == "angles" else 1
    gathers = Gathers(position, offset, azimuth, time, traces, {}, velocity, project, migrated)
    return (yield from _with_events(gathers, pair, node))


def _with_events(gathers: Gathers, pair: Pair, node: int) -> Steps[Gathers]:
    """And in vertical time, if the pair is in depth."""
    project, events = gathers.project, {}
    for item in project.holding(Horizon):
        if (item.visible or item.id not in project.choice.left_out) and np.isfinite(
            z := (yield from picks_of(project, item, pair.volume))[0].z[node]
        ):
            events[item.name] = float(z) / 1000
    if pair.volume.unit == "m":
        if (velocity := gathers.velocity) is None:
            raise InputError("These gathers are in depth; their times need a velocity.")
        times = depth_to_time(*velocity, 1000 * np.array([[*events.values(), gathers.time[-1]]]))[0]
        time, events = np.arange(0, times[-1], 0.002), dict(zip(events, times, strict=False))
        at = (time_to_depth(*velocity, time[None]) - pair.z[0]) / pair.volume.step
        traces = gathers.traces.reshape(-1, pair.z.size)
        traces = sampled_at(resample(traces, 0.004, 0.001), np.repeat(4 * at, len(traces), axis=0))
        gathers = replace(gathers, time=time, traces=traces.reshape(2, -1, time.size))
    return replace(gathers, events=dict(sorted(events.items(), key=lambda event: event[1])))


def _like_stacks(project: Project) -> list[tuple[tuple[float, float, float | None], Item, Item]]:
    """Each range of angles that the sets of both the base and the monitor have, outward."""
    ours, theirs = map(project.set_of, compared_items(project))
    found = [(parse_range(key), ours[key], theirs[key]) for key in ours if key and key in theirs]
    return sorted(found, key=lambda each: each[0][:2]) if len(found) > 1 else []


def _of_stacks(
    project: Project,
    pair: Pair,
    node: int,
    stacks: list[tuple[tuple[float, float, float | None], Item, Item]],
    velocity: tuple[Array, Array] | None,
) -> Steps[Gathers]:
    """A few stacks are too few to judge a fit by, so their nearest traces are pooled."""
    position = pair.volume.positions[node]
    traces, ways = [], []
    for (low, high, azimuth), *items in stacks:
        base = yield from open_survey(items[0].of(Survey))
        monitor = yield from open_survey(items[1].of(Survey))
        ours = np.argsort(np.hypot(*(base.midpoint - position).T))[:_OF_EACH_STACK]
        apart = np.linalg.norm(base.midpoint[ours, None] - monitor.midpoint, axis=2)
        numbers = np.array([ours, np.where(apart.min(axis=1) < 5, apart.argmin(axis=1), -1)])
        traces.append(replace(pair, base=base, monitor=monitor, partners=None).read_traces(numbers))
        ways += [((low + high) / 2, np.radians(azimuth or 0))] * ours.size
    angle, azimuths = np.transpose(ways)
    every: Array = np.concatenate(traces, axis=1)
    return Gathers(
        position, angle, azimuths, pair.z / 1000, every, {}, velocity, project, "angles", True
    )


def _near(index: TraceIndex, position: Array, numbers: Array) -> Array:
    cdps = cdps_of(index)
    away = np.hypot(
        *(cdps.positions - position if index.has_positions else 25.0 * (cdps.lines - numbers)).T
    )
    order = (
        np.argsort(away)[:16]
        if away.size < 1e4
        else (some := np.argpartition(away, 16)[:16])[np.argsort(away[some])]
    )
    count = int(np.searchsorted(np.cumsum(np.diff(cdps.starts)[order]), _LEAST_FOLD)) + 1
    traces = np.concatenate(
        [
            cdps.traces[cdps.starts[n] : cdps.starts[n + 1]]
            for n in order[:count]
            if away[n] <= away[order[0]] + _POOLED
        ]
    )
    return traces[np.argsort(np.abs(index.offset[traces]), kind="stable")]
