"""Reflections for which shifts are predicted: a run's own, or a planned survey's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.horizon import MapGrid
from ..core.line import Line
from ..core.steps import Steps, finish
from ..core.velocity import VelocityCube, VelocitySection
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..rays.image_rays import GAIN, PLACE, ImageRays, image_rays
from ..rays.medium import NODE_STEP, lateral_nodes
from ..rays.slabs import Slabs, build_slabs
from ..rays.tracing import BentRays, FanRays, Rays, trace_rays
from ..seismic.stations import midpoints, offset_vectors
from ..tomography.area_result import AreaResult, line_across
from ..tomography.result import RayTable, Run, TomographyResult

_OUTLIER = 5.0  # robust standard deviations of the run's own residuals
_VELOCITY_STEP = 2.0
_BESIDE, _MOST_RAYS = 150.0, 120_000  # metres from the line on show; of an area, apart from those


@dataclass(frozen=True, eq=False)
class Traverse:
    """Arrays have a value for each reflection, unless noted."""

    line: Line | None
    """None if distances are the model's own x."""
    names: tuple[str, ...]
    """Of the reflectors."""
    rays: Rays
    midpoint: Array
    """Distance along the line."""
    offset: Array
    measured: Array | None = None
    """The shift in seconds that best aligns each window; NaN if there is no clear one."""
    noise: float = 0.0
    """The RMS of what the tomography itself leaves of them."""
    grid: MapGrid | None = None
    """Set if the rays cover an area, in its axes. The line is then only where they are shown."""
    by_angle: bool = False
    """Of migrated angle stacks or gathers. `offset` then holds the angle, in degrees."""

    @classmethod
    def over_area(
        cls, model: Model, grid: MapGrid, names: tuple[str, ...], rays: Rays
    ) -> "Traverse":
        assert isinstance(rays, BentRays)
        line, places = line_of_model(model, grid), grid.position(_midpoints(rays))
        offset = np.hypot(*offset_vectors(rays.stations).T)
        return cls(line, names, rays, line.project(places)[0], offset, grid=grid)

    @property
    def across(self) -> tuple[str, str]:
        """The name and unit of `offset`."""
        return ("Angle", "°") if self.by_angle else ("Offset", "m")

    @property
    def reflector(self) -> Array:
        return self.rays.reflector

    @cached_property
    def x(self) -> Array:
        """The distances along the line at which `depths` are given."""
        if self.grid is None or self.line is None:
            return self.rays.nodes.places
        return np.arange(0, self.line.length + 1, NODE_STEP)

    @cached_property
    def depths(self) -> Array:
        """(reflector, x)."""
        if self.grid is None:
            return self.rays.reflectors
        return (self.rays.nodes.interpolation(self._local) @ self.rays.reflectors.T).T

    def velocity_between(self, top: Array, base: Array) -> Array:
        """Interval velocity between two surfaces (..., x)."""
        if self.grid is None or not isinstance(self.rays, BentRays):
            return self.rays.velocity_between(top, base)
        return self.rays.slabs.times.velocity_between(
            top, base, self.rays.nodes.nearest(self._local)
        )

    @cached_property
    def places(self) -> Array:
        """Of an area's midpoints, on the map."""
        assert self.grid is not None and isinstance(self.rays, BentRays)
        return self.grid.position(_midpoints(self.rays))

    @cached_property
    def azimuth(self) -> Array:
        """Of an area's rays, in degrees clockwise from north."""
        assert self.grid is not None and isinstance(self.rays, BentRays)
        return self.grid.azimuth(np.arctan2(*offset_vectors(self.rays.stations).T[::-1]))

    @cached_property
    def beside(self) -> Array:
        """Whether its midpoint is near enough to the line to be shown there."""
        if self.grid is None or self.line is None:
            return np.ones(self.reflector.size, bool)
        return self.line.project(self.places)[1] <= _BESIDE

    @property
    def _local(self) -> Array:
        assert self.grid is not None and self.line is not None
        return self.grid.local(self.line.position(self.x))


def line_of_model(model: Model, grid: MapGrid, aside: float = 0.0) -> Line:
    """Across an area, where the model's line runs, or `aside` metres to its left.

    It starts at the model's x of zero, if it can, so that its distances are the model's.
    """
    if model.section.line is None:
        raise InputError("The model is not on the map, so it cannot be compared with a 3D run.")
    x = from_map(model, grid.position(grid.size[None] / 2))[0]
    here, ahead = model.line.position(x + np.arange(2))
    east, north = ahead - here
    point = here + aside * np.array([-north, east])
    across = line_across(grid, point, float(np.degrees(np.arctan2(east, north))))
    before = float(np.clip(from_map(model, across.corners[:1])[0][0], 0, across.length))
    return Line(across.position(np.array([-before, across.length])))


def of_area(model: Model, result: AreaResult, velocity: VelocityCube) -> Traverse:
    """The tomography's rays again: all beside the model's line, and a sample of the rest."""
    table, depths = result.rays, result.reflectors.reshape(len(result.picked), -1).astype(float)
    kept = line_of_model(model, result.grid).project(result.midpoints)[1] <= _BESIDE
    if not kept.any():
        raise InputError("The model's line does not cross the run's midpoints. Choose another.")
    kept[spread(kept.size, _MOST_RAYS)] = True
    slabs = build_slabs(velocity, result.nodes.places, depths, result.chosen["highest"])
    table = table.of(kept)
    rays = finish(_bent_rays(table, table.horizon.astype(int), slabs))
    return _with_measured(
        Traverse.over_area(model, result.grid, result.horizon_names, rays), result, table
    )


