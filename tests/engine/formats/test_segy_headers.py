"""Headers that mislead: about the layout, which traces are seismic, and where they lie."""

import numpy as np
import pytest

from tests.support.cubes import cube_headers
from tests.support.segy import (
    EASTING,
    NORTHING,
    index,
    patched,
    write_line,
    write_quickly,
    write_traces,
)
from tl4d_engine.core import InputError
from tl4d_engine.formats.segy.index import require_same_component, sample_index
from tl4d_engine.seismic.volume import Volume

RANDOM = np.random.default_rng(0)
NOISE, N = RANDOM.standard_normal((120, 40)), np.arange(120)
CUBE = cube_headers((10, 12))
LINE = {71: 1, 181: EASTING + 25 * N, 185: NORTHING}
LEFT_OVER = 100 + 50 * RANDOM.integers(0, 9, 120)


def written(tmp_path, headers, name="a.sgy", **more):
    return write_traces(tmp_path / name, NOISE, 4000, headers, **more)


@pytest.mark.parametrize(
    "filler", [b"\x40", b" ", b"\xff", b"Job 17 ", b"\x00\x01", b"\x07\x00\x9c"]
)
@pytest.mark.parametrize(("start", "stop"), [(3260, 3500), (3504, 3600), (3528, 3532)])
def test_leftovers_in_revision_2s_fields(tmp_path, filler, start, stop):
    raw = bytearray((path := written(tmp_path, CUBE)).read_bytes())
    raw[3500], raw[start:stop] = 2, (filler * 300)[: stop - start]
    path.write_bytes(raw)
    file = index(path).file
    assert (file.interval, file.layout.traces) == (4, 120)
    assert np.array_equal(file.traces(N), np.float32(NOISE))


@pytest.mark.parametrize(("claimed", "present"), [(1, 0), (2, 2), (-1, 3), (-1, 0)])
def test_a_trailer_is_believed_only_if_it_is_there(tmp_path, claimed, present):
    # Eight of these traces take as many bytes as a trailer, so the size alone cannot tell.
    path = patched(written(tmp_path, CUBE), b3501=(">B", 2), b3529=(">i", claimed))
    path.write_bytes(path.read_bytes() + b"((SEG: a trailer))".ljust(3200) * present)
    found = index(path)
    assert (found.live.size, bool(found.warnings)) == (120, claimed == 1)


@pytest.mark.parametrize(
    "headers",
    [
        CUBE | {37: LEFT_OVER},
        CUBE | {37: N},
        CUBE | {37: 800 * (N != 17)},
        CUBE | {37: 800 * (N != 17), 29: 1 + (N == 17)},
        {189: CUBE[189], 193: CUBE[193], 37: LEFT_OVER},
        LINE | {37: LEFT_OVER},
        LINE | {37: LEFT_OVER, 21: 2 * N, 185: NORTHING + 300 * np.sin(N / 20)},
        {37: 800 * (N != 17)},
        {21: N, 37: LEFT_OVER},
        CUBE | {37: LEFT_OVER, 73: CUBE[181] - 50 * LEFT_OVER + 700, 77: CUBE[185],
                81: CUBE[181] + 50 * LEFT_OVER + 700, 85: CUBE[185]},
    ],
)  # fmt: skip
def test_a_stack_with_offsets_is_a_stack(tmp_path, headers):
    found = index(path := written(tmp_path, headers))
    assert not found.is_prestack
    if 181 in headers:
        assert found.midpoint[:, 0] == pytest.approx(headers[181] / abs(headers[71]), abs=0.01)
    assert index(path, geometry="gathers").is_prestack


