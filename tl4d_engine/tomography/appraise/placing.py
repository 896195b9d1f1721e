"""Errors that more traces would not shrink, since they come from where the reflections are."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...rays.tracing import Rays
from ..settings import TomographySettings
from .support import Support

WHOLE = 2.0
"""Wavelengths. A layer no thicker is taken to change as a whole; a thicker one may hide a body."""
_CARRIED = 0.25  # of the smoothing length, over which the prior keeps a change nearly the same


@dataclass(frozen=True, eq=False)
class Intervals:
    """Arrays are (node, row): the stretch around each row between reflections that are used."""

    top: Array
    base: Array
    time: Array
    """Two-way and vertical, in seconds."""
    wavelengths: Array
    above: Array
    """The reflector at its top, counted from 1; 0 is the datum."""
    below: Array

    @property
    def thickness(self) -> Array:
        return self.base - self.top


def find_intervals(
    rays: Rays, support: Support, layer: Array, smoothing: float, period: float
) -> Intervals:
    """`layer` (node, row) is the first reflector under each row. Nodes are the rays'."""
    count = len(rays.reflectors)
    held = np.pad(support.unseen <= _CARRIED * smoothing, ((0, 0), (1, 0)), constant_values=True)
    number = np.arange(count + 1)
    above = np.maximum.accumulate(np.where(held, number, 0), axis=1)
    below = np.minimum.accumulate(np.where(held, number, count)[:, ::-1], axis=1)[:, ::-1]
    layer = layer.clip(max=count - 1)
    above, below = np.take_along_axis(above, layer, 1), np.take_along_axis(below, layer + 1, 1)
    depths = np.pad(rays.reflectors.T, ((0, 0), (1, 0)))
    top, base = (np.take_along_axis(depths, which, 1) for which in (above, below))
    time = 2 * (base - top).clip(min=1) / rays.velocity_between(top.T, base.T).T
    return Intervals(top, base, time, time / (2 * period), above, below)


def timing_error(intervals: Intervals, support: Support, change: Array) -> Array:
    """(node, row), as a fraction of velocity: its bounds' errors in shift, over the time between.

    A masked reflection takes up to half of the shift that builds up to its neighbour.
    """
    count, rows = support.timing.shape[1] + 1, np.arange(len(change))[:, None]
    built = np.zeros((len(change), count))
    for which in (intervals.above, intervals.below):
        np.maximum.at(built, (rows, which), np.abs(change) * intervals.time)
    error = np.pad(np.hypot(support.timing, support.masked * built[:, 1:] / 2), ((0, 0), (1, 0)))
    return np.hypot(error[rows, intervals.above], error[rows, intervals.below]) / intervals.time


def trend_error(change: Array) -> Array:
    """(node, row). Where the change grows from row to row, it does so within a row as well.

    A steady rise by d leaves d / √12 about its mean. The lesser of a row's two steps is taken,
    so that a body's sharp top is no trend.
    """
    steps = np.pad(np.diff(change, axis=1), ((0, 0), (1, 1)))
    above, below = steps[:, :-1], steps[:, 1:]
    return np.minimum(np.abs(above), np.abs(below)) * (above * below > 0) / np.sqrt(12)


def relative_variance(intervals: Intervals, settings: TomographySettings) -> Array:
    """(node, row). A layer's shift is measured, and q is that over its time.

    If the change fills only a part 1 / n of the layer, it differs from the layer's mean by
    √(n − 1) times that mean, in the RMS. The chance that it does is taken as 1 − 1 / n.
    """
    picks = settings.pick_error / intervals.thickness.clip(min=1)
    inputs = np.minimum((settings.velocity_error / 100) ** 2 + 2 * picks**2, 1)
    parts = (intervals.wavelengths / WHOLE).clip(min=1)
    return inputs + (parts - 1) ** 2 / parts


def false_steps(rays: Rays, support: Support) -> Array:
    """(reflector,): the step in q across it that its error in shift would make, in the RMS."""
    bounds = np.vstack([0 * rays.reflectors[0], rays.reflectors])
    time = 2 * np.diff(bounds, axis=0).clip(min=1) / rays.velocity_between(bounds[:-1], bounds[1:])
    step, used = (
        support.timing.T * (1 / time + 1 / np.roll(time, -1, axis=0)),
        support.unseen.T == 0,
    )
    return np.sqrt((step**2 * used).sum(axis=1) / used.sum(axis=1).clip(min=1))
