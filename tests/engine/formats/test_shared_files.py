"""Other people's files, against the true values of their manifest."""

import csv
import re

import numpy as np
import pytest

from tests.conftest import SHARED
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup, read_file
from tl4d_engine.formats.describe import describe_contents
from tl4d_engine.formats.segy.describe import describe_seismic
from tl4d_engine.formats.segy.index import index_traces

MANIFEST = SHARED / "data" / "MANIFEST.tsv"
ROWS = (
    list(csv.DictReader(MANIFEST.open(encoding="utf-8"), delimiter="\t"))
    if MANIFEST.exists()
    else []
)
FACTS = {row["path"]: dict(re.findall(r"([\w@]+)=([^;]*)", row["facts"])) for row in ROWS}


def having(fact):
    return [path for path, facts in FACTS.items() if fact in facts] or ["absent"]


def limits(text):
    values = [float(v) for v in re.sub(r"\(.*", "", text).split("..")]
    return [values[0], values[-1]]


@pytest.mark.parametrize("path", having("traces"))
def test_seismic(data, path):
    known, file = FACTS[path], read_file(data / path, SegySetup(whole_traces="broken" in path))[0]
    found = finish(describe_seismic(file))
    assert (found["traces"], found["samples"]) == (int(known["traces"]), int(known["samples"]))
    if "sum_abs" in known:
        assert found["sum_abs"] == pytest.approx(float(known["sum_abs"]), rel=1e-6)
        assert found["byte_order"] == known["endian"]
        stated = [n for key in ("bin_dt_us", "trace_dt_us") if (n := int(known.get(key, 0))) > 0]
        assert found["interval"] == (stated[0] / 1000 if stated else None)
        assert bool(stated) or found["warnings"]
        assert found["first_sample"] == int(known["delay@109"]) / abs(
            int(known.get("time_scalar@215", 1))
        )
    if "xline@193" in known and not path.endswith(("small.su", "long.sgy")):
        assert [found["inline"], found["crossline"]] == [
            limits(known["iline@189"]),
            limits(known["xline@193"]),
        ]
    if "cdpx@181" in known and "scalco@71" in known and "long" not in path:
        assert found["x"] == pytest.approx(
            np.array(limits(known["cdpx@181"])) / abs(int(known["scalco@71"]))
        )


@pytest.mark.parametrize("path", having("defined"))
def test_grids(data, path):
    known, (horizon,) = FACTS[path], read_file(data / path)
    z = horizon.points[:, 2]
    assert z.size == int(known["defined"])
    assert [z.min(), z.max(), z.mean()] == pytest.approx(
        [*limits(known["z"]), float(known["mean"])], abs=2e-3
    )
    if (grid := horizon.grid) is not None:
        assert (grid.columns, grid.rows, grid.rotation) == (
            int(known["ncol"]),
            int(known["nrow"]),
            float(known["rot"]),
        )
        assert [grid.east, grid.north] == pytest.approx(
            [float(v) for v in known["origin"].split(",")], abs=0.01
        )


@pytest.mark.parametrize(
    ("path", "east", "north", "z"),
    [
        ("xtgeo/zmap_example2.zmap", 460218.9063, 5925387, 53.8081),  # first of the last column
        ("xtgeo/zmap_example2.zmap", 460218.9063, 5924787, 55.9614),
        (
            "resinsight/volantis.irap",
            461500 + 100 * np.cos(np.pi / 6),
            5926550,
            1707.6440,
        ),  # the fifth value
        ("xtgeo/ijxyz1.dat", 656123.389664, 6626985.212503, 1678.75),
    ],
)
def test_z_at_a_known_place(data, path, east, north, z):
    points = read_file(data / "horizons" / path)[0].points
    assert points[np.hypot(*(points[:, :2] - [east, north]).T).argmin()] == pytest.approx(
        [east, north, z], abs=1e-3, rel=0
    )


def test_two_formats_of_one_surface_agree(data):
    from tl4d_engine.core.scatter import Scatter

    binary, ascii_ = (
        read_file(data / "horizons" / p)[0].points
        for p in ("xtgeo/01_topvolantis.gri", "resinsight/volantis.irap")
    )
    some = ascii_[::97]
    assert (
        np.median(
            np.abs(Scatter(binary[:, :2]).interpolate(binary[:, 2], some[:, :2]) - some[:, 2])
        )
        < 2
    )


