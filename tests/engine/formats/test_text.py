import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Fault, Horizon, MapGrid
from tl4d_engine.core.scatter import Scatter
from tl4d_engine.core.well import Well
from tl4d_engine.formats import TableSetup, read_file, xyz
from tl4d_engine.formats.irap import write_irap
from tl4d_engine.formats.zmap import write_zmap

POINTS = np.array(
    [
        [450_000.5, 6_100_000.25, 1500.75],
        [450_025.5, 6_100_010.25, 1501.5],
        [450_050.5, 6_100_020.25, 998.25],
        [450_075.5, 6_100_030.25, 1503.0],
    ]
)
LAS = (
    "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. A-1 :\n~C\nDEPT.M :\nGR.API "
    ":\n~A\n-999.25 10\n100 -999.25\n101 30\n"
)
SAMPLES = {
    "table": "Name,X,Y,Z (m)\nTop,1.5,2.5,3.5\nTop,4.5,5.5,6.5\n",
    "irap": "-996 2 10 10\n0 20 0 10\n3 0 0 0\n0 0 0 0 0 0 0\n1 2 3 4 5 9999900\n",
    "zmap": (
        "@g HEADER, GRID, 4\n10, -99., , 2, 1,\n2, 2, 0., 10., 0., 10.,\n0., 0., 0.\n@\n      "
        "1.00      2.00\n    -99.00      4.00\n"
    ),
    "gocad": (
        "GOCAD TSurf 1\nHEADER {\nname:F1\n}\nGEOLOGICAL_TYPE normal_fault\nTFACE\nVRTX 1 0 0 "
        "1\nVRTX 2 1 0 2\nPVRTX 5 0 1 3 9\nATOM 6 5\nTRGL 1 2 6\nEND\n"
    ),
    "charisma": (
        "INLINE :    100 XLINE :    300   605835.5  6073556.4   123.4\nINLINE :    100 XLINE :   "
        " 301   605860.5  6073557.1   125.0\n"
    ),
    "sticks": (
        "INLINE- 10 20 1000.0 2000.0 900.0 Main fault 1\nINLINE- 10 21 1010.0 2000.0 950.0 Main "
        "fault 1\nINLINE- 12 20 1000.0 2050.0 905.0 Main fault 2\n"
    ),
    "iesx": (
        "PROFILE Top  TYPE 1  4   3d_ci7m.ifdf  m ms\nSNAPPING PARAMETERS 5 0 1\n  "
        "6.20986880E+05  6.08088236E+06  0 14   648.62    914.00\nEOD\n"
    ),
    "las": LAS,
    "path": "MD (ft),Inc,Azi\n0,0,0\n1000,0,0\n2000,90,90\n",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "sample.txt"

    def reader(text, encoding="utf-8", **setup):
        path.write_bytes(text.encode(encoding))
        return read_file(path, TableSetup(**setup))

    return reader


@given(
    separator=st.sampled_from([" ", ("   "), "\t", ",", ", ", ";", "|"]),
    comma=st.booleans(),
    quote=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", ("Bjørn's export 2024"), "# a comment, 1 2 3"]),
    header=st.sampled_from([(), ("X", "Y", "Z"), ("Easting", "Northing", "Depth")]),
    footer=st.sampled_from(["", "EOD", "\x1a"]),
    trailing=st.booleans(),
    grouped=st.booleans(),
)
def test_tables_as_people_save_them(
    read, separator, comma, quote, encoding, end, title, header, footer, trailing, grouped
):
    quote |= "," in separator and (comma or grouped)

    def cell(value):
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        text = text.translate(str.maketrans(".,", ",.")) if comma else text
        return f'"{text}"' if quote else text

    rows = [
        separator.join(cells) + separator * trailing
        for cells in (header, *(map(cell, row) for row in POINTS))
        if cells
    ]
    (horizon,) = read(end.join([title, *rows, footer]), encoding)
    assert np.array_equal(horizon.points, POINTS)


@given(
    name=st.sampled_from(sorted(SAMPLES)),
    edits=st.lists(
        st.tuples(
            st.floats(0, 0.999),
            st.integers(0, 6),
            st.sampled_from(["", " ", "\n", ",", "-", "x", '"', "9e99", "nan", "99999999999"]),
        ),
        max_size=3,
    ),
)
def test_damaged_text_gives_an_input_error_or_finite_points(read, name, edits):
    text = SAMPLES[name]
    for where, length, new in edits:
        at = int(where * len(text))
        text = text[:at] + new + text[at + length :]
    try:
        contents = read(text)
    except InputError as error:
        assert "sample.txt" in str(error)
    else:
        assert all(np.isfinite(c.points[:, 2]).all() for c in contents if hasattr(c, "points"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5 2.5 3.5\n1.5 2.5 oops\n1.5 2.5 3.5\n1.5 2.5 3.5\n", 'line 2: "oops"'),
        ("1.5 2.5 3O\n1.5 2.5 3.5\n1.5 2.5 3.5\n1.5 2.5 3.5\n", 'line 1: "3O"'),
        ("1.5 2.5 3.5\n1.5 2.5 3.5\n1.5 2.5 3.5\n1.5 2.", "line 4: .* cut short"),
        ("X;Y;Z\n1,000;2,000;3,500\n4,000;5,000;6,500\n", "decimal mark"),
        ("100 1200\n200 1400\n300 1500\n", "not clear what the columns"),
        ("Dear diary\n", "no table of numbers"),
        ("\n\n", "empty"),
        ("-996 2000000000 10 10\n0 20 0 10\n2000000000 0 0 0\n0 0 0 0 0 0 0\n1 2\n", "claims"),
        (SAMPLES["zmap"].replace("2, 2,", "90000, 90000,"), "claims"),
        (SAMPLES["gocad"].replace("END\n", ""), "cut short"),
        ("MD,INC,AZI\n0,0,0\n200,1,5\n100,2,5\n", "line 4: measured depth decreases"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_setup_settles_the_doubt(read):
    assert read("X;Y;Z\n1,000;2,000;3,500\n", decimal=",")[0].points.tolist() == [[1, 2, 3.5]]
    assert read("100 1200\n200 1400\n", columns={"twt": 0, "md": 1})[0].checkshots.tolist() == [
        [1200, 0.1],
        [1400, 0.2],
    ]


def test_nulls_go_but_a_true_value_like_one_stays(read):
    assert read("X Y Z\n1 1 1e30\n2 2 -999.25\n3 3 NaN\n4 4 1500\n5 5 1510\n")[0].points[
        :, 2
    ].tolist() == [1500, 1510]
    assert read("X Y Z\n1 1 -1002\n2 2 -999\n3 3 -995\n")[0].points[:, 2].tolist() == [
        -1002,
        -999,
        -995,
    ]


def test_columns_and_units_come_from_the_header(read):
    (horizon,) = read("TWT [s],xline,inline,Northing (ft),Easting (ft)\n1.5,20,10,2000,1000\n")
    assert (horizon.unit, horizon.lines.tolist(), horizon.points.tolist()) == (
        "s",
        [[10, 20]],
        [[304.8, 609.6, 1.5]],
    )


def test_small_samples_of_each_format(read):
    assert read(SAMPLES["irap"])[0].points.tolist() == [
        [0, 0, 1],
        [0, 10, 4],
        [10, 0, 2],
        [10, 10, 5],
        [20, 0, 3],
    ]
    assert read(SAMPLES["zmap"])[0].points.tolist() == [[0, 0, 2], [0, 10, 1], [10, 0, 4]]
    (surface,), (sticks,), (lines,) = (
        read(SAMPLES[name]) for name in ("gocad", "sticks", "charisma")
    )
    assert (type(surface), surface.name, surface.triangles.tolist()) == (Fault, "F1", [[0, 1, 2]])
    assert (sticks.name, [s.tolist() for s in sticks.polylines()]) == ("Main fault", [[0, 1], [2]])
    assert (lines.lines[1].tolist(), lines.points[1].tolist()) == (
        [100, 301],
        [605860.5, 6073557.1, 125],
    )
    radius = 304.8 / (np.pi / 2)
    assert read(SAMPLES["path"])[0].path[-1] == pytest.approx([609.6, radius, 0, 304.8 + radius])


def test_sticks_without_a_header_are_a_fault(read):
    rows = [
        f"{1000.5 + 20 * k} {2000.5 + 100 * stick} {900 + 50 * k} {stick}"
        for stick in range(3)
        for k in range(4)
    ]
    assert len(read("\n".join(rows))[0].polylines()) == 3


def test_a_las_null_is_never_replaced_in_the_depth(read):
    (log,) = read(LAS)[0].logs
    assert log.md.tolist() == [-999.25, 100, 101]
    assert np.array_equal(log.values, [10, np.nan, 30], equal_nan=True)


def test_tops_of_several_wells(read):
    wells = read("Well;Surface;MD\nA-1;Top Åre;1200,5\nB-2;Top Åre;1300\nA-1;Base;1400\n", "cp1252")
    assert [(w.name, w.tops) for w in wells] == [
        ("A-1", (("Top Åre", 1200.5), ("Base", 1400))),
        ("B-2", (("Top Åre", 1300),)),
    ]


WRITERS = {
    "xyz": xyz.write_xyz,
    "csv": xyz.write_surface_csv,
    "irap": lambda path, horizon: write_irap(path, horizon, binary=False),
    "gri": lambda path, horizon: write_irap(path, horizon, binary=True),
    "zmap": write_zmap,
}


@given(
    form=st.sampled_from(sorted(WRITERS)),
    columns=st.integers(4, 9),
    rows=st.integers(4, 9),
    rotation=st.sampled_from([0, 30, 200]),
    as_points=st.booleans(),
)
def test_a_tilted_plane_survives_every_horizon_format(
    tmp_path_factory, form, columns, rows, rotation, as_points
):
    def plane(points):
        return 1500 + 0.1 * (points[..., 0] - 450_000) - 0.03 * (points[..., 1] - 6_100_000)

    grid = MapGrid(450_000, 6_100_000, 25, 40, columns, rows, rotation)
    z = plane(grid.nodes())
    z[0, 0] = np.nan
    horizon = Horizon.from_grid("Top, or base", grid, z)
    WRITERS[form](
        path := tmp_path_factory.getbasetemp() / "surface",
        Horizon("h", horizon.points) if as_points else horizon,
    )
    points = read_file(path)[0].points
    if form in ("xyz", "csv") or not (as_points or (form == "zmap" and rotation)):
        assert points == pytest.approx(horizon.points, abs=2e-3, rel=0)
    assert Scatter(points[:, :2]).distance(horizon.points[:, :2]).max() < 40
    assert points[:, 2] == pytest.approx(
        plane(points), abs=2.6
    )  # an edge node takes the nearest pick


@pytest.mark.parametrize(
    "name", ["=A1", "+1", "-2+3", "@SUM(A1)", "'=quoted", 'Top "A", east', "007"]
)
def test_names_stay_text_in_csv_and_come_back_whole(tmp_path, name):
    xyz.write_tops_csv(
        path := tmp_path / "tops.csv", Well(name, tops=((name, -5.0), ("Base", 9.0)))
    )
    row = list(csv.reader(path.open(encoding="utf-8-sig")))[1]
    assert row[0][0] not in "=+-@"
    assert row[2] == "-5"
    (well,) = read_file(path)
    assert (well.name, well.tops[0]) == (name, (name, -5))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Top,about 1200\nA,1300.5\nB,1400.5", "Line 2 (Top about 1200) is not taken as data"),
        ("A,1300.5\nB,1400.5\nTotal,2701", "Line 4 (Total 2701) is not taken as data"),
        ("A,1300.5\nTop,n/a\nB,1400.5", "left out: 1"),
        ('"A\nand more",1300.5\nB\x00,1400.5' + "\n" * 9, "1 control characters"),
    ],
)
def test_no_row_is_dropped_or_mended_in_silence(read, rows, said):
    (well,) = read("Surface,MD (m)\n" + rows)
    assert [md for _, md in well.tops] == [1300.5, 1400.5]
    assert said in well.warnings[0]


N = np.arange(12.0)
EAST, NORTH, DEPTH = 450_000.25 + 25 * N, 6_100_000.5 + 10 * N, 1500.5 + N**1.3


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("X Y Depth Velocity", [EAST[0] + N // 4, NORTH[0] + 0 * N, 400 * (N % 4), 1600 + N]),
        ("", [1000 + N // 4, 400 * (N % 4 + 1), 1600 + 200 * (N % 4)]),
        ("", [50.5 * N, 48.5 * N, 44.1 * N]),
        ("", [30 * N, N, 45 + 0 * N]),
        ("", [30.5 * N, 0.7 * N, 45.5 + 0 * N, 29.1 * N]),
        ("", [26.93 * N, EAST, NORTH, DEPTH]),
        ("", [EAST, NORTH, 1001 + N, DEPTH]),
    ],
)
def test_tables_that_only_resemble_a_horizon_are_asked_about(tmp_path, header, columns):
    np.savetxt(tmp_path / "t.txt", np.array(columns).T, "%.2f", header=header, comments="")
    with pytest.raises(InputError, match="--columns"):
        read_file(tmp_path / "t.txt")


@pytest.mark.parametrize(
    ("header", "scale", "unit"),
    [("X Y Z\n(m) (m) (ms)", 1, "ms"), ("# Z unit: ms", 1, "ms"), ("X_km Y_km Z_km", 1e-3, "m")],
)
def test_stated_units_are_kept_and_a_lone_zero_is_null(tmp_path, header, scale, unit):
    rows = np.c_[EAST, NORTH, DEPTH * (N != 4)]
    np.savetxt(tmp_path / "t.txt", rows * scale, "%.6f", header=header, comments="")
    (horizon,) = read_file(tmp_path / "t.txt")
    assert horizon.unit == unit
    assert horizon.points == pytest.approx(rows[N != 4], abs=0.01)
