"""Monitor traces as they would be at their partners' positions and offsets.

Left where they are, dip and moveout would read as a time shift. Both are found from the monitor
alone, so that no true shift can be taken for either.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, sampled_at
from .partners import ROUNDING, Partners
from .resampling import warped
from .signals import recorded
from .slopes import slopes

_SAMPLES_AT_ONCE, _IN_GATHER = 200_000, 3
_STEEPEST = {"ms": 0.9, "m": 1.2}  # in a metre
_ALONG = (-2, -1, 1, 2)


@dataclass(frozen=True, eq=False)
class Relocation:
    partners: Partners
    read: Callable[[Array], Array]
    """The monitor's traces at `z`, by number."""
    z: Array
    unit: str

    def traces(self, ours: Array, theirs: Array) -> Array:
        """(pair, sample); zero where a trace has no sound neighbour to be moved by."""
        found, partners = self.read(theirs), self.partners
        apart = partners.apart(ours, theirs).any(axis=1)
        moved = np.flatnonzero(apart | (partners.offset_gap(ours, theirs) != 0))
        size = max(_SAMPLES_AT_ONCE // self.z.size, 20)
        for some in (moved[first : first + size] for first in range(0, moved.size, size)):
            found[some] = self._at_places(ours[some], theirs[some])
        return found

    @property
    def _step(self) -> float:
        return float(self.z[1] - self.z[0])

    def _at_places(self, ours: Array, theirs: Array) -> Array:
        """Linear interpolation among the bins around, each first moved along the dip. An error
        in the dip then cancels, except at an edge."""
        monitor, (inverse, fractions, _) = self.partners.monitor, self.partners.moves(ours, theirs)
        wanted, offset = np.abs(fractions) > 1e-3, self.partners.base.level[ours]
        way = np.where(wanted, np.sign(fractions), 0).astype(int)
        columns = [theirs]
        for axis, unit in enumerate(np.eye(2, dtype=int)):
            columns += [
                np.where(wanted[:, axis], monitor.beside(theirs, *(n * way * unit).T), -1)
                for n in _ALONG
            ]
        columns.append(np.where(wanted.all(axis=1), monitor.beside(theirs, *way.T), -1))
        numbers = np.stack(columns, axis=1)
        # Each trace is read once for each offset that it is wanted at.
        keys, rows = np.unique((numbers + 1j * offset[:, None])[numbers >= 0], return_inverse=True)
        traces, table = (
            self._at_offsets(keys.real.astype(int), keys.imag),
            np.full_like(numbers, -1),
        )
        table[numbers >= 0] = np.where(np.count_nonzero(traces, axis=1)[rows], rows, -1)
        midpoints = monitor.index.midpoint
        bins = np.einsum("nkx,nxa->nka", midpoints[numbers] - midpoints[theirs, None], inverse)
        dips, sound = np.zeros((2, ours.size, self.z.size), np.float32), table[:, 0] >= 0
        for axis in range(2):
            line = np.r_[0, 1 + 4 * axis : 5 + 4 * axis]
            sound &= ~wanted[:, axis] | (table[:, line[1:]] >= 0).any(axis=1)
            if (some := wanted[:, axis] & sound).any():
                metres = 1 / np.hypot(*inverse[some, :, axis].T).min()
                most = _STEEPEST[self.unit] * metres / self._step
                dips[axis, some] = slopes(
                    traces, table[some][:, line], bins[some][:, line, axis], (-most, most), None
                )
        (a, b), live = np.abs(fractions.T).clip(max=1), recorded(traces)
        total, share = np.zeros((2, *dips.shape[1:]), np.float32)
        # Its own bin, the next in each direction, and the one across the corner.
        weights = {0: (1 - a) * (1 - b), 3: a * (1 - b), 7: (1 - a) * b, 9: a * b}
        for column, weight in weights.items():
            row = table[:, column]
            if (some := sound & (row >= 0)).any():
                move = np.einsum("na,ant->nt", (bins[:, column] - fractions)[some], dips[:, some])
                mine = weight[some, None] * _known(live[row[some]], move)
                total[some] += mine * warped(traces[row[some]], move)
                share[some] += mine
        return total / np.maximum(share, 1e-9)

    def _at_offsets(self, numbers: Array, offset: Array) -> Array:
        """Along the hyperbolas that fit the traces of the nearest offsets."""
        monitor, found = self.partners.monitor, self.read(numbers)
        own = monitor.level[numbers]
        some = np.flatnonzero(np.abs(offset - own) > ROUNDING)
        if not (monitor.is_prestack and some.size):
            return found
        centres, back = np.unique(numbers[some], return_inverse=True)
        near = np.c_[centres, monitor.in_gather(centres, _IN_GATHER)]
        unique, rows = np.unique(near[near >= 0], return_inverse=True)
        traces, table = self.read(unique), np.full_like(near, -1)
        table[near >= 0] = np.where(np.count_nonzero(traces, axis=1)[rows], rows, -1)
        h = monitor.level[near]
        twice = 2 * np.maximum(h.mean(axis=1, where=near >= 0), 1)
        most, first = _STEEPEST[self.unit] / self._step, self.z[0] / self._step
        # A little the other way too, for gathers that are over-corrected.
        slope = slopes(
            traces, table, (h**2 - h[:, :1] ** 2) / twice[:, None], (-most / 6, most), first
        )
        lever = (offset[some] ** 2 - own[some] ** 2) / twice[back]
        samples = np.arange(self.z.size)
        time = (first + samples).clip(min=0)
        ahead = np.sqrt((time * (time + 2 * slope[back] * lever[:, None])).clip(min=0)) - time
        move = -sampled_at(ahead, (samples - ahead).clip(0, samples[-1]))
        sound = (table[back, 1:] >= 0).any(axis=1, keepdims=True)
        found[some] = warped(found[some], move) * _known(recorded(found[some]), move) * sound
        return found


def _known(live: Array, move: Array) -> Array:
    """A mute moves with its trace, and stays exactly zero."""
    count = live.shape[1]
    at = np.rint(np.arange(count) + move).astype(int)
    return np.take_along_axis(live, at.clip(0, count - 1), 1) & (at >= 0) & (at < count)
