"""Predicted reflection coefficients, at the base and at the monitor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ..core.arrays import Array
from ..core.steps import Steps
from ..geomechanics.earth import rocks
from ..geomechanics.model import Model
from ..geomechanics.solvers.choice import solve
from ..rockphysics.reflection import exact_coefficients
from ..rockphysics.stiffness import from_thomsen, is_stable
from .petrophysics import Petrophysics

_BESIDE, _TABLE_STEP, _TABLE_ANGLES = 4.0, 4, np.radians(np.arange(0, 81, 4.0))


@dataclass(frozen=True, eq=False)
class Vintages:
    stiffness: Array
    """(2, point, 6, 6); NaN where the monitor's is unstable."""
    density: Array
    strain: Array


def vintages_at(model: Model, date: int, points: Array) -> Steps[Vintages]:
    """Above the rock is the water, or else the first layer, unchanged."""
    probe = solve(model).probe(points)
    strain = (yield from probe.fields(model.pressures(date)[None]))[0, 3:]
    physics, above = Petrophysics(model, probe.zones), probe.zones.layer < 0
    stiffness, density = (
        np.array(pair)
        for pair in zip(physics.base(model), physics.stiffness(model, date, strain), strict=True)
    )
    stiffness[1, ~is_stable(stiffness[1])] = np.nan
    # A trace of rigidity lets the sea go through the same equations.
    stiffness[:, above] = (
        from_thomsen(model.water.vp, 1.0, model.water.density)
        if model.water
        else rocks(model)[0].stiffness
    )
    density[:, above] = (model.water or model.layers[0]).density
    return Vintages(stiffness, density, strain)


def across_boundary(
    model: Model, date: int, x: Array, y: Array, z: Array, since: int | None = None
) -> Steps[tuple[Array, tuple[Array, Array], Array]]:
    """The rock above, both densities, and the rock below: each (vintage, point, 1, ...)."""
    points = np.vstack([np.c_[x, y, z + side] for side in (-_BESIDE, _BESIDE)])
    found = yield from vintages_at(model, date, points)
    if since is not None:  # the base is itself a date of the model
        early = yield from vintages_at(model, since, points)
        found.stiffness[0] = np.where(np.isnan(early.stiffness[1]), *early.stiffness)
        found.density[0] = early.density[1]
    c, density = (
        np.where(np.isnan(found.stiffness), found.stiffness[:1], found.stiffness),
        found.density,
    )
    (above, below), (upper, lower) = (np.split(v[:, :, None], 2, axis=1) for v in (c, density))
    return above, (upper, lower), below


def coefficient_table(
    model: Model, date: int, x: Array, depth: Array
) -> Steps[Callable[[Array, Array], Array]]:
    """A function of x and slowness along the reflector that gives P-P (vintage, any), real part."""
    x, depth = x[::_TABLE_STEP], depth[::_TABLE_STEP]
    above, densities, below = yield from across_boundary(model, date, x, 0 * x, depth)
    slowness = np.sin(_TABLE_ANGLES) / np.sqrt(above[..., 0, 0] / densities[0]).max()
    table = np.moveaxis(exact_coefficients(above, densities, below, slowness)[0].real, 0, -1)
    between = RegularGridInterpolator((x, slowness), table)
    return lambda at, p: between(np.c_[at.clip(x[0], x[-1]), p.clip(0, slowness[-1])]).T
