"""Large shifts under a changed zone: followed in from its flanks, or pinned by a horizon."""

import numpy as np
import pytest
import segyio

from tests.support.cubes import cube_headers, write_cube
from tests.support.plumes import STEP, TIME, plume, scored
from tests.support.segy import write_traces
from tl4d_engine.cli.main import run
from tl4d_engine.core.steps import finish
from tl4d_engine.timelapse import fitting
from tl4d_engine.timelapse.pins import Pin
from tl4d_engine.timelapse.settings import TRUSTED, ShiftSettings
from tl4d_engine.timelapse.shifts import measure_shifts

SEEDS = range(100, 103)


def traces(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


@pytest.fixture
def tl4d(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        code = run([*line.split(), *map(str, more)], None)
        return code, " ".join(" ".join(capsys.readouterr()).split())

    return command


@pytest.mark.parametrize(
    ("kind", "share"), [("plain", 70), ("steep", 70), ("cyclic", 70), ("noisy", 10)]
)
def test_a_push_down_of_over_a_period_is_followed_in(kind, share):
    measured, error, wrong, _ = np.transpose([scored(plume(seed, kind)) for seed in SEEDS])
    assert np.median(measured) > share
    assert error.max() < 1.5
    assert wrong.max() < 0.5


def test_it_is_followed_in_a_cube():
    measured, error, wrong, everywhere = scored(plume(100, "plain", (64, 72)))
    assert (measured > 50, error < 1, wrong, everywhere < 2) == (True, True, 0, True)


@pytest.mark.parametrize("kind", ["blind", "chaotic"])
def test_where_nothing_matches_beneath_nothing_is_measured_and_picks_give_the_shift(kind):
    assert max(scored(plume(seed, kind))[2] for seed in SEEDS) < 2
    measured, _, _, everywhere = scored(plume(100, kind), pinned=True)
    assert (measured < 2, everywhere < 6) == (True, True)


def test_strain_can_still_be_held_level_between_horizons():
    case = plume(100)
    rising = np.gradient(case.shift[0, 100]) > 0.1
    layers = np.flatnonzero(rising)[[0, -1], None, None] + np.zeros((1, 200))
    settings = ShiftSettings(by_layer=True)
    shift, _ = finish(measure_shifts(case.base, case.monitor, STEP, settings, layers))
    assert np.median(np.abs(shift - case.shift)[case.below]) < 2


def test_picks_choose_the_cycle_where_the_waveforms_cannot():
    """Under 600 ms the layers repeat exactly, and the middle traces are a period and 2 ms late."""
    late = np.where(np.abs(np.arange(90) - 45) < 20, 34.0, 2.0)[None, :, None]
    rng = np.random.default_rng(0)
    over = np.convolve(rng.standard_normal(TIME.size), [-1, 0, 2, 3, 2, 0, -1], "same") / 4
    base, monitor = (
        np.where(TIME < 600, over, np.sin(2 * np.pi * (TIME - by) / 32))
        + 0.1 * rng.standard_normal((1, 90, TIME.size))
        for by in (0, late)
    )
    pin = Pin(np.full((1, 90), 200.0), late[..., 0] / STEP)
    for given, expected in ((None, 2), (pin, 34)):
        shift, quality = finish(measure_shifts(base, monitor, STEP, ShiftSettings(), pin=given))
        assert shift[0, 35:55, 196:240] == pytest.approx(expected, abs=1)
    assert (quality[0, 35:55, 216:240] >= TRUSTED).all()  # clear of the step above the picks


@pytest.fixture
def files(tmp_path):
    """Surveys, and a function that writes picks on them, with their gaps as NaN."""
    case, headers = plume(100), cube_headers((1, 200))
    for name in ("base", "monitor"):
        write_cube(tmp_path / f"{name}.sgy", getattr(case, name))

    def write(name, z, east=0):
        rows = np.c_[headers[181] / 100 + east, headers[185] / 100, z.ravel()]
        rows = rows[np.isfinite(rows[:, 2])]
        np.savetxt(tmp_path / name, rows, "%.2f", ",", header="x,y,z", comments="")

    write("b.csv", case.picks[0])
    write("m.csv", case.picks[1])
    return case, write


SHIFTS = "shifts --base base.sgy --monitor monitor.sgy --out out.sgy"
PINNED = f"{SHIFTS} --base-horizon b.csv --monitor-horizon m.csv"


def test_the_command_names_its_horizons_and_the_data_overrules_a_skipped_cycle(tl4d, files):
    case, write = files
    write("m.csv", case.picks[1] + case.period * (np.arange(200) < 20))
    code, said = tl4d(PINNED)
    assert (code, "Pinned by b.csv and m.csv on 200 traces" in said) == (0, True)
    assert "On 20 of 200 picked traces the data overrules" in said
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert b"b.csv and m.csv" in file.text[0]
    known = traces("out.quality.sgy") >= TRUSTED
    assert np.abs(traces("out.sgy") - case.shift[0])[:20][known[:20]].max() < 1
    assert known[case.below[0]].mean() > 0.6


def test_horizons_that_cannot_pin_are_refused(tl4d, files, tmp_path):
    case, write = files

    def refusal(line):
        code, said = tl4d(line)
        assert (code != 0, (tmp_path / "out.sgy").exists()) == (True, False)
        return said

    assert "on both surveys" in refusal(f"{SHIFTS} --base-horizon b.csv")
    assert "only the combined method" in refusal(f"{PINNED} --method peaks")
    assert "is in depth" in refusal(f"{PINNED} --horizon-unit m")
    assert "outside the record" in refusal(f"{PINNED} --horizon-unit s")
    assert "raise the largest shift" in refusal(f"{PINNED} --max-shift 10")
    assert "no horizons" in refusal(PINNED.replace("m.csv", "monitor.sgy"))
    assert "the same picks" in refusal(PINNED.replace("m.csv", "b.csv"))
    write("m.csv", case.picks[1], east=9000)
    assert "no picks on these" in refusal(PINNED)
    write("b.csv", np.where(np.arange(200) < 50, case.picks[0], np.nan))
    write("m.csv", np.where(np.arange(200) > 90, case.picks[1], np.nan))
    assert "not picked on any of the same traces" in refusal(PINNED)
    gathers = cube_headers((1, 20))
    gathers = {byte: np.repeat(v, 10) if np.ndim(v) else v for byte, v in gathers.items()}
    for name in ("base", "monitor"):
        offsets = {37: np.tile(100 * np.arange(1, 11), 20)}
        write_traces(tmp_path / f"{name}.sgy", case.base[0], 4000, gathers | offsets)
    assert "these are gathers" in refusal(PINNED)


def test_under_sleipners_plume_the_aligned_monitor_matches_better_than_the_bridged(
    data, tl4d, monkeypatch
):
    base, monitor = (data / "timelapse/sleipner" / n for n in ("base_1994.sgy", "monitor_2001.sgy"))
    beneath = np.s_[130:225, 560:650]

    def aligned(more=""):
        line = f"shifts --out out.sgy --aligned aligned.sgy {more} --base"
        assert tl4d(line, base, "--monitor", monitor)[0] == 0
        a, b = traces(base)[beneath], traces("aligned.sgy")[beneath]
        return 200 * (a - b).std() / (a.std() + b.std()), traces("out.sgy")

    # The reservoir's base, tracked from model-labelled seeds: crossline and ms.
    for survey, out, seeds in (
        (base, "b.csv", "170,1140 225,1137"),
        (monitor, "m.csv", "125,1146 145,1155 170,1175 182,1172 195,1160 215,1148"),
    ):
        tl4d(f"track --out {out}", *(f"--seed=1,{seed}" for seed in seeds.split()), survey)
    ours, theirs = (np.genfromtxt(f"{n}.csv", delimiter=",", names=True) for n in "bm")
    on = theirs["crossline"].astype(int) - 1
    picked = theirs["z"] - np.interp(on + 1, ours["crossline"], ours["z"])

    followed, shift = aligned()
    pinned, held = aligned("--base-horizon b.csv --monitor-horizon m.csv")
    monkeypatch.setattr(fitting, "follow_in", lambda *_: iter(()))
    bridged, flat = aligned()
    off = [np.median(np.abs(v[on, 570] - picked)) for v in (flat, shift, held)]
    assert max(followed, pinned) < bridged - 10
    assert off[2] < off[1] < min(3, off[0])
    assert 25 < shift[160:185, 570].mean() < 45
