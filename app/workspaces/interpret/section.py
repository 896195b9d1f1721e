"""The seismic view: the picture, wiggles, and what lies on it. It reports clicks and strokes."""

from typing import Any

import numpy as np
import pyqtgraph as pg
import scipy
from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPainterPath

from tl4d_engine.core.arrays import Array
from tl4d_engine.picking.picks import SEED
from tl4d_engine.seismic.volume import Volume

from ...views.panels import Panels, polylines
from ...views.strokes import StrokeBox
from .frames import SectionFrame
from .marks import LineMark, Marks

_WIGGLE_PIXELS = 7


class _Wiggles(pg.GraphicsObject):
    def __init__(self) -> None:
        super().__init__()
        self._frame, self.paths = QRectF(), list[tuple[QPainterPath, QPainterPath]]()

    def show_traces(self, x: Array, y: Array, swings: Array, frame: QRectF) -> None:
        self.prepareGeometryChange()
        ends = np.r_[y[:1], y, y[-1:]]
        self._frame, self.paths = (
            frame,
            [
                (
                    pg.arrayToQPath(at + swing, y),
                    pg.arrayToQPath(at + np.r_[0, swing.clip(min=0), 0], ends),
                )
                for at, swing in zip(x, swings, strict=True)
            ],
        )
        self.update()

    def boundingRect(self) -> QRectF:
        return self._frame

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setPen(pg.mkPen("k"))
        for line, lobes in self.paths:
            painter.fillPath(lobes, Qt.GlobalColor.black)
            painter.drawPath(line)


