"""Which cell of a mesh each point of a rotated grid is in.

Each cell is drawn into the grid, where the paper searches for each point: a vertical through a
cell meets its faces at two depths, and all samples between them are the cell's.
"""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.lattice import Lattice
from ..core.parallel import split
from ..core.steps import Progress, Steps

_SLAB_POINTS = 4_000_000
_FACES = np.array(
    [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
)
_NUDGE = np.array([1.3e-6, 1.7e-6, 1e-6])  # in samples, so that none lies on a face


@dataclass(frozen=True, eq=False)
class _Placed:
    """A mesh in the grid's own sample numbers."""

    points: Array
    cells: Array
    first: Array
    last: Array
    shape: tuple[int, int, int]

    @classmethod
    def of(cls, points: Array, cells: Array, grid: Lattice) -> "_Placed":
        numbered = grid.fractions(points) - _NUDGE
        rows = numbered[cells, 0]
        return cls(
            numbered,
            np.ascontiguousarray(cells, np.int32),
            rows.min(axis=1),
            rows.max(axis=1),
            grid.shape,
        )

    def slab(self, start: int, stop: int) -> Array:
        out = np.full((stop - start, *self.shape[1:]), -1, np.int32)
        near = np.flatnonzero((self.last >= start) & (self.first <= stop - 1))
        split(_draw, stop - start, self.points, self.cells, near, start, _FACES, out)
        return out


def cells_at(points: Array, cells: Array, grid: Lattice) -> Array:
    """For a small grid, all at once; −1 outside. Cells (n, 8) are bricks, maybe pinched."""
    return _Placed.of(points, cells, grid).slab(0, grid.shape[0])


class CellLookup:
    """For a grid of any size. It is kept as runs down each trace, in a temporary file."""

    def __init__(self, grid: Lattice) -> None:
        self.grid, self.covered = grid, 0
        self._file, self._slabs = tempfile.TemporaryFile(), list[tuple[int, int]]()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def build(self, points: Array, cells: Array) -> Steps["CellLookup"]:
        placed, (rows, columns, samples) = _Placed.of(points, cells, self.grid), self.grid.shape
        size = max(1, _SLAB_POINTS // (columns * samples))
        for start in range(0, rows, size):
            yield Progress("Finding each point's cell", start / rows)
            slab = placed.slab(start, min(start + size, rows)).ravel()
            starts = np.r_[0, np.flatnonzero(slab[1:] != slab[:-1]) + 1]
            runs = np.array([slab[starts], np.diff(starts, append=slab.size)], np.int32)
            self.covered += int(runs[1, runs[0] >= 0].sum())
            self._slabs.append((self._file.tell(), runs.nbytes))
            self._file.write(runs.data)
        return self

    def traces(self, values: Array, outside: float = 0.0) -> Iterator[Array]:
        """The cells' values on the grid, as chunks (trace, sample) in order."""
        table = np.r_[np.where(np.isnan(values), outside, values), outside].astype(np.float32)
        for place, size in self._slabs:
            self._file.seek(place)
            cell, length = np.frombuffer(self._file.read(size), np.int32).reshape(2, -1)
            yield np.repeat(table[cell], length).reshape(-1, self.grid.z.size)


@kernel
def _draw(
    start: int, stop: int, points: Array, cells: Array, which: Array, offset: int, faces: Array,
    out: Array,
) -> None:  # fmt: skip
    planes = np.empty((12, 9))
    for cell in which:
        ids = cells[cell]
        i0 = j0 = k0 = np.inf
        i1 = j1 = k1 = -np.inf
        for corner in ids:
            i0, i1 = min(i0, points[corner, 0]), max(i1, points[corner, 0])
            j0, j1 = min(j0, points[corner, 1]), max(j1, points[corner, 1])
            k0, k1 = min(k0, points[corner, 2]), max(k1, points[corner, 2])
        first_i, last_i = (
            int(np.ceil(max(i0, offset + start))),
            int(np.floor(min(i1, offset + stop - 1))),
        )
        first_j, last_j = int(np.ceil(max(j0, 0))), int(np.floor(min(j1, out.shape[1] - 1)))
        if first_i > last_i or first_j > last_j or np.ceil(max(k0, 0)) > min(k1, out.shape[2] - 1):
            continue
        count = 0
        for face in faces:
            # Both cells of a warped face cut it at its lowest-numbered corner, and leave no gap.
            low = 0
            for n in range(1, 4):
                if ids[face[n]] < ids[face[low]]:
                    low = n
            a = points[ids[face[low]]]
            for half in range(1, 3):
                b, c = points[ids[face[(low + half) % 4]]], points[ids[face[(low + half + 1) % 4]]]
                area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
                if abs(area) > 1e-13 * (i1 - i0) * (j1 - j0):
                    p = planes[count]
                    p[0], p[1], p[2], p[3], p[4] = a[0], a[1], a[2], b[2] - a[2], c[2] - a[2]
                    p[5], p[6] = (c[1] - a[1]) / area, (a[0] - c[0]) / area
                    p[7], p[8] = (a[1] - b[1]) / area, (b[0] - a[0]) / area
                    count += 1
        for i in range(first_i, last_i + 1):
            for j in range(first_j, last_j + 1):
                top, base = np.inf, -np.inf
                for n in range(count):
                    di, dj = i - planes[n, 0], j - planes[n, 1]
                    u = planes[n, 5] * di + planes[n, 6] * dj
                    v = planes[n, 7] * di + planes[n, 8] * dj
                    if u >= -1e-11 and v >= -1e-11 and u + v <= 1 + 1e-11:
                        depth = planes[n, 2] + u * planes[n, 3] + v * planes[n, 4]
                        top, base = min(top, depth), max(base, depth)
                if top < base:
                    for k in range(
                        int(np.ceil(max(top, 0))), int(np.ceil(min(base, out.shape[2])))
                    ):
                        out[i - offset, j, k] = cell
