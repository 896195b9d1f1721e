"""Makes the manual's pictures.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m docs.screenshots
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tests.benchmarks.window import watch
from tests.support.areas import Earth, write_case
from tests.support.projects import line_project
from tl4d_app.application import make_window, prepare
from tl4d_engine.core.well import Well

IMAGES = Path(__file__).parent / "images"


def show_wells(window, visible):
    project = window.session.project
    for item in project.holding(Well):
        project = project.changing(replace(item, visible=visible))
    window.session.edit("Show or hide the wells", project)


def tomography(window):
    watch(window, lambda: window.start(demo=True))


def interpret(window):
    tab = window.interpret
    show_wells(window, False)  # the names of their tops would cover the reservoir
    watch(window, lambda: window.tabs.setCurrentWidget(tab))
    tab.panel.blend.show_value((window.tomography.shown_run().id, "q1"))
    watch(window, lambda: tab.side.setCurrentWidget(tab.scene))
    watch(window, tab.refresh)


def qc(window):
    watch(window, lambda: window.show_tab("4D QC"))


def field(window):
    watch(window, lambda: window.show_tab("Field"))
    watch(window, window.field.start)


def geomechanics(window):
    show_wells(window, True)
    watch(window, lambda: window.show_tab("Geomechanics"))


def what_if(window):
    """The simulator's pressures, which deplete the sealed compartment."""
    watch(window, lambda: window.show_tab("What-if"))


def calibrate(window):
    watch(window, lambda: window.show_tab("Calibrate"))
    watch(window, window.calibrate.start)


def area(window):
    with tempfile.TemporaryDirectory() as folder:
        project = line_project(write_case(Path(folder), earth=Earth(change=-0.02, crack=-0.04)))
        settings = project.choice.settings.but(symmetry="azimuthal")
        window.session.edit("Import", project.choosing(settings=settings))
        watch(window, lambda: window.show_tab("Tomography"))
        watch(window, window.tomography.runner.start)


def tutorials(folder):
    tests = [f"tests/app/test_{name}.py" for name in ("journeys", "meeting")]
    subprocess.run(
        [sys.executable, "-m", "pytest", *tests],
        env=os.environ | {"TL4D_PICTURES": folder},
        check=True,
    )
    for name in re.findall(r"images/([^)]+)", (IMAGES.parent / "tutorials.md").read_text()):
        shutil.copy(Path(folder) / name, IMAGES)


def main():
    prepare(QApplication([]))
    window = make_window()
    window.resize(1600, 900)
    window.show()
    for stage in (tomography, interpret, qc, field, geomechanics, what_if, calibrate, area):
        stage(window)
        window.grab().save(str(IMAGES / f"{stage.__name__.replace('_', '-')}.png"))
    window.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TL4D_DATA"] = folder
        main()
        tutorials(folder)
