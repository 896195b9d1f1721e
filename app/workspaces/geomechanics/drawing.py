"""The mouse on the section: choosing, drawing and reshaping a model's parts."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import shapely
from PySide6.QtCore import QObject, Signal

from tl4d_engine.core.arrays import Array
from tl4d_engine.geomechanics import Model, edits
from tl4d_engine.geomechanics.conforming import conformed
from tl4d_engine.geomechanics.model import Kind

from ...state.current_model import CurrentModel
from ...views.panels import polylines
from .section import ModelSection

TOOLS = {
    "select": (
        "cursor-default-outline",
        "Select",
        "Click to inspect or select. Drag a vertex; double-click an edge to add one; Ctrl+click "
        "to remove one.",
    ),
    "layer": (
        "layers-plus",
        "Draw a layer's top",
        "Click along the top, then Enter. One click gives a level top.",
    ),
    "compartment": (
        "vector-polygon",
        "Draw a compartment",
        "Click its corners, then Enter. Inside a layer its edges follow the layer; Ctrl+click "
        "keeps them straight. Backspace takes a corner back.",
    ),
    "slab": (
        "arrow-expand-horizontal",
        "Compartment from a layer",
        "Click inside a layer at each end of the compartment.",
    ),
    "fault": (
        "slash-forward",
        "Draw a fault",
        "Click along it, then Enter. It splits the compartments that it cuts right through.",
    ),
}
_MAKERS: dict[str, Callable[[Model, Array], Model]] = {
    "layer": edits.with_layer,
    "compartment": edits.with_compartment,
    "slab": edits.with_slab,
    "fault": edits.with_fault,
}
_KINDS: tuple[Kind, ...] = "faults", "compartments", "layers"
_REACH = 8  # pixels


class Drawing(QObject):
    probed = Signal(float, float)
    changed = Signal()
    """The tool or the chosen part."""

    def __init__(self, view: ModelSection, models: CurrentModel) -> None:
        super().__init__(view)
        self._view, self._models = view, models
        self.tool, self.points, self.enabled = "select", list[Array](), False
        self.chosen: tuple[Kind, int] | None = None
        self._held, self._is_free = np.zeros(2), False
        view.grip = self._grip
        view.pressed.connect(self._press)
        view.dragged.connect(self._drag)

    def use(self, tool: str) -> None:
        self.tool, self.points = tool, []
        self.choose(self.chosen if tool == "select" else None)

    def choose(self, part: tuple[Kind, int] | None) -> None:
        self.chosen = part
        self.redraw()
        self.changed.emit()

    def finish(self) -> None:
        """A refused shape stays, to be mended with Backspace."""
        if self.points and self.tool in _MAKERS:
            points, make = np.array(self.points), _MAKERS[self.tool]
            if self.tool == "compartment":
                make = partial(edits.with_compartment, reach=self._reach())
            if (
                self._models.edit(TOOLS[self.tool][1], lambda model: make(model, points))
                or self.tool == "slab"
            ):
                self.points = []
            self.redraw()

    def take_back(self) -> None:
        self.points = self.points[:-1]
        self.redraw()

    def cancel(self) -> None:
        self.use(self.tool if self.points else "select")

    def remove_chosen(self) -> None:
        if self.enabled and self.chosen:
            (kind, n), self.chosen = self.chosen, None
            self._models.edit("Remove a part", lambda model: edits.without(model, kind, [n]))

    def redraw(self) -> None:
        model = self._models.model
        if model is None or (self.chosen and self.chosen[1] >= len(getattr(model, self.chosen[0]))):
            self.chosen = None
        shown = self.enabled and model is not None and self.chosen is not None
        outline = (
            _outline(model, *self.chosen) if shown and model and self.chosen else np.empty((0, 2))
        )
        clicks = draft = np.array(self.points).reshape(-1, 2)
        if self.tool == "compartment" and model is not None:
            if len(clicks) > 2 and (reach := self._reach()) is not None:
                draft = clicks if (along := conformed(model, clicks, reach)) is None else along
            draft = np.vstack([draft, draft[:1]])
        self._view.draw("chosen", *outline.T)
        self._view.draw("draft", *draft.T)
        self._view.handles.setData(pos=np.vstack([outline, clicks]))

    def _reach(self) -> float | None:
        """Metres from which a corner goes onto a top; None if the outline is to stay as drawn."""
        return None if self._is_free else _REACH * float(self._view.pixel()[1])

    def _press(self, point: Array, control: bool, double: bool) -> None:
        model = self._models.model
        if not self.enabled or model is None:
            self.probed.emit(*point)
        elif self.tool != "select":
            if not double:
                self._is_free = control or (self._is_free and bool(self.points))
                self.points.append(self._snapped(model, point))
            self.finish() if double or (
                self.tool == "slab" and len(self.points) == 2
            ) else self.redraw()
        elif (control or double) and self.chosen:
            self._reshape(model, point, add=not control)
        else:
            self.choose(self._part_at(model, point))
            self.probed.emit(*point)

    def _reshape(self, model: Model, point: Array, add: bool) -> None:
        assert self.chosen is not None
        (kind, n), pixel = self.chosen, self._view.pixel()
        points, outline = edits.vertices(model, kind, n), _outline(model, kind, n) / pixel
        if add:
            apart = shapely.distance(
                shapely.linestrings(np.stack([outline[:-1], outline[1:]], 1)),
                shapely.Point(point / pixel),
            )
            points = np.insert(points, apart.argmin() + 1, point, axis=0)
        else:
            apart = np.hypot(*((points - point) / pixel).T)
            points = np.delete(points, apart.argmin(), axis=0)
        if apart.min() <= _REACH:
            self._models.edit(
                "Add a vertex" if add else "Remove a vertex",
                lambda m: edits.with_outline(m, kind, n, points),
            )

    def _grip(self, point: Array) -> bool:
        """The chosen part's vertices come first."""
        model = self._models.model
        if not self.enabled or model is None or self.tool != "select":
            return False
        for part in filter(None, [self.chosen, *_parts(model)]):
            if (found := self._nearest(edits.vertices(model, *part), point)) is not None:
                self._held = found
                self.choose(part)
                return True
        return False

    def _drag(self, point: Array, finished: bool) -> None:
        model, held = self._models.model, self._held
        if model is None:
            return
        if finished:
            self._models.edit("Move a vertex", lambda m: edits.with_vertex_moved(m, held, point))
            self.redraw()
            return
        outlines = [_outline(model, *part) for part in _parts(model)]
        hits = [(np.hypot(*(outline - held).T) < 0.05)[:, None] for outline in outlines]
        self._view.draw(
            "draft",
            *polylines(
                [
                    np.where(hit, point, o)
                    for o, hit in zip(outlines, hits, strict=True)
                    if hit.any()
                ]
            ),
        )

    def _nearest(self, points: Array, point: Array) -> Array | None:
        apart = np.hypot(*((points - point) / self._view.pixel()).T)
        return points[apart.argmin()] if apart.size and apart.min() <= _REACH else None

    def _snapped(self, model: Model, point: Array) -> Array:
        """A compartment's corner goes to a neighbour's, if one is near."""
        corners = np.array([p for c in model.compartments for p in c.polygon]).reshape(-1, 2)
        found = self._nearest(corners, point) if self.tool == "compartment" else None
        return point if found is None else found

    def _part_at(self, model: Model, point: Array) -> tuple[Kind, int] | None:
        pixel, parts = self._view.pixel(), list(_parts(model))
        here = shapely.Point(point / pixel)
        for kind, n in parts:
            outline = _outline(model, kind, n) / pixel
            shape = (
                shapely.Polygon(outline) if kind == "compartments" else shapely.LineString(outline)
            )
            if shape.distance(here) <= (0 if kind == "compartments" else _REACH / 2):
                return kind, n
        return None


def _parts(model: Model) -> Iterator[tuple[Kind, int]]:
    for kind in _KINDS:
        yield from (
            (kind, n)
            for n, part in enumerate(getattr(model, kind))
            if getattr(part, "in_section", True)
        )


def _outline(model: Model, kind: Kind, n: int) -> Array:
    points = edits.vertices(model, kind, n)
    return np.vstack([points, points[:1]]) if kind == "compartments" else points
