"""Migrated stacks and gathers, read as if their stretch with angle had never been.

Migration lengthens a wavelet by 1 / cos θ. A trace is therefore read against

    t = √((τ cos θ)² + lead²)

where τ is vertical two-way time. An angle's trace has no lead. An offset's has the lead x / v and
no cosine, which undoes a hyperbola. All traces then share one wavelet, and Δt is nearly the ray's.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.kernel import kernel
from ....formats.segy.file import SegyFile
from ....rays.vertical import VerticalTimes
from ....seismic.filtering import resample, rotated
from ....seismic.pairing import Side

_FINER = 2
_OF_EACH_PAIR = "trace", "stations", "start", "first_sample", "node"


@dataclass(frozen=True, eq=False)
class Openings:
    """What each pair of migrated traces is a stack of. Angles are in radians."""

    group: Array
    """Its stack, or its class of angle or offset and azimuth; numbered outward."""
    low: Array
    """NaN in gathers by offset, whose stations give it."""
    high: Array
    bearing: Array
    """NaN for all azimuths."""
    cosine: Array
    lead: Array

    @property
    def by_offset(self) -> bool:
        return bool(np.isnan(self.low[:1]).any())

    def of(self, pairs: Array) -> "Openings":
        return Openings(**{name: values[pairs] for name, values in vars(self).items()})

    def unstretched(self, vertical: Array) -> Array:
        """t, of two-way vertical times (pair, any)."""
        return np.hypot(self.cosine[:, None] * vertical, self.lead[:, None])

    def squeeze(self, vertical: Array) -> Array:
        """dt / dτ there."""
        return self.cosine[:, None] ** 2 * vertical / self.unstretched(vertical).clip(min=1e-6)


@dataclass(frozen=True, eq=False)
class ImageSide(Side):
    """`stations` only stand for a pair's place, angle and azimuth: see `nominal_stations`."""

    files: tuple[SegyFile, ...]
    """`trace` counts on through all of them."""
    names: tuple[str, ...]
    """Of the groups."""
    angles: tuple[float, ...]
    """The middle of each group's range, in degrees; none for offsets."""
    openings: Openings
    first_sample: Array
    """In seconds or metres."""
    times: VerticalTimes
    node: Array
    """Each pair's, in `times`."""
    step: float
    samples: int
    duration: float
    """In τ."""
    reach: tuple[float, float]
    """The nearest and farthest offset that went into the migration."""
    turns: tuple[float, ...] = ()
    """Radians by which each group's phase is turned back as it is read."""

    @property
    def interval(self) -> float:
        return self.step

    @property
    def vertical_end(self) -> float:
        return self.duration

    @property
    def is_one_stack(self) -> bool:
        return len(self.names) == 1

    def of(self, pairs: Array) -> "ImageSide":
        own: Any = {name: getattr(self, name)[pairs] for name in _OF_EACH_PAIR}
        return replace(self, openings=self.openings.of(pairs), **own)

    def read(self, pairs: Array) -> Array:
        openings = self.openings.of(pairs)
        return self._read(pairs, openings.cosine, openings.lead)

    def read_upright(self, pairs: Array) -> Array:
        """Against τ, from zero."""
        return self._read(pairs, np.ones(pairs.size), np.zeros(pairs.size))

    def _read(self, pairs: Array, cosine: Array, lead: Array) -> Array:
        out = np.zeros((pairs.size, self.samples), np.float32)
        trace, times = self.trace[pairs], self.times
        for file in self.files:
            if (rows := np.flatnonzero((trace >= 0) & (trace < file.layout.traces))).size:
                raw, step = file.sound_traces(trace[rows]), sample_step(file)
                fine = np.ascontiguousarray(resample(raw, 0.004, 0.004 / _FINER), np.float32)
                _unstretch(
                    np.ascontiguousarray(raw, np.float32), fine, self.first_sample[pairs[rows]],
                    step, file.domain == "depth", times.table, self.node[pairs[rows]],
                    float(times.step), cosine[rows], lead[rows], self.step, rows, out,
                )  # fmt: skip
            trace = trace - file.layout.traces
        for group in np.flatnonzero(self.turns):
            rows = np.flatnonzero(self.openings.group[pairs] == group)
            out[rows] = rotated(out[rows], -self.turns[group]) * (out[rows] != 0)
        return out


def sample_step(file: SegyFile) -> float:
    """In seconds or metres."""
    return file.required_interval() * (file.metres_per_unit if file.domain == "depth" else 1e-3)


@kernel
def _unstretch(
    raw: Array, fine: Array, first: Array, step: float, is_depth: bool, one_way: Array, node: Array,
    depth_step: float, cosine: Array, lead: Array, interval: float, rows: Array, out: Array,
) -> None:  # fmt: skip
    """out[row](t) = trace(τ), with τ = √(t² − lead²) / cos θ; in depth, the trace at z(τ).

    `fine` is `raw` (trace, sample) at twice the rate, for a cubic to be exact enough. `one_way`
    (node, level) is in seconds, every `depth_step` metres from zero. A mute stays zero.
    """
    for n in range(rows.size):
        column, level = one_way[node[n]], 0
        for i in range(int(lead[n] / interval) + 1, out.shape[1]):
            down = np.sqrt((i * interval) ** 2 - lead[n] ** 2) / cosine[n]
            if is_depth:
                while level < column.size - 2 and 2 * column[level + 1] < down:
                    level += 1
                part = (down / 2 - column[level]) / (column[level + 1] - column[level])
                down = (level + part) * depth_step
            at = _FINER * (down - first[n]) / step
            j = int(at)
            if j >= fine.shape[1] - 2:
                break
            if j >= 1 and (raw[n, j // _FINER] != 0 or raw[n, j // _FINER + 1] != 0):
                a, b, c, d, u = fine[n, j - 1], fine[n, j], fine[n, j + 1], fine[n, j + 2], at - j
                bend = 2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)
                out[rows[n], i] = b + 0.5 * u * (c - a + u * bend)
