"""tl4d probe"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .console import tell, warn
from .outputs import require_no_other_format, require_writable

_COLUMNS = {
    "x": (r"^(x|easting)$", "m", (-1e9, 1e9)),
    "y": (r"^(y|northing)$", "m", (-1e9, 1e9)),
    "z": (r"^(z|depth|tvdss)$", "m", (-1e5, 1e5)),
    "angle": (r"^(angle|inclination)$", "°", (-180.0, 180.0)),
    "azimuth": (r"^azimuth$", "°", (-360.0, 360.0)),
}


def probe(
    result: Annotated[Path, Argument(help="What tl4d tomo wrote: .npz or .h5.")],
    points: Annotated[
        Path,
        Option(
            help="A table headed x, y (on the map), z (down), angle (from the vertical) and "
            "azimuth (clockwise from north)."
        ),
    ],
    out: Annotated[
        Path, Option(help="Those five columns, with dv_v and sigma as fractions; .csv.")
    ],
) -> None:
    """Read a tomography's change at points, along directions."""
    import numpy as np

    from ..formats.csv_out import write_csv
    from ..formats.tables.headed import headed_columns
    from ..project.area_file import is_hdf5, read_area
    from ..tomography.probing import Probed, read_line_values

    require_writable([out], (result, points))
    require_no_other_format(out, ".csv")
    values: Probed
    if is_hdf5(result):
        values = area = read_area(result)
        warnings = list(area.warnings)
    else:
        values, warnings = read_line_values(result)
    table = headed_columns(points, _COLUMNS, list(_COLUMNS))
    given = np.column_stack([table[name] for name in _COLUMNS])
    change, sigma = values.along_directions(given[:, :3], given[:, 3], given[:, 4])
    rows = np.c_[given, change.round(7), sigma.round(7)].tolist()
    write_csv(out, [*_COLUMNS, "dv_v", "sigma"], rows)
    if outside := int(np.isnan(change).sum()):
        tell(f"{outside:,} of {change.size:,} points lie outside the result, and have empty cells.")
        if (given[:, 2] < 0).all():
            tell("Every z is negative. It must be a depth, positive down.")
    warn(warnings)
