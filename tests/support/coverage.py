"""Error bars against a generator's truth."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator


def coverage(result, folder):
    """The share of the anomaly within 2σ for q1, q3 and q5; and the median σ of q1 there."""
    with np.load(folder / "truth.npz") as truth:
        x, z, q = truth["x"], truth["z"], truth["q"]
    size = np.abs(q).max(axis=0)
    i, j = np.nonzero(size > 0.2 * size.max())

    def at(name):
        return RegularGridInterpolator(
            (result.x, result.z), result.field(name), "nearest", False, None
        )((x[i], z[j]))

    shares = [
        np.mean(np.abs(at(name) - true[i, j]) <= 2 * at(f"sigma_{name}"))
        for name, true in zip(("q1", "q3", "q5"), q, strict=True)
    ]
    return np.array([*shares, np.median(at("sigma_q1"))])
