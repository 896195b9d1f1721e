"""Coherent reflections that nobody picked, followed through an image of the base.

Rays to the picks alone say almost nothing about where inside a layer a change is. Each event that
is found becomes one more reflector, and splits its layer.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.ndimage import (
    distance_transform_edt,
    gaussian_filter,
    gaussian_filter1d,
    maximum_filter1d,
)
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Array
from ...core.nodes import Nodes
from ...core.steps import Steps
from ...rays.vertical import VerticalTimes
from ..result import FoundEvent
from ..settings import TomographySettings, is_same_event
from .geometry import Geometry
from .image import Image, image_base
from .tie import Tie

# In periods: a window's taper, how far an event moves from bin to bin, and the room that it needs.
_TAPER, _STEEPEST, _CLEARANCE = 0.25, 0.45, 1.1
_WEAK, _FADE = 0.45, 3.0  # of a neighbour's amplitude; periods over which its tails die away
_FALSE_CHANGE = 0.008  # that the jitter of two reflections may make between them
_PURITY = 0.6  # of that of the best events
_FLAT = 0.4  # of the whole stack, which each third of the offsets must show
_ECHO, _WIDE = 0.5, 0.5  # a ghost has a source this strong, or is flat over less of the survey
_FEWEST_BINS, _SMOOTHING = 8, 110.0
_MOST_ON_A_LINE, _MOST_OVER_AN_AREA = 30, 16


@dataclass(frozen=True, eq=False)
class Event:
    depth: Array
    """(node,). Where it is not `seen`, it follows the picks."""
    seen: Array
    purity: float
    """The share of the traces' energy that its stack keeps, times its extent."""
    found: FoundEvent


@dataclass(frozen=True, eq=False)
class _Peaks:
    """Of the energy in a window, where the stack is coherent. Sorted by bin, then level."""

    bin: Array
    level: Array
    value: Array
    """Complex, so it has the polarity too."""
    prominence: Array
    purity: Array


def chosen(events: list[Event], settings: TomographySettings) -> tuple[list[Event], list[str]]:
    """With each used or not as the settings say; and warnings of any that name no event."""
    warnings = [
        f"No reflection was found at {depth:,.0f} m, so none was {verb} there."
        for depths, verb in ((settings.keep_events, "kept"), (settings.drop_events, "dropped"))
        for depth in depths
        if not any(is_same_event(depth, event.found.depth) for event in events)
    ]
    uses = (settings.uses_event(event.found.depth, not event.found.why_not) for event in events)
    events = [
        replace(event, found=replace(event.found, is_used=is_used))
        for event, is_used in zip(events, uses, strict=True)
    ]
    warnings += [
        f"{found.name} is dropped, so the change is a mean across it. If the change differs above "
        "and below, the error bars there do not show that."
        for found in (event.found for event in events)
        if not (found.is_used or found.why_not)
    ]
    return events, warnings


