"""The best way along an event between two points of a section."""

from typing import get_args

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from .growth import snap
from .settings import Event
from .tracker import dominant_period

_BAND = 80  # samples either side of the straight line
_BEND = 0.08  # cost of a step of one sample, against 1 for a typical event


def guided_path(
    section: Array, start: tuple[int, float], end: tuple[int, float], event: Event
) -> tuple[Array, Array]:
    """Columns, and fractional samples, from `start` to `end`: each a column and a sample."""
    (left, left_at), (right, right_at) = sorted((start, end))
    columns, code = np.arange(left, right + 1), get_args(Event).index(event)
    top = max(int(min(left_at, right_at)) - _BAND, 0)
    traces = np.nan_to_num(section[columns, top : int(max(left_at, right_at)) + _BAND])
    period = dominant_period(traces)
    strength = (np.gradient(traces, axis=1) if code >= 2 else traces) * (1 - 2 * (code % 2))
    strength = np.tanh(strength / (2 * np.abs(strength).mean(axis=1, keepdims=True) + 1e-30))
    ends = [int(np.clip(round(at) - top, 0, traces.shape[1] - 1)) for at in (left_at, right_at)]
    widest = max(round(period / 3), -(-abs(ends[1] - ends[0]) // max(right - left, 1)))
    rough = _cheapest(np.ascontiguousarray(strength, np.float32), *ends, widest).astype(float)
    fine = np.array(
        [snap(trace, at, code, 0.25 * period) for trace, at in zip(traces, rough, strict=True)]
    )
    return columns, top + np.where(np.isnan(fine), rough, fine)


@kernel
def _cheapest(strength: Array, first: int, last: int, widest: int) -> Array:
    count, depth = strength.shape
    cost, came = np.full((count, depth), np.inf), np.zeros((count, depth), np.int32)
    cost[0, first] = 0
    for n in range(1, count):
        for k in range(depth):
            for before in range(max(k - widest, 0), min(k + widest + 1, depth)):
                total = cost[n - 1, before] + _BEND * (k - before) ** 2 - strength[n, k]
                if total < cost[n, k]:
                    cost[n, k], came[n, k] = total, before
    path = np.full(count, last)
    for n in range(count - 1, 0, -1):
        path[n - 1] = came[n, path[n]]
    return path
