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
class Blend:
    """A second property, shown through where it is NaN."""

    values: Array
    scale: Scale
    opacity: float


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
    blend: Blend | None = None
    pixels: Array = field(init=False)
    """(y, x, 4) bytes."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", self.coloured(self.scale.levels))

    def coloured(
        self, levels: tuple[float, float], blend_levels: tuple[float, float] | None = None
    ) -> Array:
        pixels = coloured(
            self.values.T, self.scale.colours, levels, None if self.veil is None else self.veil.T
        )
        if (blend := self.blend) is None:
            return pixels
        over = coloured(blend.values.T, blend.scale.colours, blend_levels or blend.scale.levels)
        share: Array = (over[..., 3:] > 0) * np.uint16(round(256 * blend.opacity))
        return ((pixels * (256 - share) + over * share) // 256).astype(np.uint8)

    @property
    def scales(self) -> list[Scale]:
        return [self.scale, *([self.blend.scale] if self.blend else [])]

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


def even_offsets(offsets: Array, most: int = 400) -> Array:
    """Columns for a gather's sorted offsets."""
    steps = np.diff(np.unique(offsets.round()))
    count = round(np.ptp(offsets) / np.median(steps)) + 1 if steps.size else 1
    return np.linspace(offsets[0], offsets[-1], min(count, most))


def on_offsets(x: Array, offsets: Array, traces: Array) -> Array:
    """The nearest trace in each column, so that a gap in the offsets is drawn as one."""
    away = np.abs(x[:, None] - offsets)
    gap = away.min(axis=1) > 0.8 * (x[1] - x[0] if x.size > 1 else 50)
    return np.where(gap[:, None], np.nan, traces[away.argmin(axis=1)])
