"""The base, monitor and difference gathers of one CDP, with the ray times on them."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.arrays import symmetric_limit

from ...state.session import Cursor, Session
from ...views.colours import SEISMIC
from ...views.panel import Panel, Scale, even_offsets, on_offsets
from ...views.panels import Panels, polylines
from ...widgets.basics import Choices, column, label, row, tip

if TYPE_CHECKING:
    from tl4d_engine.tomography.gather import Gather


class GatherView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.gather: Gather | None = None
        self.caption = label("", "muted")
        self.caption.setMinimumWidth(40)
        self.panels = Panels("Offset (m)", "Time (ms)", ready=3, smooth=True)
        self.panels.setToolTip(
            tip(
                "Yellow: ray times that are used. Dashed pink: dropped. They should lie on the "
                "events, and the aligned difference should be only noise."
            )
        )
        self.panels.hovered.connect(self._point)
        options = ("After alignment", True), ("Before alignment", False)
        self.difference = Choices(
            options, self._draw, "Monitor minus base, with or without the run's shifts taken out."
        )
        self.difference.setMinimumContentsLength(12)
        header = row(self.caption, self.difference)
        header.setStretch(0, 1)
        self.setLayout(column(header, self.panels))

    def show_gather(self, gather: "Gather | None", problem: str = "") -> None:
        self.gather = gather
        self.caption.setText(f"Gather at {gather.x:,.0f} m" if gather else problem)
        self.caption.setToolTip(tip(problem))
        self._draw()

    def _draw(self) -> None:
        gather = self.gather
        self.difference.setEnabled(gather is not None and gather.aligned is not None)
        if gather is None:
            self.panels.show_panels([])
            return
        later = (
            gather.aligned
            if self.difference.value and gather.aligned is not None
            else gather.monitor
        )
        limit = float(f"{symmetric_limit(gather.base, 98):.2g}")
        scale, time = Scale("Amplitude", (-limit, limit), SEISMIC), 1000 * gather.time
        third = "Aligned" if later is gather.aligned else "Difference"
        sections = ("Base", gather.base), ("Monitor", gather.monitor), (third, later - gather.base)
        x = even_offsets(gather.offset)
        self.panels.show_panels(
            [
                [
                    Panel(title, x, time, on_offsets(x, gather.offset, v), scale)
                    for title, v in sections
                ]
            ]
        )
        beside = np.pad(~gather.used, ((1, 1), (0, 0)))
        for style, shown in (
            ("used", gather.used),
            ("dropped", beside[:-2] | beside[1:-1] | beside[2:]),
        ):
            times = np.where(shown, 1000 * gather.ray_time, np.nan)
            self.panels.draw(
                style, *polylines([np.c_[gather.offset, t] for t in times.T]), self.panels.cells[:2]
            )

    def _point(self, panel: Panel, offset: float, time: float, value: float) -> None:
        self._session.pointed.emit(
            Cursor(
                where=f"Offset {offset:,.0f} m   Time {time:,.0f} ms",
                value=f"{panel.title} {value:.3g}",
            )
        )
