"""Writing horizons, faults and wells as tables that TL4D and others read back."""

from pathlib import Path

import numpy as np

from ..core.files import replacing
from ..core.horizon import Fault, Horizon, Surface
from ..core.well import Well
from .csv_out import write_csv


def write_xyz(path: Path, surface: Surface) -> None:
    """Three columns under a comment. A fault's sticks or polygons each end in a row of 999."""
    parts = surface.polylines() if isinstance(surface, Fault) else []
    rows = [np.vstack([surface.points[part], [999.0] * 3]) for part in parts] or [surface.points]
    across, down = _qualifiers(surface)
    with replacing(path) as scratch:
        np.savetxt(
            scratch,
            np.vstack(rows),
            "%.3f %.3f %.4f" if surface.unit != "s" else "%.3f %.3f %.7f",
            header=f"X{across} Y{across} Z{down}",
        )


def write_surface_csv(path: Path, surface: Surface, value: str = "z") -> None:
    columns = {"name": [surface.name] * len(surface.points)}
    if surface.lines is not None:
        columns |= dict(zip(("inline", "crossline"), surface.lines.T.tolist(), strict=True))
    across, down = _qualifiers(surface)
    if surface.is_placed:
        columns |= dict(
            zip(
                (f"x {across}".strip(), f"y {across}".strip()),
                surface.points.T.tolist(),
                strict=False,
            )
        )
    columns[f"z {down}" if down else value] = surface.points[:, 2].tolist()
    if isinstance(surface, Horizon) and surface.picking is not None:
        columns["confidence"] = surface.picking.confidence.astype(float).round(3).tolist()
    if isinstance(surface, Fault) and surface.part is not None:
        columns["stick"] = surface.part.tolist()
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _qualifiers(surface: Surface) -> tuple[str, str]:
    """What the headings of X and Y, and of Z, must say to be read back rightly."""
    said = ",".join(filter(None, [surface.unit, "positive-down" * surface.counts_down]))
    return "(m)" * (surface.unit == "ft"), said and f"({said})"


def write_path_csv(path: Path, well: Well) -> None:
    assert well.path is not None
    header = ["well", "MD (m)", "DX (m)", "DY (m)", "TVD (m)"]
    rows = well.path
    if (points := well.trajectory()) is not None:
        header, rows = ["well", "MD (m)", "X (m)", "Y (m)", "TVDSS (m)"], np.c_[rows[:, 0], points]
        header[-1] = "TVD (m)" if well.datum is None else header[-1]
    write_csv(path, header, ([well.name, *row] for row in rows.tolist()))


def write_tops_csv(path: Path, well: Well) -> None:
    write_csv(path, ["well", "name", "MD (m)"], ([well.name, *top] for top in well.tops))


def write_checkshots_csv(path: Path, well: Well) -> None:
    assert well.checkshots is not None
    header = ["well", f"{(well.checkshot_depth or 'md').upper()} (m)", "TWT (ms)"]
    write_csv(path, header, ([well.name, *row] for row in (well.checkshots * [1, 1000]).tolist()))


def write_logs_csv(path: Path, well: Well) -> None:
    """One row for each depth at which any log has a sample."""
    md = np.unique(np.concatenate([log.md for log in well.logs]))
    table = np.full((md.size, len(well.logs)), np.nan)
    for column, log in zip(table.T, well.logs, strict=True):
        column[np.searchsorted(md, log.md)] = log.values
    header = ["MD (m)", *(f"{log.name} ({log.unit})" for log in well.logs)]
    write_csv(path, header, np.c_[md, table].tolist())
