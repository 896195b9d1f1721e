"""Typing into boxes, key by key."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support.gestures import type_into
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
    QTest.keyClick(box, Qt.Key.Key_Tab)
    user.click(dialog.go)
    assert not accepted
    assert "whole number" in dialog.banner.text.text()
    user.click(dialog.go)
    assert accepted
