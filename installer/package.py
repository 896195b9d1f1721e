"""Builds dist/tl4d, which runs with no Python installed. Tested on Linux only.

pip install .[package]
python installer/package.py
"""

import compileall
import os
import shutil
import sys
from importlib import metadata
from pathlib import Path
from py_compile import PycInvalidationMode

import PyInstaller.__main__
from packaging.requirements import Requirement

HERE = Path(__file__).resolve().parent
DIST, WORK = HERE.parent / "dist", HERE.parent / "build" / "package"


def dependencies(name, found):
    """Every distribution that `name` needs to run, by its own name."""
    distribution = metadata.distribution(name)
    if found.setdefault(distribution.name, distribution) is distribution:
        for needed in map(Requirement, distribution.requires or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": ""}):
                dependencies(needed.name, found)
    return found


def licences():
    """A list, and then each one's own words."""
    summary, texts = [f"Python {sys.version.split()[0]}: PSF-2.0"], []
    for name, distribution in sorted(dependencies("distributed", dependencies("tl4d", {})).items()):
        facts = distribution.metadata
        classes = [
            c.rpartition(":: ")[2] for c in facts.get_all("Classifier", ()) if "License" in c
        ]
        kind = (
            facts["License-Expression"]
            or ", ".join(classes)
            or (facts["License"] or "see below")[:60]
        )
        summary.append(f"{name} {distribution.version}: {kind.splitlines()[0]}")
        for file in distribution.files or ():
            if (
                file.name.upper().startswith(("LICEN", "COPYING", "NOTICE"))
                and file.suffix != ".py"
            ):
                texts += [
                    f"\n===== {name}: {file.name} =====\n",
                    file.locate().read_text("utf-8", "replace"),
                ]
    return "\n".join([*summary, *texts])


def draw_icon(path):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PySide6.QtGui import QGuiApplication, QIcon

    _application = QGuiApplication([])
    QIcon(str(HERE.parent / "resources/icons/tl4d.svg")).pixmap(256, 256).save(str(path))


def main():
    WORK.mkdir(parents=True, exist_ok=True)
    draw_icon(WORK / "tl4d.png")
    PyInstaller.__main__.run(
        [str(HERE / "tl4d.spec"), "-y", f"--distpath={DIST}", f"--workpath={WORK}"]
    )
    for ours in DIST.glob("*/_internal/tl4d_*/"):  # the folder may be read-only where it is run
        compileall.compile_dir(ours, quiet=1, invalidation_mode=PycInvalidationMode.UNCHECKED_HASH)
    (DIST / "tl4d/LICENCES.txt").write_text(licences(), "utf-8")
    if sys.platform == "linux":
        for file in (WORK / "tl4d.png", HERE / "add-to-menu"):
            shutil.copy(file, DIST / "tl4d")


if __name__ == "__main__":
    main()
