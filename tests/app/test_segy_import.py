import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.support.cubes import cube_headers, folded
from tests.support.gestures import drop
from tests.support.segy import write_traces
from tl4d_engine.formats import SegySetup


def choose(user, choices, title):
    choices.setCurrentIndex(choices.findText(title))
    choices.activated.emit(choices.currentIndex())
    user.wait()


def test_a_component_must_be_chosen_and_nulls_are_named(user, tmp_path):
    traces = np.repeat(folded((6, 20), noise=0.1)[0].reshape(120, -1), 2, axis=0)
    traces[:, 130:] = -999.25
    headers = {k: np.repeat(np.broadcast_to(v, 120), 2) for k, v in cube_headers((6, 20)).items()}
    headers |= {29: np.resize([11, 12], 240), 37: 10 * (np.arange(240) % 7)}
    drop(user, write_traces(tmp_path / "nodes.sgy", traces, 4000, headers))
    dialog = user.dialog()
    assert set(dialog.fields) == set(SegySetup.model_fields)
    assert not dialog.go.isEnabled()
    assert dialog.banner.text.text().endswith("must not be mixed. Choose one component.")
    user.step("import-component")
    choose(user, dialog.fields["component"], "Vertical")
    assert "-999.25" in dialog.banner.text.text()
    assert "--" not in dialog.banner.text.text()
    null = dialog.fields["null_value"]
    for typed, is_accepted in (("-999,25", False), ("none", True)):
        null.clear()
        QTest.keyClicks(null, typed)
        null.setFocus()
        QTest.keyClick(null, Qt.Key.Key_Tab)
        user.wait()
        assert dialog.go.isEnabled() == is_accepted
    assert not dialog.banner.isVisible()
    user.click(dialog.go)
    user.wait(lambda: user.session.project.items)
    facts = user.item("nodes").content.facts
    assert (facts["component"], facts["geometry"]) == ("vertical", "3D stack")
