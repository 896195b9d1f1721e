import numpy as np
import pytest
import segyio
from scipy.signal import hilbert

from tests.support.cubes import write_cube
from tests.support.reflections import TIME, reflections
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.timelapse import pair as pairing
from tl4d_engine.timelapse import repeatability
from tl4d_engine.timelapse.attributes import ATTRIBUTES, Compared
from tl4d_engine.timelapse.matching import design_matching
from tl4d_engine.timelapse.settings import (
    TRUSTED,
    MatchSettings,
    QcSettings,
    ShiftSettings,
)
from tl4d_engine.timelapse.shifts import measure_shifts
from tl4d_engine.timelapse.volumes import write_attributes


def measured(base, monitor, tmp_path, **settings):
    pairs = pairing.pair_up(*(finish(read_survey(path, None)) for path in (base, monitor)))
    paths = {name: tmp_path / f"{name}.sgy" for name in ("shift", "quality")}
    warnings = finish(write_attributes(pairs, QcSettings(shifts=settings), paths))
    found = []
    for path in paths.values():
        with segyio.open(path, ignore_geometry=True) as file:
            found.append(file.trace.raw[:])
    return *found, warnings


@pytest.mark.parametrize(
    ("section", "peak"),
    [
        ("stack/penobscot/penobscot_xl1155.sgy", 12),
        ("stack/penobscot/penobscot_xl1155.sgy", -35),
        ("timelapse/sleipner/base_1994.sgy", -20),
    ],
)
def test_the_default_recovers_a_known_shift_of_real_sections(cases, data, tmp_path, section, peak):
    cases("make_line")
    cases("make_stack_pair").make_pair(data / section, tmp_path, peak)
    measured(tmp_path / "base.sgy", tmp_path / "monitor.sgy", tmp_path)
    assert cases("make_stack_pair").rms_error_ms(tmp_path / "shift.sgy", tmp_path) < 0.15


def test_sleipner_is_quiet_above_the_plume_and_pushed_down_beneath(data, tmp_path):
    folder = data / "timelapse" / "sleipner"
    shift, quality, _ = measured(folder / "base_1994.sgy", folder / "monitor_2001.sgy", tmp_path)
    beneath = shift[:, 580:660].mean(axis=1)
    assert np.median(np.abs(shift[:, :420])) < 0.5
    assert beneath[140:210].min() > 6
    assert np.abs(np.diff(beneath)).max() < 6  # a quarter of a period
    assert np.abs(beneath[np.r_[:70, 290:468]]).max() < 2
    assert np.median(quality[150:190, 470:600]) < TRUSTED


def test_gathers_without_offsets_give_their_bulk_shift_with_the_bases_headers(data, tmp_path):
    base, monitor = (
        data / "timelapse/seismic_forward" / f"seismic_{name}.segy"
        for name in ("time", "timeshift")
    )
    shift, quality, _ = measured(base, monitor, tmp_path)
    assert np.median(shift, axis=1) == pytest.approx(-50, abs=0.5)
    assert shift[quality > 0.9] == pytest.approx(-50, abs=1)
    with (
        segyio.open(base, ignore_geometry=True) as ours,
        segyio.open(tmp_path / "shift.sgy", ignore_geometry=True) as theirs,
    ):
        assert [dict(h) for h in ours.header] == [dict(h) for h in theirs.header]
    assert "Raise the largest shift" in measured(base, monitor, tmp_path, max_shift_ms=10)[2][-1]


@pytest.mark.parametrize("method", list(ShiftSettings.labels))
def test_every_method_finds_a_small_shift_and_none_in_a_change_of_amplitude(method):
    true = 2.5 * np.sin(TIME / 300)
    base, monitor = (
        reflections((1, 40), lambda t, n=n: n * 2.5 * np.sin(t / 300) + np.zeros(40), 0.03, n)
        for n in (0, 1)
    )
    shift, quality = finish(measure_shifts(base, monitor, 4, ShiftSettings(method=method)))
    assert np.sqrt(np.mean((shift - true)[..., 20:-20] ** 2)) < 0.35
    assert np.median(quality) > 0.95
    louder = base * (1.4 + 0.9 * (np.abs(TIME - 600) < 90))
    assert finish(measure_shifts(base, louder, 4, ShiftSettings(method=method)))[0].std() < (
        0.05 if method in ("combined", "inversion") else 0.3
    )


def test_noise_is_bridged_and_marked():
    base, monitor = (
        reflections((1, 120), lambda t, n=n: n * t / 150 + np.zeros(120), 0.1, n) for n in (0, 1)
    )
    for n, block in enumerate((base, monitor)):
        block[0, 45:75, 110:190] = reflections(
            (30,), lambda t, n=n: np.random.default_rng(int(t) + 5000 * n).uniform(-300, 300, 30)
        )[:, 110:190]
    shift, quality = finish(measure_shifts(base, monitor, 4, ShiftSettings()))
    assert np.abs(shift - TIME / 150)[0, 45:75, 110:190].max() < 1
    assert np.median(quality[0, 50:70, 125:175]) < 0.2


