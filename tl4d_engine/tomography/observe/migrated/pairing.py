"""Matching the migrated traces of two vintages, by their place, angle and azimuth."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ....core.angle_ranges import FULL_STACK, WIDEST_ANGLE, parse_range, range_text
from ....core.arrays import Array, spread
from ....core.errors import InputError
from ....core.velocity import Velocity, VelocityCube
from ....formats.segy.index import TraceIndex, require_same_component
from ....rays.image_rays import mean_angle
from ....rays.vertical import VerticalTimes
from ....seismic.pairing import Pairs, swapped_vintages
from ....seismic.stations import Placed, midpoints, offset_vectors, stations_from
from .traces import ImageSide, Openings, sample_step

Stack = tuple[TraceIndex, TraceIndex]
"""The base's and the monitor's."""

NOMINAL_DEPTH = 1500.0
"""An angle's stations are where straight rays from this depth would be."""
_ANGLES_IN_NAME = re.compile(r"(?<![a-z])(?:near|mid|u?far)(?![a-z])|(?<![\d-])\d\d?-\d\d(?![\d-])")
_SAME_PLACE, _SAME_OFFSET = 5.0, 60.0  # metres
_OFFSET_CLASS, _SECTOR, _ASKEW = 100.0, np.radians(30.0), np.radians(25.0)


@dataclass(frozen=True, eq=False)
class _Traces:
    """Of one file. `size` is the angle in degrees at the middle of the range, or the offset."""

    place: Array
    size: Array
    width: float
    bearing: Array

    @property
    def keys(self) -> Array:
        """Within _SAME_PLACE of each other if two traces are partners."""
        size = self.size * _SAME_PLACE / (self.width / 4 if self.width else _SAME_OFFSET)
        turn = np.nan_to_num(np.exp(2j * self.bearing)) * _SAME_PLACE / _SECTOR
        return np.c_[self.place, size, turn.real, turn.imag]


def is_migrated(index: TraceIndex) -> bool:
    """A stack is taken to be, unless it has many traces at one place."""
    return bool(index.migrated or index.file.setup.angle_range) or not (
        index.is_prestack or index.file.looks_like_velocity or index.duplicates()
    )


def require_images(stacks: Sequence[Stack]) -> None:
    """Refuses what can be told from the headers."""
    every = [index for stack in stacks for index in stack]
    for n, index in enumerate(every):
        file, kind = index.file, index.migrated
        if not index.live.any():
            raise InputError(f"{file.path}: it has no live traces. Export it again.")
        if any(file.path.samefile(other.file.path) for other in every[:n]):
            raise InputError(f"{file.path}: it is given twice. Each stack needs its own file.")
        if index.is_prestack and (len(stacks) > 1 or not kind):
            raise InputError(
                f"{file.path}: these are gathers, not a stack: {index.origins['geometry']}. "
                "Unmigrated gathers need no angles. Of migrated ones, say that they are when "
                "importing (--migrated angles)."
            )
        if kind and not index.is_prestack:
            raise InputError(
                f"{file.path}: it is given as migrated gathers, but {index.origins['geometry']}. "
                "Set the byte of the angle or offset when importing (--offset-byte)."
            )
        widest = np.abs(index.offset[index.live]).max() / file.metres_per_unit
        if kind and (kind == "angles") != (widest <= 90):
            other = "offsets" if kind == "angles" else "angles"
            raise InputError(
                f"{file.path}: its offset field runs to {widest:,.0f}, so it holds {other}, not "
                f"{kind}. If the gathers are migrated, say so when importing (--migrated {other})."
            )
        if kind != every[0].migrated or file.domain != every[0].file.domain:
            raise InputError(
                f"{every[0].file.path} and {file.path} are not alike: one is in time and the other "
                "in depth, or they are sorted by different things. Give the same form of each."
            )
        file.required_interval()
    for base, monitor in stacks:
        require_same_component(base, monitor)
        ours, theirs = (_range(index) for index in (base, monitor))
        if ours != theirs:
            raise InputError(
                f"{base.file.path} holds {range_text(*ours)}°, and {monitor.file.path} "
                f"{range_text(*theirs)}°. Only stacks of like angles can be compared."
            )
        names = [_ANGLES_IN_NAME.findall(index.file.path.stem.lower()) for index in (base, monitor)]
        if all(names) and names[0] != names[1] and not base.file.setup.angle_range:
            raise InputError(
                f"{base.file.path} and {monitor.file.path} are named for different angles. If they "
                "are alike, give their range when importing (--angle-range)."
            )
    if len({_range(base) for base, _ in stacks}) < len(stacks):
        raise InputError("Two of the stacks have the same range of angles. Give each its own.")


