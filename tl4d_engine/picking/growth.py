"""The tracker's kernels. Positions down a trace are fractional sample indices.

Every pick carries a template: a running mean of the waveforms along the chain of picks that led to
it, which is far cleaner than one trace. A neighbour is matched against that, near where the dip
points. It is refused if it matches poorly, or if it matches better a cycle away, as across a fault.
"""

import heapq

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel

OPEN, PICKED, BARRED = range(3)
# Columns of `state`. ANCHOR is where the template's middle lies, and EVENT is the event's lag from
# it.
ANCHOR, EVENT, DIP_I, DIP_J, MEMORY, SCORE, DOUBT = range(7)

_MEMORY = 20.0  # traces that a template remembers
_LONGEST_GAP = 3  # dead traces that are stepped over


@kernel
def snap(trace: Array, at: float, event: int, reach: float) -> float:
    """The nearest event (0 peak, 1 trough, 2 rising zero, 3 falling) within reach, or NaN."""
    sign, best = 1.0 - 2.0 * (event % 2), np.nan
    for k in range(max(int(at - reach) - 1, 1), min(int(at + reach) + 3, trace.size - 1)):
        a, b, c, found = sign * trace[k - 1], sign * trace[k], sign * trace[k + 1], np.nan
        if event < 2 and b > 0 and b > a and b >= c:
            found = k + 0.5 * (c - a) / (2 * b - a - c)
        elif event >= 2 and a < 0 <= b:
            found = k - b / (b - a)
        if abs(found - at) <= reach and not abs(best - at) <= abs(found - at):
            best = found
    return best


@kernel
def _add_window(trace: Array, middle: float, share: float, into: Array) -> None:
    """Add the trace around a fractional position, by cubic interpolation."""
    whole = int(np.floor(middle))
    u, first = middle - whole, whole - into.size // 2
    a, d = -0.5 * u * (1 - u) ** 2, -0.5 * u * u * (1 - u)
    b = 1 + u * u * (1.5 * u - 2.5)
    c = 1 - a - b - d
    for n in range(max(0, 1 - first), min(into.size, trace.size - 2 - first)):
        k = first + n
        into[n] += share * (a * trace[k - 1] + b * trace[k] + c * trace[k + 1] + d * trace[k + 2])


@kernel
def _to_unit_energy(values: Array) -> None:
    energy = 1e-60
    for value in values:
        energy += np.float64(value) ** 2
    for n in range(values.size):
        values[n] /= np.sqrt(energy)


@kernel
def _correlate(piece: Array, template: Array, taper: Array, into: Array) -> None:
    """At every lag for which `piece` holds the template."""
    energy, own = np.zeros(into.size, np.float32), np.float32(0.0)
    into[:] = 0
    for n in range(template.size):
        moved, weight, value = piece[n:], taper[n], template[n]
        own += weight * value * value
        for lag in range(into.size):
            into[lag] += weight * value * moved[lag]
            energy[lag] += weight * moved[lag] * moved[lag]
    for lag in range(into.size):
        into[lag] /= np.sqrt(own * energy[lag]) + np.float32(1e-20)


@kernel
def begin(traces: Array, nodes: Array, at: Array, templates: Array, state: Array) -> None:
    for node, middle in zip(nodes, at):  # noqa: B905 (numba has no `strict`)
        _add_window(traces[node], middle, 1.0, templates[node])
        _to_unit_energy(templates[node])
        state[node, ANCHOR], state[node, MEMORY], state[node, SCORE] = middle, 1.0, 2.0


