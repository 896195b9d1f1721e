import numpy as np
import pytest

from tests.support.models import box, model, solid
from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Fault, Horizon
from tl4d_engine.core.well import Log, Well
from tl4d_engine.geomechanics import edits, filling, layering, read_model, sheet, write_model
from tl4d_engine.geomechanics.earth import tops_at

PLACED = {"x": (0, 4000), "z": (0, 3000), "line": [[1000, 5000], [1000, 9000]]}
THREE = model(
    layers=[{}, {"top": [[-3000, 1500], [0, 1300], [3000, 1500]]}, {"top": 1600}], compartment=[]
)


def test_a_model_survives_its_file(tmp_path):
    layers = [
        {
            "name": 'Å "sand"\\ #1\n',
            "top": 80,
            "rock_physics": {"model": "cracks", "fill": "fluid"},
        },
        {
            "top": [[0, 900], [50.5, 950]],
            "relief": {"x": (0, 9), "y": (0, 9), "rows": [[0, 1], [0, 2]]},
        },
    ]
    full = solid(
        model(
            layers=layers,
            pressure=[-1, -2.5],
            dates=["2020", "later"],
            water={},
            fault=[{"name": "F", "points": [[0, 100], [9, 900]]}],
            survey={"midpoints": [0], "offsets": [0], "reflectors": [500, "Layer 2"]},
        ),
        900,
    )
    write_model(tmp_path / "m.toml", full)
    assert read_model(tmp_path / "m.toml") == full


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (
            "poisson = 0.1659",
            "poisson = 0.6",
            "layer sandstone: poisson is 0.6, and must be from 0 to 0.495",
        ),
        ("young_gpa = 8.565", "young_gpa = 8.565e9", "Check its unit"),
        ("young_gpa", "youngs_gpa", "Did you mean young_gpa"),
        ("density = 2140", "", "density is missing"),
        ("biot = 0.85", "biot = true", "biot is true"),
        ("biot = 0.85", "biot = nan", "finite"),
        ("biot = 0.85", "biot = 0,85", "not valid TOML"),
        ("vs = 1455.7", "vs = 2200", "bulk modulus is negative"),
        (
            "[1000, 1450], [1000, 1550]",
            "[1000, 1550], [1000, 1450]",
            "crosses itself at x = 0 m, z = 1,500 m",
        ),
        ("[-1000, 1450]", "[-1000, -5]", "reaches the top"),
        ("third-order", "fourth-order", "model must be one of"),
        ("c111_gpa", "c111", "Did you mean c111_gpa"),
        ("mpa = -5", "mpa = [-5, -6]", "2 values of pressure_change_mpa, and dates lists 1"),
        ("mpa = -5", "mpa = -5e6", "pressure_change_mpa"),
        ("x = [-3000, 3000]", "x = [3000, -3000]", "at least 1 m more"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(shared, tmp_path, old, new, told):
    (path := tmp_path / "m.toml").write_text(
        (shared / "cases" / "berea.toml").read_text().replace(old, new)
    )
    with pytest.raises(InputError, match=r"m\.toml") as refusal:
        read_model(path)
    assert told in str(refusal.value)


def test_a_fault_splits_a_slab_and_their_shared_corner_moves_as_one():
    slab = edits.with_slab(THREE, np.array([[-1500, 1550], [1500, 900.0]]))
    assert slab.compartments[0].shape.area == pytest.approx(3000 * 250)
    cut = edits.with_fault(slab, np.array([[300, 1000], [300, 2000.0]]))
    assert [round(c.shape.area) for c in cut.compartments] == [462_000, 288_000]
    moved = edits.with_vertex_moved(cut, np.array([300, 1600]), np.array([400, 1620]))
    assert all((400, 1620) in c.polygon for c in moved.compartments)
    with pytest.raises(InputError, match="crosses itself"):
        edits.with_vertex_moved(cut, np.array([1500, 1600]), np.array([800, 900]))


def test_shapes_that_cannot_be_are_refused_and_a_small_lap_gives_way():
    with pytest.raises(InputError, match="overlap"):
        edits.with_compartment(model(), np.array(box(-500, 500, 1460, 1560)))
    with pytest.raises(InputError, match="turn back"):
        edits.with_layer(model(), np.array([[0, 500], [900, 500], [800, 600.0]]))
    assert (
        edits.with_compartment(model(), np.array(box(990, 2000, 1450, 1550)))
        .compartments[1]
        .shape.area
        == 1e5
    )


@pytest.mark.parametrize(
    "text",
    [
        "Name\tE (MPa)\tPoisson's ratio\tRho [g/cc]\r\nLayer "
        "3\t12500\t0,21\t2,45\r\nRock\t800\t0,4\t2,05\r\n",
        "Layer\tdensity\tyoung_gpa\tν\nRock\t2,050\t0.8\t0.4\nLayer 3\t2 450\t12.5\t21%\n",
        "Rock\t0.8\t0.4\t2050\nLayer 3\t12.5\t0.21\t2450",
    ],
)
def test_a_paste_goes_by_headings_names_and_units(text):
    layers = sheet.pasted(THREE, "layers", 0, 0, text).layers
    assert [(a.young_gpa, a.poisson, a.density) for a in layers] == [
        (0.8, 0.4, 2050),
        (5, 0.25, 2200),
        (12.5, 0.21, 2450),
    ]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("3\t0.2\n4\t0.55", "Layer 2, Poisson's ratio: it must be from 0 to 0.495"),
        ("3\n4\n5\n6", "4 rows"),
        ("three", "not a number"),
        ("E\tColour\n3\tred", 'no column "Colour"'),
        ("E (m/s)\n3", "cannot be converted"),
        ("Top\n1,450", "could be"),
        ("Name\tE\nRock\t3\nLayr 2\t4", "Layr 2"),
        ("Vp\tVs\n2000\t1900", "Rock: Vs"),
    ],
)
def test_a_bad_paste_is_refused_whole(text, told):
    with pytest.raises(InputError, match=told):
        sheet.pasted(THREE, "layers", 0, 1, text)


