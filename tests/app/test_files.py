import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.support import arcs
from tests.support.gestures import drop, item_menu
from tests.support.projects import flattened, line_project
from tests.support.segy import write_traces
from tl4d_engine.formats import read_file

NOISE = np.random.default_rng(0).standard_normal((12, 50))


def test_from_a_dropped_folder_to_a_result_saved_exported_and_reopened(user, small, tmp_path):
    drop(user, small)
    for role in ("base", "monitor", "velocity"):
        dialog = user.dialog()
        assert dialog.role.value == role
        assert dialog.picture.cells
        assert dialog.map.dots.data.size > 100
        assert dialog.headers.rowCount() > 4
        assert dialog.text.toPlainText().startswith("C 1")
        user.click(dialog.go)
    user.wait(lambda: len(user.session.project.items) == 9)
    assert arcs.errors(user.run().content)[0] < 0.15
    user.answers += [tmp_path / "out.npz", tmp_path / "work.tl4d"]
    item_menu(user, "Run 1", "Export", "All results")
    user.menu("File", "Save")
    user.wait()
    assert np.load(tmp_path / "out.npz")["q1"].max() > 0.02
    assert not user.window.isWindowModified()
    before = user.session.project
    user.window.shut_down()
    user.open_window()
    user.menu("File", "Open recent", str(tmp_path / "work.tl4d"))
    user.wait()
    assert flattened(user.session.project)[1] == flattened(before)[1]
    assert user.tab.views.gathers.gather.aligned is not None


def test_overrides_are_previewed_and_remembered_for_the_next_vintage(user, tmp_path):
    headers = {9: np.repeat([1, 2, 3], 4), 13: np.tile([5, 6, 7, 8], 3)}
    drop(
        user,
        *(
            write_traces(tmp_path / f"survey_{year}.sgy", NOISE, 4000, headers)
            for year in (2001, 2008, 2015)
        ),
    )
    dialog = user.dialog()
    assert "2D" in dialog.summary.text()
    dialog.fields["inline_byte"].setValue(9)
    dialog.fields["crossline_byte"].setValue(13)
    user.wait()
    assert "3D" in dialog.summary.text()
    user.click(dialog.go)
    for _ in range(2):
        dialog = user.dialog()
        assert (
            dialog.fields["inline_byte"].value(),
            "set-up that you gave" in dialog.banner.text.text(),
        ) == (9, True)
        user.click(dialog.go)
    user.wait(lambda: len(user.session.project.items) == 3)
    surveys = [item.content for item in user.session.project.items]
    assert [(s.role, s.date[:4]) for s in surveys] == [
        ("base", "2001"),
        ("monitor", "2008"),
        ("monitor", "2015"),
    ]
    user.window.tabs.setCurrentWidget(user.window.data)
    user.wait()
    QTest.keyClick(user.window.data.pager, Qt.Key.Key_End)
    user.wait()
    assert user.window.data.page.values == pytest.approx(NOISE[8:])


def test_a_truncated_file_offers_its_whole_traces_and_rubbish_is_refused(user, tmp_path):
    path = write_traces(tmp_path / "cut.sgy", NOISE, 4000)
    path.write_bytes(path.read_bytes()[:-30])
    (tmp_path / "book.xlsx").write_bytes(b"PK\x03\x04\0\0")
    drop(user, path, tmp_path / "book.xlsx")
    dialog = user.dialog()
    assert not dialog.go.isEnabled()
    user.click(dialog.fields["whole_traces"], QPoint(6, 8))
    user.wait()
    user.click(dialog.go)
    user.wait()
    assert user.item("cut").content.facts["traces"] == 11
    assert "Excel" in user.asked[-1]


def test_an_ambiguous_table_is_shown_and_asked_about(user, tmp_path):
    (tmp_path / "A-1.txt").write_text("100 1200\n200 1400\n300 1500\n")
    drop(user, tmp_path / "A-1.txt")
    dialog = user.dialog()
    assert (dialog.table.item(1, 1).text(), dialog.go.isEnabled()) == ("1200", False)
    for role, text in zip(dialog.roles, ("Two-way time", "Measured depth"), strict=True):
        role.setCurrentText(text)
        user.wait()
    user.click(dialog.go)
    assert user.item("A-1").content.checkshots[0].tolist() == [1200, 0.1]


def test_every_shared_file_imports_and_is_drawn(user, data):
    user.window.tabs.setCurrentWidget(user.window.data)
    user.window.take(
        [data / name for name in ("wells", "horizons", "faults", "stack", "velocity", "prestack")]
    )
    importer, seen = user.window.importer, None
    while True:
        user.wait()
        if importer.dialog is None:
            break
        assert importer.dialog is not seen
        user.click((seen := importer.dialog).go)
    assert not user.asked
    well = user.item("F02-1").content
    assert (len(well.logs), len(well.tops), len(well.checkshots), well.datum) == (6, 25, 25, 30)
    for item in user.session.project.items:
        user.session.select(item.id)
        user.wait()
        assert user.window.details.widget() is not None


