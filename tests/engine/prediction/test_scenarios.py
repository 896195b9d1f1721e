import pytest

from tests.support.models import model
from tl4d_engine.calibration.result import Calibration
from tl4d_engine.geomechanics.names import renames
from tl4d_engine.prediction.scenario import Scenario, compared
from tl4d_engine.project.codec import decode, encode
from tl4d_engine.rockphysics.laws.r_factor import RFactor

FAULT = [{"name": "F", "points": [[2000, 900], [2300, 2000]]}]
THEN = model(pressure=[-2, -9], dates=["a", "b"], layers=[{}, {"top": 900}], fault=FAULT)


def with_work_since(of):
    """Everything but pressures, layers' moduli and laws, and saturation changes."""
    return (
        of.with_part("layers", 1, side_load_mpa=8, side_gradient_mpa_km=2, friction_degrees=22)
        .with_part("layers", 0, overpressure_mpa=6, cohesion_mpa=1, vp=2700, density=2350, biot=0.8)
        .with_part("compartments", 0, net_to_gross=0.6, porosity=0.31, water_saturation=0.4)
        .with_part("faults", 0, friction_degrees=20, stiffness=0.3, activity="active")
        .but(pore_gradient_mpa_km=11, fluids=of.fluids.but(oil_gpa=1.4))
    )


def with_other_rock(of):
    return of.with_part("layers", 1, young_gpa=9, rock_physics=RFactor(extension=8, horizontal=0.2))


def test_a_pressure_scenario_changes_only_pressures():
    today = with_other_rock(with_work_since(THEN)).with_changes(1, {0: 0.3}, "water_change")
    assert Scenario("", THEN, also=()).applied(today.with_changes(1, {0: -1})) == today


def test_a_scenario_from_the_release_sets_what_the_sliders_do():
    stored = encode(Scenario("", THEN), {})
    del stored["also"]
    today = with_other_rock(with_work_since(THEN)).with_changes(0, {0: 3})
    assert decode(Scenario, stored, {}).applied(today) == with_work_since(THEN)


def test_pins_are_about_what_tells_them_apart():
    other = THEN.with_part("layers", 1, rock_physics=RFactor(extension=8))
    pins = compared([Scenario("", THEN, also=()), Scenario("", with_work_since(other), also=())])
    today = with_other_rock(THEN)
    named = today.with_part("layers", 1, name="Cap")
    first, second = (
        decode(Scenario, encode(p.renamed(renames(today, named)), {}), {}) for p in pins
    )
    assert first.applied(named) == named.with_part("layers", 1, rock_physics=RFactor())
    assert second.applied(named) == named.with_part("layers", 1, rock_physics=RFactor(extension=8))
    assert first.subject() == "the pressures at all dates and rock physics in Cap"


@pytest.mark.parametrize(
    ("method", "pressures", "values"),
    [
        ("time-strain", (3, -9), {}),
        ("constants", (3, -1), {"rock_physics": RFactor(horizontal=0.2)}),
        ("laws", (3, -1), {"rock_physics": RFactor()}),
        ("waveforms", (3, -9), {"rock_physics": RFactor(horizontal=0.2)}),
        ("stress", (3, -1), {"side_load_mpa": 0, "side_gradient_mpa_km": 0}),
    ],
)
def test_a_calibration_sets_only_what_it_estimated(method, pressures, values):
    layers = ("Layer 2",) * bool(values)
    found = Calibration("", THEN, method=method, date="b", verdicts=("",), layers=layers)
    today = with_other_rock(with_work_since(THEN))
    expected = today.with_part("compartments", 0, pressure_change_mpa=pressures)
    today = today.with_part("compartments", 0, pressure_change_mpa=(3, -1))
    assert found.applied(today) == expected.with_part("layers", 1, **values)
