"""Tomography from file names, as the command line and scripts call it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.steps import Progress, Steps, finish
from ..core.velocity import VelocityPicks
from ..formats.reader import is_seismic, read_contents, read_survey
from ..formats.segy.index import TraceIndex
from ..formats.segy.setup import SegySetup
from ..formats.tables.setup import TableSetup
from .observe.layout import Inputs
from .observe.migrated.pairing import Stack
from .pipeline import Pipeline
from .result import Run, TomographyResult
from .settings import TomographySettings

File = str | PathLike[str]


def run_tomography(
    base: File,
    monitor: File,
    velocity: File,
    horizons: Iterable[File],
    settings: TomographySettings | None = None,
    *,
    inline: int | None = None,
    epsilon: File | None = None,
    delta: File | None = None,
    seismic_setup: SegySetup | None = None,
    velocity_setup: SegySetup | TableSetup | None = None,
    horizon_setup: TableSetup | None = None,
    monitor_setup: SegySetup | None = None,
    thomsen_setup: SegySetup | None = None,
    watch: Callable[[Progress], object] | None = None,
) -> TomographyResult:
    """Invert a pair of prestack surveys for the change in velocity. Raises InputError.

    `epsilon` and `delta` are SEG-Y in depth, in place of the settings' single values.
    `seismic_setup` is for both surveys, unless the monitor has its own.
    `watch` is told of progress, with a preview of the result after each iteration.
    """

    def work() -> Steps[Run]:
        setups = seismic_setup, velocity_setup, horizon_setup, monitor_setup, thomsen_setup
        inputs = yield from read_inputs(
            base, monitor, velocity, horizons, (epsilon, delta), *setups
        )
        return (
            yield from Pipeline().run(
                replace(inputs, inline=inline), settings or TomographySettings()
            )
        )

    result = finish(work(), watch)
    assert isinstance(result, TomographyResult)
    return result


def read_inputs(
    base: File,
    monitor: File,
    velocity: File,
    horizons: Iterable[File],
    thomsen: tuple[File | None, File | None] = (None, None),
    seismic_setup: SegySetup | None = None,
    velocity_setup: SegySetup | TableSetup | None = None,
    horizon_setup: TableSetup | None = None,
    monitor_setup: SegySetup | None = None,
    thomsen_setup: SegySetup | None = None,
) -> Steps[Inputs]:
    first = yield from read_survey(Path(base), seismic_setup)
    second = yield from read_survey(Path(monitor), monitor_setup or seismic_setup)
    speed = yield from read_velocity(Path(velocity), velocity_setup)
    picks = [h for path in horizons for h in _read_horizons(Path(path), horizon_setup)]
    volumes = []
    for file in thomsen:
        volumes.append(
            None if file is None else (yield from read_survey(Path(file), thomsen_setup))
        )
    return Inputs(first, second, speed, tuple(picks), None, volumes[0], volumes[1])


def read_stacks(
    stacks: Iterable[tuple[str, File, File]], setups: tuple[SegySetup, SegySetup]
) -> Steps[tuple[Stack, ...]]:
    """Each is a range of angles, with the base's file and the monitor's."""
    found = []
    for angles, *files in stacks:
        base, monitor = (setup.but(angle_range=angles) for setup in setups)
        first = yield from read_survey(Path(files[0]), base)
        found.append((first, (yield from read_survey(Path(files[1]), monitor))))
    return tuple(found)


def read_velocity(
    path: Path, setup: SegySetup | TableSetup | None
) -> Steps[TraceIndex | VelocityPicks]:
    if is_seismic(path):
        return (yield from read_survey(path, setup if isinstance(setup, SegySetup) else None))
    found = read_contents(path, setup if isinstance(setup, TableSetup) else TableSetup())[0]
    if not isinstance(found, VelocityPicks):
        raise InputError(
            f"{path}: this is not a velocity. Are the files swapped? Give SEG-Y, or a table with a "
            'column named "Vint" or "Vrms"; or say which column is which (--columns).'
        )
    return found


def _read_horizons(path: Path, setup: TableSetup | None) -> list[Horizon]:
    found = [] if is_seismic(path) else read_contents(path, setup or TableSetup())
    if not (horizons := [content for content in found if isinstance(content, Horizon)]):
        raise InputError(
            f"{path}: this is not a horizon. Are the files swapped? Give picks in depth; "
            "or if it is one, say so (--kind horizon)."
        )
    return horizons
