"""The push-down under a changed zone, followed in from its flanks. Lengths are in samples.

Such a zone adds a step to the shift, which no smooth fit can take. What lies beneath moves nearly
as one, so a long window finds the step on each trace where short ones find nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, ramp
from ..core.steps import Progress, Steps
from .gaps import in_both
from .pins import SLACK, Pin
from .resampling import warped
from .ridges import STRONG, Ridge, Ridges
from .settings import TRUSTED
from .signals import levelled
from .zones import TRACES, Zone, brightening, extent, filled, find_zones

_ABOVE, _THICKEST, _WINDOW, _SHORTEST = 5.0, 16.0, 12.0, 3.0
"""In periods: what is looked at over a zone; the zone; and the window under it, whole and cut."""
_SUSPECT_STRAIN, _BRIGHTER = 0.1, 3.0
"""Signs of a zone: the first fit's strain, and the monitor's power over the base's."""


@dataclass(frozen=True, eq=False)
class Followed:
    """Each (inline, crossline, sample)."""

    step: Array
    """0 above each zone, rising through it to the push-down."""
    within: Array
    """In a zone, where the rise is only a straight line."""
    settled: Array
    """Under one, where the long window leaves no doubt of the cycle."""
    doubted: Array
    """Under one, where it bears out no cycle."""

    @classmethod
    def nothing(cls, shape: tuple[int, ...]) -> "Followed":
        return cls(np.zeros(shape, np.float32), *np.zeros((3, *shape), bool))


def follow_in(
    base: Array,
    monitor: Array,
    shift: Array,
    quality: Array,
    period: float,
    reach: float,
    pin: Pin | None,
) -> Steps[Followed | None]:
    """From a first `shift`, whose `quality` shows where the zones are. None if there is no step."""
    present, measured = in_both(base, monitor, shift, period), quality >= TRUSTED
    measured &= np.abs(np.gradient(shift, axis=-1)) < _SUSPECT_STRAIN
    if pin is not None:
        measured &= ~(pin.near(base.shape[2], 2 * period) & pin.misses(shift, period)[..., None])
    whole = None
    for zone in find_zones(present & ~measured, present, period):
        yield Progress("Following shifts in")
        tile = zone.tile
        taken = np.zeros(zone.core.shape, bool) if whole is None else whole.step[tile][..., -1] != 0
        if taken[zone.core].any():
            continue
        blocks = base[tile], monitor[tile], shift[tile], measured[tile] & ~taken[..., None]
        if found := _under(*blocks, zone, period, reach, pin and pin.within(tile)):
            whole = whole or Followed.nothing(base.shape)
            for name, values in vars(found).items():
                getattr(whole, name)[tile][~taken] = values[~taken]
    return whole


def _under(
    base: Array,
    monitor: Array,
    shift: Array,
    measured: Array,
    zone: Zone,
    period: float,
    reach: float,
    pin: Pin | None,
) -> Followed | None:
    count = base.shape[2]
    if not measured[..., : zone.top].any() or zone.top + _SHORTEST * period > count:
        return None
    samples, level = (
        np.arange(count, dtype=np.float32),
        _with_no_step(shift, measured, zone, period),
    )
    is_disputed = pin is not None and pin.misses(shift, period)[zone.core].any()
    if not is_disputed and _goes_on_level(shift - level, measured, zone, period):
        return None
    first = max(int(zone.top - _ABOVE * period), 0)
    part = np.s_[..., first : int(zone.top + (_THICKEST + _WINDOW) * period + reach)]
    moved = warped(monitor, level)[part]
    ridges = Ridges(base[part], moved, max(reach + np.abs(level).max(), 2 * period), period)
    pinned = np.zeros(zone.core.shape, bool) if pin is None else pin.at > zone.top + period

    def follow(top: Array) -> Ridge:
        sure = (
            measured & (samples >= top[..., None]) & (samples < top[..., None] + _WINDOW * period)
        )
        length = sure.sum(axis=-1)
        known = ((shift - level) * sure).sum(axis=-1) / length.clip(min=1)
        beside = zone.flanks & (length > _SHORTEST * period) & (np.abs(known) < SLACK * period / 2)
        known = np.where(beside, known, np.nan)
        if pin is not None:
            known = np.where(pinned, pin.less(level).lag, known)
        long = ridges.follow(top - first, _WINDOW, known)
        if long.match[zone.core].mean() < STRONG / 2:
            return long
        # A shorter window suits a push-down that changes with depth, but is more open to chance.
        short = ridges.follow(top - first, _WINDOW / 2, known)
        is_better = short.gain[zone.core].sum() > long.gain[zone.core].sum()
        return short if is_better and short.match[zone.core].mean() > STRONG else long

    # The zone's thickness is not known yet, so windows are tried at several depths.
    deepest = min(zone.top + _THICKEST * period, count - _SHORTEST * period)
    starts = np.arange(zone.top, deepest + 1, 2 * period)
    tried = [follow(np.full(zone.core.shape, start)) for start in starts]
    gains = np.array([ridge.gain[zone.core].sum() for ridge in tried])
    chosen = int((gains >= 0.8 * gains.max()).argmax())
    ridge, lowest = tried[chosen], min(starts[chosen] + _WINDOW / 3 * period, deepest)
    if not (large := _large(ridge, zone, period)).any():
        return None
    pushed = level + ridge.lag[..., None]
    ours = levelled(base[part], 2 * period)
    above, below = (ours * levelled(v, 2 * period) for v in (moved, warped(monitor, pushed)[part]))
    # A push-down that changes with depth may have been measured beyond the window.
    below[(measured & (np.abs(shift - pushed) < np.abs(shift - level) / 2))[part]] = 1
    weight = large * np.minimum(np.abs(ridge.lag), period / 2) * (ridge.found + 0.1)
    edges = extent(above, below, ridge.match.clip(min=0.2), weight, int(lowest) - first)
    top, bottom = (first + edge for edge in edges)
    limit: Array | float = count
    if pin is not None and pinned.any():
        limit = filled(np.nan_to_num(pin.at), 1.0 * pinned, TRACES) - period
    closer = follow(np.minimum(bottom, limit))
    if closer.gain[zone.core].sum() > 0.8 * gains[chosen] and _large(closer, zone, period).any():
        ridge = closer
    found = _as_step(ridge, zone, top, bottom, limit, samples, period)
    # New reflections match old ones here and there, by chance.
    bright = brightening(base[part], moved, period) > _BRIGHTER
    bright &= samples[part] < bottom[..., None] + _ABOVE * period
    found.within[part] |= bright & found.within.any(axis=-1, keepdims=True)
    return found


