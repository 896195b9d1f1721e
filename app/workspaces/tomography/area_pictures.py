"""From an area's result to what its views draw. This runs off the window's thread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.horizon import lattice_triangles
from tl4d_engine.core.line import Line
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.well import Well
from tl4d_engine.project.model import Project
from tl4d_engine.tomography.area_export import layer_map, slow_ticks
from tl4d_engine.tomography.area_result import AZIMUTHAL, SURVEY_MAPS, AreaResult, line_across
from tl4d_engine.tomography.result import REFERENCE_SIZE, TomographyResult
from tl4d_engine.workflows.plan import Plan, Raster, draw_plan

from ...views import direction_disc
from ...views.charts import Chart, Series
from ...views.colours import SIGNED, UNSIGNED, colour_table, coloured, round_limit
from ...views.direction_disc import Disc
from ...views.panel import Panel, Scale
from ...views.scene.model import Bar, Mesh, Scene, Sheet
from .pictures import scale_of

Runs = Sequence[tuple[str, AreaResult]]
_MAP_PIXELS, _SCENE_NODES, _SECTORS, _RINGS = 420, 130, 4, 3


@dataclass(frozen=True)
class Look:
    """What the user has chosen. Without a place and row, those of the strongest change."""

    name: str
    azimuth: float | None = None
    """Of the section; the grid's own x axis if None."""
    place: tuple[float, float] | None = None
    row: int | None = None


@dataclass(frozen=True, eq=False)
class AreaPictures:
    runs: Runs
    look: Look
    """With nothing left open."""
    title: str
    plan: Plan
    scale: Scale
    ticks: Array
    line: Line
    section: TomographyResult
    panels: list[list[Panel]]
    mark: tuple[float, float]
    disc: Disc
    shifts: list[Chart]
    scene: Scene


def displays(result: AreaResult) -> list[tuple[str, str]]:
    names = result.quantities | SURVEY_MAPS
    if len(result.solved) == 1:
        names = {k: v for k, v in names.items() if not k.endswith(("3", "5", "epsilon", "delta"))}
    return [(quantity.title, name) for name, quantity in names.items()]


def draw_area(project: Project, runs: Runs, look: Look) -> Steps[AreaPictures]:
    result = runs[0][1]
    look, point = _settled(result, look)
    assert look.row is not None and look.azimuth is not None
    name, row, scale = look.name, look.row, _scale(look.name, [run for _, run in runs])
    values, veil = layer_map(result, name, row), _veil(result, name)
    ticks, longest = (
        slow_ticks(result, row) if name not in SURVEY_MAPS else (np.empty((0, 2, 2)), 0)
    )
    line = line_across(result.grid, point[:2], look.azimuth)
    plan = replace(
        (yield from draw_plan(project, None)),
        outlines=[line.corners],
        raster=_raster(result, values, None if veil is None else veil[..., row], scale),
        focus=_focus(result),
    )
    title = SURVEY_MAPS[name].title if name in SURVEY_MAPS else result.row_names[row]
    if longest:
        title += f". Ticks: slow azimuth, up to {longest:.1%}"
    elif result.errors is None and name.startswith(("sigma", "slow", "residual", "nrms_after")):
        title = "This is known once the run has finished"
    shown = "q1" if name in SURVEY_MAPS else name
    section, own = result.along(line), _scale(shown, [run for _, run in runs])
    panels = [
        [_section(run, section.x, section.z, line, shown, own, f"{label}: " * (len(runs) > 1))]
        for label, run in runs
        if shown in run.quantities
    ]
    return AreaPictures(
        runs,
        look,
        title,
        plan,
        scale,
        ticks,
        line,
        section,
        panels,
        (float(line.project(point[None, :2])[0][0]), float(point[2])),
        _disc(result, point),
        _shifts(result, point, row),
        _scene(project, result, row, name, scale, line, panels[0][0], ticks),
    )


def _settled(result: AreaResult, look: Look) -> tuple[Look, Array]:
    strongest = result.strongest_point()
    place = np.array(look.place or strongest[:2])
    row = int(result.rows_at(strongest[None])[0]) if look.row is None else look.row
    row = min(max(row, 0), result.layer.size - 1)
    node = result.nodes.nearest(result.grid.local(place[None]))[0]
    depth = result.surfaces[row : row + 2].reshape(2, -1)[:, node].mean()
    azimuth = float(result.grid.azimuth(np.array(0.0))) if look.azimuth is None else look.azimuth
    name = look.name if look.name in result.quantities | SURVEY_MAPS else "q1"
    return Look(name, azimuth, (float(place[0]), float(place[1])), row), np.r_[place, depth]


