"""How soon the window is up, and the longest that its thread is held during runs.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.window [PROJECT]
"""

import time

began = time.perf_counter()

import sys  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
from PySide6.QtCore import QEventLoop, QTimer  # noqa: E402
from PySide6.QtWidgets import QApplication  # noqa: E402

from tl4d_app.application import make_window, prepare  # noqa: E402


def watch(window, action):
    """Seconds until all is quiet, and the gaps between ticks of a 2 ms timer meanwhile."""
    ticks, loop, timer = [time.perf_counter()], QEventLoop(), QTimer(interval=2)
    quiet = []

    def tick():
        ticks.append(time.perf_counter())
        quiet[:] = [] if window.session.engine.jobs else [*quiet, 1]
        if len(quiet) > 50:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, action)
    loop.exec()
    timer.stop()
    return ticks[-51] - ticks[0], np.diff(ticks)


def main():
    application = QApplication([])
    prepare(application)
    window = make_window()
    window.show()
    application.processEvents()
    print(
        f"window up in {time.perf_counter() - began:.2f} s, at {window.width()} × {window.height()}"
    )
    tab, files = window.tomography, window.files
    steps = {
        "start": window.start,
        "open": (lambda: files.open(Path(sys.argv[1]))) if sys.argv[1:] else files.open_demo,
        "first run": tab.run.click,
        "new smoothing": lambda: tab.panel.slider.setValue(10),
        "new angle": lambda: (tab.panel.forms[1].fields["max_angle"].setValue(55), tab.run.click()),
        "idle (baseline)": lambda: None,
    }
    for name, action in steps.items():
        seconds, gaps = watch(window, action)
        print(
            f"{name:16} {seconds:5.2f} s; held longest for {np.sort(1000 * gaps)[:-4:-1].round()} "
            "ms"
        )
    window.shut_down()


if __name__ == "__main__":
    main()
