"""Where the interpreter is looking, and how."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.settings import Record, setting
from tl4d_engine.seismic.volume import Volume

Mode = Literal["inline", "crossline", "path", "slice", "gather"]
Vintage = Literal["base", "monitor", "difference"]


class Display(Record):
    labels: ClassVar = {
        "density": "Variable density", "wiggles": "Wiggles", "both": "Both", "matlab:gray": "Grey",
        "colorbrewer:RdBu_r": "Blue, white, red", "crameri:vik": "Blue, white, brown",
        "colorbrewer:PuOr_r": "Purple, white, orange",
    }  # fmt: skip

    style: Literal["density", "wiggles", "both"] = setting(
        "density", "Style", "", "Wiggles are thinned to fit the view."
    )
    colours: Literal["matlab:gray", "colorbrewer:RdBu_r", "crameri:vik", "colorbrewer:PuOr_r"] = (
        setting("matlab:gray", "Colours", "", "Of the seismic.")
    )
    gain: float = setting(
        0.0, "Gain", "dB", "6 dB doubles the amplitudes. Keys: + and −.", ge=-60, le=60
    )
    clip: float = setting(
        99.0,
        "Clip",
        "%",
        "The share of the samples that lies within the colours.",
        decimals=1,
        ge=50,
        le=100,
    )
    agc: float = setting(
        0.0,
        "AGC window",
        "samples",
        "Evens out amplitudes over this length. 0 is off.",
        ge=0,
        le=1000,
    )
    reversed: bool = setting(
        False, "Reverse polarity", "", "For the display only; peaks are still picked as peaks."
    )
    opacity: float = setting(
        55.0,
        "Blend opacity",
        "%",
        "Of the property that is blended over the seismic.",
        ge=0,
        le=100,
    )


@dataclass(frozen=True)
class Outlook:
    """i, j and k index the volume's inlines, crosslines and samples."""

    mode: Mode = "inline"
    i: int = 0
    j: int = 0
    k: int = 0
    path: tuple[int, ...] = ()
    """The corner nodes of the arbitrary line."""
    vintage: Vintage = "base"
    blend: tuple[str, str] | None = None
    """An item's id, and the name of its quantity."""
    display: Display = field(default_factory=Display)

    def node(self, volume: Volume) -> int:
        return self.i * volume.shape[1] + self.j

    def row(self, volume: Volume, mode: Mode | None = None) -> Array:
        """The section's nodes; for a slice or a gather, the line through the position."""
        mode, (rows, columns) = mode or self.mode, volume.shape
        if mode == "path" and len(self.path) > 1:
            corners = np.array(np.divmod(self.path, columns)).T
            along = np.r_[0, np.cumsum(np.abs(np.diff(corners, axis=0)).max(axis=1))]
            i, j = (
                np.rint(np.interp(np.arange(along[-1] + 1), along, c)).astype(int)
                for c in corners.T
            )
            return i * columns + j
        if columns == 1 or (mode == "crossline" and rows > 1):
            return np.arange(rows) * columns + self.j
        return self.i * columns + np.arange(columns)
