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
from scipy.linalg import blas, lapack

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.steps import Progress, Steps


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
            if front.carried.size:
                _carry(previous.T, front.carried, square.T, below.T, rest.T)
            yield front, square, below, rest
            previous = rest

    def factor(self, matrix: Array) -> Steps[None]:
        """In place: the square blocks become the inverse of L's, the others L's own."""
        for n, (front, square, below, rest) in enumerate(self.sweep(matrix)):
            yield Progress("Factorising", n / len(self.fronts))
            if lapack.dpotrf(square, lower=1, overwrite_a=1)[1]:
                raise np.linalg.LinAlgError("the normal matrix is not positive definite")
            lapack.dtrtri(square, lower=1, overwrite_c=1)
            if front.rest:
                blas.dtrmm(1.0, square, below, side=1, lower=1, trans_a=1, overwrite_b=1)
                blas.dsyrk(-1.0, below, 1.0, rest, lower=1, overwrite_c=1)

    def solve(self, factor: Array, right: Array) -> Array:
        x = right.copy()
        parts = [(*np.split(f.members, [f.pivots]), *f.blocks(factor)) for f in self.fronts]
        for pivots, rest, square, below in parts:
            x[pivots] = y = blas.dtrmv(square, x[pivots], lower=1)
            if rest.size:
                x[rest] -= blas.dgemv(1.0, below, y)
        for pivots, rest, square, below in reversed(parts):
            y = x[pivots] - blas.dgemv(1.0, below, x[rest], trans=1) if rest.size else x[pivots]
            x[pivots] = blas.dtrmv(square, y, lower=1, trans=1)
        return x

    def invert(self, factor: Array) -> Steps[None]:
        """In place: the factor becomes the inverse, at the stored positions."""
        backward, later = self.fronts[::-1], None
        for n, (front, rest) in enumerate(zip(backward, self._scratch(backward), strict=True)):
            yield Progress("Estimating errors", n / len(backward))
            square, below = front.blocks(factor)
            if front.rest and later is not None:
                _fetch(rest.T, *later)
                gain = blas.dtrmm(1.0, square, below, side=1, lower=1)
                blas.dsymm(-1.0, rest, gain, 0.0, below, lower=1, overwrite_c=1)
            lapack.dlauum(square, lower=1, overwrite_c=1)
            if front.rest:
                blas.dgemm(-1.0, gain, below, 1.0, square, trans_a=1, overwrite_c=1)
            later = front.carried, square.T, below.T, rest.T

    def _scratch(self, fronts: list[Front]) -> Iterator[Array]:
        buffers = np.empty((2, self._widest**2))
        for n, front in enumerate(fronts):
            yield buffers[n % 2, : front.rest**2].reshape(front.rest, front.rest).T


# The kernels see transposes, so that their inner loops run along memory.


@kernel
def _carry(previous: Array, place: Array, square: Array, below: Array, rest: Array) -> None:
    p, split = square.shape[0], np.searchsorted(place, square.shape[0])
    for a in range(place.size):
        column, source = place[a], previous[a]
        for b in range(a, split):
            square[column, place[b]] += source[b]
        target = below[column] if column < p else rest[column - p]
        for b in range(np.uint32(max(a, split)), np.uint32(place.size)):
            target[np.uint32(place[b] - p)] += source[b]


@kernel
def _fetch(previous: Array, place: Array, square: Array, below: Array, rest: Array) -> None:
    p, split = square.shape[0], np.searchsorted(place, square.shape[0])
    for a in range(place.size):
        column, target = place[a], previous[a]
        for b in range(a, split):
            target[b] = square[column, place[b]]
        source = below[column] if column < p else rest[column - p]
        for b in range(np.uint32(max(a, split)), np.uint32(place.size)):
            target[b] = source[np.uint32(place[b] - p)]
