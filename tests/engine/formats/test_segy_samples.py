"""What the samples mean: which are null, and whether they lie in time or in depth."""

import numpy as np
import pytest

from tests.support.cubes import folded, write_cube
from tests.support.segy import index, write_quickly, write_traces
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.segy.describe import describe_seismic
from tl4d_engine.picking.attributes import along_horizon
from tl4d_engine.picking.tracker import snapped
from tl4d_engine.seismic.volume import Volume

CUBE = folded((6, 8), noise=0.1)[0].astype(np.float32)
TRACES, ALL = CUBE.reshape(48, -1), np.arange(48)
BELOW = np.arange(150) > 110 + ALL[:, None] % 8


@pytest.mark.parametrize(
    ("null", "gain", "name"),
    [
        (-999.25, 1, "-999.25"), (-999.25, 8000, "-999.25"), (-999, 1, "-999"),
        (-9999, 5000, "-9999"), (1e30, 1, "1e+30"), (-3.4028235e38, 1, "-3.402823e+38"),
        (99999, 1, "99999"), (-4321.5, 1, "-4321.5"), (-1, 1e-4, "-1"), (0.5, 1, "0.5"),
        (np.nan, 1, "NaN"), (np.inf, 1, "inf"),
    ],
)  # fmt: skip
def test_nulls_are_named_and_read_as_no_data(tmp_path, null, gain, name):
    sound = np.float32(gain) * TRACES
    found = index(write_traces(tmp_path / "a.sgy", np.where(BELOW, null, sound), 4000))
    assert np.array_equal(found.file.sound_traces(ALL), np.where(BELOW, 0, sound))
    assert np.array_equal(np.isnan(found.file.traces(ALL, slice(100, 114))), BELOW[:, 100:114])
    assert f"Samples of {name} are nulls" in found.warnings[0]


@pytest.mark.parametrize(("code", "null"), [(1, -999.25), (2, -2147483648), (3, -32768)])
@pytest.mark.filterwarnings("ignore:Implicit conversion")
def test_nulls_in_other_sample_formats(tmp_path, code, null):
    stored = np.where(BELOW, null, np.rint(9000 * TRACES))
    file = index(write_traces(tmp_path / "a.sgy", stored, 4000, sample_format=code)).file
    assert np.array_equal(np.isnan(file.traces(ALL)), BELOW)


@pytest.mark.parametrize("null", [-999.25, -4321.5])
def test_a_null_in_one_trace_of_thousands_is_caught(tmp_path, null):
    traces = np.tile(TRACES, (200, 1))
    traces[7001, 40:44] = null
    file = index(write_quickly(tmp_path / "a.sgy", traces, 4000, {})).file
    assert not file.nulls_seen
    assert not file.sound_traces(np.array([7001]))[0, 40:44].any()
    facts = finish(describe_seismic(file))
    assert (facts["null_values"], facts["null_samples"]) == ([f"{null:g}"], 4)


@pytest.mark.parametrize(
    "traces",
    [
        np.clip(np.rint(60000 * TRACES), -32768, 32767),
        np.rint(3 * TRACES),
        np.where(BELOW, 4500, 1500),
        np.where(BELOW, -2.0, 0.01),
        np.full_like(TRACES, 9999),
        np.where(np.arange(150) == 70, -999.25, 8000 * TRACES),
    ],
    ids=["clipped", "coarse", "velocity", "blocky change", "one velocity", "a lone true sample"],
)
def test_data_that_repeats_is_not_null(tmp_path, traces):
    found = index(write_traces(tmp_path / "a.sgy", traces, 4000))
    assert np.array_equal(found.file.traces(ALL), np.float32(traces))


def test_the_user_or_the_text_header_settles_the_null(tmp_path):
    velocity = np.where(BELOW, 1234.5, 1500 + 10 * np.arange(150))
    path = write_traces(tmp_path / "a.sgy", velocity, 4000)
    stated = write_traces(tmp_path / "b.sgy", velocity, 4000, text="UNDEFINED VALUE = 1234.5")
    for found in (index(path, null_value=1234.5), index(stated)):
        assert np.array_equal(np.isnan(found.file.traces(ALL)), BELOW)
    for found in (index(path), index(stated, null_value="none")):
        assert not np.isnan(found.file.traces(ALL)).any()


