"""Compiling the kernels in another process.

The compiler is Python, and would hold the window's interpreter for seconds. A child process fills
numba's cache instead, by running a very small job; loading from the cache is quick.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from importlib import metadata
from itertools import compress
from pathlib import Path
from typing import Any

from ..core.folders import cache_folder
from ..core.steps import Progress, Steps, finish

_USUAL_SECONDS = {"tomography": 28.0, "the rest": 21.0, "3D and the sea bed": 24.0}
_compiling, _tried = {part: threading.Lock() for part in _USUAL_SECONDS}, set[str]()


def compile_kernels(only_tomography: bool = False, areas: bool = False) -> Steps[None]:
    """Returns at once if they are compiled. If this fails, they compile when first called."""
    for part in compress(_USUAL_SECONDS, (True, not only_tomography, areas)):
        while not _compiling[part].acquire(timeout=0.1):
            yield Progress("Waiting for the kernels to compile")
        try:
            if part not in _tried and not _is_intact(stamp := _stamp(part)):
                yield from _compile(part, stamp)
            _tried.add(part)
        finally:
            _compiling[part].release()


def is_compiled() -> bool:
    return all(part in _tried or _is_intact(_stamp(part)) for part in list(_USUAL_SECONDS)[:2])


def _compile(part: str, stamp: Path) -> Steps[None]:
    began, quiet = time.monotonic(), subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, part], stdin=quiet, stdout=quiet, stderr=quiet
    ) as child:
        try:
            while child.poll() is None:
                share = (time.monotonic() - began) / _USUAL_SECONDS[part]
                yield Progress(f"Compiling {part} (first start only)", min(share, 0.95))
                time.sleep(0.1)
        finally:
            child.kill()
    if child.returncode == 0:
        with suppress(OSError):
            files = (path for path in stamp.parent.glob("*/*.nb[ic]") if path.stat().st_size)
            stamp.write_text(json.dumps([str(path.relative_to(stamp.parent)) for path in files]))


def _is_intact(stamp: Path) -> bool:
    """A stamp lists the cache's files, which may since have been emptied or deleted."""
    try:
        return all((stamp.parent / name).stat().st_size for name in json.loads(stamp.read_text()))
    except (OSError, ValueError, TypeError):
        return False


def _stamp(part: str) -> Path:
    files = [
        path
        for path in Path(__file__).parents[1].rglob("*.py")
        if b"\n@kernel" in path.read_bytes()
    ]
    state = (
        part,
        sys.version,
        metadata.version("numba"),
        sorted((str(p), p.stat().st_mtime_ns) for p in files),
    )
    return cache_folder("kernels") / f"{hashlib.sha256(repr(state).encode()).hexdigest()[:16]}.done"


def _exercise(part: str) -> None:
    import numpy as np

    from ..formats.reader import read_survey
    from ..migration.settings import MigrationSettings
    from ..picking.guided import guided_path
    from ..picking.proposal import propose_reflectors
    from ..seismic.bins import BinningSettings
    from ..seismic.stacking import write_stack
    from ..seismic.volume import Volume
    from ..synthetics.demo_earth import demo_recipe
    from .demo import write_demo
    from .migrating import migrate_pair
    from .work import prepare_pair, run_tomography

    if part == "3D and the sea bed":
        _exercise_area()
        return
    recipe = demo_recipe() | {"length": 600, "unpicked_reflectors": 0}
    with tempfile.TemporaryDirectory() as folder:
        project = finish(write_demo(Path(folder), recipe))
        if part == "tomography":
            settings = project.choice.settings.but(max_iterations=3)
            finish(run_tomography(project.choosing(settings=settings)))
            return
        finish(prepare_pair(project, BinningSettings(), Path(folder)))
        finish(migrate_pair(project, MigrationSettings(deepest=500), Path(folder)))
        finish(
            write_stack(
                finish(read_survey(Path(folder) / "base.sgy", None)),
                None,
                stack := Path(folder) / "stack.sgy",
            )
        )
        volume = Volume(finish(read_survey(stack, None)))
        finish(propose_reflectors(volume, nodes := np.arange(volume.trace.size)))
        guided_path(volume.read(nodes), (0, 100.0), (9, 100.0), "peak")
    _exercise_geomechanics()
    _exercise_comparison()


