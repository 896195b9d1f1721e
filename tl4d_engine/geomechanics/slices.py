"""Sections and maps through a model, or through another code's result."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.lattice import Lattice
from ..core.steps import Progress, Steps
from .checks import settlement
from .earth import along_layers, bent, to_map, tops_at
from .imported import ImportedResult, axes
from .model import Model
from .quantities import QUANTITIES
from .solvers.choice import solve
from .state import State, grid_points, state_at

Subject = Model | ImportedResult
Window = tuple[float, float, float, float]
"""The least and greatest x, and the least and greatest z."""

SURFACE_MAPS = {"subsidence": "Subsidence (mm)", "compaction": "Compaction (mm)"}
_MAP_SHAPE = 96, 56


@dataclass(frozen=True, eq=False)
class Section:
    x: Array
    y: float
    z: Array
    positions: Array
    """(x, 2), on the map."""
    state: State

    def values(self, name: str) -> Array:
        return QUANTITIES[name].of(self.state).reshape(self.x.size, self.z.size)


@dataclass(frozen=True, eq=False)
class MapSlice:
    label: str
    points: Array
    """(along, across, 3): easting, northing and depth."""
    values: Array
    signed: bool

    def columns(self) -> dict[str, Array]:
        names = "Easting (m)", "Northing (m)", "Depth (m)", self.label
        return dict(zip(names, [*self.points.reshape(-1, 3).T, self.values.ravel()], strict=True))


def extent(subject: Subject) -> tuple[Window, tuple[float, float]]:
    """Of its sections, and across them. Plane strain is shown as a band."""
    if isinstance(subject, Model):
        frame, half = subject.section, np.ptp(subject.section.x) / 6
        return (*frame.x, *frame.z), frame.y or (-half, half)
    low, high, _ = subject.extent()
    return (0, high[0] - low[0], low[2], high[2]), ((low[1] - high[1]) / 2, (high[1] - low[1]) / 2)


def positions(subject: Subject, x: Array, y: Array) -> Array:
    if isinstance(subject, Model):
        return to_map(subject, x, y)
    low, high, heading = subject.extent()
    return np.c_[low[0] + x, (low[1] + high[1]) / 2 + y] @ axes(heading)


def pixel_centres(window: Window, shape: tuple[int, int]) -> tuple[Array, Array]:
    x, z = (
        a + (np.arange(n) + 0.5) * (b - a) / n
        for a, b, n in zip(window[::2], window[1::2], shape, strict=True)
    )
    return x, z


def section_of(
    subject: Subject, date: int, y: float, window: Window, shape: tuple[int, int]
) -> Steps[Section]:
    x, z = pixel_centres(window, shape)
    where = positions(subject, x, np.full(x.size, y))
    if isinstance(subject, Model):
        state: State = yield from state_at(subject, date, grid_points(x, z) + np.array([0, y, 0]))
    else:
        yield Progress("Cutting the mesh")
        state = _in_cells(subject, Lattice.between(where[0], where[-1], x.size, z))
    return Section(x, y, z, where, state)


def map_nodes(
    along: tuple[float, float], across: tuple[float, float], shape: tuple[int, int]
) -> tuple[Array, Array]:
    return np.repeat(np.linspace(*along, shape[0]), shape[1]), np.tile(
        np.linspace(*across, shape[1]), shape[0]
    )


def map_of(subject: Subject, date: int, name: str, through: tuple[float, float]) -> Steps[MapSlice]:
    """One of the SURFACE_MAPS; or a quantity, along the layering through a point (x, z)."""
    (left, right, *_), across = extent(subject)
    x, y = map_nodes((left + 1e-3, right - 1e-3), (across[0] + 1e-3, across[1] - 1e-3), _MAP_SHAPE)
    where, z = positions(subject, x, y), np.full(x.size, through[1])
    if isinstance(subject, Model) and name in SURFACE_MAPS:
        values = 1000 * (yield from settlement(subject, date, x, y))[name == "compaction"]
        label, signed, z = SURFACE_MAPS[name], True, tops_at(subject, x, y * subject.is_3d)[0]
    else:
        if isinstance(subject, Model):
            z = bent(subject, x, y * subject.is_3d, along_layers(subject, x, through))
            state: State = yield from state_at(subject, date, np.c_[x, y, z])
        else:
            steps = where[[_MAP_SHAPE[1], 1]] - where[0]
            state = _in_cells(
                subject,
                Lattice(where[0], steps, np.arange(_MAP_SHAPE[0]), np.arange(_MAP_SHAPE[1]), z[:1]),
            )
        quantity = QUANTITIES[name]
        values, signed = quantity.of(state), quantity.signed
        label = quantity.unit
    return MapSlice(
        label, np.c_[where, z].reshape(*_MAP_SHAPE, 3), values.reshape(_MAP_SHAPE), signed
    )


def deformed_mesh(
    model: Model, date: int, y: float, window: Window
) -> Steps[tuple[Array, Array, Array]]:
    """Points (n, 2) of x and z, their displacement, and edges: the solver's mesh, or a grid."""
    if (frame := solve(model).wireframe()) is None:
        top = max(window[2], model.layers[0].vertices[:, 1].min())
        points = grid_points(np.linspace(*window[:2], 61), np.linspace(top, window[3], 31))
        number = np.arange(len(points)).reshape(61, 31)
        pairs = (number[1:], number[:-1]), (number[:, 1:], number[:, :-1])
        edges = np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in pairs])
    else:
        x, _, z = frame.points.T
        inside = (x >= window[0]) & (x <= window[1]) & (z >= window[2]) & (z <= window[3])
        used, edges = np.unique(frame.edges[inside[frame.edges].any(axis=1)], return_inverse=True)
        points, edges = frame.points[used], edges.reshape(-1, 2)
    x, across = points[:, 0], np.full(len(points), y)
    points = np.c_[x, across, bent(model, x, across, points[:, 2])]
    moved = (yield from state_at(model, date, points + np.array([0, 0, 0.02]))).displacement
    return points[:, ::2], np.nan_to_num(moved[::2].T), edges


def _in_cells(result: ImportedResult, grid: Lattice) -> State:
    from .lookup import cells_at  # it brings in the compiler

    return result.state(
        cells_at(result.points, result.cells, grid).ravel(), np.radians(result.setup.rotation)
    )
