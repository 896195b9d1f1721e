"""tl4d shifts"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from .console import progress_bar, warn
from .outputs import require_writable
from .overrides import BASE, MONITOR, SEISMIC, Overrides, taking


@taking(SEISMIC, BASE, MONITOR)
def shifts(
    base: Annotated[Path, Option(help="A stacked line or cube, or gathers.")],
    monitor: Annotated[Path, Option(help="The later survey.")],
    out: Annotated[Path, Option(help="Shifts in ms, as SEG-Y with the base's headers.")],
    method: Literal[
        "combined", "peaks", "correlation", "leakage", "warping", "inversion"
    ] = "combined",
    max_shift: Annotated[float, Option(help="The largest shift searched for, in ms.")] = 60.0,
    window: Annotated[
        float | None, Option(help="Smoothing in time, in ms; by default from the data.")
    ] = None,
    traces: Annotated[
        float | None, Option(help="Smoothing across, in traces; by default from the data.")
    ] = None,
    quality: Annotated[
        Path | None, Option(help="Also write the correlation after alignment.")
    ] = None,
    aligned: Annotated[Path | None, Option(help="Also write the aligned monitor.")] = None,
    time_strain: Annotated[
        Path | None, Option(help="Also write the time strain, in percent.")
    ] = None,
    *,
    overrides: Overrides,
) -> None:
    """Measure time shifts. Positive is a later monitor.

    A flag that says how to read SEG-Y is for both surveys. For one alone, put base- or monitor-
    before its name, as in --monitor-inline-byte.
    """
    from ..core.steps import finish
    from ..formats.reader import read_survey
    from ..timelapse.pair import pair_up
    from ..timelapse.settings import QcSettings, ShiftSettings
    from ..timelapse.volumes import write_attributes

    settings = ShiftSettings().but(
        method=method, max_shift_ms=max_shift, window_ms=window, traces=traces
    )
    wanted = {"shift": out, "quality": quality, "aligned": aligned, "time_strain": time_strain}
    paths = {name: path for name, path in wanted.items() if path is not None}
    require_writable(paths.values(), [base, monitor])
    with progress_bar() as watch:
        indexes = [
            finish(read_survey(path, overrides.setup(SEISMIC, own)), watch)
            for path, own in ((base, BASE), (monitor, MONITOR))
        ]
        warnings = finish(
            write_attributes(pair_up(*indexes), QcSettings(shifts=settings), paths), watch
        )
    warn(
        [
            *(f"{index.file.path.name}: {note}" for index in indexes for note in index.warnings),
            *warnings,
        ]
    )
