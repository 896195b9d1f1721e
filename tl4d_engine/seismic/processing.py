"""What a user can choose about taking gathers to a stack."""

from typing import ClassVar, Literal

import numpy as np

from ..core.arrays import Array, ramp
from ..core.settings import Record, setting


class Processing(Record):
    labels: ClassVar = {
        "stack": "A stack",
        "migrated": "A migrated stack",
        "gathers": "NMO-corrected gathers",
    }

    result: Literal["stack", "migrated", "gathers"] = setting(
        "stack", "Make", "", "A stack, the same after Stolt migration, or NMO-corrected gathers."
    )
    nearest: float = setting(
        0.0, "Nearest offset", "m", "Narrow the offsets for a partial stack.", ge=0, le=50_000
    )
    farthest: float = setting(
        50_000.0, "Farthest offset", "m", "Narrow the offsets for a partial stack.", ge=0, le=50_000
    )
    stretch: float = setting(
        30.0, "Stretch mute", "%", "What NMO would stretch by more is left out.", ge=12, le=200
    )
    mute_velocity: float = setting(
        0.0,
        "Top mute velocity",
        "m/s",
        "What arrives before offset over this, plus the delay, is muted. 0 is no mute.",
        ge=0,
        le=8000,
    )
    mute_ms: float = setting(
        100.0, "Top mute delay", "ms", "It should clear the direct wave.", ge=-500, le=3000
    )


def top_mute(how: Processing, offset: Array, time: Array) -> Array:
    """Factors for samples at `time` (trace, sample), in seconds."""
    if not how.mute_velocity:
        return np.ones((1, 1), np.float32)
    return ramp(time - offset[:, None] / how.mute_velocity - how.mute_ms / 1000, 0, 0.04).astype(
        np.float32
    )
