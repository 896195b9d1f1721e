"""Saving what a tab shows."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.formats.csv_out import write_csv
from tl4d_engine.project.surveys import refuse_overwriting_data

from ..jobs.engine import Job
from ..state.session import Session
from ..widgets import prompts


def export(
    parent: QWidget,
    session: Session,
    stem: str,
    suffix: str,
    write: Callable[[Path], Steps[Any] | None],
) -> None:
    """Ask where, and write in a job."""
    project = session.project

    def work(path: Path) -> Steps[None]:
        refuse_overwriting_data(project, path)
        yield Progress("Writing")
        yield from write(path) or ()

    if (path := prompts.ask_new_file(parent, f"Export {stem}", stem, suffix)) is not None:
        session.engine.submit(
            Job(f"Exporting {stem}", lambda: work(path), lambda _: session.say(f"Wrote {path}"))
        )


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    lists: list[Sequence[object]] = [
        v.tolist() if isinstance(v, np.ndarray) else v for v in columns.values()
    ]
    write_csv(path, list(columns), zip(*lists, strict=True))


def export_columns(
    parent: QWidget, session: Session, stem: str, columns: Mapping[str, Any]
) -> None:
    export(parent, session, stem, ".csv", lambda path: write_columns(path, columns))
