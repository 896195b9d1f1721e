"""One CDP laid open: its traces, and the rays and times that the model gives for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from ...core.arrays import Array, spread
from ...core.steps import Steps
from ...core.survey_grid import SurveyGrid
from ...rays.image_rays import PLACE
from ...rays.tracing import trace_all
from ...seismic.filtering import resample, rotated
from ...seismic.reflectors import Reflectors
from ...seismic.stations import offsets
from ..area_result import AreaResult
from ..observe.geometry import ImageGeometry, trace_geometry
from ..observe.layout import Layout
from ..observe.migrated.pairing import nominal_angle
from ..observe.migrated.traces import ImageSide
from ..observe.wavefield import Wavefield
from ..result import RayTable, Run, TomographyResult

_USUAL_FOLD, _MOST_FOLD, _WIDEST, _PATHS = 24, 240, 50.0, 6
_SAME_STACK = 1.0  # cells, between a trace's stations and those of the stack that stands for it


@dataclass(frozen=True, eq=False)
class Gather:
    """Sections are (trace, time), by increasing offset."""

    x: float
    is_areal: bool
    offset: Array
    time: Array
    base: Array
    monitor: Array
    """Scaled to the base's level, and moved to the base's positions."""
    aligned: Array | None
    """The monitor with the result's shifts taken out."""
    ray_time: Array
    """(trace, horizon), for the run's reflectors, or else the picks; NaN where there is no ray."""
    used: Array
    paths: list[list[Array]]
    """For each horizon some of its rays, each as points (n, 2) of x and depth."""
    grid: SurveyGrid | None
    angle: Array | None = None
    """Of migrated traces by angle, in degrees."""

    @property
    def across(self) -> tuple[Array, str]:
        """What the traces are drawn against, and its title."""
        return (self.offset, "Offset (m)") if self.angle is None else (self.angle, "Angle (°)")

    def monitor_less(self, shift: Array) -> Array:
        """The monitor with shifts (trace, horizon) in seconds taken out; NaN ones are bridged."""
        later = _spread(self.time, self.ray_time, shift) / (self.time[1] - self.time[0])
        return _sampled(self._finer, 4 * (np.arange(self.time.size) + later))

    @cached_property
    def _finer(self) -> Array:
        step = self.time[1] - self.time[0]
        return resample(self.monitor, step, step / 4)

    def paths_below(self, depth: float) -> list[Array]:
        """The rays to the first horizon beneath a depth, or else to the deepest."""
        fans = [fan for fan in self.paths if fan]
        return next((fan for fan in fans if fan[0][:, 1].max() > depth), fans[-1] if fans else [])


