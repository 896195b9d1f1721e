"""Whole 3D and sea-bed commands: accuracy, time and memory, beside the published solve.

python -m tests.benchmarks.areas [speed | scale | rays | waves | halo] [FOLDER]

Cases are kept in FOLDER, if given, and made only if they are not there. `scale` needs 10 GB.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from .tomography import alone, generators

SHARE, STEPS, PUBLISHED_STEPS = 20, 6, 150
TL4D = sys.executable, "-m", "tl4d_app"


def shared(name):
    generators()
    return __import__(name)


def make_survey(folder, layout, seed):
    """Seed 1 is the generator's own earth. Others are turned, and have other dips and cracks."""
    maker, rng = shared("make_survey"), np.random.default_rng(seed)
    field = maker.Field()
    if seed > 1:
        cap, reservoir = field.bodies
        field = replace(
            field,
            turn=rng.uniform(0, 180),
            relief=rng.uniform(80, 180),
            tilt=tuple(rng.uniform(-0.05, 0.05, 2)),
            gradient=rng.uniform(0.35, 0.6),
            sea_bed=rng.uniform(250, 420),
            bodies=(
                replace(cap, crack_bearing=rng.uniform(0, 180)),
                replace(reservoir, q=(rng.choice([-1, 1]) * rng.uniform(0.03, 0.05),) * 3),
            ),
        )
    maker.make_survey(folder, layout, 0.2 if seed == 1 else 0.3, seed, field)
    normal = (90 - field.turn - field.bodies[0].crack_bearing) % 180
    (folder / "slow_azimuth.txt").write_text(f"{normal}")


def make_large(folder):
    """The nodes case with 41 × 41 nodes in place of 13 × 13."""
    maker = shared("make_survey")
    field = maker.Field(tilt=(0.01, 0.015))  # the usual tilt would take horizons to the sea bed

    def acquire(_layout, _field, _monitor, rng):
        nodes = maker.stations(*[np.arange(-5000, 5001, 250.0)] * 2, field.sea_bed, 2.0, rng)
        shots = maker.stations(*[np.arange(-6250, 6251, 110.0)] * 2, 7.0, 5.0, rng)
        j, i = np.nonzero(np.linalg.norm(nodes[:, None, :2] - shots[None, :, :2], axis=2) < 2200)
        return shots[i], nodes[j], i, j

    maker.acquire = acquire
    maker.make_survey(folder, "nodes", field=field)
    u, v = (g.ravel() for g in np.meshgrid(*[np.arange(-6600, 6601, 50.0)] * 2))
    x, y = field.on_map(u, v)
    for n, level in enumerate(field.picked, 1):
        np.savetxt(folder / f"horizons/h{n:02d}.xyz", np.c_[x, y, level - field.lift(u, v)], "%.2f")
    profile = field.v0 + field.gradient * np.arange(0, field.picked[-1] + 500, 10.0)
    where = {71: -10, 181: 10 * x, 185: 10 * y}
    maker.write(folder / "velocity.sgy", 10_000, np.tile(profile, (x.size, 1)), where)


def make_shots(folder, seed):
    shared("make_shots").make_shots(folder, seed, 0.3 if seed % 2 else 0.8)


def make_halo(folder, side, seed):
    maker = shared("make_halo")
    given = [maker.Halo.picked[n] for n in (1, 5, 7 if side == "top" else 8, 11)]
    maker.make_halo(folder, seed=seed, earth=maker.Halo(given=tuple(given)))


def case(folder, make, *arguments):
    if not folder.exists():
        alone(make, folder, *arguments)
    return folder


