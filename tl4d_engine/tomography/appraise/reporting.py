"""From the solver's state to a result that a user can read: what lines and areas share."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...core.anisotropy import from_slowness
from ...core.arrays import Array
from ...core.wording import listed
from ...rays.image_rays import GAIN, ImageRays, mean_angle
from ...rays.tracing import BentRays
from ...seismic.stations import offsets
from ..observe.geometry import Geometry
from ..observe.migrated.traces import ImageSide
from ..observe.tie import Tie
from ..result import RayTable, Run
from ..settings import TomographySettings
from ..solve.solver import State
from ..solve.system import System
from .doubts import interference, lost_reflections, thick_layers
from .placing import (
    Intervals,
    false_steps,
    find_intervals,
    relative_variance,
    timing_error,
    trend_error,
)
from .support import find_support, scatter_with_angle

_COMMON_STATIC = 1e-3
"""Seconds of a delay common to all shots that may be taken for a change in the first layer."""
_BULK_SHIFT = 0.5  # ms
_ODD_ANISOTROPY = 0.04


class Reporter(ABC):
    """Holds what all the results of one system share. Nodes are those of the system's rays."""

    def __init__(self, geometry: Geometry, tie: Tie, system: System) -> None:
        self._geometry, self._tie, self._system = geometry, tie, system
        observed, distance = system.observed, geometry.pairs.distance
        reflectors, places = geometry.reflectors, system.rays.nodes.places
        support = find_support(reflectors, observed, tie.band.sharp_period)
        self._own_node = (
            np.arange(len(places))
            if geometry.is_area
            else np.searchsorted(reflectors.places, places - 1e-6)
        )
        self._support, self._ray_counts = support.at(self._own_node), observed.counts()
        self._gaps = lost_reflections(geometry, observed, support)
        rays, side, offset = system.rays, geometry.pairs.base, observed.bins.offset
        self._more: dict[str, Any] = {
            "stations": rays.stations if isinstance(rays, BentRays) else None,
            "fold": observed.windows.fold if observed.bins.finest else None,
        }
        self._stacks, self._unknown_angles = tuple[str, ...](), 0.0
        self._stack_angles = tuple[float, ...]()
        if isinstance(rays, ImageRays) and isinstance(side, ImageSide):
            self._stacks, offset = side.names, offsets(rays.stations)
            self._stack_angles = side.angles
            group = side.openings.group[observed.pair].astype(np.int16)
            self._more |= {"image": rays.image.astype(np.float32), "group": group}
            # The change at the stack's angles may differ from the vertical one by its own size.
            angle = mean_angle(side.openings.low[:1], side.openings.high[:1])[0]
            self._unknown_angles = 2 * np.sin(angle) ** 2 if side.is_one_stack else 0.0
        self._rays = (
            geometry.pairs.base.trace[observed.pair].astype(np.int32),
            observed.reflector.astype(np.int16),
            observed.bins.midpoint[:, 0].astype(np.float32),
            offset.astype(np.float32),
        )
        self._chosen = {
            "min_offset": float(offset.min()),
            "max_offset": float(offset.max()),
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
            warnings = [*self._warnings(state, settings, residual), *warnings, *self._doubts(state)]
        delays = [v for v in (observed.water, observed.static) if v is not None]
        static = np.sum(delays, axis=0) if delays else None
        shifts = state.shift, residual, static, observed.second_order, observed.turn
        gain = self._more["image"][:, GAIN] if self._stacks else 1  # back to vertical time
        scaled = zip(shifts, (gain, gain, gain, gain, 1), strict=True)
        shift: Any = [v if v is None else (v / by).astype(np.float32) for v, by in scaled]
        return {
            "settings": settings,
            "rays": RayTable(*self._rays, *shift, **self._more),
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
            "events": self._tie.events,
            "stacks": self._stacks,
            "stack_angles": self._stack_angles,
        }

    def _finite(self, unknowns: Array, state: State) -> Array:
        """As dv/v. Shifts are linear in the slowness, unless retracing has allowed for that."""
        if state.system.observed.second_order is not None:
            return unknowns
        return from_slowness(unknowns, self._system.cells.mixture)

    @cached_property
    def _below(self) -> Array:
        """(node, row): the first reflector under each row."""
        surfaces = self._system.cells.pixels.surfaces
        middle = (surfaces[:-1] + surfaces[1:]).T / 2
        return (middle[..., None] > self._system.rays.reflectors.T[:, None]).sum(axis=2)

    def doubted(self, system: System) -> System:
        """With a prior that splits a layer at a found reflection only on good evidence."""
        steps = false_steps(system.rays, self._support)
        if not self._geometry.has_picks:  # the best of each three then stand in for picks
            steps = np.where(steps <= minimum_filter1d(steps, 3), 0, steps)
        return replace(system, prior=system.prior.doubting(steps))

    def _intervals(self, state: State) -> Intervals:
        rays, period = self._system.rays, self._tie.band.period
        support = self._support.without(state.prior.unproven())
        return find_intervals(rays, support, self._below, state.prior.length, period)

    def _vertical(self, state: State) -> Array:
        """(node, row): q1."""
        cells = self._system.cells
        return cells.on_nodes(state.model.reshape(cells.shape)[..., 0], self._system.rays.nodes)

    def _most_anisotropy(self, state: State) -> float:
        """The largest difference between q3 and q1."""
        cells, nodes = self._system.cells, self._system.rays.nodes
        q = cells.on_nodes(state.model.reshape(cells.shape), nodes) @ cells.mixture
        return float(np.abs(q[..., 2] - q[..., 0]).max())

    def _placing(self, state: State, settings: TomographySettings) -> tuple[Array, Array]:
        """(node, row): the error of each term, and the relative variance of any value."""
        intervals, change = self._intervals(state), self._vertical(state)
        support = self._support
        if self._stacks:
            observed = state.system.observed
            residual = observed.warping.nearest_match(state.shift)[0] - state.shift
            given = self._geometry.reflectors, observed, residual, self._more["group"]
            shared = np.maximum(scatter_with_angle(*given)[self._own_node], self._tie.jitter)
            support = replace(support, timing=np.hypot(support.timing, shared))
        error = np.hypot(timing_error(intervals, support, change), trend_error(change))
        return error, relative_variance(intervals, settings) + self._unknown_angles**2

    def _doubts(self, state: State) -> list[str]:
        geometry, change, intervals = self._geometry, self._vertical(state), self._intervals(state)
        error, beside = timing_error(intervals, self._support, change), self._support.timing * 0
        for which in (intervals.above, intervals.below):
            np.maximum.at(beside, (np.arange(len(error))[:, None], which - 1), error * (which > 0))
        is_bounded = np.take_along_axis(self._support.unseen, intervals.below - 1, 1) == 0
        is_bounded &= np.abs(change) * intervals.time >= 3 * self._tie.jitter
        everywhere = np.zeros(geometry.reflectors.depth.T.shape)
        everywhere[self._own_node] = beside
        return [
            *interference(geometry, state.system.observed, everywhere),
            *thick_layers(geometry, intervals, change * is_bounded, self._own_node),
        ]

    def _static_variance(self, state: State) -> Array:
        """(node, row), of an isotropic change."""
        rays, observed = self._system.rays, state.system.observed
        has_statics = observed.static is not None or observed.water is not None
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
        if len(self._stacks) > 1 and (most := self._most_anisotropy(state)) > _ODD_ANISOTROPY:
            warnings.append(
                f"In places q3 differs from q1 by {most:.0%} of velocity, which is more than rock "
                "usually shows. A multiple that crosses a reflection can do that, and so can wrong "
                "angles. Look at the shifts against angle in 4D QC before relying on it."
            )
        observed = state.system.observed
        counts = np.bincount(observed.reflector)
        first = observed.reflector == np.argmax(counts > 0.3 * counts.max())  # not a mere scrap
        low, usual, high = 1000 * np.percentile(state.shift[first], [10, 50, 90])
        everywhere = "all over the area" if self._geometry.is_area else "all along the line"
        if observed.water is not None and len(self._stacks) > 1:
            group = self._more["group"]
            late = 1000 * np.bincount(group, observed.water / self._more["image"][:, GAIN])
            late = late / np.bincount(group).clip(min=1)
            each = [f"{self._stacks[n]} by {late[n]:+.1f} ms" for n in np.flatnonzero(late)]
            warnings.append(
                f"The monitor is delayed {everywhere}: {listed(each)}. That was taken out, as a "
                "tide or a bulk shift. If it is a change of the shallow rock, set Statics to Never."
            )
        elif observed.water is not None:
            delay = 1000 * np.median(observed.water)
            warnings.append(
                f"The monitor is about {abs(delay):.1f} ms {'later' if delay > 0 else 'earlier'} "
                f"{everywhere}. That was taken out, as a tide or a change in the water. If it is "
                "a change of the shallow rock, set Statics to Never."
            )
        elif observed.static is None and abs(usual) > _BULK_SHIFT and high - low < abs(usual):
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
