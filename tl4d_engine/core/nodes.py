"""The evenly spaced places, along a line or over an area, on which an earth is sampled."""

from dataclasses import dataclass

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from .arrays import Array


@dataclass(frozen=True)
class Nodes:
    """Node i × shape[1] + j is at x = start + i × step, y = j × step. A line has one j."""

    start: float
    step: float
    shape: tuple[int, int]

    @classmethod
    def of(cls, places: Array) -> "Nodes":
        """From what `places` gives."""
        if places.ndim == 1:
            return cls(float(places[0]), float(places[1] - places[0]), (places.size, 1))
        step = float(places[1, 1])
        across = round(places[-1, 1] / step) + 1
        return cls(float(places[0, 0]), step, (len(places) // across, across))

    @property
    def is_area(self) -> bool:
        return self.shape[1] > 1

    @property
    def places(self) -> Array:
        """Distances (node,) along a line, or (node, 2) over an area."""
        places = np.indices(self.shape).reshape(2, -1).T * self.step + [self.start, 0]
        return places if self.is_area else places[:, 0]

    def nearest(self, places: Array) -> Array:
        """The node nearest to each place (..., 2). NaN counts as the first."""
        at = np.nan_to_num(np.rint((places - [self.start, 0]) / self.step)).astype(int)
        i, j = (at[..., n].clip(0, self.shape[n] - 1) for n in (0, 1))
        return i * self.shape[1] + j

    def interpolation(self, places: Array) -> "scipy.sparse.csr_array":
        """Bilinear weights (place, node) for places (n, 2). Past an edge its values go on."""
        last = np.array(self.shape) - 1
        at = ((places - [self.start, 0]) / self.step).clip(0, last)
        low = at.astype(int)
        sides, shares = (low, np.minimum(low + 1, last)), (1 - (at - low), at - low)
        corners = [(a, b) for a in (0, 1) for b in (0, 1)]
        node = np.stack([sides[a][:, 0] * self.shape[1] + sides[b][:, 1] for a, b in corners], 1)
        weight = np.stack([shares[a][:, 0] * shares[b][:, 1] for a, b in corners], 1)
        return scipy.sparse.csr_array(
            (weight.ravel().astype(np.float32), node.ravel(), np.arange(0, node.size + 1, 4)),
            (len(places), self.shape[0] * self.shape[1]),
        )
