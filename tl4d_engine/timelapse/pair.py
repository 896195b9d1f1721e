"""Base and monitor traces side by side, on the base's lattice and time axis, a tile at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..formats.segy.index import TraceIndex, require_same_component
from ..seismic.filtering import resample
from ..seismic.volume import Volume
from .partners import Arrangement, Partners
from .pins import Pin
from .relocation import Relocation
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
    partners: Partners | None = None
    """With these, the monitor's traces are read as if at the base's positions and offsets."""
    pin: Pin | None = None

    @property
    def z(self) -> Array:
        return self.volume.z

    @property
    def pinned_by(self) -> str:
        """What follows the name of anything that is made with its shifts."""
        return f", pinned by {self.pin.name}" if self.pin else ""

    def read(self, tile: Tile) -> tuple[Array, Array]:
        """(inline, crossline, sample); both are zero where either has no live trace."""
        return self.read_traces(self.traces[(slice(None), *tile)])

    def read_traces(self, numbers: Array) -> tuple[Array, Array]:
        both = (numbers >= 0).all(axis=0)
        blocks = [np.zeros((*both.shape, self.z.size), np.float32) for _ in range(2)]
        if both.any():
            (ours, theirs), read = numbers[:, both], partial(self._on_axis, self.monitor)
            blocks[0][both] = self._on_axis(self.base, ours)
            blocks[1][both] = (
                read(theirs)
                if self.partners is None
                else Relocation(self.partners, read, self.z, self.volume.unit).traces(ours, theirs)
            )
        dead = ~(blocks[0].any(axis=-1) & blocks[1].any(axis=-1))
        for block in blocks:
            block[dead] = 0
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
        # A spike is a fault of the file, and would drown every other trace.
        peaks = np.maximum(values.max(axis=-1), -values.min(axis=-1))
        if peaks.any():
            values[peaks / _SPIKE > np.median(peaks[peaks > 0])] = 0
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
    if base.is_prestack and base.file.setup.nmo_corrected != monitor.file.setup.nmo_corrected:
        raise InputError(
            "Only one of {} and {} is NMO-corrected. Correct both, or neither.".format(*names)
        )
    require_same_component(base, monitor)
    for index in (base, monitor):
        if not index.live.any():
            raise InputError(f"{index.file.path}: it has no live traces. Export it again.")
    partners = Partners(Arrangement(base), Arrangement(monitor))
    partner, kinds, pairs = partners.find(), partners.base.classes(), []
    if not (paired := np.flatnonzero(partner >= 0)).size:
        raise InputError(
            "{} and {} have no traces in the same place".format(*names)
            + " and of like offset" * base.is_prestack
            + ". Check their coordinates and numbering."
        )
    for kind in np.unique(kinds[base.live]):
        volume = Volume(replace(partners.base.index, live=base.live & (kinds == kind)))
        own = np.where((volume.trace >= 0) & volume.index.live[volume.trace], volume.trace, -1)
        traces = np.array([own, np.where(own >= 0, partner[own], -1)])
        pairs.append(Pair(volume, base, monitor, traces, partners=partners))
    lonely = int(base.live.sum()) - paired.size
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
    notes += partners.notes(paired, partner[paired])
    notes += [f"{names[0]} is dated after {names[1]}. Are they swapped?"] * bool(
        base.year and monitor.year and base.year > monitor.year
    )
    return [replace(pair, warnings=tuple(notes)) for pair in pairs]
