"""A coarse grid over a block of traces, on which shifts are solved for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Array


@dataclass(frozen=True)
class Nodes:
    """They stand at every so many inlines, crosslines and samples, with straight lines between."""

    block: tuple[int, ...]
    steps: tuple[int, int, int]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(self.nearest(axis)[-1]) + 1 for axis in range(3))

    def nearest(self, axis: int) -> Array:
        return (np.arange(self.block[axis]) + self.steps[axis] // 2) // self.steps[axis]

    def spread(self, values: Array) -> Array:
        """From the nodes to every sample."""
        for axis in (2, 1, 0):
            values = _along(self._lines[axis], values, axis)
        return values

    def gather(self, values: Array) -> Array:
        """The transpose of `spread`."""
        for axis in range(3):
            values = _along(self._lines[axis].T, values, axis)
        return values

    @cached_property
    def _lines(self) -> list[Any]:
        found = []
        for count, step, nodes in zip(self.block, self.steps, self.shape, strict=True):
            at = np.minimum(np.arange(count) / step, nodes - 1)
            low, rows = at.astype(int), np.tile(np.arange(count), 2)
            entries = (
                np.r_[1 - at + low, at - low].astype(np.float32),
                (rows, np.r_[low, np.minimum(low + 1, nodes - 1)]),
            )
            found.append(sparse.csr_array(entries, (count, nodes)))
        return found


def _along(matrix: Any, values: Array, axis: int) -> Array:
    moved = np.moveaxis(values, axis, 0)
    return np.moveaxis(
        (matrix @ moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:]), 0, axis
    )
