"""What a tomography finds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..core.anisotropy import Q_NAMES, angle_basis
from ..core.arrays import Array
from ..core.line import Line
from .appraise.tilt import HARMONICS, about_own_axis
from .settings import TomographySettings

REFERENCE_SIZE = 0.03
"""Error bars allow for changes this large wherever the data cannot rule them out."""
X_STEP, Z_STEP = 25.0, 5.0
WAVEFIELDS = {"up": "up-going", "down": "down-going", "both": "up-going and down-going"}


@dataclass(frozen=True)
class Quantity:
    """Something that a result can draw on its grid. `weights` make it from q1 to q5."""

    title: str
    unit: str = "%"
    scale: float = 100.0
    weights: tuple[float, ...] | None = None
    is_error: bool = False

    @property
    def signed(self) -> bool:
        return self.weights is not None and not self.is_error

    @property
    def unknown(self) -> float:
        """Its value where no ray passes."""
        return REFERENCE_SIZE * float(np.linalg.norm(self.weights or 0)) * self.is_error


_CHANGES = {
    "q1": Quantity("Vertical velocity change, q1", weights=(1, 0, 0, 0, 0)),
    "q2": Quantity("Near-vertical tilt term, q2", weights=(0, 1, 0, 0, 0)),
    "q3": Quantity("45° velocity change, q3", weights=(0, 0, 1, 0, 0)),
    "q4": Quantity("Near-horizontal tilt term, q4", weights=(0, 0, 0, 1, 0)),
    "q5": Quantity("Horizontal velocity change, q5", weights=(0, 0, 0, 0, 1)),
    "delta_epsilon": Quantity("Change in Thomsen's ε", weights=(-1, 0, 0, 0, 1)),
    "delta_delta": Quantity("Change in Thomsen's δ", weights=(-2, 0, 2, 0, 0)),
}
QUANTITIES = {
    **_CHANGES,
    **{
        f"sigma_{name}": Quantity(
            f"Standard deviation of {change.title.rsplit(' ', 1)[1]}",
            weights=change.weights,
            is_error=True,
        )
        for name, change in _CHANGES.items()
    },
    "ray_density": Quantity("Ray coverage", "rays per 100 m", 1.0),
    "max_angle": Quantity("Widest ray angle", "°", 1.0),
    "residual_mean": Quantity("Mean residual shift at each layer's base", "ms", 1000.0),
    "residual_rms": Quantity("RMS residual shift at each layer's base", "ms", 1000.0),
}
ROCK = {
    f"rock_{name}": Quantity(f"{name} without reflector movement", weights=_CHANGES[name].weights)
    for name in Q_NAMES[::2]
}
FORCED = "The velocity failed its check"
RESOLUTION = {"thickness": Quantity("Thickness over which a value is a mean", "m", 1.0)}
REPEAT = {"distance": Quantity("Source-plus-receiver distance", "m", 1.0)}
TILTED = {
    "tilt": Quantity("Tilt of the change's axis, where the data fixes one", "°", 1.0),
    "tilted_delta_epsilon": Quantity(
        "Change in ε about that axis", weights=_CHANGES["delta_epsilon"].weights
    ),
    "tilted_delta_delta": Quantity(
        "Change in δ about that axis", weights=_CHANGES["delta_delta"].weights
    ),
}


@dataclass(frozen=True, eq=False)
class Section:
    """The grid of a result, and the cells and horizons on it."""

    line: Line
    x: Array
    z: Array
    row: Array
    """(x, z): the row of cells that each node is in; one more than the last below the model."""
    horizon_names: tuple[str, ...]
    is_guide: Array
    """(horizon,): found in the data, not picked."""
    horizons: Array
    """(horizon, x): depth, or NaN where not picked."""
    ray_density: Array
    """(x, row)."""
    max_angle: Array
    residual_mean: Array
    """In seconds, over the reflections from the next horizon down; NaN while a run goes on."""
    residual_rms: Array
    distance: Array | None = None
    """The mean source-plus-receiver distance of the pairs with their midpoints there."""
    thickness: Array | None = None
    """Between the nearest reflections above and below that are used there."""


def rows_on_grid(surfaces: Array, deepest: float) -> tuple[Array, Array]:
    """A section's `z` and `row`, for the rows between surfaces (row + 1, x)."""
    z = np.arange(np.ceil(deepest / Z_STEP) + 1) * Z_STEP
    # A node within a centimetre of a horizon belongs to the layer beneath.
    return z, np.array([np.searchsorted(bases, z + 0.01) for bases in surfaces[1:].T], np.int16)


