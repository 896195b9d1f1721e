"""A preconditioner for an area's equations.

What makes them stiff is that the unknowns of one column trade off against each other: layer against
layer, and angle against angle. So each column's own block of the equations is inverted.
"""

import numpy as np
from scipy import sparse
from scipy.ndimage import correlate1d

from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.lanes import LANES, add_scaled, load, store, zeros
from ...core.parallel import split
from ...rays.segments import MONOMIALS, POWERS, Segments
from .cells import PIXELS_PER_COLUMN, Cells
from .prior import Prior

# A block is summed over its cell, but a spline reaches into the next, and is lower.
_REACH, _HEIGHT = (0.15, 0.7, 0.15), 0.1
_SHARPENING = 0.3  # undoes most of the overlap of neighbouring splines


def column_blocks(segments: Segments, cells: Cells, weight: Array) -> Array:
    """(column, row × parameter, the same): roughly each column's block of AᵀWA."""
    (columns, rows, parameters), pixels = cells.shape, cells.pixels
    monomials = np.zeros((len(POWERS), LANES), np.float32)
    monomials[:, :parameters] = (cells.mixture @ MONOMIALS).T
    i, j = (np.arange(count) // PIXELS_PER_COLUMN + 1 for count in (pixels.columns, pixels.across))
    column, weight = (i[:, None] * cells.lattice[1] + j).ravel(), weight.astype(np.float32)

    def part(start: int, stop: int) -> Array:
        blocks = np.zeros((columns, rows * parameters, rows, LANES), np.float32)
        _add_blocks(
            segments.starts[start : stop + 1], segments.pixel, segments.heading, weight[start:stop],
            column, np.array(POWERS), monomials, blocks,
        )  # fmt: skip
        return blocks[..., :parameters]

    blocks = np.add(*split(part, weight.size, pieces=2)).reshape(*cells.lattice, -1)
    for axis in (0, 1):
        blocks = correlate1d(blocks, _REACH, axis, mode="nearest")
    return _HEIGHT * blocks.reshape(columns, rows * parameters, -1)


class Preconditioner:
    def __init__(self, blocks: Array, trust: float, prior: Prior, cells: Cells) -> None:
        weights = -_SHARPENING, 1 + 2 * _SHARPENING, -_SHARPENING
        along, across = (
            sparse.diags_array(weights, offsets=(-1, 0, 1), shape=(n, n)) for n in cells.lattice
        )
        self._sharpen = sparse.kron(along, across, "csr").astype(np.float32)
        lateral, down = prior.factors
        own = self._sharpen.multiply(lateral @ self._sharpen).sum(axis=0)
        down, self._inverse = np.kron(down, np.eye(prior.parameters)), np.empty_like(blocks)

        def invert(start: int, stop: int) -> None:
            _invert(blocks[start:stop], trust, own[start:stop], down, self._inverse[start:stop])

        split(invert, len(blocks))

    def __call__(self, right: Array) -> Array:
        """For right sides (unknown, LANES)."""
        sharp = self._sharpen @ right.reshape(len(self._inverse), -1)
        solved = np.empty_like(sharp)
        split(_times_blocks, len(sharp), self._inverse, sharp, solved)
        return (self._sharpen @ solved).reshape(right.shape)


@kernel
def _invert(blocks: Array, trust: float, own: Array, down: Array, inverse: Array) -> None:
    """(trust × block + own × down)⁻¹ for each column, by Gauss-Jordan; it is positive definite."""
    size = len(down)
    a, pivots = np.empty((size, size)), np.empty(size)
    for n in range(len(blocks)):
        for i in range(size):
            for j in range(size):
                a[i, j] = trust * blocks[n, i, j] + own[n] * down[i, j]
            a[i, i] *= 1.00001  # more than the blocks' rounding
        for k in range(size):
            over, a[k, k] = 1 / a[k, k], 1.0
            for j in range(size):
                pivots[j] = a[k, j] * over
            for i in range(size):
                row = a[i]
                factor, row[k] = row[k], 0.0
                for j in range(size):
                    row[j] -= factor * pivots[j]
            for j in range(size):
                a[k, j] = pivots[j]
        for i in range(size):
            for j in range(size):
                inverse[n, i, j] = 0.5 * (a[i, j] + a[j, i])


@kernel
def _times_blocks(start: int, stop: int, blocks: Array, right: Array, product: Array) -> None:
    """product[column] = blocks[column] @ right[column], in every lane."""
    size = blocks.shape[1]
    for n in range(start, stop):
        for i in range(0, size, 2):  # two sums at a time keep the processor busy
            other, first, second = min(i + 1, size - 1), zeros(), zeros()
            for j in range(size):
                value = load(right, n * size + j)
                first = add_scaled(first, blocks[n, i, j], value)
                second = add_scaled(second, blocks[n, other, j], value)
            store(product, n * size + i, first)
            store(product, n * size + other, second)


@kernel
def _add_blocks(
    starts: Array, pixel: Array, heading: Array, weight: Array, column_of: Array, powers: Array,
    monomials: Array, blocks: Array,
) -> None:  # fmt: skip
    """blocks[column] += weight × a aᵀ for each ray, where a (row, parameter) is its Σ time × term.

    `blocks` is (column, row × parameter, row, lane), with the parameters in the last lanes.
    """
    rows = blocks.shape[2]
    parameters, most = blocks.shape[1] // rows, 1
    for ray in range(weight.size):
        most = max(most, starts[ray + 1] - starts[ray])
    sums = np.empty((most, LANES), np.float32)
    column, row = np.empty(most, np.int64), np.empty(most, np.int64)
    raised = np.ones((3, 5), np.float32)
    for ray in range(weight.size):
        count = 0
        for k in range(starts[ray], starts[ray + 1] if weight[ray] > 0 else 0):
            own_row, place = divmod(pixel[k], column_of.size)
            slot = 0
            while slot < count and (row[slot] != own_row or column[slot] != column_of[place]):
                slot += 1
            total = load(sums, slot) if slot < count else zeros()
            for axis in range(3):
                for power in range(1, 5):
                    raised[axis, power] = raised[axis, power - 1] * heading[k, axis]
            for m in range(15):
                value = raised[0, powers[m, 0]] * raised[1, powers[m, 1]] * raised[2, powers[m, 2]]
                total = add_scaled(total, value, load(monomials, m))
            store(sums, slot, total)
            row[slot], column[slot], count = own_row, column_of[place], max(count, slot + 1)
        for a in range(count):
            for b in range(count):
                if column[a] == column[b]:
                    other, first = load(sums, b), (column[a] * rows + row[a]) * parameters
                    for p in range(parameters):
                        at = (first + p) * rows + row[b]
                        store(
                            blocks,
                            at,
                            add_scaled(load(blocks, at), weight[ray] * sums[a, p], other),
                        )
