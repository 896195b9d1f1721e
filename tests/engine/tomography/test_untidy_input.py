"""Input that is awkward must give the same answer; input that is wrong must be named."""

import shutil

import numpy as np
import pytest
from segyio import TraceField as Field

from tests.support import arcs
from tests.support.arcs import (
    AZIMUTH,
    BODIES,
    V0,
    K,
    Survey,
    errors,
    invert,
    write_horizons,
    write_velocity,
)
from tests.support.segy import write_line, write_traces
from tl4d_engine.core import InputError
from tl4d_engine.formats import SegySetup, TableSetup

GOOD = np.array([0.15, 0, 0.3, 0, 1.0])
TIMES = np.arange(0, 1.8, 0.004)


def two_way_ms(z):
    return 2000 / K * np.log1p(K * z / V0)


@pytest.fixture(scope="module")
def monitor():
    return Survey().record(BODIES, 2), *Survey().ends()


def test_any_order_gaps_dead_traces_and_gain(small, monitor, tmp_path):
    traces, source, receiver = monitor
    rng = np.random.default_rng(0)
    keep = rng.permutation(np.flatnonzero(np.abs(source - 1500) > 120))
    traces, marked = 1e-7 * traces[keep], np.arange(keep.size) % 31 == 0
    traces[1::23], traces[2::41, 50], traces[marked] = 0, np.nan, 5.0
    # Shot the other way round, too.
    path = write_line(
        tmp_path / "m.sgy",
        traces,
        4000,
        receiver[keep],
        source[keep],
        {Field.TraceIdentificationCode: 1 + marked},
        AZIMUTH,
    )
    result = invert(small, monitor=path)
    assert (errors(result) <= GOOD).all()
    assert result.trace_counts["monitor: marked dead"] == marked.sum()
    assert result.trace_counts["base: no partner"] == source.size - keep.size + marked.sum()
    assert result.ray_counts["dead, muted or past the record"] > 500


def test_cdp_numbers_place_traces_without_coordinates(small, monitor, tmp_path):
    traces, source, receiver = monitor
    headers = {Field.CDP: 500 + (source + receiver) / 50, Field.offset: receiver - source}
    velocity = write_velocity(tmp_path / "v.sgy", headers={Field.CDP: 500 + np.arange(161)})
    result = invert(
        small, monitor=write_traces(tmp_path / "m.sgy", traces, 4000, headers), velocity=velocity
    )
    assert (errors(result) <= GOOD).all()


def test_a_monitor_with_a_delay(small, monitor, tmp_path):
    traces, *ends = monitor
    path = write_line(
        tmp_path / "m.sgy", traces[:, 50:], 4000, *ends, {Field.DelayRecordingTime: 200}, AZIMUTH
    )
    assert (errors(invert(small, monitor=path)) <= GOOD).all()


def test_an_inline_of_a_3d_survey_with_a_velocity_cube_and_surfaces(tmp_path):
    (source, receiver), asides = Survey().ends(), {7: -100.0, 8: 0.0, 9: 100.0}

    def write(name, traces, a, b, interval):
        ends = [
            np.vstack([arcs.on_map(x, aside) for aside in asides.values()]) * 100 for x in (a, b)
        ]
        headers = dict(zip((73, 77, 81, 85), np.hstack(ends).T, strict=True))
        headers |= {
            71: -100,
            189: np.repeat(list(asides), a.size),
            193: np.tile((a + b) / 50 + 1, 3),
        }
        write_traces(tmp_path / f"{name}.sgy", np.vstack(traces), interval, headers)

    quiet, x = Survey().record({}, 3), np.arange(0, 4001, 100.0)
    write("base", [Survey().record({}, 1)] * 3, source, receiver, 4000)
    write("monitor", [quiet, Survey().record(BODIES, 2), quiet], source, receiver, 4000)
    write("velocity", [np.tile(V0 + K * np.arange(0, 1600, 5.0), (x.size, 1))] * 3, x, x, 5000)
    (tmp_path / "horizons").mkdir()
    along, aside = (
        a.ravel() for a in np.meshgrid(np.arange(-100, 4101, 40.0), np.arange(-130, 131, 37.0))
    )
    for n, level in enumerate(arcs.LEVELS):
        np.savetxt(
            tmp_path / f"horizons/{n}.xyz",
            np.c_[arcs.on_map(along, aside), arcs.depth(level, along)],
        )
    assert (errors(invert(tmp_path, inline=8)) <= GOOD).all()
    assert np.abs(invert(tmp_path, inline=9).field("q1")).max() < 0.002
    with pytest.raises(InputError, match="3D survey, with inlines 7 to 9"):
        invert(tmp_path)
    with pytest.raises(InputError, match="no inline 12"):
        invert(tmp_path, inline=12)