def open_gather(layout: Layout, place: Array, result: Run | None) -> Steps[Gather]:
    """The gather nearest to a place (x, y). Shot records have no CDPs, so midpoints are pooled."""
    if result is not None:
        depths = np.median(layout.pairs.base.depths, axis=0)
        wavefield = Wavefield(result.wavefield, int(depths[1] >= depths[0]))  # type: ignore[arg-type]
        layout = wavefield.applied(layout).faster(result.chosen.get("velocity_factor", 1.0))
        layout = layout.but(reflectors=_found_in(result, layout.reflectors))
    if layout.is_migrated:
        return (yield from _migrated_gather(layout, place, result))
    pairs, reflectors, midpoint = layout.pairs, layout.reflectors, layout.pairs.midpoint
    place = midpoint[np.hypot(*(midpoint - place).T).argmin()]
    away = np.hypot(*(midpoint - place).T)
    nearest = np.argsort(away, kind="stable")[:_MOST_FOLD]
    reach = min(away[nearest[min(_USUAL_FOLD, nearest.size) - 1]], _WIDEST) + 1
    reach = _WIDEST * 1.5 if layout.is_area else reach  # an area's midpoints are scattered
    chosen = nearest[away[nearest] <= reach]
    chosen = chosen[np.argsort(offset := pairs.of(chosen).offset, kind="stable")]
    first, second = pairs.base, pairs.monitor
    stations = np.r_[first.stations[chosen], second.stations[chosen]]
    arrivals, rays = yield from trace_all(
        layout.velocity, reflectors.places, reflectors.depth, stations, layout.highest
    )
    ray_time, moved = np.split(arrivals.time, 2)

    base, step = first.read(chosen), first.interval
    time = first.start[chosen].min() + step * np.arange(base.shape[1])
    rotation = np.radians(result.chosen.get("rotation_degrees", 0.0)) if result else 0.0
    fine = resample(rotated(second.read(chosen), -rotation), second.interval, step / 4)

    def monitor_at(times: Array) -> Array:
        return _sampled(fine, (times - second.start[chosen, None]) / (step / 4))

    base = _sampled(base, (time - first.start[chosen, None]) / step)
    moved_by = _spread(time, ray_time, moved - ray_time)
    monitor = monitor_at(time + moved_by)
    levels = [_level(s) for s in (base, monitor)]
    gain, aligned = levels[0] / levels[1], None
    if not (layout.has_picks or result):  # a frame's times lie on nothing
        ray_time = ray_time[:, :0]
    used = np.isfinite(ray_time)
    if result is not None:
        shift = _shifts(result, first.trace[chosen], first.stations[chosen], ray_time.shape[1])
        used = np.isfinite(shift)
        aligned = gain * monitor_at(time + moved_by + _spread(time, ray_time, shift))
    paths = []
    for horizon, good in enumerate((used & np.isfinite(ray_time)).T):
        mine = np.flatnonzero(good)
        some = mine[np.unique(np.linspace(0, mine.size - 1, min(mine.size, _PATHS)).astype(int))]
        paths.append([rays.path(trace * ray_time.shape[1] + horizon)[:, ::2] for trace in some])
    return Gather(
        float(place[0]),
        layout.is_area,
        np.sort(offset),
        time,
        base,
        gain * monitor,
        aligned,
        ray_time,
        used,
        paths,
        first.grid,
    )


def _migrated_gather(layout: Layout, place: Array, result: Run | None) -> Steps[Gather]:
    """The traces of one image point, against vertical time."""
    geometry, midpoint = (yield from trace_geometry(layout)), layout.pairs.midpoint
    assert isinstance(geometry, ImageGeometry) and isinstance(layout.pairs.monitor, ImageSide)
    place = midpoint[np.hypot(*(midpoint - place).T).argmin()]
    chosen = np.flatnonzero(np.hypot(*(midpoint - place).T) < 3)
    chosen = chosen[np.argsort(layout.pairs.offset[chosen], kind="stable")]
    side, depth = geometry.side.of(chosen), layout.reflectors.depth
    depth = depth if layout.has_picks or result else depth[:0]
    rotation = np.radians(result.chosen.get("rotation_degrees", 0.0)) if result else 0.0
    base = geometry.side.read_upright(chosen)
    monitor = rotated(layout.pairs.monitor.read_upright(chosen), -rotation)
    monitor *= _level(base) / _level(monitor)
    times = geometry.vertical_times(midpoint[chosen], depth)
    row, horizon = np.divmod(np.arange(times.size), max(len(depth), 1))
    rays = yield from geometry.traced(chosen[row], horizon, side.stations[row])
    shift = np.zeros(times.shape)
    if result is not None:
        shift = _of_groups(result.rays, side.openings.group, place, len(depth))
    paths = [
        [rays.path(n)[:, ::2] for n in np.flatnonzero(mine)[spread(int(mine.sum()), _PATHS)]]
        for mine in ((horizon == n) & np.isfinite(shift).ravel() for n in range(len(depth)))
    ]
    offset = offsets(side.stations)
    gather = Gather(
        float(place[0]), False, offset, side.interval * np.arange(base.shape[1]), base, monitor,
        None, times, np.isfinite(shift), paths, side.grid,
        None if side.openings.by_offset else nominal_angle(offset),
    )  # fmt: skip
    return gather if result is None else replace(gather, aligned=gather.monitor_less(shift))


