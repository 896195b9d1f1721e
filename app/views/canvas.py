"""What all the 2D views share: the theme, axes, and saving a picture."""

import html
from collections.abc import Iterator
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QMenu, QWidget

from tl4d_engine.core.errors import InputError
from tl4d_engine.core.files import replacing

from ..widgets import prompts
from ..widgets.theme import theme
from ..widgets.veil import is_veiled
from .plot_parts import TITLE_HEIGHT, Axis, Title


class Canvas(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(2, 2, 6, 2)
        self.ci.setSpacing(3)
        self.setMinimumSize(120, 100)
        self.setBackground(theme()["plot"])
        theme().changed.connect(self.restyle)

    def new_plot(
        self,
        column: int | None = 0,
        *,
        depth_down: bool = False,
        view: Any = None,
        least_step: float = 0.0,
    ) -> Any:
        """With no column, it is the caller's to place."""
        axes = {"left": Axis("left"), "bottom": Axis("bottom", least_step)}
        plot = pg.PlotItem(enableMenu=False, viewBox=view, axisItems=axes)
        self.scene().addItem(plot) if column is None else self.addItem(plot, 0, column)
        plot.hideButtons()
        plot.invertY(depth_down)
        self._style(plot)
        return plot

    def set_title(self, plot: Any, text: str) -> None:
        title = plot.layout.itemAt(0, 1)
        if not isinstance(title, Title):
            plot.layout.removeItem(title)
            plot.layout.addItem(title := Title(), 0, 1)
            plot.layout.setRowFixedHeight(0, TITLE_HEIGHT)
        if text != title.text:
            title.text = text
            title.update()

    def set_labels(self, plot: Any, **labels: str) -> None:
        for side, text in labels.items():
            axis = plot.getAxis(side)
            if axis.labelText != html.escape(text):
                axis.setLabel(html.escape(text), color=theme()["muted"])

    def plots(self) -> Iterator[Any]:
        return (item for item in self.scene().items() if isinstance(item, pg.PlotItem))

    def restyle(self) -> None:
        self.setBackground(theme()["plot"])
        for plot in self.plots():
            self._style(plot)

    def reset_view(self) -> None:
        for plot in self.plots():
            plot.enableAutoRange()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        view_menu(self).popup(event.globalPos())

    def _style(self, plot: Any) -> None:
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.setPen(theme()["border"])
            axis.setTextPen(theme()["muted"])


def view_menu(view: Any) -> QMenu:
    menu = QMenu(view)
    menu.aboutToHide.connect(menu.deleteLater)
    menu.addAction("Show all", view.reset_view)
    menu.addAction("Save picture…", lambda: save_picture(view)).setEnabled(not is_veiled(view))
    return menu


def save_picture(view: QWidget) -> None:
    if (path := prompts.ask_new_file(view, "Save picture", "picture", ".png")) is not None:
        view.grab().save(buffer := QBuffer(), "PNG")
        try:
            with replacing(path) as scratch:
                scratch.write_bytes(buffer.data().data())
        except InputError as error:
            prompts.ask(view, "Save picture", str(error))


class Painted(QWidget):
    """A view that paints itself, and has the menu that plots have."""

    def reset_view(self) -> None:
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        view_menu(self).popup(event.globalPos())
