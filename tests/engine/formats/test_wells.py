"""Wells: their units and datums, however a file words them."""

import numpy as np
import pytest

from tests.support.text_files import read_lines, rows
from tl4d_engine.core import InputError
from tl4d_engine.formats import read_file, xyz
from tl4d_engine.formats.describe import describe_contents
from tl4d_engine.formats.tables.headed import headed_columns

FOOT = 0.3048
# A circular arc toward the east, in whichever unit the file says.
MD = np.arange(0, 3001, 150.0)
INC = MD / 50
RADIUS = 50 * 180 / np.pi
EAST, TVD = RADIUS * (1 - np.cos(np.radians(INC))), RADIUS * np.sin(np.radians(INC))
END = np.array([MD[-1], EAST[-1], 0, TVD[-1]])


def said(contents):
    return " ".join(warning for content in contents for warning in content.warnings)


@pytest.mark.parametrize(
    "header",
    [
        *(
            f"{md},Inc,Azi"
            for md in (
                "MD (ftKB)", "MD (ft RKB)", "MD [ft-BRT]", "MD_ft", "MDft", "MD ft", "MD (ftUS)",
                "MD (US survey feet)", "Measured Depth (feet below KB)", "Depth (ftMD)",
                "MD in feet",
                "MDRKB_FT", "MD （ft）", "MD (ft.)", "MD (')", "MD/ft", "Depth (ft)", '"MD, ft"',
            )
        ),
        "MD,Inc,Azi\n(usft),(deg),(deg)",
        "MD,Inc,Azi\nfeet,degrees,degrees",
        "MD,Inc,Azi\nft RKB,°,°",
        "MD,Inc,Azi\n[ft],,",
        "MD,Inc,Azi\n-----,-----,-----\nft,deg,deg",
        "MD,Inc,Azi\n# ft,deg,deg",
        "ft,deg,deg\nMD,Inc,Azi",
        "Measured,,\nDepth,Inclination,Azimuth\n(ft),(°),(°)",
        *(
            f"{remark}\nMD,Inc,Azi"
            for remark in (
                "# Depth units: feet", "Units: ft", "Depth unit,ft,", "# UNITS=FEET",
                "All depths are in feet below the rotary table.", "# Unit in depth: ft",
                "Survey of B-4 (depths in feet)", "# Well: B-4   Depth units: ft",
                "# MD in ft, angles in degrees", "# Operator: Ours; MD unit = ft", "# DEPTH_UOM F",
            )
        ),
    ],
)  # fmt: skip
def test_feet_in_any_wording(tmp_path, header):
    (well,) = found = read_lines(tmp_path, header, *rows(MD, INC, 90))
    assert well.path[-1] == pytest.approx(END * FOOT, abs=1e-3)
    assert not said(found)


@pytest.mark.parametrize(
    "header",
    [
        "MD (ft RKB) Inc (deg) Azi (deg)",
        "MD ft Inc deg Azi deg",
        "Measured Depth (ft)   Inclination   Azimuth",
        "MD Inc Azi\nft deg deg",
        "MD Inc Azi\n(ft RKB) (deg) (deg GN)",
        "Depths in feet\nMD Inc Azi",
    ],
)
def test_feet_between_blanks(tmp_path, header):
    (well,) = read_lines(tmp_path, header, *rows(MD, INC, 90, between=" "))
    assert well.path[-1] == pytest.approx(END * FOOT, abs=1e-3)
    assert not well.warnings


