"""Progress and warnings, on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from ..core.hints import worded
from ..core.steps import Progress


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A watcher that draws a bar on a terminal, and is silent elsewhere."""
    console = Console(stderr=True)
    label = rich.progress.TextColumn("{task.description}", markup=False)
    columns = label, rich.progress.BarColumn(), rich.progress.TimeElapsedColumn()
    with rich.progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda step: bar.update(task, description=step.stage, completed=step.fraction or 0)


def tell(message: str) -> None:
    sys.stderr.write(f"{message}\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {worded(warning)}")