def _large(ridge: Ridge, zone: Zone, period: float) -> Array:
    """The traces with a step that is worth taking, and is this zone's."""
    labels, _ = ndimage.label(np.abs(ridge.lag) > SLACK * period)
    return np.isin(labels, labels[zone.core & ridge.found & (labels > 0)])


def _goes_on_level(rise: Array, measured: Array, zone: Zone, period: float) -> bool:
    """Whether the shift under the zone is measured already, and has no step: a weak layer's."""
    under = np.s_[zone.core, zone.top : int(zone.top + (_THICKEST + _WINDOW) * period)]
    seen = measured[under].sum(axis=-1)
    step = (rise[under] * measured[under]).sum(axis=-1) / seen.clip(min=1)
    return bool(((seen > _WINDOW / 2 * period) & (np.abs(step) < SLACK * period)).mean() > 0.98)


def _with_no_step(shift: Array, measured: Array, zone: Zone, period: float) -> Array:
    """The shift above the zone, going on down as it does on the flanks."""
    trend = np.median(shift[zone.flanks], axis=0) if zone.flanks.any() else 0 * shift[0, 0]
    height = (zone.top - np.arange(shift.shape[2])) / period
    # The first fit has spread the step upward.
    weight = measured * (
        ramp(height, 1, 3) * ramp(height, 2 * _ABOVE, _ABOVE) + 1e-3 * (height > 0)
    )
    total = weight.sum(axis=-1)
    own = filled(((shift - trend) * weight).sum(axis=-1) / total.clip(min=1e-9), total, 2 * TRACES)
    return (trend + own[..., None]).astype(np.float32)


def _as_step(
    ridge: Ridge,
    zone: Zone,
    top: Array,
    bottom: Array,
    lowest: Array | float,
    samples: Array,
    period: float,
) -> Followed:
    large = _large(ridge, zone, period)
    # Far from any large step the smooth fit does better.
    away = ndimage.distance_transform_edt(~large)
    push = (ridge.lag * ramp(away, 2 * TRACES, TRACES))[..., None]
    thickness = np.maximum(bottom - top, max(period, 1.5 * np.abs(push).max()))
    bottom = np.minimum((top + bottom + thickness) / 2, lowest)
    top, bottom = (bottom - thickness)[..., None], bottom[..., None]
    under, margin = ((push != 0) | zone.core[..., None]) & (samples > bottom), period / 2
    return Followed(
        (push * ((samples - top) / (bottom - top)).clip(0, 1)).astype(np.float32),
        large[..., None] & (samples > top - margin) & (samples < bottom + margin),
        under & ridge.sure[..., None] & (samples < bottom + _WINDOW * period),
        under & ~(ridge.sure | ridge.strong)[..., None],
    )
