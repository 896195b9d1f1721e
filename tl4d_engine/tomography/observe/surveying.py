"""From a tomography's inputs to its reflectors and rays, checked against the data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..settings import TomographySettings
from .adding import with_events, with_joints
from .events import Event, chosen, find_events
from .geometry import Geometry, retrace_geometry, share_geometry, trace_geometry
from .layout import Inputs, Layout, lay_out, require_stations_above
from .tie import Tie, sampled, scan_velocity, tie_to_data
from .unpicked import UNCHECKED, UNSEPARATED, first_events
from .wavefield import find_wavefield


class Surveyed(NamedTuple):
    geometry: Geometry
    tie: Tie
    events: list[Event]


def survey(
    inputs: Inputs, settings: TomographySettings, earlier: Surveyed | None, sibling: Surveyed | None
) -> Steps[Surveyed]:
    """`earlier` differs only in an edited horizon, and `sibling` only in its monitor."""
    yield Progress("Pairing traces")
    layout = lay_out(inputs, settings)
    if earlier is not None:
        edited = _placed(layout, earlier.tie, earlier.events)
        require_stations_above(edited)
        if (retraced := (yield from retrace_geometry(earlier.geometry, edited))) is not None:
            return earlier._replace(geometry=retraced)
    if not layout.has_picks:
        return (yield from _unpicked(layout, settings))
    (sample, traces), force = sampled(layout), settings.force_velocity
    wavefield = yield from find_wavefield(layout, sample, traces[1], settings.wavefield)
    if wavefield.kind != "datum":
        require_stations_above(layout)
    if sibling is not None and (shared := (yield from share_geometry(sibling[0], layout.pairs))):
        factor = sibling.tie.velocity_factor
        tie = yield from tie_to_data(shared, wavefield, sample, traces, factor, force)
        return Surveyed(shared, replace(tie, events=sibling.tie.events), sibling.events)
    geometry = yield from trace_geometry(wavefield.applied(layout))
    if (factor := (yield from scan_velocity(geometry, sample, force))) != 1:
        del geometry  # its fans are large
        geometry = yield from trace_geometry(wavefield.applied(layout).faster(factor))
    tie = yield from tie_to_data(geometry, wavefield, sample, traces, factor, force)
    events = (yield from find_events(geometry, tie)) if settings.find_events else []
    events, warnings = chosen(events, settings) if settings.find_events else ([], [])
    whole = _placed(layout, tie, events)
    if whole.reflectors.names != geometry.reflectors.names:
        del geometry
        geometry = yield from trace_geometry(whole)
    return Surveyed(geometry, _told(tie, events, warnings), events)


def _unpicked(layout: Layout, settings: TomographySettings) -> Steps[Surveyed]:
    events, kind = yield from first_events(layout, settings)
    events, warnings = chosen(events, settings)
    if not (used := [event for event in events if event.found.is_used]):
        raise InputError("There are no horizons, and every reflection that was found is dropped.")
    none = layout.reflectors.only(np.zeros(len(layout.reflectors.names), bool))
    layout = layout.but(reflectors=with_events(none, used))
    sample, traces = sampled(layout)
    wavefield = yield from find_wavefield(layout, sample, traces[1], kind)
    geometry = yield from trace_geometry(wavefield.applied(layout))
    tie = yield from tie_to_data(geometry, wavefield, sample, traces)
    warnings += [UNSEPARATED] * (settings.wavefield in ("up", "down") and wavefield.is_sea_bed)
    return Surveyed(geometry, _told(tie, events, [UNCHECKED, *warnings]), events)


def _placed(layout: Layout, tie: Tie, events: list[Event]) -> Layout:
    layout = tie.wavefield.applied(layout).faster(tie.velocity_factor)
    found = with_events(layout.reflectors, [event for event in events if event.found.is_used])
    return layout.but(reflectors=with_joints(found, layout.velocity, tie.band.period))


def _told(tie: Tie, events: list[Event], warnings: list[str]) -> Tie:
    found = sorted((event.found for event in events), key=lambda each: each.depth)
    return replace(tie, events=tuple(found), warnings=(*tie.warnings, *warnings))
