"""Every command reads files as the import dialogs can, and offers only what it has."""

import ast
import json
import re
from pathlib import Path

import numpy as np
import pytest

import tl4d_engine
from tests.support.cubes import cube_headers, folded
from tests.support.segy import index, write_traces
from tl4d_engine.cli.main import app, flags_of, run
from tl4d_engine.core import InputError
from tl4d_engine.core.hints import HINT, name_prefixes, offering, worded
from tl4d_engine.formats import SegySetup, TableSetup

SHAPE = 5, 12
BASE, MONITOR = (folded(SHAPE, noise=0.02, delay=late)[0].reshape(60, -1) for late in (0, 3))
HEADERS = cube_headers(SHAPE)


@pytest.fixture
def tl4d(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        code = run([*line.split(), *map(str, more)], None)
        return code, *capsys.readouterr()

    return command


def flags(model, prefix=""):
    return {f"--{prefix}{name.replace('_', '-')}" for name in model.model_fields}


def test_each_command_has_each_override():
    seismic = flags(SegySetup) - {"--rms-velocity", "--dix-smoothing"}
    assert flags(SegySetup) | flags(TableSetup) <= flags_of("info")
    assert seismic <= flags_of("track")
    for command in ("shifts", "tomo"):
        for prefix in ("--", "--base-", "--monitor-"):
            assert {prefix + flag[2:] for flag in seismic} <= flags_of(command)
    assert flags(TableSetup) | flags(TableSetup, "velocity-") <= flags_of("tomo")


def engine_and_window_strings():
    engine = Path(tl4d_engine.__file__).parent
    for path in (*engine.rglob("*.py"), *(engine.parent / "app").rglob("*.py")):
        if path.parent.name == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                skipped |= set(map(id, node.values))
                yield path, "".join(getattr(part, "s", "{}") for part in node.values)
            elif isinstance(node, ast.Constant) and id(node) not in skipped:
                yield path, str(node.value)


def test_a_flag_outside_the_commands_is_a_hint_and_exists():
    known = set().union(*(flags_of(command.name) for command in app.registered_commands))
    flag, seen = re.compile(r"(?<=[ (])--[a-z3][a-z-]+"), set()
    for path, text in engine_and_window_strings():
        assert not flag.search(HINT.sub("", text)), f"{path}: the window would show: {text}"
        assert set(flag.findall(text)) <= known, f"{path}: no command has a flag of: {text}"
        seen |= set(flag.findall(text))
    assert "--whole-traces" in seen


def test_a_hint_is_shown_only_where_it_can_be_typed():
    error = InputError("v.sgy: lost. Set them when importing (--x-byte 73, --y-byte).")
    assert str(error) == "v.sgy: lost. Set them when importing."
    with offering({"--x-byte", "--velocity-x-byte"}):
        assert str(error) == "v.sgy: lost. Set them (--x-byte 73)."
        name_prefixes({Path("v.sgy"): "velocity-"})
        assert str(error) == "v.sgy: lost. Set them (--velocity-x-byte 73)."
    assert worded("Invert an area (--3d).") == "Invert an area."


@pytest.mark.parametrize(
    "line",
    [
        "info a.sgy",
        "track a.sgy --seed 100,500,300 --out h.csv",
        "shifts --base a.sgy --monitor b.sgy --out s.sgy",
    ],
)
def test_the_flag_that_a_refusal_offers_mends_it(tl4d, tmp_path, line):
    for name, traces in (("a", BASE), ("b", MONITOR)):
        path = write_traces(tmp_path / f"{name}.sgy", traces, 4000, HEADERS)
        path.write_bytes(path.read_bytes()[:-100])
    code, _, said = tl4d(line)
    assert code == 1
    assert tl4d(line, re.search(r"\((--.*)\)", said)[1])[0] == 0


def test_base_and_monitor_are_each_read_their_own_way(tl4d, tmp_path):
    twice = {byte: np.repeat(np.broadcast_to(v, 60), 2) for byte, v in HEADERS.items()}
    both = np.stack([BASE, np.roll(BASE, 3, axis=1)], axis=1).reshape(120, -1)
    write_traces(tmp_path / "a.sgy", both, 4000, twice | {29: np.resize([11, 12], 120)})
    moved = {197 if byte == 181 else 205 if byte == 185 else byte: v for byte, v in HEADERS.items()}
    write_traces(tmp_path / "b.sgy", MONITOR, 4000, moved | {29: 11, 117: 2000, 181: 5})
    line = "shifts --base a.sgy --monitor b.sgy --out s.sgy --monitor-sample-interval 4"
    line += " --monitor-x-byte 197 --monitor-y-byte 205"
    assert "(--component pressure)" in tl4d(line)[2]
    assert "vertical component" in tl4d(line + " --base-component vertical")[2]
    assert "--monitor-y-byte 300" in tl4d(line + " --monitor-y-byte 300 --component pressure")[2]
    assert tl4d(line + " --component pressure")[0] == 0
    found = index(tmp_path / "s.sgy")
    assert found.file.traces(np.flatnonzero(found.live))[:, 50:100] == pytest.approx(3, abs=0.3)


def test_info_says_what_it_took_and_why(tl4d, tmp_path):
    headers = HEADERS | {29: np.resize([11, 12, 9], 60)}
    write_traces(tmp_path / "a.sgy", BASE, 5000, headers, text="DOMAIN: DEPTH", mfeet=2)
    facts = json.loads(tl4d("info a.sgy --json")[1])
    assert [facts[key] for key in ("domain", "z_unit", "component", "components")] == [
        "depth", "ft", None, {"pressure": 20, "vertical": 20},
    ]  # fmt: skip
    assert "DOMAIN: DEPTH" in facts["why"]["domain"]
    assert facts["why"]["position"] == "bytes 181 and 185"
    facts = json.loads(tl4d("info a.sgy --json --component vertical --domain time --decimal ,")[1])
    assert (facts["component"], facts["z_unit"], facts["auxiliary_traces"]) == (
        "vertical",
        "ms",
        20,
    )
    assert "--decimal is ignored" in facts["warnings"][-1]


def test_info_takes_a_tables_overrides(tl4d, tmp_path):
    (tmp_path / "h.txt").write_text("".join(f"7 {1000 * n} {500 * n**2} 2000\n" for n in range(6)))
    line = "info h.txt --json --columns -,x,y,z --xy-unit ft --z-unit ms --kind horizon"
    facts = json.loads(tl4d(line)[1])
    assert (facts["x"], facts["z_unit"]) == ([0, pytest.approx(1524)], "ms")


def test_the_velocity_has_flags_of_its_own(tl4d, small, tmp_path):
    raw = bytearray((small / "velocity.sgy").read_bytes())
    raw[3216:3218] = (1234).to_bytes(2)
    (tmp_path / "v.sgy").write_bytes(raw)
    files = "--base", small / "base.sgy", "--monitor", small / "monitor.sgy", "--horizons"
    files += (*(small / "horizons").iterdir(),)
    line, step = "tomo --velocity v.sgy --out r.npz", index(small / "velocity.sgy").file.interval
    assert "(--velocity-sample-interval)" in tl4d(line, *files)[2]
    assert tl4d(line, *files, "--velocity-sample-interval", step)[0] == 0
    assert np.load(tmp_path / "r.npz")["q1"][80, 200] == pytest.approx(0.03, abs=0.002)
