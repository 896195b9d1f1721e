"""tl4d shifts"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from ..core.errors import InputError
from .console import progress_bar, tell, warn
from .outputs import require_writable
from .overrides import BASE, HORIZONS, MONITOR, SEISMIC, Overrides, taking


@taking(SEISMIC, BASE, MONITOR, HORIZONS)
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
    base_horizon: Annotated[
        Path | None, Option(help="A reflection as picked on the base, to pin the shift.")
    ] = None,
    monitor_horizon: Annotated[
        Path | None, Option(help="The same reflection as picked on the monitor.")
    ] = None,
    *,
    overrides: Overrides,
) -> None:
    """Measure time shifts. Positive is a later monitor.

    A flag that says how to read SEG-Y is for both surveys. For one alone, put base- or monitor-
    before its name, as in --monitor-inline-byte. One that says how to read text is for the
    horizons.
    """
    from ..core.steps import finish
    from ..formats.reader import read_survey
    from ..timelapse.pair import pair_up
    from ..timelapse.settings import QcSettings, ShiftSettings
    from ..timelapse.volumes import write_attributes
    from ..workflows.pinning import pinned_by_files

    settings = ShiftSettings().but(
        method=method, max_shift_ms=max_shift, window_ms=window, traces=traces
    )
    wanted = {"shift": out, "quality": quality, "aligned": aligned, "time_strain": time_strain}
    paths = {name: path for name, path in wanted.items() if path is not None}
    horizons = [path for path in (base_horizon, monitor_horizon) if path is not None]
    if len(horizons) == 1:
        raise InputError(
            "A pin needs the horizon on both surveys. Give --base-horizon and --monitor-horizon."
        )
    if horizons and method != "combined":
        raise InputError(f"Horizons pin only the combined method. Leave out --method {method}.")
    require_writable(paths.values(), [base, monitor, *horizons])
    with progress_bar() as watch:
        indexes = [
            finish(read_survey(path, overrides.setup(SEISMIC, own)), watch)
            for path, own in ((base, BASE), (monitor, MONITOR))
        ]
        pairs = pair_up(*indexes)
        if horizons:
            pairs = [pinned_by_files(pairs[0], horizons, overrides.setup(HORIZONS), settings)]
        warnings = finish(write_attributes(pairs, QcSettings(shifts=settings), paths), watch)
    if pin := pairs[0].pin:
        tell(f"Pinned by {pin.name} on {pin.picked.sum():,} traces.")
    else:
        warnings += overrides.unused(HORIZONS, "no horizons are given")
    warn(
        [
            *(f"{index.file.path.name}: {note}" for index in indexes for note in index.warnings),
            *warnings,
        ]
    )
