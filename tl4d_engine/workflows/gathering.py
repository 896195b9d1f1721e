"""A project's base and monitor as gathers: shift against offset, τ-p and AVO."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, ramp
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.steps import Progress, Steps
from ..formats.segy.index import TraceIndex
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..prediction.amplitudes import across_boundary
from ..project.baseline import Baseline, baseline
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import open_survey
from ..rockphysics.reflection import exact_coefficients, rueger
from ..seismic.depth_conversion import rms_velocity, time_to_depth
from ..seismic.moveout import move_traces, rms_slowness
from ..timelapse import tau_p
from ..timelapse.avo import WIDEST, AvoFit, event_amplitudes, fit_avo
from ..timelapse.local import along_event
from ..timelapse.partners import Arrangement, Partners
from ..timelapse.quality import quality_of
from ..timelapse.resampling import warped
from ..timelapse.settings import TRUSTED
from ..timelapse.shifts import measure_shifts
from ..timelapse.signals import period_of
from .comparing import compared_items, matched_pair
from .interpretation import cdps_of, chosen_velocity, picks_of

_LEAST_FOLD, _POOLED, _ASIDE = 12, 60.0, 1000.0
_ANGLES = np.radians(np.arange(0, 46, 1.5))
_FOLLOWED_TO = np.radians(60)
"""Beyond this a hyperbola leaves its event, or runs into the mute."""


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

    def arrivals(self, vertical: float) -> tuple[Array, Array]:
        """An event's times and angles of incidence, along a hyperbola."""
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
        return time, np.arcsin(np.where(sine < 1, sine, np.nan))


@dataclass(frozen=True, eq=False)
class Avo:
    angle: Array
    amplitudes: Array
    """(2, trace), on the predicted scale if there is a prediction."""
    fits: tuple[AvoFit, ...]
    curves: dict[str, Array]
    """Predicted, each (2, _ANGLES)."""
    predicted: tuple[AvoFit, ...]
    curve_angles: Array
    doubts: tuple[str, ...]
    """Of which change of the model the prediction is, where that is not plain."""


@lru_cache(maxsize=2)
def _partners(base: TraceIndex, monitor: TraceIndex) -> Partners:
    return Partners(Arrangement(base), Arrangement(monitor))


def gathers_at(project: Project, node: int) -> Steps[Gathers]:
    """At a node of the stacked pair. Where the fold is low, near midpoints are pooled."""
    pair, indexes = (yield from matched_pair(project)), []
    for item in compared_items(project):
        indexes.append(index := (yield from open_survey(item.of(Survey))))
        if not index.is_prestack:
            raise InputError(
                f"{item.name} is a stack. Choose prestack surveys above to see gathers."
            )
    position, field = pair.volume.positions[node], (yield from chosen_velocity(project))
    ours, theirs = (
        _near(index, position, pair.volume.numbers.reshape(-1, 2)[node]) for index in indexes
    )
    spreads = [
        np.c_[i.midpoint[t], np.abs(i.offset[t]), 0.3 * np.abs(i.spread[t])]
        for i, t in zip(indexes, (ours, theirs), strict=True)
    ]
    apart = np.linalg.norm(spreads[0][:, None] - spreads[1], axis=2)
    paired = apart.min(axis=1) < 30
    if paired.sum() < 4:
        raise InputError("Fewer than four traces here are in both surveys. Click elsewhere.")
    numbers, velocity = (
        np.array([ours, theirs[apart.argmin(axis=1)]])[:, paired],
        None if field is None else field.profiles(position[None]),
    )
    both = replace(pair, base=indexes[0], monitor=indexes[1], partners=_partners(*indexes))
    traces, time, offset = (
        np.array(both.read_traces(numbers)),
        both.z / 1000,
        np.abs(indexes[0].offset[numbers[0]]),
    )
    for n in np.flatnonzero([index.file.setup.nmo_corrected for index in indexes]):
        if velocity is None:
            raise InputError("These gathers are NMO-corrected; undoing that needs a velocity.")
        slowness = np.repeat(rms_slowness(*velocity, time[-1])[1], offset.size, axis=0)
        traces[n] = move_traces(
            traces[n], 0 * offset + time[0], time[1] - time[0], slowness, (0 * offset, offset), time
        )
    events = {}
    for item in project.holding(Horizon):
        if (item.visible or item.id not in project.choice.left_out) and np.isfinite(
            z := (yield from picks_of(project, item, pair.volume))[0].z[node]
        ):
            events[item.name] = float(z) / 1000
    east, north = indexes[0].spread[numbers[0]].T
    return Gathers(
        position,
        offset,
        np.arctan2(east, north),
        time,
        traces,
        dict(sorted(events.items(), key=lambda e: e[1])),
        velocity,
        project,
    )


