"""What a page of the 4D QC tab is asked for, and what it draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tl4d_engine.core.arrays import Array, symmetric_limit
from tl4d_engine.geomechanics import Model
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.seismic.volume import Volume
from tl4d_engine.workflows.plan import Plan

from ...views.charts import Chart, Series
from ...views.colours import SEISMIC, round_limit
from ...views.panel import Panel, Scale
from ...views.slice_map import value_range


@dataclass(frozen=True)
class Place:
    volume: Volume
    at: tuple[int, int]

    @classmethod
    def within(cls, volume: Volume, before: "Place | None") -> "Place":
        """As near as can be to where the user was in another survey."""
        if before is None:
            return cls(volume, (volume.shape[0] // 2, volume.shape[1] // 2))
        if before.volume is volume:
            return before
        node = int(np.hypot(*(volume.positions - before.volume.positions[before.node]).T).argmin())
        return cls(volume, divmod(node, volume.shape[1]))

    @property
    def node(self) -> int:
        return self.at[0] * self.volume.shape[1] + self.at[1]

    def way(self, wanted: int) -> int:
        """The axis that is held: a single line can be seen only one way."""
        return self.volume.shape.index(1) if 1 in self.volume.shape else wanted

    def nodes(self, axis: int) -> Array:
        return self.volume.line_nodes(axis, self.at[axis])

    def along(self, axis: int) -> tuple[Array, str]:
        """The line's own trace numbers, if they are evenly spaced; and their name."""
        numbers = self.volume.numbers.take(self.at[axis], axis)[:, 1 - axis]
        if np.unique(np.diff(numbers)).size == 1 and numbers[1] > numbers[0]:
            return numbers, "CDP" if 1 in self.volume.shape else ("Crossline", "Inline")[axis]
        return np.arange(1, numbers.size + 1), "Trace"


@dataclass(frozen=True)
class Asked:
    project: Project
    place: Place | None
    axis: int
    shown: tuple[str, str]
    """The attributes of the upper and the lower section."""
    horizon: str
    seeds: tuple[float, ...] | None
    """Vertical times for τ-p; without them, the horizons'."""
    vti: bool
    model: Model | None
    date: int
    map: Item | None


@dataclass(frozen=True, eq=False)
class Sheet:
    place: Place | None = None
    panels: Sequence[Sequence[Panel]] = ()
    labels: tuple[str, str] = ("", "")
    lines: Mapping[str, Sequence[Array]] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    plan: tuple[Plan, Scale, str] | None = None
    table: Mapping[str, Any] = field(default_factory=dict)
    export: Mapping[str, Any] = field(default_factory=dict)
    """Columns, in place of the table's."""
    seeds: tuple[float, ...] = ()
    note: str = ""
    warnings: Sequence[str] = ()


def grey_scale(traces: Array) -> Scale:
    limit = round_limit(symmetric_limit(traces, 99))
    return Scale("Amplitude", (-limit, limit), SEISMIC)


def histogram(title: str, unit: str, samples: Mapping[str, Array]) -> Chart:
    known = {name: values[np.isfinite(values)] for name, values in samples.items()}
    every = np.concatenate(list(known.values()))
    edges = np.histogram_bin_edges(every, 30, value_range(every))
    series = [
        Series(
            name,
            np.repeat(edges, 2),
            np.r_[0, np.repeat(100 * np.histogram(v, edges)[0] / max(v.size, 1), 2), 0],
            n,
        )
        for n, (name, v) in enumerate(known.items())
    ]
    return Chart(title, unit, "Traces (%)", series)
