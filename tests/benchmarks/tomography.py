"""The whole command on the 12 km line, beside the published algorithm's solve alone.

python -m tests.benchmarks.tomography
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

CASES = Path(__file__).parents[3] / "shared" / "cases"
ROUNDS = 5


def generators():
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(CASES))
    import make_line
    import score

    return make_line, score


def generate(folder):
    generators()[0].make_line(folder)


def ours(folder):
    """Each round starts from the files. The first, which loads or compiles kernels, is left out."""
    from tests.support.arcs import as_slowness
    from tl4d_engine.core.steps import finish
    from tl4d_engine.formats import read_file
    from tl4d_engine.formats.reader import read_survey
    from tl4d_engine.tomography import TomographySettings
    from tl4d_engine.tomography.export import write_npz
    from tl4d_engine.tomography.observe.geometry import trace_geometry
    from tl4d_engine.tomography.observe.layout import Inputs, lay_out
    from tl4d_engine.tomography.pipeline import Pipeline

    seconds = []
    for _ in range(ROUNDS + 1):
        began, pipeline = time.perf_counter(), Pipeline()
        surveys = [
            finish(read_survey(folder / f"{name}.sgy", None))
            for name in ("base", "monitor", "velocity")
        ]
        inputs = Inputs(
            *surveys, tuple(read_file(path)[0] for path in sorted(folder.glob("horizons/*")))
        )
        result = finish(pipeline.run(inputs, TomographySettings()))
        middle = time.perf_counter()
        finish(pipeline.run(inputs, TomographySettings(smoothing=result.chosen["smoothing"] / 4)))
        seconds.append((middle - began, time.perf_counter() - middle))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    write_npz(folder / "ours.npz", as_slowness(result))  # the generator is first order
    return (
        *np.median(seconds[1:], axis=0),
        peak,
        finish(trace_geometry(lay_out(inputs, TomographySettings()))).reflections.x,
    )


def median_seconds(*arguments):
    """Of Python with these arguments. The first round, which may compile kernels, is left out."""
    seconds, usual = [], os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as installed, with bytecode
    for _ in range(ROUNDS + 1):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments], check=True, stderr=subprocess.DEVNULL, env=usual
        )
        seconds.append(time.perf_counter() - began)
    return np.median(seconds[1:])


def theirs(folder, reflection_x):
    from . import published

    line = generators()[0]
    shape = np.load(folder / "arrivals.npz")["time"].shape
    seconds, iterations, result = published.solve(
        folder, line.Earth(), line.OFFSETS, reflection_x.reshape(shape)
    )
    np.savez(folder / "published.npz", **result)
    return seconds, iterations


def alone(work, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main():
    with tempfile.TemporaryDirectory() as name:
        alone(generate, folder := Path(name))
        whole, again, peak, reflection_x = alone(ours, folder)
        files = [f"--{name}={folder / name}.sgy" for name in ("base", "monitor", "velocity")]
        files += ["--horizons", *sorted(folder.glob("horizons/*")), "--out", folder / "out.npz"]
        command = median_seconds("-m", "tl4d_app", "tomo", *files)
        loading = median_seconds("-c", "import tl4d_app.launcher, tl4d_engine.tomography.files")
        baseline, iterations = alone(theirs, folder, reflection_x)
        print(f"published solve alone  {baseline:6.2f} s  ({iterations} LSMR iterations)")
        print(f"our whole command      {command:6.2f} s  ({baseline / command:.1f} times faster)")
        print(f"loading Python alone   {loading:6.2f} s")
        print(
            f"a run, once loaded     {whole:6.2f} s  ({baseline / whole:.1f} times faster; "
            f"{peak:.2f} GB)"
        )
        print(f"a change of smoothing  {again:6.2f} s  (1/{whole / again:.1f} of the job)")
        for who in ("published", "ours"):
            figures = generators()[1].score(folder / f"{who}.npz", folder)
            print(
                f"{who:10}",
                {
                    key: value
                    for key, value in figures.items()
                    if "error" in key or key == "quiet_q1_rms"
                },
            )


if __name__ == "__main__":
    main()
