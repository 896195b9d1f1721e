"""Accuracy and error bars over random finite-difference earths, on a towed line.

python -m tests.benchmarks.earths [FOLDER] [FIRST LAST]

Seeds under 100 are for working on the method. The default, 101 to 120, is for reporting on it.
An earth takes about half a minute to make, and is kept in FOLDER if one is given.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support.arcs import invert
from tests.support.coverage import body_errors, coverage, is_warned_of
from tests.support.finite_difference import Field, make_shot_records


def main(folder, first=101, last=120):
    print("In percent: the worse body's error in q1, q3 and q5, and in σ; the share within 2σ; σ")
    figures, unwarned = [], 0
    for seed in range(first, last + 1):
        if not ((own := folder / str(seed)) / "truth.npz").exists():
            make_shot_records(own, Field.drawn(seed))
        result = invert(own)
        error, sigma = body_errors(result, own)
        off = np.abs(error / sigma).max(axis=1)
        silent = [n for n in np.flatnonzero(off > 3) if not is_warned_of(result, own, n)]
        figures.append([*100 * np.abs(error).max(axis=0), off.max(), *100 * coverage(result, own)])
        unwarned += len(silent)
        print(f"{seed:6}", _row(figures[-1]), "with no warning" * bool(silent), flush=True)
    worst = np.r_[np.max(figures, 0)[:4], np.min(figures, 0)[4:7], np.max(figures, 0)[7]]
    print("median", _row(np.median(figures, axis=0)), "\nworst ", _row(worst))
    print(f"{unwarned} bodies are over 3σ off with no warning that names the place")


def _row(figures):
    return " ".join(f"{figure:7.2f}" for figure in figures)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path((*sys.argv[1:], scratch)[0]), *map(int, sys.argv[2:]))
