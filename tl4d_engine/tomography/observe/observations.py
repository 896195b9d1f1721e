"""The reflections that take part, and their waveform misfits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...core.arrays import Array, spread
from ...core.errors import InputError
from ...core.steps import Progress, Steps, relayed
from ...seismic.stations import midpoints, offsets
from ..settings import TomographySettings
from .bins import Bins
from .geometry import Geometry
from .mismatch import coherent_mismatch, trust_despite
from .phase import with_best_phase
from .screening import MUTE_NAMES, Mute, Screen
from .seeding import seed_shifts
from .stacking import batches, stacked
from .tie import Tie
from .warping import LEAST_FLOOR, Warping
from .windows import Windows, measure_windows

_WINDOW_PERIODS, _TURNING_PERIODS = 1.4, 1.75  # a turn of phase is told from a shift by the tails
_FEWEST_REFLECTIONS = 20


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays have one value for each of the windows, unless noted."""

    windows: Windows
    bins: Bins
    weight: Array
    warping: Warping
    floor: float
    start: Array
    """The shift at the peak of correlation that seeding points to."""
    curvature: Array
    """The cost's second derivative there."""
    mismatch: Array
    """The part of 1 − ρ that its neighbourhood has beyond noise."""
    window: float
    mute: Array
    """(pair, reflector): why each reflection is left out, if it is."""
    turn: Array | None = None
    """Of the monitor's phase, in radians."""
    water: Array | None = None
    """Like `static` and `second_order`, it has been taken out of `warping` and `start`."""
    static: Array | None = None
    second_order: Array | None = None

    @property
    def pair(self) -> Array:
        return self.windows.pair

    @property
    def reflector(self) -> Array:
        return self.windows.reflector

    @property
    def stations(self) -> Array:
        return self.windows.stations

    def less(
        self, name: Literal["water", "static", "second_order"], shift: Array
    ) -> "Observations":
        """With more of a shift taken out that is no first-order effect of q."""
        whole: Any = {name: shift if (before := getattr(self, name)) is None else before + shift}
        return replace(
            self,
            warping=replace(self.warping, origin=self.warping.origin - shift),
            start=self.start - shift,
            **whole,
        )

    def reweighted(self, by: Array) -> "Observations":
        return replace(self, weight=self.weight * by, curvature=self.curvature * by)

    def cost(self, shift: Array) -> tuple[float, Array]:
        return self.warping.cost(shift, self.weight, self.floor)

    def nrms(self, shift: Array) -> float:
        """Of a typical window, by the cost's own kind of average, from a fixed sample of them."""
        some, warping = self._sample
        cost = warping.cost(shift[some], self.weight[some], self.floor)[0] / self.weight[some].sum()
        return float(np.sqrt(2 * max(np.exp(cost) - self.floor, 0.0)))

    @cached_property
    def _sample(self) -> tuple[Array, Warping]:
        some = spread(self.pair.size, 20_000)
        return some, self.warping.of(some)

    def counts(self, pairs: Array | None = None) -> dict[str, int]:
        """Of reflections, by what became of them; of all pairs, or those of a mask."""
        counts = _counted(self.mute if pairs is None else self.mute[pairs])
        faint = (self.weight < 0.5 * self.windows.fold) & (pairs is None or pairs[self.pair])
        named = {name: int(counts[mute]) for mute, name in MUTE_NAMES.items()}
        return named | {"used at less than half weight": int(self.windows.fold[faint].sum())}


def observe(
    geometry: Geometry,
    tie: Tie,
    settings: TomographySettings,
    stack_size: float,
    earlier: Observations | None = None,
) -> Steps[Observations]:
    """With a `stack_size` in metres, traces are streamed in batches and only their stacks kept."""
    pairs, band = geometry.pairs, tie.band
    periods = _TURNING_PERIODS if settings.phase_changes else _WINDOW_PERIODS
    window = settings.window_ms / 1000 if settings.window_ms else periods * band.period
    screen = Screen(geometry, tie.wavefield, settings, band.period, window)
    if stack_size:
        mute, parts = np.empty((pairs.size, len(geometry.reflectors.names)), np.int8), []
        work = list(batches(geometry.stacks(stack_size)))
        for n, (batch, stack) in enumerate(work):
            steps = measure_windows(geometry, tie, screen, batch, None)
            windows, mute[batch] = yield from relayed(steps, "Comparing waveforms", n, len(work))
            stack = stack[np.searchsorted(batch, windows.pair)]
            parts.append(
                stacked(
                    windows, stack, trim=settings.statics != "none" and not geometry.is_migrated
                )
            )
    else:
        before = None if earlier is None or settings.phase_changes else earlier.windows
        windows, mute = yield from measure_windows(
            geometry, tie, screen, np.arange(pairs.size), before
        )
        parts = [windows]
    _require_some(_counted(mute))
    yield Progress("Finding the right cycle")
    windows = Windows.joined(parts)
    del parts
    stations, warping, weight = windows.stations, windows.warping, windows.weight
    if stack_size:
        bins = Bins(midpoints(stations), offsets(stations), windows.reflector, stack_size)
    else:
        bins = Bins(pairs.midpoint[windows.pair], pairs.offset[windows.pair], windows.reflector)
    seed, turn = seed_shifts(warping, bins, weight, band.sharp_period), None
    if settings.phase_changes:
        warping, turn = with_best_phase(windows.tables, seed, bins, weight)
        windows = replace(windows, tables=(warping,))
        seed = seed_shifts(warping, bins, weight, band.sharp_period)
    start, match, sharpness = warping.nearest_match(seed)
    floor = max(float(np.median(1 - match)), LEAST_FLOOR)
    start = np.where(np.isnan(start), seed, start)
    strays = 1 + ((start - seed) / (0.25 * band.sharp_period)) ** 4
    curvature = weight * sharpness / (1 - match + floor) / strays
    mismatch = coherent_mismatch((1 - match).clip(min=1e-5), bins, weight)
    trust = trust_despite(mismatch, 1 - match + floor)
    weight, curvature = weight * trust, curvature * trust
    return Observations(
        windows, bins, weight, warping, floor, start, curvature, mismatch, window, mute, turn
    )


def _counted(mute: Array) -> Array:
    return np.bincount(mute.ravel(), minlength=len(Mute))


class TooFewReflections(InputError):
    pass


def _require_some(counts: Array) -> None:
    if counts[Mute.USED] < _FEWEST_REFLECTIONS:
        lost = [f"{name}: {counts[m]:,}" for m, name in MUTE_NAMES.items() if m and counts[m]]
        raise TooFewReflections(
            f"Only {counts[Mute.USED]} of {counts.sum():,} reflections can be used "
            f"({'; '.join(lost)}). Check the offset and angle limits, and that horizons and "
            "velocity are in metres of depth."
        )
