"""A result of many lines as a section, a map and a 3D scene. They are made on an engine thread."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tl4d_engine.core.arrays import Array, spread, symmetric_limit
from tl4d_engine.core.steps import Steps
from tl4d_engine.project.model import Project
from tl4d_engine.tomography.field import NAMES, FieldLine, FieldResult
from tl4d_engine.tomography.result import QUANTITIES
from tl4d_engine.workflows.plan import Plan, Raster, draw_plan

from ...views.colours import SIGNED, UNSIGNED, round_limit
from ...views.panel import Panel, Scale
from ...views.scene.model import Mesh, Scene, Sheet

_MOST_SECTIONS, _NEAR_A_LINE, _FAINT = 24, 200.0, 0.12


@dataclass(frozen=True)
class View:
    result: FieldResult
    name: str
    monitor: int
    inline: int
    depth: float | None
    """Of the map; by default where the change is greatest."""

    def scale(self) -> Scale:
        """One for all lines and dates, so that they can be compared."""
        quantity, found = QUANTITIES[self.name], [o.found for o in self.result.outcomes if o.found]
        values = np.concatenate(
            [found[n].values[NAMES.index(self.name)].ravel() for n in spread(len(found), 40)]
        )
        limit = round_limit(max(100 * symmetric_limit(values, 99.7), 0.5))
        symbol = quantity.title.rsplit(" ", 1)[1].replace("ε", "Δε").replace("δ", "Δδ")
        return Scale(
            f"{'σ of ' * quantity.is_error}{symbol} (%)",
            (-limit * quantity.signed, limit),
            SIGNED if quantity.signed else UNSIGNED,
        )

    def panel(self, inline: int, line: FieldLine, scale: Scale) -> Panel:
        values, poor = line.on_grid(self.name)
        title = f"Inline {inline}, {self.result.monitors[self.monitor]}" + " (did not converge)" * (
            not line.converged
        )
        return Panel(
            title,
            line.x,
            line.z,
            100 * values,
            scale,
            poor if QUANTITIES[self.name].signed else None,
        )


@dataclass(frozen=True, eq=False)
class Drawn:
    section: Panel
    horizons: list[Array]
    depth: float
    plan: Plan


def draw(project: Project, view: View) -> Steps[Drawn | None]:
    """None if that line has no result."""
    lines, scale = view.result.lines(view.monitor), view.scale()
    if (line := lines.get(view.inline)) is None:
        return None
    section = view.panel(view.inline, line, scale)
    depth = (
        float(line.z[np.nan_to_num(np.abs(line.on_grid("q1")[0])).sum(axis=0).argmax()])
        if view.depth is None
        else view.depth
    )
    where, values = [], []
    for each in lines.values():
        found, poor = each.on_grid(view.name, np.array([depth]))
        where.append(each.line.position(each.x))
        values.append(100 * np.where(poor & QUANTITIES[view.name].signed, np.nan, found)[:, 0])
    points = np.vstack(where)
    gap = np.median(
        [
            after.line.project(each.line.position(each.x[[0]]))[1][0]
            for each, after in pairwise(lines.values())
        ]
        or [50]
    )
    raster = Raster.around(
        points,
        np.concatenate(values),
        scale.label,
        scale.levels,
        float(np.clip(0.55 * gap, 25, _NEAR_A_LINE)),
    )
    plan = replace(
        (yield from draw_plan(project, None)),
        outlines=[line.line.position(line.x[[0, -1]])],
        raster=raster,
        focus=points,
    )
    return Drawn(section, [np.c_[line.x, z] for z in line.horizons], depth, plan)


def scene(view: View) -> Scene:
    """Small values are left out, so that the lines in front do not hide the rest."""
    lines, scale, parts = view.result.lines(view.monitor), view.scale(), dict[str, Sheet | Mesh]()
    for inline in np.array(list(lines))[spread(len(lines), _MOST_SECTIONS)].tolist():
        line, panel = lines[inline], view.panel(inline, lines[inline], scale)
        shown = replace(
            panel,
            values=np.where(np.abs(panel.values) > _FAINT * scale.levels[1], panel.values, np.nan),
        )
        parts[str(inline)] = sheet = Sheet.beneath(line.line, line.x, line.z, shown.pixels)
        ring = np.vstack([sheet.top, sheet.bottom[::-1], sheet.top[:1]])
        parts[f"edge {inline}"] = Mesh(ring, "#8793a5", lines=(np.arange(len(ring)),), width=1)
    return Scene(parts)
