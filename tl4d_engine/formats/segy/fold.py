"""Telling gathers from a stack whose headers have kept an offset for each trace."""

import numpy as np

from ...core.arrays import Array
from .coordinates import Positions

_SAME_OFFSET, _SMALLEST_GATHER, _MOST_EXAMINED = 0.5, 12, 200_000


def offsets_vary(offset: Array) -> bool:
    return bool(offset.size and np.ptp(np.abs(offset)) > _SAME_OFFSET)


def are_gathers(
    lines: Array, positions: Positions, live: Array, share: float, is_numbered: bool
) -> tuple[bool, str]:
    """And why. The traces given are this `share` of the file's."""
    if not offsets_vary(positions.offset[live]):
        return False, "every live trace has the same offset"
    rows = np.flatnonzero(live)
    if share == 1 and rows.size > _MOST_EXAMINED and _share_bins(lines, positions, rows[:20_000]):
        return True, "its bins hold several offsets"  # known without sorting the whole file
    rows = rows[np.lexsort(lines[rows].T[::-1])]
    if _share_bins(lines, positions, rows):
        return True, "its bins hold several offsets"
    lines, offset, spread = lines[rows], positions.offset[rows], positions.spread[rows]
    if np.mean(np.abs(np.abs(offset) - np.median(np.abs(offset))) > _SAME_OFFSET) < 0.1:
        return False, "nearly every trace has the same offset"
    if share < 1 and (spread.any() or rows.size / share > 1.5 * _bin_count(lines)):
        return True, "its offsets vary"
    ends = (positions.midpoint[rows] + side * spread / 2 for side in (-1, 1))
    if spread.any() and any(
        np.unique(end.round(1) @ [1, 1j]).size <= max(rows.size / _SMALLEST_GATHER, 1)
        for end in ends
    ):
        return True, "many traces share each source or receiver"
    if positions.centre[rows].any():
        is_stack = _lie_on_a_lattice(lines, positions.centre[rows])
    else:
        is_ramp = rows.size < 3 or np.mean(np.abs(np.diff(offset, 2)) <= 1) > 0.7
        is_stack = is_numbered and not is_ramp
    if is_stack:
        return False, "each bin has one trace, though their offsets differ"
    return True, "its offsets vary, and its traces do not lie one to a bin"


def _share_bins(lines: Array, positions: Positions, rows: Array) -> bool:
    same_bin = ~np.diff(lines[rows], axis=0).any(axis=1)
    differ = np.abs(np.diff(positions.offset[rows])) > _SAME_OFFSET
    return bool(np.mean(same_bin & differ) > 0.05)


def _bin_count(lines: Array) -> float:
    axes = [np.unique(numbers).astype(np.int64) for numbers in lines.T]
    return float(np.prod([np.ptp(a) / max(np.gcd.reduce(np.diff(a)), 1) + 1 for a in axes]))


def _lie_on_a_lattice(lines: Array, points: Array) -> bool:
    """Numbers may only count traces, or shots and channels; those of bins step evenly."""
    placed = points.any(axis=1)
    lines, points = lines[placed].astype(float), points[placed]
    if np.ptp(lines[:, 0]) and np.ptp(lines[:, 1]):
        centred = lines - lines.mean(axis=0), points - points.mean(axis=0)
        steps = np.linalg.lstsq(*centred)[0]
        sizes = np.hypot(*steps.T)
        misfit = np.median(np.hypot(*(centred[0] @ steps - centred[1]).T))
        if abs(np.linalg.det(steps)) > 0.5 * sizes.prod() > 0 and misfit < sizes.max():
            return True
    if len(points) < 3 or np.unique(points.round(1) @ [1, 1j]).size < 0.9 * len(points):
        return False
    distance = np.hypot(*np.diff(points, axis=0).T)
    step = distance / np.abs(np.diff(lines, axis=0)).max(axis=1).clip(min=1)
    usual = np.median(step)
    is_even = np.mean(np.abs(step - usual) < 0.5 * usual) > 0.8
    # Gathers pass over the same ground again and again.
    return bool(is_even and distance.sum() < 1.8 * np.ptp(points, axis=0).sum())