@pytest.mark.parametrize(
    ("path", "kind", "points", "low", "high"),
    [
        *(
            (f"horizons/opendtect/Segment_{n}.dat", "horizon", 829, 646.9568, 686.5209)
            for n in (
                "IESX",
                "ILXL_Multi-line-header",
                "ILXL_No-header",
                "XY-and-ILXL_Multi-line-header",
            )
        ),
        ("horizons/opendtect/Segment_XY_No-header_NULLs.dat", "horizon", 825, 646.9568, 686.5209),
        (
            "horizons/opendtect/Test_Multi_XY-and-ILXL_Z-only.dat",
            "horizon",
            20,
            1290.0543,
            1305.0182,
        ),
        ("horizons/petrel/IESX2D_horizon_extract.txt", "horizon", 373, 2570.42, 4082.56),
        ("horizons/petrel/Petrel_points_extract.txt", "horizon", 1991, -5199.68, -4752),
        ("horizons/resinsight/tsurf_eks.ts", "horizon", 159, 1506.3282, 3639),
        ("horizons/xtgeo/emerald_1000_random.poi", "horizon", 1000, 0.012474, 99.9405),
        ("faults/xtgeo/F5.ts", "horizon", 44, 1437.9761, 1839.9674),
        ("faults/xtgeo/top_upper_reek_faultpoly.pol", "fault", 754, 1561.778, 1845.416),
    ],
)
def test_points(data, path, kind, points, low, high):
    found = describe_contents(read_file(data / path))
    assert [found[key] for key in ("kind", "points", "z_min", "z_max")] == pytest.approx(
        [kind, points, low, high], abs=1e-3
    )
    assert found.get("triangles", 0) == int(FACTS[path].get("triangles", 0))


@pytest.mark.parametrize("path", having("vers"))
def test_logs(data, path):
    (well,), text = (
        read_file(data / path),
        next(row["facts"] for row in ROWS if row["path"] == path),
    )
    assert well.samples == int(FACTS[path]["rows"])
    for name, count, mean in re.findall(r"(\w+): n=(\d+) mean=([-\d.]+)", text):
        values = next(log.values for log in well.logs if log.name == name)
        assert (np.isfinite(values).sum(), np.nanmean(values)) == pytest.approx(
            (int(count), float(mean)), rel=1e-5
        )


def test_the_parts_of_a_well_join(data):
    parts = [read_file(path)[0] for path in sorted((data / "wells/f3").iterdir())]
    well = parts[0]
    for part in parts[1:]:
        well = well.merged(part)
    assert (well.head, well.datum, len(well.logs), len(well.tops)) == ((606554, 6080126), 30, 6, 25)
    assert ("NMRF (Mid_Mio_Unc)", 1285.09) in well.tops
    assert well.checkshots[-1].tolist() == [3150, 3.234]
    assert well.trajectory()[:, 2].tolist() == [-30, 1665]


def test_minimum_curvature_agrees_with_petrel(data, tmp_path):
    path = data / "wells/volve/well_f12_deviation.asc"
    np.savetxt(
        tmp_path / "angles.txt", np.loadtxt(path, skiprows=17)[:, [0, 8, 10]], header="MD INC AZI"
    )
    petrel, ours = read_file(path)[0], read_file(tmp_path / "angles.txt")[0]
    assert (petrel.name, petrel.datum, petrel.samples) == ("F-12", 54.9, 470)
    assert petrel.trajectory()[-1] == pytest.approx(
        [435335.42081, 6478201.6993, 3053.460271], abs=1e-3, rel=0
    )
    scale = 0.99965  # of the map projection there, which Petrel applies
    assert ours.path * [1, scale, scale, 1] == pytest.approx(petrel.path, abs=0.01)


def test_feet_and_a_survey_of_angles(data):
    assert read_file(data / "wells/lasio/autodepthindex_FT.las")[0].logs[0].md[-1] == pytest.approx(
        30.48
    )
    assert read_file(data / "wells/welly/P-129_deviation_survey.csv")[0].path[
        [0, -1], 0
    ].tolist() == [32, 1872]


def test_unnormalised_ibm_floats(data):
    path = data / "segy_format/obspy/00001034.sgy_first_trace"
    assert np.array_equal(read_file(path)[0].traces(np.arange(1)), np.load(f"{path}.npy"))


def test_a_truncated_file_is_refused_with_both_sizes(data):
    with pytest.raises(
        InputError,
        match=r"truncated: it has 10,836 bytes where 11,024 are expected.*3 whole traces",
    ):
        read_file(data / "segy_format/segyio/broken.sgy")


def test_the_text_header_is_whole_despite_a_null(data):
    lines = read_file(data / "segy_format/segyio/text-embed-null.sgy")[0].text.split("\n")
    assert ({len(line) for line in lines}, len(lines), lines[39][:3]) == ({80}, 40, "C40")


def test_other_line_bytes_are_proposed_and_duplicates_named(data):
    index = finish(index_traces(read_file(data / "timelapse/seismic_forward/seismic_time.segy")[0]))
    assert index.line_bytes == (9, 21)
    assert "12 traces repeat" in index.duplicates()[0]


def test_a_rotated_grid(data):
    grid = finish(index_traces(read_file(data / "segy_format/segyio/acute-small.sgy")[0])).grid
    assert grid.misfit < 1e-9
    assert np.abs(grid.steps) == pytest.approx(0.1)


def test_ordinary_files_raise_no_doubt(data):
    paths = [p for kind in ("horizons", "faults", "wells") for p in (data / kind).rglob("*.*")]
    assert len(paths) > 30
    assert [p.name for p in paths if read_file(p).is_doubtful] == []
