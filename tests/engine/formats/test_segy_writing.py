"""What we write, we and segyio read back the same."""

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from segyio import BinField

from tests.support.cubes import cube_headers
from tests.support.segy import index, patched, write_traces
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.segy.write import Geometry, write_segy, writing_like
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.workflows.exports import export_item, exports_of

NOISE, N = np.random.default_rng(0).standard_normal((12, 40)).astype(np.float32), np.arange(12)
CUBE = cube_headers((3, 4))
NAMES = st.sampled_from(["TWT", "in time", "(depth)", "DOMAIN: TIME", "x" * 300, "größe", "a"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


def exported(path, **setup):
    item = Item("a", finish(make_survey(path, SegySetup(**setup), "other")))
    how = next(how for how in exports_of(item) if how.suffix == ".sgy")
    finish(export_item(Project().adding([item]), item, how, out := path.with_name("export.sgy")))
    return out


def copied(path, **setup):
    file = index(path, **setup).file
    with writing_like(file, out := path.with_name("copy.sgy"), "Time shift (ms)") as put:
        put(N, 2 * NOISE)
    return out


def fields(path, *positions, **how):
    with segyio.open(path, ignore_geometry=True, **how) as file:
        return np.array([file.attributes(byte)[:] for byte in positions])


@given(
    bins=st.integers(2, 4),
    fold=st.integers(1, 3),
    samples=st.integers(2, 40),
    interval=st.sampled_from([0.25, 2, 4.994, 25]),
    first=st.sampled_from([0, -100, 12.5, 1500, 40_000]),
    east=st.floats(-3e6, 3e7),
    turn=st.floats(0, 6),
    domain=st.sampled_from(["time", "depth"]),
    names=st.lists(NAMES, max_size=45),
)
def test_a_new_file(folder, bins, fold, samples, interval, first, east, turn, domain, names):
    count, heading = bins * fold, np.array([np.cos(turn), np.sin(turn)])
    traces, axis = NOISE[:count, :samples], first + interval * np.arange(samples)
    number, offset = np.divmod(np.arange(count), fold) * np.array([[1], [200]])
    midpoint = np.array([east, 6.1e6]) + np.outer(25 * number, heading)
    geometry = Geometry(midpoint, np.outer(offset, heading), {189: 7, 193: 1 + number})
    path, about = folder / "out.sgy", [" ".join(names), *names]
    finish(write_segy(path, np.array_split(traces, 2), geometry, axis, about, domain=domain))
    with segyio.open(path, ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], traces)
        assert file.samples == pytest.approx(axis)
        assert (file.bin[BinField.Traces], file.bin[BinField.AuxTraces]) == (fold, 0)
    x, scalar, theirs = fields(path, 181, 71, 37)
    assert x / -scalar == pytest.approx(midpoint[:, 0], abs=0.06)
    assert np.array_equal(theirs, offset)
    ours = index(path)
    assert (ours.first_sample[0], ours.file.interval, ours.file.domain) == (first, interval, domain)
    assert (ours.is_prestack, ours.warnings) == (fold > 1, ())
    assert ours.midpoint == pytest.approx(midpoint, abs=0.06)
    assert np.array_equal(ours.file.traces(np.arange(count)[::-1]), traces[::-1])


SHORT, LONG = st.integers(-3000, 3000), st.integers(-(10**6), 10**6)
KEPT = {
    9: LONG, 13: LONG, 17: LONG, 21: LONG, 41: LONG, 45: LONG, 49: LONG, 53: LONG, 61: LONG,
    65: LONG, 99: SHORT, 101: SHORT, 103: SHORT, 109: SHORT, 197: LONG,
    29: st.sampled_from([0, 1, 11, 12]), 69: st.sampled_from([1, -10, -1000]),
    215: st.sampled_from([1, -10]),
}  # fmt: skip


@given(
    kept=st.fixed_dictionaries(KEPT),
    name=NAMES,
    domain=st.sampled_from([None, "time", "depth"]),
    null=st.sampled_from([np.nan, -999.25, 1e30]),
)
def test_an_export_says_what_its_source_said(folder, kept, name, domain, null):
    kept |= {29: np.where(N == 5, 2, np.where(N == 6, 9, kept[29])), 9: kept[9] + N}
    traces = np.where(np.arange(40) > 30, null, NOISE)
    source = write_traces(folder / f"{name[:200].replace(':', '')}.sgy", traces, 4000, CUBE | kept)
    before, after = index(source, domain=domain), index(out := exported(source, domain=domain))
    assert np.array_equal(fields(out, *kept, 189, 193), fields(source, *kept, 189, 193))
    assert (after.file.domain, after.file.interval) == (domain, 4)
    for member in ("lines", "midpoint", "depths", "first_sample", "live"):
        assert getattr(after, member) == pytest.approx(getattr(before, member))
    assert np.array_equal(after.file.traces(N), before.file.traces(N), equal_nan=True)


def test_an_export_applies_feet_and_overrides(tmp_path):
    headers = CUBE | {69: -10, 65: 5000, 49: 200, 103: 12, 37: -1000}
    source = write_traces(tmp_path / "a.sgy", NOISE, 4000, headers, mfeet=2)
    out = exported(source, receiver_depth_byte=65, first_sample=2.5)
    water, scalar, static, time_scalar, offset = fields(out, 65, 69, 103, 215, 37)[:, 0]
    assert (water / -scalar, static / -time_scalar, offset) == (152.4, 12, -305)
    after = index(out)
    assert (*after.depths[0], after.first_sample[0]) == pytest.approx((6.1, 152.4, 2.5))


@pytest.mark.parametrize(("code", "scalar", "east"), [(2, -100, 7261.25), (3, -10000, 2.0173)])
def test_angles_stay_angles(tmp_path, code, scalar, east):
    x = np.full(12, round(-scalar * east))
    headers = {89: code, 71: scalar, 73: x, 81: x + 2 * N, 77: 20 * x, 85: 20 * x, 37: 100 * N}
    out = exported(write_traces(tmp_path / "a.sgy", NOISE, 4000, headers, mfeet=2))
    unit, source_x, divisor, offset = fields(out, 89, 73, 71, 37)
    assert (unit == code).all()
    assert source_x / divisor == pytest.approx(x / scalar, abs=1e-9)
    assert offset == pytest.approx(30.48 * N, abs=0.5)
    assert "metres" not in index(out).file.text


def test_a_start_that_cannot_be_held_is_refused(tmp_path):
    with pytest.raises(InputError, match="first sample"):
        exported(write_traces(tmp_path / "a.sgy", NOISE, 1000, CUBE), first_sample=4000.5)


@pytest.mark.parametrize("trailers", [0, 1])
@pytest.mark.parametrize("claims", [{}, {"b3221": (">H", 7)}, {"b3505": (">h", 16448)}])
def test_a_copy_has_a_layout_of_its_own(tmp_path, trailers, claims):
    source = write_traces(tmp_path / "a.sgy", NOISE, 4000, CUBE, text="STACK IN DEPTH")
    patched(source, b3501=(">B", 2), b3529=(">i", trailers), **claims)
    source.write_bytes(source.read_bytes() + b" " * 3200 * trailers)
    with segyio.open(out := copied(source), ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], 2 * NOISE)
        assert (file.bin[BinField.Traces], file.bin[BinField.AuxTraces]) == (1, 0)
    ours = index(out)
    assert (ours.live.size, ours.file.domain, ours.warnings) == (12, "depth", ())
    assert "STACK IN DEPTH" in ours.file.text


def test_a_copy_needs_none_of_its_sources_overrides_of_sampling(tmp_path):
    source = write_traces(tmp_path / "a.sgy", NOISE, 4000, CUBE | {29: 11 + N % 2})
    told = {"sample_interval": 50, "first_sample": 7.5, "domain": "depth", "length_unit": "ft"}
    ours = index(copied(source, component="vertical", **told))
    file = ours.file
    assert (file.interval, ours.first_sample[0], file.domain, file.stated_unit) == (*told.values(),)
    assert np.array_equal(ours.live, N % 2 == 1)


def test_su_is_written_as_seg_y(tmp_path):
    records = np.zeros((12, 100), "<f4")
    records[:, 60:], records[:, 45], records.view("<u2")[:, 57:59] = NOISE, 0.002, (40, 2000)
    records.view("<i4")[:, 2] = N
    records.tofile(source := tmp_path / "a.su")
    for out, endian in ((copied(source), "little"), (exported(source), "big")):
        assert fields(out, 9, 181, endian=endian).tolist() == [N.tolist(), [0] * 12]
        assert index(out).file.interval == 2
