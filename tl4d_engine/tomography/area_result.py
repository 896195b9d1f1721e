"""What a tomography finds beneath an area."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from ..core.anisotropy import direction_basis, in_plane, mixture_of
from ..core.arrays import Array
from ..core.horizon import MapGrid
from ..core.line import Line
from ..core.nodes import Nodes
from .result import (
    QUANTITIES,
    REFERENCE_SIZE,
    RESOLUTION,
    X_STEP,
    Quantity,
    Run,
    Section,
    TomographyResult,
    azimuth_allowance,
    display_limit,
    placing_covariance,
    rows_on_grid,
)
from .settings import AreaSettings

AZIMUTHAL_ANGLE = np.radians(35.0)
"""From the vertical. Rays fix the azimuthal change best about here."""
AZIMUTHAL = {
    "anisotropy": Quantity("Fast less slow azimuth, at 35°"),
    "sigma_anisotropy": Quantity("Standard deviation of fast less slow", is_error=True),
    "slow_azimuth": Quantity("Slow azimuth, where the data fixes one", "° from north", 1.0),
}
SURVEY_MAPS = {
    "fold": Quantity("Fold", "pairs per hectare", 1.0),
    "distance": Quantity("Source-plus-receiver distance", "m", 1.0),
    "nrms_before": Quantity("NRMS before warping"),
    "nrms_after": Quantity("NRMS after warping"),
}
_CLEAR = 1.5  # standard deviations: 93% that the slow azimuth is slower than the one across it
_FAINT = 1e-3  # noise makes as much in a thick layer
_COVERAGE = {"ray_density": replace(QUANTITIES["ray_density"], unit="rays per hectare")}


def line_across(grid: MapGrid, point: Array, azimuth: float) -> Line:
    """From edge to edge of a grid, through a map position or the nearest to it inside."""
    here, bearing = (
        grid.local(point[None])[0].clip(1, grid.size - 1),
        grid.bearing(np.array(azimuth)),
    )
    way = np.array([np.cos(bearing), np.sin(bearing)]) + 1e-12
    back, on = np.sort([-here / way, (grid.size - here) / way], axis=0)
    return Line(grid.position(here + np.outer([back.max(), on.min()], way)))


@dataclass(frozen=True, eq=False)
class Coverage:
    """On the corners of the cells. Arrays are (x, y, row) unless noted."""

    step: float
    ray_density: Array
    max_angle: Array
    azimuths: Array
    """(x, y, row, 2): the rays' mean cos 2φ and sin 2φ. Both are zero in a full circle."""
    maps: dict[str, Array]
    """(x, y): SURVEY_MAPS, by midpoint; NaN where there is none."""
    residual_mean: Array
    """In seconds, over the reflections from the next horizon down; NaN while a run goes on."""
    residual_rms: Array

    @property
    def nodes(self) -> Nodes:
        return Nodes(0.0, self.step, (len(self.ray_density), self.ray_density.shape[1]))


@dataclass(frozen=True, eq=False)
class Errors:
    covariance: Array
    """(x, y, row, unknown, unknown), on the corners: from the noise, and from what no ray tells."""
    inputs: Array
    """(x, y, row), on the nodes: the share of any value that velocity, picks and thickness add."""
    placing: Array | None = None
    """The same: what interference, and a trend within a row, add to each term."""
    model: Array | None = None
    """Some stored results hold that instead as a share of the cell's largest term."""


