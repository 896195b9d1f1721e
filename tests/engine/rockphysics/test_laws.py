import numpy as np
import pytest
from bruges.rockphysics import fluidsub
from scipy.spatial.transform import Rotation

from tests.support.elasticity import phase_velocities, rotated
from tl4d_engine.core import InputError
from tl4d_engine.core.anisotropy import angle_basis
from tl4d_engine.core.tensors import matrices, strain_under
from tl4d_engine.rockphysics import stiffness
from tl4d_engine.rockphysics.gassmann import Fluids, substitute
from tl4d_engine.rockphysics.lab import Bench, fit_cores, read_cores
from tl4d_engine.rockphysics.law import Change, Rock, known_laws
from tl4d_engine.rockphysics.laws.crack_set import CrackSet
from tl4d_engine.rockphysics.laws.microcracks import Microcracks
from tl4d_engine.rockphysics.laws.r_factor import RFactor
from tl4d_engine.rockphysics.laws.shapiro import Shapiro
from tl4d_engine.rockphysics.laws.stress_path import StressPath
from tl4d_engine.rockphysics.laws.third_order import ThirdOrder

SAND, SHALE = Rock(3000, 1700, 2300), Rock(2400, 1000, 2250, 0.2, 0.08, 0.25)
STRAIN = np.array([-3, 1, 5, 0, 2, 0.0]) * 1e-5
ANGLES = np.radians(np.arange(-90, 91, 15))


def change(strain):
    return Change(np.reshape(strain, (6, -1)), 8e9, 0.25)


def speeds(c, rock):
    return phase_velocities(c, rock.density, stiffness.directions(ANGLES))[..., 2]


@pytest.mark.parametrize("name", list(known_laws()))
@pytest.mark.parametrize(("rock", "within"), [(SAND, 0.003), (SHALE, 0.08)])
def test_q_is_the_change_of_the_exact_phase_velocity(name, rock, within):
    law = known_laws()[name]()
    exact = speeds(law.stiffness(rock, change(STRAIN))[0], rock) / speeds(rock.stiffness, rock) - 1
    assert angle_basis(ANGLES) @ law.q(rock, change(STRAIN))[0] == pytest.approx(
        exact, abs=within * np.abs(exact).max()
    )
    assert law.stiffness(rock, change(np.zeros(6)))[0] == pytest.approx(rock.stiffness, abs=1)


@pytest.mark.parametrize(
    ("bulk", "shear", "m", "vertical", "horizontal"),
    [
        (4.1, 4.5, -3441.5, 679, -340),
        (3.7, 3.7, -5541.5, 1281, -641),
        (9.9, 9.5, -3489.5, 307, -153),
        (10.4, 10, -3806.5, 318, -159),
        (21, 12.2, -1349.5, 70, -30),
        (29.6, 20.6, -11299, 394, -197),
        (6.1, 6.3, -14435, 1989, -994),
        (9.7, 7.3, -980, 98, -49),
        (29.9, 23.6, -27262.5, 886, -443),
    ],
)
def test_r_factors_are_those_of_the_thesis(bulk, shear, m, vertical, horizontal):
    rock = Rock(np.sqrt((bulk + 4 / 3 * shear) * 1e6), np.sqrt(shear * 1e6), 1000)
    # The thesis adds what a stress does to a wave at constant stiffness. The law leaves that out.
    added = -(2 * bulk + 11 / 3 * shear) / (bulk + 4 / 3 * shear) * np.array([1, -0.5])
    found = ThirdOrder.from_murnaghan(-500, m, 300).r_factors(rock) + added
    # The table's −30 is a misprint: its text, and every other row, give half of R_V.
    assert found == pytest.approx((vertical, -35 if horizontal == -30 else horizontal), abs=1)


def test_constants_convert_both_ways():
    law = ThirdOrder.from_murnaghan(-1000, -1200, -1000)
    assert law.murnaghan() == (-1000, -1200, -1000)
    assert law.landau() == (-1000, -700, -300)
    assert (law.c111_gpa, law.c112_gpa, law.c123_gpa) == (
        2 * -1000 + 6 * -700 + 2 * -300,
        2 * -700 + 2 * -300,
        2 * -300,
    )


