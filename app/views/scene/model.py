"""What the window tells the renderer. Positions are easting, northing and depth (or time)."""

from dataclasses import dataclass

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.line import Line


@dataclass(frozen=True, eq=False)
class Sheet:
    """An image stretched over a strip: between two rows of points (n, 3), evenly along them."""

    top: Array
    bottom: Array
    colours: Array
    """(down, along, 4) bytes."""

    @classmethod
    def beneath(cls, line: Line, x: Array, z: Array, colours: Array) -> "Sheet":
        bends = line.position(np.unique(np.clip(line.distances, *x[[0, -1]])))
        top, bottom = (np.c_[bends, np.full(len(bends), depth)] for depth in z[[0, -1]])
        return cls(top, bottom, colours)


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array
    colour: str
    triangles: Array | None = None
    lines: tuple[Array, ...] = ()
    opacity: float = 1.0
    width: float = 2.0
    colours: Array | None = None
    """(point, 4) bytes, in place of `colour`."""
    label: str = ""


@dataclass(frozen=True, eq=False)
class Bar:
    label: str
    levels: tuple[float, float]
    colours: Array


@dataclass(frozen=True, eq=False)
class Scene:
    parts: dict[str, Sheet | Mesh]
    bars: tuple[Bar, ...] = ()
    vertical: str = "Depth (m)"


@dataclass(frozen=True)
class Camera:
    azimuth: float = 150.0
    """Where the eye is, in degrees clockwise from north."""
    elevation: float = 24.0
    zoom: float = 1.0
    pan: tuple[float, float] = (0.0, 0.0)
    """In heights of the view."""
    exaggeration: float = 2.0


@dataclass(frozen=True)
class Shot:
    camera: Camera
    size: tuple[int, int]
    background: str
    moving: bool = False


@dataclass(frozen=True, eq=False)
class Rendering:
    pixels: Array
    """(row, column, 3) bytes, from the top."""
    to_clip: Array
    """(4, 4): from positions to the image's square of −1 to 1."""
    bounds: Array
    """(2, 3): the least and greatest position in the scene."""
    depth: Array | None
    """(row, column): the third coordinate there, 1 for the background. None while moving."""
