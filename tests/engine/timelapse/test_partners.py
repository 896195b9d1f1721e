"""Surveys whose traces are not in the same places. The monitor is 3 ms later in all of them."""

import numpy as np
import pytest
import segyio

from tests.support.reflections import TIME, reflections
from tests.support.segy import EASTING, NORTHING, write_traces
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.timelapse.marks import quality_path
from tl4d_engine.timelapse.pair import pair_up
from tl4d_engine.timelapse.settings import TRUSTED, QcSettings
from tl4d_engine.timelapse.volumes import write_attributes

LATER = 3.0


def measure(base, monitor):
    """Shifts, NaN where not measured; which traces are flagged dead; and the warnings."""
    pairs = pair_up(*(finish(read_survey(path, None)) for path in (base, monitor)))
    out = base.with_name("shift.sgy")
    warnings = finish(write_attributes(pairs, QcSettings(), {"shift": out}))
    with (
        segyio.open(out, ignore_geometry=True) as shifts,
        segyio.open(quality_path(out), ignore_geometry=True) as quality,
    ):
        shift, dead = shifts.trace.raw[:], shifts.attributes(29)[:] == 2
        assert np.isfinite(shift).all()
        return np.where(quality.trace.raw[:] >= TRUSTED, shift, np.nan), dead, " ".join(warnings)


def stack(path, later, shape=(10, 14), steps=(25, 25), origin=0j, turn=0.0, first=1):
    """Folded reflections whose dip grows with depth, to 0.35 ms/m east and 0.15 north."""
    i, j = np.indices(shape).reshape(2, -1)
    at = origin + (steps[1] * j + 1j * steps[0] * i) * np.exp(1j * np.radians(turn))
    relief = 0.3 * at.real - 0.15 * at.imag + 6 * np.sin(at.real / 120) - 30
    traces = reflections(at.shape, lambda t: later + relief * (0.5 + t / 2400), 0.05, int(later))
    headers = {189: first + i, 193: first + j, 21: 1 + np.arange(i.size), 71: -100}
    headers |= {181: 100 * (EASTING + at.real), 185: 100 * (NORTHING + at.imag)}
    return write_traces(path, traces, 4000, headers)


@pytest.mark.parametrize(
    ("base", "monitor", "told"),
    [
        ({}, {"origin": -9j}, "lie 9 m apart"),
        ({}, {"origin": 12.5 - 12.5j}, "lie 17.7 m apart"),
        ({}, {"origin": -60 - 170j, "turn": 20, "shape": (22, 22), "first": 700}, "apart"),
        ({}, {"steps": (50, 50), "shape": (6, 8)}, "lie 25 m (at most 35.4 m) apart"),
        ({}, {"steps": (20, 12.5), "shape": (13, 28), "origin": -4}, "apart"),
        ({"steps": (25, 12.5)}, {"steps": (25, 12.5), "origin": 12j}, "lie 12 m apart"),
        ({"shape": (1, 40)}, {"shape": (1, 40), "origin": -11}, "lie 11 m apart"),
        ({"shape": (30, 1)}, {"shape": (30, 1), "origin": 8j}, "lie 8 m apart"),
        ({"shape": (1, 12), "turn": 30, "origin": 7 + 9j}, {}, "apart"),
    ],
)
def test_dip_is_not_taken_for_a_shift_wherever_the_monitors_bins_lie(tmp_path, base, monitor, told):
    shift, dead, warnings = measure(
        stack(tmp_path / "a.sgy", 0, **base), stack(tmp_path / "b.sgy", LATER, **monitor)
    )
    error = np.abs(shift - LATER)[:, 40:-40]
    assert (told in warnings, "sideways" in warnings, dead.any()) == (True, False, False)
    assert np.isfinite(error).mean() > 0.95
    assert (np.nanmedian(error) < 0.1, np.nanmax(error) < 0.4) == (True, True)


