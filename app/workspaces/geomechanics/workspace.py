"""The Geomechanics tab: draw a model, and see its strain and stress."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QStackedWidget, QWidget

from tl4d_engine.core.arrays import Array
from tl4d_engine.geomechanics import Model, slices
from tl4d_engine.geomechanics.imported import ImportedResult
from tl4d_engine.geomechanics.quantities import QUANTITIES
from tl4d_engine.geomechanics.slices import Subject
from tl4d_engine.project.item import Item

from ...jobs.engine import Job, Lane
from ...jobs.work import compiled
from ...state.session import Cursor
from ...views.feed import Feed
from ...views.model_lines import compartment_names, model_lines
from ...views.panel import Panel, Scale
from ...views.panels import polylines
from ...widgets.basics import (
    ACROSS,
    DOWN,
    Hint,
    boxed,
    button,
    column,
    label,
    menu_button,
    row,
    split,
    tab_bar,
    tip,
)
from ...widgets.notices import Banner, EmptyState
from ..base import LateWorkspace
from .actions import ModelActions
from .areal import ArealViews
from .bar import ModelBar
from .drawing import TOOLS, Drawing
from .inspector import Inspector
from .pictures import Look, Picture, backdrop, draw_section
from .section import ModelSection
from .settings import ModelSettings
from .tables import ModelTables
from .toolbox import Toolbox


class GeomechanicsWorkspace(LateWorkspace):
    title = "Geomechanics"

    def build(self) -> QWidget:
        session, models = self.session, self.session.models
        self.picture: Picture | None = None
        self.point: tuple[float, float] | None = None
        self._drawn: tuple[Subject, Look] | None = None
        self._seismic: tuple[object, Array | None] = None, None
        self.actions_, self.panel, self.banner = (
            ModelActions(self, session),
            ModelSettings(models),
            Banner(),
        )
        self.section = ModelSection()
        self.feed = Feed(session, "Solving", Lane.MODEL, self.section)
        self.inspector = Inspector(session, self.feed)
        self.drawing = Drawing(self.section, models)
        self.tools = Toolbox(self.section, self.drawing)
        self.sheets = ModelTables(models, self.drawing, self.actions_.fill)
        self.export = menu_button("Export", self._fill_exports)
        making = menu_button("Model", partial(self.actions_.fill_menu, self.commands.import_files))
        self.bar = ModelBar(session, making, self.export)
        self.hint, self.solver = Hint(), label("", "muted")
        self.areal, self.main, self.mode = (
            ArealViews(session, self.feed),
            QStackedWidget(),
            tab_bar(("Section", "Map", "3D"), self._change_mode),
        )
        self.main.addWidget(boxed(row(self.tools, self.section)))
        self.main.addWidget(self.areal)
        editor = boxed(column(self.mode, self.main))
        views = split(ACROSS, (editor, 64), (self.inspector, 36))
        status = row(self.hint, self.solver)
        status.setStretch(0, 1)
        body = column(
            self.bar,
            self.banner,
            split(DOWN, (views, 68), (self.sheets, 32)),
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
        for signal in (self.panel.looked, self.bar.changed, self.section.zoomed, models.changed):
            signal.connect(self._refresh_if_seen)
        models.refused.connect(self.banner.fail)
        self.feed.changed.connect(self._follow_feed)
        session.replaced.connect(self._forget)
        self.drawing.probed.connect(self._probe)
        self.drawing.changed.connect(self._follow_drawing)
        self.section.hovered.connect(self._hover)
        self.areal.moved.connect(self.panel.across.setValue)
        self._follow_drawing()
        return self.panel

    def _fill_exports(self, menu: QMenu) -> None:
        section = self.picture.section if self.picture and self.feed.is_current else None
        self.actions_.fill_exports(menu, self.bar.quantity.value, section)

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
        self.bar.show_subject(item, solid)
        for part in (self.inspector, self.sheets, self.tools, self.hint):
            part.setVisible(model is not None)
        self.panel.show_model(model, across if solid else None)
        if model is not None:
            self.sheets.show_model(model)
        self.drawing.enabled = model is not None and self.panel.across.value() == 0
        self.tools.setEnabled(self.drawing.enabled)
        self.drawing.redraw()
        self.section.set_whole(window)
        size, panel = self.section.size(), self.panel
        look = Look(
            models.date,
            panel.across.value(),
            self.section.window_in_view(),
            (max(size.width() - 130, 100), max(size.height() - 60, 100)),
            self.bar.quantity.value,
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
            project.holdings(),
        )
        work = compiled(lambda: draw_section(project, subject, look, seismic))
        self.feed.ask(key, work, partial(self._show, item, look), self._failed)
        if not self.feed.is_current and (self._drawn is None or self._drawn[0] is not subject):
            self.solver.clear()
            self._draw_shapes(subject, look.y)

    def _draw_shapes(self, subject: Subject, y: float) -> None:
        """They need no solve, and so do not wait for one."""
        if isinstance(subject, Model):
            for pen, lines in model_lines(subject, y).items():
                self.section.draw(pen, *polylines(lines))
        names = compartment_names(subject) if isinstance(subject, Model) and y == 0 else []
        self.section.show_names(names)

    def _take_seismic(self, place: object, seismic: Array | None) -> None:
        self._seismic = place, seismic
        self._refresh_if_seen()

    def _show(self, item: Item, look: Look, picture: Picture) -> None:
        subject = item.content
        assert isinstance(subject, Model | ImportedResult)
        if self._drawn is not None and self._drawn[1].quantity != look.quantity:
            for bar in self.section.bars.values():
                bar.reset()
        self.picture, self._drawn = picture, (subject, look)
        self.section.show_panels([[picture.panel]], keep_view=True)
        for pen, points in picture.lines.items():
            self.section.draw(pen, *points)
        self._draw_shapes(subject, look.y)
        self.drawing.redraw()
        self.solver.setText(picture.solver)
        remedy = "Use Model ▸ Update layers and faults from the picks."
        stale = self.session.project.staleness(item, remedy)
        bare = ["Draw a compartment (3 or 4), or import a flow simulation, to load the model."] * (
            isinstance(subject, Model) and not subject.compartments
        )
        warnings = [*stale, *picture.warnings, *item.warnings]
        self.banner.tell(warnings or bare, "warning" if warnings else "note")
        (left, right, top, base), _ = slices.extent(subject)
        if self.point is None or not (
            left <= self.point[0] <= right and top <= self.point[1] <= base
        ):
            self.point = _first_point(subject)
        self._probe(*self.point)

    def _failed(self, message: str) -> None:
        """The last picture would be another model's, so only the shapes stay."""
        self.picture = None
        self.feed.clear(remember=True)
        self.banner.fail(message)
        self.solver.setText("Not solved")
        if (item := self.session.models.subject) and isinstance(model := item.content, Model):
            x, z = slices.pixel_centres(self.section.window_in_view(), (2, 2))
            self.section.show_panels(
                [[Panel("Not solved", x, z, np.zeros((2, 2)), Scale("", (0, 1), ""))]],
                keep_view=True,
            )
            self._draw_shapes(model, 0)
        self.inspector.clear("")
        self.mode.setCurrentIndex(0)
        self.areal.clear()
        for pen in ("well", "mesh", "squeeze", "pull"):
            self.section.draw(pen, *polylines([]))

    def _follow_feed(self) -> None:
        self.solver.setEnabled(self.feed.is_current)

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

    def _follow_drawing(self) -> None:
        self.hint.setText(TOOLS[self.drawing.tool][2])
        if self.drawing.chosen is not None and self.drawing.chosen[0] == "faults":
            self.inspector.show_page("Fault", self.drawing.chosen[1])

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
        self.point = None
        self._seismic = None, None
        self.drawing.use("select")


def _first_point(subject: Subject) -> tuple[float, float]:
    """In the first compartment, beside its name; or else in the middle."""
    for part in getattr(subject, "compartments", ()):
        if part.in_section:
            x, z = part.shape.point_on_surface().coords[0]
            return x + np.ptp(part.shape.bounds[::2]) / 4, z
    (left, right, top, base), _ = slices.extent(subject)
    return (left + right) / 2, (top + base) / 2