def test_velocity_and_horizons_in_time_are_converted_when_declared(small, tmp_path):
    result = invert(
        small,
        velocity=write_velocity(tmp_path / "v.sgy", V0 * np.exp(K * TIMES / 2), 4000),
        horizons=write_horizons(tmp_path / "h", two_way_ms),
        velocity_setup=SegySetup(domain="time"),
        horizon_setup=TableSetup(z_unit="ms"),
    )
    assert (errors(result) <= GOOD).all()


def test_rms_picks_serve_as_the_velocity(small, tmp_path):
    times = np.arange(0.2, 1.7, 0.2)
    rms = V0 * np.sqrt(np.expm1(K * times) / (K * times))
    rows = [
        f"{x:.0f};{y:.0f};{1000 * t:.0f};{v:.0f}"
        for x, y in arcs.on_map(np.array([0, 4000.0]))
        for t, v in zip(times, rms, strict=True)
    ]
    (path := tmp_path / "picks.csv").write_text("\n".join(["X;Y;TWT (ms);Vrms", *rows]))
    assert (errors(invert(small, velocity=path)) <= GOOD).all()


def test_flat_gathers_are_named_and_then_taken(tmp_path):
    folder = arcs.write_case(tmp_path, Survey(flat=True))
    with pytest.raises(InputError, match="NMO-corrected"):
        invert(folder)
    assert (errors(invert(folder, seismic_setup=SegySetup(nmo_corrected=True))) <= GOOD).all()


def test_a_two_percent_velocity_error_is_not_mistaken_for_time(small, tmp_path):
    for factor in (0.98, 1.02):
        velocity = write_velocity(tmp_path / "v.sgy", factor * (V0 + K * np.arange(0, 1600, 5.0)))
        assert errors(invert(small, velocity=velocity))[0] < 0.5


def test_windows_on_the_direct_wave_or_another_horizon_are_dropped(small, tmp_path):
    x = np.arange(0, 4001, 25.0)
    for name, z in (("shallow", 0 * x + 120), ("twin", arcs.depth(arcs.LEVELS[0], x) + 15)):
        np.savetxt(tmp_path / name, np.c_[arcs.on_map(x), z])
    result = invert(small, horizons=[*(small / "horizons").iterdir(), *tmp_path.iterdir()])
    used = np.bincount(result.rays.horizon, minlength=8)
    assert result.ray_counts["overlaps the direct wave"] > 100
    assert result.ray_counts["overlaps another horizon"] > 3000
    names = result.section.horizon_names
    assert used[names.index("h0")] == used[names.index("twin")] == 0
    assert used[names.index("h0 with twin")] > 1000


