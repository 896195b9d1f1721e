"""Catches a picture that passes for current when it is not, and work that Jobs does not show.

It goes by what is drawn, and not by what the window believes: a picture that a job's result
replaces must have been greyed until then.
"""

import time
import zlib

import numpy as np
import pyqtgraph as pg

from tl4d_app.views.canvas import Canvas, view_menu
from tl4d_app.views.feed import Feed
from tl4d_app.views.plot_parts import Picture
from tl4d_app.widgets.veil import is_veiled


def drawn(canvas):
    """A checksum of its images, or else of its curves."""
    items = [item for item in canvas.scene().items() if item.isVisible()]
    arrays = [i.pixels for i in items if isinstance(i, Picture) and i.pixels is not None]
    arrays = arrays or [i.yData for i in items if isinstance(i, pg.PlotCurveItem)]
    return sorted(zlib.crc32(np.ascontiguousarray(a)) for a in arrays if np.size(a) > 1)


class Watch:
    def __init__(self, user, monkeypatch):
        self.user, self._faults, engine = user, [], user.session.engine
        submit = engine.submit

        def watched(job, **options):
            if job.done and job.key is not None and job.lane.name not in ("LONG", "DISK"):
                job.done = self._around(job, job.done)
            return submit(job, **options)

        monkeypatch.setattr(engine, "submit", watched)

    def canvases(self):
        return [canvas for canvas in self.user.window.findChildren(Canvas) if canvas.isVisible()]

    def faults(self):
        rows, overdue = self.user.window.activity.rows, time.monotonic() - 1
        late = [job for job in self.user.session.engine.jobs if job.asked_at < overdue]
        if set(late) - set(rows):
            self.user.rest(200)  # the window's thread may have been busy
        for job in set(late) & set(self.user.session.engine.jobs):
            if job not in rows or (job.title and rows[job].cancel.isHidden()):
                self._faults.append(f"{job.title} is not in Jobs with Cancel")
        for canvas in filter(is_veiled, self.canvases()):
            menu = view_menu(canvas)
            if menu.actions()[-1].isEnabled():
                self._faults.append(f"{_name(canvas)} is greyed, and can be saved")
            menu.deleteLater()
        return self._faults

    def outdated(self):
        """The views that pass for current, and yet change when all is worked out afresh."""
        for job in self.user.session.engine.jobs:
            self.user.session.engine.pause(job, False)
        self.user.wait()
        before = {canvas: drawn(canvas) for canvas in self.canvases() if not is_veiled(canvas)}
        for feed in self.user.window.findChildren(Feed) + self.user.session.findChildren(Feed):
            feed.inputs = None
        self.user.window.tabs.currentWidget().refresh()
        self.user.wait()
        return [_name(canvas) for canvas, old in before.items() if drawn(canvas) != old]

    def _around(self, job, done):
        def watched(value):
            before = {canvas: drawn(canvas) for canvas in self.canvases() if not is_veiled(canvas)}
            done(value)
            for canvas, old in before.items():
                if old and drawn(canvas) not in (old, []):
                    self._faults.append(f"{_name(canvas)} was not greyed during {job.title}")

        return watched


def _name(canvas):
    return f"{type(canvas).__name__} in {type(canvas.parent()).__name__}"
