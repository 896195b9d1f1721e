import numpy as np
import pytest
import segyio

from tests.support.models import box, brick_mesh, model, solid, state, write_vtu
from tl4d_engine.core.lattice import Lattice
from tl4d_engine.core.steps import finish
from tl4d_engine.core.tensors import ZZ
from tl4d_engine.formats.vtu import read_vtu
from tl4d_engine.geomechanics.imported import import_result, likely_setup
from tl4d_engine.prediction import areal, feasibility, run_forward, volumes
from tl4d_engine.prediction.comparison import Fold
from tl4d_engine.prediction.forecast import Forecaster
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.prediction.settings import Design, Dynamics
from tl4d_engine.prediction.traverse import planned
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.rockphysics.laws.third_order import ThirdOrder

THIRD = {"rock_physics": {"model": "third-order", "c111_gpa": -2000, "c112_gpa": -300}}
SURVEY = {"midpoints": [0, 900], "offsets": [0, 1500], "reflectors": [2000, 1300]}


def forecaster(of, offsets=(0, 700, 1400), reflectors=(1300, 2000), midpoints=(-500, 0, 500)):
    return Forecaster(
        of, finish(planned(of, np.array(midpoints, float), np.array(offsets, float), reflectors))[0]
    )


@pytest.mark.parametrize("solver", ["analytic", "fem"])
def test_berea_gives_the_published_shifts_and_anisotropy(berea, solver):
    found = run_forward(berea.but(solver=solver, section=berea.section.but(step=50)))
    table = {
        (0, 0): [2.71, 1.49, -0.54],
        (0, 1): [5.29, 4.60, 3.23],
        (0, 2): [-16.12, -15.64, -14.29],
        (1, 1): [-3.33, -3.60, -4.26],
        (2, 2): [-3.08, -3.27, -3.86],
    }
    for (midpoint, reflector), shifts in table.items():
        assert found["shift_velocity_ms"][midpoint, :, reflector] == pytest.approx(shifts, abs=0.04)
        assert found["shift_ms"][midpoint, :, reflector] == pytest.approx(shifts, abs=0.1)
    centre = {name: found[name][60, 30] for name in ("q1", "epsilon", "delta_linear", "flag")}
    assert centre == pytest.approx(
        {"q1": 0.277, "epsilon": -0.179, "delta_linear": -0.179, "flag": 1}, abs=0.001
    )
    assert "too much for first order" in found["warnings"][0]


def test_zero_offset_is_the_formula_of_hatchell_and_bourne():
    law = {"rock_physics": {"model": "r-factor", "extension": 7, "compaction": 2}}
    of = model(
        layers=[law | {"top": 120}, law | {"top": 900, "vp": 3100, "young_gpa": 8}],
        water={},
        survey=SURVEY,
    )
    z = np.arange(120.5, 2000)
    found = state(of, np.c_[0 * z, z])
    strain = found.strain[ZZ]
    delay = 2 * (1 + np.where(strain > 0, 7, 2)) * strain / np.where(z < 900, 2500, 3100)
    expected = 1000 * (
        2 * found.displacement[2, 0] / 1500 + np.array([delay.sum(), delay[z < 1300].sum()])
    )
    assert run_forward(of)["shift_ms"][0, 0] == pytest.approx(expected, rel=0.01)
    assert finish(areal.shift_map(of, 0, 1, False)).values[30, 0] == pytest.approx(
        1000 * (2 * found.displacement[2, 0] / 1500 + delay[z < 900].sum()), rel=0.02
    )


def test_the_geometric_part_is_the_movement_of_the_rays_ends():
    of = model(survey=SURVEY)
    points = np.array([[150, 0], [900, 1300], [1650, 0.0]])
    moved = points + state(of, points).displacement[::2].T
    longer = np.hypot(*np.diff(moved, axis=0).T).sum() - np.hypot(*np.diff(points, axis=0).T).sum()
    assert run_forward(of)["shift_geometric_ms"][1, 1, 1] == pytest.approx(
        1000 * longer / 2500, rel=0.03
    )


