"""Another code's result, brought into our conventions."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.tensors import (
    ZZ,
    deviator,
    hooke,
    plus_diagonal,
    strain_under,
    turned,
)
from ..core.units import GPA, MPA
from ..formats.measures import convert_unit
from ..formats.vtu import MeshFile
from .mesh_setup import (
    MeshSetup,
    columns_of,
    incomplete_tensors,
    likely_setup,
    naming_doubts,
    upright,
)
from .state import State

__all__ = ["ImportedResult", "MeshSetup", "axes", "evidence", "import_result", "likely_setup"]

_HALF_WIDTH = 1e5  # a 2D mesh reaches this far to either side


@dataclass(frozen=True, eq=False)
class ImportedResult:
    """Changes in SI units and map axes, tension positive. Values are (component, cell), or NaN."""

    file: str
    setup: MeshSetup
    points: Array
    """Easting, northing and depth."""
    cells: Array
    is_flat: bool
    values: Array
    """Displacement, strain, effective stress, total stress, pressure, Young, Poisson, density."""
    warnings: tuple[str, ...] = ()

    def state(self, cells: Array, heading: float = 0.0) -> State:
        """In those cells (−1 is none), with x turned `heading` radians anticlockwise from east."""
        return _CellState(np.where(cells >= 0, self.values[:, cells], np.nan), heading)

    def extent(self) -> tuple[Array, Array, float]:
        """Its least and greatest point in its own turned axes, and their heading."""
        heading = np.radians(self.setup.rotation)
        own = np.c_[self.points[:, :2] @ axes(heading).T, self.points[:, 2]]
        low, high = own.min(axis=0), own.max(axis=0)
        if self.is_flat:
            low[1], high[1] = (low[1] + high[1]) / 2 + np.array([-0.1, 0.1]) * (high[0] - low[0])
        return low, high, heading


class _CellState(State):
    def __init__(self, values: Array, heading: float) -> None:
        self.displacement = np.vstack([axes(heading) @ values[:2], values[2]])
        self.strain, self.effective, self.stress = (
            turned(values[n : n + 6], heading) for n in (3, 9, 15)
        )
        self.pressure, young, poisson, density = values[21:]
        self._rock = {"young_gpa": young / GPA, "poisson": poisson, "density": density}

    def rock(self, name: str) -> Array:
        return self._rock.get(name, np.full(self.pressure.size, np.nan))

    @property
    def initial(self) -> tuple[Array, Array]:
        return np.full_like(self.stress, np.nan), np.full_like(self.pressure, np.nan)

    @property
    def driving_pressure(self) -> Array:
        size = np.abs(np.nan_to_num(self.pressure))
        return np.where(
            size > 0.05 * size.max(), self.pressure, self.pressure[size.argmax()] or np.nan
        )


def axes(heading: float) -> Array:
    """Rows: the unit map vectors along and to the left of a heading."""
    return np.array([[np.cos(heading), np.sin(heading)], [-np.sin(heading), np.cos(heading)]])


def import_result(
    mesh: MeshFile, setup: MeshSetup, before: MeshFile | None = None
) -> ImportedResult:
    """Without `before`, the file itself holds the changes."""
    if not {"stress", "strain"} & set(setup.arrays):
        causes = [
            "choose its stress or its strain. It needs one of them.",
            *incomplete_tensors(mesh),
        ]
        raise InputError(f"{mesh.path}: {' '.join(causes)}")
    points, order = upright(mesh)
    flip = np.array([1, 1, -1 if setup.vertical == "up" else 1])
    length, heading = convert_unit(setup.length_unit, "m"), np.radians(setup.rotation)
    sign, pascal = 1 if setup.positive == "tension" else -1, convert_unit(setup.stress_unit, "Pa")

    def read(role: str, change: bool = True) -> Array | None:
        if (name := setup.arrays.get(role)) is None:
            return None
        if before is None or not change:
            return mesh.arrays[name].T
        if (
            not np.array_equal(before.cells, mesh.cells)
            or before.components.get(name) != mesh.components.get(name)
            or before.arrays.get(name, np.empty(0)).shape != mesh.arrays[name].shape
        ):
            raise InputError(
                f"{before.path}: it must have the same cells as {mesh.path.name}, and its {name}."
            )
        return (mesh.arrays[name] - before.arrays[name]).T

    def tensor(role: str, scale: float, shear: float = 1.0) -> Array:
        if (stored := read(role)) is None:
            return np.full((6, len(mesh.cells)), np.nan)
        full = (
            _matrix(stored, columns_of(mesh, setup, role), shear)[np.ix_(order, order)]
            * np.outer(flip, flip)[..., None]
        )
        return turned(scale * full[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]], -heading)

    def scalar(role: str, scale: float = 1.0) -> Array:
        stored = read(role, role == "pressure")
        return np.full(len(mesh.cells), np.nan) if stored is None else scale * stored[0]

    strain, stress = (
        tensor("strain", sign, 0.5 if setup.shear == "engineering" else 1),
        tensor("stress", sign * pascal),
    )
    pressure, poisson = (
        scalar("pressure", convert_unit(setup.unit_of("pressure"), "Pa")),
        scalar("poisson"),
    )
    young, density = scalar("young", convert_unit(setup.modulus_unit, "Pa")), scalar("density")
    _require_range(mesh, "Young's modulus", young / GPA, 1e-4, 1000, " GPa")
    _require_range(mesh, "Poisson's ratio", poisson, -0.5, 0.4999, "")
    density = density * (1000 if np.nan_to_num(density).max() < 10 else 1)
    bare = np.nan_to_num(pressure)
    effective, total = (
        (stress, plus_diagonal(stress, -bare))
        if setup.stress_is == "effective"
        else (plus_diagonal(stress, bare), stress)
    )
    notes = [*mesh.warnings, *naming_doubts(mesh, setup)]
    if "stress" not in setup.arrays:
        effective = hooke(strain, young, poisson)
        total = plus_diagonal(effective, -bare)
    elif "strain" not in setup.arrays:
        strain = strain_under(effective, young, poisson)
    if "pressure" not in setup.arrays:
        notes.append("With no pore pressure, total and effective stress are shown alike.")
    if np.isnan(strain).all():
        notes.append(
            "It has no strain, nor moduli to find one from, so velocities cannot be predicted."
        )
    moved = np.full((3, len(mesh.cells)), np.nan)
    if (stored := read("displacement")) is not None:
        moved[:] = 0
        moved[["xyz".index(axis) for axis in columns_of(mesh, setup, "displacement")]] = stored
        moved = moved[order] * convert_unit(setup.unit_of("displacement"), "m") * flip[:, None]
        moved[:2] = axes(heading).T @ moved[:2]
    points, cells = points * length * flip, mesh.cells
    if mesh.is_flat:
        cells = np.c_[cells, cells + len(points)]
        points = np.vstack([points * [1, 0, 1] + [0, side * _HALF_WIDTH, 0] for side in (-1, 1)])
    points = np.c_[points[:, :2] @ axes(heading), points[:, 2]] + [
        setup.east,
        setup.north,
        setup.depth,
    ]
    values = np.vstack([moved, strain, effective, total, pressure, young, poisson, density])
    values[~np.isfinite(values)] = np.nan
    return ImportedResult(
        mesh.path.name, setup, points, cells, mesh.is_flat, values.astype(np.float32), tuple(notes)
    )


def evidence(result: ImportedResult) -> str:
    """What the choices come to, in words that show a wrong one up."""
    state, depth = result.state(np.arange(len(result.cells))), result.points[:, 2]
    lines = [f"{len(result.cells):,} cells, from {depth.min():,.0f} to {depth.max():,.0f} m deep."]
    for name, values, unit in (
        ("stress", state.stress[ZZ] / MPA, "MPa"),
        ("strain", 1000 * state.strain[ZZ], "mm/m"),
    ):
        if np.isfinite(values).any():
            lines.append(
                f"Vertical {name}: {np.nanmin(values):.3g} to {np.nanmax(values):.3g} {unit} "
                "(negative is compression)."
            )
    if {"stress", "strain"} <= set(result.setup.arrays):
        stress, strain = (
            np.nan_to_num(deviator(t)).astype(float) for t in (state.stress, state.strain)
        )
        normal, shear = (
            (stress[n] * strain[n]).sum() / (2 * GPA * (strain[n] ** 2).sum() or np.nan)
            for n in (slice(3), slice(3, 6))
        )
        lines.append(
            f"Stress over strain gives a shear modulus of {normal:.3g} GPa from the normal "
            f"components and {shear:.3g} GPa from the shear ones. In elastic rock they agree."
        )
    return "\n".join(lines)


def _matrix(stored: Array, columns: tuple[str, ...], shear: float) -> Array:
    """(3, 3, cell) in the file's axes. Shear that is stored on both sides is the tensor's own."""
    full = np.zeros((3, 3, stored.shape[1]))
    for name, values in zip(columns, stored, strict=True):
        a, b = map("xyz".index, name)
        share = 0.5 if name[::-1] in columns else shear
        full[a, b] += share * values
        full[b, a] += share * values
    return full


def _require_range(
    mesh: MeshFile, title: str, values: Array, low: float, high: float, unit: str
) -> None:
    if ((values < low) | (values > high)).any():
        raise InputError(
            f"{mesh.path}: {title} would run from {np.nanmin(values):.3g} to "
            f"{np.nanmax(values):.3g}{unit}, which no rock has. Check the array and its unit."
        )
