"""From a solved model to what the section and the 3D view draw, off the window's thread."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tl4d_engine.core import InputError
from tl4d_engine.core.arrays import Array, symmetric_limit
from tl4d_engine.core.horizon import lattice_triangles
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import Model, checks, slices
from tl4d_engine.geomechanics.earth import bent
from tl4d_engine.geomechanics.quantities import QUANTITIES, in_plane_axes
from tl4d_engine.geomechanics.slices import MapSlice, Section, Subject, Window
from tl4d_engine.geomechanics.solvers.choice import solve
from tl4d_engine.project.model import Project

from ...jobs.work import modelling
from ...views.colours import SEISMIC, SIGNED, UNSIGNED, colour_table, coloured, round_limit
from ...views.model_lines import model_lines
from ...views.panel import Blend, Panel, Scale
from ...views.panels import polylines
from ...views.scene.model import Bar, Mesh, Scene, Sheet
from ...views.slice_map import map_scale, value_range

GLYPHS = (
    ("None", None), ("Stress change", "stress"), ("Strain", "strain"),
    ("Effective stress before", "before"), ("Effective stress after", "after"),
)  # fmt: skip
_SHAPE, _SOLID_SHAPE = (440, 220), (240, 130)
_GLYPH_PIXELS, _MOVE_PIXELS = 26, 22


@dataclass(frozen=True)
class Look:
    """What is asked of the section."""

    date: int
    y: float
    window: Window
    size: tuple[int, int]
    """Of the view, in pixels."""
    quantity: str
    glyphs: str | None
    mesh: bool
    surroundings: bool
    """Whether the colours are stretched for what is outside the compartments."""
    seismic: float


@dataclass(frozen=True, eq=False)
class Picture:
    section: Section
    panel: Panel
    values: Array
    lines: dict[str, tuple[Array, Array]]
    solver: str
    warnings: list[str]


def draw_section(
    project: Project, subject: Subject, look: Look, seismic: Array | None
) -> Steps[Picture]:
    model = subject if isinstance(subject, Model) else None
    section = yield from slices.section_of(subject, look.date, look.y, look.window, _shape(subject))
    quantity, values = QUANTITIES[look.quantity], section.values(look.quantity)
    scale, title = _scale(look, section, values), quantity.title
    lines = {
        pen: list[Array]()
        for pen in ("horizon", "compartment", "fault", "well", "mesh", "squeeze", "pull")
    }
    solver, warnings = "Imported; each cell has one value", []
    if model is not None:
        lines |= model_lines(model, look.y) | {"well": _wells(project, model, look.y)}
        solver, warnings = solve(model).title, checks.doubts(model, look.date)
    if look.glyphs:
        lines["squeeze"], lines["pull"] = _glyphs(section, look)
        title += " · black: compression"
    if look.mesh and model is not None:
        points, moved, edges = yield from slices.deformed_mesh(
            model, look.date, look.y, look.window
        )
        pixel = (look.window[3] - look.window[2]) / look.size[1]
        times = round_limit(_MOVE_PIXELS * pixel / (np.abs(moved).max(initial=0) or np.inf))
        ends = (points + times * moved)[edges]
        lines["mesh"] = [
            np.concatenate([ends, np.full_like(ends[:, :1], np.nan)], axis=1).reshape(-1, 2)
        ]
        title += f"; mesh moved {times:,g} times"
    if np.isnan(values).all():
        warnings.append(f"{quantity.title}: this section has no values.")
    if seismic is None:
        panel = Panel(title, section.x, section.z, values, scale)
    else:
        limit = round_limit(symmetric_limit(seismic, 99))
        grey = Scale("Seismic", (-limit, limit), SEISMIC)
        panel = Panel(
            title,
            section.x,
            section.z,
            np.nan_to_num(seismic),
            grey,
            blend=Blend(values, scale, 1 - look.seismic),
        )
    return Picture(
        section,
        panel,
        values,
        {pen: polylines(some) for pen, some in lines.items()},
        solver,
        warnings,
    )


def backdrop(project: Project, subject: Subject, look: Look) -> Steps[Array | None]:
    x, z = slices.pixel_centres(look.window, _shape(subject))
    return modelling.seismic_beneath(
        project, subject, slices.positions(subject, x, 0 * x + look.y), z
    )


def section_scene(project: Project, subject: Subject, picture: Picture, floor: MapSlice) -> Scene:
    """The section with its lines, the map in its place, and the layers and wells around."""
    section, panel = picture.section, picture.panel
    ends = section.positions[:: max(section.x.size // 20, 1)]
    top, bottom = (np.c_[ends, np.full(len(ends), z)] for z in section.z[[0, -1]])
    parts: dict[str, Sheet | Mesh] = {"section": Sheet(top, bottom, panel.pixels)}
    colours = {
        "horizon": "#20242b",
        "compartment": "#0b7d4b",
        "fault": "#b0179b",
        "mesh": "#555b66",
        "squeeze": "#101318",
        "pull": "#00a05a",
    }
    for pen, colour in colours.items():
        x, z = picture.lines[pen]
        known = (
            np.isfinite(x + z)
            & (x >= section.x[0] - 30)
            & (x <= section.x[-1] + 30)
            & (z <= section.z[-1])
        )
        if (joined := known[1:] & known[:-1]).any():
            number = np.cumsum(known) - 1
            where = slices.positions(subject, x[known], np.full(known.sum(), section.y))
            parts[pen] = Mesh(
                np.c_[where, z[known]],
                colour,
                lines=tuple(np.c_[number[:-1], number[1:]][joined]),
                width=1.5,
            )
    scale = map_scale(floor)
    number = np.where(
        np.isfinite(floor.values), np.arange(floor.values.size).reshape(floor.values.shape), -1
    )
    # Only the far half is drawn, which leaves the section in sight.
    if len(triangles := lattice_triangles(number[:, number.shape[1] // 2 :])):
        shades = coloured(floor.values.ravel(), scale.colours, scale.levels)
        parts["map"] = Mesh(floor.points.reshape(-1, 3), "#ffffff", triangles, colours=shades)
    if isinstance(subject, Model):
        parts |= _bodies(subject)
        for item in project.holding(Well) if subject.section.line else ():
            if (
                item.visible
                and isinstance(item.content, Well)
                and (path := item.content.trajectory()) is not None
            ):
                parts[f"well {item.id}"] = Mesh(
                    path, "#e07000", lines=(np.arange(len(path)),), label=item.name
                )
    own = panel.scales[-1]
    bars = (
        Bar(own.label.partition(";")[0], own.levels, colour_table(own.colours)),
        Bar(f"Map: {scale.label.partition(';')[0]}", scale.levels, colour_table(scale.colours)),
    )
    return Scene(parts, bars)


def _bodies(model: Model) -> dict[str, Mesh]:
    """In 3D, each compartment's walls."""
    points, triangles, count = [], [], 0
    for part in model.compartments if model.section.y else ():
        ring, across = (
            np.array([*part.polygon, part.polygon[0]]),
            np.linspace(*model.reach(part), 7),
        )
        x, y, z = (
            np.repeat(ring[:, 0], across.size),
            np.tile(across, len(ring)),
            np.repeat(ring[:, 1], across.size),
        )
        points.append(np.c_[slices.positions(model, x, y), bent(model, x, y, z)])
        triangles.append(lattice_triangles(count + np.arange(x.size).reshape(len(ring), -1)))
        count += x.size
    return (
        {"bodies": Mesh(np.vstack(points), "#2fb380", np.vstack(triangles), opacity=0.45)}
        if points
        else {}
    )


