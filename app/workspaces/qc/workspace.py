"""The 4D QC tab: repeatability, time shifts, amplitudes and τ-p."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from tl4d_engine.core.horizon import AttributeMap
from tl4d_engine.core.steps import Steps
from tl4d_engine.project.inputs import date_of
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.vintages import compared, comparing_gathers

from ...dialogs.surveys import ProcessingDialog, SyntheticDialog, WholeVolumeDialog
from ...jobs.engine import Job, Lane
from ...jobs.work import comparing, compiled
from ...state.session import Cursor
from ...views.feed import Feed
from ...views.panel import Panel
from ...widgets.basics import boxed, button, column, label, row, tab_bar, tool, turn_to
from ...widgets.notices import Banner, EmptyState
from ...widgets.veil import OUT_OF_DATE, is_veiled, veil
from ..base import LateWorkspace
from ..exporting import export_columns
from . import gathers, stacks
from .navigator import Navigator
from .settings import QcPanel
from .sheet import Asked, Sheet
from .sheet_view import SheetView

PAGES: dict[str, Callable[[Asked], Steps[Sheet]]] = {
    "Sections": stacks.sections, "Repeatability": stacks.repeatability, "Maps": stacks.maps,
    "Offsets": gathers.offsets, "τ-p": gathers.tau_p, "AVO": gathers.avo,
}  # fmt: skip
_PRESTACK = "Offsets", "τ-p", "AVO"


class QcWorkspace(LateWorkspace):
    title = "4D QC"

    def build(self) -> QWidget:
        session = self.session
        self._seeds: tuple[float, ...] | None = None
        self.panel, self.view = (
            QcPanel(session, self.refresh, self._forget_events),
            SheetView(session),
        )
        self.feed = Feed(session, "Comparing", Lane.SETTLE, self.view)
        self.feed.changed.connect(self._offer_export)
        self.banner, self.note, self.navigator = (
            Banner(),
            label("", "muted", wrap=True),
            Navigator(self.refresh),
        )
        self.note.setMinimumHeight(2 * self.fontMetrics().height())
        self.tabs = tab_bar(PAGES, self._turn_page)
        self.whole = button(
            "Run on the whole volume…",
            lambda: WholeVolumeDialog(self, session, self.panel.below.value).open(),
            "Write attributes as SEG-Y, with these settings.",
            primary=True,
        )
        self.save = tool("table-arrow-right", self._export, "Export this page's numbers as CSV")
        self.synthetic = button(
            "Synthetic…", self._shoot, "Make base and monitor gathers from a model or a scenario."
        )
        self.process = button(
            "Process…",
            lambda: ProcessingDialog(self, session).open(),
            "Mute, NMO, partial stacks and migration.",
        )
        bar = row(self.navigator, None, self.whole, self.save)
        bar.setStretch(0, 100)
        body = column(
            row(self.tabs, None, self.process, self.synthetic),
            bar,
            self.banner,
            self.view,
            self.note,
        )
        body.setStretch(3, 1)
        self.pages, about = (
            QStackedWidget(),
            "This needs a base and a monitor survey. Stacks will do. Choose them above the tabs.",
        )
        self.offer = button("Make synthetic seismic…", self._shoot)
        ways = (
            button("Import SEG-Y…", self.commands.import_files, primary=True),
            self.offer,
            button("Open the demo field", self.commands.open_demo),
        )
        self.pages.addWidget(EmptyState("Compare two surveys", about, *ways))
        self.pages.addWidget(boxed(body))
        self.setLayout(column(self.pages, margin=4))
        self.panel.make.clicked.connect(self._make_map)
        self.view.panels.clicked.connect(self._click)
        self.view.panels.hovered.connect(self._point)
        session.replaced.connect(self._start_afresh)
        session.models.changed.connect(self._refresh_if_seen)
        return self.panel

    @property
    def page(self) -> str:
        return list(PAGES)[self.tabs.currentIndex()]

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, AttributeMap) and any(
            s.role == "monitor" for s in item.sources
        )

    def show_page(self, title: str) -> None:
        turn_to(self.tabs, title)

    def refresh(self) -> None:
        session, panel, chosen = self.session, self.panel, self.newly_selected()
        if chosen is not None:
            self.tabs.setCurrentIndex(list(PAGES).index("Maps"))
        page, project = self.page, self._project()
        pair = compared(project)
        self.pages.setCurrentIndex(all(pair))
        panel.setVisible(all(pair))
        self.offer.setVisible(session.models.item is not None)
        self.synthetic.setEnabled(session.models.item is not None)
        if not all(pair):
            return
        panel.show_page(page)
        panel.maps.offer(
            [(i.name, i.id) for i in project.items[::-1] if self.shows(i)]
            or [("No maps yet", None)]
        )
        if chosen is not None:
            panel.maps.show_value(chosen.id)
        self.navigator.setVisible(page != "Maps")
        self.whole.setVisible(page not in _PRESTACK)
        date = date_of(pair[1], session.models.model) if session.models.model else None
        asked = Asked(
            project,
            self.navigator.place,
            self.navigator.way.value,
            (panel.above.value, panel.below.value),
            panel.horizon.value or "",
            self._seeds,
            panel.vti.isChecked(),
            session.models.model,
            session.models.date if date is None else date,
            project.find(panel.maps.value),
        )
        stale = page == "Maps" and project.staleness(project.find(panel.maps.value))
        veil([self.view], self, OUT_OF_DATE * bool(stale))
        work = compiled(partial(PAGES[page], asked))
        self.feed.ask(self._key(asked), work, partial(self._show, asked), self._failed)
        self._offer_export()

    def _key(self, asked: Asked) -> object:
        return self.page, asked.project.state(), {**vars(asked), "project": None}

    def _project(self) -> Project:
        project = self.session.project
        return comparing_gathers(project) if self.page in _PRESTACK else project

    def _show(self, asked: Asked, sheet: Sheet) -> None:
        self.feed.inputs = self._key(replace(asked, place=sheet.place))
        if sheet.place is not None:
            self.navigator.show_place(sheet.place)
        self.view.show_sheet(sheet)
        self.banner.tell(sheet.warnings)
        moved = compared(asked.project) != compared(self.session.project)
        self.note.setText("These are the gathers of the base and monitor. " * moved + sheet.note)

    def _offer_export(self) -> None:
        sheet = self.view.sheet
        self.save.setEnabled(bool(sheet.export or sheet.table) and not is_veiled(self.view))

    def _failed(self, message: str) -> None:
        self.view.show_sheet(Sheet())
        self.banner.fail(message)
        self.note.clear()
        self.feed.clear(remember=self.page != "Maps")

    def _turn_page(self) -> None:
        self.view.show_sheet(Sheet())
        self.banner.tell([])
        self.note.clear()
        self.refresh()

    def _start_afresh(self) -> None:
        self._seeds = self.navigator.place = None
        self.view.show_sheet(Sheet())

    def _forget_events(self) -> None:
        self._seeds = None
        self.refresh()

    def _click(self, panel: Panel, x: float, y: float) -> None:
        sheet = self.view.sheet
        if self.view.panels.double_clicked or sheet.place is None:
            return
        if self.page == "Sections":
            self.navigator.go(
                1 - sheet.place.way(self.navigator.way.value), panel.index_at(x, y)[0]
            )
        elif self.page == "Repeatability":
            top, base = sorted((round(y), max(sheet.seeds, key=lambda edge: abs(edge - y))))
            self.panel.change(matching=self.panel.matching.value.but(top_ms=top, base_ms=base))
        elif self.page == "τ-p":
            near = 0.012 * self.view.panels.view().viewRect().height()
            seeds = sheet.seeds if self._seeds is None else self._seeds
            kept = [at for at in seeds if abs(1000 * at - y) > near]
            self._seeds = tuple(kept) if len(kept) < len(seeds) else (*kept, y / 1000)
            self.refresh()

    def _point(self, panel: Panel, x: float, y: float, value: float) -> None:
        across, down = self.view.sheet.labels
        self.session.pointed.emit(
            Cursor(
                where=f"{across} {x:.4g}   {down} {y:,.0f}",
                value=f"{panel.scale.label}: {value:.4g}" if value == value else "",
            )
        )

    def _make_map(self) -> None:
        panel, project = self.panel, self.session.project
        top, name, level = project.find(panel.top.value), panel.mapped.value, panel.level.value()
        bottom = project.find(panel.bottom.value) if top else None
        work = compiled(lambda: comparing.make_map(project, name, top, bottom, level))

        def keep(item: Item) -> None:
            self.session.edit(f"Map {item.name}", self.session.project.adding([item]))
            self.session.select(item.id)

        self.session.engine.submit(Job("Mapping", work, keep, self._failed))

    def _shoot(self) -> None:
        SyntheticDialog(self, self.session).open()

    def _export(self) -> None:
        sheet = self.view.sheet
        export_columns(self, self.session, f"4D QC {self.page}", sheet.export or sheet.table)
