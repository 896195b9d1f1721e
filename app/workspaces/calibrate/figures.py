"""From a calibration to its sections and charts, off the window's thread."""

from dataclasses import dataclass

import numpy as np

from tl4d_engine.calibration.result import Z90, Calibration
from tl4d_engine.calibration.settings import Method
from tl4d_engine.core.anisotropy import angle_basis
from tl4d_engine.core.arrays import Array
from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.geomechanics import Model, slices
from tl4d_engine.geomechanics.earth import section_zones
from tl4d_engine.geomechanics.quantities import principal
from tl4d_engine.geomechanics.state import grid_points
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project

from ...jobs.work import measured
from ...views.charts import BLUE, GREEN, GREY, ORANGE, Chart, Series, bars
from ...views.colours import UNSIGNED, round_limit
from ...views.curves import PolarPlot
from ...views.model_lines import compartment_names, model_lines, short_name
from ...views.panel import Panel, Scale
from ...views.slice_map import value_range
from ..tomography.pictures import horizon_lines, section_panels

_SHAPE = 360, 200


@dataclass(frozen=True, eq=False)
class Figures:
    sections: list[list[Panel]]
    lines: dict[str, list[Array]]
    names: list[tuple[str, float, float]]
    charts: list[Chart]
    correlation: Panel | None
    correlated: list[str]


def figures(
    project: Project,
    method: Method,
    model: Model,
    date: int,
    data: Item | None,
    found: Calibration | None,
) -> Steps[Figures]:
    yield Progress("Drawing")
    tests, model = model.measurements, found.model if found else model
    lines, names, sections = model_lines(model), [], list[list[Panel]]()
    if method in ("time-strain", "waveforms"):
        sections, names = [_pressures(model, date, found)], compartment_names(model)
    elif method == "stress":
        arm = np.array([[-1, 0], [1, 0]]) * np.ptp(model.section.x) / 120
        sections, lines["well"] = (
            [[_stress(model)]],
            [np.add((t.x, t.z), arm) for t in tests],
        )
    elif data is not None:
        run = measured.section_of(project, data, model, date)
        rows = [row[0] for row in section_panels("change", [("", run)])]
        sections, lines = (
            [rows[:: 2 if len(rows) > 3 else 1][: 3 if method == "laws" else 1]],
            {"horizon": horizon_lines(run, False)},
        )
    charts = _CHARTS[method](found) if found else []
    correlation, correlated = None, []
    if found is not None and len(found.correlation) > 1:
        number = np.arange(len(found.correlation), dtype=float)
        correlation = Panel(
            "Correlation", number, number, found.correlation, Scale("Coefficient", (-1, 1))
        )
        correlated = [short_name(name.partition(" (")[0]) for name in found.names[: number.size]]
    return Figures(sections, lines, names, charts, correlation, correlated)


def polar_series(found: Calibration, row: int) -> list[tuple[Array, Array]]:
    """The measurement with its error, and one candidate."""
    basis = angle_basis(PolarPlot.ANGLES)[:, ::2]
    sigma = np.sqrt(np.einsum("ap,pq,aq->a", basis, found.fit["covariance"], basis))
    return [
        (basis @ found.fit["measured"], sigma),
        (basis @ [found.columns[f"q{n} (%)"][row] for n in (1, 3, 5)], 0 * sigma),
    ]


def _pressures(model: Model, date: int, found: Calibration | None) -> list[Panel]:
    corners = np.array(
        [p for part in model.compartments for p in part.polygon]
        or [(model.section.x[0], 0), (model.section.x[1], model.section.z[1])]
    )
    (left, top), (right, base) = corners.min(axis=0), corners.max(axis=0)
    x, z = slices.pixel_centres(
        (
            left - (right - left) / 12,
            right + (right - left) / 12,
            max(2 * top - base, 0),
            2 * base - top,
        ),
        _SHAPE,
    )
    points, count = grid_points(x, z), len(model.compartments)
    zones = section_zones(model, points[:, 0], points[:, 2])
    tables = (
        {"Prior": model.changes(date)}
        if found is None
        else {
            "Prior": found.columns["Prior"][:count],
            "Posterior": found.columns["Estimate"][:count],
        }
    )
    limit = round_limit(max(np.abs(v).max(initial=0) for v in tables.values()))
    unseen = (
        zones.spread(np.array(found.verdicts[:count]) == "not seen").reshape(_SHAPE) > 0
        if found
        else None
    )
    return [
        Panel(
            title,
            x,
            z,
            zones.spread(values).reshape(_SHAPE),
            Scale("Δp (MPa)", (-limit, limit)),
            unseen if title == "Posterior" else None,
        )
        for title, values in tables.items()
    ]


def _stress(model: Model) -> Panel:
    from tl4d_engine.geomechanics.solvers.initial import (
        initial_stress,  # scikit-fem is slow to load
    )

    x, z = slices.pixel_centres(slices.extent(model)[0], (200, 140))
    stress = initial_stress(model, grid_points(x, z))[0]
    values = (principal(stress)[:, 2] / stress[2]).reshape(x.size, z.size)
    return Panel(
        "Least principal stress over vertical stress, before production",
        x,
        z,
        values,
        Scale("Ratio", value_range(values[:, 5:]), UNSIGNED),
    )