def find_events(geometry: Geometry, tie: Tie) -> Steps[list[Event]]:
    """Strongest first. Without picks, the geometry's reflectors are only a frame."""
    if (image := (yield from image_base(geometry, tie, beneath=geometry.has_picks))) is None:
        return []
    reflectors, period = geometry.reflectors, tie.band.sharp_period / image.step
    if not (peaks := _coherent_peaks(image, period)).bin.size:
        return []
    here = reflectors.nodes.nearest(_places(image.bins))
    taken = [
        np.where(picked[here], image.level_of(depth), np.nan)
        for depth, picked in zip(reflectors.depth, reflectors.picked, strict=True)
        if geometry.has_picks
    ]
    tracks, count = _tracks(peaks, image.bins, period), len(taken)
    fewest = _FEWEST_BINS * (3 if image.bins.is_area else 1)
    own_peaks: list[Array] = []
    clearance = max(_CLEARANCE * period, tie.jitter / _FALSE_CHANGE / image.step)
    for some in sorted(tracks, key=lambda some: -np.abs(peaks.value[some]).sum()):
        if some.size < fewest:
            continue
        level = np.full(here.size, np.nan)
        some = some[np.argsort(np.abs(peaks.value[some]))]  # of two in a bin, the stronger stays
        level[peaks.bin[some]] = peaks.level[some]
        for other in taken:
            level[np.abs(level - other) < clearance] = np.nan
        if np.isfinite(level).sum() < max(fewest, some.size / 2):
            continue
        whole = _filled(level, image.bins)
        apart = [np.abs(_filled(other, image.bins) - whole).mean() for other in taken]
        nearest = int(np.argmin(apart)) if apart else -1
        if nearest >= 0 and apart[nearest] < clearance / 2:
            if (
                nearest >= count and apart[nearest] < _CLEARANCE * period / 2
            ):  # the same event, beyond a gap
                taken[nearest] = np.where(np.isnan(level), taken[nearest], level)
            continue
        taken.append(level)
        own_peaks.append(some)
    room = _MOST_OVER_AN_AREA if image.bins.is_area else _MOST_ON_A_LINE
    room, lit, events = (
        max(room - count, room // 4),
        image.fold.any(axis=(1, 2)).sum(),
        list[Event](),
    )
    echo = _echoes(geometry, tie, image, peaks) if tie.wavefield.kind == "both" else None
    for level, some in zip(taken[count:], own_peaks, strict=True):
        depth, seen = _on_nodes(image, reflectors.nodes, level)
        if seen.any():
            is_weak = bool(np.median(peaks.prominence[some]) < _WEAK)
            extent = min(float(np.isfinite(level).sum() / lit), 1.0)
            is_ghost = echo is not None and (extent < _WIDE or np.median(echo[some]) > _ECHO)
            room -= not (is_weak or is_ghost)
            why_not = (
                "weak"
                if is_weak
                else "perhaps a ghost"
                if is_ghost
                else "one too many" * (room < 0)
            )
            found = FoundEvent(round(np.median(depth[seen])), extent, why_not, not why_not)
            if why_not and any(is_same_event(found.depth, other.found.depth) for other in events):
                continue  # its name is taken
            events.append(Event(depth, seen, extent * float(np.median(peaks.purity[some])), found))
    return events


def _coherent_peaks(image: Image, period: float) -> _Peaks:
    """A window measures the shift where its energy is centred, so that is where an event is put."""

    def tapered(values: Array) -> Array:
        return gaussian_filter1d(values, _TAPER * period, axis=-1)

    def pooled(values: Array) -> Array:
        grid = values.reshape(*image.bins.shape, -1)
        return gaussian_filter(grid, (1, 1, 0)).reshape(values.shape)

    fold = image.fold.sum(axis=1)
    mean = image.stack.sum(axis=1) / fold.clip(min=1)
    energy = tapered(np.abs(mean) ** 2)
    # What a stack keeps of noise is taken off its share of the traces' energy.
    chance = pooled(tapered(image.power / fold.clip(min=1) ** 2))
    purity = (pooled(energy) - chance) / (pooled(tapered(image.power / fold.clip(min=1))) + 1e-20)
    likeness = pooled(tapered((image.stack * mean[:, None].conj()).real))
    is_flat = (likeness >= _FLAT * pooled(tapered(image.fold * np.abs(mean[:, None]) ** 2))).all(1)
    has_offsets = (pooled(image.fold) > 0.5).all(axis=1) & (fold >= 4)
    before, own, after = energy[:, :-2], energy[:, 1:-1], energy[:, 2:]
    is_peak = (own > before) & (own >= after) & (is_flat & has_offsets)[:, 1:-1]
    is_peak &= (pooled(energy) > 3 * chance)[:, 1:-1]
    if is_peak.any():
        is_peak &= purity[:, 1:-1] > _PURITY * np.percentile(purity[:, 1:-1][is_peak], 80)
    at, level = np.nonzero(is_peak)
    part = (after - before)[is_peak] / (2 * (2 * own - before - after)[is_peak])
    value = mean[at, level + 1] * np.exp(2j * np.pi * part / period)
    prominence = _prominence(np.sqrt(pooled(energy)), at, level + 1, period)
    return _Peaks(at, level + 1 + part, value, prominence, purity[:, 1:-1][is_peak])


def _prominence(amplitude: Array, at: Array, level: Array, period: float) -> Array:
    """Amplitude over that of the strongest neighbour, which counts for less the further it is."""
    rival, last = np.full(at.size, 1e-20), amplitude.shape[1] - 1
    for step in range(round(period), round((1 + _FADE) * period)):
        nearby = np.maximum(*(amplitude[at, (level + d).clip(0, last)] for d in (-step, step)))
        rival = np.maximum(rival, nearby * np.exp((1 - step / period) / _FADE))
    return amplitude[at, level] / rival


def _echoes(geometry: Geometry, tie: Tie, image: Image, peaks: _Peaks) -> Array:
    """The amplitude one trip through the water before each peak, over its own."""
    depth, places = geometry.pairs.base.depths[:, tie.wavefield.end], geometry.reflectors.places
    node = geometry.reflectors.nodes.nearest(_places(image.bins))[peaks.bin]
    sea_bed = np.full(node.size, np.median(depth))
    trip = 2 * VerticalTimes.through(geometry.velocity, places, sea_bed[0]).at(sea_bed, node)
    rms = np.sqrt(image.power / image.fold.sum(axis=1).clip(min=1))
    widened = maximum_filter1d(rms, round(tie.band.sharp_period / image.step), axis=1)
    own, earlier = (np.rint(peaks.level - lead).astype(int) for lead in (0, trip / image.step))
    return widened[peaks.bin, earlier.clip(min=0)] / (widened[peaks.bin, own] + 1e-20)


def _tracks(peaks: _Peaks, bins: Nodes, period: float) -> list[Array]:
    """Groups of peaks, joined from bin to bin where level, phase and amplitude all carry on."""
    count, height = peaks.bin.size, 2 * peaks.level.max(initial=0) + 100
    key, ours, links = peaks.bin * height + peaks.level, np.arange(count), []
    for stride, fits in ((bins.shape[1], True), (1, (peaks.bin + 1) % bins.shape[1] > 0)):
        wanted = key + stride * height
        theirs = np.searchsorted((key[1:] + key[:-1]) / 2, wanted)
        ratio = peaks.value[theirs] / peaks.value
        alike = (np.abs(np.angle(ratio)) < np.pi / 2) & (np.abs(np.log(np.abs(ratio))) < 1)
        near = np.abs(key[theirs] - wanted) < _STEEPEST * period
        links.append(np.c_[ours, theirs][near & alike & fits])
    a, b = np.vstack(links).T
    label = connected_components(sparse.coo_array((np.ones(a.size), (a, b)), (count, count)))[1]
    order = np.argsort(label, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(label[order])) + 1)


def _filled(level: Array, bins: Nodes) -> Array:
    """Each gap takes the nearest level."""
    gaps = np.isnan(level).reshape(bins.shape)
    if gaps.all():
        return np.full(level.size, np.inf)
    i, j = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return level.reshape(bins.shape)[i, j].ravel()


def _on_nodes(image: Image, nodes: Nodes, level: Array) -> tuple[Array, Array]:
    bins, places = image.bins, _places(nodes)
    smooth = gaussian_filter(
        _filled(level, bins).reshape(bins.shape), _SMOOTHING / bins.step, mode="nearest"
    ).ravel()
    seen = np.abs(level - smooth) < 2.5
    seen = gaussian_filter(seen.reshape(bins.shape) * 1.0, 1, mode="nearest").ravel()
    weights = bins.interpolation(places)
    return image.depth(weights @ smooth), weights @ seen > 0.5


def _places(nodes: Nodes) -> Array:
    return nodes.places if nodes.is_area else np.c_[nodes.places, 0 * nodes.places]