def test_rotating_the_strain_and_rotating_the_tensor_agree():
    c111, c112, c123 = -7000, -900, 400
    c144, c155 = (c112 - c123) / 2, (c111 - c112) / 4
    strain = np.random.default_rng(0).normal(0, 1e-4, 6)
    principal, axes = np.linalg.eigh(matrices(strain))
    own = np.zeros((6, 6))  # equation 13 of Ma, Meadows and Biondi, in the principal axes
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        own[i, i] = c111 * principal[i] + c112 * (principal[j] + principal[k])
        own[j, k] = own[k, j] = c112 * (principal[j] + principal[k]) + c123 * principal[i]
        own[3 + i, 3 + i] = c144 * principal[i] + c155 * (principal[j] + principal[k])
    found = (
        ThirdOrder(c111_gpa=c111, c112_gpa=c112, c123_gpa=c123).stiffness(SHALE, change(strain))[0]
        - SHALE.stiffness
    )
    assert found / 1e9 == pytest.approx(rotated(own, axes), abs=1e-13)


def test_the_r_factor_has_a_value_for_each_sign():
    q = RFactor(extension=6, compaction=2, horizontal=0.5).q(
        SAND, change(np.outer([0, 0, 1, 0, 0, 0], [1e-3, -1e-3]))
    )
    assert 1000 * q == pytest.approx(np.array([[-6, 0, -4.5, 0, -3], [2, 0, 1.5, 0, 1]]))


def test_horizontal_dry_cracks_give_hudsons_first_order_stiffness():
    first, shear = SAND.bulk - 2 / 3 * SAND.shear, SAND.shear
    slope = (CrackSet().cracked(SAND, np.array([1e-6]))[0] - SAND.stiffness) / 1e-6
    assert slope[2, 2] == pytest.approx(
        -((first + 2 * shear) ** 2) / shear * 4 * (first + 2 * shear) / (3 * (first + shear)),
        rel=1e-4,
    )
    assert slope[3, 3] == pytest.approx(
        -shear * 16 * (first + 2 * shear) / (3 * (3 * first + 4 * shear)), rel=1e-4
    )


def test_random_cracks_give_the_bulk_modulus_of_walsh():
    c, poisson = CrackSet(orientation="random").cracked(SAND, np.array([0.1]))[0], SAND.poisson
    assert c[:3, :3].mean() == pytest.approx(
        SAND.bulk / (1 + 16 / 9 * 0.1 * (1 - poisson**2) / (1 - 2 * poisson))
    )


@pytest.mark.parametrize("orientation", ["horizontal", "vertical", "vertical-random"])
def test_dry_cracks_are_nearly_elliptical_and_thin_wet_ones_act_at_45_degrees(orientation):
    q1, _, q3, _, q5 = CrackSet(orientation=orientation).cracked_q(SAND, np.array([0.02]))[0]
    assert abs(q3 - (q1 + q5) / 2) < 0.07 * max(abs(q1), abs(q5))
    q1, _, q3, _, q5 = CrackSet(orientation=orientation, fill="fluid", aspect_ratio=1e-4).cracked_q(
        SAND, np.array([0.02])
    )[0]
    assert q3 < -(1.9 if orientation == "vertical-random" else 20) * max(abs(q1), abs(q5))


def test_microcracks_close_exponentially_and_stiffen_the_loaded_direction_most():
    law = Microcracks(density=0.03, aspect_ratio=0.001)
    squeezed = -np.pi * SAND.shear * 0.001 / (2 * (1 - SAND.poisson)) * np.array([1, 1, 1, 0, 0, 0])
    left = CrackSet(orientation="random").cracked(SAND, np.array([0.03 * (1 / np.e - 1)]))
    assert law.stiffness(SAND, change(strain_under(squeezed, 8e9, 0.25))) == pytest.approx(
        left, abs=10
    )
    q = law.q(SAND, change(strain_under(squeezed * [0, 0, 1, 0, 0, 0], 8e9, 0.25)))[0]
    assert q[0] > 1.5 * q[4] > 0