def test_each_date_has_its_own_pressure_column():
    two = sheet.typed(model(dates=["2016", "2024"]), "compartments", 0, 2, "−12,5")
    assert [two.changes(n)[0] for n in (0, 1)] == [-5, -12.5]


def test_logs_give_mean_slowness_and_static_moduli():
    md = np.arange(1300, 1600.0)
    slow = np.where(np.arange(300) % 2, 100, 150.0)
    logs = (
        Log("DTCO", "US/FT", md, slow),
        Log("DTS", "us/m", md, 0 * md + 800),
        Log("RHOB", "G/CC", md, 0 * md + 2.3),
    )
    placed = THREE.but(section=PLACED)
    found, note = filling.from_well(placed, Well("W", (1000, 5000), 0, logs=logs))
    layer = filling.filled(placed, found, filling.Ratios(young=0.5, poisson=1)).layers[1]
    vp, vs = 304800 / 125, 1250
    assert list(found) == [1]
    assert "1 of 3" in note
    assert (layer.vp, layer.vs, layer.density) == (round(vp), vs, 2300)
    assert layer.young_gpa == pytest.approx(
        0.5 * 2300 * vs**2 * (3 * vp**2 - 4 * vs**2) / (vp**2 - vs**2) / 1e9, rel=1e-3
    )


@pytest.mark.parametrize("name", list(filling.rock_library()))
def test_every_library_rock_is_cited_and_fits_a_layer(name):
    rock = filling.rock_library()[name]
    assert "(19" in rock["source"] or "(20" in rock["source"]
    assert (
        filling.filled(THREE, filling.from_library(name, [1]), filling.Ratios()).layers[1].vp
        == rock["vp"]
    )


def test_picked_surfaces_become_layers_and_faults_on_a_line_that_runs_north():
    def depth(east, north):
        return 1200 + 0.05 * (north - 5000) + 0.1 * (east - 1000)

    east, north = (
        a.ravel() for a in np.meshgrid(np.arange(0, 2001, 50.0), np.arange(4900, 9101, 50.0))
    )
    horizons = [
        Horizon("Deep", np.c_[east, north, depth(east, north) + 400]),
        Horizon("Top", np.c_[east, north, -depth(east, north)]),
        Horizon("Far", np.c_[east + 9e4, north, 0 * east + 500]),
    ]
    built, warnings = layering.with_horizons(model(section=PLACED), horizons, None)
    assert [layer.name for layer in built.layers] == ["Rock", "Top", "Deep"]
    assert "Far is not picked" in warnings[0]
    assert tops_at(built, np.array([2000.0]), np.array([500.0]))[1] == pytest.approx(
        depth(500, 7000), abs=0.5
    )
    sticks = np.array(
        [[500, 6000, 900], [500, 6400, 1700], [1500, 6200, 900], [1500, 6600, 1700.0]]
    )
    trace = layering.fault_trace(built, Fault("F", sticks, part=np.array([0, 0, 1, 1])), None)
    assert trace == pytest.approx(np.array([[1100, 900], [1500, 1700]]))
