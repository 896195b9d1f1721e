import shutil

import numpy as np
import pytest
from scipy.spatial import Delaunay

from tests.support.models import box, brick_mesh, model, write_run, write_vtu
from tl4d_engine.core import InputError
from tl4d_engine.core.lattice import Lattice
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.eclipse import read_simulation
from tl4d_engine.formats.vtu import read_vtu
from tl4d_engine.geomechanics import lookup, panels, slices
from tl4d_engine.geomechanics.imported import axes, evidence, import_result, likely_setup


@pytest.mark.parametrize(
    ("name", "active", "top", "dates", "pressures"),
    [
        ("opm/9_EDITNNC.UNRST", 2794, 2505.8, ("2018-11-01", "2021-07-01"), (270.928e5, 248.458e5)),
        (
            "tut1a/TUT1A.INIT",
            75,
            8000 * 0.3048,
            ("2020-01-01", "2025-06-23"),
            (4500 * 6894.757, 5605.398 * 6894.757),
        ),
    ],
)
def test_real_runs_are_read_in_si_units(data, name, active, top, dates, pressures):
    run = read_simulation(data / "reservoir" / name)
    assert (len(run.region), run.dates[0], run.dates[-1]) == (active, *dates)
    assert run.grid.corners[..., 2].min() == pytest.approx(top, abs=0.01)
    assert [run.solution(n)["PRESSURE"].mean() for n in (0, len(run.dates) - 1)] == pytest.approx(
        pressures, rel=1e-5
    )


def test_a_text_grid_is_read_and_says_that_it_has_no_pressures(data):
    run = read_simulation(data / "reservoir" / "xtgeo" / "simpleb8.grdecl")
    assert (run.grid.size, len(run.region)) == ((4, 2, 3), 22)
    assert "no pressure change" in run.warnings[0]


@pytest.mark.parametrize("suffix", [".EGRID", ".INIT", ".UNRST"])
@pytest.mark.parametrize("share", [0.31, 0.999])
def test_a_file_that_is_cut_short_is_refused(data, tmp_path, suffix, share):
    for source in (data / "reservoir" / "opm").iterdir():
        raw = source.read_bytes()
        (tmp_path / source.name).write_bytes(
            raw[: int(share * len(raw))] if source.suffix == suffix else raw
        )
    with pytest.raises(InputError, match=f"{suffix}: it is cut short"):
        read_simulation(tmp_path / "9_EDITNNC.EGRID")


def test_files_of_two_runs_are_not_mixed(data, tmp_path):
    shutil.copyfile(
        data / "reservoir" / "tut1a" / "TUT1A.UNRST",
        write_run(tmp_path / "A").with_suffix(".UNRST"),
    )
    with pytest.raises(InputError, match="another grid"):
        read_simulation(tmp_path / "A.EGRID")


@pytest.mark.parametrize(("system", "metre", "pascal"), [(1, 1, 1e5), (2, 0.3048, 6894.757)])
@pytest.mark.parametrize("solid", [False, True])
def test_panels_keep_the_simulators_load(tmp_path, system, metre, pascal, solid):
    run = read_simulation(write_run(tmp_path / "A", system, [4920.0, 7060, 5000, 7000, 5060, 7080]))
    assert run.grid.corners[3, 1, :2] == pytest.approx([5000 + 240 * metre, 7000 + 320 * metre])
    loaded, _ = panels.with_simulation(
        panels.model_around(run, solid), run, 0, [1], panels.Panelling(along=4, down=1, across=1)
    )
    assert loaded.dates == ("2020-06-01",)
    assert loaded.pressures(0) == pytest.approx(-pascal * np.array([10, 20, 30, 40]), rel=0.02)
    assert loaded.changes(0, "water_change") == pytest.approx(0.1)
    assert (loaded.compartments[0].water_saturation, loaded.compartments[0].porosity) == (0.2, 0.2)
    net = sum(
        c.net_to_gross * c.shape.area * (np.ptp(c.y) if solid else 200 * metre)
        for c in loaded.compartments
    )
    assert net == pytest.approx(400 * 200 * 15 * metre**3, rel=0.01)


def test_drawn_compartments_take_the_mean_of_their_cells(tmp_path):
    run = read_simulation(write_run(tmp_path / "A"))
    parts = [
        {"name": name, "polygon": shape, "pressure_change_mpa": -9}
        for name, shape in (("Half", box(200, 400, 2000, 2040)), ("Dry", box(900, 990, 2000, 2020)))
    ]
    drawn = model(
        compartment=parts, section={"x": (0, 1000), "z": (0, 3000), "line": [[0, 50], [1000, 50]]}
    )
    loaded, note = panels.with_simulation(drawn, run, 0, [1], None)
    assert loaded.changes(0) == pytest.approx([-3.5, 0], abs=0.01)
    assert loaded.compartments[0].net_to_gross == pytest.approx(0.375, abs=0.005)
    assert "50% of the simulated rock" in note
    assert "No cells are in Dry" in note
    with pytest.raises(InputError, match="misses the grid by 4,800 m"):
        panels.with_simulation(
            drawn.but(section=drawn.section.but(line=[[0, 5000], [9, 5000]])), run, 0, [1], None
        )


