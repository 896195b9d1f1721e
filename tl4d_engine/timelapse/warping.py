"""Dynamic warping with a limit on strain (Hale, 2013): trace by trace, and across traces."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ..core.arrays import Array, ramp
from ..core.kernel import kernel
from ..core.parallel import split
from .nodes import Nodes
from .pins import SLACK, Pin
from .resampling import warped
from .signals import levelled
from .smoothing import Fit, curvature_penalty, smooth_fit

_STEP_COST, _SIDE_COST, _PULL, _PINNED = 0.6, 1.5, 0.02, 4.0
"""In units of correlation, for a period of shift: between times, between places, from zero, and
from a pick."""

_TRUST, _BRIDGE = (0.7, 0.6, 0.5, 0.4), (2.0, 0.7)


def finer(block: Array, times: int) -> Array:
    """(trace, sample × times), band-limited."""
    traces = block.reshape(-1, block.shape[-1])
    parts = [
        warped(traces, np.full(traces.shape, n / times, np.float32)) if n else traces
        for n in range(times)
    ]
    return np.stack(parts, axis=-1, dtype=np.float32).reshape(len(traces), -1)


def warp_traces(base: Array, monitor: Array, reach: float, strain: float, fine: int) -> Array:
    """Shifts in samples, to 1 / `fine` of one."""
    traces, half = (
        np.ascontiguousarray(base.reshape(-1, base.shape[-1]), np.float32),
        int(np.ceil(reach * fine)),
    )
    out, padded = (
        np.empty(traces.shape, np.float32),
        np.pad(finer(monitor, fine), ((0, 0), (half, half + 1))),
    )
    split(
        _warp_each, len(traces), traces, padded, half, fine, max(round(1 / (fine * strain)), 1), out
    )
    return out.reshape(base.shape)


def correlations(
    base: Array, monitor: Array, nodes: Nodes, reach: float, period: float
) -> tuple[Array, int]:
    """(nodes..., lag) of the levelled traces' mean product; and how many lags make a sample."""
    fine = int(np.ceil(12 / period))
    half, cube = int(np.ceil(reach * fine)) + 1, []
    for n in range(nodes.shape[0]):
        rows = np.flatnonzero(nodes.nearest(0) == n)
        a, b = (levelled(block[rows], 2 * period) for block in (base, monitor))
        padded = np.pad(finer(b, fine), ((0, 0), (half, half + 1))).reshape(*b.shape[:2], -1)
        sums = np.zeros((*nodes.shape[1:], 2 * half + 1), np.float32)
        split(
            _correlate,
            len(sums),
            np.ascontiguousarray(a),
            padded,
            nodes.nearest(1),
            nodes.nearest(2),
            fine,
            sums,
        )
        sizes = rows.size * np.outer(*(np.bincount(nodes.nearest(axis)) for axis in (1, 2)))
        cube.append(sums / sizes[..., None].astype(np.float32))
    return np.array(cube), fine


