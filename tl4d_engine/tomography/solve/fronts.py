"""Cholesky factorisation of a matrix that couples only neighbours along the line.

Unknowns are eliminated in steps, from one end of the line to the other. Each step works on a dense
front: the unknowns that some ray has reached and some ray will still reach. Deep cells leave the
front much sooner than shallow ones, so this costs a third of a banded solver. Sweeping back gives
the inverse wherever the matrix has entries (Takahashi's recurrence), which is the posterior
covariance that the error bars and the choice of smoothing need.

A matrix is one flat array: for each step, the pivots' square block (lower triangle) and the block
of the rest of the front beneath it, both in column order.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import dense
from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.steps import Progress, Steps


@dataclass(frozen=True, eq=False)
class Front:
    step: int
    members: Array
    """The unknowns, pivots first, in the order in which they are eliminated."""
    pivots: int
    start: int
    carried: Array
    """Where the previous front's remaining unknowns are in this one."""

    @property
    def rest(self) -> int:
        return self.members.size - self.pivots

    def blocks(self, matrix: Array) -> tuple[Array, Array]:
        middle = self.start + self.pivots**2
        square = matrix[self.start : middle].reshape(self.pivots, self.pivots).T
        return square, matrix[middle:][: self.pivots * self.rest].reshape(self.pivots, self.rest).T


class Fronts:
    def __init__(self, first: Array, last: Array) -> None:
        """Unknown n is in the fronts of steps `first[n]` to `last[n]`, and a pivot of the last."""
        order = np.argsort(last, kind="stable")
        self._rank = np.argsort(order)
        self._home = np.empty_like(last)
        self.fronts: list[Front] = []
        self.storage, remaining = 0, order[:0]
        for step in np.unique(last):
            members = order[(first[order] <= step) & (last[order] >= step)]
            pivots = int((last[members] == step).sum())
            carried = np.searchsorted(self._rank[members], self._rank[remaining])
            self._home[members[:pivots]] = len(self.fronts)
            self.fronts.append(Front(int(step), members, pivots, self.storage, carried))
            self.storage += pivots * members.size
            remaining = members[pivots:]
        self._layout = (
            np.concatenate([front.members for front in self.fronts]),
            np.array([(front.members.size, front.pivots, front.start) for front in self.fronts]),
        )
        self._widest = max(front.rest for front in self.fronts)

    def positions(self, i: Array, j: Array) -> Array:
        """Where entries (i, j) are stored. Each pair must share a front."""
        low, high = np.sort([self._rank[i], self._rank[j]], axis=0)
        home = np.minimum(self._home[i], self._home[j])
        found, order = np.empty(i.size, np.int64), np.argsort(home, kind="stable")
        edges = np.searchsorted(home[order], np.arange(len(self.fronts) + 1))
        for n, front in enumerate(self.fronts):
            mine, ranks, p = order[edges[n] : edges[n + 1]], self._rank[front.members], front.pivots
            column, row = low[mine] - ranks[0], np.searchsorted(ranks, high[mine])
            if (ranks[row.clip(max=ranks.size - 1)] != high[mine]).any():
                raise IndexError("an entry lies outside the fronts")
            below = p * p + column * front.rest + row - p
            found[mine] = front.start + np.where(row < p, column * p + row, below)
        return found

    def sweep(self, matrix: Array) -> Iterator[tuple[Front, Array, Array, Array]]:
        """Each front's blocks, and a square over its rest, which is added on to the next front."""
        previous = np.empty((0, 0), order="F")
        for front, rest in zip(self.fronts, self._scratch(self.fronts), strict=True):
            square, below = front.blocks(matrix)
            rest.fill(0)
            _carry(previous.T, front.carried, square.T, below.T, rest.T)
            yield front, square, below, rest
            previous = rest

    def factor(self, matrix: Array) -> Steps[None]:
        """In place: the square blocks become the inverse of L's, the others L's own."""
        for n, (_, square, below, rest) in enumerate(self.sweep(matrix)):
            yield Progress("Factorising", n / len(self.fronts))
            dense.invert_cholesky(square)
            dense.times_triangle(below, square, transposed=True)
            dense.add_gram(rest, -1.0, below)

    def solve(self, factor: Array, right: Array) -> Array:
        x = right.copy()
        _solve(factor, *self._layout, x)
        return x

    def invert(self, factor: Array) -> Steps[None]:
        """In place: the factor becomes the inverse, at the stored positions."""
        backward, later = self.fronts[::-1], None
        for n, (front, rest) in enumerate(zip(backward, self._scratch(backward), strict=True)):
            yield Progress("Estimating errors", n / len(backward))
            square, below = front.blocks(factor)
            if later is not None:
                _fetch(rest.T, *later)
            gain = below.copy(order="F")
            dense.times_triangle(gain, square)
            dense.set_symmetric_product(below, -1.0, rest, gain)
            dense.square_triangle(square)
            dense.add_product(square, -1.0, gain, below)
            later = front.carried, square.T, below.T, rest.T

    def _scratch(self, fronts: list[Front]) -> Iterator[Array]:
        buffers = np.empty((2, self._widest**2))
        for n, front in enumerate(fronts):
            yield buffers[n % 2, : front.rest**2].reshape(front.rest, front.rest).T


