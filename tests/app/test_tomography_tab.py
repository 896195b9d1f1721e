import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox

from tests.support.arcs import LEVELS, errors
from tl4d_app.jobs.engine import Job
from tl4d_app.jobs.work import instant
from tl4d_app.views.canvas import view_menu
from tl4d_app.views.scene import link


def test_an_empty_tab_says_what_it_needs(user):
    assert user.tab.empty.isVisible()
    assert not user.tab.run.isEnabled()
    for text in (user.tab.empty.about.text(), user.tab.run.toolTip()):
        assert all(word in text for word in ("base", "monitor", "velocity"))


def test_the_demo_opens_and_runs_by_itself(user):
    user.window.start(demo=True)
    user.wait(user.window.opening.isVisible)
    assert user.window.opening.title.text() == "Opening the demo…"
    user.wait(lambda: user.tab.shown_run() and not user.session.engine.jobs)
    assert not user.window.opening.isVisible()
    assert user.tab.shown_run().content.converged
    assert np.nanmax(user.tab.views.sections.cells[0].panel.values) > 3


def test_a_run_is_drawn_as_it_goes_and_can_be_inspected(loaded):
    user, tab, previews = loaded, loaded.tab, []
    assert tab.views.gathers.gather.aligned is None  # the fit can be checked before any run
    tab.runner.changed.connect(
        lambda: tab.runner.preview and previews.append(tab.runner.preview.misfit.size)
    )
    result = user.run().content
    assert previews == list(range(1, result.misfit.size + 1))
    assert [cell.panel.title[-2:] for cell in tab.views.sections.cells] == ["q1", "q3", "q5"]
    assert tab.views.misfit.curves[0].yData == pytest.approx(100 * result.misfit)

    spot = user.spot(tab.views.sections, tab.views.sections.view(), 1800, 830)
    QTest.mouseMove(tab.views.sections.viewport(), spot)
    user.click(tab.views.sections.viewport(), spot)
    user.wait()
    assert tab.views.gathers.gather.x == pytest.approx(1800, abs=30)
    assert [cell.panel.title for cell in tab.views.gathers.panels.cells] == [
        "Base",
        "Monitor",
        "Aligned",
    ]
    assert np.isfinite(tab.views.gathers.panels.cells[0].curves["used"].yData).sum() > 50
    assert np.nanmax(tab.views.sections.cells[0].curves["ray"].yData) == pytest.approx(912, abs=5)
    assert tab.views.polar.series[0][0][18] == pytest.approx(-3, abs=0.3)
    assert "Depth 8" in user.window.position.text()
    for n in range(tab.display.count()):
        tab.display.setCurrentIndex(n)
        user.wait()
        assert all(np.isfinite(cell.panel.values).any() for cell in tab.views.sections.cells)


def test_runs_are_kept_and_compared_on_one_scale(loaded):
    user, tab = loaded, loaded.tab
    user.run()
    offsets = tab.panel.forms[1]
    user.click(offsets.automatic["max_offset"], QPoint(6, 8))
    offsets.fields["max_offset"].selectAll()
    QTest.keyClicks(offsets.fields["max_offset"], "600\r")
    assert user.run().content.chosen["max_offset"] == pytest.approx(600, abs=0.1)
    tab.beside.setCurrentIndex(1)
    user.wait()
    panels = [cell.panel for cell in tab.views.sections.cells]
    assert [panel.title[:5] for panel in panels] == ["Run 2", "Run 1"] * 3
    assert len({panel.scale for panel in panels}) == 1
    assert panels[4].veil.mean() > 0.3 > panels[5].veil.mean()


def test_with_no_horizons_it_runs_on_found_reflections_which_can_be_dropped(loaded):
    user, tab = loaded, loaded.tab

    def untick(items, row):
        items.setCurrentRow(row)
        QTest.keyClick(items, Qt.Key.Key_Space)

    for row in range(tab.panel.horizons.count()):
        untick(tab.panel.horizons, row)
    first, events = user.run(), tab.panel.events
    assert "No horizon was given" in tab.banner.text.text()
    picks = [np.median(user.item(f"h{n}").content.points[:, 2]) for n in range(6)]
    assert [event.depth for event in first.content.events] == pytest.approx(picks, abs=8)
    assert errors(first.content)[0] < 0.3
    assert events.isVisible()
    name = events.item(3).text()
    untick(events, 3)
    second = user.run().content
    assert (name in first.content.section.horizon_names, events.item(3).text()) == (True, name)
    assert name not in second.section.horizon_names
    assert events.item(3).checkState() == Qt.CheckState.Unchecked
    tab.display.setCurrentText("Resolution")
    user.wait()
    user.step("resolution")
    assert np.nanmax(tab.views.sections.cells[0].panel.values[80, 160:220]) == pytest.approx(
        LEVELS[4] - LEVELS[2], abs=10
    )


def test_the_smoothing_slider_solves_again_in_place_and_undoes(loaded):
    first = loaded.run()
    QTest.keyClick(loaded.tab.panel.slider, Qt.Key.Key_End)
    loaded.wait()
    assert (loaded.tab.shown_run().id, loaded.tab.shown_run().content.chosen["smoothing"]) == (
        first.id,
        20_000,
    )
    loaded.menu("Edit", "Undo")
    assert loaded.tab.shown_run() is first


