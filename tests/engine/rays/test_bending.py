"""The 3D tracer against closed forms, and the operators built on it."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.support import areas
from tl4d_engine.core.anisotropy import direction_basis, from_slowness, in_plane, mixture_of
from tl4d_engine.core.horizon import MapGrid
from tl4d_engine.core.lanes import LANES
from tl4d_engine.core.nodes import Nodes
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import VelocityCube
from tl4d_engine.rays.pixels import Pixels
from tl4d_engine.rays.slabs import build_slabs
from tl4d_engine.rays.tracing import BentRays, bent_arrivals
from tl4d_engine.seismic.anisotropy import with_anisotropy
from tl4d_engine.tomography.settings import TomographySettings
from tl4d_engine.tomography.solve.area_operator import AreaOperator
from tl4d_engine.tomography.solve.cells import CellSizes, lay_cells

NODES, GRID, Z = (
    Nodes(0.0, 50.0, (101, 81)),
    MapGrid(0, 0, 100, 100, 51, 41),
    np.arange(-200, 2000, 10.0),
)
X, Y = NODES.places.T


def cube(speed):
    x, y = Nodes(0.0, 100.0, GRID.shape).places.T
    return VelocityCube(
        "v", GRID, Z, (speed(x[:, None], y[:, None], Z) + 0 * x[:, None] * Z).astype("f4")
    )


def stations(count, depths, seed=0):
    rng = np.random.default_rng(seed)
    middle, half = (
        rng.uniform([2000, 1500], [3000, 2500], (count, 2)),
        rng.uniform(-550, 550, (count, 2)),
    )
    return np.stack(
        [
            np.c_[middle + way * half, np.full(count, z)]
            for way, z in zip((-1, 1), depths, strict=True)
        ],
        1,
    )


@pytest.mark.parametrize("depths", [(7, 10), (7, 400), (-90, 60)], ids=["towed", "sea bed", "land"])
def test_times_and_repositioning_in_a_tilted_gradient_over_a_dome(depths):
    gradient, size = np.array([0.06, -0.04, 0.5]), np.linalg.norm([0.06, -0.04, 0.5])

    def speed(x, y, z):
        return 1600 + gradient[0] * x + gradient[1] * y + gradient[2] * z

    def dome(x, y):
        return (
            1100
            + 0.1 * (x - 2500)
            - 150 * np.exp(-((x - 2500) ** 2 + 2 * (y - 2000) ** 2) / 1200**2)
        )

    def exact(ends):
        def two_way(place):
            point = np.r_[place, dome(*place)]
            spread = (
                size**2 * ((ends - point) ** 2).sum(axis=1) / (2 * speed(*ends.T) * speed(*point))
            )
            return np.arccosh(1 + spread).sum() / size

        options = {"xatol": 0.01, "fatol": 1e-9}
        return minimize(
            two_way, ends[:, :2].mean(axis=0), method="Nelder-Mead", options=options
        ).fun

    base = stations(25, depths)
    monitor = base + np.random.default_rng(1).normal(0, [25, 25, 3], base.shape)
    slabs = build_slabs(cube(speed), NODES.places, dome(X, Y)[None], min(*depths, 0) * 1.2)
    found, true = finish(bent_arrivals(slabs, base, monitor)), np.array([exact(e) for e in base])
    assert found.time[:, 0] == pytest.approx(true, abs=4e-4)
    assert found.repositioning[:, 0] == pytest.approx([exact(e) for e in monitor] - true, abs=4e-5)


@pytest.mark.parametrize(("epsilon", "delta"), [(0.2, 0.05), (0.1, 0.15), (0.15, -0.05)])
def test_times_in_vti_rock_follow_its_exact_phase_velocity(epsilon, delta):
    angle, f = np.radians(np.linspace(-1, 50, 2000)), 0.75
    s2 = np.sin(angle) ** 2
    root = np.sqrt(
        (1 + 2 * epsilon * s2 / f) ** 2 - 2 * (epsilon - delta) * np.sin(2 * angle) ** 2 / f
    )
    phase = 2500 * np.sqrt(1 + epsilon * s2 - f / 2 + f / 2 * root)
    p, tau = np.sin(angle) / phase, 2000 * np.cos(angle) / phase
    offset, ends = -np.gradient(tau, p), stations(40, (0, 0))
    velocity = with_anisotropy(cube(lambda x, y, z: 2500.0), epsilon, delta)
    slabs = build_slabs(velocity, NODES.places, 1000 + 0 * X[None], 0)
    true = np.interp(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), offset, tau + p * offset)
    assert finish(bent_arrivals(slabs, ends, ends)).time[:, 0] == pytest.approx(true, abs=5e-4)


@pytest.fixture(scope="module")
def straight():
    """Rays to the planes of `areas`, half of them to a receiver's mirror image."""
    earth = areas.Earth(change=-3e-4, crack=-3e-4)
    ends = np.r_[stations(100, (6, 230)), stations(100, (6, -230), 1)]
    planes = np.array([earth.depth(level, X - 2500, Y - 2000) for level in areas.LEVELS])
    slabs = build_slabs(cube(lambda x, y, z: areas.SPEED), NODES.places, planes, 0)
    return earth, ends - [2500, 2000, 0], BentRays(np.full(len(ends), 3), slabs, ends)


