"""Links the section, the map and the 3D view by cursor and position, and feeds the tools."""

import numpy as np
from PySide6.QtCore import QPointF

from tl4d_engine.core.arrays import Array

from ...state.session import Cursor
from ...views.panel import Panel
from ...views.scene.view import SceneView
from .frames import z_label
from .navigator import Navigator
from .scenery import grab_slice
from .tools import Desk, Tools


class Mouse:
    def __init__(self, desk: Desk, tools: Tools, navigator: Navigator, scene: SceneView) -> None:
        self._desk, self._tools, self._navigator, self._scene = desk, tools, navigator, scene
        desk.section.clicked.connect(self._click)
        desk.section.hovered.connect(self._hover)
        desk.section.stroked.connect(lambda stroke: tools.stroke(stroke, on_map=False))
        desk.map.plot.vb.stroked.connect(lambda stroke: tools.stroke(stroke, on_map=True))
        desk.map.clicked.connect(self._click_map)
        desk.map.hovered.connect(self._hover_map)
        scene.picked.connect(lambda position: navigator.go_to(*position))
        scene.grabbed.connect(self._grab)

    def _click(self, _panel: Panel, x: float, y: float) -> None:
        frame, sources = self._desk.section.frame, self._desk.sources
        if frame is not None and sources is not None and frame.outlook.mode == "slice":
            j, i = frame.panel.index_at(x, y)
            self._navigator.go(i=i, j=j)
        else:
            self._tools.click(x, y, self._desk.section.control_held)

    def _hover(self, panel: Panel, x: float, y: float, value: float) -> None:
        frame, sources = self._desk.section.frame, self._desk.sources
        if frame is None or sources is None:
            return
        volume, (column, line), outlook = sources.volume, panel.index_at(x, y), frame.outlook
        node = frame.nodes[column] if frame.nodes is not None else outlook.node(volume)
        node, z = (
            (line * volume.shape[1] + column, volume.z[outlook.k])
            if outlook.mode == "slice"
            else (node, y)
        )
        shown = "no data" if np.isnan(value) else f"Amplitude {frame.raw[column, line]:.4g}"
        if panel.blend is not None and np.isfinite(second := panel.blend.values[column, line]):
            shown += f"   {panel.blend.scale.label} {second:.4g}"
        self._point(node, f"{z_label(volume)} {z:,.1f}", shown)
        self._tools.move(x, y)

    def _click_map(self, east: float, north: float) -> None:
        if not self._tools.click_map(east, north):
            self._navigator.go_to(east, north)

    def _hover_map(self, east: float, north: float) -> None:
        frame, sources, raster = (
            self._desk.section.frame,
            self._desk.sources,
            self._desk.map.sheet and self._desk.map.sheet.raster,
        )
        if (
            frame is None
            or sources is None
            or (node := sources.volume.nodes_at(np.array([[east, north]]), 3)[0]) < 0
        ):
            return
        value = raster.at(east, north) if raster else np.nan
        self._point(
            node, "", f"{raster.label} {value:.4g}" if raster and np.isfinite(value) else ""
        )
        if frame.nodes is not None:
            column = np.hypot(*(sources.volume.positions[frame.nodes] - [east, north]).T).argmin()
            self._desk.section.point_at(float(frame.panel.x[column]), None)
        elif frame.outlook.mode == "slice":
            self._desk.section.point_at(*sources.volume.numbers.reshape(-1, 2)[node, ::-1].tolist())

    def _point(self, node: int, where: str, value: str) -> None:
        assert self._desk.sources is not None
        volume = self._desk.sources.volume
        east, north = volume.positions[node]
        self._desk.map.pointer.setData([east], [north])
        self._desk.session.pointed.emit(
            Cursor(east, north, volume.numbers.reshape(-1, 2)[node], where, value)
        )

    def _grab(self, position: Array) -> None:
        found = (
            grab_slice(self._desk.sources.volume, self._navigator.outlook, position)
            if self._desk.sources
            else None
        )
        if found is not None:
            name, index, step = found
            way = self._scene.on_screen(position + step) - self._scene.on_screen(position)
            size = max(QPointF.dotProduct(way, way), 1e-3)
            self._scene.pushing = lambda moved: self._navigator.go(
                **{name: index + round(QPointF.dotProduct(moved, way) / size)}
            )
