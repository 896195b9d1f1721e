"""Statics, a wrong velocity, phase changes, VTI rock and large changes."""

import numpy as np
import pytest
from scipy.signal import hilbert

from tests.support import arcs
from tests.support.arcs import BODIES, Survey, errors, invert, write_case
from tests.support.segy import write_line
from tl4d_engine.core import InputError
from tl4d_engine.core.anisotropy import angle_basis
from tl4d_engine.core.line import Line
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import VelocitySection
from tl4d_engine.rays.medium import lateral_nodes
from tl4d_engine.rays.pixels import Pixels
from tl4d_engine.rays.sensitivity import build_sensitivity
from tl4d_engine.rays.tracing import trace_rays
from tl4d_engine.seismic.anisotropy import with_anisotropy
from tl4d_engine.tomography.appraise.tilt import about_own_axis

SURVEY, TIME = Survey(noise=0.03), np.arange(450) * 0.004


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"), SURVEY), SURVEY.record(BODIES, 2)


def monitor_of(traces, folder):
    return write_line(folder / "monitor.sgy", traces, 4000, *SURVEY.ends(), azimuth=arcs.AZIMUTH)


@pytest.mark.parametrize(
    ("shots", "receivers", "tide", "mode"),
    [(2, 0, 0, "auto"), (2, 1, 1.5, "auto"), (0, 0, 2, "solve")],
)
def test_statics_are_solved_for(case, tmp_path, shots, receivers, tide, mode):
    rng = np.random.default_rng(4)
    delay = tide + sum(
        size * rng.standard_normal(400)[(x // 50).astype(int)]
        for size, x in zip((shots, receivers), SURVEY.ends(), strict=True)
    )
    late = np.fft.irfft(
        np.fft.rfft(case[1]) * np.exp(-2j * np.pi * np.fft.rfftfreq(450, 4) * delay[:, None])
    )
    result = invert(case[0], monitor=monitor_of(late, tmp_path), settings={"statics": mode})
    assert result.converged
    assert errors(result)[0] < 0.3
    assert np.abs(result.field("q1")[20:-20, result.z < 650]).max() < 0.005
    assert np.std(1000 * result.rays.static - delay[result.rays.base_trace]) < 0.5
    # What all shots share is hard to tell from a change in the first layer.
    assert (
        np.mean(np.abs(result.field("q1")[20:-20, 40]) < 2 * result.field("sigma_q1")[20:-20, 40])
        > 0.85
    )


@pytest.mark.parametrize("degrees", [8, -30, 90, -170])
def test_a_rotation_of_the_whole_monitor_is_taken_out(case, tmp_path, degrees):
    turned = (hilbert(case[1]) * np.exp(1j * np.radians(degrees))).real
    result = invert(case[0], monitor=monitor_of(turned, tmp_path))
    assert result.chosen["rotation_degrees"] == pytest.approx(degrees, abs=1.5)
    assert ["rotated" in warning for warning in result.warnings] == [True]
    assert np.abs(result.field("q1")[20:-20, result.z < 400]).max() < 0.001
    assert errors(result)[0] < 0.3


def test_a_bulk_shift_is_not_passed_off_as_a_shallow_change(case, tmp_path):
    result = invert(case[0], monitor=monitor_of(np.roll(case[1], 1, axis=1), tmp_path))
    assert result.chosen["rotation_degrees"] == 0
    assert "later all along the line" in result.warnings[0]


def test_no_statics_are_found_where_there_are_none(case):
    assert invert(case[0]).rays.static is None


@pytest.mark.parametrize("factor", [0.98, 1.02])
@pytest.mark.parametrize("from_time", [False, True])
def test_a_velocity_that_is_two_percent_off(case, tmp_path, factor, from_time):
    """Horizons that were picked in time and converted with it are off too."""
    stretch = factor if from_time else 1
    velocity = arcs.write_velocity(
        tmp_path / "v.sgy", factor * (arcs.V0 + arcs.K * np.arange(0, 1600, 5.0) / stretch)
    )
    result = invert(
        case[0],
        velocity=velocity,
        horizons=arcs.write_horizons(tmp_path / "h", lambda z: stretch * z),
    )
    found = [
        result.field("q1")[70:91, np.searchsorted(result.z, stretch * z)].mean()
        for z in (825, 1005)
    ]
    assert found == pytest.approx([-0.03, 0.03], abs=0.004)
    assert result.chosen["velocity_factor"] * stretch == pytest.approx(
        stretch**2 / factor, abs=0.008
    )


def test_a_reflection_that_changes_its_phase_and_size(case, tmp_path):
    source, receiver = SURVEY.ends()
    arrival, x = arcs.reflection(source, receiver, arcs.LEVELS[3])
    window = np.exp(-(((TIME - arrival[:, None]) / 0.05) ** 6))
    turn = np.radians(40) * np.exp(-(((x - 2000) / 900) ** 4))[:, None]
    changed = case[1] * (1 - window) + 1.5 * (hilbert(case[1] * window) * np.exp(1j * turn)).real
    monitor = monitor_of(changed, tmp_path)
    result = invert(case[0], monitor=monitor, settings={"phase_changes": True})
    middle = (result.rays.horizon == 3) & (np.abs(result.rays.midpoint - 2000) < 300)
    assert np.degrees(np.median(result.rays.phase[middle])) == pytest.approx(40, abs=4)
    assert errors(result)[0] < 0.4 < 1 < errors(invert(case[0], monitor=monitor))[0]


def exact_vti(epsilon, delta, q=(0, 0, 0, 0, 0), depth=1000, speed=2500):
    """Offsets and times of a reflection in one elastic layer, from its phase velocity."""
    angle, f = np.radians(np.linspace(-1, 58, 2000)), 0.8
    s2 = np.sin(angle) ** 2
    v = speed * np.sqrt(
        1
        + epsilon * s2
        - f / 2
        + f
        / 2
        * np.sqrt(
            (1 + 2 * epsilon * s2 / f) ** 2 - 2 * (epsilon - delta) * np.sin(2 * angle) ** 2 / f
        )
    )
    v *= 1 + angle_basis(angle) @ q
    p, tau = np.sin(angle) / v, 2 * depth * np.cos(angle) / v
    offset = -np.gradient(tau, p)
    return offset, tau + p * offset


@pytest.mark.parametrize(("epsilon", "delta"), [(0.2, 0.05), (0.1, 0.15), (0.15, -0.05)])
def test_rays_and_shifts_in_a_vti_layer_are_exact(epsilon, delta):
    x, offsets, q = (
        lateral_nodes(-3000, 3000),
        np.arange(0, 2601, 200.0),
        np.array([2, 0, -3, 0, 1]) * 1e-4,
    )
    velocity = VelocitySection(
        "v",
        Line(np.array([[0, 0], [1, 0.0]])),
        x[[0, -1]],
        np.array([0, 2000.0]),
        np.full((2, 2), 2500.0),
    )
    ends, surfaces = np.outer(offsets, [-0.5, 0.5]) + 10, np.outer([0, 1000], 0 * x + 1)
    rays = finish(
        trace_rays(with_anisotropy(velocity, epsilon, delta), x, surfaces[1:], ends, 0 * ends)
    )
    before, after = (
        np.interp(offsets, *exact_vti(epsilon, delta, change)) for change in (0 * q, q)
    )
    assert rays.time[:, 0] == pytest.approx(before, abs=4e-4)
    pixels = Pixels(surfaces[:, : rays.fans.medium.x.size], -3000, 6000, 1)
    shifts = build_sensitivity(
        rays, np.arange(offsets.size), np.zeros(offsets.size, int), pixels, 50
    ).shifts(q[None])
    assert shifts == pytest.approx(after - before, abs=0.02 * np.abs(after - before).max())


def layered(folder, epsilon, delta, q):
    """Flat reflectors in one VTI rock, with a change between the second and the third."""
    (source, receiver), depths = SURVEY.ends(), (500, 750, 1000, 1250)
    for name, change in (("base", 0 * q), ("monitor", q)):
        traces, p, tau = 0, np.linspace(0, 3.2e-4, 1500), 0
        for n, thickness in enumerate(np.diff(depths, prepend=0)):
            offset, time = exact_vti(epsilon, delta, change * (n == 2), thickness)
            own = np.gradient(time, offset)
            tau = tau + np.interp(p, own, time - own * offset, right=np.nan)
            x = -np.gradient(tau, p)[known := np.isfinite(np.gradient(tau))]
            a = (
                np.pi
                * 28
                * (
                    TIME
                    - np.interp(receiver - source, x, tau[known] + p[known] * x, right=9)[:, None]
                )
            ) ** 2
            traces = traces + (-1) ** n * (1 - 2 * a) * np.exp(-a.clip(max=50))
        noise = 0.01 * np.random.default_rng(len(name)).standard_normal(traces.shape)
        write_line(
            folder / f"{name}.sgy", traces + noise, 4000, source, receiver, azimuth=arcs.AZIMUTH
        )
    arcs.write_velocity(folder / "velocity.sgy", np.full(320, 2500.0))
    (folder / "horizons").mkdir()
    for depth in depths:
        np.savetxt(
            folder / f"horizons/{depth}.xyz",
            np.c_[arcs.on_map(np.arange(0, 4001, 25.0)), np.full(161, depth)],
            "%.3f",
        )


def test_a_large_change_in_vti_shale_is_recovered_with_and_without_the_second_pass(tmp_path):
    layered(tmp_path, 0.18, 0.08, np.array([-0.08, 0, -0.04, 0, 0]))
    volumes = {
        name: arcs.write_velocity(tmp_path / f"{name}.sgy", np.full(320, value))
        for name, value in (("epsilon", 0.18), ("delta", 0.08))
    }
    once, twice = (
        invert(tmp_path, settings={"epsilon": 0.18, "delta": 0.08}),
        invert(tmp_path, settings={"second_pass": True}, **volumes),
    )
    found = [
        [r.field(name)[60:100, 155:195].mean() for name in ("q1", "q3")] for r in (once, twice)
    ]
    assert found[0][0] == pytest.approx(-0.08, abs=0.003)
    assert found[1][0] == pytest.approx(-0.08, abs=0.002)
    assert found[1][1] == pytest.approx(-0.04, abs=0.005)
    with pytest.raises(InputError, match="are fractions"):
        invert(tmp_path, epsilon=arcs.write_velocity(tmp_path / "percent.sgy", np.full(320, 18.0)))


@pytest.mark.parametrize("tilt", [-30, 0, 12.5])
def test_the_axis_of_a_tilted_change_is_found(tilt):
    angle = np.radians(np.arange(0, 180, 5))
    s2 = np.sin(angle - np.radians(tilt)) ** 2
    q = np.linalg.lstsq(angle_basis(angle), -0.03 + 0.05 * s2 * (1 - s2) + 0.02 * s2**2)[0]
    assert np.ravel(about_own_axis(q)) == pytest.approx([tilt, 0.02, 0.05], abs=1e-6)
