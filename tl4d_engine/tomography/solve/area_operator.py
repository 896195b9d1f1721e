"""A and Aᵀ over an area, from spline coefficients to shifts, for sixteen models at once.

Rays are taken in groups, and a group's segments in the order of their pixels. The splines are then
evaluated once for each pixel, in registers, and no picture of the pixels is ever stored.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.lanes import LANES, add_scaled, lanes_array, load, prefetch, store, zeros
from ...core.parallel import WORKERS, split
from ...rays.segments import MONOMIALS, Segments
from .cells import PIXELS_PER_COLUMN, Cells

_GROUP = 130_000  # rays whose shifts stay in the processor's cache
_AHEAD = 24  # segments by which a ray's shifts are fetched before they are needed


@dataclass(frozen=True, eq=False)
class _Group:
    rays: slice
    pixel: Array
    """(run, 3): the row, x and y of each pixel that is met."""
    starts: Array
    """Of each run's segments."""
    ray: Array
    heading: Array


class AreaOperator:
    """Models are (unknown, LANES) and shifts (ray, LANES), both float32."""

    def __init__(self, segments: Segments, cells: Cells) -> None:
        self._cells, self.rays = cells, segments.starts.size - 1
        monomials = cells.mixture @ MONOMIALS
        used = next(n for n in (6, 9, 15) if not monomials[:, n:].any())
        self._monomials = np.ascontiguousarray(monomials[:, :used], np.float32)
        taps = cells.splines(cells.pixels.x[:PIXELS_PER_COLUMN]).data
        self._taps = taps.reshape(-1, 3).astype(np.float32)
        count = WORKERS * -(-self.rays // (WORKERS * _GROUP))
        edges = np.searchsorted(segments.starts, np.linspace(0, segments.pixel.size, count + 1))
        spans = list(pairwise([0, *edges[1:-1].tolist(), self.rays]))
        self._groups = split(lambda n, _: _grouped(segments, *spans[n]), count, pieces=count)

    def shifts(self, model: Array) -> Array:
        spread, shifts = self._spread(model), lanes_array(self.rays)

        def forward(start: int, stop: int) -> None:
            for group in self._groups[start:stop]:
                _forward(*self._of(group), spread, shifts[group.rays])

        split(forward, len(self._groups))
        return shifts

    def back_project(self, values: Array) -> Array:
        def adjoint(start: int, stop: int) -> Array:
            total = lanes_array(*self._spread_shape)
            for group in self._groups[start:stop]:
                _adjoint(*self._of(group), values[group.rays], total)
            return total

        return self._gathered(split(adjoint, len(self._groups)))

    def normal(self, model: Array, weight: Array) -> Array:
        """AᵀWA model, a group at a time."""
        spread = self._spread(model)

        def both(start: int, stop: int) -> Array:
            total = lanes_array(*self._spread_shape)
            for group in self._groups[start:stop]:
                shifts = lanes_array(group.rays.stop - group.rays.start)
                _forward(*self._of(group), spread, shifts)
                shifts *= weight[group.rays, None]
                _adjoint(*self._of(group), shifts, total)
            return total

        return self._gathered(split(both, len(self._groups)))

    @property
    def _spread_shape(self) -> tuple[int, ...]:
        return self._cells.shape[1], *self._cells.lattice, self._monomials.shape[1]

    def _of(self, group: _Group) -> tuple[Array, ...]:
        scratch = lanes_array(15 * (1 + self._cells.lattice[1]))
        return group.pixel, group.starts, group.ray, group.heading, self._taps, scratch

    def _spread(self, model: Array) -> Array:
        """As (row, x, y, monomial, lane)."""
        spread = lanes_array(*self._spread_shape)
        split(_to_monomials, self._cells.shape[0], model, self._monomials, spread)
        return spread

    def _gathered(self, parts: list[Array]) -> Array:
        model = np.zeros((self._cells.size, LANES), np.float32)
        for part in parts:
            split(_from_monomials, self._cells.shape[0], part, self._monomials, model)
        return model


def _grouped(segments: Segments, first: int, last: int) -> _Group:
    starts, pixels = segments.starts[first : last + 1], segments.pixels
    mine = slice(starts[0], starts[-1])
    order = np.argsort(segments.pixel[mine], kind="stable")
    pixel = segments.pixel[mine][order]
    runs = np.flatnonzero(np.diff(pixel, prepend=-1))
    place = np.unravel_index(pixel[runs], (pixels.rows, pixels.columns, pixels.across))
    ray = np.repeat(np.arange(last - first, dtype=np.uint32), np.diff(starts))[order]
    return _Group(
        slice(first, last),
        np.stack(place, axis=1).astype(np.int32),
        np.r_[runs, pixel.size].astype(np.uint32),
        np.pad(ray, (0, _AHEAD)),
        segments.heading[mine][order],
    )


@kernel
def _to_monomials(start: int, stop: int, model: Array, monomials: Array, spread: Array) -> None:
    (parameters, count), (rows, along, across) = monomials.shape, spread.shape[:3]
    for column in range(start, stop):
        for row in range(rows):
            for m in range(count):
                total = zeros()
                for p in range(parameters):
                    value = load(model, (column * rows + row) * parameters + p)
                    total = add_scaled(total, monomials[p, m], value)
                store(spread, (row * along * across + column) * count + m, total)


@kernel
def _from_monomials(start: int, stop: int, spread: Array, monomials: Array, model: Array) -> None:
    """The transpose of `_to_monomials`, added to the model."""
    (parameters, count), (rows, along, across) = monomials.shape, spread.shape[:3]
    for column in range(start, stop):
        for row in range(rows):
            for p in range(parameters):
                at = (column * rows + row) * parameters + p
                total = load(model, at)
                for m in range(count):
                    value = load(spread, (row * along * across + column) * count + m)
                    total = add_scaled(total, monomials[p, m], value)
                store(model, at, total)


@kernel
def _powers(x: float, y: float, z: float) -> tuple[float, ...]:
    """Minus a segment's time, times each monomial of its direction, in the order of POWERS."""
    xx, yy, zz, xy, xz, yz = x * x, y * y, z * z, -x * y, -x * z, -y * z
    return (
        -zz * zz, -xx * zz, -yy * zz, -xx * xx, -xx * yy, -yy * yy, xy * zz, xy * xx, xy * yy,
        xz * zz, yz * zz, xz * xx, yz * xx, xz * yy, yz * yy,
    )  # fmt: skip


@kernel
def _strip_end(pixel: Array, run: int) -> int:
    """One past the last run in the same row and at the same x."""
    end = run + 1
    while end < len(pixel) and pixel[end, 1] == pixel[run, 1] and pixel[end, 0] == pixel[run, 0]:
        end += 1
    return end


@kernel
def _forward(
    pixel: Array, starts: Array, ray: Array, heading: Array, taps: Array, scratch: Array,
    spread: Array, shifts: Array,
) -> None:  # fmt: skip
    """shifts[ray] −= Σ time × monomial(n) × Bᵢ(x) Bⱼ(y) × spread[row, i, j, monomial], in seconds.

    B are quadratic B-splines; `taps` (pixel in a cell, 3) are their values.
    """
    _, along, across, count, _ = spread.shape
    strip, here = scratch[15:], scratch[:15]
    first, line = 0, across * count
    while first < len(pixel):
        last, (i, within) = _strip_end(pixel, first), divmod(pixel[first, 1], PIXELS_PER_COLUMN)
        low, high = pixel[first, 2] // PIXELS_PER_COLUMN, pixel[last - 1, 2] // PIXELS_PER_COLUMN
        for at in range(low * count, (high + 3) * count):
            total = zeros()
            for tap in range(3):
                value = load(spread, (pixel[first, 0] * along + i + tap) * line + at)
                total = add_scaled(total, taps[within, tap], value)
            store(strip, at, total)
        for run in range(first, last):
            j, within = divmod(pixel[run, 2], PIXELS_PER_COLUMN)
            a, b, c = taps[within, 0], taps[within, 1], taps[within, 2]
            for m in range(count):
                total = add_scaled(zeros(), a, load(strip, j * count + m))
                total = add_scaled(total, b, load(strip, (j + 1) * count + m))
                store(here, m, add_scaled(total, c, load(strip, (j + 2) * count + m)))
            for k in range(starts[run], starts[run + 1]):
                powers = _powers(heading[k, 0], heading[k, 1], heading[k, 2])
                prefetch(shifts, ray[k + _AHEAD])
                total = load(shifts, ray[k])
                for m in range(6):
                    total = add_scaled(total, powers[m], load(here, m))
                if count > 6:
                    for m in range(6, 9):
                        total = add_scaled(total, powers[m], load(here, m))
                if count > 9:
                    for m in range(9, 15):
                        total = add_scaled(total, powers[m], load(here, m))
                store(shifts, ray[k], total)
        first = last


@kernel
def _adjoint(
    pixel: Array, starts: Array, ray: Array, heading: Array, taps: Array, scratch: Array,
    values: Array, spread: Array,
) -> None:  # fmt: skip
    """The transpose of `_forward`, added to `spread`."""
    _, along, across, count, _ = spread.shape
    strip, here = scratch[15:], scratch[:15]
    first, line = 0, across * count
    while first < len(pixel):
        last = _strip_end(pixel, first)
        for run in range(first, last):
            for k in range(starts[run], starts[run + 1]):
                powers = _powers(heading[k, 0], heading[k, 1], heading[k, 2])
                prefetch(values, ray[k + _AHEAD])
                value = load(values, ray[k])
                for m in range(6):
                    store(here, m, add_scaled(load(here, m), powers[m], value))
                if count > 6:
                    for m in range(6, 9):
                        store(here, m, add_scaled(load(here, m), powers[m], value))
                if count > 9:
                    for m in range(9, 15):
                        store(here, m, add_scaled(load(here, m), powers[m], value))
            j, within = divmod(pixel[run, 2], PIXELS_PER_COLUMN)
            for m in range(count):
                value = load(here, m)
                store(here, m, zeros())
                for tap in range(3):
                    at = (j + tap) * count + m
                    store(strip, at, add_scaled(load(strip, at), taps[within, tap], value))
        i, within = divmod(pixel[first, 1], PIXELS_PER_COLUMN)
        low, high = pixel[first, 2] // PIXELS_PER_COLUMN, pixel[last - 1, 2] // PIXELS_PER_COLUMN
        for at in range(low * count, (high + 3) * count):
            value = load(strip, at)
            store(strip, at, zeros())
            for tap in range(3):
                into = (pixel[first, 0] * along + i + tap) * line + at
                store(spread, into, add_scaled(load(spread, into), taps[within, tap], value))
        first = last
