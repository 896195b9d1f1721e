"""Elasticity from a scalar scikit-fem basis. Unknown number = node × dimensions + component.

All local matrices are formed in a few array products, which is several times faster than calling
a form once for each pair of basis functions.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Array


def gradients(basis: Any) -> Array:
    """(element, quadrature point, function, dimension)."""
    return np.ascontiguousarray(np.array([f[0].grad for f in basis.basis]).transpose(2, 3, 0, 1))


def mean_gradients(slopes: Array, volumes: Array) -> Array:
    """(element, function, dimension)."""
    return np.einsum("eq,eqfd->efd", volumes, slopes) / volumes.sum(axis=1)[:, None, None]


def local_stiffness(
    slopes: Array, volumes: Array, first: Array, shear: Array, *, mean_dilatation: bool = False
) -> Array:
    """(element, function, function, dimension, dimension) of λ div u div v + 2μ ε(u) : ε(v).

    With `mean_dilatation`, λ acts on each element's mean, which keeps bricks from locking.
    """
    count, points, functions, dimensions = slopes.shape
    flat = slopes.reshape(count, points, -1)
    products = np.matmul((flat * volumes[..., None]).swapaxes(1, 2), flat)
    products = products.reshape(count, functions, dimensions, functions, dimensions)
    products = dilatation = products.swapaxes(2, 3)
    if mean_dilatation:
        mean = mean_gradients(slopes, volumes)
        dilatation = np.einsum("e,eai,ebj->eabij", volumes.sum(axis=1), mean, mean, optimize=True)
    first, shear = first[:, None, None, None, None], shear[:, None, None, None, None]
    local = np.ascontiguousarray(first * dilatation + shear * products.swapaxes(3, 4))
    laplacian = shear[..., 0, 0] * np.einsum("eabii->eab", products)
    for n in range(dimensions):
        local[..., n, n] += laplacian
    return local


class Pattern:
    """Where the blocks of elements' nodes (element, function) lie in the global matrix."""

    def __init__(self, nodes: Array, dimensions: int) -> None:
        self._count = count = int(nodes.max()) + 1
        pairs = nodes[:, :, None].astype(np.int64) * count + nodes[:, None, :]
        self._keys, slots = np.unique(pairs, return_inverse=True)
        self._slots = slots.reshape(len(nodes), -1)
        self.blocks = np.zeros((self._keys.size, dimensions, dimensions))

    def add(self, elements: slice, local: Array) -> None:
        slots = self._slots[elements].ravel()
        low, size = slots.min(), np.ptp(slots) + 1
        gather = sparse.csc_array(
            (np.ones(slots.size), slots - low, np.arange(slots.size + 1)), (size, slots.size)
        )
        summed = gather @ local.reshape(slots.size, -1)
        self.blocks[low : low + size] += summed.reshape(size, *local.shape[-2:])

    def matrix(self, held: Array) -> Any:
        """Unknowns that are `held` (node, dimension) at zero keep only their diagonal."""
        row, column = np.divmod(self._keys, self._count)
        own = np.einsum("nii->ni", self.blocks[row == column])
        blocks = self.blocks * (~held[row, :, None] & ~held[column, None, :])
        blocks[row == column] += (own * held)[..., None] * np.eye(held.shape[1])
        starts = np.searchsorted(row, np.arange(self._count + 1))
        return sparse.bsr_array((blocks, column.astype(np.int32), starts.astype(np.int32)))


def pressure_loads(
    nodes: Array, swelling: Array, compartment: Array, count: int, unknowns: int
) -> Any:
    """(unknown, compartment) from each element's ∫ α div v, as (element, function, dimension)."""
    inside, dimensions = compartment >= 0, swelling.shape[2]
    rows = nodes[inside, :, None] * dimensions + np.arange(dimensions)
    columns = np.broadcast_to(compartment[inside, None, None], rows.shape)
    entries = swelling[inside].ravel(), (rows.ravel(), columns.ravel())
    return sparse.csr_array(entries, (unknowns, count))
