"""A project seen from above."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import AttributeMap, Fault, Horizon
from ..core.scatter import Scatter
from ..core.steps import Progress, Steps
from ..core.well import Well
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import on_map

_PIXELS = 500


@dataclass(frozen=True, eq=False)
class Raster:
    values: Array
    """(east, north), NaN where there is nothing."""
    frame: tuple[float, float, float, float]
    """West, south, width and height."""
    label: str
    levels: tuple[float, float]
    veil: Array | None = None
    """Where to grey it."""

    @classmethod
    def of(cls, positions: Array, values: Array, label: str, least_reach: float = 2) -> "Raster":
        """Each pixel takes the value of a point within about the points' own spacing."""
        step = _pixel(positions)
        reach = min(max(0.75 * Scatter(positions).wide_spacing / step, least_reach), 40)
        low, high = (float(v) for v in np.nanpercentile(values, [0.5, 99.5]))
        return cls.around(
            positions,
            values,
            label,
            (low, high) if high > low else (low - 1, high + 1),
            reach * step,
        )

    @classmethod
    def around(
        cls, positions: Array, values: Array, label: str, levels: tuple[float, float], metres: float
    ) -> "Raster":
        """Each pixel takes the value of the nearest point within that distance."""
        step = _pixel(positions)
        reach = metres / step
        corner = positions.min(axis=0) - (reach + 0.5) * step
        cells = ((positions - corner) / step).astype(int)
        image = np.full(cells.max(axis=0) + int(reach) + 2, np.nan)
        empty = np.ones(image.shape, bool)
        image[tuple(cells.T)], empty[tuple(cells.T)] = values, False
        distance, nearest = scipy.ndimage.distance_transform_edt(empty, return_indices=True)
        frame = float(corner[0]), float(corner[1]), step * image.shape[0], step * image.shape[1]
        return cls(
            np.where(distance <= reach + 1e-9, image[tuple(nearest)], np.nan), frame, label, levels
        )

    @classmethod
    def smooth(
        cls, positions: Array, values: Array, label: str, levels: tuple[float, float]
    ) -> "Raster":
        """Linear between the nodes of a coarse grid."""
        corner, size = positions.min(axis=0), np.ptp(positions, axis=0)
        step = float(size.max()) / (_PIXELS // 2)
        east, north = ((np.arange(int(s / step) + 1) + 0.5) * step for s in size)
        between = scipy.interpolate.LinearNDInterpolator(positions - corner, values)
        frame = float(corner[0]), float(corner[1]), step * east.size, step * north.size
        return cls(between(east[:, None], north), frame, label, levels)

    def at(self, east: float, north: float) -> float:
        west, south, width, _ = self.frame
        i, j = (np.floor(np.array([east - west, north - south]) / width * len(self.values))).astype(
            int
        )
        return (
            float(self.values[i, j])
            if 0 <= i < self.values.shape[0] and 0 <= j < self.values.shape[1]
            else np.nan
        )


@dataclass(frozen=True, eq=False)
class Plan:
    outlines: list[Array]
    faults: list[Array]
    wells: dict[str, Array]
    raster: Raster | None
    focus: Array
    """Points that a view should hold: around the selection, or else around everything."""


def draw_plan(project: Project, selected: Item | None) -> Steps[Plan]:
    """What is visible or selected. A selected horizon is coloured by Z."""
    outlines, faults, wells, raster = [], [], {}, None
    everything, focus = [np.empty((0, 2))], None
    for item in project.items:
        yield Progress("Drawing the map")
        content, chosen = item.content, selected is not None and item.id == selected.id
        if not (item.visible or chosen):
            continue
        points = None
        if isinstance(content, Survey) and content.outline:
            outlines.append(points := np.array([*content.outline, content.outline[0]]))
        elif isinstance(content, Well) and (path := content.trajectory()) is not None:
            wells[item.name] = path[:, :2]
            points = np.vstack([path[:, :2] - 1000, path[:, :2] + 1000])
        elif isinstance(content, Fault):
            with suppress(InputError):
                fault = yield from on_map(project, content)
                points = fault.points[:, :2]
                faults += [points[line] for line in fault.outlines()]
        elif isinstance(content, AttributeMap) and chosen:
            raster = Raster.of(points := content.points[:, :2], content.points[:, 2], content.label)
        elif isinstance(content, Horizon) and chosen and len(content.points):
            xyz = (yield from on_map(project, content)).points
            raster = Raster.of(
                points := xyz[:, :2], xyz[:, 2], f"Z ({content.unit or 'unit not stated'})"
            )
        if points is not None and len(points):
            everything.append(corners := np.array([points.min(axis=0), points.max(axis=0)]))
            focus = corners if chosen else focus
    return Plan(outlines, faults, wells, raster, np.vstack(everything) if focus is None else focus)


def _pixel(positions: Array) -> float:
    return float(np.ptp(positions, axis=0).max() / _PIXELS) or 1.0
