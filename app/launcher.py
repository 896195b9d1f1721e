"""The entry point. Qt is imported only if a window is asked for."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from tl4d_engine.cli.main import run


class _Window:
    def available(self) -> bool:
        if not sys.platform.startswith(("linux", "freebsd")):
            return True
        return any(
            os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
        )

    def open(self, paths: Sequence[Path], *, demo: bool = False) -> int:
        from .application import run_window

        return run_window(paths, demo)


def main() -> int:
    return run(sys.argv[1:], _Window())