def test_a_line_beside_another_is_told_what_that_can_cost_and_one_far_off_is_refused(tmp_path):
    base = stack(tmp_path / "a.sgy", 0, (1, 30))
    warnings = measure(base, stack(tmp_path / "b.sgy", LATER, (1, 30), origin=10j))[2]
    assert "lie 10 m apart sideways" in warnings
    assert "about 1.4 ms" in warnings
    with pytest.raises(InputError, match="no traces in the same place"):
        measure(base, stack(tmp_path / "c.sgy", LATER, (1, 30), origin=40j))


def test_nothing_is_invented_between_a_monitors_far_inlines(tmp_path):
    monitor = stack(tmp_path / "b.sgy", LATER, (3, 14), (100, 25))
    shift, dead, warnings = measure(stack(tmp_path / "a.sgy", 0), monitor)
    assert np.flatnonzero(~dead.reshape(10, 14).all(axis=1)).tolist() == [0, 4, 8]
    assert np.isnan(shift[dead]).all()
    assert np.nanmedian(shift) == pytest.approx(LATER, abs=0.05)
    assert "apart" not in warnings


def gathers(path, later, offsets, along=0.0, flat=False, numbered=True):
    """`offsets` are (CMP, trace), NaN for none. The velocity rises with time; all dips 0.2 ms/m."""
    cmp, h = np.indices(offsets.shape)[0][np.isfinite(offsets)], offsets[np.isfinite(offsets)]
    x = 25.0 * cmp + along

    def delay(t):
        vertical = t + 0.2 * x + 200
        return later - t + np.hypot(vertical, (not flat) * h / (1.8 + t / 1500))

    headers = {21: (1 + cmp) * numbered, 37: h, 71: -100, 77: 100 * NORTHING, 85: 100 * NORTHING}
    headers |= {73: 100 * (EASTING + x - h / 2), 81: 100 * (EASTING + x + h / 2)}
    return write_traces(path, reflections(h.shape, delay, 0.05, int(later)), 4000, headers)


def scattered(seed, by):
    return np.arange(100, 800, 75) + np.random.default_rng(seed).uniform(-by, by, (12, 10))


@pytest.mark.parametrize(
    ("ours", "theirs", "both", "along"),
    [
        (scattered(1, 15), scattered(2, 15), {}, 0),
        (scattered(1, 0), scattered(1, 0) + 30, {}, 0),
        (scattered(1, 10), scattered(2, 10), {}, 9),
        (scattered(1, 15), scattered(2, 15), {"flat": True}, 0),
        (scattered(1, 15), scattered(2, 15), {"numbered": False}, 0),
        (scattered(1, 15) * (-1) ** np.arange(10), scattered(2, 15), {}, 0),
    ],
)
def test_moveout_is_not_taken_for_a_shift_where_offsets_differ(tmp_path, ours, theirs, both, along):
    shift, dead, warnings = measure(
        gathers(tmp_path / "a.sgy", 0, ours, **both),
        gathers(tmp_path / "b.sgy", LATER, theirs, along, **both),
    )
    error = np.abs(shift - LATER)[:, (TIME > 550) & (TIME < 1100)]
    assert ("differ in offset by" in warnings, dead.any()) == (True, False)
    assert np.isfinite(error).mean() > 0.95
    assert (np.nanmedian(error) < 0.1, np.nanmax(error) < 0.4) == (True, True)


def test_an_offset_that_the_monitor_lacks_has_no_value(tmp_path):
    theirs = scattered(2, 4)
    theirs[:, 4], theirs[:, 8:] = np.nan, np.nan
    shift, dead, warnings = measure(
        gathers(tmp_path / "a.sgy", 0, scattered(1, 4)), gathers(tmp_path / "b.sgy", LATER, theirs)
    )
    assert np.array_equal(dead, np.isnan(theirs).ravel())
    assert np.isnan(shift[dead]).all()
    assert "36 traces of a.sgy have no partner" in warnings
