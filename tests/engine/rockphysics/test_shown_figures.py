"""The figures that the window gives for a law, against what the forward model does with it."""

import re

import numpy as np
import pytest

from tests.support.models import model
from tl4d_engine.core.tensors import strain_under
from tl4d_engine.geomechanics.earth import rocks, section_zones
from tl4d_engine.prediction.petrophysics import Petrophysics
from tl4d_engine.rockphysics.law import known_laws

ROCK = {"vp": 3000, "vs": 1500, "density": 2300}


def shown(of):
    text = of.layers[0].rock_physics.remarks(rocks(of)[0])
    return [float(n.replace(",", "")) for n in re.findall(r"-?\d[\d,]*\.?\d*(?:e[+-]\d+)?", text)]


def forward(of, strain):
    """q1 and q5; and the exact velocities down and along."""
    physics = Petrophysics(of, section_zones(of, np.zeros(1), np.array([500.0])))
    strain = np.array(strain, float).reshape(6, 1)
    (c,), (density,) = physics.stiffness(of, 0, strain)
    return physics.q(of, 0, strain)[0, ::4], np.sqrt(np.array([c[2, 2], c[0, 0]]) / density)


def with_law(name, rock=None, **values):
    return model(layers=[ROCK | (rock or {}) | {"rock_physics": {"model": name, **values}}])


def squeezed(mpa):
    return strain_under(-1e6 * mpa * np.array([[1, 1, 1, 0, 0, 0.0]]).T, 5e9, 0.25)


@pytest.mark.parametrize(
    ("rock", "values"),
    [({}, {}), ({}, {"c111_gpa": -900, "c112_gpa": -250}), ({"epsilon": 0.2, "delta": 0.1}, {})],
)
def test_third_order_r_factors_are_the_forward_models(rock, values):
    of, found = with_law("third-order", rock, **values), []
    for sideways in (-0.5, 0):
        strain = 1e-6 * np.array([sideways, sideways, 1, 0, 0, 0])
        (q, more), (_, less) = forward(of, strain), forward(of, -strain)
        found += list(-np.log(more / less) / 2e-6)
        assert -q / 1e-6 == pytest.approx(found[-2:], rel=1e-3, abs=1e-3)
    assert shown(of)[:4] == pytest.approx(found, rel=5e-3, abs=1e-3)


def test_the_default_constants_give_c111_over_twice_the_modulus():
    assert shown(with_law("third-order"))[0] == round(150e9 / (2 * 2300 * 3000**2), 2) == 3.62


def test_shapiros_a_is_the_intercept_that_the_forward_model_tends_to():
    a, stress = shown(of := with_law("shapiro"))
    assert forward(of, squeezed(200))[1][0] == pytest.approx(a + 1.0 * (stress + 200), abs=1)


def test_the_microcracks_closing_stress_takes_63_percent_of_their_compliance():
    stress, share = shown(of := with_law("microcracks", density=1e-4))
    gained = [forward(of, squeezed(mpa))[1][0] - 3000 for mpa in (stress, 50 * stress)]
    assert 100 * gained[0] / gained[1] == pytest.approx(share, abs=0.5)


@pytest.mark.parametrize("name", known_laws())
def test_every_laws_q_is_the_slope_of_its_own_velocities(name):
    of, strain = with_law(name), 1e-6 * np.array([0.2, -0.4, 1, 0, 0, 0])
    q, after = forward(of, strain)
    assert np.abs(q).max() > 1e-7
    assert q == pytest.approx(after / 3000 - 1, rel=2e-3, abs=2e-9)
