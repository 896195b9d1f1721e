import numpy as np
import pytest
import segyio

from tests.support import arcs
from tests.support.arcs import V0, K, write_velocity
from tests.support.segy import write_line
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import LayerVelocity, VelocityLayer
from tl4d_engine.formats import SegySetup, read_file
from tl4d_engine.formats.segy.index import index_traces
from tl4d_engine.seismic.dix import dix_operator, interval_from_rms
from tl4d_engine.seismic.domain_change import convert_stack, convert_surface
from tl4d_engine.seismic.velocity_field import velocity_field

TIMES, DEPTHS = np.arange(0.0, 2.0, 0.004), np.arange(0, 1600, 5.0)
POINTS = arcs.on_map(np.array([500.0, 3100.0]))


def rms(t):
    return V0 * np.sqrt(np.expm1(K * t + 1e-9) / (K * t + 1e-9))


def two_way(z):
    return 2 / K * np.log1p(K * z / V0)


def index(path, **setup):
    return finish(index_traces(read_file(path, SegySetup(**setup))[0]))


@pytest.mark.parametrize(
    ("values", "interval", "setup"),
    [
        (V0 + K * DEPTHS, 5000, {}),
        (V0 + K * DEPTHS, 5, {}),
        ((V0 + K * DEPTHS) / 1000, 5000, {}),
        ((V0 + K * DEPTHS * 1.2192) / 0.3048, 20_000, {"length_unit": "ft"}),
        (np.where(DEPTHS % 100 == 50, -999.25, V0 + K * DEPTHS), 5000, {}),
        (V0 * np.exp(K * TIMES / 2), 4000, {"domain": "time"}),
        (rms(TIMES), 4000, {"rms_velocity": True}),
        (rms(two_way(DEPTHS)), 5000, {"rms_velocity": True, "domain": "depth"}),
    ],
    ids=["plain", "whole metres", "km/s", "feet", "nulls", "time", "RMS in time", "RMS in depth"],
)
def test_every_kind_gives_the_same_depth_section(tmp_path, values, interval, setup):
    section = velocity_field(
        index(write_velocity(tmp_path / "v.sgy", values, interval), **setup), None
    ).own_section()
    z = np.array([100, 600, 1400.0])
    assert section.resampled(np.array([300.0]), z)[0] == pytest.approx(V0 + K * z, rel=2e-3)


def test_smoothed_dix_beats_the_plain_formula_on_noisy_picks():
    times = np.arange(0.1, 2.5, 0.02)
    picks = rms(times) * (1 + 0.005 * np.random.default_rng(0).standard_normal(times.size))
    nodes, operator = dix_operator(times, 0.5)
    smooth = interval_from_rms(operator, picks[None])[0][0] / (V0 * np.exp(K * nodes / 2)) - 1
    plain = np.diff(times * picks**2) / 0.02 / (V0 * np.exp(K * times[1:] / 2)) ** 2 - 1
    assert np.std(smooth[nodes < 2.2]) < 0.03 < 0.25 < np.std(plain / 2)


def test_dix_finds_a_step():
    interval = np.where(TIMES < 1, 2000.0, 3000.0)
    picks = np.sqrt(np.cumsum(interval**2) / np.arange(1, TIMES.size + 1))
    nodes, operator = dix_operator(TIMES, 0.1)
    assert np.interp(
        [0.7, 1.3], nodes, interval_from_rms(operator, picks[None])[0][0]
    ) == pytest.approx([2000, 3000], rel=0.005)


def test_impossible_picks_are_flagged():
    _, operator = dix_operator(np.array([0.5, 1.0, 1.2, 1.5]), 0.1)
    assert interval_from_rms(operator, np.array([[2000, 2600, 1900, 1900.0]]))[1]


def test_picks_are_interpolated_between_functions(tmp_path):
    (path := tmp_path / "v.txt").write_text(
        "X Y Depth Vint\n0 0 0 1500\n0 0 1000 2500\n1000 0 0 1700\n1000 0 1000 3500\n"
    )
    z, values = velocity_field(read_file(path)[0], None).profiles(np.array([[250.0, 0]]))
    assert np.interp(500, z, values[0]) == pytest.approx(0.75 * 2000 + 0.25 * 2600)


@pytest.mark.parametrize(("unit", "top"), [("m", 600.0), ("ms", 1000 * two_way(600))])
def test_layers_follow_a_horizon_in_either_domain(unit, top):
    horizon = Horizon("top", np.c_[POINTS, [top, top]], unit)
    model = LayerVelocity("m", (VelocityLayer(0.0, V0, K), VelocityLayer(horizon, 3000, 0.2)))
    z, values = velocity_field(model, None).profiles(POINTS)
    assert np.interp([0, 590, 610, 1600], z, values[1]) == pytest.approx(
        [V0, V0 + K * 590, 3002, 3200], rel=1e-3
    )


def test_a_horizon_goes_to_time_and_back(tmp_path):
    field, deep = (
        velocity_field(index(write_velocity(tmp_path / "v.sgy")), None),
        Horizon("h", np.c_[POINTS, [-700, -1400]]),
    )
    in_time = finish(convert_surface(deep, field))
    assert (in_time.unit, *in_time.points[:, 2]) == pytest.approx(
        ("ms", *1000 * two_way(np.array([700, 1400]))), abs=0.01
    )
    assert finish(convert_surface(in_time, field)).points[:, 2] == pytest.approx(
        [700, 1400], abs=0.01
    )


def test_a_stack_goes_to_depth_and_back(tmp_path):
    field, x = (
        velocity_field(index(write_velocity(tmp_path / "v.sgy")), None),
        np.arange(0, 500, 25.0),
    )
    pulse = np.exp(-(((TIMES - two_way(900)) / 0.015) ** 2))
    stack = index(
        write_line(
            tmp_path / "t.sgy", np.tile(pulse, (x.size, 1)), 4000, x, x, azimuth=arcs.AZIMUTH
        )
    )
    finish(convert_stack(stack, field, tmp_path / "z.sgy"))
    finish(convert_stack(index(tmp_path / "z.sgy"), field, tmp_path / "back.sgy"))
    with (
        segyio.open(tmp_path / "z.sgy", ignore_geometry=True) as deep,
        segyio.open(tmp_path / "back.sgy", ignore_geometry=True) as back,
    ):
        assert deep.samples[deep.trace[3].argmax()] == 900
        assert np.interp(1000 * TIMES, back.samples, back.trace[3]) == pytest.approx(
            pulse, abs=0.01
        )
