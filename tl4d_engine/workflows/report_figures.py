"""A report's pictures, drawn without a window. Users' names are never read as formulas."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..calibration.result import Calibration
from ..core.arrays import Array, symmetric_limit
from ..geomechanics.model import Model
from ..prediction.comparison import Fold
from ..prediction.traverse import Traverse
from ..tomography.field import FieldResult


def point_map(points: Array, label: str) -> Figure | None:
    """From (n, 3) of easting, northing and value."""
    if not len(points := points[np.isfinite(points).all(axis=1)]):
        return None
    figure, axes = _axes(5, "Easting (m)", "Northing (m)")
    signed, limit = points[:, 2].min() < 0, symmetric_limit(points[:, 2], 99.5)
    dots = axes.scatter(
        points[:, 0],
        points[:, 1],
        9,
        points[:, 2],
        marker="s",
        cmap="RdBu_r" if signed else "viridis",
        vmin=-limit if signed else None,
        vmax=limit,
    )
    axes.set(facecolor="0.8")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    figure.colorbar(dots).set_label(label, parse_math=False)
    return figure


def field_map(result: FieldResult, monitor: int) -> Figure | None:
    points = [np.empty((0, 3))]
    for line in result.lines(monitor).values():
        values, poor = line.on_grid("q1")
        values = np.where(poor, np.nan, values)
        largest = np.take_along_axis(
            values, np.nan_to_num(np.abs(values), nan=-1).argmax(axis=1)[:, None], 1
        )
        points.append(np.c_[line.line.position(line.x), 100 * largest])
    return point_map(np.vstack(points), "q1 (%)")


def convergence(found: Calibration) -> Figure | None:
    if not found.cost.size:
        return None
    figure, axes = _axes(2.5, "Step", "Cost")
    axes.plot(found.cost, label=list(found.cost_names))
    if found.cost.max() > 100 * found.cost[-1].max():
        axes.set_yscale("symlog", linthresh=0.1)
    axes.legend()
    return figure


def shifts(traverse: Traverse, predicted: Array) -> Figure | None:
    """Predicted, measured and residual, on the reflector whose measured shifts are largest."""
    if traverse.measured is None:
        return None
    n = int(np.bincount(traverse.reflector, np.nan_to_num(traverse.measured) ** 2).argmax())
    fold = Fold.of(traverse, n, shots=False)
    ours, theirs = 1000 * fold.mean(predicted), 1000 * fold.mean(traverse.measured)
    figure, limit = Figure((10, 3), layout="constrained"), symmetric_limit(theirs, 99.5)
    panels = figure.subplots(1, 3, sharey=True, subplot_kw={"facecolor": "0.8"})
    tables = {"Predicted": ours, "Measured": theirs, "Residual": theirs - ours}
    for axes, (title, values) in zip(panels, tables.items(), strict=True):
        image = axes.pcolormesh(
            fold.x, fold.offset, values.T, cmap="RdBu_r", vmin=-limit, vmax=limit
        )
        axes.set(title=title, xlabel="Midpoint (m)")
    panels[0].set(ylabel="{} ({})".format(*traverse.across), ylim=panels[0].get_ylim()[::-1])
    bar = figure.colorbar(image, ax=panels)
    bar.set_label(f"Shift at {traverse.names[n]} (ms)", parse_math=False)
    return figure


def model_section(model: Model) -> Figure:
    (figure, axes), x = _axes(3.5, "Distance (m)", "Depth (m)"), np.linspace(*model.section.x, 300)
    axes.plot(x, model.tops(x).T, "0.5", linewidth=0.7)
    for fault in model.faults:
        axes.plot(*np.array(fault.points).T, "m")
    for part in model.compartments:
        corners = np.array(part.polygon)
        axes.fill(*corners.T, alpha=0.4)
        middle = corners.mean(axis=0)
        axes.text(middle[0], middle[1], part.name, ha="center", va="center", parse_math=False)
    axes.set(xlim=model.section.x, ylim=model.section.z[::-1])
    return figure


def _axes(height: float, across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure((10, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=across, ylabel=up)
