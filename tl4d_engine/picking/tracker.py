"""Growing picks along a section or through a volume."""

from collections.abc import Callable
from typing import get_args

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.parallel import split
from ..core.steps import Progress, Steps, finish
from ..seismic.volume import Volume
from . import growth
from .growth import ANCHOR, BARRED, DOUBT, EVENT, OPEN, PICKED, SCORE
from .picks import SEED, TRACKED, Picks
from .settings import Event, TrackSettings

_FIRST_MARGIN, _SLAB_BYTES = 80, 2**30
_PREVIEWS, _PATCH = 25, 2


def dominant_period(traces: Array) -> float:
    """In samples. The spectrum is squared, so that a floor of white noise counts for little."""
    traces = np.nan_to_num(traces[spread(len(traces), 200)]).astype(float)
    traces -= traces.mean(axis=1, keepdims=True)
    power = np.mean(
        np.abs(fft.rfft(traces * np.hanning(traces.shape[1]), 2 * traces.shape[1])) ** 2, axis=0
    )
    weight = (power / (power.max() or 1)) ** 2
    frequency = (weight * fft.rfftfreq(2 * traces.shape[1])).sum() / (weight.sum() or 1)
    return float(np.clip(1 / (frequency or 0.1), 4, 40))


def period_near(volume: Volume, nodes: Array, z: float) -> float:
    middle = int(np.clip(volume.sample(z), 0, volume.z.size - 1))
    around = np.unique(
        (nodes[spread(nodes.size, 10), None] + np.arange(-5, 6)).clip(0, volume.trace.size - 1)
    )
    return dominant_period(volume.read(around, slice(max(middle - 64, 0), middle + 64)))


def snapped(volume: Volume, node: int, z: float, event: Event) -> float:
    """The event nearest to a point."""
    trace, (inline, crossline) = (
        volume.read(np.array([node]))[0],
        volume.numbers.reshape(-1, 2)[node],
    )
    place = f"{volume.index.file.path}: inline {inline}, crossline {crossline}"
    if not volume.z[0] <= z <= volume.z[-1]:
        raise InputError(
            f"{place}: Z {z:g} is outside the data, {volume.z[0]:g} to {volume.z[-1]:g} "
            f"{volume.unit}. Choose a seed within it."
        )
    if not np.nan_to_num(trace).any():
        raise InputError(f"{place} has no live trace. Choose a seed on another.")
    if np.isnan(trace[round(float(volume.sample(z)))]):
        raise InputError(f"{place} has no data at {z:g} {volume.unit}. Choose a seed where it has.")
    trace = np.nan_to_num(trace)
    period = period_near(volume, np.array([node]), z)
    # Snapped first on a smoothed trace, so that a ripple of noise is not taken for the event.
    smooth, code = ndimage.gaussian_filter1d(trace, period / 10), _code(event)
    rough = growth.snap(smooth, float(volume.sample(z)), code, 0.75 * period)
    if np.isnan(rough):
        raise InputError(f"{place} has no {event} near {z:g} {volume.unit}. Choose a seed on one.")
    fine = growth.snap(trace, rough, code, 0.2 * period)
    return float(volume.z[0] + volume.step * (rough if np.isnan(fine) else fine))


def with_seed(picks: Picks, volume: Volume, node: int, z: float, event: Event) -> Picks:
    z = settled(volume, node, snapped(volume, node, z, event), event)
    return picks.put(np.array([node]), z, SEED)


def settled(volume: Volume, node: int, z: float, event: Event) -> float:
    """A seed from one noisy trace, refined on its neighbours.

    This is done once. If tracking moved its seeds, it could not be repeated.
    """
    i, j = divmod(node, volume.shape[1])
    rows, columns = (
        np.arange(max(n - _PATCH, 0), min(n + _PATCH + 1, size))
        for n, size in zip((i, j), volume.shape, strict=True)
    )
    nodes = (rows[:, None] * volume.shape[1] + columns).ravel()
    traces, own = np.nan_to_num(volume.read(nodes)), int(np.searchsorted(nodes, node))
    seed = Picks.empty(volume).put(np.array([node]), z, SEED)
    try:
        near = finish(
            _track(seed, volume, nodes, columns.size, traces, 0, TrackSettings(event=event))
        )
    except InputError:
        return z
    at, period, refined = (
        volume.sample(near.z[nodes]),
        period_near(volume, nodes[[own]], z),
        np.empty(1),
    )
    radius, code = _radius(columns.size, nodes.size), _code(event)
    growth.refine(0, 1, traces, columns.size, np.array([own]), at, radius, code, period, refined)
    if not _is_on_event(traces[own], refined[0], code, period):
        return z
    return float(volume.z[0] + volume.step * refined[0])


