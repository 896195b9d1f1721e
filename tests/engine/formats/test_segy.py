import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.segy import index, patched, write_traces
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup, read_file
from tl4d_engine.formats.segy import index_cache
from tl4d_engine.formats.segy.describe import describe_seismic
from tl4d_engine.formats.segy.file import SegyFile

NOISE = np.random.default_rng(0).standard_normal((12, 300)).astype(np.float32)
INLINE, CROSSLINE = np.repeat([10, 12, 14], 4), np.tile([5, 6, 7, 8], 3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("segy")


@given(
    edits=st.lists(
        st.tuples(
            st.sampled_from(
                [*range(3212, 3230), *range(3260, 3282), *range(3500, 3532), *range(3600, 3840)]
            ),
            st.integers(0, 255),
        ),
        max_size=6,
    ),
    cut=st.sampled_from([None, None, 100, 3600, 3700, 5000]),
)
def test_damage_gives_an_input_error_or_a_description(folder, edits, cut):
    raw = bytearray(write_traces(folder / "whole.sgy", NOISE, 4000).read_bytes())
    raw[3500] = 2
    for at, value in edits:
        raw[at] = value
    (path := folder / "damaged.sgy").write_bytes(raw[:cut])
    try:
        (file,) = read_file(path)
        found = finish(describe_seismic(file))
    except InputError as error:
        assert "damaged.sgy" in str(error)
    else:
        assert found["traces"] * found["samples"] <= len(raw)


@pytest.mark.parametrize(
    "claim",
    [
        {"b3269": (">I", 2**31)},
        {"b3269": (">I", 2**23)},
        {"b3521": (">Q", 2**60)},
        {"b3507": (">H", 60000)},
    ],
)
def test_absurd_sizes_are_refused_without_allocating(tmp_path, claim):
    path = patched(
        write_traces(tmp_path / "a.sgy", NOISE, 4000, {115: 0}), b3501=(">B", 2), **claim
    )
    tracemalloc.start()
    with pytest.raises(InputError, match="damaged"):
        read_file(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_the_sample_count_that_fits_is_used(tmp_path):
    file = read_file(patched(write_traces(tmp_path / "a.sgy", NOISE, 4000), b3221=(">H", 120)))[0]
    assert (file.layout.traces, file.layout.samples) == (
        12,
        300,
    )  # 24 traces of 120 would fit the size too
    assert "300 fits" in file.warnings[0]


def test_intervals_at_odds_are_asked_about(tmp_path):
    path = write_traces(tmp_path / "a.sgy", NOISE, 4000, {117: 2000})
    with pytest.raises(InputError, match="interval"):
        read_file(path)[0].required_interval()
    assert read_file(path, SegySetup(sample_interval=2))[0].interval == 2


@pytest.mark.parametrize("scale", [1e-6, 1, 3000])
@pytest.mark.parametrize(("true", "stated"), [(5, 1), (1, 5), (1, 1), (5, 5)])
def test_a_wrong_float_format_is_noticed_and_can_be_overridden(tmp_path, true, stated, scale):
    path = patched(
        write_traces(tmp_path / "a.sgy", NOISE * scale, 4000, sample_format=true),
        b3225=(">H", stated),
    )
    assert any("look like" in w for w in read_file(path)[0].warnings) == (true != stated)
    assert read_file(path, SegySetup(sample_format=true))[0].traces(np.arange(12)) == pytest.approx(
        NOISE * scale, rel=1e-5
    )


def test_feet_with_a_scalar_and_numbers_at_unusual_bytes(tmp_path):
    steps = np.array([[30, 40], [-80, 60]])
    place = [1.5e6, 2e7] + np.c_[INLINE, CROSSLINE] @ steps
    headers = {
        197: INLINE,
        17: CROSSLINE,
        71: -10,
        181: 10 * place[:, 0],
        185: 10 * place[:, 1],
        9: 7 * np.arange(12) % 5,
    }
    found = index(write_traces(tmp_path / "a.sgy", NOISE, 4000, headers, mfeet=2))
    assert set(found.line_bytes) == {17, 197}
    told = index(tmp_path / "a.sgy", inline_byte=197, crossline_byte=17)
    assert told.grid.steps == pytest.approx(0.3048 * steps)
    assert told.grid.corners()[2] == pytest.approx(0.3048 * place[-1])


def test_little_endian_su(tmp_path):
    records = np.zeros((12, 60 + 300), "<f4")
    records[:, 60:], records.view("<u2")[:, 57:59] = NOISE, (300, 2000)
    records.tofile(tmp_path / "shots")
    file = read_file(tmp_path / "shots")[0]
    assert (file.interval, file.layout.is_su) == (2, True)
    assert np.array_equal(file.traces(np.arange(12)), NOISE)


def test_a_large_file_is_scanned_once_and_again_if_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("TL4D_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(index_cache, "SMALLEST_CACHED", 0)
    scans, scan = [], SegyFile.fields
    monkeypatch.setattr(SegyFile, "fields", lambda *a: scans.append(1) or scan(*a))
    path = write_traces(tmp_path / "a.sgy", NOISE, 4000, {189: INLINE, 193: CROSSLINE})
    first, again = index(path), index(path)
    assert len(scans) == 1
    assert np.array_equal(again.lines, first.lines)
    write_traces(path, NOISE, 4000, {189: INLINE + 1, 193: CROSSLINE})
    assert index(path).inlines.tolist() == [11, 13, 15]
    with pytest.raises(InputError, match="has changed"):
        first.file.traces(np.arange(1))
