"""What a user does with the mouse and the keys, in each tab."""

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

NONE = Qt.KeyboardModifier.NoModifier


class Picker:
    def __init__(self, user):
        self.user, self.tab = user, user.window.interpret
        user.window.activateWindow()
        user.window.tabs.setCurrentWidget(self.tab)
        user.wait()

    def spot(self, column, z):
        section = self.tab.section
        return self.user.spot(section, section.view(), section.frame.panel.x[column], z)

    def click(self, column, z, modifier=NONE):
        self.user.click(self.tab.section.viewport(), self.spot(column, z), modifier)
        self.user.wait()

    def click_map(self, i, j):
        volume, plan = self.tab.desk.sources.volume, self.tab.map
        where = volume.positions[i * volume.shape[1] + j]
        self.user.click(plan.viewport(), self.user.spot(plan, plan.plot.vb, *where))
        self.user.wait()

    def press(self, *keys, modifier=NONE):
        for key in keys:
            QTest.keyClick(self.tab.section, key, modifier)
            self.user.wait()

    @property
    def z(self):
        picks = self.tab.desk.marks.horizons[self.tab.editor.active.id].picks
        return picks.z.reshape(self.tab.desk.sources.volume.shape)

    @property
    def outlook(self):
        return self.tab.section.frame.outlook


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPointF(600, 300), *rest))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(600, 300), *rest))


def item_menu(user, name, *path):
    user.menu(*path, menu=user.window.tree.menu_for(user.item(name)))


def at(user, tab, x, z):
    return user.spot(tab.section, tab.section.view(), x, z)


def draw(user, tab, tool, points, finish=True):
    user.click(tab.tools.buttons[tool])
    for point in points:
        user.click(tab.section.viewport(), at(user, tab, *point))
    if finish:
        QTest.keyClick(tab.section, Qt.Key.Key_Return)
    user.wait()
    return user.session.models.model


def turn(user, page):
    tabs = user.window.qc.tabs
    user.click(
        tabs, tabs.tabRect([tabs.tabText(n) for n in range(tabs.count())].index(page)).center()
    )
    user.wait()
    return user.window.qc.view.sheet


def type_into(user, box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    user.wait()
