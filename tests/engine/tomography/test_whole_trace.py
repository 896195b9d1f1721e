"""Unpicked reflections, close picks, the water, and what error bars say of thin bodies."""

import numpy as np
import pytest

from tests.support import arcs
from tests.support.arcs import BODIES, Survey, errors, invert
from tests.support.segy import write_line
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.segy.file import open_segy
from tl4d_engine.tomography import TomographySettings
from tl4d_engine.tomography.appraise.resolution import recovered
from tl4d_engine.tomography.export import write_section
from tl4d_engine.tomography.files import read_inputs
from tl4d_engine.tomography.pipeline import Pipeline
from tl4d_engine.tomography.probing import probed

RESERVOIR = 4500.0, 1310.0  # of the halo's line: its middle, which is 4% faster


@pytest.fixture(scope="module")
def halo(cases, tmp_path_factory):
    """With all twelve horizons: h08 and h09 bound the reservoir."""
    cases("make_line"), cases("truth")
    maker, folder = cases("make_halo"), tmp_path_factory.mktemp("halo")
    maker.make_halo(folder, seed=3, earth=maker.Halo(given=maker.Halo.picked))
    return folder


def given(folder, *numbers):
    return [folder / f"horizons/h{n:02d}.xyz" for n in numbers]


def at(result, name, x, z):
    return result.field(name)[np.abs(result.x - x).argmin(), np.abs(result.z - z).argmin()]


@pytest.mark.parametrize("picks", [(2, 6, 8, 12), (2, 6, 9, 12), ()])
def test_a_thin_reservoir_is_found_whichever_of_its_sides_are_picked(cases, halo, tmp_path, picks):
    result = invert(halo, horizons=given(halo, *picks))
    points = np.loadtxt(halo / "points.csv", delimiter=",", skiprows=1)
    found = np.transpose(probed(result).along_directions(points[:, :3], *points[:, 3:].T))
    np.savetxt(tmp_path / "v.csv", found, delimiter=",", header="dv_v,sigma", comments="")
    figures = cases("truth").score(tmp_path / "v.csv", halo)
    bounds = {"vertical": 0.4, "oblique": 0.4, "quiet": 0.06, "outside": 0.1, "sigma": 0.2}
    assert {name: figures[name] for name in bounds if figures[name] > bounds[name]} == {}
    assert at(result, "thickness", *RESERVOIR) == pytest.approx(60, abs=6)
    assert any("No horizon was given" in warning for warning in result.warnings) == (not picks)


def test_a_thick_layer_says_that_its_value_is_a_mean(halo):
    result = invert(halo, horizons=given(halo, 2, 6, 8, 12), settings={"find_events": False})
    assert at(result, "thickness", *RESERVOIR) == pytest.approx(420, abs=2)
    assert at(result, "sigma_q1", *RESERVOIR) > abs(at(result, "q1", *RESERVOIR))
    assert "a thin body inside may have changed far more" in " ".join(result.warnings)


def test_found_reflections_can_be_dropped_and_weak_ones_kept(halo):
    picks = given(halo, 2, 6, 8, 12)
    events = invert(halo, horizons=picks, settings={"max_iterations": 1}).events
    base = min(events, key=lambda event: abs(event.depth - 1420))
    weak = next(event for event in events if event.why_not == "weak")
    settings = {"drop_events": (base.depth + 4, 50), "keep_events": (weak.depth,)}
    result = invert(halo, horizons=picks, settings=settings)
    names = result.section.horizon_names
    assert (base.is_used, weak.is_used) == (True, False)
    assert (base.name in names, weak.name in names) == (False, True)
    assert at(result, "thickness", *RESERVOIR) > 150
    assert f"{base.name} is dropped, so the change is a mean" in " ".join(result.warnings)
    assert "No reflection was found at 50 m, so none was dropped there." in result.warnings


def test_ticking_an_event_back_leaves_the_settings_as_they_were():
    plain = TomographySettings()
    dropped, kept = plain.with_event(800, True, False), plain.with_event(900, False, True)
    assert (dropped.uses_event(803, True), kept.uses_event(897, False)) == (False, True)
    assert dropped.with_event(803, True, True) == plain == kept.with_event(900, False, False)


def test_two_horizons_within_a_period_are_used_as_one(cases, tmp_path):
    """Dropping both would leave the layers above and below them as one."""
    maker = cases("make_line")
    levels = (500, 700, 900, 1100, 1120, 1320, 1500)
    earth = maker.Earth(length=6000, picked=levels, cap=(900, 1100), reservoir=(1120, 1320))
    maker.make_line(tmp_path, "elliptic", seed=5, earth=earth)
    result = invert(tmp_path, settings={"find_events": False})
    joint = result.section.horizon_names.index("h04 with h05")
    assert (result.rays.horizon == joint).sum() > 0.5 * (result.rays.horizon == 2).sum()
    for level, slowness in ((1000, -0.05), (1220, 0.05)):
        found = at(result, "q1", 3000, level - earth.relief)
        assert found == pytest.approx(slowness / (1 - slowness), abs=0.004)
        assert at(result, "thickness", 3000, level - earth.relief) < 215


