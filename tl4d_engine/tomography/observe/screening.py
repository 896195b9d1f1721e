"""Which reflections can be trusted, and how far."""

from enum import IntEnum

import numpy as np

from ...core.arrays import Array, ramp, sampled_at
from ...core.steps import Steps
from ...rays.bending import Arrivals
from ...rays.tracing import bent_arrivals
from ...rays.vertical import VerticalTimes
from ...seismic.stations import offsets
from ..settings import TomographySettings
from .first_breaks import FirstBreaks
from .geometry import BentGeometry, Geometry, ImageGeometry
from .ghosts import Ghosts
from .wavefield import Wavefield

LEAST_WEIGHT = 0.05
_DEGHOSTED = 0.3  # the weight of a reflection from which a ghost has been subtracted


class Mute(IntEnum):
    USED = 0
    OFFSET = 1
    NO_RAY = 2
    UNPICKED = 3
    ANGLE = 4
    CRITICAL = 5
    DIRECT = 6
    CROWDED = 7
    MASKED = 8
    SILENT = 9
    GHOST = 10


MUTE_NAMES = {
    Mute.USED: "used",
    Mute.OFFSET: "outside the offset range",
    Mute.NO_RAY: "no ray",
    Mute.UNPICKED: "horizon not picked there",
    Mute.ANGLE: "beyond the widest angle",
    Mute.CRITICAL: "near the critical angle",
    Mute.DIRECT: "overlaps the direct wave",
    Mute.CROWDED: "overlaps another horizon",
    Mute.MASKED: "beside a much stronger event",
    Mute.SILENT: "dead, muted or past the record",
    Mute.GHOST: "overlaps a wave from the sea surface",
}


