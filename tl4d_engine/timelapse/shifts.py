"""Time shifts of a block of traces, by any method: monitor(t + shift(t)) = base(t)."""

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from .inversion import invert
from .local import from_correlation, from_leakage, from_peaks
from .resampling import warped
from .settings import TRUSTED, ShiftSettings
from .signals import levelled, likeness, period_of, smoothed
from .warping import warp_together, warp_traces

_WINDOW_PERIODS, _WARPING_FINE = 8.0, 4


def measure_shifts(
    base: Array, monitor: Array, step: float, settings: ShiftSettings, layers: Array | None = None
) -> Steps[tuple[Array, Array]]:
    """For blocks (inline, crossline, sample) `step` ms apart, and zero where there is no trace:
    the shift in ms, and its quality, the correlation after alignment.

    `layers` (horizon, inline, crossline) are in samples.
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
    window, traces, strain = (
        given or _WINDOW_PERIODS * period,
        settings.traces or 0,
        settings.max_strain / 100,
    )
    if method in ("combined", "inversion"):
        # The first shift has no name here, so that its block is freed once it is improved on.
        shift = yield from invert(
            base,
            monitor,
            warp_together(base, monitor, reach, strain, period)
            if method == "combined"
            else 0 * base,
            period,
            (settings.traces, given),
            settings.amplitude_term,
            layers if settings.by_layer else None,
        )
    elif method == "correlation":
        shift = from_correlation(base, monitor, reach, period, window, traces)
    elif method == "leakage":
        shift = from_leakage(base, monitor, period, window, traces)
    elif method == "peaks":
        shift = smoothed(from_peaks(base, monitor, reach, period), (given or 0) / 2, traces)
    else:
        shift = warp_traces(
            levelled(base, 4 * period), levelled(monitor, 4 * period), reach, strain, _WARPING_FINE
        )
        shift = smoothed(shift, window / 2, traces)
    shift = shift.clip(-reach, reach)
    quality = likeness(base, warped(monitor, shift), 2 * period, 3)
    if method not in ("combined", "inversion"):
        shift = _bridged(shift, quality >= TRUSTED)
    return (step * shift).astype(np.float32), quality.astype(np.float32)


def _bridged(shift: Array, known: Array) -> Array:
    """Down each trace, and level past the last that is known."""
    samples, out = np.arange(shift.shape[-1]), shift.reshape(-1, shift.shape[-1]).copy()
    for trace, good in zip(out, known.reshape(out.shape), strict=True):
        if not good.all():
            trace[:] = np.interp(samples, samples[good], trace[good]) if good.any() else 0
    return out.reshape(shift.shape)
