"""Between two-way vertical time and depth."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..core.arrays import Array
from ..core.velocity import VelocitySection

_DEPTH_STEP = 5.0


def interval_velocity_to_depth(times: Array, values: Array) -> tuple[Array, Array]:
    """Depths and values (x, z) of an interval velocity (x, time) given at two-way `times` in s."""
    depth = cumulative_trapezoid(values / 2, times, initial=0) + values[:, :1] * times[0] / 2
    z = np.arange(0.0, depth.max() + _DEPTH_STEP, _DEPTH_STEP)
    rows = [np.interp(z, *column) for column in zip(depth, values, strict=True)]
    return z, np.array(rows, np.float32)


def vertical_times(velocity: VelocitySection, x: Array, deepest: float) -> tuple[Array, Array]:
    """Depths from zero to `deepest`, and the two-way time (x, z) to each."""
    z = np.arange(0.0, deepest + _DEPTH_STEP, _DEPTH_STEP / 2)
    return z, cumulative_trapezoid(2 / velocity.resampled(x, z), z, initial=0)


def time_to_depth(velocity: VelocitySection, x: Array, time: Array) -> Array:
    """Depth of the points at distances `x` and two-way `time` in s."""
    z, times = vertical_times(velocity, x, float(np.nanmax(time) * velocity.values.max() / 2))
    return np.array([np.interp(t, column, z) for t, column in zip(time, times, strict=True)])


def depth_to_time(velocity: VelocitySection, x: Array, depth: Array) -> Array:
    """Two-way time in s of the points at distances `x` and `depth`."""
    z, times = vertical_times(velocity, x, float(np.nanmax(depth)))
    return np.array([np.interp(d, z, column) for d, column in zip(depth, times, strict=True)])
