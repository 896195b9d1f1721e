import re

import numpy as np
import pytest
import resfo

from tests.support.simulator import (
    GAS,
    OIL,
    WATER,
    depleting,
    egrid,
    init,
    step,
    unified,
    write_case,
    write_grdecl,
)
from tl4d_engine.core import InputError
from tl4d_engine.formats.eclipse import read_simulation
from tl4d_engine.geomechanics import panels
from tl4d_engine.prediction import run_forward
from tl4d_engine.workflows.foreign import describe_foreign, foreign_kind
from tl4d_engine.workflows.importing import files_in

DATES = "2011-02-03", "2016-02-03"
FIELD = {"system": 2}


def run_of(folder, **files):
    usual = {"EGRID": egrid(), "INIT": init(), "UNRST": unified(*depleting())}
    return read_simulation(write_case(folder, **{k: v for k, v in (usual | files).items() if v}))


def with_saturations(folder, head, before, after):
    return run_of(folder, INIT=init(head=head), UNRST=unified(*depleting(12, head, before, after)))


def loaded(run):
    whole = panels.Panelling(along=1, down=1, across=1)
    return panels.with_simulation(panels.model_around(run, False), run, 0, [1], whole)[0]


def top(run):
    return run.grid.corners[..., 2].min()


@pytest.mark.parametrize(
    "suffixes", ["EGRID INIT X0000 X0012", "FEGRID FINIT F0000 F0012", "FEGRID INIT FUNRST"]
)
def test_every_file_of_a_run_opens_the_same_run(tmp_path, suffixes):
    steps = depleting() if len(suffixes.split()) == 4 else [unified(*depleting())]
    write_case(tmp_path, **dict(zip(suffixes.split(), [egrid(), init(), *steps], strict=True)))
    assert len(files_in([tmp_path])) == 1
    for path in tmp_path.iterdir():
        run = read_simulation(path)
        assert (foreign_kind(path), run.dates, run.warnings) == ("simulation", DATES, ())
        assert run.net_to_gross == pytest.approx(0.7)
        assert run.solution(1)["PRESSURE"] == pytest.approx(17e6)


def test_brugge_reads_alike_in_binary_and_as_text(data, tmp_path):
    run = read_simulation(path := data / "reservoir" / "brugge" / "BRUGGE_0000.X0005")
    assert (len(run.region), run.phases) == (43374, ("oil", "water"))
    assert run.dates == ("1997-01-01", "1997-05-31", "1997-10-28")
    assert run.net_to_gross.min() < 0.01
    # The simulator's own depths of the cells' centres are in feet.
    depth = dict(resfo.read(path.with_suffix(".INIT")))["DEPTH   "]
    assert run.grid.corners[..., 2].mean(axis=1) == pytest.approx(0.3048 * depth, abs=0.01)
    (tmp_path / "B.EGRID").symlink_to(path.with_suffix(".EGRID"))
    resfo.write(tmp_path / "B.F0005", resfo.read(path), resfo.Format.FORMATTED)
    as_text = read_simulation(tmp_path / "B.F0005").solution(0)
    for name, values in run.solution(1).items():
        assert np.allclose(as_text[name], values, rtol=1e-6)


def test_files_are_known_by_content_and_rivals_are_named(tmp_path):
    first, second = depleting()
    run = run_of(tmp_path, INIT=second, UNRST=None, X0003=init())
    assert (run.case.init.suffix, run.dates) == (".X0003", DATES[1:])
    (tmp_path / "CASE.X0003").unlink()
    summary = [("INTEHEAD", [1, 100]), ("DIMENS", [1, 3, 2, 2]), ("KEYWORDS", ["FOPR"])]
    run = run_of(tmp_path, X0000=first, SMSPEC=summary)
    assert "CASE.X0000" in run.warnings[0]
    assert read_simulation(tmp_path / "CASE.SMSPEC").net_to_gross == pytest.approx(0.7)
    with pytest.raises(InputError, match=r"SMSPEC.*not read"):
        read_simulation((tmp_path / "CASE.SMSPEC").rename(tmp_path / "ALONE.SMSPEC"))


