"""The algorithm as Mastio and others (2020) published it: the baseline for speed and accuracy.

A 100 × 40 m grid, a Laplacian, a 180 ms box window, and Gauss-Newton steps by scipy's LSMR. It is
given every advantage that leaves it the same algorithm: compiled warping, one row for each ray
(exactly equivalent to one for each sample), and a loose LSMR tolerance. Rays are not timed.
"""

import time

import numba
import numpy as np
import segyio
from scipy import sparse
from scipy.signal import resample
from scipy.sparse.linalg import LinearOperator, lsmr

WIDTH, HEIGHT, WINDOW, FINER = 100.0, 40.0, 0.18, 4


@numba.njit
def _rows(ends, points, v0, k, left, columns, rows):
    """Time in each cell, by angle term, along the two circular arcs of each ray."""
    starts, cell = np.zeros(len(ends) + 1, np.int32), np.empty(len(ends) * 160, np.int32)
    value, used = np.zeros((cell.size, 3)), 0
    for n in range(len(ends)):
        x, z = points[n]
        for end in ends[n]:
            h, run, steps = v0 / k, max(abs(x - end), 1e-3), int(z / 5)
            centre = (run * run + (z + h) ** 2 - h * h) / (2 * run)
            radius2, last = centre * centre + h * h, -1
            for i in range(steps):
                depth = (i + 0.5) * z / steps
                s2 = (depth + h) ** 2 / radius2
                at = end + np.sign(x - end) * (centre - np.sqrt(radius2 * (1 - s2)))
                here = min(int((at - left) / WIDTH), columns - 1) * rows + int(depth / HEIGHT)
                if here != last:
                    cell[used], last, used = here, here, used + 1
                dt = z / steps / np.sqrt(1 - s2) / (v0 + k * depth)
                value[used - 1, 0] += dt * (1 - s2) ** 2
                value[used - 1, 1] += dt * 2 * s2 * (1 - s2)
                value[used - 1, 2] += dt * s2 * s2
        starts[n + 1] = used
    return starts, cell[:used], value[:used]


@numba.njit(parallel=True)
def _align(base, monitor, dt, trace, centre, shift):
    """For each ray: Σ r², Σ r ∂M and Σ ∂M² over its window."""
    sums = np.zeros((3, trace.size))
    for n in numba.prange(trace.size):
        first = max(int((centre[n] - WINDOW / 2) / dt), 0)
        for i in range(first, min(first + int(WINDOW / dt), base.shape[1])):
            at = min(max((i + shift[n] / dt) * FINER, 0.0), monitor.shape[1] - 1.001)
            a, b = monitor[trace[n], int(at)], monitor[trace[n], int(at) + 1]
            residual, slope = base[trace[n], i] - a - (at - int(at)) * (b - a), (b - a) * FINER / dt
            sums[0, n] += residual**2
            sums[1, n] += residual * slope
            sums[2, n] += slope**2
    return sums


def solve(folder, earth, offsets, reflection_x):
    """Returns seconds in the solve alone, LSMR iterations, and the result as `tomo` writes it."""
    times = np.load(folder / "arrivals.npz")["time"]
    cdps = np.load(folder / "truth.npz")["x"]
    i, j, level = np.nonzero((times > 0) & np.isfinite(reflection_x))
    ends, x = np.c_[cdps[i] - offsets[j] / 2, cdps[i] + offsets[j] / 2], reflection_x[i, j, level]
    points = np.c_[x, np.array(earth.picked)[level] - earth.lift(x)]
    left = ends.min()
    columns, rows = int(np.ptp(ends) / WIDTH) + 1, int(points[:, 1].max() / HEIGHT) + 1
    starts, cell, value = _rows(ends, points, earth.v0, earth.gradient, left, columns, rows)
    indices = (3 * cell[:, None] + np.arange(3, dtype=np.int32)).ravel()
    a = sparse.csr_array((value.ravel(), indices, 3 * starts), (i.size, 3 * columns * rows))

    def second(count):
        difference = sparse.eye(count - 1, count, k=1) - sparse.eye(count - 1, count)
        return difference.T @ difference

    laplacian = sparse.kron(sparse.kronsum(second(rows), second(columns)), sparse.eye(3), "csr")
    traces = []
    for name in ("base", "monitor"):
        with segyio.open(folder / f"{name}.sgy", ignore_geometry=True) as file:
            traces.append(file.trace.raw[:])
            dt = segyio.tools.dt(file) / 1e6
    data = traces[0], resample(traces[1], traces[1].shape[1] * FINER, axis=1), dt
    rays = i * offsets.size + j, times[i, j, level]
    _align(*data, rays[0][:1], rays[1][:1], np.zeros(1))

    began = time.perf_counter()
    q, cost, iterations, mu = np.zeros(a.shape[1]), np.inf, 0, None
    for _ in range(10):
        squares, pull, energy = _align(*data, *rays, -(a @ q))
        weight = np.sqrt(energy)
        mu = mu or 0.05 * np.median(weight)
        previous, cost = cost, squares.sum() + mu**2 * np.sum((laplacian @ q) ** 2)
        if previous - cost < 1e-3 * cost:
            break
        system = LinearOperator(
            (a.shape[0] + a.shape[1], a.shape[1]),
            matvec=lambda v, w=weight, mu=mu: np.r_[-w * (a @ v), mu * (laplacian @ v)],
            rmatvec=lambda u, w=weight, mu=mu: (
                mu * (laplacian @ u[w.size :]) - a.T @ (w * u[: w.size])
            ),
            dtype=float,
        )
        right = np.r_[pull / weight, -mu * (laplacian @ q)]
        step, _, count, *_ = lsmr(system, right, atol=1e-4, btol=1e-4, maxiter=150)
        q, iterations = q + step, iterations + count
    seconds = time.perf_counter() - began
    grid = {"x": left + (np.arange(columns) + 0.5) * WIDTH, "z": (np.arange(rows) + 0.5) * HEIGHT}
    fields = np.moveaxis(q.reshape(columns, rows, 3), 2, 0)
    return seconds, iterations, grid | dict(zip(("q1", "q3", "q5"), fields, strict=True))