def warp_together(
    base: Array, monitor: Array, reach: float, strain: float, period: float, pin: Pin | None = None
) -> Array:
    """A coarse shift in samples that is continuous down and across, and so on the right cycle.

    It grows from where the match is clearest. Each pass bridges the rest, and the next searches
    near that bridge and trusts a weaker match.
    """
    across = 4 if min(base.shape[:2]) > 3 else 3
    nodes = Nodes(base.shape, (across, across, max(round(period), 4)))
    cube, fine = correlations(base, monitor, nodes, reach, period)
    lag = (np.arange(cube.shape[-1]) - cube.shape[-1] // 2) / fine
    cube = gaussian_filter(cube, (0.8, 0.8, 0, 0))
    steady, steps = (
        gaussian_filter(cube, (0.6, 0.6, 1.5, 0)),
        max(round(strain * nodes.steps[2] * fine), 1),
    )
    # Chance correlations are small, and count for less than their share.
    likely, guess = -cube * np.abs(cube), np.zeros(nodes.shape, np.float32)
    penalty, pull = (
        curvature_penalty(nodes, period, _BRIDGE),
        _PULL * np.minimum(np.abs(lag) / period, 3),
    )
    held = np.zeros(nodes.shape, bool)
    if pin is not None:
        near = pin.near(base.shape[2], 0.5).astype(np.float32)
        picks, total = nodes.gather(near), nodes.gather(near * np.nan_to_num(pin.lag)[..., None])
        held = picks > 0.1
        off = np.abs(lag - (total[held] / picks[held])[:, None]) / period
        likely[held] += _PINNED * ramp(off, SLACK / 2, 2 * SLACK)
    for share in _TRUST:
        best = _cheapest((likely + pull).astype(np.float32), steps, period * fine)
        match = np.take_along_axis(steady, best[..., None], -1)[..., 0]
        trust = ramp(match / max(np.percentile(match, 80), 0.2), share, share + 0.15).astype(
            np.float32
        )
        trust[held] = 1
        if trust.any():
            guess = smooth_fit(
                Fit(trust, trust * lag[best].astype(np.float32)), penalty, guess, 3e-4
            )
        pull = np.minimum(((lag - guess[..., None]) / period) ** 2, 2, dtype=np.float32)
    return nodes.spread(guess.clip(-reach, reach))


def _cheapest(cost: Array, steps: int, period: float) -> Array:
    """The lag at each node, by the best paths down, across and down again. `period` is in lags."""
    for axis, price, most in (
        (2, _STEP_COST, steps),
        (1, _SIDE_COST, 2),
        (0, _SIDE_COST, 2),
        (2, _STEP_COST, steps),
    ):
        if cost.shape[axis] > 1:
            cost = cheapest_through(cost, axis, price / period, most)
            np.minimum(cost, 2, out=cost)
    return cost.argmin(axis=-1)


def cheapest_through(cost: Array, axis: int, price: float, most: int) -> Array:
    """For `cost` (..., lag): how much dearer than the best path along `axis` is the best through
    each entry. A path may move `most` lags at a step, and pays `price` for each."""
    lines = np.array(np.moveaxis(cost, axis, -2), np.float32, order="C")
    flat = lines.reshape(-1, *lines.shape[-2:])
    split(_through, len(flat), flat, np.float32(price), most)
    return np.moveaxis(lines, -2, axis)


@kernel
def _warp_each(
    start: int, stop: int, base: Array, monitor: Array, half: int, fine: int, every: int, out: Array
) -> None:
    """The lag may move by one after `every` samples. A row needs only the last: it vectorises."""
    count, lags = base.shape[1], 2 * half + 1
    rows = (count + every - 1) // every
    total = np.full((rows + 1, lags + 2), np.float32(1e30))
    for n in range(start, stop):
        for lag in range(lags):
            total[0, lag + 1] = 1e-4 * abs(lag - half)
        for row in range(rows):
            last, now = total[row], total[row + 1, 1:]
            for lag in range(lags):
                a, b, c = last[lag], last[lag + 1], last[lag + 2]
                side = a if a < c else c
                now[lag] = side if side < b else b
            for i in range(row * every, min((row + 1) * every, count)):
                value, moved = base[n, i], monitor[n, i * fine :]
                if value == 0:  # a mute would be matched to whatever is quietest
                    continue
                for lag in range(lags):
                    now[lag] += (value - moved[lag]) * (value - moved[lag])
        at = 1 + np.argmin(total[rows, 1:-1] + total[0, 1:-1])
        for row in range(rows, 0, -1):
            out[n, (row - 1) * every : row * every] = (at - 1 - half) / fine
            a, b, c = total[row - 1, at - 1], total[row - 1, at], total[row - 1, at + 1]
            at += 0 if b <= min(a, c) else -1 if a < c else 1


@kernel
def _correlate(
    start: int,
    stop: int,
    base: Array,
    monitor: Array,
    column: Array,
    level: Array,
    fine: int,
    sums: Array,
) -> None:
    for j in range(base.shape[1]):
        if start <= column[j] < stop:
            for row in range(base.shape[0]):
                for i in range(base.shape[2]):
                    value, moved, into = (
                        base[row, j, i],
                        monitor[row, j, i * fine :],
                        sums[column[j], level[i]],
                    )
                    for lag in range(into.size):
                        into[lag] += value * moved[lag]


@kernel
def _through(start: int, stop: int, cost: Array, price: float, most: int) -> None:
    """Each cost becomes that of the best path through it, less that of the best path of all."""
    count, lags = cost.shape[1:]
    paths = np.empty((2, count, lags), np.float32)
    for n in range(start, stop):
        for way in range(2):
            for step in range(count):
                i = step if way == 0 else count - 1 - step
                now = paths[way, i]
                now[:] = 0
                if step:
                    last = paths[way, i - 1 if way == 0 else i + 1]
                    now[:] = last
                    for move in range(1, min(most, lags - 1) + 1):
                        for lag in range(lags - move):
                            now[lag] = min(now[lag], last[lag + move] + price * move)
                            now[lag + move] = min(now[lag + move], last[lag] + price * move)
                for lag in range(lags):
                    now[lag] += cost[n, i, lag]
        best = paths[0, count - 1].min()
        for i in range(count):
            for lag in range(lags):
                cost[n, i, lag] = paths[0, i, lag] + paths[1, i, lag] - cost[n, i, lag] - best