def test_restarts_that_do_not_belong_are_named(tmp_path):
    first, second = depleting()
    run = run_of(tmp_path, UNRST=None, X0001=second, X0002=first, X0003=step(2019, SWAT=0.4))
    assert run.dates == DATES
    assert re.search("no PRESSURE at 2019.*X0002 goes back", " ".join(run.warnings))
    with pytest.raises(InputError, match=r"X0003.* in field units"):
        run_of(tmp_path, UNRST=None, X0003=step(2019, head=FIELD, PRESSURE=3000))
    (tmp_path / "CASE.X0003").write_bytes(b"")
    with pytest.raises(InputError, match="X0003: it is cut short"):
        read_simulation(tmp_path / "CASE.EGRID")


def test_formatted_numbers_are_read_as_fortran_writes_them_and_a_cut_is_refused(tmp_path):
    run_of(tmp_path, UNRST=None, FUNRST=unified(*depleting()))
    text = (path := tmp_path / "CASE.FUNRST").read_text()
    odd = re.sub(r"1\.70*[eE]\+02", "0.17000000D+03", text)
    odd, count = re.subn(r"5\.0*[eE]-01", "0.12345678-100", odd)
    path.write_text(odd.rstrip(), newline="\r\n")
    found = read_simulation(path).solution(1)
    assert (count, found["PRESSURE"][0], found["SWAT"][0]) == (12, 17e6, 0.12345678e-100)
    path.write_text(text[: text.rindex("'ENDSOL") - 40])
    with pytest.raises(InputError, match="cut short"):
        read_simulation(path)


@pytest.mark.parametrize(
    ("head", "stored", "water", "gas", "warned"),
    [
        ({"phases": GAS + WATER}, {"SWAT": 0.3}, 0.3, 0.7, ""),
        ({"phases": GAS + WATER}, {"SGAS": 0.6, "SOIL": 0}, 0.4, 0.6, ""),
        ({"phases": 7}, {"SOIL": 0.5, "SGAS": 0.1}, 0.4, 0.1, ""),
        ({"phases": 7}, {"SOIL": 0.5, "SWAT": 0.3}, 0.3, 0.2, ""),
        ({"phases": OIL + WATER}, {"SOIL": 0.8}, 0.2, 0, ""),
        ({"phases": WATER}, {}, 1, 0, ""),
        ({"phases": GAS}, {}, 0, 1, ""),
        ({"phases": OIL + GAS}, {"SGAS": 0.2}, 0, 0.2, "stands for brine"),
        ({"phases": OIL + WATER}, {"SWAT": 0.3, "SGAS": 0.2}, 0.3, 0.2, "stores gas too"),
        ({"phases": 7}, {"SWAT": 0.3}, 0.3, None, "no saturation of oil and gas"),
        ({"phases": 7}, {}, None, None, "no saturation at"),
        ({"phases": 2, "program": 300}, {"SOIL": 0.5, "SGAS": 0.1}, 0.4, 0.1, ""),
        ({"phases": -2345, "program": 700}, {"SWAT": 0.3}, 0.3, 0, "taken as oil"),
    ],
)
def test_saturations_follow_from_the_phases(tmp_path, head, stored, water, gas, warned):
    run = with_saturations(tmp_path, head, stored, stored)
    found = {name: values[0] for name, values in run.solution(1).items()}
    assert (found.get("SWAT"), found.get("SGAS")) == pytest.approx((water, gas))
    assert warned in run.warnings[0] if warned else not run.warnings


def test_the_user_says_what_a_lone_saturation_leaves(tmp_path):
    run = with_saturations(tmp_path, {"phases": 0}, None, None)
    assert run.filler_choices == ("oil", "gas")
    assert read_simulation(run.path, filler="gas").solution(0)["SGAS"] == pytest.approx(0.7)


