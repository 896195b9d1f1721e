"""Each layer's R-factors or third-order constants, for the strain that the model gives."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.tensors import ZZ
from ..core.wording import some_of
from ..geomechanics.earth import rocks
from ..geomechanics.model import Model
from ..prediction.petrophysics import stretch_q
from ..rockphysics.law import Change, Law, Rock
from ..rockphysics.laws.r_factor import RFactor
from ..rockphysics.laws.third_order import ThirdOrder
from .cells import Cells
from .result import Z90, Calibration, changed_layers, interval_columns
from .settings import CalibrationSettings

FIELD_RANGES = {"extension": (4, 35), "compaction": (0, 3)}
"""Table 1.1 of Mastio's thesis, but for one field's 100 and another's 16."""
_THEORY_ERROR, _COMMON = 0.03, 0.7
_PURE, _FEWEST_CELLS, _STRONGEST = 0.8, 6, 70
_UNUSUAL = "outside field ranges"
_IMPOSSIBLE = "outside the law's range; not applied"
_POOR_FIT = 0.4
_PRODUCT = (
    "Seismic sees only the product of a constant and the strain. If the model's pressures or "
    "moduli "
    "are off by some factor, so are these; the intervals leave that out."
)


@dataclass(frozen=True)
class _Row:
    name: str
    prior: float
    value: float
    sigma: float
    verdict: str
    mean: float = np.nan
    median: float = np.nan


def fit_constants(
    model: Model, date: int, cells: Cells, settings: CalibrationSettings, since: int | None = None
) -> Steps[Calibration]:
    """`since` is the base's date, if it is one of the model's."""
    physics, ends = cells.strain_pixels.physics(model), list[tuple[int, Change]]()
    strain: Array = np.zeros((6, physics.young.size))
    fluid: Array | float = 0.0
    for sign, when in ((1, date), (-1, since)):
        if when is not None:
            whole = (yield from cells.strain_pixels.strain(model, when)).astype(float)
            strain, fluid = strain + sign * whole, fluid + sign * physics.fluid_q(model, when)
            ends.append((sign, Change(whole, physics.young, physics.poisson)))
    if not strain.any():
        raise InputError(
            f"The model has no pressure change at {model.dates[date]}, and so no strain."
        )
    # What is left for the law to explain, once the stretch and the fluids are taken out.
    known = cells.means @ (stretch_q(strain) + fluid)[:, ::2]
    wanted, rows, fitted, points = cells.q - known.T[: len(cells.q)], list[_Row](), model, []
    for n, (layer, rock) in enumerate(zip(model.layers, rocks(model), strict=True)):
        yield Progress("Fitting the layers", n / len(model.layers))
        own, mine = layer.rock_physics, np.flatnonzero(cells.shares[:, n] > _PURE)
        name = own.model if settings.constants == "own" else settings.constants
        if name not in ("r-factor", "third-order") or mine.size < _FEWEST_CELLS:
            continue
        law: Law = own if own.model == name else RFactor() if name == "r-factor" else ThirdOrder()
        terms = 1 if name == "r-factor" else len(wanted)
        zero = dict.fromkeys(law.fitted, 0.0)
        # Both laws are linear in their two constants.
        design = np.stack(
            [
                (cells.means[mine] @ q_between(law.model_copy(update=zero | {f: 1.0}), rock, ends))[
                    :, ::2
                ][:, :terms].T
                for f in law.fitted
            ],
            axis=-1,
        )
        both = np.dstack([design, wanted[:terms, mine]]) / np.median(
            cells.sigma[:terms, mine], axis=1
        )[:, None, None].clip(min=1e-9)
        white = np.vstack([cells.whitened(term, mine, settings.correlation_m) for term in both])
        values, covariance = _regression(white[:, :2], white[:, 2])
        covariance += np.diag(_THEORY_ERROR * values) ** 2
        for term in range(
            terms * cells.has_errors
        ):  # part of the tomography's error is a common bias
            offset = np.zeros((terms, mine.size))
            offset[term] = _COMMON * np.sign(design[term] @ values)
            bias = _regression(
                white[:, :2],
                np.concatenate(
                    [cells.whitened(row, mine, settings.correlation_m) for row in offset]
                ),
            )[0]
            covariance += np.outer(bias, bias)
        found = _rows(
            layer.name,
            law,
            own is law,
            values,
            covariance,
            cells.means[mine] @ strain[ZZ],
            -cells.q[0, mine],
        )
        usable = {
            f: r.value
            for f, r in zip(law.fitted, found, strict=False)
            if "not determined" not in r.verdict
        }
        if len(found) > 2 and not usable and "not determined" not in found[2].verdict:
            usable = {"c111_gpa": getattr(law, "c112_gpa", 0) + found[2].value}
        for k, field in enumerate(law.fitted):
            low, high = law.numbers()[field]
            if field in usable and not low <= usable[field] <= high:
                del usable[field]
                found[k] = replace(found[k], verdict=_IMPOSSIBLE)
        usable = {field: round(float(value), 2) for field, value in usable.items()}
        rows += found
        if usable:
            fitted = fitted.with_layer_values(n, rock_physics=law.but(**usable))
        points.append(
            [
                np.full(mine.size, n),
                1000 * (cells.means[mine] @ strain[ZZ]),
                -100 * cells.q[0, mine],
                -100 * (design[0] @ values + known[mine, 0]),
            ]
        )
    if not rows:
        raise InputError("No layer with that law is bounded well enough by the data's horizons.")
    prior, value, sigma, mean, median = np.array(
        [(r.prior, r.value, r.sigma, r.mean, r.median) for r in rows]
    ).T
    odd = [r.name for r in rows if r.verdict == _UNUSUAL]
    warnings = [
        "Outside published field ranges (R 4 to 35 in extension, under 3 in compaction): "
        f"{some_of(odd)}. Suspect the model's strain."
    ] * bool(odd)
    fit = dict(zip(("layer", "strain", "measured", "posterior"), np.hstack(points), strict=True))
    left = np.linalg.norm(fit["measured"] - fit["posterior"]) / (
        np.linalg.norm(fit["measured"]) or 1
    )
    if left > _POOR_FIT:
        warnings.append(
            f"The fit leaves {left:.0%} of the time strains' RMS. Calibrate the pressures first, "
            "or suspect the noise."
        )
    return Calibration(
        "",
        fitted,
        _PRODUCT,
        "constants",
        model.dates[date],
        tuple(r.name for r in rows),
        tuple(r.verdict for r in rows),
        interval_columns(prior, value, sigma) | {"Mean": mean, "Median": median},
        fit=fit,
        warnings=tuple(warnings),
        layers=changed_layers(model, fitted),
    )


