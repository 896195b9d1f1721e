"""From an empty project to a result, as an interpreter and as a geomechanicist."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.support import arcs
from tests.support.gestures import Picker, at, draw, drop, item_menu, turn
from tests.support.models import write_run
from tests.support.projects import flattened
from tl4d_app.widgets.settings_form import SettingsForm


def imported(user, *paths):
    drop(user, *paths)
    for n in range(3):
        dialog = user.dialog()
        user.step(f"import-{n + 1}")
        user.click(dialog.go)
    user.wait()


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
    assert "Out of date" in user.tab.banner.text.text()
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


def test_a_geomechanicist_builds_loads_edits_and_calibrates(user, small, tmp_path):
    imported(user, small)
    user.run()
    user.window.show_tab("Geomechanics")
    tab, models = user.window.geomechanics, user.session.models
    user.click(tab.from_picks)
    user.step("geomechanics-1-layers")

    axes = arcs.on_map(np.array([1100, 1100, 1101.0]), np.array([451, 450, 450.0]))
    axes[0] = axes[1] + 1000 * (arcs.on_map(np.zeros(1), -1.0) - arcs.on_map(np.zeros(1)))[0]
    axes[2] = axes[1] + 1000 * (axes[2] - axes[1])
    write_run(tmp_path / "RUN", mapaxes=axes.ravel().tolist(), width=450.0, top=930, height=85)
    drop(user, *tmp_path.glob("RUN.*"))
    dialog = user.dialog()
    user.step("geomechanics-2-simulator")
    user.click(dialog.go)
    user.wait()
    assert models.model.changes(0).min() == pytest.approx(-4, abs=0.01)

    before = models.model
    user.window.activateWindow()  # as a window manager would, after the dialog
    user.wait()
    x, z = max(corner for part in before.compartments for corner in part.polygon)
    user.click(tab.tools["select"])
    user.drag(tab.section.viewport(), [at(user, tab, x + step, z) for step in (0, 80, 200)])
    user.wait()
    assert max(corner for part in models.model.compartments for corner in part.polygon)[
        0
    ] == pytest.approx(x + 200, abs=25)
    draw(user, tab, "fault", [(700, 500), (900, 1300)])
    tab.inspector.show_page("Fault")
    user.step("geomechanics-3-fault")
    assert np.isfinite(tab.inspector.charts.charts[0].series[0].x).all()

    user.window.show_tab("What-if")
    user.wait()
    controls = user.window.what_if.controls
    controls.layer.setCurrentIndex(4)
    controls.law.setCurrentIndex(
        next(n for n in range(controls.law.count()) if "Third" in controls.law.itemText(n))
    )
    user.step("geomechanics-4-rock-physics")
    assert models.model.layers[4].rock_physics.model == "third-order"

    user.window.show_tab("Calibrate")
    user.wait()
    user.click(user.window.calibrate.run)
    user.step("geomechanics-5-calibrated")
    user.click(user.window.calibrate.apply)
    assert models.model.changes(0) == pytest.approx(
        user.window.calibrate.found.columns["Estimate"], abs=0.01
    )
