"""The unknowns: how q is laid out in space and in angle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ...core.arrays import Array
from ...rays.medium import Medium
from ...rays.sensitivity import Pixels
from ..settings import TomographySettings

# Each unknown's share in q1 to q5.
_SYMMETRIES = {
    "isotropic": np.array([[1.0, 0, 1, 0, 1]]),
    "vti": np.eye(5)[::2],
    "general": np.eye(5),
}
_PIXELS_PER_COLUMN = 8
_GRID_WIDTH, _GRID_HEIGHT = 100.0, 40.0
_MOST_SUBLAYERS, _USUAL_ROWS = 4, 40


@dataclass(frozen=True, eq=False)
class Cells:
    """A model is an array (column, row, parameter), flattened.

    Along a row q is a B-spline: quadratic in layers, so that wide columns draw smooth shapes, and
    constant on the grid.
    """

    pixels: Pixels
    width: float
    degree: int
    layer: Array | None
    """The picked layer that each row belongs to; None on the grid."""
    mixture: Array

    @property
    def shape(self) -> tuple[int, int, int]:
        columns = self.pixels.columns // _PIXELS_PER_COLUMN + self.degree
        return columns, self.pixels.rows, len(self.mixture)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def is_like(self, other: "Cells") -> bool:
        """Whether a model of one means the same in the other."""
        ours, theirs = (
            (c.shape, c.width, c.pixels.start, c.layer is not None and c.layer.tolist())
            for c in (self, other)
        )
        return ours == theirs

    def splines(self, x: Array) -> sparse.csr_array:
        """(x, column), with degree + 1 entries in every row."""
        knots = np.arange(-self.degree, self.shape[0] + 1.0)
        at = np.clip((x - self.pixels.start) / self.width, 0, self.shape[0] - self.degree - 1e-9)
        return BSpline.design_matrix(at, knots, self.degree)

    @cached_property
    def pixel_splines(self) -> sparse.csr_array:
        return self.splines(self.pixels.x)

    def sample(self, model: Array, splines: sparse.csr_array) -> Array:
        """q (x, row, 5)."""
        q = np.einsum("cp,pq->cq", model.reshape(-1, self.shape[2]), self.mixture)
        return (splines @ q.reshape(self.shape[0], -1)).reshape(-1, self.shape[1], 5)

    def to_pixels(self, model: Array) -> Array:
        return self.sample(model, self.pixel_splines).transpose(1, 0, 2).reshape(-1, 5)

    def from_pixels(self, q: Array) -> Array:
        """The transpose of `to_pixels`."""
        by_x = q.reshape(self.shape[1], -1, 5).transpose(1, 0, 2).reshape(self.pixels.columns, -1)
        by_column = (self.pixel_splines.T @ by_x).reshape(-1, 5)
        return np.einsum("cq,pq->cp", by_column, self.mixture).ravel()


def lay_cells(medium: Medium, settings: TomographySettings, period: float) -> Cells:
    bounds = np.vstack([np.zeros(medium.x.size), medium.reflectors])
    if settings.cells == "grid":
        width, height = settings.cell_width or _GRID_WIDTH, settings.cell_height or _GRID_HEIGHT
        depths = np.arange(np.ceil(bounds.max() / height) + 1) * height
        surfaces, layer, degree = np.repeat(depths[:, None], medium.x.size, axis=1), None, 0
    else:
        wavelength = period * np.median(medium.velocity_between(bounds[:-1], bounds[1:]))
        width = settings.cell_width or float(np.clip(25 * np.ceil(2 * wavelength / 25), 75, 200))
        thickness = np.diff(bounds, axis=0).mean(axis=1)
        counts = np.rint(thickness / (settings.cell_height or 1.5 * wavelength)).clip(min=1)
        if settings.cell_height is None:
            counts = counts.clip(max=np.clip(_USUAL_ROWS // counts.size, 2, _MOST_SUBLAYERS))
        layer, degree = np.repeat(np.arange(counts.size), counts.astype(int)), 2
        inner = [
            np.linspace(top, base, int(count), endpoint=False)
            for (top, base), count in zip(pairwise(bounds), counts, strict=True)
        ]
        surfaces = np.vstack([*inner, bounds[-1]])
    columns = int(np.ceil(np.ptp(medium.x) / width)) * _PIXELS_PER_COLUMN
    pixels = Pixels(surfaces, float(medium.x[0]), width / _PIXELS_PER_COLUMN, columns)
    return Cells(pixels, width, degree, layer, _SYMMETRIES[settings.symmetry])
