"""Compartment pressures from time strains (Mastio's thesis, chapter 2)."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.tensors import ZZ
from ..core.units import MPA
from ..core.wording import listed
from ..geomechanics.model import Model
from ..prediction.petrophysics import Petrophysics
from .cells import Cells
from .pressures import PRODUCT, Prior, summary, with_pressures
from .result import Calibration, correlation_of, interval_columns
from .settings import CalibrationSettings
from .smoother import assimilate, first_ensemble

_POINTS_AT_ONCE = 120_000
_POOR_FIT, _ODD_RATIO, _ODD_SIGMAS = 0.7, 0.35, 5


def from_time_strains(
    model: Model, date: int, cells: Cells, settings: CalibrationSettings, since: int | None = None
) -> Steps[Calibration]:
    """The pressures at `since`, the base's date, are taken as known."""
    prior, weight = Prior.of(model, date, settings), cells.weights(model, settings)
    if (used := np.flatnonzero(weight > 0)).size < 3:
        raise InputError("The weights leave no time strains to fit. Give some layers a weight.")
    units, physics, means = (
        (yield from cells.strain_pixels.units(model)),
        cells.strain_pixels.physics(model),
        cells.means[used],
    )
    pixels = np.unique(means.indices[means.data > 0])
    strains, means, measured = (
        units.strain[..., pixels].swapaxes(0, 1).copy(),
        means[:, pixels],
        -cells.q[0, used],
    )
    fluid = physics.fluid_q(model, date)
    fixed = -(means @ fluid[pixels, 0]) if isinstance(fluid, np.ndarray) else 0.0
    if since is not None:
        early = units.under(model.pressures(since))
        fixed = fixed - means @ (early[ZZ] - physics.q(model, since, early)[:, 0])[pixels]
    tiled = cache(lambda count: Petrophysics(model, physics.zones.of(np.tile(pixels, count))))

    def predicted(ensemble: Array) -> Array:
        pressures, found = np.tile(prior.mean, (len(ensemble), 1)), []
        pressures[:, prior.free] = ensemble
        batches = min(len(ensemble) * pixels.size // _POINTS_AT_ONCE + 1, len(ensemble))
        for some in np.array_split((MPA * pressures).astype(np.float32), batches):
            strain = np.zeros((6, len(some) * pixels.size), np.float32)
            for row, component in enumerate(units.components):
                strain[component] = (some @ strains[row]).ravel()
            time_strain = strain[ZZ] - tiled(len(some)).strain_q(model, strain)[:, 0]
            found.append(means @ time_strain.reshape(len(some), -1).T)
        return np.hstack(found).T + fixed

    def white(values: Array) -> Array:
        return cells.whitened((values * weight[used]).T, used, settings.correlation_m).T

    def misfits(noise: float, ensemble: Array) -> Array:
        return white(predicted(ensemble) - measured) / noise

    start = first_ensemble(prior.mean[prior.free], prior.sigma[prior.free], settings.members)
    before, costs = predicted(prior.mean[None, prior.free])[0], list[float]()
    # A first guess at the noise: what no mixture of the ensemble's own changes can explain.
    slopes = np.linalg.lstsq(start - start.mean(axis=0), predicted(start))[0]
    design, target = white(slopes).T, white(measured[None] - before)[0]
    unexplained = target - design @ np.linalg.lstsq(design, target, rcond=1e-3)[0]
    noise = (settings.noise_percent or 0) / 100 or max(
        float(np.sqrt(np.mean(unexplained**2))), 1e-7
    )
    for _ in range(1 if settings.noise_percent else 3):
        costs.clear()
        for ensemble, _ in assimilate(start, partial(misfits, noise)):
            mean, covariance = prior.mean.copy(), np.zeros((prior.mean.size,) * 2)
            mean[prior.free], covariance[np.ix_(prior.free, prior.free)] = (
                ensemble.mean(axis=0),
                np.cov(ensemble.T),
            )
            after, sigma = predicted(mean[None, prior.free])[0], np.sqrt(np.diag(covariance))
            costs.append(100 * float(np.sqrt(np.mean((after - measured) ** 2))))
            found = Calibration(
                "",
                with_pressures(model, date, mean),
                method="time-strain",
                date=model.dates[date],
                names=tuple(f"{part.name} (MPa)" for part in model.compartments),
                verdicts=tuple(prior.verdicts(mean, sigma)),
                columns=interval_columns(prior.mean, mean, sigma),
                correlation=correlation_of(covariance),
                cost_names=("RMS misfit (%)",),
                cost=np.array(costs)[:, None],
                fit={
                    "prior_sigma": prior.sigma,
                    "measured": 100 * measured,
                    "prior": 100 * before,
                    "posterior": 100 * after,
                    "x": cells.x[used],
                    "z": cells.z[used],
                    "band": cells.band[used],
                },
            )
            yield Progress(f"Assimilation {len(costs) - 1}", preview=found)
        resolved = (1 - (sigma[prior.free] / prior.sigma[prior.free]) ** 2).sum()
        left = float(
            np.sqrt((white(after[None] - measured) ** 2).sum() / max(used.size - resolved, 1))
        )
        assumed, noise = noise, max(left, 1e-8)
        if 0.85 < left / assumed < 1.15:
            break
    share = np.linalg.norm(after - measured) / (np.linalg.norm(measured) + 1e-30)
    warnings = [
        f"The fit leaves {share:.0%} of the time strains' RMS. The data is noisy, or the model is "
        "wrong."
    ] * bool(share > _POOR_FIT)
    pair = white(np.array([measured, after])) / max(left, 1e-12)
    warnings += [*_odd_layer(model, cells, used, after, pair), *prior.doubts(model, mean)]
    if left > 1.5 * assumed:
        warnings.append(
            f"The misfit is {left / assumed:.1f} times the noise assumed, so the intervals are "
            "too narrow."
        )
    note = (
        f"{summary(model, list(found.verdicts))} {used.size:,} cells, with noise of "
        f"{100 * assumed:.2g}%. {PRODUCT}"
    )
    return replace(found, note=note, warnings=tuple(warnings))


def _odd_layer(model: Model, cells: Cells, used: Array, fit: Array, white: Array) -> list[str]:
    """One set of pressures must serve every layer. One that needs others has the wrong rock.

    It is judged against the median layer, since the fit may have followed the odd one.
    `white` is the measured and the fitted time strains, in units of their noise.
    """
    layer, (measured, fitted) = cells.shares[used].argmax(axis=1), white
    power = np.bincount(layer, fitted**2)
    seen = np.flatnonzero(_ODD_RATIO * np.sqrt(power) > 1)
    if seen.size < 2:
        return []
    ratio = np.bincount(layer, measured * fitted)[seen] / power[seen]
    error, usual = 1 / np.sqrt(power[seen]), np.median(ratio)
    apart = np.abs(ratio - usual)
    sigmas = apart / np.hypot(error, np.median(error)) * (apart > _ODD_RATIO * abs(usual))
    if cells.has_errors:  # a run's own bias is common to a layer, and does not average out
        size, bias = (np.bincount(layer, v**2)[seen] for v in (fit, cells.sigma[0, used]))
        sigmas *= apart**2 * size > bias
    if sigmas[n := sigmas.argmax()] < _ODD_SIGMAS or usual <= 0:
        return []
    names = [model.layers[k].name for k in seen]
    if seen.size == 2:
        return [f"{listed(names)} ask for different pressures. One has the wrong rock physics."]
    return [
        f"In {names[n]} the time strain is {ratio[n] / usual:.1f} times what the other layers "
        "lead one to expect. Its rock physics is probably wrong, and biases the pressures: change "
        "it, or give it a weight of 0."
    ]
