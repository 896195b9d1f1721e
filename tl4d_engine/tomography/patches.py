"""An area in overlapping patches, each inverted on its own and blended into one result."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np

from ..core.arrays import Array, ramp
from ..core.horizon import MapGrid
from ..core.nodes import Nodes
from ..core.steps import Steps, finish
from ..core.velocity import Velocity, VelocityCube
from ..seismic.moveout import Moveout
from ..seismic.pairing import Side
from ..seismic.stations import midpoints
from .area_result import AreaResult, Coverage, Errors
from .observe.geometry import Geometry, trace_geometry
from .observe.layout import Layout
from .observe.observations import TooFewReflections
from .observe.tie import Tie
from .pipeline import solve_once
from .result import REFERENCE_SIZE, RayTable
from .settings import TomographySettings
from .solve.cells import CellSizes, lay_cells

_MOST_BYTES = 6e9
_RAY_BYTES, _BLOCK_BYTES = 1100, 20  # of a stacked reflection, and of an entry of a column's block
_HALO, _MARGIN = 0.4, 200.0  # of the farthest offset; metres around a patch's stations
_FEWEST_PAIRS = 50


@dataclass(frozen=True, eq=False)
class Patch:
    """All that a worker needs. It reads the traces itself, at the same paths."""

    layout: Layout
    """In the patch's own axes."""
    tie: Tie
    settings: TomographySettings
    sizes: CellSizes
    origin: Array
    """Of those axes, in the whole area's."""
    core: Array
    """(2, 2): the lower and upper corner of the part that it answers for, in its own axes."""

    def steps(self) -> Steps["Piece | None"]:
        """None if it holds too few reflections."""
        geometry = yield from trace_geometry(self.layout)
        try:
            solved = yield from solve_once(geometry, self.tie, self.settings, self.sizes)
        except TooFewReflections:
            return None
        result, observed = (yield from solved.with_errors()), solved.state.system.observed
        assert isinstance(result, AreaResult) and result.rays.stations is not None
        rays = result.rays.of(_within(midpoints(result.rays.stations), self.core))
        counts = observed.counts(_within(geometry.pairs.midpoint, self.core))
        return Piece(replace(result, rays=rays, ray_counts=counts), self.origin, self.core)

    def __call__(self) -> "Piece | None":
        return finish(self.steps())


@dataclass(frozen=True, eq=False)
class Piece:
    """A patch's result. Its rays are only those of its core."""

    result: AreaResult
    origin: Array
    core: Array


