"""Predictions off the line: against azimuth, and as maps."""

import numpy as np

from ..core.anisotropy import angle_basis
from ..core.arrays import Array, interpolated
from ..core.steps import Steps
from ..core.tensors import ZZ, turned
from ..geomechanics.earth import bent, tops_at
from ..geomechanics.model import Model
from ..geomechanics.slices import MapSlice, extent, map_nodes, positions
from ..geomechanics.solvers.choice import solve
from ..rays.image_rays import ImageRays
from .forecast import Forecaster
from .petrophysics import Petrophysics, seen_along, stretch_q
from .strain_pixels import in_model, row_surfaces

AZIMUTHS = np.arange(0, 181, 10.0)
_RAY_STEP = 2.0
_MAP_SHAPE, _MAP_ROW = (60, 25), 30.0


def against_azimuth(
    forecaster: Forecaster, model: Model, date: int, reflector: int, x: float
) -> Steps[tuple[Array, Array]]:
    """Three offsets, and their shifts (offset, azimuth) in s at AZIMUTHS from the model's line.

    The line's own ray is turned about the vertical through its midpoint.
    """
    traverse = forecaster.traverse
    mine = np.flatnonzero(traverse.reflector == reflector)
    if not mine.size:
        return np.empty(0), np.empty((0, AZIMUTHS.size))
    away = np.abs(traverse.midpoint[mine] - x)
    mine = mine[away <= away.min() + 30]
    mine = mine[np.argsort(traverse.offset[mine])][
        np.unique(np.array([0, mine.size // 2, mine.size - 1]))
    ]
    shifts = []
    levels = np.arange(0, traverse.depths.max() + 2 * _RAY_STEP, _RAY_STEP)[:, None]
    speed = traverse.velocity_between(levels + 0 * traverse.x, levels + _RAY_STEP + 0 * traverse.x)
    for ray in mine:
        path = traverse.rays.path(ray)[:, ::2]
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
        path = interpolated(
            path, along, np.linspace(0, along[-1], int(along[-1] / _RAY_STEP) + 2), axis=0
        )
        (dx, dz), (run, z) = np.diff(path, axis=0).T, ((path[1:] + path[:-1]) / 2).T
        node = np.searchsorted(traverse.x, run).clip(max=traverse.x.size - 1)
        time = np.hypot(dx, dz) / speed[(z / _RAY_STEP).astype(int).clip(0, len(speed) - 1), node]
        weights = angle_basis(np.arctan2(dx * np.sign(dz), np.abs(dz))) * time[:, None]
        (cx,), (cy,) = in_model(model, traverse.line, traverse.midpoint[[ray]].astype(float))
        turn, reach = np.radians(AZIMUTHS), run - traverse.midpoint[ray]
        points = np.c_[
            (cx + np.outer(np.cos(turn), reach)).ravel(),
            (cy + np.outer(np.sin(turn), reach)).ravel(),
            np.tile(z, turn.size),
        ]
        probe = solve(model).probe(points)
        strain = (yield from probe.fields(model.pressures(date)[None]))[0, 3:]
        found = []
        for angle, some in zip(turn, np.split(np.arange(len(points)), turn.size), strict=True):
            seen, own = seen_along(model, float(np.degrees(angle))), turned(strain[:, some], angle)
            q = Petrophysics(seen, probe.zones.of(some)).q(seen, date, own) + stretch_q(own)
            found.append(-(q * weights).sum())
        rays = traverse.rays
        shifts.append(
            np.array(found) * (rays.shares[ray].sum() if isinstance(rays, ImageRays) else 1)
        )
    return traverse.offset[mine], np.array(shifts)


def shift_map(model: Model, date: int, layer: int | float, strain: bool) -> Steps[MapSlice]:
    """The zero-offset shift at a layer's top or a depth (a float); or a layer's time strain."""
    (left, right, _, base), across = extent(model)
    x, y = map_nodes((left, right), across, _MAP_SHAPE)
    surfaces = row_surfaces(model, x, y, base, _MAP_ROW)
    z = (surfaces[1:] + surfaces[:-1]) / 2
    depth = z if model.is_3d else bent(model, x, y, z, back=True)
    floor = tops_at(model, x, y * model.is_3d)[0] + 0.05
    points = np.c_[np.tile(x, len(z) + 1), np.tile(y, len(z) + 1), np.r_[depth.ravel(), floor]]
    probe = solve(model).probe(points)
    (fields,) = yield from probe.fields(model.pressures(date)[None])
    zones, own = probe.zones.of(slice(z.size)), fields[3:, : z.size]
    time_strain = (own[ZZ] - Petrophysics(model, zones).q(model, date, own)[:, 0]).reshape(z.shape)
    time, number = (
        2 * np.diff(surfaces, axis=0) / zones.value(model, "vp").reshape(z.shape),
        zones.layer.reshape(z.shape),
    )
    level = 0 * x + layer if isinstance(layer, float) else tops_at(model, x, y)[layer]
    if strain:
        inside = (time * (number == layer)).sum(axis=0)
        values = (
            100
            * (time_strain * time * (number == layer)).sum(axis=0)
            / np.where(inside > 0, inside, np.nan)
        )
    else:
        above = ((level - surfaces[:-1]) / np.diff(surfaces, axis=0).clip(min=1e-9)).clip(0, 1)
        sea = 2 * fields[2, z.size :] / model.water.vp if model.water else 0.0
        values = 1000 * (sea + (time_strain * time * above).sum(axis=0))
    points = np.c_[positions(model, x, y), level].reshape(*_MAP_SHAPE, 3)
    return MapSlice(
        "Time strain (%)" if strain else "Zero-offset shift (ms)",
        points,
        values.reshape(_MAP_SHAPE),
        True,
    )