def _convergence(found: Calibration) -> Chart:
    steps = np.arange(len(found.cost))
    if len(found.cost_names) == 1:
        series, span = [Series("", steps, found.cost[:, 0])], (0, found.cost.max())
        return Chart("Convergence", "Step", found.cost_names[0], series, y_range=span)
    parts = [(name, v) for name, v in zip(found.cost_names, found.cost.T, strict=True) if v.any()]
    series = [
        Series(name, steps, np.log10(np.maximum(v, 0.01)), n) for n, (name, v) in enumerate(parts)
    ]
    return Chart("Cost", "Generation", "log₁₀ of the cost", series)


def _pressure_charts(found: Calibration) -> list[Chart]:
    count, fit, columns = len(found.model.compartments), found.fit, found.columns
    at, prior, reach = (
        np.arange(count),
        columns["Prior"][:count],
        Z90 * found.fit["prior_sigma"][:count],
    )
    intervals = [
        Series("Prior", *bars(at - 0.12, prior - reach, prior + reach), GREY),
        Series("", at - 0.12, prior, GREY, "dots"),
        Series("Posterior", *bars(at + 0.12, columns["5%"][:count], columns["95%"][:count]), BLUE),
        Series("", at + 0.12, columns["Estimate"][:count], BLUE, "dots"),
    ]
    names = [short_name(part.name) for part in found.model.compartments]
    what, ends = (
        "time strain (%)" if found.method == "time-strain" else "shift (ms)",
        np.percentile(fit["measured"], [0.3, 99.7]),
    )
    cloud = [
        Series("Prior", fit["measured"], fit["prior"], GREY, "dots"),
        Series("Posterior", fit["measured"], fit["posterior"], BLUE, "dots"),
        Series("", ends, ends, ORANGE, "dash"),
    ]
    return [
        Chart(
            "90% intervals",
            "Compartment",
            "Δp (MPa)",
            intervals,
            x_range=(-0.5, count - 0.5),
            names=names,
        ),
        Chart("Fit", f"Measured {what}", "Predicted", cloud, x_range=(ends[0], ends[1])),
        _convergence(found),
    ]


def _constant_charts(found: Calibration) -> list[Chart]:
    fit, layers = found.fit, found.model.layers
    numbers = np.unique(fit["layer"]).astype(int)
    cloud = [
        Series(
            layers[n].name,
            fit["strain"][fit["layer"] == n],
            fit["measured"][fit["layer"] == n],
            k,
            "dots",
        )
        for k, n in enumerate(numbers)
    ]
    ends = np.percentile(fit["measured"], [0, 100])
    match = [
        Series("", fit["measured"], fit["posterior"], BLUE, "dots"),
        Series("", ends, ends, ORANGE, "dash"),
    ]
    span = np.percentile(fit["strain"], [12, 100])
    shown = fit["measured"][fit["strain"] >= span[0]]
    return [
        Chart(
            "",
            "The model's vertical strain (mm/m)",
            "Time strain (%)",
            cloud,
            x_range=(span[0], span[1]),
            y_range=(shown.min(), shown.max()),
        ),
        Chart("Fit", "Measured time strain (%)", "Predicted", match),
    ]


def _law_charts(found: Calibration) -> list[Chart]:
    degrees, half = np.degrees(PolarPlot.ANGLES), PolarPlot.ANGLES >= 0
    (measured, sigma), _ = polar_series(found, 0)
    band = (
        np.r_[degrees[half], np.nan, degrees[half]],
        np.r_[(measured + sigma)[half], np.nan, (measured - sigma)[half]],
    )
    series = [
        Series("Measured ± σ", degrees[half], measured[half]),
        Series("", *band, BLUE, "dash"),
    ]
    series += [
        Series(
            name.partition(" (R")[0],
            degrees[half],
            polar_series(found, n)[1][0][half],
            ORANGE + n,
            "thin",
        )
        for n, name in enumerate(found.names[:4])
    ]
    return [Chart("The four best", "Angle from the vertical (°)", "dv/v (%)", series)]


def _stress_charts(found: Calibration) -> list[Chart]:
    fit, z = found.fit, found.fit["z"]
    series = [
        Series("Gravity alone", fit["prior"], z, GREY, "thin"),
        Series("Fitted, 90%", fit["posterior"], z),
        Series("", np.r_[fit["low"], np.nan, fit["high"]], np.r_[z, np.nan, z], BLUE, "dash"),
        Series("Vertical", fit["vertical"], z, GREEN, "thin"),
    ]
    here = fit.get("test_x", fit["x"] + 0 * fit["test_z"]) == fit["x"][0]
    for title, which, colour in (("Tests", here, ORANGE), ("Tests elsewhere", ~here, GREY)):
        if which.any():
            series.append(
                Series(title, fit["measured"][which], fit["test_z"][which], colour, "dots")
            )
    return [
        Chart(
            f"Least stress, {fit['x'][0]:,.0f} m along the line",
            "Compression (MPa)",
            "Depth (m)",
            series,
            True,
        ),
        _convergence(found),
    ]


_CHARTS = {
    "time-strain": _pressure_charts,
    "waveforms": _pressure_charts,
    "constants": _constant_charts,
    "laws": _law_charts,
    "stress": _stress_charts,
}
