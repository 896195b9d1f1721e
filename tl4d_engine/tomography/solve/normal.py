"""The normal matrix AᵀWA, which steers the iterations and gives the error bars.

Reflections closer together than half a cell have nearly the same row of A, so each such bundle
enters once, by its mean row. The gradient is still exact, and so is the answer.
"""

import numpy as np
from scipy import sparse

from ...core import dense
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.kernel import kernel
from ...core.parallel import WORKERS, split
from ...core.steps import Progress, Steps
from ...rays.sensitivity import Sensitivity
from ...rays.tracing import NEAR_DATUM
from ..observe.observations import Observations
from .cells import Cells
from .fronts import Front, Fronts

_PIVOTS_PER_STEP = 160
_BATCH_ENTRIES = 8_000_000
_MOST_ENTRIES = 300_000_000  # three copies of 8 bytes each


class Bundles:
    def __init__(self, observed: Observations, sensitivity: Sensitivity, cells: Cells) -> None:
        self._sensitivity, self._cells = sensitivity, cells
        self._per_step = max(1, round(_PIVOTS_PER_STEP / (cells.shape[1] * cells.shape[2])))
        bins, depths = observed.bins, observed.stations[..., 2]
        half_cell = ((bins.midpoint[:, 0] - cells.pixels.start) / (cells.width / 2)).astype(int)
        # Where one end is deeper, a ray differs from the one that runs the other way.
        run = np.diff(observed.stations[..., 0])[:, 0] * np.diff(depths)[:, 0]
        offset = bins.offset * np.where(np.ptp(depths, axis=1) > NEAR_DATUM, np.sign(run), 1)
        across = ((offset - offset.min()) / cells.width + 1e-6).astype(int)
        block = (half_cell * (across.max() + 1) + across) * observed.mute.shape[1] + bins.reflector
        bundle = (np.cumsum(np.bincount(block) > 0) - 1)[block]
        self._step = np.empty(bundle.max() + 1, int)
        self._step[bundle] = half_cell // (2 * self._per_step)
        self._bundle = bundle
        share = observed.curvature / (np.bincount(bundle, observed.curvature) + 1e-30)[bundle]
        self._legs = (
            sparse.csr_array((share, (bundle, np.arange(bundle.size)))) @ sensitivity.mixing
        )
        # For each pixel: its row and first column, and the weights of that column and the next.
        splines, rows, taps = cells.pixel_splines, cells.shape[1], cells.degree + 1
        row = np.repeat(np.arange(rows), cells.pixels.columns)
        self._place = np.c_[row, np.tile(splines.indices[::taps], rows)].astype(np.uint32)
        self._splines = np.tile(splines.data.reshape(-1, taps), (rows, 1))

    def fronts(self, coupled: tuple[Array, Array]) -> Fronts:
        """Fronts that hold the normal matrix, and the `coupled` pairs of unknowns too."""
        cells, legs, sensitivity = self._cells, self._legs, self._sensitivity
        shape = cells.shape[0] // self._per_step + 1, cells.shape[1]
        low, high = np.full(shape, cells.shape[0]), np.full(shape, -cells.degree - 1)
        _extents(
            legs.indptr, legs.indices, sensitivity.bounds, sensitivity.pixel, self._step,
            self._place, low, high,
        )  # fmt: skip
        fronts = Fronts(*_lifetimes(low, high + cells.degree, cells, self._per_step, coupled))
        if fronts.storage > _MOST_ENTRIES:
            raise InputError(
                f"{cells.size:,} unknowns would need {fronts.storage * 24 / 2**30:,.0f} GB. Choose "
                "wider or taller cells, a simpler symmetry, or a shorter farthest offset."
            )
        return fronts

    def add_normal(
        self, fronts: Fronts, curvature: Array, sign: float, matrix: Array
    ) -> Steps[None]:
        """Add or subtract the matrix for a weight of `curvature` on each reflection."""
        root = np.sqrt(np.bincount(self._bundle, curvature))
        used = np.flatnonzero(root)
        edges = np.searchsorted(self._step[used], [f.step for f in fronts.fronts], side="right")
        groups = np.split(used, edges[:-1])
        ready: list[Array] = []
        for n, (front, square, below, rest) in enumerate(fronts.sweep(matrix)):
            yield Progress("Building the equations", n / len(fronts.fronts))
            # Rows are made many fronts ahead: BLAS's idle threads spin, and would slow the kernel.
            if not ready:
                ahead = max(WORKERS, _BATCH_ENTRIES // (front.members.size * (groups[n].size + 1)))
                batch = list(zip(fronts.fronts[n : n + ahead], groups[n:], strict=False))
                ready = split(self._dense, len(batch), batch, root, pieces=len(batch))
            pivot, others = np.hsplit(ready.pop(0), [front.pivots])
            dense.add_gram(square, sign, pivot, transposed=True)
            dense.add_product(below, sign, others, pivot)
            dense.add_gram(rest, sign, others, transposed=True)

    def _dense(self, n: int, _stop: int, batch: list[tuple[Front, Array]], root: Array) -> Array:
        """The weighted rows (bundle, member) of the nth front of a batch."""
        (front, bundles), cells, legs, rays = batch[n], self._cells, self._legs, self._sensitivity
        slot = np.empty(cells.size, np.int64)
        slot[front.members] = np.arange(front.members.size)
        rows = np.zeros((bundles.size, front.members.size), order="F")
        _rows(
            bundles, root, legs.indptr, legs.indices, legs.data, rays.bounds, rays.pixel,
            rays.geometry, self._place, self._splines, cells.mixture, slot.reshape(cells.shape),
            rows.T.reshape(-1),
        )  # fmt: skip
        return rows


def _lifetimes(
    low: Array, high: Array, cells: Cells, per_step: int, coupled: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Each unknown's first and last step, from the columns (step, row) that rays reach."""
    column = np.arange(cells.shape[0])[:, None, None]
    step = np.arange(len(low))[None, :, None]
    reached = ((low <= column) & (column <= high)) | (step == column // per_step)
    first = np.repeat(reached.argmax(axis=1), cells.shape[2])
    last = np.repeat(len(low) - 1 - reached[:, ::-1].argmax(axis=1), cells.shape[2])
    for i, j in (coupled, coupled[::-1]):
        np.minimum.at(first, i, last[j])
    return first, last


@kernel
def _extents(
    starts: Array, legs: Array, bounds: Array, pixel: Array, step: Array, place: Array,
    low: Array, high: Array,
) -> None:  # fmt: skip
    """`low` and `high` (step, row): the first and last column that each step's rays reach."""
    reflectors = bounds.shape[1] - 1
    # A ray's legs share their segments, so each is visited once in a step.
    seen_in, seen_to = np.full(len(bounds), -1), np.zeros(len(bounds), np.int64)
    for bundle in range(step.size):
        now = step[bundle]
        for entry in range(starts[bundle], starts[bundle + 1]):
            fan, n = divmod(legs[entry], reflectors)
            if seen_in[fan] != now:
                seen_in[fan], seen_to[fan] = now, bounds[fan, 0]
            for k in range(seen_to[fan], bounds[fan, n + 1]):
                row, left = place[pixel[k], 0], place[pixel[k], 1]
                low[now, row], high[now, row] = min(low[now, row], left), max(high[now, row], left)
            seen_to[fan] = max(seen_to[fan], bounds[fan, n + 1])


@kernel
def _rows(
    bundles: Array, root: Array, starts: Array, legs: Array, shares: Array, bounds: Array,
    pixel: Array, geometry: Array, place: Array, splines: Array, mixture: Array, slot: Array,
    out: Array,
) -> None:  # fmt: skip
    """Rows of √W A: root × Σ time × term(θ) × spline, in the columns that `slot` gives.

    `starts`, `legs` and `shares` are the bundles' mixture of legs. `out` is (member, bundle).
    """
    reflectors, taps = bounds.shape[1] - 1, splines.shape[1]
    columns, rows, parameters = slot.shape
    sums = np.zeros((rows, columns, 5))
    low, high = np.empty(rows, np.int64), np.empty(rows, np.int64)
    for count, bundle in enumerate(bundles):
        low[:], high[:] = columns, -taps
        for entry in range(starts[bundle], starts[bundle + 1]):
            fan, n = divmod(legs[entry], reflectors)
            for k in range(np.uint32(bounds[fan, 0]), np.uint32(bounds[fan, n + 1])):
                at = np.uint32(pixel[k])
                row, left, time = place[at, 0], place[at, 1], shares[entry] * geometry[k, 0]
                low[row], high[row] = min(low[row], left), max(high[row], left)
                s2, sc = geometry[k, 1], geometry[k, 2]
                near, far = time * (1.0 - s2), time * s2
                for tap in range(taps):
                    into, share = np.uint32(left + tap), splines[at, tap]
                    sums[row, into, 0] += share * near * (1.0 - s2)
                    sums[row, into, 1] += share * near * sc
                    sums[row, into, 2] += share * near * 2 * s2
                    sums[row, into, 3] += share * far * sc
                    sums[row, into, 4] += share * far * s2
        for row in range(rows):
            for column in range(low[row], high[row] + taps):
                for p in range(parameters):
                    value = 0.0
                    for q in range(5):
                        value += mixture[p, q] * sums[row, column, q]
                    out[slot[column, row, p] * bundles.size + count] = value * root[bundle]
                for q in range(5):
                    sums[row, column, q] = 0.0
