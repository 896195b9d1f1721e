"""A triangle mesh of the section that follows every boundary and is finest at the compartments."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from ...core.arrays import Array
from ...core.errors import InputError
from ..earth import Zones, section_zones
from ..model import Model

_PADDING = 40.0
"""In sizes of the model. Displacement fades only as 1/r in plane strain."""
_GROWTH, _FAR_GROWTH = 0.16, 0.4
_SNAP = 0.25  # metres; boundaries closer than this are one
_MOST_EDGE_POINTS, _MOST_POINTS, _ROUNDS = 1500, 150_000, 8


@dataclass(frozen=True, eq=False)
class Triangles:
    points: Array
    corners: Array
    """(triangle, 3), of the rock only."""
    zones: Zones
    finder: Any
    number: Array
    """The triangle that each of the finder's is, or −1."""

    def locate(self, points: Array) -> Array:
        return np.r_[self.number, -1][self.finder.find_simplex(points, tol=1e-9)]


class _Sizes:
    """The length that an edge should have, anywhere."""

    def __init__(self, model: Model, core: Array) -> None:
        self._core, self._scale = core, 1 / model.refinement
        width, height = core[1] - core[0]
        self.usual = max(np.sqrt(width * height) / 28, min(width, height) / 40)
        shapes = [part.shape for part in model.compartments if part.in_section]
        least = sum(shape.length for shape in shapes) / _MOST_EDGE_POINTS
        sources = [np.array([[*core.mean(axis=0), self.usual]])]
        for shape in shapes:
            size = np.clip(0.8 * shape.area / shape.length, least, max(self.usual / 2, least))
            outline = shapely.get_coordinates(shape.segmentize(size))
            # Strain is singular at sharp corners only.
            sharp = shapely.get_coordinates(shape.simplify(size))
            sources += [
                np.c_[outline, np.full(len(outline), size)],
                np.c_[sharp, np.full(len(sharp), size / (4 if len(shapes) < 20 else 2))],
            ]
        for fault in (f for f in model.faults if f.stiffness < 1):
            size = max(2 * fault.width, fault.trace.length / 150)
            along = shapely.get_coordinates(fault.trace.segmentize(size))
            sources.append(np.c_[along, np.full(len(along), size)])
        # Sources are grouped by size, since the nearest is not always the one that rules.
        found = np.vstack(sources)
        rank = np.floor(np.log2(found[:, 2]))
        self._groups = [
            (KDTree(found[rank == r, :2]), found[rank == r, 2]) for r in np.unique(rank)
        ]

    def __call__(self, points: Array) -> Array:
        outside = np.hypot(*(points - points.clip(*self._core)).T)
        size = self.usual + _FAR_GROWTH * outside
        for tree, own in self._groups:
            distance, nearest = tree.query(points, eps=0.1)
            wanted = own[nearest] + _GROWTH * distance + (_FAR_GROWTH - _GROWTH) * outside
            size = np.minimum(size, wanted)
        # Cells that grew faster than their distance would step right over the model.
        return np.minimum(size * self._scale, self.usual * self._scale + 0.7 * outside)


def triangulate(model: Model, padded: bool) -> Triangles:
    """Without padding it covers the section alone."""
    core = np.array([[model.section.x[0], 0], [model.section.x[1], model.section.z[1]]], float)
    if padded:
        corners = np.vstack([core, *(part.polygon for part in model.compartments)])
        core = np.array([corners.min(axis=0), corners.max(axis=0)])
    sizes, box = _Sizes(model, core), core.copy()
    margin = _graded(sizes.usual / model.refinement, _PADDING * np.ptp(core, axis=0).max())
    if padded:
        box += [[-margin[-1], 0], [margin[-1], margin[-1]]]
    # Out there all tops share their x, which lets thin layers run on in long, well-shaped cells.
    stations = np.r_[core[0, 0] - margin, core[1, 0] + margin] if padded else core[:, 0]
    points, edges = _outlines(model, box, stations)
    middle = points[edges].mean(axis=1)
    fixed = (np.abs(middle[:, 0] - middle[:, 0].clip(*core[:, 0])) > margin[1]) & (
        np.diff(points[edges, 1])[:, 0] == 0
    )
    points, edges = _divided(points, edges, sizes, fixed & (middle[:, 1] < box[1, 1] - 1))
    points = np.vstack([points, _filling(box, sizes, points[edges])])
    finder, edges = _conforming(points, edges)
    corners = finder.points[finder.simplices]
    x, z = corners.mean(axis=1).T
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    zones = section_zones(model, x, z)
    kept = (zones.layer >= 0) & (np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) > 1e-7)
    used, numbers = np.unique(finder.simplices[kept], return_inverse=True)
    number = np.where(kept, np.cumsum(kept) - 1, -1)
    return Triangles(finder.points[used], numbers.reshape(-1, 3), zones.of(kept), finder, number)


