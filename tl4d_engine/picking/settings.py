"""What a user can choose about tracking."""

from typing import ClassVar, Literal

from ..core.settings import Record, setting

Event = Literal["peak", "trough", "zero-up", "zero-down"]


class TrackSettings(Record):
    labels: ClassVar = {
        "peak": "Peak", "trough": "Trough", "zero-up": "Zero, − to +", "zero-down": "Zero, + to −",
    }  # fmt: skip

    event: Event = setting("peak", "Event", "", "The part of the waveform that picks snap to.")
    similarity: float = setting(
        0.6, "Least similarity", "",
        "Tracking stops where a trace correlates less than this with those behind it.",
        decimals=2, ge=0.1, le=0.99,
    )  # fmt: skip
    max_step: float = setting(
        30.0, "Largest step", "%",
        "How far from the dip so far the next pick may be, as a share of the wave's period.",
        ge=5, le=50,
    )  # fmt: skip
