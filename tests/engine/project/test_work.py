import numpy as np
import pytest
import segyio
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLStructuredGridReader

from tests.support import arcs
from tests.support.projects import line_project
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import read_file
from tl4d_engine.geomechanics import read_model
from tl4d_engine.workflows import work
from tl4d_engine.workflows.exports import export_item, exports_of


def named(project, name):
    return next(item for item in project.items if item.name == name)


def exported(project, name, title, folder):
    item = named(project, name)
    how = next(how for how in exports_of(item) if title in how.title)
    finish(export_item(project, item, how, path := folder / f"out{how.suffix}"))
    return path


def test_every_item_can_be_exported_in_every_format_offered(project, tmp_path):
    for item in project.items:
        assert exports_of(item)
        for how in exports_of(item):
            finish(export_item(project, item, how, path := tmp_path / f"out{how.suffix}"))
            if how.suffix in (".vtp", ".vts"):
                reader = (
                    vtkXMLPolyDataReader() if how.suffix == ".vtp" else vtkXMLStructuredGridReader()
                )
                reader.SetFileName(str(path))
                reader.Update()
                assert reader.GetOutput().GetNumberOfCells() > 0
                assert reader.GetOutput().GetBounds()[4] < -300  # Z is up
            elif how.suffix == ".toml":
                assert read_model(path) == item.as_model
            elif how.suffix not in (".npz", ".png", ".csv"):
                assert read_file(path)
            assert path.stat().st_size > 30
            path.unlink()


def test_a_section_is_read_by_segyio_in_the_right_place(project, tmp_path):
    result = named(project, "Run").content
    with segyio.open(
        exported(project, "Run", "SEG-Y: 45°", tmp_path), ignore_geometry=True
    ) as file:
        assert file.samples == pytest.approx(result.z)
        assert file.trace.raw[:] == pytest.approx(100 * result.field("q3"))
        assert [file.header[80][181] / 100, file.header[80][185] / 100] == pytest.approx(
            arcs.on_map(np.array([2000]))[0], abs=0.05, rel=0
        )


def test_a_survey_is_rewritten_with_its_samples_and_geometry(project, small, tmp_path):
    with (
        segyio.open(exported(project, "base", "SEG-Y", tmp_path), ignore_geometry=True) as new,
        segyio.open(small / "base.sgy", ignore_geometry=True) as old,
    ):
        assert np.array_equal(new.trace.raw[:], old.trace.raw[:])
        for byte in (37, 73, 77, 81, 85):
            assert np.array_equal(new.attributes(byte)[:], old.attributes(byte)[:])


def test_a_well_path_and_a_fault_come_back(project, tmp_path):
    well = named(project, "=A1 Åsgård").content
    assert read_file(exported(project, well.name, "Path, CSV", tmp_path))[
        0
    ].trajectory() == pytest.approx(well.trajectory())
    for title in ("XYZ", "CSV"):
        assert len(read_file(exported(project, "Fault", title, tmp_path))[0].polylines()) == 2


def test_an_export_never_overwrites_a_survey(project, small):
    base = named(project, "base")
    with pytest.raises(InputError, match="never changes"):
        finish(export_item(project, base, exports_of(base)[0], small / "monitor.sgy"))


def test_results_know_when_they_are_out_of_date(project):
    run, horizon = named(project, "Run"), named(project, "h2")
    assert project.changing(horizon.renamed("new name")).out_of_date(run) == []
    assert project.changing(horizon.edited(horizon.content)).out_of_date(run) == ["h2 has changed"]
    assert project.removing([horizon.id]).out_of_date(run) == ["h2 has been removed"]


def test_a_new_smoothing_redoes_only_the_solve_and_equals_a_fresh_run(small):
    project = line_project(small)
    finish(work.run_tomography(project))
    settings = project.choice.settings.model_copy(update={"smoothing": 8000})
    smooth, stages = project.choosing(settings=settings), []
    again = finish(
        work.run_tomography(smooth), lambda step: stages.append(step.stage.split()[0])
    ).content
    work.forget_stages()
    assert set(stages) == {"Factorising", "Iteration", "Estimating"}
    assert again.chosen["smoothing"] == 8000
    assert again.q == pytest.approx(finish(work.run_tomography(smooth)).content.q, abs=1e-7)


def test_a_gather_shows_rays_on_events_and_alignment_working(project):
    gather = finish(work.gather_at(project, 2000.0, named(project, "Run")))
    samples = np.rint(gather.ray_time[:, 2] / 0.004).astype(int)
    assert gather.base[np.arange(samples.size), samples].mean() > 0.75
    noise = np.sqrt(2) * arcs.Survey().noise
    assert (
        np.std(gather.aligned - gather.base)
        < 1.1 * noise
        < 0.6 * np.std(gather.monitor - gather.base)
    )
    assert gather.paths_below(900)[0][:, 1].max() == pytest.approx(
        arcs.depth(arcs.LEVELS[3], 2000), abs=1
    )