@dataclass(frozen=True, eq=False, kw_only=True)
class AreaResult(Run):
    """Places and bearings are in the grid's axes. While a run goes on, `errors` is None."""

    grid: MapGrid
    surfaces: Array
    """(row + 1, x, y): the depths that bound the rows."""
    layer: Array
    """(row,): the horizon under each."""
    horizon_names: tuple[str, ...]
    is_guide: Array
    picked: Array
    """(horizon, x, y): False where its depth only bridges a gap, a fault or an end."""
    unknowns: Array
    """(x, y, row, unknown). `mixture` makes the fifteen terms of them."""
    coverage: Coverage
    errors: Errors | None
    thickness: Array | None = None
    """(x, y, row): between the nearest reflections above and below that are used there."""
    area: AreaSettings = field(default_factory=AreaSettings)

    @property
    def nodes(self) -> Nodes:
        return Nodes(0.0, self.grid.column_step, self.grid.shape)

    @cached_property
    def mixture(self) -> Array:
        return mixture_of(self.settings.symmetry, area=True).astype(np.float32)

    @property
    def is_azimuthal(self) -> bool:
        return len(self.mixture) > 3

    @property
    def reflectors(self) -> Array:
        """(horizon, x, y): depths, bridged where not picked."""
        return self.surfaces[np.searchsorted(self.layer, np.arange(len(self.picked)), "right")]

    @property
    def row_names(self) -> list[str]:
        tops, names = ("Datum", *self.horizon_names), []
        for row, layer in enumerate(self.layer):
            own = np.flatnonzero(self.layer == layer)
            part = f", part {row - own[0] + 1} of {own.size}" if own.size > 1 else ""
            names.append(f"{tops[layer]} to {self.horizon_names[layer]}{part}")
        return names

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Those of `by_cell`. A change is its mean over all azimuths."""
        plain = {k: v for k, v in QUANTITIES.items() if not k.endswith(("q2", "q4"))}
        plain |= _COVERAGE | (RESOLUTION if self.thickness is not None else {})
        return plain | (AZIMUTHAL if self.is_azimuthal else {})

    def by_cell(self, name: str) -> Array:
        """(x, y, row); changes and their errors are fractions of velocity."""
        quantity = self.quantities[name]
        if name in AZIMUTHAL:
            return self._azimuthal[list(AZIMUTHAL).index(name)]
        if name in RESOLUTION and self.thickness is not None:
            return self.thickness
        if quantity.weights is None:
            return self._from_corners(getattr(self.coverage, name))
        weights = self.mixture[:, :5] @ np.array(quantity.weights, np.float32)
        if quantity.is_error:
            return np.sqrt(self._covariance_of(weights, weights).clip(min=0))
        return self.unknowns @ weights

    def poor_cells(self, name: str) -> Array:
        """Where the data has not even halved the error that knowing nothing would give."""
        if name in AZIMUTHAL:
            return self._azimuthal[1] > 0.5 * REFERENCE_SIZE * np.sin(AZIMUTHAL_ANGLE) ** 2
        error = self.quantities[name := "sigma_" + name.removeprefix("sigma_")]
        return self.by_cell(name) > 0.5 * error.unknown

    def survey_map(self, name: str) -> Array:
        """(x, y), of SURVEY_MAPS."""
        return self._from_corners(self.coverage.maps[name])

    @cached_property
    def lit(self) -> Array:
        """(x, y, row): where any ray passes."""
        return self.by_cell("ray_density") > 0

    def display_limit(self) -> float:
        return display_limit(np.abs(self.by_cell("q1"))[self.lit])

    def strongest_point(self) -> Array:
        """Easting, northing and depth of the largest change that is well constrained."""
        size = np.abs(self.by_cell("q1")) * self.lit
        if self.errors is not None:
            size = size - 2 * self.by_cell("sigma_q1")
        i, j, row = np.unravel_index(size.argmax(), size.shape)
        place = self.grid.position(self.grid.steps * [i, j])
        return np.r_[place, self.surfaces[row : row + 2, i, j].mean()]

    def rows_at(self, points: Array) -> Array:
        """The row of each point (n, 3) on the map; −1 outside the result."""
        local = self.grid.local(points)
        bases = self._at(np.moveaxis(self.surfaces[1:], 0, -1), local)
        row = (points[:, 2:] + 0.01 > bases).sum(axis=1)
        inside = ((local >= 0) & (local <= self.grid.size)).all(1)
        top = min(self.chosen["highest"], 0)
        return np.where(inside & (row < self.layer.size) & (points[:, 2] >= top), row, -1)

    def along_directions(self, points: Array, angle: Array, azimuth: Array) -> tuple[Array, Array]:
        """dv/v and its standard deviation at points (n, 3); NaN outside. Angles are in degrees."""
        row, local = self.rows_at(points), self.grid.local(points)
        angle, bearing = np.radians(angle), self.grid.bearing(azimuth)
        weights = direction_basis(angle, bearing) @ self.mixture.T
        unknowns, covariance = self._sampled(local, row)
        variance = np.einsum("np,npq,nq->n", weights, covariance, weights)
        variance += (self._allowance(local, row, bearing) * np.sin(angle) ** 2) ** 2
        value, sigma = (weights * unknowns).sum(axis=1), np.sqrt(variance.clip(min=0))
        return np.where(row < 0, np.nan, value), np.where(row < 0, np.nan, sigma)

    def widest_angle(self, point: Array) -> float:
        row, local = self.rows_at(point[None]), self.grid.local(point[None])
        return float(self._at(self.coverage.max_angle, local, row, corners=True)[0] * (row[0] >= 0))

    def along(self, line: Line) -> TomographyResult:
        """The vertical section beneath a line, with q1 to q5 in its plane.

        Its rays are those, of any azimuth, whose midpoints lie within a cell of it.
        """
        x = np.arange(np.floor(line.length / X_STEP + 1e-3) + 1) * X_STEP
        local, rows = self.grid.local(line.position(x)), self.layer.size
        east, north = (self.grid.local(line.position(x + 1)) - local).T
        inside: Array = np.all((local > -1) & (local < self.grid.size + 1), axis=1).reshape(-1, 1)
        every = np.repeat(local, rows, axis=0), np.tile(np.arange(rows), x.size)
        bearing = np.repeat(np.arctan2(north, east), rows)
        weights, (unknowns, covariance) = self.mixture @ in_plane(bearing), self._sampled(*every)
        q = np.einsum("np,npq->nq", unknowns, weights).reshape(x.size, rows, 5)
        unseen = np.outer(self._allowance(*every, bearing), [0, 0, 0.5, 0, 1])  # times sin²θ
        covariance = (
            weights.swapaxes(1, 2) @ covariance @ weights + unseen[..., None] * unseen[:, None]
        )

        def padded(values: Array, beyond: Array | float) -> Array:
            """With `beyond` in the row beneath the model, and where the line leaves the grid."""
            values = np.where(inside.reshape(-1, *[1] * (values.ndim - 1)), values, beyond)
            return np.concatenate([values, 0 * values[:, :1] + beyond], axis=1).astype(np.float32)

        def covered(name: str, beyond: float) -> Array:
            return padded(self._at(getattr(self.coverage, name), local, corners=True), beyond)

        surfaces = self._at(np.moveaxis(self.surfaces, 0, -1), local).T
        picked = self.picked.reshape(len(self.picked), -1)[:, self.nodes.nearest(local)] & inside.T
        depths = self._at(np.moveaxis(self.reflectors, 0, -1), local).T
        density = covered("ray_density", 0)
        section = Section(
            line, x, *rows_on_grid(surfaces, float(surfaces.max())), self.horizon_names,
            self.is_guide, np.where(picked, depths, np.nan), density, covered("max_angle", 0),
            covered("residual_mean", np.nan), covered("residual_rms", np.nan),
            self._at(self.coverage.maps["distance"], local, corners=True)[:, None] + 0 * density,
            None if self.thickness is None else padded(self._at(self.thickness, local), np.nan),
        )  # fmt: skip
        along, aside = line.project(self.midpoints)
        near = np.flatnonzero((aside <= self.coverage.step / 2) & (along >= 0) & (along <= x[-1]))
        shared = {each.name: getattr(self, each.name) for each in fields(Run)}
        shared["rays"] = replace(self.rays.of(near), midpoint=along[near].astype(np.float32))
        covariance = padded(covariance.reshape(x.size, rows, 5, 5), REFERENCE_SIZE**2 * np.eye(5))
        return TomographyResult(
            section=section,
            q=padded(q, 0),
            covariance=None if self.errors is None else covariance,
            **shared,
        )

    @cached_property
    def midpoints(self) -> Array:
        """Of the rays, on the map."""
        assert self.rays.stations is not None
        return self.grid.position(self.rays.stations[..., :2].mean(axis=1))

    @cached_property
    def ray_azimuths(self) -> Array:
        """From source to receiver, in degrees clockwise from north."""
        assert self.rays.stations is not None
        run = self.rays.stations[:, 1] - self.rays.stations[:, 0]
        return self.grid.azimuth(np.arctan2(run[:, 1], run[:, 0]))

    def _at(
        self, values: Array, local: Array, row: Array | None = None, *, corners: bool = False
    ) -> Array:
        """Values (x, y, ...) of the nodes or the corners at places; in one row each, if given."""
        weights = (self.coverage.nodes if corners else self.nodes).interpolation(local)
        node, share = weights.indices.reshape(-1, 4), weights.data.reshape(-1, 4)
        flat = values.reshape(-1, *values.shape[2:])
        near = flat[node] if row is None else flat[node, row[:, None]]
        return np.einsum("nc,nc...->n...", share, near)

    def _from_corners(self, values: Array) -> Array:
        flat = values.reshape(values.shape[0] * values.shape[1], -1)
        return (self._to_nodes @ flat).reshape(*self.grid.shape, *values.shape[2:])

    @cached_property
    def _to_nodes(self) -> Array:
        return self.coverage.nodes.interpolation(self.nodes.places)

    def _sampled(self, local: Array, row: Array) -> tuple[Array, Array]:
        """The unknowns and their whole covariance, in one row at each place."""
        unknowns = self._at(self.unknowns, local, row)
        if self.errors is None:
            return unknowns, np.full((*unknowns.shape, unknowns.shape[1]), np.nan)
        errors = self.errors
        placing, relative = (self._at(v, local, row) for v in (self._placing, errors.inputs))
        covariance = self._at(errors.covariance, local, row, corners=True)
        covariance += placing[:, None, None] ** 2 * placing_covariance(self.mixture)
        scaled = relative[:, None] * unknowns
        return unknowns, covariance + scaled[..., None] * scaled[:, None]

    def _covariance_of(self, first: Array, second: Array, *, with_inputs: bool = True) -> Array:
        """(x, y, row), of two weighted sums of the unknowns."""
        if (errors := self.errors) is None:
            return np.full(self.unknowns.shape[:3], np.nan, np.float32)
        total = self._from_corners(errors.covariance @ first @ second)
        total += self._placing**2 * (first @ placing_covariance(self.mixture) @ second)
        return total + with_inputs * errors.inputs**2 * (self.unknowns @ first) * (
            self.unknowns @ second
        )

    @cached_property
    def _placing(self) -> Array:
        assert self.errors is not None
        if self.errors.placing is not None:
            return self.errors.placing
        return self.errors.model * np.abs(self.unknowns @ self.mixture[:, 0:5:2]).max(axis=-1)

    def _allowance(self, local: Array, row: Array, bearing: Array) -> Array:
        if self.is_azimuthal:
            return 0 * bearing
        return azimuth_allowance(
            bearing, self._at(self.coverage.azimuths, local, row, corners=True)
        )

    @cached_property
    def _azimuthal(self) -> tuple[Array, Array, Array]:
        """The arrays of AZIMUTHAL, from the terms in cos 2φ and sin 2φ."""
        turns = np.arange(12) * np.pi / 6
        waves = np.array([np.cos(2 * turns), np.sin(2 * turns)]) / 6
        first, second = (waves @ direction_basis(AZIMUTHAL_ANGLE, turns) @ self.mixture.T).astype(
            np.float32
        )
        a, b = self.unknowns @ first, self.unknowns @ second

        def deviation(*, with_inputs: bool) -> Array:
            pairs = (first, first), (first, second), (second, second)
            aa, ab, bb = (self._covariance_of(*pair, with_inputs=with_inputs) for pair in pairs)
            return 2 * np.sqrt((aa + bb) / 2 + np.hypot((aa - bb) / 2, ab))

        strength, slow = 2 * np.hypot(a, b), self.grid.azimuth(np.arctan2(-b, -a) / 2) % 180
        # Both terms must be known: one azimuth alone says that there is a change, but not its axis.
        # An error of scale leaves the axis where it is.
        is_fixed = (strength > _CLEAR * deviation(with_inputs=False)) & (strength > _FAINT)
        return strength, deviation(with_inputs=True), np.where(is_fixed, slow, np.nan)
