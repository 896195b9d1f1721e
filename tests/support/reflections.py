"""Stacks with a known delay."""

import numpy as np

TIME = 4.0 * np.arange(300)


def reflections(shape, delay, noise=0.0, seed=0, hz=28):
    """Exact Ricker wavelets at times moved by `delay`, which owes nothing to warping."""
    rng, out = np.random.default_rng(3), np.zeros((*shape, TIME.size), np.float32)
    for at, size in zip(rng.uniform(30, 1170, 90), rng.standard_normal(90), strict=True):
        u = (np.pi * hz / 1000 * (TIME - at - delay(at)[..., None])) ** 2
        out += size * (1 - 2 * u) * np.exp(-u)
    return out + noise * out.std() * np.random.default_rng(seed).standard_normal(
        out.shape, np.float32
    )
