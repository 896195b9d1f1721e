"""Typing into boxes, key by key."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support.cubes import folded, write_cube
from tests.support.gestures import drop, type_into
from tests.support.projects import line_model
from tl4d_app.dialogs.base import Dialog
from tl4d_app.widgets.numbers import Number
from tl4d_engine.project.item import Item


@pytest.fixture
def models(user):
    user.session.models.add("Add", Item("Model", line_model()))
    user.window.show_tab("What-if")
    user.wait()
    return user.session.models


def test_what_if_takes_commas_and_units_and_refuses_the_rest(user, models):
    controls = user.window.what_if.controls
    pressure, poisson = controls.pressures[0].number, controls.moduli["poisson"].number
    for text, value in (("-1,5", -1.5), ("-20 bar", -2), ("-0.004", -0.004), ("-9 ft", -0.004)):
        type_into(user, pressure, text)
        assert models.model.changes(0)[0] == pytest.approx(value)
    assert pressure.text() == "-0.004"
    before = models.model.layers[0].poisson
    type_into(user, poisson, "0.5")
    assert models.model.layers[0].poisson == poisson.value() == before
    errors = [text for level, text in user.messages if level == "error"]
    assert ["ft cannot be converted" in errors[0], "0 to 0.495" in errors[1]] == [True, True]
    assert len(errors) == 2


def test_a_box_with_a_unit_takes_another(user, models):
    user.window.show_tab("Geomechanics")
    box = user.window.geomechanics.panel.form.fields["pore_gradient_mpa_km"]
    for text, value in (("9,8", 9.8), ("1.2 sg", 11.768), ("11 MPa/km", 11)):
        type_into(user, box, text)
        assert models.model.pore_gradient_mpa_km == pytest.approx(value, abs=1e-3)


def test_a_sliders_range_recovers_after_a_wild_value(user, models):
    slider = user.window.what_if.controls.pressures[0]
    place = slider.track.value()
    for text in ("-250", "120", "-8"):
        type_into(user, slider.number, text)
    assert slider.track.value() == place


def test_a_dialog_does_not_go_on_without_the_value_that_it_refused(user):
    dialog, box, accepted = Dialog(user.window, "Title", "Go"), Number(0, 10), []
    dialog.set_body(box)
    dialog.accepted.connect(lambda: accepted.append(True))
    dialog.open()
    dialog.activateWindow()
    user.wait(dialog.isActiveWindow)
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, "2.5")
    user.click(dialog.go)
    assert not accepted
    assert "whole number" in dialog.refused.text.text()
    user.wait()
    user.click(dialog.go)
    assert accepted


def test_the_import_dialog_takes_units_and_dates_and_names_what_it_refuses(user, tmp_path):
    drop(user, write_cube(tmp_path / "cube.sgy", folded((4, 6))[0]))
    dialog = user.dialog()
    dialog.activateWindow()
    user.wait(dialog.isActiveWindow)

    def enter(box, text):
        box.setFocus()
        QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(box, text)
        QTest.keyClick(box, Qt.Key.Key_Tab)
        user.wait()
        return dialog.refused.text.text()

    first = dialog.fields["first_sample"]
    assert enter(first, "3 ft").startswith("First sample stays at Auto (0 ms): ft cannot")
    assert not enter(first, "0.01 s") + enter(dialog.fields["sample_interval"], "2 ms")
    assert not enter(dialog.date, "15.06.2018") + enter(dialog.date, "2017-03-04")
    assert enter(dialog.date, "03/04/2016").startswith("Date stays at 2017-03-04")
    user.step("refused date")
    user.click(dialog.go)
    user.wait(lambda: user.session.project.items)
    survey = user.item("cube").content
    assert (survey.setup.first_sample, survey.setup.sample_interval) == (10, 2)
    assert survey.date == "2017-03-04"


def test_a_converted_value_is_short_and_a_refusal_ends_with_its_model(user, models):
    user.window.show_tab("Geomechanics")
    tab = user.window.geomechanics
    box = tab.panel.form.fields["pore_gradient_mpa_km"]
    type_into(user, box, "0.465 psi/ft")
    assert box.text() == "10.519 MPa/km"
    type_into(user, tab.panel.reference, "2009")
    assert models.model.reference_date == "2009-01-01"
    type_into(user, box, "99")
    assert box.property("refused")
    assert tab.solver.text()
    user.step("refused box")
    models.add("Add", Item("Other", models.model.but(compartments=())))
    assert not box.property("refused")
    assert not tab.solver.text()
    user.wait()
