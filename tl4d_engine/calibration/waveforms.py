"""Pressures, and if wanted rock physics, straight from prestack waveforms.

Geomechanics, rock physics and rays give each reflection's shift; the tomography's own misfit
between base and warped monitor samples judges it. Gauss-Newton steps minimise that, with a prior.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.settings import decimals_of, unit_of
from ..core.steps import Progress, Steps
from ..core.units import MPA
from ..core.velocity import VelocityCube
from ..geomechanics.model import Model
from ..prediction.forecast import Forecaster
from ..prediction.traverse import Traverse
from ..tomography.observe.geometry import Geometry
from ..tomography.observe.observations import Observations
from ..tomography.solve.noise import noise_scales
from .pressures import PRODUCT, Prior, summary, with_pressures
from .result import Calibration, changed_layers, correlation_of, interval_columns
from .settings import CalibrationSettings

_APPROACHES, _MOST_STEPS, _NUDGE = 3, 25, 0.01
_THEORY_ERROR = 0.06, 0.01
"""Of a pressure itself, and of the largest: first-order rays miss this, however clean the data."""
_COMMON_FACTOR = (
    "Raising every pressure and lowering the rock-physics constants fits almost as well: only "
    "their products are well determined. Hold a compartment at a well to separate them."
)


@dataclass(frozen=True)
class _Constant:
    layer: int
    field: str
    name: str
    value: float
    sigma: float
    limits: tuple[float, float]


def from_waveforms(
    model: Model,
    date: int,
    geometry: Geometry,
    observed: Observations,
    settings: CalibrationSettings,
    since: int | None = None,
) -> Steps[Calibration]:
    """The pressures at `since`, the base's date, are taken as known."""
    prior, constants = Prior.of(model, date, settings), _constants(model) * settings.with_rock
    traverse = _traverse(model, geometry, observed)
    yield Progress("Solving the model")
    forecaster, count = Forecaster(model, traverse), prior.mean.size
    units = yield from forecaster.ray_shifts.strain_pixels.units(model)
    start, spread = (
        np.r_[prior.mean, [c.value for c in constants]],
        np.r_[prior.sigma, [c.sigma for c in constants]],
    )
    free, (low, high) = (
        np.flatnonzero(spread),
        np.array([*[(-300, 300)] * count, *(c.limits for c in constants)]).T,
    )

    def shifts(values: Array) -> Array:
        trial = _with_constants(model, constants, values[count:])
        shift = forecaster.shifts_under(trial, date, units.under(MPA * values[:count]))
        if since is None:
            return shift
        return shift - forecaster.shifts_under(trial, since, units.under(model.pressures(since)))

    def unlikeness(shift: Array) -> float:
        return 100 * observed.nrms(shift)

    values, shift = start.copy(), shifts(start)
    before, costs, converged = shift, [unlikeness(shift)], False
    for step in range(_MOST_STEPS):
        slopes = np.empty((free.size, shift.size), np.float32)
        for row, n in enumerate(free):
            yield Progress(f"Step {step + 1}", row / free.size)
            way = 1 if values[n] + _NUDGE * spread[n] < high[n] else -1
            slopes[row] = (
                shifts(values + way * _NUDGE * spread * (np.arange(spread.size) == n)) - shift
            ) / (way * _NUDGE)
        # The first steps aim at the right cycle, which a wrong prior may have missed.
        approach = step < _APPROACHES
        scale, trust = noise_scales(observed, shift)

        def objective(
            values: Array,
            shift: Array,
            approach: bool = approach,
            scale: float = scale,
            trust: float = trust,
        ) -> tuple[float, Array]:
            away = (values - start)[free] / spread[free]
            if approach:
                pull = trust * observed.curvature * (shift - observed.start)
                return float(pull @ (shift - observed.start) + away @ away) / 2, pull
            cost, slope = observed.cost(shift)
            return scale * cost + float(away @ away) / 2, scale * slope

        level, pull = objective(values, shift)
        weighted = slopes * np.sqrt(trust * observed.curvature).astype(np.float32)
        inverse = np.linalg.inv((weighted.astype(float) @ weighted.T) + np.eye(free.size))
        gradient = slopes @ pull + (values - start)[free] / spread[free]
        converged = not approach
        for share in (1, 0.5, 0.2, 0.05) if gradient @ inverse @ gradient > 0.5 else ():
            trial = values.copy()
            trial[free] -= share * spread[free] * (inverse @ gradient)
            moved = shifts(trial := trial.clip(low, high))
            if (lower := level - objective(trial, moved)[0]) > 0:
                values, shift, converged = trial, moved, not approach and lower < 0.25
                break
        covariance = np.zeros((spread.size,) * 2)
        covariance[np.ix_(free, free)] = inverse * np.outer(spread[free], spread[free])
        size = np.abs(values[:count]) * (prior.sigma > 0)
        theory = np.hypot(
            _THEORY_ERROR[0] * size, _THEORY_ERROR[1] * size.max() * (prior.sigma > 0)
        )
        covariance += np.diag(np.r_[theory, _THEORY_ERROR[0] * values[count:]] ** 2)
        sigma = np.sqrt(np.diag(covariance))
        costs.append(unlikeness(shift))
        some = slice(None, None, shift.size // 1500 + 1)
        fitted = _with_constants(
            with_pressures(model, date, values[:count]), constants, values[count:]
        )
        found = Calibration(
            "",
            fitted,
            method="waveforms",
            layers=changed_layers(model, fitted),
            date=model.dates[date],
            names=(
                *(f"{part.name} (MPa)" for part in model.compartments),
                *(c.name for c in constants),
            ),
            verdicts=(
                *prior.verdicts(values[:count], sigma[:count]),
                *np.where(sigma > 0.7 * spread, "not seen", "")[count:].tolist(),
            ),
            columns=interval_columns(start, values, sigma),
            correlation=correlation_of(covariance),
            cost_names=("NRMS (%)",),
            cost=np.array(costs)[:, None],
            fit={
                "prior_sigma": spread,
                "measured": 1000 * observed.start[some],
                "prior": 1000 * before[some],
                "posterior": 1000 * shift[some],
            },
        )
        yield Progress(f"Step {step + 1}", preview=found)
        if converged:
            break
    warnings = [
        *forecaster.warnings,
        *prior.doubts(model, values[:count]),
        *["It did not converge, so do not rely on it."] * (not converged),
    ]
    # A window's own shift fits its noise too, which is about a third of all that it holds.
    if costs[-1] > 1.25 * (best := unlikeness(observed.start)) + 1:
        warnings.append(
            f"It leaves an NRMS of {costs[-1]:.0f}%, where free shifts leave {best:.0f}%. The "
            "model cannot explain this data, and the intervals do not allow for that."
        )
    warnings += [_COMMON_FACTOR] * bool(constants and prior.sigma.all())
    note = (
        f"{summary(model, list(found.verdicts))} NRMS {costs[0]:.1f}% with the prior, "
        f"{costs[-1]:.1f}% now. "
        f"{PRODUCT.replace(', and the rock physics,', '') if constants else PRODUCT}"
    )
    return replace(found, note=note, warnings=tuple(warnings))


def _traverse(model: Model, geometry: Geometry, observed: Observations) -> Traverse:
    velocity, names, bins = geometry.velocity, geometry.reflectors.names, observed.bins
    rays = geometry.rays(observed.pair, observed.reflector, observed.stations)
    if isinstance(velocity, VelocityCube):
        return Traverse.over_area(model, velocity.grid, names, rays)
    return Traverse(velocity.line, names, rays, bins.midpoint[:, 0], bins.offset)


def _constants(model: Model) -> list[_Constant]:
    found = []
    for n, layer in enumerate(model.layers):
        law = layer.rock_physics
        size = max((abs(getattr(law, field)) for field in law.fitted), default=0)
        for field in law.fitted:
            info, value = type(law).model_fields[field], getattr(law, field)
            name = f"{layer.name}: {info.title}" + f" ({unit_of(info)})" * bool(unit_of(info))
            sigma = max(abs(value) / 2, size / 4, 10.0 ** -decimals_of(info))
            found.append(_Constant(n, field, name, value, sigma, law.numbers()[field]))
    return found


def _with_constants(model: Model, constants: list[_Constant], values: Array) -> Model:
    layers = list(model.layers)
    for constant, value in zip(constants, values.tolist(), strict=True):
        law = layers[constant.layer].rock_physics.model_copy(update={constant.field: value})
        layers[constant.layer] = layers[constant.layer].model_copy(update={"rock_physics": law})
    return model.model_copy(update={"layers": tuple(layers)})
