import os
import subprocess
import sys

import pytest

from tl4d_engine.core import folders
from tl4d_engine.workflows import warm_up

PROGRAM = """
import os, shutil, sys
from tl4d_engine.core.kernel import kernel

@kernel
def cubed(x):
    return x * x * x

if sys.argv[1:]:  # the folder goes while the program runs
    shutil.rmtree(folder := os.environ["TL4D_CACHE"])
    open(folder, "w").close()
print(cubed(3.0), sum(cubed.stats.cache_hits.values()))
"""


@pytest.fixture
def start(tmp_path):
    """Gives the kernel's answer, and whether it came from the cache."""
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "temporary").mkdir()
    places = {"TL4D_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path / "temporary")}

    def run(*arguments):
        command = [sys.executable, tmp_path / "program.py", *arguments]
        return subprocess.check_output(command, env=os.environ | places, text=True).split()

    return run


def _zeroed_code(data):
    at = data.index(b"ELF") if b"ELF" in data else len(data) // 3
    return data[:at] + bytes(400) + data[at + 400 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nb?", lambda _: b""), ("*.nbi", lambda data: data[:40]), ("*.nbc", _zeroed_code)],
)
def test_a_damaged_kernel_cache_is_rebuilt(start, tmp_path, pattern, damage):
    start()
    for path in (tmp_path / "cache").rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [["27.0", "0"], ["27.0", "1"]]


def test_kernels_do_without_a_cache_that_is_lost_and_then_use_a_spare_one(start, tmp_path):
    assert [start("lose it"), start(), start()] == [["27.0", "0"], ["27.0", "0"], ["27.0", "1"]]
    assert list((tmp_path / "temporary").rglob("*.nbc"))


def test_an_unwritable_data_folder_gives_way_to_one_that_nobody_else_can_write(
    tmp_path, monkeypatch
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TL4D_DATA", str(tmp_path / "file"))
    monkeypatch.setattr(folders.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(folders, "_spare_folder", folders._spare_folder.__wrapped__)
    folders.data_folder("errors.log").write_text("kept")
    assert folders.data_folder("errors.log").read_text() == "kept"
    (spare := folders.data_folder("demo").parents[1]).chmod(0o777)
    assert spare not in folders.data_folder("demo").parents


def test_emptied_kernels_are_compiled_again_by_the_child_process(tmp_path, monkeypatch):
    monkeypatch.setenv("TL4D_CACHE", str(tmp_path))
    monkeypatch.setattr(warm_up, "_tried", set())
    (tmp_path / "kernels/ours").mkdir(parents=True)
    (code := tmp_path / "kernels/ours/a.nbc").write_text("code")
    for part in warm_up._USUAL_SECONDS:
        warm_up._stamp(part).write_text('["ours/a.nbc"]')
    assert warm_up.is_compiled()
    code.write_text("")
    assert not warm_up.is_compiled()
