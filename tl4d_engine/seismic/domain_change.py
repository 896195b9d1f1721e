"""Horizons and stacked sections from time to depth and back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.units import is_time
from ..formats.segy.index import TraceIndex
from ..formats.segy.write import Geometry, write_segy
from .depth_conversion import DEPTH_STEP, depth_to_time, time_to_depth
from .filtering import resample
from .placing import S
from .velocity_field import VelocityField

_CHUNK, _FINER, _TIME_STEP_MS = 1000, 8, 2.0


def convert_surface(surface: S, field: VelocityField) -> Steps[S]:
    """A placed surface in time to metres of depth, or one in depth to ms."""
    to_depth, down = is_time(surface.unit), surface.down
    z = np.empty_like(down)
    for start in range(0, z.size, _CHUNK):
        yield Progress(f"Converting {surface.name}", start / z.size)
        rows = slice(start, start + _CHUNK)
        velocity = field.profiles(surface.points[rows, :2])
        z[rows] = (
            time_to_depth(*velocity, down[rows])
            if to_depth
            else 1000 * depth_to_time(*velocity, down[rows])
        )
    return replace(surface, points=np.c_[surface.points[:, :2], z], unit="m" if to_depth else "ms")


def convert_stack(
    index: TraceIndex, field: VelocityField, path: Path, cards: Sequence[str] = ()
) -> Steps[None]:
    """Write a stack that is in time in depth, or the other way round."""
    file = index.file
    if index.is_prestack or not index.has_positions:
        raise InputError(f"{file.path}: only a stack with coordinates can be converted.")
    to_depth = file.domain != "depth"
    scale = 1e-3 if to_depth else file.metres_per_unit
    start, step = index.first_sample * scale, file.required_interval() * scale
    forth, back = (time_to_depth, depth_to_time) if to_depth else (depth_to_time, time_to_depth)
    some = spread(len(start), 200)
    end = forth(
        *field.profiles(index.midpoint[some]), start[some] + (file.layout.samples - 1) * step
    ).max()
    # No coarser than the input where the rock is slowest.
    new_step = (
        (DEPTH_STEP if step > 0.005 else DEPTH_STEP / 2) if to_depth else _TIME_STEP_MS / 1000
    )
    axis = np.arange(0, end + new_step, new_step)

    def chunks() -> Iterator[Array]:
        for first in range(0, len(start), _CHUNK // 4):
            rows = np.arange(first, min(first + _CHUNK // 4, len(start)))
            source = back(*field.profiles(index.midpoint[rows]), np.tile(axis, (rows.size, 1)))
            at = (source - start[rows, None]) / step * _FINER
            fine = resample(file.sound_traces(rows), 0.004, 0.004 / _FINER)
            yield np.array(
                [np.interp(a, np.arange(f.size), f, 0, 0) for a, f in zip(at, fine, strict=True)]
            )

    about = [
        f"{file.path.name} converted by TL4D; in {'depth' if to_depth else 'time'}",
        *cards,
        f"Velocity: {field.name}",
    ]
    yield from write_segy(
        path,
        chunks(),
        Geometry.of(index),
        axis * (1 if to_depth else 1000),
        about,
        f"Converting {file.path.name}",
        domain="depth" if to_depth else "time",
    )
