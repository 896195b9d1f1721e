"""What a user can choose about a tomography. The window builds its form from this."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ..core.anisotropy import Q_NAMES
from ..core.settings import Record, setting


class TomographySettings(Record):
    """None means: chosen from the data."""

    labels: ClassVar = {
        "isotropic": "Isotropic", "vti": "Vertical axis", "general": "General (tilted)",
        "layers": "Follow the layers", "grid": "Regular grid",
        "auto": "If they show", "solve": "Always", "none": "Never",
    }  # fmt: skip

    symmetry: Literal["isotropic", "vti", "general"] = setting(
        "vti", "Symmetry", "",
        "Isotropic solves for one change; a vertical axis for q1, q3 and q5; general adds tilt.",
    )  # fmt: skip
    cells: Literal["layers", "grid"] = setting(
        "layers", "Cells", "",
        "Cells that follow the picked layers, or the published regular grid with a Laplacian.",
    )  # fmt: skip
    smoothing: float | None = setting(
        None, "Smoothing", "m",
        "The distance over which the change is expected to be alike. Longer is smoother, though "
        "strong data still shows finer detail. Auto takes the likeliest value.",
        ge=10, le=20_000,
    )  # fmt: skip
    min_offset: float | None = setting(
        None, "Nearest offset", "m", "Nearer traces are left out.", ge=0, le=20_000
    )
    max_offset: float | None = setting(
        None, "Farthest offset", "m", "Farther traces are left out.", ge=0, le=20_000
    )
    max_angle: float = setting(
        65.0, "Widest angle", "°",
        "Rays that lean further from the vertical, anywhere on their way, are left out.",
        ge=10, le=80,
    )  # fmt: skip
    window_ms: float | None = setting(
        None, "Window", "ms",
        "Length of the tapered window around each reflection. Auto follows the wavelet.",
        ge=10, le=500,
    )  # fmt: skip
    max_shift_ms: float = setting(
        30.0, "Largest shift", "ms", "The largest time shift that is searched for.", ge=2, le=150
    )
    cell_width: float | None = setting(
        None,
        "Cell width",
        "m",
        "Auto is about two wavelengths; on the grid, 100 m.",
        ge=25,
        le=2000,
    )
    cell_height: float | None = setting(
        None, "Cell height", "m",
        "Layers are cut into sub-layers about this thick. Auto is 1.5 wavelengths; on the "
        "grid, 40 m.",
        ge=10, le=2000,
    )  # fmt: skip
    find_events: bool = setting(
        True, "Events between picks", "",
        "Also use strong, parallel reflections found between the horizons, to split thick layers.",
    )  # fmt: skip
    epsilon: float = setting(
        0.0,
        "Base ε",
        "",
        "Thomsen's, for all the rock below the sea. The velocity is then the vertical one.",
        3,
        ge=-0.2,
        le=0.6,
    )
    delta: float = setting(
        0.0, "Base δ", "", "Thomsen's, for all the rock below the sea.", 3, ge=-0.2, le=0.5
    )
    statics: Literal["auto", "solve", "none"] = setting(
        "auto",
        "Statics",
        "",
        "Delays of the monitor's shots and receivers, as from tides. Auto solves for them if "
        "they differ from one to the next. A delay that is the same for all needs Always.",
    )
    phase_changes: bool = setting(
        False,
        "Reflections may change phase",
        "",
        "As where a fluid has changed. A change of amplitude is always allowed for.",
    )
    second_pass: bool = setting(
        False,
        "Retrace through the monitor",
        "",
        "Corrects first-order theory, which reads a change of 5% as 4.76%. It takes about twice "
        "as long.",
    )
    velocity_error: float = setting(
        2.0,
        "Error of the velocity",
        "%",
        "One standard deviation. It only widens the error bars.",
        1,
        ge=0,
        le=20,
    )
    pick_error: float = setting(
        3.0,
        "Error of the picks",
        "m",
        "One standard deviation of each horizon, apart from its neighbours. It only widens the "
        "error bars.",
        1,
        ge=0,
        le=100,
    )
    max_iterations: int = setting(
        60, "Iteration limit", "", "A run that gets here has not converged.", ge=1, le=1000
    )

    @property
    def solved(self) -> tuple[str, ...]:
        return {"isotropic": Q_NAMES[:1], "vti": Q_NAMES[::2], "general": Q_NAMES}[self.symmetry]

    @model_validator(mode="after")
    def _offsets_in_order(self) -> Self:
        if self.max_offset is not None and self.max_offset <= (self.min_offset or 0):
            raise ValueError("the farthest offset must be beyond the nearest")
        return self
