import numpy as np
import pytest

from tests.support.models import box, model, state
from tests.support.projects import line_project
from tl4d_engine.calibration import smoother
from tl4d_engine.calibration.cells import Cells, Observed
from tl4d_engine.calibration.constants import fit_constants
from tl4d_engine.calibration.contest import rank_laws
from tl4d_engine.calibration.in_situ import fit_stress, read_tests
from tl4d_engine.calibration.settings import CalibrationSettings
from tl4d_engine.calibration.time_strain import from_time_strains
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.core.tensors import XX, ZZ, trace
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import checks
from tl4d_engine.workflows import work
from tl4d_engine.workflows.modelling import new_model

TRUE = np.array([-12, -20, 0, -15, -8, -5, -10.0])
TOPS = np.array([0, 400, 800, 1150, 1500, 1620, 2100.0])
X, Z = np.arange(-3987.5, 4000, 25), np.arange(2.5, 2100, 5)


def field(pressures, extension=6, compaction=2, **rest):
    """Seven compartments, as in section 2.4 of the thesis."""
    law = {"model": "r-factor", "extension": extension, "compaction": compaction}
    layers = [
        {"top": top, "young_gpa": young, "rock_physics": law, "overpressure_mpa": 9}
        for top, young in zip(TOPS[:-1], (1, 2, 3, 4, 1.5, 8), strict=True)
    ]
    parts = [
        {"name": name, "polygon": box(x, x + 700, 1500, 1620), "pressure_change_mpa": p}
        for name, x, p in zip("ABCDEFG", np.arange(-2450, 2000, 700), pressures, strict=True)
    ]
    return model(
        layers=layers, compartment=parts, section={"x": (-4000, 4000), "z": (0, 2500)}, **rest
    )


@pytest.fixture(scope="module")
def strain():
    """On a mesh twice as fine as the inversion's."""
    return state(
        field(TRUE, refinement=2), np.c_[np.repeat(X, Z.size), np.tile(Z, X.size)]
    ).strain.reshape(6, X.size, -1)


def cells_of(of, q):
    return Cells(
        of,
        Observed(None, X, Z, np.reshape(q, (-1, X.size, Z.size)), np.outer(TOPS, 0 * X + 1)),
        200,
    )


@pytest.fixture(scope="module")
def cells(strain):
    return cells_of(field([-10] * 7), -np.where(strain[ZZ] > 0, 7, 3) * strain[ZZ])


def estimate(cells, level, seed, length=0.0, **settings):
    clean, rng = cells.q.copy(), np.random.default_rng(seed)
    noise = rng.standard_normal((6, 40))
    for n in range(1, 40 if length else 0):
        noise[:, n] = (
            np.exp(-200 / length) * noise[:, n - 1]
            + np.sqrt(1 - np.exp(-400 / length)) * noise[:, n]
        )
    cells.q = clean + level * clean[0, cells.band != 4].std() * noise.ravel()
    try:
        return finish(
            from_time_strains(
                field([-10] * 7),
                0,
                cells,
                CalibrationSettings(prior_mpa=8, correlation_m=length, **settings),
            )
        )
    finally:
        cells.q = clean


def test_a_linear_problem_ends_at_the_exact_posterior():
    rng = np.random.default_rng(0)
    operator, data, sigma = (
        rng.standard_normal((300, 56)) * np.geomspace(3, 1e-3, 56),
        rng.standard_normal(300),
        rng.uniform(1, 5, 56),
    )
    *_, (ensemble, _) = smoother.assimilate(
        smoother.first_ensemble(np.ones(56), sigma, 100), lambda m: m @ operator.T - data
    )
    covariance = np.linalg.inv(operator.T @ operator + np.diag(sigma**-2))
    assert ensemble.mean(axis=0) == pytest.approx(
        covariance @ (operator.T @ data + sigma**-2), abs=1e-8
    )
    assert np.cov(ensemble.T) == pytest.approx(covariance, abs=1e-8)


@pytest.mark.parametrize(("level", "within"), [(0.01, 0.02), (0.1, 0.05), (1, 0.3)])
def test_seven_compartments_are_recovered_from_outside_the_reservoir(cells, level, within):
    found = estimate(cells, level, 1)
    assert found.columns["Estimate"] == pytest.approx(TRUE, abs=within * 20)
    assert level == 1 or [v == "undepleted" for v in found.verdicts] == list(TRUE == 0)
    assert 4 not in found.fit["band"]


@pytest.mark.parametrize(("level", "length"), [(0.1, 0), (1, 600)])
def test_the_intervals_hold_the_truth_nine_times_in_ten(cells, level, length):
    runs = [estimate(cells, level, seed, length, members=30).columns for seed in range(25)]
    assert 0.8 <= np.mean([(run["5%"] <= TRUE) & (run["95%"] >= TRUE) for run in runs]) <= 0.97


