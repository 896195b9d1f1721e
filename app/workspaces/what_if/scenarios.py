"""Pinned scenarios, ranked by their misfit."""

from PySide6.QtWidgets import QAbstractItemView, QLineEdit

from tl4d_engine.core.steps import Steps
from tl4d_engine.core.wording import fresh_name, some_of
from tl4d_engine.prediction.scenario import Scenario, compared
from tl4d_engine.project.item import Item

from ...jobs.work import predicting
from ...state.session import Session
from ...widgets.basics import button, column, row, tick, tool
from ...widgets.text_table import TextTable
from ..exporting import export_columns
from .pages import Context, Page


class ScenarioPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.ranked: list[tuple[Item, float, float]] = []
        self._wanted: Item | None = None
        self.name = QLineEdit(placeholderText="Name this scenario")
        self.name.returnPressed.connect(self.pin)
        self.table = TextTable(("Scenario", "Misfit (ms)", "Peak (ms)"), give_way=0)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.itemSelectionChanged.connect(lambda: self.flip_to(self._chosen()))
        self.keep = button(
            "Pin", self.pin, "Keep the pressures of all dates under this name.", primary=True
        )
        self.with_rock = tick(
            "With all moduli and rock physics",
            lambda: None,
            "Otherwise a pin holds only those in which another pin differs from it.",
        )
        self.remove = tool("delete-outline", self._remove, "Remove the selected scenario")
        save = tool("table-arrow-right", self._export, "Export the table as CSV")
        self.feed.views.append(self.table)
        self.feed.guard(save)
        bar = row(self.name, self.keep, self.remove, save)
        self.setLayout(column(bar, self.with_rock, self.table, self.note))

    def pin(self) -> None:
        item, model, project = (
            self.session.models.item,
            self.session.models.model,
            self.session.project,
        )
        if item is not None and model is not None:
            name = self.name.text().strip() or fresh_name("Scenario", project.items)
            self.name.clear()
            new = Scenario(item.id, model, also=None if self.with_rock.isChecked() else ())
            pins = [pin for pin in project.scenarios_of(item) if type(pin.content) is Scenario]
            *earlier, new = compared([*(pin.of(Scenario) for pin in pins), new])
            for pin, widened in zip(pins, earlier, strict=True):
                if widened.also != pin.of(Scenario).also:
                    project = project.changing(pin.edited(widened))
            self.session.edit(f"Pin {name}", project.adding([Item(name, new)]))

    def update_for(self, context: Context) -> None:
        items, stage = self.session.project.scenarios_of(context.item), context.stage

        def work() -> Steps[tuple[list[tuple[Item, float, float]], list[bool]]]:
            assert stage is not None
            ranked = yield from predicting.rank_scenarios(
                stage.forecaster, items, context.model, context.date, stage.since
            )
            return ranked, [
                item.of(Scenario).applied(context.model) == context.model for item, *_ in ranked
            ]

        if stage is None:
            self.feed.expire()
        else:
            self.ask(
                ([(i.revision, i.name) for i in items], stage, context.model, context.date),
                work,
                self._show,
            )

    def _show(self, found: tuple[list[tuple[Item, float, float]], list[bool]]) -> None:
        before = self._wanted or self._chosen()
        (self.ranked, current), model, self._wanted = found, self.session.models.model, None
        self.table.blockSignals(True)
        self.table.show_rows(
            [
                (
                    item.name + " (partly)" * bool(model and item.of(Scenario).strangers(model)),
                    *(1000 * v for v in values),
                )
                for item, *values in self.ranked
            ]
        )
        self.table.clearSelection()
        # Of several with the same values, the one that was clicked stays selected.
        rows = [n for n, is_current in enumerate(current) if is_current]
        for n in [n for n in rows if before and self.ranked[n][0].id == before.id] or rows[:1]:
            self.table.selectRow(n)
        self.table.blockSignals(False)
        if (chosen := self._chosen()) is not None:
            self.note.setText(f"{chosen.name} sets {chosen.of(Scenario).subject()}.")
        elif self.ranked:
            self.note.setText("Click one to flip to it. Undo flips back.")
        else:
            self.note.setText("Pin what the sliders show, to compare it with other settings.")

    def _chosen(self) -> Item | None:
        rows = self.table.selectionModel().selectedRows()
        return self.ranked[rows[0].row()][0] if rows else None

    def flip_to(self, item: Item | None) -> None:
        self._wanted, model = item, self.session.models.model
        self.feed.clear()  # the table is to be marked afresh, even if nothing changes
        if item is not None and model is not None and isinstance(item.content, Scenario):
            self.session.models.edit(f"Flip to {item.name}", item.content.applied)
            now, date = self.session.models.model or model, self.session.models.date
            if others := [
                name
                for n, name in enumerate(model.dates)
                if n != date and (model.changes(n) != now.changes(n)).any()
            ]:
                self.session.say(
                    f"{item.name} also set the pressures at {some_of(others)}. Undo takes them "
                    "back.",
                    "warning",
                )
            if strangers := item.content.strangers(model):
                self.session.say(
                    f"{item.name} has no values for {some_of(strangers)}, which keep theirs.",
                    "warning",
                )
        self.refresh()

    def _remove(self) -> None:
        if (item := self._chosen()) is not None:
            self.session.edit(f"Remove {item.name}", self.session.project.removing([item.id]))

    def _export(self) -> None:
        columns = {
            "scenario": [item.name for item, _, _ in self.ranked],
            "misfit (ms)": [1000 * misfit for _, misfit, _ in self.ranked],
            "peak shift (ms)": [1000 * peak for _, _, peak in self.ranked],
        }
        export_columns(self, self.session, "Scenarios", columns)
