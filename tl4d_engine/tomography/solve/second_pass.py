"""What first-order theory leaves out of each shift, from rays through the monitor itself.

Times through base × (1 + q) and base × (1 − q) are averaged. The first order then cancels, and with
it whatever the two ways of computing a shift differ in. The third order is negligible.
"""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.steps import Steps
from ...core.velocity import VelocitySection
from ...rays.fans import shoot_fans
from ...rays.medium import build_medium
from ...rays.reflections import reflect
from ..observe.geometry import Geometry
from .solver import State

_STEP, _LARGEST = 2.0, 0.2


def second_order_shifts(geometry: Geometry, state: State) -> Steps[Array]:
    fans, cells, observed, side = (
        geometry.reflections.fans,
        state.system.cells,
        state.system.observed,
        geometry.pairs.base,
    )
    x, surfaces = fans.medium.x, fans.medium.reflectors
    z = np.arange(_STEP / 2, surfaces.max() + 40, _STEP)
    row = np.array([np.searchsorted(bases, z) for bases in cells.pixels.surfaces[1:-1].T])
    rows = cells.sample(state.model, cells.splines(x))[..., ::2].clip(-_LARGEST, _LARGEST)
    q, times = (
        np.moveaxis(np.take_along_axis(rows.astype(np.float32), row[..., None], 1), -1, 0),
        [],
    )
    for sign in (-1, 0, 1):
        medium = build_medium(changed(geometry.velocity, x, z, sign * q), x, surfaces)
        rays = yield from reflect(
            (yield from shoot_fans(medium, fans.reach)), side.ends, side.depths
        )
        times.append(rays.time[observed.pair, observed.reflector])
    # Where a ray ends, or jumps to another branch, the series says nothing.
    limit = 0.5 * np.abs(state.shift) + 1e-3
    return np.nan_to_num((times[0] + times[2]) / 2 - times[1]).clip(-limit, limit)


def changed(velocity: VelocitySection, x: Array, z: Array, q: Array) -> VelocitySection:
    """The VTI medium whose velocities at 0°, 45° and 90° are changed by q1, q3 and q5 (3, x, z)."""
    vertical = velocity.resampled(x, z)
    epsilon, delta = (
        (part.resampled(x, z) for part in velocity.thomsen)
        if velocity.thomsen
        else (0 * vertical,) * 2
    )
    oblique = 1 + epsilon + np.sqrt((1 + epsilon) ** 2 - 2 * (epsilon - delta))  # 2 (v45 / v0)²
    oblique *= ((1 + (q[0] + 2 * q[1] + q[2]) / 4) / (1 + q[0])) ** 2
    epsilon = ((1 + 2 * epsilon) * ((1 + q[2]) / (1 + q[0])) ** 2 - 1) / 2
    delta = (epsilon - ((1 + epsilon) ** 2 - (oblique - 1 - epsilon) ** 2) / 2).clip(min=-0.4)
    speed, first, second = (
        replace(velocity, x=x, z=z, values=v, thomsen=None)
        for v in (vertical * (1 + q[0]), epsilon, delta)
    )
    return replace(speed, thomsen=(first, second))