@pytest.mark.parametrize("states", [({"SWAT": 0.3}, {}), ({}, {"SWAT": 0.3})])
def test_a_date_without_saturations_gives_no_fluid_change(tmp_path, states):
    part = loaded(run := with_saturations(tmp_path, {}, *states)).compartments[0]
    assert (part.pressure_change_mpa, part.water_change, part.gas_change) == ((-3,), (0,), (0,))
    assert DATES[states.index({})] in run.warnings[0]


def test_gas_entering_brine_slows_the_rock_as_gassmann_says(tmp_path):
    head, still = {"phases": GAS + WATER}, {"PRESSURE": 200}
    run = run_of(
        tmp_path,
        INIT=init(head=head, NTG=np.ones(12)),
        UNRST=unified(*depleting(12, head, {"SWAT": 1}, still | {"SWAT": 0.6})),
    )
    model = loaded(run).with_part("layers", 0, vp=3200, vs=1800, density=2250)
    found = run_forward(model.but(section=model.section.but(step=20)))
    shear, grain, porosity = 2250 * 1800**2, 37e9, 0.25
    wet, brine = 2250 * 3200**2 - 4 / 3 * shear, 2.6e9
    dry = (wet * (porosity * grain / brine + 1 - porosity) - grain) / (
        porosity * grain / brine + wet / grain - 1 - porosity
    )
    fluid = 1 / (0.6 / brine + 0.4 / 0.06e9)
    bulk = dry + (1 - dry / grain) ** 2 / (
        porosity / fluid + (1 - porosity) / grain - dry / grain**2
    )
    density = 2250 + porosity * 0.4 * (180 - 1030)
    first_order = ((bulk - wet) / (2250 * 3200**2) - (density / 2250 - 1)) / 2
    exact = np.sqrt((bulk + 4 / 3 * shear) / density) / 3200 - 1
    assert found["q1"].min() == pytest.approx(first_order, rel=1e-3)
    assert found["q1"].min() == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(
    ("actnum", "porous", "stored"),
    [("111111111111", "001111111110", 9), ("011111111111", "111111111111", 11),
     ("000000111111", "111111000000", 6), ("011111111111", "011111111110", 11)],
)  # fmt: skip
def test_active_cells_are_those_with_pore_volume(tmp_path, actnum, porous, stored):
    actnum, porous = (np.array([*text], int) for text in (actnum, porous))
    cells = np.flatnonzero(porous if porous.sum() == stored else actnum)
    run = run_of(
        tmp_path,
        EGRID=egrid(ACTNUM=actnum),
        INIT=init(stored, PORV=900.0 * porous),
        UNRST=unified(step(2011, stored, PRESSURE=cells, SWAT=0.3)),
    )
    x, y, z = run.grid.corners[:, 0].T
    numbers = x / 100 + 3 * y / 100 + 6 * (z - 1800) / 15
    assert numbers == pytest.approx(cells[porous[cells] > 0])
    assert run.solution(0)["PRESSURE"] == pytest.approx(1e5 * numbers)


@pytest.mark.parametrize(
    ("depth", "metre", "choices"), [(None, 0.3048, 2), (1815, 0.3048, 0), (1815 / 0.3048, 1, 0)]
)
def test_a_grid_unit_at_odds_with_the_run_is_settled_by_depth_or_asked(
    tmp_path, depth, metre, choices
):
    run = run_of(
        tmp_path,
        EGRID=egrid(GRIDUNIT=["METRES", ""]),
        INIT=init(head=FIELD, **{"DEPTH": np.full(12, float(depth))} if depth else {}),
        UNRST=unified(*depleting(head=FIELD)),
    )
    assert (top(run), len(run.unit_choices)) == pytest.approx((1800 * metre, choices))
    assert "disagree" in run.warnings[0]
    assert top(read_simulation(run.path, "METRES")) == pytest.approx(
        1800 * (1 if choices else metre)
    )


