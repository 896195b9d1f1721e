"""Drawing in layers, importing simulations and flipping scenarios, with the mouse."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.engine.geomechanics.test_following_layers import FOLD, FOLDED, band, corners
from tests.support.gestures import at, draw
from tests.support.models import model
from tests.support.simulator import depleting, egrid, init, unified, write_case
from tl4d_engine.project.item import Item


def opened(user, content, tab="Geomechanics", *page):
    user.session.models.add("Add", Item("Model", content))
    user.window.show_tab(tab, *page)
    user.wait()
    return user.window.geomechanics if tab == "Geomechanics" else user.window.what_if


def test_a_compartment_clicked_in_a_fold_follows_it_and_then_its_top(user):
    tab, models = opened(user, FOLDED), user.session.models

    def misfit():
        shape = models.model.compartments[0].shape
        return shape.symmetric_difference(band(models.model, *shape.bounds[::2])).area / shape.area

    draw(user, tab, "compartment", corners(-1700, 1900, 10, 90), finish=False)
    user.step("fold-draft")
    QTest.keyClick(tab.section, Qt.Key.Key_Return)
    user.wait()
    assert models.model.compartments[0].shape.area == pytest.approx(3600 * 80, rel=0.02)
    assert misfit() < 1e-3
    user.click(tab.tools.buttons["select"])
    path = [at(user, tab, 0, FOLD[12] - rise) for rise in (0, 100, 250)]
    user.drag(tab.section.viewport(), path)
    user.step("fold-moved")
    assert models.model.layers[1].vertices[12, 1] == pytest.approx(FOLD[12] - 250, abs=20)
    assert misfit() < 1e-3
    user.click(tab.tools.buttons["compartment"])
    for point in corners(-1700, 1900, 400, 600):
        user.click(
            tab.section.viewport(), at(user, tab, *point), Qt.KeyboardModifier.ControlModifier
        )
    QTest.keyClick(tab.section, Qt.Key.Key_Return)
    user.wait()
    assert len(models.model.compartments[1].polygon) == 4


def test_a_small_field_is_offered_in_3d_and_its_section_keeps_a_warning(user, data):
    user.window.take([data / "reservoir" / "opm" / "9_EDITNNC.UNRST"])
    dialog = user.dialog()
    user.step("simulation-default")
    assert (dialog.target.value, dialog.model.is_3d) == ("solid", True)
    dialog.target.setCurrentIndex(0)
    user.step("simulation-section")
    assert "6.8 times too large" in dialog.banner.text.text()
    user.click(dialog.go)
    user.step("section-warning")
    assert "6.8 times too large" in user.window.geomechanics.banner.text.text()
    user.window.show_tab("What-if")
    user.wait()
    assert "6.8 times too large" in user.window.what_if.banner.text.text()


def test_the_dialog_asks_what_the_files_leave_in_doubt(user, tmp_path):
    head = {"system": 2, "phases": 0}
    files = {"INIT": init(head=head), "UNRST": unified(*depleting(head=head))}
    user.window.take([write_case(tmp_path, EGRID=egrid(GRIDUNIT=["METRES", ""]), **files)])
    dialog = user.dialog()
    assert dialog.unit.isVisible()
    assert "from 549 to" in dialog.facts.text()
    dialog.unit.setCurrentText("Metres")
    dialog.filler.setCurrentText("Gas")
    user.step("simulation-doubts")
    user.click(dialog.go)
    user.wait()
    part = user.session.models.model.compartments[0]
    assert (part.shape.bounds[1], *part.gas_change) == pytest.approx((1800, -0.2), abs=0.01)


def test_a_click_on_a_pin_sets_only_what_it_is_about(user):
    tab, models = (
        opened(user, model(layers=[{}, {"top": 900}]), "What-if", "Scenarios"),
        user.session.models,
    )
    page = tab.scenarios

    def click(name):
        row = [item.name for item, *_ in page.ranked].index(name)
        user.click(
            page.table.viewport(), page.table.visualRect(page.table.model().index(row, 0)).center()
        )
        user.wait()
        return models.model

    user.click(page.keep)
    since = {"side_load_mpa": 7, "friction_degrees": 24, "overpressure_mpa": 5, "young_gpa": 6}
    models.edit("Work", lambda m: m.with_part("layers", 1, **since))
    worked = models.model
    tab.controls.pressures[0].number.setValue(-1)
    user.wait()
    assert click("Scenario 1") == worked
    tab.controls.parameters["extension"].number.setValue(9)
    user.wait()
    user.click(page.keep)
    user.wait()
    laws = [click(f"Scenario {n}").layers[0].rock_physics for n in (1, 2)]
    user.step("scenarios")
    assert [law.extension for law in laws] == [5, 9]
    assert models.model.layers[1] == worked.layers[1]
