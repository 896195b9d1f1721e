"""An area's result, with its coverage and its maps of fold and repeatability."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel
from ...core.nodes import Nodes
from ...core.velocity import VelocityCube
from ...seismic.stations import offset_vectors
from ..area_result import AreaResult, Coverage, Errors
from ..observe.geometry import Geometry
from ..observe.migrated.traces import ImageSide
from ..observe.tie import Tie
from ..observe.warping import Warping
from ..settings import TomographySettings
from ..solve.area_system import AreaSystem
from ..solve.cells import PIXELS_PER_COLUMN
from ..solve.solver import State
from .reporting import Reporter

_HECTARE = 1e4
_AZIMUTHAL_LEFT = 2e-4, 5.0  # seconds, and standard errors, of a residual that goes with azimuth


class AreaReporter(Reporter):
    def __init__(self, geometry: Geometry, tie: Tie, system: AreaSystem) -> None:
        super().__init__(geometry, tie, system)
        assert isinstance(geometry.velocity, VelocityCube)
        self._nodes, self._corners = system.rays.nodes, system.corners
        step, (columns, rows) = self._nodes.step, self._nodes.shape
        self._grid = replace(
            geometry.velocity.grid, column_step=step, row_step=step, columns=columns, rows=rows
        )
        self._corner = self._corners.nearest(system.observed.bins.midpoint)
        self._coverage = self._covered(system)

    def result(self, state: State, settings: TomographySettings) -> AreaResult:
        cells, reflectors = self._system.cells, self._geometry.reflectors
        shared, coverage, errors = self._shared(state, settings), self._coverage, None
        unknowns = cells.on_nodes(state.model.reshape(cells.shape).astype(np.float32), self._nodes)
        if state.covariance is not None:
            errors = self._errors(state, settings)
            coverage = self._with_residuals(state, shared["rays"].residual)
        assert cells.layer is not None
        return AreaResult(
            grid=self._grid,
            surfaces=cells.pixels.surfaces.reshape(-1, *self._nodes.shape).astype(np.float32),
            layer=cells.layer,
            horizon_names=reflectors.names,
            is_guide=reflectors.is_guide,
            picked=reflectors.picked.reshape(-1, *self._nodes.shape),
            unknowns=_shaped(self._finite(unknowns, state), self._nodes),
            coverage=coverage,
            errors=errors,
            thickness=_shaped(self._intervals(state).thickness, self._nodes),
            **shared,
        )

    def _errors(self, state: State, settings: TomographySettings) -> Errors:
        assert state.covariance is not None and state.drift is not None
        cells, covariance = self._system.cells, state.covariance.copy()
        # What the narrower prior has held back is error too, where it is more than noise.
        moved = cells.on_nodes(state.drift.reshape(cells.shape), self._corners)
        variance = np.einsum("nrpp->nrp", covariance)
        np.maximum(variance, moved**2, out=variance)
        isotropic = cells.mixture[:, 0:5:2].any(axis=1)
        shallow = self._static_variance(state)[self._nodes.nearest(self._corners.places)]
        covariance += np.multiply.outer(shallow, np.outer(isotropic, isotropic))
        placing, relative = self._placing(state, settings)
        return Errors(
            _shaped(covariance, self._corners),
            _shaped(np.sqrt(relative), self._nodes),
            _shaped(placing, self._nodes),
        )

    def _covered(self, system: AreaSystem) -> Coverage:
        corners, segments, pixels = self._corners, system.segments, system.cells.pixels
        i, j = (
            (np.arange(count) + PIXELS_PER_COLUMN // 2) // PIXELS_PER_COLUMN
            for count in (pixels.columns, pixels.across)
        )
        sums = np.zeros((corners.shape[0] * corners.shape[1], pixels.rows, 5))
        _cover(
            segments.starts, segments.pixel, segments.heading, system.observed.windows.fold,
            (i[:, None] * corners.shape[1] + j).ravel(), sums,
        )  # fmt: skip
        top, base = pixels.surfaces[:-1], pixels.surfaces[1:]
        crossing = (base - top).clip(min=1.0) / system.rays.velocity_between(top, base)
        area, pairs = corners.step**2 / _HECTARE, self._geometry.pairs
        density = sums[..., 0] / crossing[:, self._nodes.nearest(corners.places)].T / area
        corner = corners.nearest(pairs.midpoint)
        fold = np.bincount(corner, minlength=len(sums))
        unknown = np.full((*corners.shape, pixels.rows), np.nan, np.float32)
        maps = {
            "fold": fold / area,
            "distance": self._means(pairs.distance, np.ones(pairs.size), corner),
            "nrms_before": self._nrms(0 * system.observed.start, system.observed.warping),
            "nrms_after": np.full(len(sums), np.nan),
        }
        return Coverage(
            corners.step,
            _shaped(density, corners),
            _shaped(np.degrees(np.arcsin(np.sqrt(sums[..., 4].clip(max=1)))), corners),
            _shaped(sums[..., 2:4] / (sums[..., 1:2] + 1e-30), corners),
            {name: _shaped(values, corners) for name, values in maps.items()},
            unknown,
            unknown,
        )

    def _with_residuals(self, state: State, residual: Array) -> Coverage:
        observed, layer = self._system.observed, self._system.cells.layer
        weight, left = observed.weight * np.isfinite(residual), np.nan_to_num(residual)
        mean, square = (
            np.array(
                [
                    self._means(left**power, weight * (observed.reflector == n), self._corner)
                    for n in range(observed.mute.shape[1])
                ]
            )[layer].T
            for power in (1, 2)
        )
        after = _shaped(self._nrms(state.shift, state.system.observed.warping), self._corners)
        return replace(
            self._coverage,
            maps=self._coverage.maps | {"nrms_after": after},
            residual_mean=_shaped(mean, self._corners),
            residual_rms=_shaped(np.sqrt(square), self._corners),
        )

    def _nrms(self, shift: Array, warping: Warping) -> Array:
        unlike = 1 - warping.at(shift)
        return np.sqrt(2 * self._means(unlike, self._system.observed.weight, self._corner))

    def _means(self, values: Array, weight: Array, corner: Array) -> Array:
        count = self._corners.shape[0] * self._corners.shape[1]
        total = np.bincount(corner, weight, count)
        return np.bincount(corner, weight * values, count) / np.where(total > 0, total, np.nan)

    def _warnings(self, state: State, settings: TomographySettings, residual: Array) -> list[str]:
        warnings = super()._warnings(state, settings, residual)
        if self._system.cells.shape[2] <= 3 and (left := self._azimuthal_residual(residual)):
            warnings.append(
                f"Shifts change with azimuth, by up to {2000 * left:.1f} ms, which this symmetry "
                "cannot explain. Its values are means over azimuth. Run again with the azimuthal "
                "or the general one."
            )
        return warnings

    def _azimuthal_residual(self, residual: Array) -> float:
        """The largest clear amplitude of cos 2φ in the residuals of a neighbourhood; or zero."""
        observed, side = self._system.observed, self._geometry.pairs.base
        if isinstance(side, ImageSide) and np.isnan(side.openings.bearing).all():
            return 0.0
        run = offset_vectors(observed.stations) @ [1, 1j]
        weight = observed.curvature * np.isfinite(residual) * np.abs(run) ** 2
        block, shape = observed.bins.of_size(3 * self._corners.step, np.inf)

        def total(values: Array) -> Array:
            return np.bincount(block, values, int(np.prod(shape)))

        pull = weight * np.nan_to_num(residual) * np.exp(2j * np.angle(run))
        size = np.hypot(total(pull.real), total(pull.imag))
        amplitude, error = 2 * size / (total(weight) + 1e-30), np.sqrt(total(np.abs(pull) ** 2))
        clear = (amplitude > _AZIMUTHAL_LEFT[0]) & (size > _AZIMUTHAL_LEFT[1] * error)
        return float(amplitude[clear].max(initial=0))


def _shaped(values: Array, nodes: Nodes) -> Array:
    return values.reshape(*nodes.shape, *values.shape[1:]).astype(np.float32)


@kernel
def _cover(
    starts: Array, pixel: Array, heading: Array, fold: Array, corner_of: Array, sums: Array
) -> None:
    """`sums` (corner, row, 5): Σ t, Σ t sin²θ, that times cos 2φ and sin 2φ, and the most sin²θ."""
    for ray in range(fold.size):
        for k in range(starts[ray], starts[ray + 1]):
            row, place = divmod(pixel[k], corner_of.size)
            x, y, z, corner = heading[k, 0], heading[k, 1], heading[k, 2], corner_of[place]
            across = x * x + y * y
            root = across + z * z
            sums[corner, row, 0] += fold[ray] * root * root
            sums[corner, row, 1] += fold[ray] * root * across
            sums[corner, row, 2] += fold[ray] * root * (x * x - y * y)
            sums[corner, row, 3] += fold[ray] * root * 2 * x * y
            sums[corner, row, 4] = max(sums[corner, row, 4], across / root)
