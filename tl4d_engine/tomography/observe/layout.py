"""A tomography's inputs, brought into the axes of a line or an area."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array, spread
from ...core.errors import InputError
from ...core.horizon import Horizon
from ...core.nodes import Nodes
from ...core.velocity import Velocity, VelocityCube
from ...formats.segy.index import TraceIndex
from ...rays.medium import lateral_nodes
from ...rays.vertical import VerticalTimes
from ...seismic.anisotropy import with_anisotropy
from ...seismic.area_data import bring_onto_area
from ...seismic.depth_conversion import time_to_depth
from ...seismic.line_data import bring_onto_line
from ...seismic.pairing import Pairs, pair_traces
from ...seismic.placing import placed
from ...seismic.reflectors import Reflectors, build_reflectors
from ...seismic.velocity_field import VelocitySource
from ..settings import AreaSettings, TomographySettings
from .migrated.pairing import NOMINAL_DEPTH, Stack, is_migrated, pair_images
from .migrated.placing import place_images
from .migrated.traces import ImageSide

_ON_THE_HORIZON, _STRAYS = 30.0, 0.02  # metres, as a node on a picked sea bed; share of stations
_FRAME_STEP, _OF_THE_RECORD = 300.0, 0.9


@dataclass(frozen=True)
class Inputs:
    """Equal when made of the very same objects, which is what stages are cached on."""

    base: TraceIndex
    monitor: TraceIndex
    velocity: VelocitySource
    horizons: tuple[Horizon, ...]
    inline: int | None = None
    epsilon: TraceIndex | None = None
    """In place of the settings' one value."""
    delta: TraceIndex | None = None
    area: AreaSettings | None = None
    """None for a line."""
    other_stacks: tuple[Stack, ...] = ()
    """If base and monitor are migrated angle stacks, those of the other angles."""

    @cached_property
    def is_migrated(self) -> bool:
        return bool(self.other_stacks) or (is_migrated(self.base) and is_migrated(self.monitor))


@dataclass(frozen=True, eq=False)
class Layout:
    velocity: Velocity
    pairs: Pairs
    reflectors: Reflectors
    highest: float
    """The depth of the highest station, if that is above the datum; else zero."""

    @property
    def is_area(self) -> bool:
        return self.reflectors.nodes.is_area

    @property
    def is_migrated(self) -> bool:
        return isinstance(self.pairs.base, ImageSide)

    @property
    def has_picks(self) -> bool:
        return not self.reflectors.is_guide.all()

    def but(self, **changes: object) -> "Layout":
        """Without any rays, which no longer hold."""
        layout = Layout(self.velocity, self.pairs, self.reflectors, self.highest)
        return replace(layout, **changes)  # type: ignore[arg-type]

    def faster(self, factor: float) -> "Layout":
        if factor == 1:
            return self
        return self.but(velocity=replace(self.velocity, values=self.velocity.values * factor))


def lay_out(inputs: Inputs, settings: TomographySettings) -> Layout:
    """With no horizons, the reflectors are only a frame in which to look for reflections."""
    if not (inputs.horizons or settings.find_events):
        raise InputError(
            "There are no horizons. Give at least one, in depth, or let reflections be found "
            "(--find-events)."
        )
    horizons, given = [placed(h, inputs.base) for h in inputs.horizons], inputs.velocity
    velocity: Velocity
    if inputs.is_migrated:
        velocity, pairs = _migrated(inputs, settings, horizons)
    elif inputs.area is None:
        velocity, *on_line = bring_onto_line(inputs.base, inputs.monitor, given, inputs.inline)
        pairs = pair_traces(velocity, on_line[0], on_line[1], settings.distance_limit(area=False))
    else:
        velocity, first, second = bring_onto_area(
            inputs.base, inputs.monitor, given, horizons, inputs.area.bounds
        )
        pairs = pair_traces(velocity, first, second, settings.distance_limit(area=True))
    places = _places(velocity, np.r_[pairs.base.ends, pairs.monitor.ends])
    velocity = with_anisotropy(
        velocity, inputs.epsilon or settings.epsilon, inputs.delta or settings.delta
    )
    highest = min(pairs.base.depths.min(), pairs.monitor.depths.min(), 0.0)
    reflectors = (
        build_reflectors(horizons, velocity, places)
        if horizons
        else _frame(velocity, pairs, places)
    )
    return Layout(velocity, pairs, reflectors, float(highest))


def _places(velocity: Velocity, ends: Array) -> Array:
    """Of the nodes: over an area's whole grid, or on a line as far as the `ends` of rays."""
    if not isinstance(velocity, VelocityCube):
        return lateral_nodes(ends.min(), ends.max())
    grid = velocity.grid
    return Nodes(0.0, grid.column_step / 2, (2 * grid.columns - 1, 2 * grid.rows - 1)).places


def _migrated(
    inputs: Inputs, settings: TomographySettings, horizons: list[Horizon]
) -> tuple[Velocity, Pairs]:
    stacks, bounds = [(inputs.base, inputs.monitor), *inputs.other_stacks], inputs.area
    velocity, surveys = place_images(
        stacks, inputs.velocity, horizons, inputs.inline, bounds.bounds if bounds else None
    )
    places = _places(velocity, surveys[0][0].stations[..., 0])
    times = VerticalTimes.through(velocity, places, float(max(velocity.z[-1], NOMINAL_DEPTH)))
    reach = settings.min_offset or 0.0, settings.max_offset or np.inf
    return velocity, pair_images(velocity, surveys, times, reach)


def _frame(velocity: Velocity, pairs: Pairs, places: Array) -> Reflectors:
    """Level surfaces from beneath the stations to the end of the record, or of the velocity."""
    base = pairs.base
    end = base.vertical_end
    some = places[spread(len(places), 50)]
    reached = np.median(time_to_depth(*velocity.profiles(some), np.full(len(some), end)))
    top = max(np.percentile(base.depths, 98, axis=0).max(), 0) + _FRAME_STEP / 3
    if (bottom := min(_OF_THE_RECORD * reached, velocity.z[-1])) < top + _FRAME_STEP:
        raise InputError(
            f"There are no horizons, and {velocity.name} or the record ends at {bottom:,.0f} m, "
            "which leaves no room to look for reflections. Is the velocity in time?"
        )
    levels = np.linspace(top, bottom, round((bottom - top) / _FRAME_STEP) + 1)
    everywhere = np.ones((levels.size, len(places)), bool)
    names = tuple(f"{level:,.0f} m" for level in levels)
    return Reflectors(names, places, levels[:, None] * everywhere, everywhere, everywhere[:, 0], ())


def require_stations_above(layout: Layout) -> None:
    """Rays go down from both stations, so none may lie under the first horizon."""
    reflectors = layout.reflectors
    for side in () if layout.is_migrated else (layout.pairs.base, layout.pairs.monitor):
        node = reflectors.nodes.nearest(side.stations[..., :2])
        under = (side.depths - reflectors.depth[0, node]) * reflectors.picked[0, node]
        for name, depth, by in zip(("sources", "receivers"), side.depths.T, under.T, strict=True):
            if (below := by > _ON_THE_HORIZON).mean() > _STRAYS:
                raise InputError(
                    f"{side.file.path}: {below.mean():.0%} of its {name} lie below the first "
                    f"horizon, {reflectors.names[0]}: they are down to {depth.max():,.0f} m deep, "
                    f"and up to {by.max():,.0f} m beneath it. Check the headers' depths and their "
                    "scalar, and the horizon's datum and unit; or leave that horizon out."
                )
