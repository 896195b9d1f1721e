"""Short questions to the user."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

_last_folder = [Path.cwd()]


def ask(parent: QWidget, title: str, text: str, answers: Sequence[str] = ("OK",)) -> str:
    """The answer chosen; the last one if the box is dismissed."""
    box = QMessageBox(
        QMessageBox.Icon.Warning, title, "", QMessageBox.StandardButton.NoButton, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    roles = QMessageBox.ButtonRole
    buttons = {
        box.addButton(a, roles.RejectRole if a == answers[-1] else roles.AcceptRole): a
        for a in answers
    }
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    box.deleteLater()
    return next((a for b, a in buttons.items() if b is box.clickedButton()), answers[-1])


def ask_files(parent: QWidget, title: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_last_folder[0]), "All files (*)")
    return [_noted(Path(name)) for name in names]


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(_last_folder[0]))
    return _noted(Path(name)) if name else None


def ask_new_file(parent: QWidget, title: str, stem: str, suffix: str) -> Path | None:
    safe = "".join(c if c.isalnum() or c in " .,()-_" else "_" for c in stem)
    # The dialog would open inside a project's folder of that name.
    stems = (safe if n == 1 else f"{safe} {n}" for n in count(1))
    safe = next(s for s in stems if not (_last_folder[0] / f"{s}{suffix}").is_dir())
    name, _ = QFileDialog.getSaveFileName(
        parent, title, str(_last_folder[0] / f"{safe}{suffix}"), f"*{suffix}"
    )
    if not name:
        return None
    if Path(name).suffix[1:].isalpha() or name.lower().endswith(suffix):
        return _noted(Path(name))
    path = Path(name + suffix)  # the dialog did not ask about this name
    if (
        path.is_file()
        and ask(parent, title, f"{path} exists. Replace it?", ("Replace", "Cancel")) != "Replace"
    ):
        return None
    return _noted(path)


def _noted(path: Path) -> Path:
    _last_folder[0] = path.parent
    return path