def test_nothing_is_picked_or_mapped_in_nulls(tmp_path):
    cube = np.where(BELOW, -999.25, TRACES).reshape(CUBE.shape)
    volume, nodes = Volume(index(write_cube(tmp_path / "a.sgy", cube))), np.arange(8)
    amplitudes = finish(along_horizon(volume, nodes, np.full(8, 4 * 113.5), None))
    assert np.isnan(amplitudes).tolist() == [True] * 4 + [False] * 4
    with pytest.raises(InputError, match="no data at 450"):
        snapped(volume, 0, 450, "peak")


@pytest.mark.parametrize(
    ("text", "step", "domain", "warns"),
    [
        ("MIGRATED IN DEPTH, THEN STRETCHED BACK TO TIME", 4, "time", False),
        ("KIRCHHOFF PSDM (DEPTH)\nSAMPLE INTERVAL: 4 MS", 4, "time", True),
        ("DEPTH DOMAIN IMAGING\nDEPTH TO TIME CONVERSION", 2, "time", True),
        ("STACK IN DEPTH DOMAIN\nOUTPUT SAMPLE INTERVAL (US) 4000", 4, "time", True),
        ("VELOCITY MODEL BUILT IN DEPTH", 4, None, True),
        ("TARGET AT 2500 M TVDSS", 4, None, True),
        ("GUNS 6 M IN DEPTH. OUTPUT IN TWT", 4, "time", False),
        ("VELOCITIES CONVERTED TO DEPTH\nFINAL STACK IN TIME", 4, "time", False),
        ("RECORDING: SAMPLE RATE 2 MS\nFINAL STACK IN DEPTH", 5, "depth", False),
        ("TIME DOMAIN DECONVOLUTION\nCONVERTED FROM TIME TO DEPTH", 4, "depth", False),
        ("SAMPLE RATE 4 MS\nDOMAIN   : DEPTH", 4, "depth", True),
        ("SAMPLE INTERVAL 4 M", 4, "depth", False),
        ("Z UNITS: METRES", 2, "depth", False),
        ("MIGRATED IN DEPTH", 10, "depth", True),
        ("", 10, None, True),
        ("", 4, None, False),
    ],
)
def test_what_is_said_of_the_samples_outweighs_the_processing(tmp_path, text, step, domain, warns):
    found = index(write_traces(tmp_path / "a.sgy", TRACES, 1000 * step, text=text))
    assert (found.file.domain, bool(found.warnings)) == (domain, warns)


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("INTERVAL VELOCITY IN DEPTH, FROM TOMOGRAPHY", "depth"),
        ("VELOCITY IN DEPTH, MADE FROM TWT PICKS", "depth"),
        ("MIGRATION VELOCITIES IN TIME", "time"),
        ("Time min: -4510.00 max: 10.00", None),  # Petrel says so of depth too
    ],
)
def test_a_velocitys_domain(tmp_path, text, domain):
    path = write_traces(tmp_path / "a.sgy", 2000 + 0 * TRACES, 4000, text=text)
    assert index(path).file.domain == domain


def test_headers_that_say_both_are_asked_about(tmp_path):
    path = write_traces(tmp_path / "a.sgy", TRACES, 4000, text="SAMPLE RATE 4 MS\nDEPTH STEP 4 M")
    with pytest.raises(InputError, match=r"a\.sgy.*both time.*and depth"):
        Volume(index(path))
    assert Volume(index(path, domain="depth")).unit == "m"


def test_trace_code_25_is_depth(tmp_path):
    assert index(write_traces(tmp_path / "a.sgy", TRACES, 4000, {29: 25})).file.domain == "depth"


def test_feet_in_the_text_alone_are_named(tmp_path):
    path = write_traces(tmp_path / "a.sgy", TRACES, 4000, text="XY UNITS: FEET")
    assert "UNITS: FEET" in index(path).warnings[0]
    assert not index(path, length_unit="ft").warnings
