"""An area's result in other programs' formats."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from segyio import TraceField

from ..core.arrays import Array
from ..core.files import replacing
from ..core.horizon import Horizon
from ..core.steps import Steps
from ..formats.csv_out import write_csv
from ..formats.segy.write import Geometry, write_segy
from .area_result import SURVEY_MAPS, AreaResult
from .export import corrections, section_heading
from .result import Z_STEP

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VTI_STEP = 10.0


def shown(result: AreaResult, name: str) -> Array:
    """(x, y, row) in the quantity's unit; NaN where no ray passes."""
    return np.where(result.lit, result.quantities[name].scale * result.by_cell(name), np.nan)


def layer_map(result: AreaResult, name: str, row: int) -> Array:
    """(x, y) of a quantity in one row, or of one of SURVEY_MAPS, in its unit."""
    if name not in SURVEY_MAPS:
        return shown(result, name)[..., row]
    values = SURVEY_MAPS[name].scale * result.survey_map(name)
    return np.where(result.survey_map("fold") > 0, values, np.nan)


def map_as_surface(result: AreaResult, name: str, row: int) -> Horizon:
    """For the writers of grids and points."""
    return Horizon.from_grid(name, result.grid, layer_map(result, name, row).astype(float))


def _in_depth(result: AreaResult, name: str, step: float) -> tuple[Array, Iterator[Array]]:
    """Depths, and values (y, z) for each x, as fractions; NaN where no ray passes."""
    z = np.arange(0, result.surfaces.max() + step, step)
    values = np.where(result.lit, result.by_cell(name), np.nan)
    values = np.pad(values, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
    return z, (
        np.take_along_axis(own, (z + 0.01 > bases[..., None]).sum(axis=0), 1)
        for own, bases in zip(values, result.surfaces[1:].swapaxes(0, 1), strict=True)
    )


def write_volume(
    path: Path, result: AreaResult, name: str, notes: Sequence[str] = ()
) -> Steps[None]:
    """Where no ray passes a change is 0, an error that of knowing nothing, an azimuth −999.25."""
    quantity, (z, sections) = result.quantities[name], _in_depth(result, name, Z_STEP)
    inline, crossline = np.indices(result.grid.shape).reshape(2, -1) + 1
    fields = {TraceField.INLINE_3D: inline, TraceField.CROSSLINE_3D: crossline}
    unknown = {"slow_azimuth": -999.25, "sigma_anisotropy": 0.03}.get(name, quantity.unknown)
    return write_segy(
        path,
        (np.nan_to_num(values, nan=unknown) * quantity.scale for values in sections),
        Geometry(result.grid.nodes().reshape(-1, 2), None, fields),
        z,
        [*section_heading(quantity, result.alarms), *notes],
        domain="depth",
    )


def write_image(path: Path, result: AreaResult) -> None:
    """VTK image data, as fractions."""
    from ..formats.paraview import write_image  # VTK is slow to load

    names = [n for n in result.quantities if not n.startswith("residual") and "delta" not in n]
    fields = {n: np.array(list(_in_depth(result, n, _VTI_STEP)[1]), np.float32) for n in names}
    write_image(path, result.grid, _VTI_STEP, fields)


def write_maps(path: Path, result: AreaResult) -> None:
    """One row for each node of each layer that a ray reaches."""
    i, j, row = np.nonzero(result.lit)
    depths = (result.surfaces[row + n, i, j] for n in (0, 1))
    values = (shown(result, name)[i, j, row] for name in result.quantities)
    numbers = np.column_stack([*result.grid.nodes()[i, j].T, *depths, *values]).round(3)
    header = [f"{name} ({quantity.unit})" for name, quantity in result.quantities.items()]
    names = result.row_names
    write_csv(
        path,
        ["layer", "easting (m)", "northing (m)", "top (m)", "base (m)", *header],
        ((names[n], *own) for n, own in zip(row.tolist(), numbers.tolist(), strict=True)),
    )


def write_shifts(path: Path, result: AreaResult) -> None:
    rays, more = result.rays, corrections(result.rays)
    numbers = np.column_stack(
        [
            *result.midpoints.T, rays.offset, result.ray_azimuths, np.asarray(rays.fold),
            1000 * rays.shift, 1000 * rays.residuals, *more.values(),
        ]
    ).round(3)  # fmt: skip
    header = (
        "horizon", "easting (m)", "northing (m)", "offset (m)", "azimuth (degrees)", "fold",
        "shift (ms)", "residual shift (ms)", *more,
    )  # fmt: skip
    rows = zip(rays.horizon.tolist(), numbers.tolist(), strict=True)
    write_csv(path, header, ((result.horizon_names[n], *values) for n, values in rows))


def slow_ticks(result: AreaResult, row: int, count: int = 22) -> tuple[Array, float]:
    """Lines (tick, 2, 2) on the map along the slow azimuth, the longer the stronger it is.

    Also the strength of the longest, as a fraction.
    """
    if not result.is_azimuthal or result.errors is None:
        return np.empty((0, 2, 2)), 0.0
    every = max(max(result.grid.shape) // count, 1)
    strength, azimuth = (
        result.by_cell(name)[::every, ::every, row] for name in ("anisotropy", "slow_azimuth")
    )
    known = np.isfinite(azimuth) & result.lit[::every, ::every, row]
    longest = float(strength[known].max(initial=0))
    half = 0.47 * every * result.grid.column_step * strength[known] / (longest or 1)
    way = np.c_[np.sin(np.radians(azimuth[known])), np.cos(np.radians(azimuth[known]))]
    middle = result.grid.nodes()[::every, ::every][known]
    return middle[:, None] + (half[:, None] * way)[:, None] * [[-1], [1]], longest


def write_picture(path: Path, result: AreaResult) -> None:
    with replacing(path) as scratch:
        area_figure(result).savefig(scratch, format="png", dpi=110)


def area_figure(result: AreaResult) -> "Figure":
    """A map of q1 in each row, with the slow azimuth, drawn without a window."""
    from matplotlib.collections import LineCollection  # slow to load
    from matplotlib.figure import Figure

    names, limit = result.row_names, result.display_limit()
    down = -(-len(names) // 3)
    figure = Figure((12, 3.7 * down + 0.5), layout="constrained")
    panels = figure.subplots(down, 3, sharex=True, sharey=True, squeeze=False).ravel()
    east, north = np.moveaxis(result.grid.nodes(), -1, 0) / 1000
    values, poor = shown(result, "q1"), result.poor_cells("q1") & result.lit
    for row, (axes, name) in enumerate(zip(panels, names, strict=False)):
        image = axes.pcolormesh(
            east, north, values[..., row], cmap="RdBu_r", vmin=-limit, vmax=limit
        )
        veil = np.where(poor[..., row], 0.5, np.nan)
        axes.pcolormesh(east, north, veil, cmap="gray", vmin=0, vmax=1, alpha=0.6)
        ticks, longest = slow_ticks(result, row)
        axes.add_collection(LineCollection(list(ticks / 1000), colors="k", linewidths=0.9))
        about = f"\nSlow azimuth, up to {longest:.1%} at 35°" if longest else ""
        axes.set_title(name + about, parse_math=False, size=10)
        axes.set_aspect("equal")
        axes.ticklabel_format(useOffset=False)
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    verdict = "".join(f". {alarm}" for alarm in result.alarms)
    figure.supxlabel(f"Easting (km); grey is poorly constrained{verdict}")
    figure.supylabel("Northing (km)")
    figure.colorbar(image, ax=panels, label="Vertical velocity change, q1 (%)", shrink=0.6)
    return figure
