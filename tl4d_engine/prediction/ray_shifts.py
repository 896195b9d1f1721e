"""From a model's strain, through its rock physics, to shifts along a traverse's own rays."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..core.anisotropy import in_plane
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import finish
from ..core.tensors import turned
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..rays.pixels import Pixels
from ..rays.tracing import BentRays
from .petrophysics import seen_along
from .strain_pixels import StrainPixels, row_surfaces
from .traverse import Traverse

Law = Callable[..., Array]
"""Takes a model and strains (6, pixel), all in the axes of one vertical plane; gives q there."""

_MOST_PIXELS, _ROW_HEIGHT, _NARROWEST = 150_000, 100.0, 50.0
# Five vertical planes fix all fifteen terms.
_BEARINGS = np.arange(5) * np.pi / 5
_TO_TERMS = np.linalg.pinv(np.hstack(list(in_plane(_BEARINGS)))).astype(np.float32)


class RayShifts(ABC):
    strain_pixels: StrainPixels

    @abstractmethod
    def of(self, law: Law, model: Model, *strains: Array) -> Array:
        """Seconds for each reflection, from strains on `strain_pixels`."""


class LineShifts(RayShifts):
    def __init__(
        self, traverse: Traverse, pixels: Pixels, strain_pixels: StrainPixels, turn: float
    ) -> None:
        self.strain_pixels, self._turn = strain_pixels, turn
        self.sensitivity = finish(traverse.rays.sensitivity(pixels, pixels.width))

    def of(self, law: Law, model: Model, *strains: Array) -> Array:
        seen = seen_along(model, self._turn) if self._turn else model
        return self.sensitivity.shifts(law(seen, *strains))


class AreaShifts(RayShifts):
    """Every ray in its own azimuth, through pixels beneath the whole area."""

    def __init__(self, model: Model, traverse: Traverse) -> None:
        rays, grid = traverse.rays, traverse.grid
        assert isinstance(rays, BentRays) and grid is not None
        if model.section.line is None:
            raise InputError("The model is not on the map, so it cannot be compared with a 3D run.")
        nodes, deepest = rays.nodes, float(rays.reflectors.max())
        x, y = from_map(model, grid.position(nodes.places))
        surfaces, size = row_surfaces(model, x, y, deepest, _ROW_HEIGHT), nodes.places[-1]
        width = max(float(np.sqrt(size.prod() * len(surfaces) / _MOST_PIXELS)), _NARROWEST)
        pixels = Pixels(surfaces, 0.0, width, *np.ceil(size / width).astype(int).tolist())
        middles = np.stack(np.meshgrid(pixels.x, pixels.y, indexing="ij"), -1).reshape(-1, 2)
        axis = from_map(model, grid.position(np.array([size / 2, size / 2 + [1, 0]])))
        self._heading = float(np.arctan2(*np.diff(axis)[::-1, 0]))
        self.strain_pixels = StrainPixels(
            model,
            *from_map(model, grid.position(middles)),
            (nodes.interpolation(middles) @ surfaces.T).T,
            self._heading,
            along_a_line=False,
        )
        self._segments = finish(rays.segments(pixels, 1.5 * width))

    def of(self, law: Law, model: Model, *strains: Array) -> Array:
        planes = [
            law(
                seen_along(model, float(np.degrees(self._heading + bearing))),
                *(turned(strain, float(bearing)) for strain in strains),
            )
            for bearing in _BEARINGS
        ]
        return self._segments.shifts(np.hstack(planes, dtype=np.float32) @ _TO_TERMS)