def test_shifts_of_an_azimuthal_change_match_its_integral(straight):
    earth, ends, rays = straight
    pixels = Pixels(np.vstack([0 * X, rays.reflectors]), 0.0, 20.0, 250, 200)
    angle, bearing = np.random.default_rng(0).uniform(0, 6, (2, 60))
    direction = np.c_[
        np.sin(angle) * np.cos(bearing), np.sin(angle) * np.sin(bearing), np.cos(angle)
    ]
    terms = np.linalg.lstsq(direction_basis(angle, bearing), earth.dv_v(0, 0, direction))[0]
    q, up = np.zeros((4, 250, 200, 15)), np.array([0, 0, 1.0])
    q[2] = (earth.dv_v(pixels.x[:, None] - 2500, pixels.y - 2000, up) / earth.change)[
        ..., None
    ] * terms
    time, true = earth.reflection(ends[:, 0], ends[:, 1], areas.LEVELS[3])
    segments = finish(rays.segments(pixels, 40))
    assert segments.shifts(q.reshape(-1, 15)) == pytest.approx(true, abs=0.02 * true.max())
    isotropic = np.tile(mixture_of("isotropic", area=True), (pixels.count, 1))
    assert -segments.shifts(isotropic) == pytest.approx(time, abs=2e-4)


@pytest.mark.parametrize("symmetry", ["isotropic", "vti", "azimuthal", "general"])
def test_the_spline_operator_is_the_pixel_operator_and_has_its_transpose(straight, symmetry):
    rays, rng = straight[2], np.random.default_rng(2)
    cells = lay_cells(rays, TomographySettings(symmetry=symmetry), CellSizes(500.0, (2, 1, 1, 1)))
    operator = AreaOperator(segments := finish(rays.segments(cells.pixels, 300)), cells)
    model = rng.standard_normal((cells.size, LANES), np.float32)
    values = rng.standard_normal((operator.rays, LANES), np.float32)
    shifts = operator.shifts(model)
    assert (shifts * values).sum(axis=0) == pytest.approx(
        (operator.back_project(values) * model).sum(axis=0), abs=1e-4
    )
    along, across = (
        cells.splines(cells.pixels.x).toarray(),
        cells.splines(cells.pixels.y, 1).toarray(),
    )
    own = model[:, 5].reshape(*cells.lattice, 5, -1) @ cells.mixture
    q = np.einsum("xi,yj,ijrt->rxyt", along, across, own, optimize=True)
    assert shifts[:, 5] == pytest.approx(segments.shifts(q.reshape(-1, 15)), abs=1e-5)
    weight = rng.uniform(size=operator.rays).astype(np.float32)
    assert operator.normal(model, weight) == pytest.approx(
        operator.back_project(weight[:, None] * shifts), abs=1e-5
    )


def test_the_terms_span_all_quartics_and_each_plane_sees_five():
    angle, bearing = np.random.default_rng(3).uniform(0, 6, (2, 80))
    basis = direction_basis(angle, bearing)
    assert np.linalg.matrix_rank(basis) == 15
    plane = direction_basis(angle, 0 * bearing)[:, :5]
    assert np.einsum("ntq,nq->nt", in_plane(bearing), plane) == pytest.approx(basis)


@pytest.mark.parametrize("area", [False, True])
def test_a_loss_of_slowness_becomes_a_finite_change(area):
    true = np.array([0.08, 0.08, 0.08])
    assert from_slowness(true / (1 + true), mixture_of("vti", area=area)) == pytest.approx(
        true, abs=1e-6
    )