def test_a_field_run_without_restarts_is_in_feet_and_its_map_origin_in_metres(tmp_path):
    axes = [4e5, 6e6 + 500, 4e5, 6e6, 4e5 + 500, 6e6]
    run = run_of(tmp_path, EGRID=egrid(MAPAXES=axes), INIT=init(head=FIELD), UNRST=None)
    assert run.grid.corners[0, 1] == pytest.approx([4e5 + 30.48, 6e6, 548.64], abs=0.01)
    facts = describe_foreign(run.path, "simulation")
    assert (facts["length_unit"], facts["files"]) == ("feet", ["CASE.EGRID", "CASE.INIT"])
    assert "400,000.0 m east" in facts["placement"]
    assert "no MAPUNITS" in facts["warnings"][0]


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"EGRID": egrid(FILEHEAD=np.eye(100, dtype=int)[5])}, "dual porosity"),
        ({"INIT": init(LOGIHEAD=np.arange(80) == 14)}, "dual porosity"),
        ({"EGRID": egrid(GRIDHEAD=np.r_[1, 3, 2, 2, np.arange(4, 100) == 26])}, "radial"),
        ({"INIT": init(PORO=np.full(12, 25.0))}, "PORO runs from 25"),
        ({"INIT": init(NTG=np.r_[-999.0, np.ones(11)])}, "NTG runs from -999"),
        ({"INIT": init(head={"size": (2, 3, 2)})}, "INIT: it is of another grid"),
        ({"UNRST": unified(*depleting(10))}, "PRESSURE has 10 values"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, files, told):
    with pytest.raises(InputError, match=told):
        run_of(tmp_path, **files)


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"EGRID": egrid(CORSNUM=np.ones(12, int))}, "CORSNUM"),
        ({"EGRID": egrid(GDORIENT=["INC", "INC", "INC", "UP", "LEFT"])}, "GDORIENT"),
        ({"EGRID": egrid(MAPAXES=np.full(6, 5e5))}, "MAPAXES"),
        ({"UNRST": unified(*depleting(12, {}, {"TEMP": 90}, {"TEMP": 40}))}, "temperature"),
    ],
)
def test_what_is_not_applied_is_named(tmp_path, files, told):
    assert told in run_of(tmp_path, **files).warnings[0]


@pytest.mark.parametrize(
    ("more", "told"),
    [
        ("MULTIPLY\n NTG 0.5 /\n PERMX 2 /\n/\n", "MULTIPLY (of NTG) in it is not"),
        ("multiply\n'PORO' 0.5 1 3 1 2 1 1 /\n/\n", "MULTIPLY (of PORO)"),
        ("EQUALS\nNTG 1 /\nACTNUM 0 1 1 1 1 1 1 / one cell\n/\n", "EQUALS (of ACTNUM and NTG)"),
        ("COPY\nPORO NTG /\n/\nMINVALUE\nNTG 0.8 /\n/\n", "COPY (of NTG) and MINVALUE (of NTG)"),
        ("BOX\n1 1 1 1 1 1 /\nMULTIPLY\nNTG 2 /\n/\nENDBOX\n", "MULTIPLY"),
        ("CARFIN\n'A' 1 1 1 1 1 1 2 1 1 /\nNTG\n2*0.1 /\nENDFIN\n", "refinements"),
        ("INCLUDE\n '../props/ntg.inc' /\nMINPV\n 500 /\n", "'../props/ntg.inc' and MINPV"),
        ("NET_GROSS\n 12*0.4 /\nPERMX\n 12*90 /\nFAULTS\nF1 1 1 1 2 1 2 X /\n/\n", "NET_GROSS in"),
    ],
)
def test_edits_in_a_text_grid_are_named_and_change_nothing(tmp_path, more, told):
    run = read_simulation(write_grdecl(tmp_path / "a.grdecl", f"{more}PORO\n 12*0.2 /\nFIELD\n"))
    assert told in run.warnings[0]
    assert (run.net_to_gross.tolist(), run.porosity.tolist()) == ([0.7] * 12, [0.2] * 12)
    assert top(run) == pytest.approx(548.64)


def test_an_array_set_in_a_box_is_refused(tmp_path):
    with pytest.raises(InputError, match="PORO in a BOX"):
        read_simulation(write_grdecl(tmp_path / "a.grdecl", "BOX\n1 1 1 1 1 1 /\nPORO\n0.1 /\n"))
