"""Picked surfaces."""

from dataclasses import dataclass

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Horizon:
    """Points (n, 3) of easting, northing and Z, as their file gave them."""

    name: str
    points: Array
    warnings: tuple[str, ...] = ()
