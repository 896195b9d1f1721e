"""The base, monitor and difference gathers of one CDP, with the ray times on them."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.arrays import symmetric_limit
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.result import Run

from ...jobs.engine import Lane
from ...jobs.work import compiled, work
from ...state.session import Cursor, Session
from ...views.colours import SEISMIC
from ...views.feed import Feed
from ...views.panel import Panel, Scale, even_offsets, on_offsets
from ...views.panels import Panels, polylines
from ...widgets.basics import Choices, Hint, column, row, tip

if TYPE_CHECKING:
    from tl4d_engine.tomography.appraise.gather import Gather


class GatherView(QWidget):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.gather: Gather | None = None
        self.caption = Hint()
        self.panels = Panels("Offset (m)", "Time (ms)", ready=3, smooth=True)
        self.panels.setToolTip(
            tip(
                "Yellow: ray times that are used. Dashed pink: dropped. They should lie on the "
                "events, and the aligned difference should be only noise."
            )
        )
        self.feed = Feed(session, "Reading the gather", Lane.QUICK, self.panels)
        self.panels.hovered.connect(self._point)
        options = ("After alignment", True), ("Before alignment", False)
        self.difference = Choices(
            options, self._draw, "Monitor minus base, with or without the run's shifts taken out."
        )
        self.difference.setMinimumContentsLength(12)
        header = row(self.caption, self.difference)
        header.setStretch(0, 1)
        self.setLayout(column(header, self.panels))

    def follow(self, run: Item | None, x: float | tuple[float, float] | None) -> None:
        """Fetch the gather at `x` of a run, or else of the inputs that are chosen."""
        project, choice = self._session.project, self._session.project.choice
        inputs = [
            (i.id, i.revision, getattr(i.content, "path", None) if i.is_file else None)
            for i in project.items
            if not isinstance(i.content, Run)
        ]
        chosen = (
            choice.base,
            choice.monitor,
            choice.velocity,
            choice.left_out,
            choice.inline,
            choice.over_area,
            choice.area,
            choice.epsilon,
            choice.delta,
            choice.settings,
        )
        if run is None and project.lacking():
            self._show(None)
            self.feed.clear()
            return
        steps = compiled(lambda: work.gather_at(project, x, run), only_tomography=True)
        # Laying out an area takes seconds, for which an import must not wait.
        lane = Lane.SETTLE if choice.over_area else None
        key = x, inputs, run.revision if run else chosen
        self.feed.ask(key, steps, self._show, self._fail, lane=lane)

    def _fail(self, message: str) -> None:
        self._show(None, "No gather")
        self.feed.clear(remember=True)
        self.failed.emit(message)

    def _show(self, gather: "Gather | None", problem: str = "") -> None:
        self.gather = gather
        where = (
            "of all azimuths"
            if gather and gather.is_areal
            else f"at {(gather and gather.x) or 0:,.0f} m"
        )
        self.caption.setText(f"Gather {where}" if gather else problem)
        self._draw()
        self.changed.emit()

    def _draw(self) -> None:
        gather = self.gather
        self.difference.setVisible(gather is not None and gather.aligned is not None)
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
        across, name = gather.across
        self.panels.labels = name, "Time (ms)"
        x = even_offsets(across, 32 if gather.is_areal else 400)
        self.panels.show_panels(
            [[Panel(title, x, time, on_offsets(x, across, v), scale) for title, v in sections]]
        )
        beside = np.pad(~gather.used, ((1, 1), (0, 0)))
        for style, shown in (
            ("used", gather.used),
            ("dropped", beside[:-2] | beside[1:-1] | beside[2:]),
        ):
            times = np.where(shown, 1000 * gather.ray_time, np.nan)
            self.panels.draw(
                style, *polylines([np.c_[across, t] for t in times.T]), self.panels.cells[:2]
            )

    def _point(self, panel: Panel, offset: float, time: float, value: float) -> None:
        self._session.pointed.emit(
            Cursor(
                where=f"{self.panels.labels[0]} {offset:,.0f}   Time {time:,.0f} ms",
                value=f"{panel.title} {value:.3g}",
            )
        )
