"""What a sea-bed survey holds: waves that come up to the sea bed, down to it, or both.

A down-going reflection has bounced off the sea surface, so it arrives as if its station stood at
its mirror image above the water.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...rays.slabs import build_slabs
from ...rays.tracing import NEAR_DATUM, bent_arrivals
from ...seismic.filtering import envelope
from ..result import WAVEFIELDS
from .layout import Layout
from .sample import CLEAR_FIT, SOME_FIT, Sample

Kind = Literal["towed", "up", "down", "both", "datum"]
_APART = 0.04  # seconds between two events that can be told from each other
_BEYOND_LUCK = 2.0  # a contrast
FAR_FROM_DATUM = 100.0
"""Metres. Beyond, it shows here whether data was moved to the datum; nearer, only in the tie."""


@dataclass(frozen=True)
class Wavefield:
    kind: Kind = "towed"
    """Land counts as towed. "datum" is data that was moved there, whatever its headers say."""
    end: int = 1
    """Which end is on the sea bed: 1 for the receivers, or 0 if they are stored as sources."""
    warnings: tuple[str, ...] = ()
    differs: bool = False
    """Whether only one of the surveys holds both kinds."""

    @property
    def is_sea_bed(self) -> bool:
        return self.kind in WAVEFIELDS

    @property
    def mirror(self) -> Array:
        """Factors on the depths of source and receiver."""
        return np.where(np.arange(2) == self.end, -1.0, 1.0)

    def applied(self, layout: Layout) -> Layout:
        """With the stations where the rays that are used start."""
        if self.kind == "datum":
            return layout.but(pairs=layout.pairs.with_depths(np.zeros(2)), highest=0.0)
        if not self.is_sea_bed:
            return layout
        pairs = layout.pairs.with_depths(self.mirror) if self.kind == "down" else layout.pairs
        return layout.but(pairs=pairs, highest=0.0)


def sea_bed_end(stations: Array, least_depth: float) -> int | None:
    """As `Wavefield.end`; None unless one end is deep and the other at the sea's surface."""
    depths = np.median(stations[..., 2], axis=0)
    end = int(depths[1] >= depths[0])
    is_marine = abs(depths[1 - end]) <= NEAR_DATUM and stations[..., 2].min() > -NEAR_DATUM / 3
    return end if is_marine and depths[end] > least_depth else None


def find_wavefield(layout: Layout, sample: Sample, monitor: Array, wanted: str) -> Steps[Wavefield]:
    """From where the events of a sample are, unless `wanted` says. `monitor` is its traces."""
    side, reflectors = layout.pairs.base, layout.reflectors
    stations = side.stations[sample.pairs]
    depths = np.median(stations[..., 2], axis=0)
    end = int(depths[1] >= depths[0])
    is_set = wanted in ("down", "both")
    on_sea_bed = sea_bed_end(stations, NEAR_DATUM / 3 if is_set else NEAR_DATUM) is not None
    if is_set and not on_sea_bed:
        raise InputError(
            f"{side.file.path}: its sources and receivers are {depths[0]:,.0f} and "
            f"{depths[1]:,.0f} m deep, so it is no sea-bed survey, and has no down-going waves. "
            "Set the receivers' depth when importing (--receiver-depth), or let the wavefield be "
            "told from the data."
        )
    farthest = np.abs(stations[..., 2]).max()
    if not on_sea_bed and farthest <= FAR_FROM_DATUM:
        return Wavefield()
    yield Progress("Looking at the wavefield")
    highest = 0.0 if on_sea_bed else layout.highest
    slabs, times = build_slabs(layout.velocity, reflectors.places, reflectors.depth, highest), []
    for factors in (np.ones(2), Wavefield(end=end).mirror, np.zeros(2)):
        moved = stations * np.c_[np.ones((2, 2)), factors]
        times.append((yield from bent_arrivals(slabs, moved, moved)).time)
    # The sea bed's own mirrored reflection is a multiple of the direct wave, which says little.
    times[1][np.isnan(times[0])] = np.nan
    up, down, datum = (sample.fit(time)[0] for time in times)
    if (
        wanted == "detect"
        and farthest > FAR_FROM_DATUM
        and datum > CLEAR_FIT
        # A velocity that is too fast makes the rays too early, much as stations too deep do.
        and datum - 1 > 0.95 * (sample.best_scale(times[0])[1] - 1)
        # Rays from the wrong depth can land on the next horizon's events, though less well.
        and datum - 1 > (1.15 if datum > _BEYOND_LUCK else 2) * (max(up, down * on_sea_bed) - 1)
    ):
        note = (
            f"{side.file.path.name}: headers put sources or receivers up to {farthest:,.0f} m from "
            "the datum, but its events fit rays that start at the datum, so those are used."
        )
        return Wavefield("datum", end, (note,))
    if not on_sea_bed:
        return Wavefield()
    found = _kind(sample, *times[:2])
    later = replace(
        sample, envelopes=envelope(monitor), start=layout.pairs.monitor.start[sample.pairs]
    )
    theirs = _kind(later, *times[:2])
    is_clear = min(max(up, down), max(later.fit(time)[0] for time in times[:2])) > CLEAR_FIT
    if is_clear and found != theirs and "down" in (found, theirs) and wanted == "detect":
        raise InputError(
            f"{side.file.path} holds {WAVEFIELDS[found]} waves, and "
            f"{layout.pairs.monitor.file.path} {WAVEFIELDS[theirs]} ones. Give the same wavefield "
            "of both surveys, or set it."
        )
    differs = {found, theirs} == {"up", "both"}
    if wanted == "detect":
        return Wavefield("both" if differs else found, end, differs=differs)
    notes = []
    if found != wanted and max(up, down) > CLEAR_FIT:
        if {found, wanted} == {"up", "down"}:
            raise InputError(
                f"{side.file.path}: its events are where {WAVEFIELDS[found]} waves would be, "
                f"and not {WAVEFIELDS[wanted]} ones. Set the wavefield to that, or let it be told "
                "from the data."
            )
        notes.append(
            f"{side.file.path.name} is taken as {WAVEFIELDS[wanted]}, as set, but it seems to hold "
            f"{WAVEFIELDS[found]} waves."
        )
    return Wavefield(wanted, end, tuple(notes), differs)  # type: ignore[arg-type]


def _kind(sample: Sample, up: Array, down: Array) -> Kind:
    """Each kind is judged where the other has no arrival."""
    close = np.abs(up[:, :, None] - down[:, None]) < _APART
    alone = np.where(close.any(axis=2), np.nan, up), np.where(close.any(axis=1), np.nan, down)
    contrasts = [sample.fit(time) for time in alone]
    first = int(contrasts[1][0] > contrasts[0][0])
    best, delay = contrasts[first]
    other = sample.contrast(alone[1 - first] + delay)
    if best < SOME_FIT:
        return "up"
    return "both" if other > SOME_FIT else ("up", "down")[first]
