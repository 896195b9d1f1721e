"""A user who does things at random, to whatever is on show."""

import random

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QDoubleSpinBox,
    QGraphicsView,
    QSlider,
    QTabBar,
)

from tests.support.watch import Watch
from tl4d_app.widgets import prompts


class Monkey:
    def __init__(self, user, project, folder, seed, monkeypatch):
        self.user, self.project, self.folder, self.rng, self.done = (
            user,
            project,
            folder,
            random.Random(seed),
            [],
        )
        monkeypatch.setattr(
            prompts, "ask", lambda *given: self.rng.choice(given[3] if len(given) > 3 else ["OK"])
        )
        monkeypatch.setattr(prompts, "ask_files", lambda *_: [])
        monkeypatch.setattr(prompts, "ask_folder", lambda *_: None)
        monkeypatch.setattr(
            prompts,
            "ask_new_file",
            lambda *given: (
                folder / f"{len(self.done)}{given[3]}" if given[3] in (".csv", ".tl4d") else None
            ),
        )
        self.watch = Watch(user, monkeypatch)
        self.weights = {
            self.tab: 12,
            self.press: 22,
            self.choose: 12,
            self.slide: 8,
            self.type: 6,
            self.pick: 14,
            self.drag: 6,
            self.undo: 6,
            self.redo: 2,
            self.cancel: 4,
            self.run: 3,
            self.select: 3,
            self.dock: 1,
            self.reopen: 1,
        }

    def act(self):
        action = self.rng.choices(list(self.weights), list(self.weights.values()))[0]
        self.done.append(action.__name__)
        action()
        self.user.rest(self.rng.choice([1, 5, 20, 120]))
        while (popup := QApplication.activePopupWidget()) is not None:
            popup.close()
        if (dialog := self.dialog()) and self.rng.random() < 0.3:
            dialog.reject()
        assert not (faults := self.watch.faults()), (faults, self.done[-3:])

    def dialog(self):
        return next((d for d in self.user.window.findChildren(QDialog) if d.isVisible()), None)

    def each(self, kind):
        """One such widget, if there is any."""
        root = self.dialog() or self.user.window
        found = [
            w
            for w in root.findChildren(kind)
            if w.isVisible() and w.isEnabled() and not w.objectName().startswith("qt_")
        ]
        for widget in self.rng.sample(found, min(len(found), 1)):
            self.done[-1] += f" {type(widget.parent()).__name__} {widget.toolTip()[:40]}"
            yield widget

    def point(self, widget):
        return QPoint(
            *(int(size * self.rng.uniform(0.1, 0.9)) for size in (widget.width(), widget.height()))
        )

    def tab(self):
        bars = (
            [self.user.window.tabs]
            if self.rng.random() < 0.4 and not self.dialog()
            else self.each(QTabBar)
        )
        for bar in bars:
            bar.setCurrentIndex(self.rng.randrange(bar.count()))

    def press(self):
        for button in self.each(QAbstractButton):
            # A menu would wait for a hand, and the demo is too large to open so often.
            if not (hasattr(button, "menu") and button.menu()) and "demo" not in button.text():
                button.click()

    def choose(self):
        for box in self.each(QComboBox):
            box.setCurrentIndex(self.rng.randrange(max(box.count(), 1)))

    def slide(self):
        for slider in self.each(QSlider):
            slider.setValue(self.rng.randint(slider.minimum(), slider.maximum()))

    def type(self):
        for box in self.each(QDoubleSpinBox):
            box.setValue(
                box.value() * self.rng.uniform(0.5, 1.5) + self.rng.choice([0, box.singleStep()])
            )

    def pick(self):
        for view in self.each(QGraphicsView):
            self.user.click(view.viewport(), self.point(view))

    def drag(self):
        for view in self.each(QGraphicsView):
            self.user.drag(view.viewport(), [self.point(view) for _ in range(3)])

    def undo(self):
        if not self.dialog():
            self.user.session.history.undo()

    def redo(self):
        if not self.dialog():
            self.user.session.history.redo()

    def cancel(self):
        engine = self.user.session.engine
        for job in list(self.user.window.activity.rows):
            if job.title:
                engine.dismiss(job)

    def run(self):
        if not self.dialog():
            self.user.tab.run.click()

    def select(self):
        if (items := self.user.session.project.items) and not self.dialog():
            self.user.window.tree.opened.emit(self.rng.choice(items))

    def dock(self):
        for dock in self.each(QDockWidget):
            self.user.window.addDockWidget(
                self.rng.choice(
                    [Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea]
                ),
                dock,
            )

    def reopen(self):
        if not self.dialog():
            self.user.session.open(self.project, None)
