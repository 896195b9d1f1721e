"""Migrated stacks and gathers. Errors are in percent of velocity."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio

from tests.support import arcs, areas, images
from tests.support.areas import Earth, misses, rms_miss
from tests.support.images import bins, invert, write_earth, write_offset_gathers, write_stacks
from tests.support.projects import line_project
from tl4d_engine.cli.main import run
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.migration.settings import MigrationSettings
from tl4d_engine.prediction.traverse import of_run
from tl4d_engine.project.vintages import with_pair
from tl4d_engine.rays.pixels import Pixels
from tl4d_engine.seismic.velocity_field import velocity_field
from tl4d_engine.tomography import run_tomography
from tl4d_engine.tomography.settings import AreaSettings
from tl4d_engine.workflows import work
from tl4d_engine.workflows.migrating import migrate_pair
from tl4d_engine.workflows.stack_sets import find_stacks

ALONG = 90 - areas.TURN
STEEP = Earth(dip=(0.15, 0))
CRACKED = Earth(change=-0.02, crack=-0.04, dip=(0.1, -0.08))
HALO_RANGES = "08-16", "16-24", "24-32", "32-40"


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    write_earth(folder := tmp_path_factory.mktemp("stacks"), STEEP, line=True)
    return folder, write_stacks(folder, STEEP, bins(25, 1500, line=True))


@pytest.fixture(scope="module")
def halo(cases, tmp_path_factory):
    cases("make_line"), cases("truth")
    cases("make_halo").make_halo(folder := tmp_path_factory.mktemp("halo"), seed=4)
    cases("migrate").migrate(folder)
    return folder


def tomo(folder, out, *flags):
    horizons = sorted(map(str, (folder / "horizons").iterdir()))
    words = ["tomo", *flags, "--velocity", folder / "velocity.sgy", "--horizons", *horizons]
    return run([*map(str, words), "--out", str(out)], None)


def angle_stacks(folder, ranges=HALO_RANGES, base=HALO_RANGES, monitor=HALO_RANGES):
    files = folder / "migrated"
    return [
        word
        for angles, first, second in zip(ranges, base, monitor, strict=True)
        for word in (
            "--angle-stack", angles, files / f"base_{first}.sgy", files / f"monitor_{second}.sgy"
        )
    ]  # fmt: skip


@pytest.mark.parametrize(("form", "bound"), [("stacks", 0.6), ("gathers", 0.5), ("one", 0.6)])
def test_a_kirchhoff_migration_of_the_halo(cases, halo, tmp_path, form, bound):
    files = [f"--{side}={halo}/migrated/{side}_gathers.sgy" for side in ("base", "monitor")]
    flags = {
        "stacks": angle_stacks(halo),
        "gathers": ["--migrated", "angles", "--domain", "depth", *files],
        "one": angle_stacks(halo)[4:8],
    }
    out = tmp_path / "r.npz"
    assert tomo(halo, out, *flags[form]) == 0
    probe = ["probe", out, "--points", halo / "points.csv", "--out", tmp_path / "v.csv"]
    assert run(list(map(str, probe)), None) == 0
    figures = cases("truth").score(tmp_path / "v.csv", halo)
    bounds = {"vertical": bound, "oblique": bound, "quiet": 0.1, "outside": 0.1, "sigma": 0.3}
    if form == "one":
        assert np.median(np.load(out)["ray_density"]) > 0
        del bounds["oblique"], bounds["sigma"]
        assert np.median(np.load(out)["sigma_q5"]) > 0.025
    assert {name: figures[name] for name in bounds if figures[name] > bounds[name]} == {}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ranges": ("32-40", "16-24", "24-32", "08-16")}, "look swapped. The one given as"),
        ({"monitor": ("32-40", "16-24", "24-32", "08-16")}, "swapped in one of the surveys"),
        ({"ranges": ("08-16", "08-16", "24-32", "32-40")}, "the same range of angles"),
        ({"ranges": ("near", "16-24", "24-32", "32-40")}, "no range of angles"),
    ],
)
def test_stacks_in_the_wrong_order_are_named(halo, tmp_path, capsys, options, words):
    assert tomo(halo, tmp_path / "r.npz", *angle_stacks(halo, **options)) == 1
    assert words in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--migrated", "offsets"], "These gathers are not migrated"),
        (["--migrated", "angles"], "so it holds offsets, not angles"),
        (["--angle-range", "0-30"], "these are gathers, not a stack"),
    ],
)
def test_unmigrated_data_given_as_migrated_is_named(halo, tmp_path, capsys, flags, words):
    files = [f"--{side}={halo / side}.sgy" for side in ("base", "monitor")]
    assert tomo(halo, tmp_path / "r.npz", *files, *flags) == 1
    assert words in " ".join(capsys.readouterr().err.split())


def test_angle_gathers_given_as_recorded_are_named(halo, tmp_path, capsys):
    files = [f"--{side}={halo}/migrated/{side}_gathers.sgy" for side in ("base", "monitor")]
    assert tomo(halo, tmp_path / "r.npz", *files) == 1
    assert "small enough to be angles" in " ".join(capsys.readouterr().err.split())


def test_gathers_that_are_not_flat_are_named(halo, tmp_path, capsys):
    for side in ("base", "monitor"):
        path = shutil.copy(halo / f"migrated/{side}_gathers.sgy", tmp_path / f"{side}.sgy")
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for n in range(file.tracecount):
                file.trace[n] = np.roll(file.trace[n], round((n % 10) ** 2 / 9))
    files = [f"--{side}={tmp_path / side}.sgy" for side in ("base", "monitor")]
    assert tomo(halo, tmp_path / "r.npz", "--migrated", "angles", "--domain", "depth", *files) == 1
    assert "are not flat: they move by about" in " ".join(capsys.readouterr().err.split())


def test_vintages_swapped_in_one_stack_and_unlike_stacks_are_named(halo, tmp_path, capsys):
    words = angle_stacks(halo)
    words[-2:] = words[:-3:-1]
    assert tomo(halo, tmp_path / "r.npz", *words) == 0
    assert "have opposite shifts" in " ".join(capsys.readouterr().err.split())
    assert tomo(halo, tmp_path / "r.npz", "--base", words[2], "--monitor", words[7]) == 1
    assert "named for different angles" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("ranges", "is_wrong"),
    [
        (HALO_RANGES, False),
        (("4-8", "8-12", "12-16", "16-20"), True),
        (("12-24", "24-36", "36-48", "48-60"), True),
    ],
)
def test_angles_that_do_not_fit_the_stretch_are_warned_of(halo, tmp_path, capsys, ranges, is_wrong):
    assert tomo(halo, tmp_path / "r.npz", *angle_stacks(halo, ranges), "--max-iterations=1") == 0
    assert ("stretched as if its angle" in " ".join(capsys.readouterr().err.split())) == is_wrong


@pytest.mark.parametrize(
    ("delay", "degrees", "words"),
    [
        (0.002, 0, "34–44° by +2."),
        (0, 25, "34–44° by +2"),
        (0, 180, "phase is rotated: 34–44°"),
    ],
)
def test_a_shift_or_turn_of_one_stack_alone_is_taken_out(line, tmp_path, delay, degrees, words):
    folder, (*others, (angles, base, monitor)) = line
    with segyio.open(path := shutil.copy(monitor, tmp_path), "r+", ignore_geometry=True) as file:
        turn = np.exp(1j * (np.radians(degrees) - 2 * np.pi * np.fft.rfftfreq(300, 0.004) * delay))
        file.trace[:] = np.fft.irfft(np.fft.rfft(file.trace.raw[:]) * turn).astype("f4")
    result = invert(folder, [*others, (angles, base, path)])
    assert words in " ".join(result.warnings)
    assert rms_miss(result, STEEP, 35, ALONG, line=True) < 0.15


def test_an_isotropic_change_under_a_dip_shows_no_anisotropy(line):
    result = invert(*line)
    assert (result.converged, result.warnings) == (True, ())
    assert rms_miss(result, STEEP, line=True) < 0.1
    for name in ("delta_epsilon", "delta_delta"):
        lit = result.field("ray_density") > 0
        beyond = np.abs(result.field(name)) > 2 * result.field(f"sigma_{name}")
        assert beyond[lit].mean() < 0.01


def test_each_ray_meets_its_image_point_at_its_angle(line):
    rays = invert(*line, max_iterations=1).rays
    u = rays.image[:, 0] - 2400
    point = np.c_[u, 0 * u, STEEP.depth(np.array(areas.LEVELS)[rays.horizon], u, 0)]
    low, high = rays.image[:, 2:4].T.astype(float)
    angle = np.arctan(np.sqrt((np.tan(high) - np.tan(low)) / (high - low) - 1))
    exact = np.stack(images.ends(STEEP, point, angle, ALONG)[0], axis=1)[..., 0] + 2400
    assert np.abs(rays.stations[..., 0] - exact).max() < 5


def test_a_prediction_is_in_each_stacks_own_vertical_time(line):
    """With dv/v = q everywhere, Δτ = −q t / (cos θ cos α), for the ray's own time t."""
    result = invert(*line, max_iterations=1)
    velocity = velocity_field(finish(read_survey(line[0] / "velocity.sgy", None)), None)
    traverse = finish(of_run(result, velocity.own_section()))
    nodes, rays = traverse.rays.nodes, traverse.rays
    pixels = Pixels(np.outer([0, 2000], np.ones(nodes.shape[0])), nodes.start, 1e5, 1, 1)
    shift = finish(rays.sensitivity(pixels, 100)).shifts(np.array([[0.01, 0, 0.01, 0, 0.01]]))
    u, angle = rays.image[:, 0] - 2400, np.radians(traverse.offset)
    point = np.c_[u, 0 * u, STEEP.depth(np.array(areas.LEVELS)[rays.reflector], u, 0)]
    ends, flatness = images.ends(STEEP, point, angle, ALONG)
    time = sum(np.linalg.norm(end - point, axis=1) for end in ends) / areas.SPEED
    assert np.unique(traverse.offset).tolist() == [9, 19, 29, 39]
    assert shift == pytest.approx(-0.01 * time / np.cos(angle) / flatness, rel=0.015)


