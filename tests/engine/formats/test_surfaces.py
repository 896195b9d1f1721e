"""Surfaces: which way round a grid lies, and which way Z counts."""

import csv

import numpy as np
import pytest

from tests.support.text_files import read_lines, rows
from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import read_file, xyz
from tl4d_engine.formats.csv_out import write_csv
from tl4d_engine.formats.zmap import write_zmap
from tl4d_engine.workflows.importing import look_at

# Three columns 20 m apart and two rows 50 m apart. Z gains 1 eastward and 10 northward.
NODES = [
    [5000, 8000, 900], [5000, 8050, 910], [5020, 8000, 901], [5020, 8050, 911], [5040, 8000, 902],
]  # fmt: skip
GXF = (
    "#POINTS\n{}\n#ROWS\n{}\n#PTSEPARATION\n{}\n#RWSEPARATION\n{}\n"
    "#XORIGIN\n5000\n#YORIGIN\n8000\n#DUMMY\n-1\n"
)
BY_ROWS, BY_COLUMNS = GXF.format(3, 2, 20, 50), GXF.format(2, 3, 50, 20)
CPS3 = (
    "FSASCI 0 1 COMPUTED 0 -1.0\nFSATTR 0 0\nFSLIMI 5000 5040 8000 8050 900 911\nFSNROW 2 3\n"
    "FSXINC 20 50\n->MSMODL: Top\n910 900 911 901 -1\n902"
)
GRIDS = {
    "CPS-3": CPS3,
    "Surfer": "DSAA\n3 2\n5000 5040\n8000 8050\n900 911\n900 901 902\n\n910 911 1.70141e+038",
    "ESRI centre": "ncols 3\nnrows 2\nxllcenter 5000\nyllcenter 8000\ndx 20\ndy 50\n"
    "910 911 nan\n900 901 902",
    "ESRI corner": "NCOLS 3\nNROWS 2\nXLLCORNER 4990\nYLLCORNER 7975\nCELLSIZE 20 50\n"
    "NODATA_VALUE -1\n910 911 -1\n900 901 902",
    "GXF": BY_ROWS + "#GRID\n900 901 902\n910 911 -1",
    "GXF transformed": BY_ROWS + "#TRANSFORM\n0.5, 900\n#GRID\n0 2 4\n20 22 -1",
    **{
        f"GXF sense {sense}": f"{shape}#SENSE\n{sense}\n#GRID\n{values}"
        for sense, shape, values in (
            (-1, BY_COLUMNS, "900 910 901 911 902 -1"),
            (2, BY_COLUMNS, "910 900 911 901 -1 902"),
            (-2, BY_ROWS, "910 911 -1 900 901 902"),
            (3, BY_ROWS, "-1 911 910 902 901 900"),
            (-3, BY_COLUMNS, "-1 902 911 901 910 900"),
            (4, BY_COLUMNS, "902 -1 901 911 900 910"),
            (-4, BY_ROWS, "902 901 900 -1 911 910"),
        )
    },
}


@pytest.mark.parametrize("form", GRIDS)
def test_each_z_of_a_grid_lies_at_its_place(tmp_path, form):
    (horizon,) = read_lines(tmp_path, GRIDS[form])
    assert (horizon.points.tolist(), horizon.warnings) == (NODES, ())


@pytest.mark.parametrize("form", ["CPS-3", "Surfer", "ESRI corner", "GXF"])
def test_a_grid_of_the_wrong_size_is_refused(tmp_path, form):
    with pytest.raises(InputError, match="cut short"):
        read_lines(tmp_path, GRIDS[form][:-4].rsplit(maxsplit=1)[0])
    with pytest.raises(InputError, match="7 values for"):
        read_lines(tmp_path, GRIDS[form], "5")


def test_gxf_rotation_and_units(tmp_path):
    labels = '#ROTATION\n90\n#UNIT_LENGTH\n"ft",0.3048\n#TRANSFORM\n1,0,"ms"\n#DATUM_SHIFT\n12\n'
    (horizon,) = read_lines(tmp_path, labels + GRIDS["GXF"])
    assert horizon.points[3] == pytest.approx([4950 * 0.3048, 8020 * 0.3048, 911])
    assert horizon.grid.nodes()[1, 1] == pytest.approx(horizon.points[3, :2])
    assert horizon.unit == "ms"
    assert "#DATUM_SHIFT 12" in horizon.warnings[0]
    with pytest.raises(InputError, match="compressed"):
        read_lines(tmp_path, "#GTYPE\n3", GRIDS["GXF"])


ZMAP = (
    "@g HEADER, GRID, 4\n10, -1., , 2, 1\n2, 3, 5000., 5040., 8000., 8050.\n"
    "0., 0., 0.\n@\n910. 900. 911. 901. -1. 902."
)
IRAP = (
    "-996 2 20 50\n5000 5040 8000 8050\n3 0 5000 8000\n0 0 0 0 0 0 0\n900 901 902 910 911 9999900"
)
CHARISMA = "\n".join(f"INLINE : 1 XLINE : {n} {x} {y} {z}" for n, (x, y, z) in enumerate(NODES))
TABLE = "\n".join(["X,Y,Z", *rows(*np.transpose(NODES))])