@kernel
def grow(
    traces: Array, columns: int, live: Array, status: Array, parent: Array, templates: Array,
    state: Array, waiting: Array, event: int, period: float, step: float, least: float, count: int,
) -> Array:  # fmt: skip
    """Take up to `count` `waiting` nodes and their successors, best first. Returns the rest."""
    size, lags = templates.shape[1], 2 * int(1.6 * period + step) + 1
    offsets = (np.arange(size) - size // 2).astype(np.float32)
    narrow = np.exp(-0.5 * (offsets / (0.7 * period)) ** 2).astype(np.float32)
    wide = (1 - (offsets / (size // 2 + 1)) ** 4).astype(np.float32)
    near = int(step) + 2
    piece, window = np.empty(size + lags, np.float32), np.empty(size, np.float32)
    close, broad = np.empty(2 * near + 1, np.float32), np.empty(lags, np.float32)
    heap = [(-np.float64(state[node, SCORE]), np.int64(node)) for node in waiting]
    heapq.heapify(heap)
    while heap and count:
        score, node = heapq.heappop(heap)
        if -score != state[node, SCORE] or (status[node] != OPEN and -score <= 1):
            continue
        count -= 1
        if status[node] == OPEN and not _adopt(
            traces, columns, node, parent[node], templates, state, window, event, period
        ):
            state[node, SCORE] = 0.0
            continue
        status[node], state[node, SCORE] = PICKED, min(state[node, SCORE], 1.0)
        for way in range(4):
            axis, sign = way // 2, 1 - 2 * (way % 2)
            other, distance = _next_live(node, axis, sign, columns, live)
            if other < 0 or status[other] != OPEN:
                continue
            expected = state[node, ANCHOR] + sign * distance * state[node, DIP_I + axis]
            middle, trace = int(np.floor(expected + 0.5)), traces[other]
            first = middle - size // 2 - lags // 2
            for n in range(piece.size):
                piece[n] = trace[first + n] if 0 <= first + n < trace.size else 0.0
            _to_unit_energy(piece)
            _correlate(piece[lags // 2 - near :], templates[node], narrow, close)
            best = 1 + np.argmax(close[1:-1])
            a, b, c = close[best - 1], close[best], close[best + 1]
            lag = best - near + (0.5 * (c - a) / (2 * b - a - c) if b > a and b >= c else np.inf)
            _correlate(piece, templates[node], wide, broad)
            own = rival = 0.0
            for k in range(1, lags - 1):
                x, y, z = broad[k - 1], broad[k], broad[k + 1]
                height = y + (z - x) ** 2 / (8 * (2 * y - x - z)) if y > x and y >= z else y
                if abs(k - lags // 2 - (best - near)) <= 0.4 * period:
                    own = max(own, height)
                else:
                    rival = max(rival, height)
            if rival > max(own, least):
                state[other, DOUBT] = 1
                continue
            similarity = np.float32(
                min(0.5 * (own + b - 0.25 * (a - c) * (lag - best + near)), 1.0)
            )
            if abs(middle + lag - expected) <= step and similarity >= max(
                least, state[other, SCORE] + 1e-6
            ):
                state[other, ANCHOR], state[other, SCORE], parent[other] = (
                    middle + lag,
                    similarity,
                    node,
                )
                heapq.heappush(heap, (-np.float64(similarity), np.int64(other)))
    return np.array(
        [n for s, n in heap if -s == state[n, SCORE] and (status[n] == OPEN or -s > 1)], np.int64
    )


@kernel
def _next_live(node: int, axis: int, sign: int, columns: int, live: Array) -> tuple[int, int]:
    i, j = node // columns, node % columns
    for distance in range(1, _LONGEST_GAP + 2):
        a, b = i + sign * distance * (1 - axis), j + sign * distance * axis
        if not (0 <= a < live.size // columns and 0 <= b < columns):
            break
        if live[a * columns + b]:
            return a * columns + b, distance
    return -1, 0


@kernel
def _adopt(
    traces: Array, columns: int, node: int, parent: int, templates: Array, state: Array,
    window: Array, event: int, period: float,
) -> bool:  # fmt: skip
    """Give a node its template and dips. False if the event has faded out of the template."""
    memory, half = min(state[parent, MEMORY] + 1, _MEMORY), window.size // 2
    window[:] = 0
    _add_window(traces[node], state[node, ANCHOR], 1.0, window)
    _to_unit_energy(window)
    for n in range(window.size):
        window[n] = templates[parent, n] + (window[n] - templates[parent, n]) / memory
    lag = snap(window, half + state[parent, EVENT], event, 0.3 * period) - half
    if np.isnan(lag) or not 0 <= state[node, ANCHOR] + lag <= traces.shape[1] - 1:
        return False
    across = node // columns - parent // columns
    axis, distance = (0, across) if across else (1, node - parent)
    state[node, DIP_I], state[node, DIP_J] = state[parent, DIP_I], state[parent, DIP_J]
    dip = (state[node, ANCHOR] - state[parent, ANCHOR]) / distance
    state[node, DIP_I + axis] += (dip - state[node, DIP_I + axis]) / min(memory, 4.0)
    roll = int(lag)  # keeps the event near the template's middle
    for n in range(window.size):
        templates[node, n] = window[min(max(n + roll, 0), window.size - 1)]
    state[node, ANCHOR] += roll
    state[node, EVENT], state[node, MEMORY] = lag - roll, memory
    return True


@kernel
def refine(
    start: int, stop: int, traces: Array, columns: int, nodes: Array, at: Array, radius: int,
    event: int, period: float, refined: Array,
) -> None:  # fmt: skip
    """Snap each pick on a stack of its neighbours along the horizon, taken in mirrored pairs."""
    rows, stack = at.size // columns, np.empty(2 * int(0.3 * period) + 7, np.float32)
    for n in range(start, stop):
        node = nodes[n]
        i, j, total, count = node // columns, node % columns, 0.0, 0
        stack[:] = 0
        for di in range(-min(radius, i, rows - 1 - i), min(radius, i, rows - 1 - i) + 1):
            for dj in range(-min(radius, j, columns - 1 - j), min(radius, j, columns - 1 - j) + 1):
                near, mirror = node + di * columns + dj, node - di * columns - dj
                if abs(at[near] + at[mirror] - 2 * at[node]) < 0.3 * period:
                    _add_window(traces[near], at[near], 1.0, stack)
                    total, count = total + at[near], count + 1
        lag = snap(stack, stack.size // 2, event, 0.25 * period) - stack.size // 2
        refined[n] = total / count + (0.0 if np.isnan(lag) else lag)