def _exercise_area() -> None:
    """Nodes on a flat sea bed, over two reflections and their ghosts; then a migrated stack."""
    import numpy as np
    from segyio import TraceField as Field

    from ..core.horizon import Horizon
    from ..core.velocity import LayerVelocity, VelocityLayer
    from ..formats.reader import read_survey
    from ..formats.segy.write import Geometry, write_segy
    from ..tomography.observe.layout import Inputs
    from ..tomography.pipeline import Pipeline
    from ..tomography.settings import AreaSettings, TomographySettings

    rng, time, levels = np.random.default_rng(0), np.arange(300) * 0.004, (500.0, 650.0)
    midpoint, spread = rng.uniform(1000, 1800, (400, 2)), rng.uniform(-400, 400, (400, 2))
    paths = np.hypot(np.hypot(*spread.T)[:, None], np.add.outer(levels, [-100, 100]).ravel() * 2)
    phase = (np.pi * 25 * (time - paths[..., None] / 2000)) ** 2
    traces = ((1 - 2 * phase) * np.exp(-phase)).sum(axis=1)
    corners = 3000 * np.indices((31, 31)).reshape(2, -1).T / 30
    horizons = tuple(Horizon(f"{z}", np.c_[corners, np.full(len(corners), z)]) for z in levels)
    with tempfile.TemporaryDirectory() as folder:
        surveys, geometry = [], Geometry(midpoint, spread, {Field.ReceiverGroupElevation: -200})
        for path in (Path(folder) / "a.sgy", Path(folder) / "b.sgy"):
            noisy = traces + 0.02 * rng.standard_normal(traces.shape)
            finish(write_segy(path, [noisy], geometry, 1000 * time))
            surveys.append(finish(read_survey(path, None)))
        velocity = LayerVelocity("", (VelocityLayer(0.0, 2000.0, 0.0),))
        inputs = Inputs(surveys[0], surveys[1], velocity, horizons, area=AreaSettings())
        settings = TomographySettings(max_iterations=2, wavefield="both")
        system: Any = finish((pipeline := Pipeline()).solved(inputs, settings)).state.system
        finish(pipeline.run(inputs, settings))
        surveys, line = [], Geometry(np.c_[np.arange(1000, 2000, 25), np.full(40, 1000)], None, {})
        for path in (Path(folder) / "c.sgy", Path(folder) / "d.sgy"):
            stack = traces[0] + 0.02 * rng.standard_normal((40, time.size))
            finish(write_segy(path, [stack], line, 1000 * time))
            surveys.append(finish(read_survey(path, None)))
        finish(Pipeline().run(Inputs(surveys[0], surveys[1], velocity, horizons), settings))
    system.segments.shifts(np.zeros((system.cells.pixels.count, 15)))


def _exercise_comparison() -> None:
    import numpy as np

    from ..synthetics.elastic import Grid, shoot
    from ..timelapse.settings import ShiftSettings
    from ..timelapse.shifts import measure_shifts
    from ..timelapse.slopes import slopes

    block = np.random.default_rng(0).standard_normal((1, 12, 80), np.float32)
    for settings in (ShiftSettings(), ShiftSettings(method="warping")):
        finish(measure_shifts(block, block, 4, settings))
    slopes(block[0], np.array([[0, 1]]), np.array([[0, 1.0]]), (-1, 1), None)
    grid = Grid.of(np.multiply.outer([9e9, 9e9, 3e9, 3e9, 2e3], np.ones((9, 9))), 10, 0, 0)
    shoot(grid, (40, 40), np.array([[20, 20.0]]), 20, 0.004, 3)


def _exercise_geomechanics() -> None:
    import numpy as np

    from ..core.lattice import Lattice
    from ..geomechanics import edits
    from ..geomechanics.lookup import cells_at
    from ..geomechanics.parts import Frame
    from ..geomechanics.state import state_at

    model = edits.blank_model(Frame(x=(0, 900), z=(0, 900)))
    model = edits.with_compartment(model, np.array([[0, 100], [90, 100], [0, 200]]))
    for each in (model, edits.with_extent(model, (-90, 90))):
        finish(state_at(each, 0, np.zeros((2, 3))))
    grid = Lattice.between(np.zeros(2), np.ones(2), 2, np.arange(2.0))
    cells_at(np.eye(8, 3), np.arange(8)[None], grid)


if __name__ == "__main__":
    _exercise(sys.argv[-1])
