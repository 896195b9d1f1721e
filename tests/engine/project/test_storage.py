import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.support.projects import flattened, line_project
from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.recovery import Autosave, Claim, leftovers
from tl4d_engine.project.storage import load_project, save_project
from tl4d_engine.project.surveys import check_files, open_survey, relink

FIXTURES = Path(__file__).parents[2] / "fixtures"
SAVER = """
import sys, numpy as np
from pathlib import Path
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.storage import save_project
for n in range(int(sys.argv[2]), 10**6):
    items = tuple(Item(f"{n} {k}", Horizon("h", np.full((20_000, 3), float(n)))) for k in range(3))
    finish(save_project(Project(items), Path(sys.argv[1])))
    print(n, flush=True)
"""


def save(project, folder):
    finish(save_project(project, folder))
    return folder


def load(folder):
    return finish(load_project(folder))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_everything_comes_back(project, tmp_path):
    again = load(save(project, tmp_path))
    assert flattened(again)[1] == flattened(project)[1]
    assert (
        json.loads((save(again, tmp_path / "again") / "project.json").read_text())["choice"]
        == json.loads((tmp_path / "project.json").read_text())["choice"]
    )
    assert [(i.name, i.id, i.sources, type(i.content)) for i in again.items] == [
        (i.name, i.id, i.sources, type(i.content)) for i in project.items
    ]
    assert again.items[11].content.tops == (("Top", 450.0),)
    assert {path.suffix for path in contents(tmp_path)} == {".json", ".h5"}


def test_a_version_1_project_opens_whole():
    project = load(FIXTURES / "version_1.tl4d")
    named = {item.name: item.content for item in project.items}
    assert len(named) == len(project.items) >= 18
    assert (named["monitor"].role, named["monitor"].date) == ("monitor", "2020-05-17")
    assert (named["Grid"].unit, named["Grid"].grid.rotation, named["Grid"].points[-1, 2]) == (
        "ms",
        20,
        911,
    )
    assert len(named["Fault"].polylines()) == 2
    assert (named["=A1 Åsgård"].datum, named["=A1 Åsgård"].logs[0].values[2]) == (25, 30)
    assert named["Picked"].picking.parent.tolist() == [-1, 0]
    assert (named["Map"].label, named["Map"].points[1, 2]) == ("Amplitude", 1002)
    assert named["Picks"].velocity.tolist() == [1800, 2100]
    assert project.find(named["Layers"].layers[1].top_horizon).name == "h2"
    assert named["Fold of base and monitor"].fold.sum() > 1000
    assert named["Run"].against_angle(2000, 1000, np.zeros(1))[0] == pytest.approx(0.03, abs=0.005)
    assert named["Run"].settings.max_offset == project.choice.settings.max_offset == 300


def leaves(value, place=()):
    if not isinstance(value, dict | list):
        return {(place, value)}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {leaf for key, part in parts for leaf in leaves(part, (*place, key))}


def test_a_version_1_project_loses_no_value_when_it_is_saved_again(tmp_path):
    folders = FIXTURES / "version_1.tl4d", save(load(FIXTURES / "version_1.tl4d"), tmp_path)
    old, new = (json.loads((folder / "project.json").read_text("utf-8")) for folder in folders)
    assert len({item["kind"] for item in old["items"]}) == 14
    assert {place[-1] for place, _ in leaves(old) - leaves(new)} <= {"relative_path", "version"}
    for path in (folders[0] / "arrays").iterdir():
        with h5py.File(path) as before, h5py.File(tmp_path / "arrays" / path.name) as after:
            for name, values in before.items():
                np.testing.assert_array_equal(values[()], after[name][()])


def test_a_version_2_project_opens_whole():
    project = load(FIXTURES / "version_2.tl4d")
    area = next(item.content for item in project.items if item.name == "Area")
    assert project.choice.over_area
    assert (area.wavefield, area.settings.symmetry, area.area.east) == ("up", "azimuthal", 450_400)
    value, sigma = area.along_directions(np.array([[450_000, 6_100_000, 760.0]]), *np.zeros((2, 1)))
    assert abs(value[0] + 0.03) < 2 * sigma[0] < 0.01


def test_a_project_moves_with_its_files_and_never_changes_them(small, tmp_path):
    shutil.copytree(small, tmp_path / "old/data")
    before = list(contents(tmp_path / "old/data").values())
    save(line_project(tmp_path / "old/data"), tmp_path / "old/work.tl4d")
    assert list(contents(tmp_path / "old/data").values()) == before
    shutil.copytree(tmp_path / "old", tmp_path / "new", copy_function=shutil.copyfile)
    shutil.rmtree(tmp_path / "old")
    checked = finish(check_files(load(tmp_path / "new/work.tl4d")))
    assert (checked.missing, checked.notes) == ((), ())
    assert (
        finish(open_survey(checked.project.items[0].content)).file.path
        == tmp_path / "new/data/base.sgy"
    )