def test_horizons_may_be_in_time_or_missing(line, tmp_path):
    for path in (line[0] / "horizons").iterdir():
        points = np.loadtxt(path) * [1, 1, 2000 / areas.SPEED]
        np.savetxt(tmp_path / path.name, points, "%.2f", header="X Y TWT_ms", comments="")
    for horizons, bound in ((sorted(tmp_path.iterdir()), 0.1), ([], 0.3)):
        assert rms_miss(invert(*line, horizons=horizons), STEEP, line=True) < bound


def test_angles_that_the_offsets_do_not_reach_are_left_out_of_a_stack(tmp_path):
    earth = Earth(change=0, crack=-0.08, slow_azimuth=ALONG, dip=(0, 0))
    write_earth(tmp_path, earth, line=True)
    ranges = (2, 14), (14, 28), (28, 52)
    stacks = write_stacks(tmp_path, earth, bins(25, 1500, line=True), ranges, far=1550, noise=0.01)
    told, untold = (invert(tmp_path, stacks, max_offset=far) for far in (1550, None))
    errors = [rms_miss(result, earth, 35, ALONG, line=True) for result in (told, untold)]
    assert errors[0] < min(0.3, errors[1] / 1.5)


def test_gathers_by_offset(tmp_path):
    write_earth(tmp_path, STEEP, line=True)
    files = write_offset_gathers(tmp_path, STEEP, bins(25, 1500, True), np.arange(150, 1400, 150))
    result = invert(tmp_path, files, setup=SegySetup(migrated="offsets"))
    assert result.stacks[0] == "200 m"
    assert max(rms_miss(result, STEEP, angle, ALONG, line=True) for angle in (0, 35)) < 0.15


