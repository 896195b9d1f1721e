import numpy as np
import pytest
from scipy.optimize import minimize

from tl4d_engine.core.anisotropy import angle_basis
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import VelocitySection
from tl4d_engine.rays.medium import lateral_nodes
from tl4d_engine.rays.pixels import Pixels
from tl4d_engine.rays.reflections import ray_path
from tl4d_engine.rays.sensitivity import build_sensitivity
from tl4d_engine.rays.tracing import trace_rays

X, Z = lateral_nodes(-1500, 5500), np.arange(0, 2000, 5.0)
ENDS = np.array(
    [(m - h / 2, m + h / 2) for m in (1013, 1990, 2777) for h in (0, 310, -905, 1500)], float
)


def trace(values, surfaces, ends=ENDS, depths=None, x=X, z=Z):
    velocity = VelocitySection("v", None, x, z, np.broadcast_to(values, (x.size, z.size)))
    return finish(
        trace_rays(velocity, x, np.array(surfaces), ends, 0 * ends if depths is None else depths)
    )


def test_times_match_the_shared_arrivals(cases, tmp_path):
    generator = cases("make_line")
    earth = generator.Earth(length=5000, relief=150)
    generator.make_line(tmp_path, earth=earth)
    known = np.load(tmp_path / "arrivals.npz")["time"].reshape(-1, len(earth.picked))
    midpoint, offset = np.meshgrid(np.arange(0, 5001, 25.0), generator.OFFSETS, indexing="ij")
    ends = midpoint.reshape(-1, 1) + offset.reshape(-1, 1) * [-0.5, 0.5]
    x = lateral_nodes(ends.min(), ends.max())
    rays = trace(
        earth.v0 + earth.gradient * Z, np.array(earth.picked)[:, None] - earth.lift(x), ends, x=x
    )
    assert np.isfinite(rays.time[known > 0]).mean() > 0.999
    assert np.nanmax(np.abs(rays.time - known)[known > 0]) < 0.2e-3


def test_times_in_a_lateral_and_vertical_gradient():
    gx, gz = 0.08, 0.5

    def speed(x, z):
        return 1800 + gx * x + gz * z

    def one_way(end, x, z):
        g = np.hypot(gx, gz)
        return (
            np.arccosh(1 + g**2 * ((x - end) ** 2 + z**2) / (2 * speed(end, 0) * speed(x, z))) / g
        )

    def surface(x):
        return 1200 + 0.1 * x - 60 * np.cos(x / 900)

    rays, x = trace(speed(X[:, None], Z), [surface(X)]), np.arange(-500, 4500, 0.5)
    known = [(one_way(s, x, surface(x)) + one_way(r, x, surface(x))).min() for s, r in ENDS]
    assert rays.time[:, 0] == pytest.approx(known, abs=0.05e-3)


def test_times_through_a_curved_step_from_2_to_3_km_s():
    def step(x):
        return 800 - 90 * np.exp(-(((x - 2000) / 1400) ** 2))

    def base(x):
        return 1300 + 0.03 * x

    def fermat(source, receiver):
        def time(p):
            x, z = np.r_[source, p, receiver], np.r_[0, step(p[0]), base(p[1]), step(p[2]), 0]
            return 1e3 * np.sum(np.hypot(np.diff(x), np.diff(z)) / [2000, 3000, 3000, 2000])

        return (
            minimize(time, np.linspace(source, receiver, 5)[1:-1], method="Powell", tol=1e-10).fun
            / 1e3
        )

    z = np.arange(0, 2000, 2.0)
    fast = ((z - step(X)[:, None]) / 2 + 0.5).clip(0, 1)
    rays, x = (
        trace(1 / ((1 - fast) / 2000 + fast / 3000), [step(X), base(X)], z=z),
        np.arange(0, 4000, 0.5),
    )
    top = [(np.hypot(x - s, step(x)) + np.hypot(x - r, step(x))).min() / 2000 for s, r in ENDS]
    assert rays.time[:, 0] == pytest.approx(top, abs=0.2e-3)
    assert rays.time[:, 1] == pytest.approx([fermat(*ends) for ends in ENDS], abs=0.2e-3)


def test_buried_ends_shorten_the_way():
    rays = trace(2000.0, [0 * X + 1000], depths=np.tile([6.0, 9.0], (len(ENDS), 1)))
    assert rays.time[:, 0] == pytest.approx(
        np.hypot(np.diff(ENDS)[:, 0], 2000 - 15) / 2000, abs=0.05e-3
    )


def test_no_ray_where_it_would_turn_first():
    rays = trace(1500 + 2.0 * Z, [0 * X + 400], np.array([[1000, 1400.0], [0, 4000.0]]))
    assert np.isfinite(rays.time[:, 0]).tolist() == [True, False]


def test_a_drawn_ray_joins_its_ends_at_the_mirror_point():
    rays = trace(2000.0, [0 * X + 1000])
    path, (source, receiver) = ray_path(rays, 3, 0), ENDS[3]
    assert path[[0, -1]] == pytest.approx(np.array([[source, 0], [receiver, 0]]))
    assert np.hypot(*np.diff(path, axis=0).T).sum() == pytest.approx(np.hypot(1500, 2000), rel=1e-4)


@pytest.fixture(scope="module")
def sensitivity():
    rays = trace(2000.0, [0 * X + 600, 0 * X + 1000])
    x = rays.fans.medium.x
    pixels = Pixels(np.outer([0, 350, 730, 1000], x * 0 + 1), x[0], 12.5, 2 * x.size)
    return build_sensitivity(rays, np.arange(len(ENDS)), np.ones(len(ENDS), int), pixels, 30.0)


@pytest.mark.parametrize("n", range(5))
def test_each_q_in_half_a_layer_gives_the_straight_ray_shift(sensitivity, n):
    """Only the left leg crosses the change, so that the odd terms do not cancel."""
    pixels, q = sensitivity.pixels, np.zeros((3, sensitivity.pixels.columns, 5))
    q[1, pixels.x < 1990, n] = 0.02
    angle = np.arctan(750 / 1000)
    known = -0.02 * angle_basis(angle)[n] * 380 / np.cos(angle) / 2000
    assert sensitivity.shifts(q.reshape(-1, 5))[7] == pytest.approx(known, rel=5e-3)


def test_back_projection_is_the_transpose(sensitivity):
    rng = np.random.default_rng(0)
    q, values = (
        rng.standard_normal((3 * sensitivity.pixels.columns, 5)),
        rng.standard_normal(len(ENDS)),
    )
    assert sensitivity.shifts(q) @ values == pytest.approx(
        np.sum(q * sensitivity.back_project(values)), rel=1e-10
    )


def test_equal_even_terms_are_isotropic():
    assert angle_basis(np.linspace(-1.5, 1.5, 9)) @ [1, 0, 1, 0, 1] == pytest.approx(1)
