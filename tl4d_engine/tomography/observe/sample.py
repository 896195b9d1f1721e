"""Envelopes of a few hundred base traces, and how well given times land on their events."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array

_LAGS = np.arange(-75, 76) * 0.002
_LONGEST_DELAY = 0.07
_SCALES = np.geomspace(0.75, 1.33, 116)
# The envelope at the ray times, over its mean around them.
CLEAR_FIT, SOME_FIT = 1.5, 1.15


@dataclass(frozen=True, eq=False)
class Sample:
    """Envelopes of some base traces."""

    pairs: Array
    offset: Array
    envelopes: Array
    start: Array
    interval: float
    direct: Array
    """When the direct wave reaches a deep station, or NaN. It would pass for any reflection."""
    _scans: dict[bytes, tuple[float, float, float]] = field(default_factory=dict, init=False)

    def envelope_at(self, traces: Array, time: Array) -> Array:
        """At `time` (trace, any); the record's ends are carried on."""
        at = (time - self.start[traces, None]) / self.interval
        at = at.clip(0, self.envelopes.shape[1] - 1.001)
        low, row = at.astype(int), traces[:, None]
        before, after = self.envelopes[row, low], self.envelopes[row, low + 1]
        return before + (at - low) * (after - before)

    def recorded(self, time: Array) -> Array:
        since = time - self.start[:, None]
        return (since > 0) & (since < self.envelopes.shape[1] * self.interval)

    def fit(self, time: Array) -> tuple[float, float]:
        """The best contrast of events at `time` (trace, reflector), and the delay that gives it."""
        curve = self._contrasts(time)
        best = np.argmax(curve * (np.abs(_LAGS) <= _LONGEST_DELAY) * (1 - np.abs(_LAGS)))
        return float(curve[best]), float(_LAGS[best] * curve.any())

    def contrast(self, time: Array) -> float:
        """The same, with no delay."""
        return float(self._contrasts(time)[_LAGS.size // 2])

    def best_scale(self, time: Array) -> tuple[float, float, float]:
        """The factor on the velocity that fits best, with its contrast and delay.

        One factor on all velocities leaves the rays' paths as they are, so nothing is traced.
        """
        if (key := time.tobytes()) not in self._scans:  # the velocity scan and the diagnosis ask
            some = np.where(np.arange(len(time))[:, None] % 3 == 0, time, np.nan)
            coarse = int(np.argmax([self.fit(some / scale)[0] for scale in _SCALES[::4]])) * 4
            near = _SCALES[max(coarse - 3, 0) : coarse + 4]
            (contrast, lag), scale = max((self.fit(some / scale), scale) for scale in near)
            self._scans[key] = float(scale), contrast, lag
        return self._scans[key]

    def _contrasts(self, time: Array) -> Array:
        near_direct = np.abs(time - self.direct[:, None]) < _LAGS[-1] / 2 + _LONGEST_DELAY / 2
        trace, reflector = np.nonzero(self.recorded(time) & ~near_direct)
        if trace.size < 10:
            return np.zeros(_LAGS.size)
        around = self.envelope_at(trace, time[trace, reflector, None] + _LAGS)
        level = around.mean(axis=1, keepdims=True)
        curve = (around / (level + 0.05 * np.median(level) + 1e-20)).mean(axis=0)
        return curve / (curve.mean() + 1e-20)
