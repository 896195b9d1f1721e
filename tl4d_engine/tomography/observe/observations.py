"""The reflections that take part, and their waveform misfits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...core.arrays import Array, ramp, spread
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..settings import TomographySettings
from .geometry import Geometry
from .phase import TURN, with_best_phase
from .screening import LEAST_WEIGHT, MUTE_NAMES, Mute, screen
from .seeding import seed_shifts
from .tie import Tie
from .warping import Warping, compare_windows

_WINDOW_PERIODS = 1.75
_LEAST_FLOOR = 0.003  # however clean the data, the theory is not better than this
_FEWEST_REFLECTIONS = 20
_PROMINENCE = 0.3, 1.0  # from no trust to full trust


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays have one value for each reflection in use, unless noted."""

    pair: Array
    reflector: Array
    midpoint: Array
    offset: Array
    time: Array
    """Of the window's middle."""
    prominence: Array
    weight: Array
    warping: Warping
    floor: float
    start: Array
    """The shift at the peak of correlation that seeding points to."""
    curvature: Array
    """The cost's second derivative there."""
    window: float
    mute: Array
    """(pair, reflector)."""
    turn: Array | None = None
    """Of the monitor's phase, in radians."""
    static: Array | None = None
    """Like `second_order`, it has been taken out of `warping` and `start`."""
    second_order: Array | None = None

    def less(self, name: Literal["static", "second_order"], shift: Array) -> "Observations":
        """With more of a shift taken out that is no first-order effect of q."""
        whole: Any = {name: shift if (before := getattr(self, name)) is None else before + shift}
        return replace(
            self,
            warping=replace(self.warping, origin=self.warping.origin - shift),
            start=self.start - shift,
            **whole,
        )

    def cost(self, shift: Array) -> tuple[float, Array]:
        return self.warping.cost(shift, self.weight, self.floor)

    def sampled_cost(self, shift: Array) -> float:
        """The mean cost of a fixed sample of the reflections, for a quick measure of the misfit."""
        some, warping = self._sample
        return warping.cost(shift[some], self.weight[some], self.floor)[0] / self.weight[some].sum()

    @cached_property
    def _sample(self) -> tuple[Array, Warping]:
        some = spread(self.pair.size, 20_000)
        return some, self.warping.of(some)

    def blocks(self, along: Array, offset_step: float) -> Array:
        """A number for each reflector, offset class and value of `along`, rising with it."""
        across = ((self.offset - self.offset.min()) / offset_step + 1e-6).astype(int)
        return (along * (across.max() + 1) + across) * self.mute.shape[1] + self.reflector

    def counts(self) -> dict[str, int]:
        counts = np.bincount(self.mute.ravel(), minlength=len(Mute))
        named = {name: int(counts[mute]) for mute, name in MUTE_NAMES.items()}
        return named | {"used at less than half weight": int((self.weight < 0.5).sum())}


def observe(
    geometry: Geometry, tie: Tie, settings: TomographySettings, earlier: Observations | None
) -> Steps[Observations]:
    yield Progress("Screening reflections")
    pairs, band = geometry.pairs, tie.band
    window = settings.window_ms / 1000 if settings.window_ms else _WINDOW_PERIODS * band.period
    weight, mute = screen(
        geometry.reflections, geometry.reflectors, pairs.base.ends, settings, band.period, window
    )
    mute[(mute == Mute.USED) & np.isnan(geometry.repositioning)] = Mute.NO_RAY
    pair, reflector = _in_use(mute)
    time = geometry.reflections.time[pair, reflector] + tie.delay
    earlier = None if settings.phase_changes else earlier
    # Windows that an edit has left where they were keep their misfits.
    known, row = np.zeros(pair.size, bool), pair[:0]
    if earlier is not None:
        keys = earlier.pair * mute.shape[1] + earlier.reflector
        row = np.searchsorted(keys, pair * mute.shape[1] + reflector).clip(max=keys.size - 1)
        known = (keys[row] == pair * mute.shape[1] + reflector) & (
            np.abs(earlier.time[row] - time) < 1e-4
        )
    new = np.flatnonzero(~known)
    warping, prominence = yield from compare_windows(
        pairs,
        band,
        pair[new],
        time[new],
        geometry.repositioning[pair[new], reflector[new]],
        window,
        settings.max_shift_ms / 1000,
        tie.rotation,
    )
    if earlier is not None:
        merged, both = earlier.warping.of(row), earlier.prominence[row]
        merged.correlation[new], merged.origin[new], both[new] = (
            warping.correlation,
            warping.origin,
            prominence,
        )
        warping, prominence, time = merged, both, np.where(known, earlier.time[row], time)
    yield Progress("Finding the right cycle")
    weight[pair, reflector] *= ramp(prominence, *_PROMINENCE)
    live = weight[pair, reflector] >= LEAST_WEIGHT
    if not live.all():
        lost = np.where(np.isnan(prominence), Mute.SILENT, Mute.MASKED)
        mute[pair[~live], reflector[~live]] = lost[~live]
        pair, reflector = _in_use(mute)
        warping, prominence, time = warping.of(live), prominence[live], time[live]
    midpoint, offset, weight = pairs.midpoint[pair], pairs.offset[pair], weight[pair, reflector]
    seed = seed_shifts(warping, midpoint, offset, reflector, weight, band.sharp_period)
    turn = None
    if settings.phase_changes:
        tables, static = [warping], geometry.repositioning[pair, reflector]
        for at, angle in ((0, -TURN), (2, TURN)):
            turned, _ = yield from compare_windows(
                pairs,
                band,
                pair,
                time,
                static,
                window,
                settings.max_shift_ms / 1000,
                tie.rotation + angle,
            )
            tables.insert(at, turned)
        warping, turn = with_best_phase(tables, seed, (midpoint, offset, reflector), weight)
        seed = seed_shifts(warping, midpoint, offset, reflector, weight, band.sharp_period)
    start, match, sharpness = warping.nearest_match(seed)
    floor = max(float(np.median(1 - match)), _LEAST_FLOOR)
    start = np.where(np.isnan(start), seed, start)
    strays = 1 + ((start - seed) / (0.25 * band.sharp_period)) ** 4
    curvature = weight * sharpness / (1 - match + floor) / strays
    return Observations(
        pair,
        reflector,
        midpoint,
        offset,
        time,
        prominence,
        weight,
        warping,
        floor,
        start,
        curvature,
        window,
        mute,
        turn,
    )


def _in_use(mute: Array) -> tuple[Array, Array]:
    pair, reflector = np.divmod(np.flatnonzero(mute == Mute.USED), mute.shape[1])
    if pair.size < _FEWEST_REFLECTIONS:
        counts = np.bincount(mute.ravel(), minlength=len(Mute))
        lost = [f"{name}: {counts[f]:,}" for f, name in MUTE_NAMES.items() if f and counts[f]]
        raise InputError(
            f"Only {pair.size} of {mute.size:,} reflections can be used ({'; '.join(lost)}). Check "
            "the offset and angle limits, and that horizons and velocity are in metres of depth."
        )
    return pair, reflector
