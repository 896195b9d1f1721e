"""IRAP classic grids, ASCII and binary, through surfio."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import surfio

from ..core import errors
from ..core.errors import InputError
from ..core.files import replacing
from ..core.horizon import Horizon, MapGrid
from .grids import grid_horizon, on_grid, require_room
from .reading import Reading
from .text import Text

_BINARY_START = struct.pack(">2i", 32, -996)


def is_irap_binary(head: bytes) -> bool:
    return head.startswith(_BINARY_START)


def is_irap_ascii(text: Text) -> bool:
    return text.first_line().split()[:1] == ["-996"]


def read_irap_binary(path: Path) -> Horizon:
    with errors.reading(path):
        raw = path.read_bytes()
    rows, columns = (int.from_bytes(raw[n : n + 4], "big", signed=True) for n in (8, 44))
    require_room(path, columns, rows, max(len(raw) - 100, 0) // 4)
    return _converted(path, surfio.IrapSurface.from_binary_buffer, raw)


def read_irap_ascii(text: Text, reading: Reading) -> list[Horizon]:
    words = " ".join(text.uncommented()).replace(",", ".").split()
    try:
        rows, columns = int(words[1]), int(words[8])
    except (IndexError, ValueError):
        raise InputError(f"{text.path}: its IRAP header is incomplete. Export it again.") from None
    require_room(text.path, columns, rows, max(len(words) - 19, 0))
    if len(words) - 19 > columns * rows:
        raise InputError(
            f"{text.path}: it has {len(words) - 19:,} values for {columns:,} × {rows:,} nodes. "
            "The header is wrong; export it again."
        )
    # surfio takes a file of very short numbers for a truncated one, so they are spaced out.
    horizon = _converted(text.path, surfio.IrapSurface.from_ascii_string, "    ".join(words))
    return [reading.surface(horizon)]


def _converted(path: Path, parse: Any, content: str | bytes) -> Horizon:
    try:
        surface = parse(content)
    except (ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"{path}: this IRAP grid is damaged ({error}). Export it again.") from None
    h = surface.header
    if not np.isfinite([h.xori, h.yori, h.xinc, h.yinc, h.rot]).all() or not h.xinc * h.yinc:
        raise InputError(f"{path}: its IRAP header has no origin or spacing. Export it again.")
    grid = MapGrid(h.xori, h.yori, h.xinc, h.yinc, h.ncol, h.nrow, h.rot)
    horizon = grid_horizon(path, grid, np.asarray(surface.values))
    if h.rot and np.hypot(h.xrot - h.xori, h.yrot - h.yori) > 1:
        note = (
            f"Its header gives ({h.xrot:.0f}, {h.yrot:.0f}) as the centre of rotation, but it is "
            "rotated about its first node. Check its place on the map."
        )
        return replace(horizon, warnings=(note,))
    return horizon


def write_irap(path: Path, horizon: Horizon, *, binary: bool) -> None:
    grid, z = on_grid(horizon)
    header = surfio.IrapHeader(
        ncol=grid.columns, nrow=grid.rows, xori=grid.east, yori=grid.north, xinc=grid.column_step,
        yinc=grid.row_step, xmax=grid.east + (grid.columns - 1) * grid.column_step,
        ymax=grid.north + (grid.rows - 1) * grid.row_step, rot=grid.rotation, xrot=grid.east,
        yrot=grid.north,
    )  # fmt: skip
    surface = surfio.IrapSurface(header, z.astype(np.float32))
    with replacing(path) as scratch:
        scratch.write_bytes(
            surface.to_binary_buffer() if binary else surface.to_ascii_string().encode()
        )
