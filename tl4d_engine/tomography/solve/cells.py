"""The unknowns: how q is laid out in space and in angle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ...core.anisotropy import mixture_of
from ...core.arrays import Array
from ...core.nodes import Nodes
from ...rays.pixels import Pixels
from ...rays.tracing import Rays
from ...seismic.reflectors import Reflectors
from ..settings import TomographySettings

PIXELS_PER_COLUMN = 8
_GRID_WIDTH, _GRID_HEIGHT = 100.0, 40.0
_MOST_SUBLAYERS, _USUAL_ROWS, _AREA_ROWS = 4, 40, 16


@dataclass(frozen=True, eq=False)
class Cells:
    """A model is an array (column, row, parameter), flattened. An area's columns run y first.

    Along a row q is a B-spline: quadratic in layers, so that wide columns draw smooth shapes, and
    constant on the grid.
    """

    pixels: Pixels
    width: float
    degree: int
    layer: Array | None
    """The picked layer that each row belongs to; None on the grid."""
    mixture: Array
    """(parameter, term): see `mixture_of`."""
    found: tuple[int, ...] = ()
    """The layers whose base is a reflection that the run found, and may be no edge of a change."""
    joints: tuple[int, ...] = ()
    """Those that are one body with the next: see `Reflectors.joints`."""

    @property
    def lattice(self) -> tuple[int, int]:
        """How many columns there are in x and in y."""
        pixels = self.pixels
        along, across = (
            n // PIXELS_PER_COLUMN + self.degree for n in (pixels.columns, pixels.across)
        )
        return along, across if pixels.across > 1 else 1

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.lattice[0] * self.lattice[1], self.pixels.rows, len(self.mixture)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def is_like(self, other: "Cells") -> bool:
        """Whether a model of one means the same in the other."""
        ours, theirs = (
            (c.lattice, c.shape, c.width, c.pixels.start, c.layer is not None and c.layer.tolist())
            for c in (self, other)
        )
        return ours == theirs

    def splines(self, x: Array, axis: int = 0) -> sparse.csr_array:
        """(x, column along that axis), with degree + 1 entries in every row."""
        count, start = self.lattice[axis], 0.0 if axis else self.pixels.start
        at = np.clip((x - start) / self.width, 0, count - self.degree - 1e-9)
        return BSpline.design_matrix(at, np.arange(-self.degree, count + 1.0), self.degree)

    def on_nodes(self, values: Array, nodes: Nodes) -> Array:
        """Values (column, ...) of the spline coefficients, at the nodes: (node, ...)."""
        x, y = (nodes.step * np.arange(count) for count in nodes.shape)
        splines = self.splines(nodes.start + x)
        if nodes.is_area:
            splines = sparse.kron(splines, self.splines(y, 1), "csr")
        flat = values.reshape(len(values), -1)
        return (splines.astype(flat.dtype) @ flat).reshape(-1, *values.shape[1:])

    @cached_property
    def pixel_splines(self) -> sparse.csr_array:
        return self.splines(self.pixels.x)

    def sample(self, model: Array, splines: sparse.csr_array) -> Array:
        """On a line: q (x, row, 5)."""
        q = np.einsum("cp,pq->cq", model.reshape(-1, self.shape[2]), self.mixture)
        return (splines @ q.reshape(self.shape[0], -1)).reshape(-1, self.shape[1], 5)

    def to_pixels(self, model: Array) -> Array:
        return self.sample(model, self.pixel_splines).transpose(1, 0, 2).reshape(-1, 5)

    def from_pixels(self, q: Array) -> Array:
        """The transpose of `to_pixels`."""
        by_x = q.reshape(self.shape[1], -1, 5).transpose(1, 0, 2).reshape(self.pixels.columns, -1)
        by_column = (self.pixel_splines.T @ by_x).reshape(-1, 5)
        return np.einsum("cq,pq->cp", by_column, self.mixture).ravel()


def _area_cell_width(settings: TomographySettings, wavelength: float, step: float) -> float:
    """A whole number of the nodes' `step`, so that patches of an area line up."""
    width = settings.cell_width or float(np.clip(3.3 * wavelength, 150, 400))
    return step * max(round(width / step), 1)


def _wavelength_of(rays: Rays, period: float) -> float:
    bounds = np.vstack([0 * rays.reflectors[0], rays.reflectors])
    return period * float(np.median(rays.velocity_between(bounds[:-1], bounds[1:])))


def _sublayers(rays: Rays, settings: TomographySettings, wavelength: float) -> Array:
    """How many rows each layer has."""
    thickness = np.diff(rays.reflectors, axis=0, prepend=0).mean(axis=1)
    counts = np.rint(thickness / (settings.cell_height or 1.5 * wavelength)).clip(min=1)
    if settings.cell_height is None:
        usual = _AREA_ROWS if rays.nodes.is_area else _USUAL_ROWS
        counts = counts.clip(max=np.clip(usual // counts.size, 2, _MOST_SUBLAYERS))
    return counts.astype(int)


@dataclass(frozen=True)
class CellSizes:
    """Chosen once for a whole survey, so that its patches agree."""

    width: float
    sublayers: tuple[int, ...]


def size_cells(rays: Rays, settings: TomographySettings, period: float) -> CellSizes:
    """`rays` need list no reflections; only their earth counts."""
    wavelength, nodes = _wavelength_of(rays, period), rays.nodes
    if nodes.is_area:
        width = _area_cell_width(settings, wavelength, nodes.step)
    elif settings.cells == "grid":
        width = settings.cell_width or _GRID_WIDTH
    else:
        width = settings.cell_width or float(np.clip(25 * np.ceil(2 * wavelength / 25), 75, 200))
    return CellSizes(width, tuple(_sublayers(rays, settings, wavelength).tolist()))


def lay_cells(
    rays: Rays, settings: TomographySettings, sizes: CellSizes, reflectors: Reflectors | None = None
) -> Cells:
    nodes, width = rays.nodes, sizes.width
    bounds = np.vstack([0 * rays.reflectors[0], rays.reflectors])
    if settings.cells == "grid":
        height = settings.cell_height or _GRID_HEIGHT
        depths = np.arange(np.ceil(bounds.max() / height) + 1) * height
        surfaces, layer, degree = np.repeat(depths[:, None], bounds.shape[1], axis=1), None, 0
    else:
        layer, degree = np.repeat(np.arange(len(sizes.sublayers)), sizes.sublayers), 2
        inner = [
            np.linspace(top, base, count, endpoint=False)
            for (top, base), count in zip(pairwise(bounds), sizes.sublayers, strict=True)
        ]
        surfaces = np.vstack([*inner, bounds[-1]])
    columns, across = (
        max(int(np.ceil((count - 1) * nodes.step / width)) * PIXELS_PER_COLUMN, 1)
        for count in nodes.shape
    )
    pixels = Pixels(surfaces, nodes.start, width / PIXELS_PER_COLUMN, columns, across)
    mixture = mixture_of(settings.symmetry, area=nodes.is_area)
    if reflectors is None:
        return Cells(pixels, width, degree, layer, mixture)
    added = np.flatnonzero(reflectors.is_guide).tolist()
    found = tuple(n for n in added if n not in reflectors.joints)
    return Cells(pixels, width, degree, layer, mixture, found, reflectors.joints)
