"""The commands on other people's awkward inputs, whose true values are known."""

import json
import subprocess
import sys

import numpy as np
import pytest
import segyio

from tl4d_engine.cli.main import run

TOMO = "tomo --base base.sgy --monitor monitor.sgy --velocity velocity.sgy --out r.npz"
TOMO += " --horizons h500.xyz h800.xyz h1100.xyz"


@pytest.fixture
def given(shared, tmp_path, monkeypatch, capsys):
    """Has a script write its files, and gives a function that runs a command among them."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        code, said = run(line.split(), None), capsys.readouterr()
        assert code == 0, said.err
        return said.out + said.err

    def write(script):
        subprocess.run([sys.executable, "-B", shared / "faults" / f"{script}.py"], check=True)
        return command

    return write


@pytest.mark.parametrize(
    ("script", "named"),
    [
        ("null_samples", "-999.25"),
        ("nan_padding", "NaN"),
        ("time_says_depth", ""),
        ("stack_with_offsets", ""),
    ],
)
def test_shifts_and_picks(given, script, named):
    tl4d = given(script)
    assert named in tl4d("shifts --base base.sgy --monitor monitor.sgy --out s.sgy")
    with segyio.open("s.sgy", ignore_geometry=True) as file:
        assert np.percentile(file.trace.raw[:][:, 125:200], [1, 99]) == pytest.approx(4, abs=0.2)
    assert "Picked 128 of 128" in tl4d("track base.sgy --seed 100,200,500 --out h.csv")
    picks = np.genfromtxt("h.csv", delimiter=",", names=True)
    assert picks["z"] == pytest.approx(500 + 0.5 * (picks["crossline"] - 200), abs=0.3)


@pytest.mark.parametrize("script", ["rev2_leftovers", "ibm_coordinates"])
def test_info(given, script):
    facts = json.loads(given(script)("info base.sgy --json"))
    assert (facts["traces"], facts["geometry"], facts["x"]) == (128, "3D stack", [450000, 450375])


def test_receivers_on_the_sea_bed(given):
    given("obn_depth")(TOMO)
    result = np.load("r.npz")
    layer = result["q1"][20:40, (result["z"] > 550) & (result["z"] < 750)]
    assert layer == pytest.approx(-0.02, abs=0.002)
