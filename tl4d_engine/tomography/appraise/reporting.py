"""From the solver's state to a result that a user can read: what lines and areas share."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ...core.anisotropy import from_slowness
from ...core.arrays import Array
from ...rays.tracing import BentRays
from ..observe.geometry import Geometry
from ..observe.tie import Tie
from ..result import RayTable, Run
from ..settings import TomographySettings
from ..solve.solver import State
from ..solve.system import System
from .support import boundary_uncertainty, gaps_in

_COMMON_STATIC = 1e-3
"""Seconds of a delay common to all shots that may be taken for a change in the first layer."""
_BULK_SHIFT = 0.5  # ms
_THEORY_ERROR = 0.06
"""Of the change itself: what first-order ray theory misses, as found on finite-difference data."""


class Reporter(ABC):
    """Holds what all the results of one system share. Nodes are those of the system's rays."""

    def __init__(self, geometry: Geometry, tie: Tie, system: System) -> None:
        self._geometry, self._tie, self._system = geometry, tie, system
        observed, distance = system.observed, geometry.pairs.distance
        self._ray_counts, self._gaps = observed.counts(), gaps_in(geometry.reflectors, observed)
        self._is_bent = isinstance(system.rays, BentRays)
        self._rays = (
            geometry.pairs.base.trace[observed.pair].astype(np.int32),
            observed.reflector.astype(np.int16),
            observed.bins.midpoint[:, 0].astype(np.float32),
            observed.bins.offset.astype(np.float32),
        )
        self._chosen = {
            "min_offset": float(observed.bins.offset.min()),
            "max_offset": float(observed.bins.offset.max()),
            "window_ms": observed.window * 1000,
            "cell_width": system.cells.width,
            "cell_height": float(np.median(np.diff(system.cells.pixels.surfaces[:, ::8], axis=0))),
            "delay_ms": tie.delay * 1000,
            "velocity_factor": tie.velocity_factor,
            "rotation_degrees": float(np.degrees(tie.rotation)),
            "distance": float(np.median(distance)),
            "distance_90": float(np.percentile(distance, 90)),
            "highest": geometry.highest,
        }

    @abstractmethod
    def result(self, state: State, settings: TomographySettings) -> Run: ...

    def _shared(self, state: State, settings: TomographySettings) -> dict[str, Any]:
        """The fields of a `Run`."""
        geometry, observed, residual = self._geometry, state.system.observed, None
        warnings = [
            *geometry.pairs.warnings, *geometry.velocity.warnings, *geometry.reflectors.warnings,
            *self._tie.warnings, *self._gaps,
        ]  # fmt: skip
        if state.covariance is not None:
            residual = observed.warping.nearest_match(state.shift)[0] - state.shift
            warnings = self._warnings(state, settings, residual) + warnings
        shifts = state.shift, residual, observed.static, observed.second_order, observed.turn
        shift: Any = [v if v is None else v.astype(np.float32) for v in shifts]
        return {
            "settings": settings,
            "rays": RayTable(
                *self._rays,
                *shift,
                stations=observed.stations if self._is_bent else None,  # type: ignore[misc]
                fold=observed.windows.fold if observed.bins.finest else None,
            ),
            "misfit": np.array(state.misfit),
            "converged": state.converged and state.covariance is not None,
            "chosen": {
                "smoothing": state.prior.length,
                "max_distance": settings.distance_limit(area=geometry.is_area),
            }
            | self._chosen,
            "trace_counts": geometry.pairs.counts,
            "ray_counts": self._ray_counts,
            "warnings": tuple(warnings),
            "wavefield": self._tie.wavefield.kind,
        }

    def _finite(self, unknowns: Array, state: State) -> Array:
        """As dv/v. Shifts are linear in the slowness, unless retracing has already allowed for it.

        A towed line keeps the first-order values of the published method.
        """
        if not self._is_bent or state.system.observed.second_order is not None:
            return unknowns
        return from_slowness(unknowns, self._system.cells.mixture)

    @cached_property
    def _below(self) -> Array:
        """(node, row): the first reflector under each row."""
        surfaces = self._system.cells.pixels.surfaces
        middle = (surfaces[:-1] + surfaces[1:]).T / 2
        return (middle[..., None] > self._system.rays.reflectors.T[:, None]).sum(axis=2)

    @cached_property
    def _model_error(self) -> Array:
        """(node, row): the share of a change that the theory misses, or no reflection places."""
        reflectors, places = self._geometry.reflectors, self._system.rays.nodes.places
        share = boundary_uncertainty(reflectors, self._system.observed)
        if not reflectors.nodes.is_area:
            share = share[np.searchsorted(reflectors.places, places - 1e-6)]
        share = np.pad(share, ((0, 0), (1, 1)))
        top, base = (np.take_along_axis(share, self._below + n, 1) for n in (0, 1))
        return np.maximum(np.maximum(top, base), _THEORY_ERROR)

    def _input_variance(self, settings: TomographySettings) -> Array:
        """(node, row), relative. A layer's shift is measured, and q is that over its time."""
        thickness = np.diff(self._system.rays.reflectors.T, prepend=0, append=np.inf)
        picks = settings.pick_error / np.take_along_axis(thickness, self._below, 1).clip(min=1)
        return np.minimum((settings.velocity_error / 100) ** 2 + 2 * picks**2, 1)

    def _static_variance(self, state: State) -> Array:
        """(node, row), of an isotropic change."""
        rays, has_statics = self._system.rays, state.system.observed.static is not None
        first = rays.reflectors[0]
        time = np.median(2 * first / rays.velocity_between(0 * first, first))
        return has_statics * (self._below == 0) * (_COMMON_STATIC / time) ** 2

    def _warnings(self, state: State, settings: TomographySettings, residual: Array) -> list[str]:
        warnings, velocity = [], self._geometry.velocity
        if not state.converged:
            warnings.append(
                f"The run did not converge in {len(state.misfit) - 1} iterations, so do not rely "
                "on it. Raise the iteration limit, or look at the gathers for the cause."
            )
        astray = np.mean(~(np.abs(residual) < self._tie.band.sharp_period / 8))
        if state.misfit[-1] > 0.9 or astray > 0.25:
            warnings.append(
                f"Base and monitor still match poorly: NRMS is {state.misfit[-1]:.0%}, and "
                f"{astray:.0%} of the windows are not aligned. Do not rely on the result. Check "
                "polarity, statics, the largest shift, and that the surveys belong together."
            )
        if np.mean(np.abs(state.shift) > 0.95e-3 * settings.max_shift_ms) > 0.002:
            warnings.append(
                f"Shifts reach the {settings.max_shift_ms:g} ms that were searched. Raise the "
                "largest shift and run again."
            )
        observed = state.system.observed
        low, usual, high = 1000 * np.percentile(
            state.shift[observed.reflector == observed.reflector.min()], [10, 50, 90]
        )
        everywhere = "all over the area" if self._geometry.is_area else "all along the line"
        if observed.static is None and abs(usual) > _BULK_SHIFT and high - low < abs(usual):
            warnings.append(
                f"The first horizon is about {abs(usual):.1f} ms "
                f"{'later' if usual > 0 else 'earlier'} {everywhere}, which "
                "is taken for a change above it. If it is a tide or a bulk shift, set Statics to "
                "Always."
            )
        if (deepest := self._geometry.reflectors.depth.max()) > velocity.z[-1] + 20:
            warnings.append(
                f"{velocity.name} ends at {velocity.z[-1]:,.0f} m, above the deepest horizon at "
                f"{deepest:,.0f} m; its last values are carried down. Is it in time?"
            )
        return warnings
