"""Time shifts of a block of traces, by any method: monitor(t + shift(t)) = base(t)."""

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from .fitting import Fitting
from .gaps import uneven, with_same_gaps
from .local import from_correlation, from_leakage, from_peaks
from .pins import Pin
from .quality import quality_of
from .settings import TRUSTED, ShiftSettings
from .signals import levelled, period_of, recorded, smoothed
from .warping import warp_traces

_WINDOW_PERIODS, _WARPING_FINE = 8.0, 4


def measure_shifts(
    base: Array,
    monitor: Array,
    step: float,
    settings: ShiftSettings,
    layers: Array | None = None,
    pin: Pin | None = None,
) -> Steps[tuple[Array, Array]]:
    """For blocks (inline, crossline, sample) `step` ms apart, and zero where there is no trace:
    the shift in ms, and its quality. Under TRUSTED the shift is bridged, and not measured.

    `layers` (horizon, inline, crossline) are in samples. Only the combined method heeds a `pin`.
    """
    yield Progress("Measuring shifts")
    if (
        settings.by_layer
        and settings.method in ("combined", "inversion")
        and (layers is None or not len(layers))
    ):
        raise InputError("Constant strain in layers needs horizons. Tick some in the project tree.")
    scale = float(max(np.abs(base).max(), np.abs(monitor).max())) or 1.0
    base, monitor = (np.asarray(block / scale, np.float32) for block in (base, monitor))
    period, method, reach = (
        period_of(base),
        settings.method,
        min(settings.max_shift_ms / step, base.shape[2] / 2),
    )
    given = None if settings.window_ms is None else settings.window_ms / step
    if method in ("combined", "inversion"):
        fitting = Fitting(
            base, monitor, settings, period, reach, given, layers if settings.by_layer else None
        )
        shift, quality = yield from (
            fitting.combined(pin) if method == "combined" else fitting.solved()
        )
        shift = _level_past_the_data(shift, quality, recorded(base, monitor))
    else:
        shift = _directly(base, monitor, settings, period, reach, given).clip(-reach, reach)
        quality = quality_of(base, monitor, shift, period, reach)
        if uneven(base, monitor).any():
            rough = smoothed(_bridged(shift, quality >= TRUSTED), 2 * period)
            alike = with_same_gaps(base, monitor, rough, period)
            shift = _directly(*alike, settings, period, reach, given).clip(-reach, reach)
            quality = quality_of(base, monitor, shift, period, reach)
        shift = _bridged(shift, quality >= TRUSTED)
    return (step * shift).astype(np.float32), quality


def _directly(
    base: Array,
    monitor: Array,
    settings: ShiftSettings,
    period: float,
    reach: float,
    given: float | None,
) -> Array:
    """By a method that does not invert. `given` is the user's window, in samples."""
    window, traces = given or _WINDOW_PERIODS * period, settings.traces or 0
    if settings.method == "correlation":
        return from_correlation(base, monitor, reach, period, window, traces)
    if settings.method == "leakage":
        return from_leakage(base, monitor, period, window, traces)
    if settings.method == "peaks":
        return smoothed(from_peaks(base, monitor, reach, period), (given or 0) / 2, traces)
    ours, theirs = levelled(base, 4 * period), levelled(monitor, 4 * period)
    shift = warp_traces(ours, theirs, reach, settings.max_strain / 100, _WARPING_FINE)
    # In a gap the path strays, and smoothing would spread that.
    return smoothed(_bridged(shift, recorded(base, monitor)), window / 2, traces)


def _level_past_the_data(shift: Array, quality: Array, data: Array) -> Array:
    """The inversion's penalty carries a slope on. It stops where nothing more was measured on any
    trace, or sooner where a trace's own data ends."""
    if not (anywhere := (quality >= TRUSTED).any(axis=(0, 1))).any():
        return shift
    known, count = data & anywhere, shift.shape[-1]
    known[~known.any(axis=-1)] = anywhere
    first, last = known.argmax(axis=-1), count - 1 - known[..., ::-1].argmax(axis=-1)
    at = np.arange(count, dtype=np.int32).clip(*np.array([first, last], np.int32)[..., None])
    return np.take_along_axis(shift, at, -1)


def _bridged(shift: Array, known: Array) -> Array:
    """Down each trace, and level past the last that is known."""
    samples, out = np.arange(shift.shape[-1]), shift.reshape(-1, shift.shape[-1]).copy()
    for trace, good in zip(out, known.reshape(out.shape), strict=True):
        if not good.all():
            trace[:] = np.interp(samples, samples[good], trace[good]) if good.any() else 0
    return out.reshape(shift.shape)
