"""The slope of the reflections through a trace, from its neighbours in the same survey."""

import numpy as np

from ..core.arrays import Array, interpolated
from ..core.kernel import kernel
from ..core.parallel import split
from .signals import levelled, period_of, smoothed
from .warping import finer

_MOST_TRIALS, _PULL = 300, 0.05


def slopes(
    traces: Array, rows: Array, levers: Array, limits: tuple[float, float], start: float | None
) -> Array:
    """(row, sample): the slope p, within `limits`, of the greatest semblance.

    Each of `rows` lists traces, or −1. What the first holds at sample t, another holds at
    t + p × lever; or, if the `start` of the record is given in samples, on the hyperbola that
    begins so.
    """
    period, count = period_of(traces), traces.shape[1]
    every, fine = max(round(period / 2), 2), int(np.ceil(16 / period))
    longest = np.abs(levers[rows >= 0]).max()
    wanted = int((limits[1] - limits[0]) * longest * 8 / period)
    trials = np.linspace(*limits, np.clip(wanted, 9, _MOST_TRIALS) | 1)
    stack, power = np.zeros((2, len(rows), trials.size, -(-count // every)), np.float32)
    dense = np.pad(finer(levelled(traces, 4 * period), fine), ((0, 0), (0, 1)))
    split(
        _scan, len(rows), dense, np.ascontiguousarray(rows, np.int64),
        np.ascontiguousarray(levers, float), trials, float(start or 0), start is not None, fine,
        every, stack, power,
    )  # fmt: skip
    stack, power = smoothed(stack, 3), smoothed(power, 3).clip(min=0)
    fold = (rows >= 0).sum(axis=1, dtype=np.float32)[:, None, None]
    # The mean correlation of two traces, which is 0 for noise whatever their number.
    match = (stack - power) / ((fold - 1).clip(min=1) * (power + 0.02 * every * fold))
    # Of slopes that alias one another, the gentlest is the likeliest.
    pull = (_PULL * np.abs(trials[1:-1, None]) / limits[1]).astype(np.float32)
    best = 1 + (match[:, 1:-1] - pull).argmax(axis=1)[:, None]
    a, b, c = (np.take_along_axis(match, best + n, 1)[:, 0] for n in (-1, 0, 1))
    part = (0.5 * (c - a) / np.maximum(2 * b - a - c, 1e-6)).clip(-0.5, 0.5)
    slope = trials[best[:, 0]] + part * (trials[1] - trials[0])
    # Between reflections it is bridged from those above and below.
    weight = b.clip(min=0).astype(float) ** 6
    total, share = (smoothed(v, 3) + 0.01 * smoothed(v, 21) for v in (weight * slope, weight))
    middles = every * np.arange(slope.shape[1]) + (every - 1) / 2
    return interpolated(total / (share.clip(min=0) + 1e-9), middles, np.arange(count), 1)


@kernel
def _scan(
    start: int, stop: int, dense: Array, rows: Array, levers: Array, trials: Array, first: float,
    curved: bool, fine: int, every: int, stack: Array, power: Array,
) -> None:  # fmt: skip
    count = (dense.shape[1] - 1) // fine
    total, squares = np.empty(count, np.float32), np.empty(count, np.float32)
    for n in range(start, stop):
        for trial in range(trials.size):
            total[:], squares[:] = 0, 0
            for k in range(rows.shape[1]):
                if rows[n, k] < 0:
                    continue
                trace, move = dense[rows[n, k]], trials[trial] * levers[n, k]
                for i in range(count):
                    time = i + first
                    at = np.sqrt(time * (time + 2 * move)) - first if curved else i + move
                    if 0 <= at <= count - 1:
                        low = np.uint32(at * fine)
                        part = np.float32(at * fine - low)
                        value = trace[low] + part * (trace[low + np.uint32(1)] - trace[low])
                        total[i] += value
                        squares[i] += value * value
            for node in range(stack.shape[2]):
                for i in range(node * every, min((node + 1) * every, count)):
                    stack[n, trial, node] += total[i] * total[i]
                    power[n, trial, node] += squares[i]
