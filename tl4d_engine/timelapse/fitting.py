"""The methods that invert: once, and again if there is a step or a pin. Lengths are in samples."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.steps import Steps
from .following import Followed, follow_in
from .inversion import invert
from .pins import Pin, unrefuted
from .quality import held_under, quality_of
from .resampling import warped
from .settings import TRUSTED, ShiftSettings
from .warping import warp_together

_NO_WORSE = 0.9
"""A step is dropped unless this share of what was measured without it is measured with it."""


@dataclass(frozen=True, eq=False)
class Fitting:
    """Each fit gives a shift and its quality."""

    base: Array
    monitor: Array
    settings: ShiftSettings
    period: float
    reach: float
    window: float | None
    layers: Array | None

    def combined(self, pin: Pin | None) -> Steps[tuple[Array, Array]]:
        shift, quality = yield from self.solved()
        blocks, count = (self.base, self.monitor, shift, quality), shift.shape[2]
        pin = pin and unrefuted(pin, *blocks, self.period)
        pin = pin if pin and pin.picked.any() else None
        found = yield from follow_in(*blocks, self.period, self.reach, pin)
        if found is None and pin is None:
            return shift, quality
        found = found or Followed.nothing(shift.shape)
        picked = pin is not None and pin.near(count, 2 * self.period)
        again, match = yield from self.solved(found.step, found.settled | picked, pin)
        before, now, stepped = quality >= TRUSTED, match >= TRUSTED, found.step[..., -1] != 0
        if pin is None and now[stepped].sum() < _NO_WORSE * before[stepped].sum():
            return shift, quality
        as_before = before & (np.abs(again - shift) < self.period / 8)
        unsure = found.within | (found.doubted & ~as_before)
        if pin is not None:
            unsure &= ~pin.near(count, self.period)
        return again, held_under(match, unsure & now)

    def solved(
        self, step: Array | float = 0.0, settled: Array | bool = False, pin: Pin | None = None
    ) -> Steps[tuple[Array, Array]]:
        base, monitor, period, settings = self.base, self.monitor, self.period, self.settings
        # The first shift has no name here, so that its block is freed once it is improved on.
        shift = yield from invert(
            base,
            monitor,
            self._on_the_cycle(step, pin) if settings.method == "combined" else 0 * base,
            period,
            (settings.traces, self.window),
            settings.amplitude_term,
            self.layers,
            step,
            pin,
        )
        shift = shift.clip(-self.reach, self.reach)
        return shift, quality_of(base, monitor, shift, period, self.reach, step, settled)

    def _on_the_cycle(self, step: Array | float, pin: Pin | None) -> Array:
        moved, strain = self.monitor, self.settings.max_strain / 100
        if isinstance(step, np.ndarray):
            moved, pin = warped(moved, step), pin and pin.less(step)
        return step + warp_together(self.base, moved, self.reach, strain, self.period, pin)