@pytest.mark.parametrize("by_stress", [False, True])
def test_the_parts_add_up_and_the_overburden_is_deviatoric(by_stress):
    of = model(layers=[THIRD]).with_changes(0, {0: 0.5}, "water_change")
    machine = forecaster(of)
    parts = finish(machine.parts(found := finish(machine.predict(of, 0)), by_stress))
    above = machine.traverse.reflector == 0
    assert "Nonlinear remainder" not in parts
    assert sum(parts.values()) == pytest.approx(found.shift, abs=1e-7)
    assert not parts["Fluid"][above].any()
    assert (parts["Fluid"][~above] < -1e-3).all()
    if not by_stress:
        vertical = above & (machine.traverse.offset == 0)
        assert (parts["Deviatoric"][vertical] > np.abs(parts["Volumetric"][vertical])).all()


def test_sliders_give_what_a_fresh_solve_does_and_drafts_are_near():
    parts = [
        {"name": str(x), "polygon": box(x, x + 600, 1450, 1550), "pressure_change_mpa": -5}
        for x in (-900, -300, 300)
    ]
    of = model(
        layers=[{"rock_physics": {"model": "microcracks"}}, {"top": 1000, "young_gpa": 3} | THIRD],
        compartment=parts,
    )
    live, moved = forecaster(of), of.with_changes(0, {1: 3})
    finish(live.strain_pixels.units(of))
    fresh = finish(forecaster(moved).predict(moved, 0)).shift
    assert finish(live.predict(moved, 0)).shift == pytest.approx(
        fresh, abs=1e-4 * np.abs(fresh).max()
    )
    assert finish(live.predict(moved, 0, draft=True)).shift == pytest.approx(
        fresh, abs=0.02 * np.abs(fresh).max()
    )


def test_a_stiffness_that_is_not_positive_is_flagged_where_it_happens():
    found = run_forward(
        model(layers=[{"rock_physics": {"model": "third-order", "c111_gpa": -20000}}], pressure=8)
    )
    assert found["flag"][60, 30] == 2
    assert not found["flag"][:, :10].any()
    assert "In part of Rock, the stiffness is not positive definite" in found["warnings"][0]


def test_azimuth_shows_the_shape_of_the_body_and_the_strike_of_cracks():
    square = solid(model(layers=[THIRD]), 1000)
    machine = forecaster(square)
    offsets, shifts = finish(areal.against_azimuth(machine, square, 0, 0, 0))
    traverse = machine.traverse
    on_line = finish(machine.predict(square, 0)).shift[
        (traverse.midpoint == 0) & (traverse.reflector == 0)
    ]
    assert offsets.tolist() == [0, 700, 1400]
    assert shifts[:, 0] == pytest.approx(on_line, rel=0.02)
    assert shifts[2, 9] == pytest.approx(shifts[2, 0], rel=1e-3)
    law = {
        "model": "cracks",
        "orientation": "vertical",
        "azimuth": 30,
        "opens_with": "stretch",
        "growth": 50,
    }
    cracked = square.with_layer_values(0, rock_physics=law)
    assert areal.AZIMUTHS[
        finish(areal.against_azimuth(machine, cracked, 0, 0, 0))[1][2].argmax()
    ] in (20, 30, 40)


def test_shot_form_puts_each_ray_at_both_of_its_ends():
    traverse = forecaster(model(), (200, 400, 600), (1300,), np.arange(-1000, 1001, 100)).traverse
    fold = Fold.of(traverse, 0, shots=True)
    assert fold.mean(traverse.midpoint)[10] == pytest.approx(
        [-300, -200, -100, np.nan, 100, 200, 300], nan_ok=True
    )


def test_feasibility_follows_the_noise_and_the_offsets():
    of = model(layers=[THIRD])

    def outlook(**design):
        design = Design(**design)
        machine = forecaster(
            of, design.offsets(), feasibility.planned_reflectors(of), np.arange(-1500, 1501, 50)
        )
        return finish(feasibility.assess(machine, finish(machine.predict(of, 0)), design))

    long, short = outlook(fold=20), outlook(fold=20, farthest=600)
    sand = long.layers.index("1550 m")
    assert long.detectable
    assert long.resolved[sand, :2].all()
    assert short.resolved[sand].tolist() == [True, False, False]
    assert not outlook(fold=2, nrms=130, floor_ms=3).detectable


