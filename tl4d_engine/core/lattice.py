"""A regular grid of traces in depth, turned any way on the map."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Lattice:
    origin: Array
    steps: Array
    """(2, 2): the map vectors to the next inline and to the next crossline."""
    inlines: Array
    crosslines: Array
    z: Array
    """Evenly spaced."""

    @classmethod
    def between(cls, start: Array, end: Array, count: int, z: Array) -> "Lattice":
        """One inline."""
        step = (np.asarray(end, float) - start) / (count - 1)
        return cls(
            np.asarray(start, float),
            np.array([[-step[1], step[0]], step]),
            np.ones(1, int),
            np.arange(1, count + 1),
            z,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.inlines.size, self.crosslines.size, self.z.size

    def positions(self) -> Array:
        """(trace, 2), inline by inline."""
        return self.origin + np.indices(self.shape[:2]).reshape(2, -1).T @ self.steps

    def fractions(self, points: Array) -> Array:
        """Points (n, 3) as fractional indices."""
        step = self.z[1] - self.z[0] if self.z.size > 1 else 1.0
        return np.c_[
            (points[:, :2] - self.origin) @ np.linalg.inv(self.steps),
            (points[:, 2] - self.z[0]) / step,
        ]