def q_between(law: Law, rock: Rock, ends: list[tuple[int, Change]]) -> Array:
    """The monitor's change less the base's: each comes with its sign."""
    return np.sum([sign * law.q(rock, change) for sign, change in ends], axis=0)


def ratio_estimates(time_strain: Array, strain: Array) -> tuple[float, float]:
    """The mean and median R of section 2.2.1, where the strain is strongest and the signs agree."""
    strong = (
        (np.abs(strain) >= np.percentile(np.abs(strain), _STRONGEST)) & (time_strain * strain > 0)
        if strain.size
        else []
    )
    ratios = time_strain[strong] / strain[strong] - 1
    return (float(ratios.mean()), float(np.median(ratios))) if ratios.size else (np.nan, np.nan)


def _regression(design: Array, data: Array) -> tuple[Array, Array]:
    """The noise is what the fit leaves, but never under a thousandth of the data."""
    inverse = np.linalg.inv(design.T @ design + 1e-12 * ((design**2).sum() or 1) * np.eye(2))
    values = inverse @ design.T @ data
    noise = max(((design @ values - data) ** 2).sum() / (data.size - 2), 1e-6 * np.mean(data**2))
    return values, noise * inverse


def _rows(
    layer: str,
    law: Law,
    is_own: bool,
    values: Array,
    covariance: Array,
    strain: Array,
    time_strain: Array,
) -> list[_Row]:
    sigma, priors = (
        np.sqrt(np.diag(covariance)),
        [getattr(law, f) if is_own else np.nan for f in law.fitted],
    )
    if isinstance(law, RFactor):
        rows = []
        for field, prior, value, error, sign in zip(
            law.fitted, priors, values, sigma, (1, -1), strict=True
        ):
            (low, high), side = FIELD_RANGES[field], sign * strain > 0
            outside = value - Z90 * error > high or value + Z90 * error < low
            verdict = (
                "not determined" if Z90 * error > max(abs(value), 2) else _UNUSUAL * bool(outside)
            )
            rows.append(
                _Row(
                    f"{layer}: R in {field}",
                    prior,
                    value,
                    error,
                    verdict,
                    *ratio_estimates(time_strain[side], strain[side]),
                )
            )
        return rows
    apart = np.array([1, -1])
    difference, error = apart @ values, float(np.sqrt(apart @ covariance @ apart))
    loose = Z90 * sigma > max(np.abs(values).max(), 1e-9) / 2
    verdicts = ["not determined alone" if each else "" for each in loose]
    rows = [
        _Row(f"{layer}: {field[:4]} (GPa)", priors[n], values[n], sigma[n], verdicts[n])
        for n, field in enumerate(law.fitted)
    ]
    return [
        *rows,
        _Row(
            f"{layer}: c111 − c112 (GPa)",
            priors[0] - priors[1],
            difference,
            error,
            "not determined" * bool(Z90 * error > abs(difference)),
        ),
    ]
