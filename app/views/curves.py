"""Small plots: the misfit, the change against angle, and well logs."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF

from tl4d_engine.core.arrays import Array
from tl4d_engine.core.well import Well

from ..widgets.basics import tip
from ..widgets.theme import theme
from .canvas import Canvas, Painted

SERIES = "#3d9be9", "#f0882a"  # the run shown, and the one it is compared with
_MOST_LOGS = 5


class MisfitPlot(Canvas):
    def __init__(self) -> None:
        super().__init__()
        self._plot = self.new_plot(least_step=1)
        self.set_title(self._plot, "Misfit")
        self.set_labels(self._plot, left="NRMS (%)", bottom="Iteration")
        self._legend = self._plot.addLegend(offset=(-1, 1), labelTextColor="#8b95a3", verSpacing=-8)
        self.curves = [
            self._plot.plot(
                pen=pg.mkPen(c, width=2),
                symbol="o",
                symbolSize=5,
                symbolBrush=c,
                symbolPen=None,
                antialias=True,
            )
            for c in SERIES
        ]

    def show_misfits(self, misfits: Sequence[Array], names: Sequence[str]) -> None:
        self._legend.clear()
        for curve, name in zip(self.curves, names if len(names) > 1 else (), strict=False):
            self._legend.addItem(curve, html.escape(name))
        for n, curve in enumerate(self.curves):
            curve.setData(100 * misfits[n] if n < len(misfits) else [])
        longest = max((m.size - 1 for m in misfits), default=0)
        self._plot.setXRange(0, max(10, longest))


class PolarPlot(Painted):
    """dv/v against the angle from the vertical. The dashed half-circle is no change."""

    ANGLES = np.radians(np.arange(-90, 91, 5))

    def __init__(self) -> None:
        super().__init__()
        self.series: Sequence[tuple[Array, Array]] = ()
        self._title, self._widest = "Change against angle", 90.0
        self.setMinimumSize(150, 120)
        self.setToolTip(
            "<p>Velocity change against the angle from the vertical, with one standard "
            "deviation. Outward is faster. No ray lit the shaded angles.</p>"
        )

    def show_series(self, title: str, series: Sequence[tuple[Array, Array]], widest: float) -> None:
        """Values and their standard deviations at ANGLES, in percent."""
        self._title, self.series, self._widest = title, series, widest
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = theme(), self.fontMetrics().height()
        radius = min(self.width() / 2 - 10, self.height() - 3.4 * line)
        centre = QPointF(self.width() / 2, (self.height() - radius) / 2 + 0.6 * line)
        limit = max((float((np.abs(v) + s).max()) for v, s in self.series), default=1.0)
        limit = next((n for n in (0.5, 1, 2, 4, 6, 10) if n >= limit), 20)

        def curve(values: Array | float, angles: Array = self.ANGLES) -> list[QPointF]:
            r = radius * (0.6 + 0.4 * np.clip(values / limit, -1.5, 1)) * np.ones(angles.size)
            x, y = centre.x() + r * np.sin(angles), centre.y() + r * np.cos(angles)
            return list(map(QPointF, x.tolist(), y.tolist()))

        def write(at: QPointF, text: str) -> None:
            painter.drawText(at - QPointF(self.fontMetrics().horizontalAdvance(text) / 2, 0), text)

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours["plot"]))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(128, 128, 128, 60))
            for side in (-1, 1):
                painter.drawPolygon(
                    QPolygonF(
                        [
                            centre,
                            *curve(limit, side * np.radians(np.linspace(self._widest, 90, 12))),
                        ]
                    )
                )
            for level in (-limit, 0, limit):
                painter.setPen(
                    QPen(
                        QColor(colours["border" if level else "muted"]),
                        1,
                        Qt.PenStyle.SolidLine if level else Qt.PenStyle.DashLine,
                    )
                )
                painter.drawPolyline(QPolygonF(curve(level)))
            for end in curve(limit, np.radians(np.arange(-90, 91, 45))):
                painter.drawLine(centre, end)
            for (values, sigma), colour in zip(self.series, SERIES, strict=False):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(f"#50{colour[1:]}"))
                painter.drawPolygon(QPolygonF(curve(values + sigma) + curve(values - sigma)[::-1]))
                painter.setPen(QPen(QColor(colour), 2))
                painter.drawPolyline(QPolygonF(curve(values)))
            painter.setPen(QColor(colours["muted"]))
            for share, text in ((0.18, f"−{limit:g}"), (0.56, "0"), (0.9, f"+{limit:g}%")):
                write(centre + QPointF(share * radius, -4), text)
            write(centre + QPointF(-0.88 * radius, -4), "90°")
            write(centre + QPointF(0, radius + line), "vertical")
            write(centre + QPointF(0.82 * radius, 0.8 * radius + line / 2), "45°")
            painter.setPen(QColor(colours["text"]))
            write(QPointF(self.width() / 2, line), self._title)


class WellPlot(Canvas):
    def show_well(self, well: Well) -> None:
        self.clear()
        tracks = [
            (f"{log.name} ({log.unit})" if log.unit else log.name, log.values, log.md)
            for log in well.logs[:_MOST_LOGS]
        ]
        if well.checkshots is not None and well.checkshot_depth == "md":
            tracks.append(("TWT (ms)", 1000 * well.checkshots[:, 1], well.checkshots[:, 0]))
        if well.path is not None and (well.path[:, 1:3].any() or not tracks):
            tracks.append(("Reach (m)", np.hypot(*well.path[:, 1:3].T), well.path[:, 0]))
        depth = "Measured depth (m)"
        if not tracks and well.checkshots is not None:
            tracks, depth = (
                [("TWT (ms)", 1000 * well.checkshots[:, 1], well.checkshots[:, 0])],
                "Vertical depth (m)",
            )
        plots = [self.new_plot(n, depth_down=True) for n in range(len(tracks) + bool(well.tops))]
        for plot, (name, values, md) in zip(plots, tracks, strict=False):
            plot.plot(values, md, pen=SERIES[0], connect="finite")
            self.set_title(plot, name)
            plot.setToolTip(tip(name))
        for n, plot in enumerate(plots):
            self.set_labels(plot, left=depth)
            plot.showAxis("left", n == 0)
            plot.getAxis("bottom").setHeight(22)
            if n:
                plot.setYLink(plots[0])
        if well.tops:
            self.set_title(plots[-1], "Tops")
            plots[-1].getAxis("bottom").setTicks([[]])
            plots[-1].setXRange(0, 1)
            labelled, span = -np.inf, max(top for _, top in well.tops)
            for name, top in sorted(well.tops, key=lambda top: top[1]):
                plots[-1].plot([0, 1], [top, top], pen=SERIES[1])
                if 0 < abs(top - labelled) < span / 45:  # the Selection panel lists them all
                    continue
                labelled = top
                plots[-1].addItem(text := pg.TextItem(name, theme()["text"], anchor=(0, 0.85)))
                text.setPos(0, top)
        if plots:
            depths = np.concatenate([*(md for *_, md in tracks), [md for _, md in well.tops]])
            plots[0].setYRange(np.nanmin(depths), np.nanmax(depths))
