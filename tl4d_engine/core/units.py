"""Units that files come in."""

from typing import Literal

FOOT = 0.3048
MPA, GPA, PSI = 1e6, 1e9, 6894.757293168
GRAVITY = 9.80665

ZUnit = Literal["m", "ft", "ms", "s"]
TO_SI: dict[str, float] = {"m": 1.0, "ft": FOOT, "ms": 1e-3, "s": 1.0}


def is_time(unit: str | None) -> bool:
    return unit in ("ms", "s")