def pair_images(
    velocity: Velocity,
    placed: Sequence[tuple[Placed, Placed]],
    times: VerticalTimes,
    reach: tuple[float, float],
) -> Pairs:
    """Pairs are sorted by place, so that a batch of them holds whole gathers."""
    parts, counts, firsts = [], {"paired": 0}, np.zeros(2, int)
    for surveys in placed:
        ours, theirs = (_traces(survey, velocity) for survey in surveys)
        apart, partner = KDTree(theirs.keys).query(ours.keys, distance_upper_bound=_SAME_PLACE)
        if not (kept := np.flatnonzero(np.isfinite(apart) & _is_usable(ours, velocity))).size:
            raise InputError(
                f"{surveys[0].index.file.path} and {surveys[1].index.file.path} have no traces in "
                "common. Migrated surveys must share their bins and their angles or offsets; on a "
                "line, an azimuth must run along it."
            )
        counts["paired"] += kept.size
        columns = [ours.size[kept], 0 * kept + ours.width, ours.bearing[kept], *ours.place[kept].T]
        for n, (survey, rows) in enumerate(zip(surveys, (kept, partner[kept]), strict=True)):
            index, role = survey.index, ("base", "monitor")[n]
            lone = {f"{role}: no partner": max(survey.trace.size - kept.size, 0)}
            for reason, count in (survey.counts(role) | lone).items():
                counts[reason] = counts.get(reason, 0) + count
            unit = sample_step(index.file) / index.file.required_interval()
            columns += [
                firsts[n] + survey.trace[rows],
                unit * index.first_sample[survey.trace[rows]],
            ]
            firsts[n] += index.file.layout.traces
        parts.append(np.c_[kept, *columns])
    table = np.vstack(parts)
    _, size, width, bearing, x, y, *own = table[np.argsort(table[:, 0], kind="stable")].T
    place, indexes = np.c_[x, y], [[pair[n].index for pair in placed] for n in (0, 1)]
    speed = float(np.median(times.velocity_between(np.zeros(1), np.full(1, NOMINAL_DEPTH))))
    openings, names, angles = _openings(size, width, bearing, speed, indexes[0])
    stations = _nominal_stations(place, size, openings, isinstance(velocity, VelocityCube))
    step, duration = _time_axis(indexes[0], times)
    samples = int(np.hypot(duration, openings.lead.max()) / step) + 1
    base, monitor = (
        ImageSide(
            some[0].file, trace.astype(int), stations, np.zeros(len(place)), None, some[0].grid,
            tuple(index.file for index in some), names, angles, openings, first.copy(), times,
            times.nodes.nearest(place), step, samples, duration, reach,
        )
        for some, trace, first in zip(indexes, own[::2], own[1::2], strict=True)
    )  # fmt: skip
    warnings = [f"{i.file.path.name}: {w}" for some in indexes for i in some for w in i.warnings]
    warnings += swapped_vintages(indexes[0][0], indexes[1][0])
    if (unused := counts["base: no partner"]) > counts["paired"]:
        warnings.append(f"{unused:,} of the base's traces have no partner, and are not used.")
    return Pairs(base, monitor, np.zeros(len(place), np.float32), counts, tuple(warnings))


def nominal_angle(offset: Array) -> Array:
    """In degrees, of the offset between an angle's stations."""
    return np.degrees(np.arctan(offset / (2 * NOMINAL_DEPTH)))


def _range(index: TraceIndex) -> tuple[float, float, float | None]:
    return parse_range(index.file.setup.angle_range or FULL_STACK)


