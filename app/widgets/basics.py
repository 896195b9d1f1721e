"""Labels, buttons and layouts. Text is always shown as it is, never read as markup."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QStyle,
    QStyleOptionComboBox,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)  # fmt: skip
from superqt import QCollapsible

from .theme import icon

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


def label(text: str = "", tone: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("tone", tone)
    widget.setWordWrap(wrap)
    return widget


class Hint(QLabel):
    """One muted line that gives way to its neighbours. Its tooltip has all of it."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("tone", "muted")
        self.setMinimumWidth(10)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def tip(text: str) -> str:
    """As rich text, which is the only kind that a tooltip wraps."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def button(
    text: str, action: Callable[[], object], about: str = "", *, primary: bool = False
) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("primary", primary)
    widget.setToolTip(tip(about))
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def menu_button(text: str, fill: Callable[[QMenu], object]) -> QPushButton:
    """Its menu is filled anew each time it opens."""
    widget = QPushButton(text)
    widget.setMenu(menu := QMenu(widget))
    menu.aboutToShow.connect(menu.clear)
    menu.aboutToShow.connect(lambda: fill(menu))
    return widget


def tool(
    name: str, action: Callable[[], object], about: str, *, checkable: bool = False
) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(name))
    widget.setToolTip(tip(about))
    widget.setAccessibleName(about)
    widget.setAutoRaise(True)
    widget.setCheckable(checkable)
    widget.clicked.connect(lambda: action())
    return widget


def tick(text: str, toggled: Callable[[], object], about: str, checked: bool = False) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(checked)
    box.setToolTip(tip(about))
    box.toggled.connect(lambda: toggled())
    return box


def tab_bar(titles: Iterable[str], changed: Callable[[], object]) -> QTabBar:
    bar = QTabBar(drawBase=False, expanding=False)
    for title in titles:
        bar.addTab(title)
    bar.currentChanged.connect(lambda: changed())
    return bar


def turn_to(bar: QTabBar, title: str) -> None:
    bar.setCurrentIndex([bar.tabText(n) for n in range(bar.count())].index(title))


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """None is a stretch."""
    return _filled(QHBoxLayout(), parts, margin)


def column(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin)


def _filled(
    layout: QBoxLayout, parts: Iterable[QWidget | QLayout | None], margin: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return layout


def titled(rows: Mapping[str, QWidget]) -> QFormLayout:
    layout = form()
    for title, widget in rows.items():
        layout.addRow(label(title), widget)
    return layout


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def split(way: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """Widgets with their shares of the room."""
    splitter = QSplitter(way, childrenCollapsible=False)
    for n, (widget, _) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(n, 1)
    splitter.setSizes([10_000 * share for _, share in parts])
    return splitter


def folded(title: str, content: QLayout, *, shown: bool = False) -> QCollapsible:
    panel = QCollapsible(
        title, expandedIcon=icon("chevron-down"), collapsedIcon=icon("chevron-right")
    )
    for widget in (panel, panel.content()):
        if (layout := widget.layout()) is not None:
            layout.setContentsMargins(0, 2, 0, 0)
    panel.addWidget(boxed(content))
    if shown:
        panel.expand(animate=False)
    return panel


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area


class Choices(QComboBox):
    """A drop-down list of (label, value). Only the user's own changes call `picked`."""

    def __init__(
        self,
        options: Iterable[tuple[str, Any]] = (),
        picked: Callable[[], object] | None = None,
        about: str = "",
        letters: int = 6,
    ) -> None:
        """It is at least `letters` wide."""
        super().__init__()
        self._values: list[Any] = []
        self.setToolTip(tip(about))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.offer(options)
        if picked:
            self.currentIndexChanged.connect(lambda: picked())

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def offer(self, options: Iterable[tuple[str, Any]]) -> None:
        """The value stays if it is still on offer."""
        listed, before = list(options), self.value
        if listed != [(self.itemText(n), value) for n, value in enumerate(self._values)]:
            with QSignalBlocker(self):
                self.clear()
                self.addItems([text for text, _ in listed])
            self._values = [value for _, value in listed]
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
            self.show_value(before)

    def show_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value) if value in self._values else 0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        """A long label loses its middle, since numbered names differ at the end."""
        self.initStyleOption(option := QStyleOptionComboBox())
        box, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(box, option, field, self).width() - 2
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideMiddle, room
        )
        with QPainter(self) as painter:
            self.style().drawComplexControl(box, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)
