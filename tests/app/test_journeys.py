"""From an empty project to a result, as an interpreter and as a geomechanicist."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from tests.support import arcs
from tests.support.gestures import Picker, at, draw, drop, item_menu, turn
from tests.support.projects import flattened
from tl4d_app.widgets.settings_form import SettingsForm
from tl4d_engine.rockphysics.laws.third_order import ThirdOrder


def imported(user, *paths):
    drop(user, *paths)
    for n in range(3):
        dialog = user.dialog()
        user.step(f"import-{n + 1}")
        user.click(dialog.go)
    user.wait()


def column(table, title):
    cells = table.cells
    titles = (cells.headerData(n, Qt.Orientation.Horizontal) for n in range(cells.columnCount()))
    return next(n for n, text in enumerate(titles) if text.startswith(title))


def choose_r(controls, layer, extension, compaction):
    controls.layer.setCurrentText(layer)
    controls.parameters["extension"].number.setValue(extension)
    controls.parameters["compaction"].number.setValue(compaction)


def two_way(level, x):
    return 2000 / arcs.K * np.log1p(arcs.K * arcs.depth(level, x) / arcs.V0)


def test_an_interpreter_picks_runs_corrects_and_keeps_it_all(user, small, tmp_path):
    user.step("interpreter-0-empty")
    imported(user, *(small / f"{role}.sgy" for role in ("base", "monitor", "velocity")))
    user.window.show_tab("4D QC")
    assert turn(user, "Repeatability").export["NRMS (%)"][0] < 10
    user.step("interpreter-1-repeatability")

    picker = Picker(user)
    middle = picker.tab.section.frame.panel.x.size // 2
    for level in arcs.LEVELS:
        picker.press(Qt.Key.Key_N)
        event = next(
            form for form in picker.tab.panel.findChildren(SettingsForm) if "event" in form.fields
        )
        event.fields["event"].setCurrentIndex(level in (620, 1170))  # these are troughs
        picker.click(middle, two_way(level, 2000))
        picker.press(Qt.Key.Key_K)
        assert np.isfinite(picker.z).mean() > 0.9
    user.step("interpreter-2-picks")

    user.window.show_tab("Tomography")
    first = user.run()
    assert first.content.converged
    assert arcs.errors(first.content)[0] < 0.3
    user.step("interpreter-3-run")

    picker = Picker(user)
    stroke = [picker.spot(middle + n, picker.z.ravel()[middle + n]) for n in (-9, -3, 3, 9)]
    user.drag(picker.tab.section.viewport(), stroke, Qt.KeyboardModifier.ControlModifier)
    user.window.show_tab("Tomography")
    user.step("interpreter-4-out-of-date")
    assert "is out of date" in user.tab.banner.text.text()
    assert user.run().content.ray_counts["used"] < first.content.ray_counts["used"]

    user.answers += [tmp_path / "q1.sgy", tmp_path / "work.tl4d"]
    item_menu(user, "Run 2", "Export", "SEG-Y", "Vertical")
    user.menu("File", "Save")
    user.wait()
    assert (tmp_path / "q1.sgy").exists()
    before = flattened(user.session.project)
    user.window.shut_down()
    user.open_window().take([tmp_path / "work.tl4d"])
    user.step("interpreter-5-reopened")
    assert flattened(user.session.project) == before


def test_a_geomechanicist_builds_loads_edits_and_calibrates(user, demo):
    imported(
        user, *(demo / name for name in ("base.sgy", "monitor.sgy", "velocity.sgy", "horizons"))
    )
    assert user.item("monitor").content.date == "2024-06-15"
    user.run()
    user.window.show_tab("Geomechanics")
    tab, models = user.window.geomechanics, user.session.models
    user.click(tab.from_picks)
    user.step("geomechanics-1-layers")
    table = tab.sheets.tables["layers"]
    table.setCurrentIndex(table.cells.index(0, 1))
    QApplication.clipboard().setText("0.4\n0.7\n0.9\n1.1\n1.2\n1.3\n1.3\n0.85\n3\n6\n")
    user.click(tab.sheets.paste)
    for title, text in (("Overpressure", "7"), ("Biot", "0.9")):
        assert table.cells.setData(table.cells.index(7, column(table, title)), text)

    drop(user, *(demo / "simulator").iterdir())
    dialog = user.dialog()
    for name, count in (("along", 5), ("down", 1)):
        dialog.panelling.fields[name].setValue(count)
    user.step("geomechanics-2-simulator")
    user.click(dialog.go)
    user.wait()
    assert models.model.changes(0) == pytest.approx([-9, -13, -14, -12, -10], abs=0.05)

    before = models.model
    user.window.activateWindow()  # as a window manager would, after the dialog
    user.wait()
    x, z = max(corner for part in before.compartments for corner in part.polygon)
    assert x == pytest.approx(6700, abs=10)
    user.click(tab.tools.buttons["select"])
    user.drag(tab.section.viewport(), [at(user, tab, x + step, z) for step in (0, 300, 150)])
    user.wait()
    assert models.model.compartments[-1].shape.bounds[2] == pytest.approx(x + 150, abs=50)
    draw(user, tab, "fault", [(1850, 900), (2300, 1800)])
    tab.inspector.show_page("Fault")
    user.step("geomechanics-3-fault")
    assert np.isfinite(tab.inspector.charts.charts[0].series[0].x).all()

    user.window.show_tab("What-if")
    user.wait()
    controls = user.window.what_if.controls
    choose_r(controls, "Overburden", 14, 3)
    user.click(controls.spread)
    for layer in ("Top Eocene", "Top seal"):
        choose_r(controls, layer, 22, 6)
    controls.layer.setCurrentText("Top reservoir")
    controls.law.setCurrentText(ThirdOrder.title)
    for name, value in (("c111_gpa", -115), ("c112_gpa", -90)):
        controls.parameters[name].number.setValue(value)
    user.step("geomechanics-4-rock-physics")
    assert [a.rock_physics.model for a in models.model.layers[6:8]] == ["r-factor", "third-order"]

    user.window.show_tab("Calibrate")
    user.wait()
    user.click(user.window.calibrate.run)
    user.wait()
    assert "In Intra seal" in user.window.calibrate.banner.text.text()  # it is cracked
    user.window.calibrate.panel.weights["Intra seal"].setValue(0)
    user.click(user.window.calibrate.run)
    user.step("geomechanics-5-calibrated")
    user.click(user.window.calibrate.apply)
    assert models.model.changes(0) == pytest.approx([-9, -13, -14, 0, -10], abs=1)
    assert user.window.calibrate.found.verdicts == ("", "", "", "undepleted", "")