@dataclass(frozen=True, eq=False)
class RayTable:
    """One value for each reflection used. Times are in seconds."""

    base_trace: Array
    horizon: Array
    midpoint: Array
    offset: Array
    shift: Array
    """What the velocity change predicts."""
    residual: Array | None
    """The further shift that would align the window best; NaN if none does."""
    static: Array | None = None
    """The monitor's shot and receiver delays, if they were solved for."""
    second_order: Array | None = None
    """What retracing through the monitor adds to `shift`."""
    phase: Array | None = None
    """By which the monitor is turned, in radians, if that was solved for."""
    stations: Array | None = None
    """(reflection, 2, 3): where its ray starts and ends, unless that is near a line's datum."""
    fold: Array | None = None
    """How many reflections are stacked in it, if any are."""
    image: Array | None = None
    """Of migrated data, as `ImageRays.image`. Shifts are then in vertical two-way time."""
    group: Array | None = None
    """Of migrated data: which of the run's `stacks` it is in."""

    def of(self, some: Array) -> "RayTable":
        return replace(self, **{k: v[some] for k, v in vars(self).items() if v is not None})

    @property
    def angles(self) -> Array | None:
        """Of migrated data: the middle of each one's range, in degrees."""
        return None if self.image is None else np.degrees(self.image[:, 2:4].mean(axis=1))

    @property
    def residuals(self) -> Array:
        return np.full_like(self.shift, np.nan) if self.residual is None else self.residual

    @property
    def whole_shift(self) -> Array:
        """What aligns the monitor."""
        return sum((v for v in (self.static, self.second_order) if v is not None), self.shift)


@dataclass(frozen=True)
class FoundEvent:
    """A reflection that nobody picked."""

    depth: float
    """Its median, by which settings name it."""
    extent: float
    """The share of the survey over which it was followed."""
    why_not: str
    """Why it is not used unless the settings keep it; or empty."""
    is_used: bool

    @property
    def name(self) -> str:
        return f"Event at {self.depth:,.0f} m"


def placing_covariance(mixture: Array) -> Array:
    """(unknown, unknown), for a unit error in placing a change.

    Interference pulls far offsets as much as near ones, and another way. For the error to be as
    large at 35° as it is vertically, q3 and q5 must each have twice that of q1.
    """
    is_oblique = mixture[:, [2, 4]].any(axis=1) & (mixture[:, 0] == 0)
    return np.diag(np.where(is_oblique, 4, 1)).astype(np.float32)


def azimuth_allowance(bearing: Array, seen: Array) -> Array:
    """For a run with no azimuthal terms: the error, over sin²θ, of its value at that bearing.

    `seen` (..., 2) is its rays' mean cos 2φ and sin 2φ. Its values hold for that mixture of
    azimuths, and another may differ as far as REFERENCE_SIZE × sin²θ.
    """
    away = np.hypot(np.cos(2 * bearing) - seen[..., 0], np.sin(2 * bearing) - seen[..., 1])
    return REFERENCE_SIZE * away / 2