def of_run(result: TomographyResult, velocity: VelocitySection) -> Steps[Traverse]:
    """The tomography's rays again, from what its result records."""
    table, section = result.rays, result.section
    used = np.isfinite(section.horizons).sum(axis=1) > 0
    table = table.of(used[table.horizon])
    if not table.shift.size:
        raise InputError("This result was saved without its rays. Run it again to compare shifts.")
    _, first, trace = np.unique(table.base_trace, return_index=True, return_inverse=True)
    ends = table.midpoint[first, None] + np.outer(table.offset[first], [-0.5, 0.5])
    if table.stations is not None:
        ends = np.r_[ends, table.stations[..., 0]]
    x, reflector = lateral_nodes(ends.min(), ends.max()), (np.cumsum(used) - 1)[table.horizon]
    surfaces = np.maximum.accumulate(
        [np.interp(x, section.x[np.isfinite(z)], z[np.isfinite(z)]) for z in section.horizons[used]]
    )
    rays: Rays
    if table.stations is None:
        found = yield from trace_rays(velocity, x, surfaces, ends, 0 * ends)
        table = table.of(kept := np.isfinite(found.time[trace, reflector]))
        rays = FanRays(reflector[kept], found, trace[kept])
    else:
        slabs = build_slabs(velocity, x, surfaces, result.chosen["highest"])
        rays = yield from _bent_rays(table, reflector, slabs)
    names = tuple(name for name, has in zip(section.horizon_names, used, strict=True) if has)
    traverse = Traverse(section.line, names, rays, table.midpoint, np.abs(table.offset))
    return _with_measured(traverse, result, table)


def _bent_rays(table: RayTable, reflector: Array, slabs: Slabs) -> Steps[BentRays]:
    if table.image is None:
        return BentRays(reflector, slabs, np.asarray(table.stations))
    image = table.image.astype(float)
    image[:, GAIN] = 1  # shifts in vertical time, as the stacks show them
    # Whatever the tomography could tell apart, a prediction knows the change at every angle.
    return (yield from image_rays(slabs, reflector, image, is_one_stack=False))


def _midpoints(rays: BentRays) -> Array:
    return rays.image[:, PLACE] if isinstance(rays, ImageRays) else midpoints(rays.stations)


def _with_measured(traverse: Traverse, result: Run, table: RayTable) -> Traverse:
    if table.group is not None and result.stack_angles:
        angles = np.array(result.stack_angles)[table.group]
        traverse = replace(traverse, offset=angles, by_angle=True)
    left = table.residuals
    clear = np.abs(left) <= _OUTLIER * 1.48 * np.median(np.nan_to_num(np.abs(left), nan=np.inf))
    return replace(
        traverse,
        measured=np.where(clear, table.shift + left, np.nan),
        noise=float(np.sqrt(np.mean(left[clear] ** 2))) if clear.any() else 0.0,
    )


def planned(
    model: Model,
    midpoints: Array,
    offsets: Array,
    reflectors: Sequence[float | str],
    widest: float = 90,
) -> Steps[tuple[Traverse, Array]]:
    """Through the model's own velocities; and each listed reflector's number in the traverse.

    Traces are numbered midpoint × offsets + offset.
    """
    midpoint, offset = (a.ravel() for a in np.meshgrid(midpoints, offsets, indexing="ij"))
    ends = midpoint[:, None] + np.outer(offset, [-0.5, 0.5])
    x, names = lateral_nodes(ends.min() - 1500, ends.max() + 1500), [a.name for a in model.layers]
    wanted = list(dict.fromkeys(reflectors))
    depths = np.array(
        [model.tops(x)[names.index(r)] if isinstance(r, str) else 0 * x + r for r in wanted]
    )
    order = np.argsort(depths.mean(axis=1), kind="stable")
    if (np.diff(depths[order], axis=0) < -1).any() or depths.min() < 1:
        raise InputError("Reflectors must lie below depth zero, and must not cross one another.")
    velocity = model_velocity(model, x, depths.max() + 200)
    found = yield from trace_rays(velocity, x, depths[order], ends, 0 * ends)
    trace, reflector = np.nonzero(found.sine <= np.sin(np.radians(widest)))
    titles = tuple(r if isinstance(r := wanted[n], str) else f"{r:g} m" for n in order)
    traverse = Traverse(
        None, titles, FanRays(reflector, found, trace), midpoint[trace], np.abs(offset[trace])
    )
    return traverse, np.argsort(order)[[wanted.index(r) for r in reflectors]]


def model_velocity(model: Model, x: Array, deepest: float) -> VelocitySection:
    """Slowness is averaged over each sample, so that a boundary keeps its depth."""
    z, above = np.arange(0, deepest, _VELOCITY_STEP), (model.water or model.layers[0]).vp
    slowness = np.full((x.size, z.size), 1 / above, np.float32)
    for layer, top in zip(model.layers, model.tops(x), strict=True):
        share = ((z - np.where(top > 0, top, -np.inf)[:, None]) / _VELOCITY_STEP + 0.5).clip(0, 1)
        slowness += share * (1 / layer.vp - 1 / above)
        above = layer.vp
    return VelocitySection("The model", model.line, x, z, 1 / slowness)
