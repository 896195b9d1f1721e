import numpy as np
import pytest
from bruges.reflection import zoeppritz_element
from scipy.optimize import minimize

from tests.support.elasticity import rotated
from tl4d_engine.core.steps import finish
from tl4d_engine.rockphysics.reflection import exact_coefficients, rueger
from tl4d_engine.rockphysics.stiffness import from_thomsen
from tl4d_engine.timelapse import tau_p
from tl4d_engine.timelapse.avo import event_amplitudes, fit_avo

OFFSETS, TIME = np.arange(200, 5001, 12.5), np.arange(0, 3.4, 0.002)
DEPTHS, SPEEDS = np.array([1000, 1800, 2000.0]), np.array([2100, 2600, 3048.0])


def ricker(delay):
    u = (np.pi * 30 * delay) ** 2
    return (1 - 2 * u) * np.exp(-u)


def fermat(depths, speeds, dips, offset):
    """The least time from −offset/2 down to the last boundary and up again."""
    order = np.r_[: len(depths), len(depths) - 2 : -1 : -1]

    def time(x):
        path = np.c_[
            np.r_[-offset / 2, x, offset / 2], np.r_[0, depths[order] + np.tan(dips[order]) * x, 0]
        ]
        return 1000 * (np.hypot(*np.diff(path, axis=0).T) / np.r_[speeds, speeds[::-1]]).sum()

    return (
        minimize(time, np.linspace(-offset / 2, offset / 2, order.size + 2)[1:-1], tol=1e-7).fun
        / 1000
    )


def gather(depths, speeds, dips, sizes):
    some, out = np.linspace(200, 5000, 17), 0
    for n, size in enumerate(sizes, 1):
        times = (
            np.polynomial.Polynomial.fit(
                some, [fermat(depths[:n], speeds[:n], dips[:n], x) ** 2 for x in some], 9
            )(OFFSETS)
            ** 0.5
        )
        out = out + size * ricker(TIME - times[:, None])
    return out


def stripped(gathers, seeds, vti=False):
    panels = np.array([tau_p.slant_stack(g, OFFSETS, 0.002, tau_p.SLOWNESSES) for g in gathers])
    return finish(tau_p.strip_layers(panels, tau_p.SLOWNESSES, TIME, OFFSETS, seeds, vti)).table()


@pytest.mark.parametrize(
    ("base", "monitor", "dip"),
    [
        (DEPTHS, DEPTHS + np.array([0, 10, -5]), 0),
        (DEPTHS, DEPTHS + np.array([0, 10, -5]), 3.6),
        (np.array([1000, 1800, 1825.0]), np.array([1000, 1803, 1823.0]), 0),
    ],
    ids=["four layers", "dipping", "thin"],
)
def test_interval_shifts_of_the_thesis_models(base, monitor, dip):
    earths, dips = (
        ((base, SPEEDS), (monitor, np.array([2100, 2540, 3238.0]))),
        np.radians([0, dip, 0]),
    )
    intervals = [2 * np.diff(depths, prepend=0) / speeds for depths, speeds in earths]
    table = stripped(
        [gather(*earth, dips, (1, 0.7, -0.6)) for earth in earths], np.cumsum(intervals[0]) + 0.002
    )
    assert table["Interval shift (ms)"] == pytest.approx(
        1000 * (intervals[1] - intervals[0]), abs=0.3
    )
    if not dip and base[2] == 2000:
        assert table["Thickness change (m)"] == pytest.approx([0, 10, -15], abs=1)
        assert table["Dilation α"][1:] == pytest.approx(
            [(2540 / 2600 - 1) / (10 / 800), (3238 / 3048 - 1) / (-15 / 200)], rel=0.1
        )


