"""The Geomechanics tab: draw a model, and see its strain and stress."""

from functools import partial, reduce
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QTabWidget, QWidget

from tl4d_engine.core.arrays import Array
from tl4d_engine.geomechanics import Model, edits, slices
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.geomechanics.model import Kind
from tl4d_engine.geomechanics.quantities import FAILURE, QUANTITIES
from tl4d_engine.geomechanics.slices import Subject
from tl4d_engine.project.model import Item

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled
from ...state.session import Cursor
from ...views.model_lines import model_lines
from ...views.panel import Panel, Scale
from ...views.panels import polylines
from ...widgets.basics import Choices, boxed, button, column, label, row, split, tab_bar, tip, tool
from ...widgets.notices import Banner, EmptyState
from ..base import LateWorkspace
from ..part_table import PartTable
from .actions import ModelActions
from .areal import ArealViews
from .drawing import TOOLS, Drawing
from .inspector import Inspector
from .pictures import Look, Picture, backdrop, draw_section
from .section import ModelSection
from .settings import ModelSettings

_KINDS: tuple[Kind, ...] = "layers", "compartments", "faults"
_MOST_NAMES = 12


class GeomechanicsWorkspace(LateWorkspace):
    title = "Geomechanics"

    def build(self) -> QWidget:
        session, models = self.session, self.session.models
        self.picture: Picture | None = None
        self.point: tuple[float, float] | None = None
        self.job: Job | None = None
        self._asked: Any = None
        self._drawn: tuple[Subject, Look] | None = None
        self._seismic: tuple[object, Array | None] = None, None
        self.actions_, self.panel, self.banner = (
            ModelActions(self, session),
            ModelSettings(models),
            Banner(),
        )
        self.section, self.inspector = ModelSection(), Inspector(session)
        self.drawing = Drawing(self.section, models)
        self.hint, self.solver = label("", "muted"), label("", "muted")
        self.hint.setMinimumWidth(100)
        self.areal, self.main, self.mode = (
            ArealViews(session),
            QStackedWidget(),
            tab_bar(("Section", "Map", "3D"), self._change_mode),
        )
        self.main.addWidget(boxed(row(self._build_tools(), self.section)))
        self.main.addWidget(self.areal)
        editor = boxed(column(self.mode, self.main))
        views = split(Qt.Orientation.Horizontal, (editor, 64), (self.inspector, 36))
        status = row(self.hint, self.solver)
        status.setStretch(0, 1)
        body = column(
            self._build_bar(),
            self.banner,
            split(Qt.Orientation.Vertical, (views, 68), (self._build_tables(), 32)),
            status,
        )
        body.setStretch(2, 1)
        self.from_picks = button(
            "Build a model from the horizons", lambda: self.actions_.new(True), primary=True
        )
        self.empty = EmptyState(
            "Predict strain and stress",
            "A model is layers, and compartments whose pressure changes.\nTL4D also reads a "
            "model's TOML, "
            "an Eclipse or OPM run, and another code's VTU.",
            self.from_picks,
            button("Draw a model from nothing", lambda: self.actions_.new(False)),
            button("Import files…", self.commands.import_files),
        )
        self.pages = QStackedWidget()
        self.pages.addWidget(self.empty)
        self.pages.addWidget(boxed(body))
        self.setLayout(column(self.pages, margin=4))
        for signal in (self.panel.looked, self.section.zoomed, models.changed):
            signal.connect(self._refresh_if_seen)
        models.refused.connect(lambda why: self.banner.tell([why], "error"))
        session.engine.changed.connect(self._show_progress)
        session.replaced.connect(self._forget)
        self.drawing.probed.connect(self._probe)
        self.drawing.changed.connect(self._follow_drawing)
        self.section.hovered.connect(self._hover)
        self.areal.moved.connect(self.panel.across.setValue)
        self._follow_drawing()
        return self.panel

    def _build_bar(self) -> Any:
        models = self.session.models
        self.subjects = Choices(
            (), lambda: models.choose(self.subjects.value), "The model or imported result on show."
        )
        self.dates = Choices((), lambda: models.choose(date=self.dates.value), "The monitor date.")
        self.group = Choices(
            (),
            self.refresh,
            "What the section shows.",
        )
        self.quantity = Choices((), self.refresh, "What the section shows.")
        for choices, length in (
            (self.subjects, 13),
            (self.dates, 8),
            (self.group, 12),
            (self.quantity, 17),
        ):
            choices.setMinimumContentsLength(length)
        self.model_menu, self.export_menu = QMenu(self), QMenu(self)
        self.model_menu.addAction("New, from the horizons", lambda: self.actions_.new(True))
        self.model_menu.addAction("New, empty", lambda: self.actions_.new(False))
        self._of_models = [
            self.model_menu.addAction("Copy this one", self.actions_.duplicate),
            self.model_menu.addAction(
                "Update layers and faults from the picks", self.actions_.follow_picks
            ),
        ]
        self.model_menu.addAction("Import TOML, Eclipse or VTU…", self.commands.import_files)
        self.export_menu.aboutToShow.connect(
            lambda: self.actions_.fill_exports(
                self.export_menu,
                self.quantity.value,
                self.picture.section if self.picture else None,
            )
        )
        menus = [QPushButton(title) for title in ("Model", "Export")]
        for widget, menu in zip(menus, (self.model_menu, self.export_menu), strict=True):
            widget.setMenu(menu)
        return row(self.subjects, self.dates, self.group, self.quantity, None, *menus)

    def _build_tools(self) -> QWidget:
        self.tools = {
            name: tool(picture, partial(self._use, name), f"{title} ({n})", checkable=True)
            for n, (name, (picture, title, _)) in enumerate(TOOLS.items(), 1)
        }
        keys = {str(n): partial(self._use, name) for n, name in enumerate(TOOLS, 1)}
        drawing = self.drawing
        others = {
            "Return": drawing.finish,
            "Enter": drawing.finish,
            "Esc": drawing.cancel,
            "Backspace": drawing.take_back,
            "Del": drawing.remove_chosen,
        }
        for key, action in (keys | others).items():
            self.section.addAction("", QKeySequence(key), action).setShortcutContext(
                Qt.ShortcutContext.WidgetWithChildrenShortcut
            )
        self.toolbar = boxed(column(*self.tools.values(), None))
        return self.toolbar

    def _build_tables(self) -> QWidget:
        self.sheets, self.tables = (
            QTabWidget(),
            {kind: PartTable(self.session.models, kind) for kind in _KINDS},
        )
        for kind, table in self.tables.items():
            self.sheets.addTab(table, kind.capitalize())
            table.picked.connect(lambda kind, n: self.drawing.choose((kind, n)))
        self.fill = button(
            "Fill…",
            lambda: self.actions_.fill(self.tables["layers"].chosen_rows()),
            "Fill layers from the velocity, a well or the rock library.",
        )
        self.paste = button(
            "Paste",
            lambda: self._table().paste(),
            "From a spreadsheet, at the selected cell. A row of headings chooses the columns.",
        )
        self.cut = button("Split", self._split, "Split the compartments by the selected faults.")
        self.remove = button("Remove", self._remove_rows, "Remove the selected rows.")
        self.sheets.setCornerWidget(boxed(row(self.fill, self.cut, self.paste, self.remove)))
        self.sheets.currentChanged.connect(self._follow_sheet)
        self._follow_sheet()
        return self.sheets

    def shows(self, item: Item) -> bool:
        return isinstance(item.content, Model | ImportedResult)

    def refresh(self) -> None:
        project, models = self.session.project, self.session.models
        item = models.subject
        self.pages.setCurrentIndex(item is not None)
        self.panel.setVisible(item is not None)
        self.from_picks.setEnabled(bool(project.chosen_horizons()))
        self.from_picks.setToolTip(
            tip("" if self.from_picks.isEnabled() else "Pick or import horizons first.")
        )
        if item is None or not isinstance(subject := item.content, Model | ImportedResult):
            return
        model = subject if isinstance(subject, Model) else None
        solid = model.is_3d if model else not getattr(subject, "is_flat", True)
        window, across = slices.extent(subject)
        self.subjects.offer([(i.name, i.id) for i in project.holding(Model | ImportedResult)])
        self.subjects.show_value(item.id)
        self.dates.offer([(date, date) for date in (model.dates if model else ())])
        self.dates.show_value(model and model.dates[models.date])
        groups = dict.fromkeys(q.group for q in QUANTITIES.values() if model or q.group != FAILURE)
        self.group.offer((group, group) for group in groups)
        self.quantity.offer(
            (
                q.title.removeprefix(f"{q.group}, ").capitalize()
                if q.title.startswith(f"{q.group}, ")
                else q.title,
                name,
            )
            for name, q in QUANTITIES.items()
            if q.group == self.group.value and (solid or not q.off_section)
        )
        for part in (self.dates, self.inspector, self.sheets, self.toolbar, self.hint):
            part.setVisible(model is not None)
        for action in self._of_models:
            action.setVisible(model is not None)
        self.panel.show_model(model, across if solid else None)
        if model is not None:
            for table in self.tables.values():
                table.show_model(model)
        self.drawing.enabled = model is not None and self.panel.across.value() == 0
        self.toolbar.setEnabled(self.drawing.enabled)
        self.drawing.redraw()
        self.section.set_whole(window)
        size, panel = self.section.size(), self.panel
        look = Look(
            models.date,
            panel.across.value(),
            self.section.window_in_view(),
            (max(size.width() - 130, 100), max(size.height() - 60, 100)),
            self.quantity.value,
            panel.glyphs.value,
            panel.mesh.isChecked(),
            panel.surroundings.isChecked(),
            panel.seismic.value() / 100,
        )
        self._draw(item, subject, look)

    def _draw(self, item: Item, subject: Subject, look: Look) -> None:
        """The picture does not wait for its seismic, which may first have to be stacked."""
        project, engine = self.session.project, self.session.engine
        frame = subject.section if isinstance(subject, Model) else item.revision
        place = (
            frame,
            look.y,
            look.window,
            project.choice.base,
            project.velocity_revisions(),
            sum(i.is_seismic for i in project.items),
        )
        seismic = self._seismic[1] if self._seismic[0] == place and look.seismic else None
        if (
            look.seismic
            and self._seismic[0] != place
            and not any(job.key == (self, place) for job in engine.jobs)
        ):
            job = Job(
                "Seismic",
                compiled(lambda: backdrop(project, subject, look)),
                partial(self._take_seismic, place),
                lane=Lane.QUICK,
                key=(self, place),
            )
            engine.submit(job)
        key = (
            item.revision,
            look,
            seismic is None,
            project.out_of_date(item),
            [(i.revision, i.visible) for i in project.items],
        )
        if key != self._asked:
            self._asked = key
            work = compiled(lambda: draw_section(project, subject, look, seismic))
            self.job = engine.submit(
                Job(
                    "Solving",
                    work,
                    partial(self._show, item, look),
                    self._failed,
                    lane=Lane.MODEL,
                    key=self,
                )
            )

    def _take_seismic(self, place: object, seismic: Array | None) -> None:
        self._seismic = place, seismic
        self._refresh_if_seen()

    def _show(self, item: Item, look: Look, picture: Picture) -> None:
        subject = item.content
        assert isinstance(subject, Model | ImportedResult)
        if self._drawn is not None and self._drawn[1].quantity != look.quantity:
            for bar in self.section.bars.values():
                bar.reset()
        self.job, self.picture, self._drawn = None, picture, (subject, look)
        self.section.show_panels([[picture.panel]], keep_view=True)
        for pen, points in picture.lines.items():
            self.section.draw(pen, *points)
        parts = [c for c in getattr(subject, "compartments", ()) if c.in_section and look.y == 0]
        spots = [
            (c.name.removeprefix("Compartment "), *c.shape.point_on_surface().coords[0])
            for c in parts
        ]
        self.section.show_names(spots * (len(spots) <= _MOST_NAMES))
        self.drawing.redraw()
        self.solver.setText(picture.solver)
        stale = [
            f"{'; '.join(why)}. Use Model ▸ Update layers and faults from the picks."
            for why in [self.session.project.out_of_date(item)]
            if why
        ]
        bare = ["Draw a compartment (3 or 4), or import a flow simulation, to load the model."] * (
            isinstance(subject, Model) and not subject.compartments
        )
        warnings = [*stale, *picture.warnings, *item.warnings]
        self.banner.tell(warnings or bare, "warning" if warnings else "note")
        (left, right, top, base), _ = slices.extent(subject)
        if self.point is None or not (
            left <= self.point[0] <= right and top <= self.point[1] <= base
        ):
            self.point = (
                (spots[0][1] + np.ptp(parts[0].shape.bounds[::2]) / 4, spots[0][2])
                if spots
                else ((left + right) / 2, (top + base) / 2)
            )
        self._probe(*self.point)

    def _failed(self, message: str) -> None:
        """The last picture would be another model's, so only the shapes stay."""
        self.job = self.picture = None
        self.banner.tell([message], "error")
        self.solver.setText("Not solved")
        if (item := self.session.models.subject) and isinstance(model := item.content, Model):
            x, z = slices.pixel_centres(self.section.window_in_view(), (2, 2))
            self.section.show_panels(
                [[Panel("Not solved", x, z, np.zeros((2, 2)), Scale("", (0, 1), ""))]],
                keep_view=True,
            )
            for pen, lines in model_lines(model).items():
                self.section.draw(pen, *polylines(lines))
        self.inspector.clear("")
        self.mode.setCurrentIndex(0)
        self.areal.clear()
        for pen in ("well", "mesh", "squeeze", "pull"):
            self.section.draw(pen, *polylines([]))

    def _show_progress(self) -> None:
        if self.job is not None and self.job.progress.stage not in (
            "Waiting",
            "Solving",
            "Reading the strain",
        ):
            share = self.job.progress.fraction
            self.solver.setText(
                self.job.progress.stage + ("…" if share is None else f": {share:.0%}")
            )

    def _probe(self, x: float, z: float) -> None:
        self.point = x, z
        self.section.mark(self.point)
        if self.picture is not None and self._drawn is not None:
            subject, look = self._drawn
            self.areal.follow(subject, look, self.picture, self.point)
            if isinstance(subject, Model):
                self.inspector.follow(subject, look.date, self.point, look.y)

    def _change_mode(self) -> None:
        self.main.setCurrentIndex(min(self.mode.currentIndex(), 1))
        self.areal.views.setCurrentIndex(self.mode.currentIndex() == 2)
        self.areal.refresh()

    def _use(self, name: str) -> None:
        self.drawing.use(name)
        self.section.setFocus()

    def _follow_drawing(self) -> None:
        for name, widget in self.tools.items():
            widget.setChecked(name == self.drawing.tool)
        self.hint.setText(TOOLS[self.drawing.tool][2])
        if self.drawing.chosen is not None:
            kind, n = self.drawing.chosen
            self.sheets.setCurrentWidget(table := self.tables[kind])
            if n not in table.chosen_rows():
                table.selectRow(n)
            if kind == "faults":
                self.inspector.show_page("Fault", n)

    def _table(self) -> PartTable:
        return self.tables[_KINDS[self.sheets.currentIndex()]]

    def _follow_sheet(self) -> None:
        self.fill.setEnabled(self._table().kind == "layers")
        self.cut.setEnabled(self._table().kind == "faults")

    def _remove_rows(self) -> None:
        table, self.drawing.chosen = self._table(), None
        self.session.models.edit(
            f"Remove {table.kind}", lambda m: edits.without(m, table.kind, table.chosen_rows())
        )

    def _split(self) -> None:
        rows = self.tables["faults"].chosen_rows()
        self.session.models.edit(
            "Split compartments", lambda m: reduce(edits.split_by, rows or range(len(m.faults)), m)
        )

    def _hover(self, panel: Panel, x: float, z: float, _: float) -> None:
        if self.picture is not None and self._drawn is not None:
            at, quantity = panel.index_at(x, z), QUANTITIES[self._drawn[1].quantity]
            value = self.picture.values[at]
            shown = (
                "no data"
                if np.isnan(value)
                else f"{value:.4g} {quantity.unit.partition(';')[0].removeprefix('ratio')}"
            )
            east, north = self.picture.section.positions[at[0]]
            self.session.pointed.emit(
                Cursor(
                    east,
                    north,
                    None,
                    f"Distance {x:,.0f} m   Depth {z:,.0f} m",
                    f"{quantity.title}: {shown}",
                )
            )

    def _forget(self) -> None:
        self.point = self._asked = self.job = None
        self._seismic = None, None
        self.drawing.use("select")
