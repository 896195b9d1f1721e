"""A run on the whole volume, whose monitor holds other rock from 480 to 720 ms on one side."""

import numpy as np
import pytest

from tests.support.cubes import write_cube
from tests.support.gestures import Picker, turn
from tests.support.models import model
from tests.support.reflections import reflections
from tl4d_app.widgets.veil import is_veiled
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project.item import Item, Layer, LayerModel
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.timelapse.marks import quality_path
from tl4d_engine.workflows import comparing
from tl4d_engine.workflows.bridging import open_quality
from tl4d_engine.workflows.browsing import read_page
from tl4d_engine.workflows.exports import export_item, exports_of
from tl4d_engine.workflows.report import write_report
from tl4d_engine.workflows.work import convert_domain

SHAPE, LOST, KEPT, MIDDLE = (8, 40), 6, 34, 150


@pytest.fixture
def project(tmp_path):
    base = reflections(SHAPE, lambda t: np.zeros(SHAPE), 0.05)
    monitor = reflections(SHAPE, lambda t: np.zeros(SHAPE) + t / 200, 0.05, 1)
    other = reflections(SHAPE, lambda t: np.random.default_rng(int(t)).uniform(-300, 300, SHAPE))
    monitor[:, :20, 120:180], project = other[:, :20, 120:180], Project()
    for role, cube in (("base", base), ("monitor", monitor)):
        survey = finish(make_survey(write_cube(tmp_path / f"{role}.sgy", cube), SegySetup(), role))
        project = project.adding([Item(role, survey)])
    items, _ = finish(comparing.run_whole(project, ["shift", "time_strain"], tmp_path))
    return project.adding(items)


@pytest.mark.parametrize("which", [2, 3])
def test_interpret_leaves_them_clear_on_sections_slices_and_in_3d(user, project, which):
    user.session.open(project, None)
    tab, item = Picker(user).tab, project.items[which]
    tab.side.setCurrentWidget(tab.scene)

    def pixels(mode):
        """At a lost and a kept place, as the section and as the 3D view draw them."""
        tab.navigator.go(mode=mode, k=MIDDLE)
        user.wait()
        row, frame = MIDDLE if mode == "inline" else 4, tab.section.frame
        scene = tab._scenery.scene(project, tab.desk.sources, frame.outlook, tab.desk.marks, None)
        assert np.array_equal(scene.parts[mode].colours, frame.panel.pixels)
        said = ["not measured" in frame.readout(column, row) for column in (LOST, KEPT)]
        return frame.panel.pixels[row, [LOST, KEPT]], said

    plain = {mode: pixels(mode)[0] for mode in ("inline", "slice")}
    tab.panel.blend.show_value((item.id, ""))
    for mode, before in plain.items():
        after, said = pixels(mode)
        assert (after == before).all(axis=1).tolist() == said == [True, False]

    tab.panel.blend.show_value(None)
    tab.navigator.survey.show_value(item.id)
    tab.navigator.chose_survey.emit()
    user.wait()
    for mode in plain:
        shown, said = pixels(mode)
        assert (shown[:, 3] == 0).tolist() == said == [True, False]

    quality_path(item.content.path).unlink()
    tab.navigator.go(mode="inline")
    user.wait()
    assert "quality.sgy is missing" in tab.banner.text.text()


def test_4d_qc_exports_no_bridged_shift_of_the_run(user, project):
    user.session.open(project, None)
    user.window.show_tab("4D QC")
    user.wait()
    shift = turn(user, "Sections").export["Time shift (ms)"].reshape(SHAPE[1], -1)
    assert "whole volume" in user.window.qc.note.text()
    assert shift[[LOST, KEPT], MIDDLE] == pytest.approx([np.nan, 3], abs=0.1, nan_ok=True)


def test_the_data_page_and_calibrate_leave_them_out_and_the_report_says_so(project, tmp_path):
    shifts = project.items[2]
    page = finish(read_page(shifts.content, 4))
    assert np.isnan(page.values[[LOST, KEPT], MIDDLE]).tolist() == [True, False]

    places = finish(comparing.open_pair(project)).volume.positions.reshape(*SHAPE, 2)[4]
    earth = model()
    earth = earth.but(section=earth.section.but(line=places[[0, -1]].tolist()))
    x, z = 12.5 * np.array([LOST, KEPT]), np.array([0.15, 0.3]) * earth.layers[0].vp
    strain = finish(comparing.time_strain_beneath(project, shifts, earth, x, z))
    assert strain == pytest.approx(np.array([[1, np.nan], [1, 1]]) / 200, abs=2e-3, nan_ok=True)

    finish(write_report(project, tmp_path / "report.html", "Report"))
    assert "bridged, not measured" in (tmp_path / "report.html").read_text()

    quality_path(shifts.content.path).unlink()
    with pytest.raises(InputError, match="Put it back"):
        finish(comparing.time_strain_beneath(project, shifts, earth, x, z))


@pytest.mark.parametrize("form", ["export", "depth"])
def test_a_copy_takes_its_quality_along(project, tmp_path, form):
    shifts, path = project.items[2], tmp_path / "copy.sgy"
    project = project.adding([Item("Layers", LayerModel((Layer(2000, 0),)))])
    if form == "export":
        finish(export_item(project, shifts, exports_of(shifts)[0], path))
    else:
        finish(convert_domain(project, shifts, path))
    copy = finish(make_survey(path, SegySetup(), "other"))
    page = finish(read_page(copy, 4))
    middle = np.abs(page.z - 4 * MIDDLE).argmin()
    assert page.values[[LOST, KEPT], middle] == pytest.approx([np.nan, 3], abs=0.1, nan_ok=True)
    assert page.quantity == "Time shift (ms)"
    quality_path(path).unlink()
    with pytest.raises(InputError, match="Put it back"):
        finish(open_quality(Item("Copy", copy)))
    with pytest.raises(InputError, match="quality file of"):
        finish(
            export_item(project, shifts, exports_of(shifts)[0], quality_path(shifts.content.path))
        )


def test_they_are_shown_with_their_unit_and_greyed_when_out_of_date(user, project):
    user.session.open(project, None)
    tab, (base, monitor, shifts, _) = Picker(user).tab, project.items
    tab.panel.blend.setCurrentText(shifts.name)
    user.wait()
    assert tab.section.frame.panel.blend.scale.label.endswith("(ms)")
    assert not is_veiled(tab.section)
    user.session.edit("Change", project.changing(monitor.edited(monitor.content)))
    user.step("stale blend")
    assert is_veiled(tab.section)
    assert is_veiled(tab.scene)
    tab.panel.blend.setCurrentIndex(0)
    user.wait()
    assert not is_veiled(tab.section)
    tab.navigator.survey.show_value(shifts.id)
    tab.navigator.chose_survey.emit()
    user.wait()
    assert (is_veiled(tab.section), tab.section.frame.panel.scale.label) == (
        True,
        "Time shift (ms)",
    )
    user.window.show_tab("Data")
    for item in (shifts, base):
        user.session.select(item.id)
        user.wait()
        assert is_veiled(user.window.data.picture) == (item is shifts)
