"""New, open, save and close; autosave and recovery."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.child import in_child
from tl4d_engine.core.steps import Steps
from tl4d_engine.project.model import Project
from tl4d_engine.project.recovery import Autosave, Claim, Leftover, leftovers
from tl4d_engine.project.storage import load_project, project_folder, save_project
from tl4d_engine.project.surveys import Checked, check_files
from tl4d_engine.workflows.warm_up import is_compiled

from ..jobs.engine import Job, Lane
from ..jobs.work import instant
from ..state.session import Session
from ..widgets import prompts

AUTOSAVE_MS, _MOST_RECENT = 5000, 10

Then = Callable[[], object]
OPENING = "opening a project"
"""The key of the jobs that do."""


class ProjectFiles(QObject):
    def __init__(self, window: QWidget, session: Session, offer_relink: Then) -> None:
        super().__init__(window)
        self._window, self._session, self._offer_relink = window, session, offer_relink
        self._claim: Claim | None = None
        self._autosave = Autosave()
        self._timer = QTimer(self, singleShot=True, interval=AUTOSAVE_MS)
        self._timer.timeout.connect(self.autosave)
        session.changed.connect(self._arm)

    def recent(self) -> list[Path]:
        return [
            Path(name)
            for name in str(self._session.preferences.value("recent", "")).split("\n")
            if name
        ]

    def new(self) -> None:
        self.leave(lambda: self._switch(Project(), None))

    def choose_and_open(self) -> None:
        if (folder := prompts.ask_folder(self._window, "Open a project's folder")) is not None:
            self.open(folder)

    def open(self, folder: Path, then: Then | None = None) -> None:
        self.leave(lambda: self._load(lambda: load_project(folder), folder.absolute(), then))

    def open_demo(self, then: Then | None = None, *, for_tour: bool = False) -> None:
        def demo() -> Steps[Project]:
            from tl4d_engine.workflows.demo import open_demo, with_simulator_pinned

            # At the first start it is made on another core, while the tomography compiles.
            steps = open_demo() if is_compiled() else in_child("Making the demo field", open_demo)
            project = yield from steps
            return with_simulator_pinned(project) if for_tour else project

        self.leave(lambda: self._load(demo, None, then, title="Opening the demo"))

    def save(self, then: Then | None = None) -> None:
        if self._session.folder is None:
            self.save_as(then)
        else:
            self._save(self._session.folder, self._claim, then)

    def save_as(self, then: Then | None = None) -> None:
        folder = prompts.ask_new_file(
            self._window, "Save the project as a folder", "project", ".tl4d"
        )
        if folder is None:
            return
        folder = (project_folder(folder) or folder).absolute()
        if folder == self._session.folder:
            self._save(folder, self._claim, then)
            return
        claim = Claim(folder) if project_folder(folder) else None
        if claim is not None and claim.contested:
            prompts.ask(
                self._window, "Save", f"{folder} is open in another TL4D. Choose another name."
            )
        elif (
            claim is None
            or prompts.ask(
                self._window,
                "Save",
                f"{folder} is another project. Replace it?",
                ("Replace", "Cancel"),
            )
            == "Replace"
        ):
            self._save(folder, claim, then)
        else:
            claim.release()

    def leave(self, then: Then) -> None:
        """Do `then` once unsaved work is saved or given up."""
        answer = "Discard"
        if self._session.is_unsaved:
            answer = prompts.ask(
                self._window,
                "Unsaved work",
                "This closes the project, which has changes that are not saved.",
                ("Save", "Discard", "Cancel"),
            )
        if answer == "Save":
            self.save(then)
        elif answer == "Discard":
            then()

    def autosave(self) -> None:
        session = self._session
        project, origin = session.project, session.folder
        work = (
            (lambda: self._autosave.write(project, origin))
            if session.is_unsaved
            else instant(self._autosave.discard)
        )
        job = Job(
            "",
            work,
            None,
            lambda why: session.say(f"Autosave failed: {why}", "warning"),
            lane=Lane.DISK,
            key=self,
        )
        session.engine.submit(job, interrupt=False)

    def offer_recovery(self, otherwise: Then) -> None:
        def offer(found: list[Leftover]) -> None:
            for leftover in found:
                name = leftover.origin or "a project that was never saved"
                text = (
                    f"TL4D did not close properly. There is unsaved work on {name}, from "
                    f"{leftover.saved:%d %B %Y at %H:%M}."
                )
                answer = prompts.ask(
                    self._window, "Recover work", text, ("Recover", "Delete it", "Later")
                )
                if answer == "Recover":
                    self._recover(leftover)
                    return
                if answer == "Delete it":
                    leftover.discard()
            otherwise()

        self._session.engine.submit(Job("", instant(leftovers), offer, lane=Lane.DISK))

    def close(self) -> None:
        """After the engine has stopped."""
        self._timer.stop()
        self._autosave.discard()
        self._hold(None)

    def _arm(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _recover(self, leftover: Leftover) -> None:
        def keep() -> None:  # the old copy goes only once the new one is whole
            project, origin = self._session.project, self._session.folder
            self._session.engine.submit(
                Job(
                    "",
                    lambda: self._autosave.write(project, origin),
                    lambda _: leftover.discard(),
                    lane=Lane.DISK,
                )
            )

        origin = leftover.origin and project_folder(leftover.origin)
        self._load(lambda: load_project(leftover.folder), origin, keep, saved=False)

    def _load(
        self,
        read: Callable[[], Steps[Project]],
        folder: Path | None,
        then: Then | None,
        *,
        saved: bool = True,
        title: str = "Opening",
    ) -> None:
        before = self._session.project

        def work() -> Steps[tuple[Project, Checked]]:
            project = yield from read()
            return project, (yield from check_files(project))

        def loaded(found: tuple[Project, Checked]) -> None:
            if self._session.project is before:
                show(*found)
            else:  # edited while this was loading
                self.leave(lambda: show(*found))

        def show(project: Project, checked: Checked) -> None:
            self._session.missing = set(checked.missing)
            if not self._switch(
                checked.project, folder, saved=saved and checked.project is project
            ):
                return
            for note in checked.notes:
                self._session.say(note, "warning")
            if checked.missing:
                self._offer_relink()
            if then:
                then()

        self._session.engine.submit(
            Job(title, work, loaded, self._refuse, lane=Lane.DISK, key=OPENING)
        )

    def _switch(self, project: Project, folder: Path | None, *, saved: bool = True) -> bool:
        same = folder is not None and folder == self._session.folder
        claim = self._claim if same else Claim(folder) if folder else None
        if claim is not None and claim.contested:
            text = (
                f"{folder} is open in another TL4D. Saving from both would lose work, so this one "
                "can only open a copy, to be saved under another name."
            )
            if (
                prompts.ask(self._window, "Project in use", text, ("Open a copy", "Cancel"))
                == "Cancel"
            ):
                return False
            claim = folder = None
        self._hold(claim)
        self._session.open(project, folder, saved=saved)
        self._remember(folder)
        return True

    def _save(self, folder: Path, claim: Claim | None, then: Then | None) -> None:
        project = self._session.project

        def saved(_: None) -> None:
            self._hold(claim or Claim(folder))
            self._session.mark_saved(project, folder)
            self._remember(folder)
            self._session.say(f"Saved {folder}")
            self.autosave()
            if then:
                then() if not self._session.is_unsaved else self.leave(then)

        def failed(message: str) -> None:
            if claim is not None and claim is not self._claim:
                claim.release()
            self._refuse(f"{message} The work is still open here, and any earlier save is whole.")

        self._session.engine.submit(
            Job("Saving", lambda: save_project(project, folder), saved, failed, lane=Lane.DISK)
        )

    def _refuse(self, message: str) -> None:
        self._session.say(message, "error")
        prompts.ask(self._window, "TL4D", message)

    def _hold(self, claim: Claim | None) -> None:
        if self._claim is not None and self._claim is not claim:
            self._claim.release()
        self._claim = claim

    def _remember(self, folder: Path | None) -> None:
        if folder is not None:
            recent = list(dict.fromkeys([folder, *self.recent()]))[:_MOST_RECENT]
            self._session.preferences.setValue("recent", "\n".join(map(str, recent)))
