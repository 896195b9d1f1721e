"""What a user chooses about binning, and what it reports."""

from dataclasses import dataclass

from ..core.arrays import Array
from ..core.settings import Record, setting


class BinningSettings(Record):
    """None means: chosen from the data."""

    cdp_step: float | None = setting(
        None,
        "CDP spacing",
        "m",
        "Auto is the finest that leaves few bins empty.",
        decimals=2,
        ge=1,
        le=500,
    )
    offset_step: float | None = setting(
        None,
        "Offset class",
        "m",
        "Auto is the narrowest that leaves few bins empty.",
        decimals=2,
        ge=1,
        le=1000,
    )
    min_offset: float | None = setting(
        None, "Nearest offset", "m", "Nearer traces are dropped.", ge=0, le=20_000
    )
    max_offset: float | None = setting(
        None, "Farthest offset", "m", "Farther traces are dropped.", ge=0, le=20_000
    )


@dataclass(frozen=True, eq=False)
class Binning:
    settings: BinningSettings
    x: Array
    offsets: Array
    fold: Array
    """(survey, x, offset): how many traces of the base and of the monitor fell in each bin."""
    counts: dict[str, int]