def _of_groups(rays: RayTable, groups: Array, place: Array, horizons: int) -> Array:
    """(trace, horizon): the shifts of each trace's own stack, at the nearest image point."""
    assert rays.image is not None and rays.group is not None
    away = np.hypot(*(rays.image[:, PLACE] - place).T)
    near = np.flatnonzero(away <= away.min() + _WIDEST)
    near = near[np.argsort(-away[near])]  # the nearest is written last
    shift = np.full((max(groups.max(), rays.group.max()) + 1, horizons), np.nan)
    shift[rays.group[near], rays.horizon[near]] = rays.whole_shift[near]
    return shift[groups]


def _found_in(result: Run, frame: Reflectors) -> Reflectors:
    if isinstance(result, AreaResult):
        names, depth = result.horizon_names, result.reflectors.reshape(len(result.picked), -1)
    else:
        assert isinstance(result, TomographyResult)
        names, x = result.section.horizon_names, result.x
        known = ((np.isfinite(z), z) for z in result.section.horizons)
        depth = np.array(
            [np.interp(frame.places, x[k], z[k]) if k.any() else 0 * frame.places for k, z in known]
        )
    ordered, everywhere = np.maximum.accumulate(depth.clip(min=1.0), dtype=float), depth > 0
    return Reflectors(names, frame.places, ordered, everywhere, np.ones(len(names), bool), ())


def _shifts(result: Run, traces: Array, stations: Array, horizons: int) -> Array:
    rays, shift = result.rays, np.full((traces.size, horizons), np.nan)
    if rays.fold is not None:
        return _of_stacks(
            rays, np.arange(horizons), stations, _SAME_STACK * result.chosen["cell_width"]
        )
    mine = np.flatnonzero(np.isin(rays.base_trace, traces))
    order = np.argsort(traces)
    row = order[np.searchsorted(traces[order], rays.base_trace[mine])]
    shift[row, rays.horizon[mine]] = rays.whole_shift[mine]
    return shift


def _of_stacks(rays: RayTable, horizons: Array, stations: Array, reach: float) -> Array:
    """Each trace takes the shifts of the nearest stack."""
    assert rays.stations is not None
    shift, ends = np.full((len(stations), horizons.size), np.nan), stations.reshape(-1, 6)
    near = rays.of(np.abs(rays.midpoint - stations[..., 0].mean()) < 2 * reach)
    for n, horizon in enumerate(horizons):
        if (mine := near.of(near.horizon == horizon)).shift.size:
            apart, nearest = KDTree(np.reshape(mine.stations, (-1, 6))).query(ends)  # type: ignore[arg-type]
            shift[:, n] = np.where(apart < reach, mine.whole_shift[nearest], np.nan)
    return shift


def _spread(time: Array, ray_time: Array, values: Array) -> Array:
    """Values at the reflections, held across each wavelet and linear in between."""
    every = np.zeros((len(values), time.size))
    for row, times, known in zip(every, ray_time, values, strict=True):
        good = np.isfinite(times + known)
        if good.any():
            times, known = np.sort(times[good]), known[good][np.argsort(times[good])]
            hold = np.minimum(np.diff(times, prepend=-1, append=99) / 3, 0.025)
            knots = np.c_[times - hold[:-1], times + hold[1:]].ravel()
            row[:] = np.interp(time, knots, np.repeat(known, 2))
    return every


def _level(samples: Array) -> float:
    """The median size outside any mute, whose zeros resampling does not keep exactly."""
    size = np.abs(samples)
    live = size[size > 0.005 * np.percentile(size, 99)]
    return float(np.median(live)) if live.size else 1.0


def _sampled(traces: Array, at: Array) -> Array:
    rows = np.broadcast_to(np.arange(len(traces))[:, None], at.shape)
    return map_coordinates(traces, [rows, at], order=1)
