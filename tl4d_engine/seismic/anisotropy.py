"""Thomsen's ε and δ of the base, on a velocity's section or cube."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Array, extent
from ..core.errors import InputError
from ..core.scatter import Scatter
from ..core.velocity import Velocity, VelocityCube
from ..formats.segy.index import TraceIndex

Thomsen = float | TraceIndex
"""One value for all rock, or a section or cube in depth."""
V = TypeVar("V", bound=Velocity)
_SEA, _FURTHEST, _LEAST, _MOST = 1560.0, 1000.0, -0.25, 0.8


def with_anisotropy(velocity: V, epsilon: Thomsen, delta: Thomsen) -> V:
    if epsilon == 0 and delta == 0:
        return velocity
    thomsen: Any = _like(velocity, epsilon), _like(velocity, delta)
    return replace(velocity, thomsen=thomsen)


def _like(velocity: Velocity, given: Thomsen) -> Velocity:
    if not isinstance(given, TraceIndex):
        is_rock = np.maximum.accumulate(velocity.values, axis=1) > _SEA
        return replace(velocity, values=np.float32(given) * is_rock)
    file, live = given.file, np.flatnonzero(given.live)
    points = (
        velocity.grid.nodes().reshape(-1, 2)
        if isinstance(velocity, VelocityCube)
        else velocity.line.position(velocity.x)
    )
    if file.domain == "time" or given.is_prestack:
        raise InputError(
            f"{file.path}: ε and δ must be a section or a cube in depth. If this is one, set its "
            "domain when importing (--domain)."
        )
    if (
        not given.has_positions
        or np.median((scatter := Scatter(given.midpoint[live])).distance(points)) > _FURTHEST
    ):
        raise InputError(
            f"{file.path}: its traces do not lie where the survey does. Check its coordinates."
        )
    index, weight = scatter.weights(points)
    which, slot = np.unique(index, return_inverse=True)
    traces: Array = file.traces(live[which])
    if not ((traces >= _LEAST) & (traces <= _MOST)).all():
        low, high = extent(np.nan_to_num(traces))
        nulls = ", and some are null" if np.isnan(traces).any() else ""
        raise InputError(
            f"{file.path}: its values run from {low:.3g} to {high:.3g}{nulls}. ε and δ "
            f"are fractions from {_LEAST} to {_MOST}, with no nulls."
        )
    z = file.metres_per_unit * (
        given.first_sample[live[0]] + file.required_interval() * np.arange(traces.shape[1])
    )
    return replace(
        velocity, z=z, values=np.einsum("pk,pkz->pz", weight, traces[slot.reshape(index.shape)])
    )
