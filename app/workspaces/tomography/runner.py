"""Starting, watching and keeping runs."""

import time
from dataclasses import replace

from PySide6.QtCore import Signal

from tl4d_engine.core.wording import fresh_name
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.result import Run

from ...jobs.work import compiled, work
from ...widgets.scheduler import scheduler_of
from ..running import Running


class Runner(Running):
    finished = Signal(str)
    """With the run's id."""
    _began, _unasked = 0.0, False

    def start(self, instead_of: Item | None = None) -> None:
        """The result is a new run, or takes the place of `instead_of`."""
        project, self._began = self._session.project, time.monotonic()
        self._unasked, scheduler = False, scheduler_of(self._session.preferences)
        self.submit(
            "Tomography",
            compiled(
                lambda: work.run_tomography(project, scheduler),
                only_tomography=True,
                areas=project.choice.over_area or project.is_migrated(),
            ),
            lambda run: self._keep(run, instead_of),
        )

    def start_unasked(self) -> None:
        """Such a run is no work of the user's, so it alone does not call for saving."""
        self.start()
        self._unasked = True

    def _keep(self, run: Item, instead_of: Item | None) -> None:
        session, result = self._session, run.content
        assert isinstance(result, Run)
        project = session.project
        if instead_of is not None and (old := project.find(instead_of.id)) is not None:
            run = replace(run, id=old.id, name=old.name)
            project = project.changing(run)
        else:
            project = project.adding([run := run.renamed(fresh_name("Run", project.items))])
        self.finished.emit(run.id)
        untouched = self._unasked and not session.is_unsaved
        session.edit(run.name, project)
        if untouched and session.folder is None:
            session.mark_saved(project, None)
        session.say(f"{run.name} ({time.monotonic() - self._began:.1f} s): {result.summary()}")
        for warning in result.warnings:
            session.say(f"{run.name}: {warning}", "warning")
