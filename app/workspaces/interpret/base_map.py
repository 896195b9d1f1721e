"""The base map: the active horizon in colour with contours, and where the section is."""

from dataclasses import dataclass, replace
from functools import lru_cache

import contourpy
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import AttributeMap
from tl4d_engine.picking.picks import SEED, Picks
from tl4d_engine.project.item import Item
from tl4d_engine.seismic.volume import Volume
from tl4d_engine.workflows.plan import Raster

from ...views.colours import SIGNED, UNSIGNED
from ...views.map_view import MapView
from ...views.panels import polylines
from ...views.plot_parts import round_step
from ...views.strokes import StrokeBox
from .frames import z_label

_CONTOURS, _CONTOUR_NODES = 12, 160


@dataclass(frozen=True, eq=False)
class Sheet:
    raster: Raster | None
    colours: str
    contours: tuple[Array, Array]
    interval: float | None
    seeds: Array


class BaseMap(MapView):
    def __init__(self) -> None:
        super().__init__(StrokeBox())
        self.sheet: Sheet | None = None
        self.contours = pg.PlotCurveItem(pen=pg.mkPen("#00000080"), connect="finite")
        self.line = pg.PlotCurveItem(pen=pg.mkPen("#ff5fd2", width=2))
        self.sketch = pg.PlotCurveItem(pen=pg.mkPen("#ff5fd2", width=2, style=Qt.PenStyle.DotLine))
        self.seeds = pg.ScatterPlotItem(symbol="s", size=6, pen=pg.mkPen("k"), brush="w")
        self.crossed = pg.ScatterPlotItem(symbol="x", size=5, pen=None, brush="#ff2020")
        self.pointer = pg.ScatterPlotItem(symbol="+", size=14, pen=pg.mkPen("k"), brush="#ffd23f")
        self.here = pg.ScatterPlotItem(size=10, pen=pg.mkPen("k"), brush="#ff5fd2")
        for item in (
            self.contours,
            self.line,
            self.here,
            self.crossed,
            self.sketch,
            self.seeds,
            self.pointer,
        ):
            self.plot.addItem(item, ignoreBounds=True)

    def show_sheet(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.show_raster(sheet.raster, sheet.colours)
        self.contours.setData(*sheet.contours, connect="finite")
        self.seeds.setData(pos=sheet.seeds)


def make_sheet(volume: Volume, picks: Picks | None, colouring: str | Item) -> Sheet:
    """`colouring` is "z", "confidence", or an attribute map. This runs on an engine thread."""
    picks = picks or Picks.empty(volume)
    values, label, colours = picks.z, z_label(volume), UNSIGNED + "_r"
    if isinstance(colouring, Item) and isinstance(found := colouring.content, AttributeMap):
        nodes, values, label, colours = (
            volume.nodes_at(found.points[:, :2]),
            np.full(picks.z.size, np.nan),
            found.label,
            UNSIGNED,
        )
        values[nodes[nodes >= 0]] = found.points[nodes >= 0, 2]
    elif colouring == "confidence":
        values, label, colours = (
            np.where(picks.picked, picks.confidence, np.nan),
            "Confidence",
            UNSIGNED,
        )
    raster = None
    if np.isfinite(values).any():
        low, high = (
            float(f"{v:.4g}")
            for v in np.nanpercentile(
                values[:: 1 + values.size // 20_000 if np.isfinite(values).mean() > 0.1 else 1],
                [0.5, 99.5],
            )
        )
        if low < 0 < high:
            low, high, colours = min(low, -high), max(high, -low), SIGNED
        lookup = _pixels(volume)
        pixels = np.r_[values, np.nan][np.nan_to_num(lookup.values, nan=-1).astype(int)]
        raster = replace(
            lookup,
            values=pixels,
            label=label,
            levels=(low, high) if high > low else (low - 1, high + 1),
        )
    lines, interval = _contours(volume, picks.z)
    return Sheet(
        raster, colours, polylines(lines), interval, volume.positions[picks.origin == SEED]
    )


@lru_cache(maxsize=2)
def _pixels(volume: Volume) -> Raster:
    """The node under each pixel."""
    return Raster.of(
        volume.positions, np.arange(volume.trace.size), "", least_reach=2 if volume.is_3d else 7
    )


def _contours(volume: Volume, z: Array) -> tuple[list[Array], float | None]:
    some = tuple(slice(None, None, 1 + n // _CONTOUR_NODES) for n in volume.shape)
    z, (east, north) = (
        z.reshape(volume.shape)[some],
        np.moveaxis(volume.positions.reshape(*volume.shape, 2)[some], 2, 0),
    )
    known = z[np.isfinite(z)]
    if not volume.is_3d or not known.size or not np.ptp(known):
        return [], None
    step, generator = (
        round_step(np.ptp(known) / _CONTOURS),
        contourpy.contour_generator(east, north, z),
    )
    levels = np.arange(np.ceil(known.min() / step), known.max() / step) * step
    return [np.asarray(line) for level in levels for line in generator.lines(level)], step