def test_every_convention_gives_the_same_tensors(tmp_path):
    points, cells = brick_mesh((2, 2, 2), 100.0)
    points[:, 2] += 1000
    xx, yy, zz, yz, xz, xy = true = np.array([1, 2, -7, 0.4, -0.5, 0.6])
    plain = read_vtu(
        write_vtu(
            tmp_path / "a.vtu",
            points,
            cells,
            stress=1e6 * np.array([xx, yy, zz, xy, yz, xz]),
            strain=1e-4 * np.array([xx, yy, zz, xy, yz, xz]),
        )
    )
    # Compression positive, in feet with z up, Abaqus's order, psi and engineering shear.
    other = -np.array([xx, yy, zz, xy, -xz, -yz])
    odd = read_vtu(
        write_vtu(
            tmp_path / "b.vtu",
            points * [1, 1, -1] / 0.3048,
            cells,
            S=other * 1e6 / 6894.757,
            LE=1e-4 * other * [1, 1, 1, 2, 2, 2],
        )
    )
    setup = likely_setup(odd).but(
        positive="compression",
        order="xx yy zz xy xz yz",
        shear="engineering",
        stress_unit="psi",
        length_unit="ft",
        rotation=30,
    )
    for mesh, how, heading in ((plain, likely_setup(plain), 0), (odd, setup, np.pi / 6)):
        result = import_result(mesh, how)
        found = result.state(np.array([0]), heading)
        assert found.stress[:, 0] == pytest.approx(1e6 * true, rel=1e-5)
        assert found.strain[:, 0] == pytest.approx(1e-4 * true, rel=1e-5)
        assert result.points[:, 2].min() == pytest.approx(1000)
        assert "5 GPa from the normal components and 5 GPa from the shear" in evidence(result)
    assert not import_result(plain, likely_setup(plain), plain).state(np.array([0])).stress.any()


def test_a_real_2d_result_has_its_weight_on_the_vertical(data):
    mesh = read_vtu(data / "geomech" / "ogstools" / "mechanics_2D.vtu")
    result = import_result(mesh, likely_setup(mesh))
    window = slices.extent(result)[0]
    section = finish(slices.section_of(result, 0, 0, window, (60, 68)))
    assert window == (0, 300, 460, 800)
    # Every level carries the same surcharge, and the rock above it.
    weight = -np.nanmean(section.values("szz"), axis=0)
    assert 0.018 < (weight[-1] - weight[0]) / 335 < 0.027
    assert section.values("uz")[:, 0].min() > 500


def test_a_damaged_vtu_is_refused(data, tmp_path):
    (path := tmp_path / "cut.vtu").write_bytes(
        (data / "geomech" / "ogstools" / "mechanics_3D_cylinder.vtu").read_bytes()[:100_000]
    )
    with pytest.raises(InputError, match="cut short"):
        read_vtu(path)


def grid_and_points(size):
    grid = Lattice(
        np.array([0.31, -0.2]) * size,
        size / 40 * axes(0.32)[::-1],
        np.arange(50),
        np.arange(45),
        np.arange(-2, 45) * size / 40,
    )
    return grid, np.c_[np.repeat(grid.positions(), grid.z.size, axis=0), np.tile(grid.z, 50 * 45)]


def test_the_lookup_finds_the_tetrahedra_that_qhull_does(monkeypatch):
    monkeypatch.setattr(lookup, "_SLAB_POINTS", 9000)
    mesh, (grid, points) = (
        Delaunay(np.random.default_rng(1).uniform(0, 1000, (300, 3))),
        grid_and_points(1000),
    )
    built = finish(
        lookup.CellLookup(grid).build(mesh.points, mesh.simplices[:, [0, 1, 2, 2, 3, 3, 3, 3]])
    )
    found = np.vstack(list(built.traces(np.arange(len(mesh.simplices)), -1))).ravel()
    assert (found != mesh.find_simplex(points)).sum() <= 2
    assert built.covered == (found >= 0).sum() > 30_000


def test_warped_bricks_leave_no_gaps():
    grid, points = grid_and_points(1000)
    found = lookup.cells_at(*brick_mesh((8, 8, 8), 125.0, warp=0.3), grid).ravel()
    assert np.array_equal(found >= 0, ((points >= 0) & (points < 1000)).all(axis=1))
