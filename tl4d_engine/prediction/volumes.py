"""Base and monitor VTI volumes from geomechanics: the workflow of Ma, Meadows and Biondi."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.files import writing
from ..core.lattice import Lattice
from ..core.steps import Progress, Steps, finish
from ..core.tensors import lame
from ..core.units import GPA
from ..formats.segy.write import Geometry, write_segy
from ..geomechanics.earth import bent, from_map
from ..geomechanics.imported import ImportedResult
from ..geomechanics.lookup import CellLookup
from ..geomechanics.model import Model
from ..geomechanics.quantities import QUANTITIES
from ..geomechanics.slices import Subject
from ..geomechanics.solvers.choice import solve
from ..geomechanics.state import state_at
from ..rockphysics.law import Change, Rock
from ..rockphysics.laws.third_order import ThirdOrder
from ..rockphysics.stiffness import from_thomsen
from .anisotropy import vti_parameters
from .petrophysics import Petrophysics
from .settings import Dynamics

NAMES = tuple(
    f"{when}_{what}" for when in ("base", "monitor") for what in ("vz", "epsilon", "delta", "eta")
)
_CHUNK = 60_000


def cell_parameters(result: ImportedResult, dynamics: Dynamics, law: ThirdOrder) -> Array:
    """(NAMES, cell). Tensors are in the mesh's own axes; the nearest VTI medium has no azimuth."""
    found = []
    for cells in np.array_split(np.arange(len(result.cells)), len(result.cells) // _CHUNK + 1):
        state = result.state(cells)
        if np.isnan(state.strain).all():
            raise InputError(
                f"{result.file} has no strain. Import it again with strain, or with moduli."
            )
        young, poisson, density = (
            np.nan_to_num(state.rock(n).astype(float), nan=getattr(dynamics, n))
            for n in ("young_gpa", "poisson", "density")
        )
        first, shear = lame(
            GPA * young * dynamics.young_ratio, np.minimum(poisson * dynamics.poisson_ratio, 0.49)
        )
        base = from_thomsen(
            np.sqrt((first + 2 * shear) / density),
            np.sqrt(shear / density),
            density,
            dynamics.epsilon,
            dynamics.delta,
        )
        any_rock = Rock(2.0, 1.0, 1.0)  # the third-order change does not depend on the rock
        change = (
            law.stiffness(any_rock, Change(state.strain.astype(float), young, poisson))
            - any_rock.stiffness
        )
        found.append(
            [v for c in (base, base + change) for v in vti_parameters(c, density).values()]
        )
    return np.concatenate(found, axis=1)


def write_vti(
    folder: Path, subject: Subject, date: int, grid: Lattice, dynamics: Dynamics, law: ThirdOrder
) -> Steps[str]:
    """One SEG-Y for each of the NAMES, all or none; and a sentence on what they hold."""
    paths = [folder / f"{name}.sgy" for name in NAMES]
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists already. Choose an empty folder.")
    with writing(folder), tempfile.TemporaryDirectory(dir=folder, prefix=".tl4d") as scratch:
        if isinstance(subject, Model):
            with (Path(scratch) / "values").open("w+b") as file:
                broken = 0
                for points in _columns(subject, grid):
                    yield Progress(
                        "Computing the VTI model",
                        file.tell() / (4 * len(NAMES) * np.prod(grid.shape)),
                    )
                    values, lost = yield from _point_parameters(subject, date, points)
                    file.write(values.T.astype(np.float32).tobytes())
                    broken += lost
            stored = np.memmap(Path(scratch) / "values", np.float32, "r").reshape(
                -1, grid.z.size, len(NAMES)
            )
            chunks = np.array_split(stored, stored.size // 4_000_000 + 1)
            volumes: list[Iterable[Array]] = [
                [chunk[..., n] for chunk in chunks] for n in range(len(NAMES))
            ]
            note = f"The monitor is unstable at {broken:,} points, which are 0. " * bool(broken)
        else:
            values, lookup = (
                cell_parameters(subject, dynamics, law),
                (yield from _lookup(subject, grid)),
            )
            volumes = [lookup.traces(row) for row in values]
            note = (
                f"The mesh covers {lookup.covered / np.prod(grid.shape):.0%} of the grid; the "
                "rest is 0. "
            )
            note += f"{np.isnan(values[4]).sum():,} cells are unstable, and are 0. " * bool(
                np.isnan(values[4]).any()
            )
        for name, traces in zip(NAMES, volumes, strict=True):
            yield from _write(
                Path(scratch) / f"{name}.sgy",
                traces,
                grid,
                name.replace("_", " ") + " (m/s)" * name.endswith("vz"),
            )
        for path in paths:
            (Path(scratch) / path.name).replace(path)
    return f"{note}Wrote {len(paths)} volumes in {folder}"


def write_quantity(path: Path, subject: Subject, date: int, grid: Lattice, name: str) -> Steps[str]:
    """One geomechanical quantity on the grid, 0 where there is no rock."""
    quantity = QUANTITIES[name]
    if isinstance(subject, Model):
        yield from state_at(subject, date, np.zeros((1, 3)))  # the solve, where it can be cancelled
        states = (finish(state_at(subject, date, points)) for points in _columns(subject, grid))
        traces: Iterable[Array] = (
            np.nan_to_num(quantity.of(s)).reshape(-1, grid.z.size) for s in states
        )
    else:
        state = subject.state(np.arange(len(subject.cells)), np.radians(subject.setup.rotation))
        traces = (yield from _lookup(subject, grid)).traces(quantity.of(state))
    yield from _write(path, traces, grid, f"{name}, in {quantity.unit}")
    return f"Wrote {path}"


def _lookup(result: ImportedResult, grid: Lattice) -> Steps[CellLookup]:
    lookup = yield from CellLookup(grid).build(result.points, result.cells)
    if not lookup.covered:
        raise InputError(f"{result.file} lies outside that grid. Check its origin and rotation.")
    return lookup


def _columns(model: Model, grid: Lattice) -> Iterable[Array]:
    x, y = from_map(model, grid.positions())
    if x.max() < model.section.x[0] or x.min() > model.section.x[1]:
        raise InputError("The model lies outside that grid. Choose a grid over the model.")
    for some in np.array_split(np.arange(x.size), min(x.size * grid.z.size // _CHUNK + 1, x.size)):
        east, north, z = (
            np.repeat(x[some], grid.z.size),
            np.repeat(y[some], grid.z.size),
            np.tile(grid.z, some.size),
        )
        yield np.c_[east, north, z if model.is_3d else bent(model, east, north, z, back=True)]


def _point_parameters(model: Model, date: int, points: Array) -> Steps[tuple[Array, int]]:
    probe = solve(model).probe(points)
    (fields,) = yield from probe.fields(model.pressures(date)[None])
    physics, rock = Petrophysics(model, probe.zones), probe.zones.layer >= 0
    pair = physics.base(model), physics.stiffness(model, date, fields[3:])
    values = np.array([v for c, density in pair for v in vti_parameters(c, density).values()])
    broken = int(np.isnan(values[4, rock]).sum())
    values[::4, ~rock] = model.water.vp if model.water else 0
    return np.nan_to_num(values), broken


def _write(path: Path, traces: Iterable[Array], grid: Lattice, what: str) -> Steps[None]:
    numbers = {
        Field.INLINE_3D: np.repeat(grid.inlines, grid.crosslines.size),
        Field.CROSSLINE_3D: np.tile(grid.crosslines, grid.inlines.size),
    }
    about = [f"TL4D geomechanics, in depth: {what}", "0 marks no data"]
    return write_segy(
        path, traces, Geometry(grid.positions(), fields=numbers), grid.z, about, domain="depth"
    )
