import numpy as np
import pytest

from tests.support.models import box, model, solid, state
from tl4d_engine.core.steps import finish
from tl4d_engine.core.tensors import XX, XZ, YY, ZZ
from tl4d_engine.core.well import Well
from tl4d_engine.geomechanics import checks
from tl4d_engine.geomechanics.quantities import QUANTITIES

G = 9.80665
LAYERS = [
    {"top": 300, "density": 2000, "poisson": 0.35},
    {"top": 1000, "density": 2400, "biot": 0.8, "overpressure_mpa": 4, "young_gpa": 9},
]
WIDE = {
    "polygon": box(-80e3, 80e3, 1450, 1550),
    "section": {"x": (-9000, 9000), "z": (0, 3000), "line": [[0, 0], [1000, 0]]},
}


def test_level_layers_under_the_sea_are_at_rest():
    stress, pressure = state(
        model(layers=LAYERS, water={"density": 1025}), [[-2000, 600], [2900, 2000]]
    ).initial
    vertical = G * np.array([1025 * 300 + 2000 * 300, 1025 * 300 + 2000 * 700 + 2400 * 1000])
    borne = np.array([6.03e6, 0.8 * 24.1e6])
    horizontal = borne + np.array([0.35 / 0.65, 1 / 3]) * (vertical - borne)
    assert pressure == pytest.approx([6.03e6, 24.1e6])
    assert -stress[[ZZ, XX, YY]] == pytest.approx(
        np.array([vertical, horizontal, horizontal]), rel=1e-4
    )
    assert np.abs(stress[XZ]).max() < 1e3


def test_side_loads_reach_the_far_end_and_are_balanced_everywhere():
    loaded = model(
        layers=[
            LAYERS[0] | {"top": 0, "side_load_mpa": 2},
            LAYERS[1] | {"side_load_mpa": 5, "side_gradient_mpa_km": 1},
        ]
    )
    bare, z = model(layers=[LAYERS[0] | {"top": 0}, LAYERS[1]]), np.arange(5, 3000, 10.0)

    def added(x):
        return (
            -(
                state(loaded, np.c_[0 * z + x, z]).initial[0]
                - state(bare, np.c_[0 * z + x, z]).initial[0]
            )[XX]
            / 1e6
        )

    assert added(2999)[[40, 250]] == pytest.approx([2, 5 + 0.505], rel=0.03)
    assert added(-1000).mean() == pytest.approx((2 * 1000 + 5 * 2000) / 3000, rel=0.005)


def test_mohr_circles_and_slip_follow_the_uniaxial_stress_path():
    fault = {"name": "F", "points": [[-20, 1500 - 20 * 3**0.5], [20, 1500 + 20 * 3**0.5]]}
    wide = model(**WIDE, fault=[fault])
    vertical = (G * 2200 * 1500 - 10.05e3 * 1500) / 1e6 + np.array([0, 5])
    mohr = finish(checks.mohr_at(wide, 0, 0, 1500))
    assert np.array([mohr.before, mohr.after]) == pytest.approx(
        np.outer(vertical, [1, 1 / 3, 1 / 3]), rel=0.005
    )
    assert mohr.capacity[0] == pytest.approx(
        vertical[0] / 3 / (3 * np.cos(np.pi / 6) + vertical[0] / 3), rel=0.005
    )
    slip = finish(checks.fault_slip(wide, 0, 0)).columns
    # On a plane that dips at 60°, τ is (σv − σh) √3 / 4 and σn is σv / 4 + 3 σh / 4.
    assert slip["Slip tendency after (ratio)"] == pytest.approx(3**0.5 / 3, rel=0.01)
    margin = vertical[1] * (3**0.5 / 6 - np.tan(np.radians(31)) / 2)
    assert slip["Coulomb stress after (MPa)"].mean() == pytest.approx(margin, abs=0.03)


def test_the_sand_of_a_laminated_reservoir_has_the_stress_of_a_clean_one():
    clean, mixed = (
        finish(checks.mohr_at(model(**WIDE, layers=[{"net_to_gross": n}]), 0, 0, 1500))
        for n in (1, 0.3)
    )
    assert mixed.after == pytest.approx(clean.after, rel=0.003)


def test_gravity_does_not_depend_on_the_way_that_the_line_runs_or_on_the_datum():
    def slope(way):
        return model(
            layers=[{"top": [[-3000, 400 - way * 300], [3000, 400 + way * 300]]}], water={}
        )

    one, other = (state(slope(way), [-2000 * way, 1200]).initial[0][:3] for way in (1, -1))
    assert one == pytest.approx(other, rel=0.003)
    assert state(model(layers=[{"top": 500}]), [0, 600]).terzaghi(False) == pytest.approx(
        state(model(), [0, 100]).terzaghi(False), abs=100
    )


def test_checks_follow_the_section_across_a_3d_model():
    body = solid(model(), 2000).with_part("compartments", 0, y=(-400, 400))
    beside = finish(checks.mohr_at(body, 0, 0, 1500, 1500))
    assert beside.after == pytest.approx(beside.before, abs=0.1)
    assert not finish(checks.settlement_along(body, 0, 1500)).columns["Compaction (mm)"].any()


def test_stress_paths_are_those_of_the_oedometer():
    found = state(model(**WIDE), [0, 1500])
    values = [
        QUANTITIES[name].of(found)[0] for name in ("arching", "horizontal_path", "effective_path")
    ]
    assert values == pytest.approx([0, 2 / 3, 1 / 3], abs=0.003)


def test_a_slanted_well_is_shortened_and_sheared():
    path = np.array([[0, 0, 0, 0], [2000 * 2**0.5, 1200, 1600, 2000]])
    curves = finish(checks.along_well(model(**WIDE), 0, Well("W", (-900, -1200), 0, path))).columns
    at = np.abs(curves["Measured depth (m)"] - 1500 * 2**0.5).argmin()
    assert curves["Axial strain (mm/m)"][at] == pytest.approx(-5 / 6 / 2, rel=0.005)
    assert curves["Shear strain (mm/m)"][at] == pytest.approx(5 / 6, rel=0.005)


def test_loads_that_no_reservoir_could_bear_are_told():
    assert not checks.doubts(model(), 0)
    assert "below zero in Sand" in checks.doubts(model(pressure=-16), 0)[0]
    assert "lift" in checks.doubts(model(pressure=18), 0)[0]
    assert "linear" in checks.doubts(model(layers=[{"young_gpa": 0.05}]), 0)[0]