@pytest.mark.parametrize(
    ("source", "receiver", "headers"),
    [
        (0 * N, 100 + 25 * N, {21: N}),
        (50 * (N // 6), 50 * (N // 6) + 100 + 25 * (N % 6), {21: N}),
        (50 * (N // 6), 50 * (N // 6) + 100 + 25 * (N % 6), {189: N // 6, 193: N % 6}),
        (25 * (N % 60) - 100 * (1 + N // 60), 25 * (N % 60) + 100 * (1 + N // 60), {}),
        (25 * (N // 4) - 99 * (N % 4), 25 * (N // 4) + 100 * (N % 4), {21: N}),
    ],
    ids=["one shot", "counted", "shot and channel", "by offset", "by midpoint"],
)
def test_gathers_whose_numbers_never_repeat_are_gathers(tmp_path, source, receiver, headers):
    assert index(write_line(tmp_path / "a.sgy", NOISE, 4000, source, receiver, headers)).is_prestack


@pytest.mark.parametrize(("bins", "is_prestack"), [(6000, False), (1500, True)])
def test_a_preview_of_some_traces_agrees(tmp_path, bins, is_prestack):
    headers = {k: np.resize(v, 6000) for k, v in cube_headers((bins // 50, 50)).items()}
    headers[37] = 50 * RANDOM.integers(0, 40, 6000)
    found = index(write_traces(tmp_path / "a.sgy", np.zeros((6000, 2)), 4000, headers))
    assert found.is_prestack == sample_index(found.file)[0].is_prestack == is_prestack


@pytest.mark.parametrize("code", [2, 3, *range(4, 11), 19, 27])
def test_traces_that_are_not_seismic_leave_a_stack_as_it_is(tmp_path, code):
    is_other = N % 40 == 0
    blanked = {byte: np.where(is_other, 0, v) for byte, v in (CUBE | {37: 500, 109: 200}).items()}
    found = index(written(tmp_path, blanked | {29: np.where(is_other, code, 1)}))
    volume = Volume(found)
    assert (found.is_prestack, volume.shape, volume.z[0]) == (False, (10, 12), 200)
    assert np.array_equal(np.isnan(volume.read(N)[:, 0]), is_other)
    assert any("3 auxiliary" in warning for warning in found.warnings) == (code > 3)


def test_components_are_never_mixed(tmp_path):
    codes = np.resize([11, 12, 13, 14, 12 + 16384], 120)
    path = written(tmp_path, {29: codes})
    with pytest.raises(InputError, match="24 pressure, 48 vertical, 24 crossline and 24 inline"):
        index(path)
    with pytest.raises(InputError, match="no radial traces"):
        index(path, component="radial")
    pressure, vertical = (index(path, component=name) for name in ("pressure", "vertical"))
    assert np.array_equal(pressure.live, codes == 11)
    assert np.array_equal(vertical.live, codes % 16384 == 12)
    with pytest.raises(InputError, match=r"pressure component.*vertical"):
        require_same_component(pressure, vertical)
    require_same_component(
        pressure, index(written(tmp_path, {29: 1}, "b.sgy"), component="pressure")
    )


def test_codes_that_leave_nothing_can_be_ignored(tmp_path):
    with pytest.raises(InputError, match="all as auxiliary"):
        index(path := written(tmp_path, {29: 6}))
    assert index(path, component="any").live.all()


def as_ibm(values):
    exponent = np.floor(np.log2(np.abs(values)) / 4).astype(np.int64) + 1
    fraction = np.rint(np.abs(values) / 16.0**exponent * 2**24).astype(np.int64)
    return ((exponent + 64 << 24) + fraction) - 2**31 * (values < 0)


def as_ieee(values):
    return np.float32(values).view(np.int32)


@pytest.mark.parametrize("stored", [as_ibm, as_ieee])
@pytest.mark.parametrize("bytes_", [(181, 185), (73, 77)])
@pytest.mark.parametrize(("east", "north"), [(612_000, 5_900_000), (-80_000, 230_000)])
def test_coordinates_stored_as_floats(tmp_path, stored, bytes_, east, north):
    points = np.c_[east + 12.5 * N, north + 25.0 * N]
    found = index(written(tmp_path, dict(zip(bytes_, stored(points).T, strict=True))))
    assert found.midpoint == pytest.approx(points, abs=0.5)
    assert "floats" in found.warnings[0]


def test_integers_that_could_be_floats_stay_integers_until_told(tmp_path):
    points = np.c_[450_000 + 25.0 * N, 500_000 + 0.0 * N]
    path = written(tmp_path, {71: -10000, 181: as_ibm(points)[:, 0], 185: as_ibm(points)[:, 1]})
    assert "read as integers" in index(path).warnings[0]
    told = index(path, coordinate_format="ibm", coordinate_scalar=1)
    assert (told.midpoint.tolist(), told.warnings) == (points.tolist(), ())


def test_four_byte_values_where_the_standard_has_two(tmp_path):
    moved = {197: CUBE[189], 201: CUBE[193], 209: CUBE[181], 213: CUBE[185]}
    path = write_quickly(tmp_path / "a.sgy", NOISE, 4000, moved | {71: -100})
    found, usual = index(path, x_byte=209, y_byte=213), index(written(tmp_path, CUBE, "b.sgy"))
    assert np.array_equal(found.lines, usual.lines)
    assert np.array_equal(found.midpoint, usual.midpoint)
    assert not found.first_sample.any()
