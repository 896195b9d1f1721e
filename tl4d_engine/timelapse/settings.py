"""What a user can choose about the comparison of two surveys."""

from typing import ClassVar, Literal

from ..core.settings import Record, setting

TRUSTED = 0.5
"""Where quality is lower, a shift is bridged from its neighbours, and is marked."""
Method = Literal["combined", "peaks", "correlation", "leakage", "warping", "inversion"]


class ShiftSettings(Record):
    labels: ClassVar = {
        "combined": "Combined",
        "peaks": "Peak picking",
        "correlation": "Cross-correlation",
        "leakage": "Correlated leakage",
        "warping": "Dynamic warping",
        "inversion": "Nonlinear inversion",
    }

    method: Method = setting(
        "combined", "Method", "",
        "Combined finds the cycle by dynamic warping across traces, follows it in under changed "
        "rock, then inverts. Leakage and the inversion alone need shifts well under half a period.",
    )  # fmt: skip
    max_shift_ms: float = setting(
        60.0, "Largest shift", "ms", "The search goes this far each way.", ge=2, le=400
    )
    max_strain: float = setting(
        20.0,
        "Largest strain",
        "%",
        "How fast dynamic warping lets the shift change with time.",
        ge=1,
        le=25,
    )
    window_ms: float | None = setting(
        None,
        "Smoothing in time",
        "ms",
        "The window's length. Auto follows the wavelet, or for inversions the data.",
        ge=10,
        le=1500,
    )
    traces: float | None = setting(
        None,
        "Smoothing across",
        "traces",
        "Auto is none for the single-trace methods. Inversions choose it by cross-validation.",
        ge=0,
        le=100,
    )
    amplitude_term: bool = setting(
        True, "Allow amplitude change", "", "The inversion then does not take it for a shift."
    )
    by_layer: bool = setting(
        False,
        "Constant strain in layers",
        "",
        "The inversion's time strain is level between the ticked horizons.",
    )


class MatchSettings(Record):
    """The monitor is matched to the base, in a window where nothing should have changed."""

    gain: bool = setting(False, "Gain", "", "One factor for the whole monitor.")
    shift: bool = setting(False, "Bulk shift", "", "It is then no part of the measured shifts.")
    phase: bool = setting(False, "Phase", "", "One rotation for all frequencies.")
    filter: bool = setting(
        False, "Matching filter", "", "Equalises the spectra, in amplitude and phase."
    )
    top_ms: float | None = setting(
        None,
        "Design from",
        "ms",
        "Auto is a tenth of the way down. Or click on the Repeatability page.",
        ge=-1000,
        le=20_000,
    )
    base_ms: float | None = setting(
        None, "Design to", "ms", "Auto is four tenths of the way down.", ge=-1000, le=20_000
    )

    @property
    def is_on(self) -> bool:
        return self.gain or self.shift or self.phase or self.filter


class QcSettings(Record):
    base: str | None = None
    """An item's id: the form of the project's base that is compared, such as its stack."""
    monitor: str | None = None
    pins: tuple[str | None, str | None] = (None, None)
    """Items' ids: a horizon as picked on the base, and on the monitor."""
    shifts: ShiftSettings = ShiftSettings()
    matching: MatchSettings = MatchSettings()
    window_ms: float = setting(
        100.0,
        "Attribute window",
        "ms",
        "For NRMS, predictability and RMS ratio, and around a map's horizon.",
        ge=8,
        le=4000,
    )
    extension: float = setting(
        5.0,
        "R in extension",
        "",
        "Splits time strain into velocity and thickness.",
        1,
        ge=0,
        le=200,
    )
    compaction: float = setting(
        2.0,
        "R in compaction",
        "",
        "Splits time strain into velocity and thickness.",
        1,
        ge=0,
        le=200,
    )