def test_a_layer_with_the_wrong_rock_physics_is_named(cells):
    assert estimate(cells, 0.1, 0).warnings == ()
    start = field([-10] * 7)
    law = start.layers[3].rock_physics.but(extension=20, compaction=8)
    wrong, settings = start.with_layer_values(3, rock_physics=law), CalibrationSettings(prior_mpa=8)
    assert "In Layer 4" in finish(from_time_strains(wrong, 0, cells, settings)).warnings[0]
    found = finish(from_time_strains(wrong, 0, cells, settings.but(weights=[("Layer 4", 0)])))
    assert found.columns["Estimate"] == pytest.approx(TRUE, abs=0.5)


def test_of_two_layers_that_disagree_neither_is_blamed(cells):
    start = field([-10] * 7)
    law = start.layers[3].rock_physics.but(extension=20, compaction=8)
    settings = CalibrationSettings(prior_mpa=8, weights=[(f"Layer {n}", 0) for n in (1, 2, 6)])
    found = finish(
        from_time_strains(start.with_layer_values(3, rock_physics=law), 0, cells, settings)
    )
    assert "Layer 3 and Layer 4 ask for different pressures" in found.warnings[0]


def test_pressures_hold_only_for_the_rock_that_they_were_found_with(cells):
    found, same = estimate(cells, 0.1, 0), field([-3] * 7)
    assert found.holds_for(same.with_layer_values(2, side_load_mpa=4))
    for other in (
        same.with_layer_values(4, young_gpa=3),
        field([-3] * 7, extension=9),
        same.but(compartments=same.compartments[1:]),
        same.but(dates=["Later"]),
    ):
        assert not found.holds_for(other)


def test_a_prior_that_the_data_contradicts_is_warned_of(cells):
    found = finish(from_time_strains(field([0] * 7), 0, cells, CalibrationSettings()))
    assert any("far outside the prior" in warning for warning in found.warnings)


def test_held_compartments_stay_and_those_out_of_sight_are_flagged(cells):
    found = estimate(cells, 0.1, 0, held=["B"])
    assert (found.columns["Estimate"][1], found.verdicts[1]) == (-10, "held")
    assert set(estimate(cells, 0.1, 0, noise_percent=10).verdicts) == {"not seen"}
    applied = found.estimates_in(field([-1] * 7, extension=9))
    expected = np.where(np.arange(7) == 1, -1, found.columns["Estimate"])
    assert applied.changes(0) == pytest.approx(expected, abs=1e-3)
    assert applied.layers[0].rock_physics.extension == 9


def test_r_factors_are_recovered_and_odd_ones_are_warned_of(strain):
    start = field(TRUE, 5, 1)
    found = finish(
        fit_constants(
            start,
            0,
            cells_of(start, -np.where(strain[ZZ] > 0, 51, 3) * strain[ZZ]),
            CalibrationSettings(),
        )
    )
    row = found.names.index("Layer 3: R in extension")
    assert [found.columns[name][row] for name in ("Estimate", "Mean", "Median")] == pytest.approx(
        [50] * 3, rel=0.03
    )
    assert found.columns["Estimate"][
        found.names.index("Layer 5: R in compaction")
    ] == pytest.approx(2, rel=0.05)
    assert "Layer 3: R in extension" in found.warnings[0]
    assert "product" in found.note


def test_third_order_constants_are_recovered_or_only_their_difference(strain):
    def apparent(normal):
        return (-300 * trace(strain) - 900 * normal) / (2 * 2200 * 2500**2 / 1e9) - normal

    q, start = (
        np.array([apparent(n) for n in (strain[ZZ], (strain[XX] + strain[ZZ]) / 2, strain[XX])]),
        field(TRUE),
    )
    cells, settings = (
        cells_of(start, q),
        CalibrationSettings(constants="third-order", correlation_m=0),
    )
    law = finish(fit_constants(start, 0, cells, settings)).model.layers[4].rock_physics
    assert (law.c111_gpa, law.c112_gpa) == pytest.approx((-1200, -300), abs=30)
    cells.q += 0.012 * np.random.default_rng(0).standard_normal(cells.q.shape)
    found = finish(fit_constants(start, 0, cells, settings))
    row = found.names.index("Layer 4: c112 (GPa)")
    assert found.verdicts[row : row + 2] == ("not determined alone", "")


