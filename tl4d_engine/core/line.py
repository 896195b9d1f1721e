"""A seismic line on the map, and distance along it."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array

# Bends smaller than this are rounding in the headers; following them would inflate distances.
_STRAIGHT_WITHIN = 3.0


@dataclass(frozen=True, eq=False)
class Line:
    """A polyline of map corners (n, 2) in metres. Distance counts from the first."""

    corners: Array

    @classmethod
    def through(cls, points: Array) -> "Line":
        """The simplest line that passes the ordered `points` (Douglas and Peucker)."""
        keep, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
        while spans:
            a, b = spans.pop()
            if b - a > 1:
                _, aside = cls(points[[a, b]]).project(points[a:b])
                worst = a + int(aside.argmax())
                if aside.max() > _STRAIGHT_WITHIN:
                    keep.add(worst)
                    spans += [(a, worst), (worst, b)]
        return cls(points[sorted(keep)].astype(float))

    @property
    def distances(self) -> Array:
        """Distance of each corner along the line."""
        return np.r_[0.0, np.cumsum(np.hypot(*np.diff(self.corners, axis=0).T))]

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    def project(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance along the line, continued past its ends, and from it."""
        along, aside = np.zeros(len(points)), np.full(len(points), np.inf)
        distances, last = self.distances, len(self.corners) - 2
        for n in range(last + 1):
            length = max(distances[n + 1] - distances[n], 1e-9)
            east, north = (self.corners[n + 1] - self.corners[n]) / length
            dx, dy = (points - self.corners[n]).T
            run = np.clip(dx * east + dy * north, 0 if n else None, length if n < last else np.inf)
            miss = np.hypot(dx - run * east, dy - run * north)
            nearer = miss < aside
            along[nearer], aside[nearer] = distances[n] + run[nearer], miss[nearer]
        return along, aside

    def position(self, distance: Array) -> Array:
        """Map positions (n, 2) at distances along the line, continued past its ends."""
        distances = self.distances
        leg = np.clip(np.searchsorted(distances, distance) - 1, 0, len(distances) - 2)
        part = (distance - distances[leg]) / (distances[leg + 1] - distances[leg])
        return self.corners[leg] + part[:, None] * (self.corners[leg + 1] - self.corners[leg])


def walk_order(points: Array) -> Array | None:
    """The order that walks the points as a line, from their first end; None for an area."""
    centred = points - points.mean(axis=0)
    along, across = (centred @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1]).T
    if len(points) > 4 and np.hypot(*np.diff(points, axis=0).T).sum() < 1.5 * np.ptp(along):
        return np.arange(len(points))
    order = np.argsort(along if along[0] <= 0 else -along, kind="stable")
    return order if np.abs(np.diff(across[order])).sum() <= 0.5 * np.ptp(along) else None
