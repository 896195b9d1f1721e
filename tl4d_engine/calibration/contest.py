"""Which rock physics? Each candidate is fitted to a region's q1, q3 and q5, and they are ranked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import least_squares
from scipy.stats import chi2

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.tensors import strain_under, turned
from ..geomechanics.earth import bent, rocks
from ..geomechanics.model import Model
from ..geomechanics.state import state_at
from ..prediction.petrophysics import stretch_q
from ..prediction.strain_pixels import in_model
from ..rockphysics.law import Change, Law, Rock
from ..rockphysics.laws.crack_set import CrackSet
from ..rockphysics.laws.microcracks import Microcracks
from ..rockphysics.laws.r_factor import RFactor
from ..rockphysics.laws.third_order import ThirdOrder
from ..tomography.result import TomographyResult
from .constants import q_between
from .result import Calibration

TIE = 4.0
"""Candidates within this much of the best in Akaike's criterion cannot be told from it."""
_MOST_POINTS = 3000
_CRACKS = {
    "horizontal": "horizontal",
    "vertical": "vertical",
    "vertical-random": "vertical (any azimuth)",
    "random": "random",
}


@dataclass(frozen=True)
class Candidate:
    name: str
    law: Law | None
    count: int
    """Of free parameters."""
    q: Callable[[Array], Array]
    """q1, q3 and q5 from them."""
    bounds: tuple[float, float] = (-1, 1)


def candidates(rock: Rock) -> list[Candidate]:
    def cracks(law: CrackSet) -> Callable[[Array], Array]:
        return lambda density: law.cracked_q(rock, density)[0, ::2]

    # Its two parameters are the vertical and horizontal stress, in units that close the cracks.
    micro, moduli = Microcracks(), (rock.young, rock.poisson)
    unit = strain_under(
        1e-3 * micro.closing_stress(rock) * np.array([[0, 0, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0.0]]).T,
        *moduli,
    )
    slopes = 1e3 * micro.q(rock, Change(unit, *moduli))[:, ::2]
    found = [
        Candidate("No change", None, 0, lambda _: np.zeros(3)),
        Candidate(
            "Isotropic (R-factor, Shapiro, stress path)", RFactor(), 1, lambda a: a * np.ones(3)
        ),
        Candidate(
            "Third-order elasticity", ThirdOrder(), 2, lambda a: np.array([a[0], a.mean(), a[1]])
        ),
        Candidate("Dry microcracks", micro, 2, lambda a: a @ slopes, (-50, 50)),
    ]
    for fill, adjective in (("dry", "Dry"), ("fluid", "Wet")):
        for orientation, title in _CRACKS.items():
            law = CrackSet.model_validate({"orientation": orientation, "fill": fill})
            found.append(Candidate(f"{adjective} {title} cracks", law, 1, cracks(law), (-0.05, 1)))
    return found


