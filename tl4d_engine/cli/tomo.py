"""tl4d tomo"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from ..core.angle_ranges import parse_range, range_text
from ..core.errors import InputError
from ..core.hints import name_prefixes
from .console import progress_bar, tell, warn
from .outputs import require_no_other_format, require_writable
from .overrides import (
    BASE,
    HORIZONS,
    MONITOR,
    SEISMIC,
    THOMSEN,
    VELOCITY,
    VELOCITY_TABLE,
    Overrides,
    taking,
)

if TYPE_CHECKING:
    from ..tomography.result import Run


@taking(SEISMIC, BASE, MONITOR, HORIZONS, VELOCITY, VELOCITY_TABLE, THOMSEN)
def tomo(
    velocity: Annotated[
        Path, Option(help="Interval velocity in depth as SEG-Y, or a table of picks.")
    ],
    out: Annotated[Path, Option(help="The result: .npz, or with --3d .h5.")],
    base: Annotated[
        Path | None, Option(help="SEG-Y or SU: gathers in any trace order, or a migrated stack.")
    ] = None,
    monitor: Annotated[Path | None, Option(help="The later survey.")] = None,
    angle_stack: Annotated[
        list[str] | None,
        Option(
            metavar="RANGE BASE MONITOR",
            help="In place of those two, for each migrated stack: 08-16 b.sgy m.sgy. "
            "08-16@45 gives an azimuth too.",
        ),
    ] = None,
    horizons: Annotated[
        list[Path] | None, Option(help="Files of picks. With none, reflections are found.")
    ] = None,
    picture: Annotated[Path | None, Option(help="Also draw the result, as .png.")] = None,
    over_area: Annotated[bool, Option("--3d", help="The whole survey, not one line.")] = False,
    symmetry: Literal["isotropic", "vti", "azimuthal", "general"] = "vti",
    cells: Annotated[
        Literal["layers", "grid"], Option(help="Follow the layers, or a regular grid.")
    ] = "layers",
    smoothing: Annotated[float | None, Option(help="In m. Default: from the data.")] = None,
    min_offset: Annotated[float | None, Option(help="In m.")] = None,
    max_offset: Annotated[float | None, Option(help="In m.")] = None,
    max_distance: Annotated[
        float | None,
        Option(
            help="That a pair's source plus receiver may have moved, in m. Default: 60; 3D 120."
        ),
    ] = None,
    wavefield: Annotated[
        Literal["detect", "up", "down", "both"], Option(help="What sea-bed data holds.")
    ] = "detect",
    max_angle: Annotated[
        float | None, Option(help="From the vertical, in degrees. Default: 65.")
    ] = None,
    window_ms: Annotated[float | None, Option(help="Default: from the wavelet.")] = None,
    max_shift_ms: Annotated[
        float | None, Option(help="The largest shift searched for. Default: 30.")
    ] = None,
    cell_width: Annotated[float | None, Option(help="In m. Default: from the wavelength.")] = None,
    cell_height: Annotated[float | None, Option(help="In m. Default: from the wavelength.")] = None,
    find_events: Annotated[
        bool, Option(help="Also use the coherent reflections that are not picked.")
    ] = True,
    drop_events: Annotated[
        str | None, Option(help="Depths in m of found reflections not to use: 820,1410.")
    ] = None,
    keep_events: Annotated[
        str | None, Option(help="The same, of weak ones to use all the same.")
    ] = None,
    force_velocity: Annotated[
        bool, Option("--force-velocity", help="Use a velocity that fails the check.")
    ] = False,
    epsilon: Annotated[float | None, Option(help="Thomsen's, of all the base's rock.")] = None,
    delta: Annotated[float | None, Option(help="Thomsen's, of all the base's rock.")] = None,
    epsilon_file: Annotated[Path | None, Option(help="The same as SEG-Y in depth.")] = None,
    delta_file: Annotated[Path | None, Option(help="The same as SEG-Y in depth.")] = None,
    statics: Annotated[
        Literal["auto", "solve", "none"], Option(help="Shot and receiver delays.")
    ] = "auto",
    phase_changes: Annotated[
        bool, Option("--phase-changes", help="Reflections may change phase.")
    ] = False,
    second_pass: Annotated[
        bool, Option("--second-pass", help="Retrace through the monitor.")
    ] = False,
    velocity_error: Annotated[
        float | None, Option(help="In %, for the error bars. Default: 2.")
    ] = None,
    pick_error: Annotated[
        float | None, Option(help="In m, for the error bars. Default: 3.")
    ] = None,
    max_iterations: Annotated[int | None, Option(help="Default: 60.")] = None,
    inline: Annotated[int | None, Option(help="The inline to take from a 3D survey.")] = None,
    area: Annotated[
        str | None, Option(help="With --3d, only these midpoints: WEST,EAST,SOUTH,NORTH.")
    ] = None,
    patch_size: Annotated[
        float | None, Option(help="With --3d, in m. Default: as memory calls for.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(help="With --3d, the address of a dask scheduler for the patches.")
    ] = None,
    station_bytes: Annotated[
        str | None, Option(help="Of source X, Y and receiver X, Y. Default: 73,77,81,85.")
    ] = None,
    *,
    overrides: Overrides,
) -> None:
    """Measure the change in velocity between two surveys, as recorded or migrated.

    A flag that says how to read SEG-Y is for both surveys. For one alone, put base- or monitor-
    before its name, as in --monitor-x-byte; for the files of epsilon and delta, put thomsen-. A
    flag that says how to read text is for the horizons. The velocity has flags of its own.
    """
    given, horizons = locals(), horizons or []
    from ..core.steps import finish
    from ..formats import SegySetup, TableSetup
    from ..formats.reader import is_seismic
    from ..tomography.files import read_inputs, read_stacks
    from ..tomography.pipeline import Pipeline
    from ..tomography.settings import AreaSettings, TomographySettings
    from ..workflows.areas import invert

    chosen = {
        name: given[name] for name in TomographySettings.model_fields if given[name] is not None
    }
    chosen["drop_events"] = _depths(drop_events, "--drop-events")
    chosen["keep_events"] = _depths(keep_events, "--keep-events")
    stacks = _stacks(angle_stack or [], base, monitor)
    angles, base, monitor = stacks[0]
    surveys = [path for _, *paths in stacks for path in paths]
    inputs = *surveys, velocity, *horizons, *filter(None, (epsilon_file, delta_file))
    require_writable([out, picture], inputs)
    require_no_other_format(out, ".h5" if over_area else ".npz")
    if over_area and out.suffix.lower() == ".npz":
        raise InputError(f"{out}: a 3D result is written as .h5. End its name with that.")
    if over_area and inline is not None:
        raise InputError("--3d inverts the whole survey, and --inline one line. Give one of them.")
    if not over_area and (area or patch_size or scheduler):
        raise InputError("--area, --patch-size and --scheduler are for a whole survey. Add --3d.")
    limits = _four(area, "--area", ("west", "east", "south", "north"))
    extent = AreaSettings().but(patch_size=patch_size, **limits) if over_area else None
    ends = ("source_x_byte", "source_y_byte", "receiver_x_byte", "receiver_y_byte")
    stations = _four(station_bytes, "--station-bytes", ends)
    first, second = (
        setup.but(**{end: byte for end, byte in stations.items() if not getattr(setup, end)})
        for setup in (overrides.setup(SEISMIC, BASE), overrides.setup(SEISMIC, MONITOR))
    )
    if angles:
        first, second = (setup.but(angle_range=angles) for setup in (first, second))
    name_prefixes({path: "thomsen-" for path in (epsilon_file, delta_file) if path})
    name_prefixes({velocity: "velocity-"})
    speed: SegySetup | TableSetup
    if is_seismic(velocity):
        speed = overrides.setup(VELOCITY)
        speed = speed.but(whole_traces=speed.whole_traces or overrides.setup(SEISMIC).whole_traces)
        warn(overrides.unused(VELOCITY_TABLE, "the velocity is SEG-Y"))
    else:
        speed = overrides.setup(VELOCITY_TABLE)
        warn(overrides.unused(VELOCITY, "the velocity is a table"))
    setups = first, speed, overrides.setup(HORIZONS), second, overrides.setup(THOMSEN)
    settings, thomsen = TomographySettings(**chosen), (epsilon_file, delta_file)
    with progress_bar() as watch:
        read = finish(read_inputs(base, monitor, velocity, horizons, thomsen, *setups), watch)
        others = finish(read_stacks(stacks[1:], (first, second)), watch)
        read = replace(read, inline=inline, area=extent, other_stacks=others)
        result = finish(invert(Pipeline(), read, settings, scheduler), watch)
    _write(result, out, picture)
    report(result)


def _stacks(
    words: list[str], base: Path | None, monitor: Path | None
) -> list[tuple[str, Path, Path]]:
    """Each range of angles with its two files. Base and monitor have no range."""
    if base and monitor and not words:
        return [("", base, monitor)]
    if base or monitor or not words or len(words) % 3:
        raise InputError(
            "Give --base and --monitor; or else --angle-stack for each stack, with its range of "
            "angles, the base's file and the monitor's."
        )
    ranges = [range_text(*parse_range(text)) for text in words[::3]]
    return list(zip(ranges, map(Path, words[1::3]), map(Path, words[2::3]), strict=True))


def _depths(text: str | None, flag: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(","))) if text else ()
    except ValueError:
        raise InputError(f"{flag} {text}: give depths in metres, with commas between.") from None


def _four(text: str | None, flag: str, names: tuple[str, str, str, str]) -> dict[str, Any]:
    try:
        return dict(zip(names, map(float, text.split(",")), strict=True)) if text else {}
    except ValueError:
        raise InputError(f"{flag} {text}: give four numbers, with commas between.") from None


def _write(result: Any, out: Path, picture: Path | None) -> None:
    from ..project.area_file import write_area
    from ..tomography import area_export, export
    from ..tomography.area_result import AreaResult

    is_area = isinstance(result, AreaResult)
    if picture is not None:
        (area_export if is_area else export).write_picture(picture, result)
    (write_area if is_area else export.write_npz)(out, result)


def report(result: "Run") -> None:
    for title, counts in (("Traces", result.trace_counts), ("Reflections", result.ray_counts)):
        tell(
            f"{title}: " + "; ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        )
    for title, is_used in (("Found and used", True), ("Found and not used", False)):
        if depths := [f"{e.depth:.0f}" for e in result.events if e.is_used == is_used]:
            tell(f"{title}: reflections at {', '.join(depths)} m")
    tell(result.summary())
    warn(result.warnings)
