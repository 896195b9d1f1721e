"""What counts as a measured shift, whatever the method. Lengths and shifts are in samples."""

import numpy as np

from ..core.arrays import Array
from .gaps import in_both
from .nodes import Nodes
from .resampling import warped
from .settings import TRUSTED
from .signals import levelled, likeness, recorded, smoothed
from .warping import correlations

AT_THE_LIMIT = 0.97
"""A shift of this share of the search may have been stopped there."""
_TRACES, _PERIODS, _FEWEST_CYCLES, _LONGER = 9, 3.0, 16.0, 3
_LEAST_MATCH, _SIGMAS, _BEYOND_CHANCE, _RIVAL_MARGIN = 0.4, 3.5, 0.85, 0.03
_PERIODS_OFF, _LEAST_COMPANY = 1 / 8, 1 / 3


def quality_of(
    base: Array,
    monitor: Array,
    shift: Array,
    period: float,
    reach: float,
    step: Array | float = 0.0,
    settled: Array | bool = False,
) -> Array:
    """The local correlation after alignment. It is 0 where either survey has no data, and under
    TRUSTED where a wider look does not bear the shift out.

    `step` is a sharp part of the shift. Where the cycle is `settled` by other evidence, the match
    need not be beyond chance, but must pass every other test.
    """
    present = in_both(base, monitor, shift, period)
    quality = likeness(base * present, warped(monitor, shift) * present, 2 * period, 3) * present
    sound = (quality >= TRUSTED) & (np.abs(shift) < AT_THE_LIMIT * reach)
    sound &= _borne_out(base, monitor, shift, period, reach, step, settled)
    # A speck that matches, amid data that does not, matches by chance.
    company, data = (
        smoothed(mask.astype(np.float32), _PERIODS * period, _TRACES) for mask in (sound, present)
    )
    sound &= company > _LEAST_COMPANY * data
    return held_under(quality, ~sound)


def held_under(quality: Array, unsound: Array) -> Array:
    return np.where(unsound, 0.98 * TRUSTED * quality, quality).astype(np.float32)


def _borne_out(
    base: Array,
    monitor: Array,
    shift: Array,
    period: float,
    reach: float,
    step: Array | float,
    settled: Array | bool,
) -> Array:
    """A method that is free to choose each trace's lag finds a match in anything, and any method
    can settle on the wrong cycle. So all lags are tried again, on many traces at once."""
    # With few traces, it takes a longer window to tell a match from chance.
    traces = np.clip(base.any(axis=-1).sum(), 1, _TRACES)
    periods = max(_PERIODS, _FEWEST_CYCLES / traces)
    common = step + smoothed(shift - step, period * periods / _PERIODS, _TRACES)
    nodes, moved = Nodes(base.shape, (3, 3, max(round(period), 4))), warped(monitor, common)
    cube, fine = correlations(base, moved, nodes, max(reach, 3 * period), period)
    lags = (np.arange(cube.shape[-1]) - cube.shape[-1] // 2) / fine / period
    power = (levelled(base, 2 * period) ** 2 + levelled(moved, 2 * period) ** 2) / 2
    power = nodes.gather(power * recorded(base, moved)) / nodes.gather(np.ones_like(power))
    del moved
    long_odds = _peaks(cube, power, lags, _LONGER * periods)[-1]
    lag, match, rival, odds = _peaks(cube, power, lags, periods)
    best = np.minimum(match - _LEAST_MATCH, match + _RIVAL_MARGIN - rival)
    clear = nodes.spread(np.minimum(best, np.maximum(odds, long_odds))) > 0
    if np.any(settled):
        clear |= settled & (nodes.spread(best) > 0)
    off = np.abs((common - shift) / period + nodes.spread(lag))
    return clear & (off < _PERIODS_OFF)


def _peaks(cube: Array, power: Array, lags: Array, periods: float) -> tuple[Array, ...]:
    """At each node: the best lag on this cycle, its correlation, the best on any other cycle,
    and by how much the first is beyond chance. `lags` are in periods."""
    power = smoothed(power, periods, _TRACES / 3).clip(min=0.05)
    best, match, rival, chance = np.zeros((4, *power.shape), np.float32)
    for n, lag in enumerate(lags):
        found = smoothed(cube[..., n], periods, _TRACES / 3) / power
        if abs(lag) <= 0.5:
            best[found > match] = lag
        np.maximum(peak := match if abs(lag) <= 0.5 else rival, found, out=peak)
        # Far lags show what chance does: much, where all the traces are alike.
        if abs(lag) > 1:
            chance += found * found / np.count_nonzero(np.abs(lags) > 1)
    chance = np.sqrt(smoothed(chance, periods, _TRACES / 3).clip(min=0))
    return best, match, rival, match - np.minimum(_SIGMAS * chance, _BEYOND_CHANCE)
