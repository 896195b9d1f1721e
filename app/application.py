"""Starting Qt."""

import sys
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QLocale, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from tl4d_engine.core.folders import data_folder

from .shell.main_window import MainWindow
from .state.session import Session


def prepare(application: QApplication) -> None:
    application.setApplicationName("TL4D")
    # Numbers are typed and shown one way, whatever the system's decimal mark.
    locale = QLocale.c()
    locale.setNumberOptions(
        QLocale.NumberOption.OmitGroupSeparator | QLocale.NumberOption.RejectGroupSeparator
    )
    QLocale.setDefault(locale)
    # The window asks for the interpreter thousands of times in a repaint; it must not wait 5 ms
    # each.
    sys.setswitchinterval(0.0005)


def make_window() -> MainWindow:
    return MainWindow(
        Session(QSettings(str(data_folder("preferences.ini")), QSettings.Format.IniFormat))
    )


def run_window(paths: Sequence[Path], demo: bool) -> int:
    application = QApplication(sys.argv[:1])
    prepare(application)
    window = make_window()

    def report(
        _kind: type[BaseException], error: BaseException, _trace: TracebackType | None
    ) -> None:
        if isinstance(error, KeyboardInterrupt):
            window.close()
        else:
            window.report_fault(error)

    sys.excepthook = report
    window.show()
    QTimer.singleShot(0, lambda: window.start(paths, demo))
    try:
        return application.exec()
    finally:
        window.session.engine.shut_down()
