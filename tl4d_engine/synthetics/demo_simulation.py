"""The demo's flow simulation, as the files that Eclipse or OPM would write."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.files import writing
from ..geomechanics.model import Model
from .demo_earth import DemoEarth

_BAR_IN_MPA = 0.1
_REACH = 2.5  # breadths, to either side


def write_simulation(stem: Path, earth: DemoEarth, model: Model) -> None:
    """EGRID, INIT and UNRST with the model's pressures. Pillars are upright, even at faults."""
    recipe = earth.recipe
    reservoir, (nx, ny, nz) = recipe["reservoir"], recipe["reservoir"]["cells"]
    left, right = reservoir["x"]
    # The seismic is that of plane strain, so the field is a long ridge, with cells that widen.
    y = np.sinh(np.linspace(-4, 4, ny + 1)) / np.sinh(4) * _REACH * recipe["breadth"]
    x, y = np.meshgrid(np.linspace(left, right, nx + 1), y)
    n = list(recipe["horizons"]).index(reservoir["layer"])
    top, base = earth.depths(earth.levels[n : n + 2], x.ravel(), y.ravel())
    pillars = np.c_[x.ravel(), y.ravel(), top, x.ravel(), y.ravel(), base]
    corners = np.linspace(top, base, nz + 1).reshape(nz + 1, *x.shape)
    for axis in range(3):  # each cell has its own copy of a corner
        corners = np.repeat(corners, 2, axis).take(range(1, 2 * corners.shape[axis] - 1), axis)
    faults = np.array(
        [
            at + 0.5 * (base - top).mean() / np.tan(np.radians(dip))
            for at, dip in reservoir["faults"]
        ]
    )
    region = np.tile(np.searchsorted(faults, (x[0, 1:] + x[0, :-1]) / 2), ny * nz)

    def head(date: str) -> tuple[str, Array]:
        day, values = datetime.date.fromisoformat(date), np.zeros(411, int)
        values[[2, 8, 9, 10, 11, 14]] = 1, nx, ny, nz, region.size, 3  # metric; oil and water
        values[64:67] = day.day, day.month, day.year
        return "INTEHEAD", values

    axes = earth.position(np.array([0, 0, 1000.0]), np.array([1000.0, 0, 0]))
    grid = {
        "FILEHEAD": np.r_[3, 2007, np.zeros(98, int)], "MAPUNITS": ["METRES"], "MAPAXES": axes,
        "GRIDUNIT": ["METRES", ""], "GRIDHEAD": np.r_[1, nx, ny, nz, np.zeros(96, int)],
        "COORD": pillars, "ZCORN": corners, "ENDGRID": np.zeros(0, int),
    }  # fmt: skip
    _write(stem.with_suffix(".EGRID"), list(grid.items()))
    rock, ones = model.layers[n + 1], np.ones(region.size)
    properties = [("NTG", ones), ("PORO", rock.porosity * ones), ("FIPNUM", region + 1)]
    _write(stem.with_suffix(".INIT"), [head(recipe["base_date"]), *properties])
    first = model.pore_gradient_mpa_km * (top + base).mean() / 2000 + rock.overpressure_mpa
    changes = [0 * ones, *(model.changes(k)[region] for k in range(len(model.dates)))]
    steps: list[tuple[str, Any]] = []
    for k, (date, change) in enumerate(
        zip((recipe["base_date"], *model.dates), changes, strict=True)
    ):
        steps += [("SEQNUM", [k]), head(date), ("STARTSOL", None)]
        steps += [
            ("PRESSURE", (first + change) / _BAR_IN_MPA),
            ("SWAT", 0.2 * ones),
            ("ENDSOL", None),
        ]
    _write(stem.with_suffix(".UNRST"), steps)


def _write(path: Path, entries: Sequence[tuple[str, Any]]) -> None:
    """None is a keyword with no values."""
    import resfo

    def typed(values: Any) -> Any:
        array = np.asarray(values).ravel()
        if array.dtype.kind == "U":
            return np.char.ljust(array, 8).astype("S8")
        return array.astype(np.float32 if array.dtype.kind == "f" else np.int32)

    with writing(path):
        resfo.write(path, [(f"{k:8}", resfo.MESS if v is None else typed(v)) for k, v in entries])
