"""One CDP laid open: its traces, and the rays and times that the model gives for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates

from ...core.arrays import Array
from ...core.steps import Steps
from ...core.survey_grid import SurveyGrid
from ...rays.reflections import ray_path
from ...rays.tracing import trace_rays
from ...seismic.filtering import resample, rotated
from ..observe.geometry import Layout
from ..result import TomographyResult

_USUAL_FOLD, _MOST_FOLD, _WIDEST, _PATHS = 24, 240, 50.0, 6


@dataclass(frozen=True, eq=False)
class Gather:
    """Sections are (trace, time), by increasing offset."""

    x: float
    offset: Array
    time: Array
    base: Array
    monitor: Array
    """Scaled to the base's level, and moved to the base's positions."""
    aligned: Array | None
    """The monitor with the result's shifts taken out."""
    ray_time: Array
    """(trace, horizon), for the picked horizons; NaN where there is no ray."""
    used: Array
    paths: list[list[Array]]
    """For each horizon some of its rays, each as points (n, 2) of distance and depth."""
    grid: SurveyGrid | None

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


def open_gather(layout: Layout, x: float, result: TomographyResult | None) -> Steps[Gather]:
    """The gather nearest to `x`. Shot records have no CDPs, so near midpoints are pooled."""
    layout = layout.faster(result.chosen.get("velocity_factor", 1.0)) if result else layout
    pairs, reflectors = layout.pairs, layout.reflectors
    x = float(pairs.midpoint[np.abs(pairs.midpoint - x).argmin()])
    away = np.abs(pairs.midpoint - x)
    nearest = np.argsort(away, kind="stable")[:_MOST_FOLD]
    reach = min(away[nearest[min(_USUAL_FOLD, nearest.size) - 1]], _WIDEST) + 1
    chosen = nearest[away[nearest] <= reach]
    chosen = chosen[np.argsort(pairs.offset[chosen], kind="stable")]
    first, second = pairs.base, pairs.monitor
    rays = yield from trace_rays(
        layout.velocity,
        reflectors.x,
        reflectors.depth,
        np.r_[first.ends[chosen], second.ends[chosen]],
        np.r_[first.depths[chosen], second.depths[chosen]],
    )
    ray_time, moved = np.split(rays.time, 2)

    base, step = first.read(chosen), first.interval
    time = first.start[chosen].min() + step * np.arange(base.shape[1])
    rotation = np.radians(result.chosen.get("rotation_degrees", 0.0)) if result else 0.0
    fine = resample(rotated(second.read(chosen), -rotation), second.interval, step / 4)

    def monitor_at(times: Array) -> Array:
        return _sampled(fine, (times - second.start[chosen, None]) / (step / 4))

    base = _sampled(base, (time - first.start[chosen, None]) / step)
    static = _spread(time, ray_time, moved - ray_time)
    monitor = monitor_at(time + static)
    levels = [_level(s) for s in (base, monitor)]
    gain, aligned = levels[0] / levels[1], None
    used = np.isfinite(ray_time)
    if result is not None:
        shift = _shifts(result, first.trace[chosen], ray_time.shape[1])
        used = np.isfinite(shift)
        aligned = gain * monitor_at(time + static + _spread(time, ray_time, shift))
    paths = []
    for horizon, good in enumerate((used & np.isfinite(ray_time)).T):
        mine = np.flatnonzero(good)
        some = mine[np.unique(np.linspace(0, mine.size - 1, min(mine.size, _PATHS)).astype(int))]
        paths.append([ray_path(rays, trace, horizon) for trace in some])
    return Gather(
        x,
        pairs.offset[chosen],
        time,
        base,
        gain * monitor,
        aligned,
        ray_time,
        used,
        paths,
        first.index.grid,
    )


def _shifts(result: TomographyResult, traces: Array, horizons: int) -> Array:
    rays, shift = result.rays, np.full((traces.size, horizons), np.nan)
    picked = ~result.section.is_guide
    if picked.sum() == horizons:
        mine = np.flatnonzero(np.isin(rays.base_trace, traces) & picked[rays.horizon])
        order = np.argsort(traces)
        row = order[np.searchsorted(traces[order], rays.base_trace[mine])]
        shift[row, np.cumsum(picked)[rays.horizon[mine]] - 1] = rays.whole_shift[mine]
    return shift


def _spread(time: Array, ray_time: Array, values: Array) -> Array:
    """Values at the reflections, held across each wavelet and linear in between."""
    spread = np.zeros((len(values), time.size))
    for row, times, known in zip(spread, ray_time, values, strict=True):
        good = np.isfinite(times + known)
        if good.any():
            times, known = np.sort(times[good]), known[good][np.argsort(times[good])]
            hold = np.minimum(np.diff(times, prepend=-1, append=99) / 3, 0.025)
            knots = np.c_[times - hold[:-1], times + hold[1:]].ravel()
            row[:] = np.interp(time, knots, np.repeat(known, 2))
    return spread


def _level(samples: Array) -> float:
    """The median size outside any mute, whose zeros resampling does not keep exactly."""
    size = np.abs(samples)
    live = size[size > 0.005 * np.percentile(size, 99)]
    return float(np.median(live)) if live.size else 1.0


def _sampled(traces: Array, at: Array) -> Array:
    rows = np.broadcast_to(np.arange(len(traces))[:, None], at.shape)
    return map_coordinates(traces, [rows, at], order=1)
