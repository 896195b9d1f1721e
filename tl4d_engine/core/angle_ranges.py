"""The range of reflection angles in a stack, as people write it."""

import re

from .errors import InputError

WIDEST_ANGLE = 75.0
FULL_STACK = "0-30"
"""What a stack is taken to hold if nobody says."""
_DEGREES = r"\s*(\d{1,3}(?:[.,]\d+)?)\s*°?\s*"
_RANGE = re.compile(rf"{_DEGREES}(?:-|–|to|:){_DEGREES}(?:@{_DEGREES})?")


def parse_range(text: str) -> tuple[float, float, float | None]:
    """Degrees: the least and greatest angle, and any azimuth. "8-16", or "8-16@45"."""
    if match := _RANGE.fullmatch(text):
        low, high, *azimuth = (float(part.replace(",", ".")) for part in match.groups() if part)
        if low < high <= WIDEST_ANGLE and max(azimuth, default=0) <= 360:
            return low, high, azimuth[0] if azimuth else None
    raise InputError(
        f'"{text}" is no range of angles. Give the least and the greatest in degrees, up to '
        f"{WIDEST_ANGLE:g}, as in 8-16; or with an azimuth from north, 8-16@45."
    )


def range_text(low: float, high: float, azimuth: float | None = None) -> str:
    return f"{low:g}-{high:g}" + ("" if azimuth is None else f"@{azimuth:g}")
