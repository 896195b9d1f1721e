"""What a user can choose about the calibrations."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from ..core.settings import Record, setting

Method = Literal["time-strain", "waveforms", "constants", "laws", "stress"]
METHODS: dict[Method, str] = {
    "time-strain": "Pressure from time strains",
    "waveforms": "Pressure from waveforms",
    "constants": "Rock constants",
    "laws": "Which rock physics?",
    "stress": "In-situ stress",
}
SETTINGS_OF = {
    "time-strain": (
        "prior_mpa",
        "prior_percent",
        "correlation_m",
        "cell_m",
        "noise_percent",
        "members",
    ),
    "waveforms": ("prior_mpa", "prior_percent", "with_rock"),
    "constants": ("constants", "correlation_m", "cell_m"),
    "laws": (),
    "stress": ("load_mpa", "gradient_mpa_km"),
}


class CalibrationSettings(Record):
    labels: ClassVar = {
        "own": "Each layer's own", "r-factor": "R-factors", "third-order": "Third-order constants",
    }  # fmt: skip

    prior_mpa: float = setting(
        3.0,
        "Prior error",
        "MPa",
        "The least standard deviation of a compartment's pressure change.",
        1,
        ge=0.1,
        le=100,
    )
    prior_percent: float = setting(
        50.0, "…or, if more", "%", "The same, as a share of the largest prior change.", ge=0, le=300
    )
    prior_from: str | None = None
    """The id of a model or scenario whose pressures are the prior; by default the model's own."""
    held: tuple[str, ...] = ()
    """Compartments that keep their prior."""
    members: int = setting(
        100, "Members", "", "Raised if there are nearly as many compartments.", ge=20, le=1000
    )
    noise_percent: float | None = setting(
        None,
        "Noise",
        "%",
        "Of one cell's time strain. Auto takes what the fit leaves.",
        3,
        ge=0.001,
        le=10,
    )
    correlation_m: float = setting(
        400.0,
        "Noise correlation",
        "m",
        "The distance along a layer over which noise is alike.",
        ge=0,
        le=10_000,
    )
    cell_m: float = setting(
        200.0,
        "Cell width",
        "m",
        "Data and model are compared as means over cells this wide.",
        ge=50,
        le=2000,
    )
    weights: tuple[tuple[str, Annotated[float, Field(ge=0, le=100)]], ...] = ()
    """By layer. Unlisted layers have 1, but for reservoirs, which have 0."""
    with_rock: bool = setting(
        False,
        "Solve for rock physics too",
        "",
        "Each layer's main constants, with priors of half their size.",
    )
    constants: Literal["own", "r-factor", "third-order"] = setting(
        "own", "Fit", "", "With the layers' own laws, those that have another law are left alone."
    )
    region: tuple[tuple[float, float], ...] = ()
    """Corners in distance along the run's line, and depth."""
    load_mpa: float = setting(
        5.0,
        "Side load prior",
        "MPa",
        "The standard deviation of each layer's side load.",
        1,
        ge=0.1,
        le=100,
    )
    gradient_mpa_km: float = setting(
        3.0, "Gradient prior", "MPa/km", "The same for its rise with depth.", 1, ge=0.1, le=100
    )
