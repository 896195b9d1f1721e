"""What a user chooses about a depth migration."""

import numpy as np

from ..core.arrays import Array
from ..core.settings import Record, setting

CLASS_WIDTH = 4
"""Degrees. Even, so that each centre is a whole number, as a SEG-Y header needs."""


class MigrationSettings(Record):
    widest_angle: float = setting(
        48.0, "Widest angle", "°",
        "Of reflection: half the angle between the two rays. A change of η needs 50° or more, "
        "and offsets that reach it.",
        ge=16, le=68,
    )  # fmt: skip
    steepest_dip: float = setting(
        35.0, "Steepest dip", "°",
        "Steeper reflectors fade out over the next 15°. A smaller dip is quicker and less noisy.",
        ge=10, le=60,
    )  # fmt: skip
    deepest: float | None = setting(
        None, "Greatest depth", "m", "Auto: where the record or the velocity ends.",
        ge=200, le=15_000,
    )  # fmt: skip
    depth_step: int = setting(
        5, "Depth step", "m", "At most a quarter of the velocity over the highest frequency.",
        ge=1, le=20,
    )  # fmt: skip
    spacing: float = setting(
        25.0, "Gather spacing", "m", "Rounded to a whole number of the base's CDPs.", 1,
        ge=5, le=500,
    )  # fmt: skip

    @property
    def angles(self) -> Array:
        """The centres of the classes, in degrees."""
        return np.arange(CLASS_WIDTH // 2, self.widest_angle, CLASS_WIDTH)
