"""Against data that the engine did not make. Errors are in percent of velocity."""

import numpy as np
import pytest

from tests.support import areas
from tests.support.arcs import BODIES, Survey, as_slowness, errors, invert, write_case
from tests.support.coverage import body_errors, is_warned_of
from tests.support.finite_difference import Field, make_shot_records
from tl4d_engine.tomography.export import write_npz
from tl4d_engine.tomography.probing import probed

EARTHS = {
    "as given": {},
    "steeper and faster": {
        "length": 8000,
        "v0": 1750,
        "gradient": 0.6,
        "relief": 200,
        "centre": 0.4,
        "picked": (450, 650, 800, 1000, 1150, 1300, 1500, 1700),
        "cap": (1000, 1300),
        "reservoir": (1300, 1500),
        "cap_width": 600,
        "reservoir_width": 1100,
    },
    "shallow and slow": {
        "length": 6000,
        "v0": 1500,
        "gradient": 0.3,
        "relief": 40,
        "centre": 0.55,
        "picked": (520, 700, 830, 990, 1120, 1290, 1450),
        "cap": (830, 1120),
        "reservoir": (1120, 1290),
    },
}


@pytest.fixture(scope="module")
def line(cases, tmp_path_factory):
    made = {}

    def make(case, earth="as given", seed=1, **changes):
        key, generator = repr((case, earth, seed, changes)), cases("make_line")
        if key not in made:
            made[key] = tmp_path_factory.mktemp("line")
            generator.make_line(
                made[key], case, seed=seed, earth=generator.Earth(**EARTHS[earth] | changes)
            )
        return made[key]

    return make


@pytest.fixture
def score(cases, tmp_path):
    def scored(result, folder):
        is_first_order = (folder / "arrivals.npz").exists()
        write_npz(tmp_path / "result.npz", as_slowness(result) if is_first_order else result)
        return cases("score").score(tmp_path / "result.npz", folder)

    return scored


def worst(figures, name):
    return max(figures[f"{body}_{name}_error"] for body in ("cap", "reservoir"))


@pytest.mark.parametrize("case", ["elliptic", "cracks"])
@pytest.mark.parametrize(("earth", "seed"), list(zip(EARTHS, (1, 21, 22), strict=True)))
def test_both_bodies_are_recovered(line, score, case, earth, seed):
    result = invert(folder := line(case, earth, seed))
    figures = score(result, folder)
    assert result.converged
    assert not result.warnings
    assert worst(figures, "q1") <= 0.3
    assert worst(figures, "q3") <= 0.4
    assert worst(figures, "q5") <= 1.2
    assert figures["quiet_q1_rms"] <= 0.1


def test_no_change_is_found_where_there_is_none(line, score):
    folder = line("null")
    assert score(invert(folder), folder)["quiet_q1_rms"] <= 0.06


@pytest.mark.parametrize(
    ("case", "true", "lost"), [("elliptic", (5, 5, 5), "q5"), ("cracks", (0, 5, 0), "q3")]
)
def test_short_offsets_give_only_q1_and_the_error_bars_say_so(line, score, case, true, lost):
    folder, reservoir = line(case), (240, 256)
    near, far = invert(folder, settings={"max_offset": 825}), invert(folder)
    assert worst(score(near, folder), "q1") <= 0.3
    assert worst(score(near, folder), lost) > 1
    assert worst(score(far, folder), "q3") <= 0.4
    sigma = {name: 100 * near.field(f"sigma_{name}")[reservoir] for name in ("q1", "q3", "q5")}
    assert sigma["q1"] < 0.4 < 0.6 < sigma["q3"] < 2 < sigma["q5"]
    assert 100 * far.field("sigma_q3")[reservoir] < 0.5
    assert [bool(near.poorly_constrained(q)[reservoir]) for q in ("q1", "q5")] == [False, True]
    for name, value in zip(sigma, true, strict=True):
        assert abs(100 * near.field(name)[reservoir] - value) < 2 * sigma[name]


def test_shifts_of_25_ms_skip_no_cycle(line, score):
    folder = line("elliptic", length=7000, cap=(620, 1100), reservoir=(1340, 1460), cap_width=1300)
    assert np.load(folder / "arrivals.npz")["shift"].max() > 0.0245
    figures = score(invert(folder), folder)
    assert worst(figures, "q1") <= 0.3
    assert worst(figures, "q3") <= 0.4


def test_edges_that_are_not_picked_are_found_from_the_events_on_them(line, score):
    folder = line("elliptic")
    sparse = [
        folder / f"horizons/h{n:02d}.xyz" for n in (1, 4, 7, 10, 12)
    ]  # no edge of either body
    figures = score(result := invert(folder, horizons=sparse), folder)
    found = np.nanmedian(result.section.horizons[result.section.is_guide], axis=1)
    for n in (2, 3, 5, 6, 8, 9, 11):
        assert (
            np.abs(found - np.median(np.loadtxt(folder / f"horizons/h{n:02d}.xyz")[:, 2])).min() < 8
        )
    assert worst(figures, "q1") <= 0.3
    assert worst(figures, "q3") <= 0.4