class Screen:
    """`period` and `window` are in seconds."""

    def __init__(
        self,
        geometry: Geometry,
        wavefield: Wavefield,
        settings: TomographySettings,
        period: float,
        window: float,
    ) -> None:
        self.settings, self.window = settings, window
        self._geometry, self._wavefield, self._period = geometry, wavefield, period
        velocity, places = geometry.velocity, geometry.reflectors.places
        depth = geometry.reflectors.depth
        times = (
            geometry.slabs.times
            if isinstance(geometry, BentGeometry | ImageGeometry)
            else VerticalTimes.through(velocity, places, float(depth.max()))
        )
        epsilon = np.zeros((len(depth) + 1, len(places)))
        if velocity.thomsen:
            z, values = velocity.thomsen[0].profiles(places)
            level = np.interp(np.vstack([0 * depth[0] + 5, depth + 25]), z, np.arange(z.size))
            epsilon = sampled_at(values, level.T).T
        beneath, above = (times.velocity_between(depth + a, depth + a + 20) for a in (10, -30))
        # Without a real step there is no critical angle short of grazing, which the angle limit
        # covers.
        self._beneath = np.where(beneath > 1.04 * above, beneath * np.sqrt(1 + 2 * epsilon[1:]), 0)
        self._first_breaks = FirstBreaks(times, epsilon[0], wavefield.is_sea_bed)

    @classmethod
    def usual(cls, geometry: Geometry, wavefield: Wavefield) -> "Screen":
        """Before the wavelet and the settings are known."""
        return cls(geometry, wavefield, TomographySettings(), period=0.03, window=0.06)

    def weights(
        self, stations: Array, arrivals: Arrivals, ghosts: Ghosts | None
    ) -> tuple[Array, Array]:
        """Weight from 0 to 1, and mute, of each reflection (trace, reflector)."""
        settings, period, reflectors = self.settings, self._period, self._geometry.reflectors
        time, offset = arrivals.time, offsets(stations)
        nearest, farthest = settings.min_offset or 0.0, settings.max_offset or np.inf
        here = np.arange(time.shape[1]), reflectors.nodes.nearest(arrivals.place)
        widest = np.sin(np.radians([settings.max_angle, settings.max_angle - 8]))
        clear = self.window / 2 + period / 2
        direct, first = self._first_breaks.direct(stations), self._first_breaks.refracted(stations)
        early = np.minimum(
            time - np.minimum(first, direct)[:, None], np.abs(time - direct[:, None])
        )
        critical = arrivals.slowness * self._beneath[here]
        # From the critical angle on, a reflection is strong, rings, and turns its phase between
        # surveys.
        to_loud = _gap_to_any(time, np.where(critical > 0.85, time, np.nan))
        there = np.where(reflectors.picked[here] | ~reflectors.is_guide, time, np.nan)
        there[:, reflectors.joints] = np.nan
        alone = ramp(_gap_to_neighbour(there), 0.7 * period, 1.6 * period)
        for joint in reflectors.joints:
            alone[:, joint] = 1 - np.maximum(alone[:, joint - 1], alone[:, joint + 1])
        tests = {
            Mute.OFFSET: ((offset >= nearest - 0.01) & (offset <= farthest + 0.01))[:, None],
            Mute.NO_RAY: np.isfinite(time + arrivals.repositioning),
            Mute.UNPICKED: reflectors.picked[here],
            Mute.ANGLE: ramp(arrivals.sine, *widest),
            Mute.CRITICAL: ramp(critical, 0.85, 0.7),
            Mute.DIRECT: ramp(early, clear, clear + period),
            Mute.CROWDED: alone * ramp(to_loud, 2.5 * period, 4 * period),
        }
        if self._geometry.is_migrated:  # its stations are only nominal, and it has no direct wave
            tests[Mute.OFFSET], tests[Mute.DIRECT] = np.isfinite(time), np.ones(time.shape)
        if ghosts is not None:
            tests[Mute.GHOST] = np.ones(time.shape)
            for event, removed in zip(ghosts.times.T, ghosts.predicted.T, strict=True):
                overlap = ramp(np.abs(time - event[:, None]), 1.6 * period, 0.7 * period)
                tests[Mute.GHOST] *= 1 - overlap * (1 - _DEGHOSTED * removed[:, None])
        weight, mute = np.ones(time.shape), np.zeros(time.shape, np.int8)
        for reason, trust in tests.items():
            weight *= trust
            mute[(weight < LEAST_WEIGHT) & (mute == 0)] = reason
        return weight * (mute == 0), mute

    def ghosts(self, stations: Array, arrivals: Arrivals) -> Steps[Ghosts | None]:
        """None unless the data holds them beside the reflections that are used."""
        geometry, wavefield = self._geometry, self._wavefield
        if wavefield.kind != "both" or not isinstance(geometry, BentGeometry):
            return None
        mirrored = stations * np.c_[np.ones((2, 2)), wavefield.mirror]
        down = yield from bent_arrivals(geometry.slabs, mirrored, mirrored)
        water = np.stack([self._first_breaks.direct(stations, n) for n in range(3)], axis=1)
        return Ghosts(arrivals.time, down.time, arrivals.sine, water)


def _gap_to_any(time: Array, others: Array) -> Array:
    """Seconds from each reflection to the nearest of some other events (trace, event)."""
    gap = np.full(time.shape, np.inf)
    for column in others.T[np.isfinite(others).any(axis=0)]:
        gap = np.fmin(gap, np.abs(time - column[:, None]))
    return gap


def _gap_to_neighbour(time: Array) -> Array:
    """Seconds to the nearest other reflection on the same trace. They can change order."""
    order = np.argsort(time, axis=1)
    gaps = np.nan_to_num(np.diff(np.take_along_axis(time, order, 1)), nan=np.inf)
    gaps = np.pad(gaps, ((0, 0), (1, 1)), constant_values=np.inf)
    nearest = np.empty_like(time)
    np.put_along_axis(nearest, order, np.minimum(gaps[:, :-1], gaps[:, 1:]), 1)
    return nearest
