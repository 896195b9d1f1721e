import numpy as np
import pytest
from scipy import integrate, special

from tests.support.models import box, model, relative, solid, state
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.core.tensors import XX, XZ, YZ, ZZ, trace
from tl4d_engine.geomechanics import checks
from tl4d_engine.geomechanics.solvers import plane_strain
from tl4d_engine.geomechanics.solvers.choice import solve

AWAY = [[0, 600], [0, 1100], [600, 1000], [1800, 1500], [-1500, 2200], [0, 2100], [300, 1500]]
WEDGE = [[-900, 1300], [200, 1250], [1100, 1500], [100, 1420], [-700, 1520]]


@pytest.mark.parametrize(("solver", "within"), [("analytic", 0.01), ("fem", 0.03)])
def test_berea_gives_the_published_values(berea, solver, within):
    found = state(
        berea.but(solver=solver), [[0, 1000], [800, 1400], [1500, 1500], [0, 1500], [0, 0]]
    )
    table = [
        [-1.3749e-5, 8.3077e-6, 0],
        [-3.4628e-5, 3.1115e-5, -1.4937e-5],
        [1.0511e-5, -1.2678e-5, -1.0606e-6],
    ]
    assert pytest.approx(np.array(table), rel=within, abs=1e-8) == found.strain[[XX, ZZ, XZ], :3].T
    assert trace(found.strain)[3] == pytest.approx(-4.674e-4, rel=within)
    assert (found.stress[ZZ] - trace(found.stress) / 3)[3] == pytest.approx(-2.175e6, rel=within)
    assert found.displacement[2, 4] == pytest.approx(0.0289, rel=within)


@pytest.mark.parametrize(
    ("of", "within"),
    [(model(WEDGE), 1e-4), (solid(model(WEDGE), 700), 1e-4), (model(WEDGE, solver="fem"), 0.02)],
)
def test_the_surface_is_free_of_traction(of, within):
    stress = state(of, [[x, 300, 0] for x in np.linspace(-2500, 2500, 21)]).stress
    assert np.abs(stress[[ZZ, XZ, YZ]]).max() < within * np.abs(stress[XX]).max()


@pytest.mark.parametrize("of", [model(WEDGE), solid(model(), 700)])
def test_closed_form_strain_is_the_gradient_of_its_displacement_and_is_in_equilibrium(of):
    points, step = np.array([[300, 200, 900], [-1300, -500, 1700], [-600, 100, 1470.0]]), 2.0
    pairs = [[state(of, points + sign * step * axis) for sign in (1, -1)] for axis in np.eye(3)]
    slope = np.array([(a.displacement - b.displacement) / (2 * step) for a, b in pairs])
    strain = ((slope + slope.swapaxes(0, 1)) / 2)[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]
    assert relative(strain, state(of, points).strain).max() < 0.003
    rows = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
    terms = np.array([(a.stress - b.stress)[row] for (a, b), row in zip(pairs, rows, strict=True)])
    assert np.abs(terms.sum(axis=0)).max() < 0.01 * np.abs(terms).max()


@pytest.mark.parametrize("of", [model(), solid(model(), 700)])
def test_corners_and_edges_are_finite(of):
    found = state(of, [[x, y, z] for x in (-1000, 0, 1000) for y in (0, 700) for z in (1450, 1550)])
    assert np.abs(found.strain).max() < 5 * 5e6 / 6e9
    assert np.isfinite(found.displacement).all()