def offset_shifts(
    project: Project, gathers: Gathers
) -> Steps[tuple[Array, Array, dict[str, Array]]]:
    """Shift in ms and quality (trace, sample); and the shifts along each horizon's reflection."""
    step, settings = (
        1000 * (gathers.time[1] - gathers.time[0]),
        project.choice.qc.shifts.but(by_layer=False),
    )
    base, monitor = gathers.traces
    (shift,), (quality,) = yield from measure_shifts(base[None], monitor[None], step, settings)
    curves, rows, period = {}, np.arange(len(shift)), period_of(base)
    for name, vertical in gathers.events.items() if gathers.velocity else ():
        time, angle = gathers.arrivals(vertical)
        at = np.rint((time - gathers.time[0]) * 1000 / step).astype(int)
        inside, at = (at < shift.shape[1]) & (angle < _FOLLOWED_TO), at.clip(0, shift.shape[1] - 1)
        own = along_event(base, monitor, shift[rows, at] / step, at, period)
        # The section smooths over a sharp change, so the event is judged at its own shift.
        near = ramp(np.abs(np.arange(shift.shape[1]) - at[:, None]) / period, 4, 2)
        judged = (shift / step * (1 - near) + own[:, None] * near).astype(np.float32)
        (match,) = quality_of(
            base[None], monitor[None], judged[None], period, settings.max_shift_ms / step
        )
        curves[name] = np.where(inside & (match[rows, at] >= TRUSTED), step * own, np.nan)
    return shift, quality, curves


def slant_stacks(gathers: Gathers) -> tuple[Array, Array, Array]:
    """Slownesses, the offsets used, and the panels (2, p, τ). Traces of one offset are averaged."""
    offsets, slot = np.unique(gathers.offset.round(), return_inverse=True)
    if offsets.size < 8:
        raise InputError(
            f"A slant stack needs eight or more offsets, and there are {offsets.size} here."
        )
    means = (slot == np.arange(offsets.size)[:, None]) / np.bincount(slot)[:, None]
    step = gathers.time[1] - gathers.time[0]
    return (
        tau_p.SLOWNESSES,
        offsets,
        np.array(
            [
                tau_p.slant_stack(means @ traces, offsets, step, tau_p.SLOWNESSES)
                for traces in gathers.traces
            ]
        ),
    )


def strip(gathers: Gathers, seeds: Array, vti: bool) -> Steps[tau_p.Stripped]:
    p, offsets, panels = slant_stacks(gathers)
    return (yield from tau_p.strip_layers(panels, p, gathers.time, offsets, seeds, vti))


