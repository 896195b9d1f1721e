"""A 3D survey in the window, from its files to the model that explains it."""

import numpy as np
import pytest

from tests.support import areas
from tests.support.depletion import solid_model
from tests.support.projects import line_project
from tl4d_app.widgets.basics import turn_to
from tl4d_app.workspaces.tomography.well_dialog import WellDialog
from tl4d_engine.core.well import Well, minimum_curvature
from tl4d_engine.formats import read_file
from tl4d_engine.project.item import Item

EARTH = areas.Earth(change=-0.02, crack=-0.04)


def test_an_area_is_run_inspected_exported_and_compared(user, tmp_path):
    path = minimum_curvature(np.array([0, 500, 1500.0]), np.array([0, 40, 40.0]), np.full(3, 125.0))
    well = Well("A", tuple(areas.on_map(-200.0, 300.0).tolist()), 0.0, path)
    project = line_project(areas.write_case(tmp_path / "case", earth=EARTH))
    user.session.edit("Import", project.adding([Item("A", well), Item("Model", solid_model())]))
    tab, previews = user.tab, []
    user.window.tabs.setCurrentWidget(tab)
    user.wait()
    assert tab.panel.extent.value
    tab.panel.edit("symmetry", "azimuthal")
    tab.runner.changed.connect(lambda: previews.append(tab.runner.preview))
    user.click(tab.run)
    user.wait()
    view = tab.area_view
    assert sum(preview is not None for preview in previews) > 2
    assert view.isVisible()
    assert view.layer.currentText() == "h1 to h2"
    east, north = np.diff(view.pictures.ticks, axis=1)[:, 0].T
    assert np.median(np.degrees(np.arctan2(east, north)) % 180) == pytest.approx(125, abs=5)

    user.click(
        view.map.viewport(), user.spot(view.map, view.map.plot.vb, *areas.on_map(100.0, 0.0))
    )
    user.wait()
    assert view.pictures.look.place == pytest.approx(areas.on_map(100.0, 0.0), abs=30)
    _, value, _, sigma = view.disc.disc.caption.rstrip("%").split()
    assert abs(float(value) + 2) < 2 * float(sigma) < 0.8
    view.details.setCurrentWidget(view.gathers)
    user.wait()
    gather = view.gathers.gather
    noise = 0.04 * np.sqrt(2)  # of two surveys
    assert np.std(gather.aligned - gather.base) < 1.05 * noise
    assert np.std(gather.monitor - gather.base) > 1.5 * noise
    for n in range(tab.display.count()):
        tab.display.setCurrentIndex(n)
        tab.refresh()
        user.wait()
        assert np.isfinite(view.pictures.plan.raster.values).any(), tab.display.currentText()
    turn_to(tab.mode, "3D")
    tab.display.setCurrentIndex(0)
    tab.refresh()
    user.wait()
    assert {"layer", "section", "ticks"} < view.pictures.scene.parts.keys()

    user.answers.append(tmp_path / "map.irap")
    user.menu("IRAP", menu=view.export.menu())
    user.wait()
    assert read_file(tmp_path / "map.irap")[0].points[:, 2].min() == pytest.approx(-2, abs=0.4)
    user.click(tab.well)
    user.wait()
    dialog = tab.findChild(WellDialog)
    assert 100 * dialog.profile.value.min() == pytest.approx(-3.65, abs=0.3)
    dialog.close()

    user.window.tabs.setCurrentWidget(what_if := user.window.what_if)
    user.wait()
    assert what_if.live.stage.forecaster.traverse.grid is not None
    assert np.isfinite(what_if.live.frame.misfit)
    assert not [text for level, text in user.messages if level == "error"]
