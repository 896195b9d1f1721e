"""Side loads from well stresses and the activity of faults (Mastio's thesis, chapter 3)."""

from collections.abc import Callable
from pathlib import Path
from statistics import mode

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.tensors import XX, YY, ZZ, plus_diagonal
from ..core.units import MPA
from ..core.well import Well
from ..core.wording import fresh_name
from ..formats.tables.headed import headed_columns
from ..geomechanics.checks import beside_fault, on_plane, well_points
from ..geomechanics.edits import made
from ..geomechanics.model import Model
from ..geomechanics.parts import Measurement
from ..geomechanics.quantities import in_plane_axes
from .result import Calibration, correlation_of
from .settings import CalibrationSettings

COSTS = "Wells", "Active faults", "Inactive faults", "Prior"
_AT_YIELD, _NEAR_YIELD = 0.01, 0.15
"""In shear over strength: how near an active fault's weakest part, and all of it, is to yield."""
_FAULT_POINTS, _GENERATIONS, _CHAINS, _DRAWS = 24, 500, 96, 700
_COLUMNS = {
    "md": (r"^md$|measured", "m", (0, 20_000)), "depth": ("depth|tvd|^z$", "m", (0, 20_000)),
    "x": ("^x$|distance", "m", (-1e6, 1e6)), "error": ("err|sigma|std", "MPa", (0.01, 100)),
    "stress": ("stress|lot|leak|shmin|closure", "MPa", (0, 600)),
}  # fmt: skip


def read_tests(path: Path, model: Model, well: Well | None) -> Model:
    """With the leak-off tests of a table added. Its rows lie on the well, unless it gives x."""
    found = headed_columns(path, _COLUMNS, ("stress",))
    if "x" in found and "depth" in found:
        x, z = found["x"], found["depth"]
    elif well is not None and "md" in found:
        x, _, z = well_points(model, well, found["md"])[1].T
    elif well is not None and "depth" in found:
        along, _, down = well_points(model, well)[1].T
        x, z = np.interp(found["depth"], np.maximum.accumulate(down), along), found["depth"]
    else:
        raise InputError(
            f"{path}: it needs columns for x and depth; or for MD or depth, with a well chosen."
        )
    rows, parts = (
        np.c_[x, z, found["stress"], np.nan_to_num(found.get("error", 0 * x + np.nan), nan=0.5)],
        [*model.measurements],
    )
    if np.isnan(rows[np.isfinite(rows[:, 2])]).any():
        raise InputError(f"{path}: a test has no position, or lies beyond the end of the well.")
    for values in rows[np.isfinite(rows[:, 2])].round(2).tolist():
        name = fresh_name(well.name if well and "x" not in found else "Test", parts)
        parts.append(
            made(
                Measurement,
                name=name,
                **dict(zip(("x", "z", "stress_mpa", "error_mpa"), values, strict=True)),
            )
        )
    return model.but(measurements=tuple(parts))


