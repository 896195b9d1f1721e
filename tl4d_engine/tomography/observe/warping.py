"""The misfit between base samples and warped monitor samples around each reflection.

With both windows scaled to unit energy, half the sum of squared differences is 1 − ρ, where ρ is
their correlation. It depends on q only through the reflection's shift, so it is computed once for
all shifts, and an iteration only looks it up. No shift is picked.

The cost is log(1 − ρ + floor): the likelihood of the samples when gain and noise level are unknown.
A window weighs less the worse it can be matched, and hardly at all when it is far from matching.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.parallel import in_chunks, split
from ...core.steps import Steps
from ...seismic.filtering import rotated
from ...seismic.pairing import Pairs, Side
from .band import Band

LEAST_FLOOR = 0.003
"""However clean the data, the theory is not better than this."""
_CHUNK = 512
_NEIGHBOURHOOD, _FADE = 4.0, 2.0  # in periods


@dataclass(frozen=True, eq=False)
class Warping:
    correlation: Array
    """(reflection, lag): ρ at the shift origin + lag × step."""
    origin: Array
    step: float

    def cost(self, shift: Array, weight: Array, floor: float) -> tuple[float, Array]:
        """The total, and its derivative with respect to each shift."""
        slope = np.empty_like(shift)
        table = self.correlation, self.origin, self.step
        return sum(split(_cost, shift.size, *table, shift, weight, floor, slope)), slope

    def at(self, shift: Array) -> Array:
        """ρ of each window at its shift."""
        values = np.empty(shift.size)
        _look_up(self.correlation, (shift - self.origin) / self.step, values)
        return values

    def of(self, reflections: Array) -> "Warping":
        return Warping(self.correlation[reflections], self.origin[reflections], self.step)

    @staticmethod
    def joined(parts: Sequence["Warping"]) -> "Warping":
        correlation = np.concatenate([part.correlation for part in parts])
        return Warping(correlation, np.concatenate([part.origin for part in parts]), parts[0].step)

    def stacked(self, row: Array, share: Array, late: Array) -> "Warping":
        """Weighted sums into numbered rows, with `late` seconds taken off each window's shift."""
        lags = self.correlation.shape[1]
        total, origin = np.zeros((row.max() + 1, lags), np.float32), -(lags // 2) * self.step
        _stack(self.correlation, (origin + late - self.origin) / self.step, row, share, total)
        return Warping(total, np.full(len(total), origin), self.step)

    def best_lag(self) -> Array:
        """The shift of each window's highest tabulated ρ."""
        return self.origin + self.step * self.correlation.argmax(axis=1)

    def nearest_match(self, shift: Array) -> tuple[Array, Array, Array]:
        """Shift, ρ and −ρ″ at the peak uphill from each shift; a NaN shift if there is none."""
        found = np.empty((3, shift.size))
        split(_climb, shift.size, self.correlation, self.origin, self.step, shift, found)
        return found[0], found[1], found[2]


def compare_windows(
    pairs: Pairs,
    read: Callable[[Side, Array], Array],
    band: Band,
    pair: Array,
    time: Array,
    repositioning: Array,
    window: float,
    reach: float,
    turn: float = 0.0,
) -> Steps[tuple[Warping, Array]]:
    """Tabulate ρ to ±`reach` seconds for reflections sorted by `pair`; `turn` rotates the base.

    `read` gives a survey's samples for some pairs. Also gives each window's prominence: its base's
    amplitude over that of the strongest stretch nearby, or NaN where either survey is silent.
    """
    base, monitor, step = pairs.base, pairs.monitor, band.lag_step
    lags = 2 * int(np.ceil(reach / step + 2)) + 1
    correlation, live = np.zeros((pair.size, lags), np.float32), np.zeros(pair.size, bool)
    prominence = np.full(pair.size, np.nan)
    centre = (time - base.start[pair]) / (2 * step)
    late = repositioning + base.start[pair] - monitor.start[pair]
    skip = np.rint(late / step).astype(np.int64) - lags // 2
    used, first = np.unique(pair, return_index=True)
    first = np.r_[first, pair.size]

    def compare(start: int, stop: int) -> None:
        chunk, rows = used[start:stop], slice(first[start], first[stop])
        raw = [read(side, chunk) for side in (base, monitor)]
        trace = np.searchsorted(chunk, pair[rows])
        live[rows] = True
        # Filtering would smear a mute's edge into the silence, so liveness is judged before it.
        for side, samples, delay in ((base, raw[0], 0.0), (monitor, raw[1], repositioning[rows])):
            at = (time[rows] + delay - side.start[pair[rows]]) / side.interval
            _clear_silent(samples, trace, at, window / 2 / side.interval, live[rows])
        early = np.ascontiguousarray(band.base(rotated(raw[0], turn), base.interval))
        later = np.ascontiguousarray(band.monitor(raw[1], monitor.interval))
        where = trace, centre[rows], live[rows]
        _correlate(early, later, *where, skip[rows], window / (4 * step), correlation[rows])
        _stand_out(early, *where, band.period / (2 * step), prominence[rows])

    yield from in_chunks("Comparing waveforms", compare, used.size, _CHUNK)
    return Warping(correlation, skip * step - late, float(step)), prominence


@kernel
def _clear_silent(samples: Array, trace: Array, centre: Array, half: float, live: Array) -> None:
    """Unset `live` where a window runs off its trace, or its middle is flat or a third zeros."""
    for row in range(trace.size):
        first, last = int(centre[row] - half / 2), int(centre[row] + half / 2) + 1
        if centre[row] < half or centre[row] + half > samples.shape[1] - 1:
            live[row] = False
            continue
        zeros, low, high = 0, np.inf, -np.inf
        for value in samples[trace[row], first:last]:
            zeros, low, high = zeros + (value == 0), min(low, value), max(high, value)
        if 3 * zeros > last - first or low == high:
            live[row] = False


@kernel
def _stand_out(
    base: Array, trace: Array, centre: Array, live: Array, period: float, prominence: Array
) -> None:
    """A neighbour counts for less the further off it is, as its tails and coda die away."""
    near, far = int(0.7 * period + 0.5), int(_NEIGHBOURHOOD * period)
    fade = np.exp(-np.arange(far + 1) / (_FADE * period)).astype(np.float32)
    for row in range(trace.size):
        if live[row]:
            samples, middle = base[trace[row]], int(centre[row] + 0.5)
            own = rival = np.float32(1e-30)
            for i in range(max(middle - far, 0), min(middle + far + 1, samples.size)):
                if abs(i - middle) <= near:
                    own = max(own, abs(samples[i]))
                else:
                    rival = max(rival, abs(samples[i]) * fade[abs(i - middle)])
            prominence[row] = own / rival


@kernel
def _correlate(
    base: Array, monitor: Array, trace: Array, centre: Array, live: Array, skip: Array,
    half: float, correlation: Array,
) -> None:  # fmt: skip
    """ρ(lag) = Σ w b m / √(Σ w b² × Σ w m²), with w = (1 − u²)² and u from −1 to 1 in the window.

    `base` and `monitor` are (trace, sample), the monitor sampled twice as densely. `centre` and
    `half` are in base samples; `skip` is the first lag, in the monitor's.
    """
    lags = correlation.shape[1]
    padded = (lags + 15) // 16 * 16  # whole vectors
    cross, energy = np.empty(padded, np.float32), np.empty(padded, np.float32)
    piece = np.empty(padded + 2 * int(2 * half + 2), np.float32)
    for row in range(trace.size):
        if not live[row]:
            continue
        first, last = int(np.ceil(centre[row] - half)), int(centre[row] + half)
        first, last = max(first, 0), min(last, base.shape[1] - 1)
        source, begin = monitor[trace[row]], 2 * first + skip[row]
        for k in range(piece.size):
            piece[k] = source[begin + k] if 0 <= begin + k < source.size else 0.0
        cross[:], energy[:], own = 0.0, 0.0, 0.0
        for i in range(first, last + 1):
            u = (i - centre[row]) / half
            taper, b = np.float32((1 - u * u) ** 2), base[trace[row], i]
            own += taper * b * b
            moved = piece[2 * (i - first) :]
            for k in range(padded):
                cross[k] += taper * b * moved[k]
                energy[k] += taper * moved[k] * moved[k]
        for k in range(lags):
            correlation[row, k] = cross[k] / np.sqrt(
                np.float32(own) * energy[k] + np.float32(1e-30)
            )


@kernel
def _curve(table: Array, row: int, at: float) -> tuple[float, float]:
    """Catmull-Rom value and slope at a fractional lag; level beyond the table."""
    inside = min(max(at, 1.0), table.shape[1] - 2.000001)
    k = np.uint32(inside)
    u = inside - k
    a, b, c, d = table[row, k - 1], table[row, k], table[row, k + 1], table[row, k + 2]
    one, two, three = 0.5 * (c - a), a - 2.5 * b + 2 * c - 0.5 * d, 0.5 * (d - a) + 1.5 * (b - c)
    slope = one + u * (2 * two + 3 * u * three) if inside == at else 0.0
    return min(b + u * (one + u * (two + u * three)), 1.0), slope


@kernel
def _look_up(table: Array, lag: Array, values: Array) -> None:
    for row in range(lag.size):
        values[row] = _curve(table, row, lag[row])[0]


@kernel
def _stack(table: Array, first: Array, row: Array, share: Array, total: Array) -> None:
    """total[row, k] += share × ρ at the fractional lag first + k, by Catmull-Rom's cubic."""
    last = table.shape[1] - 1
    for n in range(row.size):
        whole = int(np.floor(first[n]))
        u, own, into = first[n] - whole, table[n], total[row[n]]
        a, d = -0.5 * u * (1 - u) ** 2, -0.5 * u * u * (1 - u)
        b, c = 1 - u - 2 * a + d, u + a - 2 * d
        for k in range(last + 1):
            at = min(max(k + whole, 1), last - 2)
            into[k] += share[n] * (
                a * own[at - 1] + b * own[at] + c * own[at + 1] + d * own[at + 2]
            )


@kernel
def _cost(
    start: int, stop: int, table: Array, origin: Array, step: float, shift: Array, weight: Array,
    floor: float, slope: Array,
) -> float:  # fmt: skip
    """Σ weight × log(1 − ρ(shift) + floor), and its `slope` in each shift, per second."""
    total = 0.0
    for row in range(start, stop):
        value, rise = _curve(table, row, (shift[row] - origin[row]) / step)
        total += weight[row] * np.log(1 - value + floor)
        slope[row] = -weight[row] * rise / (step * (1 - value + floor))
    return total


@kernel
def _climb(
    start: int, stop: int, table: Array, origin: Array, step: float, shift: Array, found: Array
) -> None:
    """Uphill from each shift to a peak: `found` (3, window) is its shift, ρ and −ρ″ in 1/s²."""
    last = table.shape[1] - 2
    for row in range(start, stop):
        k = min(max(int((shift[row] - origin[row]) / step + 0.5), 1), last)
        while k < last and table[row, k + 1] > table[row, k]:
            k += 1
        while k > 1 and table[row, k - 1] > table[row, k]:
            k -= 1
        a, b, c = table[row, k - 1], table[row, k], table[row, k + 1]
        if b > 0 and b >= max(a, c) and 2 * b > a + c:
            u = 0.5 * (c - a) / (2 * b - a - c)
            found[0, row] = origin[row] + (k + u) * step
            found[1, row], found[2, row] = _curve(table, row, k + u)[0], (2 * b - a - c) / step**2
        else:
            found[0, row], found[1, row], found[2, row] = np.nan, 0.0, 0.0
