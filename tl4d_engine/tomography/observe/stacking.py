"""Stacking the misfits of traces whose sources share a cell, and whose receivers do.

Their rays are closer together than the change can vary, so one ray between their mean stations
stands for them all. What is kept then follows the size of the model, and not the number of traces.
Each window counts by 1 / (1 − ρ + floor), as it would in the cost on its own.
"""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Array
from .warping import LEAST_FLOOR, Warping
from .windows import Windows

_BATCH = 24_000


def batches(keys: Array) -> Iterator[tuple[Array, Array]]:
    """Sorted pairs that make up whole stacks, and each one's stack; roughly in file order."""
    _, first, stack = np.unique(keys, return_index=True, return_inverse=True)
    stack = np.argsort(np.argsort(first))[stack]
    order = np.argsort(stack, kind="stable")
    edges = np.unique(np.searchsorted(stack[order], stack[order[::_BATCH]]))
    for some in np.split(order, edges[1:]):
        yield (pairs := np.sort(some)), stack[pairs]


def stacked(windows: Windows, stack: Array, trim: bool) -> Windows:
    """One window for each stack and reflector; `stack` has a number for each window.

    With `trim`, each trace is first moved by what all its reflections share against the stack, such
    as its shot's static. That sharpens the stack, and leaves its mean shift as it was.
    """
    if not stack.size:
        return windows
    key = stack * (windows.reflector.max() + 1) + windows.reflector
    _, first, row = np.unique(key, return_index=True, return_inverse=True)
    warping, late = windows.warping, np.zeros(row.size)
    unlike = 1 - warping.nearest_match(warping.best_lag())[1]
    share = windows.weight / (unlike + max(float(np.median(unlike)), LEAST_FLOOR))
    share /= np.bincount(row, share)[row]
    if trim:
        late = _trims(warping, warping.stacked(row, share, late), row, share, windows.pair)
        late -= np.bincount(row, share * late)[row]

    def mean(values: Array) -> Array:
        return np.bincount(row, share * values).astype(np.float32)

    return Windows(
        windows.pair[first],
        windows.reflector[first],
        np.stack([mean(v) for v in windows.stations.reshape(-1, 6).T], 1).reshape(-1, 2, 3),
        mean(windows.time),
        mean(windows.prominence),
        np.bincount(row, windows.weight),
        np.bincount(row).astype(np.int32),
        tuple(table.stacked(row, share, late) for table in windows.tables),
    )


def _trims(own: Warping, stack: Warping, row: Array, share: Array, pair: Array) -> Array:
    peak = stack.nearest_match(stack.best_lag())[0][row]
    late = own.nearest_match(np.nan_to_num(peak))[0] - peak
    weight, trace = share * np.isfinite(late), np.unique(pair, return_inverse=True)[1]
    total = np.bincount(trace, weight * np.nan_to_num(late))
    return (total / (np.bincount(trace, weight) + 1e-30))[trace]
