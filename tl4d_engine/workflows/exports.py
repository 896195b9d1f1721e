"""The formats in which each kind of item can leave a project."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..calibration.result import Calibration
from ..core.errors import InputError
from ..core.files import write_arrays
from ..core.horizon import AttributeMap, Fault, Horizon, Surface
from ..core.steps import Progress, Steps
from ..core.well import Well
from ..formats import xyz
from ..formats.csv_out import write_csv
from ..formats.irap import write_irap
from ..formats.segy.index import TraceIndex
from ..formats.segy.write import Geometry, write_segy
from ..formats.zmap import write_zmap
from ..geomechanics.imported import ImportedResult
from ..geomechanics.model import Model
from ..geomechanics.model_file import write_model
from ..prediction.forward import forward_arrays
from ..prediction.scenario import Scenario
from ..project.area_file import write_area
from ..project.item import Item, Survey
from ..project.model import Project
from ..project.surveys import on_map, refuse_overwriting_data
from ..seismic.bins import Binning
from ..tomography import area_export, export
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult, write_volume
from ..tomography.result import TomographyResult
from .bridging import write_with_quality


@dataclass(frozen=True)
class Export:
    title: str
    suffix: str
    write: Callable[[Path, Any], Steps[None] | None]
    """Given the item's content: a surface placed on the map, a velocity as a section,
    a scenario as its model."""


def exports_of(item: Item, notes: Sequence[str] = ()) -> list[Export]:
    """`notes` go into a format that has room for them."""
    content = item.content
    if item.is_velocity:
        return [
            Export("Interval velocity in depth, SEG-Y", ".sgy", _velocity_segy),
            Export("Section for ParaView", ".vts", _velocity_for_paraview),
        ]
    if isinstance(content, Surface | AttributeMap):
        grids = [
            Export("IRAP ASCII grid", ".irap", partial(write_irap, binary=False)),
            Export("IRAP binary grid", ".gri", partial(write_irap, binary=True)),
            Export("ZMAP+ grid", ".zmap", write_zmap),
        ]
        value = content.label + item.pinned_by if isinstance(content, AttributeMap) else "z"
        return [
            Export("XYZ points", ".xyz", xyz.write_xyz),
            Export("CSV table", ".csv", partial(xyz.write_surface_csv, value=value)),
            *(() if isinstance(content, Fault) else grids),
            *([Export("Mesh for ParaView", ".vtp", _surface_mesh)] * isinstance(content, Surface)),
        ]
    if isinstance(content, Well):
        options = (
            (content.logs, Export("Logs, CSV", ".csv", xyz.write_logs_csv)),
            (content.path is not None, Export("Path, CSV", ".csv", xyz.write_path_csv)),
            (content.tops, Export("Tops, CSV", ".csv", xyz.write_tops_csv)),
            (
                content.checkshots is not None,
                Export("Checkshots, CSV", ".csv", xyz.write_checkshots_csv),
            ),
            (content.head, Export("Path for ParaView", ".vtp", _well_mesh)),
        )
        return [option for present, option in options if present]
    if isinstance(content, TomographyResult):
        unsolved = {"q2", "q4"} - set(content.solved)
        return [
            Export("All results, NumPy", ".npz", export.write_npz),
            Export("Picture, PNG", ".png", export.write_picture),
            Export("Shifts of all rays, CSV", ".csv", export.write_shifts),
            Export("Section for ParaView", ".vts", export.write_paraview),
            *(
                Export(
                    f"SEG-Y: {quantity.title}",
                    ".sgy",
                    partial(export.write_section, name=name, inline=item.inline, notes=notes),
                )
                for name, quantity in content.quantities.items()
                if name[-2:] not in unsolved
            ),
        ]
    if isinstance(content, AreaResult):
        return [
            Export("All results, HDF5", ".h5", write_area),
            Export("Picture, PNG", ".png", area_export.write_picture),
            Export("Maps of all layers, CSV", ".csv", area_export.write_maps),
            Export("Shifts of all rays, CSV", ".csv", area_export.write_shifts),
            Export("Volume for ParaView", ".vti", area_export.write_image),
            *(
                Export(
                    f"SEG-Y: {quantity.title}",
                    ".sgy",
                    partial(area_export.write_volume, name=name, notes=notes),
                )
                for name, quantity in content.quantities.items()
            ),
        ]
    if isinstance(content, FieldResult):
        return [
            Export(
                f"SEG-Y: {name.replace('sigma_', 'error of ')}, {monitor}",
                ".sgy",
                partial(write_volume, name=name, monitor=n),
            )
            for n, monitor in enumerate(content.monitors)
            for name in (prefix + q for prefix in ("", "sigma_") for q in content.settings.solved)
        ]
    if isinstance(content, Model | Scenario):
        return [
            *[Export("Estimates, CSV", ".csv", _estimates_csv)] * isinstance(content, Calibration),
            Export("Model, TOML", ".toml", write_model),
            Export("All results at the last date, NumPy", ".npz", _forward_npz),
        ]
    if isinstance(content, ImportedResult):
        return [Export("Cells in SI units, NumPy", ".npz", _cells_npz)]
    if isinstance(content, Binning):
        return [Export("Fold, CSV", ".csv", _fold_csv)]
    return [Export("SEG-Y with standard headers", ".sgy", partial(_survey_segy, notes=notes))]


def export_item(project: Project, item: Item, how: Export, path: Path) -> Steps[None]:
    from .work import velocity_section  # it brings in the compiler; listing formats must not

    refuse_overwriting_data(project, path)
    yield Progress(f"Exporting {item.name}")
    content: Any = item.content
    if item.is_velocity:
        content = yield from velocity_section(project, item)
    elif isinstance(content, Scenario) and how.suffix != ".csv":
        content = item.as_model
    elif isinstance(content, AttributeMap):
        content = Horizon(item.name, content.points)
    elif isinstance(content, Surface) and not len(content.points):
        raise InputError(f"{item.name} has no picks to export.")
    elif isinstance(content, Horizon | Fault) and how.suffix != ".csv":
        content = yield from on_map(project, content)
    yield from how.write(path, content) or ()


def _survey_segy(path: Path, survey: Survey, notes: Sequence[str]) -> Steps[None]:
    return write_with_quality(
        survey, path, lambda index, to, cards: _rewrite(index, to, [*cards, *notes], path.name)
    )


def _rewrite(index: TraceIndex, path: Path, cards: list[str], name: str) -> Steps[None]:
    file = index.file
    scale = file.metres_per_unit if file.domain == "depth" else 1.0
    step = round(file.required_interval() * scale, 3)
    about = [
        f"{file.path.name} rewritten by TL4D" + (f"; in {file.domain}" if file.domain else ""),
        *cards,
    ]
    yield from write_segy(
        path,
        map(file.traces, file.chunks()),
        Geometry.of(index),
        step * np.arange(file.layout.samples),
        about,
        f"Writing {name}",
        first_sample=index.first_sample * scale,
    )


def _velocity_segy(path: Path, section: Any) -> Steps[None]:
    z = np.arange(0, section.z[-1] + 5, 5.0)
    geometry, about = (
        Geometry(section.line.position(section.x)),
        ["Interval velocity in depth, m/s, from TL4D"],
    )
    return write_segy(path, [section.resampled(section.x, z)], geometry, z, about)


def _velocity_for_paraview(path: Path, section: Any) -> None:
    from ..formats.paraview import write_vertical_section  # VTK is slow to load

    write_vertical_section(
        path, section.line.position(section.x), section.z, {"velocity": section.values}
    )


def _surface_mesh(path: Path, surface: Horizon | Fault) -> None:
    from ..formats.paraview import write_surface

    write_surface(path, surface)


def _well_mesh(path: Path, well: Well) -> None:
    from ..formats.paraview import write_mesh

    points = well.trajectory()
    assert points is not None
    write_mesh(path, points, lines=[np.arange(len(points))])


def _forward_npz(path: Path, model: Model) -> Steps[None]:
    write_arrays(path, (yield from forward_arrays(model, len(model.dates) - 1)))


def _estimates_csv(path: Path, found: Calibration) -> None:
    write_csv(path, *found.table())


def _cells_npz(path: Path, result: ImportedResult) -> None:
    state = result.state(np.arange(len(result.cells)))
    fields = ("displacement", "strain", "effective", "stress", "pressure")
    write_arrays(
        path,
        {"points": result.points, "cells": result.cells}
        | {name: getattr(state, name).T for name in fields},
    )


def _fold_csv(path: Path, binning: Binning) -> None:
    x, offset = (
        a.round(2).ravel().tolist() for a in np.meshgrid(binning.x, binning.offsets, indexing="ij")
    )
    rows = zip(x, offset, *binning.fold.reshape(2, -1).tolist(), strict=True)
    write_csv(path, ["distance (m)", "offset (m)", "base fold", "monitor fold"], rows)
