"""Reading VTK's unstructured grids: cells as bricks, some of them pinched, and a value for each."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError, reading
from .vtu_arrays import Components, assembled, named_components

# By VTK's cell type. Cells of higher order are taken by their corners, which come first.
_SOLIDS = {
    (10, 24, 71): (0, 1, 2, 2, 3, 3, 3, 3), (11,): (0, 1, 3, 2, 4, 5, 7, 6),
    (12, 25, 29, 72): (0, 1, 2, 3, 4, 5, 6, 7), (13, 26, 32, 73): (0, 1, 2, 2, 3, 4, 5, 5),
    (14, 27): (0, 1, 2, 3, 4, 4, 4, 4),
}  # fmt: skip
_FLAT = {(5, 22, 34, 69): (0, 1, 2, 2), (8,): (0, 1, 3, 2), (9, 23, 28, 70): (0, 1, 2, 3)}
_LINES = (0, 1, 2, 3, 4, 21, 68)
_TELLING = re.compile("unit|convention|sign|datum|origin|positive|scale|crs|offset", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class MeshFile:
    path: Path
    points: Array
    cells: Array
    """(n, 8), or (n, 4) for a 2D mesh."""
    arrays: dict[str, Array]
    """(cell, component). Values at nodes are averaged over each cell's corners."""
    warnings: tuple[str, ...]
    components: Components

    @property
    def is_flat(self) -> bool:
        return self.cells.shape[1] == 4


def is_vtu(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        head = file.read(2000)
    return b"<VTKFile" in head and b"UnstructuredGrid" in head


def read_vtu(path: Path) -> MeshFile:
    from vtkmodules.util.numpy_support import vtk_to_numpy  # VTK is slow to load

    grid = _read(path)
    kinds, offsets = (
        vtk_to_numpy(grid.GetCellTypes()),
        vtk_to_numpy(grid.GetCells().GetOffsetsArray()),
    )
    members, points = (
        vtk_to_numpy(grid.GetCells().GetConnectivityArray()),
        vtk_to_numpy(grid.GetPoints().GetData()),
    )
    if strange := set(kinds.tolist()).difference(_LINES, *_SOLIDS, *_FLAT):
        raise InputError(
            f"{path}: it has cells of VTK type {min(strange)}, which are not read. Export "
            "tetrahedra, wedges or bricks."
        )
    if not np.isfinite(points).all() or members.min() < 0 or members.max() >= len(points):
        raise InputError(f"{path}: its nodes are damaged. Export it again.")
    shapes: dict[Any, Any] = _SOLIDS if np.isin(kinds, sum(_SOLIDS, ())).any() else _FLAT
    groups = [
        (np.flatnonzero(np.isin(kinds, types)), np.array(order)) for types, order in shapes.items()
    ]
    kept = np.concatenate([which for which, _ in groups])
    if not kept.size:
        raise InputError(f"{path}: it has only points and lines. Export the volume's cells.")
    if shapes is _FLAT and np.ptp(points, axis=0).min() > 1e-6 * np.ptp(points, axis=0).max():
        raise InputError(
            f"{path}: it is a curved surface. Export a section, or the volume's cells."
        )

    def corners(which: Array, order: Array) -> Array:
        return members[offsets[which, None] + order]

    arrays, components, strange_labels = {}, Components(), []
    for data, on_nodes in ((grid.GetPointData(), True), (grid.GetCellData(), False)):
        for array in filter(None, map(data.GetArray, range(data.GetNumberOfArrays()))):
            values = vtk_to_numpy(array).astype(float).reshape(array.GetNumberOfTuples(), -1)
            if on_nodes:
                means = [
                    values[corners(which, np.unique(order))].mean(axis=1) for which, order in groups
                ]
            name = array.GetName() or "unnamed"
            arrays[name] = np.vstack(means) if on_nodes else values[kept]
            components.pop(name, None)
            labels = [array.GetComponentName(n) or "" for n in range(values.shape[1])]
            if axes := named_components(labels):
                components[name] = axes
            elif len(labels) > 1 and re.search(r"[^\W\d]", "".join(labels)):
                strange_labels.append(
                    f"The components of {name}, {', '.join(labels)}, are not understood."
                )
    joined, theirs, warnings = assembled(arrays)
    if kept.size < kinds.size:
        warnings.append(f"{kinds.size - kept.size:,} cells of lower dimension are left out.")
    warnings += strange_labels + _unread_notes(grid.GetFieldData())
    cells = np.vstack([corners(*group) for group in groups]).astype(np.int32)
    return MeshFile(
        path, points.astype(float), cells, arrays | joined, tuple(warnings), components | theirs
    )


def describe_mesh(mesh: MeshFile) -> dict[str, Any]:
    return {
        "kind": "mesh", "points": len(mesh.points), "cells": len(mesh.cells),
        "dimensions": 2 if mesh.is_flat else 3,
        "bounds": np.c_[mesh.points.min(axis=0), mesh.points.max(axis=0)].ravel().tolist(),
        "arrays": {name: values.shape[1] for name, values in mesh.arrays.items()},
        "warnings": list(mesh.warnings),
    }  # fmt: skip


def _unread_notes(fields: Any) -> list[str]:
    """What the file says about itself, which no standard lets us apply."""
    found = []
    for field in map(fields.GetAbstractArray, range(fields.GetNumberOfArrays())):
        if _TELLING.search(name := field.GetName() or "") and field.GetNumberOfValues():
            value = field.GetVariantValue(0).ToString()[:60]
            found.append(f'Its note "{name}: {value}" is not applied. Set the choices to match.')
    return found


def _read(path: Path) -> Any:
    from vtkmodules.vtkCommonCore import vtkObject
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    if not is_vtu(path):
        raise InputError(f"{path}: this is not a VTU file.")
    with reading(path), path.open("rb") as file:
        if b"PUnstructuredGrid" in file.read(2000):
            raise InputError(
                f"{path}: this is a PVTU, the index of a mesh in pieces. Merge them into one VTU, "
                "as ParaView's Save Data does."
            )
    vtkObject.GlobalWarningDisplayOff()  # it would print its errors, and carry on
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    if reader.GetErrorCode() or not grid.GetNumberOfCells() or not grid.GetNumberOfPoints():
        raise InputError(f"{path}: it is empty, cut short or damaged. Export it again.")
    return grid
