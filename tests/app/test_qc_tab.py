import csv
import subprocess
import sys

import numpy as np
import pytest
import segyio

from tests.support.cubes import write_cube
from tests.support.gestures import turn
from tests.support.models import box, model
from tests.support.reflections import TIME, reflections
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.prediction import run_forward
from tl4d_engine.project.item import Item
from tl4d_engine.project.surveys import make_survey


def accept(user, opener, folder):
    user.click(opener)
    user.answers.append(folder)
    user.click(user.dialog().go)
    user.wait()


def samples(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def test_two_stacks_are_matched_compared_mapped_run_and_reopened(user, tmp_path):
    def delay(t):
        return np.zeros((9, 20)) + 2 + 5 * np.clip((t - 550) / 250, 0, 1)

    cubes = (
        reflections((9, 20), lambda t: np.zeros((9, 20)), 0.05),
        2 * reflections((9, 20), delay, 0.05, 1),
    )
    paths = [
        write_cube(tmp_path / f"{name}.sgy", cube) for name, cube in zip("ab", cubes, strict=True)
    ]
    user.window.show_tab("4D QC")
    tab = user.window.qc
    assert not tab.view.isVisible()
    user.session.edit(
        "Import",
        user.session.project.adding(
            Item(p.stem, finish(make_survey(p, SegySetup(), "other"))) for p in paths
        ),
    )
    user.wait()
    assert not tab.view.isVisible()  # nothing says which is the earlier
    for side, name in (("base", "a"), ("monitor", "b")):
        user.window.pair.sides[side].setCurrentText(f"{name} (no date)")
    user.wait()
    assert tab.view.sheet.panels[1][0].values[10, [100, 250]] == pytest.approx([2, 7], abs=0.1)

    assert turn(user, "Repeatability").export["RMS ratio"] == pytest.approx([2], abs=0.02)
    user.click(
        tab.view.panels.viewport(),
        user.spot(tab.view.panels, tab.view.panels.view(), tab.view.sheet.panels[0][0].x[5], 420),
    )
    for name in ("gain", "shift"):
        tab.panel.matching.fields[name].click()
    user.wait()
    assert user.session.project.choice.qc.matching.base_ms == pytest.approx(420, abs=15)
    assert tab.view.sheet.export["NRMS (%)"][1] < 10

    turn(user, "Maps")
    tab.panel.mapped.show_value("shift")
    user.click(tab.panel.make)
    user.wait()
    user.answers.append(tmp_path / "map.csv")
    user.click(tab.save)
    user.wait()
    with (tmp_path / "map.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["Time shift (ms)"]) for row in csv.DictReader(file)] == pytest.approx(
            [5] * 180, abs=0.15
        )

    turn(user, "Sections")
    accept(user, tab.whole, tmp_path)
    assert "whole volume" in tab.note.text()
    assert samples(tmp_path / "b shift.sgy")[:, 250] == pytest.approx(5, abs=0.15)
    turn(user, "Offsets")
    assert "is a stack" in tab.banner.text.text()

    before = user.session.project
    user.answers.append(tmp_path / "kept.tl4d")
    user.menu("File", "Save")
    user.wait()
    user.window.close()
    user.wait()
    user.open_window().take([tmp_path / "kept.tl4d"])
    user.wait()
    user.window.show_tab("4D QC")
    user.wait()
    assert user.session.project.state() == before.state()
    assert "whole volume" in user.window.qc.note.text()

    command = [
        sys.executable,
        "-m",
        "tl4d_app",
        "shifts",
        "--base",
        paths[0],
        "--monitor",
        paths[1],
        "--out",
    ]
    subprocess.run([*command, tmp_path / "out.sgy"], check=True)
    assert (
        np.abs(samples(tmp_path / "out.sgy") - delay(TIME[:, None, None]).reshape(300, -1).T)[
            :, 20:-20
        ].mean()
        < 0.1
    )
    refused = subprocess.run([*command, paths[0]], capture_output=True, text=True)
    assert refused.returncode and "one of the inputs" in " ".join(refused.stderr.split())


def test_a_model_is_shot_and_its_shifts_and_amplitudes_are_measured_back(user, tmp_path):
    law = {"model": "r-factor", "extension": 10, "compaction": 4}
    layers = [
        {
            "name": name,
            "top": top,
            "vp": vp,
            "vs": vp / 1.8,
            "young_gpa": young,
            "rock_physics": law,
        }
        for name, top, vp, young in (
            ("Mud", 0, 2000, 2),
            ("Shale", 700, 2200, 2),
            ("Sand", 1200, 2500, 0.6),
            ("Floor", 1400, 2800, 2),
        )
    ]
    field = model(
        box(500, 5500, 1200, 1400),
        layers,
        section={"x": (0, 6000), "z": (0, 1700), "step": 50},
        survey={"midpoints": [3000], "offsets": [150, 1150], "reflectors": [1200, 1400]},
    )
    user.session.edit("Add", user.session.project.adding([Item("Model", field)]))
    user.window.show_tab("4D QC")
    tab, true = user.window.qc, run_forward(field)["shift_ms"]
    user.click(tab.offer)
    dialog = user.dialog()
    dialog.shooting.fields["nrms"].setValue(1)
    dialog.shooting.fields["spacing"].setValue(100)
    dialog.shooting.fields["offset_step"].setValue(25)
    user.wait()
    user.answers.append(tmp_path)
    user.click(dialog.go)
    user.wait()

    found = turn(user, "Offsets").export
    measured = [[found[f"{name} (ms)"][n] for name in ("Sand", "Floor")] for n in (0, 40)]
    assert np.sort(measured, axis=None) == pytest.approx(np.sort(true, axis=None), abs=0.15)
    assert turn(user, "τ-p").table["Interval shift (ms)"][2] == pytest.approx(
        measured[0][1] - measured[0][0], abs=0.3
    )
    tab.panel.horizon.setCurrentText("Sand")
    intercepts = turn(user, "AVO").table["Intercept"]
    assert intercepts[3] - intercepts[2] > 0.01
    assert intercepts[1] - intercepts[0] == pytest.approx(intercepts[3] - intercepts[2], rel=0.15)
    accept(user, tab.process, tmp_path)
    turn(user, "Sections")
    assert [choices.currentText() for choices in user.window.pair.sides.values()] == [
        "Synthetic base, stack (no date)",
        "Synthetic monitor, stack (no date)",
    ]
