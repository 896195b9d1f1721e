import csv

import numpy as np
import pytest
import segyio
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.gestures import at, draw
from tests.support.models import brick_mesh, model, write_run, write_vtu
from tests.support.projects import line_model
from tl4d_engine.geomechanics import read_model
from tl4d_engine.geomechanics.quantities import QUANTITIES
from tl4d_engine.project.item import Item


def opened(user, content=None):
    user.window.show_tab("Geomechanics")
    if content is not None:
        user.session.models.add("Add", Item("Model", content))
    user.wait()
    return user.window.geomechanics


def test_a_model_is_built_from_picks_then_drawn_on_split_and_undone(loaded):
    tab = opened(loaded)
    loaded.click(tab.from_picks)
    loaded.wait()
    built = loaded.session.models.model
    assert [layer.name for layer in built.layers[1:]] == [
        i.name for i in loaded.session.project.chosen_horizons()
    ]
    assert built.layers[0].vp < built.layers[-1].vp
    assert tab.picture.panel.blend is not None
    top, base = built.tops(np.array([1000.0]))[-3:-1, 0]
    draw(loaded, tab, "slab", [(1000, (top + base) / 2), (3000, top)], finish=False)
    cut = draw(loaded, tab, "fault", [(1900, top - 300), (2100, base + 200)])
    assert len(cut.compartments) == 2
    assert np.nanmin(tab.picture.values) < -0.5
    assert tab.solver.text().startswith("Finite elements")
    assert tab.inspector.charts.charts[0].x_label.startswith("Effective compression")
    loaded.menu("Edit", "Undo")
    loaded.menu("Edit", "Undo")
    assert loaded.session.models.model == built


def test_a_crossed_outline_is_refused_where_it_is_drawn_and_a_vertex_drags(user):
    tab = opened(user, model())
    draw(user, tab, "compartment", [(-2500, 500), (-1500, 900), (-1500, 500), (-2500, 900)])
    assert "crosses itself" in tab.banner.text.text()
    QTest.keyClick(tab.section, Qt.Key.Key_Backspace)
    QTest.keyClick(tab.section, Qt.Key.Key_Return)
    user.wait()
    assert len(user.session.models.model.compartments[1].polygon) == 3
    user.click(tab.tools.buttons["select"])
    before = tab.picture
    user.drag(
        tab.section.viewport(),
        [at(user, tab, x, z) for x, z in ((1000, 1550), (1200, 1700), (1500, 1900))],
    )
    user.wait()
    assert user.session.models.model.compartments[0].polygon[2] == pytest.approx(
        (1500, 1900), abs=20
    )
    assert tab.picture is not before


def test_a_new_compartment_is_outlined_before_it_is_solved(user, monkeypatch):
    tab, drawn = opened(user, model().but(compartments=())), {}
    monkeypatch.setattr(tab.section, "draw", lambda pen, x, z: drawn.update({pen: x}))
    user.session.models.edit("Draw", lambda _: model())
    assert not tab.feed.is_current
    assert len(drawn["compartment"]) > 4
    user.wait()


def test_the_table_takes_a_paste_and_refuses_an_impossible_value(user):
    tab = opened(user, model(layers=[{}, {"top": 900}]))
    table = tab.sheets.tables["layers"]
    table.setCurrentIndex(table.cells.index(0, 1))
    QApplication.clipboard().setText("3,5\t0,3\n12\t0,2\n")
    QTest.keyClick(table, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert [(a.young_gpa, a.poisson) for a in user.session.models.model.layers] == [
        (3.5, 0.3),
        (12, 0.2),
    ]
    user.wait()
    table.edit(table.cells.index(1, 2))
    QTest.keyClicks(QApplication.focusWidget(), "0.6")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    user.wait()
    assert "Layer 2, Poisson's ratio: it must be from 0 to 0.495" in user.messages[-1][1]
    assert "Poisson" not in tab.banner.text.text()
    assert user.session.models.model.layers[1].poisson == 0.2
    user.click(tab.sheets.fill)
    (dialog := user.dialog()).source.setCurrentText("Library: Pierre shale")
    user.wait()
    user.click(dialog.go)
    assert user.session.models.model.layers[0].epsilon == 0.11


def test_every_quantity_and_page_draws_and_results_export(user, tmp_path):
    tab = opened(user, line_model())
    tab.panel.glyphs.setCurrentIndex(4)
    user.click(tab.panel.mesh)
    for group in range(tab.bar.group.count()):
        tab.bar.group.setCurrentIndex(group)
        tab.bar.quantity.setCurrentIndex(tab.bar.quantity.count() - 1)
        user.wait()
        assert tab.picture.panel.title.startswith(QUANTITIES[tab.bar.quantity.value].title)
        assert np.isfinite(tab.picture.values).mean() > 0.9
    for page in ("Surface", "Well", "Fault"):
        tab.inspector.show_page(page)
        user.wait()
        assert tab.inspector.charts.charts
    user.answers += [tmp_path / name for name in ("slip.csv", "m.toml", "all.npz", "s.vts")]
    user.click(tab.inspector.save)
    for name in ("The model", "All results", "This section"):
        user.menu(name, menu=tab.export.menu())
    tab.mode.setCurrentIndex(2)
    user.wait(
        lambda: (
            tab.areal.scene.frame is not None
            and "map" in tab.areal.scene.scene.parts
            and not user.session.engine.jobs
        )
    )
    assert next(csv.reader((tmp_path / "slip.csv").open()))[2] == "Slip tendency after (ratio)"
    assert read_model(tmp_path / "m.toml") == line_model()
    assert np.load(tmp_path / "all.npz")["uz"][:, 0].max() * 1000 == pytest.approx(
        tab.areal.found.values.max(), rel=0.01
    )


def test_a_simulation_dropped_as_three_files_is_asked_about_once(user, tmp_path):
    write_run(tmp_path / "RUN")
    user.window.take(sorted(tmp_path.glob("RUN.*")))
    user.click(user.dialog().go)
    user.wait()
    assert user.window.tabs.currentWidget() is user.window.geomechanics
    assert user.session.models.model.changes(0).min() == -4
    assert user.window.importer.dialog is None


def test_a_vtu_is_confirmed_shown_and_put_on_a_grid(user, tmp_path):
    points, cells = brick_mesh((4, 3, 2), 100.0)
    user.window.take(
        [
            write_vtu(
                tmp_path / "other.vtu", points - [0, 0, 900], cells, strain=[0, 0, 2e-3, 0, 0, 0]
            )
        ]
    )
    (dialog := user.dialog()).conventions.fields["positive"].setCurrentText("Compression")
    user.wait()
    assert "Vertical strain: -2 to -2" in dialog.evidence.text()
    user.click(dialog.go)
    user.wait()
    tab = user.window.geomechanics
    assert tab.picture.values == pytest.approx(-2)
    user.menu("This quantity", menu=tab.export.menu())
    user.answers.append(tmp_path / "ezz.sgy")
    user.click(user.dialog().go)
    user.wait()
    with segyio.open(tmp_path / "ezz.sgy") as file:
        trace = segyio.tools.cube(file)[5, 5]
        assert np.array_equal(trace < -1.9, (file.samples >= 700) & (file.samples < 900))
