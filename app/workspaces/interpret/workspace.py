"""The Interpret tab: look at seismic and pick it, in a section, on the map and in 3D."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QButtonGroup, QStackedWidget, QTabWidget

from tl4d_engine.core.horizon import Fault, Horizon
from tl4d_engine.core.steps import Steps
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.project.item import Item
from tl4d_engine.project.vintages import pair_around
from tl4d_engine.workflows.plan import Plan, draw_plan

from ...jobs.engine import Lane
from ...jobs.work import compiled, interpretation
from ...state.session import Session
from ...views.feed import Feed
from ...views.scene.view import SceneView
from ...widgets.basics import (
    ACROSS,
    Hint,
    boxed,
    button,
    column,
    row,
    scrolling,
    split,
    tool,
)
from ...widgets.notices import Banner, EmptyState
from ...widgets.veil import OUT_OF_DATE, veil
from ..base import Commands, Workspace
from .actions import Actions
from .base_map import BaseMap, Sheet, make_sheet
from .editor import Editor, event_of
from .frames import SectionFrame, Sources, make_frame
from .keys import Key, KeyHelp
from .marks import Marks, make_marks
from .mouse import Mouse
from .navigator import Navigator
from .scenery import Scenery
from .section import SectionView
from .settings import SettingsPanel
from .tools import TOOLS, Desk, Tools


class InterpretWorkspace(Workspace):
    title = "Interpret"

    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.editor, self.section, self.map, self.scene = (
            Editor(session),
            SectionView(),
            BaseMap(),
            SceneView(session.engine),
        )
        self.desk = Desk(session, self.editor, self.section, self.map, Marks(), TrackSettings())
        self.navigator, self.commands, self._scenery = Navigator(), Actions(self.desk), Scenery()
        self.tools = Tools(self.desk, lambda path: self.navigator.go(mode="path", path=path))
        self.panel = SettingsPanel(self.desk, self.commands, self.refresh)
        self.settings = scrolling(self.panel)
        opening = Feed(session, "Opening the survey", Lane.EDIT)
        self.feeds = {
            "sources": opening,
            "frame": Feed(session, "Reading", Lane.PICTURES, self.section, after=opening),
            "marks": Feed(
                session, "Placing picks", Lane.MARKS, self.map, self.scene, after=opening
            ),
        }
        self._in_scene: object = None
        self._problems: dict[str, list[str]] = {}
        self._picking: str | None = None
        self.editor.snaps_to = lambda: self.desk.tracking.event
        self._build(commands)
        self._bind_keys()
        self.navigator.moved.connect(self._draw)
        self.navigator.chose_survey.connect(self.refresh)
        self.editor.changed.connect(self._refresh_if_seen)
        self.editor.refused.connect(lambda why: self._complain("edit", [why]))
        self.editor.started.connect(self._forget_refusal)
        session.history.indexChanged.connect(self.editor.started)
        self.panel.display.edited.connect(self._set_display)
        self._mouse = Mouse(self.desk, self.tools, self.navigator, self.scene)
        session.replaced.connect(self._forget)

    def _build(self, commands: Commands) -> None:
        self.banner, self.hint = Banner(), Hint()
        self.tool_buttons, group = {}, QButtonGroup(self)
        for name, (picture, key, about) in TOOLS.items():
            self.tool_buttons[name] = tool(
                picture, partial(self._choose_tool, name), f"{about} ({key})", checkable=True
            )
            group.addButton(self.tool_buttons[name])
        self._choose_tool("seed")
        self.side = QTabWidget(documentMode=True)
        self.side.addTab(self.map, "Map")
        self.side.addTab(self.scene, "3D")
        self.empty = EmptyState(
            "Interpret seismic",
            "This needs a stack or gathers: a 2D line or a 3D survey.",
            button("Import files…", commands.import_files, primary=True),
            button("Open the demo field", commands.open_demo),
        )
        views = split(ACROSS, (self.section, 60), (self.side, 40))
        self.pages = QStackedWidget()
        self.pages.addWidget(self.empty)
        self.pages.addWidget(boxed(row(column(*self.tool_buttons.values(), None), views)))
        # The banner is below, so that the picture does not move under the mouse when it appears.
        top = row(
            self.navigator,
            None,
            tool("help-circle-outline", lambda: self.help.toggle(), "All keys (F1)"),
        )
        layout = column(top, self.pages, self.banner, self.hint, margin=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _bind_keys(self) -> None:
        go, step, act = self.navigator.go, self.navigator.step, self.commands
        keys: list[Key] = [
            ("K", "Track through the survey", act.track),
            ("Shift+K", "Retrack from the seeds", act.retrack),
            ("T", "Track along this section", act.track_section),
            ("L", "Lock or unlock", act.lock),
            ("N", "Start a new horizon or fault", self._start_new),
            ("Return", "Finish a line or polygon", self.tools.finish),
            ("Esc", "Abandon it; stop tracking", self._escape),
            ("F", "Flip base, monitor, difference", self.navigator.flip),
            ("Right", "Next line", partial(step, 1)),
            ("Left", "Previous line", partial(step, -1)),
            ("PgDown", "Ten lines on", partial(step, 10)),
            ("PgUp", "Ten lines back", partial(step, -10)),
            ("I", "Inline", partial(go, mode="inline")),
            ("X", "Crossline", partial(go, mode="crossline")),
            ("Z", "Time or depth slice", partial(go, mode="slice")),
            ("G", "Gather", partial(go, mode="gather")),
            (
                "M",
                "Hide or show the map and 3D",
                lambda: self.side.setHidden(self.side.isVisible()),
            ),
            ("+", "More gain", partial(self._gain, 3)),
            ("-", "Less gain", partial(self._gain, -3)),
            *(
                (key, about.partition(":")[0] + " tool", partial(self._choose_tool, name))
                for name, (_, key, about) in TOOLS.items()
            ),
            ("F1", "This list", lambda: self.help.toggle()),
        ]
        self.help = KeyHelp(self, self.pages, keys)

    def shows(self, item: Item) -> bool:
        return self.desk.sources is not None and (
            item.is_seismic or isinstance(item.content, Horizon | Fault)
        )

    def refresh(self) -> None:
        project, selected = self.session.project, self.session.selection
        if selected is not None and selected.id != self._selected:
            self._selected = selected.id
            if isinstance(selected.content, Horizon):
                self.editor.activate(selected.id)
        active = self.editor.active
        self.navigator.offer_surveys(project)
        if self._picking != (id := active.id if active else None):
            self._picking, event = id, event_of(active) or self.desk.tracking.event
            self.desk.tracking = self.desk.tracking.but(event=event)
            if active and (own := project.picked_on(active)):
                self.navigator.turn_to(project, own)
        survey = project.find(self.navigator.survey.value)
        self.pages.setCurrentIndex(survey is not None)
        for part in (self.navigator, self.hint):
            part.setVisible(survey is not None)
        self.panel.refresh(self.navigator.outlook.display)
        if survey is None:
            self._forget()
            return
        pair = pair_around(project, survey) or ()

        def open_both() -> Steps[Sources]:
            volumes = {}
            for item in pair or (survey,):
                volumes[item] = yield from interpretation.open_volume(project, item)
            return Sources(survey, volumes[survey], tuple(volumes.items()) if pair else ())

        files = [(i.name, i.content) for i in (survey, *pair)]
        self._ask("sources", (files, project.velocity_revisions()), compiled(open_both), self._open)
        self._draw()

    def _ask(self, what: str, inputs: object, work: Any, show: Callable[[Any], object]) -> None:
        def arrived(value: Any) -> None:
            self._complain(what, [])
            show(value)

        def failed(why: str) -> None:
            self._complain(what, [why])
            if what == "frame":
                self.section.show_frame(None)
                self.feeds[what].clear(remember=True)

        self.feeds[what].ask(inputs, work, arrived, failed, interrupt=what == "sources")

    def _open(self, sources: Sources) -> None:
        self.desk.sources, self.desk.marks = sources, Marks()
        self.section.show_frame(None)
        self.navigator.open(sources)
        self.map.frame(sources.volume.positions)
        ends = sources.volume.positions[
            self.navigator.outlook.row(sources.volume, "inline")[[0, -1]]
        ]
        self.scene.face(float(np.degrees(np.arctan2(*(ends[1] - ends[0])))))
        self.section.setFocus()
        self.panel.refresh(self.navigator.outlook.display)

    def _draw(self) -> None:
        if (sources := self.desk.sources) is None:
            return
        project, volume = self.session.project, sources.volume
        outlook = replace(self.navigator.outlook, blend=self.panel.blend.value)
        blended, active = (
            project.find(outlook.blend[0]) if outlook.blend else None,
            self.panel.horizon.value,
        )
        self._ask(
            "frame",
            (sources, outlook, blended and (blended.revision, blended.name)),
            lambda: make_frame(project, sources, outlook),
            partial(self._show_frame, sources),
        )
        stale = [
            why for item in sources.surveys(outlook.vintage) for why in project.staleness(item)
        ]
        if outlook.mode != "gather":
            stale += project.staleness(blended, "Make it again, or set Blend to Nothing.")
        self.feeds["frame"].set_stale(bool(stale))
        self._complain("stale", stale)
        veil([self.scene], self, OUT_OF_DATE * bool(stale))
        old_map = project.staleness(project.find(self.panel.colouring.value))
        veil([self.map], self, OUT_OF_DATE * bool(old_map))
        state, growing = project.state(), self.editor.growing
        colouring = project.find(self.panel.colouring.value) or self.panel.colouring.value

        def marks_and_sheet() -> Steps[tuple[Marks, Sheet, Plan]]:
            marks = yield from make_marks(project, volume, active)
            if growing is not None and active in marks.horizons:
                marks.horizons[active] = replace(marks.horizons[active], picks=growing())
            picks = marks.horizons[active].picks if active in marks.horizons else None
            return (
                marks,
                make_sheet(volume, picks, colouring),
                (yield from draw_plan(project, None)),
            )

        self._ask(
            "marks",
            (sources, state, active, growing, self.panel.colouring.value),
            marks_and_sheet,
            partial(self._show_marks, sources),
        )
        line = volume.positions[outlook.row(volume)]
        self.map.line.setData(
            *(line[[]] if outlook.mode == "slice" else line[:: 1 + len(line) // 300]).T
        )
        self.map.here.setData(
            pos=volume.positions[[outlook.node(volume)] * (outlook.mode == "gather")]
        )
        marks = self.desk.marks
        if self._in_scene != (key := (sources, outlook, marks)):
            self._in_scene = key
            self.scene.show_scene(
                lambda: self._scenery.scene(project, sources, outlook, marks, active)
            )

    def _show_frame(self, sources: Sources, frame: SectionFrame) -> None:
        if sources is self.desk.sources:
            old = self.section.frame
            if old is None or not np.array_equal(old.nodes, frame.nodes):  # type: ignore[arg-type]
                self.tools.left_the_section()
            self.section.show_frame(frame)
            self.section.show_marks(self.desk.marks, sources.volume, self.panel.horizon.value)
            self._complain("blend", [frame.problem] * bool(frame.problem))

    def _show_marks(self, sources: Sources, found: tuple[Marks, Sheet, Plan]) -> None:
        if sources is self.desk.sources:
            (marks, sheet, plan), volume = found, sources.volume
            self.desk.marks = marks
            self.section.show_marks(marks, volume, self.panel.horizon.value)
            self.map.show_lines(plan)
            self.map.show_sheet(sheet)
            self.map.crossed.setData(
                pos=volume.positions[
                    marks.crossed[:: 1 + len(marks.crossed) // 2000, 0].astype(int)
                ]
            )
            active = self.editor.active
            mark = marks.horizons.get(active.id if active else "")
            title = f"{mark.name}: {mark.picks.picked.sum():,} picked" if mark else ""
            if mark and active and (own := self.session.project.picked_on(active)):
                title += f" on {' − '.join(survey.name for survey in own)}"
            contours = f", contours {sheet.interval:g} {volume.unit}" if sheet.interval else ""
            self.map.set_title(self.map.plot, title + contours)
            notes, colouring = (
                list(marks.notes),
                self.session.project.find(self.panel.colouring.value),
            )
            notes += self.session.project.staleness(colouring, "Make the map again.")
            self._complain("notes", notes)
            self.panel.refresh(self.navigator.outlook.display)
            self._draw()

    def _forget_refusal(self) -> None:
        self._complain("edit", [])

    def _complain(self, about: str, problems: list[str]) -> None:
        if problems != self._problems.get(about, []):
            self._problems[about] = problems
            self.banner.tell([problem for listed in self._problems.values() for problem in listed])

    def _choose_tool(self, name: str) -> None:
        self.tool_buttons[name].setChecked(True)
        self.tools.choose(name)
        self.hint.setText(f"{TOOLS[name][2]}. K tracks, Ctrl+drag erases, F1 lists all keys.")

    def _start_new(self) -> None:
        self.tools.abandon()
        self.session.select(None)
        self._selected = None
        self.tools.new_fault() if self.tools.name == "fault" else self.editor.activate(None)

    def _escape(self) -> None:
        self.help.hide()
        self.tools.abandon()
        self.editor.cancel()

    def _gain(self, by: float) -> None:
        self._set_display("gain", float(np.clip(self.navigator.outlook.display.gain + by, -60, 60)))

    def _set_display(self, name: str, value: object) -> None:
        self.navigator.go(display=self.navigator.outlook.display.but(**{name: value}))
        self.panel.display.show_settings(self.navigator.outlook.display)

    def _forget(self) -> None:
        self.desk.sources, self.desk.marks, self._problems = None, Marks(), {}
        for feed in self.feeds.values():
            feed.expire()
        self.section.show_frame(None)
        self.banner.tell([])
