"""tl4d tomo"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from .console import progress_bar, tell, warn
from .info import parse_columns
from .outputs import require_no_other_format, require_writable

if TYPE_CHECKING:
    from ..tomography import TomographyResult


def tomo(
    base: Annotated[Path, Option(help="Prestack SEG-Y or SU, in any trace order.")],
    monitor: Annotated[Path, Option(help="The later survey.")],
    velocity: Annotated[
        Path, Option(help="Interval velocity in depth as SEG-Y, or a table of picks.")
    ],
    horizons: Annotated[list[Path], Option(help="One or more files of picks in depth.")],
    out: Annotated[Path, Option(help="The result, as .npz.")],
    picture: Annotated[Path | None, Option(help="Also draw the result, as .png.")] = None,
    symmetry: Literal["isotropic", "vti", "general"] = "vti",
    cells: Annotated[
        Literal["layers", "grid"], Option(help="Follow the layers, or a regular grid.")
    ] = "layers",
    smoothing: Annotated[float | None, Option(help="In m. Default: from the data.")] = None,
    min_offset: Annotated[float | None, Option(help="In m.")] = None,
    max_offset: Annotated[float | None, Option(help="In m.")] = None,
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
        bool, Option(help="Also use strong reflections between the horizons.")
    ] = True,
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
    nmo_corrected: Annotated[bool, Option("--nmo-corrected", help="The gathers are flat.")] = False,
    at_datum: Annotated[bool, Option("--at-datum", help="Ignore the headers' elevations.")] = False,
    offset_byte: Annotated[int | None, Option(help="In base and monitor. Default: 37.")] = None,
    x_byte: Annotated[int | None, Option(help="Of the midpoint. Default: 181.")] = None,
    y_byte: Annotated[int | None, Option(help="Of the midpoint. Default: 185.")] = None,
    whole_traces: Annotated[
        bool, Option("--whole-traces", help="Read truncated files' whole traces.")
    ] = False,
    velocity_domain: Annotated[
        Literal["time", "depth"] | None, Option(help="Time is converted.")
    ] = None,
    velocity_rms: Annotated[
        bool, Option("--velocity-rms", help="It is RMS, and is converted.")
    ] = False,
    horizon_unit: Annotated[Literal["m", "ft", "ms", "s"] | None, Option(help="Of Z.")] = None,
    horizon_xy_unit: Annotated[Literal["m", "ft"] | None, Option(help="Of X and Y.")] = None,
    columns: Annotated[str | None, Option(help="The horizons' columns, such as x,y,-,z.")] = None,
    decimal: Annotated[Literal[".", ","] | None, Option(help="The horizons' decimal mark.")] = None,
) -> None:
    """Measure the change in velocity between two prestack surveys."""
    given = locals()
    from ..formats import SegySetup, TableSetup
    from ..tomography import TomographySettings, run_tomography
    from ..tomography.export import write_npz, write_picture

    chosen = {
        name: given[name] for name in TomographySettings.model_fields if given[name] is not None
    }
    inputs = base, monitor, velocity, *horizons, *filter(None, (epsilon_file, delta_file))
    require_writable([out, picture], inputs)
    require_no_other_format(out, ".npz")
    with progress_bar() as watch:
        result = run_tomography(
            base,
            monitor,
            velocity,
            horizons,
            TomographySettings(**chosen),
            inline=inline,
            epsilon=epsilon_file,
            delta=delta_file,
            watch=watch,
            seismic_setup=SegySetup(
                nmo_corrected=nmo_corrected,
                at_datum=at_datum,
                whole_traces=whole_traces,
                offset_byte=offset_byte,
                x_byte=x_byte,
                y_byte=y_byte,
            ),
            velocity_setup=SegySetup(
                domain=velocity_domain, rms_velocity=velocity_rms, whole_traces=whole_traces
            ),
            horizon_setup=TableSetup(
                z_unit=horizon_unit,
                xy_unit=horizon_xy_unit,
                columns=parse_columns(columns),
                decimal=decimal,
            ),
        )
    if picture is not None:
        write_picture(picture, result)
    write_npz(out, result)
    report(result)


def report(result: "TomographyResult") -> None:
    for title, counts in (("Traces", result.trace_counts), ("Reflections", result.ray_counts)):
        tell(
            f"{title}: " + "; ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        )
    tell(result.summary())
    warn(result.warnings)
