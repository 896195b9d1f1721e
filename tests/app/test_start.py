import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("user")  # for its display

START = """
import sys
import tl4d_app.launcher
from tl4d_app.application import QApplication, make_window
application = QApplication([])
(window := make_window()).show()
application.processEvents()
print(*sys.modules)
window.shut_down()
"""


def test_the_window_comes_up_without_the_slow_libraries():
    done = subprocess.run([sys.executable, "-c", START], capture_output=True, text=True, check=True)
    slow = {"numba", "scipy.special", "scipy.linalg", "matplotlib", "skfem", "vtkmodules"}
    assert set(done.stdout.split()) & {*slow, "pyqtgraph"} == {"pyqtgraph"}


def test_the_packaged_entry_point_starts_the_3d_views_helper():
    entry = Path(__file__).parents[2] / "installer/frozen.py"
    helper = "tl4d_app.views.scene.renderer"
    subprocess.run([sys.executable, entry, "-P", "-m", helper], input=b"", check=True)