@pytest.mark.parametrize("form", ["sectors", "tiles"])
def test_cracks_are_found_in_a_dipping_cube(tmp_path, form):
    write_earth(tmp_path, CRACKED)
    azimuths, setup = (5, 65, 125), None
    if form == "sectors":
        files = write_stacks(tmp_path, CRACKED, bins(), ((4, 16), (18, 30), (30, 42)), azimuths)
    else:
        setup = SegySetup(migrated="offsets")
        files = write_offset_gathers(tmp_path, CRACKED, bins(), (200, 700, 1200), azimuths)
    result = invert(tmp_path, files, area=True, setup=setup, symmetry="azimuthal")
    assert result.converged
    for angle, azimuth in ((0, 0), (35, 35), (35, 125)):
        miss, sigma = misses(result, CRACKED, angle, azimuth)
        assert np.sqrt(np.mean(miss**2)) < 0.3
        assert np.mean(np.abs(miss) > 2 * sigma) < 0.1
        assert np.median(sigma) < 0.3
    slow = result.by_cell("slow_azimuth")[..., result.layer == 2]
    assert np.nanmedian(slow) == pytest.approx(CRACKED.slow_azimuth, abs=5)


def test_cubes_of_all_azimuths_whole_and_in_patches(tmp_path):
    write_earth(tmp_path, earth := Earth())
    stacks = write_stacks(tmp_path, earth, bins(), ((4, 20), (20, 36)))
    for area in (True, AreaSettings(patch_size=1100)):
        assert rms_miss(invert(tmp_path, stacks, area=area), earth) < 0.15
    with pytest.raises(InputError, match="Choose one"):
        invert(tmp_path, stacks)


