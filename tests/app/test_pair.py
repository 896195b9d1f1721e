"""One base and monitor in every tab, and horizons that keep to their survey."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.support.cubes import folded, write_cube
from tests.support.gestures import Picker
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey

Key, DELAYS = Qt.Key, {"2005": 0, "2010": 3, "2015": 7}


@pytest.fixture
def picker(user, tmp_path):
    project = Project()
    for year, delay in DELAYS.items():
        path = write_cube(tmp_path / f"{year}.sgy", folded((20, 30), noise=0, delay=delay)[0])
        role = "monitor" if delay else "base"
        survey = finish(make_survey(path, SegySetup(), role, f"{year}-06-01"))
        project = project.adding([Item(year, survey)])
    user.session.open(project, None)
    return Picker(user)


def choose(user, side, year):
    box = user.window.pair.sides[side]
    box.setCurrentIndex(box.findText(f"{year} ({year}-06-01)"))
    user.wait()


def test_every_tab_compares_the_chosen_pair(picker):
    user, qc = picker.user, picker.user.window.qc
    picker.press(Key.Key_F, Key.Key_F)
    choose(user, "monitor", "2015")
    choose(user, "base", "2010")
    first, second = (folded((20, 30), noise=0, delay=d)[0][picker.outlook.i] for d in (3, 7))
    frame = picker.tab.section.frame
    assert frame.panel.title.endswith("2015 − 2010")
    assert frame.raw == pytest.approx(second - first, abs=1e-5)
    user.window.show_tab("4D QC")
    user.wait()
    assert np.nanmedian(qc.view.sheet.panels[1][0].values) == pytest.approx(4, abs=0.1)
    user.click(user.window.pair.swap)
    user.wait()
    assert "later than" in qc.banner.text.text()
    assert not qc.view.sheet.panels
    picker = Picker(user)
    picker.press(Key.Key_F, Key.Key_F)
    assert "−" not in picker.tab.section.frame.panel.title


def test_a_horizon_is_retracked_on_its_own_survey_after_reopening(picker, tmp_path):
    user, surface = picker.user, folded((20, 30), noise=0, delay=3)[1]
    picker.press(Key.Key_F)
    picker.click(10, surface[picker.outlook.i, 10])
    picker.press(Key.Key_K)
    user.answers.append(tmp_path / "kept.tl4d")
    user.menu("File", "Save as")
    user.wait()
    user.window.shut_down()
    user.open_window().files.open(tmp_path / "kept.tl4d", None)
    user.wait()
    picker = Picker(user)
    user.session.select(user.item("Horizon 1").id)
    user.wait()
    assert picker.tab.section.frame.panel.title.endswith("2010")
    choose(user, "monitor", "2015")
    picker.click(20, surface[picker.outlook.i, 20])
    assert "was picked on 2010" in picker.tab.banner.text.text()
    picker.tab.commands.shift(1)
    user.wait()
    picker.tab.commands.shift(-1)
    picker.tab.commands.retrack()
    user.wait()
    assert np.abs(picker.z - surface).max() < 0.3