def test_a_cube_is_measured_in_tiles_with_holes_in_the_monitor(tmp_path, monkeypatch):
    monkeypatch.setattr(pairing, "_TILE_SAMPLES", 0)
    bump = np.exp(-((np.arange(70)[:, None] - 35) ** 2 + (np.arange(75) - 30) ** 2) / 500)
    base, monitor = (
        reflections(bump.shape, lambda t, n=n: n * 9 * bump * t / 1200, 0.2, n) for n in (0, 1)
    )
    monitor[30:34, 40:44] = 0
    paths = [write_cube(tmp_path / f"{n}.sgy", cube) for n, cube in enumerate((base, monitor))]
    assert len(list(pairing.pair_up(*(finish(read_survey(p, None)) for p in paths))[0].tiles())) > 1
    error = measured(*paths, tmp_path)[0].reshape(base.shape) - 9 * bump[..., None] * TIME / 1200
    assert error[..., 15:-15].std() < 0.15
    assert np.abs(error[..., 40:-40]).max() < 0.6


def test_strain_can_be_held_level_between_horizons_and_split_by_r():
    def delay(t):
        return np.interp(t, [0, 400, 800, 900, 1200], [0, 0, 4.8, 1.8, 1.8])

    base, monitor = (
        reflections((1, 30), lambda t, n=n: n * delay(t) + np.zeros(30), 0.1, n) for n in (0, 1)
    )
    layers = np.array([100, 200, 225.0])[:, None, None] + np.zeros((1, 30))
    found = Compared(
        base,
        monitor,
        4,
        QcSettings(),
        *finish(measure_shifts(base, monitor, 4, ShiftSettings(by_layer=True), layers)),
    )
    assert np.ptp(found.strain[0, 15, 102:198]) < 1e-3
    values = [
        ATTRIBUTES[name].of(found, None)[0, 15, [150, 212]]
        for name in ("time_strain", "thickness", "velocity")
    ]
    assert np.array(values) == pytest.approx(np.array([[1.2, -3], [0.2, -1], [-1, 2]]), rel=0.1)


def test_nrms_is_0_67_and_200_percent_and_predictability_ignores_gain():
    trace, mean = (
        reflections((1,), lambda t: np.zeros(1)),
        repeatability.weighted(np.ones(TIME.size)),
    )
    assert [
        repeatability.nrms(trace, factor * trace, mean)[0] for factor in (1, 0.5, -1)
    ] == pytest.approx([0, 66.667, 200], abs=1e-3)
    assert repeatability.predictability(trace, -0.3 * trace, mean, 9) == pytest.approx(100)
    assert repeatability.predictability(trace, trace[:, ::-1], mean, 9) < 15
    assert np.isnan(repeatability.nrms(0 * trace, 0 * trace, mean)).all()


def test_cross_equalisation_finds_gain_shift_and_phase_and_a_filter_the_spectrum(tmp_path):
    def moved(by, **rest):
        return reflections(
            (6, 8), lambda t: by + np.random.default_rng(int(t)).uniform(-40, 40, (6, 8)), **rest
        )

    def matched(monitor, **settings):
        paths = [
            write_cube(tmp_path / f"{n}{len(settings)}.sgy", cube)
            for n, cube in enumerate((moved(0), monitor))
        ]
        (pair,) = pairing.pair_up(*(finish(read_survey(path, None)) for path in paths))
        return design_matching(pair, MatchSettings(top_ms=100, base_ms=900, **settings))

    found = matched(
        0.4 * (hilbert(moved(6.5)) * np.exp(0.7j)).real.astype(np.float32),
        gain=True,
        shift=True,
        phase=True,
    )
    assert (found.gain, found.shift, found.phase) == pytest.approx((2.5, 6.5, 40.1), rel=0.02)
    before, after = np.median(found.figures["NRMS (%)"], axis=1)
    assert (before > 80, after < 3) == (True, True)
    assert np.median(matched(moved(1, hz=22), filter=True).figures["NRMS (%)"][1]) < 10


def test_surveys_that_do_not_overlap_are_refused(data):
    paths = data / "stack/f3/F3_very_small.sgy", data / "stack/penobscot/penobscot_xl1155.sgy"
    with pytest.raises(InputError, match="no traces in the same place"):
        pairing.pair_up(*(finish(read_survey(path, None)) for path in paths))


def test_dead_traces_spikes_and_reversed_polarity_are_named_and_not_measured(tmp_path):
    base, monitor = (
        reflections((2, 40), lambda t, n=n: n * 3 + np.zeros((2, 40)), 0.03, n) for n in (0, 1)
    )
    monitor[:, :10], monitor[0, 20, 100] = 0, 3.7e12
    paths = [
        write_cube(tmp_path / f"{n}.sgy", cube)
        for n, cube in enumerate((base, monitor, -monitor, 0 * base))
    ]
    shift, _, warnings = measured(*paths[:2], tmp_path)
    assert shift[15:40, 20:-20] == pytest.approx(3, abs=0.15)
    assert [text[:18] for text in warnings] == ["21 traces are dead"]
    pair = pairing.pair_up(*(finish(read_survey(path, None)) for path in paths[:2]))[0]
    assert design_matching(pair, MatchSettings(gain=True)).gain == pytest.approx(1, abs=0.02)
    assert any("polarity" in text for text in measured(paths[0], paths[2], tmp_path)[2])
    with pytest.raises(InputError, match="no live traces"):
        measured(paths[0], paths[3], tmp_path)