def test_edges_that_nothing_marks_give_the_layers_mean(line):
    """Half of a layer changes. Reflections cannot say which half, but the mean is right."""
    result = invert(
        folder := line("elliptic", length=6000, cap=(800, 1040), reservoir=(1400, 1520))
    )
    truth = np.load(folder / "truth.npz")
    found = np.interp(truth["z"], result.z, as_slowness(result).field("q1")[120])
    true = truth["q"][0, 120]
    for top, base in (
        (740, 860),
        (860, 980),
        (980, 1100),
        (1100, 1220),
        (1340, 1460),
        (1460, 1580),
    ):
        layer = (truth["z"] > top - 120) & (truth["z"] < base - 120)
        assert found[layer].mean() == pytest.approx(true[layer].mean(), abs=0.003)


@pytest.mark.parametrize(
    "field",
    [
        Field(),
        Field(seed=8),
        Field(
            fast=0, seed=12, contrast=0.15, peak_hz=22, free_surface=False, centred_wavelet=False
        ),
    ],
    ids=["step and multiples", "another seed", "delayed wavelet"],
)
def test_finite_difference_shot_records(field, tmp_path):
    """What must hold on any seed. `tests.benchmarks.earths` gives the spread of the errors."""
    make_shot_records(tmp_path, field)
    error, sigma = body_errors(result := invert(tmp_path), tmp_path)
    assert result.converged
    for body in range(2):
        is_right = (np.abs(error[body]) <= 3 * sigma[body]).all() and abs(error[body, 0]) <= 0.005
        assert is_right or is_warned_of(result, tmp_path, body)
    assert np.abs(error[:, 0]).min() <= 0.005
    assert result.trace_counts["base: no partner"] > 100
    assert (result.ray_counts["near the critical angle"] > 100) == bool(field.fast)
    assert (result.chosen["delay_ms"] > 40) == (not field.centred_wavelet)


@pytest.mark.parametrize("layout", ["streamer", "node-line"])
def test_surveys_of_the_shared_generator(cases, tmp_path, layout):
    """The nodes case is too large for here; `tests.benchmarks.areas` scores it."""
    truth = cases("truth")
    cases("make_survey").make_survey(tmp_path, layout, seed=7)
    result = areas.invert(tmp_path, area=layout == "streamer")
    points = np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1)
    found = np.transpose(probed(result).along_directions(points[:, :3], *points[:, 3:].T))
    np.savetxt(tmp_path / "v.csv", found, delimiter=",", header="dv_v,sigma", comments="")
    bounds = {
        "vertical": 0.25,
        "oblique": 0.35,
        "rms": 0.35,
        "quiet": 0.1,
        "outside": 0.1,
        "sigma": 0.4,
    }
    for name, figure in truth.score(tmp_path / "v.csv", tmp_path).items():
        assert figure <= bounds[name], name
    for survey in tmp_path.glob("*.sgy"):
        survey.unlink()  # they are large


def test_the_general_form_finds_a_tilt(tmp_path):
    bodies = {"cap": (2, 4, 500, (-0.02, 0.04, -0.02, 0.04, -0.02))}
    write_case(tmp_path, Survey(noise=0.005, shot_step=25), bodies=bodies)
    result = invert(tmp_path, settings={"symmetry": "general"})
    # A tilt that is the same all along a layer cancels between the two legs; only its edges show.
    q2 = result.field("q2")[:, np.searchsorted(result.z, 900)]
    assert q2[80] - (q2[40] + q2[120]) / 2 > 0.008
    assert abs(q2[80] - 0.04) < 2 * result.field("sigma_q2")[80, np.searchsorted(result.z, 900)]
    assert errors(result, bodies)[0] < 0.3


def test_the_isotropic_form(tmp_path):
    bodies = {"reservoir": BODIES["reservoir"]}
    result = invert(
        write_case(tmp_path, Survey(), bodies=bodies), settings={"symmetry": "isotropic"}
    )
    assert errors(result, bodies).max() < 0.1
    assert not result.field("delta_epsilon").any()


def test_the_regular_grid(small):
    result = invert(small, settings={"cells": "grid"})
    assert result.converged
    assert (result.chosen["cell_width"], result.chosen["cell_height"]) == (100, 40)
    assert errors(result)[0] < 0.5


def test_derived_results(small):
    result = as_slowness(invert(small))
    cap = 80, np.searchsorted(result.z, 825)
    assert [100 * result.field(n)[cap] for n in ("delta_epsilon", "delta_delta")] == pytest.approx(
        [3, 3], abs=0.6
    )
    assert result.field("ray_density")[cap] > 100
    assert 45 < result.field("max_angle")[cap] < 66
    assert result.field("residual_rms")[cap] < 0.3e-3 < np.abs(result.rays.shift).max() / 10
    below = 80, -1
    assert result.field("ray_density")[below] == 0
    assert result.poorly_constrained("q1")[below]
    change, sigma = result.against_angle(2000, 825, np.radians([0, 45]))
    assert 100 * change == pytest.approx([-3, -1.5], abs=0.2)
    assert sigma[0] == pytest.approx(result.field("sigma_q1")[cap])
