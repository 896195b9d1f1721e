"""Wells. Each file tells a part of one; `merged` puts the parts together."""

from dataclasses import dataclass, fields

import numpy as np

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    unit: str
    md: Array
    """Measured depth in metres."""
    values: Array
    """In `unit`, with NaN for nulls."""


@dataclass(frozen=True, eq=False)
class Well:
    """Lengths are in metres and times in seconds, two-way."""

    name: str
    head: tuple[float, float] | None = None
    datum: float | None = None
    """Height above sea level of the point from which depths are measured."""
    path: Array | None = None
    """(n, 4): measured depth, distance east and north of the head, and depth below the datum."""
    checkshots: Array | None = None
    """(n, 2): depth and time."""
    checkshot_depth: str | None = None
    """What that depth is: "md", "tvd" or "tvdss"."""
    tops: tuple[tuple[str, float], ...] = ()
    """Name and measured depth."""
    logs: tuple[Log, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        """The length of its longest table."""
        tables = self.path, self.checkshots, self.tops, *(log.md for log in self.logs)
        return max((len(table) for table in tables if table is not None), default=0)

    def trajectory(self) -> Array | None:
        """(n, 3): easting, northing and depth below sea level; vertical if there is no survey."""
        if self.head is None:
            return None
        if self.path is not None:
            below = self.path[:, 1:]
        else:
            ends = [0.0, *(md for _, md in self.tops), *(np.nanmax(log.md) for log in self.logs)]
            below = np.array([[0, 0, 0], [0, 0, max(ends)]], float)
        return below + np.array([*self.head, -(self.datum or 0.0)])

    def merged(self, other: "Well") -> "Well":
        """This well with what `other` adds. Its own name, head and datum stay."""
        joined = {}
        for field in fields(self):
            ours, theirs = getattr(self, field.name), getattr(other, field.name)
            first, second = (ours, theirs) if field.name in _KEPT else (theirs, ours)
            joined[field.name] = second if first is None else first
        new_logs, notes = {log.name for log in other.logs}, [*self.warnings, *other.warnings]
        if (
            self.datum is not None
            and other.datum is not None
            and abs(self.datum - other.datum) > 0.1
        ):
            notes.append(f"Its files give datums of {self.datum:g} m (kept) and {other.datum:g} m.")
        if (
            self.head
            and other.head
            and (apart := np.hypot(*np.subtract(self.head, other.head))) > 5
        ):
            notes.append(f"Its files give wellheads {apart:,.0f} m apart; the first is kept.")
        joined["logs"] = (*(log for log in self.logs if log.name not in new_logs), *other.logs)
        joined["tops"], joined["warnings"] = other.tops or self.tops, tuple(dict.fromkeys(notes))
        return Well(**joined)


_KEPT = ("name", "head", "datum")


def minimum_curvature(md: Array, inclination: Array, azimuth: Array) -> Array:
    """A path as in Well, from angles in degrees, by circular arcs. It starts vertical at zero."""
    if md[0] > 0:
        md, inclination, azimuth = np.r_[0, md], np.r_[0, inclination], np.r_[azimuth[0], azimuth]
        return minimum_curvature(md, inclination, azimuth)[1:]
    tilt, turn = np.radians(inclination), np.radians(azimuth)
    heading = np.c_[np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), np.cos(tilt)]
    half = np.arccos((heading[1:] * heading[:-1]).sum(axis=1).clip(-0.999, 1)) / 2
    stretch = np.sinc(half / np.pi) / np.cos(half)  # tan(x) / x
    steps = (heading[1:] + heading[:-1]) * (np.diff(md) * stretch / 2)[:, None]
    return np.c_[md, np.cumsum(np.vstack([[0, 0, md[0]], steps]), axis=0)]