@pytest.mark.parametrize(
    ("lines", "scale"),
    [
        (["MD,Inc,Azi", *rows(MD, INC, 90), "All depths in feet"], FOOT),
        (["MD,Inc,Azi,Unit", *rows(MD, INC, 90, "ft")], FOOT),
        (["MD (km),Inc (rad),Azi (gon)", *rows(MD / 1000, np.radians(INC), 100)], 1),
        (["MD (ft),MD (m),Inc,Azi", *rows(MD / FOOT, MD, INC, 90)], 1),
        (["MD,Inc,Azi (true),Azi (grid)", *rows(MD, INC, 92, 90)], 1),
        (["MD (ft),TVD,+N/-S,+E/-W", *rows(MD, TVD, 0, EAST)], FOOT),
        (["MD (ft),TVD,North,East", *rows(MD, TVD, 0, EAST)], FOOT),
    ],
)
def test_other_places_for_units(tmp_path, lines, scale):
    (well,) = read_lines(tmp_path, *lines)
    assert well.path[-1] == pytest.approx(END * scale, abs=0.1)
    assert (well.head, well.warnings) == (None, ())


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("MD (varas),Inc,Azi", "MD (varas)"),
        ("MD (in),Inc,Azi", "MD (in)"),
        ("MD (x1000),Inc,Azi", "MD (x1000)"),
        ("MD,Inc,Azi\nvaras,deg,deg", "MD (varas)"),
        ("MD,Inc (from horizontal),Azi", "Inc (from horizontal)"),
        ("# Depth units: varas\nMD,Inc,Azi", "Depth units: varas"),
        ("# Converted from feet by hand\nMD,Inc,Azi", "Converted from feet"),
        ("# Depths are not in feet\nMD,Inc,Azi", "not in feet"),
        ("# Water depth: 300 ft\nMD,Inc,Azi", "Water depth"),
        ("# Depth units: feet\nMD (m),Inc,Azi", "at odds"),
        ("# Depths below mudline\nMD,Inc,Azi", "the seabed"),
        ("MD (m MSL),Inc,Azi", "from sea level"),
        ("MD,Inc,Azi (magnetic)", "magnetic north"),
        ("# Azimuth reference: true north\nMD,Inc,Azi", "true north"),
    ],
)
def test_what_is_not_applied_is_named(tmp_path, header, named):
    found = read_lines(tmp_path, header, *rows(MD, INC, 90))
    assert found[0].path[-1] == pytest.approx(END, abs=1e-3)
    assert named in said(found)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["MD (ms),Inc,Azi", *rows(MD, INC, 90)], "needs a length"),
        (
            ["# Depth unit: m", "# Depth unit: ft", "MD,Inc,Azi", *rows(MD, INC, 90)],
            "more than one",
        ),
        (["MD,Inc,Azi", *rows(MD, 250, INC)], "line 2: the inclination"),
        (["Name,Z", "A,-1200.5", "B,-1300.5"], "tops need measured depths"),
        (["Name,Depth (m TVDSS)", "A,1200.5", "B,1300.5"], "tops need measured depths"),
        (["# Depths are TVD", "Name,Depth", "A,1200.5", "B,1300.5"], "tops need measured depths"),
        (["# Well: A", "MD,TWT", "900,800", "# Well: B", "950,820"], r"several wells \(A and B"),
    ],
)
def test_wells_that_cannot_be_known_are_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        read_lines(tmp_path, *lines)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("MD,X,Y,TVD,TVDSS", [TVD, TVD - 25]),
        ("MD,X,Y,TVDSS,TVD", [25 - TVD, TVD]),
        ("MD,X,Y,TVDMSL,TVDSS,TVD", [TVD - 25, 25 - TVD, TVD]),
        ("MD,X,Y,TVD (m RKB),TVD (m MSL)", [TVD, TVD - 25]),
        ("MD,X,Y,TVD,Z", [TVD, 25 - TVD]),
        ("MD (m),X,Y,TVD (m),SSTVD (ft)", [TVD, (TVD - 25) / FOOT]),
        ("MD,X,Y,TVD (mSS)", [TVD - 25]),
        ("MD,X,Y,Subsea depth", [TVD - 25]),
        ("# TVD is relative to mean sea level\nMD,X,Y,TVD", [TVD - 25]),
        ("# KB elevation: 25 m\nMD,X,Y,TVD", [TVD]),
        ("RKB (ft above MSL),82.021\nMD,X,Y,TVD", [TVD]),
        ("# WELL KB: 25.0\nMD,X,Y,TVD", [TVD]),
        ("TVD Reference: RKB @ 82.02usft (Rig 3)\nMD,X,Y,TVD", [TVD]),
        ("MD,X,Y,TVD,KB", [TVD, 25]),
        ("# Z is relative to MSL\nMD,X,Y,TVD,Z", [TVD, 25 - TVD]),
        ("# System datum: mean sea level\n# KB: 25\nMD,X,Y,TVD", [TVD]),
        ("# Elevations are above sea level\n# KB: 25\nMD,X,Y,TVD", [TVD]),
    ],
)
def test_the_datum_in_any_wording(tmp_path, header, columns):
    (well,) = read_lines(tmp_path, header, *rows(MD, 520_000 + EAST, 7e6, *columns))
    assert well.trajectory()[-1] == pytest.approx(
        [520_000 + END[1], 7e6, END[3] - 25], abs=0.01, rel=0
    )
    assert not well.warnings


