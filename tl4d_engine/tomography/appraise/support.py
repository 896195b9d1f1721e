"""Where each reflector's reflections are used, and how far their shifts can be believed."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ...core.arrays import Array, ramp
from ...seismic.reflectors import Reflectors
from ..observe.observations import Observations
from ..observe.screening import Mute

_POOLING, _THIN_FOLD = 150.0, 0.03  # metres; of the survey's usual weight
_MASKED = 1.0, 0.5  # prominence, from no doubt to full doubt
_INTRUDER = 0.5
"""√(f / (1 − f)), for an intruding event with a share f of a window's energy; here a fifth."""


@dataclass(frozen=True, eq=False)
class Support:
    """Arrays are (node, reflector)."""

    unseen: Array
    """Metres to the nearest place where its reflection is used."""
    timing: Array
    """Seconds by which interference may have pulled its shift, however many traces there are."""
    masked: Array
    """0 to 1: how far its window measures a stronger neighbour."""

    def without(self, reflectors: Array) -> "Support":
        unseen = self.unseen.copy()
        unseen[:, reflectors] = np.inf
        return Support(unseen, self.timing, self.masked)

    def at(self, node: Array) -> "Support":
        return Support(self.unseen[node], self.timing[node], self.masked[node])


def find_support(reflectors: Reflectors, observed: Observations, period: float) -> Support:
    """Two events with shares 1 − f and f of a window, whose shifts differ by Δ, pull it by f Δ.

    They also leave a mismatch m = f (1 − f) (ω Δ)² / 2. So the pull is √(2 m f / (1 − f)) / ω.
    """
    nodes, count = reflectors.nodes, len(reflectors.names)
    slot = nodes.nearest(observed.bins.midpoint) * count + observed.reflector

    def pooled(values: Array) -> Array:
        return _pooled(reflectors, slot, values)

    weight = observed.windows.weight
    total = pooled(weight)
    used = (total > _THIN_FOLD * np.median(total[total > 0])) & reflectors.picked.T
    unseen = [
        nodes.step * distance_transform_edt(~own.reshape(nodes.shape)).ravel()
        if own.any()
        else np.full(own.size, np.inf)
        for own in used.T
    ]
    mismatch = pooled(observed.weight * observed.mismatch) / (pooled(observed.weight) + 1e-30)
    timing = _INTRUDER * np.sqrt(2 * mismatch.clip(min=0)) * period / (2 * np.pi)
    return Support(np.array(unseen).T, timing, _masked(observed) + 0 * total)


def scatter_with_angle(
    reflectors: Reflectors, observed: Observations, residual: Array, group: Array
) -> Array:
    """(node, reflector), in seconds: the RMS over migrated stacks of what each leaves in common.

    A multiple that crosses a reflection pulls its shift one way and then the other as the angle
    grows. Some of that is fitted as anisotropy, and about as much is left to be seen.
    """
    nodes, count = reflectors.nodes, len(reflectors.names)
    slot = nodes.nearest(observed.bins.midpoint) * count + observed.reflector
    weight, (squares, weights) = (
        observed.windows.weight * np.isfinite(residual),
        np.zeros((2, 1, 1)),
    )
    for mine in (group == n for n in np.unique(group)):
        total, pull = (
            _pooled(reflectors, slot[mine], v[mine])
            for v in (weight, weight * np.nan_to_num(residual))
        )
        squares, weights = squares + pull**2 / (total + 1e-30), weights + total
    return np.sqrt(squares / (weights + 1e-30))


def _pooled(reflectors: Reflectors, slot: Array, values: Array) -> Array:
    nodes, count = reflectors.nodes, len(reflectors.names)
    sums = np.bincount(slot, values, reflectors.depth.size).reshape(*nodes.shape, count)
    return gaussian_filter(sums, [_POOLING / nodes.step] * 2 + [0]).reshape(-1, count)


def _masked(observed: Observations) -> Array:
    own = (
        observed.windows.prominence[observed.reflector == n] for n in range(observed.mute.shape[1])
    )
    # The water's multiples run beside a reflection at some offsets only, and the rest then count.
    share = 75 if (observed.mute == Mute.GHOST).any() else 50
    return ramp(np.array([np.percentile(p, share) if p.size else 1 for p in own]), *_MASKED)