def test_the_error_of_one_shift_is_what_correlation_achieves():
    rng, time = np.random.default_rng(0), np.arange(-512, 512) * 5e-4
    wavelet = (1 - 2 * (np.pi * 25 * time) ** 2) * np.exp(-((np.pi * 25 * time) ** 2))
    noise = np.fft.irfft(
        np.fft.rfft(rng.standard_normal((2, 2000, 1024))) * np.abs(np.fft.rfft(wavelet))
    )
    window = np.abs(time) < 0.035
    noise *= 0.2 / 2**0.5 * wavelet[window].std() / noise.std()
    slope = np.gradient(wavelet, time)[window]
    errors = (noise[0] - noise[1])[:, window] @ slope / (slope @ slope)
    assert Design(nrms=20, peak_hz=25).shift_error() == pytest.approx(errors.std(), rel=0.25)


def test_a_scenario_keeps_values_by_name_but_not_shapes():
    pinned = Scenario("", model(pressure=[-2, -9], dates=["a", "b"], layers=[{"young_gpa": 7}]))
    today = model(box(0, 500, 900, 1000), dates=["b", "c"])
    applied = pinned.applied(today)
    assert applied.compartments[0].polygon == today.compartments[0].polygon
    assert (applied.compartments[0].pressure_change_mpa, applied.layers[0].young_gpa) == (
        (-9, -5),
        7,
    )
    assert pinned.strangers(today) == ["c"]


def test_scenarios_and_reflectors_follow_a_renaming():
    item = Item(
        "Model",
        first := model(layers=[{}, {"top": 900}], survey=SURVEY | {"reflectors": ["Layer 2"]}),
    )
    project = Project().adding(
        [item, Item("Pinned", Scenario(item.id, first.with_changes(0, {0: -9})))]
    )
    project = project.with_model(
        item, first.with_part("compartments", 0, name="Oil").with_part("layers", 1, name="Cap")
    )
    now, pinned = (each.content for each in project.items)
    assert pinned.applied(now).changes(0) == [-9]
    assert now.survey.reflectors == ("Cap",)


def read_volumes(folder):
    found = {}
    for name in volumes.NAMES:
        with segyio.open(folder / f"{name}.sgy") as file:
            found[name] = segyio.tools.cube(file)
    return found


def test_vti_volumes_from_a_model_and_from_another_code_follow_the_paper(tmp_path):
    grid = Lattice(
        np.array([20.0, 20]),
        40 * np.eye(2),
        np.arange(1, 4),
        np.arange(1, 5),
        np.arange(0, 1600, 25.0),
    )
    strain, c33 = -5e6 / 6e9, 2200 * 2500**2
    vertical, horizontal = c33 - 2000e9 * strain, 1.2 * c33 - 300e9 * strain
    wide = model(box(-9e4, 9e4, 1450, 1550), [THIRD | {"epsilon": 0.1, "vs": 2500 / 3**0.5}])
    points, cells = brick_mesh((2, 2, 1), 100.0)
    mesh = read_vtu(
        write_vtu(
            tmp_path / "a.vtu",
            points + np.array([0, 0, 1450]),
            cells,
            strain=[0, 0, strain, 0, 0, 0],
            young=[5e9],
            poisson=[0.25],
            density=[2200],
        )
    )
    dynamics = Dynamics(young_ratio=c33 / 6e9, poisson_ratio=1, epsilon=0.1)
    for n, subject in enumerate((wide, import_result(mesh, likely_setup(mesh)))):
        (folder := tmp_path / str(n)).mkdir()
        finish(
            volumes.write_vti(
                folder, subject, 0, grid, dynamics, ThirdOrder(c111_gpa=-2000, c112_gpa=-300)
            )
        )
        found = {name: values[1, 2, 60] for name, values in read_volumes(folder).items()}
        assert (found["base_vz"], found["base_epsilon"], found["base_eta"]) == pytest.approx(
            (2500, 0.1, 0.1)
        )
        assert found["monitor_vz"] == pytest.approx(np.sqrt(vertical / 2200), rel=2e-4)
        assert found["monitor_epsilon"] == pytest.approx((horizontal / vertical - 1) / 2, abs=3e-4)
        assert len(list(folder.iterdir())) == 8