def test_angles_and_a_subsea_depth_give_the_datum(tmp_path):
    (well,) = read_lines(tmp_path, "MD,Inc,Azi,TVDSS", *rows(MD, INC, 90, TVD - 25)[1:])
    assert well.datum == pytest.approx(25, abs=0.01)
    assert well.path[-1] == pytest.approx(END, abs=0.01)


@pytest.mark.parametrize(
    ("header", "columns", "named"),
    [
        ("MD,X,Y,TVD,TVDSS", [TVD, TVD / FOOT], "give no datum"),
        ("MD,X,Y,TVD", [TVD / FOOT], "Check the units"),
        ("MD,X,Y,TVD,TVD", [TVD, TVD + 9], "which differs"),
        ("# KB: 31 m\nMD,X,Y,TVD,TVDSS", [TVD, TVD - 25], "puts it at 25 m"),
    ],
)
def test_columns_at_odds_are_named(tmp_path, header, columns, named):
    assert named in said(read_lines(tmp_path, header, *rows(MD, 520_000 + EAST, 7e6, *columns)))


def test_petrel_checkshots_in_feet(tmp_path):
    names = "X", "Y", "Z", "TWT picked", "MD", "Well", "Interval velocity"
    found = read_lines(
        tmp_path,
        "# Petrel checkshots format\n# Unit in X and Y direction: m\n# Unit in depth: ft",
        *("VERSION 1", "BEGIN HEADER", *names, "END HEADER"),
        *rows(520_000, 7e6, 90 - MD[1:], -MD[1:] / 4, MD[1:], '"B 4"', 8000, between=" "),
    )
    assert (found[0].name, found[0].path, found[0].warnings) == ("B 4", None, ())
    assert found[0].checkshots[-1] == pytest.approx([914.4, 0.75])
    facts = describe_contents(found)
    assert facts["columns"] == "TWT picked as twt, MD as md, Well as well"
    assert "MD in ft" in facts["units"]


@pytest.mark.parametrize(
    ("header", "scale", "depth", "named"),
    [
        ("MD,OWT (ms)", 0.5, "md", ""),
        ("TVD (m MSL),Time (ms one-way)", 0.5, "tvdss", ""),
        ("# Times are one-way, in ms\nTVD,Time", 0.5, "tvd", ""),
        ("Depth (mTVDSS),TWT_s", 1e-3, "tvdss", ""),
        ("# Depth type: MD\nDepth,TWT", 1, "md", ""),
        ("# Depths are TVDSS\nDepth,TWT", 1, "tvdss", ""),
        ("MD,Time", 1, "md", "taken as two-way"),
        ("Depth,TWT", 1, "tvdss", "below sea level"),
        ("TVD (m SRD),TWT", 1, "tvd", "seismic datum"),
    ],
)
def test_checkshots_say_what_they_assume(tmp_path, header, scale, depth, named):
    found = read_lines(tmp_path, header, *rows(MD, 0.8 * MD * scale))
    assert (found[0].checkshots[-1].tolist(), found[0].checkshot_depth) == (
        pytest.approx([3000, 2.4]),
        depth,
    )
    assert named in said(found) if named else not said(found)


def test_checkshots_too_fast_for_rock_are_doubted(tmp_path):
    assert "in feet" in said(read_lines(tmp_path, "MD,TWT", *rows(MD / FOOT, 0.8 * MD)))


@pytest.mark.parametrize("others", ["Beta 1", "BETA 1", "beta  1", "Ｂｅｔａ 1.", ""])
def test_one_well_however_its_name_is_typed(tmp_path, others):
    names = np.where(np.arange(MD.size) == 3, others, "Beta 1")
    (well,) = read_lines(tmp_path, "Well,MD,Inc,Azi", *rows(names, MD, INC, 90))
    assert (well.name, well.samples) == ("Beta 1", MD.size)


