"""What a user can choose about a planned survey, and about exported volumes."""

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.settings import Record, setting

_WINDOW_PERIODS = 1.75


class Design(Record):
    nearest: float = setting(
        150.0, "Nearest offset", "m", "Of the planned survey.", ge=0, le=10_000
    )
    farthest: float = setting(
        3000.0, "Farthest offset", "m", "Of the planned survey.", ge=50, le=20_000
    )
    fold: int = setting(40, "Fold", "", "Traces at each midpoint, every 25 m.", ge=2, le=120)
    nrms: float = setting(
        30.0, "NRMS", "%", "Between single base and monitor traces.", ge=1, le=140
    )
    peak_hz: float = setting(
        25.0, "Peak frequency", "Hz", "Of the wavelet at the target.", ge=3, le=200
    )
    floor_ms: float = setting(
        0.1, "Shift floor", "ms", "Error that neighbouring traces share, such as residual statics. "
        "Stacking does not lower it.", 2, ge=0, le=5,
    )  # fmt: skip
    width: float = setting(
        500.0, "Averaging width", "m", "The lateral detail that is wanted.", ge=50, le=5000
    )

    def offsets(self) -> Array:
        if self.farthest <= self.nearest:
            raise InputError("The farthest offset must be beyond the nearest.")
        return np.linspace(self.nearest, self.farthest, self.fold)

    def shift_error(self) -> float:
        """Of one window, in seconds: the Cramér-Rao bound for noise of the wavelet's own band."""
        likeness = 1 - (self.nrms / 100) ** 2 / 2
        # A Ricker wavelet's RMS frequency is 1.118 of its peak, and its bandwidth about 1.15.
        samples = 2 * 1.15 * _WINDOW_PERIODS
        return float(np.sqrt((1 / likeness**2 - 1) / samples) / (2 * np.pi * 1.118 * self.peak_hz))


class Dynamics(Record):
    """What turns another code's static rock into a seismic one."""

    young_ratio: float = setting(
        2.5,
        "Young's modulus, dynamic / static",
        "",
        "Tune it until Vz is like the migration velocity.",
        2,
        ge=0.5,
        le=100,
    )
    poisson_ratio: float = setting(
        1.15,
        "Poisson's ratio, dynamic / static",
        "",
        "The result is kept under 0.49.",
        2,
        ge=0.5,
        le=3,
    )
    epsilon: float = setting(
        0.0, "Thomsen's ε at base", "", "The same everywhere.", 3, ge=-0.2, le=0.6
    )
    delta: float = setting(
        0.0, "Thomsen's δ at base", "", "The same everywhere.", 3, ge=-0.2, le=0.6
    )
    young_gpa: float = setting(
        3.0, "Static Young's modulus", "GPa", "Used if the file has none.", 2, ge=0.01, le=200
    )
    poisson: float = setting(
        0.3, "Static Poisson's ratio", "", "Used if the file has none.", 3, ge=0, le=0.49
    )
    density: float = setting(
        2300.0, "Density", "kg/m³", "Used if the file has none.", ge=900, le=5000
    )


class Gridding(Record):
    spacing: float = setting(
        50.0, "Trace spacing", "m", "Of a grid over the model.", 1, ge=0.1, le=1000
    )
    step: float = setting(10.0, "Depth step", "m", "Between samples.", 1, ge=0.1, le=32)
