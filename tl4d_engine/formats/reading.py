"""One reading of a text file: the units and datums that it takes, and what it doubts."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.horizon import Fault, Horizon
from ..core.units import ZUnit
from ..core.velocity import VelocityPicks
from ..core.well import Well
from ..core.wording import some_of
from .labels import METRE, SEA, UNITS, Label, Unit
from .numbers import without_nulls
from .remarks import Remarks, Subject
from .tables.setup import AmbiguousError, TableSetup

Content = Horizon | Fault | Well | VelocityPicks
S = TypeVar("S", bound=Horizon | Fault)

NO_LABEL = Label()
_FALLBACKS: dict[Subject, tuple[Subject, ...]] = {
    "depth": ("length",),
    "map": ("projection", "length"),
}
_TITLES: dict[Subject, str] = {"map": "X and Y", "offset": "offsets", "angle": "angles"}
_KEPT_UNITS: dict[str, ZUnit] = {"m": "m", "ft": "ft", "US ft": "ft", "ms": "ms", "s": "s"}


class Contents(list[Content]):
    """What a file holds, and how it was read."""

    def __init__(self, items: Iterable[Content], taken: dict[str, str], is_doubtful: bool) -> None:
        super().__init__(items)
        self.taken = taken
        """Its format, columns, units and datum, in words."""
        self.is_doubtful = is_doubtful
        """Whether something was assumed that the user should confirm."""


class Reading:
    def __init__(
        self, path: Path, setup: TableSetup, remarks: Iterable[str], warnings: Iterable[str] = ()
    ) -> None:
        self.path, self.setup, self.remarks = path, setup, Remarks(remarks)
        self.warnings = list(warnings)
        self.taken: dict[str, str] = {}
        self._doubts: list[str] = []
        self._units: dict[str, Unit] = {}

    def doubt(self, warning: str) -> None:
        self._doubts.append(warning)

    def not_understood(self, what: Iterable[str]) -> None:
        if quoted := [f'"{" ".join(line.split())[:90]}"' for line in what]:
            self.doubt(f"Not understood: {some_of(quoted, 4)}. Check the units and the datum.")

    def stated_unit(self, subject: Subject, label: Label = NO_LABEL) -> Unit | None:
        """The user's, else the label's, else that of the remarks."""
        dimension = subject if subject in ("time", "angle", "velocity") else "length"
        chosen = self.setup.xy_unit if subject in ("map", "offset") else self.setup.z_unit
        if chosen and UNITS[chosen].dimension == dimension:
            return UNITS[chosen]
        said = self.remarks.units[subject]
        if label.unit is not None:
            if label.unit.dimension != dimension:
                raise AmbiguousError(
                    f'{self.path}: "{label.text}" is in {label.unit.name}, where TL4D needs '
                    f"{'an' if dimension == 'angle' else 'a'} {dimension}. "
                    + (
                        "Project latitudes and longitudes to map coordinates."
                        if (subject, label.unit.dimension) == ("map", "angle")
                        else "Correct the heading, or choose another column."
                    )
                )
            said = said or (self.remarks.units["length"] if subject == "depth" else {})
            if said and not any(np.isclose(u.size, label.unit.size, 1e-5, 0) for u in said):
                self.doubt(
                    f'"{next(iter(said.values()))}" is at odds with "{label.text}", which is '
                    "followed."
                )
            return label.unit
        for wider in _FALLBACKS.get(subject, ()):
            said = said or self.remarks.units[wider]
        if len({round(unit.size, 5) for unit in said}) > 1:
            lines = some_of([f'"{line}"' for line in dict.fromkeys(said.values())])
            raise AmbiguousError(
                f"{self.path}: it gives more than one unit for {_TITLES.get(subject, subject)}: "
                f"{lines}. Keep to one, and put it in the heading."
            )
        return next(iter(said), None)

    def take(self, what: str, unit: Unit | None, assumed: Unit = METRE) -> float:
        """Note the unit, and give its size."""
        self._units[what + " {}" + " (not stated)" * (unit is None)] = unit or assumed
        return (unit or assumed).size

    def depth_size(self, what: str, unit: Unit | None) -> float:
        """The survey foot's two parts in a million count only on the map."""
        size = self.take(what, unit)
        return UNITS["ft"].size if unit == UNITS["US ft"] else size

    def without_nulls(self, values: Array) -> Array:
        nulls = [value for value, _ in self.remarks.numbers["null"]]
        return without_nulls(np.where(np.isin(values, nulls), np.nan, values))

    def time_unit(self, values: Array, label: Label = NO_LABEL) -> tuple[Unit | None, Unit]:
        """As stated, and by size: no survey is 20 s long or 20 ms short."""
        return self.stated_unit("time", label), UNITS["ms" if (np.abs(values) > 20).any() else "s"]

    def is_one_way(self, label: Label) -> bool:
        return (label.measure or self.remarks.fact("way")) == "owt"

    def surface(
        self, surface: S, xy: Label = NO_LABEL, z: Label = NO_LABEL, *, is_time: bool = False
    ) -> S:
        """From one with the file's own numbers, and the labels that the file gives them."""
        points, remarks = surface.points.copy(), self.remarks
        if remarks.numbers["null"] and np.isnan(self.without_nulls(points[:, 2])).any():
            self.not_understood(remarks.numbers["null"].values())
        is_time = self._is_time(z, is_time)
        if is_time:
            unit, by_size = self.time_unit(points[:, 2], z)
            self.take("Z in", unit, by_size)
            unit = unit or by_size
            if self.is_one_way(z):
                points[:, 2] *= 2
                self.warnings.append("One-way times are doubled.")
        else:
            self.take("Z in", unit := self.stated_unit("depth", z))
        if unit is not None and unit.name not in _KEPT_UNITS:
            points[:, 2] *= unit.size
            unit = UNITS["s" if is_time else "m"]
        surface = replace(surface, points=points, unit=unit and _KEPT_UNITS[unit.name])
        self._check_datum(z)
        return self._on_map(self._directed(surface, z), xy)

    def finished(self, form: str, contents: Iterable[Content]) -> Contents:
        contents = list(contents)
        in_depth = any(getattr(c, "unit", "") in (None, "m", "ft") for c in contents)
        self.not_understood(
            self.remarks.unheeded(set(self._units.values()), is_depth_surface=in_depth)
        )
        if wells := [c for c in contents if isinstance(c, Well)]:
            self.taken.setdefault("measured_from", _datums_of(wells))
        notes = *self.warnings, *self._doubts
        units = ", ".join(what.format(unit.name) for what, unit in self._units.items())
        return Contents(
            (replace(c, warnings=tuple(dict.fromkeys((*notes, *c.warnings)))) for c in contents),
            {"format": form, **self.taken, "units": units},
            bool(self._doubts),
        )

    def _is_time(self, z: Label, is_time: bool) -> bool:
        if unit := UNITS.get(self.setup.z_unit or "") or z.unit:
            return unit.dimension == "time" or (is_time and not self.setup.z_unit)
        if is_time or z.name in ("depth", "elevation") or z.measure == "tvd":
            return is_time
        said = self.remarks.units
        if self.remarks.fact("domain") or self.remarks.fact("way"):
            return True
        if said["time"] and said["depth"]:
            self.doubt("It gives units of both depth and time; Z is taken as a depth.")
        return bool(said["time"] and not said["depth"])

    def _check_datum(self, z: Label) -> None:
        datum = z.datum or self.remarks.datum_of("z")
        self.taken["measured_from"] = SEA + " (not stated)" * (datum != SEA)
        if datum not in (None, SEA):
            self.doubt(
                f"Z is measured from {datum}, but is used as if from sea level. Shift it to the "
                "seismic's datum if they differ."
            )
        heights = self.remarks.numbers["datum"].items()
        self.not_understood(line for (height, _), line in heights if height)

    def _directed(self, surface: S, z: Label) -> S:
        """Z's sign shows its direction, except for a surface that lies above the datum."""
        said = self.remarks.fact("positive")
        if (said, z.name) == ("up", "depth") and not surface.is_elevation:
            self.not_understood(self.remarks.facts["positive"].values())
            said = None
        is_up = z.is_up if z.is_up is not None or said is None else said == "up"
        if is_up is None and z.name in ("elevation", "elev", "height", "altitude"):
            is_up = True
        if is_up is not None and is_up != surface.is_elevation:
            self.warnings.append(
                f"Z is said to count {'up' if is_up else 'down'}, so the surface lies above the "
                "datum, and its depths are negative."
            )
            points = surface.points * [1, 1, -1 if is_up else 1]
            surface = replace(surface, points=points, counts_down=True)
        is_up = surface.is_elevation if is_up is None else is_up
        self.taken["z_positive"] = "up" if is_up else "down"
        return surface

    def _on_map(self, surface: S, xy: Label) -> S:
        if not surface.is_placed:
            return surface
        size = self.take("X and Y in", unit := self.stated_unit("map", xy))
        places = surface.points[:, :2]
        general = self.remarks.units["length"]
        only_general = not (xy.unit or self.setup.xy_unit or self.remarks.units["map"])
        if unit in general and size != 1 and only_general:
            self.doubt(f'"{general[unit]}" is taken to hold for X and Y too.')
        if unit is None and surface.unit == "ft" and not self.setup.z_unit:
            self.doubt("Z is in feet, but X and Y have no stated unit, and are taken as metres.")
        if surface.unit is None and unit is not None and unit.name.endswith("ft"):
            self.doubt("X and Y are in feet, but Z has no stated unit, and is taken as metres.")
        if unit is None and (np.abs(places) <= [360, 90]).all() and 0 < np.ptp(places, 0).max() < 3:
            self.doubt(
                "X and Y look like longitude and latitude, but are taken as metres. Project them "
                "to map coordinates."
            )
        if isinstance(surface, Horizon) and (grid := surface.grid) is not None:
            lengths = "east", "north", "column_step", "row_step"
            grid = replace(grid, **{name: getattr(grid, name) * size for name in lengths})
            surface = replace(surface, grid=grid)
        return replace(surface, points=surface.points * [size, size, 1])


def _datums_of(wells: list[Well]) -> str:
    heights = dict.fromkeys(f"{well.datum:g} m" for well in wells if well.datum is not None)
    if not heights:
        return "the well's datum, whose height is not stated"
    return f"the well's datum, {some_of(list(heights), 3)} above sea level"
