"""Which lines and monitors to invert, and where."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tl4d_engine.project.inputs import field_monitors
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.field import FieldSettings

from ...state.session import Session
from ...widgets.basics import column, label
from ...widgets.scheduler import SchedulerBox
from ...widgets.settings_form import SettingsForm


class FieldPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._offered = session, list[Item]()
        self.form = SettingsForm(FieldSettings, ("first", "last", "every"))
        self.form.edited.connect(lambda name, value: self._change(**{name: value}))
        self.monitors = QListWidget()
        self.monitors.setFixedHeight(96)
        self.monitors.itemChanged.connect(self._tick)
        self.scheduler = SchedulerBox(session.preferences)
        about = label(
            "The base, velocity, horizons and settings are those of the Tomography tab. Finished "
            "lines are kept, so a run that is stopped goes on from there.",
            "muted",
            wrap=True,
        )
        headings = [label(title, "heading") for title in ("Lines", "Monitors", "Scheduler")]
        self.setLayout(
            column(
                about,
                headings[0],
                self.form,
                headings[1],
                self.monitors,
                headings[2],
                self.scheduler,
                None,
                margin=8,
            )
        )

    def refresh(self) -> None:
        project = self._session.project
        self.form.show_settings(
            project.choice.lines,
            dict(zip(("first", "last"), project.inline_range() or (), strict=False)),
        )
        self._offered = [
            item for item in project.items if item.is_prestack and item.id != project.choice.base
        ]
        with QSignalBlocker(self.monitors):
            while self.monitors.count() > len(self._offered):
                self.monitors.takeItem(0)
            for n, item in enumerate(self._offered):
                entry = self.monitors.item(n) or QListWidgetItem(self.monitors)
                entry.setText(item.name)
                entry.setCheckState(
                    Qt.CheckState.Checked
                    if item in field_monitors(project)
                    else Qt.CheckState.Unchecked
                )

    def _tick(self) -> None:
        ticked = [
            item.id
            for n, item in enumerate(self._offered)
            if self.monitors.item(n).checkState() == Qt.CheckState.Checked
        ]
        if ticked:
            self._change(monitors=ticked)
        else:
            self._session.say("A run needs a monitor. Tick another one first.", "warning")
            self.refresh()

    def _change(self, **values: object) -> None:
        lines = self._session.project.choice.lines.but(**values)
        self._session.choose("Choose lines and monitors", lines=lines)
