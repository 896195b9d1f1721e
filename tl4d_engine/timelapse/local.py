"""Shifts, in samples, from each place on its own: peaks, correlation and correlated leakage."""

import numpy as np
from scipy.ndimage import median_filter

from ..core.arrays import Array
from .nodes import Nodes
from .resampling import warped
from .signals import levelled, slope, smoothed
from .warping import correlations, finer

_FINE, _LEAST_PEAK, _PULL = 4, 1.0, 0.08


def from_peaks(base: Array, monitor: Array, reach: float, period: float) -> Array:
    """Each clear peak or trough of the base is paired with the monitor's nearest of its sign."""
    shift, samples = (
        np.zeros((base[..., 0].size, base.shape[-1]), np.float32),
        np.arange(base.shape[-1]),
    )
    traces = (block.reshape(shift.shape) for block in (base, monitor))
    for out, *pair in zip(shift, *traces, strict=True):
        both = np.array(pair)
        fine, size = (
            finer(both, _FINE),
            np.repeat(np.sqrt(smoothed(both**2, 4 * period).clip(min=0)), _FINE, axis=1),
        )
        times, moves = list[float](), list[float]()
        for sign in (1, -1):
            ours, theirs = (
                _peaks(sign * f, share * s)
                for f, s, share in zip(fine, size, (_LEAST_PEAK, _LEAST_PEAK / 2), strict=True)
            )
            if ours.size and theirs.size:
                move = theirs[np.abs(theirs - ours[:, None]).argmin(axis=1)] - ours
                near = np.abs(move) <= min(reach, period / 3)
                times, moves = [*times, *ours[near]], [*moves, *move[near]]
        if times:
            out[:] = np.interp(
                samples, np.sort(times), median_filter(np.array(moves)[np.argsort(times)], 3)
            )
    return shift.reshape(base.shape)


def from_correlation(
    base: Array, monitor: Array, reach: float, period: float, window: float, traces: float
) -> Array:
    down, across = max(round(window / 6), 2), max(int(traces / 3), 1)
    nodes = Nodes(base.shape, (across, across, down))
    cube, fine = correlations(base, monitor, nodes, reach, period)
    cube = np.moveaxis(cube, -1, 0)
    cube = np.array([smoothed(plane, window / 2 / down, traces / across) for plane in cube])
    # Of two nearly equal peaks, the one nearer to no shift is the likelier.
    best = 1 + (
        cube[1:-1]
        - _PULL
        / (period * fine)
        * np.abs(np.arange(1, len(cube) - 1) - len(cube) // 2)[:, None, None, None]
    ).argmax(axis=0)
    a, b, c = (np.take_along_axis(cube, best[None] + n, 0)[0] for n in (-1, 0, 1))
    part = (0.5 * (c - a) / np.maximum(2 * b - a - c, 1e-6)).clip(-0.5, 0.5)
    return nodes.spread(((best + part - len(cube) // 2) / fine).astype(np.float32))


def from_leakage(base: Array, monitor: Array, period: float, window: float, traces: float) -> Array:
    """The slope of the difference against the mean's derivative (Whitcombe and others, 2010)."""
    a, b = levelled(base, 8 * period), levelled(monitor, 8 * period)
    rate = slope((a + b) / 2)
    return -smoothed((b - a) * rate, window / 2, traces) / (
        smoothed(rate * rate, window / 2, traces) + 1e-4 / period**2
    )


def _peaks(trace: Array, least: Array) -> Array:
    at = 1 + np.flatnonzero(
        (trace[1:-1] > trace[:-2]) & (trace[1:-1] >= trace[2:]) & (trace[1:-1] > least[1:-1])
    )
    a, b, c = trace[at - 1], trace[at], trace[at + 1]
    return (at + 0.5 * (c - a) / (2 * b - a - c)) / _FINE


def along_event(base: Array, monitor: Array, start: Array, at: Array, period: float) -> Array:
    """One reflection's own shift on each trace, which its neighbours in time do not blur.

    `start` and `at` are (trace,): a shift on the right cycle, and the event's place, in samples.
    """
    window, shift = (
        (1 - ((np.arange(base.shape[1]) - at[:, None]) / period) ** 2).clip(min=0) ** 2,
        start.astype(float),
    )
    for _ in range(4):
        a, b = (
            v / np.sqrt((window * v * v).sum(axis=1, keepdims=True) + 1e-30)
            for v in (base, warped(monitor, shift[:, None] + 0 * window))
        )
        rate = slope((a + b) / 2)
        shift += (
            (window * rate * (a - b)).sum(axis=1) / ((window * rate * rate).sum(axis=1) + 1e-9)
        ).clip(-period / 8, period / 8)
    return shift
