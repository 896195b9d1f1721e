"""tl4d calibrate"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, echo

from ..core.errors import InputError
from .console import progress_bar, warn
from .outputs import require_writable
from .saved import named, open_saved


def calibrate(
    project: Annotated[Path, Argument(help="A saved project. Its calibration settings are used.")],
    method: Annotated[
        Literal["time-strain", "waveforms", "constants", "laws", "stress"],
        Option(help="What to estimate, and from what."),
    ],
    out: Annotated[Path | None, Option(help="The estimates, as CSV.")] = None,
    model_out: Annotated[Path | None, Option(help="The calibrated model, as TOML.")] = None,
    model: Annotated[str | None, Option(help="A model's name; by default the last.")] = None,
    data: Annotated[
        str | None, Option(help="The name of a run or of time shifts; by default the last run.")
    ] = None,
    date: Annotated[
        str | None, Option(help="One of the model's dates; by default that of the data.")
    ] = None,
    region: Annotated[
        str | None, Option(help="For laws: X0,X1,Z0,Z1 in m along the run's line and down.")
    ] = None,
) -> None:
    """Calibrate a project's model. The project is not changed."""
    from ..calibration.result import Calibration
    from ..core.steps import finish
    from ..formats.csv_out import write_csv
    from ..geomechanics import Model, write_model
    from ..project.inputs import date_of_run, measured_changes
    from ..project.surveys import refuse_overwriting_data
    from ..tomography.result import Run
    from ..workflows import calibrating

    with progress_bar() as watch:
        opened = open_saved(project, watch)
        require_writable([out, model_out])
        for path in filter(None, (out, model_out)):
            refuse_overwriting_data(opened, path)
        if (item := named(project, opened.holding(Model), model, "model")) is None:
            raise InputError(f"{project}: it has no geomechanical model. Make one in the window.")
        dates, runs = item.of(Model).dates, opened.holding(Run)
        date = date and dates[item.of(Model).date_named(date)]
        if method == "laws" and region is None and not opened.choice.calibration.region:
            raise InputError(f"{project}: no region is saved in it. Give one with --region.")
        fitting = [
            r
            for r in runs
            if date is None or date_of_run(opened, r, item.of(Model)) in (dates.index(date), None)
        ]
        run = named(project, measured_changes(opened) if data else fitting, data, "run")
        when = (
            dates.index(date) if date else date_of_run(opened, run, item.of(Model)) if run else None
        )
        if region is not None:
            settings = opened.choice.calibration.but(region=_box(region))
            opened = opened.choosing(calibration=settings)
        steps = calibrating.calibrate(
            opened, method, item, len(dates) - 1 if when is None else when, run
        )
        found = finish(steps, watch).of(Calibration)
    header, rows = found.table()
    if out is not None:
        write_csv(out, header, rows)
    if model_out is not None:
        write_model(model_out, found.model)
    echo("\t".join(header))
    for cells in rows:
        echo("\t".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells))
    echo(found.note)
    warn([*found.warnings, *opened.staleness(None if method == "stress" else run)])


def _box(text: str) -> tuple[tuple[float, float], ...]:
    try:
        left, right, top, base = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--region {text}: give four numbers, as X0,X1,Z0,Z1.") from None
    return (left, top), (right, top), (right, base), (left, base)
