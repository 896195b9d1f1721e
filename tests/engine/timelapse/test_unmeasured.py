import numpy as np
import pytest
import segyio

from tests.support.cubes import write_cube
from tests.support.reflections import TIME, reflections
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import open_seismic, read_survey
from tl4d_engine.timelapse.marks import quality_file
from tl4d_engine.timelapse.pair import pair_up
from tl4d_engine.timelapse.settings import TRUSTED, QcSettings, ShiftSettings
from tl4d_engine.timelapse.shifts import measure_shifts
from tl4d_engine.timelapse.volumes import map_attribute, write_attributes

every_method = pytest.mark.parametrize("method", list(ShiftSettings.labels))


def measured(base, monitor, method, step=4):
    shift, quality = finish(measure_shifts(base, monitor, step, ShiftSettings(method=method)))
    return shift, quality >= TRUSTED


def surveys(delay, shape=(1, 40)):
    return [
        reflections(shape, lambda t, n=n: n * delay(t) + np.zeros(shape), 0.1, n) for n in (0, 1)
    ]


@every_method
def test_under_sleipners_plume_no_method_claims_a_pull_up(data, method):
    blocks = []
    for name in ("base_1994.sgy", "monitor_2001.sgy"):
        with segyio.open(data / "timelapse/sleipner" / name, ignore_geometry=True) as file:
            blocks.append(file.trace.raw[:][None])
    shift, known = (found[0] for found in measured(*blocks, method, 2))
    assert (known & (shift < -4))[130:220, 520:].mean() < 0.001
    assert known[:, 100:400].mean() > 0.9


@every_method
def test_noise_is_not_measured(method):
    base, monitor = (
        reflections(
            (1, 40), lambda t, n=n: np.random.default_rng([int(t), n]).uniform(-600, 600, 40)
        )
        for n in (0, 1)
    )
    assert measured(base, monitor, method)[1].mean() < 0.01


@every_method
@pytest.mark.parametrize("late", [30, 85])
def test_a_wrong_cycle_is_not_measured(method, late):
    shift, known = measured(*surveys(lambda _: late), method)
    assert (known & (np.abs(shift - late) > 5)).mean() < (0.01 if late < 60 else 0.08)


@every_method
def test_mutes_and_zeroed_stretches_are_not_measured_and_no_shift_drifts_into_them(method):
    base, monitor = surveys(lambda t: t / 200)
    base[..., :50], monitor[:, 10:20, 120:128] = 0, 0
    monitor[:, :20, 220:], monitor[:, 20:, 260:] = 0, 0
    shift, known = measured(base, monitor, method)
    assert not (known & ((base == 0) | (monitor == 0))).any()
    assert known[0, :, 150:205].mean() > 0.95
    assert np.abs(shift - TIME / 200)[known].max() < (4.5 if method == "peaks" else 2.5)
    for gap in (shift[0, :, :50], shift[0, :20, 220:], shift[0, 20:, 260:]):
        assert np.ptp(gap, axis=1).max() == 0


@pytest.fixture
def pairs(tmp_path):
    """The monitor is 2 ms later, and lacks 480 to 560 ms on its first ten crosslines."""
    base, monitor = surveys(lambda _: 2, (6, 24))
    monitor[:, :10, 120:140], monitor[3, 20] = 0, 0
    paths = [write_cube(tmp_path / f"{n}.sgy", cube) for n, cube in enumerate((base, monitor))]
    return pair_up(*(finish(read_survey(path, None)) for path in paths))


def test_written_shifts_and_strains_stay_finite_and_have_their_quality_beside_them(pairs, tmp_path):
    paths = {name: tmp_path / f"{name}.sgy" for name in ("shift", "time_strain", "nrms")}
    finish(write_attributes(pairs, QcSettings(), paths))
    assert quality_file(open_seismic(paths["nrms"], None)) is None
    with segyio.open(paths["shift"]) as file:
        assert segyio.tools.cube(file)[..., 120:140] == pytest.approx(2, abs=0.2)
        assert np.flatnonzero(file.attributes(29)[:] == 2).tolist() == [3 * 24 + 20]
    for name in ("shift", "time_strain"):
        quality = segyio.tools.cube(beside := quality_file(open_seismic(paths[name], None)))
        assert (quality[:, :10, 120:140].max(), quality[:, 10:20, 130].min() > 0.8) == (0, True)
    beside.unlink()
    with pytest.raises(InputError, match=r"time_strain\.quality\.sgy is missing"):
        quality_file(open_seismic(paths["time_strain"], None))
    finish(write_attributes(pairs, QcSettings(), {"nrms": paths["shift"]}))
    assert quality_file(open_seismic(paths["shift"], None)) is None


def test_a_quality_file_never_replaces_a_file_of_the_users(pairs, tmp_path):
    (theirs := tmp_path / "out.quality.sgy").write_text("precious")
    with pytest.raises(InputError, match="that name is taken"):
        finish(write_attributes(pairs, QcSettings(), {"shift": tmp_path / "out.sgy"}))
    assert theirs.read_text() == "precious"


def test_a_map_has_no_shift_where_its_own_time_is_bridged_however_good_the_window(pairs):
    top = np.full((6, 24), 20.0)
    grid, _ = finish(map_attribute(pairs[0], QcSettings(), "shift", top, top + 1000, None, None))
    assert np.isnan(grid[:, :10]).all()
    assert grid[:, 12:20] == pytest.approx(2, abs=0.2)


@every_method
@pytest.mark.parametrize("gapped", [0, 1])
def test_nulls_in_one_survey_do_not_bias_the_shifts_beside_them(method, gapped):
    whole = measured(*surveys(lambda _: 4), method)[0]
    for first, last in ((120, 140), (60, 110), (200, 300)):
        pair = surveys(lambda _: 4)
        pair[gapped][..., first:last] = 0
        shift, known = measured(*pair, method)
        # Beyond what the method errs by with no gap.
        excess = np.abs(((shift - 4) * known).mean(axis=1)) - np.abs((whole - 4).mean(axis=1)).max()
        assert excess[0, first - 20 : last + 20].max() < 0.1
        assert known[..., first - 15 : first - 8].mean() > 0.8
