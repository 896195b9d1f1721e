"""Whether migrated traces are what they are said to be: flat, and in the order of their angles."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import fft

from ....core.angle_ranges import FULL_STACK
from ....core.arrays import Array, spread
from ....core.errors import InputError
from ....core.wording import listed
from ....seismic.filtering import normalised
from ....seismic.pairing import Pairs
from ..rotation import common_rotation
from .traces import ImageSide

_PLACES, _WINDOW = 60, 0.256
_ALIKE = 0.35  # of neighbouring angles, on their best lag
_FLAT, _NEARLY_FLAT = 0.5, 0.25  # periods of moveout from the nearest to the farthest
_HIGHER = 1.03  # a frequency over that of a nearer stack
_BETTER, _REPEATED = 0.03, 0.8  # of correlation
_SAME_PHASE, _WRONG_ANGLE = np.radians(5.0), 8.0
_MIRRORED = 0.85  # of the largest shifts, which have opposite signs in two stacks


def check_images(pairs: Pairs) -> tuple[Pairs, list[str]]:
    """With each of the monitor's stacks in phase with the base's; and warnings. Or it refuses."""
    base, monitor = pairs.base, pairs.monitor
    assert isinstance(base, ImageSide) and isinstance(monitor, ImageSide)
    if base.is_one_stack:
        return pairs, _of_one_stack(base)
    chosen = _some_gathers(pairs, base)
    ours = _gathers(base, chosen)
    if len(base.files) == 1:
        return pairs, _flatness(base, ours)
    theirs = _gathers(monitor, chosen)
    turns = np.array([_rotation(*each) for each in zip(ours, theirs, strict=True)])
    warnings = []
    if np.abs(np.exp(1j * turns) - np.exp(1j * turns[0])).max() > _SAME_PHASE:
        monitor = replace(monitor, turns=tuple(turns.tolist()))
        each = [f"{base.names[n]} by {np.degrees(turns[n]):+.0f}°" for n in np.flatnonzero(turns)]
        warnings.append(f"The monitor's phase is rotated: {listed(each)}. That was taken out.")
        theirs = _gathers(monitor, chosen)
    _require_same_order(base, monitor, chosen, ours, theirs)
    warnings += _flatness(base, ours) + _stretch(base, chosen, ours)
    return replace(pairs, monitor=monitor), _mirrored(base, chosen, ours, theirs) + warnings


def _of_one_stack(side: ImageSide) -> list[str]:
    said = f"It is taken to be migrated, and to hold {FULL_STACK}°. "
    return [
        f"{side.file.path.name} is one stack. {said * (not side.file.setup.angle_range)}The "
        "vertical change is found as if the change were the same at all of its angles. At other "
        "angles it is unknown."
    ]


def _some_gathers(pairs: Pairs, side: ImageSide) -> Array:
    """(place, group): pairs, or −1."""
    places, at = np.unique(np.rint(pairs.midpoint / 4) @ [1, 1j], return_inverse=True)
    slot, some = np.full(places.size, -1), spread(places.size, _PLACES)
    slot[some] = np.arange(len(some))
    chosen, rows = np.full((len(some), len(side.names)), -1), np.flatnonzero(slot[at] >= 0)
    chosen[slot[at[rows]], side.openings.group[rows]] = rows
    return chosen


def _gathers(side: ImageSide, chosen: Array) -> Array:
    """(group, place, window, sample), against vertical time."""
    traces = normalised(side.read_upright(chosen.T.ravel().clip(min=0)))
    traces *= chosen.T.reshape(-1, 1) >= 0
    size = round(_WINDOW / side.interval)
    traces = np.pad(traces, ((0, 0), (0, -traces.shape[1] % size)))
    return traces.reshape(*chosen.T.shape, -1, size)


def _unmuted(*windows: Array) -> Array:
    """Those that no mute cuts in any."""
    return np.all([(own != 0).mean(axis=-1) > 0.9 for own in windows], axis=0)


def _live(*windows: Array) -> Array:
    """The stronger half of those."""
    live, energy = _unmuted(*windows), (windows[0] ** 2).sum(axis=-1)
    return live & (energy >= np.median(energy[live])) if live.any() else live


def _spectra(windows: Array) -> Array:
    spectra = fft.rfft(windows * np.hanning(windows.shape[-1]), 2 * windows.shape[-1])
    return spectra / np.sqrt((np.abs(spectra) ** 2).sum(axis=-1, keepdims=True) + 1e-30)


def _matches(first: Array, second: Array) -> tuple[Array, Array]:
    """The best correlation of each two windows, and its lag in samples."""
    cross, finer = _spectra(first).conj() * _spectra(second), 8
    count = finer * 2 * first.shape[-1]
    curve = fft.fftshift(fft.irfft(cross, count), axes=-1) * count / 2
    return curve.max(axis=-1), (curve.argmax(axis=-1) - count // 2) / finer


def _best_match(first: Array, second: Array) -> Array:
    """The medians of those; or NaN."""
    live = _live(first, second)
    return (
        np.median(_matches(first[live], second[live]), axis=1) if live.any() else np.full(2, np.nan)
    )


def _rotation(base: Array, monitor: Array) -> float:
    """Of windows (place, window, sample). Each depth counts as one reflector."""
    if not (live := _unmuted(base, monitor)).any():
        return 0.0
    return common_rotation(_spectra(base[live]), _spectra(monitor[live]), np.nonzero(live)[1])


def _frequency(windows: Array) -> float:
    """The mean, in cycles a sample."""
    power = (np.abs(_spectra(windows)) ** 2).sum(axis=0)
    return float(power @ fft.rfftfreq(2 * windows.shape[-1]) / power.sum())


def _flatness(side: ImageSide, gathers: Array) -> list[str]:
    """Each group is matched with the next, since far and near ones may differ in polarity."""
    order = [n for n in range(len(gathers)) if _live(gathers[n]).any()]
    found = np.array([_best_match(*gathers[[a, b]]) for a, b in pairwise(order)])
    if not np.isfinite(found).any():
        return []
    alike, lags = found[np.isfinite(found[:, 0])].T
    moveout = np.ptp(np.cumsum(np.r_[0, lags]))
    periods = moveout * _frequency(gathers[order[0]][_live(gathers[order[0]])])
    what = "its events" if len(side.files) == 1 else "events in it and the other stacks"
    finding = (
        f"{side.file.path}: {what} are not flat: they move by about "
        f"{1000 * moveout * side.interval:,.0f} ms from {side.names[order[0]]} to "
        f"{side.names[order[-1]]}."
    )
    if periods > 6 * _FLAT and side.openings.by_offset and np.median(lags) > 0:
        raise InputError(
            f"{finding} These gathers are not migrated. Invert them as recorded, and do not say "
            "that they are migrated when importing (leave out --migrated)."
        )
    if periods > _FLAT:
        raise InputError(
            f"{finding} The migration's velocity is off, so no one horizon fits all the angles. "
            "Flatten both surveys alike, or leave out the farthest."
        )
    if np.median(alike) < _ALIKE:
        raise InputError(
            f"{side.file.path}: its neighbouring angles do not show the same events. The data is "
            "not migrated, or the files are of different places or domains."
        )
    return [f"{finding} Far windows may measure a neighbour."] * bool(periods > _NEARLY_FLAT)


def _path(side: ImageSide, pairs: Array) -> str:
    """Of the file that holds those."""
    ends = np.cumsum([file.layout.traces for file in side.files])
    return str(side.files[np.searchsorted(ends, side.trace[pairs.max()], "right")].path)


def _stretch(side: ImageSide, chosen: Array, gathers: Array) -> list[str]:
    """Migration lowers the frequency by cos θ. Absorption lowers it more, and nothing raises it."""
    cosine, found = side.openings.cosine[chosen.max(axis=0)], []
    for near, far in zip(*np.nonzero(cosine[:, None] > 1.005 * cosine), strict=True):
        if (live := _live(gathers[near], gathers[far])).any():
            ratio = _frequency(gathers[far][live]) / _frequency(gathers[near][live])
            found.append((ratio, near, far))
    if not found:
        return []
    ratio, near, far = max(found)
    if ratio > _HIGHER:
        raise InputError(
            f"{_path(side, chosen[:, near])} and {_path(side, chosen[:, far])} look swapped. The "
            f"one given as {side.names[far]} has {ratio - 1:.0%} higher frequencies than the one "
            f"given as {side.names[near]}, though migration lowers them with angle. Check their "
            "ranges of angle."
        )
    ratio, near, far = max(found, key=lambda each: cosine[each[1]] / cosine[each[2]])
    seen, said = np.degrees(np.arccos([min(ratio * cosine[near], 1), cosine[far]]))
    return [
        f"The wavelet of the {side.names[far]} stack is stretched as if its angle were "
        f"{seen:.0f}°. Absorption or spectral balancing can do that. But if the angles are wrong, "
        "so is the anisotropy, whatever its error bars say."
    ] * bool(abs(seen - said) > _WRONG_ANGLE)


def _mirrored(side: ImageSide, chosen: Array, ours: Array, theirs: Array) -> list[str]:
    """If base and monitor are given the wrong way round in one stack, its shifts are mirrored."""
    alike, lags = _matches(ours, theirs)
    lags = np.where((alike > _REPEATED) & (np.abs(lags) < ours.shape[-1] / 8), lags, np.nan)
    for a, b in pairwise(range(len(lags))):
        if (both := np.isfinite(lags[a] + lags[b])).sum() < 30:
            continue
        # What a whole stack shares is a bulk shift.
        first, second = (own[both] - np.median(own[both]) for own in lags[[a, b]])
        largest = np.argsort(-np.minimum(np.abs(first), np.abs(second)))[
            : max(first.size // 10, 15)
        ]
        if np.mean((first * second)[largest] < 0) > _MIRRORED:
            return [
                f"{_path(side, chosen[:, a])} and {_path(side, chosen[:, b])}: these neighbouring "
                "stacks have opposite shifts. Unless the anisotropy is very strong, the base and "
                "the monitor are swapped in one of them, and the result is wrong."
            ]
    return []


def _require_same_order(
    base: ImageSide, monitor: ImageSide, chosen: Array, ours: Array, theirs: Array
) -> None:
    """Two stacks are swapped in one survey if each is more like the other's partner."""
    alike = np.array([[_best_match(a, b)[0] for b in theirs] for a in ours])
    gain = np.nan_to_num(np.minimum(alike - np.diag(alike)[:, None], alike.T - np.diag(alike)))
    if gain.max() > _BETTER:
        a, b = np.unravel_index(gain.argmax(), gain.shape)
        raise InputError(
            f"{_path(base, chosen[:, a])} matches {_path(monitor, chosen[:, b])} better than "
            f"{_path(monitor, chosen[:, a])}, and the reverse holds too. The {base.names[a]} and "
            f"{base.names[b]} stacks look swapped in one of the surveys."
        )
