"""Calibrating a project's models, the same way from the window and from the command line."""

from dataclasses import replace

import numpy as np
import shapely

from ..calibration.cells import Cells, Observed
from ..calibration.constants import fit_constants
from ..calibration.contest import rank_laws
from ..calibration.in_situ import fit_stress
from ..calibration.settings import METHODS, Method
from ..calibration.time_strain import from_time_strains
from ..calibration.waveforms import from_waveforms
from ..core.errors import InputError
from ..core.memory import Memory
from ..core.steps import Progress, Steps
from ..core.well import Well
from ..geomechanics.checks import well_points
from ..geomechanics.earth import bent, section_zones
from ..geomechanics.model import Model
from ..geomechanics.plane_strain_error import plane_strain_doubts
from ..prediction.strain_pixels import row_surfaces
from ..project.baseline import Baseline, baseline
from ..project.inputs import date_doubts, date_of, date_of_run
from ..project.item import Item, Source, Survey
from ..project.model import Project
from ..project.vintages import span_of
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult
from ..tomography.result import Run
from .comparing import time_strain_beneath
from .measured import section_of, sections_of
from .work import observations

_BAND = 250.0
_cells = Memory(2)


def calibrate(
    project: Project, method: Method, item: Item, date: int, data: Item | None
) -> Steps[Item]:
    """`data` is a tomography run; waveforms can do without one, and stress needs none."""
    model, settings = item.of(Model), project.choice.calibration
    yield Progress("Preparing")
    if method == "stress" or (method == "waveforms" and data and not isinstance(data.content, Run)):
        data = None
    sources: tuple[Source, ...] = () if data is None else (data.as_source("data"),)
    if data is not None and date_of_run(project, data, model) not in (date, None):
        raise InputError(date_doubts(project, data, model, date)[0])
    if method == "waveforms" and data is None:
        project = _with_monitor_of(project, model, date)
        sources = project.tomography_sources()
    measured = data or Item("the tomography", model, sources)
    start = baseline(project, measured, model, date) if sources else Baseline()
    since = start.since()
    if method == "stress":
        found = yield from fit_stress(model, settings)
    elif method == "waveforms":
        found = yield from from_waveforms(
            _with_prior(project, model, date),
            date,
            *(yield from observations(project, data)),
            settings,
            since,
        )
    elif data is None:
        raise InputError("This needs a tomography run of that date. Run one in the Tomography tab.")
    elif method == "laws" and data.is_shifts:
        raise InputError("Time shifts of stacks say nothing of angle. Choose a tomography run.")
    elif method == "laws":
        found = yield from rank_laws(
            model, date, section_of(project, data, model, date), settings.region, since
        )
    else:
        key = (
            data.revision,
            isinstance(data.content, FieldResult) and date,
            model.geometry(),
            model.water,
            tuple(a.vp for a in model.layers),
            settings.cell_m,
        )
        if (cells := _cells.find(key)) is None:
            cells = _cells.keep(
                key,
                Cells(model, (yield from _observed(project, model, date, data)), settings.cell_m),
            )
        if method == "constants":
            found = yield from fit_constants(model, date, cells, settings, since)
        else:
            found = yield from from_time_strains(
                _with_prior(project, model, date), date, cells, settings, since
            )
    first = model.reference_date if since is None else model.dates[since]
    name = METHODS[method].rstrip("?")
    if len(model.dates) > 1 and found.date:
        name += f", {first} to {found.date}" if first else f", {found.date}"
    if span := span_of(project, measured):
        found = replace(found, note=f"{found.note} The data is of {span}.")
    doubts = [*date_doubts(project, measured, model, date), *start.doubts] if sources else []
    if since is not None:
        found = replace(found, since=model.dates[since])
        doubts.append(
            f"The model's pressures at {first} are taken as known. Any error in them passes into "
            "the estimates, and is not in the intervals."
        )
    if (
        data
        and isinstance(data.content, AreaResult | FieldResult)
        and not model.is_3d
        and method != "waveforms"
    ):
        doubts.append(
            f"The model is a section, so only the part of {data.name} at its line is used."
        )
    doubts += plane_strain_doubts(model, date) if method != "stress" else []
    found = replace(found, of=item.id, settings=settings, warnings=(*doubts, *found.warnings))
    return Item(name, found, sources)


def _with_monitor_of(project: Project, model: Model, date: int) -> Project:
    """The chosen monitor, unless it is of another date."""
    if date_of(project.find(project.choice.monitor), model) in (date, None):
        return project
    chosen = project.find(project.choice.monitor)
    assert chosen is not None
    for item in project.items:
        is_alike = item.is_recorded and (item.is_prestack, item.of(Survey).setup.angle_range) == (
            chosen.is_prestack,
            chosen.of(Survey).setup.angle_range,
        )
        if is_alike and item.id != project.choice.base and date_of(item, model) == date:
            return project.choosing(monitor=item.id)
    raise InputError(f"No monitor survey is of {model.dates[date]}. Choose another date.")


def _observed(project: Project, model: Model, date: int, data: Item) -> Steps[Observed]:
    yield Progress(f"Reading {data.name}")
    if not data.is_shifts:
        sections = sections_of(project, data, model, date)
        return Observed.of_runs(sections, project.choice.calibration.cell_m)
    x, z = np.arange(*model.section.x, 25.0), np.arange(2.5, model.section.z[1], 5.0)
    strain = yield from time_strain_beneath(project, data, model, x, z)
    # Bands follow the layers, and are no thinner than a wavelength or so.
    surfaces = row_surfaces(model, x, 0 * x, model.section.z[1], _BAND)
    return Observed(None, x, z, -strain[None], surfaces)


def compartments_at_wells(project: Project, model: Model) -> list[str]:
    """Those that a visible well enters. In plane strain, a well counts wherever it is across."""
    found = set[int]()
    for item in project.holding(Well) if model.section.line else ():
        if item.visible and (well := item.of(Well)).head is not None:
            x, y, z = well_points(model, well)[1].T
            found |= set(
                section_zones(
                    model, x, bent(model, x, y, z, back=True), y if model.is_3d else None
                ).compartment.tolist()
            )
    return [part.name for n, part in enumerate(model.compartments) if n in found]


def _with_prior(project: Project, model: Model, date: int) -> Model:
    """With the pressures of the chosen model or scenario: by name, or else by overlap."""
    if (item := project.find(project.choice.calibration.prior_from)) is None:
        return model
    other = item.as_model
    if len(other.dates) > 1 and model.dates[date] not in other.dates:
        raise InputError(f"{item.name} has no date {model.dates[date]}, so it cannot be the prior.")
    theirs, names = (
        other.changes(other.dates.index(model.dates[date]) if len(other.dates) > 1 else 0),
        [c.name for c in other.compartments],
    )
    values = {}
    for n, part in enumerate(model.compartments):
        shared = shapely.area(
            shapely.intersection(part.shape, [c.shape for c in other.compartments])
        ) * (other.section.line == model.section.line)
        if part.name not in names and not shared.any():
            raise InputError(
                f"{item.name} has nothing named {part.name}, or in its place, to give a prior."
            )
        values[n] = (
            theirs[names.index(part.name)]
            if part.name in names
            else np.average(theirs, weights=shared)
        )
    return model.with_changes(date, values)