@pytest.mark.parametrize("case", ["cracks", "elliptic", "null"])
def test_the_cap_rock_tells_wet_cracks_from_elliptical_change(cases, tmp_path, case):
    generator = cases("make_line")
    generator.make_line(tmp_path, case, earth=generator.Earth(length=7000.0))
    project = line_project(tmp_path)
    run, of = (
        finish(work.run_tomography(project)).content,
        finish(new_model(project, True))[0].content,
    )
    found = finish(rank_laws(of, 0, run, box(3100, 3900, 1010, 1200)))
    wet, dry, third = (
        min(n for n, name in enumerate(found.names) if name.startswith(start))
        for start in ("Wet", "Dry", "Third")
    )
    if case == "null":
        assert (found.names[0], found.verdicts[0]) == ("No change", "cannot tell apart")
    elif case == "cracks":
        assert wet < min(dry, third)
        assert found.verdicts[third] == "ruled out"
    else:
        assert max(dry, third) < wet
        assert found.verdicts[wet] == "ruled out"


def margin(activity):
    """The thesis's experiment: deep water, soft rock, a well and a fault near the loaded end."""
    rock = {"top": 1500, "young_gpa": 0.7, "poisson": 0.25, "density": 2060}
    layers = [rock | {"top": top} for top in (1500, 2400, 3300, 4200)]
    fault = {"name": "F", "points": [[15_000, 2000], [16_300, 4250]], "activity": activity}
    return model(
        layers=layers,
        compartment=[],
        water={"density": 1000},
        section={"x": (0, 18_000), "z": (0, 5000)},
        fault=[fault],
        pore_gradient_mpa_km=9.80665,
    )


def with_tests(of, error):
    true = of.but(
        layers=[
            a.but(side_load_mpa=load)
            for a, load in zip(of.layers, (0.5, 1.7, 2.6, 3.2), strict=True)
        ],
        refinement=2,
    )
    z = np.linspace(1900, 4700, 7)
    stress = -state(true, np.c_[0 * z + 17_000, z]).initial[0][XX] / 1e6
    return of.but(
        measurements=[
            {
                "name": str(n),
                "x": 17_000,
                "z": z[n],
                "stress_mpa": stress[n],
                "error_mpa": error,
                "kind": "along",
            }
            for n in range(7)
        ]
    )


def test_a_fault_is_inactive_without_the_constraint_and_at_yield_with_it():
    peaks = {}
    for activity in ("unknown", "active"):
        found = finish(fit_stress(with_tests(margin(activity), 1.0), CalibrationSettings()))
        slip = finish(checks.fault_slip(found.model, 0, 0)).columns
        peaks[found.verdicts[0]] = slip["Slip tendency before (ratio)"].max() / np.tan(
            np.radians(31)
        )
        assert np.abs(found.fit["predicted"] - found.fit["measured"]).max() < 3
        assert (np.diff(found.cost.sum(axis=1)) <= 0).all()
    assert peaks["inactive"] < 0.95
    assert peaks["at yield"] == pytest.approx(1, abs=0.04)


def test_the_spread_of_side_loads_is_the_gaussian_posterior_of_a_linear_case():
    of = with_tests(margin("unknown"), 0.3)
    points = [[t.x, t.z] for t in of.measurements]
    loaded = [
        of.with_layer_values(n, **{name: size})
        for name, size in (("side_load_mpa", 5), ("side_gradient_mpa_km", 3))
        for n in range(4)
    ]
    slopes = (
        np.array(
            [state(m, points).initial[0][XX] - state(of, points).initial[0][XX] for m in loaded]
        )
        / 0.3e6
    )
    sigma = np.repeat([5, 3], 4) * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T + np.eye(8))))
    found = finish(fit_stress(of, CalibrationSettings())).columns
    assert (found["95%"] - found["5%"])[-8:] == pytest.approx(3.29 * sigma, rel=0.3)


def test_leak_off_tests_are_placed_along_a_well(tmp_path):
    placed = model(section={"x": (0, 4000), "z": (0, 3000), "line": [[0, 0], [4000, 0]]})
    well = Well("W", (1000, 0), 25, np.array([[0, 0, 0, 0], [2500, 1500, 0, 2000.0]]))
    (path := tmp_path / "lot.csv").write_text("MD (ft),LOT (psi)\n4101.05,2900.75\n")
    (test,) = read_tests(path, placed, well).measurements
    assert (test.x, test.z, test.stress_mpa) == pytest.approx((1750, 975, 20))
    path.write_text("MD,LOT (bar),Error\n1250,200,5\n")
    assert read_tests(path, placed, well).measurements[0].error_mpa == 0.5
    with pytest.raises(InputError, match="with a well chosen"):
        read_tests(path, placed, None)
    path.write_text("MD\uff08m\uff09,LOT\n1250,20\n")
    assert len(read_tests(path, placed, well).measurements) == 1
    for rows in ("#DIV/0!,7\n800,13\n1200,21", "800,13\n#REF!,7\n1200,21"):
        path.write_text(f"MD,LOT\n{rows}\n")
        with pytest.raises(InputError, match=r"DIV/0|REF"):
            read_tests(path, placed, well)
