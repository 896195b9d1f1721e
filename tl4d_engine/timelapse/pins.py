"""A horizon picked on both surveys, which says what cycle the shift is on."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from .resampling import warped
from .settings import TRUSTED
from .signals import likeness

SLACK = 0.25
"""In periods: a pick may be this far from its event, and still name the right cycle."""
_CLEARLY_BETTER = 0.2


@dataclass(frozen=True, eq=False)
class Pin:
    """(inline, crossline), in samples; both NaN where either survey has no pick."""

    at: Array
    """The horizon in the base."""
    lag: Array
    """By which it is later in the monitor."""
    name: str = ""

    @property
    def picked(self) -> Array:
        return np.isfinite(self.lag)

    def within(self, tile: tuple[slice | int, slice | int]) -> "Pin":
        return replace(self, at=self.at[tile], lag=self.lag[tile])

    def only(self, kept: Array) -> "Pin":
        at, lag = (np.where(kept, values, np.nan) for values in (self.at, self.lag))
        return replace(self, at=at, lag=lag)

    def less(self, shift: Array) -> "Pin":
        """What is left of it once the monitor has been moved by `shift`."""
        return replace(self, lag=self.lag - self.read(shift))

    def read(self, block: Array) -> Array:
        """Along the horizon."""
        at = np.rint(np.nan_to_num(self.at)).astype(int).clip(0, block.shape[-1] - 1)
        return np.take_along_axis(block, at[..., None], -1)[..., 0]

    def near(self, count: int, samples: float) -> Array:
        """(inline, crossline, sample): within that distance of a pick."""
        return np.abs(np.arange(count, dtype=np.float32) - self.at[..., None]) <= samples

    def misses(self, shift: Array, period: float) -> Array:
        return np.abs(self.less(shift).lag) > SLACK * period


def unrefuted(
    pin: Pin, base: Array, monitor: Array, shift: Array, quality: Array, period: float
) -> Pin:
    """Without the picks at which another shift was measured, and matches clearly better."""
    doubted = pin.misses(shift, period) & (pin.read(quality) >= TRUSTED)
    if not doubted.any():
        return pin
    moved = shift + np.nan_to_num(pin.less(shift).lag)[..., None]
    found, picked = (
        pin.read(likeness(base, warped(monitor, by), 3 * period, 3)) for by in (shift, moved)
    )
    return pin.only(~doubted | (found < picked + _CLEARLY_BETTER))
