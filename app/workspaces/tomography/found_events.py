"""The reflections that a run found, for the user to keep or drop."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from tl4d_engine.tomography.result import FoundEvent
from tl4d_engine.tomography.settings import is_same_event

from ...state.session import Session
from ...widgets.basics import tip

_WHY = {
    "weak": "It is weak beside a much stronger one, whose shift it would partly measure.",
    "perhaps a ghost": "It may be the echo of a shallower one, by way of the sea's surface.",
    "one too many": "Only the strongest are used, to keep the run short.",
}


class FoundEvents(QListWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._events: tuple[FoundEvent, ...] = ()
        self.setFixedHeight(120)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(self._choose)
        self.hide()

    def show_events(self, events: tuple[FoundEvent, ...]) -> None:
        """Ticked as the next run would use them."""
        settings = self._session.project.choice.settings
        lost = [
            FoundEvent(depth, 1.0, why_not, False)
            for depths, why_not in ((settings.keep_events, "not found"), (settings.drop_events, ""))
            for depth in depths
            if not any(is_same_event(depth, event.depth) for event in events)
        ]
        self._events = events = (*events, *lost)  # so that an old choice can be taken back
        self.setVisible(bool(events) and settings.find_events)
        with QSignalBlocker(self):
            while self.count() > len(events):
                self.takeItem(0)
            for n, event in enumerate(events):
                entry = self.item(n) or QListWidgetItem(self)
                notes = [f"{event.extent:.0%} of the way"] * (event.extent < 0.9)
                entry.setText(", ".join(filter(None, [event.name, event.why_not, *notes])))
                about = "Found by the run on show, and dotted on its sections. Tick it to use it."
                entry.setToolTip(tip(f"{entry.text()}\n{about} {_WHY.get(event.why_not, '')}"))
                is_used = settings.uses_event(event.depth, not event.why_not)
                entry.setCheckState(Qt.CheckState.Checked if is_used else Qt.CheckState.Unchecked)

    def _choose(self, entry: QListWidgetItem) -> None:
        event, is_used = self._events[self.row(entry)], entry.checkState() == Qt.CheckState.Checked
        settings = self._session.project.choice.settings
        self._session.choose(
            f"{'Keep' if is_used else 'Drop'} {event.name.lower()}",
            settings=settings.with_event(event.depth, not event.why_not, is_used),
        )
        self._session.say("Press Run to apply this.")
