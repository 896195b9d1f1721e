"""The tab's commands on the active horizon."""

from collections.abc import Callable

from tl4d_engine.core.errors import InputError
from tl4d_engine.core.steps import Steps
from tl4d_engine.picking import edits
from tl4d_engine.picking.picks import Picks
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.project.item import Item
from tl4d_engine.seismic.volume import Volume

from ...jobs.engine import Job
from ...jobs.work import compiled, interpretation, proposal, tracker
from .editor import Following, ids_of
from .tools import Desk


class Actions:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def track(self) -> None:
        settings = self._desk.tracking
        self._follow("Track", lambda picks, volume: tracker.track_volume(picks, volume, settings))

    def retrack(self) -> None:
        settings = self._desk.tracking
        self._follow(
            "Retrack",
            lambda picks, volume: tracker.track_volume(edits.untracked(picks), volume, settings),
        )

    def track_section(self) -> None:
        frame, settings = self._desk.section.frame, self._desk.tracking
        if frame is not None and (nodes := frame.nodes) is not None:
            self._follow(
                "Track the section",
                lambda picks, volume: tracker.track_section(picks, volume, nodes, settings),
            )

    def fill(self) -> None:
        self._apply("Fill holes", lambda picks, volume: edits.filled(picks, volume.shape))

    def smooth(self) -> None:
        self._apply("Smooth", lambda picks, volume: edits.smoothed(picks, volume.shape))

    def shift(self, by: float) -> None:
        def edit(picks: Picks, volume: Volume) -> Picks:
            moved = edits.shifted(picks, by)
            if (
                picks.picked.any()
                and not ((moved.z >= volume.z[0]) & (moved.z <= volume.z[-1])).any()
            ):
                raise InputError(f"A shift of {by:g} {volume.unit} leaves no pick within the data.")
            return moved

        self._apply("Shift", edit)

    def lock(self) -> None:
        """Locks all present picks, or unlocks them if they all are."""
        self._apply(
            "Lock or unlock",
            lambda picks, _: edits.locked(picks, not picks.locked[picks.picked].all()),
        )

    def propose(self) -> None:
        desk, frame = self._desk, self._desk.section.frame
        if desk.sources is None or frame is None:
            return
        lattice, shown, session = desk.sources.volume, desk.shown, desk.session
        nodes, project, ids = frame.outlook.row(lattice), session.project, ids_of(shown)

        def work() -> Steps[list[Item]]:
            items, volume = [], (yield from interpretation.values_of(project, shown, lattice))
            for n, (event, picks) in enumerate(
                (yield from proposal.propose_reflectors(volume, nodes)), 1
            ):
                if volume.is_3d:
                    picks = yield from tracker.track_volume(
                        picks, volume, TrackSettings(event=event)
                    )
                items.append(
                    Item(f"Reflector {n}", picks.horizon("", volume, event), picked_on=ids)
                )
            return items

        def keep(items: list[Item]) -> None:
            # They would repeat the horizons that are there already, so they take their place.
            others = (item.id for item in session.project.chosen_horizons())
            session.edit("Propose reflectors", session.project.leaving_out(*others).adding(items))
            session.say(
                f"{len(items)} reflectors were added, and are now the tomography's horizons."
            )

        session.engine.submit(
            Job("Proposing reflectors", compiled(work), keep, desk.editor.refused.emit)
        )

    def attribute(
        self, window: float | None, other: Item | None, then: Callable[[str], object]
    ) -> None:
        desk, horizon = self._desk, self._desk.editor.active
        if desk.sources is None or horizon is None:
            return
        session, volume, surveys = desk.session, desk.sources.volume, desk.shown
        project = session.project

        def keep(item: Item) -> None:
            session.edit(f"Make {item.name}", session.project.adding([item]))
            then(item.id)

        work = compiled(
            lambda: interpretation.attribute_map(project, horizon, surveys, volume, window, other)
        )
        session.engine.submit(Job("Making a map", work, keep, desk.editor.refused.emit))

    def _apply(self, title: str, edit: Callable[[Picks, Volume], Picks]) -> None:
        if volume := self._lattice():
            self._desk.editor.apply(title, volume, lambda picks: edit(picks, volume))

    def _follow(self, title: str, edit: Following) -> None:
        if volume := self._lattice():
            self._desk.editor.follow(title, volume, self._desk.shown, edit)

    def _lattice(self) -> Volume | None:
        desk = self._desk
        if desk.sources is not None and desk.editor.active is not None:
            return desk.sources.volume
        desk.editor.refused.emit("There is no horizon yet. Click on an event to start one.")
        return None
