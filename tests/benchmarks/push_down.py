"""Shifts under a changed zone, against the truth: python -m tests.benchmarks.push_down"""

import numpy as np

from tests.support.plumes import KINDS, plume, scored

SEEDS = range(200, 208)
"""The method was worked out on seeds below these."""


def main() -> None:
    print("Median / worst: % measured, their RMS error in ms, % measured wrongly, RMS error of all")
    rows = [(kind, (1, 200), SEEDS, False) for kind in KINDS]
    rows += [(kind, (1, 200), SEEDS, True) for kind in ("faint", "blind")]
    rows += [(kind, (64, 72), SEEDS[:3], False) for kind in ("plain", "noisy")]
    for kind, shape, seeds, pinned in rows:
        scores = np.array([scored(plume(seed, kind, shape), pinned) for seed in seeds])
        worst = np.r_[scores[:, 0].min(), scores[:, 1:].max(axis=0)]
        figures = (f"{a:5.1f} /{b:5.1f}" for a, b in zip(np.median(scores, 0), worst, strict=True))
        print(f"{kind:8} {shape!s:9} {'pinned' * pinned:6}", *figures, sep="   ", flush=True)


if __name__ == "__main__":
    main()
