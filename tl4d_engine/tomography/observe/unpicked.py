"""A start with no horizons: the reflections are found in an image on level surfaces."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.steps import Steps
from ...rays.tracing import NEAR_DATUM
from ..result import WAVEFIELDS
from ..settings import TomographySettings
from .diagnosis import SMALL_ERROR, doubted
from .events import Event, find_events
from .geometry import trace_geometry
from .image import flatness
from .layout import Layout
from .tie import sampled, tie_to_data
from .wavefield import Wavefield, sea_bed_end

UNCHECKED = (
    "No horizon was given, so the layers are those between the reflections that were found, and "
    "only the velocity sets their depths. A horizon tied to a well would check those."
)
UNSEPARATED = (
    "With no horizon, the wavefield that was set cannot be checked. If the data holds both kinds "
    "of wave, ghosts were taken for reflections and the result is wrong."
)
_CLEARLY = 1.3
_FACTORS = np.geomspace(0.84, 1 / 0.84, 25)
_FLATTER, _SOME_SIGNAL = 1.05, 0.05


class Start(NamedTuple):
    events: list[Event]
    wavefield: str
    """As a setting."""
    velocity_factor: float
    warnings: list[str]


def first_events(layout: Layout, settings: TomographySettings) -> Steps[Start]:
    """For a layout whose reflectors are only a frame."""
    end, kinds = sea_bed_end(layout.pairs.base.stations, NEAR_DATUM), [settings.wavefield]
    if end is not None and settings.wavefield in ("detect", "both"):
        kinds = ["up", "down"]
    sample, traces = sampled(layout)
    tried = []
    for kind in kinds:
        wavefield = Wavefield() if end is None else Wavefield(kind, end)  # type: ignore[arg-type]
        geometry = yield from trace_geometry(wavefield.applied(layout))
        tie = yield from tie_to_data(geometry, wavefield, sample, traces)
        factor = _flattest((yield from flatness(geometry, tie, _FACTORS)))
        is_small = abs(factor - 1) < SMALL_ERROR[1]
        if factor != 1 and (is_small or not settings.force_velocity):
            geometry = yield from trace_geometry(geometry.faster(factor))
        events = yield from find_events(geometry, tie)
        purity = sum(event.purity for event in events if event.found.is_used)
        tried.append((purity, Start(events, kind, factor, [])))
    tried.sort(key=lambda each: -each[0])
    (best, start), path = tried[0], layout.pairs.base.file.path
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
    if abs((factor := start.velocity_factor) - 1) < SMALL_ERROR[1]:
        return start
    finding = (
        f"{layout.velocity.name}: the gathers are flat only with a velocity {abs(factor - 1):.0%} "
        f"{'faster' if factor > 1 else 'slower'}. Is it the interval velocity in depth, and does "
        "the rock need ε and δ?"
    )
    return start._replace(velocity_factor=1.0, warnings=doubted(finding, settings.force_velocity))


def _flattest(shares: Array) -> float:
    """The factor at the peak, by a parabola; or 1, unless that is clearly less flat."""
    best = int(np.argmax(shares).clip(1, shares.size - 2))
    before, peak, after = shares[best - 1 : best + 2]
    if shares.max() <= max(_FLATTER * shares[shares.size // 2], _SOME_SIGNAL):
        return 1.0
    part = np.clip((after - before) / (2 * (2 * peak - before - after) + 1e-20), -1, 1)
    factor = float(np.interp(best + part, np.arange(shares.size), _FACTORS))
    return factor if abs(factor - 1) > SMALL_ERROR[0] else 1.0
