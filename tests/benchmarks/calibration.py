"""The ensemble smoother on 56 compartments, beside one finite-element solve for each member.

python -m tests.benchmarks.calibration
"""

import time

import numpy as np

from tests.support.models import box, model, state
from tl4d_engine.calibration.cells import Cells, Observed
from tl4d_engine.calibration.settings import CalibrationSettings
from tl4d_engine.calibration.time_strain import from_time_strains
from tl4d_engine.core.memory import forget_all
from tl4d_engine.core.steps import finish

TOPS = np.array([0, 400, 800, 1150, 1500, 1620, 2100.0])


def field(pressures):
    parts = [
        {"name": str(n), "polygon": box(x, x + 150, 1500, 1620), "pressure_change_mpa": p}
        for n, (x, p) in enumerate(zip(np.arange(-4200, 4200, 150), pressures, strict=True))
    ]
    layers = [{"top": top, "young_gpa": 1 + top / 500} for top in TOPS[:-1]]
    return model(layers=layers, compartment=parts, section={"x": (-6000, 6000), "z": (0, 2500)})


def main():
    rng, x, z = np.random.default_rng(0), np.arange(-5987.5, 6000, 25), np.arange(5, 2100, 10)
    true, points = (
        -10 + 4 * np.sin(np.arange(56) / 4),
        np.c_[np.repeat(x, z.size), np.tile(z, x.size)],
    )
    strain = state(field(true), points).strain[2].reshape(1, x.size, -1)
    observed = Observed(
        None,
        x,
        z,
        -np.where(strain > 0, 6, 3) * strain + 3e-4 * rng.standard_normal(strain.shape),
        np.outer(TOPS, 0 * x + 1),
    )
    forget_all()
    prior, began = field([-10] * 56), time.perf_counter()
    cells = Cells(prior, observed, 200)
    finish(cells.strain_pixels.units(prior))
    ready, times = time.perf_counter() - began, []
    for _ in range(3):
        began = time.perf_counter()
        found = finish(from_time_strains(prior, 0, cells, CalibrationSettings(correlation_m=0)))
        times.append(time.perf_counter() - began)
    error = np.sqrt(np.mean((found.columns["Estimate"] - true) ** 2))
    print(
        f"100 members, {len(found.cost)} ensembles: {np.median(times):.2f} s, after {ready:.2f} s "
        f"for the unit responses; off by {error:.2f} MPa"
    )
    began = time.perf_counter()
    for member in range(3):
        forget_all()
        state(field(true + member), points[::10])
    each = (time.perf_counter() - began) / 3
    print(
        f"One solve for each member of one ensemble: {100 * each:.0f} s, "
        f"{100 * each / np.median(times):.0f} times as long"
    )


if __name__ == "__main__":
    main()
