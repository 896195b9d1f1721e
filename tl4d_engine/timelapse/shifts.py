"""Time shifts of a block of traces, by any method: monitor(t + shift(t)) = base(t)."""

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from .following import Followed, follow_in
from .gaps import uneven, with_same_gaps
from .inversion import invert
from .local import from_correlation, from_leakage, from_peaks
from .pins import Pin, unrefuted
from .quality import held_under, quality_of
from .resampling import warped
from .settings import TRUSTED, ShiftSettings
from .signals import levelled, period_of, recorded, smoothed
from .warping import warp_together, warp_traces

_WINDOW_PERIODS, _WARPING_FINE = 8.0, 4
_NO_WORSE = 0.9
"""A step is dropped if less than this share of what was measured without it is measured with it."""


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
        own = layers if settings.by_layer else None
        shift, quality = yield from _inverted(
            base, monitor, settings, period, reach, given, own, pin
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


def _inverted(
    base: Array,
    monitor: Array,
    settings: ShiftSettings,
    period: float,
    reach: float,
    given: float | None,
    layers: Array | None,
    pin: Pin | None,
) -> Steps[tuple[Array, Array]]:
    """The shift and its quality. Under a changed zone, or with a pin, they are found twice."""

    def first(step: Array | float, pin: Pin | None) -> Array:
        if settings.method == "inversion":
            return 0 * base
        moved = monitor
        if isinstance(step, np.ndarray):
            moved, pin = warped(monitor, step), pin and pin.less(step)
        return step + warp_together(base, moved, reach, settings.max_strain / 100, period, pin)

    def solved(
        step: Array | float = 0.0, settled: Array | bool = False, pin: Pin | None = None
    ) -> Steps[tuple[Array, Array]]:
        lengths, gain = (settings.traces, given), settings.amplitude_term
        # The first shift has no name here, so that its block is freed once it is improved on.
        shift = yield from invert(
            base, monitor, first(step, pin), period, lengths, gain, layers, step, pin
        )
        shift = shift.clip(-reach, reach)
        return shift, quality_of(base, monitor, shift, period, reach, step, settled)

    shift, quality = yield from solved()
    if settings.method == "inversion":
        return shift, quality
    pin = pin and unrefuted(pin, base, monitor, shift, quality, period)
    found = yield from follow_in(base, monitor, shift, quality, period, reach, pin)
    pin = pin if pin is not None and pin.picked.any() else None
    if found is None and pin is None:
        return shift, quality
    found = found or Followed.nothing(base.shape)
    picked = pin is not None and pin.near(base.shape[2], 2 * period)
    again, match = yield from solved(found.step, found.settled | picked, pin)
    stepped = found.step[..., -1] != 0
    if (
        pin is None
        and (match[stepped] >= TRUSTED).sum() < _NO_WORSE * (quality[stepped] >= TRUSTED).sum()
    ):
        return shift, quality
    as_before = (quality >= TRUSTED) & (np.abs(again - shift) < period / 8)
    unsure = (found.within | (found.doubted & ~as_before)) & np.logical_not(picked)
    return again, held_under(match, unsure & (match >= TRUSTED))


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