def avo_at(gathers: Gathers, horizon: str, model: Model | None, date: int) -> Steps[Avo]:
    """The monitor is scaled to the base by all that lies well above the horizon."""
    if horizon not in gathers.events:
        raise InputError("This needs a horizon that is picked here.")
    vertical, step = gathers.events[horizon], gathers.time[1] - gathers.time[0]
    (time, angle), period = gathers.arrivals(vertical), period_of(gathers.traces[0])
    above = (gathers.time < time[:, None] - 6 * period * step) & (gathers.traces != 0).all(axis=0)
    sizes = np.sqrt((gathers.traces.astype(float) ** 2 * above).sum(axis=(1, 2)))
    traces, at = (
        gathers.traces * (sizes[0] / sizes if sizes.all() else np.ones(2))[:, None, None],
        (time - gathers.time[0]) / step,
    )
    amplitudes = np.array(
        [
            event_amplitudes(each, at + lag, period)
            for each, lag in zip(traces, (0, _bulk_lag(traces, at, period)), strict=True)
        ]
    )
    curves, predicted, start = {}, tuple[AvoFit, ...](), Baseline()
    names = [layer.name for layer in model.layers] if model else []
    if (
        model is not None
        and horizon in names
        and abs(from_map(model, gathers.position[None])[1][0]) < _ASIDE
    ):
        x = from_map(model, gathers.position[None])[0]
        base, monitor = compared_items(gathers.project)
        pair = Item("this pair", model, (base.as_source("base"), monitor.as_source("monitor")))
        start = baseline(gathers.project, pair, model, date)
        upper, densities, lower = yield from across_boundary(
            model, date, x, 0 * x, model.tops(x)[names.index(horizon)], start.since()
        )
        speed = np.sqrt(upper[..., 2, 2] / densities[0])
        pp, ps = (
            r[:, 0].real
            for r in exact_coefficients(upper, densities, lower, np.sin(_ANGLES) / speed)
        )
        curves = {"P-P": pp, "Rüger": rueger(upper, densities, lower, _ANGLES)[:, 0], "P-S": ps}
        seen = np.where(angle <= WIDEST, angle, np.nan)
        predicted = tuple(fit_avo(np.interp(seen, _ANGLES, r), seen) for r in pp)
        amplitudes *= np.nan_to_num(
            predicted[0].intercept / (fit_avo(amplitudes[0], angle).intercept or np.nan), nan=1.0
        )
    return Avo(
        angle,
        amplitudes,
        tuple(fit_avo(a, angle, gathers.azimuth) for a in amplitudes),
        curves,
        predicted,
        _ANGLES,
        start.doubts,
    )


def avo_along(
    project: Project, nodes: Array, horizon: str, model: Model | None, date: int
) -> Steps[dict[str, Array]]:
    """Changes of intercept and gradient at some nodes, as shares of the base's mean intercept."""
    found = np.full((nodes.size, 2, 2, 2), np.nan)
    for n, node in enumerate(nodes):
        yield Progress("Fitting the gathers", n / nodes.size)
        try:
            avo = yield from avo_at(
                (yield from gathers_at(project, int(node))), horizon, model, date
            )
        except InputError:
            continue
        for k, fits in enumerate((avo.fits, avo.predicted)):
            found[n, k] = [(fit.intercept, fit.gradient) for fit in fits] or np.nan
    size = np.abs(found[:, 0, 0, 0])
    change = (
        100
        * (found[:, :, 1] - found[:, :, 0])
        / (np.median(size[np.isfinite(size)]) if np.isfinite(size).any() else np.nan)
    )
    return {
        f"{what}, {kind}": change[:, k, n]
        for n, what in enumerate(("Intercept", "Gradient"))
        for k, kind in enumerate(("measured", "predicted"))
    }


def _bulk_lag(traces: Array, at: Array, period: float) -> float:
    """In samples: how much later the monitor's event is, so that both are read alike."""
    window, lags = (
        np.abs(np.arange(traces.shape[2]) - at[:, None]) < period,
        np.arange(-0.45 * period, 0.45 * period, 0.25),
    )
    return float(
        max(
            lags,
            key=lambda lag: float(
                (traces[0] * window * warped(traces[1], np.full(window.shape, lag))).sum()
            ),
        )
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
