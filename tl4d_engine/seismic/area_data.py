"""A pair of surveys and a velocity, brought onto one grid over an area."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from ..core.line import walk_order
from ..core.velocity import VelocityCube
from ..formats.segy.index import TraceIndex
from .stations import Placed, require_pair, stations_from
from .velocity_field import VelocityField, VelocitySource, velocity_field

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""

_VELOCITY_STEP, _MARGIN = 100.0, 200.0
_FARTHEST_OFFSET, _NARROWEST, _MOST_NODES = 20_000.0, 100.0, 400_000


def bring_onto_area(
    base: TraceIndex,
    monitor: TraceIndex,
    velocity: VelocitySource,
    horizons: Sequence[Horizon],
    bounds: Bounds,
) -> tuple[VelocityCube, Placed, Placed]:
    """The traces whose midpoints lie over the horizons, and within `bounds`."""
    field = velocity_field(velocity, base)
    require_pair(base, monitor)
    for index in (base, monitor):
        if not index.spread.any():
            raise InputError(
                f"{index.file.path}: its headers lack source or receiver positions, so its traces "
                "have no azimuth. A 3D tomography needs both ends. If they are not at bytes 73 to "
                "88, set their bytes (--station-bytes)."
            )
    cube, (first, second) = onto_grid((base, monitor), field, horizons, bounds, _MARGIN)
    return cube, first, second


def onto_grid(
    indexes: Sequence[TraceIndex],
    field: VelocityField,
    horizons: Sequence[Horizon],
    bounds: Bounds,
    margin: float,
) -> tuple[VelocityCube, list[Placed]]:
    """The grid reaches `margin` metres beyond the stations of the first."""
    base = indexes[0]
    for other in indexes[1:]:
        _require_overlap(base, other)
    if field.own_section() is not None:
        raise InputError(
            f"{field.name}: it lies along one line. An area needs a velocity cube, picks or a "
            "layer model. For one line, invert a line (leave out --3d)."
        )
    kept = [_kept(index, horizons, bounds) for index in indexes]
    grid = _grid_around(base, kept[0][0], margin)
    surveys = []
    for index, (trace, left_out) in zip(indexes, kept, strict=True):
        midpoint = grid.local(index.midpoint[trace])
        vector = grid.local(index.midpoint[trace] + index.spread[trace]) - midpoint
        stations = stations_from(midpoint, vector, index.depths[trace])
        surveys.append(Placed(index, trace, stations, left_out))
    field.check_cover(base.midpoint[kept[0][0][spread(kept[0][0].size, 2000)]])
    return field.cube(grid), surveys


def _require_overlap(base: TraceIndex, monitor: TraceIndex) -> None:
    ours, theirs = (
        shapely.multipoints(i.midpoint[i.live][spread(int(i.live.sum()), 5000)]).convex_hull
        for i in (base, monitor)
    )
    if (gap := ours.distance(theirs)) > _NARROWEST:
        raise InputError(
            f"{base.file.path} and {monitor.file.path} do not overlap: their midpoints are at "
            f"least {gap:,.0f} m apart. Check that they belong together, and their coordinate "
            "scalars."
        )


def _kept(
    index: TraceIndex, horizons: Sequence[Horizon], bounds: Bounds
) -> tuple[Array, dict[str, int]]:
    """A trace with an end at the map's origin shows as one of an impossible offset."""
    extents = [horizon.points[:, :2] for horizon in horizons] or [index.midpoint]
    corners = np.vstack([f(points, axis=0) for points in extents for f in (np.min, np.max)])
    picked = *(corners.min(axis=0) - _MARGIN), *(corners.max(axis=0) + _MARGIN)

    def within(box: Sequence[float]) -> Array:
        return np.all((index.midpoint >= box[:2]) & (index.midpoint <= box[2:]), axis=1)

    tests = {
        "no position": index.midpoint.any(axis=1) & (np.hypot(*index.spread.T) < _FARTHEST_OFFSET),
        "beyond the horizons": within(picked),
        "outside the chosen area": within(bounds),
    }
    kept, left_out = index.live, {}
    for reason, passed in tests.items():
        left_out[reason], kept = int((kept & ~passed).sum()), kept & passed
        if not kept.any():
            east, north = np.median(index.midpoint, axis=0)
            raise InputError(
                f"{index.file.path}: none of its traces can be used ({reason}). They are around "
                f"({east:,.0f}, {north:,.0f}), and the horizons run from ({picked[0]:,.0f}, "
                f"{picked[1]:,.0f}) to ({picked[2]:,.0f}, {picked[3]:,.0f}). Check that the files "
                "belong together, their coordinate scalars, and the limits of the area."
            )
    return np.flatnonzero(kept), left_out


def _grid_around(index: TraceIndex, trace: Array, margin: float) -> MapGrid:
    """The smallest that holds all sources and receivers, turned by up to 45° from the map."""
    midpoint, half = index.midpoint[trace], index.spread[trace] / 2
    some = spread(trace.size, 20_000)
    if covers_a_line(midpoint[some]):
        raise InputError(
            f"{index.file.path}: its midpoints lie along one line, so nothing is known to either "
            "side. Invert it as a line (leave out --3d)."
        )
    ends = np.vstack([midpoint - half, midpoint + half])
    outline = shapely.oriented_envelope(shapely.multipoints(ends[np.r_[some, some + trace.size]]))
    east, north = np.diff(shapely.get_coordinates(outline)[:2], axis=0)[0]
    rotation = round((np.degrees(np.arctan2(north, east)) + 45) % 90 - 45)
    axes = MapGrid(0, 0, 1, 1, 1, 1, rotation)
    local = axes.local(ends)
    low, size = local.min(axis=0) - margin, np.ptp(local, axis=0) + 2 * margin
    columns, rows = (np.ceil(size / _VELOCITY_STEP).astype(int) + 1).tolist()
    if columns * rows > _MOST_NODES:
        raise InputError(
            f"{index.file.path}: its sources and receivers cover {size[0] / 1000:,.0f} by "
            f"{size[1] / 1000:,.0f} km. Check its coordinate scalar, or choose a smaller area."
        )
    corner = axes.position(low).round().tolist()
    return MapGrid(corner[0], corner[1], _VELOCITY_STEP, _VELOCITY_STEP, columns, rows, rotation)


def covers_a_line(midpoint: Array) -> bool:
    centred = midpoint - midpoint.mean(axis=0)
    across = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]
    is_narrow = np.ptp(np.percentile(across, [2, 98])) < _NARROWEST
    return bool(is_narrow or walk_order(np.unique(np.rint(centred / 50), axis=0)) is not None)
