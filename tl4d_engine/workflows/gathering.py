"""A project's base and monitor as gathers: shift against offset, τ-p and AVO."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, ramp
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..prediction.amplitudes import across_boundary
from ..project.baseline import Baseline, baseline
from ..project.item import Item
from ..project.model import Project
from ..rockphysics.reflection import exact_coefficients, rueger
from ..timelapse import tau_p
from ..timelapse.avo import WIDEST, AvoFit, event_amplitudes, fit_avo
from ..timelapse.local import along_event
from ..timelapse.quality import quality_of
from ..timelapse.resampling import warped
from ..timelapse.settings import TRUSTED
from ..timelapse.shifts import measure_shifts
from ..timelapse.signals import period_of
from .comparing import compared_items
from .qc_gathers import Gathers, gathers_at

_ASIDE, _FADED = 1000.0, 0.5
_ANGLES = np.radians(np.arange(0, 46, 1.5))
_FOLLOWED_TO = np.radians(60)
"""Beyond this a hyperbola leaves its event, or runs into the mute."""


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
    for name, vertical in gathers.events.items() if gathers.velocity or gathers.migrated else ():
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
    if gathers.migrated:
        raise InputError("A slant stack needs gathers with their moveout, and these are migrated.")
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
    energy = (gathers.traces.astype(float) ** 2 * above).sum(axis=2)
    # Each angle stack may have been given a gain of its own, where enough of it is there to tell.
    group = np.unique(gathers.offset * gathers.are_stacks, return_inverse=True)[1]
    own, whole = np.array([np.bincount(group, e)[group] for e in energy]), energy.sum(axis=1)
    is_enough = (
        np.bincount(group, above.sum(axis=1))[group] > 8 * period * np.bincount(group)[group]
    )
    sizes = np.sqrt(np.where(is_enough, own, whole[:, None]))
    gain = np.where(sizes.all(axis=0), sizes[0] / (sizes + 1e-300), 1)
    traces, at = gathers.traces * gain[..., None], (time - gathers.time[0]) / step
    amplitudes = np.array(
        [
            event_amplitudes(each, at + lag, period)
            for each, lag in zip(traces, (0, _bulk_lag(traces, at, period)), strict=True)
        ]
    )
    if gathers.migrated:
        amplitudes[:, _is_muted(gathers.traces[0], at, period)] = np.nan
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


def _is_muted(traces: Array, at: Array, period: float) -> Array:
    """Where a migration's offsets give out, all of a trace fades, and not only the one event."""
    around = np.abs(np.arange(traces.shape[1]) - at[:, None]) < 3 * period
    level = np.sqrt((traces**2 * around).sum(axis=1))
    is_cut = (around & (traces == 0)).sum(axis=1) > period
    return is_cut | (level < _FADED * np.median(level))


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