def _scale(name: str, results: Sequence[AreaResult]) -> Scale:
    limit = max(result.display_limit() for result in results)
    if name == "slow_azimuth":
        return Scale("Degrees from north", (0, 180), "cmocean:phase")
    if name == "anisotropy":
        return Scale("Fast less slow (%)", (0, limit / 2), UNSIGNED)
    if name in SURVEY_MAPS or name == "ray_density":
        result = results[0]
        quantity = (result.quantities | SURVEY_MAPS)[name]
        # NRMS before and after share a scale.
        known = layer_map(result, name.replace("after", "before"), -1)
        most = np.percentile(known[np.isfinite(known)], 99) if np.isfinite(known).any() else 1
        return Scale(
            f"{quantity.title.split(' before')[0].split(' after')[0]} ({quantity.unit})",
            (0, round_limit(max(most, 1))),
            UNSIGNED,
        )
    return scale_of(name, limit, ())


def _veil(result: AreaResult, name: str) -> Array | None:
    if name in SURVEY_MAPS or not (result.quantities[name].signed or name == next(iter(AZIMUTHAL))):
        return None
    return result.poor_cells(name) & result.lit


def _focus(result: AreaResult) -> Array:
    lit = result.grid.nodes()[result.lit.any(axis=2)]
    return np.array([lit.min(axis=0), lit.max(axis=0)]).round(-2)


def _raster(result: AreaResult, values: Array, veil: Array | None, scale: Scale) -> Raster:
    """North up, whichever way the grid lies."""
    corners = result.grid.position(result.grid.size * [[0, 0], [0, 1], [1, 0], [1, 1]])
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    step = size.max() / _MAP_PIXELS
    shape = np.ceil(size / step).astype(int)
    local = result.grid.local(low + step * (np.indices(shape).reshape(2, -1).T + 0.5))
    inside = ((local >= 0) & (local <= result.grid.size)).all(axis=1)
    node = result.nodes.nearest(local)
    return Raster(
        np.where(inside, values.ravel()[node], np.nan).reshape(shape),
        (float(low[0]), float(low[1]), float(step * shape[0]), float(step * shape[1])),
        scale.label,
        scale.levels,
        None if veil is None else (veil.ravel()[node] & inside).reshape(shape),
    )


def _section(
    result: AreaResult, x: Array, z: Array, line: Line, name: str, scale: Scale, run: str
) -> Panel:
    quantity, local = result.quantities[name], result.grid.local(line.position(x))
    inside = np.all((local > -1) & (local < result.grid.size + 1), axis=1).reshape(-1, 1)
    node, rows = result.nodes.nearest(local), result.layer.size
    bases = result.nodes.interpolation(local) @ result.surfaces[1:].reshape(rows, -1).T
    row = np.where(inside, (z[:, None] > bases[:, None]).sum(axis=2), rows)

    def cut(values: Array, beneath: float) -> Array:
        own = np.pad(values.reshape(-1, rows)[node], ((0, 0), (0, 1)), constant_values=beneath)
        return np.take_along_axis(own, row, 1)

    values = np.where(result.lit, quantity.scale * result.by_cell(name), np.nan)
    veil = _veil(result, name)
    return Panel(
        run + quantity.title,
        x,
        z,
        cut(values, np.nan),
        scale,
        veil if veil is None else cut(veil, 0),
    )


