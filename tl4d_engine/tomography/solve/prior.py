"""What q is expected to look like before any data, and how the data corrects that.

The precision is Σ (damping + ℓ⁴ roughness) / size² over groups of unknowns. On the grid there is
one group and the roughness is the squared Laplacian. In layers it is the squared Laplacian
along the layer, and each layer has two groups: its mean, and the steps between its sub-layers.
The step across a found reflection is a group too, so a layer splits only where the data says so.
Sizes and ℓ maximise the marginal likelihood, by the update of Fellner and Schall.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft, sparse

from ...core.arrays import Array
from ..result import REFERENCE_SIZE
from .cells import Cells

_SMALLEST, _LARGEST = 2e-4, 0.1
_LENGTH_PER_ELL = 4.0  # about where the correlation of such a field has gone
_FIRST_LENGTH, _LONGEST = 1500.0, 6000.0
MEAN, STEP, SPLIT, JOINT = range(4)
_MOST_LOCAL = 4.0
_HARMLESS = 0.002  # a false step in q
_LARGEST_STEP = 0.3  # between sub-layers, as a share of their layer's size
_FIRST_SIZES = {MEAN: 1.0, STEP: _LARGEST_STEP, SPLIT: 1.5, JOINT: 0.03}


@dataclass(frozen=True, eq=False)
class Prior:
    """A model is an array (site, member, parameter) here.

    In layers a site is a column and its members are the rows; on the grid each cell is a site.
    """

    roughness: sparse.csr_array
    """(site, site)."""
    spectrum: Array
    """Its eigenvalues, in the shape of the sites. The cosine transform gives their vectors."""
    squares: Array
    """(group, member, member): the quadratic form of each group."""
    parameters: int
    kind: Array
    """For each group: MEAN, STEP, SPLIT or JOINT."""
    sizes: Array
    """For each group, the standard deviation of q."""
    length: float
    splits: tuple[int, ...] = ()
    """The reflector of each SPLIT."""
    doubts: Array | float = 0.0
    """For each group, how much of its size errors in the data could account for."""

    def doubting(self, steps: Array) -> "Prior":
        """`steps` (reflector,) is the false step in q that each one's errors could make."""
        doubts = np.zeros(self.kind.size)
        doubts[self.kind == SPLIT] = steps[list(self.splits)]
        return replace(self, doubts=doubts)

    def unproven(self) -> Array:
        """The found reflectors whose errors are larger than any step that they show."""
        is_lost = self.sizes.clip(min=_HARMLESS) < self.doubts
        return np.array(self.splits, int)[is_lost[self.kind == SPLIT]]

    def scales(self) -> Array:
        """(2, group): what multiplies each group's damping and roughness in the precision."""
        stiffness = _stiffness(self.length)
        return np.outer([1, stiffness], self._variance(stiffness) / self.sizes**2)

    @cached_property
    def factors(self) -> tuple[sparse.csr_array, Array]:
        """The precision is the Kronecker product of these, over sites and members."""
        lateral = sparse.eye_array(self.spectrum.size) + _stiffness(self.length) * self.roughness
        return lateral.tocsr(), np.tensordot(self.scales()[0], self.squares, 1)

    def times(self, model: Array) -> Array:
        """The precision times a model, or times several in a last axis."""
        lateral, down = (part.astype(model.dtype) for part in self.factors)
        mixed = down @ model.reshape(self.spectrum.size, len(down), -1)
        return (lateral @ mixed.reshape(len(mixed), -1)).reshape(model.shape)

    def energies(self, first: Array, second: Array) -> Array:
        """(2, group): the damping's and the roughness's products of two models, without scales."""
        a, b = (v.reshape(self.spectrum.size, self.squares.shape[1], -1) for v in (first, second))
        rough = (self.roughness @ b.reshape(len(b), -1)).reshape(b.shape)
        grams = [(a @ v.swapaxes(1, 2)).sum(axis=0, dtype=float) for v in (b, rough)]
        return np.einsum("tmn,gmn->tg", grams, self.squares)

    def shares(self) -> Array:
        """(2, group): how many unknowns the damping and the roughness hold, before any data."""
        rough = _stiffness(self.length) * self.spectrum
        rough /= 1 + rough
        held = np.einsum("mn,gmn->g", np.linalg.inv(self.factors[1]), self.squares)
        fields = self.parameters * self.scales()[0] * held
        return np.outer([(1 - rough).sum(), rough.sum()], fields)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Random models (unknown, count), as this prior expects them."""
        shape, members = self.spectrum.shape, self.squares.shape[1]
        white = rng.standard_normal((*shape, members, self.parameters * count), np.float32)
        white /= np.sqrt(1 + _stiffness(self.length) * self.spectrum)[..., None, None]
        root = np.linalg.cholesky(np.linalg.inv(self.factors[1])).astype(np.float32)
        return (root @ fft.idctn(white, axes=range(len(shape)), norm="ortho")).reshape(-1, count)

    def widened(self) -> "Prior":
        """For error bars: that a layer looks quiet says nothing of angles that no ray takes."""
        is_mean = self.kind == MEAN
        sizes = np.maximum(self.sizes, REFERENCE_SIZE * is_mean)
        # Layers that are tied across a found reflection hold each other back, which is undone.
        covariance = np.linalg.inv(np.tensordot(sizes**-2.0, self.squares, 1))
        free = np.sqrt(np.einsum("mn,gmn->g", covariance, self.squares))
        return replace(self, sizes=sizes * np.where(is_mean, REFERENCE_SIZE / free, 1).clip(min=1))

    def split_freely(self) -> "Prior":
        """As it would be learned if the change stepped at every found reflection."""
        least = _FIRST_SIZES[SPLIT] * REFERENCE_SIZE * (self.kind == SPLIT)
        return replace(self, sizes=np.maximum(self.sizes, least))

    def learned(self, model: Array, freedom: Array) -> "Prior":
        """The next estimate, from the solution under this prior.

        `freedom` (2, group) is how many of the `shares` the data has taken over.
        """
        energy, freedom = self.energies(model, model).clip(min=1e-30), freedom.clip(min=1e-6)
        stiffness = _stiffness(self.length)
        for _ in range(20):
            scale = freedom.sum(axis=0) / (energy[0] + stiffness * energy[1])
            stiffness = freedom[1].sum() / (scale * energy[1]).sum()
        # The update creeps, so it is taken twice over.
        length = self.length * (stiffness / _stiffness(self.length)) ** (2 / 4)
        length = float(np.clip(length, 0.5 * self.length, min(2 * self.length, _LONGEST)))
        stiffness = _stiffness(length)
        scale = freedom.sum(axis=0) / (energy[0] + stiffness * energy[1])
        variance = (self._variance(stiffness) / scale - self.doubts**2).clip(min=0)
        sizes = np.sqrt(variance * self._locality(model)).clip(_SMALLEST, _LARGEST)
        # Sub-layers are barely resolved; left free, they would soak up interference between events.
        sizes = np.where(
            self.kind == STEP, np.minimum(sizes, _LARGEST_STEP * np.roll(sizes, 1)), sizes
        )
        return replace(self, sizes=np.where(self.kind == JOINT, self.sizes, sizes), length=length)

    def _locality(self, model: Array) -> Array:
        """For each group: how much more variance it has where it changes than in the mean.

        A change over a share f of a layer has a kurtosis of 1 / f, and a Gaussian field one of 3.
        """
        values = model.reshape(self.spectrum.size, self.squares.shape[1], -1).astype(float)
        power = np.tensordot(values @ values.swapaxes(1, 2), self.squares, ((1, 2), (1, 2)))
        kurtosis = (power**2).mean(axis=0) / (power.mean(axis=0) ** 2 + 1e-60)
        return np.where(self.kind == MEAN, (kurtosis / 3).clip(1, _MOST_LOCAL), 1)

    def _variance(self, stiffness: float) -> float:
        return float(np.mean(1 / (1 + stiffness * self.spectrum)))


def first_prior(cells: Cells) -> Prior:
    _, rows, parameters = cells.shape
    # On the grid the five-point stencil counts in cells, so smoothing is as much flatter as cells.
    counts = cells.lattice if cells.layer is not None else (cells.lattice[0], rows)
    (along, first), (across, second) = (_second_derivative(n, cells.width) for n in counts)
    laplacian = sparse.csr_array(sparse.kronsum(across, along))
    groups, splits = [(np.ones((1, 1)), MEAN)], list[int]()
    if cells.layer is not None:
        layers = [np.eye(rows)[cells.layer == layer] for layer in np.unique(cells.layer)]
        groups = [
            (picks, kind)
            for own in layers
            for picks, kind in ((own.mean(axis=0)[None], MEAN), (np.diff(own, axis=0), STEP))
            if len(picks)
        ]
        splits = [n for n in cells.found if n + 1 < len(layers)]
        groups += [
            (layers[n + 1][:1] - layers[n][-1:], kind)
            for kind, bases in ((SPLIT, splits), (JOINT, cells.joints))
            for n in bases
        ]
    kind = np.array([kind for _, kind in groups])
    return Prior(
        roughness=laplacian @ laplacian,
        spectrum=np.add.outer(first, second) ** 2,
        squares=np.array([picks.T @ picks for picks, _ in groups]),
        parameters=parameters,
        kind=kind,
        sizes=REFERENCE_SIZE * np.array([_FIRST_SIZES[own] for own in kind]),
        length=_FIRST_LENGTH if cells.layer is not None else 3 * cells.width,
        splits=tuple(splits),
    )


def _stiffness(length: float) -> float:
    return (length / _LENGTH_PER_ELL) ** 4


def _second_derivative(count: int, step: float) -> tuple[sparse.csr_array, Array]:
    """Minus the second difference with level ends, and its eigenvalues."""
    steps = sparse.eye_array(count, k=1, format="csr") - sparse.eye_array(count, format="csr")
    difference = steps[:-1]
    eigenvalues = (2 * np.sin(np.pi * np.arange(count) / (2 * count)) / step) ** 2
    return difference.T @ difference / step**2, eigenvalues
