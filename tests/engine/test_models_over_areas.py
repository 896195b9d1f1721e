"""Prediction, calibration and exports on 3D runs, sea-bed lines and runs of many lines."""

from functools import partial

import h5py
import numpy as np
import pytest
import segyio
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from tests.support import areas
from tests.support.depletion import PRESSURES, Depleted, solid_model
from tests.support.fields import field_project
from tests.support.projects import flattened, line_model, line_project
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.prediction.comparison import misfit
from tl4d_engine.project.item import Item
from tl4d_engine.project.storage import load_project, save_project
from tl4d_engine.workflows import work
from tl4d_engine.workflows.calibrating import calibrate
from tl4d_engine.workflows.exports import export_item, exports_of
from tl4d_engine.workflows.field import run_field
from tl4d_engine.workflows.measured import section_of
from tl4d_engine.workflows.predicting import forecaster


@pytest.fixture(scope="module")
def earth():
    return Depleted.of(solid_model())


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory, earth):
    project = line_project(areas.write_case(tmp_path_factory.mktemp("depleted"), earth=earth))
    assert project.choice.over_area
    project = project.choosing(settings=project.choice.settings.but(symmetry="azimuthal"))
    return project.adding([run := finish(work.run_tomography(project))]), run


def predicted(project, run, model):
    tool = finish(forecaster(project, model, run, project.choice.design))
    return tool, finish(tool.predict(model, 0))


def test_a_3d_model_is_compared_with_a_3d_run_in_every_azimuth(surveyed):
    tool, found = predicted(*surveyed, solid_model())
    traverse, size = tool.traverse, np.sqrt(np.nanmean(tool.traverse.measured**2))
    assert np.bincount((traverse.azimuth // 30).astype(int)).min() > 1000
    assert misfit(traverse, found.shift) < 1.15 * traverse.noise < 0.4 * size
    swapped = predicted(*surveyed, solid_model(PRESSURES[::-1]))[1]
    assert misfit(traverse, swapped.shift) > 0.5 * size
    parts = finish(tool.parts(found, by_stress=False))
    assert set(parts) == {"Geometric", "Volumetric", "Deviatoric"}


@pytest.mark.parametrize(("method", "within"), [("waveforms", 0.7), ("time-strain", 2.0)])
def test_compartments_beside_the_model_s_line_are_calibrated(surveyed, method, within):
    project, run = surveyed
    found = finish(calibrate(project, method, Item("Model", solid_model((-8, -8))), 0, run))
    assert found.content.model.changes(0) == pytest.approx(PRESSURES, abs=within)


def test_a_sea_bed_line_is_compared_at_its_true_depths(tmp_path, earth):
    flat = Depleted(dip=(0.03, 0), strain=earth.strain)
    project = line_project(
        areas.write_case(tmp_path, partial(areas.nodes, line=True), flat, line=True)
    )
    tool, found = predicted(project, finish(work.run_tomography(project)), solid_model())
    assert misfit(tool.traverse, found.shift) < 1.25 * tool.traverse.noise


def test_a_run_of_many_lines_serves_as_measured_data(tmp_path):
    project = field_project(tmp_path, 3)
    run = finish(run_field(project, None, tmp_path / "lines"))
    project, model = project.adding([run]), line_model()
    with pytest.raises(InputError, match="No monitor"):
        section_of(project, run, model, 0)
    model = model.but(
        dates=("2020", "2024"),
        compartments=[c.but(pressure_change_mpa=(-4, -8)) for c in model.compartments],
    )
    half, whole = (section_of(project, run, model, date).field("q1").min() for date in (0, 1))
    assert (half, whole) == pytest.approx((-0.015, -0.03), abs=0.004)
    sizes = [
        np.nanmax(
            finish(forecaster(project, model, run, project.choice.design, date)).traverse.measured
        )
        for date in (0, 1)
    ]
    assert sizes[1] > 1.5 * sizes[0]
    found = finish(calibrate(project, "time-strain", Item("Model", model), 1, run))
    assert found.content.fit["measured"].size > 20


def test_an_area_s_run_is_saved_and_exported(surveyed, tmp_path):
    project, run = surveyed
    finish(save_project(project, tmp_path / "p"))
    assert flattened(finish(load_project(tmp_path / "p")))[1] == flattened(project)[1]
    written = {}
    for n, how in enumerate(exports_of(run)):
        finish(export_item(project, run, how, path := tmp_path / f"{n}{how.suffix}"))
        written.setdefault(how.suffix, path)
    result = run.content
    i, j = np.unravel_index(result.by_cell("q1")[..., -1].argmax(), result.grid.shape)
    (east, north), q1 = result.grid.nodes()[i, j], result.by_cell("q1")[i, j, -1]
    depth = 10 * round(result.surfaces[-2:, i, j].mean() / 10)
    with segyio.open(written[".sgy"]) as file:
        header = file.header[i * result.grid.rows + j]
        assert (header[181] / 100, header[185] / 100) == pytest.approx((east, north), abs=0.1)
        assert segyio.tools.cube(file)[i, j, depth // 5] == pytest.approx(100 * q1)
    (reader := vtkXMLImageDataReader()).SetFileName(str(written[".vti"]))
    reader.Update()
    point = reader.GetOutput().FindPoint(east, north, -depth)
    assert vtk_to_numpy(reader.GetOutput().GetPointData().GetArray("q1"))[point] == pytest.approx(
        q1
    )
    with h5py.File(written[".h5"]) as file:
        assert (file["q1"][i, j, -1], file["easting"][i, j]) == pytest.approx((q1, east))