def _disc(result: AreaResult, point: Array) -> Disc:
    angle, limit = direction_disc.ANGLE, result.display_limit()
    points = np.broadcast_to(point, (angle.size, 3))
    value, sigma = (
        v.reshape(angle.shape)
        for v in result.along_directions(points, angle.ravel(), direction_disc.AZIMUTH.ravel())
    )
    widest, middle = result.widest_angle(point), (len(angle) // 2,) * 2
    value = np.where((angle <= direction_disc.WIDEST) & (widest > 0), 100 * value, np.nan)
    veil = np.isfinite(value) & ((sigma > 0.5 * REFERENCE_SIZE) | (angle > widest))
    # Oblique changes often pass the map's scale, which would hide their pattern.
    limit = max(limit, np.ceil(2 * np.abs(np.nan_to_num(value[~veil])).max(initial=0)) / 2)
    error = f" ± {100 * sigma[middle]:.2f}" if np.isfinite(sigma[middle]) else ""
    return Disc(
        f"dv/v at {point[2]:,.0f} m, colours to ±{limit:g}%",
        coloured(value, SIGNED, (-limit, limit), veil),
        f"Vertical {value[middle]:+.2f}{error}%" if widest > 0 else "No ray passes here",
    )


def _shifts(result: AreaResult, point: Array, row: int) -> list[Chart]:
    """Of the row's base, near the point. Dots are measured, and lines the result's."""
    horizon, rays = int(result.layer[row]), result.rays
    near = np.hypot(*(result.midpoints - point[:2]).T) < 0.8 * result.coverage.step
    mine = np.flatnonzero(near & (rays.horizon == horizon))
    offset, azimuth = rays.offset[mine], result.ray_azimuths[mine] % 180
    model, measured = 1000 * rays.shift[mine], 1000 * (rays.shift[mine] + rays.residuals[mine])
    ring = float(offset.max(initial=1)) / _RINGS + 1e-3

    def chart(title: str, x: Array, group: Array, names: list[str], step: float) -> Chart:
        series = []
        for n in np.unique(group).tolist():
            own = group == n
            _, slot, count = np.unique(x[own] // step, return_inverse=True, return_counts=True)
            place, mean = (np.bincount(slot, v[own]) / count for v in (x, model))
            series += [
                Series("", x[own], measured[own], n, "dots"),
                Series(names[n], place, mean, n),
            ]
        return Chart(f"Shifts at {result.horizon_names[horizon]}", title, "Shift (ms)", series)

    sector = (np.rint(azimuth / (180 / _SECTORS)) % _SECTORS).astype(int)
    rings = [f"to {ring * (n + 1):,.0f} m" for n in range(_RINGS)]
    return [
        chart(
            "Offset (m)", offset, sector, [f"{180 // _SECTORS * n}°" for n in range(_SECTORS)], 300
        ),
        replace(
            chart("Azimuth (°)", azimuth, (offset // ring).astype(int), rings, 20), x_range=(0, 180)
        ),
    ]


def _scene(
    project: Project,
    result: AreaResult,
    row: int,
    name: str,
    scale: Scale,
    line: Line,
    panel: Panel,
    ticks: Array,
) -> Scene:
    """The map draped on the middle of its layer, with the section and the wells."""
    every = slice(None, None, max(result.grid.shape) // _SCENE_NODES + 1)
    values, depth = layer_map(result, name, row), result.surfaces[row : row + 2].mean(axis=0)
    veil = _veil(result, name)
    colours = coloured(
        values, scale.colours, scale.levels, None if veil is None else veil[..., row]
    )
    points = np.dstack([result.grid.nodes(), depth])[every, every]
    number = np.arange(points[..., 0].size).reshape(points.shape[:2])
    triangles = lattice_triangles(np.where(np.isfinite(values[every, every]), number, -1))
    parts: dict[str, Sheet | Mesh] = {
        "section": Sheet.beneath(line, panel.x, panel.y, panel.pixels)
    }
    if len(triangles):
        tint = colours[every, every].reshape(-1, 4)
        parts["layer"] = Mesh(points.reshape(-1, 3), "#ffffff", triangles, colours=tint)
    if len(ticks):
        ends = ticks.reshape(-1, 2)
        above = depth.ravel()[result.nodes.nearest(result.grid.local(ends))] - 8
        pairs = tuple(np.arange(len(ends)).reshape(-1, 2))
        parts["ticks"] = Mesh(np.c_[ends, above], "#101318", lines=pairs)
    for item in project.holding(Well):
        if item.visible and (path := item.of(Well).trajectory()) is not None:
            along = (np.arange(len(path)),)
            parts[f"well {item.id}"] = Mesh(path, "#f0882a", lines=along, label=item.name)
    scales = {s.label: s for s in (scale, panel.scale)}.values()
    return Scene(parts, tuple(Bar(s.label, s.levels, colour_table(s.colours)) for s in scales))
