"""Array aliases and small array helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def spread(count: int, at_most: int) -> Array:
    """Up to `at_most` sorted indices below `count`: a repeatable random sample."""
    if count <= at_most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, at_most, replace=False))


def dot(a: Array, b: Array) -> float:
    """Inner product that leaves numpy's BLAS threads asleep; they would fight scipy's for cores."""
    return float(np.einsum("i,i->", a.ravel(), b.ravel()))


def ramp(value: Array, zero: float, one: float) -> Array:
    """A smooth step that is 0 at `zero` and 1 at `one`, in either order. NaN gives 0."""
    u = np.nan_to_num(np.clip((value - zero) / (one - zero), 0.0, 1.0))
    return u * u * (3 - 2 * u)


def symmetric_limit(values: Array, percentile: float = 99.5, default: float = 1.0) -> float:
    """A display limit for signed data that survives NaN and data that is nearly all zeros."""
    size = np.abs(values.ravel()[:: max(1, values.size // 200_000) | 1])
    size = size[np.isfinite(size) & (size > 0)]
    return float(np.percentile(size, percentile)) if size.size else default


def interpolated(values: Array, old: Array, new: Array, axis: int) -> Array:
    """A table, linearly along one of its two axes. Past an end, the end's values go on."""
    at = np.interp(new, old, np.arange(old.size))
    low = at.astype(int)
    part = np.expand_dims(at - low, 1 - axis)
    below, above = values.take(low, axis), values.take(np.minimum(low + 1, old.size - 1), axis)
    return below + part * (above - below)


def sampled_at(traces: Array, at: Array) -> Array:
    """Linear interpolation of each trace at its fractional samples; NaN outside."""
    low = np.floor(at).astype(int).clip(0, max(traces.shape[1] - 2, 0))
    a, b = (np.take_along_axis(traces, (low + n).clip(max=traces.shape[1] - 1), 1) for n in (0, 1))
    return np.where(
        (at >= 0) & (at <= traces.shape[1] - 1), a + (at - low) * (b - a), np.nan
    ).astype(np.float32)


def extent(values: Array) -> list[Any]:
    """The least and greatest finite values, as plain numbers; None where there are none."""
    values = values[np.isfinite(values)]
    return [values.min().item(), values.max().item()] if values.size else [None, None]