def covariance_from_sigmas(sigmas: Mapping[str, Array]) -> Array:
    """(..., 5, 5), where only errors were kept. Those of Δε and Δδ give two of the covariances.

    That of q3 with q5 is then taken as large as it can be, so that no error comes out too small.
    """
    variance = np.stack([sigmas[f"sigma_{name}"].astype(float) ** 2 for name in Q_NAMES], -1)
    v1, v3, v5 = (variance[..., n] for n in (0, 2, 4))
    c15 = (v1 + v5 - sigmas["sigma_delta_epsilon"].astype(float) ** 2) / 2
    c13 = (v1 + v3 - sigmas["sigma_delta_delta"].astype(float) ** 2 / 4) / 2
    v1 = v1.clip(min=1e-12 * REFERENCE_SIZE**2)
    free = np.sqrt((v3 - c13**2 / v1).clip(min=0) * (v5 - c15**2 / v1).clip(min=0))
    covariance = variance[..., None] * np.eye(5)
    for (a, b), values in {(0, 2): c13, (0, 4): c15, (2, 4): c13 * c15 / v1 + free}.items():
        covariance[..., a, b] = covariance[..., b, a] = values
    return covariance


def display_limit(sizes: Array) -> float:
    """A round percentage that holds the change, but never so small that noise fills it."""
    largest = 100 * float(np.percentile(sizes, 99.8)) if sizes.size else 0.0
    return next((n for n in (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if n >= largest), 20)


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """What the results of a line and of an area share."""

    settings: TomographySettings
    rays: RayTable
    misfit: Array
    """NRMS of base and warped monitor, as a fraction: before any warping, then by iteration."""
    converged: bool
    chosen: dict[str, float]
    """The values used for settings that may be left to the data, and some measured ones."""
    trace_counts: dict[str, int]
    ray_counts: dict[str, int]
    warnings: tuple[str, ...]
    wavefield: str = "towed"
    events: tuple[FoundEvent, ...] = ()
    stacks: tuple[str, ...] = ()
    """Of migrated data: the names of its stacks, or of its gathers' angles or offsets."""
    stack_angles: tuple[float, ...] = ()
    """The middle of each one's range, in degrees; none for offsets."""

    @property
    def solved(self) -> tuple[str, ...]:
        """The q's that were solved for."""
        return self.settings.solved

    @property
    def alarms(self) -> list[str]:
        """A few words on why not to rely on it, for exports that have no room for the warnings."""
        is_forced = any(FORCED in warning for warning in self.warnings)
        return ["The run did not converge"] * (not self.converged) + [FORCED] * is_forced

    def summary(self) -> str:
        verdict = "Converged" if self.converged else "Did not converge"
        before, after = self.misfit[[0, -1]]
        told = [
            f"{verdict} in {self.misfit.size - 1} iterations; NRMS {before:.1%} before, "
            f"{after:.1%} after."
        ]
        if len(self.stacks) == 1:
            told.append("It is of one migrated stack, so only the vertical change is known.")
        elif self.rays.group is not None and self.rays.group.size:
            first, last = self.stacks[self.rays.group.min()], self.stacks[self.rays.group.max()]
            told.append(f"It is of migrated data, from {first} to {last}.")
        if self.rays.static is not None:
            size = 1000 * np.sqrt(np.mean(self.rays.static**2))
            told.append(f"Statics of {size:.1f} ms RMS were removed.")
        if (patches := self.chosen.get("patches", 1)) > 1:
            told.append(f"It was inverted in {patches:.0f} patches.")
        if self.wavefield in WAVEFIELDS:
            told.append(f"The sea-bed data holds {WAVEFIELDS[self.wavefield]} waves.")
        if self.chosen.get("distance_90", 0) >= 0.5:
            told.append(
                f"Source plus receiver moved {self.chosen['distance']:.0f} m (median), and "
                f"{self.chosen['distance_90']:.0f} m or less in nine pairs of ten."
            )
        return " ".join(told)


@dataclass(frozen=True, eq=False, kw_only=True)
class TomographyResult(Run):
    """A velocity change along a line. While a run goes on, `covariance` is None."""

    section: Section
    q: Array
    """(x, row, 5)."""
    covariance: Array | None
    stretch: Array | None = None
    """(x, row, 5): the part of `q` that a geomechanical model puts down to the rock's movement."""

    @property
    def x(self) -> Array:
        """Metres along the line from the velocity section's first trace."""
        return self.section.x

    @property
    def z(self) -> Array:
        return self.section.z

    @property
    def quantities(self) -> dict[str, Quantity]:
        return (
            QUANTITIES
            | (RESOLUTION if self.section.thickness is not None else {})
            | (REPEAT if self.section.distance is not None else {})
            | (ROCK if self.stretch is not None else {})
            | (TILTED if self.settings.symmetry == "general" else {})
        )

    def field(self, name: str) -> Array:
        """A quantity on the grid (x, z); changes and their errors are fractions of velocity.

        Names: q1 to q5, delta_epsilon, delta_delta, each of those after "sigma_", ray_density,
        max_angle, residual_mean and residual_rms (seconds). Where no ray passes, the error is as
        large as any change expected. `quantities` lists these, and any that only some runs have.
        """
        return self._on_grid(self.by_cell(name))

    def by_cell(self, name: str) -> Array:
        """The same, as (x, row)."""
        quantity = self.quantities[name]
        if name in TILTED:
            return self._tilted()[list(TILTED).index(name)]
        if quantity.weights is None:
            return getattr(self.section, name)
        weights = np.array(quantity.weights, np.float32)
        if quantity.is_error:
            return self._sigma(weights)
        return np.einsum("xrq,q->xr", self.q - self.stretch if name in ROCK else self.q, weights)

    def poorly_constrained(self, name: str) -> Array:
        """(x, z): where the data has not even halved the error that knowing nothing would give."""
        return self._on_grid(self.poor_cells(name))

    def poor_cells(self, name: str) -> Array:
        weights = np.array(self.quantities[name].weights, np.float32)
        return self._sigma(weights) > 0.5 * REFERENCE_SIZE * np.linalg.norm(weights)

    def display_limit(self) -> float:
        return display_limit(np.abs(self.q).max(axis=2))

    def against_angle(self, x: float, z: float, angle: Array) -> tuple[Array, Array]:
        """dv/v and its standard deviation at a point, for angles from the vertical in radians."""
        (i, row), basis = self._cell(x, z), angle_basis(angle)
        covariance = np.zeros((5, 5)) if self.covariance is None else self.covariance[i, row]
        variance = np.einsum("ap,pq,aq->a", basis, covariance, basis)
        return basis @ self.q[i, row], np.sqrt(variance.clip(min=0))

    def widest_angle(self, x: float, z: float) -> float:
        return float(self.section.max_angle[self._cell(x, z)])

    def strongest_point(self) -> tuple[float, float]:
        """The distance and depth of the largest change."""
        i, row = np.unravel_index(np.abs(self.q).sum(axis=2).argmax(), self.q.shape[:2])
        depths = self.z[self.section.row[i] == row]
        return float(self.x[i]), float(depths.mean() if depths.size else 0)

    def _cell(self, x: float, z: float) -> tuple[int, int]:
        i = int(np.abs(self.x - x).argmin())
        return i, int(self.section.row[i, np.abs(self.z - z).argmin()])

    def _tilted(self) -> tuple[Array, Array, Array]:
        """There is no axis where the anisotropy is within twice its error."""
        tilt, epsilon, delta = about_own_axis(self.q)
        error = np.linalg.norm([self._sigma(weights) for weights in HARMONICS], axis=0)
        return (
            np.where(np.linalg.norm(self.q @ HARMONICS.T, axis=-1) > 2 * error, tilt, np.nan),
            epsilon,
            delta,
        )

    def _sigma(self, weights: Array) -> Array:
        if self.covariance is None:
            return np.full(self.q.shape[:2], np.nan, np.float32)
        variance = np.einsum("xrpq,pq->xr", self.covariance, np.outer(weights, weights))
        return np.sqrt(variance.clip(min=0))

    def _on_grid(self, values: Array) -> Array:
        return values.take(self.section.row + np.arange(0, values.size, values.shape[1])[:, None])