def test_missing_files_are_relinked_together_and_changed_ones_outdate_results(small, tmp_path):
    project = line_project(shutil.copytree(small, tmp_path / "old"))
    project = project.adding(
        [
            result := Item(
                "result", project.items[3].content, (project.items[1].as_source("monitor"),)
            )
        ]
    )
    (tmp_path / "old").rename(tmp_path / "new")
    assert len(finish(check_files(project)).missing) == 3
    for item in finish(relink(project, project.items[0].id, tmp_path / "new/monitor.sgy")):
        project = project.changing(item)
    assert not finish(check_files(project)).missing
    assert not project.out_of_date(result)
    shutil.copy(small / "base.sgy", tmp_path / "new/monitor.sgy")
    with pytest.raises(InputError, match="has changed"):
        finish(open_survey(project.items[1].content))
    assert finish(check_files(project)).project.out_of_date(result) == ["monitor has changed"]


def test_a_newer_project_is_refused_and_left_untouched(project, tmp_path):
    manifest = save(project, tmp_path) / "project.json"
    manifest.write_text(manifest.read_text().replace('"version": 2', '"version": 3'))
    before = contents(tmp_path)
    for action in (load, lambda folder: save(Project(), folder)):
        with pytest.raises(InputError, match="newer TL4D"):
            action(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("damage", ["manifest", "bit", "lost", "escape"])
def test_damage_is_reported_not_read(tmp_path, damage):
    item = Item("Top", Horizon("Top", np.full((5000, 3), 1.5)))
    manifest = save(Project((item,)), tmp_path) / "project.json"
    arrays = tmp_path / f"arrays/{item.revision}.h5"
    {
        "manifest": lambda: manifest.write_text(manifest.read_text()[:200]),
        "bit": lambda: arrays.write_bytes(
            arrays.read_bytes().replace(np.float64(1.5).tobytes() * 9, b"\1" * 72, 1)
        ),
        "lost": arrays.unlink,
        "escape": lambda: manifest.write_text(manifest.read_text().replace(item.revision, "../x")),
    }[damage]()
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path)


def test_killing_a_save_leaves_the_last_saved_state(tmp_path):
    rng = np.random.default_rng(0)
    for turn in range(12):
        with subprocess.Popen(
            [sys.executable, "-c", SAVER, tmp_path, str(1000 * turn)], stdout=subprocess.PIPE
        ) as saver:
            saved = [saver.stdout.readline()]
            time.sleep(rng.uniform(0, 0.05))
            saver.kill()
            last = int([*saved, *saver.stdout.read().split()][-1])
        items = load(tmp_path).items
        values = np.unique([item.content.points for item in items])
        assert len(items) == 3
        assert values.tolist() in ([last], [last + 1])
    save(load(tmp_path), tmp_path)
    assert len(contents(tmp_path)) == 4  # what the killed saves left is cleared


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("room", [0, 2000, 200_000])
def test_writes_that_the_system_cuts_short_leave_the_last_saved_state(project, tmp_path, room):
    import resource

    save(first := Project(project.items[:5]), tmp_path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot be written"):
            save(project, tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert before.items() <= contents(tmp_path).items()
    assert flattened(load(tmp_path))[1] == flattened(first)[1]
    assert not list(tmp_path.rglob("*.partial"))


def test_a_disk_that_fills_at_any_flush_leaves_one_whole_state(project, tmp_path, monkeypatch):
    first, flush = Project(project.items[:5]), os.fsync
    for allowed in (*range(0, 24, 2), 4 * len(project.items)):
        folder, calls = save(first, tmp_path / str(allowed)), iter(range(allowed))

        def fill(handle, calls=calls):
            if next(calls, None) is None:
                raise OSError(errno.ENOSPC, "full")
            flush(handle)

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fill)
            try:
                expected = save(project, folder) and project
            except InputError as error:
                expected = first
                assert "No space left" in str(error)
        assert flattened(load(folder))[1] == flattened(expected)[1]
    assert expected is project


def test_a_claim_is_seen_by_another_process_and_ends_with_it(tmp_path):
    code = (
        "import sys, pathlib; from tl4d_engine.project.recovery import Claim; c = "
        "Claim(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        assert Claim(tmp_path).contested
        other.kill()
    assert not Claim(tmp_path).contested


def test_a_running_autosave_is_no_leftover(project, tmp_path, monkeypatch):
    monkeypatch.setenv("TL4D_DATA", str(tmp_path))
    finish((autosave := Autosave()).write(replace(project, items=project.items[:4]), tmp_path))
    assert leftovers() == []
    autosave.discard()
    assert not list(tmp_path.rglob("*.json"))