class Patchwork:
    """`size` is a patch's width in metres; with none, as few as fit in memory, but `fewest`."""

    def __init__(
        self,
        geometry: Geometry,
        tie: Tie,
        settings: TomographySettings,
        sizes: CellSizes,
        size: float | None,
        fewest: int = 1,
    ) -> None:
        self._geometry, self._tie, self._settings, self._sizes = geometry, tie, settings, sizes
        none, self._midpoint = np.empty(0, int), geometry.pairs.midpoint
        self._cells = lay_cells(
            geometry.rays(none, none, none), settings, sizes, geometry.reflectors
        )
        self._halo = max(3 * sizes.width, _HALO * float(geometry.pairs.offset.max()))
        low, span = self._midpoint.min(axis=0), np.ptp(self._midpoint, axis=0)
        if size is None:
            counts = self._counts(span, fewest)
        else:
            counts = np.maximum(np.rint(span / size), 1).astype(int)
        edges = [
            np.r_[-np.inf, a + b * np.arange(1, n) / n, np.inf]
            for a, b, n in zip(low, span, counts, strict=True)
        ]
        cores = (
            np.c_[edges[0][i : i + 2], edges[1][j : j + 2]] for i, j in product(*map(range, counts))
        )
        self._cores = [c for c in cores if _within(self._midpoint, c).sum() >= _FEWEST_PAIRS]

    def __len__(self) -> int:
        return len(self._cores)

    def patch(self, n: int) -> Patch:
        geometry, core = self._geometry, self._cores[n]
        wide = core + self._halo * np.array([[-1], [1]])
        pairs = geometry.pairs.of(np.flatnonzero(_within(self._midpoint, wide)))
        ends, nodes = pairs.base.stations[..., :2].reshape(-1, 2), geometry.reflectors.nodes
        # On a corner of both the cells and the velocity's grid, whose step is twice the nodes'.
        unit, last = 2 * self._sizes.width, np.array(nodes.shape) - 1
        origin = (unit * np.floor((ends.min(axis=0) - _MARGIN) / unit)).clip(min=0)
        first = np.rint(origin / nodes.step).astype(int)
        stop = np.minimum(2 * np.ceil((ends.max(axis=0) + _MARGIN) / (2 * nodes.step)), last)
        own = Nodes(0.0, nodes.step, tuple((stop - first + 1).astype(int).tolist()))
        node = nodes.nearest(own.places + origin)
        reflectors = replace(
            geometry.reflectors,
            places=own.places,
            depth=geometry.reflectors.depth[:, node],
            picked=geometry.reflectors.picked[:, node],
        )

        def moved(side: Side) -> Side:
            moveout = side.moveout and Moveout(_cropped(side.moveout.slowness, origin, own))
            return replace(side, stations=side.stations - [*origin, 0], moveout=moveout)

        layout = geometry.but(
            velocity=_cropped(geometry.velocity, origin, own),
            pairs=replace(pairs, base=moved(pairs.base), monitor=moved(pairs.monitor)),
            reflectors=reflectors,
        )
        return Patch(layout, self._tie, self._settings, self._sizes, origin, core - origin)

    def blended(self, pieces: Sequence[Piece]) -> AreaResult:
        """Where no piece has come in, there is no change, with the error of knowing nothing."""
        geometry, cells, results = self._geometry, self._cells, [p.result for p in pieces]
        nodes, first = geometry.reflectors.nodes, results[0]
        corners = Nodes(0.0, cells.width, (cells.lattice[0] - 1, cells.lattice[1] - 1))

        def blend(path: str, on: Nodes, otherwise: Any) -> Array:
            parts = [_part(result, path) for result in results]
            return _blended(pieces, parts, on, cells.width, otherwise)

        coverage = Coverage(
            cells.width,
            ray_density=blend("coverage.ray_density", corners, 0),
            max_angle=blend("coverage.max_angle", corners, 0),
            azimuths=blend("coverage.azimuths", corners, 0),
            maps={
                name: blend(f"coverage.maps.{name}", corners, 0 if name == "fold" else np.nan)
                for name in first.coverage.maps
            },
            residual_mean=blend("coverage.residual_mean", corners, np.nan),
            residual_rms=blend("coverage.residual_rms", corners, np.nan),
        )
        errors = Errors(
            blend("errors.covariance", corners, REFERENCE_SIZE**2 * np.eye(cells.shape[2])),
            blend("errors.inputs", nodes, 0),
            blend("errors.placing", nodes, 0),
        )
        shares = [result.ray_counts["used"] + 1 for result in results]
        steps = max(result.misfit.size for result in results)
        misfits = [np.pad(r.misfit, (0, steps - r.misfit.size), "edge") for r in results]
        distance, rays = geometry.pairs.distance, _joined_rays(pieces)
        assert isinstance(geometry.velocity, VelocityCube)
        return replace(
            first,
            grid=replace(
                first.grid,
                east=geometry.velocity.grid.east,
                north=geometry.velocity.grid.north,
                columns=nodes.shape[0],
                rows=nodes.shape[1],
            ),
            surfaces=cells.pixels.surfaces.reshape(-1, *nodes.shape).astype(np.float32),
            picked=geometry.reflectors.picked.reshape(-1, *nodes.shape),
            unknowns=blend("unknowns", nodes, 0),
            coverage=coverage,
            errors=errors,
            thickness=blend("thickness", nodes, np.nan),
            rays=rays,
            misfit=np.average(misfits, axis=0, weights=shares),
            converged=all(result.converged for result in results),
            chosen={k: float(np.median([r.chosen[k] for r in results])) for k in first.chosen}
            | {
                "min_offset": min(r.chosen["min_offset"] for r in results),
                "max_offset": max(r.chosen["max_offset"] for r in results),
                "distance": float(np.median(distance)),
                "distance_90": float(np.percentile(distance, 90)),
                "patches": len(self),
            },
            ray_counts={k: sum(r.ray_counts[k] for r in results) for k in first.ray_counts},
            warnings=_told_once(results),
        )

    def _counts(self, span: Array, fewest: int) -> Array:
        """Patches in x and y."""
        stacks = np.unique(self._geometry.stacks(self._sizes.width)).size
        columns, rows, parameters = self._cells.shape
        need = stacks * len(self._geometry.reflectors.names) * _RAY_BYTES
        need += columns * (rows * parameters) ** 2 * _BLOCK_BYTES
        counts = np.ones(2, int)
        while True:
            share = np.prod(np.minimum(1 / counts + 2 * self._halo / span * (counts > 1), 1))
            longer = int(np.argmax(span / counts))
            if (need * share <= _MOST_BYTES and counts.prod() >= fewest) or (
                span[longer] / counts[longer] < 3 * self._halo
            ):
                return counts
            counts[longer] += 1


