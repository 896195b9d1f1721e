"""The real window and real events. Only file dialogs and message boxes are stood in for."""

import gc
import os
import sys
import threading
from collections import deque

import pytest
from PySide6.QtCore import QEvent, QEventLoop, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from tests.support.projects import line_project
from tl4d_app.application import make_window, prepare
from tl4d_app.widgets import prompts
from tl4d_app.widgets.theme import theme
from tl4d_engine.workflows.demo import demo_folder


class User:
    def __init__(self, monkeypatch):
        self.answers, self.asked, self.messages = deque(), [], []
        for name in ("ask_files", "ask_folder", "ask_new_file"):
            monkeypatch.setattr(prompts, name, lambda *_: self.answers.popleft())
        monkeypatch.setattr(prompts, "ask", self._answer)
        self.windows = []
        self.open_window()

    def open_window(self):
        self.window = window = make_window()
        self.session, self.tab = window.session, window.tomography
        self.session.said.connect(lambda text, level: self.messages.append((level, text)))
        self.windows.append(window)
        window.resize(1366, 768)
        window.show()
        window.activateWindow()
        assert QTest.qWaitForWindowExposed(window)
        return window

    def _answer(self, _parent, _title, text, options=("OK",)):
        self.asked.append(text)
        answer = self.answers.popleft() if len(options) > 1 else options[0]
        assert answer in options
        return answer

    def wait(self, done=None, seconds=180):
        """Until `done`, or else until no job is left."""
        done, loop, timer, calm = (
            done or (lambda: not self.session.engine.jobs),
            QEventLoop(),
            QTimer(interval=10),
            [],
        )

        def check():
            calm[:] = [*calm, 1] if done() else []
            if len(calm) > 2:
                loop.quit()

        timer.timeout.connect(check)
        timer.start()
        QTimer.singleShot(1000 * seconds, loop, loop.quit)
        loop.exec()
        timer.stop()
        busy = [(job.title, job.progress.stage) for job in self.session.engine.jobs]
        assert calm, f"timed out in {busy}; messages: {self.messages}"

    def rest(self, milliseconds):
        """Unlike QTest.qWait, this lets the engine's threads run."""
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop, loop.quit)
        loop.exec()

    def click(self, widget, at=None, modifier=Qt.KeyboardModifier.NoModifier):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, modifier, at or widget.rect().center())

    def drag(self, widget, points, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.mouseMove(widget, points[0])
        QTest.mousePress(widget, Qt.MouseButton.LeftButton, modifier, points[0])
        for point in points[1:]:
            self.rest(25)
            # QTest's own move forgets which keys are held.
            where = QPointF(point), QPointF(widget.mapToGlobal(point))
            buttons = Qt.MouseButton.NoButton, Qt.MouseButton.LeftButton
            QApplication.sendEvent(
                widget, QMouseEvent(QEvent.Type.MouseMove, *where, *buttons, modifier)
            )
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, modifier, points[-1])

    def spot(self, canvas, view, x, y):
        """Where a point of a plot is on its widget."""
        return canvas.mapFromScene(view.mapViewToScene(QPointF(x, y)))

    def menu(self, *names, menu=None):
        if menu is None:
            menu = self.window.menuBar()
        else:
            menu.aboutToShow.emit()
        for name in names:
            action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(name))
            assert action.isEnabled()
            if (menu := action.menu()) is not None:
                menu.aboutToShow.emit()
        action.trigger()

    def item(self, name):
        return next(item for item in self.session.project.items if item.name == name)

    def dialog(self):
        def shown():
            return [d for d in self.window.findChildren(QDialog) if d.isVisible()]

        self.wait(lambda: shown() and not self.session.engine.jobs)
        return shown()[0]

    def step(self, name):
        """One step of a journey is over. With TL4D_PICTURES set to a folder, it is kept there."""
        self.wait()
        for look in ("light", "dark") if (folder := os.environ.get("TL4D_PICTURES")) else ():
            theme().apply(look)
            self.rest(150)
            self.wait()
            shown = QApplication.activeModalWidget() or self.window
            shown.grab().save(f"{folder}/{name}{'-light' * (look == 'light')}.png")

    def run(self):
        self.click(self.tab.run)
        self.wait()
        return self.tab.shown_run()


@pytest.fixture
def user(request, monkeypatch, tmp_path):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "there is no display; use installer/test"
        )
    prepare(request.getfixturevalue("qapp"))
    request.getfixturevalue("qtbot")  # fails the test on an exception in a slot
    monkeypatch.setenv("TL4D_DATA", str(tmp_path / "user"))
    yield (user := User(monkeypatch))
    for window in user.windows:
        window.shut_down()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert not [
        t.name
        for t in threading.enumerate()
        if t.name.startswith("tl4d-") and "kernel" not in t.name
    ]
    assert not (tmp_path / "user" / "errors.log").exists(), (
        tmp_path / "user" / "errors.log"
    ).read_text()


@pytest.fixture
def returning(demo, user):
    """A user who has opened the demo before, and so need not wait for it to be made."""
    demo_folder().parent.mkdir(parents=True, exist_ok=True)
    demo_folder().symlink_to(demo)


@pytest.fixture
def loaded(user, small):
    user.session.open(line_project(small), None)
    user.wait()
    return user