def fit_stress(model: Model, settings: CalibrationSettings) -> Steps[Calibration]:
    from cmaes import CMA

    from ..geomechanics.solvers.initial import initial_cases  # scikit-fem is slow to load

    tests, faults = model.measurements, [f for f in model.faults if f.activity != "unknown"]
    if not tests and not faults:
        raise InputError(
            "There is nothing to fit. Add well tests, or mark a fault as active or inactive."
        )
    yield Progress("Solving for gravity and unit loads")
    stress, spread = (
        initial_cases(model),
        np.repeat([settings.load_mpa, settings.gradient_mpa_km], len(model.layers)),
    )

    def at(points: Array, effective: bool = False) -> Callable[[Array], Array]:
        """From loads (trial, parameter), in their priors' units, to MPa (6, trial, point)."""
        cases, pressure, _ = stress.cases(points)
        gravity, units = (
            plus_diagonal(cases[0], effective * pressure) / MPA,
            cases[1:] * spread[:, None, None] / MPA,
        )
        return lambda loads: gravity[:, None] + np.tensordot(loads, units, 1).swapaxes(0, 1)

    at_tests, kinds = (
        at(np.array([(t.x, 0, t.z) for t in tests]).reshape(-1, 3)),
        np.array([t.kind for t in tests]),
    )
    measured, errors = np.array([(t.stress_mpa, t.error_mpa) for t in tests]).reshape(-1, 2).T

    def predicted(loads: Array) -> Array:
        found = at_tests(loads)
        return np.select(
            [kinds == "along", kinds == "vertical"], [-found[XX], -found[ZZ]], _least(found)
        )

    zero, planes = np.zeros((1, spread.size)), []
    for n in np.flatnonzero(np.isnan(predicted(zero)[0])):
        raise InputError(f"{tests[n].name} is outside the rock of the section. Move or remove it.")
    for fault in model.faults:
        points, normal = beside_fault(fault, _FAULT_POINTS)
        inside = np.isfinite(at(points)(zero)[0, 0])
        if inside.any():
            planes.append((fault, at(points[inside], True), normal[:, None, inside]))
        elif fault in faults:
            raise InputError(f"{fault.name} lies outside the rock of the section.")

    def capacities(loads: Array, only_marked: bool = False) -> list[Array]:
        """Shear over strength (trial, point), for each fault."""
        found = []
        for fault, effective, normal in planes:
            if not only_marked or fault.activity != "unknown":
                across, shear = on_plane(effective(loads), normal)
                strength = np.tan(np.radians(fault.friction_degrees)) * across + fault.cohesion_mpa
                found.append(shear / np.maximum(strength, 0.05) + np.maximum(0.05 - strength, 0))
        return found

    def costs(loads: Array) -> Array:
        """(trial, part): negative logarithms of probability."""
        parts = np.zeros((len(loads), len(COSTS)))
        parts[:, 0], parts[:, 3] = (
            (((predicted(loads) - measured) / errors) ** 2).sum(axis=1),
            (loads**2).sum(axis=1),
        )
        for fault, used in zip(faults, capacities(loads, True), strict=True):
            past = (used.max(axis=1) - 1) / _AT_YIELD
            if fault.activity == "active":
                parts[:, 1] += past**2 + (((used - 1) / _NEAR_YIELD) ** 2).mean(axis=1)
            else:
                parts[:, 2] += (past + 3).clip(min=0) ** 2
        return parts / 2

    z = np.linspace(
        model.tops(np.array([x := mode([t.x for t in tests] or [faults[0].points[0][0]])]))[0, 0]
        + 1,
        model.section.z[1] - 1,
        150,
    )
    along_well, history = at(np.c_[0 * z + x, 0 * z, z]), [costs(zero)[0]]

    shares = _shares_of_mean(model)

    def result(
        best: Array, others: Array, warnings: tuple[str, ...] = (), note: str = ""
    ) -> Calibration:
        loads = (best * spread).reshape(2, -1).clip(-200, 200).round(3)
        layers = [
            a.but(side_load_mpa=load, side_gradient_mpa_km=rise)
            for a, load, rise in zip(model.layers, *loads, strict=True)
        ]
        peaks = [
            np.array([used.max(axis=1) for used in capacities(some)]).reshape(-1, len(some)).T
            for some in (zero, best[None], others)
        ]
        # Faults and the mean load come first: each layer's own load is seldom seen.
        table = [
            np.c_[peak, some @ (spread * shares), some * spread]
            for some, peak in zip((zero, best[None], others), peaks, strict=True)
        ]
        low, high = np.percentile(table[2], [5, 95], axis=0)
        seen = (
            np.r_[
                (others @ (spread * shares)).std() / np.linalg.norm(spread * shares),
                others.std(axis=0),
            ]
            < 0.7
        )
        states = np.select(
            [peaks[1][0] > 1.03, peaks[1][0] > 0.98], ["past yield", "at yield"], "inactive"
        )
        band = np.percentile(_least(along_well(others)), [5, 95], axis=0)
        return Calibration(
            "",
            model.model_copy(update={"layers": tuple(layers)}),
            note,
            "stress",
            "",
            (
                *(f"{f.name}: peak shear / strength" for f, *_ in planes),
                "Mean side load (MPa)",
                *(
                    f"{a.name}: {what}"
                    for what in ("side load (MPa)", "gradient (MPa/km)")
                    for a in model.layers
                ),
            ),
            (*states.tolist(), *np.where(seen, "", "not seen").tolist()),
            {"Prior": table[0][0], "Estimate": table[1][0], "5%": low, "95%": high},
            correlation_of(np.cov(table[2].T)),
            COSTS,
            np.array(history),
            {
                "x": np.array([x]),
                "z": z,
                "prior": _least(along_well(zero))[0],
                "posterior": _least(along_well(best[None]))[0],
                "low": band[0],
                "high": band[1],
                "vertical": -along_well(best[None])[ZZ, 0],
                "test_x": np.array([t.x for t in tests]),
                "test_z": np.array([t.z for t in tests]),
                "measured": measured,
                "predicted": predicted(best[None])[0],
            },
            warnings,
            tuple(a.name for a in layers),
        )

    search, best = CMA(np.zeros(spread.size), 0.5, seed=1, population_size=32), zero[0]
    for generation in range(_GENERATIONS):
        trials = np.array([search.ask() for _ in range(search.population_size)])
        parts = costs(trials)
        search.tell(list(zip(trials, total := parts.sum(axis=1), strict=True)))
        better = total.min() < history[-1].sum()
        best = trials[total.argmin()] if better else best
        history.append(parts[total.argmin()] if better else history[-1])
        yield Progress(
            "Searching",
            generation / _GENERATIONS,
            result(best, trials) if generation % 15 == 0 else None,
        )
        if np.ptp(total) < 0.005:
            break
    others = yield from _sample(best, lambda loads: costs(loads).sum(axis=1))
    scatter = np.sqrt(2 * history[-1][0] / max(len(tests), 1))
    warnings = [
        f"The tests are missed by {scatter:.1f} times their error. Side loads alone cannot "
        "explain them."
    ] * bool(scatter > 2)
    warnings += ["The faults' activity cannot be honoured together with the tests."] * bool(
        history[-1][1:3].sum() > 8 * max(len(faults), 1)
    )
    note = (
        f"{len(tests)} tests, missed by "
        f"{np.sqrt(np.mean((predicted(best[None]) - measured) ** 2)):.2g} MPa (RMS). "
        if tests
        else ""
    ) + "Loads act on the section's far end; more than its depth away, only their sum is felt."
    return result(best, others, tuple(warnings), note)


