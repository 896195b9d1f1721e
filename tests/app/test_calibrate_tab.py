import csv
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest


@pytest.mark.usefixtures("returning")
def test_the_demo_is_calibrated_five_ways_and_again_from_the_command_line(user, tmp_path):
    user.window.start(demo=True)
    user.wait(lambda: user.tab.shown_run() is not None)
    user.window.show_tab("Calibrate")
    user.wait()
    tab, models = user.window.calibrate, user.session.models

    def run(method):
        tab.methods.setCurrentIndex(method)
        user.wait()
        user.click(tab.run)
        user.wait()
        return tab.found

    user.click(tab.run)
    user.click(tab.stop)
    user.wait()
    assert tab.found is None
    for method in (0, 1):
        found = run(method)
        assert found.verdicts == ("", "", "", "undepleted", "")
        assert found.columns["Estimate"] == pytest.approx([-9, -13, -14, 0, -10], abs=0.6)
        assert [cell.panel.title for cell in tab.view.sections.cells] == ["Prior", "Posterior"]
    user.click(tab.apply)
    assert models.model.changes(1)[3] == pytest.approx(0, abs=0.3)
    assert not tab.apply.isEnabled()
    models.edit("Stiffen", lambda model: model.with_layer_values(7, young_gpa=3))
    assert "out of date: Chalk field has changed" in tab.banner.text.text()
    user.menu("Edit", "Undo")
    assert not tab.banner.isVisible(), tab.banner.text.text()
    tab.pairing.dates.setCurrentIndex(0)
    assert tab.found is None
    assert run(1).columns["Estimate"] == pytest.approx([-5, -7, -7.5, 0, -5], abs=0.6)
    tab.pairing.dates.setCurrentIndex(1)
    found = run(2)
    assert found.columns["Estimate"][
        found.names.index("Top seal: R in extension")
    ] == pytest.approx(22, rel=0.1)

    tab.methods.setCurrentIndex(3)
    user.wait()
    assert "region" in tab.run.toolTip()
    corners = [
        user.spot(tab.view.sections, tab.view.sections.view(), *p)
        for p in ((3300, 1160), (4800, 1290))
    ]
    for corner in corners:
        user.click(tab.view.sections.viewport(), corner)
    QTest.mouseDClick(tab.view.sections.viewport(), Qt.MouseButton.LeftButton, pos=corners[1])
    QTest.mouseRelease(tab.view.sections.viewport(), Qt.MouseButton.LeftButton, pos=corners[1])
    assert run(3).names[0].startswith("Wet")
    assert tab.view.polar.isVisible()

    found = run(4)
    user.click(tab.apply)
    assert models.model.layers[-1].side_load_mpa > 1
    assert models.model.changes(1)[3] == pytest.approx(0, abs=0.3)
    user.menu("Edit", "Undo")
    assert models.model.layers[-1].side_load_mpa == 0
    user.answers.append(tmp_path / "kept.tl4d")
    user.menu("File", "Save as")
    user.wait()
    for method, row, column, value in (
        ("stress", 0, "Estimate", found.columns["Estimate"][0]),
        ("waveforms", 3, "Estimate", 0),
        ("laws", 0, "Score", 0),
    ):
        command = [
            sys.executable,
            "-m",
            "tl4d_app",
            "calibrate",
            tmp_path / "kept.tl4d",
            "--method",
            method,
            "--out",
            tmp_path / "found.csv",
        ]
        subprocess.run(command, check=True, capture_output=True)
        rows = list(csv.DictReader((tmp_path / "found.csv").open(encoding="utf-8-sig")))
        assert float(rows[row][column]) == pytest.approx(value, abs=0.3)
    for flags, why in (
        (["--date", "2016", "--data", "Run 1"], "Run 1 is of 2024"),
        (["--out", tmp_path / "kept.tl4d" / "project.json"], "part of a saved project"),
    ):
        refused = subprocess.run(
            [*command[:5], "--method", "time-strain", *flags], capture_output=True, text=True
        )
        assert (refused.returncode, why in refused.stderr) == (1, True)
