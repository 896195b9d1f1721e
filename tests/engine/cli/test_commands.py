import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import arcs, areas
from tests.support.cubes import cube_headers, folded, write_cube

NO_QT = (
    "import sys; from tl4d_app.launcher import main; code = main(); assert 'PySide6' not in "
    "sys.modules; sys.exit(code)"
)


def tl4d(*arguments, cwd=None):
    screenless = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, "-c", NO_QT, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=screenless,
        cwd=cwd,
    )


def tomo(folder, out, *more):
    files = [
        word
        for name in ("base", "monitor", "velocity")
        for word in (f"--{name}", folder / f"{name}.sgy")
    ]
    return tl4d(
        "tomo", *files, "--horizons", *sorted((folder / "horizons").iterdir()), "--out", out, *more
    )


def test_tomo_writes_the_promised_arrays(small, tmp_path):
    done = tomo(small, tmp_path / "r.npz")
    assert (done.returncode, done.stdout) == (0, "")
    assert "Converged" in done.stderr
    result = np.load(tmp_path / "r.npz")
    for n in range(1, 6):
        for name in (f"q{n}", f"sigma_q{n}"):
            assert result[name].shape == (result["x"].size, result["z"].size)
            assert np.isfinite(result[name]).all()
    assert (result["x"][0], np.diff(result["z"]).max()) == (0, 5)
    assert result["q1"][80, 200] == pytest.approx(0.03, abs=0.002)
    assert result["misfit"][-1] < result["misfit"][0]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--monitor", "nowhere.sgy"), "nowhere.sgy"),
        (("--max-angle", 200), "max_angle"),
        (("--out", "no/such/r.npz"), "folder does not exist"),
    ],
)
def test_a_failure_is_one_line_and_leaves_nothing(small, tmp_path, more, cause):
    done = tomo(small, tmp_path / "r.npz", *more)
    assert done.returncode != 0
    assert len(done.stderr.splitlines()) == 1
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_info(small):
    seismic, horizon = (
        json.loads(tl4d("info", small / name, "--json").stdout)
        for name in ("velocity.sgy", "horizons/h0.xyz")
    )
    assert [seismic[key] for key in ("kind", "traces", "samples", "sum_abs")] == [
        "seismic",
        161,
        320,
        pytest.approx(161 * 320 * 2098.75),
    ]
    assert [horizon[key] for key in ("kind", "points", "z_min", "warnings")] == [
        "horizon",
        161,
        380,
        [],
    ]


def test_the_manuals_commands_run_on_the_demo(demo, tmp_path):
    assert json.loads(tl4d("info", demo, "--json").stdout)["kind"] == "project"
    assert tomo(demo, tmp_path / "r.npz", "--inline", 115).returncode == 0
    assert "not empty" in tl4d("demo", "--out", demo).stderr
    manual = (Path(__file__).parents[3] / "docs/demo.md").read_text("utf-8")
    first, _, rest = manual.partition("```sh\n")[2].partition("```")[0].partition("\n")
    assert first == "tl4d demo --out demo && cd demo"  # which the fixture has done
    for path in demo.iterdir():
        (tmp_path / path.name).symlink_to(path)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", rest], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    assert np.load(tmp_path / "run.npz")["converged"]
    assert "side_load_mpa" in (tmp_path / "calibrated.toml").read_text("utf-8")


def test_with_no_display_the_demo_makes_a_picture_and_the_window_is_refused(demo):
    done = tl4d("demo")
    assert Path(done.stdout.partition(" is in ")[2].strip()).read_bytes().startswith(b"\x89PNG")
    assert "no display" in tl4d().stderr


def test_a_wheel_works_outside_the_checkout(tmp_path):
    root = Path(__file__).parents[3]
    for name in ("app", "tl4d_engine", "resources", "pyproject.toml", "README.md", "LICENSE"):
        (shutil.copytree if (root / name).is_dir() else shutil.copy)(root / name, tmp_path / name)
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--target",
            tmp_path / "site",
            tmp_path,
        ],
        check=True,
        capture_output=True,
    )
    installed = {path.relative_to(tmp_path / "site") for path in (tmp_path / "site").rglob("*")}
    for folder, package in (
        ("app", "tl4d_app"),
        ("tl4d_engine", "tl4d_engine"),
        ("resources", "tl4d_resources"),
    ):
        files = (
            p for p in (root / folder).rglob("*") if p.is_file() and "__pycache__" not in p.parts
        )
        assert {package / p.relative_to(root / folder) for p in files} <= installed
    assert Path("app") not in installed
    code = (
        "import tl4d_engine.synthetics.demo_earth as d, tl4d_app; print(d.__file__, "
        "tl4d_app.__file__, "
        "d.demo_recipe()['seed'])"
    )
    found = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True
    ).stdout
    assert found.count(str(tmp_path / "site")) == 2


def test_the_manuals_example_runs(demo):
    manual = (Path(__file__).parents[3] / "docs/commands.md").read_text("utf-8")
    code = manual.partition("```python\n")[2].partition("```")[0]
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=demo, capture_output=True, text=True
    ).stdout
    assert [float(v) for v in printed.split()[-2:]] == pytest.approx([0.04, 1.4], rel=0.2)