def test_a_disc_of_prisms_subsides_as_geertsma_says():
    radius, depth, edges = 800, 1500, np.linspace(-800, 800, 61)
    half = np.sqrt(radius**2 - ((edges[1:] + edges[:-1]) / 2) ** 2)
    strips = [
        {
            "name": str(n),
            "polygon": box(edges[n], edges[n + 1], depth - 10, depth + 10),
            "y": (-h, h),
            "pressure_change_mpa": -5,
        }
        for n, h in enumerate(half)
    ]
    disc, compaction = solid(model(compartment=strips), 3000), 20 * 5e6 / 6e9
    for r in (0, 700, 2000):
        bessel = integrate.quad(
            lambda a, r=r: special.j1(a * radius) * special.j0(a * r) * np.exp(-a * depth), 0, 0.02
        )[0]
        found = state(disc, [0.6 * r, 0.8 * r, 0]).displacement[2, 0]
        assert found == pytest.approx(2 * (1 - 0.25) * compaction * radius * bessel, rel=0.005)


@pytest.mark.parametrize("solver", ["analytic", "fem"])
def test_a_wide_reservoir_compacts_uniaxially(solver):
    wide = model(
        box(-60e3, 60e3, 500, 600),
        [{"biot": 0.8, "net_to_gross": 0.5}],
        solver=solver,
        section={"x": (-60e3, 60e3), "z": (0, 2000)},
    )
    found, source = state(wide, [0, 550]), -5e6 * 0.4
    assert found.strain[ZZ, 0] == pytest.approx(source / 6e9, rel=0.005)
    assert abs(found.stress[ZZ, 0]) < 0.003 * abs(source)
    assert found.stress[XX, 0] == pytest.approx(-source * (1 - 0.5) / (1 - 0.25), rel=0.005)
    assert finish(checks.settlement(wide, 0, np.zeros(1), np.zeros(1)))[1][0] == pytest.approx(
        -100 * source / 6e9, rel=0.005
    )


def test_finite_elements_converge_at_second_order_in_strain():
    points = np.random.default_rng(0).uniform((-2500, 50), (2500, 1100), (400, 2))
    true = state(model(), points).strain
    errors = [
        np.sqrt(np.mean((state(model(solver="fem", refinement=r), points).strain - true) ** 2))
        for r in (0.4, 1.6)
    ]
    assert 1.7 < np.log(errors[0] / errors[1]) / np.log(4) < 2.5


@pytest.mark.parametrize("poisson", [0.1, 0.45])
def test_finite_elements_do_not_lock(poisson):
    true, found = (
        state(model(WEDGE, [{"poisson": poisson}], solver=s), AWAY) for s in ("analytic", "fem")
    )
    assert relative(found.strain, true.strain).max() < 0.02
    assert relative(found.stress, true.stress).max() < 0.03


def test_a_long_body_of_prisms_is_plane_strain():
    assert (
        relative(
            state(solid(model(WEDGE), 2e5), AWAY[:6]).strain, state(model(WEDGE), AWAY[:6]).strain
        ).max()
        < 0.01
    )


def test_3d_elements_match_the_prisms_without_locking():
    body = solid(model(layers=[{"poisson": 0.45}]), 1000)
    points = [
        [0, 0, 600],
        [0, 0, 1100],
        [500, 400, 900],
        [1900, 0, 1500],
        [0, 300, 2100],
        [300, 0, 1500],
    ]
    true, found = state(body, points), state(body.but(solver="fem", refinement=1.26), points)
    assert relative(found.strain, true.strain).max() < 0.03
    assert relative(found.displacement, true.displacement)[:3].max() < 0.03


def test_a_long_layered_3d_body_is_plane_strain():
    layers = [
        {},
        {"top": [[-2000, 1500], [0, 1350], [2000, 1500]], "young_gpa": 2},
        {"top": 1700, "young_gpa": 12},
    ]
    flat = model(box(-800, 800, 1520, 1620), layers)
    points = [[0, 600], [0, 1100], [0, 1570], [0, 2200]]
    assert (
        relative(state(solid(flat, 30e3), points).strain, state(flat, points).strain).max() < 0.03
    )


