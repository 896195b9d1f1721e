"""The long form: TL4D_ACTIONS=2000 installer/test -n0 -s -k endurance. TL4D_SEED varies it."""

import ctypes
import gc
import os
import time
from pathlib import Path

from tests.support.monkey import Monkey
from tests.support.projects import line_model, line_project
from tl4d_app.dialogs.base import Dialog
from tl4d_app.widgets.basics import label
from tl4d_engine.core.memory import forget_all
from tl4d_engine.core.steps import Progress
from tl4d_engine.project.item import Item

ACTIONS, SEED = int(os.environ.get("TL4D_ACTIONS", "200")), int(os.environ.get("TL4D_SEED", "1"))


def megabytes():
    """In use. The freed pages that malloc keeps swing by hundreds."""
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def test_endurance(user, small, tmp_path, monkeypatch):
    """The fixture fails on any exception, logged fault or thread that is left."""
    project = line_project(small).adding([Item("Model", line_model())])
    user.session.open(project, None)
    user.run()
    monkey, sizes = Monkey(user, user.session.project, tmp_path, SEED, monkeypatch), []
    for _ in range(4):
        for _ in range(ACTIONS // 4):
            monkey.act()
        while monkey.dialog():
            monkey.dialog().reject()
        assert not monkey.watch.outdated(), monkey.done[-6:]
        monkey.reopen()
        user.wait()
        forget_all()
        gc.collect()
        sizes.append(round(megabytes()))
    os.write(1, f"\nMB after each quarter: {sizes}\n".encode())
    assert ACTIONS < 1000 or sizes[3] < 1.15 * sizes[1]
    monkey.run()
    assert user.session.engine.jobs
    user.window.shut_down()


def test_a_dialogs_work_ends_with_it(user):
    dialog, shown = Dialog(user.window, "Title", "Go"), []

    def endless():
        while True:
            time.sleep(0.01)
            yield Progress("Working")

    dialog.set_body(label())
    dialog.open()
    dialog.preview(user.session.engine, endless, shown.append)
    user.click(dialog.cancel)
    user.wait(seconds=20)
    assert (user.session.engine.jobs, shown) == ([], [])
