"""What q is expected to look like before any data, and how the data corrects that.

The precision is Σ (damping + ℓ⁴ roughness) / size² over groups of unknowns. On the grid there is
one group and the roughness is the squared Laplacian. In layers it is the squared second derivative
along the layer, and each layer has two groups: its mean, and the steps between its sub-layers.
Sizes and ℓ maximise the marginal likelihood, by the update of Fellner and Schall.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Array
from ..result import REFERENCE_SIZE
from .cells import Cells

_SMALLEST, _LARGEST = 2e-4, 0.1
_LENGTH_PER_ELL = 4.0  # about where the correlation of such a field has gone
_FIRST_LENGTH, _LONGEST = 1500.0, 6000.0
_LOCALITY = 1.3  # a change is local, and larger there than its layer's average would allow
_LARGEST_STEP = 0.3  # between sub-layers, as a share of their layer's size


@dataclass(frozen=True, eq=False)
class Prior:
    i: Array
    j: Array
    group: Array
    terms: Array
    """(2, entry): damping and roughness at (i, j), both triangles."""
    spectrum: Array
    """The roughness's eigenvalues, the same for all groups."""
    copies: Array
    """For each group, how many independent fields it holds."""
    is_step: Array
    sizes: Array
    """For each group, the standard deviation of q."""
    length: float

    def values(self) -> Array:
        stiffness = _stiffness(self.length)
        scale = self._variance(stiffness) / self.sizes**2
        return scale[self.group] * (self.terms[0] + stiffness * self.terms[1])

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.values(), (self.i, self.j)))

    def widened(self) -> "Prior":
        """For error bars: that a layer looks quiet says nothing of angles that no ray takes."""
        return replace(self, sizes=np.maximum(self.sizes, REFERENCE_SIZE * ~self.is_step))

    def learned(self, model: Array, covariance: Array) -> "Prior":
        """The next estimate, from the solution under this prior and its covariance at (i, j)."""
        energy, blur = (
            np.array([np.bincount(self.group, term * moment) for term in self.terms])
            for moment in (model[self.i] * model[self.j], covariance)
        )
        stiffness = _stiffness(self.length)
        scale = self._variance(stiffness) / self.sizes**2
        rough = stiffness * self.spectrum / (1 + stiffness * self.spectrum)
        share = np.outer([(1 - rough).sum(), rough.sum()], self.copies)
        freedom = (share - np.outer([1, stiffness], scale) * blur).clip(min=1e-6)
        energy = energy.clip(min=1e-30)
        for _ in range(20):
            scale = freedom.sum(axis=0) / (energy[0] + stiffness * energy[1])
            stiffness = freedom[1].sum() / (scale * energy[1]).sum()
        # The update creeps, so it is taken twice over.
        length = self.length * (stiffness / _stiffness(self.length)) ** (2 / 4)
        length = float(np.clip(length, 0.5 * self.length, min(2 * self.length, _LONGEST)))
        stiffness = _stiffness(length)
        scale = freedom.sum(axis=0) / (energy[0] + stiffness * energy[1])
        sizes = (_LOCALITY * np.sqrt(self._variance(stiffness) / scale)).clip(_SMALLEST, _LARGEST)
        # Sub-layers are barely resolved; left free, they would soak up interference between events.
        sizes = np.where(self.is_step, np.minimum(sizes, _LARGEST_STEP * np.roll(sizes, 1)), sizes)
        return replace(self, sizes=sizes, length=length)

    def _variance(self, stiffness: float) -> float:
        return float(np.mean(1 / (1 + stiffness * self.spectrum)))


def first_prior(cells: Cells) -> Prior:
    columns, rows, parameters = cells.shape
    along, spectrum = _second_derivative(columns, cells.width)
    if cells.layer is None:
        # The five-point stencil counts in cells, so smoothing is as much flatter as cells are.
        down, more = _second_derivative(rows, cells.width)
        laplacian, spectrum = sparse.kronsum(down, along), np.add.outer(spectrum, more).ravel()
        groups = [(sparse.eye(columns * rows), laplacian @ laplacian, 1, False)]
    else:
        groups = []
        for layer in np.unique(cells.layer):
            own = np.eye(rows)[cells.layer == layer]
            for picks, steps in ((own.mean(axis=0)[None], False), (np.diff(own, axis=0), True)):
                if len(picks):
                    square = sparse.csr_array(picks.T @ picks)
                    damping, roughness = (
                        sparse.kron(a, square, "coo") for a in (sparse.eye(columns), along @ along)
                    )
                    groups.append((damping, roughness, len(picks), steps))
    # As one complex matrix, the two terms share a list of entries.
    entries = [sparse.kron(g[0] + 1j * g[1], sparse.eye(parameters), "coo") for g in groups]
    data = np.concatenate([e.data for e in entries])
    is_step = np.array([g[3] for g in groups])
    return Prior(
        i=np.concatenate([e.row for e in entries]),
        j=np.concatenate([e.col for e in entries]),
        group=np.repeat(np.arange(len(entries)), [e.nnz for e in entries]),
        terms=np.array([data.real, data.imag]),
        spectrum=spectrum**2,
        copies=np.array([g[2] * parameters for g in groups]),
        is_step=is_step,
        sizes=REFERENCE_SIZE * np.where(is_step, _LARGEST_STEP, 1),
        length=_FIRST_LENGTH if cells.layer is not None else 3 * cells.width,
    )


def _stiffness(length: float) -> float:
    return (length / _LENGTH_PER_ELL) ** 4


def _second_derivative(count: int, step: float) -> tuple[sparse.csr_array, Array]:
    """Minus the second difference with level ends, and its eigenvalues."""
    difference = sparse.csr_array(sparse.eye(count - 1, count, k=1) - sparse.eye(count - 1, count))
    eigenvalues = (2 * np.sin(np.pi * np.arange(count) / (2 * count)) / step) ** 2
    return difference.T @ difference / step**2, eigenvalues
