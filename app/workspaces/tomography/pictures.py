"""From results to what the views draw."""

from collections.abc import Sequence

import numpy as np

from tl4d_engine.core.arrays import Array
from tl4d_engine.tomography.result import (
    QUANTITIES,
    REFERENCE_SIZE,
    REPEAT,
    RESOLUTION,
    ROCK,
    TILTED,
    TomographyResult,
)

from ...views.colours import UNSIGNED, colour_table, round_limit
from ...views.panel import Panel, Scale
from ...views.scene.model import Bar, Mesh, Scene, Sheet

DISPLAYS = (
    ("Velocity change", "change"),
    ("Thomsen's Δε and Δδ", "thomsen"),
    ("Standard deviation", "sigma"),
    ("Ray and angle coverage", "coverage"),
    ("Residual shifts", "residual"),
)
_ONLY_SOME = {
    "resolution": ("Resolution", RESOLUTION),
    "rock": ("Without reflector movement", ROCK),
    "tilt": ("Tilt of the axis", TILTED),
    "repeat": ("Repeatability", REPEAT),
}


def displays(results: Sequence[TomographyResult]) -> list[tuple[str, str]]:
    return [
        *DISPLAYS,
        *(
            (title, key)
            for key, (title, names) in _ONLY_SOME.items()
            if results and all(names.keys() <= r.quantities.keys() for r in results)
        ),
    ]


def quantities(display: str, results: Sequence[TomographyResult]) -> Sequence[str]:
    solved = max((result.solved for result in results), key=len)
    return {
        "change": solved,
        "thomsen": ("delta_epsilon", "delta_delta"),
        "sigma": [f"sigma_{name}" for name in solved],
        "coverage": ("ray_density", "max_angle"),
        "residual": ("residual_mean", "residual_rms"),
        "resolution": ("thickness", "sigma_q1"),
        "repeat": list(REPEAT),
        "rock": list(ROCK),
        "tilt": list(TILTED),
    }[display]


def section_panels(
    display: str, runs: Sequence[tuple[str, TomographyResult]], limit: float | None = None
) -> list[list[Panel]]:
    """A row for each quantity and a column for each run, on common scales."""
    results = [result for _, result in runs]
    unlit = [result.field("ray_density") <= 0 for result in results]
    limit, rows = limit or max(result.display_limit() for result in results), list[list[Panel]]()
    for name in quantities(display, results):
        quantity, scale = results[0].quantities[name], scale_of(name, limit, results)
        rows.append([])
        for (run, result), dark in zip(runs, unlit, strict=True):
            title = (
                "Velocity change" if name == "q1" and len(result.solved) == 1 else quantity.title
            )
            values = np.where(dark, np.nan, quantity.scale * result.field(name))
            veil = result.poorly_constrained(name) & ~dark if quantity.signed else None
            rows[-1].append(
                Panel(
                    f"{run}: {title.replace(' velocity change', '')}" if len(runs) > 1 else title,
                    result.x,
                    result.z,
                    values,
                    scale,
                    veil,
                )
            )
    return rows


def scale_of(name: str, limit: float, results: Sequence[TomographyResult]) -> Scale:
    if name.startswith(("q", "rock")):
        return Scale("dv/v (%); red is faster", (-limit, limit))
    if name.startswith(("delta", "tilted")):
        return Scale("Change (%)", (-2 * limit, 2 * limit))
    if name.startswith("sigma"):
        return Scale("Standard deviation (% of velocity)", (0, 100 * REFERENCE_SIZE), UNSIGNED)
    if name == "distance":
        most = max(np.nanmax(result.by_cell(name), initial=1) for result in results)
        return Scale("Source plus receiver (m)", (0, round_limit(most)), UNSIGNED)
    if name == "ray_density":
        most = max(np.percentile(result.section.ray_density, 98) for result in results)
        return Scale("Rays per 100 m", (0, float(f"{max(most, 1):.2g}")), UNSIGNED)
    return {
        "thickness": Scale("Thickness (m)", (0, 500), UNSIGNED),
        "tilt": Scale("Tilt to the right (°)", (-45, 45)),
        "max_angle": Scale("Degrees from vertical", (0, 80), UNSIGNED),
        "residual_mean": Scale("Mean (ms)", (-1, 1)),
        "residual_rms": Scale("RMS (ms)", (0, 2), UNSIGNED),
    }[name]


def horizon_lines(result: TomographyResult, guides: bool) -> list[Array]:
    section, some = result.section, slice(None, None, 1 + result.x.size // 300)
    return [
        np.c_[result.x[some], depth[some]] for depth in section.horizons[section.is_guide == guides]
    ]


def section_scene(result: TomographyResult, panel: Panel, surfaces: dict[str, Mesh]) -> Scene:
    """One panel hung beneath its line, among the horizons."""
    line, scale = result.section.line, panel.scale
    parts: dict[str, Sheet | Mesh] = {
        "section": Sheet.beneath(line, result.x, result.z, panel.pixels),
        **surfaces,
    }
    where = line.position(result.x)
    for name, depth in zip(result.section.horizon_names, result.section.horizons, strict=True):
        known = np.flatnonzero(np.isfinite(depth))
        if known.size > 1:
            runs = np.split(np.arange(known.size), np.flatnonzero(np.diff(known) > 1) + 1)
            parts[f"line {name}"] = Mesh(np.c_[where, depth][known], "#20242b", lines=tuple(runs))
    return Scene(
        parts,
        (
            Bar(
                f"{panel.title} ({QUANTITIES['q1'].unit})" if "%" in scale.label else scale.label,
                scale.levels,
                colour_table(scale.colours),
            ),
        ),
    )
