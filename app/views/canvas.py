"""What all the 2D views share: the theme, colour maps, axes, and saving a picture."""

import html
from collections.abc import Iterator
from functools import cache
from typing import Any

import cmap
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QMenu, QWidget

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.errors import InputError
from tl4d_engine.core.files import replacing

from ..widgets import prompts
from ..widgets.theme import theme
from .plot_parts import TITLE_HEIGHT, Axis, Title

SIGNED, UNSIGNED, SEISMIC = "colorbrewer:RdBu_r", "bids:viridis", "matlab:gray"


@cache
def colour_table(name: str) -> Array:
    """(256, 4) bytes."""
    return cmap.Colormap(name)(np.linspace(0, 1, 256), bytes=True)


@cache
def colour_map(name: str) -> Any:
    return pg.ColorMap(np.linspace(0, 1, 256), colour_table(name))


def coloured(values: Array, name: str, levels: tuple[float, float]) -> Array:
    """RGBA bytes; NaN is transparent."""
    share = np.nan_to_num((values - levels[0]) / ((levels[1] - levels[0]) or 1)).clip(0, 1)
    colours = colour_table(name)[(share * 255).astype(np.uint8)]
    colours[np.isnan(values), 3] = 0
    return colours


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
        row: int = 0,
        column: int = 0,
        *,
        depth_down: bool = False,
        view: Any = None,
        least_step: float = 0.0,
    ) -> Any:
        axes = {"left": Axis("left"), "bottom": Axis("bottom", least_step)}
        plot = self.addPlot(row, column, enableMenu=False, viewBox=view, axisItems=axes)
        plot.hideButtons()
        plot.invertY(depth_down)
        self._style(plot)
        return plot

    def new_bar(self, levels: tuple[float, float], colours: str) -> Any:
        bar = pg.ColorBarItem(
            levels, 12, colour_map(colours), pen="#8793a5", hoverPen="#3d9be9", colorMapMenu=False
        )
        bar.getAxis("right").enableAutoSIPrefix(False)
        bar.getAxis("right").setWidth(50)
        bar.layout.setContentsMargins(1, TITLE_HEIGHT, 1, 8)
        self._style(bar)
        return bar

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
        return (item for item in self.ci.items if isinstance(item, pg.PlotItem))

    def restyle(self) -> None:
        self.setBackground(theme()["plot"])
        for plot in self.plots():
            self._style(plot)

    def reset_view(self) -> None:
        for plot in self.plots():
            if not isinstance(plot, pg.ColorBarItem):
                plot.enableAutoRange()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        view_menu(self).popup(event.globalPos())

    def _style(self, plot: Any) -> None:
        for side in ("left", "bottom", "right", "top"):
            axis = plot.getAxis(side)
            axis.setPen(theme()["border"])
            axis.setTextPen(theme()["muted"])


def view_menu(view: Any) -> QMenu:
    menu = QMenu(view)
    menu.aboutToHide.connect(menu.deleteLater)
    menu.addAction("Show all", view.reset_view)
    menu.addAction("Save picture…", lambda: save_picture(view))
    return menu


def save_picture(view: QWidget) -> None:
    if (path := prompts.ask_new_file(view, "Save picture", "picture", ".png")) is not None:
        view.grab().save(buffer := QBuffer(), "PNG")
        try:
            with replacing(path) as scratch:
                scratch.write_bytes(buffer.data().data())
        except InputError as error:
            prompts.ask(view, "Save picture", str(error))
