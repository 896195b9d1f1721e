"""Residual curvature of the events in an angle gather.

An event is fitted with z(θ) = z₀ + c tan²θ, which is what a small error of NMO velocity leaves
above a level reflector. It is told as its residual moveout at 30°, c / 3: positive if it curves
down, as it does when the rock is slower than the model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter1d
from scipy.signal import find_peaks

from ..core.arrays import Array
from ..seismic.filtering import envelope

REFERENCE_ANGLE = 30.0
_TRIALS = np.arange(-60, 60.1, 0.5)  # metres at the reference angle
_NEAR_CLASSES, _FEWEST_CLASSES = 3, 4
_LEAST_SEMBLANCE = 0.7
_BESIDE_NEIGHBOURS, _BESIDE_ALL = (
    0.2,
    0.03,
)  # of the strongest event within five periods, and of all


@dataclass(frozen=True, eq=False)
class Event:
    depth: float
    """At normal incidence, in metres."""
    moveout: float
    """How much deeper it is at the reference angle, in metres."""
    semblance: float
    angles: Array
    """Those that were fitted."""

    @property
    def curve(self) -> Array:
        """Its depth at each of them."""
        return self.depth + self.moveout * _shape(self.angles)


def residual_curvature(
    base: Array, monitor: Array, angles: Array, z: Array
) -> list[tuple[Event, Event]]:
    """The events that are coherent in both gathers (angle, z), from the top down.

    Both are fitted over the same angles, so that a moveout of another shape is no false change.
    """
    live = (base != 0) & (monitor != 0)
    if not live.any():
        return []
    # An event is looked for at the nearest angles, where curvature has not yet smeared it.
    near = live & (np.cumsum(live, axis=0) <= _NEAR_CLASSES)
    stacks = np.array([(g * near).sum(axis=0) / _NEAR_CLASSES for g in (base, monitor)])
    strength, half = envelope(stacks), _half_period(stacks[0])
    neighbours, found = maximum_filter1d(strength[0], 20 * half), []
    weakest = np.maximum(_BESIDE_NEIGHBOURS * neighbours, _BESIDE_ALL * neighbours.max())
    for peak in find_peaks(strength[0], weakest, distance=3 * half)[0]:
        # The monitor's event may have moved by up to a period.
        around = slice(max(peak - 2 * half, 0), min(peak + 2 * half + 1, z.size))
        later = find_peaks(strength[1, around])[0] + around.start
        if not later.size:
            continue
        peaks = peak, later[np.abs(later - peak).argmin()]
        used = live[:, max(min(peaks) - half, 0) : max(peaks) + half + 1].all(axis=1)
        if used.sum() < _FEWEST_CLASSES:
            continue
        first, second = (
            _fitted(gather[used], angles[used], z, _summit(own, n), half)
            for gather, own, n in zip((base, monitor), strength, peaks, strict=True)
        )
        if first and second:
            found.append((first, second))
    return found


def _shape(angles: Array) -> Array:
    return (np.tan(np.radians(angles)) / np.tan(np.radians(REFERENCE_ANGLE))) ** 2


def _half_period(trace: Array) -> int:
    """In samples, at the mean wavenumber."""
    power = np.abs(np.fft.rfft(trace.astype(float))) ** 2
    mean = (power * np.fft.rfftfreq(trace.size)).sum() / max(power.sum(), 1e-300)
    return int(np.clip(round(0.5 / max(mean, 1e-6)), 2, 50))


def _summit(values: Array, n: int) -> float:
    """The fractional index of the maximum that is at sample n, which is not at an end."""
    before, at, after = values[n - 1 : n + 2]
    bend = before - 2 * at + after
    return float(n + 0.5 * (before - after) / bend) if bend < 0 else n


def _fitted(gather: Array, angles: Array, z: Array, centre: float, half: int) -> Event | None:
    """The curve of greatest semblance through a fractional sample of the nearest angles."""
    step, shape = z[1] - z[0], _shape(angles)
    pivot = shape[:_NEAR_CLASSES].mean()
    at = centre + np.arange(-half, half + 1) + (np.outer(shape - pivot, _TRIALS) / step)[..., None]
    windows = np.array(
        [map_coordinates(trace, [own], float) for trace, own in zip(gather, at, strict=True)]
    )
    energy = angles.size * (windows**2).sum(axis=(0, 2))
    power = (windows.sum(axis=0) ** 2).sum(axis=1)
    semblance = power / np.maximum(energy, 1e-300)
    best = int(semblance.argmax())
    if semblance[best] < _LEAST_SEMBLANCE or not 0 < best < _TRIALS.size - 1:
        return None
    moveout = float(np.interp(_summit(semblance, best), np.arange(_TRIALS.size), _TRIALS))
    depth = float(z[0] + step * centre - moveout * pivot)
    return Event(depth, moveout, float(semblance.max()), angles)