class SectionView(Panels):
    stroked = Signal(object)
    """Points (n, 2) of a finished Ctrl+drag."""

    def __init__(self) -> None:
        super().__init__("", "", smooth=True)
        self.frame: SectionFrame | None = None
        self._names: list[Any] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.view().stroked.connect(self.stroked)
        self.wiggles, self.horizons = _Wiggles(), dict[str, Any]()
        self.faults, self.wells, self.sketch = (
            pg.PlotCurveItem(pen=pg.mkPen(colour, width=2, style=style), connect="finite")
            for colour, style in (
                ("#ff4d4d", Qt.PenStyle.SolidLine),
                ("#f0882a", Qt.PenStyle.SolidLine),
                ("#ffffff", Qt.PenStyle.DotLine),
            )
        )
        self.seeds = pg.ScatterPlotItem(symbol="s", size=8, pen=pg.mkPen("k"), brush="w")
        self.dots = pg.ScatterPlotItem(size=4, pen=None)
        self.crossed = pg.ScatterPlotItem(symbol="x", size=8, pen=None, brush="#ff2020")
        for depth, item in enumerate(
            (
                self.wiggles,
                self.faults,
                self.wells,
                self.dots,
                self.crossed,
                self.sketch,
                self.seeds,
            )
        ):
            item.setZValue(1 + depth)
            self.view().addItem(item, ignoreBounds=True)
        self._settled = QTimer(self, singleShot=True, interval=40)
        self._settled.timeout.connect(self._draw_wiggles)
        self.view().sigRangeChanged.connect(lambda: self._settled.start())

    def _new_view(self) -> Any:
        return StrokeBox()

    def show_frame(self, frame: SectionFrame | None) -> None:
        same = frame is not None and self.labels == frame.labels
        self.frame = frame
        if frame is not None:
            self.labels = frame.labels
        self.show_panels(
            [[frame.panel]] if frame else [],
            keep_view=same and frame is not None and frame.nodes is not None,
        )
        self._draw_wiggles()

    def show_marks(self, marks: Marks, volume: Volume, active: str | None) -> None:
        frame = self.frame
        for id in self.horizons.keys() - marks.horizons.keys():
            self.view().removeItem(self.horizons.pop(id))
        nodes = frame.nodes if frame is not None and frame.nodes is not None else np.empty(0, int)
        x, dots, seeds = (
            frame.panel.x if frame and nodes.size else np.empty(0),
            [],
            np.empty((0, 2)),
        )
        for id, mark in marks.horizons.items():
            if id not in self.horizons:
                self.horizons[id] = curve = pg.PlotCurveItem(connect="finite")
                curve.setZValue(3)
                self.view().addItem(curve, ignoreBounds=True)
            z = mark.picks.z[nodes]
            self.horizons[id].setData(
                x.astype(float),
                z,
                connect="finite",
                pen=pg.mkPen(mark.colour, width=2 if id == active else 1),
            )
            alone = (
                np.isfinite(z)
                & np.isnan(np.r_[np.nan, z[:-1]][: z.size])
                & np.isnan(np.r_[z[1:], np.nan][: z.size])
            )
            points = np.c_[x, z][alone]
            if frame is not None and frame.outlook.mode == "slice":
                cut = np.flatnonzero(
                    np.abs(mark.picks.z - volume.z[frame.outlook.k]) < volume.step / 2
                )
                points = volume.numbers.reshape(-1, 2)[cut[:: 1 + cut.size // 3000], ::-1]
            dots += [(point, mark.colour) for point in points[:3000]]
            if id == active:
                seeds = np.c_[x, z][mark.picks.origin[nodes] == SEED]
        brushes = {colour: pg.mkBrush(colour) for _, colour in dots}
        self.dots.setData(
            pos=[point for point, _ in dots], brush=[brushes[colour] for _, colour in dots]
        )
        self.seeds.setData(pos=seeds)
        column = np.full(volume.trace.size, -1)
        column[nodes] = np.arange(nodes.size)
        at = column[marks.crossed[:, 0].astype(int)]
        self.crossed.setData(x[at[at >= 0]], marks.crossed[at >= 0, 1])
        for curve, group, reach in ((self.faults, marks.faults, 0.6), (self.wells, marks.wells, 3)):
            lines = [
                line for mark in group.values() for line in self.on_section(mark, volume, reach)
            ]
            curve.setData(*polylines(lines), connect="finite")
        self._name_wells(marks, volume)

    def _name_wells(self, marks: Marks, volume: Volume) -> None:
        while self._names:
            self.view().removeItem(self._names.pop())
        named: set[str] = set()  # a top is named once, or the labels would hide the reservoir
        for well in marks.wells.values():
            for path in self.on_section(well, volume, 3):
                seen = np.flatnonzero(np.isfinite(path[:, 1]) & (path[:, 1] >= volume.z[0]))
                for name, at in ((well.name, seen[-1]), *well.tops) if seen.size else ():
                    if at in seen and name not in named:
                        named.add(name)
                        text = pg.TextItem(
                            f"– {name}",
                            "#ffb35c",
                            anchor=(0, 0.5 * (at != seen[-1])),
                            fill="#000000a0",
                        )
                        text.setPos(*path[at])
                        text.setZValue(9)
                        self.view().addItem(text, ignoreBounds=True)
                        self._names.append(text)

    def on_section(self, mark: LineMark, volume: Volume, reach: float) -> list[Array]:
        """Its lines in the view's coordinates; NaN where over `reach` traces from the section."""
        if self.frame is None or self.frame.nodes is None:
            return []
        places = volume.positions[self.frame.nodes]
        tree = scipy.spatial.KDTree(places)
        found, lines = mark.points, mark.lines
        if mark.triangles is not None and len(places) > 1:
            cuts = _cuts(mark.points, mark.triangles, places, tree.query(found[:, :2])[1])
            found, lines = (
                np.r_[found, cuts],
                [*lines, *(len(found) + np.arange(len(cuts)).reshape(-1, 2))],
            )
        distance, column = tree.query(found[:, :2])
        points = np.c_[
            self.frame.panel.x[column],
            np.where(distance <= reach * volume.spacing, found[:, 2], np.nan),
        ]
        return [points[line] for line in lines]

    def _draw_wiggles(self) -> None:
        frame = self.frame
        wanted = (
            frame is not None
            and frame.outlook.display.style != "density"
            and frame.outlook.mode != "slice"
        )
        self.wiggles.setVisible(wanted)
        if frame is None or not wanted:
            return
        panel, seen = frame.panel, self.view().viewRect()
        (left, top), (right, bottom) = (
            panel.index_at(p.x(), p.y()) for p in (seen.topLeft(), seen.bottomRight())
        )
        every = 1 + int((right - left) * _WIGGLE_PIXELS / max(self.view().width(), 1))
        across, down = (
            slice(left // every * every, right + 1, every),
            slice(top, bottom + 2, 1 + (bottom - top) // 1200),
        )
        width = every * panel.frame.width() / len(panel.values)
        swings = (
            np.nan_to_num(panel.values[across, down] / self.bars[panel.scale.label].levels[1]).clip(
                -1.5, 1.5
            )
            * width
        )
        self.wiggles.show_traces(panel.x[across], panel.y[down], swings, panel.frame)


def _cuts(points: Array, triangles: Array, places: Array, nearest: Array) -> Array:
    """Pairs of points at which triangles pass through the section; `nearest` indexes `places`."""
    heading, away = np.gradient(places, axis=0)[nearest], points[:, :2] - places[nearest]
    side = heading[:, 0] * away[:, 1] - heading[:, 1] * away[:, 0]
    a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    a, b = np.array([a, b])[:, (side[a] > 0) != (side[b] > 0)]
    return points[a] + (side[a] / (side[a] - side[b]))[:, None] * (points[b] - points[a])