def test_sleipner_has_a_slow_plume_under_a_quiet_overburden(data, tmp_path):
    velocity = tmp_path / "v.csv"
    velocity.write_text("Depth,Vint\n0,1480\n80,1480\n81,1750\n800,2250\n810,2050\n1500,2200\n")
    pair = (data / f"timelapse/sleipner/{n}.sgy" for n in ("base_1994", "monitor_2001"))
    result = run_tomography(*pair, velocity, [])
    q, over = 100 * result.field("q1"), (result.x > 1900) & (result.x < 2700)
    assert q[over][:, (result.z > 900) & (result.z < 1050)].mean() < -3
    assert np.sqrt(np.mean(q[:, result.z < 800] ** 2)) < 1
    assert "only the vertical change is known" in result.summary()


def test_our_own_migration_of_recorded_gathers_inverts_to_the_same_change(small, tmp_path):
    project = line_project(small)
    items, _ = finish(migrate_pair(project, MigrationSettings(), tmp_path))
    project = with_pair(project.adding(items), items[0], items[2])
    result = finish(work.run_tomography(project)).content
    assert result.stacks[0] == "0–4°"
    assert arcs.errors(result)[0] < 0.4


@pytest.mark.parametrize(
    ("names", "text", "found"),
    [
        (
            ["Base_2004_NEAR", "Base_2004_ufar"],
            "",
            [("base 2004", "5-15", ""), ("base 2004", "35-45", "")],
        ),
        (
            ["m_2011-05-12_ang_18-30", "m_2011-05-12_ang_04_18"],
            "",
            [("m 20110512", "4-18", ""), ("m 20110512", "18-30", "")],
        ),
        (
            ["b_far_az045", "b_far_az135"],
            "ANGLE RANGE: 27 - 39",
            [("b", "27-39", "045"), ("b", "27-39", "135")],
        ),
        (["base_1994", "monitor_2001"], "", []),
        (["farm_base", "nearby_base"], "", []),
    ],
)
def test_stacks_are_guessed_from_names_and_text_headers(line, tmp_path, names, text, found):
    paths = [Path(shutil.copy(line[1][0][1], tmp_path / f"{name}.sgy")) for name in names]
    for path in paths:
        with path.open("r+b") as file:
            file.write(f"C 1 {text}".ljust(3200).encode("cp037"))
    assert [(s.vintage, s.angles, s.azimuth) for s in finish(find_stacks(paths))] == found