@pytest.mark.parametrize("path", [-0.5, 0, 1])
def test_the_stress_path_law_gives_holts_r_factor(path):
    law = StressPath(a=3, b=0.7, c=2, skempton_a=0.6, skempton_b=0.9)
    strain = strain_under(1e6 * np.array([path, path, 1, 0, 0, 0]), 8e9, 0.25)
    holt = (3 / 3 + 0.7 - 0.6 * 0.9 * 2 + (2 - 0.7 - 0.9 * 0.4 * 2) * path) * 8 / (1 - 0.5 * path)
    assert -law.q(SHALE, change(strain))[0, 0] / strain[2] == pytest.approx(holt)


def test_gassmann_agrees_with_bruges():
    fluids = Fluids()
    bulk, density = substitute(SAND, 0.22, 37e9, fluids.mixed(0.2, 0), fluids.mixed(0.85, 0))
    theirs = fluidsub.smith_fluidsub(
        3000, 1700, 2300, 0.22, 1030, 780, 0.2, 0.85, 2.6e9, 1e9, 37e9, 37e9, 0
    )
    assert (np.sqrt((2300 * 3000**2 + bulk) / (2300 + density)), 2300 + density) == pytest.approx(
        (theirs[0], theirs[2])
    )
    with pytest.raises(InputError, match="floating"):
        substitute(Rock(1500, 600, 2000), 0.1, 37e9, fluids.mixed(1, 0), fluids.mixed(0, 1))


def test_tilt_splitting_and_the_nearest_vti_medium():
    tilted = rotated(SHALE.stiffness, Rotation.from_euler("y", 20, degrees=True).as_matrix())
    assert ANGLES[np.argmin(speeds(tilted, SHALE))] == pytest.approx(np.radians(15))
    assert stiffness.axis_tilt(tilted) == pytest.approx(20)
    slow, fast, _ = phase_velocities(
        on_side := rotated(SHALE.stiffness, np.eye(3)[[2, 0, 1]]),
        2250,
        np.array([[0, 0, 1.0]]),
    )[0]
    assert stiffness.splitting(on_side) == pytest.approx(2 * (fast - slow) / (fast + slow))
    # The projection in the tensor's norm is the mean over turns about the vertical.
    turns = Rotation.from_euler("z", np.arange(12)[:, None] * 30, degrees=True).as_matrix()
    assert stiffness.nearest_vti(tilted) == pytest.approx(
        np.mean([rotated(tilted, t) for t in turns], axis=0), abs=1
    )
    assert stiffness.thomsen(SHALE.stiffness) == pytest.approx(
        {"epsilon": 0.2, "delta": 0.08, "gamma": 0.25, "eta": 0.12 / 1.16}
    )


def test_stability_is_positive_definiteness():
    noise = np.random.default_rng(0).normal(0, 1.5e9, (500, 6, 6))
    c = SAND.stiffness + noise + noise.swapaxes(1, 2)
    assert 20 < stiffness.is_stable(c).sum() < 480
    assert np.array_equal(stiffness.is_stable(c), np.linalg.eigvalsh(c)[:, 0] > 0)


def test_a_fit_recovers_shapiros_law_from_a_spreadsheet(tmp_path):
    stress = np.array([2, 5, 8, 12, 17, 25, 35, 50.0])
    rows = [
        f"{10 * s:g};{(3.4 + 0.002 * s - 0.9 * np.exp(-0.13 * s)):.5f}".replace(".", ",")
        for s in stress
    ]
    (tmp_path / "cores.csv").write_text("\n".join(["Effective stress (bar);Vp (km/s)", *rows]))
    fit = fit_cores(Bench(Shapiro(), SAND, 8e9, 0.25), read_cores(tmp_path / "cores.csv"))
    assert (fit.bench.law.b_p, fit.bench.law.c_p, fit.bench.law.d) == pytest.approx(
        (2, 900, 0.13), rel=0.01
    )
    assert fit.loose == ("B for S", "C for S")
    (tmp_path / "cores.csv").write_text("stress,Vp\n5,3.1\n9,3.2\n")
    with pytest.raises(InputError, match=r"line 2.*another unit"):
        read_cores(tmp_path / "cores.csv")
