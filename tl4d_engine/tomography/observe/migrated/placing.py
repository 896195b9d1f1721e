"""Migrated stacks or gathers and a velocity, brought onto one line or one grid."""

from collections.abc import Sequence

from ....core.horizon import Horizon
from ....core.velocity import Velocity
from ....seismic.area_data import Bounds, onto_grid
from ....seismic.line_data import place_on_line, velocity_along
from ....seismic.stations import Placed
from ....seismic.velocity_field import VelocitySource, velocity_field
from .pairing import Stack, require_images

RAYS_BEYOND = 1000.0
"""Metres around the image points, for the rays that leave them."""


def place_images(
    stacks: Sequence[Stack],
    source: VelocitySource,
    horizons: Sequence[Horizon],
    inline: int | None,
    bounds: Bounds | None,
) -> tuple[Velocity, list[tuple[Placed, Placed]]]:
    """Over an area if there are `bounds`."""
    require_images(stacks)
    field = velocity_field(source, stacks[0][0])
    indexes = [index for stack in stacks for index in stack]
    velocity: Velocity
    placed: Sequence[Placed]
    if bounds is None:
        velocity = velocity_along(indexes[0], field, inline)
        placed = [place_on_line(index, velocity, inline) for index in indexes]
    else:
        velocity, placed = onto_grid(indexes, field, horizons, bounds, RAYS_BEYOND)
    return velocity, list(zip(placed[::2], placed[1::2], strict=True))