def test_forward_writes_the_promised_arrays_or_nothing(shared, tmp_path):
    source, out = shared / "cases" / "berea.toml", tmp_path / "r.npz"
    (broken := tmp_path / "m.toml").write_text(source.read_text().replace("0.1659", "0.5"))
    refused = tl4d("forward", broken, "--out", out)
    assert (refused.returncode, out.exists(), refused.stderr.count("\n")) == (1, False, 1)
    assert "unknowns" in tl4d("forward", source, "--out", out, "--solver", "fem").stderr
    found = np.load(out)
    assert {found[name].shape for name in ("ux", "uz", "exx", "ezz", "exz", "q1", "q5")} == {
        (601, 301)
    }
    assert found["shift_ms"][0, 0, 2] == pytest.approx(-16.12, abs=0.1)
    for path, kind in (
        (source, "model"),
        (shared / "data/reservoir/opm/9_EDITNNC.INIT", "simulation"),
        (shared / "data/geomech/ogstools/mechanics_2D.vtu", "mesh"),
    ):
        assert json.loads(tl4d("info", path, "--json").stdout)["kind"] == kind


def test_track_writes_the_horizon_or_nothing(tmp_path):
    cube, surface = folded((20, 30))
    seismic, out = write_cube(tmp_path / "cube.sgy", cube), tmp_path / "h.csv"
    for seed, cause in (("99,505,300", "no inline 99"), ("110,505", "three numbers")):
        refused = tl4d("track", seismic, "--seed", seed, "--out", out)
        assert (refused.returncode > 0, cause in refused.stderr, out.exists()) == (
            True,
            True,
            False,
        )
    seeds = "--seed", f"110,505,{surface[5, 5] + 4}", "--seed", f"130,520,{surface[15, 20]}"
    assert not tl4d("track", seismic, *seeds, "--event", "peak", "--out", out).returncode
    assert out.read_text("utf-8-sig").startswith("inline,crossline,x,y,z,")
    rows, headers = np.loadtxt(out, delimiter=",", skiprows=1), cube_headers(surface.shape)
    assert np.array_equal(rows[:, :2], np.c_[headers[189], headers[193]])
    assert rows[:, 2:4] == pytest.approx(np.c_[headers[181], headers[185]] / 100, abs=0.01)
    assert rows[:, 4] == pytest.approx(surface.ravel(), abs=3)


def probe(result, folder, rows, header="x,y,z,angle,azimuth"):
    np.savetxt(folder / "p.csv", rows, "%.2f", ",", header=header, comments="")
    done = tl4d("probe", result, "--points", folder / "p.csv", "--out", folder / "v.csv")
    if done.returncode:
        return done.stderr
    return np.genfromtxt(folder / "v.csv", delimiter=",", names=True)


def test_probe_reads_a_line_of_this_release_and_of_the_first(small, tmp_path):
    assert tomo(small, tmp_path / "r.npz").returncode == 0
    here, aside = (arcs.on_map(np.array([2000.0]), away)[0] for away in (0.0, 900.0))
    looks = [(0, 0), (45, arcs.AZIMUTH), (45, arcs.AZIMUTH + 90)]
    rows = [*([*here, 825, *look] for look in looks), [*aside, 825, 0, 0], [*here, 3000, 0, 0]]
    found = probe(tmp_path / "r.npz", tmp_path, rows)
    assert found["dv_v"][:2] == pytest.approx([-0.03, -0.015], abs=0.002)
    assert found["sigma"][1] < 0.003 < 0.01 < found["sigma"][2]
    assert np.isnan([found["dv_v"][3:], found["sigma"][3:]]).all()
    beside = [*arcs.on_map(np.array([2000.0]), 200.0)[0], 825, 0, 0]
    assert probe(tmp_path / "r.npz", tmp_path, [beside])["sigma"] > 0.006
    with np.load(tmp_path / "r.npz") as file:
        released = {k: v for k, v in file.items() if k not in ("covariance", "row", "row_q")}
    np.savez(tmp_path / "old.npz", **released)
    old = probe(tmp_path / "old.npz", tmp_path, rows)
    assert old["dv_v"] == pytest.approx(found["dv_v"], nan_ok=True)
    assert (found["sigma"][:3] <= 1.001 * old["sigma"][:3]).all()
    assert (old["sigma"][:3] < 2 * found["sigma"][:3]).all()
    assert "no column is headed azimuth" in probe(
        tmp_path / "r.npz", tmp_path, rows, "x,y,z,angle,w"
    )
    assert "not a tomography's result" in probe(small / "base.sgy", tmp_path, rows)


def test_tomo_3d_writes_what_probe_reads(tmp_path):
    folder = areas.write_case(tmp_path / "case")
    assert "--3d" in tomo(folder, tmp_path / "r.npz").stderr
    assert ".h5" in tomo(folder, tmp_path / "r.npz", "--3d").stderr
    done = tomo(folder, tmp_path / "r.h5", "--3d", "--picture", tmp_path / "r.png")
    assert "Converged" in done.stderr
    rows = [[*areas.on_map(u, 0.0), 760, 20, 70] for u in (0.0, 9000.0)]
    found = probe(tmp_path / "r.h5", tmp_path, rows)
    assert found["dv_v"] == pytest.approx([-0.03, np.nan], abs=0.002, nan_ok=True)
    assert sorted(path.name for path in tmp_path.glob("r.*")) == ["r.h5", "r.png"]