def test_pause_holds_a_run_and_cancel_leaves_nothing(loaded, tmp_path):
    user, tab = loaded, loaded.tab
    user.click(tab.run)
    user.click(tab.pause)
    user.rest(600)
    held = tab.runner.job.progress
    user.answers.append(tmp_path / "p.tl4d")
    user.menu("File", "Save")
    user.wait(lambda: user.session.folder)  # a paused run does not hold up a save
    assert tab.runner.job.progress is held
    user.click(tab.pause)
    user.wait()
    tab.panel.forms[0].fields["cells"].setCurrentIndex(1)
    user.click(tab.run)
    user.wait(lambda: tab.runner.preview)
    user.click(tab.stop)
    user.wait()
    assert (tab.shown_run().name, tab.run.isEnabled()) == ("Run 1", True)


def test_wrong_input_and_a_run_that_did_not_converge_are_shown(loaded):
    user, tab = loaded, loaded.tab
    user.session.choose("x", monitor=user.item("base").id)
    assert user.run() is None
    assert "both the base and the monitor" in tab.banner.text.text()
    user.menu("Edit", "Undo")
    tab.panel.forms[2].fields["max_iterations"].setValue(1)
    user.run()
    assert "did not converge" in tab.banner.text.text()
    user.session.edit("x", user.session.project.removing([user.item("h1").id]))
    assert "out of date: h1 has been removed" in tab.banner.text.text()


def test_a_fault_of_ours_is_a_message_and_a_log(user, tmp_path):
    user.session.engine.submit(Job("x", instant(lambda: 1 / 0)))
    user.wait()
    assert "ZeroDivisionError" in user.messages[-1][1]
    (tmp_path / "user" / "errors.log").unlink()


def test_the_3d_view_draws_turns_picks_and_then_rests(loaded):
    user, scene = loaded, loaded.tab.views.scene
    result = user.run().content
    user.tab.mode.setCurrentIndex(1)
    user.wait(
        lambda: (
            scene.frame is not None
            and scene.frame.depth is not None
            and not user.session.engine.jobs
        )
    )
    target = np.r_[result.section.line.position(np.array([2100.0]))[0], 1000]
    spot = scene.on_screen(target).toPoint()
    red, _, blue = scene.frame.pixels[spot.y(), spot.x()].astype(int)
    assert red > blue + 40  # the faster reservoir
    user.click(scene, spot)
    assert user.tab.views.point == pytest.approx((2100, 1000), abs=60)
    before = scene.frame
    user.drag(scene, [QPoint(200, 300), QPoint(230, 300), QPoint(260, 320)])
    user.wait(
        lambda: (
            scene.frame.depth is not None
            and scene.frame is not before
            and not user.session.engine.jobs
        )
    )
    assert not np.array_equal(before.pixels, scene.frame.pixels)

    class Paints(QObject):
        count = 0

        def eventFilter(self, _, event):
            self.count += event.type() == QEvent.Type.Paint
            return False

    user.rest(400)
    scene.installEventFilter(paints := Paints())
    user.rest(400)
    assert paints.count == 0


def test_without_opengl_only_the_3d_view_is_lost(loaded, monkeypatch):
    start = subprocess.Popen
    loaded.run()
    monkeypatch.setattr(
        link.subprocess,
        "Popen",
        lambda _, **more: start([sys.executable, "-c", "import os; os._exit(1)"], **more),
    )
    loaded.tab.mode.setCurrentIndex(1)
    loaded.wait(lambda: "OpenGL" in loaded.tab.views.scene.notice)
    assert loaded.run().name == "Run 2"


def test_the_colour_bar_drags_and_a_view_saves_a_picture(loaded, tmp_path):
    user, view = loaded, loaded.tab.views.sections
    user.run()
    (bar,) = view.bars.values()
    before, start = view.cells[0].image.pixels, view.mapFromScene(bar.scenePos()) + QPoint(8, 60)
    user.drag(view.viewport(), [start + QPoint(0, 20 * n) for n in range(4)])
    assert bar.levels[1] == -bar.levels[0] > 1.2 * bar.scale.levels[1]
    assert not np.array_equal(before, view.cells[0].image.pixels)
    user.answers.append(tmp_path / "view.png")
    user.menu("Save picture", menu=view_menu(view))
    assert QImage(str(tmp_path / "view.png")).size() == view.size()


@pytest.mark.parametrize("name", ["Light", "Dark"])
def test_it_fits_a_small_screen_and_every_field_explains_itself(loaded, name):
    loaded.menu("View", name)
    loaded.run()
    assert loaded.window.size().toTuple() == (1366, 768)
    assert (loaded.tab.views.sections.grab().toImage().pixelColor(1, 1).lightness() > 200) == (
        name == "Light"
    )
    assert loaded.tab.panel.minimumSizeHint().width() <= loaded.tab.settings.viewport().width()
    assert all(
        field.toolTip()
        for kind in (QComboBox, QAbstractSpinBox)
        for field in loaded.tab.panel.findChildren(kind)
    )


def test_closing_during_a_run_waits_for_the_engine(loaded):
    loaded.click(loaded.tab.run)
    loaded.wait(
        lambda: loaded.tab.runner.job is None or loaded.tab.runner.job.progress.stage != "Waiting"
    )
    loaded.answers.append("Discard")
    loaded.window.close()
    loaded.wait(lambda: not loaded.window.isVisible())
