import csv

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QStyle, QStyleOptionSlider

from tests.support.projects import line_model
from tl4d_engine.prediction.scenario import Scenario
from tl4d_engine.project.item import Item
from tl4d_engine.rockphysics.law import known_laws


def slide(user, track, pixels):
    track.initStyleOption(option := QStyleOptionSlider())
    start = (
        track.style()
        .subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, track
        )
        .center()
    )
    user.drag(track, [start + QPoint(round(n), 0) for n in np.linspace(0, pixels, 8)])
    user.wait()


@pytest.fixture
def planning(user):
    user.session.models.add("Add", Item("Model", line_model()))
    user.window.show_tab("What-if")
    user.wait()
    return user


@pytest.mark.usefixtures("returning")
def test_the_demos_sealed_compartment_is_found_pinned_and_kept(user, tmp_path):
    user.window.start(demo=True)
    user.wait(lambda: user.tab.shown_run() is not None)
    user.window.show_tab("What-if")
    user.wait()
    tab, history = user.window.what_if, user.session.history
    first, noise = tab.live.frame.misfit, tab.live.stage.forecaster.traverse.noise
    left = np.nanstd(tab.live.frame.gathers[1].values)
    tab.side.setCurrentWidget(tab.scenarios)
    QTest.keyClicks(tab.scenarios.name, "=Simulator")
    user.click(tab.scenarios.keep)
    steps, sealed = history.count(), tab.controls.pressures[3]
    slide(user, sealed.track, sealed.track.width() * 0.3)
    assert history.count() == steps + 1
    assert len(tab.views.trail.values) > 3
    assert tab.live.frame.at_rest
    sealed.number.setValue(0)
    user.click(tab.scenarios.keep)
    user.wait()
    assert first > 2.5 * noise
    assert tab.live.frame.misfit < 1.05 * noise
    assert [item.name for item, *_ in tab.scenarios.ranked] == ["Scenario 1", "=Simulator"]
    tab.side.setCurrentIndex(0)
    user.wait()
    assert np.nanstd(tab.live.frame.gathers[1].values) < left
    tab.side.setCurrentWidget(tab.scenarios)
    tab.scenarios.table.selectRow(1)
    user.wait()
    assert tab.live.frame.misfit == pytest.approx(first, rel=1e-3)
    tab.pairing.dates.setCurrentIndex(0)
    user.wait()
    assert tab.pairing.run is None
    user.answers.append(tmp_path / "kept.tl4d")
    user.menu("File", "Save as")
    user.wait()
    user.window.files.open(tmp_path / "kept.tl4d", None)
    user.wait()
    assert [i.content.model.changes(1)[3] for i in user.session.project.holding(Scenario)] == [
        -12,
        0,
    ]


def test_of_two_equal_scenarios_the_clicked_one_is_removed(planning):
    page = planning.window.what_if.scenarios
    planning.window.show_tab("What-if", "Scenarios")
    for _ in range(2):
        planning.click(page.keep)
    planning.window.what_if.controls.pressures[0].number.setValue(-1)
    planning.wait()
    page.table.selectRow(1)
    planning.wait()
    planning.click(page.remove)
    assert [item.name for item in planning.session.project.holding(Scenario)] == ["Scenario 1"]


def test_each_law_brings_its_own_controls_and_every_view_draws(planning):
    tab = planning.window.what_if
    for n, kind in enumerate(known_laws().values()):
        tab.controls.law.setCurrentIndex(n)
        for choices in (tab.cause, tab.curves, tab.form):
            choices.setCurrentIndex((choices.count() - 1 - n) % choices.count())
        tab.side.setCurrentIndex(1 + n % 4)
        planning.wait()
        assert set(tab.controls.parameters) == set(kind.numbers())
        assert type(tab.live.frame.prediction.model.layers[0].rock_physics) is kind
    assert tab.feasibility.verdict.text().startswith("Detectable")
    assert tab.lab.charts.charts
    assert np.isfinite(tab.map.found.values).all()


def test_a_modulus_slider_solves_again_and_an_unstable_rock_is_flagged(planning, tmp_path):
    tab = planning.window.what_if
    tab.controls.layer.setCurrentIndex(1)
    before = tab.live.frame.prediction.strain.min()
    slide(planning, tab.controls.moduli["young_gpa"].track, 40)
    assert before < 2 * tab.live.frame.prediction.strain.min() < 0
    tab.controls.parameters["c111_gpa"].number.setValue(90_000)
    planning.wait()
    assert "Layer 2, the stiffness is not positive definite" in tab.banner.text.text()
    assert tab.live.frame.qs[0].veil.any()
    planning.menu("Edit", "Undo")
    planning.wait()
    planning.answers.append(tmp_path / "shifts.csv")
    planning.menu("Shifts", menu=tab.export.menu())
    planning.wait()
    row = list(csv.DictReader((tmp_path / "shifts.csv").open()))[5000]
    assert float(row["predicted (ms)"]) == pytest.approx(
        sum(float(row[f"{n} (ms)"]) for n in ("geometric", "volumetric", "deviatoric")), abs=1e-3
    )


def test_cores_are_fitted_in_the_lab(planning, tmp_path):
    tab, stress = planning.window.what_if, np.arange(2, 40, 4)
    (tmp_path / "cores.csv").write_text(
        "Stress (MPa),Vp (m/s)\n"
        + "".join(f"{s},{3000 - 700 * np.exp(-0.1 * s)}\n" for s in stress)
    )
    tab.side.setCurrentWidget(tab.lab)
    tab.controls.law.setCurrentText(known_laws()["shapiro"].title)
    planning.answers.append([tmp_path / "cores.csv"])
    tab.lab._open()
    planning.wait()
    planning.click(tab.lab.fit)
    planning.wait()
    assert planning.session.models.model.layers[0].rock_physics.c_p == pytest.approx(700, rel=0.01)
