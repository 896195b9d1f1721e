"""Dynamic warping beside dtaidistance, a whole cube, and finite differences beside the memory.

python -m tests.benchmarks.timelapse
"""

import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import segyio
from dtaidistance import dtw
from scipy.ndimage import gaussian_filter1d, map_coordinates

from tests.support.cubes import write_cube
from tl4d_engine.core.parallel import WORKERS
from tl4d_engine.synthetics.elastic import Grid, shoot
from tl4d_engine.timelapse.warping import warp_traces

SAMPLES = np.arange(750.0)


def best(work):
    times = []
    for _ in range(4):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def pair(sizes, rng):
    """Base, monitor, and the shift in samples."""
    signal = gaussian_filter1d(np.random.default_rng(0).standard_normal(750), 2, order=2)
    shift = sizes[..., None] * np.exp(-(((SAMPLES - 450) / 150) ** 2))
    at = SAMPLES - sizes[..., None] * np.exp(-(((SAMPLES - shift - 450) / 150) ** 2))
    clean = signal + 0 * at, map_coordinates(signal, at[None], order=5, mode="nearest")
    return *(
        (v + 0.15 * signal.std() * rng.standard_normal(v.shape)).astype(np.float32) for v in clean
    ), shift


def warping():
    base, monitor, _ = pair(np.full(2000, 3.0), np.random.default_rng(1))
    a, b = base.astype(float), monitor.astype(float)
    theirs = (
        best(
            lambda: [
                dtw.warping_path_fast(*traces, window=16)
                for traces in zip(a[:500], b[:500], strict=True)
            ]
        )
        * 4
    )
    ours = best(lambda: warp_traces(base, monitor, 15, 1.0, 1))
    fine = best(lambda: warp_traces(base, monitor, 15, 0.2, 4))
    print(
        f"2,000 traces, ±15 samples: {ours:.3f} s on {WORKERS} threads ({fine:.3f} s at quarter "
        f"samples); dtaidistance {theirs:.3f} s"
    )


def make_cube(folder):
    x, rng = np.arange(200) - 100, np.random.default_rng(1)
    lines = [
        [v.astype(np.float32) for v in pair(3 * np.exp(-(x**2 + y**2) / 3000), rng)] for y in x
    ]
    for n, name in enumerate(("base", "monitor", "true")):
        write_cube(folder / f"{name}.sgy", np.array([line[n] for line in lines]))


def cube(folder):
    files = {name: folder / f"{name}.sgy" for name in ("base", "monitor", "out")}
    began = time.perf_counter()
    subprocess.run(
        [
            sys.executable,
            "-m",
            "tl4d_app",
            "shifts",
            *(f"--{name}={path}" for name, path in files.items()),
        ],
        check=True,
    )
    took, memory = (
        time.perf_counter() - began,
        resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6,
    )
    with (
        segyio.open(files["out"], ignore_geometry=True) as found,
        segyio.open(folder / "true.sgy", ignore_geometry=True) as true,
    ):
        error = found.trace.raw[:] - 4 * true.trace.raw[:]
    print(
        f"200 × 200 × 750: {took:.0f} s, {memory:.2f} GB, rms error "
        f"{np.sqrt((error**2).mean()):.3f} ms"
    )


def waves():
    grid = Grid.of(
        np.multiply.outer([1.4e10, 1.4e10, 5e9, 4.4e9, 2200], np.ones((1500, 600))), 5, 0, 0
    )

    def shot(_):
        return shoot(grid, (10, 10), np.array([[7490.0, 10]]), 25, 0.001, 300, 0.001)

    arrays = np.ones((WORKERS, 2, 40_000_000), np.float32)
    with ThreadPoolExecutor(WORKERS) as pool:
        rate = (
            WORKERS * grid.rock[0].size * 352 / best(lambda: list(pool.map(shot, range(WORKERS))))
        )
        bandwidth = arrays.nbytes / best(
            lambda: list(pool.map(lambda two: np.copyto(*two), arrays))
        )
    # A cell's update reads six constants, and reads and writes five fields.
    print(
        f"{rate / 1e6:.0f} million cell updates a second, or {rate * 64 / 1e9:.1f} GB/s; copying "
        f"runs at {bandwidth / 1e9:.1f} GB/s"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        cube(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            make_cube(Path(scratch))
            # From a small process, whose own memory is not counted against the command.
            subprocess.run([sys.executable, "-m", __spec__.name, scratch], check=True)
        warping()
        waves()
