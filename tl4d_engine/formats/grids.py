"""What the map-grid formats share: their numbers, a check on size, and a grid for any horizon."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from ..core.scatter import Scatter
from .numbers import NULL_WORDS, to_floats, without_nulls

MOST_NODES = 50_000_000
_MOST_MADE_NODES = 4_000_000


def require_room(path: Path, columns: int, rows: int, room: int) -> None:
    """Refuse a header that claims more nodes than the `room` that its file has for them."""
    if min(columns, rows) < 1 or columns * rows > min(room, MOST_NODES):
        raise InputError(
            f"{path}: the header claims {columns:,} × {rows:,} nodes, but the file holds at most "
            f"{room:,} values (and the limit is {MOST_NODES:,}). It is cut short or damaged; "
            "export it again."
        )


def header_numbers(path: Path, form: str, words: Sequence[str], count: int) -> list[float]:
    with suppress(ValueError):
        values = to_floats(words, ".,")
        if len(words) == count and np.isfinite(values).all():
            return [float(value) for value in values]
    raise InputError(f"{path}: its {form} header is incomplete or damaged. Export it again.")


def header_null(path: Path, form: str, words: Sequence[str]) -> float:
    if not words or words[-1].lower() in NULL_WORDS:
        return np.nan
    return header_numbers(path, form, words[-1:], 1)[0]


def grid_between(limits: Sequence[float], columns: int, rows: int) -> MapGrid:
    """From the west, east, south and north of its outermost nodes."""
    west, east, south, north = limits
    steps = (east - west) / max(columns - 1, 1) or 1.0, (north - south) / max(rows - 1, 1) or 1.0
    return MapGrid(west, south, *steps, columns, rows)


def grid_values(path: Path, lines: Sequence[str], columns: int, rows: int, null: float) -> Array:
    """In the file's order, with NaN for its null."""
    body = " ".join(lines)
    words = body.split()
    require_room(path, columns, rows, len(words))
    try:
        values = to_floats(words, "," if "," in body and "." not in body else ".")
    except ValueError as error:
        raise InputError(
            f'{path}: "{words[error.args[0]]}" is not a number. Export it again.'
        ) from None
    if values.size != rows * columns:
        raise InputError(
            f"{path}: it has {values.size:,} values for {columns:,} × {rows:,} nodes. The "
            "header is wrong; export it again."
        )
    return np.where(np.isclose(values, null, rtol=1e-7, atol=0), np.nan, values)


def grid_horizon(path: Path, grid: MapGrid, z: Array) -> Horizon:
    horizon = Horizon.from_grid(path.stem, grid, without_nulls(z.astype(float)))
    if not (len(horizon.points) and grid.steps.all()) or not np.isfinite(horizon.points).all():
        raise InputError(f"{path}: the grid has no defined nodes, or no position. Export it again.")
    return horizon


def on_grid(horizon: Horizon, *, unrotated: bool = False) -> tuple[MapGrid, Array]:
    """The horizon on its own grid if that will do, else interpolated onto a new one."""
    points, grid = horizon.points, horizon.grid or _lattice_of(horizon)
    if grid is not None and not (
        unrotated and (grid.rotation or min(grid.row_step, grid.column_step) < 0)
    ):
        z = np.full((grid.columns, grid.rows), np.nan)
        z[grid.place(points)] = points[:, 2]
        return grid, z
    scatter, low = Scatter(points[:, :2]), points[:, :2].min(axis=0)
    extent = np.ptp(points[:, :2], axis=0)
    finest = max(np.sqrt(extent.prod() / _MOST_MADE_NODES), extent.max() / 20_000)
    step = float(f"{max(scatter.spacing, finest) or 25:.4g}")
    columns, rows = (np.ceil(extent / step - 1e-6).astype(int) + 1).clip(min=2)
    grid = MapGrid(float(low[0]), float(low[1]), step, step, int(columns), int(rows))
    nodes = grid.nodes().reshape(-1, 2)
    near, flat = (
        scatter.distance(nodes) < max(0.95 * step, 0.6 * scatter.wide_spacing),
        np.full(len(nodes), np.nan),
    )
    flat[near] = scatter.interpolate(points[:, 2], nodes[near])
    return grid, flat.reshape(columns, rows)


def _lattice_of(horizon: Horizon) -> MapGrid | None:
    """The grid of the survey that it was picked on, so that nothing has to be interpolated."""
    if horizon.lines is None or not np.ptp(horizon.lines, axis=0).all():
        return None
    numbers, places = np.rint(horizon.lines).astype(int), horizon.points[:, :2]
    numbers -= numbers.min(axis=0)
    numbers //= np.gcd.reduce(numbers, axis=0).clip(min=1)
    design = np.c_[numbers, np.ones(len(numbers))]
    (along, across, origin), _, rank, _ = np.linalg.lstsq(design, places, rcond=None)
    columns, rows = (numbers.max(axis=0) + 1).tolist()
    if along[0] * across[1] < along[1] * across[0]:  # grids are right-handed
        origin, numbers[:, 1] = origin + (rows - 1) * across, rows - 1 - numbers[:, 1]
    steps = float(np.hypot(*along)), float(np.hypot(*across))
    if rank < 3 or min(steps) < 0.01 or columns * rows > _MOST_MADE_NODES:
        return None
    turn = float(np.degrees(np.arctan2(along[1], along[0])))
    grid = MapGrid(float(origin[0]), float(origin[1]), *steps, columns, rows, turn)
    return grid if np.abs(grid.fractions(places).T - numbers).max() < 0.05 else None
