"""The entry point. Qt is imported only if a window is asked for."""

import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from tl4d_engine.cli.main import run

_OBJECTS_BETWEEN_SEARCHES, _USUAL_SEARCHES = 50_000, gc.get_threshold()


class _Window:
    def available(self) -> bool:
        if not sys.platform.startswith(("linux", "freebsd")):
            return True
        return any(
            os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        )

    def open(self, paths: Sequence[Path], *, demo: bool = False) -> int:
        from .application import run_window

        gc.set_threshold(*_USUAL_SEARCHES)  # a window stays open, and its cycles hold large arrays
        return run_window(paths, demo)


def main() -> int:
    # Importing makes many lasting objects. Searching them for cycles, again and again
    # and once more at exit, would take a sixth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    try:
        return run(sys.argv[1:], _Window())
    finally:
        gc.freeze()
