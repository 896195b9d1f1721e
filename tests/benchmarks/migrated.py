"""Tomography of migrated data, as whole commands: accuracy, and the time and memory of cubes.

python -m tests.benchmarks.migrated [halo | cubes] [FOLDER]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from .areas import case, command, shared, table, timed

RANGES = "08-16", "16-24", "24-32", "32-40"
SIDES = "base", "monitor"


def make_halo(folder, seed):
    """The generator's earth, with other depths, dips and velocities."""
    maker, rng = shared("make_halo"), np.random.default_rng(seed)
    usual, deeper = maker.Halo(), rng.uniform(0.9, 1.1)
    levels = {
        name: tuple(round(deeper * level) for level in getattr(usual, name))
        for name in ("picked", "given", "reservoir", "pocket")
    }
    earth = replace(usual, relief=rng.uniform(60, 200), gradient=rng.uniform(0.35, 0.6), **levels)
    maker.make_halo(folder, seed=seed, earth=earth)
    shared("migrate").migrate(folder)


def make_cubes(folder):
    from tests.support import images
    from tests.support.areas import Earth

    earth = Earth(radius=2000, dip=(0.02, -0.02))
    images.write_earth(folder, earth, half=5000)
    ranges = [tuple(map(int, text.split("-"))) for text in RANGES]
    images.write_stacks(folder, earth, images.bins(25, 3737.5), ranges, samples=750)


def halo(root):
    rows = {"four stacks in time": [], "gathers in depth": [], "one stack": []}
    for seed in range(11, 17):
        files = (folder := case(root / f"migrated {seed}", make_halo, seed)) / "migrated"
        stacks = [["--angle-stack", r, *(files / f"{s}_{r}.sgy" for s in SIDES)] for r in RANGES]
        gathers = [f"--{side}={files}/{side}_gathers.sgy" for side in SIDES]
        forms = sum(stacks, []), ["--migrated=angles", "--domain=depth", *gathers], stacks[1]  # noqa: RUF017
        for found, surveys in zip(rows.values(), forms, strict=True):
            found.append(command(folder, surveys=surveys)[2])
    for title, found in rows.items():
        table(title, found)


def cubes(root):
    from tests.support.areas import Earth, rms_miss
    from tl4d_engine.project.area_file import read_area

    folder, words = case(root / "cubes", make_cubes), []
    for text in RANGES:
        words += ["--angle-stack", text, *(folder / f"{s} {text.lstrip('0')}.sgy" for s in SIDES)]
    began = time.perf_counter()
    size = sum(len(path.read_bytes()) for path in folder.glob("*-*.sgy")) / 2**30
    print(f"reading {size:.1f} GB alone  {time.perf_counter() - began:6.1f} s")
    for _ in range(2):  # the first may compile
        seconds, memory = timed(folder, folder / "result.h5", "--3d", *words)
    miss = rms_miss(read_area(folder / "result.h5"), Earth(radius=2000, dip=(0.02, -0.02)))
    print(f"the whole command     {seconds:6.1f} s  {memory:.2f} GB  RMS error {miss:.2f}%")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        part = sys.argv[1] if sys.argv[1:] else "halo"
        {"halo": halo, "cubes": cubes}[part](Path(sys.argv[2] if sys.argv[2:] else scratch))