def test_a_path_with_no_head_is_read_back(tmp_path):
    (well,) = read_lines(tmp_path, "MD,Inc,Azi", *rows(MD, INC, 90))
    xyz.write_path_csv(tmp_path / "out.csv", well)
    assert read_file(tmp_path / "out.csv")[0].path == pytest.approx(well.path, abs=1e-5)


def las(*well, curve="DEPT.FT", version="2.0"):
    return (
        "~V", f"VERS. {version} :", "WRAP. NO :", "~W", "NULL. -999.25 :", *well,
        "~C", f"{curve} :", "GR.API :", "~A", "1000 10", "1001 20",
    )  # fmt: skip


@pytest.mark.parametrize("name", ["007", "1E5", "12.10", "15/9-F-1 C", "0,5"])
def test_a_las_name_stays_as_written(tmp_path, name):
    assert read_lines(tmp_path, *las(f"WELL. {name} : WELL"))[0].name == name
    assert read_lines(tmp_path, *las(f"WELL. WELL: {name}", version="1.2"))[0].name == name


@pytest.mark.parametrize(
    ("lines", "head", "named"),
    [
        (["XCOORD. 520000 :", "YCOORD. 7000000 :"], (520_000, 7e6), "taken as metres"),
        (["X.M 520000 :", "Y.M 7000000 :"], (520_000, 7e6), ""),
        (["X.FT 520000 :", "Y.FT 7000000 :"], (158_496, 2_133_600), ""),
        (["X.ftUS 393700 :", "Y.ftUS 3937000 :"], (120_000, 1_200_000), ""),
        (["LOC. X = 520000 ft, Y = 7000000 ft :"], (158_496, 2_133_600), ""),
        (["X.DEG 2.5 :", "Y.DEG 58.4 :"], None, "X.DEG"),
        (["X. 0 :", "Y. 0 :"], None, ""),
    ],
)
def test_a_las_wellhead_has_its_own_unit(tmp_path, lines, head, named):
    found = read_lines(tmp_path, *las(*lines))
    assert found[0].head == (head and pytest.approx(head, abs=0.01, rel=0))
    assert named in said(found) if named else not said(found)


@pytest.mark.parametrize(
    ("lines", "datum"),
    [
        (["EKB. 100 :"], 30.48),
        (["KB. 30.0 M :"], 30),
        (["LMF. DF :", "EKB.M 31 :", "EDF.M 30 :"], 30),
        (["LMF. GL :", "EKB.M 310 :", "EGL.M 300 :"], 300),
        (["EPD.M 200 :", "APD.M 5 :"], 205),
    ],
)
def test_a_las_datum_is_what_logs_are_measured_from(tmp_path, lines, datum):
    assert read_lines(tmp_path, *las(*lines))[0].datum == pytest.approx(datum)


def test_a_las_index_that_is_not_measured_depth(tmp_path):
    assert "vertical depth" in said(read_lines(tmp_path, *las(curve="TVDSS.M")))
    assert read_lines(tmp_path, *las(curve="DEPT.usft"))[0].logs[0].md[0] == pytest.approx(304.8)
    assert read_lines(tmp_path, *las(curve="DEPT..1IN"))[0].logs[0].md[0] == pytest.approx(2.54)
    with pytest.raises(InputError, match="indexed by time"):
        read_lines(tmp_path, *las(curve="TWT."))
    with pytest.raises(InputError, match="line 12: it has 1 values for 2 curves"):
        read_lines(tmp_path, *las(), "1002", "1003")


@pytest.mark.parametrize(("name", "mark"), [("COMMA", ", "), ("TAB", "\t"), ("SPACE", " ")])
def test_las_3(tmp_path, name, mark):
    data = ["500.0", '"Fine sand"', "80.5"], ["500.5", "Shale", "" if mark != " " else "-999.25"]
    found = read_lines(
        tmp_path,
        f"~Version\nVERS. 3.0 :\nWRAP. NO :\nDLM. {name} :\n~Well\nNULL. -999.25 :\nWELL. B-4 :",
        "~Core_Definition\nCORT.M : {F}\n~Core_Data | Core_Definition\n545.5",
        "~Log_Parameter\nEREF.M 25 : {F}",
        "~Log_Definition\nDEPT.M : {F}\nLITH. : {S}\nDT.US/F : sonic {F} | RUN[1]",
        "~Log_Data | Log_Definition",
        *(mark.join(row) for row in data),
    )
    ((log,), datum) = found[0].logs, found[0].datum
    assert (log.name, log.md.tolist(), datum) == ("DT", [500, 500.5], 25)
    assert np.array_equal(log.values, [80.5, np.nan], equal_nan=True)
    assert "~Core_Data is left out" in said(found)


