"""Finding the strong, continuous reflectors of a section, for a tomography to use."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps, finish
from ..seismic.filtering import envelope
from ..seismic.volume import Volume
from .picks import SEED, Picks
from .settings import Event, TrackSettings
from .tracker import dominant_period, settled, track_section

_PLACES, _MOST = 5, 14
_APART = 2.0  # periods
_LEAST_COVER, _LEAST_STRENGTH = 0.35, 0.4  # of the live traces; of the strongest nearby


def propose_reflectors(volume: Volume, nodes: Array) -> Steps[list[tuple[Event, Picks]]]:
    """Tracked along a row of nodes, shallowest first."""
    traces = np.nan_to_num(volume.read(nodes))
    live, period = np.flatnonzero(traces.any(axis=1)), dominant_period(traces)
    strength = envelope(traces)
    # Against the strongest events within some ten periods, so that deep ones get their turn.
    level = (
        maximum_filter1d(np.median(strength[live], axis=0), round(20 * period)) if live.size else 1
    )
    strength /= np.maximum(gaussian_filter1d(level, 3 * period), np.percentile(level, 70)) + 1e-30
    seeds = []
    for column in (
        live[((np.arange(_PLACES) + 0.5) / _PLACES * live.size).astype(int)] if live.size else ()
    ):
        own = strength[column]
        for k in np.flatnonzero(
            (own == maximum_filter1d(own, round(_APART * period))) & (own > _LEAST_STRENGTH)
        ):
            first = max(k - round(period / 3), 0)
            seeds.append(
                (
                    own[k],
                    column,
                    first + np.abs(traces[column, first : k + round(period / 3) + 1]).argmax(),
                )
            )
    found: list[tuple[float, Event, Picks]] = []
    for n, (_, column, k) in enumerate(sorted(seeds, reverse=True)):
        yield Progress("Looking for reflectors", n / len(seeds))
        if any(abs(volume.sample(picks.z[nodes[column]]) - k) < period / 2 for *_, picks in found):
            continue
        event: Event = "peak" if traces[column, k] > 0 else "trough"
        z = settled(volume, int(nodes[column]), float(volume.z[k]), event)
        seed = Picks.empty(volume).put(nodes[[column]], z, SEED)
        picks = finish(track_section(seed, volume, nodes, TrackSettings(event=event)))
        on = np.flatnonzero(picks.picked[nodes])
        along = strength[
            on, np.rint(volume.sample(picks.z[nodes[on]])).astype(int).clip(0, volume.z.size - 1)
        ]
        if on.size >= _LEAST_COVER * live.size and np.median(along) > _LEAST_STRENGTH:
            found.append((float(along.sum()), event, picks))
    chosen: list[tuple[Event, Picks]] = []
    for _, event, picks in sorted(found, key=lambda item: -item[0]):
        gaps = (np.abs(picks.z[nodes] - other.z[nodes]) / volume.step for _, other in chosen)
        if len(chosen) < _MOST and all(np.mean(gap < _APART * period) < 0.1 for gap in gaps):
            chosen.append((event, picks))
    if not chosen:
        raise InputError(
            "No strong reflector runs across most of this section. Pick horizons from seeds "
            "instead."
        )
    return sorted(chosen, key=lambda item: float(np.nanmean(item[1].z)))
