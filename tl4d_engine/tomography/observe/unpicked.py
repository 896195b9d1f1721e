"""A start with no horizons: the reflections are found in an image on level surfaces."""

from ...core.errors import InputError
from ...core.steps import Steps
from ...rays.tracing import NEAR_DATUM
from ..result import WAVEFIELDS
from ..settings import TomographySettings
from .events import Event, find_events
from .geometry import trace_geometry
from .layout import Layout
from .tie import sampled, tie_to_data
from .wavefield import Wavefield, sea_bed_end

UNCHECKED = (
    "No horizon was given, so the layers are those between the reflections that were found, and "
    "only the velocity sets their depths. A horizon tied to a well would check it."
)
UNSEPARATED = (
    "With no horizon, the wavefield that was set cannot be checked. If the data holds both kinds "
    "of wave, ghosts were taken for reflections and the result is wrong."
)
_CLEARLY = 1.3


def first_events(layout: Layout, settings: TomographySettings) -> Steps[tuple[list[Event], str]]:
    """For a layout whose reflectors are only a frame; and the wavefield, as a setting."""
    end, kinds = sea_bed_end(layout.pairs.base.stations, NEAR_DATUM), [settings.wavefield]
    if end is not None and settings.wavefield in ("detect", "both"):
        kinds = ["up", "down"]
    sample, traces = sampled(layout)
    tried = []
    for kind in kinds:
        wavefield = Wavefield() if end is None else Wavefield(kind, end)  # type: ignore[arg-type]
        geometry = yield from trace_geometry(wavefield.applied(layout))
        tie = yield from tie_to_data(geometry, wavefield, sample, traces)
        events = yield from find_events(geometry, tie, has_picks=False)
        tried.append((sum(event.purity for event in events if event.found.is_used), kind, events))
    tried.sort(key=lambda each: -each[0])
    (best, kind, events), path = tried[0], layout.pairs.base.file.path
    if not best:
        raise InputError(
            f"{path}: there are no horizons, and no reflection was found that this velocity makes "
            "flat. Check the velocity's unit and domain, or give a horizon, against which it can "
            "be checked."
        )
    if len(tried) > 1 and (settings.wavefield == "both" or best < _CLEARLY * tried[1][0]):
        raise InputError(
            f"{path}: with no horizon, its {WAVEFIELDS['both']} waves cannot be told apart. Give "
            "a horizon; or if it holds only one kind, set the wavefield (--wavefield)."
        )
    return events, kind