@pytest.mark.parametrize("has_md", [True, False])
def test_an_rms_well(tmp_path, has_md):
    (well,) = read_lines(
        tmp_path,
        "1.0\nOIL - DRILLED\n007 520000.0 7000000.0 25.0\n2\nZone DISC 1 Upper 2 Lower",
        f"{'MDepth' if has_md else 'Poro'} UNK lin",
        *rows(520_000 + EAST, 7e6, TVD - 25, np.where(MD < 900, -999, 2), MD, between=" "),
    )
    assert (well.name, well.head, well.datum) == ("007", (520_000, 7e6), 25)
    assert well.path[-1] == pytest.approx(END, abs=1e-3 if has_md else 0.5)
    assert np.array_equal(well.logs[0].values, np.where(MD < 900, np.nan, 2), equal_nan=True)


TESTS = {
    "md": ("^md$|measured", "m", (0, 20_000)),
    "depth": ("depth|tvd", "m", (0, 20_000)),
    "stress": ("stress|lot", "MPa", (0, 600)),
}


def leak_offs(folder, header, *footer):
    (path := folder / "lot.csv").write_text("\n".join([header, "A,1000,14", "B,2000,31", *footer]))
    return {name: v.tolist() for name, v in headed_columns(path, TESTS, ["stress"]).items()}


@pytest.mark.parametrize(
    "footer",
    [
        "Total,3000,45",
        "TOTAL:,,45",
        "Mean,1500,22.5\nMax,2000,31",
        ",3000,45",
        "Sum (2 tests),3000,45",
    ],
)
def test_sums_beneath_tests_are_no_tests(tmp_path, footer):
    assert leak_offs(tmp_path, "Name,MD,LOT", footer) == {"md": [1000, 2000], "stress": [14, 31]}


@pytest.mark.parametrize(
    "header",
    ["Name,MD (ftKB),LOT", "# Depths in feet\nName,MD,LOT", "Name,Depth (ft MD),LOT\n,,MPa"],
)
def test_tests_in_feet(tmp_path, header):
    assert leak_offs(tmp_path, header)["md"] == pytest.approx([304.8, 609.6])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("# Pressures in bar\nName,MD,LOT", "may give the unit of LOT"),
        ("Name,MD,LOT EMW", "mud weight"),
        ("Name,TVD (m RKB),LOT", "must be from sea level"),
        ("Name,MD (varas),LOT", "not understood"),
        ("# Logged by the driller in feet\nName,MD,LOT", "may give the unit of MD"),
    ],
)
def test_tests_in_doubt_are_refused(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        leak_offs(tmp_path, header)


@pytest.mark.parametrize("label", ["Total", "Yhteensä"])
def test_a_sum_is_known_by_its_values_in_any_language(tmp_path, label):
    (well,) = read_lines(
        tmp_path, "MD,TVD,Name", "910,905,A", "1200,1195,B", "1500,1495,C", f"3610,3595,{label}"
    )
    assert [name for name, _ in well.tops] == ["A", "B", "C"]
    assert label in well.warnings[0]


def test_one_top_in_several_wells_is_not_a_checkshot(tmp_path):
    wells = read_lines(
        tmp_path, "Well,Surface,MD,TWT", "A,Tor,1000,900", "B,Tor,1100,950", "C,Tor,1150,990"
    )
    assert [well.tops for well in wells] == [(("Tor", md),) for md in (1000, 1100, 1150)]


def test_a_heading_too_many_does_not_shift_the_others(tmp_path):
    with pytest.raises(InputError, match="not clear"):
        read_lines(
            tmp_path, "MD Inc Azi TVDSS TVD Note", *rows(MD, INC, 90, TVD - 25, TVD, between=" ")
        )