def wrong_inputs(small, monitor, folder):
    traces, source, receiver = monitor
    x = np.arange(0, 4001, 25.0)
    return {
        "velocity as base": lambda: {
            "base": small / "velocity.sgy",
            "velocity": small / "base.sgy",
        },
        "velocity as monitor": lambda: {"monitor": small / "velocity.sgy"},
        "horizon as base": lambda: {"base": small / "horizons/h0.xyz"},
        "seismic as horizon": lambda: {"horizons": [small / "base.sgy"]},
        "one file twice": lambda: {"monitor": small / "base.sgy"},
        "velocity in time": lambda: {
            "velocity": write_velocity(folder / "v.sgy", V0 * np.exp(K * TIMES / 2), 4000)
        },
        "velocity said to be in time": lambda: {
            "velocity": write_velocity(folder / "v.sgy", text="Interval velocity in TWT")
        },
        "velocity in feet": lambda: {
            "velocity": write_velocity(folder / "v.sgy", np.linspace(5500, 12000, 320))
        },
        "horizons in feet": lambda: {
            "horizons": write_horizons(folder / "h", lambda z: z / 0.3048)
        },
        "horizons in ms": lambda: {"horizons": write_horizons(folder / "h", two_way_ms)},
        "horizons in s": lambda: {
            "horizons": write_horizons(folder / "h", lambda z: two_way_ms(z) / 1000)
        },
        "horizon off the line": lambda: (
            np.savetxt(folder / "far.xyz", np.c_[arcs.on_map(x, 3000), x * 0 + 800])
            or {"horizons": [folder / "far.xyz"]}
        ),
        "horizon twice": lambda: {"horizons": [small / "horizons/h0.xyz"] * 2},
        "another line": lambda: {
            "monitor": write_line(
                folder / "m.sgy", traces, 4000, source + 9000, receiver + 9000, azimuth=AZIMUTH
            )
        },
        "other offsets": lambda: {
            "monitor": write_line(
                folder / "m.sgy", traces, 4000, source - 1000, receiver + 1000, azimuth=AZIMUTH
            )
        },
        "stack": lambda: {
            "base": write_line(folder / "b.sgy", traces[: x.size], 4000, x, x, azimuth=AZIMUTH)
        },
        "dead": lambda: {
            "monitor": write_line(
                folder / "m.sgy", 0 * traces, 4000, source, receiver, azimuth=AZIMUTH
            )
        },
        "no offsets left": lambda: {"settings": {"min_offset": 5000}},
        "no file": lambda: {"base": folder / "absent.sgy"},
    }


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ("velocity as base", "not a velocity.*swapped"),
        ("velocity as monitor", "like a velocity's.*swapped"),
        ("horizon as base", "h0.xyz: this is not seismic"),
        ("seismic as horizon", "base.sgy: this is not a horizon"),
        ("one file twice", "both base and monitor"),
        ("velocity in time", "v.sgy: this velocity seems to be in time"),
        ("velocity said to be in time", "v.sgy: its text header says .* in time"),
        ("velocity in feet", "v.sgy.*feet"),
        ("horizons in feet", "seem to be in feet"),
        ("horizons in ms", r"seem to be in time \(ms\)"),
        ("horizons in s", "time in seconds"),
        ("horizon off the line", "far: the horizon is off the line.* 3,000 m"),
        ("horizon twice", "the same surface"),
        ("another line", "m.sgy: none of its traces lie on the line"),
        ("other offsets", "no traces in common"),
        ("stack", "b.sgy: this is stacked data"),
        ("dead", "m.sgy: its traces are dead"),
        ("no offsets left", "outside the offset range"),
        ("no file", "absent.sgy: there is no such file"),
    ],
)
def test_wrong_input_is_named(small, monitor, tmp_path, mistake, cause):
    with pytest.raises(InputError, match=cause):
        invert(small, **wrong_inputs(small, monitor, tmp_path)[mistake]())


def test_a_velocity_in_time_is_told_by_its_fit(cases, tmp_path):
    generator = cases("make_line")
    generator.make_line(tmp_path, earth=(earth := generator.Earth(length=3000)))
    x, values = (
        np.arange(0, 3001, 25.0),
        earth.v0 * np.exp(earth.gradient * np.arange(0, 2.1, 0.002) / 2),
    )
    with pytest.raises(InputError, match="read as time, it puts the horizons on the events"):
        invert(
            tmp_path,
            velocity=write_line(tmp_path / "t.sgy", np.tile(values, (x.size, 1)), 2000, x, x),
        )


def test_a_velocity_that_fits_either_way_is_warned_of(small, tmp_path):
    values = (V0 + K * np.arange(0, 1600, 4.0) + V0 * np.exp(K * TIMES[:400] / 2)) / 2
    assert (
        "Set its domain"
        in invert(small, velocity=write_velocity(tmp_path / "v.sgy", values, 4000)).warnings[0]
    )


def test_swapped_vintages_are_warned_of(small):
    result = invert(small, base=small / "monitor.sgy", monitor=small / "base.sgy")
    assert "look swapped" in result.warnings[0]


def test_a_copy_of_the_base_shows_no_change(small, tmp_path):
    result = invert(small, monitor=shutil.copy(small / "base.sgy", tmp_path / "copy.sgy"))
    assert np.abs(result.field("q1")).max() < 1e-4


