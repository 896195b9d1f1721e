"""A result in other programs' formats."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from segyio import TraceField

from ..core.arrays import Array
from ..core.files import replacing, write_arrays
from ..core.steps import Steps
from ..formats.csv_out import write_csv
from ..formats.segy.write import Geometry, write_segy
from .result import QUANTITIES, Quantity, RayTable, TomographyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_npz(path: Path, result: TomographyResult) -> None:
    rays, east_north = result.rays, result.section.line.position(result.x)
    arrays = {name: result.field(name) for name in result.quantities} | {
        "x": result.x,
        "z": result.z,
        "easting": east_north[:, 0],
        "northing": east_north[:, 1],
        "misfit": result.misfit,
        "converged": np.array(result.converged),
        "warnings": np.array(result.warnings, str),
        "settings": np.array(result.settings.model_dump_json()),
        "horizon_names": np.array(result.section.horizon_names, str),
        "horizons": result.section.horizons,
        "row": np.where(result.section.row < result.q.shape[1] - 1, result.section.row, -1),
        "row_q": result.q,
        "covariance": np.asarray(result.covariance),
        "ray_horizon": rays.horizon,
        "ray_midpoint": rays.midpoint,
        "ray_offset": rays.offset,
        "ray_shift_ms": 1000 * rays.shift,
        "ray_residual_ms": 1000 * rays.residuals,
    }
    write_arrays(
        path, arrays | {f"ray_{name}": values for name, values in corrections(rays).items()}
    )


def corrections(rays: RayTable) -> dict[str, Array]:
    found = {
        "static_ms": (rays.static, 1000),
        "second_order_ms": (rays.second_order, 1000),
        "phase_degrees": (rays.phase, 180 / np.pi),
        "angle_degrees": (rays.angles, 1),
    }
    return {name: scale * values for name, (values, scale) in found.items() if values is not None}


def write_section(
    path: Path,
    result: TomographyResult,
    name: str,
    inline: int | None = None,
    notes: Sequence[str] = (),
) -> Steps[None]:
    fields = {} if inline is None else {TraceField.INLINE_3D: inline}
    quantity, geometry = (
        result.quantities[name],
        Geometry(result.section.line.position(result.x), None, fields),
    )
    values = np.nan_to_num(result.field(name)) * quantity.scale
    return write_segy(
        path,
        [values],
        geometry,
        result.z,
        [*section_heading(quantity, result.alarms), *notes],
        domain="depth",
    )


def section_heading(quantity: Quantity, alarms: Sequence[str]) -> list[str]:
    title = quantity.title.replace("°", " degree").replace("ε", "epsilon").replace("δ", "delta")
    unit = quantity.unit.replace("°", "degrees")
    return [
        f"TL4D tomography, in depth: {title}",
        f"Unit: {unit}",
        "Line numbers count these traces, and are not the survey's",
        *(alarm.upper() for alarm in alarms),
    ]


def write_shifts(path: Path, result: TomographyResult) -> None:
    rays, names = result.rays, result.section.horizon_names
    numbers = np.c_[
        rays.midpoint,
        rays.offset,
        1000 * rays.shift,
        1000 * rays.residuals,
        *corrections(rays).values(),
    ]
    rows = zip(rays.horizon.tolist(), numbers.astype(float).round(3).tolist(), strict=True)
    header = (
        "horizon",
        "midpoint (m)",
        "offset (m)",
        "shift (ms)",
        "residual shift (ms)",
        *(
            f"{what.replace('_', ' ')} ({unit})"
            for what, _, unit in (name.rpartition("_") for name in corrections(rays))
        ),
    )
    write_csv(path, header, ((names[n], *values) for n, values in rows))


def write_paraview(path: Path, result: TomographyResult) -> None:
    from ..formats.paraview import write_vertical_section  # VTK is slow to load

    fields = {name: result.field(name) for name in result.quantities}
    write_vertical_section(path, result.section.line.position(result.x), result.z, fields)


def write_picture(path: Path, result: TomographyResult) -> None:
    with replacing(path) as scratch:
        result_figure(result).savefig(scratch, format="png", dpi=110)


def result_figure(result: TomographyResult) -> "Figure":
    """The solved q's and the misfit, drawn without a window."""
    from matplotlib.figure import Figure  # slow to load

    names = result.solved
    figure = Figure((12, 2.3 * len(names) + 2), layout="constrained")
    *panels, curve = figure.subplots(len(names) + 1, height_ratios=[1.0] * len(names) + [0.6])
    limit = result.display_limit()
    extent = result.x[0], result.x[-1], result.z[-1], result.z[0]
    for axes, name in zip(panels, names, strict=True):
        values = np.where(result.field("ray_density") > 0, 100 * result.field(name), np.nan)
        image = axes.imshow(
            values.T, "RdBu_r", aspect="auto", extent=extent, vmin=-limit, vmax=limit
        )
        veil = np.where(result.poorly_constrained(name), 0.5, np.nan).T
        axes.imshow(veil, "gray", aspect="auto", extent=extent, vmin=0, vmax=1, alpha=0.6)
        axes.plot(result.x, result.section.horizons.T, "k", linewidth=0.5)
        axes.set(title=QUANTITIES[name].title, ylabel="Depth (m)")
    panels[-1].set_xlabel("Distance along the line (m); grey is poorly constrained")
    figure.colorbar(image, ax=panels, label="dv/v (%)")
    curve.plot(100 * result.misfit, "o-")
    curve.set(xlabel="Iteration", ylabel="NRMS (%)")
    figure.suptitle(". ".join(result.alarms), color="firebrick")
    return figure