def test_a_layer_that_becomes_vti_is_stripped_with_eta():
    def vti_gather(epsilon, stretch):
        """From the exact vertical slowness of each layer, as t = τ + px with x = −dτ/dp."""
        p, tau, out = np.linspace(0, 3.55e-4, 3000), 0, 0
        for thickness, c in (
            (1000, from_thomsen(2100, 1000, 1)),
            (800 + stretch, from_thomsen(2600, 1300, 1, epsilon, epsilon / 4)),
        ):
            b = (
                c[2, 2] * (c[0, 0] * p**2 - 1)
                + c[4, 4] * (c[4, 4] * p**2 - 1)
                - (c[0, 2] + c[4, 4]) ** 2 * p**2
            )
            root = np.sqrt(
                b**2 - 4 * c[2, 2] * c[4, 4] * (c[0, 0] * p**2 - 1) * (c[4, 4] * p**2 - 1)
            )
            tau = tau + 2 * thickness * np.sqrt((-b - root) / (2 * c[2, 2] * c[4, 4]))
            x = -np.gradient(tau, p)
            times = (
                np.hypot(2000, OFFSETS) / 2100
                if thickness == 1000
                else np.interp(OFFSETS, x, tau + p * x)
            )
            out = out + ricker(TIME - times[:, None])
        return out

    table = stripped([vti_gather(0.06, 0), vti_gather(0.07, 3)], np.array([0.952, 1.568]), vti=True)
    assert table["Interval shift (ms)"] == pytest.approx([0, 6000 / 2600], abs=0.3)
    assert table["η"][1] == pytest.approx(0.045 / 1.03, abs=0.02)


def test_isotropic_coefficients_agree_with_bruges():
    degrees = np.array([0, 10, 25, 40, 55, 70.0])
    found = exact_coefficients(
        from_thomsen(2400, 1100, 2200),
        (2200, 2350),
        from_thomsen(3300, 1900, 2350),
        np.sin(np.radians(degrees)) / 2400,
    )
    for ours, element in zip(found, ("PdPu", "PdSu"), strict=True):
        theirs = np.array(
            [
                complex(zoeppritz_element(2400, 1100, 2200, 3300, 1900, 2350, angle, element))
                for angle in degrees
            ]
        )
        assert ours.real == pytest.approx(theirs.real, abs=2e-4)
        assert np.abs(ours) == pytest.approx(np.abs(theirs), abs=2e-4)


@pytest.mark.parametrize("azimuth", [None, 0, 0.6, np.pi / 2])
def test_ruegers_forms_are_the_exact_coefficients_at_weak_contrast(azimuth):
    above, angle, c, s = (
        from_thomsen(3000, 1600, 2300),
        np.radians([0, 15, 30]),
        np.cos(azimuth or 0),
        np.sin(azimuth or 0),
    )

    def error(k):
        below, densities = (
            from_thomsen(
                3000 + 60 * k, 1600 + 50 * k, 2300 + 20 * k, 0.02 * k, -0.015 * k, 0.02 * k
            ),
            (2300, 2300 + 20 * k),
        )
        below = below if azimuth is None else rotated(below, np.eye(3)[[2, 0, 1]])
        exact = exact_coefficients(
            above,
            densities,
            rotated(below, np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])),
            np.sin(angle) / 3000,
        )[0].real
        return np.abs(rueger(above, densities, below, angle, azimuth) - exact).max()

    # A wrong first-order term would leave an error that falls only in proportion.
    assert error(0.1) < 0.02 * error(1) < 2e-5


def test_intercept_gradient_and_azimuthal_gradient_are_fitted_to_a_gather():
    rng = np.random.default_rng(0)
    angle, azimuth, times = (
        np.radians(np.linspace(2, 34, 90)),
        rng.uniform(0, 2 * np.pi, 90),
        np.linspace(1, 1.3, 90),
    )
    true = -0.08 + (-0.2 + 0.15 * np.cos(azimuth - np.radians(50)) ** 2) * np.sin(angle) ** 2
    traces = (
        true[:, None] * ricker(TIME - times[:, None]) + 5e-4 * rng.standard_normal((90, TIME.size))
    ).astype(np.float32)
    amplitudes = event_amplitudes(traces, (times + 0.003) / 0.002, 15)
    fit = fit_avo(amplitudes, angle, azimuth)
    assert (fit.intercept, fit.gradient, fit.azimuthal, fit.azimuth) == pytest.approx(
        (-0.08, -0.2, 0.15, 50), rel=0.04
    )
    assert np.isnan(fit_avo(amplitudes, angle, 0 * azimuth).azimuthal)


def test_a_click_beside_any_event_is_dropped_and_spoils_no_layer():
    noise = 0.02 * np.random.default_rng(0).standard_normal((2, OFFSETS.size, TIME.size))
    gathers = [
        gather(depths, SPEEDS, np.zeros(3), (1, 0.7))
        for depths in (DEPTHS, DEPTHS + np.array([0, 5, 5]))
    ] + noise
    table = stripped(gathers, np.array([0.952, 0.952, 1.25, 1.568, 9]))
    assert table["Interval shift (ms)"] == pytest.approx([0, 10 / 2.6], abs=0.3)