def timed(folder, out, *words):
    """Seconds and gigabytes of `tl4d tomo`, with the folder's velocity and horizons."""
    earth = f"--velocity={folder}/velocity.sgy", "--horizons", *sorted(folder.glob("horizons/*"))
    began = time.perf_counter()
    child = subprocess.Popen(
        [*TL4D, "tomo", *words, *earth, "--out", out], stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, folder
    return time.perf_counter() - began, usage.ru_maxrss / 2**20


def command(folder, *flags, surveys=None):
    """Seconds, gigabytes and `truth.py`'s figures."""
    out, values = folder / ("result.h5" if "--3d" in flags else "result.npz"), folder / "values.csv"
    surveys = surveys or [f"--{name}={folder / name}.sgy" for name in ("base", "monitor")]
    cost = timed(folder, out, *flags, *surveys)
    probe = [*TL4D, "probe", out, "--points", folder / "points.csv", "--out", values]
    subprocess.run(probe, check=True, stderr=subprocess.DEVNULL)
    return *cost, shared("truth").score(values, folder)


def bearing_error(folder):
    """In the core of the cracked layer: the share with no bearing, and the worst of the rest."""
    from tl4d_engine.project.area_file import read_area

    result = read_area(folder / "result.h5")
    zone = np.loadtxt(folder / "truth.csv", str, delimiter=",", skiprows=1)[:, 0]
    points = np.loadtxt(folder / "points.csv", delimiter=",", skiprows=1)[zone == "cap", :3]
    slow = result.by_cell("slow_azimuth").reshape(-1, result.layer.size)
    slow = slow[result.nodes.nearest(result.grid.local(points)), result.rows_at(points)]
    off = np.abs((slow - float((folder / "slow_azimuth.txt").read_text()) + 90) % 180 - 90)
    return {"no bearing": np.isnan(off).mean(), "bearing": np.nanmax(off)}


def published_step(folder):
    """Seconds for one LSMR step with a row for every reflection, on a 100 × 100 × 40 m grid.

    Its matrix would not fit in memory, so one reflection in SHARE is timed, and that scaled up.
    """
    from tl4d_engine.core.steps import finish
    from tl4d_engine.rays.pixels import Pixels
    from tl4d_engine.tomography.files import read_inputs
    from tl4d_engine.tomography.pipeline import Pipeline
    from tl4d_engine.tomography.settings import AreaSettings, TomographySettings

    files = [folder / f"{name}.sgy" for name in ("base", "monitor", "velocity")]
    inputs = finish(read_inputs(*files, sorted(folder.glob("horizons/*"))))
    geometry, observed = finish(
        Pipeline().observations(replace(inputs, area=AreaSettings()), TomographySettings())
    )
    pair, reflector = (v[::SHARE] for v in np.nonzero(observed.mute == 0))
    rays = geometry.rays(pair, reflector, geometry.pairs.base.stations[pair])
    levels = np.arange(0, rays.reflectors.max() + 40, 40)[:, None] + 0 * rays.reflectors[0]
    pixels = Pixels(levels, 0.0, 100.0, *(n // 2 for n in rays.nodes.shape))
    cut = finish(rays.segments(pixels, 100))
    x, y, z = cut.heading.T.astype(float)
    values = np.stack([x**a * y**b * z ** (4 - a - b) for a in range(5) for b in range(5 - a)], 1)
    columns = (15 * cut.pixel[:, None] + np.arange(15, dtype=np.int32)).ravel()
    shape = pair.size, 15 * pixels.count
    a = sparse.csr_array((values.ravel(), columns, (15 * cut.starts).astype(np.int32)), shape)
    right, seconds = np.random.default_rng(0).standard_normal(pair.size), []
    # The work on the model's own vectors is timed apart, since it does not grow with the rays.
    for matrix in (a, sparse.eye_array(*shape, format="csr") * (1 + right[:, None] ** 2)):
        began = time.perf_counter()
        steps = lsmr(matrix.tocsr(), right, atol=0, btol=0, maxiter=STEPS)[2]
        seconds.append((time.perf_counter() - began) / (steps + 0.5))
    return SHARE * (seconds[0] - seconds[1]) + seconds[1]


def table(title, rows):
    print(title)
    for name, pick in (("median", np.median), ("worst", np.max)):
        print(
            f"  {name:7}", {key: round(float(pick([r[key] for r in rows])), 3) for key in rows[0]}
        )


def main(part, root):
    general = "--3d", "--symmetry", "general"
    if part in ("speed", "scale"):
        command(nodes := case(root / "nodes", make_survey, "nodes", 1), *general)  # compiles
        seconds, size, figures = command(nodes, *general)
        print(f"nodes            {seconds:6.1f} s  {size:.2f} GB  {figures}")
    if part == "speed":
        step = alone(published_step, nodes)
        times = PUBLISHED_STEPS * step / seconds
        print(
            f"published solve  {step:6.1f} s a step; {PUBLISHED_STEPS} take {times:.0f} times ours"
        )
    if part == "scale":
        more, size, figures = command(case(root / "large", make_large), *general)
        print(
            f"ten times that   {more:6.1f} s  {size:.2f} GB  {more / seconds:.1f} times  {figures}"
        )
    if part == "rays":
        for layout, flags in (("nodes", general), ("streamer", ("--3d",)), ("node-line", ())):
            rows = []
            for seed in (2, 3, 4):
                folder = case(root / f"{layout} {seed}", make_survey, layout, seed)
                rows.append(command(folder, *flags)[2])
                rows[-1] |= bearing_error(folder) if layout == "nodes" else {}
                print(layout, seed, rows[-1])
            table(layout, rows)
    if part == "waves":
        for layout in ("streamer", "nodes"):
            rows = []
            for seed in range(31, 36):
                rows.append(command(case(root / f"fd{seed}", make_shots, seed) / layout)[2])
                print(seed, rows[-1])
            table(f"finite differences, {layout}", rows)
    if part == "halo":
        for side in ("top", "base"):
            halos = (case(root / f"halo {side} {n}", make_halo, side, n) for n in range(11, 16))
            table(f"the reservoir's {side} picked", [command(folder)[2] for folder in halos])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(
            sys.argv[1] if sys.argv[1:] else "speed", Path(sys.argv[2] if sys.argv[2:] else scratch)
        )
