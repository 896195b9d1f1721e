"""Where rock has changed so much that the surveys do not match. Lengths are in samples."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from .signals import recorded, smoothed

TRACES = 9
"""The width that it takes to tell a zone from a speck."""
_MOST_ZONES, _MOSTLY, _WELL_MATCHED = 6, 0.6, 0.4


@dataclass(frozen=True, eq=False)
class Zone:
    tile: tuple[slice, slice]
    """It takes in the flanks."""
    core: Array
    """The tile's traces on which the zone is thickest."""
    flanks: Array
    """Those on which it is thin or absent."""
    top: int


def find_zones(lost: Array, present: Array, period: float) -> list[Zone]:
    """The largest bodies of `lost` samples, largest first."""
    share, data = (smoothed(v.astype(np.float32), period, TRACES / 2) for v in (lost, present))
    labels, _ = ndimage.label(share > _MOSTLY * data + 0.05)
    sizes, boxes, zones = np.bincount(labels.ravel())[1:], ndimage.find_objects(labels), []
    for n in np.argsort(-sizes)[:_MOST_ZONES]:
        if sizes[n] < period * np.prod(np.minimum(lost.shape[:2], 2 * TRACES)):
            break
        tile = _widened(boxes[n][0]), _widened(boxes[n][1])
        body = labels[tile] == n + 1
        thickness, live = body.sum(axis=-1), present[tile].any(axis=-1)
        # A weak layer that lies all over adds the same to each trace.
        if thickness.max() - (least := np.percentile(thickness[live], 10)) > 2 * period:
            thickness = thickness - least
        core = thickness >= 0.5 * thickness.max()
        flanks = (thickness <= 0.25 * thickness.max()) & live
        # Weak layers are lost on the flanks too, and are no part of the zone.
        own = body[core].mean(axis=0) - (body[flanks].mean(axis=0) if flanks.any() else 0)
        zones.append(Zone(tile, core, flanks, int((own >= 0.5 * own.max()).argmax())))
    return zones


def brightening(base: Array, monitor: Array, period: float) -> Array:
    """The monitor's local power over the base's, with 1 for what is usual."""
    ours, theirs = (
        smoothed(v * v, 2 * period, TRACES / 2).clip(min=1e-20) for v in (base, monitor)
    )
    ratio, data = theirs / ours, recorded(base, monitor)
    return ratio / np.median(ratio[data]) if data.any() else ratio


def extent(
    above: Array, below: Array, level: Array, weight: Array, lowest: int
) -> tuple[Array, Array]:
    """A zone's top and bottom on each trace: those that leave the most matched on both sides.

    `above` and `below` are each sample's match without the push-down and with it, and `level` is
    how well it matches on the whole. They can be told apart only on traces with `weight`.
    """
    share = smoothed(weight[..., None], 0, 2 * TRACES)
    gain, loss = (
        np.cumsum(smoothed(match * weight[..., None], 0, 2 * TRACES), axis=-1)
        for match in (above - _WELL_MATCHED, below - level[..., None] / 2)
    )
    bottom = (np.maximum.accumulate(gain, axis=-1) - loss)[..., : lowest + 1].argmax(axis=-1)
    top = np.where(np.arange(gain.shape[-1]) <= bottom[..., None], gain, -np.inf).argmax(axis=-1)
    return filled(top, share[..., 0] ** 2, TRACES), filled(bottom, share[..., 0] ** 2, TRACES)


def filled(values: Array, weight: Array, traces: float) -> Array:
    """A map's weighted mean over that many traces; or the nearest such mean."""
    total, share = (
        smoothed(v[..., None].astype(float), 0, traces)[..., 0] for v in (values * weight, weight)
    )
    nearest = ndimage.distance_transform_edt(
        share < 0.05 * share.max(), return_distances=False, return_indices=True
    )
    return (total / share.clip(min=1e-12))[tuple(nearest)].astype(np.float32)


def bridged(values: Array, known: Array) -> Array:
    """A map with straight lines across its gaps, along each axis; the shorter counts for more."""
    total, share = np.zeros((2, *values.shape))
    for axis in (0, 1):
        at = np.arange(values.shape[axis])
        lines = (np.moveaxis(v, axis, 1) for v in (values, known, total, share))
        for line, good, into, weight in zip(*lines, strict=True):
            if good.any():
                near = 1 / (0.01 + ndimage.distance_transform_edt(~good))
                into += near * np.interp(at, at[good], line[good])
                weight += near
    return filled(total / share.clip(min=1e-12), 1.0 * (share > 0), 0)


def _widened(span: slice) -> slice:
    margin = 2 * TRACES + (span.stop - span.start) // 4
    return slice(max(span.start - margin, 0), span.stop + margin)
