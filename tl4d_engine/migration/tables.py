"""Travel times and ray directions from the datum to the points of an image."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import in_chunks
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from ..rays.fans import STATION_STEP, shoot_fans
from ..rays.medium import SLAB, SMOOTH, TRUE, build_medium, lateral_nodes

TIME, ANGLE, SLOWNESS, COSINE = range(4)
"""One-way time in s, and the wave's angle from the vertical at the image point in radians. Then,
at the station: its horizontal slowness in s/m, and its vertical slowness over a vertical wave's."""


@dataclass(frozen=True, eq=False)
class Tables:
    """Stations are STATION_STEP apart on the datum, and levels SLAB apart from it down."""

    first_station: float
    columns: Array
    """Distances along the line, increasing."""
    legs: Array
    """(column, station, 4, level): TIME to COSINE of the first arrival; NaN where no ray goes."""


def tabulate(
    velocity: VelocitySection, columns: Array, span: tuple[float, float], levels: int, reach: float
) -> Steps[Tables]:
    """From the stations in a span of the line, as far as `reach` metres to either side of each."""
    x = lateral_nodes(*span)
    medium = build_medium(velocity, x, np.full((1, x.size), (levels + 3) * SLAB))
    fans = yield from shoot_fans(medium, reach + 2 * STATION_STEP, mark_ends=True)
    top, first = medium.slabs[0, ::2], fans.paths[:, :, 1]
    slowness = top[:, SMOOTH, None] * fans.takeoff
    cosine = (first[..., 1] - slowness * first[..., 0]) / (SLAB * top[:, TRUE, None])
    legs = np.full((columns.size, len(top), 4, levels), np.nan, np.float32)
    yield from in_chunks(
        "Tabulating times", _between_rays, len(top), 8,
        fans.paths, slowness, cosine, columns - x[0], legs,
    )  # fmt: skip
    return Tables(float(x[0]), columns, legs)


@kernel
def _wavefront(paths: Array, ray: int, level: int, chord: float) -> tuple[float, float]:
    """d(t²)/dx along a level at one ray of a fan, in s²/m, and the wave's angle there.

    The slope is that of the parabola through the ray's neighbours; at the fan's edge or a caustic,
    it is `chord`. Then p = dt/dx, and the time down the ray, p dx + q dz, gives q.
    """
    x, t, slope = float(paths[ray, level, 0]), float(paths[ray, level, 1]), chord
    if 0 < ray < len(paths) - 1:
        left, right = x - paths[ray - 1, level, 0], paths[ray + 1, level, 0] - x
        if left * right > 0 and 0.1 < left / right < 10:
            before = (t * t - float(paths[ray - 1, level, 1]) ** 2) / left
            after = (float(paths[ray + 1, level, 1]) ** 2 - t * t) / right
            slope = (before * right + after * left) / (left + right)
    p = slope / (2 * t)
    q = (t - paths[ray, level - 1, 1] - p * (x - paths[ray, level - 1, 0])) / SLAB
    return slope, np.arctan2(p, q)


@kernel
def _between_rays(
    start: int, stop: int, paths: Array, slowness: Array, cosine: Array, columns: Array, legs: Array
) -> None:
    """Fill `legs` of `Tables` for some stations, from the `paths` of `Fans`.

    Between two rays t² is a cubic in x, which is exact in uniform isotropic rock. `slowness` and
    `cosine` (station, ray) are at take-off, and `columns` in metres from the first station.
    """
    for station in range(start, stop):
        fan, wanted = paths[station], columns - station * STATION_STEP
        for ray in range(len(fan) - 1):
            for level in range(1, legs.shape[3]):
                a, b = fan[ray, level, 0], fan[ray + 1, level, 0]
                if np.isnan(a + b):
                    break
                if a == b or max(a, b) < wanted[0] or min(a, b) > wanted[-1]:
                    continue
                near, far = float(fan[ray, level, 1]) ** 2, float(fan[ray + 1, level, 1]) ** 2
                chord = (far - near) / (b - a)
                slope_a, angle_a = _wavefront(fan, ray, level, chord)
                slope_b, angle_b = _wavefront(fan, ray + 1, level, chord)
                for column in range(np.searchsorted(wanted, min(a, b)), wanted.size):
                    if wanted[column] > max(a, b):
                        break
                    u, leg = (wanted[column] - a) / (b - a), legs[column, station]
                    bow = (1 - u) * (slope_a - chord) - u * (slope_b - chord)
                    time = np.sqrt(near + u * (b - a) * (chord + (1 - u) * bow))
                    if np.isnan(leg[TIME, level]) or time < leg[TIME, level]:
                        leg[TIME, level] = time
                        leg[ANGLE, level] = angle_a + u * (angle_b - angle_a)
                        for field, own in ((SLOWNESS, slowness), (COSINE, cosine)):
                            here, beside = own[station, ray], own[station, ray + 1]
                            leg[field, level] = here + u * (beside - here)
