"""Sources and receivers in the axes of a line or an area."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..formats.segy.index import TraceIndex, require_same_component

_NOT_LIVE = {
    "dead": "marked dead",
    "auxiliary": "auxiliary",
    "other_component": "another component",
}
ENDS = np.array([-0.5, 0.5])
"""Source and receiver lie this much of the offset from the midpoint."""


@dataclass(frozen=True, eq=False)
class Placed:
    """The traces of one survey that take part."""

    index: TraceIndex
    trace: Array
    stations: Array
    """(trace, 2, 3): x, y and depth of source and receiver."""
    left_out: dict[str, int]
    """How many live traces do not, by reason."""

    @property
    def traced(self) -> Array:
        """Where their rays start."""
        return self.stations

    def counts(self, role: str) -> dict[str, int]:
        counts = {
            _NOT_LIVE[reason]: count for reason, count in self.index.selection.left_out.items()
        } | self.left_out
        return {f"{role}: {reason}": count for reason, count in counts.items()}


def stations_from(midpoint: Array, vector: Array, depths: Array) -> Array:
    """From midpoints and source-to-receiver vectors (trace, 2), and both ends' depths."""
    return np.dstack([midpoint[:, None] + ENDS[:, None] * vector[:, None], depths])


def midpoints(stations: Array) -> Array:
    return (stations[:, 0, :2] + stations[:, 1, :2]) / 2


def offset_vectors(stations: Array) -> Array:
    return stations[:, 1, :2] - stations[:, 0, :2]


def offsets(stations: Array) -> Array:
    return np.hypot(*offset_vectors(stations).T)


def station_cells(stations: Array, size: float) -> Array:
    """(2, trace): numbers for the cells of sources and of receivers, row by row."""
    cell = np.rint(stations[..., :2] / size).astype(np.int64)
    return np.array(
        [np.unique(c @ [1 << 24, 1], return_inverse=True)[1] for c in cell.swapaxes(0, 1)]
    )


def require_pair(base: TraceIndex, monitor: TraceIndex) -> None:
    for index in (base, monitor):
        _require_prestack(index)
    require_same_component(base, monitor)
    if base.file.path.samefile(monitor.file.path):
        raise InputError(f"{base.file.path}: this is both base and monitor. Give two surveys.")


def _require_prestack(index: TraceIndex) -> None:
    file = index.file
    if not index.live.any():
        raise InputError(f"{file.path}: it has no live traces. Export it again.")
    if not index.is_prestack and file.looks_like_velocity:
        raise InputError(
            f"{file.path}: its samples are all positive, like a velocity's, not seismic. Are the "
            "files swapped? Base and monitor must be prestack gathers."
        )
    if not index.is_prestack:
        raise InputError(
            f"{file.path}: this is stacked data: {index.origins['geometry']}. Both surveys must be "
            "gathers, or both migrated stacks with one trace at each place. If these are gathers, "
            "set the offset byte or say so when importing (--offset-byte, --geometry gathers)."
        )
    if file.domain == "depth" or index.migrated or np.abs(index.offset).max() <= 90:
        raise InputError(
            f"{file.path}: it is migrated, or in depth, or its offsets are small enough to be "
            "angles. If both surveys are migrated gathers, say so when importing (--migrated)."
        )
    file.required_interval()
