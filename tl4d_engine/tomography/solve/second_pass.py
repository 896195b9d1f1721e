"""What first-order theory leaves out of each shift, from rays through the monitor itself.

Times through base × (1 + q) and base × (1 − q) are averaged. The first order then cancels, and with
it whatever the two ways of computing a shift differ in. The third order is negligible.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.arrays import Array
from ...core.steps import Steps
from ...core.velocity import VelocitySection
from ...rays.fans import shoot_fans
from ...rays.medium import build_medium
from ...rays.reflections import reflect
from ...rays.tracing import BentRays
from ..observe.geometry import FanGeometry, Geometry
from .solver import State

_STEP, _LARGEST = 2.0, 0.2


def second_order_shifts(geometry: Geometry, state: State) -> Steps[Array]:
    if isinstance(geometry, FanGeometry):
        times = yield from _by_fans(geometry, state)
    else:
        assert isinstance(state.system.rays, BentRays)
        times = yield from _by_bending(state.system.rays, state)
    # Where a ray ends, or jumps to another branch, the series says nothing.
    limit = 0.5 * np.abs(state.shift) + 1e-3
    return np.nan_to_num((times[0] + times[2]) / 2 - times[1]).clip(-limit, limit)


def _by_bending(rays: BentRays, state: State) -> Steps[list[Array]]:
    """Each slab takes the mean q of the rows that it spans."""
    cells, slabs = state.system.cells, rays.slabs
    rows = cells.on_nodes(state.model.reshape(cells.shape), rays.nodes) @ cells.mixture[:, 0:5:2]
    surfaces, depths = cells.pixels.surfaces, slabs.depths
    q = np.zeros((3, *depths.shape))
    for k, (top, base) in enumerate(pairwise(depths)):
        share = np.diff(surfaces.clip(top, base), axis=0) / (base - top)
        q[:, k] = np.einsum("rn,nrq->qn", share, rows.clip(-_LARGEST, _LARGEST))
    (slowness, epsilon, delta), times = slabs.rock, []
    for sign in (-1, 0, 1):
        speed, *thomsen = _changed_rock(1 / slowness, epsilon, delta, sign * q)
        times.append((yield from rays.times(slabs.with_rock(np.array([1 / speed, *thomsen])))))
    return times


def _by_fans(geometry: FanGeometry, state: State) -> Steps[list[Array]]:
    fans, side, velocity = geometry.reflections.fans, geometry.pairs.base, geometry.velocity
    cells, observed = state.system.cells, state.system.observed
    assert isinstance(velocity, VelocitySection)
    x, surfaces = fans.medium.x, fans.medium.reflectors
    z = np.arange(_STEP / 2, surfaces.max() + 40, _STEP)
    row = np.array([np.searchsorted(bases, z) for bases in cells.pixels.surfaces[1:-1].T])
    rows = cells.sample(state.model, cells.splines(x))[..., ::2].clip(-_LARGEST, _LARGEST)
    q, times = (
        np.moveaxis(np.take_along_axis(rows.astype(np.float32), row[..., None], 1), -1, 0),
        [],
    )
    for sign in (-1, 0, 1):
        medium = build_medium(changed(velocity, x, z, sign * q), x, surfaces)
        rays = yield from reflect(
            (yield from shoot_fans(medium, fans.reach)), side.ends, side.depths
        )
        times.append(rays.time[observed.pair, observed.reflector])
    return times


def changed(velocity: VelocitySection, x: Array, z: Array, q: Array) -> VelocitySection:
    """The VTI medium whose velocities at 0°, 45° and 90° are changed by q1, q3 and q5 (3, x, z)."""
    vertical = velocity.resampled(x, z)
    epsilon, delta = (
        (part.resampled(x, z) for part in velocity.thomsen)
        if velocity.thomsen
        else (0 * vertical,) * 2
    )
    speed, first, second = (
        replace(velocity, x=x, z=z, values=v, thomsen=None)
        for v in _changed_rock(vertical, epsilon, delta, q)
    )
    return replace(speed, thomsen=(first, second))


def _changed_rock(vertical: Array, epsilon: Array, delta: Array, q: Array) -> tuple[Array, ...]:
    oblique = 1 + epsilon + np.sqrt((1 + epsilon) ** 2 - 2 * (epsilon - delta))  # 2 (v45 / v0)²
    oblique *= ((1 + (q[0] + 2 * q[1] + q[2]) / 4) / (1 + q[0])) ** 2
    epsilon = ((1 + 2 * epsilon) * ((1 + q[2]) / (1 + q[0])) ** 2 - 1) / 2
    delta = (epsilon - ((1 + epsilon) ** 2 - (oblique - 1 - epsilon) ** 2) / 2).clip(min=-0.4)
    return vertical * (1 + q[0]), epsilon, delta