def test_only_a_softer_reservoir_puts_volumetric_stress_in_its_surroundings():
    deep = model(
        box(-500, 500, 9950, 10050), section={"x": (-2000, 2000), "z": (0, 12000)}, solver="fem"
    )
    points = [[0, 9800], [0, 10200], [650, 10000], [-650, 10000]]
    alike, soft = (
        state(deep.with_part("compartments", 0, young_gpa=e), points).stress for e in (5, 0.5)
    )
    assert np.abs(trace(alike)).max() < 0.03 * np.abs(alike).max()
    assert (trace(soft)[:2] > 0.3 * np.abs(soft[:, :2]).max()).all()
    assert (trace(soft)[2:] < -0.3 * np.abs(soft[:, 2:]).max()).all()


def test_a_weak_zone_takes_up_shear_and_passes_the_same_traction():
    fault = {"name": "F", "points": [[1300, 600], [1300, 2200]], "stiffness": 0.05, "width": 30}
    found = state(model(fault=[fault]), [[1283, 1100], [1287, 1100]])
    assert found.stress[XZ, 1] == pytest.approx(found.stress[XZ, 0], rel=0.1)
    assert found.strain[XZ, 1] / found.strain[XZ, 0] == pytest.approx(20, rel=0.1)


def test_one_factorisation_serves_all_pressures(monkeypatch):
    made, real = [], plane_strain.Factors
    monkeypatch.setattr(plane_strain, "Factors", lambda matrix: made.append(1) or real(matrix))
    parts = [
        {"name": str(n), "polygon": box(x, x + 500, 1400, 1500), "pressure_change_mpa": p}
        for n, (x, p) in enumerate(((-900, -3), (-400, 2), (100, -7)))
    ]
    three, points = (
        model(compartment=parts, solver="fem"),
        np.insert(np.array(AWAY, float), 1, 0, axis=1),
    )
    whole = state(three, points).strain
    units = finish(solve(three.with_changes(0, {1: -9})).probe(points).fields(np.eye(3)))
    assert relative(np.tensordot(three.pressures(0), units, 1)[3:], whole).max() < 1e-4
    assert len(made) == 1


def test_the_solver_is_chosen_and_a_closed_form_that_does_not_hold_is_refused():
    layered = model(layers=[{}, {"top": 1000, "young_gpa": 9}])
    assert solve(model()).title.startswith("Closed form")
    assert solve(layered).title.startswith("Finite elements")
    with pytest.raises(InputError, match="Layer 2 and Rock differ in Young"):
        solve(layered.but(solver="analytic"))


def test_both_solvers_agree_under_water_and_across_layers_of_unlike_biot():
    sea = model(WEDGE, [{"top": 200}, {"top": 1400, "biot": 0.5}], water={})
    true, found = (state(sea.but(solver=s), [*AWAY, [0, 100]]) for s in ("analytic", "fem"))
    assert relative(found.strain, true.strain)[:-1].max() < 0.02
    assert np.isnan([true.strain[:, -1], found.strain[:, -1]]).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_mesh_follows_untidy_shapes(seed):
    rng = np.random.default_rng(seed)
    x = np.linspace(-3000, 3000, 14)
    layers = [
        {"top": np.c_[x, level + rng.normal(0, 45, 14)].tolist()}
        for level in (700, 730, 1400, 1420)
    ]
    turn = np.sort(rng.uniform(0, 2 * np.pi, 9) * 0.1 + np.arange(9) * 0.69)
    star = (
        np.c_[900 * np.cos(turn), 120 * np.sin(turn)] * rng.uniform(0.3, 1, (9, 1)) + [0, 1420]
    ).tolist()
    of = model(star, [{}, *layers], solver="fem")
    mesh = solve(of).elements
    area = mesh.basis.dx.sum(axis=1)[mesh.triangles.zones.compartment == 0].sum()
    assert area == pytest.approx(of.compartments[0].shape.area, rel=1e-3)
    assert (
        relative(
            state(of, AWAY[:6]).strain, state(of.but(solver="analytic"), AWAY[:6]).strain
        ).max()
        < 0.02
    )