def _shape(subject: Subject) -> tuple[int, int]:
    return _SOLID_SHAPE if isinstance(subject, Model) and subject.is_3d else _SHAPE


def _scale(look: Look, section: Section, values: Array) -> Scale:
    quantity = QUANTITIES[look.quantity]
    outside = np.nan_to_num(section.state.pressure) == 0
    some = (
        values.ravel()[outside]
        if look.surroundings and quantity.group != "Model" and outside.any()
        else values
    )
    limit = round_limit(symmetric_limit(some, 99 if look.surroundings else 99.8))
    levels = quantity.limits or ((-limit, limit) if quantity.signed else value_range(some))
    return Scale(quantity.unit, levels, SIGNED if quantity.signed else UNSIGNED)


def _wells(project: Project, model: Model, y: float) -> list[Array]:
    """Those parts of the visible wells that pass near the section."""
    found = []
    for item in project.holding(Well):
        with suppress(InputError):
            if item.visible and isinstance(item.content, Well):
                points = checks.well_points(model, item.content)[1][::10]
                found.append(np.where(np.abs(points[:, 1:2] - y) < 500, points[:, ::2], np.nan))
    return found


def _glyphs(section: Section, look: Look) -> tuple[list[Array], list[Array]]:
    """Crosses at true angles on the screen. Lengths go as the root of the size."""
    state, (left, right, top, base) = section.state, look.window
    tensor = (
        state.terzaghi(look.glyphs == "after")
        if look.glyphs in ("before", "after")
        else getattr(state, look.glyphs or "")
    )
    i, j = (
        ((np.arange(n) + 0.5) * axis.size / n).astype(int)
        for axis, pixels in zip((section.x, section.z), look.size, strict=True)
        for n in [max(pixels // _GLYPH_PIXELS, 1)]
    )
    most, least, angle = in_plane_axes(tensor[:, (i[:, None] * section.z.size + j).ravel()])
    centres = np.c_[np.repeat(section.x[i], j.size), np.tile(section.z[j], i.size)]
    values, angle = np.r_[most, least], np.r_[angle, angle + np.pi / 2]
    length = (
        0.45 * _GLYPH_PIXELS * np.sqrt(np.minimum(np.abs(values) / symmetric_limit(values, 90), 1))
    )
    arm = (
        length[:, None]
        * np.c_[np.cos(angle), np.sin(angle)]
        * [(right - left) / look.size[0], (base - top) / look.size[1]]
    )
    centres = np.tile(centres, (2, 1))
    strokes = np.stack([centres - arm, centres + arm, np.full_like(arm, np.nan)], axis=1)
    return [strokes[values < 0].reshape(-1, 2)], [strokes[values > 0].reshape(-1, 2)]