def _shares_of_mean(model: Model) -> Array:
    """Each parameter's, in the load's mean over the section's far end. Gradients have none."""
    tops = model.tops(np.array(model.section.x[1:]))[:, 0].clip(max=model.section.z[1])
    thickness = np.diff(tops, append=model.section.z[1])
    return np.r_[thickness / thickness.sum(), 0 * thickness]


def _least(stress: Array) -> Array:
    """The least principal compression, in plane strain."""
    return -np.maximum(in_plane_axes(stress)[0], stress[YY])


def _sample(best: Array, cost: Callable[[Array], Array]) -> Steps[Array]:
    """Solutions that fit, by differential-evolution Metropolis (ter Braak, 2006)."""
    rng, count = np.random.default_rng(0), max(_CHAINS, 4 * best.size) // 2 * 2
    chains = best + 0.01 * rng.standard_normal((count, best.size))
    levels, halves = cost(chains), np.arange(count).reshape(2, -1)
    for draw in range(_DRAWS):
        yield Progress("Sampling the solutions that fit", draw / _DRAWS)
        for mine, others in (halves, halves[::-1]):
            a, b = (chains[rng.choice(others, mine.size)] for _ in "ab")
            reach = rng.choice([0.3, 1, 2.4], (mine.size, 1)) / np.sqrt(2 * best.size)
            trial = chains[mine] + reach * (a - b) + 1e-3 * rng.standard_normal(a.shape)
            taken = (new := cost(trial)) < levels[mine] + rng.exponential(size=mine.size)
            chains[mine[taken]], levels[mine[taken]] = trial[taken], new[taken]
    return chains
