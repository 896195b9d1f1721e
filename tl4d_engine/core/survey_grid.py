"""How inline and crossline numbers lie on the map."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, spread


@dataclass(frozen=True, eq=False)
class SurveyGrid:
    centre: Array
    """The mean inline and crossline."""
    origin: Array
    """Where that is on the map."""
    steps: Array
    """(2, 2): the map vector of one inline number, and of one crossline number."""
    low: Array
    high: Array
    misfit: float
    """The RMS distance in metres by which the traces miss the grid."""

    @classmethod
    def fit(cls, lines: Array, positions: Array) -> "SurveyGrid":
        """From (inline, crossline) and (easting, northing) of the same traces."""
        some = spread(len(lines), 20_000)
        centre, origin = lines[some].mean(axis=0), positions[some].mean(axis=0)
        numbers, places = lines[some] - centre, positions[some] - origin
        steps = np.linalg.lstsq(numbers, places, rcond=1e-9)[0]
        misfit = float(np.sqrt(np.mean(np.sum((numbers @ steps - places) ** 2, axis=1))))
        return cls(centre, origin, steps, lines.min(axis=0), lines.max(axis=0), misfit)

    def position(self, lines: Array) -> Array:
        return self.origin + (lines - self.centre) @ self.steps

    def lines(self, positions: Array) -> Array:
        return self.centre + (positions - self.origin) @ np.linalg.pinv(self.steps, rcond=1e-6)

    def holds(self, lines: Array) -> Array:
        return np.all((lines >= self.low) & (lines <= self.high), axis=1)

    def corners(self) -> Array:
        (a, b), (c, d) = self.low, self.high
        return self.position(np.array([[a, b], [a, d], [c, d], [c, b]]))
