"""Whether a planned survey would see the model's change."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from tl4d_engine.core.steps import Steps
from tl4d_engine.prediction.settings import Design

from ...jobs.work import feasibility, predicting
from ...state.session import Session
from ...widgets.basics import boxed, column, folded, label, row, scrolling, tool
from ...widgets.settings_form import RecordForm
from ...widgets.text_table import TextTable
from ..exporting import export_columns
from .pages import Context, Page

if TYPE_CHECKING:
    from tl4d_engine.prediction.feasibility import Outlook

_QS = "q1", "q3", "q5"


class FeasibilityPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outlook: Outlook | None = None
        self.form, self.verdict = RecordForm(Design()), label("", "heading", wrap=True)
        self.table = TextTable(("Above", *(f"{name} (%)" for name in _QS)))
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setWordWrap(True)
        self.form.changed.connect(self._redesign)
        self.save = tool("table-arrow-right", self._export, "Export the table as CSV")
        self.feed.views.append(self.table)
        self.feed.guard(self.save, self.verdict)
        head = row(self.verdict, self.save)
        head.setStretch(0, 1)
        self.setLayout(
            column(
                scrolling(
                    boxed(
                        column(head, folded("The survey", column(self.form)), self.table, self.note)
                    )
                )
            )
        )

    def update_for(self, context: Context) -> None:
        project = self.session.project
        self.form.show_record(design := project.choice.design)

        def work() -> Steps["Outlook"]:
            forecaster = yield from predicting.forecaster(project, context.model, None, design)
            return (
                yield from feasibility.assess(
                    forecaster, (yield from forecaster.predict(context.model, context.date)), design
                )
            )

        self.ask((context.model, context.date, design), work, self._show)

    def failed(self, message: str) -> None:
        self.outlook = None
        self.verdict.clear()
        self.table.show_rows([])
        super().failed(message)

    def _show(self, outlook: "Outlook") -> None:
        self.outlook = outlook
        self.verdict.setText(outlook.summary())
        self.table.show_rows(
            [
                (
                    name,
                    *(
                        f"{'✓ ' * bool(seen)}{100 * q:.2f}\n± {100 * s:.2f}"
                        for q, s, seen in zip(*values, strict=True)
                    ),
                )
                for name, *values in zip(
                    outlook.layers, outlook.q, outlook.sigma, outlook.resolved, strict=True
                )
            ]
        )
        self.table.resizeRowsToContents()
        self.table.setFixedHeight(
            self.table.verticalHeader().length() + self.table.horizontalHeader().height() + 4
        )
        self.note.setText(
            "✓ is resolved: over twice its error. Errors are from noise alone, for layers that "
            "change evenly sideways."
        )

    def _redesign(self) -> None:
        self.session.choose("Change the planned survey", design=self.form.value)

    def _export(self) -> None:
        if (found := self.outlook) is not None:
            columns: dict[str, object] = {"layer above": found.layers}
            for n, name in enumerate(_QS):
                columns |= {
                    f"{name} (%)": 100 * found.q[:, n],
                    f"sigma {name} (%)": 100 * found.sigma[:, n],
                    f"{name} resolved": found.resolved[:, n].astype(int),
                }
            export_columns(self, self.session, "Feasibility", columns)
