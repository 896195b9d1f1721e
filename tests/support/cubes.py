"""Stacked cubes with a known folded surface."""

import numpy as np

from .segy import EASTING, NORTHING, write_traces

PERIOD = 1000 / 30


def ricker(lag_ms):
    a = (np.pi * lag_ms / PERIOD) ** 2
    return (1 - 2 * a) * np.exp(-np.minimum(a, 60))


def folded(shape=(60, 70), samples=150, noise=0.5, white=False, throw=0.0, seed=0, delay=0.0):
    """Traces (inline, crossline, sample) at 4 ms, and the time of their strong middle peak."""
    rng, (i, j) = np.random.default_rng(seed), np.indices(shape)
    surface = 2 * samples + 35 * np.sin(i / 14 + seed) * np.cos(j / 19)
    surface = surface + throw * (j + 0.3 * i > 0.7 * shape[1]) + delay
    lags, fine = (
        rng.uniform(-2 * samples, 2 * samples, samples // 4),
        np.arange(-4 * samples, 4 * samples, 0.1),
    )
    lags = lags[np.abs(lags) > 40]
    wave = ricker(fine) + rng.uniform(-0.7, 0.7, lags.size) @ ricker(fine - lags[:, None])
    cube = np.array(
        [np.interp(4.0 * np.arange(samples) - row[:, None], fine, wave) for row in surface],
        np.float32,
    )
    hiss = rng.standard_normal(cube.shape, np.float32)
    if not white:
        f = np.fft.rfftfreq(samples, 4) * PERIOD
        hiss = np.fft.irfft(np.fft.rfft(hiss) * f**2 * np.exp(-(f**2)), samples)
    return cube + noise * cube.std() / hiss.std() * hiss, surface


def cube_headers(shape):
    """Inlines from 100 in twos, crosslines from 500; 25 by 12.5 m, turned 30 degrees."""
    i, j = np.indices(shape).reshape(2, -1)
    east, north = EASTING + 12.5 * (0.866 * j - i), NORTHING + 12.5 * (0.5 * j + 1.732 * i)
    return {189: 100 + 2 * i, 193: 500 + j, 71: -100, 181: 100 * east, 185: 100 * north}


def write_cube(path, cube, **more):
    return write_traces(
        path, cube.reshape(-1, cube.shape[2]), 4000, cube_headers(cube.shape[:2]), **more
    )
