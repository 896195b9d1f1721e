import numpy as np
import pytest
import segyio
from PySide6.QtCore import Qt

from tests.support import arcs
from tests.support.fields import field_project
from tests.support.projects import line_model
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.geomechanics.solvers.choice import solve
from tl4d_engine.project.item import Item
from tl4d_engine.project.surveys import make_survey


def test_lines_fill_the_volume_as_they_finish_and_play_through_the_dates(user, tmp_path):
    user.session.open(field_project(tmp_path, 3, dead=[2]), None)
    user.window.show_tab("Field")
    tab = user.window.field
    user.click(tab.run)
    user.wait(lambda: tab.runner.preview is not None and tab.section.cells)
    assert tab.runner.job is not None
    user.wait()
    assert "Inline 2, 2020: No result" in tab.banner.text.text()
    earlier = tab.section.cells[0].panel
    user.click(tab.play)
    user.wait(lambda: tab.section.cells[0].panel.title == "Inline 1, 2024")
    user.click(tab.play)
    tab.monitor.setCurrentIndex(1)
    user.click(tab.section.viewport(), user.spot(tab.section, tab.section.view(), 2000, 825))
    user.wait()
    later = tab.section.cells[0].panel
    assert later.scale == earlier.scale
    assert [p.values[p.index_at(2000, 825)] for p in (earlier, later)] == pytest.approx(
        [-1.5, -3], abs=0.3
    )
    assert np.nanmin(tab.map._raster.values) == pytest.approx(-3, abs=0.4)
    user.answers.append(tmp_path / "q1.sgy")
    user.click(tab.save)
    user.wait()
    with segyio.open(tmp_path / "q1.sgy") as file:
        assert file.ilines.tolist() == [1, 2, 3]


def test_a_run_is_tested_and_its_smoothing_chosen_on_the_l_curve(loaded):
    user, tab = loaded, loaded.tab
    tab.panel.edit("second_pass", True)
    user.run()
    user.click(tab.test)
    dialog = user.dialog()
    true, found = (cell.panel.values[30:-30, 20:220] for cell in dialog.sections.cells[:2])
    assert np.corrcoef(true.ravel(), found.ravel())[0, 1] > 0.9
    dialog.changed.setCurrentText("q5 alone")
    user.wait()
    true, found = (cell.panel.values[30:-30, 200:230] for cell in dialog.sections.cells[4:])
    assert np.abs(found - true).mean() > 0.05 * np.abs(true).mean()
    dialog.tabs.setCurrentIndex(3)
    user.wait()
    exact, first = dialog.charts.charts[0].series
    assert 0.2 < np.mean(exact.y - first.y) < 0.6  # ∫ q² dt is 0.34 ms at zero offset
    dialog.tabs.setCurrentIndex(2)
    user.wait()
    curve = dialog.curve
    assert (np.diff(curve.roughness) < 0).all()
    assert curve.misfit[-1] > curve.misfit[0]
    user.click(
        dialog.charts.viewport(),
        user.spot(
            dialog.charts,
            dialog.charts._axes[0].plot.vb,
            np.log10(curve.roughness[5]),
            curve.misfit[5],
        ),
    )
    user.wait()
    assert tab.shown_run().content.chosen["smoothing"] == 4000


def test_a_models_reflector_movement_is_shown_apart(loaded):
    user, tab, model = loaded, loaded.tab, line_model()
    user.session.edit("Add", user.session.project.adding([Item("Model", model)]))
    tab.panel.optional["movement"].setCurrentText("Model")
    result = user.run().content
    tab.display.setCurrentText("Without reflector movement")
    user.wait()
    assert "without reflector movement" in tab.views.sections.cells[0].panel.title
    strain = finish(
        solve(model).probe(np.array([[2000, 0, 1005.0]])).fields(model.pressures(0)[None])
    )[0, 5, 0]
    assert (result.field("rock_q1") - result.field("q1"))[80, 201] == pytest.approx(strain, rel=0.1)


def test_a_volume_gives_epsilon_and_a_general_run_shows_its_tilt(loaded, tmp_path):
    user, tab = loaded, loaded.tab
    for name, value in (("percent", 18.0), ("fraction", 0.01)):
        path = arcs.write_velocity(tmp_path / f"{name}.sgy", np.full(320, value))
        survey = finish(make_survey(path, SegySetup(), "other"))
        user.session.edit("Add", user.session.project.adding([Item(name, survey)]))
    tab.panel.optional["epsilon"].setCurrentText("percent")
    assert user.run() is None
    assert "are fractions" in tab.banner.text.text()
    tab.panel.optional["epsilon"].setCurrentText("fraction")
    tab.panel.edit("symmetry", "general")
    assert "fraction" in [source.name for source in user.run().sources]
    tab.display.setCurrentText("Tilt of the axis")
    user.wait()
    tilt, epsilon, _ = (cell.panel for cell in tab.views.sections.cells)
    assert not (np.abs(tilt.values) > 15).any()  # the true axis is vertical
    assert epsilon.values[epsilon.index_at(2000, 825)] == pytest.approx(3, abs=0.7)


def test_a_wrong_scheduler_and_no_monitor_are_explained(user, tmp_path):
    user.session.open(field_project(tmp_path, 2), None)
    user.window.show_tab("Field")
    tab = user.window.field
    for n in range(2):
        tab.panel.monitors.item(n).setCheckState(Qt.CheckState.Unchecked)
    assert "needs a monitor" in user.messages[-1][1]
    tab.panel.scheduler.setText("nonsense://")
    user.click(tab.run)
    user.wait()
    assert "no scheduler answers" in tab.banner.text.text()