def _traces(survey: Placed, velocity: Velocity) -> _Traces:
    index, place = survey.index, midpoints(survey.stations)
    bearing = np.full(len(place), np.nan)
    if not index.is_prestack:
        low, high, azimuth = _range(index)
        if azimuth is not None:
            bearing[:] = _bearing(velocity, azimuth)
        return _Traces(place, np.full(len(place), (low + high) / 2), high - low, bearing)
    size, run = np.abs(index.offset[survey.trace]), offset_vectors(survey.stations)
    if isinstance(velocity, VelocityCube) and index.spread.any():
        bearing = np.arctan2(run[:, 1], run[:, 0]) % np.pi
    if index.migrated == "offsets":
        return _Traces(place, size, 0.0, bearing)
    size = size / index.file.metres_per_unit  # degrees were read as if they were lengths
    return _Traces(place, size, float(np.median(np.diff(np.unique(size.round(1))))), bearing)


def _bearing(velocity: Velocity, azimuth: float) -> float:
    if isinstance(velocity, VelocityCube):
        return float(velocity.grid.bearing(np.array(azimuth)) % np.pi)
    east, north = np.diff(velocity.line.corners[[0, -1]], axis=0)[0]
    return float((np.arctan2(east, north) - np.radians(azimuth)) % np.pi)


def _is_usable(traces: _Traces, velocity: Velocity) -> Array:
    is_askew = np.abs(np.sin(traces.bearing)) > np.sin(_ASKEW)
    is_too_wide = (traces.size > WIDEST_ANGLE) & bool(traces.width)
    return ~is_too_wide & (isinstance(velocity, VelocityCube) | ~is_askew)


def _openings(
    size: Array, width: Array, bearing: Array, speed: float, indexes: list[TraceIndex]
) -> tuple[Openings, tuple[str, ...], tuple[float, ...]]:
    by_offset, is_gathers = not width.any(), indexes[0].is_prestack
    sector = np.rint(bearing / _SECTOR) % round(np.pi / _SECTOR) if is_gathers else bearing
    level = np.rint(size / _OFFSET_CLASS) * _OFFSET_CLASS if by_offset else size
    keys = np.c_[level, np.nan_to_num(sector, nan=-1), width]
    known, group = np.unique(keys, axis=0, return_inverse=True)
    if by_offset:
        unknown = np.full(size.size, np.nan)
        names = [f"{offset:,.0f} m" for offset in known[:, 0]]
        return (
            Openings(group, unknown, unknown, bearing, 1 + 0 * size, size / speed),
            tuple(names),
            (),
        )
    low, high = np.radians([(size - width / 2).clip(min=0), size + width / 2])
    names = [f"{max(middle - span / 2, 0):g}–{middle + span / 2:g}°" for middle, _, span in known]
    cosine = np.cos(mean_angle(low, high))
    return (
        Openings(group, low, high, bearing, cosine, 0 * size),
        tuple(names),
        tuple(known[:, 0].tolist()),
    )


def _nominal_stations(place: Array, size: Array, openings: Openings, is_area: bool) -> Array:
    """They let migrated traces be binned, stacked and split into patches as recorded ones are."""
    offset = size if openings.by_offset else 2 * NOMINAL_DEPTH * np.tan(np.radians(size))
    bearing = np.nan_to_num(openings.bearing) * is_area
    run = offset[:, None] * np.c_[np.cos(bearing), np.sin(bearing)]
    return stations_from(place * [1, is_area], run, np.zeros((len(place), 2)))


def _time_axis(indexes: list[TraceIndex], times: VerticalTimes) -> tuple[float, float]:
    """A step in seconds that loses none of the signal, and the two-way time of the last sample."""
    index = indexes[0]
    step = sample_step(index.file)
    first = index.first_sample.max() * step / index.file.required_interval()
    end = first + step * index.file.layout.samples
    if index.file.domain == "depth":
        node = spread(len(times.table), 50)
        whole = 2 * float(times.at(np.full(node.size, end), node).max())
        step, end = step * whole / end, whole
    return 0.004 if step > 0.0029 else 0.002 if step > 0.0014 else 0.001, end
