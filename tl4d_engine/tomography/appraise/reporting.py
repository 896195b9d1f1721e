"""From the solver's state to a result that a user can read."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...core.arrays import Array
from ..observe.geometry import Geometry
from ..observe.tie import Tie
from ..result import REFERENCE_SIZE, RayTable, Section, TomographyResult
from ..settings import TomographySettings
from ..solve.solver import State
from ..solve.system import System
from .support import boundary_uncertainty, gaps_in

_X_STEP, _Z_STEP = 25.0, 5.0
_ISOTROPIC = np.array([1, 0, 1, 0, 1])
_COMMON_STATIC = 1e-3
"""Seconds of a delay common to all shots that may be taken for a change in the first layer."""
_BULK_SHIFT = 0.5  # ms
_THEORY_ERROR = 0.06
"""Of the change itself: what first-order ray theory misses, as found on finite-difference data."""


class Reporter:
    """Holds what all the results of one system share."""

    def __init__(self, geometry: Geometry, tie: Tie, system: System) -> None:
        self._geometry, self._heard, self._system = geometry, tie, system
        self._section = _section(geometry, system)
        self._splines = system.cells.splines(self._section.x)
        self._ray_counts = system.observed.counts()
        observed = system.observed
        self._gaps = gaps_in(geometry.reflectors, observed)
        self._rays = (
            geometry.pairs.base.trace[observed.pair].astype(np.int32),
            observed.reflector.astype(np.int16),
            observed.midpoint.astype(np.float32), observed.offset.astype(np.float32),
        )  # fmt: skip

    def result(self, state: State, settings: TomographySettings) -> TomographyResult:
        geometry, observed, cells = self._geometry, state.system.observed, self._system.cells
        q = np.pad(cells.sample(state.model, self._splines), ((0, 0), (0, 1), (0, 0)))
        warnings = [
            *geometry.pairs.warnings, *geometry.velocity.warnings, *geometry.reflectors.warnings,
            *self._heard.warnings, *self._gaps,
        ]  # fmt: skip
        section, covariance, residual = self._section, None, None
        if state.covariance is not None and state.drift is not None:
            covariance = self._covariance(state.covariance, state.drift, q) + self._from_inputs(
                q, settings, observed.static is not None
            )
            residual = (observed.warping.nearest_match(state.shift)[0] - state.shift).astype(
                np.float32
            )
            section = self._with_residuals(residual)
            warnings = self._warnings(state, settings, residual) + warnings
        rays = RayTable(
            *self._rays,
            state.shift.astype(np.float32),
            residual,
            *(
                v if v is None else v.astype(np.float32)
                for v in (observed.static, observed.second_order, observed.turn)
            ),
        )
        chosen = {
            "smoothing": state.prior.length,
            "min_offset": float(observed.offset.min()),
            "max_offset": float(observed.offset.max()),
            "window_ms": observed.window * 1000,
            "cell_width": cells.width,
            "cell_height": float(np.median(np.diff(cells.pixels.surfaces[:, ::8], axis=0))),
            "delay_ms": self._heard.delay * 1000,
            "velocity_factor": self._heard.velocity_factor,
            "rotation_degrees": float(np.degrees(self._heard.rotation)),
        }
        return TomographyResult(
            settings, section, q.astype(np.float32), covariance, rays, np.array(state.misfit),
            state.converged and covariance is not None, chosen, geometry.pairs.counts,
            self._ray_counts, tuple(warnings),
        )  # fmt: skip

    def _with_residuals(self, residual: Array) -> Section:
        section, observed = self._section, self._system.observed
        count, found = len(section.horizons), np.isfinite(residual)
        at = (
            np.rint((observed.midpoint - section.x[0]) / _X_STEP)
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
        below = self._below
        mean, rms = (
            np.take_along_axis(
                np.pad(v, ((0, 0), (0, 1)), constant_values=np.nan), below, 1
            ).astype(np.float32)
            for v in (first / total, np.sqrt(second.clip(min=0) / total))
        )
        return replace(section, residual_mean=mean, residual_rms=rms)

    @cached_property
    def _below(self) -> Array:
        """(x, row): the first reflector under each row."""
        medium, pixels = self._geometry.reflections.fans.medium, self._system.cells.pixels
        node = np.searchsorted(medium.x, self._section.x - 1e-6)
        middle = (pixels.surfaces[:-1, node] + pixels.surfaces[1:, node]) / 2
        below = (middle[..., None] > medium.reflectors[:, node].T).sum(axis=2).T
        return np.pad(below, ((0, 0), (0, 1)), constant_values=len(medium.reflectors))

    @cached_property
    def _unbounded(self) -> Array:
        """(x, row), 0 to 1: the greater doubt of the layer's top and base."""
        share = boundary_uncertainty(
            self._geometry.reflectors, self._system.observed, self._section.x
        )
        share, below = np.pad(share, ((0, 0), (1, 1))), self._below
        return np.maximum(*(np.take_along_axis(share, below + n, 1) for n in (0, 1)))

    def _covariance(self, local: Array, drift: Array, q: Array) -> Array:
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
        share = np.maximum(_THEORY_ERROR, self._unbounded)
        total += (share * np.abs(q).max(axis=2))[..., None, None] ** 2 * np.eye(cells.shape[2])
        unknown = REFERENCE_SIZE**2 * np.eye(cells.shape[2])
        total[:, -1] = unknown
        beyond = np.abs(self._section.x - self._section.x.clip(*cells.pixels.x[[0, -1]])) > 0
        total[beyond] = unknown
        # Each of q1 to q5 is one parameter, or none.
        which, solved = cells.mixture.argmax(axis=0), cells.mixture.any(axis=0)
        return (total[:, :, which][..., which] * np.outer(solved, solved)).astype(np.float32)

    def _from_inputs(self, q: Array, settings: TomographySettings, statics: bool) -> Array:
        """A layer's shift is measured, and q is that over its time, which the inputs set."""
        medium = self._geometry.reflections.fans.medium
        thickness = np.diff(
            medium.reflectors[:, np.searchsorted(medium.x, self._section.x - 1e-6)].T,
            prepend=0,
            append=np.inf,
        )
        picks = settings.pick_error / np.take_along_axis(thickness, self._below, 1).clip(min=1)
        variance = np.minimum((settings.velocity_error / 100) ** 2 + 2 * picks**2, 1)
        first = np.median(
            2 * medium.reflectors[0] / medium.velocity_between(0 * medium.x, medium.reflectors[0])
        )
        shallow = statics * (self._below == 0) * (_COMMON_STATIC / first) ** 2
        return (
            np.einsum("xr,xrp,xrq->xrpq", variance, q, q)
            + np.multiply.outer(shallow, np.outer(_ISOTROPIC, _ISOTROPIC))
        ).astype(np.float32)

    def _warnings(self, state: State, settings: TomographySettings, residual: Array) -> list[str]:
        doubts, velocity = [], self._geometry.velocity
        if not state.converged:
            doubts.append(
                f"The run did not converge in {len(state.misfit) - 1} iterations, so do not rely "
                "on it. Raise the iteration limit, or look at the gathers for the cause."
            )
        astray = np.mean(~(np.abs(residual) < self._heard.band.sharp_period / 8))
        if state.misfit[-1] > 0.9 or astray > 0.25:
            doubts.append(
                f"Base and monitor still match poorly: NRMS is {state.misfit[-1]:.0%}, and "
                f"{astray:.0%} of the windows are not aligned. Do not rely on the result. Check "
                "polarity, statics, the largest shift, and that the surveys belong together."
            )
        if np.mean(np.abs(state.shift) > 0.95e-3 * settings.max_shift_ms) > 0.002:
            doubts.append(
                f"Shifts reach the {settings.max_shift_ms:g} ms that were searched. Raise the "
                "largest shift and run again."
            )
        observed = state.system.observed
        low, usual, high = 1000 * np.percentile(
            state.shift[observed.reflector == observed.reflector.min()], [10, 50, 90]
        )
        if observed.static is None and abs(usual) > _BULK_SHIFT and high - low < abs(usual):
            doubts.append(
                f"The first horizon is about {abs(usual):.1f} ms "
                f"{'later' if usual > 0 else 'earlier'} all along the line, which "
                "is taken for a change above it. If it is a tide or a bulk shift, set Statics to "
                "Always."
            )
        if (deepest := self._geometry.reflectors.depth.max()) > velocity.z[-1] + 20:
            doubts.append(
                f"{velocity.name} ends at {velocity.z[-1]:,.0f} m, above the deepest horizon at "
                f"{deepest:,.0f} m; its last values are carried down. Is it in time?"
            )
        return doubts


