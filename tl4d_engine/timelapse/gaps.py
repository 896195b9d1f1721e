"""Mutes and nulls that one survey has alone. Lengths and shifts are in samples.

Beside such a gap, levelling and filtering change one survey and not the other, which reads as a
shift. So both are given the same gaps.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from ..core.arrays import Array
from .resampling import warped
from .signals import recorded, smoothed


def in_both(base: Array, monitor: Array, shift: Array, period: float) -> Array:
    """Where both hold data. The edge of a mute passes for an event, so it has a margin."""
    size, count = 2 * round(period / 2) + 1, base.shape[-1]
    ours, theirs = (minimum_filter1d(recorded(block), size, -1) for block in (base, monitor))
    at = np.rint(np.arange(count, dtype=np.float32) + shift).astype(np.int32)
    return ours & np.take_along_axis(theirs, at.clip(0, count - 1), -1) & (at >= 0) & (at < count)


def uneven(base: Array, monitor: Array) -> Array:
    """The traces on which one survey has a gap and the other has data."""
    return (recorded(base) != recorded(monitor)).any(axis=-1)


def fade(base: Array, monitor: Array, shift: Array, period: float) -> Array:
    """On the base's times: 1, falling to 0 at a gap in either survey."""
    share = smoothed(in_both(base, monitor, shift, period).astype(np.float32), period / 2)
    return np.where(share > 0.01, share, 0)


def with_same_gaps(base: Array, monitor: Array, shift: Array, period: float) -> tuple[Array, Array]:
    """Each on its own times, so that the gaps' edges are `shift` apart like everything else."""
    rows, base, monitor = uneven(base, monitor), base.copy(), monitor.copy()
    ours, theirs, shift = base[rows], monitor[rows], shift[rows]
    base[rows] *= fade(ours, theirs, shift, period)
    monitor[rows] *= fade(theirs, ours, -warped(shift, -shift), period)
    return base, monitor