def rank_laws(
    model: Model,
    date: int,
    run: TomographyResult,
    region: tuple[tuple[float, float], ...],
    since: int | None = None,
) -> Steps[Calibration]:
    """`since` is the base's date, if it is one of the model's."""
    if len(run.solved) < 3 or run.covariance is None:
        raise InputError("This needs q1, q3 and q5. Run the tomography with a vertical axis.")
    if len(region) < 3:
        raise InputError("Draw a region on the section first.")
    inside = shapely.contains_xy(shapely.make_valid(shapely.Polygon(region)), run.x[:, None], run.z)
    i, k = np.nonzero(inside & (run.field("ray_density") > 0))
    if not i.size:
        raise InputError("No ray passes through the region. Draw it where the section is coloured.")
    i, k = (v[:: v.size // _MOST_POINTS + 1] for v in (i, k))
    (x, y), row = in_model(model, run.section.line, run.x), run.section.row[i, k]
    z = run.z[k] if model.is_3d else bent(model, x[i], y[i], run.z[k], back=True)
    heading, ends = np.arctan2(np.gradient(y), np.gradient(x))[i], list[tuple[int, Change]]()
    strain: Array = np.zeros((6, i.size))
    for sign, when in ((1, date), (-1, since)):
        if when is not None:
            state = yield from state_at(model, when, np.c_[x[i], y[i], z])
            whole = turned(np.nan_to_num(state.strain).astype(float), heading)
            strain = strain + sign * whole
            ends.append((sign, Change(whole, *state.zones.moduli(model))))
    layer = int(np.bincount(state.zones.layer.clip(min=0)).argmax())
    measured = run.q[i, row, ::2].mean(axis=0, dtype=float) - stretch_q(strain)[:, ::2].mean(axis=0)
    # Errors are taken as common to the whole region, since smoothing and interference make them so.
    covariance = run.covariance[i, row][:, ::2, ::2].mean(axis=0, dtype=float)
    white, rock, fits = np.linalg.inv(np.linalg.cholesky(covariance)), rocks(model)[layer], []
    for candidate in candidates(rock):
        yield Progress("Fitting the candidates")
        best = np.zeros(candidate.count)
        if candidate.count:
            best = least_squares(
                lambda a, c=candidate: white @ (c.q(a) - measured),
                best + 1e-3,
                bounds=candidate.bounds,
                x_scale=0.01,
            ).x
        fits.append(
            (candidate, q := candidate.q(best), float(((white @ (q - measured)) ** 2).sum()))
        )
    fits.sort(key=lambda fit: fit[2] + 2 * fit[0].count)
    score, misfit = np.array([(m + 2 * c.count, m) for c, _, m in fits]).T
    refuted = chi2.sf(misfit, [3 - c.count for c, *_ in fits]) < 0.01
    tied = score - score[0] < TIE
    verdicts = np.select(
        [refuted, tied & (tied.sum() > 1), tied],
        ["ruled out", "cannot tell apart", "best"],
        "less likely",
    )
    names, q = [c.name for c, *_ in fits], 100 * np.array([q for _, q, _ in fits])
    note = (
        f"Cannot tell apart: {'; '.join(np.array(names)[tied])}."
        if tied.sum() > 1
        else f"Best: {names[0]}."
    )
    tuned = fits[0][0].law and _tuned(fits[0][0].law, rock, ends, measured, white)
    name = model.layers[layer].name
    note += (
        f" Applying gives {name} the first of them, scaled to the model's strain."
        if tuned
        else " Applying changes nothing."
    )
    warnings = [
        "No candidate fits within the errors. Does the region mix two kinds of change?"
    ] * bool(refuted[0])
    warnings += [f"The region is partly outside {name}, whose velocities are used."] * bool(
        np.mean(state.zones.layer == layer) < 0.7
    )
    return Calibration(
        "",
        model.with_layer_values(layer, rock_physics=tuned) if tuned else model,
        note,
        "laws",
        model.dates[date],
        tuple(names),
        tuple(verdicts.tolist()),
        {
            "Score": score - score[0],
            "χ²": misfit,
            "q1 (%)": q[:, 0],
            "q3 (%)": q[:, 1],
            "q5 (%)": q[:, 2],
        },
        fit={
            "measured": 100 * measured,
            "covariance": 1e4 * covariance,
            "region": np.array(region),
            "widest": run.section.max_angle[i, row].mean(keepdims=True),
        },
        layers=(name,) if tuned else (),
        warnings=tuple(warnings),
    )


def _tuned(
    law: Law, rock: Rock, ends: list[tuple[int, Change]], measured: Array, white: Array
) -> Law | None:
    """The law that makes the measured change from the model's strain; None if none comes near."""
    found = list[tuple[float, int, Law]]()
    drivers = (
        [{"opens_with": way} for way in ("normal", "stretch", "shear")]
        if isinstance(law, CrackSet)
        else [{}]
    )
    start, bounds = (
        np.array([getattr(law, f) for f in law.fitted]),
        np.array([law.numbers()[f] for f in law.fitted]).T,
    )
    for driver in drivers:

        def trial(values: Array, driver: dict[str, str] = driver) -> Law:
            return law.model_copy(
                update=driver | dict(zip(law.fitted, values.round(4).tolist(), strict=True))
            )

        def misfit(values: Array, trial: Callable[[Array], Law] = trial) -> Array:
            return np.r_[
                white @ (q_between(trial(values), rock, ends)[:, ::2].mean(axis=0) - measured),
                1e-3 * (values - start) / (np.abs(start).max() or 1),
            ]

        best = least_squares(misfit, start + 0.01, bounds=bounds, diff_step=0.02, x_scale="jac")
        found.append((round(best.cost, 1), len(found), trial(best.x)))
    cost, _, tuned = min(found)
    return tuned if 2 * cost < 0.5 * ((white @ measured) ** 2).sum() else None
