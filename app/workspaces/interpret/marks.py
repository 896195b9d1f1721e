"""Horizons, faults and wells as they lie in the volume. This runs on engine threads."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.errors import InputError
from tl4d_engine.core.horizon import Fault, Horizon
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.units import TO_SI
from tl4d_engine.core.well import Well
from tl4d_engine.picking.edits import crossings
from tl4d_engine.picking.picks import Picks
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import on_map
from tl4d_engine.seismic.volume import Volume

from ...jobs.work import interpretation

_COLOURS = "#ffd23f", "#3dd6ff", "#7ee05a", "#ff8a3d", "#c792ff", "#ff6fb1", "#2fe0c0", "#6f9bff"


@dataclass(frozen=True, eq=False)
class HorizonMark:
    name: str
    colour: str
    picks: Picks


@dataclass(frozen=True, eq=False)
class LineMark:
    """Points (n, 3) of easting, northing and the volume's Z."""

    name: str
    points: Array
    lines: list[Array]
    triangles: Array | None = None
    log: Array | None = None
    """For a well: its first log at each point."""
    tops: tuple[tuple[str, int], ...] = ()
    """For a well: each top's name and point."""


@dataclass(frozen=True, eq=False)
class Marks:
    horizons: dict[str, HorizonMark] = field(default_factory=dict)
    faults: dict[str, LineMark] = field(default_factory=dict)
    wells: dict[str, LineMark] = field(default_factory=dict)
    crossed: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(n, 2): the node and Z of each pick at which two horizons have changed places."""
    notes: tuple[str, ...] = ()


def make_marks(project: Project, volume: Volume, active: str | None) -> Steps[Marks]:
    horizons, faults, wells, notes = {}, {}, {}, []
    colours = {
        item.id: _COLOURS[n % len(_COLOURS)] for n, item in enumerate(project.holding(Horizon))
    }
    for item in (item for item in project.items if item.visible or item.id == active):
        content = item.content
        try:
            if isinstance(content, Horizon):
                picks, _ = yield from interpretation.picks_of(project, item, volume)
                horizons[item.id] = HorizonMark(item.name, colours[item.id], picks)
            elif isinstance(content, Fault) and len(content.points):
                fault = yield from on_map(project, content)
                z = yield from interpretation.to_axis(
                    project,
                    volume,
                    fault.points[:, :2],
                    fault.down / TO_SI[fault.unit or "m"],
                    fault.unit,
                )
                faults[item.id] = LineMark(
                    item.name, np.c_[fault.points[:, :2], z], fault.outlines(), fault.mesh()
                )
            elif isinstance(content, Well) and content.head is not None:
                wells[item.id] = yield from _well(project, volume, content)
        except InputError as error:
            notes.append(f"{item.name} is not shown. {error}")
    vague = [
        i.name
        for i in project.holding(Horizon)
        if i.id in horizons and getattr(i.content, "unit", None) is None
    ]
    if vague and volume.unit == "ms":
        taken = "depth in metres" if project.find(project.choice.velocity) else "ms"
        others = f" and {len(vague) - 1} more" * (len(vague) > 1)
        notes.append(
            f"{vague[0]}{others}: Z has no unit, and is shown as {taken}. Set it under Selection."
        )
    crossed = [np.empty((0, 2))]
    for a, b in combinations(horizons.values(), 2):
        # Two picks of one event weave about each other.
        nodes = crossings(a.picks.z, b.picks.z)
        if nodes.size and np.nanmedian(np.abs(a.picks.z - b.picks.z)) > volume.step:
            crossed.append(np.c_[nodes, a.picks.z[nodes]])
            notes.append(f"{a.name} and {b.name} cross at {nodes.size:,} traces, marked in red.")
    return Marks(horizons, faults, wells, np.vstack(crossed), tuple(notes))


def _well(project: Project, volume: Volume, well: Well) -> Steps[LineMark]:
    path = well.trajectory()
    assert path is not None
    known = well.path[:, 0] if well.path is not None else path[:, 2] - path[0, 2]
    md = np.linspace(known[0], known[-1], 400)
    points = np.stack([np.interp(md, known, column) for column in path.T], axis=1)
    if volume.unit == "ms" and well.checkshots is not None:
        depth = {"md": md, "tvd": points[:, 2] + (well.datum or 0)}.get(
            well.checkshot_depth or "", points[:, 2]
        )
        points[:, 2] = 1000 * np.interp(depth, *well.checkshots.T)
    else:
        points[:, 2] = yield from interpretation.to_axis(
            project, volume, points[:, :2], points[:, 2], "m"
        )
    log = next(
        (log for log in well.logs if log.name.upper().startswith("GR")),
        well.logs[0] if well.logs else None,
    )
    tops = tuple((name, int(np.abs(md - at).argmin())) for name, at in well.tops if at <= md[-1])
    if log is None:
        return LineMark(well.name, points, [np.arange(md.size)], tops=tops)
    order = np.argsort(log.md)
    values = np.interp(md, log.md[order], log.values[order], np.nan, np.nan)
    return LineMark(
        f"{well.name} ({log.name})", points, [np.arange(md.size)], log=values, tops=tops
    )
