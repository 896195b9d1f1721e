"""Makes the manual's pictures.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m docs.screenshots
"""

import os
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tests.benchmarks.window import watch
from tl4d_app.application import make_window, prepare

IMAGES = Path(__file__).parent / "images"


def main():
    prepare(QApplication([]))
    window = make_window()
    window.resize(1600, 900)
    window.show()
    watch(window, lambda: window.start(demo=True))
    window.grab().save(str(IMAGES / "tomography.png"))
    tab = window.interpret
    watch(window, lambda: window.tabs.setCurrentWidget(tab))
    tab.panel.blend.show_value((window.tomography.shown_run().id, "q1"))
    watch(window, lambda: tab.side.setCurrentWidget(tab.scene))
    watch(window, tab.refresh)
    window.grab().save(str(IMAGES / "interpret.png"))
    window.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TL4D_DATA"] = folder
        main()
