"""Reflections along a line, for which shifts are predicted: a run's own, or a planned survey's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.line import Line
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from ..geomechanics.model import Model
from ..rays.medium import lateral_nodes
from ..rays.reflections import Reflections
from ..rays.tracing import trace_rays
from ..tomography.result import TomographyResult

_OUTLIER = 5.0  # robust standard deviations of the run's own residuals
_VELOCITY_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Traverse:
    """Arrays have a value for each reflection, unless noted."""

    line: Line | None
    """None if distances are the model's own x."""
    names: tuple[str, ...]
    """Of the reflectors."""
    reflections: Reflections
    trace: Array
    reflector: Array
    midpoint: Array
    offset: Array
    measured: Array | None = None
    """The shift in seconds that best aligns each window; NaN if there is no clear one."""
    noise: float = 0.0
    """The RMS of what the tomography itself leaves of them."""

    @property
    def x(self) -> Array:
        """The nodes on which `depths` are given."""
        return self.reflections.fans.medium.x

    @property
    def depths(self) -> Array:
        """(reflector, node)."""
        return self.reflections.fans.medium.reflectors


def of_run(result: TomographyResult, velocity: VelocitySection) -> Steps[Traverse]:
    """The tomography's rays again, from what its result records."""
    rays, section = result.rays, result.section
    _, first, trace = np.unique(rays.base_trace, return_index=True, return_inverse=True)
    ends = rays.midpoint[first, None] + np.outer(rays.offset[first], [-0.5, 0.5])
    x, used = lateral_nodes(ends.min(), ends.max()), np.isfinite(section.horizons).sum(axis=1) > 0
    surfaces = [
        np.interp(x, section.x[np.isfinite(z)], z[np.isfinite(z)]) for z in section.horizons[used]
    ]
    found = yield from trace_rays(velocity, x, np.maximum.accumulate(surfaces), ends, 0 * ends)
    reflector, left = (np.cumsum(used) - 1)[rays.horizon], result.residuals
    kept = np.isfinite(found.time[trace, reflector]) & used[rays.horizon]
    clear = np.abs(left) <= _OUTLIER * 1.48 * np.median(np.nan_to_num(np.abs(left), nan=np.inf))
    return Traverse(
        section.line,
        tuple(name for name, has in zip(section.horizon_names, used, strict=True) if has),
        found,
        trace[kept],
        reflector[kept],
        rays.midpoint[kept],
        np.abs(rays.offset[kept]),
        np.where(clear, rays.shift + left, np.nan)[kept],
        float(np.sqrt(np.mean(left[clear] ** 2))) if clear.any() else 0.0,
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
        None, titles, found, trace, reflector, midpoint[trace], np.abs(offset[trace])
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
