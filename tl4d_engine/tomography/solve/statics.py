"""Delays of the monitor's shots and receivers, as from tides and the water's velocity."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Array
from ...core.steps import Steps
from ...seismic.pairing import Pairs
from ...seismic.stations import station_cells
from ..observe.observations import Observations
from .linear import fit_shifts
from .prior import Prior
from .system import System

_STATION, _BIN = 6.25, 150.0
_NOTICED, _LEAST, _COMMON = 2.5e-4, 3e-4, 3e-3  # seconds
_MAD = 1.4826


@dataclass(frozen=True, eq=False)
class Statics:
    stations: Array
    """(2, reflection): the number of its source, and of its receiver."""
    sizes: Array
    """The standard deviation of each kind."""

    def fitted(self, system: System, trust: float, prior: Prior) -> Steps[Array]:
        """For each reflection, what is left of them in the system. They are solved for with q."""
        observed, rows = system.observed, np.arange(self.stations.shape[1])
        kinds = zip([*self.stations, 0 * rows], [*self.sizes, _COMMON], strict=True)
        columns = sparse.hstack(
            [sparse.csr_array((size + 0 * rows, (rows, of))) for of, size in kinds if size], "csr"
        )
        before = 0 if observed.static is None else observed.static
        _, found = yield from fit_shifts(
            system, trust, prior, observed.start + before, "Solving for statics", columns
        )
        return columns @ found - before


def find_statics(observed: Observations, pairs: Pairs, always: bool) -> Statics | None:
    """None if there is no sign of any. Where traces are stacked, a cell of stations is one."""
    size = observed.bins.finest
    stations = station_cells((pairs.base if size else pairs.monitor).stations, size or _STATION)
    stations = stations[:, observed.pair]
    block = observed.bins.of_size(_BIN, _BIN)[0]
    rough = observed.start - _means(block, observed.start, observed.curvature)[block]
    half = np.random.default_rng(0).integers(2, size=pairs.size)[observed.pair]
    sizes = np.array([_scatter(of, half, rough, observed.curvature) for of in stations])
    sizes = np.maximum(sizes, _LEAST) if always else sizes * (sizes > _NOTICED)
    return Statics(stations, sizes) if sizes.any() else None


def _means(group: Array, values: Array, weight: Array, count: int = 0) -> Array:
    return np.bincount(group, weight * values, count) / (np.bincount(group, weight, count) + 1e-30)


def _scatter(station: Array, half: Array, shift: Array, weight: Array) -> float:
    """How much stations differ from their neighbours, as far as halves of their traces agree."""
    slot, count = 2 * station + half, 2 * (int(station.max()) + 1)
    both = np.bincount(slot, minlength=count).reshape(-1, 2).all(axis=1)
    if both.sum() < 12:
        return 0.0
    a, b = np.diff(_means(slot, shift, weight, count).reshape(-1, 2)[both], 2, axis=0).T / np.sqrt(
        6
    )
    return float(
        _MAD / 2 * np.sqrt(max(np.median(np.abs(a + b)) ** 2 - np.median(np.abs(a - b)) ** 2, 0))
    )
