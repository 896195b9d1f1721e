"""One image with its scale, coloured wherever it is made: best on an engine thread."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QRectF

from tl4d_engine.core.arrays import Array

from .colours import SIGNED, coloured


@dataclass(frozen=True)
class Scale:
    label: str
    levels: tuple[float, float]
    colours: str = SIGNED


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    x: Array
    y: Array
    values: Array
    """(x, y), NaN where there is no data. Only the ends of x and y place the image."""
    scale: Scale
    veil: Array | None = None
    """Where to grey the image."""
    pixels: Array = field(init=False)
    """(y, x, 4) bytes."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", self.coloured(self.scale.levels))

    def coloured(self, levels: tuple[float, float]) -> Array:
        return coloured(
            self.values.T, self.scale.colours, levels, None if self.veil is None else self.veil.T
        )

    @property
    def frame(self) -> QRectF:
        """Samples are at the centres of their pixels."""
        edges = []
        for axis, count in zip((self.x, self.y), self.values.shape, strict=True):
            step = float(axis[-1] - axis[0]) / (count - 1) if count > 1 else 1.0
            edges.append((float(axis[0]) - step / 2, step * count))
        (left, width), (top, height) = edges
        return QRectF(left, top, width, height)

    def index_at(self, x: float, y: float) -> tuple[int, int]:
        frame, (columns, rows) = self.frame, self.values.shape
        i, j = (
            (x - frame.left()) / frame.width() * columns,
            (y - frame.top()) / frame.height() * rows,
        )
        return int(np.clip(i, 0, columns - 1)), int(np.clip(j, 0, rows - 1))
