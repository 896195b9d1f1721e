"""VTK's XML files, for ParaView. Z is up there, so depths are written negative."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData, vtkStructuredGrid
from vtkmodules.vtkIOXML import (
    vtkXMLImageDataWriter,
    vtkXMLPolyDataWriter,
    vtkXMLStructuredGridWriter,
)

from ..core.arrays import Array
from ..core.files import replacing
from ..core.horizon import Fault, Horizon, MapGrid
from ..core.units import is_time


def polydata(points: Array, triangles: Array | None = None, lines: Sequence[Array] = ()) -> Any:
    """Triangles or polylines over points (n, 3); the bare points if there are neither."""
    mesh = vtkPolyData()
    mesh.SetPoints(_points(points))
    if triangles is not None:
        mesh.SetPolys(_cells(np.full(len(triangles), 3), triangles.ravel()))
    elif len(lines):
        mesh.SetLines(_cells(np.array([len(line) for line in lines]), np.concatenate(lines)))
    else:
        mesh.SetVerts(_cells(np.ones(len(points), int), np.arange(len(points))))
    return mesh


def write_mesh(
    path: Path, points: Array, triangles: Array | None = None, lines: Sequence[Array] = ()
) -> None:
    mesh = polydata(points * [1, 1, -1], triangles, lines)
    _write(path, vtkXMLPolyDataWriter(), mesh, {"Z": points[:, 2]})


def write_surface(path: Path, surface: Horizon | Fault) -> None:
    """In metres, or with Z in milliseconds."""
    points = np.c_[surface.points[:, :2], surface.down * (1000 if is_time(surface.unit) else 1)]
    if isinstance(surface, Fault):
        write_mesh(path, points, surface.triangles, surface.polylines())
    else:
        write_mesh(path, points, surface.mesh())


def write_vertical_section(
    path: Path, positions: Array, z: Array, fields: Mapping[str, Array]
) -> None:
    """Fields (x, z) hung beneath map positions (x, 2)."""
    grid = vtkStructuredGrid()
    grid.SetDimensions(z.size, len(positions), 1)
    grid.SetPoints(
        _points(np.c_[np.repeat(positions, z.size, axis=0), np.tile(-z, len(positions))])
    )
    _write(path, vtkXMLStructuredGridWriter(), grid, fields)


def write_image(path: Path, grid: MapGrid, step: float, fields: Mapping[str, Array]) -> None:
    """Fields (column, row, z) beneath a grid, sampled every `step` m from depth zero."""
    image, levels = vtkImageData(), next(iter(fields.values())).shape[2]
    c, s = np.cos(np.radians(grid.rotation)), np.sin(np.radians(grid.rotation))
    image.SetDimensions(grid.columns, grid.rows, levels)
    image.SetSpacing(grid.column_step, grid.row_step, step)
    image.SetOrigin(grid.east, grid.north, -step * (levels - 1))
    image.SetDirectionMatrix(c, -s, 0, s, c, 0, 0, 0, 1)
    _write(path, vtkXMLImageDataWriter(), image, {k: v[..., ::-1].T for k, v in fields.items()})


def _points(xyz: Array) -> Any:
    points = vtkPoints()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(xyz, float), deep=True))
    return points


def _cells(sizes: Array, members: Array) -> Any:
    cells = vtkCellArray()
    arrays = np.r_[0, np.cumsum(sizes)], members
    cells.SetData(
        *(numpy_to_vtkIdTypeArray(np.ascontiguousarray(a, np.int64), deep=True) for a in arrays)
    )
    return cells


def _write(path: Path, writer: Any, data: Any, fields: Mapping[str, Array]) -> None:
    for name, values in fields.items():
        array = numpy_to_vtk(np.ascontiguousarray(values).ravel(), deep=True)
        array.SetName(name)
        data.GetPointData().AddArray(array)
    writer.SetInputData(data)
    writer.WriteToOutputStringOn()  # VTK would print a failed write, and carry on
    writer.Write()
    with replacing(path) as scratch:
        scratch.write_text(writer.GetOutputString(), "ascii")
