"""Between two-way vertical time and depth. A velocity here is depths z and values (profile, z)."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..core.arrays import Array

DEPTH_STEP = 5.0


def interval_velocity_to_depth(times: Array, values: Array) -> tuple[Array, Array]:
    """Depths and values of an interval velocity (profile, time) given at two-way `times` in s."""
    depth = cumulative_trapezoid(values / 2, times, initial=0) + values[:, :1] * times[0] / 2
    z = np.arange(0.0, depth.max() + DEPTH_STEP, DEPTH_STEP)
    rows = [np.interp(z, *column) for column in zip(depth, values, strict=True)]
    return z, np.array(rows, np.float32)


def time_table(z: Array, values: Array) -> tuple[Array, Array]:
    """Depths from far above the datum to far below the model, and the times to them."""
    z = np.r_[min(z[0], 0) - 1e4, z, z[-1] + 1e5]
    times = cumulative_trapezoid(
        2 / np.pad(values.astype(float), ((0, 0), (1, 1)), "edge"), z, initial=0
    )
    after = np.searchsorted(z, 0.0)
    part = -z[after - 1] / (z[after] - z[after - 1])
    return z, times - ((1 - part) * times[:, after - 1] + part * times[:, after])[:, None]


def time_to_depth(z: Array, values: Array, time: Array) -> Array:
    """`time` is (profile,) or (profile, any), in seconds."""
    z, times = time_table(z, values)
    return np.array([np.interp(t, column, z) for t, column in zip(time, times, strict=True)])


def depth_to_time(z: Array, values: Array, depth: Array) -> Array:
    z, times = time_table(z, values)
    return np.array([np.interp(d, z, column) for d, column in zip(depth, times, strict=True)])


def rms_velocity(z: Array, values: Array, time: Array) -> Array:
    """(profile, time), at the evenly spaced two-way `time` from zero."""
    depth = time_to_depth(z, values, np.broadcast_to(time, (len(values), time.size)))
    squared = np.array([np.interp(d, z, v) for d, v in zip(depth, values, strict=True)]) ** 2
    mean = cumulative_trapezoid(squared, time) / time[1:]
    return np.sqrt(np.c_[squared[:, 0], mean])