def _section(geometry: Geometry, system: System) -> Section:
    pixels, reflectors, line = system.cells.pixels, geometry.reflectors, geometry.velocity.line
    nodes = geometry.reflections.fans.medium.x
    first, last = max(nodes[0], 0.0), min(nodes[-1], line.length)
    x = np.arange(np.ceil(first / _X_STEP), np.floor(last / _X_STEP + 1e-3) + 1) * _X_STEP
    z = np.arange(np.ceil(reflectors.depth.max() / _Z_STEP) + 1) * _Z_STEP
    bases = np.array([np.interp(x, nodes, surface) for surface in pixels.surfaces[1:]])
    # A node within a centimetre of a horizon belongs to the layer beneath.
    row = np.array([np.searchsorted(column, z + 0.01) for column in bases.T], np.int16)

    medium = geometry.reflections.fans.medium
    crossing = np.diff(pixels.surfaces, axis=0).clip(min=1.0) / medium.velocity_between(
        pixels.surfaces[:-1], pixels.surfaces[1:]
    )
    time, sine = (v.reshape(pixels.rows, -1) for v in system.sensitivity.coverage())
    span = 2 * round(50 / pixels.width) + 1
    sine = maximum_filter1d(sine, span, axis=1)
    time = uniform_filter1d(time, span, axis=1) * (sine > 0) * 100 / pixels.width
    density, angle = np.zeros((2, x.size, pixels.rows + 1), np.float32)
    for n in range(pixels.rows):
        density[:, n] = np.interp(x, pixels.x, time[n]) / np.interp(x, nodes, crossing[n])
        angle[:, n] = np.degrees(np.arcsin(np.interp(x, pixels.x, sine[n])))
    shown = np.where(reflectors.picked, reflectors.depth, np.nan)
    horizons = shown[:, np.searchsorted(reflectors.x, x - 1e-6)]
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
    )
