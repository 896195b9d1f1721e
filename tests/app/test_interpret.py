"""Picking in the real window, with mouse and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.support.cubes import folded, write_cube
from tests.support.gestures import Picker
from tests.support.projects import flattened
from tl4d_engine.core.horizon import AttributeMap, Fault, Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey

CTRL, NONE, Key = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.NoModifier, Qt.Key


@pytest.fixture
def picker(user, tmp_path):
    project = Project()
    for role, delay in (("monitor", 3), ("base", 0)):
        cube, surface = folded(noise=0.3, delay=delay)
        survey = finish(make_survey(write_cube(tmp_path / f"{role}.sgy", cube), SegySetup(), role))
        project = project.adding([Item(role, survey)])
    user.session.open(project, None)
    user.wait()
    picker = Picker(user)
    picker.surface, picker.row = surface, surface[picker.outlook.i]
    return picker


def test_pick_erase_undo_save_and_reopen(picker, tmp_path):
    user = picker.user
    picker.click(20, picker.row[20] + 5)
    picker.click(50, picker.row[50] - 5)
    assert np.isfinite(picker.z).sum() == 2
    picker.click(50, picker.row[50], CTRL)
    assert np.isfinite(picker.z).sum() == 1
    picker.press(Key.Key_K)
    tracked = picker.z.copy()
    assert np.abs(tracked - picker.surface).max() < 3

    stroke = [picker.spot(j, picker.row[j]) for j in (30, 33, 36, 40)]
    user.drag(picker.tab.section.viewport(), stroke, CTRL)
    user.wait()
    gone = np.isnan(picker.z)
    assert gone[picker.outlook.i, 30:41].all()
    assert gone.sum() < 20
    picker.press(Key.Key_Z, modifier=CTRL)
    assert np.array_equal(picker.z, tracked)
    picker.press(Key.Key_Z, modifier=CTRL | Qt.KeyboardModifier.ShiftModifier)
    assert np.array_equal(np.isnan(picker.z), gone)

    user.answers.append(tmp_path / "picks.tl4d")
    picker.press(Key.Key_S, modifier=CTRL)
    saved = flattened(user.session.project)
    user.menu("File", "New")
    user.wait()
    user.answers.append(tmp_path / "picks.tl4d")
    user.menu("File", "Open project")
    user.wait()
    assert flattened(user.session.project) == saved
    user.session.select(user.item("Horizon 1").id)
    again = Picker(user)
    assert np.array_equal(np.isnan(again.z), gone)
    again.press(Key.Key_K, modifier=Qt.KeyboardModifier.ShiftModifier)
    assert np.allclose(again.z, tracked, atol=0.01)


def test_keys_and_the_map_move_the_section_but_not_the_view(picker):
    view, start = picker.tab.section.view(), picker.outlook.i
    view.setRange(xRange=(510, 540), yRange=(200, 400), padding=0)
    base = picker.tab.section.frame.raw
    picker.press(Key.Key_F)
    monitor = picker.tab.section.frame.raw
    picker.press(Key.Key_F)
    assert np.abs(monitor - base).max() > 0.1
    assert np.allclose(picker.tab.section.frame.raw, monitor - base, atol=1e-5)
    picker.press(Key.Key_Right, Key.Key_Right, Key.Key_Left)
    assert picker.outlook.i == start + 1
    assert np.allclose(view.viewRange(), [(510, 540), (200, 400)])
    picker.click_map(10, 40)
    picker.press(Key.Key_X)
    assert (picker.outlook.mode, picker.outlook.i, picker.outlook.j) == ("crossline", 10, 40)
    picker.press(Key.Key_Z)
    assert picker.tab.section.frame.raw.shape == (70, 60)
    picker.press(Key.Key_7)
    for corner in ((5, 5), (5, 30), (40, 30)):
        picker.click_map(*corner)
    picker.press(Key.Key_Return)
    nodes = picker.tab.section.frame.nodes
    assert (nodes[0], nodes[-1], nodes.size) == (5 * 70 + 5, 40 * 70 + 30, 61)
    picker.press(Key.Key_F1)
    assert picker.tab.help.isVisible()


def test_guided_picks_follow_the_event_and_manual_ones_are_straight(picker):
    section, i = picker.tab.section, picker.outlook.i
    picker.press(Key.Key_3)
    picker.click(5, picker.row[5])
    for nudge in (2, 1, 0):
        QTest.mouseMove(section.viewport(), picker.spot(60, picker.row[60]) + QPoint(nudge, 0))
        picker.user.rest(60)
    picker.user.wait()
    assert np.abs(section.sketch.getData()[1] - picker.row[5:61]).max() < 3
    picker.click(60, picker.row[60])
    assert np.abs(picker.z[i, 5:61] - picker.row[5:61]).max() < 3
    picker.press(Key.Key_N, Key.Key_2)
    picker.click(5, 200)
    picker.click(45, 400)
    assert np.allclose(picker.z[i, 5:46], np.linspace(200, 400, 41), atol=2)
    assert len(picker.user.session.project.holding(Horizon)) == 2
    assert any("cross" in note for note in picker.tab.desk.marks.notes)


def test_polygon_lock_fault_and_maps(picker):
    user, tab = picker.user, picker.tab
    picker.click(20, picker.row[20])
    picker.press(Key.Key_K, Key.Key_5)
    for corner in ((10, 10), (10, 30), (30, 30), (30, 10)):
        picker.click_map(*corner)
    picker.press(Key.Key_Return)
    assert np.isnan(picker.z[12:29, 12:29]).all()
    assert np.isfinite(picker.z[:, 33:]).all()
    user.click(tab.panel.buttons["Fill"])
    user.wait()
    assert np.abs(picker.z - picker.surface).max() < 12
    picker.press(Key.Key_L, Key.Key_1)
    picker.click(50, picker.row[50], CTRL)
    assert np.isfinite(picker.z).all()

    tab.panel.buttons["Amplitude"].click()
    user.wait()
    (amplitude,) = user.session.project.holding(AttributeMap)
    assert tab.panel.colouring.value == amplitude.id
    picker.press(Key.Key_6)
    picker.click(30, 150)
    picker.click(36, 450)
    picker.press(Key.Key_Return)
    (fault,) = user.session.project.holding(Fault)
    assert np.allclose(fault.content.points[:, 2], [150, 450], atol=2)
    picker.press(Key.Key_PageDown)
    picker.click(40, 150)
    picker.click(46, 450)
    picker.press(Key.Key_Return, *[Key.Key_Left] * 5)
    x, z = tab.section.faults.getData()
    assert (x[np.isfinite(z)].min(), x[np.isfinite(z)].max()) == (535, 541)
    assert np.nanmax(z) == pytest.approx(450, abs=2)


def test_picks_are_made_on_the_vintage_on_show_and_keep_their_event(picker):
    user, tab = picker.user, picker.tab
    picker.press(Key.Key_F)
    picker.click(20, picker.row[20])
    picker.press(Key.Key_K, Key.Key_F)
    assert np.mean(picker.z - picker.surface) == pytest.approx(3, abs=0.3)
    tab.panel.buttons["Amplitude"].click()
    user.wait()
    assert user.session.project.holding(AttributeMap)[0].content.label.endswith("monitor − base")
    picker.press(Key.Key_F, Key.Key_N)
    tab.panel.tracking.edited.emit("event", "trough")
    picker.click(20, picker.row[20] + 13)
    user.session.select(user.item("Horizon 1").id)
    user.wait()
    assert tab.desk.tracking.event == "peak"


def test_gathers_are_stacked_and_proposed_reflectors_feed_the_tomography(loaded):
    picker = Picker(loaded)
    assert "stack" in picker.tab.desk.sources.volume.note.lower()
    picker.press(Key.Key_G)
    assert picker.outlook.mode == "gather"
    picker.press(Key.Key_I)
    picker.tab.panel.propose.click()
    loaded.wait()
    chosen = [item.name for item in loaded.session.project.chosen_horizons()]
    assert len(chosen) >= 4
    assert all(name.startswith("Reflector") for name in chosen)
    loaded.window.tabs.setCurrentWidget(loaded.tab)
    assert loaded.run().content.converged


def test_the_3d_view_moves_the_section_and_pushes_a_slice(picker):
    tab, user = picker.tab, picker.user
    tab.side.setCurrentWidget(tab.scene)
    user.wait(lambda: tab.scene.frame is not None and tab.scene.frame.depth is not None)
    user.wait()

    def on_screen(i, j, z):
        position = tab.desk.sources.volume.positions[i * 70 + j]
        return tab.scene.on_screen(np.r_[position, z]).toPoint()

    user.click(tab.scene, on_screen(30, 25, 40))
    user.wait()
    assert (picker.outlook.i, picker.outlook.j) == pytest.approx((30, 25), abs=1)
    user.drag(tab.scene, [on_screen(i, 10, 40) for i in (30, 34, 38, 42)], CTRL)
    user.wait()
    assert picker.outlook.i == pytest.approx(42, abs=2)
