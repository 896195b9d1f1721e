"""How often the truth lies within two standard deviations, over varied earths.

python -m tests.benchmarks.error_bars [FOLDER]

The surveys take some minutes to make, and are kept in FOLDER if one is given.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks.tomography import generators
from tests.support.arcs import invert
from tests.support.coverage import coverage
from tests.support.finite_difference import Field, make_shot_records

WAVES = {
    "step and multiples": Field(),
    "another reflectivity": Field(seed=2),
    "no step": Field(fast=0, seed=3),
    "no free surface": Field(free_surface=False, seed=4, cap_change=(-0.03, -0.01)),
    "noisy": Field(fast=2600, seed=5, nrms=0.25, reservoir_change=(0.04, 0.02)),
    "delayed wavelet": Field(fast=0, free_surface=False, centred_wavelet=False, seed=6),
}


def main(folder):
    line = generators()[0]
    makers = {
        f"waves, {name}": partial(make_shot_records, field=field) for name, field in WAVES.items()
    }
    for case, nrms in (("elliptic", 0.15), ("cracks", 0.15), ("elliptic", 0.4)):
        makers[f"rays, {case}, {nrms:.0%} NRMS"] = partial(line.make_line, case=case, nrms=nrms)
    print("Percent of the anomaly within 2σ for q1, q3 and q5; median σ of q1 in percent")
    figures = []
    for name, make in makers.items():
        if not (folder / name / "truth.npz").exists():
            make(folder / name)
        figures.append(coverage(invert(folder / name), folder / name))
        print(f"{name:32}", 100 * figures[-1].round(4), flush=True)
    print(f"{'mean':32}", 100 * np.mean(figures, axis=0).round(4))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path((*sys.argv[1:], scratch)[0]))
