"""Error bars against a generator's truth."""

import re

import numpy as np
from scipy.interpolate import RegularGridInterpolator


def coverage(result, folder):
    """The share of the anomaly within 2σ for q1, q3 and q5; and the median σ of q1 there."""
    with np.load(folder / "truth.npz") as truth:
        x, z, q = truth["x"], truth["z"], truth["q"]
    size = np.abs(q).max(axis=0)
    i, j = np.nonzero(size > 0.2 * size.max())

    def at(name):
        return _sampled(result, name, x[i], z[j])

    shares = [
        np.mean(np.abs(at(name) - true[i, j]) <= 2 * at(f"sigma_{name}"))
        for name, true in zip(("q1", "q3", "q5"), q, strict=True)
    ]
    return np.array([*shares, np.median(at("sigma_q1"))])


def body_errors(result, folder):
    """(body, term): the error of the mean of each body's core in q1, q3 and q5; and its mean σ."""
    errors, sigmas = np.zeros((2, 2, 3))
    with np.load(folder / "truth.npz") as truth:
        for body, core in enumerate((truth["cap"], truth["reservoir"])):
            i, j = np.nonzero(core)
            place = truth["x"][i], truth["z"][j]
            for term, name in enumerate(("q1", "q3", "q5")):
                errors[body, term] = np.mean(
                    _sampled(result, name, *place) - truth["q"][term, i, j]
                )
                sigmas[body, term] = np.mean(_sampled(result, f"sigma_{name}", *place))
    return errors, sigmas


def is_warned_of(result, folder, body):
    """Whether a warning names the horizon at that body's top or base, with a stretch inside it."""
    with np.load(folder / "truth.npz") as truth:
        core = truth["x"][truth[("cap", "reservoir")[body]].any(axis=1)]
    pattern = rf"h[{body + 2}{body + 3}], from ([\d,]+) to ([\d,]+) m"
    spans = re.findall(pattern, " ".join(result.warnings))
    return any(
        int(first.replace(",", "")) < core[-1] and int(last.replace(",", "")) > core[0]
        for first, last in spans
    )


def _sampled(result, name, x, z):
    grid = result.x, result.z
    return RegularGridInterpolator(grid, result.field(name), "nearest", False, None)((x, z))
