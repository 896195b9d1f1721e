"""From a drop of near, mid and far stacks to a run, and to every tab that uses it."""

import csv

import numpy as np
import pytest

from tests.support import areas, images
from tests.support.areas import Earth, rms_miss
from tests.support.gestures import turn
from tests.support.models import box, model
from tl4d_app.dialogs.stack_import import ANGLES, DATE, VINTAGE
from tl4d_engine.cli.main import run as run_command
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.export import write_shifts

EARTH = Earth(dip=(0.03, 0))
NAMES = {"near": (4, 14), "mid": (14, 26), "far": (26, 38)}


def drop_stacks(user, folder, line):
    images.write_earth(folder, EARTH, line=line)
    places = images.bins(25, 1500, line=True) if line else images.bins()
    stacks = images.write_stacks(folder, EARTH, places, NAMES.values())
    for name, (_, *paths) in zip(NAMES, stacks, strict=True):
        for path, year in zip(paths, (2004, 2012), strict=True):
            path.rename(folder / f"field_{year}_{name}.sgy")
    user.window.take([folder])
    dialog = user.dialog()
    table = dialog.table
    assert [table.item(r, VINTAGE).text() for r in (0, 3)] == ["field 2004", "field 2012"]
    assert "only the usual ones" in dialog.banner.text.text()
    user.step("angle-stacks")
    table.item(0, ANGLES).setText("near")
    assert "no range of angles" in dialog.banner.text.text()
    assert not dialog.go.isEnabled()
    for r in (0, 3, 1, 2):  # the other vintage's guesses follow
        table.item(r, ANGLES).setText("{}-{}".format(*list(NAMES.values())[r % 3]))
    table.item(4, DATE).setText("2012-06-30")
    user.click(dialog.go)
    user.click(user.dialog().go)  # the velocity
    user.wait()


def test_a_line_of_angle_stacks_through_every_tab(user, tmp_path):
    drop_stacks(user, tmp_path / "data", line=True)
    sets = user.window.tree.sets
    assert [row.text(0) for row in sets.values()] == [
        "field 2004, 3 stacks",
        "field 2012, 3 stacks",
    ]
    user.window.show_tab("Tomography")
    run = user.run()
    user.step("stacks-run")
    assert run.content.stacks == ("4–14°", "14–26°", "26–38°")
    assert rms_miss(run.content, EARTH, line=True) < 0.1
    gather = user.tab.views.gathers.gather
    assert gather.angle == pytest.approx([9, 20, 32])
    assert np.std(gather.aligned - gather.base) < 0.5 * np.std(gather.monitor - gather.base)

    user.window.show_tab("4D QC")
    user.wait()
    shifts = turn(user, "Offsets").export
    user.step("stacks-qc")
    angle = np.radians(shifts["Angle (°)"])
    assert shifts["h3 (ms)"] == pytest.approx(140 * 0.03 / 0.97 / np.cos(angle) ** 2, abs=0.5)
    turn(user, "AVO")
    user.step("stacks-avo")
    assert user.window.qc.view.sheet.charts[0].series[0].x.max() == pytest.approx(32)

    section = {"x": (0, 4800), "z": (0, 2000), "step": 100}
    section["line"] = areas.on_map(np.array([-2400, 2400.0]), 0).tolist()
    deaf, keen = ({"model": "r-factor", "extension": r, "compaction": r} for r in (0, 20))
    layers = [
        {"rock_physics": deaf},
        {"top": 690, "young_gpa": 2, "rock_physics": keen},
        {"top": 830, "rock_physics": deaf},
    ]
    earth = model(box(1700, 3100, 690, 830), layers, 4, section=section, refinement=0.5)
    user.session.models.add("Add", Item("Model", earth))
    user.window.show_tab("What-if")
    user.wait()
    frame = user.window.what_if.live.frame
    user.step("stacks-what-if")
    assert frame.charts[-1].x_label == "Angle (°)"
    assert np.isfinite(frame.shifts[0].values).any(axis=0).sum() == 3
    assert len(frame.gathers) == 2

    user.window.show_tab("Calibrate")
    tab, estimates = user.window.calibrate, []
    for method in (0, 1):
        tab.methods.setCurrentIndex(method)
        user.wait()
        user.click(tab.run)
        user.wait()
        estimates.append(tab.found.columns["Estimate"][0])
    assert abs(estimates[0]) < 1  # time strains are read outside the reservoir, where none are
    # A change of 3% is 21 times the strain, and the uniaxial modulus is 2.4 GPa.
    assert estimates[1] == pytest.approx(0.03 / 21 * 2400, rel=0.2)

    user.answers.append(tmp_path / "kept.tl4d")
    user.menu("File", "Save")
    user.wait()
    before = user.session.project
    user.window.close()
    user.wait()
    user.open_window().take([tmp_path / "kept.tl4d"])
    user.wait()
    project = user.session.project
    assert project.state() == before.state()
    assert run_command(["report", f"{tmp_path}/kept.tl4d", f"--out={tmp_path}/r.html"], None) == 0
    assert "migrated data, from 4–14°" in (tmp_path / "r.html").read_text("utf-8")
    write_shifts(tmp_path / "shifts.csv", project.find(run.id).content)
    with (tmp_path / "shifts.csv").open(encoding="utf-8-sig") as file:
        assert {row["angle (degrees)"] for row in csv.DictReader(file)} == {"9", "20", "32"}
    user.menu("Vintages and angles", menu=user.window.tree.menu_for_set())
    (dialog := user.dialog()).table.item(5, ANGLES).setText("26-40")
    assert "do not all have the same angles" in dialog.banner.text.text()
    user.click(dialog.go)
    assert user.session.project.out_of_date(project.find(run.id))
    user.window.show_tab("Tomography")
    assert "field_2004_far (26-38°) and field_2012_far (26-40°)" in user.run().warnings[0]
    assert not [text for level, text in user.messages if level == "error"]


def test_cubes_of_angle_stacks_as_an_inline_and_as_an_area(user, tmp_path):
    drop_stacks(user, tmp_path / "data", line=False)
    user.window.show_tab("Tomography")
    assert user.run().inline == 21
    user.tab.panel.extent.setCurrentIndex(1)
    assert rms_miss(user.run().content, EARTH) < 0.15
    user.tab.area_view.details.setCurrentWidget(user.tab.area_view.gathers)
    user.step("stacks-area")
    assert user.tab.area_view.gathers.gather.used.any()
    assert not [text for level, text in user.messages if level == "error"]
