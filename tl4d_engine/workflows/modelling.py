"""Geomechanical models among a project's other items."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.horizon import Fault, Horizon
from ..core.lattice import Lattice
from ..core.line import Line
from ..core.steps import Progress, Steps
from ..core.units import is_time
from ..geomechanics import edits, filling
from ..geomechanics.layering import fault_trace, with_horizons
from ..geomechanics.model import Model
from ..geomechanics.parts import Frame
from ..geomechanics.slices import Subject, extent, positions
from ..prediction.traverse import model_velocity
from ..project.item import Item
from ..project.model import Project
from ..project.surveys import on_map, reference_survey
from ..seismic.depth_conversion import depth_to_time
from ..seismic.placing import survey_line
from ..seismic.volume import Volume
from .interpretation import chosen_velocity, open_volume
from .work import velocity_section

_UNPLACED = {"x": (0, 8000), "z": (0, 3000)}


def new_model(project: Project, from_picks: bool) -> Steps[tuple[Item, list[str]]]:
    """Along the project's line, if it has one; and warnings."""
    yield Progress("Building the model")
    line = yield from _project_line(project)
    frame = (
        dict(_UNPLACED)
        if line is None
        else {"x": (0, round(line.length)), "z": (0, 3000), "line": edits.as_points(line.corners)}
    )
    item = Item("Model", edits.blank_model(edits.made(Frame, **frame)))
    if not from_picks:
        return item, []
    if not (horizons := project.chosen_horizons()):
        raise InputError("There are no horizons. Pick or import some, or start an empty model.")
    model = item.of(Model)
    shallow = model.but(section=model.section.but(z=(0, 100)))
    sources = tuple(horizon.as_source("horizon") for horizon in horizons)
    item, warnings = yield from following_picks(
        project, replace(item, content=shallow, sources=sources)
    )
    model = item.of(Model)
    if len(model.layers) < 2:
        raise InputError(" ".join(warnings))
    if project.choice.velocity is None:
        warnings.append(
            "With no velocity, every layer starts as the same shale. Fill in the table."
        )
    else:
        model = filling.filled(
            model, (yield from layer_velocities(project, model)), filling.Ratios()
        )
        warnings.append(
            "Vp is from the velocity; Vs, density and moduli are estimated from it. Check the "
            "table."
        )
    return replace(item, content=model), warnings


def following_picks(project: Project, item: Item) -> Steps[tuple[Item, list[str]]]:
    """With the layers cut afresh from the horizons that it was made from, and any new faults."""
    model = item.of(Model)
    velocity, horizons, sources = (yield from chosen_velocity(project)), [], []
    for source in item.sources:
        if (now := project.find(source.id)) is not None and isinstance(now.content, Horizon):
            placed = yield from on_map(project, now.content)
            horizons.append(replace(placed, name=_layer_on(model, source.name, now.name)))
            sources.append(replace(source, revision=now.revision))
    model, warnings = with_horizons(model, horizons, velocity)
    for picked in project.holding(Fault):
        assert isinstance(picked.content, Fault)
        if picked.visible and picked.name not in [fault.name for fault in model.faults]:
            try:
                trace = fault_trace(model, (yield from on_map(project, picked.content)), velocity)
                model = model if trace is None else edits.with_fault(model, trace, picked.name)
            except InputError as error:
                warnings.append(f"{picked.name} is left out: {error}")
    return replace(item.edited(model), sources=tuple(sources)), warnings


def _layer_on(model: Model, then: str, now: str) -> str:
    """The horizon's name when the layer was made, unless the layer has followed a renaming."""
    return now if now in [layer.name for layer in model.layers] else then


def layer_velocities(project: Project, model: Model) -> Steps[filling.Found]:
    if (field := (yield from chosen_velocity(project))) is None:
        raise InputError("The project has no velocity. Import one, or fill from a well.")
    if model.section.line is None:
        raise InputError("The model is not on the map, so no velocity lies along it.")
    return filling.from_velocity(model, field.section(model.line))


def seismic_beneath(
    project: Project, subject: Subject, where: Array, z: Array
) -> Steps[Array | None]:
    """The base's stack (position, depth); None if no seismic lies there."""
    item = project.find(project.choice.base) or next(
        (i for i in project.items if i.is_seismic and not i.is_shifts), None
    )
    if item is None or (isinstance(subject, Model) and subject.section.line is None):
        return None
    with suppress(InputError):
        volume = yield from open_volume(project, item)
        if ((nodes := volume.nodes_at(where, 1.5)) < 0).all():
            return None
        if (at := (yield from samples_at_depth(project, subject, volume, where, z))) is not None:
            return sampled_at(volume.read(nodes), at)
    return None


def samples_at_depth(
    project: Project, subject: Subject, volume: Volume, where: Array, z: Array
) -> Steps[Array | None]:
    """(position, depth), by the project's velocity or else the model's; None with neither."""
    at = np.broadcast_to(z, (len(where), z.size))
    if not is_time(volume.unit):
        return volume.sample(at)
    if (field := (yield from chosen_velocity(project))) is not None:
        return volume.sample(1000 * depth_to_time(*field.profiles(where), at))
    if not isinstance(subject, Model):
        return None
    own = model_velocity(subject, subject.line.project(where)[0], z[-1] + 10)
    return volume.sample(1000 * depth_to_time(own.z, own.values, at))


def export_lattice(
    project: Project, subject: Subject, survey: Item | None, spacing: float, step: float
) -> Steps[Lattice]:
    """A survey's own traces, or a grid over the subject with this spacing; `step` is in depth."""
    (left, right, _, base), across = extent(subject)
    z = np.arange(0, base + step, step)
    if survey is None:
        rows, columns = (int((b - a) / spacing) + 1 for a, b in (across, (left, right)))
        corners = positions(
            subject,
            left + spacing * np.array([0, 0, 1.0]),
            across[0] + spacing * np.array([0, 1.0, 0]),
        )
        return Lattice(
            corners[0], corners[1:] - corners[0], np.arange(rows) + 1, np.arange(columns) + 1, z
        )
    volume = yield from open_volume(project, survey)
    numbers = volume.numbers
    if volume.is_3d:
        return Lattice(volume.positions[0], volume.steps, numbers[:, 0, 0], numbers[0, :, 1], z)
    line = Lattice.between(volume.positions[0], volume.positions[-1], len(volume.positions), z)
    if np.abs(line.positions() - volume.positions).max() > volume.spacing:
        raise InputError(f"{survey.name} is a crooked line. Choose a regular grid instead.")
    return (
        replace(line, inlines=numbers[0, :1, 0], crosslines=numbers[0, :, 1])
        if numbers.shape[0] == 1
        else line
    )


def _project_line(project: Project) -> Steps[Line | None]:
    survey = yield from reference_survey(project)
    if (velocity := project.find(project.choice.velocity)) is not None:
        with suppress(InputError):
            return (yield from velocity_section(project, velocity)).line
    if survey is not None:
        with suppress(InputError):
            return survey_line(
                survey, project.inline() or int(survey.inlines[survey.inlines.size // 2])
            )
    for item in project.chosen_horizons():
        assert isinstance(item.content, Horizon)
        points = (yield from on_map(project, item.content)).points[:, :2]
        centre = points.mean(axis=0)
        axis = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, 1]
        along = (points - centre) @ (axis := axis * (np.sign(axis.sum()) or 1))
        if np.ptp(along) > 10:
            return Line(centre + np.outer([along.min(), along.max()], axis))
    return None
