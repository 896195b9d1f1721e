"""Interval velocity from RMS velocity, by Dix's relation solved as a smoothing problem.

t v_rms² = ∫ v² dt is linear in v². Differentiating it directly turns small errors in the picks into
wild velocities, so v² is fitted under a penalty on its second derivative, which leaves a gradient
be.
"""

import numpy as np
from scipy import linalg
from scipy.integrate import cumulative_trapezoid

from ..core.arrays import Array

_MOST_NODES = 300
_SLOWEST = 0.5  # of the lowest RMS velocity


def dix_operator(times: Array, smoothing: float) -> tuple[Array, Array]:
    """Node times, and the matrix (node, pick) from v_rms² at `times` to v² at the nodes.

    Wiggles with a period shorter than `smoothing` seconds are suppressed, around one second down.
    """
    end = max(times[-1], 0.1)
    nodes = np.linspace(0, end, int(np.clip(8 * end / smoothing, 8, _MOST_NODES)))
    step = nodes[1]
    # The mean from zero to each time of each node's hat function.
    span = np.maximum(times, 1e-6)[:, None]
    areas = [(u := ((t - nodes) / step).clip(-1, 1)) - u * np.abs(u) / 2 for t in (0.0, span)]
    mean = (areas[1] - areas[0]) * step / span
    weight = np.gradient(times) if times.size > 1 else np.ones(1)
    length = smoothing / (2 * np.pi)
    bend, slope = (np.diff(np.eye(nodes.size), n, axis=0) / step**n for n in (2, 1))
    penalty = step * length**6 * (bend.T @ bend + 0.01 * slope.T @ slope)
    weighted = mean.T * weight
    return nodes, linalg.solve(weighted @ mean + penalty, weighted, assume_a="sym")


def interval_from_rms(operator: Array, rms: Array) -> tuple[Array, bool]:
    """For `rms` (function, pick). Also says whether a velocity came out impossibly low."""
    squared = rms.astype(float) ** 2 @ operator.T
    lowest = (_SLOWEST * rms.min(axis=1, keepdims=True)) ** 2
    return np.sqrt(np.maximum(squared, lowest)), bool((squared < lowest).any())


def interval_from_rms_in_depth(z: Array, rms: Array, smoothing: float) -> Array:
    """One function. Times are unknown until the answer is, so the two are found in turn."""
    velocity, some = rms, slice(None, None, max(1, z.size // 100))
    for _ in range(4):
        times = cumulative_trapezoid(2 / velocity, z, initial=0) + 2 * z[0] / velocity[0]
        nodes, operator = dix_operator(times[some], smoothing)
        velocity = np.interp(times, nodes, interval_from_rms(operator, rms[None, some])[0][0])
    return velocity
