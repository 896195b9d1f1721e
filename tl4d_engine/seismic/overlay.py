"""A second survey seen on the lattice of the first."""

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from .volume import Volume


class Overlay(Volume):
    """It has the nodes and samples of `base`, and the values of `other` or of their difference."""

    def __init__(self, base: Volume, other: Volume, difference: bool = False) -> None:
        vars(self).update(vars(base))
        vars(self).pop("sizes", None)
        self._slab = 0, np.empty((*self.shape, 0), np.float32)
        self._base, self._other, self._difference = base, other, difference

    def read(self, nodes: Array, samples: slice = slice(None)) -> Array:
        values = read_beside(self._other, self._base, nodes, samples)
        values = values - self._base.read(nodes, samples) if self._difference else values
        # Only a missing trace is NaN, as in any volume; a shorter one is padded.
        return np.where(np.isnan(values).all(axis=1, keepdims=True), values, np.nan_to_num(values))


def read_beside(other: Volume, volume: Volume, nodes: Array, samples: slice = slice(None)) -> Array:
    """Another volume at the nodes and samples of this one."""
    if other.unit != volume.unit:
        raise InputError(
            f"{other.index.file.path.name} is in {other.unit} and this view in {volume.unit}. "
            "Convert it from its menu in the project tree."
        )
    theirs, at = other.nodes_at(volume.positions[nodes]), other.sample(volume.z[samples])
    if np.array_equal(other.z, volume.z):
        return other.read(theirs, samples)
    return sampled_at(other.read(theirs), np.broadcast_to(at, (nodes.size, at.size)))