def test_the_tree_renames_hides_removes_and_undoes(loaded):
    user, tree, first = loaded, loaded.window.tree, loaded.session.project
    row = tree.rows[user.item("h0").id]
    user.click(tree.viewport(), tree.visualItemRect(row).center())
    QTest.keyClick(tree, Qt.Key.Key_F2)
    QTest.keyClicks(tree.focusWidget(), "<b>Top</b>\r")
    user.wait()
    box = tree.visualItemRect(row)
    user.click(tree.viewport(), QPoint(box.left() + 8, box.center().y()))
    assert not user.item("<b>Top</b>").visible
    assert "&lt;b&gt;" in row.toolTip(0)
    item_menu(user, "<b>Top</b>", "Remove")
    assert len(user.session.project.items) == 8
    for _ in range(3):
        user.menu("Edit", "Undo")
    assert user.session.project is first
    assert not user.window.isWindowModified()


def test_a_layer_model_conversion_and_binning_from_the_menus(loaded, tmp_path):
    user = loaded
    user.menu("Tools", "New layer velocity")
    dialog = user.dialog()
    dialog.rows[0][2].setValue(arcs.V0)
    dialog.rows[0][3].setValue(arcs.K)
    user.click(dialog.go)
    user.tab.panel.velocity.setCurrentText("Layer model")
    user.answers += [tmp_path, tmp_path / "h.zmap"]
    user.menu("Tools", "Bin the pair")
    user.click(user.dialog().go)
    user.wait()
    assert user.session.project.find(user.session.project.choice.base).name == "base, binned"
    assert arcs.errors(user.run().content)[0] < 0.15
    item_menu(user, "h0", "Convert to time")
    user.wait()
    item_menu(user, "h0 in time", "Export", "ZMAP")
    user.wait()
    assert read_file(tmp_path / "h.zmap")[0].points[:, 2].min() == pytest.approx(
        2000 / arcs.K * np.log1p(arcs.K * 380 / arcs.V0), abs=0.1
    )
    assert user.item("h0 in time") not in user.session.project.chosen_horizons()
    user.session.select(user.item("Fold of base and monitor").id)
    user.window.tabs.setCurrentWidget(user.window.data)
    assert len(user.window.data.picture.cells) == 2


def test_unsaved_work_is_asked_about_and_a_failed_save_keeps_it(loaded, tmp_path):
    user = loaded
    user.tab.panel.forms[1].fields["max_angle"].setValue(50)
    user.answers.append("Cancel")
    user.window.close()
    (tmp_path / "file").touch()
    user.answers += ["Save", tmp_path / "file" / "p.tl4d"]
    user.window.close()
    user.wait()
    assert user.window.isVisible()
    assert "cannot be written" in user.asked[-1]
    user.answers += ["Save", tmp_path / "p.tl4d"]
    user.window.close()
    user.wait(lambda: not user.window.isVisible())
    assert '"max_angle": 50' in (tmp_path / "p.tl4d/project.json").read_text()


def test_work_is_recovered_after_a_crash(loaded, tmp_path):
    user, recovery = loaded, tmp_path / "user/recovery"
    user.tab.panel.forms[1].fields["max_angle"].setValue(41)
    user.wait(lambda: list(recovery.glob("*/project.json")), seconds=30)
    shutil.copytree(next(recovery.iterdir()), tmp_path / "as a crash leaves it")
    user.window.shut_down()
    shutil.move(tmp_path / "as a crash leaves it", recovery / "old")
    user.answers.append("Recover")
    user.open_window().start()
    user.wait(lambda: user.session.project.items and not user.session.engine.jobs)
    assert (user.session.project.choice.settings.max_angle, user.window.isWindowModified()) == (
        41,
        True,
    )
    assert [path.parent.name != "old" for path in recovery.glob("*/project.json")] == [True]


def test_a_second_window_gets_a_copy_and_missing_files_are_relinked(user, small, tmp_path):
    user.session.open(line_project(shutil.copytree(small, tmp_path / "old")), None)
    user.answers.append(tmp_path / "p.tl4d")
    user.menu("File", "Save")
    user.wait()
    (tmp_path / "old").rename(tmp_path / "new")
    user.answers += ["Open a copy", "Find…", [tmp_path / "new/base.sgy"]]
    user.open_window().take([tmp_path / "p.tl4d"])
    user.wait()
    assert "another TL4D" in user.asked[0]
    assert user.session.folder is None
    assert user.run().content.converged