def _graded(first: float, reach: float) -> Array:
    count = np.ceil(np.log1p(reach * _FAR_GROWTH / first) / np.log1p(_FAR_GROWTH))
    return first * ((1 + _FAR_GROWTH) ** np.arange(count + 1) - 1) / _FAR_GROWTH


def _outlines(model: Model, box: Array, stations: Array) -> tuple[Array, Array]:
    """Points and edges (n, 2) of all boundaries, cut wherever they meet."""
    frame = shapely.box(*box.ravel())
    lines = [part.shape.exterior for part in model.compartments if part.in_section]
    lines += [fault.zone.boundary for fault in model.faults if fault.stiffness < 1]
    corners = shapely.multipoints(shapely.get_coordinates(lines))
    above = None
    for layer in model.layers:
        x = np.unique(np.r_[layer.vertices[:, 0].clip(*box[:, 0]), stations])
        top = shapely.LineString(np.c_[x, np.interp(x, *layer.vertices.T)])
        under = shapely.Polygon([*top.coords, (x[-1], 1e9), (x[0], 1e9)])
        shown = top if above is None else top.intersection(above)
        above = under if above is None else above.intersection(under)
        # A compartment drawn along a top must share its edge, and leave no sliver.
        lines.append(shown if corners.is_empty else shapely.snap(shown, corners, _SNAP))
    count = len(lines) - len(model.layers)
    knots = shapely.multipoints(shapely.get_coordinates(lines))
    lines[:count] = shapely.snap(lines[:count], knots, _SNAP / 2) if count else []
    noded = shapely.union_all([frame.exterior, *shapely.intersection(lines, frame)], grid_size=0.01)
    coordinates, line = shapely.get_coordinates(shapely.get_parts(noded), return_index=True)
    points, number = np.unique(coordinates, axis=0, return_inverse=True)
    return points, np.c_[number[:-1], number[1:]][line[1:] == line[:-1]]


def _halved(points: Array, edges: Array, which: Array) -> tuple[Array, Array]:
    """The halves come last among the edges."""
    new = len(points) + np.arange(which.sum())
    halves = np.c_[edges[which, 0], new], np.c_[new, edges[which, 1]]
    return np.vstack([points, points[edges[which]].mean(axis=1)]), np.vstack(
        [edges[~which], *halves]
    )


def _divided(points: Array, edges: Array, sizes: _Sizes, fixed: Array) -> tuple[Array, Array]:
    done, edges = [edges[fixed]], edges[~fixed]
    while len(edges):
        ends = points[edges]
        long = np.hypot(*(ends[:, 1] - ends[:, 0]).T) > 1.4 * sizes(ends.mean(axis=1))
        done.append(edges[~long])
        points, edges = _halved(points, edges[long], long[long])
        _require_few(len(points))
    return points, np.vstack(done)


def _filling(box: Array, sizes: _Sizes, segments: Array) -> Array:
    """The centres of a quadtree's leaves, but for those too near a boundary."""
    side = 2.0 ** np.ceil(np.log2(np.ptp(box, axis=0).max() / sizes.usual)) * sizes.usual * 0.97
    centres, leaves = box[:1] + side / 2, []
    while len(centres):
        centres = centres[(centres - side / 2 < box[1]).all(axis=1)]
        coarse = side > 1.3 * sizes(centres)
        leaves.append(np.c_[centres[~coarse], np.full((~coarse).sum(), side)])
        quarters = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) * side / 4
        centres, side = (centres[coarse, None] + quarters).reshape(-1, 2), side / 2
        _require_few(len(centres) + sum(map(len, leaves)))
    found = np.vstack(leaves)
    found = found[(found[:, :2] < box[1]).all(axis=1)]
    tree = KDTree(found[:, :2])
    # A point inside the circle on an edge could take that edge out of the triangulation.
    radius = 0.7 * np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    near = tree.query_ball_point(segments.mean(axis=1), radius, return_sorted=False)
    clear = np.ones(len(found), bool)
    clear[np.concatenate(near).astype(int)] = False
    return found[clear, :2]


def _conforming(points: Array, edges: Array) -> tuple[Any, Array]:
    """Edges that Delaunay's mesh lacks are halved. What is left at sharp wedges is minute."""
    for _ in range(_ROUNDS):
        mesh, count = Delaunay(points), np.int64(len(points))
        sides = np.sort(mesh.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        lacking = ~np.isin(np.sort(edges, axis=1) @ [count, 1], sides @ [count, 1])
        lacking &= np.hypot(*(points[edges[:, 1]] - points[edges[:, 0]]).T) > 4 * _SNAP
        if not lacking.any():
            break
        points, edges = _halved(points, edges, lacking)
        _require_few(len(points))
    return mesh, edges


def _require_few(count: int) -> None:
    if count > _MOST_POINTS:
        raise InputError(
            f"The mesh would need over {_MOST_POINTS:,} points. Lower the refinement, or shorten "
            "the section."
        )
