"""Everything that can be drawn, mapped or written from a pair of blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from . import repeatability
from .repeatability import Mean
from .settings import QcSettings
from .signals import period_of


@dataclass(eq=False)
class Compared:
    """Blocks of one shape. Without `shift` only the attributes that need none can be had."""

    base: Array
    monitor: Array
    step: float
    settings: QcSettings
    shift: Array
    quality: Array

    @cached_property
    def aligned(self) -> Array:
        from .resampling import warped  # the window lists attributes before it loads the compiler

        return warped(self.monitor, self.shift / self.step)

    @cached_property
    def strain(self) -> Array:
        return 100 * np.gradient(self.shift, self.step, axis=-1)

    @property
    def stretch(self) -> Array:
        """The vertical strain in percent: time strain is 1 + R times it."""
        return self.strain / (
            1 + np.where(self.strain > 0, self.settings.extension, self.settings.compaction)
        )

    @property
    def lags(self) -> int:
        """Few beside the window: over all lags, any two traces predict each other."""
        return max(round(min(period_of(self.base), self.settings.window_ms / self.step / 10)), 1)


@dataclass(frozen=True)
class Attribute:
    title: str
    unit: str
    of: Callable[[Compared, Mean], Array]
    needs_shifts: bool = True
    limits: tuple[float, float] | None = None
    """Without them, it is signed."""
    is_windowed: bool = False
    is_seismic: bool = False
    needs_time: bool = False

    @property
    def is_from_shift(self) -> bool:
        """Then it is only as good as the shift's quality."""
        return self.needs_shifts and not (self.limits or self.is_windowed or self.is_seismic)

    def require_unit(self, vertical_unit: str) -> None:
        if self.needs_time and vertical_unit != "ms":
            raise InputError(f"{self.title} needs surveys in time, and these are in depth.")

    def label(self, vertical_unit: str) -> str:
        title = self.title if vertical_unit == "ms" else self.title.replace("Time", "Depth")
        return f"{title} ({vertical_unit if self.unit == 'ms' else self.unit})"


def _amplitude_change(c: Compared, mean: Mean) -> Array:
    return 100 * (repeatability.rms_ratio(c.base, c.aligned, mean) - 1)


ATTRIBUTES: dict[str, Attribute] = {
    "shift": Attribute("Time shift", "ms", lambda c, _: c.shift),
    "quality": Attribute("Quality", "correlation", lambda c, _: c.quality, limits=(0, 1)),
    "time_strain": Attribute("Time strain", "%", lambda c, _: c.strain),
    "velocity": Attribute(
        "Velocity change, dv/v", "%", lambda c, _: c.stretch - c.strain, needs_time=True
    ),
    "thickness": Attribute("Thickness change", "%", lambda c, _: c.stretch, needs_time=True),
    "amplitude": Attribute("RMS change after alignment", "%", _amplitude_change, is_windowed=True),
    "nrms": Attribute(
        "NRMS", "%", lambda c, m: repeatability.nrms(c.base, c.monitor, m), False, (0, 140), True
    ),
    "nrms_aligned": Attribute(
        "NRMS after alignment",
        "%",
        lambda c, m: repeatability.nrms(c.base, c.aligned, m),
        True,
        (0, 140),
        True,
    ),
    "predictability": Attribute(
        "Predictability",
        "%",
        lambda c, m: repeatability.predictability(c.base, c.monitor, m, c.lags),
        False,
        (0, 100),
        True,
    ),
    "rms_ratio": Attribute(
        "RMS ratio",
        "monitor / base",
        lambda c, m: repeatability.rms_ratio(c.base, c.monitor, m),
        False,
        (0, 2),
        True,
    ),
    "base": Attribute("Base", "amplitude", lambda c, _: c.base, False, is_seismic=True),
    "monitor": Attribute("Monitor", "amplitude", lambda c, _: c.monitor, False, is_seismic=True),
    "difference": Attribute(
        "Difference", "amplitude", lambda c, _: c.monitor - c.base, False, is_seismic=True
    ),
    "aligned": Attribute("Aligned monitor", "amplitude", lambda c, _: c.aligned, is_seismic=True),
    "aligned_difference": Attribute(
        "Difference after alignment", "amplitude", lambda c, _: c.aligned - c.base, is_seismic=True
    ),
}
