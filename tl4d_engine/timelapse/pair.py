"""Base and monitor traces side by side, on the base's lattice and time axis, a tile at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.scatter import Scatter
from ..formats.segy.index import TraceIndex
from ..seismic.filtering import resample
from ..seismic.volume import Volume
from .resampling import warped
from .signals import filtered

_TILE_SAMPLES, _HALO, _LINE_HALO = 10_500_000, 14, 80
_SPIKE = 1e5
Tile = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Pair:
    volume: Volume
    base: TraceIndex
    monitor: TraceIndex
    traces: Array
    """(2, inline, crossline): the base's and the monitor's trace at each node, or −1."""
    matching: Array | None = None
    """A frequency response for the monitor."""
    warnings: tuple[str, ...] = ()

    @property
    def z(self) -> Array:
        return self.volume.z

    def read(self, tile: Tile) -> tuple[Array, Array]:
        """(inline, crossline, sample); both are zero where either has no live trace."""
        return self.read_traces(self.traces[(slice(None), *tile)])

    def read_traces(self, numbers: Array) -> tuple[Array, Array]:
        both, blocks = (numbers >= 0).all(axis=0), []
        for index, mine in zip((self.base, self.monitor), numbers, strict=True):
            blocks.append(block := np.zeros((*both.shape, self.z.size), np.float32))
            if both.any():
                block[both] = self._on_axis(index, mine[both])
        # A spike is a fault of the file, and would drown every other trace.
        peaks = np.array(
            [np.maximum(block.max(axis=-1), -block.min(axis=-1)) for block in blocks]
        ).reshape(2, -1)
        usual = np.array([[np.median(p[p > 0]) if p.any() else 0] for p in peaks])
        for block in blocks:
            block[((peaks == 0) | (peaks / _SPIKE > usual)).any(axis=0).reshape(both.shape)] = 0
        if self.matching is not None:
            blocks[1] = filtered(blocks[1], self.matching) * (blocks[1] != 0)
        return blocks[0], blocks[1]

    def tiles(self) -> Iterator[tuple[Tile, Tile]]:
        """Each with a margin; and the part of it that is its own."""
        shape, room = self.volume.shape, max(_TILE_SAMPLES // self.z.size, 4000)
        narrow = min(*shape, int(np.sqrt(room)))
        halo, cuts = _HALO if narrow > 8 else _LINE_HALO, []
        for count in shape:
            most = narrow if count == min(shape) and shape[0] != shape[1] else room // narrow
            edges = (
                np.linspace(
                    0,
                    count,
                    2
                    if count <= most
                    else int(np.ceil((count - 2 * halo) / (most - 2 * halo))) + 1,
                )
                .astype(int)
                .tolist()
            )
            cuts.append(
                [
                    (
                        slice(first := max(a - halo, 0), min(b + halo, count)),
                        slice(a - first, b - first),
                    )
                    for a, b in pairwise(edges)
                ]
            )
        return (((a, b), (own_a, own_b)) for a, own_a in cuts[0] for b, own_b in cuts[1])

    def _on_axis(self, index: TraceIndex, traces: Array) -> Array:
        values, step = index.file.sound_traces(traces), self.volume.step
        scale = index.file.metres_per_unit if self.volume.unit == "m" else 1.0
        if abs((own := index.file.required_interval() * scale) - step) > 1e-6 * step:
            values = resample(values, own / 1000, step / 1000)
        late = (self.z[0] - index.first_sample[traces, None] * scale) / step
        if values.shape[1] == self.z.size and not late.any():
            return values
        values = np.pad(values, ((0, 0), (0, max(self.z.size - values.shape[1], 0))))
        return warped(values, np.broadcast_to(late, values.shape))[:, : self.z.size]


def pair_up(base: TraceIndex, monitor: TraceIndex) -> list[Pair]:
    """One pair of stacks; or, of gathers, one for each offset class. Raises InputError."""
    names = base.file.path.name, monitor.file.path.name
    if (base.file.domain == "depth") != (monitor.file.domain == "depth"):
        raise InputError(
            "One of {} and {} is in depth and the other in time. Convert one.".format(*names)
        )
    if base.is_prestack != monitor.is_prestack:
        raise InputError(
            "One of {} and {} is a stack and the other is gathers. Give two of a kind.".format(
                *names
            )
        )
    ours, theirs, pairs = *_classes(base, monitor), []
    for kind in np.unique(ours[base.live]):
        volume, others = (
            Volume(replace(base, live=base.live & (ours == kind))),
            np.flatnonzero(monitor.live & (theirs == kind)),
        )
        own = np.where((volume.trace >= 0) & volume.index.live[volume.trace], volume.trace, -1)
        pairs.append(
            Pair(volume, base, monitor, np.array([own, _partners(volume, own, monitor, others)]))
        )
    lonely = sum(int(((p.traces[0] >= 0) & (p.traces[1] < 0)).sum()) for p in pairs)
    if lonely == base.live.sum():
        raise InputError(
            (
                "{} and {} have no traces in the same place. Check their coordinates and numbering."
            ).format(*names)
        )
    end = (
        monitor.first_sample.max() + monitor.file.required_interval() * monitor.file.layout.samples
    )
    if end <= base.first_sample.min() or monitor.first_sample.min() >= pairs[0].z[-1] * (
        1 if pairs[0].volume.unit == "ms" else 4
    ):
        raise InputError("{} and {} have no times in common. Check their delays.".format(*names))
    notes = [
        f"{lonely:,} traces of {names[0]} have no partner in {names[1]}; they are not measured."
    ] * bool(lonely)
    notes += [f"{names[0]} is dated after {names[1]}. Are they swapped?"] * bool(
        base.year and monitor.year and base.year > monitor.year
    )
    return [replace(pair, warnings=tuple(notes)) for pair in pairs]


def _classes(base: TraceIndex, monitor: TraceIndex) -> list[Array]:
    """By offset; and traces that then still share a place, by their order in the file."""
    steps = np.diff(np.unique(base.offset.round()))
    width = max(float(np.median(steps)), np.ptp(base.offset) / 240) if base.is_prestack else np.inf
    found = []
    for index in (base, monitor):
        offset = np.rint((index.offset - base.offset.min()) / width).astype(np.int64)
        order = np.lexsort((*index.lines.T, offset))
        first = np.r_[True, np.diff(np.c_[index.lines, offset][order], axis=0).any(axis=1)]
        rank = np.empty(order.size, np.int64)
        rank[order] = np.arange(order.size) - np.maximum.accumulate(first * np.arange(order.size))
        found.append(offset * 2**24 + rank)
    return found


def _partners(volume: Volume, own: Array, monitor: TraceIndex, others: Array) -> Array:
    """By position if both have one, and else by line numbers."""
    base, found = volume.index, np.full(own.shape, -1)
    placed = all(np.ptp(index.midpoint, axis=0).any() for index in (base, monitor))
    if others.size:
        ours, theirs = (base.midpoint, monitor.midpoint) if placed else (base.lines, monitor.lines)
        if placed and np.array_equal(ours, theirs) and np.array_equal(base.lines, monitor.lines):
            return np.where(
                np.isin(own, others), own, -1
            )  # positions may repeat, if they are rounded
        scatter, wanted = Scatter(theirs[others].astype(float)), ours[own[own >= 0]].astype(float)
        reach = 0.6 * (Scatter(wanted).spacing or volume.spacing) if placed else 0.1
        found[own >= 0] = np.where(
            scatter.distance(wanted) <= reach, others[scatter.nearest(wanted)], -1
        )
    return found
