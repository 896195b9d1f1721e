"""What the mouse does on the section and the map, for each tool."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import Fault
from tl4d_engine.core.wording import fresh_name
from tl4d_engine.picking import edits
from tl4d_engine.picking.picks import SEED, Picks
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.project.item import Item
from tl4d_engine.seismic.volume import Volume

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled, guided, instant, tracker
from ...state.session import Session
from ...views.strokes import BRUSH_PIXELS, under_brush
from .base_map import BaseMap
from .editor import Editor
from .frames import Sources
from .marks import Marks
from .section import SectionView

# name: icon, key, what a click does
TOOLS = {
    "seed": ("map-marker-plus-outline", "1", "Seed: click an event to snap a seed to it"),
    "manual": ("pencil-outline", "2", "Manual: clicks are joined by straight lines"),
    "guided": ("vector-curve", "3", "Guided: clicks are joined along the event"),
    "branch": (
        "source-branch-remove",
        "4",
        "Branch: click a pick to remove all that was tracked from it",
    ),
    "polygon": ("vector-polygon", "5", "Polygon: click corners, then press Enter to erase inside"),
    "fault": ("slash-forward", "6", "Fault stick: click its points, then press Enter"),
    "path": (
        "vector-polyline",
        "7",
        "Arbitrary line: click its corners on the map, then press Enter",
    ),
}


@dataclass
class Desk:
    """What the parts of the tab share."""

    session: Session
    editor: Editor
    section: SectionView
    map: BaseMap
    marks: Marks
    tracking: TrackSettings
    sources: Sources | None = None

    @property
    def shown(self) -> tuple[Item, ...]:
        """The survey on show, or the two of a difference."""
        assert self.sources is not None
        frame = self.section.frame
        return self.sources.surveys(frame.outlook.vintage if frame else self.sources.own)


class Tools:
    def __init__(self, desk: Desk, show_path: Callable[[tuple[int, ...]], object]) -> None:
        self._desk, self._show_path = desk, show_path
        self.name = "seed"
        self._points: list[tuple[float, float]] = []
        self._on_map = False
        self._fault: str | None = None

    def choose(self, name: str) -> None:
        self.name = name
        self.abandon()

    def abandon(self) -> None:
        self._points = []
        self._desk.session.engine.cancel_key(self)
        for view in (self._desk.section, self._desk.map):
            view.sketch.clear()

    def left_the_section(self) -> None:
        if not self._on_map:
            self.abandon()

    def new_fault(self) -> None:
        self._fault = None

    def click(self, x: float, y: float, control: bool) -> None:
        """On a section."""
        desk, frame = self._desk, self._desk.section.frame
        if desk.sources is None or frame is None or frame.nodes is None:
            return
        volume, column, event = (
            desk.sources.volume,
            frame.panel.index_at(x, y)[0],
            desk.tracking.event,
        )
        node, nodes = int(frame.nodes[column]), frame.nodes
        if control and self.name == "fault":
            self._remove_stick(x, y)
        elif control:
            self._near_click("Remove a pick", x, y, _without_nearest)
        elif self.name == "seed":
            desk.editor.pick(
                "Add a seed",
                volume,
                desk.shown,
                lambda picks, values: tracker.with_seed(picks, values, node, y, event),
            )
        elif self.name == "branch":
            self._near_click(
                "Remove a branch", x, y, lambda picks, near: edits.without_branch(picks, near[0])
            )
        elif self.name in ("manual", "guided"):
            join = self._joining(self._points[-1] if self._points else (x, y), (x, y))
            self._points = [(x, y)]

            def draw(picks: Picks, _: Volume) -> Picks:
                columns, z = join()
                return edits.drawn_between(picks, nodes[columns], z)

            desk.editor.pick("Pick", volume, desk.shown, draw)
        elif self.name != "path":
            self._add_corner(x, y, on_map=False)

    def move(self, x: float, y: float) -> None:
        """The preview under the cursor."""
        section = self._desk.section
        if not self._points or self._on_map or section.frame is None:
            return
        if self.name != "guided":
            section.sketch.setData(*np.array([*self._points, (x, y)]).T)
            return
        axis = section.frame.panel.x
        work = compiled(instant(self._joining(self._points[-1], (x, y))))
        job = Job(
            "Preview",
            work,
            lambda path: section.sketch.setData(axis[path[0]].astype(float), path[1]),
            lambda _: None,
            lane=Lane.QUICK,
            key=self,
        )
        self._desk.session.engine.submit(job)

    def click_map(self, east: float, north: float) -> bool:
        """Whether the tool has used the click."""
        sources = self._desk.sources
        if sources is not None and self.name in ("polygon", "path"):
            self._add_corner(east, north, on_map=True)
        elif sources is not None and self.name == "branch":
            if (node := int(sources.volume.nodes_at(np.array([[east, north]]))[0])) >= 0:
                self._edit("Remove a branch", lambda picks: edits.without_branch(picks, node))
        else:
            return False
        return True

    def stroke(self, stroke: Array, on_map: bool) -> None:
        pixel = (self._desk.map.plot.vb if on_map else self._desk.section.view()).viewPixelSize()
        self._erase(on_map, lambda points: under_brush(stroke, points, pixel))

    def finish(self) -> None:
        corners, sources, frame = (
            np.array(self._points),
            self._desk.sources,
            self._desk.section.frame,
        )
        on_map = self._on_map
        self.abandon()
        if sources is None or frame is None or len(corners) < 2:
            return
        if self.name == "polygon":
            self._erase(on_map, lambda points: edits.inside(corners, points))
        elif self.name == "path":
            self._show_path(tuple(sources.volume.nodes_at(corners, reach=np.inf).tolist()))
        elif self.name == "fault" and frame.nodes is not None:
            nodes = frame.nodes[[frame.panel.index_at(*corner)[0] for corner in corners]]
            self._add_stick(
                np.c_[sources.volume.positions[nodes], corners[:, 1]], sources.volume.unit
            )

    def _add_corner(self, x: float, y: float, on_map: bool) -> None:
        if on_map != self._on_map:
            self.abandon()
        self._points, self._on_map = [*self._points, (x, y)], on_map
        (self._desk.map if on_map else self._desk.section).sketch.setData(
            *np.array([*self._points, (x, y)]).T
        )

    def _joining(
        self, start: tuple[float, float], end: tuple[float, float]
    ) -> Callable[[], tuple[Array, Array]]:
        """Work that gives the columns from one click to the next, and Z in each."""
        frame, sources, event, straight = (
            self._desk.section.frame,
            self._desk.sources,
            self._desk.tracking.event,
            self.name == "manual",
        )
        assert frame is not None and sources is not None
        self._on_map, volume = False, sources.volume
        (a, a_z), (b, b_z) = sorted((frame.panel.index_at(x, y)[0], y) for x, y in (start, end))

        def join() -> tuple[Array, Array]:
            if straight:
                return np.arange(a, b + 1), np.linspace(a_z, b_z, b - a + 1)
            columns, at = guided.guided_path(
                frame.raw, (a, float(volume.sample(a_z))), (b, float(volume.sample(b_z))), event
            )
            return columns, volume.z[0] + volume.step * at

        return join

    def _edit(self, title: str, edit: Callable[[Picks], Picks]) -> None:
        desk = self._desk
        if desk.sources is not None and desk.editor.active is not None:
            desk.editor.apply(title, desk.sources.volume, edit)

    def _erase(self, on_map: bool, hit: Callable[[Array], Array]) -> None:
        frame, sources = self._desk.section.frame, self._desk.sources
        if sources is None or frame is None or (frame.outlook.mode == "gather" and not on_map):
            return
        volume, nodes = sources.volume, frame.nodes

        def erase(picks: Picks) -> Picks:
            if on_map or nodes is None:
                places = volume.positions if on_map else volume.numbers.reshape(-1, 2)[:, ::-1]
                return edits.erased(picks, np.flatnonzero(hit(places)))
            return edits.erased(picks, nodes[hit(np.c_[frame.panel.x, picks.z[nodes]])])

        self._edit("Erase", erase)

    def _near_click(
        self, title: str, x: float, y: float, act: Callable[[Picks, Array], Picks]
    ) -> None:
        """`act` is given the picked nodes under the cursor, nearest first."""
        frame, pixel = self._desk.section.frame, self._desk.section.view().viewPixelSize()
        assert frame is not None and frame.nodes is not None
        nodes = frame.nodes

        def edit(picks: Picks) -> Picks:
            distance = np.hypot(*((np.c_[frame.panel.x, picks.z[nodes]] - [x, y]) / pixel).T)
            near = np.argsort(distance)[: int((distance <= 1.5 * BRUSH_PIXELS).sum())]
            return act(picks, nodes[near]) if near.size else picks

        self._edit(title, edit)

    def _add_stick(self, points: Array, unit: Any) -> None:
        """To the selected fault if it can take it, or else to the one that is being drawn."""
        session = self._desk.session
        for item in (session.selection, session.project.find(self._fault)):
            if (
                item is not None
                and isinstance(old := item.content, Fault)
                and old.part is not None
                and old.unit == unit
                and old.is_placed
                and not old.is_elevation
            ):
                part = np.r_[old.part, np.full(len(points), old.part.max(initial=0) + 1)]
                fault = replace(old, points=np.vstack([old.points, points]), part=part, lines=None)
                session.edit("Add a fault stick", session.project.changing(item.edited(fault)))
                return
        name = fresh_name("Fault", session.project.items)
        item = Item(name, Fault(name, points, unit, part=np.zeros(len(points), int)))
        self._fault = item.id
        session.edit("Add a fault", session.project.adding([item]))

    def _remove_stick(self, x: float, y: float) -> None:
        desk, pixel = self._desk, self._desk.section.view().viewPixelSize()
        for id, mark in desk.marks.faults.items():
            item = desk.session.project.find(id)
            if (
                desk.sources is None
                or item is None
                or not isinstance(fault := item.content, Fault)
                or fault.part is None
            ):
                continue
            for stick, line in zip(
                mark.lines, desk.section.on_section(mark, desk.sources.volume, 0.6), strict=True
            ):
                if np.isfinite(line).all() and under_brush(line, np.array([[x, y]]), pixel)[0]:
                    kept = np.setdiff1d(np.arange(fault.part.size), stick)
                    project = desk.session.project
                    rest = item.edited(
                        replace(
                            fault,
                            points=fault.points[kept],
                            part=fault.part[kept],
                            lines=None if fault.lines is None else fault.lines[kept],
                        )
                    )
                    desk.session.edit(
                        "Remove a fault stick",
                        project.changing(rest) if kept.size else project.removing([id]),
                    )
                    return


def _without_nearest(picks: Picks, near: Array) -> Picks:
    """A seed if there is one under the cursor, else the nearest pick."""
    seeds = near[picks.origin[near] == SEED]
    return edits.erased(picks, (seeds if seeds.size else near)[:1])