@kernel
def _solve(factor: Array, members: Array, fronts: Array, x: Array) -> None:
    """x = (L Lᵀ)⁻¹ x, front by front; `fronts` (front, 3) is each one's size, pivots and start."""
    starts = np.cumsum(fronts[:, 0]) - fronts[:, 0]
    for turn in range(2 * len(fronts)):
        forward = turn < len(fronts)
        n = turn if forward else 2 * len(fronts) - 1 - turn
        size, p, start = fronts[n]
        mine, y = members[starts[n] : starts[n] + size], np.zeros(p)
        pivots, rest = x[mine[:p]], x[mine[p:]]
        square = factor[start : start + p * p].reshape((p, p))
        below = factor[start + p * p : start + p * size].reshape((p, size - p))
        for a in range(p):
            if forward:
                for b in range(a, p):
                    y[b] += square[a, b] * pivots[a]
                for b in range(size - p):
                    rest[b] -= below[a, b] * y[a]
            else:
                total = 0.0
                for b in range(size - p):
                    total += below[a, b] * rest[b]
                pivots[a] -= total
                for b in range(a + 1):
                    y[b] += square[b, a] * pivots[a]
        for a in range(size):
            x[mine[a]] = y[a] if a < p else rest[a - p]


# The kernels see transposes, so that their inner loops run along memory.


@kernel
def _carry(previous: Array, place: Array, square: Array, below: Array, rest: Array) -> None:
    """Add the last front's remainder to this front's three blocks, at `place`."""
    p, split = square.shape[0], int(np.searchsorted(place, square.shape[0]))
    for a in range(place.size):
        column, source = place[a], previous[a]
        for b in range(a, split):
            square[column, place[b]] += source[b]
        target = below[column] if column < p else rest[column - p]
        for b in range(np.uint32(max(a, split)), np.uint32(place.size)):
            target[np.uint32(place[b] - p)] += source[b]


@kernel
def _fetch(previous: Array, place: Array, square: Array, below: Array, rest: Array) -> None:
    """The reverse of `_carry`: copy those entries back out."""
    p, split = square.shape[0], int(np.searchsorted(place, square.shape[0]))
    for a in range(place.size):
        column, target = place[a], previous[a]
        for b in range(a, split):
            target[b] = square[column, place[b]]
        source = below[column] if column < p else rest[column - p]
        for b in range(np.uint32(max(a, split)), np.uint32(place.size)):
            target[b] = source[np.uint32(place[b] - p)]