@pytest.mark.parametrize(
    "spoil",
    [np.negative, lambda t: np.random.default_rng(0).standard_normal(t.shape)],
    ids=["polarity", "noise"],
)
def test_surveys_that_do_not_match_are_never_passed_as_good(small, monitor, tmp_path, spoil):
    traces, *ends = monitor
    path = write_line(tmp_path / "m.sgy", spoil(traces), 4000, *ends, azimuth=AZIMUTH)
    try:
        said = " ".join(invert(small, monitor=path).warnings)
    except InputError as error:
        said = str(error)
    assert "polarity" in said


def test_a_run_that_did_not_converge_says_so(small):
    result = invert(small, settings={"max_iterations": 1})
    assert not result.converged
    assert "did not converge" in result.warnings[0]


def test_shifts_past_the_search_are_warned_of(small):
    assert "Raise the largest shift" in " ".join(
        invert(small, settings={"max_shift_ms": 3}).warnings
    )


@pytest.mark.parametrize(("factor", "advice"), [(1.12, "1[01]% slower"), (0.88, "1[34]% faster")])
def test_a_velocity_that_puts_rays_on_other_events_is_refused(small, tmp_path, factor, advice):
    wrong = write_velocity(tmp_path / "v.sgy", factor * (V0 + K * np.arange(0, 1600, 5.0)))
    with pytest.raises(InputError, match=advice):
        invert(small, velocity=wrong)


def test_elevations_count_from_the_datum(tmp_path, small):
    def pair(headers):
        files = {}
        for name, bodies, seed in (("base", {}, 1), ("monitor", BODIES, 2)):
            traces, path = Survey().record(bodies, seed), tmp_path / f"{name}.sgy"
            files[name] = write_line(path, traces, 4000, *Survey().ends(), headers, AZIMUTH)
        return files

    assert (errors(invert(small, **pair({41: 80, 45: 80, 53: 80, 57: 80}))) <= GOOD).all()
    moved = pair({41: 80, 45: 80})
    with pytest.raises(InputError, match="--at-datum"):
        invert(small, **moved)
    assert (errors(invert(small, **moved, seismic_setup=SegySetup(at_datum=True))) <= GOOD).all()


def test_a_monitor_shot_across_the_line_is_refused(small, monitor, tmp_path):
    traces, source, receiver = monitor
    middle, half, turn = (source + receiver) / 2, (receiver - source) / 2, np.radians(86)
    ends = [
        arcs.on_map(middle + way * half * np.cos(turn), way * half * np.sin(turn))
        for way in (-1, 1)
    ]
    headers = dict(zip((73, 77, 81, 85), 100 * np.hstack(ends).T, strict=True)) | {71: -100}
    with pytest.raises(InputError, match="86° to the line's azimuth"):
        invert(small, monitor=write_traces(tmp_path / "m.sgy", traces, 4000, headers))


def test_headers_far_from_the_datum_that_the_data_was_moved_to(small, tmp_path):
    files = {
        name: write_line(
            tmp_path / f"{name}.sgy",
            Survey().record(bodies, seed),
            4000,
            *Survey().ends(),
            {41: -300},
            AZIMUTH,
        )
        for name, bodies, seed in (("base", {}, 1), ("monitor", BODIES, 2))
    }
    result = invert(small, **files)
    assert (errors(result) <= GOOD).all()
    assert "rays that start at the datum" in " ".join(result.warnings)


def test_two_horizons_far_apart_are_enough_if_events_lie_between(small):
    horizons = [small / "horizons/h0.xyz", small / "horizons/h5.xyz"]
    assert (errors(invert(small, horizons=horizons))[[0, 2]] <= GOOD[[0, 2]]).all()
    alone = invert(small, horizons=horizons, settings={"find_events": False})
    assert any("No reflection is used between" in warning for warning in alone.warnings)


def test_layers_that_no_pick_bounds_are_not_confident(small, tmp_path):
    horizons = write_horizons(tmp_path / "horizons")
    np.savetxt(horizons[3], np.loadtxt(horizons[3])[90:], "%.3f")
    result = invert(small, horizons=horizons, settings={"find_events": False})
    for depth in (870, 1050):
        at = np.abs(result.x - 1300).argmin(), np.abs(result.z - depth).argmin()
        assert result.field("sigma_q1")[at] >= abs(result.field("q1")[at])
        assert result.field("thickness")[at] == pytest.approx(360, abs=2)
