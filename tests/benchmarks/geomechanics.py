"""Finite elements and the cell look-up, beside baselines. It needs a display.

python -m tests.benchmarks.geomechanics
"""

import os
import resource
import tempfile
import time
import tracemalloc

import numpy as np
from PySide6.QtWidgets import QApplication
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree
from skfem import Basis, ElementTriP2, ElementVector, condense
from skfem.models.elasticity import linear_elasticity

from tests.benchmarks.window import watch
from tests.support.models import brick_mesh, model, relative, solid, state
from tl4d_app.application import make_window, prepare
from tl4d_engine.core.lattice import Lattice
from tl4d_engine.core.steps import finish
from tl4d_engine.geomechanics import edits
from tl4d_engine.geomechanics.imported import axes
from tl4d_engine.geomechanics.lookup import CellLookup
from tl4d_engine.geomechanics.solvers.choice import solve
from tl4d_engine.project.item import Item

LAYERS = [
    {},
    *(
        {"top": [[-3000, z], [0, z - 100], [3000, z]], "young_gpa": z / 300}
        for z in (600, 1100, 1900)
    ),
]


def section():
    prepare(QApplication([]))
    window = make_window()
    window.show()
    watch(window, window.start)
    models, tab = window.session.models, window.geomechanics
    watch(window, lambda: models.add("Add", Item("Model", model(layers=LAYERS, refinement=1.4))))
    changes = {
        "a drag": lambda m: edits.with_vertex_moved(
            m, p := np.array(m.compartments[0].polygon[1]), p + 9
        ),
        "a modulus edit": lambda m: m.with_part("layers", 1, young_gpa=m.layers[1].young_gpa + 1),
    }
    for name, change in changes.items():
        times = []
        for _ in range(5):
            before, began = tab.picture, time.perf_counter()
            models.edit(name, change)
            while tab.picture is before:
                QApplication.processEvents()
                time.sleep(0.002)
            tab.section.repaint()
            times.append(time.perf_counter() - began)
            watch(window, lambda: None)
        print(f"From {name} to the new picture: {np.median(times):.2f} s ({tab.solver.text()})")
    began, basis = (
        time.perf_counter(),
        Basis(solve(models.model).elements.mesh, ElementVector(ElementTriP2())),
    )
    spsolve(
        *condense(
            linear_elasticity().assemble(basis), np.ones(basis.N), D=basis.get_dofs(), expand=False
        )
    )
    print(
        "Baseline, scikit-fem's own form and spsolve on that mesh: "
        f"{time.perf_counter() - began:.2f} s"
    )
    window.shut_down()


def volume():
    body = solid(model(), 1000)
    x, z = (
        a.ravel() for a in np.meshgrid(np.linspace(-2500, 2500, 41), np.linspace(100, 2800, 28))
    )
    points = np.c_[x, z][np.hypot(np.abs(x) - 1000, z - 1500) > 300]
    for refinement in (1, 1.3):
        began, meshed = time.perf_counter(), body.but(solver="fem", refinement=refinement)
        errors = 100 * relative(state(meshed, points).strain, state(body, points).strain)
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
        print(
            f"{solve(meshed).title}: {time.perf_counter() - began:.1f} s, {memory:.2f} GB;", end=" "
        )
        print(
            "strain off the prisms' by {:.1f}% (median), {:.1f}% (90th percentile)".format(
                *np.percentile(errors, [50, 90])
            )
        )


def look_up():
    points, cells = brick_mesh((63, 63, 83), np.array([160, 160, 50]), warp=0.2)
    grid = Lattice(
        np.array([2500, 0.0]),
        16 * axes(np.radians(18.3)),
        np.arange(500),
        np.arange(500),
        10.0 * np.arange(400),
    )
    tracemalloc.start()
    began = time.perf_counter()
    found = finish(CellLookup(grid).build(points, cells))
    built = time.perf_counter()
    count = sum(chunk.size for chunk in found.traces(np.ones(len(cells))))
    print(f"Look-up of {count:,} points in {len(cells):,} cells: {built - began:.1f} s,", end=" ")
    print(
        f"then {time.perf_counter() - built:.1f} s a property; "
        f"{tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB"
    )
    tracemalloc.stop()
    some = np.c_[np.repeat(grid.positions()[::100], 400, axis=0), np.tile(grid.z, 2500)]
    began = time.perf_counter()
    KDTree(points[cells].mean(axis=1)).query(some, workers=-1)
    print(
        "Baseline, the nearest centre by a k-d tree, from 1% of them: "
        f"{100 * (time.perf_counter() - began):.0f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TL4D_DATA"] = folder
        volume()
        look_up()
        section()
