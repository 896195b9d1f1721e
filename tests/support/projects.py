"""A small project with one of everything."""

from dataclasses import replace

import numpy as np

from tl4d_engine.calibration.result import Calibration
from tl4d_engine.core.horizon import AttributeMap, Fault, Horizon, MapGrid, Picking
from tl4d_engine.core.steps import finish
from tl4d_engine.core.velocity import VelocityPicks
from tl4d_engine.core.well import Log, Well
from tl4d_engine.formats import SegySetup, read_file
from tl4d_engine.formats.vtu import read_vtu
from tl4d_engine.geomechanics.imported import import_result, likely_setup
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.codec import encode
from tl4d_engine.project.item import Item, Layer, LayerModel
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.seismic.bins import BinningSettings
from tl4d_engine.tomography.field import FieldLine, FieldResult, Outcome
from tl4d_engine.workflows import work
from tl4d_engine.workflows.importing import with_contents

from . import arcs
from .models import box, brick_mesh, model, write_vtu


def line_project(folder):
    project = Project()
    for role in ("base", "monitor", "velocity"):
        survey = finish(make_survey(folder / f"{role}.sgy", SegySetup(), role, "2020-05-17"))
        project = project.adding([Item(role, survey)])
    for path in sorted((folder / "horizons").iterdir()):
        project = with_contents(project, tuple(read_file(path)))
    return project


def line_model(pressure=-8):
    """Along the line of `line_project`."""
    law = {"model": "third-order", "c111_gpa": -300}
    return model(
        box(1400, 2600, 1000, 1150),
        [{}, {"top": [[0, 1010], [4000, 990]], "young_gpa": 2, "rock_physics": law}, {"top": 1200}],
        pressure,
        section={
            "x": (0, 4000),
            "z": (0, 2000),
            "step": 100,
            "line": arcs.on_map(np.array([0, 4000.0])).tolist(),
        },
        fault=[{"name": "F", "points": [[2900, 600], [3100, 1400]]}],
        refinement=0.5,
    )


def full_project(folder, scratch, **settings):
    project = line_project(folder)
    project = replace(
        project,
        choice=replace(
            project.choice, settings=project.choice.settings.model_copy(update=settings)
        ),
    )
    run, (*_, fold) = (
        finish(work.run_tomography(project)),
        finish(work.prepare_pair(project, BinningSettings(cdp_step=200, offset_step=400), scratch)),
    )
    grid, md = MapGrid(arcs.EASTING, arcs.NORTHING, 500, 700, 3, 4, 20), np.array([0, 500, 900.0])
    well = Well(
        "=A1 Åsgård",
        tuple(arcs.on_map(np.array([2000.0]))[0].tolist()),
        25.0,
        np.c_[md, md / 9, md / 7, md * 0.98],
        np.c_[md, md / 1000],
        "md",
        (("Top", 450.0),),
        (Log("GR", "API", md, np.array([10, np.nan, 30])),),
    )
    contents = (
        Horizon.from_grid("Grid", grid, np.arange(12.0).reshape(3, 4) + 900, "ms"),
        Fault(
            "Fault",
            np.c_[
                arcs.on_map(np.array([900, 950, 900, 960.0]), np.array([0, 0, 300, 300])),
                [500, 900, 500, 900],
            ],
            part=np.array([0, 0, 1, 1]),
        ),
        well,
        VelocityPicks(
            "Picks",
            np.zeros((2, 2)),
            "nothing",
            np.array([0.5, 1.5]),
            np.array([1800, 2100.0]),
            True,
            True,
        ),
    )
    places = np.c_[arcs.on_map(np.array([100, 125.0])), [1000, 1002]]
    picking = Picking(
        np.uint8([3, 1]), np.float32([1, 0.75]), np.int32([-1, 0]), np.array([True, False])
    )
    picked = [
        Item(
            "Picked", Horizon("Picked", places, "ms", np.array([[1, 5], [1, 6]]), picking=picking)
        ),
        Item("Map", AttributeMap("Amplitude", places)),
    ]
    layers = LayerModel((Layer(1700, 0.5), Layer(2500, 0.1, top_horizon=project.items[5].id)))
    project = with_contents(project, contents).adding([Item("Layers", layers), run, fold, *picked])
    model = Item("Model", line_model())
    mesh = read_vtu(
        write_vtu(scratch / "mesh.vtu", *brick_mesh((1, 1, 2), 50.0), stress=np.arange(6) * 1e6)
    )
    others = (
        Item("Pinned", Scenario(model.id, line_model(-2))),
        Item(
            "Fitted",
            Calibration(
                model.id,
                line_model(-3),
                method="time-strain",
                names=("A (MPa)",),
                verdicts=("",),
                columns={"Estimate": np.array([-3.0])},
                correlation=np.eye(1),
            ),
        ),
        Item(
            "Field",
            FieldResult(
                run.content.settings,
                ("monitor",),
                (Outcome(1, 0, FieldLine.of(run.content)), Outcome(2, 0, None, "Dead.")),
            ),
        ),
        Item("Mesh", import_result(mesh, likely_setup(mesh))),
    )
    project = project.adding([model, *others])
    return project.choosing(left_out=(project.items[9].id,))


def flattened(project):
    """Everything in a project, as values that compare with ==."""
    arrays = {}
    return repr(encode(project, arrays)), {
        name: (a.dtype.str, a.shape, a.tobytes()) for name, a in arrays.items()
    }
