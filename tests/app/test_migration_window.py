"""From the Tools menu to curved gathers, and to a dipping pick in its right place."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support import exact_lines as exact
from tests.support.gestures import Picker, type_into
from tests.support.segy import EASTING
from tl4d_app.dialogs.angle_gathers import AngleGathersWindow
from tl4d_engine.project.item import Layer, LayerModel


def test_migrate_look_at_the_gathers_and_pick_the_stack(user, tmp_path):
    user.menu("Tools", "Migrate")
    assert "needs a base" in user.asked[-1]
    stations = exact.stations(2500, np.arange(100, 1601, 100.0))
    paths = [
        exact.write_events(
            tmp_path / f"{v}.sgy", *stations, [exact.plane_times(*stations, v, 500, 20)], 1.8
        )
        for v in (2000, 1970)
    ]
    user.session.open(exact.pair_project(*paths, 2000), None)
    user.menu("Tools", "Migrate")
    user.answers.append(tmp_path / "migrated")
    user.click(user.dialog().go)
    user.wait()
    view = user.window.findChild(AngleGathersWindow)
    user.click(view.stack.viewport(), user.spot(view.stack, view.stack.view(), 1000, 600))
    user.wait()
    assert view.shown.x == view.place.value() == 1000
    ((base, monitor),) = view.shown.events
    assert base.depth == pytest.approx(500 + 1000 * np.tan(np.radians(20)), abs=1.5)
    assert abs(base.moveout) < 1
    assert monitor.moveout > 3  # its rock is slower
    assert [cell.panel.title for cell in view.gathers.cells] == [
        "Base, CDP 141",
        "Monitor, CDP 141",
    ]
    type_into(user, view.place, "1510")
    assert view.shown.x == view.place.value() == 1500

    project = user.session.project
    faster = user.item("Model").edited(LayerModel((Layer(2100, 0),)))
    user.session.edit("Edit", project.changing(faster))
    assert "Model has changed" in view.banner.text.text()
    user.menu("Edit", "Undo")
    user.menu("Edit", "Undo")
    assert not view.gathers.isVisible()
    user.menu("Edit", "Redo")
    user.wait()
    assert view.gathers.isVisible()
    view.close()

    picker = Picker(user)
    for _ in range(3):
        QTest.keyClick(picker.tab.navigator.survey, Qt.Key.Key_Down)
    user.wait()
    assert picker.tab.desk.sources.survey.name == "Base, depth migrated"
    picker.click(40, 870)
    picker.press(Qt.Key.Key_K)
    east, _, z = picker.tab.editor.active.content.points.T
    inside = (east > EASTING + 400) & (east < EASTING + 1700)
    assert inside.sum() == 51
    assert z[inside] == pytest.approx(
        500 + (east[inside] - EASTING) * np.tan(np.radians(20)), abs=2
    )
    assert not [text for level, text in user.messages if level == "error"]
