"""A line's result, on a grid of distance and depth."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...core.arrays import Array
from ...core.velocity import VelocitySection
from ..observe.geometry import Geometry
from ..observe.tie import Tie
from ..result import (
    REFERENCE_SIZE,
    X_STEP,
    Section,
    TomographyResult,
    placing_covariance,
    rows_on_grid,
)
from ..settings import TomographySettings
from ..solve.line_system import LineSystem
from ..solve.solver import State
from .reporting import Reporter

_ISOTROPIC = np.array([1, 0, 1, 0, 1])


class LineReporter(Reporter):
    def __init__(self, geometry: Geometry, tie: Tie, system: LineSystem) -> None:
        super().__init__(geometry, tie, system)
        self._section = _section(geometry, system)
        self._splines = system.cells.splines(self._section.x)

    def result(self, state: State, settings: TomographySettings) -> TomographyResult:
        cells, shared = self._system.cells, self._shared(state, settings)
        unknowns = (self._splines @ state.model.reshape(cells.shape[0], -1)).reshape(
            -1, *cells.shape[1:]
        )
        q = np.einsum("xrp,pq->xrq", self._finite(unknowns, state), cells.mixture)
        q, section, covariance = np.pad(q, ((0, 0), (0, 1), (0, 0))), self._section, None
        thickness = self._on_section(self._intervals(state).thickness, np.nan)
        if state.covariance is not None and state.drift is not None:
            placing, relative = map(self._on_section, self._placing(state, settings))
            shallow = self._on_section(self._static_variance(state))
            covariance = self._covariance(state.covariance, state.drift, placing)
            covariance += np.einsum("xr,xrp,xrq->xrpq", relative, q, q)
            covariance += np.multiply.outer(shallow, np.outer(_ISOTROPIC, _ISOTROPIC))
            section = self._with_residuals(shared["rays"].residual)
        section = replace(section, thickness=thickness.astype(np.float32))
        return TomographyResult(
            section=section, q=q.astype(np.float32), covariance=covariance, **shared
        )

    @cached_property
    def _node(self) -> Array:
        return np.searchsorted(self._system.rays.nodes.places, self._section.x - 1e-6)

    def _on_section(self, values: Array, beneath: float = 0) -> Array:
        """From (node, row) to (x, row), with the row beneath the model."""
        return np.pad(values[self._node], ((0, 0), (0, 1)), constant_values=beneath)

    def _with_residuals(self, residual: Array) -> Section:
        section, observed = self._section, self._system.observed
        count, found = len(section.horizons), np.isfinite(residual)
        at = (
            np.rint((observed.bins.midpoint[:, 0] - section.x[0]) / X_STEP)
            .astype(int)
            .clip(0, section.x.size - 1)
        )
        slot, weight = (at * count + observed.reflector)[found], observed.weight[found]
        total, first, second = (
            uniform_filter1d(
                np.bincount(slot, weight * residual[found] ** n, section.x.size * count).reshape(
                    -1, count
                ),
                5,
                axis=0,
            )
            for n in range(3)
        )
        total[total < 1e-6] = np.nan
        below = self._on_section(self._below, count)
        mean, rms = (
            np.take_along_axis(
                np.pad(v, ((0, 0), (0, 1)), constant_values=np.nan), below, 1
            ).astype(np.float32)
            for v in (first / total, np.sqrt(second.clip(min=0) / total))
        )
        return replace(section, residual_mean=mean, residual_rms=rms)

    def _covariance(self, local: Array, drift: Array, placing: Array) -> Array:
        """(x, row, 5, 5), from the covariance of the spline coefficients under each x."""
        cells = self._system.cells
        taps = cells.degree + 1
        left, share = self._splines.indices[::taps], self._splines.data.reshape(-1, taps)
        total = np.zeros((left.size, cells.shape[1] + 1, *local.shape[3:]))
        for a, b in zip(*np.triu_indices(taps), strict=True):
            block = local[left + a, :, b - a] * (share[:, a] * share[:, b])[:, None, None, None]
            total[:, :-1] += block if a == b else block + block.swapaxes(2, 3)
        # What the narrower prior has held back is error too, where it is more than noise.
        moved = (self._splines @ drift.reshape(cells.shape[0], -1)).reshape(-1, *cells.shape[1:])
        variance = np.einsum("xrpp->xrp", total[:, :-1])
        np.maximum(variance, moved**2, out=variance)
        total += placing[..., None, None] ** 2 * placing_covariance(cells.mixture)
        unknown = REFERENCE_SIZE**2 * np.eye(cells.shape[2])
        total[:, -1] = unknown
        beyond = np.abs(self._section.x - self._section.x.clip(*cells.pixels.x[[0, -1]])) > 0
        total[beyond] = unknown
        # Each of q1 to q5 is one parameter, or none.
        which, solved = cells.mixture.argmax(axis=0), cells.mixture.any(axis=0)
        return (total[:, :, which][..., which] * np.outer(solved, solved)).astype(np.float32)


def _section(geometry: Geometry, system: LineSystem) -> Section:
    assert isinstance(geometry.velocity, VelocitySection)
    pixels, reflectors, line = system.cells.pixels, geometry.reflectors, geometry.velocity.line
    nodes = system.rays.nodes.places
    first, last = max(nodes[0], 0.0), min(nodes[-1], line.length)
    x = np.arange(np.ceil(first / X_STEP), np.floor(last / X_STEP + 1e-3) + 1) * X_STEP
    z, row = rows_on_grid(
        np.array([np.interp(x, nodes, s) for s in pixels.surfaces]), reflectors.depth.max()
    )
    crossing = np.diff(pixels.surfaces, axis=0).clip(min=1.0) / system.rays.velocity_between(
        pixels.surfaces[:-1], pixels.surfaces[1:]
    )
    time, sine = (
        v.reshape(pixels.rows, -1)
        for v in system.sensitivity.coverage(system.observed.windows.fold)
    )
    span = 2 * round(50 / pixels.width) + 1
    sine = maximum_filter1d(sine, span, axis=1)
    is_lit = maximum_filter1d(time, span, axis=1) > 0
    time = uniform_filter1d(time, span, axis=1) * is_lit * 100 / pixels.width
    density, angle = np.zeros((2, x.size, pixels.rows + 1), np.float32)
    for n in range(pixels.rows):
        density[:, n] = np.interp(x, pixels.x, time[n]) / np.interp(x, nodes, crossing[n])
        angle[:, n] = np.degrees(np.arcsin(np.interp(x, pixels.x, sine[n])))
    shown = np.where(reflectors.picked, reflectors.depth, np.nan)
    horizons = shown[:, np.searchsorted(reflectors.places, x - 1e-6)]
    unknown = np.full_like(angle, np.nan)
    return Section(
        line,
        x,
        z,
        row,
        reflectors.names,
        reflectors.is_guide,
        horizons,
        density.clip(min=0),
        angle,
        unknown,
        unknown,
        _distance_along(geometry, x)[:, None] + 0 * angle,
    )


def _distance_along(geometry: Geometry, x: Array) -> Array:
    pairs = geometry.pairs
    at = np.rint((pairs.midpoint[:, 0] - x[0]) / X_STEP).astype(int).clip(0, x.size - 1)
    total, count = (
        uniform_filter1d(np.bincount(at, v, x.size) * 1.0, 5) for v in (pairs.distance, None)
    )
    return (total.clip(min=0) / np.where(count > 0.1, count, np.nan)).astype(np.float32)
