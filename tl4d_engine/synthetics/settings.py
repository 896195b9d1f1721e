"""What a user can choose about synthetic seismic."""

from typing import ClassVar, Literal

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.settings import Record, setting


class Shooting(Record):
    labels: ClassVar = {"rays": "Rays", "elastic": "Elastic finite differences"}

    engine: Literal["rays", "elastic"] = setting(
        "rays",
        "Method",
        "",
        "Rays give primaries with exact coefficients, in seconds. Elastic finite differences "
        "give every wave, in minutes.",
    )
    nearest: float = setting(150.0, "Nearest offset", "m", "", ge=0, le=10_000)
    farthest: float = setting(2450.0, "Farthest offset", "m", "", ge=25, le=15_000)
    offset_step: float = setting(50.0, "Receiver spacing", "m", "", 1, ge=5, le=1000)
    spacing: float = setting(
        25.0,
        "Midpoint or shot spacing",
        "m",
        "Midpoints for rays; shots for finite differences.",
        1,
        ge=5,
        le=1000,
    )
    peak_hz: float = setting(25.0, "Peak frequency", "Hz", "Of a Ricker wavelet.", ge=3, le=120)
    interval_ms: float = setting(4.0, "Sample interval", "ms", "", 1, ge=0.5, le=8)
    nrms: float = setting(
        10.0, "Noise", "% NRMS", "Random, with the wavelet's spectrum.", ge=0, le=130
    )
    position_error: float = setting(
        0.0,
        "Position error",
        "m",
        "Of the monitor's shots, as a standard deviation. The headers do not know of it.",
        1,
        ge=0,
        le=100,
    )
    gap_at: float = setting(0.0, "Platform at", "m", "Along the model's line.", ge=-1e6, le=1e6)
    gap_width: float = setting(
        0.0, "Platform gap", "m", "The monitor has no shots over this width.", ge=0, le=5000
    )
    shear: bool = setting(
        False,
        "Resolve shear waves",
        "",
        "For finite differences. In soft rock that takes a far finer grid.",
    )

    def offsets(self) -> Array:
        if self.farthest <= self.nearest:
            raise InputError("The farthest offset must be beyond the nearest.")
        if 3 * self.peak_hz > 500 / self.interval_ms:
            raise InputError(
                f"At {self.peak_hz:g} Hz the wavelet would be aliased. Sample every "
                f"{500 / 3 / self.peak_hz:.1f} ms or less."
            )
        return np.arange(self.nearest, self.farthest + 1e-6, self.offset_step)
