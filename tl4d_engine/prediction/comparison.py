"""Predicted beside measured shifts: by place and offset, and as one figure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..rays.image_rays import ImageRays
from ..rays.tracing import BentRays
from .traverse import Traverse

_MOST_PLACES, _MOST_OFFSETS = 240, 48
_AREA_STEP, _AROUND, _SECTOR = 150.0, 250.0, 20


def misfit(traverse: Traverse, shift: Array) -> float:
    """The RMS of measured less predicted, in seconds; NaN if nothing was measured."""
    if traverse.measured is None:
        return np.nan
    left = traverse.measured - shift
    left = left[np.isfinite(left)]
    return float(np.sqrt(np.mean(left * left))) if left.size else np.nan


@dataclass(frozen=True, eq=False)
class Fold:
    """One reflector's rays in bins of place and offset."""

    x: Array
    offset: Array
    rays: Array
    bins: Array
    traverse: Traverse

    @classmethod
    def of(cls, traverse: Traverse, reflector: int, shots: bool) -> "Fold":
        """By midpoint; or by shot, with signed offsets, as each ray may be run either way."""
        rays = np.flatnonzero((traverse.reflector == reflector) & traverse.beside)
        x, offset = (
            _centres(traverse.midpoint, _MOST_PLACES, _spacing_at_one_offset(traverse)),
            _centres(traverse.offset, _MOST_OFFSETS),
        )
        if traverse.grid is not None:  # its rays are stacks, about as far apart as this
            x = np.arange(traverse.midpoint.min(), traverse.midpoint.max() + _AREA_STEP, _AREA_STEP)
        if traverse.grid is not None and not traverse.by_angle:
            offset = np.arange(_AREA_STEP / 2, traverse.offset.max() + 2 * _AREA_STEP, _AREA_STEP)
        place, spread = traverse.midpoint[rays], traverse.offset[rays]
        shots = shots and not isinstance(traverse.rays, ImageRays)  # migration has merged them
        if shots and isinstance(traverse.rays, BentRays):  # its two ends differ in depth
            source, receiver = traverse.rays.stations[rays, :, 0].T
            place, spread, step = source, receiver - source, offset[1] - offset[0]
            offset = np.linspace(-offset[-1], offset[-1], max(round(2 * offset[-1] / step), 1) + 1)
        elif shots:
            rays, spread = np.tile(rays, 2), np.r_[spread, -spread]
            place, step = np.tile(place, 2) - spread / 2, offset[1] - offset[0]
            offset = np.linspace(-offset[-1], offset[-1], max(round(2 * offset[-1] / step), 1) + 1)
        i, j = (
            np.rint((v - a[0]) / (a[1] - a[0])).astype(int)
            for v, a in ((place, x), (spread, offset))
        )
        kept = (i >= 0) & (i < x.size)
        return cls(
            x, offset, rays[kept], (i * offset.size + j.clip(0, offset.size - 1))[kept], traverse
        )

    def mean(self, values: Array) -> Array:
        """(place, offset) of a value for each reflection; NaN where there is none."""
        mine, size = values[self.rays], self.x.size * self.offset.size
        known = np.isfinite(mine)
        count = np.bincount(self.bins, known, size)
        total = np.bincount(self.bins, np.where(known, mine, 0), size)
        return (total / np.where(count > 0, count, np.nan)).reshape(self.x.size, -1)

    @cached_property
    def measured(self) -> Array | None:
        return None if self.traverse.measured is None else self.mean(self.traverse.measured)

    def against_offset(self, table: Array, x: float) -> Array:
        at = int(np.abs(self.x - x).argmin())
        return mean_of_known(table[max(at - 1, 0) : at + 2], 0)

    def near_offsets(self, table: Array) -> Array:
        """Along the line: the mean over the nearest third of the offsets."""
        size = np.abs(self.offset)
        near = size[self.bins % size.size]
        return mean_of_known(table[:, size <= (np.percentile(near, 33) if near.size else 0)], 1)


def mean_of_known(values: Array, axis: int) -> Array:
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)


def gather_shifts(
    traverse: Traverse, shift: Array, x: float, offsets: Array, names: list[str]
) -> Array:
    """(offset, named reflector) at a midpoint, from the nearest rays; NaN where there are none."""
    away = np.where(traverse.beside, np.abs(traverse.midpoint - x), np.inf)
    found = np.full((offsets.size, len(names)), np.nan)
    near = np.flatnonzero(away <= away.min() + 30)
    near = near[np.argsort(traverse.offset[near], kind="stable")]
    for n, name in enumerate(names):
        if (
            name in traverse.names
            and (mine := near[traverse.reflector[near] == traverse.names.index(name)]).size
        ):
            found[:, n] = np.interp(np.abs(offsets), traverse.offset[mine], shift[mine])
    return found


def around_the_compass(
    traverse: Traverse, values: Array, reflector: int, x: float
) -> tuple[Array, Array, Array]:
    """An area's own rays near a point of its line: azimuths, three offsets, and means over both."""
    assert traverse.line is not None
    near = np.hypot(*(traverse.places - traverse.line.position(np.array([x]))).T) < _AROUND
    mine, count = np.flatnonzero(near & (traverse.reflector == reflector)), 180 // _SECTOR
    offset = traverse.offset[mine]
    edges = np.linspace(0, offset.max(initial=1), 5)[1:]  # the nearest say nothing of azimuth
    means = np.full((3, count), np.nan)
    sector, ring = (
        (traverse.azimuth[mine] % 180 // _SECTOR).astype(int),
        np.searchsorted(edges, offset) - 1,
    )
    for n, k in set(zip(ring.tolist(), sector.tolist(), strict=True)):
        if 0 <= n < 3:
            means[n, k] = mean_of_known(values[mine][(ring == n) & (sector == k)], 0)
    return (np.arange(count) + 0.5) * _SECTOR, (edges[1:] + edges[:-1]) / 2, means


def _spacing_at_one_offset(traverse: Traverse) -> float:
    """In shot records a midpoint has only some of the offsets."""
    offset = np.sort(traverse.offset)[traverse.offset.size // 2]
    steps = np.diff(np.unique(traverse.midpoint[np.abs(traverse.offset - offset) < 5].round()))
    return min(float(np.median(steps)), 100.0) if steps.size else 0.0


def _centres(values: Array, most: int, least: float = 0.0) -> Array:
    """Evenly spaced, on a multiple of the values' own spacing so that no bin is left empty."""
    steps = np.diff(np.unique(values.round()))
    step = float(np.median(steps)) if steps.size else 50.0
    step *= max(np.ceil(np.ptp(values) / step / most), round(least / step), 1)
    return (
        float(values.min())
        + 1e-3 * step
        + step * np.arange(max(round(np.ptp(values) / step), 1) + 1)
    )