@pytest.mark.parametrize("text", [ZMAP, IRAP, CHARISMA, TABLE, CPS3])
def test_comments_are_heeded_or_named_in_every_format(tmp_path, text):
    (horizon,) = read_lines(
        tmp_path, "! XY units: feet", "! Z units: ms", "! Made 2020 by F-12's team", text
    )
    assert horizon.points == pytest.approx(np.multiply(NODES, [0.3048, 0.3048, 1]))
    assert (horizon.unit, horizon.warnings) == ("ms", ())
    for remark in ("Z scale factor 10", "Top Brent TWT", "Seismic datum: 100 m", "Tiefe in Fuss"):
        assert remark in read_lines(tmp_path, f"! {remark}", text)[0].warnings[0]
        assert finish(look_at(tmp_path / "sample.txt")).needs_asking


def tsurf(*header, z=30):
    vertices = (f"VRTX {n} {x} {y} {z}" for n, x, y in ((1, 0, 0), (2, 1000, 0), (3, 0, 1000)))
    return "GOCAD TSurf 1", *header, "TFACE", *vertices, "TRGL 1 2 3", "END"


@pytest.mark.parametrize(
    ("direction", "z", "down"),
    [("Depth", 30, 30), ("Depth", -30, -30), ("Elevation", 30, -30), ("Elevation", -30, 30)],
)
def test_zpositive_holds_through_exports(tmp_path, direction, z, down):
    (horizon,) = read_lines(tmp_path, *tsurf(f"ZPOSITIVE {direction}", z=z))
    assert horizon.down.tolist() == [down] * 3
    for write in (xyz.write_xyz, xyz.write_surface_csv, write_zmap):
        write(tmp_path / "out", horizon)
        assert read_file(tmp_path / "out")[0].down == pytest.approx(down)


def test_gocad_axes(tmp_path):
    (horizon,) = read_lines(tmp_path, *tsurf('AXIS_UNIT "km" "km" "km"', z=2))
    assert horizon.points[1].tolist() == [1e6, 0, 2000]
    (horizon,) = read_lines(tmp_path, *tsurf('AXIS_UNIT "ft" "ft" "ft"'), xy_unit="ft")
    assert horizon.points[1, 0] == pytest.approx(304.8)
    (horizon,) = read_lines(tmp_path, *tsurf('AXIS_UNIT "m" "m" "varas"', "ZPOSITIVE Sideways"))
    assert all(word in horizon.warnings[0] for word in ("varas", "Sideways"))


@pytest.mark.parametrize(
    ("header", "down", "named"),
    [
        ("X,Y,Elevation", -900, "above the datum"),
        ("# Z positive upwards\nX,Y,Z", -900, "above the datum"),
        ("X (m),Y (m),Depth (ftSS)", 274.32, ""),
        ("X,Y,Z (ft)", 274.32, "X and Y have no stated unit"),
        ("X,Y,OWT (ms)", 1.8, "doubled"),
        ("# Domain: time\nX,Y,Z", 0.9, ""),
        ("X,Y,Depth (m below seabed)", 900, "the seabed"),
        ("X,Y,Z (time)", 0.9, ""),
        ("# WGS84 UTM 31N; times in ms\nX,Y,Z", 0.9, ""),
        ("Y,X,Z,Note", 900, "does not fit the 3 columns"),
        ("X,Y,Thickness", 900, '"Thickness" as z'),
    ],
)
def test_what_z_is(tmp_path, header, down, named):
    (horizon,) = read_lines(tmp_path, header, *rows(*np.transpose(NODES)))
    assert horizon.down[0] == pytest.approx(down)
    assert named in horizon.warnings[0] if named else not horizon.warnings


def test_degrees_are_not_metres(tmp_path):
    points = rows([2.51, 2.52, 2.53], [58.41, 58.43, 58.42], [900, 905, 903])
    for header in ("Lon,Lat,Depth", "X (deg),Y (deg),Z", "Longitude,Latitude,Z"):
        with pytest.raises(InputError, match="Project"):
            read_lines(tmp_path, header, *points)
    assert "longitude and latitude" in read_lines(tmp_path, *points)[0].warnings[0]


@pytest.mark.parametrize(
    "header", ["Depth (ft),Vint (ft/s)", "# Units: feet\nDepth,Vint", "Depth,Vint\nft,ft/sec"]
)
def test_velocities_in_feet(tmp_path, header):
    (picks,) = read_lines(tmp_path, header, "0,5000", "1000,6000")
    assert [picks.z[1], picks.velocity[1]] == pytest.approx([304.8, 1828.8])


@pytest.mark.parametrize(
    ("z", "unit", "up"),
    [([-100, -50, 20], "m", [-100, -50, 20]), ([1000, 500, -10], "ft", [-304.8, -152.4, 3.048])],
)
def test_a_surface_that_crosses_sea_level_is_not_folded_for_paraview(tmp_path, z, unit, up):
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    from tl4d_engine.formats.paraview import write_surface

    write_surface(tmp_path / "s.vtp", Horizon("h", np.c_[[0.0, 50, 0], [0, 0, 50], z], unit))
    (reader := vtkXMLPolyDataReader()).SetFileName(str(tmp_path / "s.vtp"))
    reader.Update()
    assert [reader.GetOutput().GetPoint(n)[2] for n in range(3)] == pytest.approx(up)


@pytest.mark.parametrize("name", ["a;=1+1", "a\r=1+1", "a\t=1", "a\nb", 'a,"b"'])
def test_a_csv_cell_stays_one_cell(tmp_path, name):
    write_csv(path := tmp_path / "t.csv", ["name"], [[name], [np.nan]])
    for separator in ",;\t":
        with path.open(newline="") as file:
            assert list(csv.reader(file, delimiter=separator)) == [["name"], [name], [""]]
