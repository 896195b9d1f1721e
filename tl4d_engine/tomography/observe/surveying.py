"""From a tomography's inputs to its reflectors and rays, checked against the data."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..settings import TomographySettings
from .adding import with_events, with_joints
from .events import Event, chosen, find_events
from .geometry import Geometry, ImageGeometry, retrace_geometry, share_geometry, trace_geometry
from .layout import Inputs, Layout, lay_out, require_stations_above
from .migrated.checks import check_images
from .reach import with_reach
from .tie import Tie, sampled, scan_velocity, tie_to_data
from .unpicked import UNCHECKED, UNSEPARATED, first_events
from .wavefield import Wavefield, find_wavefield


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
    if layout.is_migrated:
        return (yield from _migrated(layout, settings))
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
    events, warnings = yield from _events(geometry, tie, settings)
    whole = _placed(layout, tie, events)
    if whole.reflectors.names != geometry.reflectors.names:
        del geometry
        geometry = yield from trace_geometry(whole)
    return Surveyed(geometry, _told(tie, events, warnings), events)


def _migrated(layout: Layout, settings: TomographySettings) -> Steps[Surveyed]:
    """The migration has dealt with the wavefield and the velocity, and picks are on its events."""
    yield Progress("Checking the migrated traces")
    pairs, notes = check_images(layout.pairs)
    sample, traces = sampled(layout := layout.but(pairs=pairs))
    geometry = yield from trace_geometry(layout)
    tie = yield from tie_to_data(geometry, Wavefield(), sample, traces)
    events, warnings = yield from _events(geometry, tie, settings)
    notes += warnings
    if not layout.has_picks:
        layout, notes = _on_events(layout, events), [UNCHECKED, *notes]
        geometry = yield from trace_geometry(layout)
        tie = yield from tie_to_data(geometry, Wavefield(), sample, traces)
    else:
        geometry = yield from trace_geometry(_placed(layout, tie, events))
    assert isinstance(geometry, ImageGeometry)
    return Surveyed(with_reach(geometry), _told(tie, events, notes), events)


def _events(
    geometry: Geometry, tie: Tie, settings: TomographySettings
) -> Steps[tuple[list[Event], list[str]]]:
    """As `chosen` gives them; none unless the settings ask for them."""
    if not settings.find_events:
        return [], []
    return chosen((yield from find_events(geometry, tie)), settings)


def _on_events(layout: Layout, events: list[Event]) -> Layout:
    """In place of a frame."""
    if not (used := [event for event in events if event.found.is_used]):
        lost = "every reflection that was found is dropped" if events else "no reflection was found"
        raise InputError(f"There are no horizons, and {lost}.")
    none = layout.reflectors.only(np.zeros(len(layout.reflectors.names), bool))
    return layout.but(reflectors=with_events(none, used))


def _unpicked(layout: Layout, settings: TomographySettings) -> Steps[Surveyed]:
    events, kind, factor, doubts = yield from first_events(layout, settings)
    events, warnings = chosen(events, settings)
    layout = _on_events(layout.faster(factor), events)
    sample, traces = sampled(layout)
    wavefield = yield from find_wavefield(layout, sample, traces[1], kind)
    geometry = yield from trace_geometry(wavefield.applied(layout))
    tie = yield from tie_to_data(geometry, wavefield, sample, traces, factor)
    warnings += [UNSEPARATED] * (settings.wavefield in ("up", "down") and wavefield.is_sea_bed)
    return Surveyed(geometry, _told(tie, events, [*doubts, UNCHECKED, *warnings]), events)


def _placed(layout: Layout, tie: Tie, events: list[Event]) -> Layout:
    layout = tie.wavefield.applied(layout).faster(tie.velocity_factor)
    found = with_events(layout.reflectors, [event for event in events if event.found.is_used])
    return layout.but(reflectors=with_joints(found, layout.velocity, tie.band.period))


def _told(tie: Tie, events: list[Event], warnings: list[str]) -> Tie:
    found = sorted((event.found for event in events), key=lambda each: each.depth)
    return replace(tie, events=tuple(found), warnings=(*tie.warnings, *warnings))
