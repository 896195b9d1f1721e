"""Colour maps."""

from functools import cache

import cmap
import numpy as np

from tl4d_engine.core.arrays import Array

SIGNED, UNSIGNED, SEISMIC = "colorbrewer:RdBu_r", "bids:viridis", "matlab:gray"


def round_limit(value: float) -> float:
    """The next round number up, so that a scale stays put under small changes."""
    if not 0 < value < np.inf:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(
        f"{next(n * power for n in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 20) if n * power >= value):.2g}"
    )


@cache
def colour_table(name: str) -> Array:
    """(256, 4) bytes. No name is blank paper."""
    if not name:
        return np.full((256, 4), 255, np.uint8)
    return cmap.Colormap(name)(np.linspace(0, 1, 256), bytes=True)


@cache
def _shades(name: str) -> Array:
    """The table, the same greyed, and one clear colour; each colour as one 32-bit word."""
    table = colour_table(name)
    greyed = np.c_[table[:, :3] // 4 + 105, table[:, 3]]
    return np.vstack([table, greyed, np.zeros((1, 4), np.uint8)]).view(np.uint32).ravel()


def coloured(
    values: Array, name: str, levels: tuple[float, float], veil: Array | None = None
) -> Array:
    """RGBA bytes (..., 4) in row order; NaN is clear."""
    with np.errstate(invalid="ignore", over="ignore"):
        share = np.subtract(values, levels[0], dtype=np.float32, order="C")
        share *= 255.99 / ((levels[1] - levels[0]) or 1)
        shade = np.clip(share, 0, 255, out=share).astype(np.uint16)
    if veil is not None:
        shade[veil] += 256
    shade[np.isnan(share)] = 512
    return _shades(name).take(shade).view(np.uint8).reshape(*values.shape, 4)
