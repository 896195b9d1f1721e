"""tl4d field"""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..core.errors import InputError
from .console import progress_bar, tell, warn
from .saved import named, open_saved


def field(
    project: Annotated[
        Path, Argument(help="A saved project. Its tomography's inputs and settings are used.")
    ],
    out: Annotated[
        Path,
        Option(
            help=(
                "A folder for the volumes. Finished lines are kept in it, and a second run resumes."
            )
        ),
    ],
    inlines: Annotated[
        str | None, Option(help="FIRST:LAST, or FIRST:LAST:N for one line in N. Default: as saved.")
    ] = None,
    monitor: Annotated[
        list[str] | None, Option(help="A survey's name; may be repeated. Default: as saved.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(help="A dask scheduler's address. Default: this machine.")
    ] = None,
) -> None:
    """Run the tomography on many inlines and monitors. It exits with 3 if some failed."""
    from ..core.steps import finish
    from ..project.surveys import refuse_overwriting_data
    from ..tomography.field import FieldResult, write_volume
    from ..workflows.field import run_field

    with progress_bar() as watch:
        opened = open_saved(project, watch)
        wanted, surveys = (
            opened.choice.lines,
            [item for item in opened.items if item.is_prestack and item.id != opened.choice.base],
        )
        if inlines is not None:
            if not (parts := re.fullmatch(r"(-?\d+)(?::(-?\d+)(?::(\d+))?)?", inlines)):
                raise InputError(
                    f"--inlines {inlines}: give one, FIRST:LAST or FIRST:LAST:N, as in 100:140."
                )
            wanted = wanted.but(
                first=int(parts[1]), last=int(parts[2] or parts[1]), every=int(parts[3] or 1)
            )
        if monitor:
            wanted = wanted.but(
                monitors=[
                    item.id
                    for name in monitor
                    if (item := named(project, surveys, name, "prestack monitor"))
                ]
            )
        opened = opened.choosing(lines=wanted)
        result = finish(run_field(opened, scheduler, out / "lines"), watch).of(FieldResult)
        for n, title in enumerate(result.monitors):
            for name in (
                prefix + q
                for q in result.settings.solved
                for prefix in ("", "sigma_")
                if result.lines(n)
            ):
                refuse_overwriting_data(
                    opened,
                    path := out
                    / "{} {} {}.sgy".format(n + 1, re.sub(r"[^\w .-]", "_", title), name),
                )
                finish(write_volume(path, result, name, n), watch)
    tell(result.summary())
    warn(result.warnings)
    if not all(outcome.found for outcome in result.outcomes):
        raise Exit(3)
