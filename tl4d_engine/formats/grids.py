"""What the map-grid formats share: a check on size, and a grid for any horizon."""

from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from ..core.scatter import Scatter
from .numbers import without_nulls

MOST_NODES = 50_000_000
_MOST_MADE_NODES = 4_000_000


def require_room(path: Path, columns: int, rows: int, room: int) -> None:
    """Refuse a header that claims more nodes than the `room` that its file has for them."""
    if min(columns, rows) < 1 or columns * rows > min(room, MOST_NODES):
        raise InputError(
            f"{path}: the header claims {columns:,} × {rows:,} nodes, but the file holds at most "
            f"{room:,} values (and the limit is {MOST_NODES:,}). It is cut short or damaged; "
            "export "
            "it again."
        )


def grid_horizon(path: Path, grid: MapGrid, z: Array) -> Horizon:
    horizon = Horizon.from_grid(path.stem, grid, without_nulls(z.astype(float)))
    if not len(horizon.points) or not np.isfinite(horizon.points).all():
        raise InputError(f"{path}: the grid has no defined nodes, or no position. Export it again.")
    return horizon


def on_grid(horizon: Horizon, *, unrotated: bool = False) -> tuple[MapGrid, Array]:
    """The horizon on its own grid if that will do, else interpolated onto a new one."""
    points, grid = horizon.points, horizon.grid
    if grid is not None and not (
        unrotated and (grid.rotation or min(grid.row_step, grid.column_step) < 0)
    ):
        z = np.full((grid.columns, grid.rows), np.nan)
        z[grid.place(points)] = points[:, 2]
        return grid, z
    scatter, low = Scatter(points[:, :2]), points[:, :2].min(axis=0)
    extent = np.ptp(points[:, :2], axis=0)
    step = float(
        f"{max(scatter.spacing, np.sqrt(extent.prod() / _MOST_MADE_NODES), extent.max() / 20_000) or 25:.4g}"
    )
    columns, rows = (np.ceil(extent / step - 1e-6).astype(int) + 1).clip(min=2)
    grid = MapGrid(float(low[0]), float(low[1]), step, step, int(columns), int(rows))
    nodes = grid.nodes().reshape(-1, 2)
    near, flat = scatter.distance(nodes) < 0.95 * step, np.full(len(nodes), np.nan)
    flat[near] = scatter.interpolate(points[:, 2], nodes[near])
    return grid, flat.reshape(columns, rows)
