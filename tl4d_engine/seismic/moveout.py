"""Moving a trace to another offset, or out of NMO correction, along hyperbolas."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.velocity import Velocity, VelocityCube
from .depth_conversion import rms_velocity
from .filtering import resample

_NODE_STEP, _TIME_STEP, _FINER = 100.0, 0.008, 4


def rms_slowness(z: Array, values: Array, duration: float) -> tuple[Array, Array]:
    """Times from zero, and one over the RMS velocity (profile, time), as `move_traces` takes it."""
    time = np.arange(0, max(duration, 0) + 3 * _TIME_STEP, _TIME_STEP)
    return time, 1 / rms_velocity(z, values, time)


def move_traces(
    traces: Array,
    start: Array,
    interval: float,
    slowness: Array,
    offsets: tuple[Array, Array],
    times: Array,
) -> Array:
    """Traces recorded at the first offsets, as they would be at the second, sampled at `times`.

    `times` is (time,) or (trace, time). An NMO-corrected trace counts as recorded at offset zero.
    """
    fine = np.ascontiguousarray(resample(traces, interval, interval / _FINER))
    moved = np.zeros((len(traces), times.shape[-1]), np.float32)
    start, old, new = (np.ascontiguousarray(values, float) for values in (start, *offsets))
    wanted = np.array(np.broadcast_to(times, moved.shape), float, order="C")
    _move(fine, start, interval / _FINER, np.ascontiguousarray(slowness), old, new, wanted, moved)
    return moved


@dataclass(frozen=True, eq=False)
class Moveout:
    slowness: Velocity
    """One over the RMS velocity, with times in place of depths."""

    @classmethod
    def through(cls, velocity: Velocity, duration: float) -> "Moveout":
        if not isinstance(velocity, VelocityCube):
            x = np.arange(velocity.x[0], velocity.x[-1] + _NODE_STEP, _NODE_STEP)
            velocity = replace(velocity, x=x, values=velocity.profiles(x)[1])
        time, slowness = rms_slowness(velocity.z, velocity.values, duration)
        return cls(replace(velocity, z=time, values=slowness, thomsen=None))

    def move(
        self,
        traces: Array,
        start: Array,
        interval: float,
        midpoint: Array,
        offsets: tuple[Array, Array],
        times: Array,
    ) -> Array:
        """`midpoint` is (trace, 2)."""
        places = midpoint if isinstance(self.slowness, VelocityCube) else midpoint[:, 0]
        slowness = self.slowness.profiles(places)[1]
        return move_traces(traces, start, interval, slowness, offsets, times)


@kernel
def _move(
    traces: Array, start: Array, step: float, slowness: Array, old: Array, new: Array, times: Array,
    moved: Array,
) -> None:  # fmt: skip
    for n in range(len(traces)):
        k = slowness.shape[1] - 2
        # From the bottom up: where moveout curves cross, near the top, the deeper one is kept.
        for i in range(times.shape[1] - 1, -1, -1):
            t = times[n, i]
            while k >= 0 and (k * _TIME_STEP) ** 2 + (new[n] * slowness[n, k]) ** 2 > t * t:
                k -= 1
            if k < 0 or t < 0:
                break
            a = (k * _TIME_STEP) ** 2 + (new[n] * slowness[n, k]) ** 2
            b = ((k + 1) * _TIME_STEP) ** 2 + (new[n] * slowness[n, k + 1]) ** 2
            u = min((t * t - a) / max(b - a, 1e-12), 1.0)
            s = slowness[n, k] + u * (slowness[n, k + 1] - slowness[n, k])
            at = (np.sqrt(max(t * t + (old[n] ** 2 - new[n] ** 2) * s * s, 0.0)) - start[n]) / step
            j = int(at)
            if at >= 1 and j < traces.shape[1] - 2:
                p, q, r, w, v = (
                    traces[n, j - 1],
                    traces[n, j],
                    traces[n, j + 1],
                    traces[n, j + 2],
                    at - j,
                )
                moved[n, i] = q + 0.5 * v * (
                    r - p + v * (2 * p - 5 * q + 4 * r - w + v * (3 * (q - r) + w - p))
                )
