"""Stepping through sections, tracking a horizon and turning the 3D scene, each beside a baseline.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.interpret
"""

import os
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.benchmarks.window import watch
from tests.support.cubes import folded, write_cube
from tl4d_app.application import make_window, prepare
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.picking.picks import Picks
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.picking.tracker import track_volume, with_seed
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.seismic.volume import Volume


def flood(cube, start):
    """The baseline: breadth first, each trace taking its highest sample beside its neighbour's."""
    found, queue = np.full(cube.shape[:2], -1), deque([(0, 0)])
    found[0, 0] = start
    while queue:
        i, j = queue.popleft()
        low = max(found[i, j] - 2, 0)
        for a, b in ((i + 1, j), (i, j + 1)):
            if a < len(found) and b < found.shape[1] and found[a, b] < 0:
                found[a, b] = low + cube[a, b, low : low + 5].argmax()
                queue.append((a, b))
    return 4.0 * found


def tracking(path, cube, surface):
    volume = Volume(finish(read_survey(path, None)))

    def ours():
        seed = with_seed(Picks.empty(volume), volume, 0, surface[0, 0], "peak")
        return finish(track_volume(seed, volume, TrackSettings())).z.reshape(surface.shape)

    ours()  # loads the kernels
    for name, track in (
        ("tracker", ours),
        ("flood", lambda: flood(cube, round(surface[0, 0] / 4))),
    ):
        began = time.perf_counter()
        error = (track() - surface) / 4
        print(
            f"{name:8} {time.perf_counter() - began:.2f} s; covers "
            f"{np.isfinite(error).mean():.1%}; "
            f"rms {np.sqrt(np.nanmean(error**2)):.3f} samples; {np.sum(np.abs(error) > 4)} skips"
        )


def rate(act, state, widget, count):
    """Frames a second, when each is asked for only once the last is painted."""
    began = time.perf_counter()
    for n in range(count):
        before = state()
        act(n)
        while state() is before:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        widget.repaint()
    return count / (time.perf_counter() - began)


def opened(window, path):
    project = Project().adding([Item("Cube", finish(make_survey(path, SegySetup(), "base")))])
    watch(window, lambda: window.session.open(project, None))
    watch(window, lambda: window.tabs.setCurrentWidget(window.interpret))
    return window.interpret


def stepping(window, path):
    cube = folded((12, 1500), 1000)[0]
    tab = opened(window, write_cube(path, cube))
    section = tab.section
    ours = rate(lambda n: tab.navigator.go(i=n % 12), lambda: section.frame, section.viewport(), 90)
    plain = pg.PlotWidget()
    plain.addItem(image := pg.ImageItem(axisOrder="col-major", autoDownsample=True))
    plain.resize(section.size())
    plain.show()
    QTest.qWaitForWindowExposed(plain)

    def show(n):
        image.setImage(cube[n % 12], levels=(-1, 1))

    peer = rate(show, lambda: image.image, plain.viewport(), 90)
    print(f"1500 × 1000 sections: {ours:.0f} a second; bare pyqtgraph, from memory: {peer:.0f}")
    plain.close()


def turning(window, path, surface):
    tab = opened(window, path)
    volume, scene = tab.desk.sources.volume, tab.scene
    watch(window, lambda: tab.side.setCurrentWidget(scene))
    for name in ("slices alone", "with a 500 × 500 horizon"):
        QTest.mousePress(scene, Qt.MouseButton.LeftButton, pos=QPoint(50, 200))
        frames = rate(
            lambda n: QTest.mouseMove(scene, QPoint(70 + 5 * n, 200)),
            lambda: scene.frame,
            scene,
            30,
        )
        QTest.mouseRelease(scene, Qt.MouseButton.LeftButton, pos=QPoint(215, 200))
        print(f"3D at {scene.width()} × {scene.height()}, {name}: {frames:.0f} frames a second")
        watch(window, lambda: tab.editor.apply("", volume, lambda _: Picks.drawn(surface.ravel())))


def main(folder):
    cube, surface = folded((500, 500), 120)
    tracking(path := write_cube(folder / "wide.sgy", cube), cube, surface)
    prepare(QApplication([]))
    window = make_window()
    window.resize(1920, 1080)
    window.show()
    stepping(window, folder / "long.sgy")
    turning(window, path, surface)
    window.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TL4D_DATA"] = scratch
        main(Path(scratch))
