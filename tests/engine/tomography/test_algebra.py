from dataclasses import replace

import numpy as np
import pytest

from tl4d_engine.core.steps import finish
from tl4d_engine.rays.pixels import Pixels
from tl4d_engine.tomography.solve.cells import Cells
from tl4d_engine.tomography.solve.fronts import Fronts
from tl4d_engine.tomography.solve.prior import first_prior


@pytest.mark.parametrize("seed", range(4))
def test_fronts_solve_and_invert_as_dense_algebra_does(seed):
    rng = np.random.default_rng(seed)
    last = rng.integers(0, 9, 70)
    first = (last - rng.integers(0, 4 * (seed > 0) + 1, 70)).clip(min=0)
    matrix = np.eye(70)
    for step in range(9):
        rows = rng.standard_normal((20, 70)) * ((first <= step) & (step <= last))
        matrix += rows.T @ rows
    fronts, (i, j) = Fronts(first, last), np.nonzero(matrix)
    stored, at = np.zeros(fronts.storage), fronts.positions(i, j)
    stored[at] = matrix[i, j]
    finish(fronts.factor(stored))
    right = rng.standard_normal(70)
    assert fronts.solve(stored, right) == pytest.approx(np.linalg.solve(matrix, right))
    finish(fronts.invert(stored))
    assert stored[at] == pytest.approx(np.linalg.inv(matrix)[i, j])


def layered(columns, layer):
    pixels = Pixels(np.zeros((len(layer) + 1, 2)), 0.0, 12.5, 8 * columns)
    return Cells(pixels, 100.0, 2, np.array(layer), np.eye(5)[::2])


def test_cells_to_pixels_has_its_transpose_and_keeps_constants():
    cells, rng = layered(9, [0, 0, 1]), np.random.default_rng(0)
    model, q = rng.standard_normal(cells.size), rng.standard_normal((3 * 72, 5))
    assert np.sum(cells.to_pixels(model) * q) == pytest.approx(model @ cells.from_pixels(q))
    assert cells.to_pixels(np.ones(cells.size)) == pytest.approx(np.tile([1, 0, 1, 0, 1], (216, 1)))


def precision(prior):
    return prior.times(np.eye(prior.spectrum.size * prior.squares.shape[1] * prior.parameters))


def test_draws_over_an_area_have_the_priors_covariance():
    pixels = Pixels(np.zeros((4, 2)), 0.0, 12.5, 8 * 4, 8 * 3)
    prior = replace(
        first_prior(Cells(pixels, 100.0, 2, np.array([0, 0, 1]), np.eye(15)[:1])), length=500
    )
    covariance = np.linalg.inv(precision(prior))
    drawn = np.cov(prior.draws(40_000, np.random.default_rng(0)))
    assert drawn == pytest.approx(covariance, abs=0.03 * covariance.max())


def test_a_priors_size_is_the_standard_deviation_of_its_layer():
    prior = first_prior(layered(60, [0]))
    assert np.diag(np.linalg.inv(precision(prior))).mean() == pytest.approx(prior.sizes[0] ** 2)


def test_learning_finds_the_sizes_and_length_that_made_the_data():
    prior, rng = first_prior(layered(200, [0, 1])), np.random.default_rng(1)
    true = replace(prior, sizes=np.array([0.02, 0.004]), length=800.0)
    covariance = np.linalg.inv(precision(true))
    seen = np.linalg.cholesky(covariance) @ rng.standard_normal(
        len(covariance)
    ) + 2e-4 * rng.standard_normal(len(covariance))
    for _ in range(8):
        posterior = np.linalg.inv(precision(prior) + np.eye(seen.size) / 2e-4**2)
        freedom = prior.shares() - prior.scales() * prior.energies(np.eye(seen.size), posterior)
        prior = prior.learned(posterior @ seen / 2e-4**2, freedom)
    assert prior.length == pytest.approx(800, rel=0.25)
    assert prior.sizes / true.sizes == pytest.approx(1, rel=0.25)