def track_section(
    picks: Picks, volume: Volume, nodes: Array, settings: TrackSettings
) -> Steps[Picks]:
    """From the picks that are on a row of nodes, along it."""
    if not picks.picked[nodes].any():
        raise InputError("There is no pick on this section to track from. Click on an event first.")
    traces = np.nan_to_num(volume.read(nodes))
    return (yield from _track(picks, volume, nodes, nodes.size, traces, 0, settings))


def track_volume(picks: Picks, volume: Volume, settings: TrackSettings) -> Steps[Picks]:
    """From all the picks, as far as the event goes. Progress carries the picks so far."""
    if not picks.picked.any():
        raise InputError("There is no pick to track from. Click on an event first.")
    nodes, margin, found = np.arange(volume.trace.size), _FIRST_MARGIN, picks
    while True:
        known = volume.sample(found.z[found.picked])
        first, values = yield from volume.slab(int(known.min()) - margin, int(known.max()) + margin)
        traces = values.reshape(nodes.size, -1)
        found = yield from _track(picks, volume, nodes, volume.shape[1], traces, first, settings)
        reached, last = volume.sample(found.z[found.picked]), first + traces.shape[1]
        cramped = (first > 0 and reached.min() < first + 12) or (
            last < volume.z.size and reached.max() > last - 12
        )
        if not cramped or values.nbytes > _SLAB_BYTES:
            return found
        margin *= 2
        del values, traces


def _track(
    picks: Picks,
    volume: Volume,
    nodes: Array,
    columns: int,
    traces: Array,
    first: int,
    settings: TrackSettings,
) -> Steps[Picks]:
    """`traces` are those of `nodes`, laid out in rows of `columns`, from sample `first`."""
    known, shape = picks.picked[nodes], (-1, columns)
    period, code = (
        period_near(volume, nodes[known], float(np.median(picks.z[nodes[known]]))),
        _code(settings.event),
    )
    at, live = volume.sample(picks.z[nodes]) - first, traces.any(axis=1)
    # Drawn picks may be rough, but others that are off the event would leave a step at their edge.
    some = np.flatnonzero(np.isin(picks.origin[nodes], (TRACKED, SEED)) & live)
    on = [_is_on_event(traces[n], at[n], code, period) for n in some[spread(some.size, 99)]]
    if on and np.mean(on) < 0.3:
        raise InputError(
            f"The picks are not on a {settings.event} of this survey. Choose the event and the "
            "survey that they were made on; if they were shifted, shift them back."
        )
    status = np.where(known, PICKED, np.where(picks.locked[nodes], BARRED, OPEN)).astype(np.uint8)
    parent, state = np.full(nodes.size, -1, np.int32), np.zeros((nodes.size, 7), np.float32)
    templates = np.zeros((nodes.size, 2 * round(3 * period) + 1), np.float32)
    waiting = np.flatnonzero(
        known & live & ndimage.maximum_filter(~known.reshape(shape), 3).ravel()
    )
    growth.begin(traces, waiting, at[waiting], templates, state)

    def with_new(new: Array, samples: Array) -> Picks:
        z = volume.z[0] + volume.step * (samples + first)
        return picks.put(nodes[new], z, TRACKED, state[new, SCORE], nodes[parent[new]])

    new = waiting[:0]
    while waiting.size:
        waiting = growth.grow(
            traces,
            columns,
            live,
            status,
            parent,
            templates,
            state,
            waiting,
            code,
            period,
            settings.max_step / 100 * period,
            settings.similarity,
            max(2000, nodes.size // _PREVIEWS),
        )
        new = np.flatnonzero((status == PICKED) & ~known)
        at[new] = state[new, ANCHOR] + state[new, EVENT]
        yield Progress(
            "Tracking", (new.size + known.sum()) / nodes.size, _later(with_new, new, at[new])
        )
    # A pick among nodes that matched better a cycle away has slipped across a fault.
    refused = ((state[:, DOUBT] > 0) & (status != PICKED)).reshape(shape)
    slipped = ndimage.uniform_filter(refused * 9.0, 3, mode="constant").ravel()[new] > 3.5
    at[new[slipped]], new = np.nan, new[~slipped]
    refined, radius = np.empty(new.size), _radius(columns, nodes.size)
    split(growth.refine, new.size, traces, columns, new, at, radius, code, period, refined)
    return with_new(new, refined)


def _radius(columns: int, count: int) -> int:
    """Of the neighbours that refine a pick: a line has fewer to offer, so it reaches further."""
    return 1 if 1 < columns < count else 2


def _is_on_event(trace: Array, at: float, code: int, period: float) -> bool:
    return not np.isnan(growth.snap(trace, at, code, 0.15 * period + 0.5))


def _later(make: Callable[..., Picks], *arguments: Array) -> Callable[[], Picks]:
    """A preview that costs nothing unless someone looks."""
    return lambda: make(*arguments)


def _code(event: Event) -> int:
    return get_args(Event).index(event)
