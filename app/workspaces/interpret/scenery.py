"""The volume's slices and marks as a 3D scene. This runs on an engine thread."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import lattice_triangles
from tl4d_engine.core.steps import finish
from tl4d_engine.picking.picks import Picks
from tl4d_engine.project.model import Project
from tl4d_engine.seismic.volume import Volume

from ...views.colours import UNSIGNED, colour_table, coloured
from ...views.scene.model import Bar, Mesh, Scene, Sheet
from .frames import SectionFrame, Sources, make_frame, z_label
from .marks import LineMark, Marks
from .outlook import Mode, Outlook

_MESH_NODES, _MOST_TEXELS = 250, 1024


def shown_modes(volume: Volume, outlook: Outlook) -> list[Mode]:
    if not volume.is_3d:
        return ["inline"]
    return ["inline", "crossline", *([outlook.mode] if outlook.mode in ("slice", "path") else [])]


class Scenery:
    """Keeps the parts that have not changed, so that they are neither made nor sent again."""

    def __init__(self) -> None:
        self._sheets: dict[object, tuple[SectionFrame, Sheet]] = {}

    def scene(
        self, project: Project, sources: Sources, outlook: Outlook, marks: Marks, active: str | None
    ) -> Scene:
        volume, parts, bars = sources.volume, dict[str, Sheet | Mesh](), {}
        sheets: dict[object, tuple[SectionFrame, Sheet]] = {}
        blended = project.find(outlook.blend[0]) if outlook.blend else None
        plain = replace(outlook, display=outlook.display.but(style="density"))
        for mode in shown_modes(volume, outlook):
            place = {"inline": outlook.i, "crossline": outlook.j, "slice": outlook.k}.get(
                mode, outlook.path
            )
            key = (
                mode,
                place,
                sources,
                plain.display,
                outlook.vintage,
                outlook.blend,
                blended and blended.revision,
            )
            if key not in self._sheets:
                frame = finish(make_frame(project, sources, plain, mode))
                self._sheets[key] = frame, _sheet(volume, frame)
            frame, parts[mode] = sheets[key] = self._sheets[key]
            for scale in frame.panel.scales:
                bars[scale.label] = Bar(scale.label, scale.levels, colour_table(scale.colours))
        self._sheets = sheets
        for id, horizon in marks.horizons.items():
            if horizon.picks.picked.any():
                parts[id], levels = _horizon(volume, horizon.picks, horizon.colour, id == active)
                if levels is not None:
                    bars["horizon"] = Bar(
                        f"{horizon.name}: {z_label(volume)}", levels, colour_table(UNSIGNED + "_r")
                    )
        for id, fault in marks.faults.items():
            parts[id] = Mesh(fault.points, "#ff4d4d", fault.triangles, tuple(fault.lines), width=3)
        parts |= {id: _well(well) for id, well in marks.wells.items()}
        return Scene(parts, tuple(bars.values()), z_label(volume))


def _sheet(volume: Volume, frame: SectionFrame) -> Sheet:
    pixels = frame.panel.pixels
    pixels = np.ascontiguousarray(
        pixels[:: 1 + len(pixels) // _MOST_TEXELS, :: 1 + pixels.shape[1] // _MOST_TEXELS]
    )
    if frame.nodes is None:
        corners, z = (
            volume.positions.reshape(*volume.shape, 2)[[0, -1]][:, [0, -1]],
            volume.z[frame.outlook.k],
        )
        return Sheet(np.c_[corners[0], [z, z]], np.c_[corners[1], [z, z]], pixels)
    some = volume.positions[
        frame.nodes[np.linspace(0, frame.nodes.size - 1, min(frame.nodes.size, 200)).astype(int)]
    ]
    top, bottom = (np.c_[some, np.full(len(some), z)] for z in volume.z[[0, -1]])
    return Sheet(top, bottom, pixels)


@lru_cache(maxsize=32)
def _horizon(
    volume: Volume, picks: Picks, colour: str, by_depth: bool
) -> tuple[Mesh, tuple[float, float] | None]:
    every = [
        1 + n // _MESH_NODES if volume.is_3d and picks.picked.mean() > 0.05 else 1
        for n in volume.shape
    ]
    nodes = np.arange(picks.z.size).reshape(volume.shape)[:: every[0], :: every[1]]
    known = picks.picked[nodes]
    number, points = (
        np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1),
        np.c_[volume.positions, picks.z][nodes[known]],
    )
    triangles = lattice_triangles(number)
    if not len(triangles):
        pairs = np.r_[
            np.c_[number[:-1].ravel(), number[1:].ravel()],
            np.c_[number[:, :-1].ravel(), number[:, 1:].ravel()],
        ]
        return Mesh(points, colour, lines=tuple(pairs[(pairs >= 0).all(axis=1)]), width=3), None
    levels = (float(points[:, 2].min()), float(points[:, 2].max()) + 1e-6) if by_depth else None
    return Mesh(
        points,
        colour,
        triangles,
        colours=levels and coloured(points[:, 2], UNSIGNED + "_r", levels),
    ), levels


def _well(well: LineMark) -> Mesh:
    colours: Array | None = None
    if well.log is not None and np.isfinite(well.log).any():
        low, high = np.nanpercentile(well.log, [2, 98])
        colours = coloured(well.log, UNSIGNED, (low, high))
        colours[np.isnan(well.log)] = 240, 136, 42, 255
    return Mesh(
        well.points,
        "#f0882a",
        lines=tuple(well.lines),
        width=3 if colours is None else 7,
        colours=colours,
        label=well.name,
    )


def grab_slice(volume: Volume, outlook: Outlook, position: Array) -> tuple[str, int, Array] | None:
    """The slice at a position: its index's name and value, and the step in space to the next."""
    if not volume.is_3d:
        return None
    at = np.r_[volume.fractions(position[:2]), volume.sample(position[2])]
    away = np.abs(at - [outlook.i, outlook.j, outlook.k]) / [*volume.shape, volume.z.size]
    n = int(away[: 2 + (outlook.mode == "slice")].argmin())
    step = np.r_[volume.steps[n], 0] if n < 2 else np.array([0, 0, volume.step])
    return ("ijk"[n], getattr(outlook, "ijk"[n]), step) if away[n] < 0.02 else None