@pytest.mark.parametrize(("tide", "slower"), [(2.5, 0), (0, -2), (-1, 3)])
def test_a_tide_or_slower_water_is_not_taken_for_rock(small, tmp_path, tide, slower):
    """Each reflection is delayed as its own angle at the surface calls for; sizes are in ms."""
    survey, real = Survey(), arcs.leg_shift

    def wet(end, x, z, bodies):
        run, top = np.abs(x - end) + 1e-6, arcs.V0 / arcs.K
        cosine = np.cos(
            np.arcsin(1490 / arcs.K / np.hypot((run**2 + z * (z + 2 * top)) / (2 * run), top))
        )
        shift, sine = real(end, x, z, bodies)
        return shift + (tide * cosine + slower / cosine) / 2000, sine

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arcs, "leg_shift", wet)
        monitor = survey.write(tmp_path / "monitor.sgy", BODIES, 2)
    result, raw = (
        invert(small, monitor=monitor, settings={"statics": s}) for s in ("auto", "none")
    )
    shallow = np.s_[20:-20, result.z < 700]
    assert (
        np.abs(result.field("q1")[shallow]).max() < 0.001 < np.abs(raw.field("q1")[shallow]).max()
    )
    assert errors(result)[0] < 0.3
    assert "taken out, as a tide or a change in the water" in " ".join(result.warnings)


def test_a_local_change_of_the_shallowest_rock_is_not_taken_for_a_tide(small, tmp_path):
    time, (source, receiver) = np.arange(450) * 0.004, Survey().ends()
    late = sum(0.001 * (np.abs(end - 2000) < 500) for end in (source, receiver))
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(time.size, 0.004) * late[:, None])
    traces = np.fft.irfft(np.fft.rfft(Survey().record({}, 2)) * turn)
    monitor = write_line(tmp_path / "m.sgy", traces, 4000, source, receiver, azimuth=arcs.AZIMUTH)
    result = invert(small, monitor=monitor)
    assert "taken out, as a tide" not in " ".join(result.warnings)
    assert result.field("q1")[80, result.z < 350].mean() < -0.002


def test_an_event_that_does_not_move_is_named_where_it_crosses_a_reflection(small, tmp_path):
    """Like a multiple from above the change, it is slower than the reservoir's top."""
    survey, time = Survey(), np.arange(450) * 0.004
    source, receiver = survey.ends()
    primary = arcs.reflection(source, receiver, arcs.LEVELS[3])[0]
    a = (np.pi * 28 * (time - (primary + 1.2e-4 * (receiver - source - 700))[:, None])) ** 2
    files = {
        name: write_line(
            tmp_path / f"{name}.sgy",
            survey.record(bodies, seed) + 0.5 * (1 - 2 * a) * np.exp(-a.clip(max=50)),
            4000,
            source,
            receiver,
            azimuth=arcs.AZIMUTH,
        )
        for name, bodies, seed in (("base", {}, 1), ("monitor", BODIES, 2))
    }
    result = invert(small, **files)
    assert errors(result)[0] < 0.3
    assert "A multiple, or another event, crosses h3, from 1," in " ".join(result.warnings)


def test_a_velocity_that_fails_the_check_can_be_used_and_the_result_says_so(small, tmp_path):
    speeds = 1.15 * (arcs.V0 + arcs.K * np.arange(0, 1600, 5.0))
    velocity = arcs.write_velocity(tmp_path / "v.sgy", speeds)
    with pytest.raises(InputError, match="use a velocity that fails the check"):
        invert(small, velocity=velocity)
    result = invert(small, velocity=velocity, settings={"force_velocity": True})
    assert any("failed its check" in w and "13% slower" in w for w in result.warnings)
    finish(write_section(tmp_path / "q1.sgy", result, "q1"))
    assert "FAILED ITS CHECK" in open_segy(tmp_path / "q1.sgy").text


@pytest.mark.parametrize("factor", [0.97, 1.025, 1.1])
def test_with_no_horizons_the_velocity_is_checked_by_the_gathers(small, tmp_path, factor):
    speeds = factor * (arcs.V0 + arcs.K * np.arange(0, 1600, 5.0))
    velocity = arcs.write_velocity(tmp_path / "v.sgy", speeds)
    if factor > 1.05:
        with pytest.raises(InputError, match=r"flat only with a velocity (8|9|10)% slower"):
            invert(small, velocity=velocity, horizons=[])
        return
    result = invert(small, velocity=velocity, horizons=[])
    assert result.chosen["velocity_factor"] * factor == pytest.approx(1, abs=0.005)
    assert errors(result)[0] < 0.3


def test_a_large_delay_is_no_turn_of_phase(small, tmp_path):
    (source, receiver), traces = Survey().ends(), np.roll(Survey().record(BODIES, 2), 5, axis=1)
    monitor = write_line(tmp_path / "m.sgy", traces, 4000, source, receiver, azimuth=arcs.AZIMUTH)
    result = invert(small, monitor=monitor, settings={"max_shift_ms": 40})
    assert result.chosen["rotation_degrees"] == 0
    assert errors(result)[0] < 0.3


def test_a_checkerboard_may_step_at_a_found_reflection_where_the_change_did_not(small):
    files = [small / f"{name}.sgy" for name in ("base", "monitor", "velocity")]
    inputs = finish(read_inputs(*files, [small / f"horizons/h{n}.xyz" for n in (2, 3, 4, 5)]))
    solved = finish(Pipeline().solved(inputs, TomographySettings()))
    put, back = (result.field("q1")[40:120] for result in finish(recovered(solved, "all", None)))
    assert solved.state.prior.splits
    assert np.corrcoef(put[:, :260].ravel(), back[:, :260].ravel())[0, 1] > 0.9


def test_no_horizons_are_refused_if_nothing_can_be_found(small, tmp_path):
    with pytest.raises(InputError, match="or let reflections be found"):
        invert(small, horizons=[], settings={"find_events": False})
    noise = {
        name: Survey(noise=30).write(tmp_path / f"{name}.sgy", {}, seed)
        for seed, name in enumerate(("base", "monitor"))
    }
    with pytest.raises(InputError, match="no reflection was found"):
        invert(small, horizons=[], **noise)