def _within(places: Array, corners: Array) -> Array:
    return ((places >= corners[0]) & (places < corners[1])).all(axis=1)


def _cropped(cube: Velocity, origin: Array, nodes: Nodes) -> VelocityCube:
    assert isinstance(cube, VelocityCube)
    step, (east, north) = cube.grid.column_step, cube.grid.position(origin).tolist()
    columns, rows = (count // 2 + 1 for count in nodes.shape)
    thomsen: Any = cube.thomsen and tuple(_cropped(part, origin, nodes) for part in cube.thomsen)
    return replace(
        cube,
        grid=MapGrid(east, north, step, step, columns, rows, cube.grid.rotation),
        values=cube.profiles(Nodes(0.0, step, (columns, rows)).places + origin)[1],
        thomsen=thomsen,
    )


def _part(whole: Any, path: str) -> Array:
    for name in path.split("."):
        whole = whole[name] if isinstance(whole, dict) else getattr(whole, name)
    return whole


def _blended(
    pieces: Sequence[Piece], parts: list[Array], nodes: Nodes, taper: float, otherwise: Any
) -> Array:
    """Arrays (x, y, ...) of the pieces. Each counts within its core, and fades across its edge."""
    total = np.zeros((*nodes.shape, *parts[0].shape[2:]), np.float32)
    weights = np.zeros(total.shape[:3], np.float32)
    for piece, part in zip(pieces, parts, strict=True):
        spans, fades = [], []
        for axis in (0, 1):
            first, (low, high) = round(piece.origin[axis] / nodes.step), piece.core[:, axis]
            place = nodes.step * np.arange(min(part.shape[axis], nodes.shape[axis] - first))
            spans.append(slice(first, first + place.size))
            fades.append(ramp(np.minimum(place - low, high - place), -taper, taper))
        part = part[: fades[0].size, : fades[1].size]
        known = np.isfinite(part).all(axis=tuple(range(3, part.ndim)))
        # Beyond its core a piece only fills what no other reaches.
        weight = (np.outer(*fades) + 1e-4).reshape(
            *known.shape[:2], *[1] * (known.ndim - 2)
        ) * known
        weights[*spans] += weight
        total[*spans] += np.nan_to_num(part) * weight.reshape(*weight.shape, *[1] * (part.ndim - 3))
    weights = weights.reshape(*weights.shape, *[1] * (total.ndim - 3))
    return np.where(weights > 0, total / (weights + 1e-30), otherwise).astype(np.float32)


def _joined_rays(pieces: Sequence[Piece]) -> RayTable:
    tables = [
        replace(
            rays := piece.result.rays,
            midpoint=rays.midpoint + np.float32(piece.origin[0]),
            stations=np.asarray(rays.stations) + np.array([*piece.origin, 0], np.float32),
            image=None if rays.image is None else rays.image + np.pad(piece.origin, (0, 4)),
        )
        for piece in pieces
    ]
    joined: dict[str, Any] = {}
    for field in fields(RayTable):
        parts = [getattr(table, field.name) for table in tables]
        if any(part is not None for part in parts):  # statics may show in only some patches
            filled = [0 * t.shift if p is None else p for p, t in zip(parts, tables, strict=True)]
            joined[field.name] = np.concatenate(filled)
    return RayTable(**joined)


def _told_once(results: Sequence[AreaResult]) -> tuple[str, ...]:
    """Warnings that differ only in their figures are one. One that not all share says so."""
    told: dict[str, list[str]] = {}
    for result in results:
        for text in result.warnings:
            told.setdefault("".join(c for c in text if c.isalpha()), []).append(text)
    return tuple(
        texts[0]
        if len(texts) >= len(results)
        else f"In {len(texts)} of {len(results)} patches: {texts[0]}"
        for texts in told.values()
    )
