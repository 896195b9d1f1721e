"""How the tomography scales with a line's length and the number of lines; and its travel times.

python -m tests.benchmarks.field
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import skfmm

from tests.benchmarks.tomography import generators
from tests.support import arcs
from tests.support.fields import field_project
from tl4d_engine.core.line import Line
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import VelocitySection
from tl4d_engine.rays.medium import lateral_nodes
from tl4d_engine.rays.tracing import trace_rays
from tl4d_engine.workflows.field import run_field


def alone(work, *arguments):
    """In a process of its own, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measured(work):
    began = time.perf_counter()
    work()
    return np.array(
        [time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]
    )


def make_line(folder, length):
    line = generators()[0]
    line.make_line(folder, earth=line.Earth(length=length))


def one_line(folder, warm_up):
    arcs.invert(warm_up)
    return measured(lambda: arcs.invert(folder))


def many_lines(project, last, folder):
    project = project.choosing(lines=project.choice.lines.but(last=last))
    return measured(lambda: finish(run_field(project, None, folder)))


def travel_times():
    """To 12 reflectors from stations 50 m apart along 12 km, for offsets to 2,400 m."""
    z, x, levels = np.arange(0, 2000, 5.0), lateral_nodes(-1300, 13_300), np.linspace(700, 1800, 12)
    velocity = VelocitySection(
        "v",
        Line(np.array([[0, 0], [1, 0.0]])),
        x[[0, -1]],
        z,
        np.tile(arcs.V0 + arcs.K * z, (2, 1)),
    )
    ends = (
        np.arange(0, 12_001, 50.0)[:, None, None] + np.outer(np.arange(0, 2401, 400), [-0.5, 0.5])
    ).reshape(-1, 2)
    for _ in range(2):
        began = time.perf_counter()
        rays = finish(trace_rays(velocity, x, np.outer(levels, 0 * x + 1), ends, 0 * ends))
        took = time.perf_counter() - began
    error = np.nanmax(np.abs(rays.time - 2 * arcs.one_way_time(0, np.diff(ends) / 2, levels)))
    print(f"Travel times from 290 stations: {took:.2f} s, off by at most {1000 * error:.3f} ms")
    for step in (10, 5, 2.5):
        across, down = np.meshgrid(
            np.arange(-1300, 1301, step), np.arange(0, 1801, step), indexing="ij"
        )
        # It starts from the exact front at 0.05 s, which spares it the error at the source.
        exact, began = arcs.one_way_time(0, across, down), time.perf_counter()
        table = 0.05 + skfmm.travel_time(exact - 0.05, arcs.V0 + arcs.K * down, step)
        took, error = (
            290 * (time.perf_counter() - began),
            2 * np.abs(table - exact)[down >= 700].max(),
        )
        print(
            f"  scikit-fmm at {step} m, scaled from one station: {took:.0f} s, {1000 * error:.3f} "
            "ms"
        )


def main(folder):
    alone(arcs.write_case, folder / "small", arcs.Survey(shot_step=100, group_step=100))
    figures = []
    for km in (12, 120):
        alone(make_line, folder / str(km), 1000.0 * km)
        figures.append(alone(one_line, folder / str(km), folder / "small"))
        print("{} km: {:.1f} s, {:.2f} GB".format(km, *figures[-1]), flush=True)
    print("  {:.1f} times the time, {:.1f} times the memory".format(*figures[1] / figures[0]))
    project = alone(field_project, folder, 20, arcs.Survey())
    for count in (1, 20):
        print(
            "{} lines, two monitors: {:.1f} s, {:.2f} GB".format(
                count, *alone(many_lines, project, count, folder / f"lines {count}")
            ),
            flush=True,
        )
    travel_times()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
